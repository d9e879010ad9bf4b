"""A routing problem in the user's own units."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from itertools import chain
from typing import Annotated, Any, get_args

import numpy as np

from vrptw_plugin import first_use, limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model import fields as forms
from vrptw_plugin.model.entities import Balance, Depot, Stop, Vehicle, open_windows
from vrptw_plugin.model.fields import UNNAMED_MEASURE, checked_number, clean_fields, named_amounts
from vrptw_plugin.model.fleet import require_unique
from vrptw_plugin.model.goods import Goods
from vrptw_plugin.model.inputs import InputFile
from vrptw_plugin.model.links import Choice, Shipment
from vrptw_plugin.model.matrices import same_matrix
from vrptw_plugin.model.resolved import Resolved
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.model.traffic import Traffic, checked_traffic
from vrptw_plugin.model.travel import ROUNDINGS, Profile, Rounding, Travel, checked_matrices
from vrptw_plugin.model.units import Clock, EpochClock, epoch_clock, zone_named

ROAD_SPEED_KMH = 40.0
STRAIGHT_SPEED_KMH = 30.0  # That is the same speed on a road that is a third longer than the straight line.
ROUTE_MEASURES = ("duration", "distance", "stops")  # What can be balanced, besides the loads.


def _profiles(given: Any, ids: list[str], has_a_clock: bool) -> dict[str, Profile]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"profiles must be a mapping of names to Profile objects, not {type(given).__name__}")
    checked = {}
    for name, profile in (given or {}).items():
        if not isinstance(profile, Profile) or all(matrix is None for matrix in vars(profile).values()):
            raise InputError(f"profile {name!r} must be a Profile with distances, durations, arc_costs or traffic")
        owner = f"profile {name!r}: "
        traffic = checked_traffic(owner, profile.traffic, ids, has_a_clock)
        checked[str(name)] = replace(checked_matrices(owner, profile, ids), traffic=traffic)
    own_traffic = sum(profile.traffic is not None for profile in checked.values())
    limits.require_at_most("profiles with a traffic of their own", own_traffic, limits.TRAFFICS)
    return checked


def _traffic_of(name: str, profile: Profile, shared: Traffic | None) -> Traffic | None:
    if profile.traffic is None and profile.durations is not None and shared and shared.durations:
        flaw = "has durations of its own, which the matrices of the problem's traffic would replace"
        raise InputError(f"profile {name!r} {flaw}; give it a traffic of its own")
    return profile.traffic or shared


def _require_measure(balance: Any, loads: Sequence[str]) -> None:
    if balance is not None and not isinstance(balance, Balance):
        raise InputError(f'balance must be a Balance, such as Balance("duration", 1), not {balance!r:.60}')
    if balance and balance.measure not in (known := (*ROUTE_MEASURES, *loads)):
        raise InputError(f"balance: there is no measure {balance.measure!r}; the measures are {', '.join(known)}")


def _require_known_travel(problem: "Problem") -> None:
    """This also resolves the problem, and so raises for all that contradicts."""
    facts = problem.resolved
    for kind in facts.fleet.kinds:
        if kind.travel.points is None and not kind.travel.has_matrix:
            has = "traffic" if kind.travel.arc_costs is None else "arc_costs"
            raise InputError(f"profile {kind.rules.profile!r} has {has}, but no distances or durations")
        if kind.travel.arc_costs is not None and facts.balance and facts.balance.measure == "distance":
            raise InputError(
                f"balance by distance is not covered together with the arc_costs of {kind.rules.profile!r}"
            )


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """The stops to serve, the fleet, and how it travels. Any contradiction raises `InputError`.

    With a `clock`, or places that have `lat` and `lon`, times are minutes and `speed` is per hour. Straight lines
    between `lat` and `lon` are in kilometres. Otherwise any units will do. The attributes from `units` on play no part
    in planning or in `==`.

    Attributes:
        stops: The places to visit.
        vehicles: The fleet.
        depots: Where vehicles start, end and reload. There must be at least one.
        distances: A square matrix over the depots and then the stops, whose rows are the origins. NaN, None or infinity
            forbids an arc. Default: None, for the `durations`, or else straight lines.
        durations: The driving times, laid out likewise. Default: None, for the distances at the `speed`.
        speed: The distance per unit of time, or per hour. Default: None, which means 1. Per hour it means 40 over given
            `distances`, and 30 along straight lines, to allow for detours.
        rounding: Of each leg's distance and duration: `"exact"` (the default), `"dimacs"` for down to a tenth, or
            `"round"` for the nearest whole number.
        clock: Says that times are minutes after midnight. Default: None.
        name: A title for the outputs. Default: empty.
        node_numbers: The numbers of the depots and stops in `.sol` files. Default: None, for 0, 1, 2 and so on.
        profiles: Other matrices, by the name that a vehicle's `profile` gives. Default: empty.
        balance: A price on the largest route. Default: None.
        depart: Whether a route leaves `"late"` (the default) or `"early"`, where that costs the same.
        margin: How much sooner each window is planned to close, in the unit of time. Default: 0.
        shipments: Goods to take from one stop to another. Default: empty.
        choices: Groups of stops of which one is served. Default: empty.
        together: Lists of stop ids. Those of a list that are served share a vehicle. Default: empty.
        all_or_none: Lists of optional stops' ids that share a vehicle, or are all left out. Default: empty.
        traffic: How the driving times change over the day. Default: None.
        incompatible: Lists of categories. Two different ones from a list never travel on one trip. Default: empty.
        in_order: Lists of stop ids. Those of a list that are served share a vehicle and come in this order, with any
            others between them. Default: empty.
        units: The symbols to show for `"distance"`, `"time"` and each load. Default: those that are implied.
        notes: Remarks from reading it, which go into the outputs. Default: empty.
        warnings: Doubts from reading it, which go into the outputs. Default: empty.
        osrm: The servers that draw the streets, by profile or None. They are never stored. Default: empty.
        time_zone: The zone that shows times which count from 1970, such as `"Europe/Berlin"`. Default: None, for UTC.
        driver_columns: The `details` that drivers' sheets and the page show. Default: None, for those whose header
            means a name, an address, a phone number or a remark for the delivery.
        input_files: The files that `read` made it from, which no output may replace. Default: empty.
        read_with: The options of `read` that its plans remember. Default: None.
    """

    stops: Annotated[Sequence[Stop], forms.Parts(Stop)]
    vehicles: Annotated[Sequence[Vehicle], forms.Parts(Vehicle)]
    depots: Annotated[Sequence[Depot], forms.Parts(Depot)]
    _: KW_ONLY
    distances: Any = None
    durations: Any = None
    speed: float | None = None
    rounding: Annotated[Rounding, forms.OneOf(ROUNDINGS)] = "exact"
    clock: Clock | None = None
    name: str = ""
    node_numbers: Annotated[Sequence[int] | None, forms.Parts(int)] = None
    profiles: Mapping[str, Profile] = field(default_factory=dict)
    balance: Balance | None = None
    depart: Annotated[Depart, forms.OneOf(get_args(Depart))] = "late"
    margin: Annotated[float, forms.Number(forms.Unit.TIME)] = 0.0
    shipments: Annotated[Sequence[Shipment], forms.Parts(Shipment)] = ()
    choices: Annotated[Sequence[Choice], forms.Parts(Choice)] = ()
    together: Annotated[Sequence[Sequence[str]], forms.NameLists()] = ()
    all_or_none: Annotated[Sequence[Sequence[str]], forms.NameLists()] = ()
    traffic: Traffic | None = None
    incompatible: Annotated[Sequence[Sequence[str]], forms.NameLists()] = ()
    in_order: Annotated[Sequence[Sequence[str]], forms.NameLists(is_ordered=True)] = ()
    units: Mapping[str, str] = field(default_factory=dict, compare=False)
    notes: Annotated[Sequence[str], forms.Parts(str)] = field(default=(), compare=False)
    warnings: Annotated[Sequence[str], forms.Parts(str)] = field(default=(), compare=False)
    osrm: Mapping[str | None, str] = field(default_factory=dict, compare=False)
    time_zone: str | None = field(default=None, compare=False)
    driver_columns: Annotated[Sequence[str] | None, forms.Parts(str)] = field(default=None, compare=False)
    input_files: Sequence[InputFile] = field(default=(), compare=False)
    read_with: Mapping[str, Any] | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        def keep(name: str, value: Any) -> None:
            object.__setattr__(self, name, value)

        clean_fields(self, "")
        limits.require_at_most("stops", len(self.stops), limits.STOPS)
        limits.require_at_most("capacities", len(self.measures), limits.CAPACITIES)
        if not self.depots:
            raise InputError("a problem needs at least one depot")
        if self.speed is not None:
            keep("speed", checked_number("problem", "speed", self.speed, 1e-9))
        ids = [place.id for place in self.places]
        require_unique("stop or depot", ids)
        if (numbers := self.node_numbers) is not None:
            if not len(numbers) == len(set(numbers)) == len(ids):
                raise InputError(f"node_numbers must be {len(ids)} different numbers, one for each place")
            keep("node_numbers", None if numbers == tuple(range(len(ids))) else numbers)
        own = checked_matrices("", Profile(self.distances, self.durations), ids)
        keep("distances", own.distances)
        keep("durations", own.durations)
        keep("traffic", checked_traffic("", self.traffic, ids, self.clock is not None))
        keep("profiles", _profiles(self.profiles, ids, self.clock is not None))
        _require_measure(self.balance, self.measures)
        _require_known_travel(self)
        if not isinstance(self.units, Mapping) or not all(isinstance(unit, str) for unit in self.units.values()):
            raise InputError(f'units must map names to text, as in {{"weight": "kg"}}, not be {self.units!r:.60}')
        keep("units", {**implied_units(self), **self.units})
        zone_named(self.time_zone)

    @classmethod
    def from_arrays(
        cls,
        *,
        vehicles: int | Sequence[Vehicle],
        capacity: Any = None,
        coordinates: Any = None,
        demands: Any = None,
        time_windows: Any = None,
        service_times: Any = None,
        penalties: Any = None,
        ids: Any = None,
        depots: int = 1,
        **options: Any,
    ) -> "Problem":
        """Returns a problem from arrays with a row for each place, depots first. One number stands for every row.

        Args:
            vehicles: The fleet, or a number of identical vehicles.
            capacity: That of each vehicle, if `vehicles` is a number. Default: None.
            coordinates: Rows of x and y. Default: None, which needs `distances` or `durations`.
            demands: An amount, or a row of them. Those of depots are ignored. Default: None.
            time_windows: Rows of `ready` and `due`, in the unit of time. Default: None, for no limits.
            service_times: In the unit of time. Those of depots are ignored. Default: None, for 0.
            penalties: The price of leaving a stop out, or NaN if it is required. Default: None, for all required.
            ids: The places' names. Default: None, for their rows' numbers from 0.
            depots: How many of the rows are depots. Default: 1.
            **options: Other attributes of `Problem`, such as `distances`.

        Raises:
            InputError: If the arrays differ in length, or the problem contradicts itself.
        """
        given = {"coordinates": coordinates, "demands": demands, "time_windows": time_windows}
        given |= {"service_times": service_times, "penalties": penalties, "ids": ids}
        sized: list[Any] = [
            array for array in (*given.values(), options.get("distances"), options.get("durations")) if _ndim(array)
        ]
        if not sized:
            raise InputError("give coordinates, distances or durations")
        rows = {name: _rows(name, array, len(sized[0])) for name, array in given.items()}
        places: list[Any] = []
        for index, (point, demand, window, service, penalty, name) in enumerate(zip(*rows.values(), strict=True)):
            ready, due = window or (0.0, math.inf)
            where: tuple[Any, ...] = (index if name is None else name, *(point or ()))
            if index < depots:
                places.append(Depot(*where, ready=ready, due=due))
            else:
                price = None if penalty != penalty or penalty == math.inf else penalty
                places.append(Stop(*where, ready=ready, due=due, demand=demand, service=service or 0, penalty=price))
        fleet = vehicles if isinstance(vehicles, Iterable | Vehicle) else [Vehicle(count=vehicles, capacity=capacity)]
        return cls(places[depots:], fleet, places[:depots], **options)

    @classmethod
    def from_dataframe(cls, frame: Any, **options: Any) -> "Problem":
        """Returns the problem in a table of stops, as `read` does.

        Args:
            frame: A pandas or Polars table.
            **options: The keywords of `read`.
        """
        return first_use.load("vrptw_plugin.reading", "read")(frame, **options)

    def with_rounding(self, rounding: Rounding | None) -> "Problem":
        """Returns the same problem with another rounding of its distances.

        Args:
            rounding: One of the values of the field `rounding`, or None to keep the problem's own.
        """
        return self if rounding in (None, self.rounding) else replace(self, rounding=rounding)

    @property
    def vehicle_ids(self) -> tuple[str, ...]:
        """The name of each single vehicle, in the order of the fleet."""
        return tuple(self.resolved.fleet.ids)

    @cached_property
    def places(self) -> tuple[Depot | Stop, ...]:
        """The depots, then the stops: the order of the matrices."""
        return (*self.depots, *self.stops)

    @cached_property
    def measures(self) -> tuple[str, ...]:
        """The names of the loads, such as ("weight", "volume")."""
        return measures_of(self.stops, self.shipments) or (UNNAMED_MEASURE,)

    @cached_property
    def resolved(self) -> Resolved:
        """Its names looked up, and its stops as arrays. This is for the library's own use."""
        travel = self._travel()
        by_profile: dict[str | None, Travel] = {None: travel.in_traffic(self.traffic)}
        for name, profile in self.profiles.items():
            by_profile[name] = travel.by(profile).in_traffic(_traffic_of(name, profile, self.traffic))
        goods = Goods(self.stops, self.measures, self.shipments, self.choices, self.together, self.all_or_none)
        goods.keep_in_order(self.in_order)
        goods.keep_apart(self.incompatible)
        return Resolved(
            self.stops, self.vehicles, self.depots, self.measures, goods, by_profile, self.balance, self.margin
        )

    @cached_property
    def shown_clock(self) -> Clock | None:
        """Its own clock, or one for times that count from 1970."""
        windows = (window for stop in self.stops for window in open_windows(stop))
        hours = [(depot.ready, depot.due) for depot in self.depots]
        hours += [(vehicle.shift_start, vehicle.shift_end) for vehicle in self.vehicles]
        return self.clock or epoch_clock(chain.from_iterable([*windows, *hours]), zone_named(self.time_zone))

    @cached_property
    def _is_on_globe(self) -> bool:
        return any(place.lat is not None for place in self.places)

    @property
    def effective_speed(self) -> float:
        """The speed that counts, whether it was given or not."""
        if self.speed is not None:
            return self.speed
        if self._is_on_globe or self.clock:
            return default_speed(self.vehicles, self.distances, self.profiles)
        return 1.0

    def _travel(self) -> Travel:
        on_globe = self._is_on_globe
        pairs = [(place.lon, place.lat) if on_globe else (place.x, place.y) for place in self.places]
        lacking = [place for place, pair in zip(self.places, pairs, strict=True) if pair[0] is None]
        all_have_profiles = self.profiles and all(vehicle.profile for vehicle in self.vehicles)
        has_a_matrix = self.distances is not None or self.durations is not None
        if lacking and not (has_a_matrix or all_have_profiles or (self.traffic and self.traffic.durations)):
            needed = "lat and lon" if on_globe else "coordinates"
            raise InputError(f"{lacking[0].label} has no {needed}, and there is no matrix of distances or durations")
        pace = (60.0 if on_globe or self.clock else 1.0) / self.effective_speed
        return Travel(
            None if lacking else np.array(pairs), on_globe, self.distances, self.durations, pace, self.rounding
        )

    def __eq__(self, other: object) -> bool:
        names = ("effective_speed" if part.name == "speed" else part.name for part in fields(self) if part.compare)
        return isinstance(other, Problem) and all(_same(getattr(self, name), getattr(other, name)) for name in names)

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return (
            f"<Problem {self.name!r}: {len(self.stops)} stops, {len(self.resolved.fleet.ids)} vehicles, "
            f"{len(self.depots)} depots>"
        )


