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
                raise field_error(self.label, name, f"{degrees:g} is beyond {bound}; are lat and lon swapped?")
        _require_order(self.label, self, "ready", "due")


@dataclass(frozen=True, kw_only=True)
class Depot(_Place):
    """Where vehicles start or end. They leave at `ready` or later, and are back by `due`.

    A reload there starts within those hours too, and lasts `service`.
    """

    service: Annotated[float, Number(Unit.TIME, columns=_SERVICE_COLUMNS)] = 0.0


@dataclass(frozen=True, kw_only=True)
class Stop(_Place):
    """A visit whose service starts between `ready` and `due`.

    `demand` is one amount, or several by name. A stop with a `penalty` may be left out at that price.
    Its vehicle must have all its `skills`, and be one of `vehicles` when those are given.
    `details` (a name, an address) are carried through to the output.
    With `windows`, service also starts within one of those. Each unit of time past `soft_due` costs `late_cost`.
    `pickup` is collected there for the depot. The trip that serves it leaves the depot at `release` or later.
    `setup` comes before the service and counts as its start, unless the vehicle comes from a place of the same `site`.
    `service_per_type` and `setup_per_type` replace those times for vehicles of the types that they name.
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
    """A rest of `duration` in one piece, which starts between `earliest` and `latest`.

    With `windows`, it also starts within one of those. With `max_load`, no more than that is on board meanwhile.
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
    """The plan costs `cost` times its largest route, by "duration", "distance", "stops" or the name of a load."""

    measure: Annotated[str, Name()]
    cost: Annotated[float, Number(Unit.MONEY)]

    def __post_init__(self) -> None:
        clean_fields(self, "balance")


@dataclass(frozen=True)
class Vehicle:
    """`count` identical vehicles, named `id-1`, `id-2`, ...; with no id, by their number in the fleet.

    `start` is a depot's id (default: the first depot) and `end` is another (default: the start).
    An `open_route` ends at its last stop. `max_duration` counts from the best time of departure, which is
    `latest_start` at the latest. `max_wait` caps the waiting before each stop, and `max_stops` their number.
    `docs/working-day.md` explains pay, breaks, speed and the least number of stops, and `docs/goods.md` reloading and
    `first_stops`.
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
            raise field_error(self.label, "max_trips", "must be 1 or more; to keep a vehicle at home, set count to 0")
        if self.first_stops and self.count != 1:
            raise field_error(self.label, "first_stops", f"are for one vehicle, but count is {self.count}")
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
    except InputError as error:
        raise field_error(vehicle.label, "breaks", str(error)) from None
    if not all_fit:
        raise field_error(vehicle.label, "breaks", f"cannot all be taken, one after another, within {shift}")
