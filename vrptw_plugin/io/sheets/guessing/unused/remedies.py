"""How a column that is not used could be."""

import re

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.setup import NOTE
from vrptw_plugin.io.sheets.cells.contents import TIMES, CellKind, of_other_days
from vrptw_plugin.io.sheets.cells.days import weekdays_in
from vrptw_plugin.io.sheets.guessing.headers import is_a_closure
from vrptw_plugin.io.sheets.guessing.unused.suspicions import LOAD, UnusedColumn, may_be_a_load
from vrptw_plugin.io.sheets.reading.ranges import ends_of_a_window
from vrptw_plugin.io.sheets.reading.roles import ROLES, load_role
from vrptw_plugin.io.words.lexicon import Idea as I
from vrptw_plugin.io.words.phrases import folded_words
from vrptw_plugin.io.words.values import tells_when

_LONGEST_SERVICE = 240
_DAYS_OFF = re.compile(r"\b(off|closed|holidays?|unavailable|not|no|except|workshop|ruhetag|urlaub|geschlossen)\b")


def for_closed_times(column: UnusedColumn) -> str:
    if column.is_of_the_fleet:
        return "write it in a column break, like 12:00 60min"
    return "write the open times in a column window, like 8:00-12:00, 14:00-17:00"


def remedy(column: UnusedColumn) -> str | None:
    """None where we have no role for it."""
    phrase, kind = column.phrase, column.kind
    is_closed = kind & (TIMES | CellKind.RANGE) and is_a_closure(phrase)
    if is_closed or (kind == CellKind.RANGE and phrase.surely_has(I.END)):
        return for_closed_times(column)
    if kind == CellKind.TEXT and column.has_times_in_words:
        is_free = not column.is_of_the_fleet and not column.guess.roles.keys() & {"ready", "due", "window"}
        if is_free and all(map(ends_of_a_window, column.values)):
            return f"give {column.suggest('window')}"
        return "write the times alone, in columns ready and due"
    if kind == CellKind.DATE or (kind == CellKind.TEXT and column.has_days_in_words):
        if _DAYS_OFF.search(folded_words(column.header)):
            return "write the other days in a column days, and plan them with the option `days`"
        if column.guess.has_days:
            roles = ("days", "first_day", "last_day") if kind == CellKind.DATE else ("days",)
            free = [column.suggest(role) for role in roles if role not in column.guess.roles]
            return f"give {', or '.join(free)}" if free else None
    if kind == CellKind.DATE:
        skips = column.sheet.skipping(column.index, of_other_days(column.values)[:31])
        return f"plan {column.values[0]} alone with {skips}, or each on its day with {column.suggest('days')}"
    if kind == CellKind.TEXT and column.has_days_in_words:
        first, *others = filter(tells_when, column.values)
        alone = f"plan {first} alone with {column.sheet.skipping(column.index, others[:31])}" if others else None
        if all(map(weekdays_in, column.values)):
            week = f"plan several days with --days 2027-01-04..2027-01-08 {column.suggest('days')}"
            return f"{alone}, or {week}" if alone else week
        return alone or "write times in columns ready and due"
    if column.tells_pickups:
        return f"give {column.suggest('type')}"
    if not column.is_of_the_fleet and phrase.has(I.VEHICLE) and len(column.values) == 1:
        flag = "--capacity" if phrase.has(I.CAPACITY) else "--vehicles" if phrase.has(I.COUNT) else None
        return flag and f"give {option(flag, column.values[0])} {column.sheet.ignoring(column.index)}"
    if column.rivals_a_vague_load:
        totals = "write each row's total there and " if phrase.is_for_each_item else ""
        note = column.sheet.suggest(NOTE, column.guess.roles["demand"])
        return f"if the capacity is meant for it, {totals}give {column.suggest('demand')} {note}"
    if _needs_arithmetic(column):
        return None
    known, free = ROLES[column.guess.holds], []
    for role in dict.fromkeys(_likely_roles(column)):
        if role in ("demand", "pickup") and known.knows(role):
            return _as_a_load(column, role)
        if known.knows(role) and role not in column.guess.roles:
            free.append(column.suggest(role))
    return f"give {', or '.join(free)}" if free else None


