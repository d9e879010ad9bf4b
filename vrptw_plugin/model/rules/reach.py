"""Lower bounds on any route through a stop. They allow for detours, since the triangle inequality may not hold."""

from enum import Enum, auto
from functools import cached_property

import numpy as np

from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.timing.task import exceeds
from vrptw_plugin.model.travel import NOWHERE, Travel
from vrptw_plugin.model.units import time_text

# Above this many places, shortest paths through rounded straight lines take too long, and no bound is used.
_MOST_FOR_PATHS = 5000


class Length(Enum):
    DISTANCE = auto()
    DRIVING = auto()
    TIME = auto()  # Driving, and the service of any stop on the way.


class Paths:
    """Lengths between a depot and every stop: of the direct legs, or of the shortest paths through other stops."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self.shortest = problem, shortest
        self.places = np.arange(len(problem.depots), len(problem.places))
        self._known: dict[tuple[object, ...], np.ndarray] = {}

    def there_and_back(self, kind: Kind, length: Length) -> tuple[np.ndarray, np.ndarray]:
        return self._lengths(kind, kind.start, True, length), self._lengths(kind, kind.end, False, length)

    def _lengths(self, kind: Kind, depot: int, outward: bool, length: Length) -> np.ndarray:
        key = kind.rules.profile, kind.rules.speed_factor, depot, outward, length
        if key not in self._known:
            self._known[key] = self._search(kind.travel, depot, outward, length)
        return self._known[key]

    def _search(self, travel: Travel, depot: int, outward: bool, length: Length) -> np.ndarray:
        def legs(place: int) -> np.ndarray:
            ends = (place, self.places) if outward else (self.places, place)
            return travel.legs(*ends)[length is not Length.DISTANCE]

        best = legs(depot)
        if not self.shortest or depot == NOWHERE or (not travel.has_matrix and travel.rounding == "exact"):
            return best
        if not travel.has_matrix and len(best) > _MOST_FOR_PATHS:
            return np.zeros_like(best)
        passing, settled = resolved(self.problem).times[2] * (length is Length.TIME), np.zeros(len(best))
        for _ in best:
            nearest = int(np.argmin(best + settled))
            settled[nearest] = np.inf
            best = np.minimum(best, best[nearest] + passing[nearest] + legs(self.places[nearest]))
        return best


class Reach:
    """The best that one kind of vehicle could do, as arrays over the stops."""

    def __init__(self, kind: Kind, paths: Paths) -> None:
        self.problem, self.kind, self._paths = paths.problem, kind, paths
        ready, _, service = resolved(self.problem).times
        out, back = paths.there_and_back(kind, Length.TIME)
        self.arrival, self.duration = kind.opens + out, out + service + back
        start = np.maximum(self.arrival, ready)
        for index, windows in resolved(self.problem).several_windows.items():
            still_open = (opens for opens, closes in windows if not exceeds(start[index], closes))
            start[index] = max(start[index], next(still_open, 0.0))
        self.start, self.end = start, start + service + back

    @cached_property
    def distance(self) -> np.ndarray:
        return np.asarray(np.add(*self._paths.there_and_back(self.kind, Length.DISTANCE)))

    @cached_property
    def driving(self) -> np.ndarray:
        return np.asarray(np.add(*self._paths.there_and_back(self.kind, Length.DRIVING)))

    @property
    def vehicle(self) -> str:
        return f"vehicle {self.kind.ids[0]!r}"

    def at(self, time: float) -> str:
        return time_text(self.problem.clock, time)
