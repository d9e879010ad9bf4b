"""Writing rows as CSV or xlsx, with all text staying text."""

import csv
import datetime
import io
import itertools
import math
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

from vrptw_plugin.errors import InputWarning
from vrptw_plugin.io.words.phrases import words_of

Rows = Sequence[Sequence[Any]]
LONGEST_CELL = 32_767  # In a workbook, by `excel_length`.
_CUT_MARK = " [cut here; the plan as .csv has the rest]"
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def _escape_formula(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def unescape_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def titles_apart(columns: Iterable[str], ours: Collection[str]) -> dict[str, str]:
    """Returns a title for each of the user's columns. One that could pass for one of `ours` gets "input" in front."""
    titles = {name: name for name in columns}
    reserved, taken = {"".join(words_of(name)) for name in ours}, set(titles)
    for name in titles:
        if "".join(words_of(name)) in reserved:
            while titles[name] in taken:
                titles[name] = f"input {titles[name]}"
            taken.add(titles[name])
    return titles


def excel_length(text: str) -> int:
    """Excel counts an emoji as two characters."""
    return len(text.encode("utf-16-le", "replace")) // 2


def cut_for_excel(text: str, length: int) -> str:
    return text.encode("utf-16-le", "replace")[: 2 * length].decode("utf-16-le", "ignore")


def write_text(sheet: Any, row: int, column: int, text: str, look: Any = None) -> None:
    """Writes to a sheet of XlsxWriter's. Text that no cell can hold ends in a mark, and gives an `InputWarning`."""
    if excel_length(text) > LONGEST_CELL:
        where = f"row {row + 1} of the sheet {sheet.name!r}"
        flaw = f"the text in {where} is cut to the {LONGEST_CELL:,} characters of a cell"
        warnings.warn(f"{flaw}; a .csv output has all of it", InputWarning, stacklevel=2)
        text = cut_for_excel(text, LONGEST_CELL - len(_CUT_MARK)) + _CUT_MARK
    sheet.write_string(row, column, text.encode(errors="replace").decode(), look)


def csv_text(rows: Rows) -> str:
    stream = io.StringIO()
    csv.writer(stream).writerows(
        [_escape_formula(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    # Without the mark, Excel reads UTF-8 as the local code page.
    return ("" if stream.getvalue().isascii() else "\ufeff") + stream.getvalue()


def xlsx_bytes(sheets: Mapping[str, Rows], add_more: Callable[[Any], None] | None = None) -> bytes:
    """The first row of each sheet is its header. `add_more` gets the workbook after those."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        clock = book.add_format({"num_format": "hh:mm"})
        dated = book.add_format({"num_format": "yyyy-mm-dd hh:mm"})
        next_day = book.add_format({"num_format": "[hh]:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        write_text(sheet, number, column, cell, None if number else bold)
                    elif isinstance(cell, datetime.datetime):
                        sheet.write_datetime(number, column, cell, dated)
                    elif isinstance(cell, datetime.timedelta):
                        days = cell / datetime.timedelta(days=1)
                        sheet.write_number(number, column, days, next_day if cell.days else clock)
                    elif cell is not None and not math.isfinite(cell):
                        write_text(sheet, number, column, str(cell))
                    elif cell is not None:
                        sheet.write_number(number, column, cell)
            for column, cells in enumerate(itertools.zip_longest(*rows[:200])):
                sheet.set_column(column, column, min(max(len(str(cell or "")) for cell in cells) + 2, 60))
            sheet.freeze_panes(1, 0)
        if add_more:
            add_more(book)
    return stream.getvalue()


def data_frame(rows: Sequence[Sequence[Any]]) -> Any:
    """Returns a pandas table, whose header is the first row."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_dataframe needs pandas; install it with: pip install pandas") from None
    return pandas.DataFrame(list(rows[1:]), columns=list(rows[0]))
