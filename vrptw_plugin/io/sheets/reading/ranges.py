"""Windows and breaks, in columns of their own or in cells such as "9:00-12:00, 14:00-17:00"."""

import math
import re
from collections.abc import Callable, Sequence
from typing import Any

from vrptw_plugin.io.sheets.cells.grid import Cell
from vrptw_plugin.io.sheets.cells.moments import ZONE_AT_THE_END
from vrptw_plugin.io.sheets.cells.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.reading.rests import A_REST, split_off_rests
from vrptw_plugin.io.sheets.reading.roles import base_of
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import RawBreak, Timeline, Window
from vrptw_plugin.io.words.units import TIME_UNITS
from vrptw_plugin.io.words.values import window_in_words

Ends = tuple[str, ...]
# The surest first, since a comma or a slash may also be part of a number or a date.
_SEPARATORS = [re.compile(mark) for mark in (r"[;|&\n]| and ", r"[;|&\n,]| and ", "/", r"(?<=\d) +(?=\d)")]
_MOST_CHARACTERS = 4000
_BARE_TIME = r"(\d\d?)(?:[:.]\d\d)?"
_READY_AND_DUE = ("ready", "due")
_ALWAYS = (0.0, math.inf)
_BREAK_PARTS = ("break_earliest", "break_latest", "break_duration")
_BREAK_LENGTH = rf"(?:\d+(?:[.,]\d+)? ?(?:{'|'.join(TIME_UNITS)})\b\.? ?){{1,2}}"
_BREAK_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<range>[^(]+)\((?P<length>[^)]+)\)",
        rf"(?P<range>.+?)(?: for |[ ,/]+)(?P<length>{_BREAK_LENGTH})",
        rf"(?P<length>{_BREAK_LENGTH})(?:between|from|at|@|,)? ?(?P<range>\d.*)",
        r"(?P<range>\d+:\d\d) (?P<length>0?[01]:\d\d|\d+)",
        r"(?P<range>.+[-–].*\d)(?: for | ?/ ?| )(?P<length>[\d:.]+)",
    )
]
_HOUR = 60  # Two columns further apart are more likely the times between which a break may start.
_A_BREAK = "12:00-13:30 30min"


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


def _spread_out(table: Table, source: str, bases: Sequence[str], rows: Sequence[list[Ends] | None]) -> None:
    """Gives each range of a column a set of numbered columns."""
    for index in range(max((len(ranges or ()) for ranges in rows), default=0)):
        roles = [f"{base}_{100 + len(table.roles)}" for base in bases]
        table.split_off(source, roles, [ranges[index] if ranges and index < len(ranges) else () for ranges in rows])


def ends_of_a_window(text: str) -> Ends | None:
    return window_in_words(text.strip()) or ends_of(text)


def _windows_in(cell: Cell) -> list[Ends]:
    expected = "a window such as 8:00-12:00, or several with commas between"
    return ranges_in(cell, ends_of_a_window, expected)


def _has_several(cell: Cell) -> bool:
    try:
        return len(_windows_in(cell)) > 1
    except BadValue:
        return False


def split_window_columns(table: Table) -> None:
    """Turns each "08:00-12:00" into a ready and a due column."""
    for ending in numbered(table, "window"):
        role, has_a_pair = f"window{ending}", bool(set(_READY_AND_DUE) & table.roles)
        has_several = any(map(_has_several, set(table.cells(role))))
        if ending or has_several:
            _spread_out(table, role, _READY_AND_DUE, table.values(role, _windows_in))
        elif not has_a_pair:  # Beside a pair, it only repeats that or names it, such as "morning".
            rows = table.values(role, _windows_in)
            table.split_off(role, _READY_AND_DUE, [ranges[0] if ranges else () for ranges in rows])


class WindowColumns:
    """Beside other windows, `ready` and `due` are one more window, or the bounds of a whole list."""

    def __init__(self, table: Table, timeline: Timeline) -> None:
        self._timeline, endings = timeline, [ending for ending in numbered(table, *_READY_AND_DUE) if ending]
        self._first = timeline.windows(table, *_READY_AND_DUE)
        self._more = [timeline.windows(table, f"ready{ending}", f"due{ending}") for ending in endings]
        for ending in endings:
            opens, closes = table.texts(f"ready{ending}"), table.texts(f"due{ending}")
            for number, start, end in zip(table.lines, opens, closes, strict=True):
                if ending != "_1" and start is None and end is not None and not is_blank(end):
                    table.fault(number, f"due{ending}", "is the end of a window with no start", "fill that in")
        is_listed = any(table.derived.get(f"due{ending}") == "window" for ending in endings)
        self._first_bounds = is_listed or {"_1", "_2"} <= set(endings)

    def move_into_the_night(self, working: list[Window]) -> None:
        rows, every = len(self._first), [window for column in (self._first, *self._more) for window in column]
        every = self._timeline.into_the_night(every, working)
        self._first, *self._more = (every[rows * n : rows * (n + 1)] for n in range(len(self._more) + 1))

    def bounds(self, row: int) -> Window:
        given = self.of_row(row)
        return given["ready"], given["due"]

    def of_row(self, row: int) -> dict[str, Any]:
        """As keywords of `Stop`."""
        bounds, windows = self._first[row], [column[row] for column in self._more if column[row] != _ALWAYS]
        if windows and bounds != _ALWAYS and not self._first_bounds:
            bounds, windows = _ALWAYS, [bounds, *windows]
        if len(windows) == 1 and bounds == _ALWAYS:
            bounds, windows = windows[0], []
        keywords: dict[str, Any] = {"ready": bounds[0], "due": bounds[1]}
        if windows:
            keywords["windows"] = windows
        return keywords


