"""A fleet's breaks: a range and a length, in one cell or in columns of their own."""

import math
import re

from vrptw_plugin.io.sheets.tables.days import RawBreak
from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.numbers import BadValue
from vrptw_plugin.io.sheets.tables.ranges import Ends, ends_of, numbered, ranges_in, spread_out
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.timeline import Timeline
from vrptw_plugin.io.words.units import TIME_UNITS

_PARTS = ("break_earliest", "break_latest", "break_duration")
_LENGTH = rf"(?:\d+(?:[.,]\d+)? ?(?:{'|'.join(TIME_UNITS)})\b\.? ?){{1,2}}"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        r"(?P<range>[^(]+)\((?P<length>[^)]+)\)",
        rf"(?P<range>.+?)(?: for |[ ,/]+)(?P<length>{_LENGTH})",
        rf"(?P<length>{_LENGTH})(?:between|from|at|@|,)? ?(?P<range>\d.*)",
        r"(?P<range>\d+:\d\d) (?P<length>0?[01]:\d\d|\d+)",
        r"(?P<range>.+[-–].*\d)(?: for | ?/ ?| )(?P<length>[\d:.]+)",
    )
]
_HOUR = 60  # Two columns further apart are more likely the times between which a break may start.
_EXAMPLE = "12:00-13:30 30min"


def _one_break(text: str) -> Ends | None:
    """A time alone is a fixed start."""
    text = " ".join(text.split())[:200]
    for found in filter(None, (form.fullmatch(text) for form in _FORMS)):
        when = found["range"].strip()
        if re.search(r"\d", when) and not re.search("(?i)[;,]|after|every", when):
            return *(ends_of(when) or (when, when)), found["length"].strip()
    return ends_of(text)


def _breaks_in(cell: Cell) -> list[Ends]:
    text = re.sub(r"(?i)(between [^;,]{1,30}?) and ", r"\1 - ", str(cell)[:1000])
    if re.search(r"(?i)\b(after|every)\b", text):
        raise BadValue(
            "is a rest by hours driven or worked, which is not modelled", f"write a break such as {_EXAMPLE}"
        )
    return ranges_in(text, _one_break, f"a break such as {_EXAMPLE}: when it may start, and its length")


def split_break_columns(table: Table) -> None:
    """A break_end is read as a break_latest, from which `read_breaks` takes the break's length."""
    for ending in numbered(table, "break_end"):
        table.split_off(f"break_end{ending}", [f"break_latest{ending}"], list(zip(table.cells(f"break_end{ending}"))))
    for ending in numbered(table, "break"):
        spread_out(table, f"break{ending}", _PARTS, table.values(f"break{ending}", _breaks_in))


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
    if not numbered(table, "break", *_PARTS):
        return None
    breaks: list[list[RawBreak]] = [[] for _ in table.lines]
    for ending in numbered(table, *_PARTS[:2]):
        earliest, latest, duration = (part + ending for part in _PARTS)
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
                remedy = f"write it like {_EXAMPLE}, or add a column break_duration"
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
