"""Which rows are depots, where nothing marks one. A first row that is filled in like the others is an order."""

import re
from collections.abc import Collection, Sequence

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.contents import Sort, rough_number
from vrptw_plugin.io.sheets.tables.grid import Cell, cell_text, name_text
from vrptw_plugin.io.sheets.tables.ids import marked_depot_rows, pickup_rows, read_ids
from vrptw_plugin.io.sheets.tables.joins import key_of
from vrptw_plugin.io.sheets.tables.kinds import DEPOT_WORDS, is_a_depot_type
from vrptw_plugin.io.sheets.tables.roles import is_a_load
from vrptw_plugin.io.sheets.tables.sheet import Sheet
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import folded
from vrptw_plugin.model.links import listed

_DEPOT_NAME = re.compile(rf"((main|central)[ _-])?({DEPOT_WORDS})([\W_\d].*)?")
_HOMES = {"start", "home", "base", "yard", "hq", "dc", "garage", "origin"}
_NO_LOAD = Idea.PAPERWORK | Idea.MONEY | Idea.REMARK | Idea.ID | Idea.NUMBER | Idea.NEED | Idea.ZONE
_SHARE_WITH_A_LOAD = 0.9


def _names_a_depot(cell: Cell) -> bool:
    return isinstance(cell, str) and (bool(_DEPOT_NAME.fullmatch(folded(cell))) or folded(cell) in _HOMES)


def depots_in_a_list(sheet: Sheet, key: int, used: Collection[str], wanted: Collection[str]) -> list[str]:
    """Returns the keys of the depots in a list of customers: rows that no order uses, and that are named or marked."""
    spare = [row for row, cell in enumerate(sheet.columns[key]) if key_of(cell) not in used]
    named = [row for row in spare if name_text(sheet.columns[key][row]) in wanted]
    marked = [row for row in spare if any(is_a_depot_type(cell_text(cells[row])) for cells in sheet.columns)]
    return [name_text(sheet.columns[key][row]) for row in (named if wanted else marked)]


class UnmarkedDepot:
    def __init__(self, guess: Guess, table: Table) -> None:
        self._guess, self._table, self._ids = guess, table, read_ids(table)
        loads = [table.cells(role) for role in table.roles if is_a_load(role)]
        self._loaded = pickup_rows(table)
        for cells in loads:
            amounts = set(filter(rough_number, set(cells)))
            self._loaded |= {row for row, cell in enumerate(cells) if cell in amounts}

    def is_marked(self) -> bool:
        return bool(marked_depot_rows(self._table, self._ids, ()))

    def named(self, homes: Collection[str]) -> list[str]:
        return [name for name in self._ids if name in homes]

    def called_depots(self) -> list[str]:
        """Returns the rows with no load whose id or name says so."""
        guess, rows = self._guess, set[int]()
        names = {guess.sheet.names[column] for column in guess.casting.ids}
        for cells in (self._table.cells("id"), *(self._table.details.get(name, []) for name in names)):
            called = set(filter(_names_a_depot, set(cells)))
            rows |= {row for row, cell in enumerate(cells) if cell in called} - self._loaded
        if 0 in rows and not self._loaded:
            rows = {0}  # With no loads to go by, a second such name may as well be a customer's.
        return [self._ids[row] for row in sorted(rows)] if len(rows) < len(self._ids) or len(rows) == 1 else []

    def first_row_lacks_a_load(self) -> bool:
        """It has none where the others have one. Without a known load, any column of amounts serves."""
        if (others := len(self._ids) - 1) < 0:
            return False
        if self._loaded:
            return 0 not in self._loaded and len(self._loaded) >= _SHARE_WITH_A_LOAD * others
        guess, table = self._guess, self._table
        amounts = [table.cells("service")] if "service" in table.roles else []
        for column in guess.free_columns:
            content, name = guess.content(column), guess.sheet.names[column]
            is_an_amount = content.sort == Sort.NUMBER and not content.looks_like_codes and not guess.is_a_flag(column)
            if is_an_amount and not guess.phrase(column).has(_NO_LOAD) and name in table.details:
                amounts.append(table.details[name])
        filled = [[bool(rough_number(cell)) for cell in cells] for cells in amounts]
        return any(not first and sum(rest) >= max(_SHARE_WITH_A_LOAD * others, 1) for first, *rest in filled)

    def _first_id_is_a_depots(self) -> bool:
        """Tables for research call it 0 or D. Among named customers, a 0 is just the first number."""
        if "id" not in self._table.roles or 0 in self._loaded:
            return False
        first, others = self._ids[0].casefold(), [name.casefold() for name in self._ids[1:3]]
        if re.fullmatch("[a-z]?0", first):
            texts = (cells[0] for cells in self._table.details.values())
            return not any(isinstance(cell, str) and cell and rough_number(cell) is None for cell in texts)
        return first == "d" and "e" not in others[:1]

    def _marking_column(self) -> int | None:
        """Returns one that says "depot" of some rows with no load."""
        for column in set(self._guess.free_columns) - set(self._guess.casting.ids):
            cells = self._table.details.get(self._guess.sheet.names[column], [])
            if len(distinct := set(cells)) < 10 and (kinds := {c for c in distinct if is_a_depot_type(cell_text(c))}):
                rows = {row for row, cell in enumerate(cells) if cell in kinds}
                if len(rows) < len(cells) and not rows & self._loaded:
                    return column
        return None

    def find(self) -> list[str]:
        """Returns the depots' ids, or nothing if no row stands out."""
        sheet, called, stands_out = self._guess.sheet, self.called_depots(), self.first_row_lacks_a_load()
        if (column := self._marking_column()) is not None:
            cells = self._table.details[sheet.names[column]]
            marked = [name for name, cell in zip(self._ids, cells, strict=True) if is_a_depot_type(cell_text(cell))]
            sheet.remarks.append(f"{sheet.names[column]!r} marks the depot {listed(marked)}")
            self._guess.ignored.add(column)
            return marked
        if called and called != self._ids[:1] and (self._ids[0] in called or not stands_out):
            sheet.remarks.append(f"by name, the {'depots are' if len(called) > 1 else 'depot is'} {listed(called)}")
            return called
        if self._ids and (called or stands_out or self._first_id_is_a_depots()):
            sheet.remarks.append(f"the first row, {self._ids[0]!r}, is the depot")
            return self._ids[:1]
        return []

    def ask(self, sheets: Sequence[str], has_matrices: bool) -> None:
        """`sheets` are those of the workbook that may hold depots."""
        sheet, ways = self._guess.sheet, [option("--depot-sheet", name) for name in sheets]
        empty = [name for row, name in enumerate(self._ids) if row not in self._loaded]
        if empty and (len(empty) == 1 or empty[0] == self._ids[0]):
            ways.append(f"{option('--depot', empty[0])} if that row is the depot")
        if has_matrices:
            ways.append("--depot LABEL with its label in the matrix")
        if not has_matrices or self._table.roles & {"x", "lat"}:
            ways.append("--depot LAT,LON" if "x" not in self._table.roles else "--depot X,Y")
        doubt = "there is no depot, since nothing marks a row as one"
        line = self._table.lines[0] if self._ids else sheet.header_number
        sheet.ask(f"{doubt}; write depot in a column 'type', or give {', or '.join(ways)}", line=line)
