"""A matrix as a list: a row for each arc, with its origin, its destination and its lengths."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.tables.grid import Grid, cell_text, name_text
from vrptw_plugin.io.sheets.tables.numbers import BadValue, decimal_marks, parse_number, settled_mark
from vrptw_plugin.io.sheets.tables.times import parse_length
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import ANY_AXIS, phrase_of
from vrptw_plugin.model.links import listed

_HEADER_WITHIN, _MOST_COLUMNS = 10, 30
_IDEA_OF = {"distances": Idea.DISTANCE, "durations": Idea.TIME | Idea.DURATION, "arc_costs": Idea.MONEY}
_LENGTHS = Idea.DISTANCE | Idea.TIME | Idea.DURATION | Idea.MONEY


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
            if 3 <= len(cells) <= _MOST_COLUMNS and (ends := _ends(headers)):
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


def _ends(headers: list[str]) -> tuple[int, int] | None:
    phrases = {at: phrase for at, header in enumerate(headers) if not (phrase := phrase_of(header)).has(ANY_AXIS)}
    origins = [at for at, phrase in phrases.items() if phrase.has(Idea.ORIGIN) and not phrase.has(Idea.DESTINATION)]
    targets = [
        at for at, phrase in phrases.items() if phrase.has(Idea.DESTINATION) and not phrase.surely_has(Idea.ORIGIN)
    ]
    if origins and targets and (pair := (origins[0], next((at for at in targets if at != origins[0]), -1)))[1] >= 0:
        return pair
    first, second = (phrase_of(header) for header in headers[:2])
    is_numbered = (first.number, second.number) == ("1", "2") and first.words == second.words != ()
    is_a_pair = is_numbered or [header.lower() for header in headers[:2]] == ["i", "j"]
    return (0, 1) if is_a_pair and any(phrase_of(text).has(Idea.DISTANCE | Idea.TIME) for text in headers[2:]) else None
