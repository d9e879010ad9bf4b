"""Grids from delimited text, a workbook or a DataFrame."""

import csv
import io
import re
import sys
from collections import Counter
from itertools import islice
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.links import listed

_DELIMITERS = ";\t,|"


def read_grids(source: Source) -> list[Grid]:
    """Returns one grid for text, and one for each visible sheet of a workbook that is not empty."""
    if not source.grids and source.is_workbook:
        from vrptw_plugin.io.sheets.cells.workbook import read_workbook  # openpyxl is slow to import.

        source.grids += read_workbook(source)
    elif not source.grids:
        source.grids.append(_delimited(source))
    return source.grids


def grid_called(name: str, grids: list[Grid], file: str) -> Grid:
    for grid in grids:
        if grid.sheet.casefold().split() == name.casefold().split():
            return grid
    has = f"its sheets are {listed([grid.sheet for grid in grids])}" if grids[0].sheet else "it is no workbook"
    raise InputError(f"{file}: has no sheet {name!r}; {has}")


def _delimiter_of(text: str) -> str:
    """Returns the mark that cuts the most lines into the same number of cells."""

    def widths(mark: str) -> list[int]:
        return [len(cells) for cells in islice(csv.reader(io.StringIO(text[:50_000]), delimiter=mark), 60) if cells]

    def agreement(mark: str) -> int:
        return max(Counter(width for width in widths(mark) if width > 1).values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    if agreement(best):
        return best
    return " " if min(widths(" "), default=0) > 1 else ","


def _delimited(source: Source) -> Grid:
    text, skipped = source.text, 0
    if declared := re.match(r'(?i)\s*"?sep=(\\t|[^"\n])"?[;,\t ]*\n', text):
        delimiter, skipped, text = declared[1].replace("\\t", "\t"), declared[0].count("\n"), text[declared.end() :]
    else:
        delimiter = _delimiter_of(text)
    limits.require_at_most(f"{source.name}: cells", text.count(delimiter) + text.count("\n"), limits.TABLE_CELLS)
    # Only the strict reader notices a lost quotation mark, which would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, number = [], skipped
    try:
        for number, cells in enumerate(reader, skipped + 1):
            cells = [sys.intern(cell.strip()) for cell in cells]
            if any(cells) and not (cells[0].startswith("#") and not any(cells[1:])):
                rows.append((number, cells))
    except csv.Error as error:
        raise InputError(f"{source.name}, row {number + 1}: {error}; check its quotation marks") from None
    if not rows:
        raise source.error("is empty", 1)
    return Grid(source.name, rows, delimiter, ends_abruptly=not text.endswith("\n"))


def is_frame(given: object) -> bool:
    return hasattr(given, "columns")


def _frame_cell(cell: Any) -> Cell:
    if isinstance(cell, str):
        return cell.strip()
    if type(cell) is float and cell == cell:
        return cell
    if isinstance(cell, list | tuple) or getattr(cell, "ndim", False):
        return ";".join(map(str, cell))
    return "" if cell is None or str(cell) in ("nan", "NaT", "<NA>") else cell


def frame_grid(frame: Any) -> Grid:
    """Takes pandas or Polars, without importing either. Rows count from 1."""
    if hasattr(frame, "iter_rows"):
        records = frame.iter_rows()
    else:
        frame = frame.reset_index() if frame.index.name is not None and frame.index.name not in frame else frame
        records = frame.astype(object).itertuples(index=False, name=None)
    rows = [(number, [_frame_cell(cell) for cell in record]) for number, record in enumerate(records, 1)]
    header = (0, [str(name) for name in frame.columns])
    return Grid("the DataFrame", [header, *(row for row in rows if any(cell != "" for cell in row[1]))])
