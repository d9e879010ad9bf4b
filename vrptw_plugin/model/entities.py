"""What a problem is made of. Each field is declared here once, and validated when its part is built."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Annotated

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.breaks import NONE_TAKEN, Slot, break_orders
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.fields import (
    NO_NAMES,
    Amounts,
    Details,
    FieldInputError,
    Flag,
    Loads,
    Name,
    NameList,
    Names,
    Number,
    Parts,
    TimesByName,
    Unit,
    Window,
    Windows,
    clean_fields,
    field_error,
    fields_of,
)
from vrptw_plugin.model.rests import Rest, Tiredness

ID_COLUMNS = "stopid custno customerno customerid customernumber custid clientid nodeid locationid siteid jobid"
_VAGUE_ID_COLUMNS = "orderid orderno ordernumber stop no nr number code ref reference node customer client name"
_READY_COLUMNS = (
    "readytime twstart twearly twopen twfrom twbegin timewindowstart timewindowfrom windowstart windowopen earliest "
    "earliesttime earlieststart earliestarrival open opens opentime openingtime timefrom notbefore "
    "| starttime start from early"
)
_DUE_COLUMNS = (
    "duedate duetime twend twlate twclose twto timewindowend timewindowto windowend windowclose latest latesttime "
    "lateststart latestarrival close closes closetime closingtime timeto deadline notafter | endtime end to until late"
)
_SERVICE_COLUMNS = (
    "servicetime serviceduration stoptime stopduration dwell dwelltime unloadtime unloadingtime | duration"
)
_PICKUP_COLUMNS = (
    "pickupamount pickupquantity pickupqty pickupload pickupdemand pickups collect collectamount collection "
    "collectionamount backhaul returns"
)
_DEMAND_COLUMNS = "| deliveryamount deliveryquantity deliveryqty deliverydemand quantity qty load amount units menge"
_SKILL_COLUMNS = "skill requiredskills requiredskill requires requirements"
_PREFERRED_COLUMNS = (
    "preferredvehicle preferredvehicles preferreddriver preferreddrivers driverpreference vehiclepreference "
    "usualdriver regulardriver stammfahrer"
)
_SPLIT_COLUMNS = (
    "cansplit maysplit canbesplit splittable splitable splitallowed allowsplit allowsplitting splitok splitdelivery "
    "splitdeliveries partialdelivery allowpartial divisible teilbar aufteilbar teillieferung fractionnable"
)
_PAY_COLUMNS = "timecost | cost costs wage wages pay labour labor labourcost laborcost drivercost driverwage rate price"
_LATE_COLUMNS = "latenesscost latecosts latefee latepenalty latenesspenalty costoflateness | late lateness penalty"


def _require_order(owner: str, entity: object, first: str, last: str) -> None:
    if (early := getattr(entity, first)) > (late := getattr(entity, last)):
        raise field_error(owner, first, f"({early:g}) is after {last} ({late:g})")


@dataclass(frozen=True)
class _Place:
    id: Annotated[str, Name(columns=f"{ID_COLUMNS} | {_VAGUE_ID_COLUMNS}")]
    x: Annotated[float | None, Number(Unit.COORDINATE, columns="xcoord xcoordinate coordx posx xpos easting")] = None
    y: Annotated[float | None, Number(Unit.COORDINATE, columns="ycoord ycoordinate coordy posy ypos northing")] = None
    _: KW_ONLY
    lat: Annotated[float | None, Number(Unit.COORDINATE, columns="latitude breitengrad latitud")] = None
    lon: Annotated[float | None, Number(Unit.COORDINATE, columns="lng long longitude längengrad longitud")] = None
    ready: Annotated[float, Number(Unit.MOMENT, columns=_READY_COLUMNS)] = 0.0
    due: Annotated[float, Number(Unit.MOMENT, columns=_DUE_COLUMNS)] = math.inf
    details: Annotated[Mapping[str, str], Details()] = field(default_factory=dict, hash=False)
    site: Annotated[str | None, Name()] = None

    @property
    def label(self) -> str:
        return f"{type(self).__name__.lower()} {self.id!r}"

    def __post_init__(self) -> None:
        identity = fields_of(self)[0]  # First, since every other message names it.
        object.__setattr__(self, "id", identity.form.clean(type(self).__name__.lower(), identity, self.id))
        for pair in (("x", "y"), ("lat", "lon")):
            if (getattr(self, pair[0]) is None) != (getattr(self, pair[1]) is None):
                raise InputError(f"{self.label}: give both {pair[0]} and {pair[1]}")
        clean_fields(self, self.label)
        for name, bound in (("lat", 90), ("lon", 180)):
            if abs(degrees := getattr(self, name) or 0) > bound:
                raise field_error(self.label, name, f"{degrees:g} is beyond {bound}", "are lat and lon swapped?")
        _require_order(self.label, self, "ready", "due")


@dataclass(frozen=True, kw_only=True)
class Depot(_Place):
    """A place where vehicles start, end or reload. Times are in the problem's unit of time.

    Attributes:
        id: Its name, unique among the stops and depots. A whole number is taken as text.
        x: Its first coordinate on a plane, in the unit of distance. Default: None, as with a matrix or `lat`.
        y: Its second coordinate, given together with `x`. Default: None.
        lat: Its latitude in degrees. Default: None.
        lon: Its longitude in degrees, given together with `lat`. Default: None.
        ready: The earliest time at which a vehicle leaves it or starts to reload. Default: 0.
        due: The latest time at which a vehicle is back or starts to reload. Default: no limit.
        details: Texts by column name, which are carried through to the outputs. Default: empty.
        site: Any name. A stop of the same site needs no `setup` when it is reached from here. Default: None.
        service: How long a reload takes. The first departure takes no time. Default: 0.
    """

    service: Annotated[float, Number(Unit.TIME, columns=_SERVICE_COLUMNS)] = 0.0


@dataclass(frozen=True, kw_only=True)
class Stop(_Place):
    """A place to visit. Times are in the problem's unit of time, and prices in the unit of the plan's cost.

    Attributes:
        id: Its name, unique among the stops and depots. A whole number is taken as text.
        x: Its first coordinate on a plane, in the unit of distance. Default: None, as with a matrix or `lat`.
        y: Its second coordinate, given together with `x`. Default: None.
        lat: Its latitude in degrees. Default: None.
        lon: Its longitude in degrees, given together with `lat`. Default: None.
        ready: The earliest time at which service starts. Default: 0.
        due: The latest time at which service starts. Default: no limit.
        details: Texts by column name, such as an address, which are carried through to the outputs. Default: empty.
        site: Any name. Its `setup` is waived when the vehicle comes from a place of the same site. Default: None.
        demand: What it gets from a depot: one amount, a list, or amounts by the name of the load. Default: None.
        service: How long the service takes. Default: 0.
        penalty: The price of leaving it out. Default: None, which makes it required.
        skills: The names of the skills that its vehicle must have. Default: empty.
        vehicles: The ids of the vehicles that may serve it. Default: None, which allows all.
        windows: Pairs `(ready, due)`, within one of which service must also start. Default: empty.
        soft_due: The time after which the start of service costs `late_cost`. Default: never.
        late_cost: The price of each unit of time after `soft_due`. Default: 0.
        pickup: What is collected there for a depot, in the same forms as `demand`. Default: None.
        release: The time from which its goods are at the depot. Its trip leaves no sooner. Default: 0.
        setup: A time that comes before the service, and whose beginning counts as the start. Default: 0.
        service_per_type: Times that replace `service`, by the vehicle's `type`. Default: None.
        setup_per_type: Times that replace `setup`, by the vehicle's `type`. Default: None.
        category: The kind of its goods, for `Problem.incompatible`. A shipment has that of its pickup. Default: None.
        preferred: The ids of the vehicles that should serve it. Default: empty.
        preference_cost: The price of serving it with any other vehicle. Default: 0.
        split: Whether its demand may be delivered in several visits, on different trips. Default: False.
    """

    demand: Annotated[Amounts | None, Loads("demand", columns=_DEMAND_COLUMNS)] = field(default=None, hash=False)
    service: Annotated[float, Number(Unit.TIME, columns=_SERVICE_COLUMNS)] = 0.0
    penalty: Annotated[
        float | None, Number(Unit.MONEY, rule=Rule.OPTIONAL_STOPS, columns="droppenalty skippenalty prize")
    ] = None
    skills: Annotated[Collection[str], Names(rule=Rule.SKILLS, columns=_SKILL_COLUMNS)] = NO_NAMES
    vehicles: Annotated[Collection[str] | None, Names(rule=Rule.ALLOWED_VEHICLES, columns="allowedvehicles")] = None
    windows: Annotated[Sequence[Window], Windows()] = ()
    soft_due: Annotated[
        float, Number(Unit.MOMENT, columns="softduetime softdeadline softlatest preferredby promisedby targettime")
    ] = math.inf
    late_cost: Annotated[
        float, Number(Unit.MONEY_PER_TIME, needs="soft_due", rule=Rule.LATENESS, columns=_LATE_COLUMNS)
    ] = 0.0
    pickup: Annotated[Amounts | None, Loads("pickup", columns=_PICKUP_COLUMNS)] = field(default=None, hash=False)
    release: Annotated[
        float, Number(Unit.MOMENT, rule=Rule.RELEASES, columns="releasetime releasedate released goodsready")
    ] = 0.0
    setup: Annotated[float, Number(Unit.TIME)] = 0.0
    service_per_type: Annotated[Mapping[str, float] | None, TimesByName()] = field(default=None, hash=False)
    setup_per_type: Annotated[Mapping[str, float] | None, TimesByName()] = field(default=None, hash=False)
    category: Annotated[str | None, Name()] = None
    preferred: Annotated[Collection[str], Names(columns=_PREFERRED_COLUMNS)] = NO_NAMES
    preference_cost: Annotated[float, Number(Unit.MONEY, columns="preferencepenalty")] = 0.0
    split: Annotated[bool, Flag(columns=_SPLIT_COLUMNS)] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.windows and not open_windows(self):
            raise field_error(self.label, "windows", f"all lie outside ready ({self.ready:g}) to due ({self.due:g})")


def open_windows(stop: Stop, margin: float = 0.0) -> tuple[Window, ...]:
    """When its service may start, in order; with each window closed `margin` sooner, but not before it opens."""
    if not stop.windows:
        return ((stop.ready, max(stop.due - margin, stop.ready)),)
    cut = [(max(ready, stop.ready), min(due, stop.due)) for ready, due in stop.windows]
    return tuple((ready, max(due - margin, ready)) for ready, due in cut if ready <= due)


@dataclass(frozen=True)
class Break:
    """A driver's rest, in one piece and never during a service. Times are in the problem's unit of time.

    Attributes:
        earliest: The earliest time at which it starts.
        latest: The latest time at which it starts.
        duration: How long it lasts.
        windows: Pairs `(earliest, latest)`, within one of which it must also start. Default: empty.
        max_load: The most that may be on board meanwhile, in the same forms as a capacity. Default: None.
    """

    earliest: Annotated[float, Number(Unit.MOMENT)]
    latest: Annotated[float, Number(Unit.MOMENT)]
    duration: Annotated[float, Number(Unit.TIME)]
    _: KW_ONLY
    windows: Annotated[Sequence[Window], Windows()] = ()
    max_load: Annotated[Amounts | None, Loads("", endless=True)] = field(default=None, hash=False)

    def __post_init__(self) -> None:
        clean_fields(self, "break")
        _require_order("break", self, "earliest", "latest")


@dataclass(frozen=True)
class Balance:
    """A price on the plan's largest route, which evens the routes out.

    Attributes:
        measure: What is largest: `"duration"`, `"distance"`, `"stops"` or the name of a load.
        cost: The price of each unit of that measure.
    """

    measure: Annotated[str, Name()]
    cost: Annotated[float, Number(Unit.MONEY)]

    def __post_init__(self) -> None:
        clean_fields(self, "balance")


@dataclass(frozen=True)
class Vehicle:
    """One or more identical vehicles. Times and distances are in the problem's units, and prices in the cost's.

    Attributes:
        id: Its name. Several are named `id-1`, `id-2` and so on. Default: None, for their numbers in the fleet.
        count: How many there are. Default: 1.
        capacity: The most on board: one amount, a list, or amounts by the name of the load. Default: None, which is an
            error if there is a load to carry.
        start: The id of the depot that it leaves from. Default: None, for the first depot.
        end: The id of the depot that it returns to. Default: None, for its start.
        open_route: Whether its route ends at the last stop. Default: False.
        shift_start: The earliest time at which it leaves. Default: 0.
        shift_end: The latest time at which its route ends. Default: no limit.
        latest_start: The latest time at which it leaves. Default: no limit.
        fixed_cost: The price of using it at all. Default: 0.
        cost_per_distance: The price of each unit of distance. Default: 1.
        max_duration: The longest time from its departure to the end of its route. Default: no limit.
        max_distance: The longest distance of its route. Default: no limit.
        max_wait: The longest wait before each stop or reload. Default: no limit.
        skills: The names of the skills that it has. Default: empty.
        max_stops: The most stops on its route, without the reloads. Default: no limit.
        min_stops: The fewest stops on its route, so that with 1 or more it must go out. Default: 0.
        cost_per_time: The price of each unit of time from its departure to the end of its route. Default: 0.
        cost_per_driving: The price of each unit of time at the wheel. Default: 0.
        max_driving: The longest time at the wheel, in all. Default: no limit.
        overtime_after: The duration of its route past which `overtime_cost` is paid too. Default: never.
        overtime_cost: The extra price of each unit of time past `overtime_after`. Default: 0.
        soft_shift_end: The time after which the end of its route costs `late_cost`. Default: never.
        late_cost: The price of each unit of time after `soft_shift_end`. Default: 0.
        breaks: The breaks that its driver must take. Default: empty.
        speed_factor: The number by which its driving times are divided. Default: 1.
        max_trips: The most trips that it makes, if it has `reload_at`. Default: no limit.
        profile: The name of its matrices in the problem's `profiles`. Default: None, for the problem's own.
        reload_at: The ids of the depots at which it may unload and load again. Default: empty.
        first_stops: The ids of the stops and reloads with which its route begins, if `count` is 1. Default: empty.
        type: The name that a stop's `service_per_type` and `setup_per_type` know it by. Default: None.
        cost_per_service: The price of each unit of time of setup and service at stops. Default: 0.
        breaks_in_order: Whether its breaks must be taken in the order of their list. Default: False.
        lifo: Whether shipments come off in the reverse order of their loading. Default: False.
        rests: The rests that its driver must take after so much driving or work. Default: empty.
    """

    id: Annotated[str | None, Name(columns="vehicleid | vehicle name type vehicletype truck")] = None
    _: KW_ONLY
    count: Annotated[
        int,
        Number(
            Unit.COUNT, columns="numvehicles numberofvehicles vehiclecount | number quantity qty available vehicles"
        ),
    ] = 1
    capacity: Annotated[Amounts | None, Loads("capacity cap max", endless=True, columns="cap maxload payload")] = field(
        default=None, hash=False
    )
    start: Annotated[str | None, Name(columns="startdepot startlocation | depot from")] = None
    end: Annotated[str | None, Name(columns="enddepot endlocation | to")] = None
    open_route: Annotated[bool, Flag(rule=Rule.OPEN_ROUTES)] = False
    shift_start: Annotated[
        float, Number(Unit.MOMENT, columns="starttime twstart twearly timewindowstart ready earlieststart")
    ] = 0.0
    shift_end: Annotated[float, Number(Unit.MOMENT, columns="endtime twend twlate timewindowend due latestend")] = (
        math.inf
    )
    latest_start: Annotated[float, Number(Unit.MOMENT, columns="latestdeparture")] = math.inf
    fixed_cost: Annotated[float, Number(Unit.MONEY, rule=Rule.FIXED_COSTS, columns="fixed fixedcosts vehiclecost")] = (
        0.0
    )
    cost_per_distance: Annotated[
        float, Number(Unit.MONEY_PER_DISTANCE, columns="costperkm costpermile costkm unitdistancecost variablecost")
    ] = 1.0
    max_duration: Annotated[
        float,
        Number(Unit.TIME, rule=Rule.DURATION_LIMIT, columns="maximumduration maxtime maxrouteduration shiftduration"),
    ] = math.inf
    max_distance: Annotated[float, Number(Unit.DISTANCE, rule=Rule.DISTANCE_LIMIT, columns="maximumdistance range")] = (
        math.inf
    )
    max_wait: Annotated[float, Number(Unit.TIME, rule=Rule.WAIT_LIMIT, columns="maxwaiting maxwaitingtime")] = math.inf
    skills: Annotated[Collection[str], Names(columns=_SKILL_COLUMNS)] = NO_NAMES
    max_stops: Annotated[
        float,
        Number(
            Unit.COUNT,
            yields_to_load=True,
            rule=Rule.STOP_LIMIT,
            columns="maximumstops maxvisits maxdeliveries maxdrops stoplimit",
        ),
    ] = math.inf
    min_stops: Annotated[
        int, Number(Unit.COUNT, rule=Rule.LEAST_STOPS, columns="minimumstops minvisits mindeliveries mindrops")
    ] = 0
    cost_per_time: Annotated[float, Number(Unit.MONEY_PER_TIME, rule=Rule.PAID_TIME, columns=_PAY_COLUMNS)] = 0.0
    cost_per_driving: Annotated[
        float,
        Number(
            Unit.MONEY_PER_TIME,
            rule=Rule.PAID_DRIVING,
            columns="drivingcost costdriving drivecost | driving drivingrate",
        ),
    ] = 0.0
    max_driving: Annotated[
        float,
        Number(
            Unit.TIME,
            yields_to_load=True,
            rule=Rule.DRIVING_LIMIT,
            columns="maxdrivingtime maxdrivetime maximumdriving maximumdrivingtime drivinglimit maxtraveltime",
        ),
    ] = math.inf
    overtime_after: Annotated[float, Number(Unit.TIME, columns="overtimethreshold regulartime regularhours")] = math.inf
    overtime_cost: Annotated[
        float,
        Number(
            Unit.MONEY_PER_TIME,
            needs="overtime_after",
            rule=Rule.OVERTIME,
            columns="costovertime overtimepremium | overtime overtimerate overtimepay",
        ),
    ] = 0.0
    soft_shift_end: Annotated[float, Number(Unit.MOMENT, columns="softend softendtime preferredend")] = math.inf
    late_cost: Annotated[
        float, Number(Unit.MONEY_PER_TIME, needs="soft_shift_end", rule=Rule.LATE_RETURN, columns=_LATE_COLUMNS)
    ] = 0.0
    breaks: Annotated[Sequence[Break], Parts(Break, rule=Rule.BREAKS)] = ()
    speed_factor: Annotated[float, Number(Unit.FACTOR, rule=Rule.SPEED_FACTORS, columns="relativespeed")] = 1.0
    max_trips: Annotated[float, Number(Unit.COUNT, yields_to_load=True, columns="maximumtrips | trips")] = math.inf
    profile: Annotated[str | None, Name(rule=Rule.PROFILES, columns="routingprofile")] = None
    reload_at: Annotated[Collection[str], Names(columns="reloaddepot reloaddepots reload reloads")] = NO_NAMES
    first_stops: Annotated[
        Sequence[str], NameList(rule=Rule.FIRST_STOPS, columns="firststop lockedstops fixedstops startswith")
    ] = ()
    type: Annotated[str | None, Name()] = None
    cost_per_service: Annotated[float, Number(Unit.MONEY_PER_TIME, rule=Rule.PAID_SERVICE)] = 0.0
    breaks_in_order: Annotated[bool, Flag()] = False
    lifo: Annotated[bool, Flag(columns="lastinfirstout lifoloading lifounloading")] = False
    rests: Annotated[Sequence[Rest], Parts(Rest, rule=Rule.RESTS)] = ()
    # In replanning, some of its first stops are its past, to which traffic and rests do not apply.
    _past: Tiredness | None = field(default=None, repr=False)
    _stopped_at: float | None = field(default=None, repr=False)

    @property
    def label(self) -> str:
        return "vehicle" if self.id is None else f"vehicle {self.id!r}"

    def __post_init__(self) -> None:
        clean_fields(self, self.label)
        if self.open_route and self.end is not None:
            raise InputError(f"{self.label}: an open route has no end, but end is {self.end!r}")
        for last in ("shift_end", "latest_start", "soft_shift_end"):
            _require_order(self.label, self, "shift_start", last)
        if self.min_stops > self.max_stops:
            raise field_error(self.label, "min_stops", f"({self.min_stops}) is above max_stops ({self.max_stops})")
        if self.max_trips < 1:
            raise field_error(self.label, "max_trips", "must be 1 or more", "to keep a vehicle at home, set count to 0")
        if self.first_stops and self.count != 1:
            raise field_error(self.label, "first_stops", f"are for one vehicle, but count is {self.count}")
        limits.require_at_most(f"{self.label}: rests", len(self.rests), limits.RESTS)
        if self.breaks:
            _require_room_for_breaks(self)


def break_slots(vehicle: Vehicle) -> tuple[Slot, ...]:
    return tuple(_slot(vehicle, rest) for rest in vehicle.breaks)


def _slot(vehicle: Vehicle, rest: Break) -> Slot:
    first, last = max(rest.earliest, vehicle.shift_start), min(rest.latest, vehicle.shift_end - rest.duration)
    windows = tuple(
        (max(ready, first), min(due, last)) for ready, due in rest.windows if max(ready, first) <= min(due, last)
    )
    if rest.windows:
        first, last = (windows[0][0], windows[-1][1]) if windows else (math.inf, last)
    several = windows if len(windows) > 1 else ()
    return Slot(first, last, rest.duration, several, vehicle.breaks_in_order, rest.max_load is not None)


def _require_room_for_breaks(vehicle: Vehicle) -> None:
    limits.require_at_most(f"{vehicle.label}: breaks", len(vehicle.breaks), limits.BREAKS)
    shift = f"the shift, from {vehicle.shift_start:g} to {vehicle.shift_end:g}"
    for rest, slot in zip(vehicle.breaks, slots := break_slots(vehicle), strict=True):
        if slot.earliest > slot.latest + 1e-9:
            which = f"one of {rest.duration:g} that starts between {rest.earliest:g} and {rest.latest:g}"
            raise field_error(vehicle.label, "breaks", f"has {which}, which cannot fit {shift}")
    try:
        all_fit = NONE_TAKEN in break_orders(slots).remaining
    except FieldInputError as error:
        raise field_error(vehicle.label, "breaks", error.flaw, error.remedy) from None
    if not all_fit:
        raise field_error(vehicle.label, "breaks", f"cannot all be taken, one after another, within {shift}")
