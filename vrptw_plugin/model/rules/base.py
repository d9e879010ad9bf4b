"""What each family of rules is given: a `TimedRoute` to check, and a `Reach` to prove a stop impossible by."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, Violation
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.formatting import amount_text, moment_text
from vrptw_plugin.model.past import Past, VehicleState
from vrptw_plugin.model.plan import Route, Visit
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import beyond
from vrptw_plugin.model.travel import NOWHERE, Travel

# Above this many places, shortest paths through rounded straight lines take too long, and no bound is used.
_MOST_FOR_PATHS = 5000
_MOST_PATH_STEPS = 50_000  # Likewise for the paths between the ends of shipments, in all.


class _Wording:
    """Writes times for a message, in the problem's own units."""

    problem: Problem

    def at(self, time: float) -> str:
        return moment_text(self.problem, time)

    def span(self, length: float) -> str:
        return amount_text(self.problem, "time", length)


@dataclass(frozen=True)
class TimedRoute(_Wording):
    """A route with its times worked out, for the rules to judge. `visits` are its stops and reloads by index."""

    problem: Problem
    kind: Kind
    route: Route
    visits: Sequence[int]
    past: Past | None = None

    @property
    def state(self) -> VehicleState | None:
        return self.past.states[str(self.route.vehicle)] if self.past else None

    @property
    def settled(self) -> int:
        """How many of its visits lie in the past. Their times are not judged."""
        return len(self.state.settled) if self.state else 0

    @property
    def is_over(self) -> bool:
        """Whether its return lies in the past too."""
        return self.state is not None and self.state.end is not None and self.settled == len(self.visits)

    @property
    def stops(self) -> Iterator[tuple[Stop, Visit]]:
        """Without the reloads and the past."""
        pairs = zip(self.visits[self.settled :], self.route.visits[self.settled :], strict=True)
        return ((self.problem.stops[index], visit) for index, visit in pairs if index >= 0)


class Length(Enum):
    DISTANCE = auto()
    DRIVING = auto()
    TIME = auto()  # Driving, and the service of any stop on the way.


def _is_straight(travel: Travel) -> bool:
    has_classes = travel.traffic is not None and travel.traffic.arc_classes is not None
    return not (travel.has_matrix or has_classes) and travel.rounding == "exact"


class Paths:
    """Lengths between a depot and every stop: of the direct legs, or of the shortest paths through other stops."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self.shortest = problem, shortest
        reloads = problem.resolved.fleet.reload_depots  # A way may lead through these too.
        self.places = np.array([*range(len(problem.depots), len(problem.places)), *reloads], np.int64)
        self._services = np.append(problem.resolved.times[2], [problem.depots[depot].service for depot in reloads])
        self._known: dict[tuple[object, ...], np.ndarray] = {}

    @cached_property
    def windows(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The stops with several, and when those open and close. Each row is filled up with one that never closes."""
        several = self.problem.resolved.several_windows
        width = 1 + max(map(len, several.values()), default=0)
        rows = np.array([[*own, *[(0.0, np.inf)] * (width - len(own))] for own in several.values()])
        opens, closes = rows.reshape(-1, width, 2).transpose(2, 0, 1)
        return np.array(list(several), np.int64), opens, closes

    def there_and_back(self, kind: Kind, length: Length) -> tuple[np.ndarray, np.ndarray]:
        return self.lengths(kind, kind.start, True, length), self.lengths(kind, kind.end, False, length)

    def between(self, kind: Kind, origins: np.ndarray, destinations: np.ndarray, is_direct: bool) -> np.ndarray:
        """Times from each of some stops to one other."""
        travel, places = kind.travel, self.places
        if is_direct or not self.shortest or _is_straight(travel):
            return np.asarray(travel.legs(places[origins], places[destinations])[1])
        if len(origins) * len(places) > _MOST_PATH_STEPS:
            return np.zeros(len(origins))
        pairs = zip(places[origins].tolist(), destinations.tolist(), strict=True)
        return np.array([self.lengths(kind, origin, True, Length.TIME)[stop] for origin, stop in pairs])

    def lengths(self, kind: Kind, depot: int, outward: bool, length: Length) -> np.ndarray:
        key = kind.rules.profile, kind.rules.speed_factor, depot, outward, length
        if key not in self._known:
            self._known[key] = self._search(kind.travel, depot, outward, length)[: len(self.problem.stops)]
        return self._known[key]

    def _search(self, travel: Travel, depot: int, outward: bool, length: Length) -> np.ndarray:
        def legs(place: int) -> np.ndarray:
            ends = (place, self.places) if outward else (self.places, place)
            return travel.legs(*ends)[0 if length is Length.DISTANCE else 1]

        best = legs(depot)
        if not self.shortest or depot == NOWHERE or _is_straight(travel):
            return best
        if not travel.has_matrix and len(best) > _MOST_FOR_PATHS:
            return np.zeros_like(best)
        passing = self._services if length is Length.TIME else np.zeros(len(best))
        settled = np.zeros(len(best))
        for _ in best:
            nearest = int(np.argmin(best + settled))
            settled[nearest] = np.inf
            best = np.minimum(best, best[nearest] + passing[nearest] + legs(self.places[nearest]))
        return best


