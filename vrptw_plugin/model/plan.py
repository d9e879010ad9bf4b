"""A plan: who visits what, and when."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any, NamedTuple

from vrptw_plugin import first_use
from vrptw_plugin.model.units import number_text

COST_KEYS = ("fixed", "distance", "time", "driving", "overtime", "lateness", "penalties", "balance", "preferences")
NO_STOP = ""  # In a `Trip`, the id of goods that belong to none of the stops.


def no_costs() -> dict[str, float]:
    return dict.fromkeys(COST_KEYS, 0.0)


@dataclass(frozen=True)
class TakenBreak:
    """A break or a rest as it is scheduled.

    Attributes:
        start: When it begins, in the problem's unit of time.
        end: When it is over.
        rest: Whether it is for one of the vehicle's `rests`, and not one of its `breaks`. Default: False.
        paid: Whether it counts for `cost_per_time` and overtime. Default: True.
    """

    start: float
    end: float
    rest: bool = False
    paid: bool = True


@dataclass(frozen=True)
class Visit:
    """One stop or reload of a route. Times are in the problem's unit of time.

    Attributes:
        id: The stop's id, or for a reload the depot's.
        arrival: When the vehicle arrives.
        start: When the service starts, with any setup.
        departure: When the vehicle leaves.
        load: What is on board when it leaves, by the name of the load.
        lateness: How long after the stop's `soft_due` the service starts. Default: 0.
        break_time: The time spent in breaks between the arrival and the start. Default: 0.
        reload: Whether it is a reload. Default: False.
        kept: The part of a reload's `load` that came in on the vehicle, in a day that has begun. Default: empty.
        share: The fraction of the stop's demand that is delivered here. Default: 1.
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
    share: float = 1.0

    @property
    def wait(self) -> float:
        """The time from the arrival to the start, without the breaks."""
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
    end as its `way_home`, in case that stop leaves the problem. `categories` are those that clash with any.
    `delivers` is what each split stop gets, which is less than the trip brings if that order has shrunk since.
    """

    vehicle: str
    number: int
    measures: tuple[str, ...]
    brings: Mapping[str, Sequence[float]]
    collects: Mapping[str, Sequence[float]]
    ends: float | None = None
    made: tuple[str, ...] = ()
    way_home: float | None = None
    categories: Mapping[str, str] = field(default_factory=dict)
    delivers: Mapping[str, Sequence[float]] = field(default_factory=dict)


@dataclass(frozen=True)
class Stoppage:
    """A vehicle that does nothing more from some `moment` on, at the stop or depot whose id is `place`.

    It has `made` the visits with these ids, and taken the `breaks` with these numbers. `goods` are those that it has
    yet to deliver, by stop id, as amounts by measure. If it `is_home`, its route was over.
    """

    vehicle: str
    moment: float
    place: str
    made: Sequence[str] = ()
    goods: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    breaks: Sequence[int] = ()
    is_home: bool = False


@dataclass(frozen=True)
class Route:
    """One vehicle's day. `check` fills in the attributes after `stops`, which play no part in `==`.

    Attributes:
        vehicle: The vehicle's id, or None for the first that is free.
        stops: The ids of its stops in order, with a depot's id for each reload.
        visits: The times and the load at each of those. Default: empty.
        start_time: When it leaves its depot, in the problem's unit of time. Default: 0.
        end_time: When it is back, or when an open route leaves its last stop. Default: 0.
        distance: Its length, in the problem's unit of distance. Default: 0.
        cost: The sum of `costs`. Default: 0.
        load: What it sets out with, by the name of the load. Default: empty.
        costs: Its cost by item, with the keys of `Plan.costs`. Default: all 0.
        breaks: When each of the vehicle's breaks is taken, in their order, and then its rests. Default: empty.
        driving: Its time at the wheel. Default: 0.
        lateness: How long after the vehicle's `soft_shift_end` it ends. Default: 0.
        shares: By the id of a stop that gets only a part of its order here, the share of each of its visits on this
            route. They may be given by keyword. Default: empty, for `check` to look for shares that fit.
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
    lateness: float = field(default=0.0, compare=False, repr=False)
    shares: Mapping[str, Sequence[float]] = field(default_factory=dict, compare=False, repr=False, kw_only=True)
    _stated: StatedTimes | None = field(default=None, compare=False, repr=False, kw_only=True)

    @property
    def duration(self) -> float:
        """The time from `start_time` to `end_time`."""
        return self.end_time - self.start_time


def stated_times(route: Route) -> StatedTimes | None:
    """Those of its file, or else those that it was given by the checker."""
    if route._stated or len(route.visits) != len(route.stops):
        return route._stated
    moments = tuple(Moments(visit.arrival, visit.start, visit.departure) for visit in route.visits)
    return StatedTimes(route.start_time, moments, route.end_time, route.breaks)


def fixed_breaks(breaks: Iterable[TakenBreak]) -> list[TakenBreak]:
    """Returns those that are no rests."""
    return [pause for pause in breaks if not pause.rest]


def name_of(pause: TakenBreak) -> str:
    """Returns what the outputs call it."""
    if not pause.rest:
        return "break"
    return "rest" if pause.paid else "unpaid rest"


