"""The rows under a header, by column, before any column has a role."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from itertools import compress, zip_longest
from typing import NamedTuple

from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.sheets.cells.contents import Content, content_of, rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid, cell_text, name_text
from vrptw_plugin.io.words.phrases import all_words_of, words_of
from vrptw_plugin.io.words.units import are_units, is_a_unit

MOST_COLUMNS, MOST_FAULTS = 1000, 20
_STRAY_GAP = 20  # A lone cell this many rows below the table is no part of it.
_TOTALS = {"total", "totals", "sum", "grandtotal", "summe", "gesamt", "totaal", "totale", "suma", "soma", "somme"}
_TOTALS |= {"razem", "summa", "totalt", "celkem", "toplam", "итого", "合計", "合计"}
_SUBTOTAL = re.compile(r"(?i)sub[ -]?tota(l|al|le)|zwischensumme|sous[ -]total|delsumma")
Row = tuple[int, list[Cell]]


class Doubt(NamedTuple):
    """A question or a warning. `columns` are those whose role it leaves open."""

    text: str
    columns: tuple[int, ...] = ()


class Sheet:
    """`lines` are the rows' numbers in the file, and `skipped` those of the rows that are left out.

    `headers` have any unit from a row of units added. `names` tell all columns apart, for options and setups.
    """

    def __init__(self, grid: Grid, header_index: int, is_all_data: bool = False) -> None:
        self.grid, (self.header_number, header) = grid, grid.rows[header_index]
        if len(header) > MOST_COLUMNS:
            raise grid.error(f"{len(header):,} columns are past the limit of {MOST_COLUMNS:,}", self.header_number)
        self.headers = [cell_text(cell) for cell in header]
        self.names = _told_apart(self.headers)
        self.remarks: list[str] = []
        self.warnings: list[Doubt] = []
        self.questions: list[Doubt] = []
        self.skipped: list[int] = []
        self.filtered: set[int] = set()  # The columns that --skip looks at.
        self.cancelled: dict[int, list[str]] = {}  # By column, the texts for which rows were left out.
        self.origins: dict[int, tuple[Grid, dict[int, int]]] = {}  # Of a joined column: its grid, and each row there.
        self.joined: list[Grid] = []
        self.keys: set[int] = set()  # The columns on which those are joined.
        self.open_columns: dict[int, str] = {}  # Those that another table's question is about, with its options.
        self.suggested_roles: dict[str, list[str]] = {}  # By the column's name.
        self._contents: dict[int, Content] = {}
        rows = grid.rows[header_index + 1 :]
        if not is_all_data:
            rows = self._data([row for row in rows if row[1] != header])
        self._require_widths(rows)
        self.lines = [number for number, _ in rows]
        self.number_rows()
        columns = [list(cells) for cells in zip_longest(*(cells for _, cells in rows), fillvalue="")]
        self.columns = columns[: len(header)] + [[""] * len(rows) for _ in header[len(columns) :]]

    def _data(self, rows: list[Row]) -> list[Row]:
        """Returns them without a row of units at the top, and without stray cells or a total at the bottom."""
        texts = [cell_text(cell).strip("()[] ") for cell in rows[0][1]] if rows else []
        if are_units(texts):
            self.remarks.append(f"row {rows.pop(0)[0]} gives the units")
            for column, text in enumerate(texts[: len(self.headers)]):
                if is_a_unit(text):
                    self.headers[column] += f" ({text})"
        elif texts and not "".join(texts).strip("-–—=_"):
            rows.pop(0)
        while rows and self._is_stray(rows):
            self.remarks.append(f"row {rows.pop()[0]} is a stray cell outside the table")
        if len(rows) > 1 and _is_a_total(rows[-1][1], rows[:-1]):
            self.remarks.append(f"row {rows.pop()[0]} is taken as a total and skipped")
        if subtotals := {number for number, cells in rows if _is_a_subtotal(cells, len(self.headers))}:
            self.remarks.append(f"skipped as subtotals: row {first_few(sorted(subtotals), 10)}")
        return [row for row in rows if row[0] not in subtotals]

    def _is_stray(self, rows: list[Row]) -> bool:
        number, cells = rows[-1]
        filled = [column for column, cell in enumerate(cells) if cell != ""]
        is_beside_the_table = self.grid.sheet and not any(self.headers[column] for column in filled)
        if is_beside_the_table and any(self.headers) and len(filled) < 3:
            return True
        gap = number - (rows[-2][0] if len(rows) > 1 else self.header_number)
        return gap > _STRAY_GAP and len(filled) == 1 and sum(map(bool, self.headers)) > 2

    def _require_widths(self, rows: list[Row]) -> None:
        width, faults = len(self.headers), []
        for number, cells in rows:
            if len(cells) > width and any(cell != "" for cell in cells[width:]):
                flaw = f"has {len(cells)} cells, but the header has {width}"
                faults.append((number, f"{self.where(number)}: {flaw}; quote text that holds {self.grid.delimiter!r}"))
        short = [number for number, cells in rows if len(cells) < width]
        if self.grid.ends_abruptly and short and short[0] == rows[-1][0] and len(rows) > 1:
            flaw = f"has {len(rows[-1][1])} of {width} cells"
            faults.append((short[0], f"{self.where(short[0])}: {flaw}; is the file cut off?"))
        if faults:
            raise InputError("\n".join(first_faults(faults)))

    def called(self, name: str, with_its_unit: bool = False) -> list[int]:
        """Returns the columns of that name, as exactly as any has it.

        "Weight" also names "Weight (kg)", unless it is asked for `with_its_unit`. "Weight (lb)" never does.
        """
        forms: list[Callable[[str], object]] = [str, lambda text: name_text(text).casefold().split(), all_words_of]
        if not with_its_unit and all_words_of(name) == words_of(name):
            forms.append(words_of)
        for form in forms:
            for texts in (self.names, self.headers):
                if form(name) and (found := [column for column, text in enumerate(texts) if form(text) == form(name)]):
                    return found
        return []

    def content(self, column: int) -> Content:
        if column not in self._contents:
            self._contents[column] = content_of(self.columns[column])
        return self._contents[column]

    def distinct(self, column: int) -> list[str]:
        """Returns each text of the column once, without the empty one."""
        return list(dict.fromkeys(cell_text(cell) for cell in dict.fromkeys(self.columns[column]) if cell != ""))

    def lines_with(self, column: int, texts: Collection[str]) -> list[int]:
        return [line for line, cell in zip(self.lines, self.columns[column], strict=True) if cell_text(cell) in texts]

    def number_rows(self) -> None:
        """Numbers the rows from 0, for a table with no ids. Leaving a row out later changes no other row's number."""
        self.ordinals = list(range(len(self.lines)))

    def leave_out(self, lines: Collection[int]) -> None:
        if unwanted := set(lines):
            stays = [line not in unwanted for line in self.lines]
            self.columns = [list(compress(cells, stays)) for cells in self.columns]
            self.lines, self._contents = list(compress(self.lines, stays)), {}
            self.ordinals = list(compress(self.ordinals, stays))
            self.skipped += unwanted

    def add_column(self, name: str, header: str, cells: list[Cell]) -> int:
        self.names.append(name)
        self.headers.append(header)
        self.columns.append(cells)
        return len(self.columns) - 1

    def replace_column(self, column: int, cells: list[Cell]) -> None:
        self.columns[column] = cells
        self._contents.pop(column, None)

    def where(self, line: int | None, *columns: int) -> str:
        """Returns the file, the row and the columns, for a message."""
        grid = self.grid
        if columns and columns[0] in self.origins:
            grid, own_lines = self.origins[columns[0]]
            line = own_lines.get(line or 0)
        parts = [grid.name] if line is None else [grid.name, f"row {line}"]
        if columns:
            names = " and ".join(repr(self.names[column]) for column in columns)
            parts.append(f"{'columns' if len(columns) > 1 else 'column'} {names}")
        return ", ".join(parts)

    def ask(self, text: str, *columns: int, line: int | None = None, about_role: bool = True) -> None:
        """Records an open question. Without a `line`, it points at the first cell that holds something."""
        if line is None and columns:
            line = next(compress(self.lines, (cell != "" for cell in self.columns[columns[0]])), None)
        self.questions.append(Doubt(f"{self.where(line, *columns)}: {text}", columns if about_role else ()))

    def warn(self, text: str, *columns: int, line: int | None = None) -> None:
        self.warnings.append(Doubt(f"{self.where(line, *columns)}: {text}", columns))

    def suggest(self, role: str, column: int) -> str:
        """Returns the option that gives the column this role, and records the suggestion for a written setup."""
        self.suggested_roles.setdefault(self.names[column], []).append(role)
        return option("--column", f"{role}={self.names[column]}")

    def in_unit(self, unit: str, column: int) -> str:
        return option("--unit", f"{self.names[column]}={unit}")

    def ignoring(self, *columns: int) -> str:
        return " ".join(option("--ignore", self.names[column]) for column in columns)

    def skipping(self, column: int, texts: Sequence[str]) -> str:
        return " ".join(option("--skip", f"{self.names[column]}={text}") for text in texts)


