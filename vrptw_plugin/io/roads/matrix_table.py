"""A matrix in a table: a square, with or without labels, or a list with a row for each arc."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.contents import rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid, cell_text, name_text
from vrptw_plugin.io.sheets.cells.moments import parse_length
from vrptw_plugin.io.sheets.cells.numbers import BadValue, decimal_marks, parse_number, settled_mark
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, phrase_of
from vrptw_plugin.model.links import listed

_TITLE_WITHIN = 10
Rows = list[tuple[int, list[Cell]]]
_HEADER_WITHIN, _MOST_COLUMNS = 10, 30
_IDEA_OF = {"distances": Idea.DISTANCE, "durations": Idea.TIME | Idea.DURATION, "arc_costs": Idea.MONEY}
_LENGTHS = Idea.DISTANCE | Idea.TIME | Idea.DURATION | Idea.MONEY


class _Layout(NamedTuple):
    """Where each id's row and column are in `body`, whose rows must have `width` cells."""

    body: Rows
    origins: list[int]
    columns: list[int]
    width: int
    has_side_labels: bool


def matrix_from_grid(grid: Grid, ids: Sequence[str], decimal: str | None) -> np.ndarray:
    """NaN for an empty cell."""
    layout = _layout(grid, ids)
    is_a_staircase = [len(cells) for _, cells in layout.body] in (
        list(range(layout.width - len(layout.body) + low, layout.width + low)) for low in (0, 1)
    )
    first = 1 if layout.has_side_labels else 0
    mark = decimal or settled_mark(*(decimal_marks(cells[first:]) for _, cells in layout.body[:50]))
    matrix = np.empty((len(ids), len(ids)))
    for target, origin in zip(matrix, layout.origins, strict=True):
        number, cells = layout.body[origin]
        cells = [*cells, *[""] * (layout.width - len(cells))] if is_a_staircase else cells
        if len(cells) != layout.width:
            raise grid.error(f"expected {layout.width} values, found {len(cells)}", number)
        target[:] = _lengths(grid, number, cells, layout.columns, mark)
    return matrix


def labels_of(grid: Grid, places: int) -> list[str]:
    """From the first column and the first rows. Numbers count only where there are more of them than places."""
    edges = [[cells[0] for _, cells in grid.rows], *(cells for _, cells in grid.rows[:2])]
    is_spare = [len(grid.rows[-1][1]) > places, len(grid.rows) > places, len(grid.rows) > places + 1]
    if _has_a_corner(grid) and (own := own_order(grid)):
        return list(map(_key, own))
    return [
        _key(cell)
        for cells, may_be_numbers in zip(edges, is_spare, strict=False)
        for cell in cells
        if cell != "" and (may_be_numbers or rough_number(cell) is None)
    ]


def _has_a_corner(grid: Grid) -> bool:
    """Returns whether its first cell is no part of the diagonal. A bare symmetric matrix has like edges too."""
    if len(grid.rows) < 2 or len(grid.rows[1][1]) < 2:
        return False
    corner, below = grid.rows[0][1][0], grid.rows[1][1][1]
    return rough_number(corner) is None and corner != below


def own_order(grid: Grid) -> list[str] | None:
    """The labels of a square matrix that has the same ones above it and beside it."""
    side, above = [cell_text(cells[0]) for _, cells in grid.rows[1:]], list(map(cell_text, grid.rows[0][1]))
    return side if side and side == above[-len(side) :] and len(set(side)) == len(side) else None


def _key(cell: Cell) -> str:
    return name_text(cell).casefold()


def _are_labels(cells: Iterable[Cell], ids: Sequence[str]) -> bool:
    return len(set(map(_key, ids)).intersection(map(_key, cells))) > len(ids) // 2


