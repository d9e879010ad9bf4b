"""Cutting very long routes into stretches, so that a group of a large problem need not hold a whole route.

A stretch runs between two anchors, which are stops that stay where they are. It becomes the one route of a kind of
vehicle of its own, with a share of the route's spare time, capacity, distance and stops. Any changes to the stretches
then still fit together.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS
from vrptw_kernels.data import FleetData, StopData, Tour, select
from vrptw_kernels.formulas import HORIZON, UNLIMITED
from vrptw_plugin.scaling.scaled import ScaledProblem

VERY_LONG_ROUTE = 400  # In stops.
_STRETCH_STOPS = (100, 200)
_MOST_GROWTH = 0.15


class Cut(NamedTuple):
    """`anchors` are positions in the route, and `shares` has each stretch's part of what the route has to spare."""

    anchors: Sequence[int]
    shares: np.ndarray


def can_be_cut(scaled: ScaledProblem) -> bool:
    """Returns whether its rules can be shared out. Pay, breaks, goods, ties and a cap on waiting need whole routes."""
    fleet = scaled.fleet
    if scaled.stops.clashes.any() or scaled.stops.is_surcharged.size:
        return False
    return scaled.pricing is None and not scaled.links and bool((fleet.max_wait >= fleet.closes - fleet.opens).all())


