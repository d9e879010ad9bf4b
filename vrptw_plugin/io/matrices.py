"""Travel matrices: CSV or xlsx (labelled or bare), `.npy`, and saved OSRM table replies."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.grid import Cell, Grid, cell_text, read_grids
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.numbers import BadValue, decimal_marks, parse_number, settled_mark
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.times import parse_length
from vrptw_plugin.model.travel import as_matrix

_NPY_MARK = b"\x93NUMPY"
_TITLE_WITHIN = 10


def read_matrix(source: Source, what: str, ids: Sequence[str], decimal: str | None) -> tuple[np.ndarray, bool]:
    """The "distances" or "durations" in the order of `ids`, and whether they are OSRM's metres or seconds."""
    limits.require_at_most(
        f"{source.name}: places in a matrix", len(ids), limits.MATRIX_PLACES, "Give coordinates instead."
    )
    is_osrm = not source.content.startswith(_NPY_MARK) and looks_like_json(source)
    if is_osrm:
        reply = read_object(source)
        if what not in reply:
            raise source.error(
                f"expected an OSRM table reply with {what!r}; ask OSRM for annotations=duration,distance"
            )
        values = reply[what]
    else:
        values = (
            _npy(source) if source.content.startswith(_NPY_MARK) else _from_grid(read_grids(source)[0], ids, decimal)
        )
    try:
        return as_matrix(what, values, list(ids)), is_osrm
    except InputError as error:
        raise source.error(str(error)) from None


def _npy(source: Source) -> np.ndarray:
    """A view of the file's bytes, so that a header cannot ask for more memory than the file has."""
    stream, npy = io.BytesIO(source.content), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
            shape, by_columns, dtype = read_header(stream)
        if dtype.kind not in "iuf":
            raise ValueError(f"it holds {dtype}, not numbers")
        return np.frombuffer(source.content, dtype, offset=stream.tell()).reshape(
            shape, order="F" if by_columns else "C"
        )
    except Exception as error:  # The header is Python text, which can fail in every way that parsing can.
        raise source.error(f"is not a readable .npy matrix: {error}") from None


def _from_grid(grid: Grid, ids: Sequence[str], decimal: str | None) -> np.ndarray:
    rows, count = _without_margins(grid, len(ids)), len(ids)
    known = set(ids)
    # Labels that are numbers can be told from lengths only by the extra row or column that they make.
    has_header = len(rows) > count and len(known & set(map(cell_text, rows[0][1]))) > count // 2
    body = rows[has_header:]
    if len(body) < count or (len(body) > count and not has_header):
        raise grid.error(
            f"expected {count} rows, one for each stop and depot, or labels that are their ids; found {len(rows)} rows",
            rows[-1][0],
        )
    width = max(len(cells) for _, cells in body)
    has_labels = width > len(body) and len(known & {cell_text(cells[0]) for _, cells in body}) > count // 2
    header = [cell_text(cell) for cell in rows[0][1]]
    columns = _positions(grid, header[len(header) > len(body) :], ids, rows[0][0]) if has_header else None
    origins = _positions(grid, [cell_text(cells[0]) for _, cells in body], ids, None) if has_labels else None
    order = columns or origins or list(range(count))
    mark = decimal or settled_mark(*(decimal_marks(cells[has_labels:]) for _, cells in body[:50]))
    matrix = np.empty((count, count))
    for target, origin in zip(matrix, origins or order, strict=True):
        number, cells = body[origin]
        if len(cells) - has_labels != len(body):
            raise grid.error(
                f"expected {len(body)} values, one for each stop and depot, found {len(cells) - has_labels}", number
            )
        target[:] = _lengths(grid, number, cells[has_labels:], mark)[order]
    return matrix


def _without_margins(grid: Grid, count: int) -> list[tuple[int, list[Cell]]]:
    """Drops titles above the matrix, and empty columns beside it."""
    rows = grid.rows
    while len(rows) > count > 1 and sum(cell != "" for cell in rows[0][1]) == 1 and rows[0][0] <= _TITLE_WITHIN:
        rows = rows[1:]
    width = max(len(cells) for _, cells in rows)
    used = [column for column in range(width) if any(column < len(cells) and cells[column] != "" for _, cells in rows)]
    if len(used) in (width, *range(count)):
        return rows
    return [(number, [cells[column] for column in used if column < len(cells)]) for number, cells in rows]


def _positions(grid: Grid, labels: list[str], ids: Sequence[str], row: int | None) -> list[int]:
    position = {label: index for index, label in enumerate(labels)}
    where = "the first column" if row is None else "the header"
    if len(position) < len(labels):
        raise grid.error(f"{where} has {next(x for i, x in enumerate(labels) if position[x] != i)!r} twice", row)
    if absent := [name for name in ids if name not in position]:
        raise grid.error(
            f"{where} lacks {', '.join(map(repr, absent[:10]))}; every stop and depot needs its label", row
        )
    return [position[name] for name in ids]


def _lengths(grid: Grid, number: int, cells: list[Any], mark: str | None) -> np.ndarray:
    if (
        mark == "."
        or grid.delimiter == "," != mark
        or all(isinstance(cell, str) and cell.isdecimal() for cell in cells)
    ):
        try:
            return np.array(cells, dtype=np.float64)
        except (TypeError, ValueError):
            pass
    values = []
    for column, cell in enumerate(cells, 1):
        try:
            value = parse_length(cell) if ":" in str(cell) else parse_number(cell, mark, grid.delimiter)
            if value is None and ":" in str(cell):
                raise BadValue(f"expected a number, found {str(cell)[:40]!r}")
        except BadValue as error:
            raise InputError(f"{grid.name}, row {number}, value {column}: {error}") from None
        values.append(math.inf if value is None else value)
    return np.array(values)