def unpaid_time(breaks: Iterable[TakenBreak]) -> float:
    return sum(pause.end - pause.start for pause in breaks if not pause.paid)


def stop_count(route: Route) -> int:
    """Without the reloads."""
    return len(route.stops) - sum(visit.reload for visit in route.visits)


def served_ids(plan: "Plan") -> set[str]:
    """Returns the stops that a checked plan serves in full."""
    visited = {visit.id for route in plan.routes for visit in route.visits if not visit.reload}
    return visited - {stop.id for stop in plan.unassigned}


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
    """A stop that a plan leaves out.

    Attributes:
        id: The stop's id.
        code: A stable code that starts with `impossible`, `not_worth`, `no_room` or `not_planned`.
        reason: Why, in words and numbers.
        required: Whether it has no penalty, so that the plan is incomplete without it. Default: True.
    """

    id: str
    code: str  # A `ReasonCode`, or whatever a plan's file says.
    reason: str
    required: bool = True


@dataclass(frozen=True)
class Plan:
    """Who visits what, and when. Two plans are equal if the same vehicles make the same visits in the same order.

    Attributes:
        routes: A route for each vehicle that is used.
        unassigned: The stops that are left out, with the reasons. Default: empty.
        cost: The sum of `costs`. Default: 0.
        distance: The length of all routes, in the problem's unit of distance. Default: 0.
        costs: The cost by item: `fixed`, `distance`, `time`, `driving`, `overtime`, `lateness`, `penalties`,
            `balance` and `preferences`. Default: all 0.
        underused: The ids of the vehicles that make fewer than their `min_stops`. Default: empty.
        now: The time of day at which it was replanned or checked, in the problem's unit of time. What had begun by then
            keeps its times. Default: None.
    """

    routes: tuple[Route, ...]
    unassigned: tuple[Unassigned, ...] = field(default=(), compare=False)
    cost: float = field(default=0.0, compare=False)
    distance: float = field(default=0.0, compare=False)
    costs: Mapping[str, float] = field(default_factory=no_costs, compare=False, repr=False)
    underused: tuple[str, ...] = field(default=(), compare=False)
    now: float | None = field(default=None, compare=False, repr=False, kw_only=True)
    _trips: tuple[Trip, ...] = field(default=(), compare=False, repr=False, kw_only=True)  # As far as they are known.
    _stoppages: tuple[Stoppage, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    # By stop id, the vehicle that has the goods of a stop that is left out. It counts where `_trips` do not tell.
    _carriers: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False, kw_only=True)
    # The ids of the stops that are left out because some goods reach the depot too late.
    _held_by_release: tuple[str, ...] = field(default=(), compare=False, repr=False, kw_only=True)
    # The problem that it was checked against. As no field, it stays out of `asdict`, and it is not pickled.
    _problem: InitVar[Any] = field(default=None, kw_only=True)

    _checked_routes: InitVar[Any] = field(default=None, kw_only=True)  # Those that the checker gave it.

    def __post_init__(self, _problem: Any, _checked_routes: Any) -> None:
        object.__setattr__(self, "_problem", _problem)
        object.__setattr__(self, "_checked_routes", _checked_routes)

    def _is_timed_for(self, problem: Any) -> bool:
        """Returns whether the checker has worked out these very routes for this very problem."""
        return vars(self)["_checked_routes"] is self.routes and vars(self)["_problem"] is problem

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_problem": None, "_checked_routes": None}

    def to_dataframe(self, problem: Any = None) -> Any:
        """Returns the rows of the CSV plan as a pandas table.

        Args:
            problem: The plan's problem. Default: None, which serves for a plan that came from `solve`, `check` or
                `read_plan` in this process.

        Raises:
            InputError: If the problem is needed and not given.
        """
        plan_frame = first_use.load("vrptw_plugin.io.formats.plan_table", "plan_frame")
        return plan_frame(self, problem or vars(self)["_problem"])

    @classmethod
    def from_routes(cls, routes: Mapping[Any, Iterable[Any]] | Iterable[Iterable[Any]]) -> "Plan":
        """Returns a plan with only its routes. `check` adds the times and the cost.

        Args:
            routes: Lists of stop ids, by vehicle id or in the order of the fleet.
        """
        pairs = routes.items() if isinstance(routes, Mapping) else ((None, stops) for stops in routes)
        return cls(tuple(Route(None if name is None else str(name), tuple(map(str, stops))) for name, stops in pairs))

    @property
    def vehicles(self) -> int:
        """How many vehicles are used."""
        return sum(1 for route in self.routes if route.stops)

    @property
    def stopped(self) -> dict[str, float]:
        """The vehicles that have stopped, each with the moment from which it does nothing more."""
        return {stoppage.vehicle: stoppage.moment for stoppage in self._stoppages}

    @property
    def missing(self) -> int:
        """How many required stops are left out."""
        return sum(stop.required for stop in self.unassigned)

    @property
    def status(self) -> str:
        """`"incomplete"` if a required stop is left out or a vehicle is underused, and otherwise `"feasible"`."""
        return "incomplete" if self.missing or self.underused else "feasible"
