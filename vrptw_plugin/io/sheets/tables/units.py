"""The units that a setup gives its columns."""

import re

from vrptw_plugin.io.sheets.tables.roles import Roles, is_a_load
from vrptw_plugin.io.sheets.tables.times import MINUTES_IN
from vrptw_plugin.io.words.units import TIME_UNITS, UNITS, Unit
from vrptw_plugin.model import fields

HHMM, PERCENT, LON_FIRST = "hhmm", "%", "lon,lat"
_MULTIPLE = re.compile(r"(?:per )?([1-9]\d{0,5}(?:\.\d{1,6})?)? ?(\D.*)")
_EXAMPLES = {"weight": "kg, t, lb, 2000lb", "volume": "l, m3", "distance": "km, m, mi", "speed": "km/h, mph"}


def unit_named(text: str | None) -> Unit | None:
    """Takes a weight, a volume, a distance or a speed. It may be a multiple, as in "112lb"."""
    found = _MULTIPLE.fullmatch((text or "").strip().lower().replace("³", "3"))
    if not found or not (unit := UNITS.get(found[2])):
        return None
    return Unit(f"{found[1]}{unit.symbol}", unit.dimension, float(found[1]) * unit.size) if found[1] else unit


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
    if role in ("x", "y") or roles.quantity(role) in (fields.Unit.DISTANCE, fields.Unit.MONEY_PER_DISTANCE):
        return ("distance",)
    return ("speed",) if role == "speed" else ()


def flaw_of_unit(text: str, role: str, roles: Roles) -> str | None:
    """Returns why a column of this role cannot be in that unit, if it cannot."""
    quantity, dimensions = roles.quantity(role), dimensions_of(role, roles)
    if dimensions:
        is_fit = (unit := unit_named(text)) is not None and unit.dimension in dimensions
        examples = ", ".join(_EXAMPLES[dimension] for dimension in dimensions)
    elif quantity is fields.Unit.MONEY_PER_TIME:
        is_fit, examples = minutes_paid_for(text) is not None, "per h, per 15 min"
    elif quantity is fields.Unit.MOMENT:
        is_fit, examples = text == HHMM or time_unit_named(text) is not None, "s, min, h, hhmm"
    elif quantity is fields.Unit.TIME:
        is_fit, examples = time_unit_named(text) is not None, "s, min, h"
    elif role == "position":
        is_fit, examples = text in (LON_FIRST, "lat,lon"), f"{LON_FIRST} for the other order"
    elif role == "speed_factor":
        is_fit, examples = text == PERCENT, PERCENT
    else:
        return f"a column whose role is {role} has no unit; give it a role that has one, or drop the unit"
    return None if is_fit else f"{text!r} is no unit for {role}; write one such as {examples}"