class Reach(_Wording):
    """Lower bounds on any route of one kind of vehicle, as arrays over the stops.

    They allow for detours, since the triangle inequality may not hold.
    """

    def __init__(self, kind: Kind, paths: Paths) -> None:
        self.problem, self.kind, self.paths = paths.problem, kind, paths

    @cached_property
    def _times(self) -> tuple[np.ndarray, np.ndarray]:
        return self.paths.there_and_back(self.kind, Length.TIME)

    @cached_property
    def arrival(self) -> np.ndarray:
        return self.kind.opens + self._times[0]

    @cached_property
    def duration(self) -> np.ndarray:
        return np.asarray(self._times[0] + self.problem.resolved.times[2] + self._times[1])

    @cached_property
    def start(self) -> np.ndarray:
        start, (stops, opens, closes) = np.maximum(self.arrival, self.problem.resolved.times[0]), self.paths.windows
        if stops.size:
            is_open = ~beyond(start[stops, None], closes)
            start[stops] = np.maximum(start[stops], opens[np.arange(len(stops)), is_open.argmax(axis=1)])
        return np.asarray(start)

    @cached_property
    def end(self) -> np.ndarray:
        return np.asarray(self.start + self.problem.resolved.times[2] + self._times[1])

    @cached_property
    def distance(self) -> np.ndarray:
        return np.asarray(np.add(*self.paths.there_and_back(self.kind, Length.DISTANCE)))

    @cached_property
    def driving(self) -> np.ndarray:
        return np.asarray(np.add(*self.paths.there_and_back(self.kind, Length.DRIVING)))

    @cached_property
    def released_arrival(self) -> np.ndarray:
        """From the nearest depot at which its goods can be taken on."""
        ways = [self.paths.lengths(self.kind, at, True, Length.TIME) for at in (self.kind.start, *self.kind.reloads)]
        return np.asarray(self.problem.resolved.goods.releases + np.min(ways, axis=0))

    @property
    def vehicle(self) -> str:
        return f"vehicle {self.kind.ids[0]!r}"


@dataclass(frozen=True)
class Proof:
    """`rules_out` has a flag for each stop. `reason` explains one stop, given the reach of the closest vehicle."""

    rules_out: Callable[[Reach], np.ndarray]
    reason: Callable[[Reach, int], Reason]
    needs_paths: bool = True  # Whether a detour through other stops might get round it.


VisitCheck = Callable[[TimedRoute, Stop, Visit], Iterator[Fault]]
RouteCheck = Callable[[TimedRoute], Iterator[Fault]]
PlanCheck = Callable[[Problem, Mapping[int, str]], Iterator[Violation]]  # Given the vehicle of each stop served.
