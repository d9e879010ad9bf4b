"""Lower bounds on any route through a stop. They allow for detours, since the triangle inequality may not hold."""

from functools import cached_property

import numpy as np

from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.model.units import time_text

# Above this many places, shortest paths through rounded straight lines take too long, and no bound is used.
_MOST_FOR_PATHS = 5000


class Paths:
    """Lengths between a depot and every stop: of the direct legs, or of the shortest paths through other stops."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self.shortest = problem, shortest
        self.places = np.arange(len(problem.depots), len(problem.places))
        self._known: dict[tuple[int, bool, int], np.ndarray] = {}

    def _legs(self, place: int, outward: bool, which: int) -> np.ndarray:
        return resolved(self.problem).travel.legs(*((place, self.places) if outward else (self.places, place)))[which]

    def lengths(self, depot: int, outward: bool, which: int) -> np.ndarray:
        """`which` is 0 for distances and 1 for durations."""
        if (depot, outward, which) not in self._known:
            self._known[depot, outward, which] = self._search(depot, outward, which)
        return self._known[depot, outward, which]

    def _search(self, depot: int, outward: bool, which: int) -> np.ndarray:
        best, travel = self._legs(depot, outward, which), resolved(self.problem).travel
        if not self.shortest or depot == NOWHERE or (not travel.has_matrix and travel.rounding == "exact"):
            return best
        if not travel.has_matrix and len(best) > _MOST_FOR_PATHS:
            return np.zeros_like(best)
        passing, settled = resolved(self.problem).times[2] * which, np.zeros(len(best))
        for _ in best:
            nearest = int(np.argmin(best + settled))
            settled[nearest] = np.inf
            best = np.minimum(best, best[nearest] + passing[nearest] + self._legs(self.places[nearest], outward, which))
        return best


class Reach:
    """The best that one kind of vehicle could do, as arrays over the stops."""

    def __init__(self, kind: Kind, paths: Paths) -> None:
        self.problem, self.kind, self._paths = paths.problem, kind, paths
        ready, _, service = resolved(self.problem).times
        out, back = paths.lengths(kind.start, True, 1), paths.lengths(kind.end, False, 1)
        self.arrival, self.duration = kind.opens + out, out + service + back
        self.end = np.maximum(self.arrival, ready) + service + back

    @cached_property
    def distance(self) -> np.ndarray:
        return self._paths.lengths(self.kind.start, True, 0) + self._paths.lengths(self.kind.end, False, 0)

    @property
    def vehicle(self) -> str:
        return f"vehicle {self.kind.ids[0]!r}"

    def at(self, time: float) -> str:
        return time_text(self.problem.clock, time)