def _below_the_header(grid: Grid, rows: Rows, ids: Sequence[str]) -> tuple[Rows, list[int] | None]:
    """And each id's column, if there is a header. Numbers are labels only in a row that the matrix does not need."""
    for index, (number, header) in enumerate(rows[: max(min(len(rows) - len(ids), _TITLE_WITHIN), 0)]):
        if _are_labels(header, ids):
            body = rows[index + 1 :]
            lacks_corner = max(len(cells) for _, cells in body) - len(header) == 1 and header[0] != ""
            return body, _positions(grid, ["", *header] if lacks_corner else header, ids, number)
    return rows, None


def _side_labels(body: Rows, width: int, columns: list[int] | None, ids: Sequence[str]) -> list[Cell] | None:
    needed = set(columns or range(1 if width > len(ids) else 0, width))
    spare = [column for column in range(width) if column not in needed][:_TITLE_WITHIN]
    sides = ([cells[column] if column < len(cells) else "" for _, cells in body] for column in spare)
    return next((labels for labels in sides if _are_labels(labels, ids)), None)


def _layout(grid: Grid, ids: Sequence[str]) -> _Layout:
    body, columns = _below_the_header(grid, _without_margins(grid, len(ids)), ids)
    width = max(len(cells) for _, cells in body)
    side = _side_labels(body, width, columns, ids)
    if side:
        origins = _positions(grid, side, ids, None)
    elif len(body) == (max(width, max(columns) + 1) if columns else len(ids)):
        origins = columns or list(range(len(ids)))
    elif columns and len(body) == len(ids):
        strangers = [cell_text(cells[0]) for _, cells in body if _key(cells[0]) not in set(map(_key, ids))]
        flaw = f"the label {strangers[0]!r} matches no stop or depot" if strangers else "its rows have no labels"
        raise grid.error(f"{flaw}; label the rows as the columns are", body[0][0])
    else:
        expected = f"{len(ids)} rows, one for each stop and depot, or labels that are their ids"
        own = own_order(grid) if _has_a_corner(grid) else None
        remedy = f"; if a column holds labels such as {own[0]!r}, name it by --column site=NAME" if own else ""
        raise grid.error(f"expected {expected}; found {len(body)} rows{remedy}", body[-1][0])
    if columns:
        return _Layout(body, origins, columns, max(width, max(columns) + 1), bool(side))
    first = 1 if side else 0
    return _Layout(body, origins, [first + origin for origin in origins], first + len(body), bool(side))


def _without_margins(grid: Grid, count: int) -> Rows:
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
    position, counts = {label: index for index, label in enumerate(keys)}, Counter(keys if row is None else keys[1:])
    if repeated := [name for name in ids if counts[key(name)] > 1]:
        raise grid.error(f"{repeated[0]!r} is twice in {where}", row)
    if absent := [name for name in ids if key(name) not in position]:
        names = ", ".join(map(repr, absent[:10]))
        raise grid.error(f"{where} lacks {names}; every stop and depot needs its label", row)
    return [position[key(name)] for name in ids]


def _lengths(grid: Grid, number: int, row: list[Cell], columns: list[int], mark: str | None) -> np.ndarray:
    cells = [row[column] for column in columns]
    has_decimal_points = mark == "." or (mark is None and grid.delimiter == ",")
    if has_decimal_points or all(isinstance(cell, str) and cell.isdecimal() for cell in cells):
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
        values.append(math.nan if value is None else value)
    return np.array(values)