def _likely_roles(column: UnusedColumn) -> list[str]:
    if column.kind == CellKind.NUMBER and column.spare_capacities and may_be_a_load(column):
        return ["pickup" if column.phrase.has(I.PICKUP) else "demand"]
    if role := _role_by_words(column):
        return [role.partition("_")[0] if role.startswith(("demand", "pickup")) else role]
    return _roles_in_the_fleet(column) if column.is_of_the_fleet else _roles_of_a_stop(column)


def _roles_in_the_fleet(column: UnusedColumn) -> list[str]:
    phrase, kind = column.phrase, column.kind
    if kind == CellKind.RANGE:
        return ["shift"]
    if kind & TIMES:
        return ["shift_end"] if phrase.has(I.END) else ["shift_start", "shift_end", "max_duration"]
    if kind != CellKind.NUMBER or column.guess.is_a_flag(column.index):
        return []
    if phrase.has(I.MONEY) and not phrase.has(I.MAX):
        return ["cost_per_distance"] if phrase.has(I.DISTANCE | I.VARIABLE) else ["fixed_cost"]
    if phrase.has(I.TIME | I.DURATION | I.SHIFT | I.DRIVING):
        return ["max_driving" if phrase.has(I.DRIVING) else "max_duration"]
    if phrase.has(I.DISTANCE):
        return ["max_distance"]
    if phrase.has(I.MAX) and phrase.has(I.PLACE | I.DELIVERY | I.CUSTOMER | I.ORDER):
        return ["max_stops"]
    if phrase.has(I.WEIGHT | I.SIZE):  # It may be the vehicle's own.
        return []
    name = phrase.measure or next((word.text for word in phrase.words if not word.ideas), "amount")
    return [f"capacity_{name}", "max_stops"] if phrase.has(I.MAX | LOAD) else [f"capacity_{name}", "fixed_cost"]


def _needs_arithmetic(column: UnusedColumn) -> bool:
    """Such as a weight for each item, a price for 100 km, or a vehicle's gross weight."""
    phrase, texts = column.phrase, {word.text for word in column.phrase.words}
    if column.is_of_the_fleet:
        return phrase.has(I.GROSS) or any(map(str.isdecimal, texts))
    return phrase.surely_has(I.PER) or phrase.is_for_each_item


def _role_by_words(column: UnusedColumn) -> str | None:
    meaning = column.guess.matches.meaning(column.index)
    if meaning is None or meaning.role in ("id", "type"):
        return None
    if meaning.role == "ready" and column.phrase.time_unit and not column.phrase.surely_has(I.START | I.EARLIEST):
        return None  # That "min" is no minimum.
    return meaning.role


def _roles_of_a_stop(column: UnusedColumn) -> list[str]:
    phrase, kind = column.phrase, column.kind
    if kind == CellKind.RANGE:
        return ["window_2" if column.guess.roles.keys() & {"due", "window"} else "window"]
    if kind == CellKind.SPAN or (kind == CellKind.NUMBER and phrase.has(I.TIME | I.DURATION | I.SERVICE)):
        return ["service"]
    if kind & TIMES:
        return [] if "window" in column.guess.roles else ["due", "ready"]
    if kind == CellKind.TEXT and column.index in column.guess.matches.misfits and phrase.has(I.SERVICE):
        return ["skills"]
    return ["demand"] if kind == CellKind.NUMBER and (phrase.has(LOAD) or not phrase.is_known) else []


def _as_a_load(column: UnusedColumn, family: str) -> str | None:
    if spare := column.spare_capacities:
        names = [name for name in spare if name == column.phrase.measure] or spare[:3]
        is_alone = len(spare) == 1 and not column.guess.measures("demand")
        roles = [family if is_alone else load_role(family, name) for name in names]
        return f"a capacity limits nothing, so if this is its load, give {', or '.join(map(column.suggest, roles))}"
    as_a_load = "if it is a load, give it a role demand_NAME and a capacity of that name"
    if "service" in column.guess.roles or column.phrase.has(LOAD) or max(column.content.numbers) > _LONGEST_SERVICE:
        return as_a_load
    return f"if it is the time at the stop, give {column.suggest('service')}; {as_a_load}"
