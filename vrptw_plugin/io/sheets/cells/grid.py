"""Rows of cells, whatever kind of file they came from."""

import re
import unicodedata
from collections.abc import Mapping, Set
from dataclasses import dataclass, field
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.words.units import PhysicalUnit, split_amount

Cell = Any  # Trimmed text ("" when empty), a number, a flag, a date, a time or a duration.


class Placeholder(float):
    """The 0 that a program stores with a formula which it leaves to the spreadsheet to work out."""


class Measured(float):
    """A number whose cell's format shows a unit."""

    unit: PhysicalUnit


@dataclass(frozen=True)
class Grid:
    """The rows that hold something, with their numbers as a spreadsheet shows them. Columns count from 0."""

    name: str
    rows: list[tuple[int, list[Cell]]]
    delimiter: str = ""
    sheet: str = ""
    has_siblings: bool = False  # Its workbook has other visible sheets.
    ends_abruptly: bool = False  # The last line has no line end.
    hidden: Set[int] = frozenset()  # Rows.
    struck: Mapping[int, Set[int]] = field(default_factory=dict)  # By row, the columns that are struck through.
    merged: Mapping[int, Set[int]] = field(default_factory=dict)  # By row, those that repeat a merged cell above.

    def error(self, message: str, row: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if row is None else f', row {row}'}: {message}")


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return str(cell) if isinstance(cell, str) else str(cell).removesuffix(" 00:00:00")


def name_text(cell: Cell) -> str:
    """Returns an id in the one spelling by which other tables, matrices and stored plans refer to it."""
    text = cell_text(cell)
    if text.startswith('="') and text.endswith('"') and len(text) > 2:  # That is how exports keep leading zeros.
        text = text[2:-1]
    if text.isascii():
        return text
    text = re.sub("[\ufeff\u200b\u200e\u200f]", "", re.sub("[\u00a0\u2009\u202f\u3000]", " ", text))
    return unicodedata.normalize("NFC", text).strip()


def amount_in(cell: Cell) -> tuple[Cell, PhysicalUnit | None]:
    """Returns the cell without any unit that its text or its format shows, and that unit."""
    if isinstance(cell, str):
        return split_amount(cell)
    return cell, cell.unit if isinstance(cell, Measured) else None
