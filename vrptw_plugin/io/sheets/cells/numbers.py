"""Numbers as people type them: with either decimal mark, and with thousands set apart."""

import math
import numbers
import re
from collections.abc import Iterable
from decimal import Decimal

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.words.units import split_amount

_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"-?\d+\.(\d{1,2}|\d{4,})")  # The usual decimal, which cannot be thousands.
_FORMS = {
    mark: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{2}})*([{group} '’]\d{{3}})+)"
        rf"([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?"
    )
    for mark, group in ((".", ","), (",", "."))
}
_SIGNS = str.maketrans(
    {"−": "-", "–": "-", "٫": ".", "．": ".", **dict.fromkeys("\u00a0\u2009\u202f", " "), **dict.fromkeys("$€£¥₩°")}
)
_NOTHING = {"", "-", "–", "—", "na", "n/a", "nan", "null", "none", "\\n"}
_ENDLESS = {"inf", "+inf", "infinity", "∞", "unlimited"}


class BadValue(InputError):
    """One cell cannot be read. The caller adds where the cell is, and the remedy if none is given here."""

    def __init__(self, flaw: str, remedy: str | None = None) -> None:
        super().__init__(f"{flaw}; {remedy}" if remedy else flaw)
        self.flaw, self.remedy = flaw, remedy


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _NOTHING


def _bare(text: str) -> str:
    return text.translate(_SIGNS).strip().removeprefix("'")


def decimal_marks(cells: Iterable[Cell]) -> set[str]:
    """The marks that these cells prove: "1,5" and "1.234,5" prove a comma, and "1,234" proves nothing."""
    proven: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        if _PLAIN.fullmatch(text):
            proven.add(".")
            continue
        fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(_bare(split_amount(text)[0]))]
        if len(fitting) == 1:
            proven.update(fitting)
    return proven


def settled_mark(*evidence: set[str]) -> str | None:
    """The mark by the first evidence that says anything; None if that contradicts itself."""
    marks = next((marks for marks in evidence if marks), set())
    return min(marks) if len(marks) == 1 else None


def parse_number(cell: Cell, mark: str | None, delimiter: str = "") -> float | None:
    """None for an empty cell. `mark` is the decimal mark, where it is known."""
    if not isinstance(cell, str):
        if isinstance(cell, bool) or not isinstance(cell, numbers.Real | Decimal):
            raise BadValue(f"expected a number, found {cell_text(cell)!r}", "format the cell as a number")
        return float(cell)
    if cell.isdecimal() or _PLAIN.fullmatch(cell):
        return float(cell)
    if is_blank(cell):
        return None
    text = _bare(cell)
    if text.lower() in _ENDLESS:
        return math.inf
    # Semicolons and tabs are what spreadsheets use where the comma is the decimal mark.
    if mark is None and _EITHER.fullmatch(text) and ("," in text or delimiter in (";", "\t")):
        raise BadValue(f"{cell!r} may be thousands or a decimal", "say which with --decimal point or --decimal comma")
    for tried in (",", ".") if mark == "," else (".", ","):
        if _FORMS[tried].fullmatch(text):
            return float(re.sub(rf"[^\d{tried}eE+-]", "", text).replace(",", "."))
    raise BadValue(f"expected a number, found {cell[:40]!r}")
