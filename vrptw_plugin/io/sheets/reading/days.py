"""What the tables say about several days, for `io/days.py` to spread a problem over them."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vrptw_plugin.io.sheets.cells.days import Days, date_in, days_in
from vrptw_plugin.io.sheets.cells.moments import date_orders
from vrptw_plugin.io.sheets.cells.numbers import is_blank, settled_mark
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline

DAY_ROLES = {"days", "first_day", "last_day", "every_day"}


class DayTerms(NamedTuple):
    """Of one stop, depot or vehicle. Its times hold on each of its days, unless it `is_dated`."""

    is_dated: bool = False
    days: Days | None = None
    first: datetime.date | None = None
    last: datetime.date | None = None
    every_day: bool = False

    def allows(self, day: datetime.date) -> bool:
        return (self.first or day) <= day <= (self.last or day) and (self.days is None or self.days.has(day))

    @property
    def dates(self) -> list[datetime.date]:
        """Those that it names."""
        return [*filter(None, (self.first, self.last)), *(self.days.dates if self.days else ())]


@dataclass
class Calendar:
    """The terms of the places by id, and of the vehicles in their order."""

    places: dict[str, DayTerms] = field(default_factory=dict)
    vehicles: Sequence[DayTerms] | None = None
    has_dated_rules: bool = False  # The options give every vehicle a time with a date.


def read_day_terms(table: Table, timeline: Timeline, date_order: str | None) -> list[DayTerms]:
    """Returns those of each row."""
    roles = [role for role in ("days", "first_day", "last_day") if role in table.roles]
    order = date_order or settled_mark(date_orders(cell for role in roles for cell in table.cells(role)))
    days = table.values("days", lambda cell: days_in(cell, order))
    firsts, lasts = (
        table.values(role, lambda cell: None if is_blank(cell) else date_in(cell, order))
        for role in ("first_day", "last_day")
    )
    flags = [bool(flag) for flag in table.flags("every_day")]
    return list(map(DayTerms, timeline.dated_rows(table), days, firsts, lasts, flags))
