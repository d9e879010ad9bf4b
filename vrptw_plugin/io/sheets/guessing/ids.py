"""Which column names the rows, and which rows are depots where nothing marks one."""

import re
from collections.abc import Collection, Sequence

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.setup import NOTE
from vrptw_plugin.io.sheets.cells.contents import CellKind, rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text, name_text
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.guessing.goods import guessed_pickups
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.joins import key_of
from vrptw_plugin.io.sheets.reading.links import pickup_rows, with_ends_told_apart
from vrptw_plugin.io.sheets.reading.roles import is_a_load, is_of_an_end
from vrptw_plugin.io.sheets.reading.stops import Labels, marked_depot_rows, read_ids
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.phrases import folded
from vrptw_plugin.io.words.values import DEPOT_WORDS, is_a_depot_type
from vrptw_plugin.model.links import listed

_A_PLACE = Idea.PLACE | Idea.CUSTOMER | Idea.DESTINATION
_DEPOT_NAME = re.compile(rf"((main|central)[ _-])?({DEPOT_WORDS})([\W_\d].*)?")
_HOMES = {"start", "home", "base", "yard", "hq", "dc", "garage", "origin"}
_NO_LOAD = Idea.PAPERWORK | Idea.MONEY | Idea.REMARK | Idea.ID | Idea.NUMBER | Idea.NEED | Idea.ZONE
_SHARE_WITH_A_LOAD = 0.9


def _are_ids(texts: list[str]) -> bool:
    return "" not in texts and len(set(texts)) == len(texts)


def guess_id(guess: Guess, wanted: Collection[str] = (), labels: Labels | None = None, is_new: bool = False) -> None:
    """Takes another column where the likeliest repeats itself, or where there is none.

    `wanted` are ids that the options or the fleet name. Unless it `is_new`, a table with nothing but the exact headers
    keeps its row numbers, since plans that were stored for it refer to those.
    """
    own = guess.roles.get("id")
    if own in guess.given or any(map(is_of_an_end, guess.roles)):
        return
    # The key of a join names a customer, who may have a second order tomorrow.
    is_a_key = own in guess.sheet.keys
    is_fit = own is not None and _are_ids(with_ends_told_apart(guess.texts(own), guessed_pickups(guess)))
    if is_fit and not is_a_key:
        return
    free = [column for column in guess.free_columns if guess.sheet.headers[column]]
    unique = [at for at in dict.fromkeys([*guess.matches.ids, *free]) if at in free and _are_ids(guess.texts(at))]
    likely = [column for column in unique if column in guess.matches.ids and column not in guess.sheet.origins]
    numbers = set(map(str, guess.sheet.ordinals))
    names = set(wanted) - numbers
    is_new &= not numbers.intersection(wanted)
    known = labels(len(guess.sheet.lines)) if labels else ()
    if numbers <= set(known) and own is None:
        return
    matching = [at for at in unique if known and all(text.casefold() in known for text in guess.texts(at))]
    naming = [at for at in unique if names & set(guess.texts(at))]
    by_words = {guess.role_of(column) for column in guess.matches.by_words} - {None, "type", "is_depot", "skills"}
    if chosen := matching or naming or (likely if is_new or own is not None or by_words else []):
        guess.roles["id"] = chosen[0]
    elif own is not None and not is_fit and (is_a_key or guess.phrase(own).is_only(Idea.NAME | Idea.CUSTOMER)):
        guess.sheet.remarks.append(f"{guess.header('id')!r} does not tell the rows apart, so it is no id")
        guess.drop("id", is_settled=True)
    elif own is not None and not is_fit and (codes := [at for at in unique if guess.phrase(at).has(Idea.ID)]):
        guess.roles["id"] = codes[0]


def doubt_repeated_rows(stops: Guess) -> None:
    """With no ids to show it, an order that was pasted twice would be loaded twice."""
    numbered = [at for at in stops.matches.ids if stops.phrase(at).has(Idea.ORDER) and at in stops.free_columns]
    if "id" in stops.roles or not numbered:
        return
    sheet, first_line = stops.sheet, dict[tuple[Cell, ...], int]()
    for line, cells in zip(sheet.lines, zip(*sheet.columns, strict=True), strict=True):
        if cells[numbered[0]] != "" and first_line.setdefault(cells, line) != line:
            remedy = f"delete one of them, or plan both by {sheet.suggest(NOTE, numbered[0])}"
            sheet.ask(f"is the same as row {first_line[cells]}; {remedy}", numbered[0], line=line, about_role=False)
            return


def doubt_labels(stops: Guess, labels: Labels, depots: Collection[str]) -> None:
    """Orders 1 to 9 at the locations 4 to 12 fit a matrix of twelve places in two ways."""
    sheet, known = stops.sheet, labels(len(stops.sheet.lines))
    ids = stops.texts(stops.roles["id"]) if "id" in stops.roles else list(map(str, sheet.ordinals))
    if "site" in stops.roles and "id" in stops.roles:
        for line, name, site in zip(sheet.lines, ids, stops.texts(stops.roles["site"]), strict=True):
            if name in depots and name.casefold() in known and site not in ("", name):
                doubt = f"--depot {name} may mean this row, or that label of the matrix"
                remedy = "give the depot a row of its own with its site, and write depot in a column 'type'"
                sheet.ask(f"{doubt}; {remedy}", stops.roles["id"], line=line, about_role=False)
    if "site" in stops.roles or not known or not all(name.casefold() in known for name in ids):
        return
    for column in stops.free_columns:
        texts, is_a_place = stops.texts(column), stops.phrase(column).surely_has(_A_PLACE)
        if is_a_place and texts != ids and all(text.casefold() in known for text in texts):
            remedy = f"give {sheet.suggest('site', column)} if it says where each stop is, or {sheet.ignoring(column)}"
            sheet.ask(f"has labels of the matrix, as the ids have; {remedy}", column)
            stops.ignored.add(column)


def guess_vehicle_id(guess: Guess) -> None:
    """A "type" may well repeat itself, and is then no id."""
    guess_id(guess)
    names = list(filter(None, guess.texts_of("id")))
    if guess.roles.get("id") in guess.matches.vague and len(set(names)) < len(names):
        guess.drop("id")


def guess_site(stops: Guess) -> None:
    """A site means something only beside a setup, which is spent once for several orders there."""
    sheet = stops.sheet
    if "setup" in stops.roles:
        for column in (column for column in sheet.called("site") if column in stops.free_columns):
            stops.roles.setdefault("site", column)
    elif "site" in stops.roles and "service" in stops.roles:
        once = sheet.suggest("setup", stops.roles["service"])
        sheet.remarks.append(f"{stops.header('service')!r} is spent on each order (for once at each site, give {once})")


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
        names = {guess.sheet.names[column] for column in guess.matches.ids}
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
        for column in guess.free_columns_of(CellKind.NUMBER):
            name = guess.sheet.names[column]
            is_an_amount = not guess.content(column).looks_like_codes and not guess.is_a_flag(column)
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
        for column in set(self._guess.free_columns) - set(self._guess.matches.ids):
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
