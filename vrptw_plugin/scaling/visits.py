"""The stops of a search. A split order gets one for each visit that it might need."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_plugin import limits
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.splits import units_by_kind
from vrptw_plugin.scaling.scaled import served_stops

_FEW_ORDERS = 12  # With so few, more visits to choose from cost the search nothing.
_SMALL_ORDER = 0.25  # Of the smallest vehicle.


def _trips_needed(wanted: np.ndarray, units: np.ndarray, trips: np.ndarray, order: np.ndarray) -> np.ndarray:
    """Returns how many full trips bring each order, if the kinds of vehicle take their turns in this order."""
    left, needed, rows = wanted.astype(float), np.zeros(len(wanted)), np.arange(len(wanted))
    for kinds in order.T:
        held = units[rows, kinds]
        made = np.minimum(np.ceil(left / np.maximum(held, 1)), trips[kinds]) * (held > 0)
        left, needed = np.maximum(left - made * held, 0), needed + made
    return needed


def _most_visits(problem: Problem, stops: np.ndarray) -> np.ndarray:
    """Returns enough for the smaller vehicles too, and one or two more to fill up trips that have other stops."""
    wanted, (units, trips) = problem.resolved.splits.units[stops], units_by_kind(problem, stops)
    rising = np.argsort(units, axis=1, kind="stable")
    fewest, most = (_trips_needed(wanted, units, trips, order) for order in (rising[:, ::-1], rising))
    is_possible = units @ trips >= wanted
    fewest, most = fewest * is_possible, most * is_possible
    largest = problem.stops[stops[fewest.argmax()]]
    limits.require_at_most(f"trips that {largest.label} needs", int(fewest.max()), limits.VISITS_OF_AN_ORDER)
    smallest = np.min([kind.capacity for kind in problem.resolved.fleet.kinds], axis=0)
    is_small = (problem.resolved.demands[stops] <= _SMALL_ORDER * smallest).all(axis=1)
    spare = 4 if len(problem.stops) <= _FEW_ORDERS else np.where(is_small, 1, 2)
    counts = np.minimum(most, 2 * fewest + 4) + spare
    return np.minimum(counts, np.minimum(wanted, (units > 0) @ trips)).astype(np.int64)


def visit_counts(problem: Problem) -> np.ndarray:
    """Returns for each stop the most visits that the search gives it."""
    counts, stops = np.ones(len(problem.stops), np.int64), np.flatnonzero(problem.resolved.splits.is_split)
    if stops.size and problem.resolved.fleet.kinds:
        counts[stops] = np.maximum(_most_visits(problem, stops), 1)
    limits.require_at_most("visits that the split orders might need", int(counts.sum()), limits.VISITS)
    return counts


def with_a_stop_for_each_visit(problem: Problem, stops: np.ndarray, given: Sequence[Tour]) -> np.ndarray:
    """Returns these stops, with each split one repeated. The `given` tours have room for all their visits."""
    if not problem.resolved.splits.is_used:
        return stops
    made = np.bincount(served_stops(list(given)), minlength=len(problem.stops))
    return np.repeat(stops, np.maximum(visit_counts(problem), made)[stops])


def on_own_stops(tours: Sequence[Tour], stops: np.ndarray) -> list[Tour]:
    """Numbers the visits by their places in the ascending `stops`. Each visit to a split order takes the next one."""
    taken = Counter[int]()

    def number(stop: int) -> int:
        taken[stop] += 1
        return int(stops.searchsorted(stop)) + taken[stop] - 1

    return [tour._replace(stops=tuple(stop if stop < 0 else number(stop) for stop in tour.stops)) for tour in tours]
