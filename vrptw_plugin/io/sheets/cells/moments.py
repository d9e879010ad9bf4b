"""Clock times, dates and durations as people type them, and as times of a problem."""

import datetime
import re
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.sheets.cells.grid import Cell
from vrptw_plugin.io.sheets.cells.numbers import BadValue, parse_number
from vrptw_plugin.io.words.units import TIME_UNITS
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.units import EPOCH, MINUTES_A_DAY, EpochClock

MINUTES_IN = {"milliseconds": 1 / 60_000, "seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
_CLOCK = re.compile(
    r"(?i)(?P<before>오전|오후|上午|下午|午前|午後)?\s*(?P<hours>\d{1,3})"
    r"(\s*(?P<mark>[:：h]|u(?=\d)|\.(?=\d\d\s*[apu]))\s*(?P<minutes>[0-5]\d)?(:(?P<seconds>[0-5]\d([.,]\d+)?))?)?"
    r"\s*((?P<half>[ap])\.?\s?m\.?|(?P<word>uhr|uur|u|hrs?|hs?))?(\s*\+\s*(?P<days>\d{1,4})\s*d?)?"
)
_DAY_AND_MONTH = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})(?!\d)")
_LENGTH = re.compile(r"(\d+(?:[.,]\d{1,2})?)\s*([a-z]+)\.?\s*")
# In hours ahead of UTC. Names that stand for several zones, such as CST, IST and BST, are left out.
_ZONES = {"Z": 0, "UTC": 0, "GMT": 0, "JST": 9}
_ZONES |= {"WET": 0, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "EEST": 3}
_ZONES |= {"EST": -5, "EDT": -4, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
# After a time, "+1" is a day and "-12:00" the end of a range, so a bare offset must have a surer form.
_BEFORE_AN_OFFSET = r"(?:UTC|GMT) ?|(?=\+[01]\d:?\d\d$)|(?<=:\d\d:\d\d)(?=-[01]\d:\d\d$)"
_OFFSET = r"(?P<sign>[+-])(?P<hours>[01]?\d):?(?P<minutes>[0-5]\d)?"
ZONE_AT_THE_END = re.compile(rf"(?<=[\d.mM]) ?(?:(?P<name>{'|'.join(_ZONES)})|(?:{_BEFORE_AN_OFFSET}){_OFFSET})$")
_LAST_EXCEL_CLOCK_YEAR = 1904  # Programs put a time without a date on 1900-01-01, or on a workbook's first day.


@dataclass(frozen=True)
class Moment:
    """Minutes after midnight, of `day` if there is one."""

    minutes: float
    day: datetime.date | None = None
    whole_day: bool = False
    utc_offset: float | None = None

    def at_offset(self, offset: float | None) -> "Moment":
        """Returns it as a clock shows it that is `offset` minutes ahead of UTC. None stands for an unknown zone."""
        if self.utc_offset is None or self.utc_offset == offset:
            return self
        if offset is None:
            remedy = "give it as their clocks show it, with no zone, or give those times their offset from UTC too"
            raise BadValue("has a time zone, but the problem's times name none", remedy)
        days, minutes = divmod(self.minutes + offset - self.utc_offset, MINUTES_A_DAY)
        if self.day is None:
            return Moment(minutes + self.minutes // MINUTES_A_DAY * MINUTES_A_DAY, utc_offset=offset)
        return Moment(minutes, self.day + datetime.timedelta(days=days), self.whole_day, offset)

    def since_1970(self, clock: EpochClock, zone: datetime.tzinfo | None = None) -> float:
        """Returns it in the clock's unit. With no offset it is in the `zone`, or else in the clock's own."""
        if self.utc_offset is not None:
            zone = datetime.timezone(datetime.timedelta(minutes=self.utc_offset))
        midnight = datetime.datetime.combine(self.day or clock.day or EPOCH.date(), datetime.time(), zone or clock.zone)
        return (midnight + datetime.timedelta(minutes=self.minutes) - EPOCH).total_seconds() * clock.per_second


def _clock_minutes(text: str) -> float | None:
    found = _CLOCK.fullmatch(text)
    if not found or not any(found[part] for part in ("mark", "half", "word", "before")):
        return None
    hours = int(found["hours"])
    if half := found["half"] or found["before"]:
        if hours > 12:
            return None
        hours %= 12
        if half in ("p", "P", "오후", "下午", "午後"):
            hours += 12
    seconds = float((found["seconds"] or "0").replace(",", "."))
    return hours * 60 + int(found["minutes"] or 0) + seconds / 60 + int(found["days"] or 0) * MINUTES_A_DAY


def date_orders(cells: Iterable[Cell]) -> set[str]:
    """The orders that these cells prove: 13/04/2026 proves "dmy", and so do dots."""
    proven = set()
    for cell in cells:
        if isinstance(cell, str) and (found := _DAY_AND_MONTH.match(cell)):
            if int(found[3]) > 12:
                proven.add("mdy")
            elif int(found[1]) > 12 or found[2] == ".":
                proven.add("dmy")
    return proven


def _from_datetime(when: datetime.datetime, whole_day: bool = False) -> Moment:
    minutes = when.hour * 60 + when.minute + round(when.second + when.microsecond / 1e6, 2) / 60
    if when.year <= _LAST_EXCEL_CLOCK_YEAR:
        return Moment(minutes + MINUTES_A_DAY * (when.timetuple().tm_yday - 1 if when.year in (1900, 1904) else 0))
    offset = when.utcoffset()
    return Moment(minutes, when.date(), whole_day, None if offset is None else offset.total_seconds() / 60)


def _known_offset(name: str | None, seconds: int | None) -> int | None:
    if name and seconds is None:
        raise BadValue(f"the time zone {name!r} is not known, or stands for several", "give its offset, such as -06:00")
    return seconds


def _with_its_zone(text: str, order: str | None) -> Moment | None:
    """Returns None unless it is a time that ends in a zone."""
    found = ZONE_AT_THE_END.search(text) if ":" in text else None
    if not found or not (moment := parse_moment(text[: found.start()], order)) or moment.utc_offset is not None:
        return None
    if found["name"]:
        return replace(moment, utc_offset=60.0 * _ZONES[found["name"]])
    minutes = 60.0 * int(found["hours"]) + int(found["minutes"] or 0)
    return replace(moment, utc_offset=-minutes if found["sign"] == "-" else minutes)


def _from_time(time: datetime.time) -> Moment:
    moment = _from_datetime(datetime.datetime.combine(datetime.date(1899, 1, 1), time))
    if time.tzinfo is None:
        return moment
    if (offset := time.utcoffset()) is None:
        raise BadValue(f"is in {time.tzinfo}, whose offset from UTC depends on the day", "give it with its date")
    return replace(moment, utc_offset=offset.total_seconds() / 60)


def _from_date_text(text: str, order: str | None) -> Moment:
    from dateutil import parser

    found = _DAY_AND_MONTH.match(text)
    if found and order is None and int(found[1]) != int(found[3]) and max(int(found[1]), int(found[3])) <= 12:
        raise BadValue(f"{text!r} may be day/month or month/day", "say which with --date-order dmy or --date-order mdy")
    # What the text leaves out comes from the default, so two defaults show whether it has a date and a time.
    defaults = datetime.datetime(2001, 1, 1), datetime.datetime(2002, 3, 2, 1)
    try:
        with warnings.catch_warnings(action="ignore"):
            day_first = bool(found) and order == "dmy"
            one, other = (
                parser.parse(text[:80], default=default, dayfirst=day_first, tzinfos=_known_offset)
                for default in defaults
            )
        if one.date() == other.date():
            return _from_datetime(one, whole_day=one.hour != other.hour)
    except BadValue:
        raise
    except (ValueError, ArithmeticError):
        pass
    raise BadValue(f"expected a time such as 8:30, 2:15 PM or 2026-03-04 08:30, found {text[:40]!r}")


def parse_moment(cell: Cell, order: str | None) -> Moment | None:
    """None for a cell that is empty or looks like a plain number."""
    if isinstance(cell, datetime.datetime):
        return _from_datetime(cell)
    if isinstance(cell, datetime.date):
        return _from_datetime(datetime.datetime.combine(cell, datetime.time()), whole_day=True)
    if isinstance(cell, datetime.time):
        return _from_time(cell)
    if isinstance(cell, datetime.timedelta):
        return Moment(round(cell.total_seconds(), 2) / 60)
    if not isinstance(cell, str) or not re.search(r"\d", cell):
        return None
    if moment := _with_its_zone(cell, order):
        return moment
    if (minutes := _clock_minutes(cell)) is not None:
        return Moment(minutes)
    if re.fullmatch(r"\d{4}-\d\d-\d\d[ T]([01]\d|2[0-3]):[0-5]\d(:[0-5]\d)?", cell):
        try:  # The usual form, a hundred times faster.
            return _from_datetime(datetime.datetime.fromisoformat(cell))
        except ValueError:
            pass
    is_number = re.fullmatch(r"[+−-]?[\d.,'’ ]+([eE][+-]?\d+)?", cell) and not _DAY_AND_MONTH.fullmatch(cell)
    return None if is_number else _from_date_text(cell, order)


def parse_length(cell: Cell) -> float | None:
    """Minutes, from "0:10", "10 min", "1h 30min" or a duration cell. None for anything without a unit."""
    if isinstance(cell, datetime.time | datetime.timedelta):
        moment = parse_moment(cell, None)
        return moment.minutes if moment else None
    if not isinstance(cell, str) or cell.isdecimal():
        return None
    parts = _LENGTH.findall(cell.lower())
    if parts and not _LENGTH.sub("", cell.lower()) and all(unit in TIME_UNITS for _, unit in parts):
        return sum(float(amount.replace(",", ".")) * MINUTES_IN[TIME_UNITS[unit]] for amount, unit in parts)
    return _clock_minutes(cell)


def moment_in(
    problem: Problem, cell: Cell, date_order: str | None = None, zone: datetime.tzinfo | None = None
) -> float | None:
    """In the problem's unit; None for a cell that is no clock time. One with no date lies on the first day.

    Where times count from 1970, one with no offset from UTC is in the `zone`, or else in the problem's own.
    """
    if (moment := parse_moment(cell, date_order)) is None:
        return None
    if (per_minute := units_per_minute(problem)) is None:
        remedy = "give one of those, or --time-unit"
        raise BadValue("is a clock time, but the problem's times are plain numbers", remedy)
    if isinstance(clock := problem.shown_clock, EpochClock):
        return moment.since_1970(clock, zone)
    moment = moment.at_offset(clock.utc_offset if clock else None)
    minutes = moment.minutes
    if moment.day and clock and clock.day:
        minutes += (moment.day - clock.day).days * MINUTES_A_DAY
    return minutes * per_minute


def read_now(problem: Problem, given: Any, flag: str, day: int) -> float:
    """A time of day with no date lies on the `day`, which counts from 0."""
    cell = given.strip() if isinstance(given, str) else given
    with errors_in(f"{flag} {str(given)[:40]!r}"):
        moment, parsed = moment_in(problem, cell), parse_moment(cell, None)
        if moment is not None and parsed and parsed.day is None and parsed.minutes < MINUTES_A_DAY:
            moment += day * MINUTES_A_DAY
        if moment is None and not problem.clock:
            moment = parse_number(given, None)
    if moment is None or not 0 <= moment < float("inf"):
        first = f", on {problem.clock.day} or later" if problem.clock and problem.clock.day else ""
        wanted = f"a time such as 12:00{first}" if problem.clock else "a time, or a number from 0 up"
        raise InputError(f"{flag} must be {wanted}, not {str(given)[:40]!r}")
    return moment