def cut_at_random(tour: Tour, random: np.random.Generator) -> Cut:
    length = len(tour.stops)
    anchors = np.cumsum(random.integers(*_STRETCH_STOPS, length // _STRETCH_STOPS[0])) - _STRETCH_STOPS[0] // 2
    anchors = anchors[anchors < length - 1]
    return Cut(anchors.tolist(), np.diff([0, *anchors, length]) / length)


def cut_before_the_end(tour: Tour) -> Cut:
    """Returns the cut whose last stretch has one stop, and all the room that the route has left."""
    return Cut([len(tour.stops) - 2], np.array([0.0, 1.0]))


def _shared_out(used: np.ndarray, spare: np.ndarray | int, shares: np.ndarray) -> np.ndarray:
    return np.asarray(used + np.floor(np.multiply.outer(shares, spare) * (1 - 1e-12)).astype(np.int64))


def _hours(scaled: ScaledProblem, tour: Tour, drives: np.ndarray, cut: Cut) -> tuple[np.ndarray, np.ndarray]:
    """Returns when each stretch may set off, and when it must arrive."""
    stops, fleet, kind, visits = scaled.stops, scaled.fleet, tour.kind, list(tour.stops)
    # These run over the start, the stops and the end. `work` is the time up to each without any waiting.
    service = np.array([0, *stops.service[visits], 0], np.int64)
    work = np.concatenate([[0], np.cumsum(service[:-1] + drives)])
    ready = np.array([fleet.opens[kind], *stops.ready[visits], 0], np.int64)
    due = np.array([fleet.latest_start[kind], *stops.due[visits], fleet.closes[kind]], np.int64)
    if fleet.max_duration[kind] < due[-1] - ready[0]:  # The departure is fixed, at the first that wastes least time.
        ready[0] = min((ready - work).max(), (due - work).min())
        due[-1] = min(due[-1], ready[0] + fleet.max_duration[kind])
    earliest = work + np.maximum.accumulate(ready - work)
    latest = work + np.minimum.accumulate((due - work)[::-1])[::-1]
    at = np.array(cut.anchors) + 1
    starts = earliest[at] + ((latest - earliest)[at] * np.cumsum(cut.shares)[:-1]).astype(np.int64)
    starts = work[at] + np.maximum.accumulate(starts - work[at])  # Rounding must take no time from a stretch.
    return np.array([ready[0], *(starts + service[at])]), np.array([*starts, due[-1]])


def _kinds_for(scaled: ScaledProblem, tour: Tour, cut: Cut, may_grow: bool) -> dict[str, np.ndarray]:
    """Returns the columns of `FleetData` for the stretches of one route."""
    fleet, kind, visits, count = scaled.fleet, tour.kind, list(tour.stops), len(cut.shares)
    path = np.array([fleet.start[kind], *scaled.stop_places[visits], fleet.end[kind]])
    distances, drives = (lengths.astype(np.int64) for lengths in scaled.arcs(path[:-1], path[1:]))
    bounds = list(pairwise([-1, *cut.anchors, len(visits)]))
    demands = scaled.stops.demand[visits].astype(np.int64)
    loads = np.array([demands[first + 1 : last].sum(axis=0) for first, last in bounds])
    lengths = np.array([distances[first + 1 : last + 1].sum() for first, last in bounds])
    sizes = np.array([last - first - 1 for first, last in bounds])
    spare_stops = min(int(fleet.max_stops[kind]), MAX_STOPS) - len(visits)
    if not may_grow:  # An empty stretch costs nothing, so none may have the room to swallow another.
        spare_stops = min(spare_stops, int(_MOST_GROWTH * len(visits)))
    columns = select(fleet, np.full(count, kind))
    columns["count"][:], columns["fixed_cost"][:], columns["max_duration"][:] = 1, 0, HORIZON
    columns["start"][1:] = columns["end"][:-1] = path[np.array(cut.anchors) + 1]
    columns["opens"][:], columns["closes"][:] = _hours(scaled, tour, drives, cut)
    columns["latest_start"][1:] = HORIZON
    columns["capacity"][:] = _shared_out(loads, fleet.capacity[kind] - demands.sum(axis=0), cut.shares)
    columns["max_stops"][:] = _shared_out(sizes, spare_stops, cut.shares)
    if fleet.max_distance[kind] < UNLIMITED:
        columns["max_distance"][:] = _shared_out(lengths, fleet.max_distance[kind] - distances.sum(), cut.shares)
    return columns


class Stretches:
    """`scaled` and `tours` are the problem and its plan once the routes in `cuts` are cut. Stops keep their numbers.

    In that problem an anchor is a stop that nobody may serve, and that costs nothing to leave out.
    """

    def __init__(self, whole: ScaledProblem, tours: list[Tour], cuts: Mapping[Tour, Cut], may_grow: bool) -> None:
        self._cuts, self._kinds = cuts, len(whole.fleet.count)
        self.tours = [tour for tour in tours if tour not in cuts]
        own, counts, origins = [], whole.fleet.count.copy(), list(range(self._kinds))
        for tour, cut in cuts.items():
            own.append(_kinds_for(whole, tour, cut, may_grow))
            counts[tour.kind] -= 1
            for first, last in pairwise([-1, *cut.anchors, len(tour.stops)]):
                self.tours.append(Tour(len(origins), tour.stops[first + 1 : last]))
                origins.append(tour.kind)
        columns = vars(whole.fleet) | {"count": counts}
        fleet = FleetData(**{name: np.concatenate([columns[name], *(each[name] for each in own)]) for name in columns})
        anchors = [tour.stops[at] for tour, cut in cuts.items() for at in cut.anchors]
        allowed, penalty = whole.stops.allowed[:, origins], whole.stops.penalty.copy()
        allowed[anchors], penalty[anchors] = False, 0.0
        stops = StopData(**vars(whole.stops) | {"allowed": allowed, "penalty": penalty})
        self.scaled = replace(whole, stops=stops, fleet=fleet)

    def rejoined(self, tours: list[Tour]) -> list[Tour] | None:
        """Returns the whole routes, or None if a stretch is now empty and its anchors cannot follow each other."""
        stretches = {tour.kind: tour.stops for tour in tours if tour.kind >= self._kinds}
        fleet, kinds = self.scaled.fleet, iter(range(self._kinds, len(self.scaled.fleet.count)))
        for kind in set(range(self._kinds, len(fleet.count))) - stretches.keys():
            distance, duration = self.scaled.arcs(fleet.start[kind], fleet.end[kind])
            if duration > fleet.closes[kind] - fleet.opens[kind] or distance > fleet.max_distance[kind]:
                return None
        whole = [tour for tour in tours if tour.kind < self._kinds]
        for tour, cut in self._cuts.items():
            stops = list(stretches.get(next(kinds), ()))
            for at in cut.anchors:
                stops += [tour.stops[at], *stretches.get(next(kinds), ())]
            whole.append(Tour(tour.kind, tuple(stops)))
        return whole
