"""The roles that a column can have in each kind of table, and the units that each role can be in.

Most roles are the fields of `Stop` and `Vehicle`.
"""

import re
from dataclasses import dataclass

from vrptw_plugin.io.setup import DEPOTS, STOPS, UNUSED, VEHICLES
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.words.units import TIME_UNITS, UNITS, PhysicalUnit
from vrptw_plugin.model.entities import Stop, Vehicle
from vrptw_plugin.model.fields import UNNAMED_MEASURE, Declared, Unit, declared

AXES = (("lat", "lon"), ("x", "y"))
LOADS = ("demand", "pickup", "capacity")  # Each is a family with a role for every measure, such as demand_weight.
PICKUP, DELIVERY = ENDS = "pickup", "delivery"
OF_AN_END = {"x", "y", "lat", "lon", "id", "ready", "due", "window", "service", "soft_due", "late_cost"}
STATUSES = ("status", "is_active", "is_cancelled", "date")  # They say whether a row counts.
BREAKS = ("break", "break_earliest", "break_latest", "break_end", "break_duration")
_MORE_UNITS = dict.fromkeys(("window", "shift", *BREAKS), Unit.MOMENT)
_MORE_UNITS |= {"break_duration": Unit.TIME, "max_ride": Unit.TIME}
HHMM, PERCENT, LON_FIRST = "hhmm", "%", "lon,lat"
_MULTIPLE = re.compile(r"(?:per )?([1-9]\d{0,5}(?:\.\d{1,6})?)? ?(\D.*)")
_EXAMPLES = {"weight": "kg, t, lb, 2000lb", "volume": "l, m3", "distance": "km, m, mi", "speed": "km/h, mph"}


@dataclass(frozen=True)
class Roles:
    """`repeated` may come several times with a number, as ready_2, and `families` with any name, as skill_cold."""

    fields: tuple[Declared, ...]
    names: tuple[str, ...]
    repeated: tuple[str, ...] = ()
    families: tuple[str, ...] = ()
    has_ends: bool = False  # A row may have two places, with roles such as pickup_lat.

    def knows(self, role: str) -> bool:
        family, _, rest = role.partition("_")
        if role in (*self.names, *UNUSED) or base_of(role) in self.repeated:
            return True
        if is_of_an_end(role):
            return self.has_ends
        return bool(rest) and family in self.families

    def quantity(self, role: str) -> Unit | None:
        """Returns what its numbers measure."""
        plain = base_of(role.partition("_")[2] if is_of_an_end(role) else role)
        return next((field.unit for field in self.fields if field.name == plain), _MORE_UNITS.get(plain))


def base_of(role: str) -> str:
    """Returns it without its number."""
    return re.sub(r"_\d+$", "", role)


def is_of_an_end(role: str) -> bool:
    end, _, rest = role.partition("_")
    return end in ENDS and base_of(rest) in OF_AN_END


def is_a_load(role: str) -> bool:
    return role.partition("_")[0] in LOADS and not is_of_an_end(role)


def load_role(family: str, measure: str) -> str:
    return family if measure == UNNAMED_MEASURE else f"{family}_{measure}"


def may_be_shared(role: str) -> bool:
    """Returns whether several columns of one table may have it."""
    return role in ("skills", "unit", *STATUSES, *UNUSED) or role.startswith("skill_")


def _roles_of(kind: type, more: str, repeated: tuple[str, ...], *families: str) -> Roles:
    fields = tuple(field for field in declared(kind) if field.form.columns is not None or field.name in more.split())
    names = dict.fromkeys([*(field.name for field in fields), *more.split(), *STATUSES])
    return Roles(fields, tuple(names), repeated, families, has_ends=kind is Stop)


_WINDOWS = ("ready", "due", "window")
_DAYS = "days first_day last_day"
_STOP_ROLES = "position window type is_depot is_pickup shipment max_ride choice together site setup unit"
_STOP_ROLES += f" category predecessor successor {_DAYS} every_day"
_HOMES = " ".join(f"{end}_{axis}" for end in ("start", "end") for axes in AXES for axis in axes)
_DEPOT_ROLES = ("id", "x", "y", "lat", "lon", "position", *_WINDOWS, "service", "type", "is_depot", *STATUSES)
ROLES = {
    STOPS: _roles_of(Stop, _STOP_ROLES, _WINDOWS, "demand", "pickup", "skill"),
    VEHICLES: _roles_of(
        Vehicle, f"shift speed hours rests {_DAYS} {_HOMES} {' '.join(BREAKS)}", (*BREAKS, "rests"), "capacity", "skill"
    ),
    DEPOTS: Roles(tuple(field for field in declared(Stop) if field.name in _DEPOT_ROLES), _DEPOT_ROLES),
}
PLAN_ROLES = Roles((), ("vehicle", "order", "id", "reason", "reason_code"))


def unit_named(text: str | None) -> PhysicalUnit | None:
    """Takes a weight, a volume, a distance or a speed. It may be a multiple, as in "112lb"."""
    found = _MULTIPLE.fullmatch((text or "").strip().lower().replace("³", "3"))
    if not found or not (unit := UNITS.get(found[2])):
        return None
    return PhysicalUnit(f"{found[1]}{unit.symbol}", unit.dimension, float(found[1]) * unit.size) if found[1] else unit


def time_unit_named(text: str | None) -> str | None:
    return TIME_UNITS.get((text or "").strip().lower())


def minutes_paid_for(text: str | None) -> float | None:
    """Takes the unit of a rate, such as "per h" or "per 15 min"."""
    found = _MULTIPLE.fullmatch((text or "").strip().lower())
    if not found or not (unit := TIME_UNITS.get(found[2])):
        return None
    return float(found[1] or 1) * MINUTES_IN[unit]


def dimensions_of(role: str, roles: Roles) -> tuple[str, ...]:
    """Returns what the role's numbers can be, other than times."""
    if is_a_load(role):
        return "weight", "volume"
    if role in ("x", "y") or roles.quantity(role) in (Unit.DISTANCE, Unit.MONEY_PER_DISTANCE):
        return ("distance",)
    return ("speed",) if role == "speed" else ()


def flaw_of_unit(text: str, role: str, roles: Roles) -> str | None:
    """Returns why a column of this role cannot be in that unit, if it cannot."""
    quantity, dimensions = roles.quantity(role), dimensions_of(role, roles)
    if dimensions:
        is_fit = (unit := unit_named(text)) is not None and unit.dimension in dimensions
        examples = ", ".join(_EXAMPLES[dimension] for dimension in dimensions)
    elif quantity is Unit.MONEY_PER_TIME:
        is_fit, examples = minutes_paid_for(text) is not None, "per h, per 15 min"
    elif quantity is Unit.MOMENT:
        is_fit, examples = text == HHMM or time_unit_named(text) is not None, "s, min, h, hhmm"
    elif quantity is Unit.TIME:
        is_fit, examples = time_unit_named(text) is not None, "s, min, h"
    elif role == "position":
        is_fit, examples = text in (LON_FIRST, "lat,lon"), f"{LON_FIRST} for the other order"
    elif role == "speed_factor":
        is_fit, examples = text == PERCENT, PERCENT
    else:
        return f"a column whose role is {role} has no unit; give it a role that has one, or drop the unit"
    return None if is_fit else f"{text!r} is no unit for {role}; write one such as {examples}"
