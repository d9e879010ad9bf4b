"""Writing rows as CSV or xlsx, with all text staying text."""

import csv
import datetime
import io
import itertools
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

Rows = Sequence[Sequence[Any]]
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


def disarmed(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def rearmed(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def csv_text(rows: Rows) -> str:
    stream = io.StringIO()
    csv.writer(stream).writerows([disarmed(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    # Without the mark, Excel reads UTF-8 as the local code page.
    return ("" if stream.getvalue().isascii() else "\ufeff") + stream.getvalue()


def xlsx_bytes(sheets: Mapping[str, Rows], add_more: Callable[[Any], None] | None = None) -> bytes:
    """The first row of each sheet is its header. `add_more` gets the workbook after those."""
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        bold, clock, dated = (
            book.add_format(look)
            for look in ({"bold": True}, {"num_format": "hh:mm"}, {"num_format": "yyyy-mm-dd hh:mm"})
        )
        next_day = book.add_format({"num_format": "[hh]:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(number, column, cell, None if number else bold)
                    elif isinstance(cell, datetime.datetime):
                        sheet.write_datetime(number, column, cell, dated)
                    elif isinstance(cell, datetime.timedelta):
                        sheet.write_number(
                            number, column, cell / datetime.timedelta(days=1), next_day if cell.days else clock
                        )
                    elif cell is not None:
                        sheet.write_number(number, column, cell)
            for column, cells in enumerate(itertools.zip_longest(*rows[:200])):
                sheet.set_column(column, column, min(max(len(str(cell or "")) for cell in cells) + 2, 60))
            sheet.freeze_panes(1, 0)
        if add_more:
            add_more(book)
    return stream.getvalue()
