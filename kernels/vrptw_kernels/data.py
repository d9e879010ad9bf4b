"""The integer arrays that every kernel starts from, validated because compiled code checks nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from itertools import compress
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL, CargoData, GoodsData
from vrptw_kernels.hours_data import MAX_RESTS, MAX_TRAFFICS, REST_COLUMNS, TrafficData
from vrptw_kernels.validation import require


class Tour(NamedTuple):
    """One route: the kind of its vehicle, and its stops in order. A negative one is a reload: see `GoodsData`.

    Where orders are split, `units` says for each of the `stops` how much of a split order it gets, and else has 0.
    """

    kind: int
    stops: tuple[int, ...]
    units: tuple[int, ...] = ()

    @property
    def served(self) -> tuple[int, ...]:
        return self.stops if min(self.stops, default=0) >= 0 else tuple(stop for stop in self.stops if stop >= 0)

    def renumbered(self, numbers: Sequence[int] | Mapping[int, int]) -> "Tour":
        return self._replace(stops=tuple(stop if stop < 0 else numbers[stop] for stop in self.stops))

    def without(self, is_dropped: np.ndarray) -> "Tour":
        """Returns it without the stops that have this flag."""
        is_kept = [stop < 0 or not is_dropped[stop] for stop in self.stops]
        return Tour(self.kind, tuple(compress(self.stops, is_kept)), tuple(compress(self.units, is_kept)))


_OPTIONAL: Any = None  # The default of an array that callers need not know of.


@dataclass(frozen=True, eq=False)
class StopData:
    """Arrays over the n stops."""

    ready: np.ndarray  # int32 [n]
    due: np.ndarray  # int32 [n]
    service: np.ndarray  # int32 [n]
    demand: np.ndarray  # int32 [n, measures], with at least one measure
    penalty: np.ndarray  # float64 [n], infinite for a required stop
    allowed: np.ndarray  # bool [n, kinds]
    windows: np.ndarray = _OPTIONAL  # int32 [n, most, 2], in order from `ready` to `due`; the last may be repeated
    soft_due: np.ndarray = _OPTIONAL  # int64 [n]
    late_cost: np.ndarray = _OPTIONAL  # float64 [n]
    # int32 [n, types]: what a visit takes beyond `service`; and beyond that, unless it follows one of its `site`.
    more_service: np.ndarray = _OPTIONAL
    setup: np.ndarray = _OPTIONAL
    site: np.ndarray = _OPTIONAL  # int32 [n]
    together: np.ndarray = _OPTIONAL  # int64 [n, most], labels; stops that share one share a vehicle
    rank: np.ndarray = _OPTIONAL  # int64, like `together`: the stop's place in that group, if the group has an order
    # int64 [n]: a bit for the category of its goods, and the bits of those that may not be on its trip.
    category: np.ndarray = _OPTIONAL
    clashes: np.ndarray = _OPTIONAL
    surcharge: np.ndarray = _OPTIONAL  # float64 [n], for serving it with a kind of vehicle on which it `is_surcharged`
    is_surcharged: np.ndarray = _OPTIONAL  # bool [n, kinds], or [n, 0] if it never is
    # A further surcharge, on any kind but its usual one. It counts only if `is_surcharged` has a column for each kind.
    move_cost: np.ndarray = _OPTIONAL  # float64 [n]
    usual_kind: np.ndarray = _OPTIONAL  # int64 [n]

    def __post_init__(self) -> None:
        if self.together is None:
            object.__setattr__(self, "together", np.zeros((len(self.ready), 0), np.int64))
        if self.rank is None:
            object.__setattr__(self, "rank", np.full_like(self.together, NO_LABEL))
        if self.category is None:
            for name in ("category", "clashes"):
                object.__setattr__(self, name, np.zeros(len(self.ready), np.int64))
        if self.surcharge is None:
            object.__setattr__(self, "surcharge", np.zeros(len(self.ready)))
            object.__setattr__(self, "is_surcharged", np.zeros((len(self.ready), 0), bool))
        if self.move_cost is None:
            object.__setattr__(self, "move_cost", np.zeros(len(self.ready)))
            object.__setattr__(self, "usual_kind", np.zeros(len(self.ready), np.int64))
        if self.site is None:
            nothing = np.zeros((len(self.ready), 1), np.int32)
            for name, array in (("more_service", nothing), ("setup", nothing), ("site", nothing[:, 0])):
                object.__setattr__(self, name, array)
        if self.windows is None:
            object.__setattr__(self, "windows", np.stack([self.ready, self.due], axis=-1)[:, None])
        if self.late_cost is None:
            object.__setattr__(self, "soft_due", np.full(len(self.ready), UNLIMITED))
            object.__setattr__(self, "late_cost", np.zeros(len(self.ready)))

    def surcharges(self, tour: Tour) -> float:
        """Returns what a tour's stops add to its cost on its kind of vehicle."""
        if not self.is_surcharged.size:
            return 0.0
        served = list(tour.served)
        return float(self.surcharge[served] @ self.is_surcharged[served, tour.kind]) + self.move_costs(tour)

    def move_costs(self, tour: Tour) -> float:
        served = list(tour.served)
        return float(self.move_cost[served] @ (self.usual_kind[served] != tour.kind))

    @property
    def all_surcharges(self) -> float:
        return float(self.surcharge.sum() + self.move_cost.sum())


