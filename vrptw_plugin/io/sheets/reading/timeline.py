"""Putting the times of all tables on one scale, and finding the day of a clock time that has no date."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN, Moment, date_orders, parse_length, parse_moment
from vrptw_plugin.io.sheets.cells.numbers import BadValue, settled_mark
from vrptw_plugin.io.sheets.reading.roles import HHMM, base_of, minutes_paid_for
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.model.entities import Break, Depot, Stop, Vehicle
from vrptw_plugin.model.fields import Unit, declared, field_error
from vrptw_plugin.model.units import MINUTES_A_DAY, Clock, EpochClock, epoch_clock, time_text

Window = tuple[float, float]
_MOMENT_ROLES = [field.name for kind in (Stop, Vehicle) for field in declared(kind) if field.unit is Unit.MOMENT]
_MOMENT_ROLES += ["break_earliest", "break_latest", "break_end"]
# 22:00 to 06:00 runs past midnight; 17:00 to 09:00 is more likely a slip.
LONGEST_NIGHT = 14 * 60
_MOST_MINUTES = 7 * MINUTES_A_DAY
RawBreak = tuple[float, float, float]


class Undated(float):
    """A time of day that says nothing of its day."""


def _are_date_serials(numbers: list[float]) -> bool:
    """46095.25 is how a spreadsheet saves a morning in 2026 once its format is lost."""
    recent = bool(numbers) and 40_000 < min(numbers) <= max(numbers) < min(min(numbers) + 32, 60_000)
    return recent and any(number % 1 for number in numbers)


def hhmm_minutes(cell: Cell) -> float | None:
    """For "0850", 850 or "8.50"."""
    text = f"{cell:.2f}" if isinstance(cell, float) and cell % 1 else cell_text(cell)
    found = re.fullmatch(r"(\d\d??)?[.,]?([0-5]\d)|0", text)
    return found and int(found[1] or 0) * 60 + int(found[2] or 0)


def _are_hhmm(columns: Sequence[tuple[Table, str]]) -> bool:
    """Nobody pads minutes or hours with a zero, as in 0850 or 08.50."""
    texts = [text for table, role in columns for text in table.content(role).texts]
    is_padded = any(re.fullmatch(r"0[1-9][.,]?\d\d", text) for text in texts)
    return is_padded and all((minutes := hhmm_minutes(text)) is not None and minutes <= MINUTES_A_DAY for text in texts)


def _usual_unit(moments: list[float], epoch: EpochClock | None) -> str:
    """Returns the unit of plain numbers for which none is named."""
    if epoch:
        return "milliseconds" if epoch.per_second == 1000 else "seconds"
    return "seconds" if any(_MOST_MINUTES < moment < math.inf for moment in moments) else "minutes"


class Timeline:
    """With clock times anywhere, all times become minutes after the first day's midnight.

    Beside times that count from 1970, clock times become such times instead. `base` is the clock of a problem in
    another format, to which the tables add. `zone` is that of clock times which name none, beside times since 1970.
    """

    def __init__(
        self,
        tables: Sequence[Table],
        date_order: str | None,
        unit: str | None,
        base: Clock | None = None,
        zone: datetime.tzinfo = datetime.UTC,
    ) -> None:
        columns = [
            (table, role) for table in tables for name in _MOMENT_ROLES for role in table.roles if base_of(role) == name
        ]
        order = date_order or settled_mark(date_orders(cell for t, role in columns for cell in t.cells(role)))
        is_hhmm = unit == "hhmm" or (unit is None and _are_hhmm(columns))
        self.is_unit_given = unit is not None
        if unit == "hhmm":
            unit = None
        self._cells = {(table, role): self._read(table, role, order, is_hhmm) for table, role in columns}
        values = [value for column in self._cells.values() for value in column]
        plain = [value for value in values if isinstance(value, float)]
        self._epoch = base if isinstance(base, EpochClock) else epoch_clock(plain, zone)
        offset = None if self._epoch else self._put_in_one_zone(base)
        moments = [value for column in self._cells.values() for value in column if isinstance(value, Moment)]
        self.clock = None
        if moments and not self._epoch:
            first_day = min((moment.day for moment in moments if moment.day), default=None)
            self.clock = Clock(base.day if base and base.day else first_day, utc_offset=offset)
        if unit is None and _are_date_serials(plain):
            remedy = "format them as dates, or give --time-unit if they are plain times"
            raise columns[0][0].sheet.grid.error(f"the {columns[0][1]} times look like Excel's day numbers; {remedy}")
        named = [table.time_unit(role) for table in tables for role in (*_MOMENT_ROLES, "service")]
        self.is_unit_named = unit is not None or any(named)
        usual = _usual_unit(plain, self._epoch)
        # The unit of the problem's times, and of plain numbers whose column names none.
        self.unit = "minutes" if self.clock else unit or next(filter(None, named), usual)
        self._plain_unit = unit or self.unit
        self.last = 0.0  # The latest clock time read so far.

    def _put_in_one_zone(self, base: Clock | None) -> float | None:
        """Converts the times that name a zone to that of the first table with clock times, and returns its offset."""
        dated = [
            (table, each) for (table, _), cells in self._cells.items() for each in cells if isinstance(each, Moment)
        ]
        offsets = (moment.utc_offset for table, moment in dated if table is dated[0][0])
        offset = base.utc_offset if base else next((each for each in offsets if each is not None), None)
        for (table, role), cells in self._cells.items():
            for at, cell in enumerate(cells):
                try:
                    cells[at] = cell.at_offset(offset) if isinstance(cell, Moment) else cell
                except BadValue as error:
                    table.fault(table.lines[at], role, error.flaw, error.remedy)
        return offset

    def dated_rows(self, table: Table) -> list[bool]:
        """Returns for each row whether any of its times has a date."""
        columns = [cells for (own, _), cells in self._cells.items() if own is table]
        rows = zip(*columns, strict=True) if columns else [()] * len(table.lines)
        return [any(isinstance(cell, Moment) and cell.day is not None for cell in row) for row in rows]

    def plain_moments(self) -> dict[tuple[Table, str], list[float]]:
        """The finite numbers of each column of times whose header names no unit."""
        return {
            (table, role): [value for value in values if isinstance(value, float) and value < math.inf]
            for (table, role), values in self._cells.items()
            if not table.time_unit(role)
        }

    @staticmethod
    def _read(table: Table, role: str, order: str | None, is_hhmm: bool) -> list[Moment | float | None]:
        number, known = table.number_parser(role), dict[Cell, Moment | float | None]()
        is_hhmm = table.unit_text(role) == HHMM or (is_hhmm and not table.time_unit(role))

        def read(cell: Cell) -> Moment | float | None:
            if moment := parse_moment(cell, order):
                return moment
            if (value := number(cell)) is None or not is_hhmm:
                return value
            if (minutes := hhmm_minutes(cell if isinstance(cell, str) else value)) is None:
                raise BadValue(f"expected hours and minutes such as 0830, found {cell_text(cell)[:40]!r}")
            return Moment(minutes)

        def parse(cell: Cell) -> Moment | float | None:
            if cell not in known:
                known[cell] = read(cell)
            return known[cell]

        return table.values(role, parse)

    def _factor(self, table: Table, role: str) -> float:
        return MINUTES_IN[self.unit_of(table, role)] / MINUTES_IN[self.unit]

    def unit_of(self, table: Table, role: str) -> str:
        """Of the plain numbers in a column."""
        return table.time_unit(role) or self._plain_unit

    def moments(self, table: Table, role: str, default: float) -> list[float]:
        """`default` fills empty cells. Where it is infinite, a date without a time means the end of that day."""
        times, factor = [], self._factor(table, role)
        for row, value in zip(table.lines, self._cells.get((table, role), [None] * len(table.lines)), strict=True):
            if isinstance(value, Moment) and value.whole_day and default > 0:
                value = replace(value, minutes=value.minutes + MINUTES_A_DAY)
            if isinstance(value, Moment) and self._epoch:
                times.append(value.since_1970(self._epoch))
                continue
            if isinstance(value, Moment):
                days = (value.day - self.clock.day).days if value.day and self.clock and self.clock.day else 0
                time = days * MINUTES_A_DAY + value.minutes
                times.append(Undated(time) if value.day is None and time < MINUTES_A_DAY else time)
                self.last = max(self.last, time)
                continue
            if self.clock and value not in (None, 0, math.inf) and not table.time_unit(role):
                table.fault(row, role, f"{value:g} is a plain number among clock times", "write it like 8:30")
            times.append(default if value is None else value * factor)
        return times

    def windows(self, table: Table, opening: str, closing: str) -> list[Window]:
        windows = list(zip(self.moments(table, opening, 0.0), self.moments(table, closing, math.inf), strict=True))
        for index, (opens, closes) in enumerate(windows):
            if self.clock and opens > closes:
                end = self._cells[table, closing][index] if (table, closing) in self._cells else None
                if isinstance(end, Moment) and not end.day and 0 < closes + MINUTES_A_DAY - opens <= LONGEST_NIGHT:
                    windows[index] = opens, closes + MINUTES_A_DAY
                else:
                    times = f"{opening} ({self.clock.text(opens)}) is after {closing} ({self.clock.text(closes)})"
                    table.fault(table.lines[index], closing, times, "swap them, or add '+1d' for the next day")
        return windows

    def into_the_night(self, windows: list[Window], working: list[Window]) -> list[Window]:
        """When work runs past midnight, a window that is over before work starts means the next morning."""
        begins = min((opens for opens, _ in working), default=0.0)
        overnight = any(MINUTES_A_DAY < closes < math.inf for _, closes in working + windows)
        if not self.clock or self.clock.day or not overnight:
            return windows
        return [
            (opens + MINUTES_A_DAY, closes + MINUTES_A_DAY) if closes < begins else (opens, closes)
            for opens, closes in windows
        ]

    def rates(self, table: Table, role: str) -> list[float | None]:
        """For each unit of the problem's time. A header that names no unit means just that, and a remark says so."""
        named = minutes_paid_for(table.unit_text(role))
        minutes = named or MINUTES_IN[self._plain_unit]
        if not named:
            unit = self._plain_unit.removesuffix("s")
            table.remarks.append(f"{table.header(role)!r} is per {unit} (else add 'per hour' to the header)")
        elif minutes != MINUTES_IN[self.unit] and not self.clock:
            table.remarks.append(f"{table.header(role)!r} takes the times to be {self.unit} (--time-unit)")
        return [value and value * MINUTES_IN[self.unit] / minutes for value in table.numbers(role)]

    def lengths(self, table: Table, role: str) -> list[float | None]:
        number, factor = table.number_parser(role), self._factor(table, role)

        def parse(cell: Cell) -> float | None:
            if (minutes := parse_length(cell)) is not None:
                return minutes / MINUTES_IN[self.unit]
            return None if (value := number(cell)) is None else value * factor

        return table.values(role, parse)


def within(moment: float, hours: Window) -> float:
    """A time of day before these hours means the first day on which it is within them, if there is one."""
    if not isinstance(moment, Undated) or moment >= hours[0]:
        return moment
    later = moment + math.ceil((hours[0] - moment) / MINUTES_A_DAY) * MINUTES_A_DAY
    return later if later <= hours[1] else moment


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
        raise field_error(None, "breaks", f"has one that starts between {span}", "write the afternoon like 13:30")
    if not days and max(opens, shift[0]) > min(closes, shift[1] - length):
        verb, time = ("ends", shift[1]) if closes >= shift[0] else ("starts", shift[0])
        flaw = f"cannot fit the shift, which {verb} at {time_text(timeline.clock, time)}"
        raise field_error(None, "breaks", f"has one that starts between {span}, and {flaw}", "move it into the shift")
    return [Break(opens + day * MINUTES_A_DAY, closes + day * MINUTES_A_DAY, length) for day in days or [0]]