def _one_break(text: str) -> Ends | None:
    """A time alone is a fixed start."""
    text = " ".join(text.split())[:200]
    for found in filter(None, (form.fullmatch(text) for form in _BREAK_FORMS)):
        when = found["range"].strip()
        if re.search(r"\d", when) and not re.search("(?i)[;,]|after|every", when):
            return *(ends_of(when) or (when, when)), found["length"].strip()
    return ends_of(text)


def _breaks_in(cell: Cell) -> list[Ends]:
    text = re.sub(r"(?i)(between [^;,]{1,30}?) and ", r"\1 - ", str(cell)[:1000])
    if re.search(r"(?i)\b(after|every)\b", text):
        raise BadValue("is no break at a fixed time", f"write a break such as {_A_BREAK}, or a rest such as {A_REST}")
    return ranges_in(text, _one_break, f"a break such as {_A_BREAK}: when it may start, and its length")


def split_break_columns(table: Table) -> None:
    """A break_end is read as a break_latest, from which `read_breaks` takes the break's length."""
    split_off_rests(table)
    for ending in numbered(table, "break_end"):
        table.split_off(f"break_end{ending}", [f"break_latest{ending}"], list(zip(table.cells(f"break_end{ending}"))))
    for ending in numbered(table, "break"):
        _spread_out(table, f"break{ending}", _BREAK_PARTS, table.values(f"break{ending}", _breaks_in))


def _shared_lengths(table: Table, role: str) -> str:
    """The column that gives a range its length, if it has none of its own."""
    beside = table.derived.get(role, "").replace("break", "break_duration")
    return beside if beside in table.roles else "break_duration"


def _latest_start(table: Table, line: int, ending: str, hours: tuple[float, float], length: float) -> float:
    """Returns when a break must start to be over at its end."""
    if hours[1] - length < hours[0] - 1e-9:
        as_a_start = table.sheet.suggest(f"break_latest{ending}", table.columns[f"break_end{ending}"].at)
        remedy = f"correct it, or give {as_a_start} if it is the latest start"
        table.fault(line, f"break_end{ending}", "leaves less time than the break takes", remedy)
    return max(hours[1] - length, hours[0])


def read_breaks(table: Table, timeline: Timeline) -> list[list[RawBreak]] | None:
    """For each row; None if the table has no column for them."""
    if not numbered(table, "break", *_BREAK_PARTS):
        return None
    breaks: list[list[RawBreak]] = [[] for _ in table.lines]
    for ending in numbered(table, *_BREAK_PARTS[:2]):
        earliest, latest, duration = (part + ending for part in _BREAK_PARTS)
        lengths = (timeline.lengths(table, role) for role in (duration, _shared_lengths(table, duration)))
        rows = zip(table.lines, breaks, timeline.windows(table, earliest, latest), *lengths, strict=True)
        for number, own, (opens, closes), length, shared in rows:
            if (opens, closes) == (0, math.inf):
                continue
            if length is None and shared is None and earliest not in table.derived and 0 < closes - opens <= _HOUR:
                own.append((opens, opens, closes - opens))
                if (remark := "a break with no length lasts from its start to its end") not in table.remarks:
                    table.remarks.append(remark)
            elif length is None and shared is None:
                remedy = f"write it like {_A_BREAK}, or add a column break_duration"
                table.fault(number, earliest, "the break has no length", remedy)
            else:
                length = (shared if length is None else length) or 0.0
                if closes == math.inf:
                    closes = opens
                elif f"break_end{ending}" in table.roles:
                    closes = _latest_start(table, number, ending, (opens, closes), length)
                own.append((opens, closes, length))
    for role in (f"break_duration{ending}" for ending in numbered(table, "break_duration")):
        for number, own, length in zip(table.lines, breaks, timeline.lengths(table, role), strict=True):
            if length and not own and not any(row == number for row, _ in table.faults):
                remedy = "say when it may start in a column break, like 12:00-13:30"
                table.fault(number, role, "the break has no times", remedy)
    return breaks
