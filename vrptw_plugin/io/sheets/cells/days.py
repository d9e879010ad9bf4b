"""Cells that name days, such as "Tue, Thu", "Mon-Fri" or "2027-01-04..2027-01-06"."""

import datetime
import re
from typing import NamedTuple

from vrptw_plugin import limits
from vrptw_plugin.io.sheets.cells.contents import EXCELS_DAY_ZERO
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.sheets.cells.moments import parse_moment
from vrptw_plugin.io.sheets.cells.numbers import BadValue, is_blank
from vrptw_plugin.io.words.weekdays import SETS_OF_DAYS, weekday_named


class Days(NamedTuple):
    """Days of the week, with 0 for Monday, and dates."""

    weekdays: frozenset[int] = frozenset()
    dates: frozenset[datetime.date] = frozenset()

    def has(self, day: datetime.date) -> bool:
        return day in self.dates or day.weekday() in self.weekdays


def date_in(cell: Cell, order: str | None) -> datetime.date:
    """A number of five digits is Excel's for a day, as a cell shows it once it has lost its format."""
    if re.fullmatch("[3-6][0-9]{4}", text := cell_text(cell).strip()):
        return datetime.date.fromordinal(EXCELS_DAY_ZERO + int(text))
    is_a_date = not isinstance(cell, str) or re.search(r"\d{4}|\d[./-]\d+[./-]\d", cell)
    moment = parse_moment(cell.strip() if isinstance(cell, str) else cell, order) if is_a_date else None
    if moment is None or moment.day is None or moment.minutes:
        raise BadValue(f"expected a date such as 2027-01-04, found {str(cell)[:40]!r}")
    return moment.day


def dates_between(first: datetime.date, last: datetime.date) -> list[datetime.date]:
    if not 0 <= (last - first).days < limits.DAYS:
        flaw = "ends before it begins" if last < first else f"is longer than the limit of {limits.DAYS} days"
        raise BadValue(f"the range from {first} to {last} {flaw}")
    return [first + datetime.timedelta(days) for days in range((last - first).days + 1)]


def weekdays_in(text: str) -> frozenset[int] | None:
    """Returns None unless it names nothing but days of the week."""
    if (plain := " ".join(text[:200].casefold().split())) in SETS_OF_DAYS:
        return frozenset(SETS_OF_DAYS[plain])
    days = set[int]()
    for part in re.split(
        r" (?:and|or|und|oder) |[,;/|&+ ]+", re.sub(r" ?(?:-|–|\.\.) ?| (?:to|bis) ", "-", plain).strip(" ,;")
    ):
        ends = [day for end in part.split("-") if (day := weekday_named(end)) is not None]
        if len(ends) != part.count("-") + 1 or len(ends) > 2:
            return None
        days.update(day % 7 for day in range(ends[0], ends[0] + (ends[-1] - ends[0]) % 7 + 1))
    return frozenset(days)


def days_in(cell: Cell, order: str | None) -> Days | None:
    """Returns None for an empty cell."""
    if not isinstance(cell, str):
        return Days(dates=frozenset([date_in(cell, order)]))
    if is_blank(cell):
        return None
    if weekdays := weekdays_in(cell):
        return Days(weekdays)
    if not any(map(str.isdigit, cell)):
        raise BadValue(f"expected days such as Tue, Thu or Mon-Fri, or dates, found {cell[:40]!r}")
    dates = set[datetime.date]()
    for part in filter(str.strip, re.split(r"[,;|&\n]", cell[:2000])):
        ends = [date_in(end, order) for end in re.split(r"\.\.|–| - | to ", part, maxsplit=1)]
        dates.update(dates_between(ends[0], ends[-1]))
    return Days(dates=frozenset(dates))
