"""The sheets of an xlsx workbook as a person sees them: with merged cells, units in formats, and struck rows."""

import datetime
import io
import re
import warnings
import zipfile
from collections import defaultdict
from typing import Any, NamedTuple
from xml.etree import ElementTree

from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, BUILTIN_FORMATS_MAX_SIZE, is_date_format
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid, Measured, Placeholder
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.text import OLD_EXCEL_MARK, Source
from vrptw_plugin.io.words.units import TIME_UNITS, UNITS, PhysicalUnit

_NO_RESULT = "a formula without a result"
_NEAR_COLUMNS = 100  # Past these, empty columns are closed up, so that a stray cell does not widen every row.
_LONGEST_SPAN_DAYS = 366  # A larger number under a clock's format has a date that is not shown.
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')
_SAVE_AS = "save it as a plain .xlsx or .csv"
Cells = dict[int, dict[int, Cell]]  # By row and column, which count from 1.


class _Style(NamedTuple):
    is_struck: bool
    shows_time: bool
    shows_date: bool
    shows_hours: bool
    unit: PhysicalUnit | None
    time_unit: str | None


def _styles(book: Any) -> list[_Style]:
    styles = []
    for style in book._cell_styles:
        own = style.numFmtId - BUILTIN_FORMATS_MAX_SIZE
        code = (BUILTIN_FORMATS.get(style.numFmtId, "General") if own < 0 else book._number_formats[own]).split(";")[0]
        words = "".join(text.strip('"\\') for text in _LITERALS.findall(code) if text[0] != "[")
        word, is_a_time = words.strip(" .").lower().replace("³", "3"), is_date_format(code)
        shows_date = is_a_time and bool(re.search("(?i)[dy]", _LITERALS.sub("", code)))
        shows_hours = "h" in _LITERALS.sub("", code).lower()
        is_struck = bool(book._fonts[style.fontId].strike)
        styles.append(_Style(is_struck, is_a_time, shows_date, shows_hours, UNITS.get(word), TIME_UNITS.get(word)))
    return styles


class _WorkbookReader(ExcelReader):
    """openpyxl's reader, with shared texts as they are stored. Its own way deletes every "x005F_" from them."""

    def read_strings(self) -> None:
        if (part := self.package.find(SHARED_STRINGS)) is None:
            return
        item, run, text = (f"{{{SHEET_MAIN_NS}}}{tag}" for tag in ("si", "r", "t"))
        self.shared_strings = []
        for _, node in ElementTree.iterparse(self.archive.open(part.PartName[1:])):
            if node.tag == item:
                self.shared_strings.append("".join(each.findtext(text, "") for each in (node, *node.findall(run))))
                node.clear()


class _Parser(WorkSheetParser):
    """openpyxl's streaming parser, which skips empty space. It also tells which results of formulas are missing.

    The public readers either hide rows' heights and merged cells, or fill in every cell up to the farthest.
    """

    awaits_recalculation = False

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell: dict[str, Any] = super().parse_cell(element)
        if not cell["value"] and element.find(FORMULA_TAG) is not None:
            if cell["value"] is None and element.get("t") != "str":
                cell["value"] = _NO_RESULT  # An empty cell would mean that there is no limit.
            elif type(cell["value"]) is int and self.awaits_recalculation:
                cell["value"] = Placeholder()
        return cell


def _as_shown(value: Any, style: _Style, epoch: datetime.datetime) -> Cell:
    if type(value) is str:
        return (unescape(value) if "_x" in value else value).strip()
    if type(value) not in (int, float):
        return value
    if style.shows_time and 0 <= value < _LONGEST_SPAN_DAYS and (value < 1 or not style.shows_date):
        return from_excel(value, timedelta=True)
    if style.shows_time and 0 <= value < 2_000_000:
        when = from_excel(value, epoch)
        return when.date() if value % 1 == 0 and not style.shows_hours else when
    if style.time_unit:
        return datetime.timedelta(minutes=value * MINUTES_IN[style.time_unit])
    if style.unit:
        measured = Measured(value)
        measured.unit = style.unit
        return measured
    return value


