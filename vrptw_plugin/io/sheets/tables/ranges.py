"""Cells that hold ranges of time, such as "9:00-12:00, 14:00-17:00", as a pair of columns for each range."""

import re
from collections.abc import Callable, Sequence

from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.tables.roles import base_of
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.times import ZONE_AT_THE_END

Ends = tuple[str, ...]
# The surest first, since a comma or a slash may also be part of a number or a date.
_SEPARATORS = [re.compile(mark) for mark in (r"[;|&\n]| and ", r"[;|&\n,]| and ", "/", r"(?<=\d) +(?=\d)")]
_MOST_CHARACTERS = 4000
_BARE_TIME = r"(\d\d?)(?:[:.]\d\d)?"


def ends_of(text: str) -> Ends | None:
    ends = re.split(r"\s(?:-|to|bis|à|a|tot|às)\s|[–~]", text)
    ends = ends if len(ends) == 2 else text.split("-")
    return _in_one_form(*(end.strip() for end in ends)) if len(ends) == 2 else None


def _in_one_form(first: str, last: str) -> Ends:
    """In "1:00-3:00 PM", "8-12 Uhr" and "8:00-12:00 UTC" the last word holds for both ends."""
    if (zone := ZONE_AT_THE_END.search(last)) and re.fullmatch(r"\d\d?:\d\d", first):
        return first + zone[0], last
    start, end = re.fullmatch(_BARE_TIME, first), re.fullmatch(rf"(?i){_BARE_TIME} ?([ap]\.?m\.?|uhr|uur|h)", last)
    if not (start and end):
        return first, last
    if not end[2].lower().startswith(("a", "p")):
        return f"{first} {end[2]}", last
    if int(start[1]) > 12 or first.startswith("0"):
        return first, last
    is_same_half = int(start[1]) % 12 <= int(end[1]) % 12
    other = "am" if end[2].lower().startswith("p") else "pm"
    return f"{first} {end[2] if is_same_half else other}", last


def ranges_in(cell: Cell, read_one: Callable[[str], Ends | None], expected: str) -> list[Ends]:
    text = re.sub(r"\[([^][]*)\]", r"\1", str(cell)[:_MOST_CHARACTERS])
    for separator in _SEPARATORS:
        ranges = [read_one(part) for part in separator.split(text) if part.strip()]
        if len(ranges) > 1 and all(ranges):
            return [ends for ends in ranges if ends]
    if ends := read_one(text.strip(" ,;")):
        return [ends]
    if is_blank(cell):
        return []
    raise BadValue(f"expected {expected}, found {text[:40]!r}")


def numbered(table: Table, *bases: str) -> list[str]:
    """The endings, such as "" and "_2", with which the table has any of these roles."""
    return sorted({role[len(base_of(role)) :] for role in table.roles if base_of(role) in bases})


def spread_out(table: Table, source: str, bases: Sequence[str], rows: Sequence[list[Ends] | None]) -> None:
    """Gives each range of a column a set of numbered columns."""
    for index in range(max((len(ranges or ()) for ranges in rows), default=0)):
        roles = [f"{base}_{100 + len(table.roles)}" for base in bases]
        table.split_off(source, roles, [ranges[index] if ranges and index < len(ranges) else () for ranges in rows])