def measures_of(stops: Sequence[Stop], shipments: Sequence[Shipment]) -> tuple[str, ...]:
    amounts = [*(stop.demand for stop in stops), *(stop.pickup for stop in stops), *(s.amount for s in shipments)]
    return tuple(dict.fromkeys(name for given in amounts if given is not None for name in named_amounts(given)))


def default_speed(vehicles: Sequence[Vehicle], distances: Any, profiles: Mapping[str, Profile]) -> float:
    """Returns it in km/h. It allows for detours, unless every vehicle has a matrix of distances that holds them."""
    with_distances = {name for name, profile in profiles.items() if profile.distances is not None}
    if distances is not None or (vehicles and all(vehicle.profile in with_distances for vehicle in vehicles)):
        return ROAD_SPEED_KMH
    return STRAIGHT_SPEED_KMH


def implied_units(problem: Problem) -> dict[str, str]:
    travel = problem.resolved.travel
    is_straight = travel.on_globe and not travel.has_matrix and not problem.profiles
    units = {"distance": "km"} if is_straight else {}
    return units | ({"time": "min"} if problem.clock or (is_straight and problem.speed is None) else {})


def is_on_straight_lines(problem: Problem) -> bool:
    """Whether some vehicle's travel over the globe is a guess."""
    return any(kind.travel.on_globe and not kind.travel.has_matrix for kind in problem.resolved.fleet.kinds)


