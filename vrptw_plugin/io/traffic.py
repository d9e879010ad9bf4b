"""The option `traffic`: text such as "07:00-09:00=0.7,16:00-18:00=0.75", or a small table that says the same."""

import math
import re
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.sheets.cells.files import read_grids
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.sheets.cells.moments import Moment, parse_moment
from vrptw_plugin.io.sheets.cells.numbers import is_blank, parse_number
from vrptw_plugin.io.sheets.reading.ranges import ends_of
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import phrase_of
from vrptw_plugin.io.words.values import NO
from vrptw_plugin.model.entities import open_windows
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.traffic import Traffic
from vrptw_plugin.model.units import MINUTES_A_DAY, Clock, EpochClock

_EXAMPLE = "07:00-09:00=0.7,16:00-18:00=0.75"
_ITEM = re.compile(r"[\s,;]*([^=;]{1,60})=\s*(\d{1,9}(?:[.,]\d{1,9})?(?![\d:]|\s*[-–])\s*%?|\.\d{1,9})")
_FACTOR = re.compile("(?i)fa[ck]tor|facteur|fattore")
_NO_FACTOR = re.compile("(?i)time|zeit|delay|duration|km|mph|redu|slow|loss|less|drop|decrease|change|congestion")
_FASTEST_FACTOR = 5.0  # More is likelier a speed in km/h, or a percentage.
_DAYS_WITHOUT_AN_END = 14
_HEADER_WITHIN = 10


class _Spell(NamedTuple):
    """A time at another speed. With `is_daily`, its ends are minutes after midnight."""

    begin: float
    end: float
    factor: float
    is_daily: bool
    text: str


def _end(text: str) -> tuple[float, bool]:
    if (moment := parse_moment(text, None)) is None:
        if (number := parse_number(text, None)) is None:
            raise InputError(f"expected a time, found {text[:40]!r}")
        return number, False
    if moment.day or moment.utc_offset is not None:
        raise InputError(
            f"{text[:40]!r} has a date or a zone, but the periods are the same each day; give the time alone"
        )
    return moment.minutes, True


def _spell(hours: str, factor_text: str) -> _Spell:
    text = f"{hours}={factor_text}"
    if (ends := ends_of(hours)) is None:
        raise InputError(f"expected a period such as 07:00-09:00, found {hours[:40]!r}")
    (begin, is_daily), (end, ends_daily) = map(_end, ends)
    if is_daily != ends_daily:
        raise InputError(f"{hours!r} has a clock time and a plain number; write both like 07:00")
    factor = float(factor_text.rstrip("% ").replace(",", ".")) / (100 if factor_text.endswith("%") else 1)
    if not 0 < factor <= _FASTEST_FACTOR:
        wanted = f"above 0 and at most {_FASTEST_FACTOR:g}, where 1 is the usual speed and 0.5 or 50% is half of it"
        raise InputError(f"{text!r}: the factor on the speed must be {wanted}")
    if begin == end or (begin > end and not is_daily) or (is_daily and max(begin, end) > MINUTES_A_DAY):
        raise InputError(f"{hours!r} must end after it begins{', within one day' if is_daily else ''}")
    return _Spell(begin, end, factor, is_daily, text)


def _spells(text: str) -> list[_Spell]:
    spells, position, text = list[_Spell](), 0, text.rstrip(" ,;")
    while position < len(text) or not spells:
        if not (found := _ITEM.match(text, position)):
            raise InputError(f"expected periods such as {_EXAMPLE}, or a table's file, found {text[position:][:40]!r}")
        spells.append(_spell(found[1].strip(), found[2].strip()))
        limits.require_at_most("periods", len(spells), limits.PERIODS)
        position = found.end()
    if len({spell.is_daily for spell in spells}) > 1:
        raise InputError("some periods have clock times and others plain numbers; write all in one way")
    return spells


def _time_text(cell: Cell) -> str:
    moment = None if isinstance(cell, str) else parse_moment(cell, None)
    return cell_text(cell) if moment is None else f"{moment.minutes // 60:02.0f}:{moment.minutes % 60:02.0f}"


def _factor_text(cell: Cell, is_a_percentage: bool) -> str:
    text = cell_text(cell)
    if (number := parse_number(text.rstrip("% ").replace(",", "."), ".")) is None:
        raise InputError("has no factor on the speed; write one such as 0.7")
    return f"{number:.9f}".rstrip("0").rstrip(".") + ("%" if is_a_percentage or text.endswith("%") else "")


def _columns_under(header: list[str]) -> list[int] | None:
    """Returns the columns of the times and then that of the factor, or None if this row is no header."""
    named = [at for at, name in enumerate(header) if name and not phrase_of(name).has(Idea.NAME | Idea.REMARK)]
    speeds = [at for at in named if phrase_of(header[at]).has(Idea.SPEED) or _FACTOR.search(header[at])]
    if len(speeds) != 1 or len(named) not in (2, 3) or _NO_FACTOR.search(header[speeds[0]]):
        return None
    times = sorted((at for at in named if at not in speeds), key=lambda at: phrase_of(header[at]).has(Idea.END))
    return [*times, *speeds]


