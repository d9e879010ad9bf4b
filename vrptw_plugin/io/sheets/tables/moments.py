"""One cell as a moment of a problem that has been read already."""

import datetime
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.numbers import BadValue, parse_number
from vrptw_plugin.io.sheets.tables.times import parse_moment
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.units import MINUTES_A_DAY, EpochClock


def moment_in(
    problem: Problem, cell: Cell, date_order: str | None = None, zone: datetime.tzinfo | None = None
) -> float | None:
    """In the problem's unit; None for a cell that is no clock time. One with no date lies on the first day.

    Where times count from 1970, one with no offset from UTC is in the `zone`, or else in the problem's own.
    """
    if (moment := parse_moment(cell, date_order)) is None:
        return None
    if (per_minute := units_per_minute(problem)) is None:
        raise BadValue(
            "is a clock time, but the problem's times are plain numbers", "give one of those, or --time-unit"
        )
    if isinstance(clock := problem.shown_clock, EpochClock):
        return moment.since_1970(clock, zone)
    moment = moment.at_offset(clock.utc_offset if clock else None)
    minutes = moment.minutes
    if moment.day and clock and clock.day:
        minutes += (moment.day - clock.day).days * MINUTES_A_DAY
    return minutes * per_minute


def read_now(problem: Problem, given: Any) -> float:
    try:
        moment = moment_in(problem, given.strip() if isinstance(given, str) else given)
        if moment is None and not problem.clock:
            moment = parse_number(given, None)
    except BadValue as error:
        raise InputError(f"--now {str(given)[:40]!r}: {error}") from None
    if moment is None or not 0 <= moment < float("inf"):
        first = f", on {problem.clock.day} or later" if problem.clock and problem.clock.day else ""
        wanted = f"a time such as 12:00{first}" if problem.clock else "a time, or a number from 0 up"
        raise InputError(f"--now must be {wanted}, not {str(given)[:40]!r}")
    return moment
