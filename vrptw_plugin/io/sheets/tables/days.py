"""Which day a vehicle's clock times fall on, when its work runs past midnight or over several days."""

import math
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.timeline import LONGEST_NIGHT, Timeline, Undated, Window
from vrptw_plugin.model.entities import Break, Depot
from vrptw_plugin.model.fields import field_error
from vrptw_plugin.model.units import MINUTES_A_DAY, time_text

RawBreak = tuple[float, float, float]


def within(moment: float, hours: Window) -> float:
    """A time of day before these hours means the first day on which it is within them, if there is one."""
    if not isinstance(moment, Undated) or moment >= hours[0]:
        return moment
    later = moment + math.ceil((hours[0] - moment) / MINUTES_A_DAY) * MINUTES_A_DAY
    return later if later <= hours[1] else moment


def require_dated_hours(table: Table, row: int, hours: Window, timeline: Timeline) -> None:
    """A depot's hours without a date would hold on the first day alone."""
    if isinstance(hours[1], Undated) and timeline.day_count > 1:
        doubt = "has no date, but other times fall on several days, and daily hours over several days are not modelled"
        remedy = "give it the date of the last day, and the vehicles a shift on each day"
        table.fault(table.lines[row], "due", doubt, remedy)


def on_their_days(given: dict[str, Any], shift: Window, depot: Depot, timeline: Timeline) -> dict[str, Any]:
    """`given` as keywords of `Vehicle`, with its shift. A break without a date is taken on each day of work."""
    start, end = shift
    if max(end, depot.due) < math.inf and (later := within(end, (depot.ready, depot.due)) - end):
        start, end = start and start + later, end + later
    since, until = start or depot.ready, end if end < math.inf else depot.due
    hours = since, until if until < math.inf else max(timeline.last, since + LONGEST_NIGHT)
    placed = given | {"shift_start": start, "shift_end": end}
    if "soft_shift_end" in given:
        placed["soft_shift_end"] = within(given["soft_shift_end"], (max(since, hours[1] - MINUTES_A_DAY), hours[1]))
    if "breaks" in given:
        placed["breaks"] = [rest for raw in given["breaks"] for rest in _each_day(raw, hours, (start, end), timeline)]
    return placed


def _each_day(raw: RawBreak, hours: Window, shift: Window, timeline: Timeline) -> list[Break]:
    opens, closes, length = raw
    days = range(0)
    if isinstance(opens, Undated):
        first = max(math.ceil((hours[0] - closes) / MINUTES_A_DAY), 0)
        days = range(first, math.floor((hours[1] - length - opens) / MINUTES_A_DAY) + 1)[: limits.BREAKS + 1]
    span = " and ".join(time_text(timeline.clock, time) for time in (opens, closes))
    if isinstance(opens, Undated) and hours[1] <= MINUTES_A_DAY <= closes:
        raise field_error(None, "breaks", f"has one that starts between {span}; write the afternoon like 13:30")
    if not days and max(opens, shift[0]) > min(closes, shift[1] - length):
        verb, time = ("ends", shift[1]) if closes >= shift[0] else ("starts", shift[0])
        flaw = f"cannot fit the shift, which {verb} at {time_text(timeline.clock, time)}"
        raise field_error(None, "breaks", f"has one that starts between {span}, and {flaw}; move it into the shift")
    return [Break(opens + day * MINUTES_A_DAY, closes + day * MINUTES_A_DAY, length) for day in days or [0]]
