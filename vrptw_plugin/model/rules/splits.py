"""Split orders: one visit on a trip, whole units, and all of the order or nothing."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from vrptw_plugin.model.cargo import load_text
from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, Violation, ViolationCode
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.plan import Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.base import TimedRoute
from vrptw_plugin.model.shares import NOISE
from vrptw_plugin.model.splits import share_at


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    problem, splits = timed.problem, timed.problem.resolved.splits
    for trip in trips_of(timed.visits) if splits.is_used else ():
        seen = set()
        for visit in (visit for visit in trip if splits.is_split[visit]):
            stop, units = problem.stops[visit], share_at(visit) * splits.units[visit]
            brings = f"brings {stop.label} {load_text(problem, problem.resolved.goods.dropped([visit])[0])}"
            if visit in seen:
                yield Fault(ViolationCode.REPEATED, f"visits {stop.label} twice on one trip", stop.id)
            elif not units:
                yield Fault(ViolationCode.SPLIT, brings, stop.id)
            elif splits.is_counted[visit] and abs(units - round(units)) > NOISE * splits.units[visit]:
                yield Fault(ViolationCode.SPLIT, f"{brings}, but its order is split in whole units", stop.id)
            seen.add(visit)


def wrong_totals(problem: Problem, routes: Iterable[Route]) -> dict[int, float]:
    """Returns the split stops that these checked routes bring too little or too much, with the share that they get."""
    facts, shares = problem.resolved, defaultdict(list)
    for route in routes if facts.splits.is_used else ():
        for visit in route.visits:
            if not visit.reload and facts.splits.is_split[stop := facts.stop_index[visit.id]]:
                shares[stop].append(visit.share)
    return {stop: total for stop, own in shares.items() if abs((total := math.fsum(own)) - 1) > NOISE * len(own)}


def total_text(problem: Problem, stop: int, share: float) -> str:
    demand = problem.resolved.demands[stop]
    return f"gets {load_text(problem, demand * share)} in all, but its order is {load_text(problem, demand)}"


def check_totals(
    problem: Problem, routes: Sequence[Route], totals: Mapping[int, float], now: float | None
) -> Iterator[Violation]:
    """Once the day has begun, what has been delivered is a fact. An order whose rest cannot follow is only missing."""
    visits = (visit for route in routes for visit in route.visits)
    ahead = {visit.id for visit in visits if visit.start >= now} if totals and now is not None else set()
    for stop, share in totals.items():
        if now is None or (share > 1 and problem.stops[stop].id in ahead):
            message = f"{problem.stops[stop].label} {total_text(problem, stop, share)}"
            yield Violation(ViolationCode.SPLIT, message, problem.stops[stop].id)


def units_by_kind(problem: Problem, stops: Sequence[int] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns how many units of these split stops each kind holds, by stop, and how many trips each kind can make."""
    facts, kinds = problem.resolved, problem.resolved.fleet.kinds
    unit_loads = np.maximum(facts.goods.room_needed[stops], 1e-200)
    held = [(np.array(kind.capacity) + 1e-9 * unit_loads) / unit_loads for kind in kinds]
    units = [np.minimum(own.min(axis=1), facts.splits.units[stops]) // 1 for own in held]
    allowed = np.array([kind.allowed[stops] for kind in kinds])
    trips = [len(kind.ids) * (min(kind.rules.max_trips, 1e9) if kind.reloads else 1) for kind in kinds]
    return (np.array(units) * allowed).reshape(len(kinds), len(stops)).T, np.array(trips, float)


def beyond_the_fleet(problem: Problem) -> Iterator[tuple[int, Reason]]:
    """Yields the split stops whose order is more than all their vehicles can bring."""
    splits = problem.resolved.splits
    stops = np.flatnonzero(splits.is_split)
    units, trips = units_by_kind(problem, stops)
    for stop, most in zip(stops.tolist(), (units @ trips).tolist(), strict=True):
        if most < splits.units[stop]:
            demand = problem.resolved.demands[stop]
            carried = load_text(problem, demand * most / splits.units[stop])
            text = f"needs {load_text(problem, demand)}; "
            text += f"the vehicles that may serve it carry {carried} of that on all their trips"
            if splits.is_counted[stop] and any(
                room % 1 for kind in problem.resolved.fleet.kinds for room in kind.capacity
            ):
                text += ", since a whole number is split in whole units; give it in a finer unit"
            yield stop, Reason(ReasonCode.IMPOSSIBLE_CAPACITY, text)
