"""The unit of each column, from its header or a title above it."""

import re
from itertools import takewhile

from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.headers import rate_of
from vrptw_plugin.io.sheets.reading.roles import (
    HHMM,
    LON_FIRST,
    PERCENT,
    ROLES,
    base_of,
    dimensions_of,
    time_unit_named,
    unit_named,
)
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import MEASURE_NAMES, phrase_of
from vrptw_plugin.io.words.units import TIME_SYMBOLS, PhysicalUnit
from vrptw_plugin.model.fields import Unit


def _unit_in_a_title(guess: Guess, column: int) -> PhysicalUnit | None:
    """A title may say "All weights in tonnes"."""
    sheet, measure = guess.sheet, guess.phrase(column).measure
    if measure is None:
        return None
    for _, cells in takewhile(lambda row: row[0] < sheet.header_number, sheet.grid.rows):
        for phrase in (phrase_of(cell) for cell in cells if isinstance(cell, str)):
            named = [word for word in phrase.words if MEASURE_NAMES.get(word.ideas) == measure]
            if phrase.unit and phrase.unit.dimension == measure and len(named) > 1 and not phrase.number:
                return phrase.unit
    return None


def _stated_unit(guess: Guess, column: int, role: str) -> str | None:
    header, phrase, known = guess.sheet.headers[column], guess.phrase(column), ROLES[guess.holds]
    quantity, time_unit = known.quantity(role), phrase.time_unit
    if dimensions := dimensions_of(role, known):
        units = (phrase.unit, None if guess.content(column).unit else _unit_in_a_title(guess, column))
        return next((unit.symbol for unit in units if unit and unit.dimension in dimensions), None)
    if quantity is Unit.MONEY_PER_TIME and (rate := rate_of(header)):
        return {1.0: "per min", 60.0: "per h", 1 / 60: "per s"}.get(rate[1], f"per {rate[1]:g} min")
    if quantity is Unit.MONEY_PER_TIME:
        return time_unit and f"per {TIME_SYMBOLS[time_unit]}"
    if quantity is Unit.MOMENT and HHMM in header.lower():
        return HHMM
    if quantity in (Unit.MOMENT, Unit.TIME):
        return time_unit and TIME_SYMBOLS[time_unit]
    if role == "position":
        axes = [word.ideas & (Idea.LAT | Idea.LON) for word in phrase.words]
        return LON_FIRST if next(filter(None, axes), None) == Idea.LON else None
    return PERCENT if role == "speed_factor" and re.search("(?i)%|percent", header) else None


def unit_of(guess: Guess, role: str) -> PhysicalUnit | None:
    """Returns the weight, volume, distance or speed that the user, the header or the cells give a column."""
    column = guess.roles[role]
    unit = unit_named(guess.units.get(column) or _stated_unit(guess, column, role)) or guess.content(column).unit
    return unit if unit and unit.dimension in dimensions_of(role, ROLES[guess.holds]) else None


def guess_units(guess: Guess) -> None:
    for role, column in guess.roles.items():
        if column not in guess.units and (unit := _stated_unit(guess, column, role)):
            guess.units[column] = unit


def guess_unit_of_service(stops: Guess, time_unit: str | None) -> None:
    """Beside opening hours of 9 to 12, a service of 10 is not ten hours."""
    moments = [column for role, column in stops.roles.items() if base_of(role) in ("ready", "due", "window")]
    named = (time_unit_named(stops.units.get(column)) for column in moments if stops.content(column).numbers)
    if (time_unit or next(filter(None, named), None)) != "hours" or (column := stops.roles.get("service")) is None:
        return
    lengths = [number for number in stops.content(column).numbers if number]
    latest = max((number for at in moments for number in stops.content(at).numbers), default=0 if moments else 25)
    if column not in stops.units and lengths and min(lengths) >= 5 and max(lengths) >= 10 and latest <= 24:
        stops.units[column] = "min"
        stops.sheet.remarks.append(f"{stops.header('service')!r} is taken as minutes (else add 'hours' to the header)")