def first_faults(faults: Sequence[tuple[int, str]]) -> list[str]:
    """Returns the first few messages, in the order of their rows."""
    ordered = [message for _, message in sorted(dict.fromkeys(faults), key=lambda fault: fault[0])]
    if len(ordered) <= MOST_FAULTS:
        return ordered
    return [*ordered[:MOST_FAULTS], f"... and {len(ordered) - MOST_FAULTS:,} more"]


def _told_apart(headers: list[str]) -> list[str]:
    """A column with no header is called by its position, as "#5", and a second "From" is "From #2"."""
    seen, names = Counter[str](), []
    for position, header in enumerate(headers, 1):
        seen[header] += 1
        if not header:
            names.append(f"#{position}")
        else:
            names.append(header if seen[header] == 1 else f"{header} #{seen[header]}")
    return names


def _is_a_subtotal(cells: list[Cell], width: int) -> bool:
    label = next(cell for cell in cells if cell != "")
    if not (isinstance(label, str) and _SUBTOTAL.match(label)):
        return False
    others = [cell for cell in cells if cell != ""][1:]
    return len(others) + 3 <= width and all(rough_number(cell) is not None for cell in others)


def _is_a_total(cells: list[Cell], above: list[Row]) -> bool:
    """A customer may be called Total too, so the row must also be mostly empty, or hold nothing but sums."""
    (_, label), *others = [(column, cell) for column, cell in enumerate(cells) if cell != ""]
    if "".join(words_of(cell_text(label))) not in _TOTALS:
        return False
    usually_filled = min(sum(cell != "" for cell in row) for _, row in above[-3:])
    if 2 * (len(others) + 1) <= usually_filled:
        return True

    def is_a_sum(column: int, cell: Cell) -> bool:
        total = sum(rough_number(row[column]) or 0.0 for _, row in above if column < len(row))
        return (number := rough_number(cell)) is not None and math.isclose(number, total, rel_tol=1e-3)

    return all(is_a_sum(column, cell) or rough_number(cell) == len(above) for column, cell in others)