def traffic_text(source: Source) -> str:
    """Returns a table as the option's text. A row has a period, in one cell or two, and a factor on the speed."""
    grids = read_grids(source)
    rows, columns, is_a_percentage, items = grids[0].rows, None, False, []
    for below in (grid.rows[at:] for grid in grids for at in range(min(len(grid.rows), _HEADER_WITHIN))):
        if columns := _columns_under(header := [cell_text(cell) for cell in below[0][1]]):
            rows, is_a_percentage = below[1:], "%" in header[columns[-1]]
            break
    if rows and not columns and not any(re.search(r"\d", cell_text(cell)) for cell in rows[0][1]):
        raise source.error(
            "expected only the columns from, to and speed, which is a factor such as 0.7 on the usual speed"
        )
    for number, cells in rows:
        own = [cell for cell in cells if cell != ""]
        if columns:
            own = [cells[at] if at < len(cells) else "" for at in columns]
        with errors_in(f"{source.name}: row {number}"):
            if len(own) not in (2, 3):
                raise InputError("expected a period, in one cell or two, and a factor on the speed")
            spell = _spell("-".join(map(_time_text, own[:-1])), _factor_text(own[-1], is_a_percentage))
        items.append(spell.text)
        limits.require_at_most("periods", len(items), limits.PERIODS)
    if not items:
        raise source.error("has no periods; write a row such as 07:00, 09:00, 0.7")
    return ";".join(items)


def _traffic_of(spells: list[_Spell], until: float) -> Traffic:
    """The factor is 1 wherever no spell is."""
    spells = sorted(spells)
    for one, other in pairwise(spells):
        if other.begin < one.end:
            raise InputError(f"{one.text!r} and {other.text!r} overlap")
    speeds = {0.0: 1.0} | {spell.end: 1.0 for spell in spells if spell.end < until}
    speeds |= {spell.begin: spell.factor for spell in spells}
    return Traffic(sorted(speeds), [speeds[start] for start in sorted(speeds)])


def _within_one_day(spells: list[_Spell]) -> list[_Spell]:
    """Cuts those that run past midnight."""
    late = [spell._replace(end=MINUTES_A_DAY) if spell.begin > spell.end else spell for spell in spells]
    early = [spell._replace(begin=0.0) for spell in spells if spell.begin > spell.end]
    return [spell for spell in (*late, *early) if spell.begin < spell.end]


def _on_each_day(problem: Problem, spells: list[_Spell], per_minute: float) -> list[_Spell]:
    """Returns the daily spells in the problem's own unit, over all days on which it may be driven."""
    clock, kinds = problem.shown_clock, problem.resolved.fleet.kinds

    def moment(minutes: float) -> float:
        return Moment(minutes).since_1970(clock) if isinstance(clock, EpochClock) else minutes * per_minute

    last, day = max((kind.closes for kind in kinds), default=0.0), MINUTES_A_DAY * per_minute
    if last == math.inf:
        openings = [open_windows(stop)[-1][0] for stop in problem.stops] + [kind.opens for kind in kinds]
        last = max(moment(0), *openings) + _DAYS_WITHOUT_AN_END * day
    days = math.ceil((last - moment(0)) / day + 0.05)
    limits.require_at_most(f"periods over {days:,} days", 2 * days * len(spells), limits.PERIODS, "Give clock times.")
    return [
        spell._replace(begin=moment(spell.begin + midnight), end=moment(spell.end + midnight))
        for midnight in range(0, max(days, 1) * MINUTES_A_DAY, MINUTES_A_DAY)
        for spell in spells
    ]


def with_traffic(problem: Problem, given: Traffic | str) -> Problem:
    if isinstance(given, Traffic):
        return replace(problem, traffic=given)
    if is_blank(given) or given.casefold() in NO:
        return replace(problem, traffic=None)
    with errors_in("--traffic"):
        spells, per_minute = _spells(given), units_per_minute(problem)
        if not spells[0].is_daily:
            if problem.clock:
                raise InputError(f"{spells[0].text!r} has plain numbers among clock times; write them like 07:00")
            return replace(problem, traffic=_traffic_of(spells, math.inf))
        spells = _within_one_day(spells)
        is_in_minutes = problem.resolved.travel.on_globe and problem.shown_clock is None and per_minute in (None, 1)
        if problem.clock or is_in_minutes:
            return replace(problem, traffic=_traffic_of(spells, MINUTES_A_DAY), clock=problem.clock or Clock())
        if per_minute is None:
            raise InputError(
                "has clock times, but the problem's unit of time is not known; give --time-unit, or plain numbers"
            )
        return replace(problem, traffic=_traffic_of(_on_each_day(problem, spells, per_minute), math.inf))
