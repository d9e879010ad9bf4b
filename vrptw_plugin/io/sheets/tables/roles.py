"""The roles that a column can have in each kind of table. Most are the fields of `Stop` and `Vehicle`."""

import re
from dataclasses import dataclass

from vrptw_plugin.io.setup import DEPOTS, STOPS, UNUSED, VEHICLES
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
_STOP_ROLES = "position window type is_depot is_pickup shipment max_ride choice together site setup unit"
_HOMES = " ".join(f"{end}_{axis}" for end in ("start", "end") for axes in AXES for axis in axes)
_DEPOT_ROLES = ("id", "x", "y", "lat", "lon", "position", *_WINDOWS, "service", "type", "is_depot", *STATUSES)
ROLES = {
    STOPS: _roles_of(Stop, _STOP_ROLES, _WINDOWS, "demand", "pickup", "skill"),
    VEHICLES: _roles_of(Vehicle, f"shift speed {_HOMES} {' '.join(BREAKS)}", BREAKS, "capacity", "skill"),
    DEPOTS: Roles(tuple(field for field in declared(Stop) if field.name in _DEPOT_ROLES), _DEPOT_ROLES),
}
PLAN_ROLES = Roles((), ("vehicle", "order", "id", "reason", "reason_code"))