@dataclass(frozen=True)
class ArcTable:
    grid: Grid
    first: int  # The index of the first row of arcs.
    headers: list[str]
    ends: tuple[int, int]

    @classmethod
    def find(cls, grid: Grid) -> "ArcTable | None":
        for index, (_, cells) in enumerate(grid.rows[:_HEADER_WITHIN]):
            headers = [cell_text(cell) for cell in cells]
            # A square matrix may well have a place called "Start" and one called "End".
            if 3 <= len(cells) <= _MOST_COLUMNS and (ends := _end_columns(headers)):
                below = {cell_text(row[0]) for _, row in grid.rows[index + 1 : index + _MOST_COLUMNS + 1]}
                has_values = len(cells) == 3 or any(phrase_of(text).has(_LENGTHS) for text in headers)
                if has_values and not below & set(headers[1:]) - {""}:
                    return cls(grid, index + 1, headers, ends)
        return None

    def labels(self) -> set[str]:
        rows = self.grid.rows[self.first :]
        return {name_text(cells[at]).casefold() for _, cells in rows for at in self.ends if at < len(cells)}

    def columns_of(self, what: str) -> list[int]:
        others = (at for at in range(len(self.headers)) if at not in self.ends)
        return [at for at in others if phrase_of(self.headers[at]).has(_IDEA_OF[what])]

    def column(self, what: str) -> int:
        claimed = {at for other in _IDEA_OF for at in self.columns_of(other)}
        rest = [at for at, header in enumerate(self.headers) if header and at not in {*self.ends, *claimed}]
        found = self.columns_of(what) or rest or (self.columns_of("arc_costs") if what == "distances" else [])
        if len(found) != 1:
            flaw = f"{listed([self.headers[at] for at in found])} could each be" if found else "no column holds"
            remedy = f"keep one column headed {what[:-1]}"
            raise self.grid.error(f"{flaw} the {what}; {remedy}", self.grid.rows[self.first - 1][0])
        return found[0]

    def matrix(self, what: str, ids: Sequence[str], decimal: str | None) -> np.ndarray:
        """NaN for an arc that has no row, or an empty cell."""
        grid, column, rows = self.grid, self.column(what), self.grid.rows[self.first :]
        known = self.labels()
        if absent := [name for name in ids if name.casefold() not in known]:
            raise grid.error(f"has no arc from or to {listed(absent)}; every stop and depot needs its rows")
        index = {name.casefold(): at for at, name in enumerate(ids)} | {name: at for at, name in enumerate(ids)}
        mark = decimal or settled_mark(decimal_marks(cells[column] for _, cells in rows[:2000] if column < len(cells)))
        values: dict[tuple[int, int], float] = {}
        for number, cells in rows:
            if len(cells) <= max(column, *self.ends):
                raise grid.error(f"expected {len(self.headers)} values, found {len(cells)}", number)
            origin, target = (index.get(text := name_text(cells[at]), index.get(text.casefold())) for at in self.ends)
            if origin is None or target is None:
                continue
            try:
                value = parse_length(cells[column]) if ":" in str(cells[column]) else None
                value = parse_number(cells[column], mark, grid.delimiter) if value is None else value
                if value is not None and values.setdefault((origin, target), value) != value:
                    raise BadValue("an earlier row gives this arc another length", "delete one of the two")
            except BadValue as error:
                remedy = error.remedy or "write a plain number, with any unit in the header"
                where = f"{grid.name}, row {number}, column {self.headers[column]!r}"
                raise InputError(f"{where}: {error.flaw}; {remedy}") from None
        matrix = np.full((len(ids), len(ids)), np.nan)
        np.fill_diagonal(matrix, 0)
        if values:
            matrix[tuple(np.array(list(values)).T)] = list(values.values())
        return matrix


def _end_columns(headers: list[str]) -> tuple[int, int] | None:
    phrases = {at: phrase for at, header in enumerate(headers) if not (phrase := phrase_of(header)).has(ANY_AXIS)}
    origins = [at for at, phrase in phrases.items() if phrase.has(Idea.ORIGIN) and not phrase.has(Idea.DESTINATION)]
    targets = [
        at for at, phrase in phrases.items() if phrase.has(Idea.DESTINATION) and not phrase.surely_has(Idea.ORIGIN)
    ]
    if origins and (others := [at for at in targets if at != origins[0]]):
        return origins[0], others[0]
    first, second = (phrase_of(header) for header in headers[:2])
    is_numbered = (first.number, second.number) == ("1", "2") and first.words == second.words != ()
    is_a_pair = is_numbered or [header.lower() for header in headers[:2]] == ["i", "j"]
    return (0, 1) if is_a_pair and any(phrase_of(text).has(Idea.DISTANCE | Idea.TIME) for text in headers[2:]) else None
