"""A plan: who visits what, and when."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, NamedTuple

from vrptw_plugin import first_use
from vrptw_plugin.model.units import number_text

COST_KEYS = ("fixed", "distance", "time", "driving", "overtime", "lateness", "penalties", "balance")
NO_STOP = ""  # In a `Trip`, the id of goods that belong to none of the stops.


def no_costs() -> dict[str, float]:
    return dict.fromkeys(COST_KEYS, 0.0)


@dataclass(frozen=True)
class TakenBreak:
    """When a break is taken."""

    start: float
    end: float


@dataclass(frozen=True)
class Visit:
    """One stop's times, and the load that is still on board after it, by measure.

    `lateness` is how long after its `soft_due` service starts. `break_time` is spent in breaks after the arrival.
    With `reload`, the id is a depot's, and the load is that of the next trip. Of that, `kept` came in on the vehicle.
    """

    id: str
    arrival: float
    start: float
    departure: float
    load: Mapping[str, float] = field(hash=False)
    lateness: float = 0.0
    break_time: float = 0.0
    reload: bool = False
    kept: Mapping[str, float] = field(default_factory=dict, hash=False, repr=False)

    @property
    def wait(self) -> float:
        return max(self.start - self.arrival - self.break_time, 0.0)


class Moments(NamedTuple):
    """Of one visit, as far as they are known."""

    arrival: float | None = None
    start: float | None = None
    departure: float | None = None


@dataclass(frozen=True)
class StatedTimes:
    """What a plan's file says of a route. Only replanning looks at it, and then raises `fault`, if there is one."""

    departure: float | None
    visits: tuple[Moments, ...]
    end: float | None
    breaks: tuple[TakenBreak, ...]
    fault: str | None = None


@dataclass(frozen=True)
class Trip:
    """The goods of one trip from a depot, by stop id, as amounts in the order of `measures`.

    `brings` has every stop, with what leaves the depot for it. `collects` is what else a visit adds to the load, or
    takes from it. `number` counts a vehicle's trips from 1. A trip whose stops have all left the problem is no
    part of a route any more: it has the number 0, and the time at which it `ends`. `made` has the ids of the visits
    that it made to stops which the problem no longer has. A route's last trip has the time from its last stop to its
    end as its `way_home`, in case that stop leaves the problem.
    """

    vehicle: str
    number: int
    measures: tuple[str, ...]
    brings: Mapping[str, Sequence[float]]
    collects: Mapping[str, Sequence[float]]
    ends: float | None = None
    made: tuple[str, ...] = ()
    way_home: float | None = None


@dataclass(frozen=True)
class Route:
    """The ids of one vehicle's stops, and of a depot for each reload. With no `vehicle`, the first free one is meant.

    The other fields are filled in by the checker, and play no part in comparisons.
    """

    vehicle: str | None
    stops: tuple[str, ...]
    visits: tuple[Visit, ...] = field(default=(), compare=False, repr=False)
    start_time: float = field(default=0.0, compare=False)
    end_time: float = field(default=0.0, compare=False)
    distance: float = field(default=0.0, compare=False)
    cost: float = field(default=0.0, compare=False)
    load: Mapping[str, float] = field(default_factory=dict, compare=False)
    costs: Mapping[str, float] = field(default_factory=no_costs, compare=False, repr=False)
    breaks: tuple[TakenBreak, ...] = field(default=(), compare=False, repr=False)
    driving: float = field(default=0.0, compare=False, repr=False)
    lateness: float = field(default=0.0, compare=False, repr=False)  # Of its return, after `soft_shift_end`.
    _stated: StatedTimes | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def duration(self) -> float:
        return self.end_time - self.start_time


def stated_times(route: Route) -> StatedTimes | None:
    """Those of its file, or else those that it was given by the checker."""
    if route._stated or len(route.visits) != len(route.stops):
        return route._stated
    moments = tuple(Moments(visit.arrival, visit.start, visit.departure) for visit in route.visits)
    return StatedTimes(route.start_time, moments, route.end_time, route.breaks)


def stop_count(route: Route) -> int:
    """Without the reloads."""
    return len(route.stops) - sum(visit.reload for visit in route.visits)


def highest_load(route: Route) -> dict[str, float]:
    return {name: max([load, *(visit.load[name] for visit in route.visits)]) for name, load in route.load.items()}


def steps_of(route: Route) -> list[Visit | TakenBreak]:
    """Its visits and breaks, in the order of the day."""
    steps: list[Visit | TakenBreak] = list(route.visits)
    for rest in sorted(route.breaks, key=lambda rest: rest.start):
        steps.insert(sum(step.start < (rest.start + rest.end) / 2 for step in steps), rest)
    return steps


def costs_text(costs: Mapping[str, float]) -> str:
    return ", ".join(f"{item} {number_text(cost)}" for item, cost in costs.items() if cost)


@dataclass(frozen=True)
class Unassigned:
    """A stop that is left out. `code` is stable and starts with "impossible", "not_worth" or "no_room"."""

    id: str
    code: str
    reason: str
    required: bool = True


@dataclass(frozen=True)
class Plan:
    """Two plans are equal when the same vehicles make the same visits in the same order.

    With `now`, it was made or checked at that moment, and what had begun by then keeps its times.
    """

    routes: tuple[Route, ...]
    unassigned: tuple[Unassigned, ...] = field(default=(), compare=False)
    cost: float = field(default=0.0, compare=False)
    distance: float = field(default=0.0, compare=False)
    costs: Mapping[str, float] = field(default_factory=no_costs, compare=False, repr=False)
    underused: tuple[str, ...] = field(default=(), compare=False)  # Vehicles with fewer than their `min_stops`.
    now: float | None = field(default=None, compare=False, repr=False, kw_only=True)
    _trips: tuple[Trip, ...] = field(default=(), compare=False, repr=False, kw_only=True)  # As far as they are known.
    # The ids of the stops that are left out because some goods reach the depot too late.
    _held_by_release: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    # The problem that it was checked against. As no field, it stays out of `asdict`, and it is not pickled.
    _problem: InitVar[Any] = field(default=None, kw_only=True)

    def __post_init__(self, _problem: Any) -> None:
        object.__setattr__(self, "_problem", _problem)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_problem": None}

    def to_dataframe(self, problem: Any = None) -> Any:
        """Returns the rows of the CSV plan as a pandas table.

        `problem` is needed only for a plan that did not come from `solve`, `check` or `read_plan` in this process.
        """
        return first_use.load("plan_frame")(self, problem or vars(self)["_problem"])

    @classmethod
    def from_routes(cls, routes: Mapping[Any, Iterable[Any]] | Iterable[Iterable[Any]]) -> "Plan":
        """From stop ids by vehicle id, or from a list of them in the fleet's order. `check` adds times and cost."""
        pairs = routes.items() if isinstance(routes, Mapping) else ((None, stops) for stops in routes)
        return cls(tuple(Route(None if name is None else str(name), tuple(map(str, stops))) for name, stops in pairs))

    @property
    def vehicles(self) -> int:
        return sum(1 for route in self.routes if route.stops)

    @property
    def missing(self) -> int:
        """How many required stops are left out."""
        return sum(stop.required for stop in self.unassigned)

    @property
    def status(self) -> str:
        return "incomplete" if self.missing or self.underused else "feasible"