def units_per_minute(problem: Problem) -> float | None:
    """Of its times, if their unit is known."""
    if isinstance(clock := problem.shown_clock, EpochClock):
        return 60.0 * clock.per_second
    return {"ms": 60_000.0, "s": 60.0, "min": 1.0, "h": 1 / 60}.get(problem.units.get("time", ""))


def time_rounding(problem: Problem) -> float:
    """Returns by how much a table's times may be off."""
    per_minute = units_per_minute(problem)
    return max(0.51 * per_minute / 60 if per_minute else 0.0, 1e-4)


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return same_matrix(one, other)
    return type(one) is type(other) and bool(one == other)


def _ndim(array: Any) -> bool:
    return hasattr(array, "__len__") and getattr(array, "ndim", 1) > 0


def _rows(name: str, array: Any, count: int) -> list[Any]:
    if not _ndim(array):
        return [array] * count
    rows = array.tolist() if hasattr(array, "tolist") else list(array)
    if len(rows) != count:
        raise InputError(f"{name} has {len(rows)} rows, but there are {count} places")
    if name in ("coordinates", "time_windows"):
        if not all(_ndim(row) and len(row) == 2 for row in rows):
            raise InputError(f"{name} must have two columns")
        return [tuple(row) for row in rows]
    return list(rows)


# The fields that hold lists of ids or of other names.
NAME_LISTS = tuple(field.name for field in forms.declared(Problem) if isinstance(field.form, forms.NameLists))