def _fill_merged(cells: Cells, ranges: list[Any]) -> dict[int, set[int]]:
    """Repeats each merged cell in the rows that it spans. Returns where it did."""
    repeated: dict[int, set[int]] = defaultdict(set)
    spanned = 0
    for area in ranges:
        if area.min_col in cells.get(area.min_row, ()):
            spanned += area.max_row - area.min_row
            limits.require_at_most("merged cells", spanned, limits.TABLE_CELLS)
            for row in range(area.min_row + 1, area.max_row + 1):
                if row in cells:
                    cells[row][area.min_col] = cells[area.min_row][area.min_col]
                    repeated[row].add(area.min_col)
    return repeated


def _grid(file: str, sheet: Any, styles: list[_Style], has_siblings: bool) -> Grid:
    book = sheet.parent
    name = f"{file}, sheet {sheet.title!r}" if has_siblings else file
    parser = _Parser(sheet._get_source(), sheet._shared_strings, data_only=True)
    parser.awaits_recalculation = _awaits_recalculation(book)
    cells: Cells = defaultdict(dict)
    struck: dict[int, set[int]] = defaultdict(set)
    for number, row in parser.parse():
        for cell in row:
            if cell["value"] is None:
                continue
            style = styles[cell["style_id"] or 0]
            if (value := _as_shown(cell["value"], style, book.epoch)) != "":
                cells[number][cell["column"]] = value
                if style.is_struck:
                    struck[number].add(cell["column"])
    merged = _fill_merged(cells, parser.merged_cells.mergeCell if parser.merged_cells else [])
    used = set[int]().union(*cells.values())
    columns = sorted(used.union(range(1, min(max(used, default=0), _NEAR_COLUMNS))))
    limits.require_at_most(f"{name}: cells", len(cells) * len(columns), limits.TABLE_CELLS)
    index = {column: at for at, column in enumerate(columns)}
    return Grid(
        name,
        [(number, [row.get(column, "") for column in columns]) for number, row in sorted(cells.items())],
        sheet=sheet.title,
        has_siblings=has_siblings,
        hidden={int(row) for row, looks in parser.row_dimensions.items() if looks.get("hidden") in ("1", "true")},
        struck={row: {index[column] for column in own} for row, own in struck.items()},
        merged={row: {index[column] for column in own} for row, own in merged.items()},
    )


def _awaits_recalculation(book: Any) -> bool:
    """openpyxl's own object says yes for a workbook that says nothing."""
    parts = (book._archive.read(name) for name in book._archive.namelist() if name.endswith("workbook.xml"))
    settings = ElementTree.fromstring(next(parts, b"<none/>")).find("{*}calcPr")
    return settings is not None and settings.get("fullCalcOnLoad") in ("1", "true")


def _require_plain_xlsx(source: Source) -> None:
    """A small workbook can unpack to gigabytes."""
    if source.content.startswith(OLD_EXCEL_MARK):
        raise source.error(f"is an old or password-protected Excel file; {_SAVE_AS}")
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        names, size = archive.namelist(), sum(member.file_size for member in archive.infolist())
    limits.require_at_most(f"{source.name}: unpacked bytes", size, limits.WORKBOOK_BYTES)
    limits.require_memory(f"{source.name}: unpacking it", size * 8)
    if "content.xml" in names:
        raise source.error(f"is an OpenDocument file (.ods); {_SAVE_AS}")
    if "xl/workbook.bin" in names:
        raise source.error(f"is a binary workbook (.xlsb); {_SAVE_AS}")


def read_workbook(source: Source) -> list[Grid]:
    """Returns the visible sheets that hold something."""
    try:
        _require_plain_xlsx(source)
        with warnings.catch_warnings(action="ignore"):  # They are about what openpyxl could not write back.
            reader = _WorkbookReader(io.BytesIO(source.content), read_only=True, keep_links=False)
            reader.read()
            book = reader.wb
            sheets, styles = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"], _styles(book)
            grids = [_grid(source.name, sheet, styles, has_siblings=len(sheets) > 1) for sheet in sheets]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged part can fail in every way that parsing can.
        raise source.error(f"is not a readable workbook ({str(error)[:200]}); {_SAVE_AS}") from None
    if not sheets:
        raise source.error(f"has no sheet that can be read, as in a Strict Open XML workbook; {_SAVE_AS}")
    if not any(grid.rows for grid in grids):
        raise source.error("is empty")
    return [grid for grid in grids if grid.rows]
