"""Leaving rows out: by --skip, by how a workbook shows them, and by what a column says of them."""

from collections.abc import Mapping, Sequence

from vrptw_plugin.errors import first_few
from vrptw_plugin.io.setup import ColumnSetup
from vrptw_plugin.io.sheets.cells.contents import of_other_days
from vrptw_plugin.io.sheets.cells.grid import cell_text, name_text
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.words.values import NO, YES, is_cancelled, is_off
from vrptw_plugin.model.links import listed

_MOST_LISTED, _MOST_SKIPS, _MOST_REASONS = 30, 31, 5


def _plain(text: str) -> list[str]:
    return name_text(text).casefold().split()


def skip_rows(sheet: Sheet, skip: Mapping[str, Sequence[str]]) -> None:
    for name, values in skip.items():
        for column in sheet.called(name)[:1]:
            unwanted = [_plain(value) for value in values]
            texts = {text for text in ["", *sheet.distinct(column)] if _plain(text) in unwanted}
            lines = sheet.lines_with(column, texts)
            sheet.leave_out(lines)
            sheet.filtered.add(column)
            sheet.remarks.append(f"{len(lines)} of the rows skipped for their {sheet.names[column]!r}")


def _leave_out_and_list(sheet: Sheet, lines: Sequence[int], why: str) -> None:
    if not lines:
        return
    index, rows = {line: row for row, line in enumerate(sheet.lines)}, []
    for line in lines[: _MOST_LISTED + 1]:
        first = next((cells[index[line]] for cells in sheet.columns if cells[index[line]] != ""), "")
        rows.append(f"row {line} ({cell_text(first)[:40]!r})")
    sheet.remarks.append(f"left out as {why}: {first_few([*rows, *lines[len(rows) :]], _MOST_LISTED)}")
    sheet.leave_out(lines)


def leave_out_by_looks(sheet: Sheet, hidden_rows: str | None) -> None:
    """A row that is wholly struck through is out. A hidden one may be filtered away, or just be tidied away."""
    grid = sheet.grid
    struck = []
    for row, line in enumerate(sheet.lines):
        if line in grid.struck:
            filled = {column for column, cells in enumerate(sheet.columns) if cells[row] != ""}
            if filled - grid.merged.get(line, set()) <= grid.struck[line]:
                struck.append(line)
    _leave_out_and_list(sheet, struck, "struck through")
    hidden = [line for line in sheet.lines if line in grid.hidden]
    if hidden and hidden_rows == "skip":
        _leave_out_and_list(sheet, hidden, "hidden")
    elif hidden and hidden_rows is None:
        others = f", and so is row {first_few(hidden[1:], 5)}" if hidden[1:] else ""
        remedy = "leave such rows out with --hidden-rows skip, or plan them with --hidden-rows read"
        sheet.ask(f"is hidden{others}; {remedy}", line=hidden[0])


def leave_out_by_status(sheet: Sheet, column: int, setup: ColumnSetup, of_vehicles: bool = False) -> None:
    """Follows a column whose role is `type` or one of `STATUSES`. Doing so twice changes nothing."""
    texts = [text for text in sheet.distinct(column) if not is_blank(text)]
    meant = {text: mapped(setup, text) or "" for text in texts} if setup.values else {text: text for text in texts}
    if setup.role == "date":
        _require_one_day(sheet, column, texts)
        return
    if setup.role == "is_cancelled" and not any(text.casefold() in YES for text in meant.values()):
        # It has a date or a reason for each row that is cancelled.
        out, unclear = [text for text in texts if meant[text] and meant[text].casefold() not in NO], []
    elif setup.role in ("is_active", "is_cancelled"):
        answers = NO if setup.role == "is_active" else YES
        out = [text for text in texts if meant[text].casefold() in answers]
        unclear = [text for text in texts if meant[text].casefold() not in YES | NO]
    else:
        skipped = {text for text in texts if setup.values and meant[text] == "skip"}
        out = [text for text in texts if text in skipped or is_cancelled(meant[text], of_vehicles)]
        unclear = [text for text in texts if text not in out and is_off(meant[text], of_vehicles)]
    sheet.cancelled.setdefault(column, []).extend(out)
    if len(out) > _MOST_REASONS:
        _leave_out_and_list(sheet, sheet.lines_with(column, set(out)), f"{sheet.names[column]!r} says so")
    else:
        for text in out:
            _leave_out_and_list(sheet, sheet.lines_with(column, [text]), f"{sheet.names[column]!r} says {text!r}")
    if unclear:
        ask_whether_rows_count(sheet, column, unclear)


def mapped(setup: ColumnSetup, text: str) -> str | None:
    """Returns what the setup's `values` has for a text, whatever its case."""
    values = setup.values or {}
    if text in values:
        return values[text]
    return next((meant for key, meant in values.items() if _plain(key) == _plain(text)), None)


def ask_whether_rows_count(sheet: Sheet, column: int, texts: Sequence[str]) -> None:
    lines = sheet.lines_with(column, set(texts))
    doubt = f"says {listed(list(texts))} in {len(lines):,} of the rows, which may or may not count"
    keeping = sheet.ignoring(column)
    if cancelled := sheet.cancelled.get(column):  # To ignore the column would bring these back.
        keeping += f" {sheet.skipping(column, cancelled)}"
    remedy = f"leave those out with {sheet.skipping(column, texts[:_MOST_SKIPS])}, or keep them by {keeping}"
    sheet.ask(f"{doubt}; {remedy}", column, line=lines[0])


def _require_one_day(sheet: Sheet, column: int, days: Sequence[str]) -> None:
    if later := of_other_days(days):
        doubt = f"holds several days ({listed(list(days))})"
        others = sheet.skipping(column, later[:_MOST_SKIPS])
        remedy = f"plan {days[0]} alone with {others}, or take them all for one day by {sheet.ignoring(column)}"
        remedy += f", or plan each on its day with {sheet.suggest('days', column)}"
        sheet.ask(f"{doubt}; {remedy}", column, line=sheet.lines_with(column, later)[0])
