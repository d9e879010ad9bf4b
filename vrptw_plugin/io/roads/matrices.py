"""Travel matrices: CSV or xlsx (labelled or bare), `.npy`, and saved OSRM table replies."""

import io
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.tables.grid import Cell, Grid, cell_text, read_grids
from vrptw_plugin.io.tables.numbers import BadValue, decimal_marks, parse_number, settled_mark
from vrptw_plugin.io.tables.times import parse_length
from vrptw_plugin.io.text import Source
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


def _key(cell: Cell) -> str:
    return cell_text(cell).casefold()


def _from_grid(grid: Grid, ids: Sequence[str], decimal: str | None) -> np.ndarray:
    rows, count, known = _without_margins(grid, len(ids)), len(ids), set(map(_key, ids))

    def labelled(cells: Iterable[Cell]) -> int:
        return len(known.intersection(map(_key, cells)))

    # Labels that are numbers can be told from lengths only by the extra row or column that they make.
    heads = range(min(len(rows) - count, _TITLE_WITHIN))
    head = next((index for index in heads if labelled(rows[index][1]) > count // 2), None)
    body = rows if head is None else rows[head + 1 :]
    width = max(len(cells) for _, cells in body)
    columns = None
    if head is not None:
        number, header = rows[head]
        columns = _positions(grid, [""] * (width - len(header) == 1 and header[0] != "") + header, ids, number)
    spare = [column for column in range(width) if column not in (columns or range(width > count, width))][
        :_TITLE_WITHIN
    ]
    sides = ([cells[column] if column < len(cells) else "" for _, cells in body] for column in spare)
    side = next((labels for labels in sides if labelled(labels) > count // 2), None)
    if side:
        origins = _positions(grid, side, ids, None)
        columns = columns or [origin + 1 for origin in origins]
    elif len(body) != (width if columns else count):
        expected = f"{count} rows, one for each stop and depot, or labels that are their ids"
        raise grid.error(f"expected {expected}; found {len(body)} rows", rows[-1][0])
    else:
        origins = columns = columns or list(range(count))
    size = max(width, max(columns) + 1) if head is not None else len(body) + bool(side)
    mark = decimal or settled_mark(*(decimal_marks(cells[bool(side) :]) for _, cells in body[:50]))
    matrix = np.empty((count, count))
    for target, origin in zip(matrix, origins, strict=True):
        number, cells = body[origin]
        if len(cells) != size:
            raise grid.error(f"expected {size} values, found {len(cells)}", number)
        target[:] = _lengths(grid, number, cells, columns, mark)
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


def _positions(grid: Grid, labels: list[Cell], ids: Sequence[str], row: int | None) -> list[int]:
    key = _key if len(set(map(_key, ids))) == len(ids) else cell_text
    keys, where = list(map(key, labels)), "the column of labels" if row is None else "the header"
    position, counts = {label: index for index, label in enumerate(keys)}, Counter(keys[row is not None :])
    if repeated := [name for name in ids if counts[key(name)] > 1]:
        raise grid.error(f"{repeated[0]!r} is twice in {where}", row)
    if absent := [name for name in ids if key(name) not in position]:
        raise grid.error(
            f"{where} lacks {', '.join(map(repr, absent[:10]))}; every stop and depot needs its label", row
        )
    return [position[key(name)] for name in ids]


def _lengths(grid: Grid, number: int, row: list[Cell], columns: list[int], mark: str | None) -> np.ndarray:
    cells = [row[column] for column in columns]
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
    for column, cell in zip(columns, cells, strict=True):
        try:
            value = parse_length(cell) if ":" in str(cell) else parse_number(cell, mark, grid.delimiter)
            if value is None and ":" in str(cell):
                raise BadValue(f"expected a number, found {str(cell)[:40]!r}")
        except BadValue as error:
            raise InputError(f"{grid.name}, row {number}, column {column + 1}: {error}") from None
        values.append(math.inf if value is None else value)
    return np.array(values)