class Column(NamedTuple):
    """A value for each kind of vehicle. For a limit, `highest` means none.

    With a `neutral` value, any other needs `Pricing`.
    """

    dtype: type
    highest: float
    neutral: float | None = None
    lowest: float = 0


_WHOLE = Column(np.int32, HORIZON)
_LENGTH = Column(np.int64, UNLIMITED)
_PRICE = Column(np.float64, float(np.finfo(np.float64).max))
_RATE = _PRICE._replace(neutral=0.0)
_THRESHOLD = Column(np.int64, UNLIMITED, neutral=UNLIMITED, lowest=-UNLIMITED)
_NUMBER = _WHOLE._replace(neutral=0)
_PACE = _PRICE._replace(neutral=1.0, lowest=1.0)


@dataclass(frozen=True, eq=False)
class FleetData:
    """Arrays over the k kinds of vehicle. A limit that does not apply is HORIZON, or 2**60 for the distance."""

    count: np.ndarray  # int32 [k]
    start: np.ndarray  # int32 [k], a row of the matrices
    end: np.ndarray  # int32 [k]
    opens: Annotated[np.ndarray, _WHOLE]
    closes: Annotated[np.ndarray, _WHOLE]
    latest_start: Annotated[np.ndarray, _WHOLE]
    max_duration: Annotated[np.ndarray, _WHOLE]
    max_wait: Annotated[np.ndarray, _WHOLE]
    max_distance: Annotated[np.ndarray, _LENGTH]
    fixed_cost: Annotated[np.ndarray, _PRICE]
    rate: Annotated[np.ndarray, _PRICE]  # Cost per unit of distance.
    capacity: np.ndarray  # int32 [k, measures]
    max_stops: Annotated[np.ndarray, _WHOLE] = _OPTIONAL
    min_stops: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    cost_per_time: Annotated[np.ndarray, _RATE] = _OPTIONAL
    cost_per_driving: Annotated[np.ndarray, _RATE] = _OPTIONAL
    max_driving: Annotated[np.ndarray, _THRESHOLD] = _OPTIONAL
    overtime_after: Annotated[np.ndarray, _THRESHOLD] = _OPTIONAL
    overtime_cost: Annotated[np.ndarray, _RATE] = _OPTIONAL
    soft_shift_end: Annotated[np.ndarray, _THRESHOLD] = _OPTIONAL
    late_cost: Annotated[np.ndarray, _RATE] = _OPTIONAL
    profile: Annotated[np.ndarray, _NUMBER] = _OPTIONAL  # Its place in `Pricing.profiles`.
    pace: Annotated[np.ndarray, _PACE] = _OPTIONAL  # Multiplies the durations, which are then rounded up.
    # int64 [k, most, 3]: the earliest and latest start, and the length, which is negative for an unused row.
    breaks: np.ndarray = _OPTIONAL
    break_windows: np.ndarray = _OPTIONAL  # int64 [k, most, most windows, 2], as those of a stop
    breaks_in_order: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    cost_per_service: Annotated[np.ndarray, _RATE] = _OPTIONAL
    service_column: Annotated[np.ndarray, _NUMBER] = _OPTIONAL  # In `more_service` and `setup`.
    start_site: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    max_odometer: Annotated[np.ndarray, _THRESHOLD] = _OPTIONAL  # On the sum of its profile's `Pricing.odometers`.
    lifo: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    rests: np.ndarray = _OPTIONAL  # int64 [k, most, REST_COLUMNS]
    # So many first visits of the route lie in the past, where neither traffic nor rests apply. Its counters are those
    # of `past_moment`, and it has had so much unpaid rest.
    past_visits: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    past_moment: Annotated[np.ndarray, _NUMBER] = _OPTIONAL
    past_unpaid: Annotated[np.ndarray, _NUMBER] = _OPTIONAL

    def __post_init__(self) -> None:
        for name, column in FLEET_COLUMNS.items():
            if getattr(self, name) is None:
                usual = column.highest if column.neutral is None else column.neutral
                object.__setattr__(self, name, np.full(len(self.count), usual, column.dtype))
        if self.breaks is None:
            object.__setattr__(self, "breaks", np.zeros((len(self.count), 0, 3), np.int64))
        if self.rests is None:
            object.__setattr__(self, "rests", np.zeros((len(self.count), 0, REST_COLUMNS), np.int64))
        if self.break_windows is None:
            object.__setattr__(self, "break_windows", self.breaks[:, :, None, :2])


