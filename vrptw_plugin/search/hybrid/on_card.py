"""A card's own cooling, beside the CPU's search. Neither waits for the other, and the better plan is returned."""

import math
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.replicas.board import Board, Card, Part, Shape
from vrptw_kernels.anneal.replicas.layout import GROUP_STOPS
from vrptw_kernels.counter import mix
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling.scaled import served_stops
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.gpu.checks import LEAST_ROUTES, TOO_FEW_ROUTES
from vrptw_plugin.search.hybrid.groups import regroup
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution, assess
from vrptw_plugin.search.workers.jobs import Link

_GROUP_STOPS, _GROUP_ROUTES, _PART_STOPS = 45, 3, 600
_WARPS_PER_GROUP = 12  # At least. More and smaller groups than that do worse.
_LEAST_ROUND_STEPS, _STOPS_PER_ROUND_STEP = 200, 16  # The host's work in a round grows with the stops.
_SLOWER_THAN_A_CORE = 20  # For planning, when a run is counted in steps.
# Keeping the cheapest replica cools by an amount that depends on the problem and on the card. So the schedule is for
# the mean rise in a group's cost from one round to the next, in usual arcs for each `_GROUP_STOPS`.
# The temperature follows by feedback.
_HOT_RISE, _WARM_RISE, _COLD_RISE = 0.4, 0.05, 0.004
_FEEDBACK, _TEMPERATURE_PER_RISE, _TEMPERATURES = 0.15, 0.6, (0.01, 3.0)
_QUENCH_FROM = 0.98
_CUTTING_SHARE, _OFFERING_SHARE, _CUTS_BY_STEPS = 0.05, 0.005, 8
_LAST_OFFER_SECONDS_PER_STOP = 1e-5


class CardCooling:
    """From the search's best plan at this moment."""

    def __init__(self, card: Card, search: Search, is_warm: bool) -> None:
        self._card, self._search, self._start, self._unit = card, search, search.best, search.unit
        self._first_rise, scaled = _WARM_RISE if is_warm else _HOT_RISE, search.scaled
        self._random, count = np.random.default_rng([search.seed, 1]), scaled.stop_count
        spares = 0 if search.monitor.fewest_vehicles else min(len(scaled.fleet.count), 4)
        size = min(max(_GROUP_STOPS, count * _WARPS_PER_GROUP // card.warps), GROUP_STOPS // 2)
        self._shape = Shape(size, _GROUP_ROUTES, spares)
        self._steps = max(_LEAST_ROUND_STEPS, count // _STOPS_PER_ROUND_STEP)
        self._depots, rows = np.unique([scaled.fleet.start, scaled.fleet.end], return_inverse=True)
        start, end = rows.reshape(2, -1).astype(np.int32)
        self._board = Board(scaled.stops, replace(scaled.fleet, start=start, end=end), search.tuning, [search.seed])
        self._board.set_plan(self._start.tours)
        # Required stops that have no place yet are the CPU's to find one for.
        self._takes_part = np.isfinite(scaled.stops.penalty)
        self._takes_part[served_stops(self._start.tours)] = True

    def run(self, allowance: Allowance, link: Link) -> Solution:
        """`allowance` is a warp's."""
        card, began, steps, cost = self._card, self._card.clock(), 0, self._start.cost
        next_cut = next_offer = 0.0
        rise, temperature = self._first_rise, self._first_rise**_TEMPERATURE_PER_RISE * 2
        while (done := allowance.used((now := card.clock()) - began, steps)) < 1 and not link.halted():
            if done >= next_cut:
                self._cut_into_parts()
                pause = (
                    1 / _CUTS_BY_STEPS if allowance.steps else (card.clock() - now) / _CUTTING_SHARE / allowance.seconds
                )
                next_cut = math.inf if self._search.whole else done + pause
            wanted = self._first_rise * (_COLD_RISE / self._first_rise) ** done
            temperature, rise = (
                float(np.clip(temperature * (wanted / rise) ** _TEMPERATURE_PER_RISE, *_TEMPERATURES)),
                wanted,
            )
            count = min(self._steps, (allowance.steps or 1 << 60) - steps)
            changes = self._round(count, temperature * self._unit * (done < _QUENCH_FROM), steps)
            steps, cost = steps + count, cost + float(changes.sum())
            seen = changes.clip(0).mean() / self._unit * _GROUP_STOPS / self._shape.least_stops
            temperature *= math.exp(_FEEDBACK * max(1 - seen / wanted, -1))
            if link.report and cost < self._search.best.cost and (now := card.clock()) >= next_offer:
                link.report(self._plan())
                next_offer = now + (card.clock() - now) / _OFFERING_SHARE
        return self._plan() if steps else self._start

    def _round(self, steps: int, temperature: float, number: int) -> np.ndarray:
        """Returns the change in each group's cost."""
        groups = self._board.deal(self._shape, self._card.warps)
        replicas = self._card.warps // len(groups)
        harvests = self._card.anneal(groups, replicas, steps, temperature, mix(self._search.seed, number & 0x7FFFFFFF))
        self._board.take_back(groups, harvests)
        self._search.monitor.count("gpu", "steps", steps * replicas * len(groups))
        return np.asarray(harvests["change"])

    def _cut_into_parts(self) -> None:
        scaled, tours = self._search.scaled, self._board.tours()
        if self._search.whole:
            members = [np.arange(scaled.stop_count)]
        else:
            members = [group.stops for group in regroup(scaled, tours, scaled.stop_count // _PART_STOPS, self._random)]
            self._unit = self._search.unit * _length(self._search, tours) / _length(self._search, self._start.tours)
        self._board.set_parts([self._part(own) for stops in members if (own := stops[self._takes_part[stops]]).size])
        self._card.load(self._board)

    def _part(self, stops: np.ndarray) -> Part:
        scaled = self._search.scaled
        return Part(
            stops, *scaled.matrices(scaled.travels[0], np.concatenate([self._depots, scaled.stop_places[stops]]))
        )

    def _plan(self) -> Solution:
        self._board.proved_cost()
        return assess(self._search.scaled, self._board.tours())


def _length(search: Search, tours: list[Tour]) -> float:
    return max(search.scaled.driving_cost(tours), 1.0)


def allowance_for(search: Search) -> Allowance:
    seconds = search.budget.seconds_left - _LAST_OFFER_SECONDS_PER_STOP * search.scaled.stop_count
    return Allowance(seconds, search.budget.steps and max(search.budget.steps // _SLOWER_THAN_A_CORE, 1))


@contextmanager
def cooling_on(card: Card, search: Search, is_warm: bool) -> Iterator[None]:
    """In a thread of its own. A run by steps takes the card's plan only at the end, so that it repeats exactly."""
    monitor, tours = search.monitor, search.best.tours
    if len(tours) < LEAST_ROUTES or max(len(tour.stops) for tour in tours) > GROUP_STOPS // 2:
        monitor.notes.append(TOO_FEW_ROUTES)
        yield
        return
    cooling, abandoned, plans = CardCooling(card, search, is_warm), threading.Event(), list[Solution]()
    link = Link(lambda: abandoned.is_set() or search.halted(), None if search.budget.steps else monitor.offer)

    def cool() -> None:
        try:
            plans.append(cooling.run(allowance_for(search), link))
        except Exception as error:
            monitor.note_device_fault(error)

    (thread := threading.Thread(target=cool, name="vrptw-gpu", daemon=True)).start()
    try:
        yield
        thread.join()
    finally:
        abandoned.set()
    for plan in plans:
        monitor.offer(plan)
