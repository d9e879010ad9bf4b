"""What kind of values a column holds, judged from a sample."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Flag, auto
from itertools import islice, pairwise

from vrptw_plugin.io.sheets.cells.grid import Cell, amount_in, cell_text
from vrptw_plugin.io.sheets.cells.moments import parse_length, parse_moment
from vrptw_plugin.io.sheets.cells.numbers import BadValue, is_blank, parse_number
from vrptw_plugin.io.words.units import PhysicalUnit
from vrptw_plugin.io.words.values import NO, YES

_SAMPLE = 120
_LONGEST_SPAN = 180  # Minutes. "0:10" is a length of time, and "8:30" a time of day.
_DATE = re.compile(r"\d{4}([/.-])\d\d?\1\d\d?(?!\d)|\d\d?([/.-])\d\d?\2(\d{4}|\d\d)(?![\d./-])")
_TIME = r"\d\d?(?:[:.h]\d\d(?::\d\d)?)? ?(?:[ap]\.?m\.?|uhr|h|u)?"
_RANGE = re.compile(rf"(?i)[\[(]?({_TIME}) ?(?:[-–~]|to|bis|à|a|tot|às) ?({_TIME})[\])]?(?:$|[ ,;|/&]+(?=\d|and))")
_DEGREES = r"([+-]?\d{1,3}\.\d+)"
_POINT = re.compile(rf"(?i)(point ?)?[\[(]? ?{_DEGREES} ?[,; ] ?{_DEGREES} ?[\])]?")
EXCELS_DAY_ZERO = datetime.date(1899, 12, 30).toordinal()


class CellKind(Flag):
    EMPTY = auto()
    NUMBER = auto()
    SPAN = auto()
    CLOCK = auto()
    DATED_CLOCK = auto()
    DATE = auto()
    RANGE = auto()
    FLAG = auto()
    POINT = auto()
    TEXT = auto()


TIMES = CellKind.SPAN | CellKind.CLOCK | CellKind.DATED_CLOCK


@dataclass(frozen=True)
class Content:
    kind: CellKind
    texts: list[str]  # Of the sample, without empty cells.
    numbers: list[float]
    unit: PhysicalUnit | None  # Written in the cells.

    @property
    def is_money(self) -> bool:
        return any(sign in text for text in self.texts for sign in "$€£¥₩")

    @property
    def looks_like_codes(self) -> bool:
        """Postcodes, phone numbers and order numbers, as opposed to amounts."""
        digits = [re.sub(r"[ +]", "", text) for text in self.texts]
        if not digits or not all(text.isdecimal() for text in digits) or self.unit:
            return False
        lengths = {len(text) for text in digits}
        is_counted = len(digits) > 3 and all(after - before == 1 for before, after in pairwise(self.numbers))
        is_round = all(text.endswith("0") for text in digits)
        is_padded = any(text.startswith("0") and len(text) > 1 for text in digits)
        return is_counted or is_padded or min(lengths) > 6 or (len(lengths) == 1 and min(lengths) > 3 and not is_round)


def point_in(cell: Cell) -> tuple[str, str] | None:
    """Two degrees in the order in which they are written, but for WKT, which has the longitude first."""
    found = _POINT.fullmatch(cell) if isinstance(cell, str) else None
    return found and ((found[3], found[2]) if found[1] else (found[2], found[3]))


def rough_number(cell: Cell) -> float | None:
    """Whatever the decimal mark or the unit."""
    try:
        return parse_number(amount_in(cell)[0], ".")
    except BadValue:
        return None


def rough_minutes(cell: Cell) -> float | None:
    """Enough to tell which of two times is the earlier."""
    try:
        moment = parse_moment(cell, "dmy")
    except BadValue:
        return None
    if moment is None:
        return rough_number(cell)
    return moment.minutes + 1440 * (moment.day.toordinal() if moment.day else 0)


def of_other_days(texts: Sequence[str]) -> list[str]:
    """Returns those that are another day than the first, however each is written. A number is Excel's for a day."""

    def day(text: str) -> float | str:
        if text.isdecimal():
            return EXCELS_DAY_ZERO + int(text)
        minutes = rough_minutes(text)
        return text if minutes is None else minutes // 1440

    first = day(texts[0]) if texts else None
    return [text for text in texts if day(text) != first]


def _is_range(text: str) -> bool:
    if not (found := _RANGE.match(text)):
        return False
    first, last = found[1].strip(), found[2].strip()
    return not (first + last).isdecimal() or int(first) < int(last) <= 24


def _kind_of(cell: Cell) -> CellKind:
    if isinstance(cell, datetime.date):
        has_time = isinstance(cell, datetime.datetime) and cell.time() != datetime.time()
        return CellKind.CLOCK if cell.year <= 1904 else CellKind.DATED_CLOCK if has_time else CellKind.DATE
    text = cell_text(cell)[:100]
    if rough_number(cell) is not None:
        return CellKind.NUMBER
    if text.casefold() in (YES | NO) - {"depot"}:
        return CellKind.FLAG
    if (minutes := parse_length(cell if isinstance(cell, datetime.time | datetime.timedelta) else text)) is not None:
        return CellKind.SPAN if minutes <= _LONGEST_SPAN or "mi" in text.lower() else CellKind.CLOCK
    if re.match(r"(1899-12-3[01]|190[04]-01-01)[ T]", text):
        return CellKind.CLOCK
    if _DATE.match(text):
        times = re.findall(r"(?<![+\d:])\d\d?:\d\d", text)
        return CellKind.DATED_CLOCK if set(times) - {"00:00", "0:00"} else CellKind.DATE
    return CellKind.RANGE if _is_range(text) else CellKind.POINT if point_in(text) else CellKind.TEXT


def content_of(cells: Sequence[Cell]) -> Content:
    sample = list(islice((cell for cell in cells if cell != "" and not is_blank(cell)), _SAMPLE))
    votes = Counter(map(_kind_of, {cell_text(cell): cell for cell in sample}.values()))
    for weaker, stronger in ((CellKind.SPAN, CellKind.CLOCK), (CellKind.DATE, CellKind.DATED_CLOCK)):
        if votes[stronger]:
            votes[stronger] += votes.pop(weaker, 0)
    # In a tie, such as "any" and "8:00", the rule counts for more than the text.
    kinds = sorted(+votes, key=lambda kind: (-votes[kind], kind == CellKind.TEXT, kind == CellKind.NUMBER))
    numbers = [number for cell in sample if (number := rough_number(cell)) is not None]
    units = (amount_in(cell)[1] for cell in sample)
    kind = kinds[0] if kinds else CellKind.EMPTY
    return Content(kind, list(map(cell_text, sample)), numbers, next(filter(None, units), None))