# Each is validated, and has a place in the annealer's record, by its name.
FLEET_COLUMNS: dict[str, Column] = {
    part.name: get_args(part.type)[1] for part in fields(FleetData) if get_origin(part.type) is Annotated
}
BY_DURATION, BY_DISTANCE, BY_STOPS, BY_FIRST_LOAD = range(4)
MAX_TYPES = 64


@dataclass(frozen=True, eq=False)
class Pricing:
    """Has each route priced by its schedule. The plan costs `balance_cost` times its largest route, by `balance_by`."""

    balance_by: int = BY_DURATION
    balance_cost: float = 0.0
    # Distances and durations, if kinds differ in them. The problem's own matrices are then the least of all.
    profiles: tuple[tuple[np.ndarray, np.ndarray], ...] = ()
    odometers: Mapping[int, np.ndarray] = field(default_factory=dict)  # By profile: a second kind of length.
    traffic: Mapping[int, TrafficData] = field(default_factory=dict)  # By profile. Some may share one.


def select(data: StopData | FleetData | CargoData, rows: np.ndarray) -> dict[str, np.ndarray]:
    """The given rows of every array, by field name."""
    return {part.name: getattr(data, part.name)[rows] for part in fields(data)}


@dataclass(frozen=True, eq=False)
class RoutingData:
    """A whole problem in whole numbers. The matrices list the stops first, then the depots, and a row is an origin.

    Attributes:
        distance: The length of each arc, as int32 [places, places].
        duration: The driving time of each arc, likewise. It is `FORBIDDEN` where there is no arc.
        stops: The windows, services, demands and penalties, as arrays over the stops.
        fleet: The depots, hours, capacities and prices, as arrays over the kinds of vehicle.
        pricing: What the rules of a working day add. Default: None.
        goods: What the rules on goods add. Default: None.
        distance_scale: How many of these whole numbers make one of the user's units of distance. Default: 1.
        time_scale: How many make one of the user's units of time. Default: 1.
    """

    distance: np.ndarray
    duration: np.ndarray
    stops: StopData
    fleet: FleetData
    pricing: Pricing | None = None
    goods: GoodsData | None = None
    distance_scale: float = 1.0
    time_scale: float = 1.0

    def __post_init__(self) -> None:
        stops, fleet = self.stops, self.fleet
        count, kinds, places = len(stops.ready), len(fleet.count), len(self.distance)
        measures = max(np.shape(stops.demand)[-1], 1)
        if count == 0 or kinds == 0:
            raise ValueError("there must be at least one stop and one kind of vehicle")
        require("distance", self.distance, np.int32, (places, places), 0, FORBIDDEN)
        require("duration", self.duration, np.int32, (places, places), 0, FORBIDDEN)
        for name in ("ready", "due", "service"):
            require(name, getattr(stops, name), np.int32, (count,), 0, HORIZON)
        require("demand", stops.demand, np.int32, (count, measures), 0, FORBIDDEN)
        require("penalty", stops.penalty, np.float64, (count,), 0, np.inf)
        require("allowed", stops.allowed, np.bool_, (count, kinds), 0, 1)
        require("count", fleet.count, np.int32, (kinds,), 0, HORIZON)
        for name in ("start", "end"):
            require(name, getattr(fleet, name), np.int32, (kinds,), count, places - 1)
        for name, column in FLEET_COLUMNS.items():
            require(name, getattr(fleet, name), column.dtype, (kinds,), column.lowest, column.highest)
        require("capacity", fleet.capacity, np.int32, (kinds, measures), 0, FORBIDDEN)
        if (stops.ready > stops.due).any():
            raise ValueError("ready must not be after due")
        require("windows", stops.windows, np.int32, (count, stops.windows.shape[1], 2), 0, HORIZON)
        require("soft_due", stops.soft_due, np.int64, (count,), -UNLIMITED, UNLIMITED)
        require("late_cost", stops.late_cost, np.float64, (count,), 0, _PRICE.highest)
        require("breaks", fleet.breaks, np.int64, (kinds, fleet.breaks.shape[1], 3), -UNLIMITED, UNLIMITED)
        shape = (*fleet.breaks.shape[:2], fleet.break_windows.shape[2], 2)
        require("break_windows", fleet.break_windows, np.int64, shape, -UNLIMITED, UNLIMITED)
        require(
            "rests", fleet.rests, np.int64, (kinds, min(fleet.rests.shape[1], MAX_RESTS), REST_COLUMNS), 0, UNLIMITED
        )
        types = stops.setup.shape[-1]
        for name in ("more_service", "setup"):
            require(name, getattr(stops, name), np.int32, (count, min(types, MAX_TYPES)), 0, HORIZON)
        require("site", stops.site, np.int32, (count,), 0, HORIZON)
        require("together", stops.together, np.int64, (count, stops.together.shape[-1]), NO_LABEL, UNLIMITED)
        require("rank", stops.rank, np.int64, stops.together.shape, NO_LABEL, UNLIMITED)
        for name in ("category", "clashes"):
            require(name, getattr(stops, name), np.int64, (count,), 0, np.inf)
        for name in ("surcharge", "move_cost"):
            require(name, getattr(stops, name), np.float64, (count,), 0, _PRICE.highest)
        require("usual_kind", stops.usual_kind, np.int64, (count,), 0, kinds - 1)
        require("is_surcharged", stops.is_surcharged, np.bool_, (count, kinds if stops.is_surcharged.size else 0), 0, 1)
        require("service_column", fleet.service_column, np.int32, (kinds,), 0, types - 1)
        self._check_pricing()
        if self.goods:
            self.goods.validate(count, kinds, measures, places, fleet.breaks.shape[1])

    @property
    def is_rich(self) -> bool:
        """Whether it needs the rich build of the annealer."""
        stops = self.stops
        return bool(self.pricing or stops.together.size or stops.clashes.any() or stops.is_surcharged.size)

    @property
    def has_day_rules(self) -> bool:
        """Without them, a route's cost follows from its length and concerns no other route."""
        stops, fleet, is_balanced = self.stops, self.fleet, bool(self.pricing and self.pricing.balance_cost)
        prices = stops.late_cost, fleet.cost_per_time, fleet.cost_per_driving, fleet.overtime_cost, fleet.late_cost
        rules = fleet.min_stops, fleet.profile, fleet.pace > 1, fleet.max_driving < UNLIMITED
        more = fleet.cost_per_service, fleet.max_odometer < UNLIMITED, stops.more_service, stops.setup
        has_gaps = stops.windows.shape[1] > 1 or fleet.breaks.size > 0 or fleet.rests.size > 0
        has_gaps = has_gaps or bool(self.pricing and self.pricing.traffic)
        return is_balanced or has_gaps or any(array.any() for array in (*prices, *rules, *more))

    def _check_pricing(self) -> None:
        fleet, pricing = self.fleet, self.pricing
        if pricing is None:
            if self.goods or self.has_day_rules:
                raise ValueError("goods, and the rules of a working day, need `pricing`")
            return
        require("profile", fleet.profile, np.int32, fleet.count.shape, 0, max(len(pricing.profiles) - 1, 0))
        if not set(fleet.profile[fleet.max_odometer < UNLIMITED].tolist()) <= pricing.odometers.keys():
            raise ValueError("max_odometer needs its profile's odometer")
        for matrix in (*(matrix for pair in pricing.profiles for matrix in pair), *pricing.odometers.values()):
            require("a profile's matrix", matrix, np.int32, self.distance.shape, 0, FORBIDDEN)
        if len(traffics := set(pricing.traffic.values())) > MAX_TRAFFICS:
            raise ValueError(f"at most {MAX_TRAFFICS} kinds of traffic fit")
        for traffic in traffics:
            traffic.validate(len(self.distance))
        if not 0 <= pricing.balance_by < BY_FIRST_LOAD + fleet.capacity.shape[1]:
            raise ValueError("balance_by is out of range")

    @property
    def stop_count(self) -> int:
        return len(self.stops.ready)
