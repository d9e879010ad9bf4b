"""A printable sheet for each vehicle. It is never read as the plan, so an edit to one must be noticed."""

import hashlib
import io
import math
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any
from xml.etree import ElementTree

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.formats.route_card import Card, Line
from vrptw_plugin.io.sheets.cells.files import read_grids
from vrptw_plugin.io.sheets.cells.grid import Grid, cell_text
from vrptw_plugin.io.sheets.cells.writing import cut_for_excel, write_text
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.plan import Plan, Route, stated_times
from vrptw_plugin.model.problem import Problem

MOST_SHEETS = 1000
_LONGEST_NAME, _LONGEST_LINK, _A4 = 31, 2000, 9
_WIDTHS = {
    "#": 4,
    "Arrive": 9,
    "Start": 9,
    "Leave": 9,
    "Window": 14,
    "Where": 30,
    "Address": 32,
    "Load or drop": 30,
    "Notes": 28,
}
_LOOKS: dict[str, dict[str, Any]] = {
    "stop": {},
    "other": {"bg_color": "#eeeeee", "italic": True},
    "past": {"font_color": "#777777"},
    "fault": {"bg_color": "#ffd9d9", "bold": True},
    "header": {"bold": True, "bottom": 2, "bottom_color": "#000000"},
}
_HEADER_ROW, _LINE_POINTS = 3, 15
# Excel forbids the first few, XML the control characters, and it would read _x0041_ as the letter A.
_NOT_IN_A_NAME = re.compile(r"[][:*?/\\\x00-\x1f\ufffe\uffff]|_x(?=[0-9A-Fa-f]{4}_)")
_BREAKS_A_RULE = "This route breaks a rule; see the sheet Faults."
# A property of the workbook with such a name has the digests of one sheet as it was written: whole, and its stops.
_PROPERTY = "vrptw-plugin sheet"
_DIGESTED = 2000  # Characters of a cell.
_FOOTER = "&LTo change the plan, edit the sheet Routes.&RPage &P of &N"
_TITLE, _WHERE, _PROPERTIES_FILE = "Vehicle ", "Where", "docProps/custom.xml"
_NO_STOPS = ("Leave ", "Break", "Rest", "Reload at ", "Return to ")


def _sheet_name(vehicle: str, taken: set[str]) -> str:
    """`taken` is in lower case, and gets the new name."""
    name = stem = cut_for_excel(_NOT_IN_A_NAME.sub("_", vehicle), _LONGEST_NAME).strip("' ") or "Vehicle"
    copies = 1
    while name.lower() in taken:
        copies += 1
        name = f"{cut_for_excel(stem, _LONGEST_NAME - 7)} ({copies})"
    taken.add(name.lower())
    return name


def _cells(line: Line) -> list[str]:
    notes = ". ".join(filter(None, (*line.alerts, line.notes)))
    return [line.order, line.arrives, line.starts, line.leaves, line.window, line.title, line.address, line.task, notes]


def _look(line: Line) -> str:
    return "fault" if line.is_at_fault else "past" if line.is_past else "stop" if line.sort == "stop" else "other"


def _height(texts: Sequence[str], widths: Sequence[int]) -> float:
    """Set, since not every spreadsheet program fits a row to wrapped text."""
    cells = zip(texts, widths, strict=True)
    lines = max(sum(math.ceil(len(line) / width) or 1 for line in text.splitlines()) for text, width in cells)
    return min(_LINE_POINTS * max(lines, 1) + 3, 400)


def add_driver_sheets(book: Any, cards: Sequence[Card]) -> None:
    """To a workbook of XlsxWriter's."""
    looks = {
        name: book.add_format({"valign": "top", "text_wrap": True, "bottom": 1, "bottom_color": "#bbbbbb"} | own)
        for name, own in _LOOKS.items()
    }
    title = book.add_format({"bold": True, "font_size": 16})
    alarm = book.add_format({"bold": True, "font_color": "#b00020"})
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    for number, card in enumerate(cards[:MOST_SHEETS], 1):
        sheet, rows = book.add_worksheet(_sheet_name(card.vehicle, taken)), [_cells(line) for line in card.lines]
        shown = [at for at, cells in enumerate(zip(*rows, strict=True)) if any(cells)]
        headers = [list(_WIDTHS)[at] for at in shown]
        widths = [_WIDTHS[header] for header in headers]
        write_text(sheet, 0, 0, f"Vehicle {card.vehicle}", title)
        write_text(sheet, 1, 0, card.summary)
        if card.faults:
            sheet.write_string(2, 0, _BREAKS_A_RULE, alarm)
        for column, (header, width) in enumerate(zip(headers, widths, strict=True)):
            sheet.write_string(_HEADER_ROW, column, header, looks["header"])
            sheet.set_column(column, column, width)
        for row, (line, cells) in enumerate(zip(card.lines, rows, strict=True), _HEADER_ROW + 1):
            sheet.set_row(row, _height(texts := [cells[at] for at in shown], widths))
            for column, text in enumerate(texts):
                if headers[column] == "Where" and 0 < len(line.link) < _LONGEST_LINK:
                    sheet.write_url(row, column, line.link, looks[_look(line)])
                write_text(sheet, row, column, text, looks[_look(line)])
        _set_up_for_paper(sheet)
        body = [[cells[at] for at in shown] for cells in rows]
        top = [[f"Vehicle {card.vehicle}"], [card.summary], [_BREAKS_A_RULE if card.faults else ""]]
        places = (line.title for line in card.lines if line.sort == "stop")
        book.set_custom_property(f"{_PROPERTY} {number}", f"{_digest([*top, headers, *body])} {_digest([places])}")


def _digest(rows: Iterable[Iterable[object]]) -> str:
    """Returns a short code for the cells, which stays the same when a spreadsheet program saves them again."""

    def bare(cell: object) -> str:
        return re.sub(r"[^\w:]", "", str(cell))[:_DIGESTED]

    lines = ("|".join(filter(None, map(bare, cells))) for cells in rows)
    return hashlib.sha256("\n".join(filter(None, lines)).encode(errors="replace")).hexdigest()[:16]


def is_a_driver_sheet(name: str, top: Sequence[Sequence[object]]) -> bool:
    """Tells by its name and its first rows. One that was renamed, or has a column added, is somebody's own."""
    if len(top) <= _HEADER_ROW or not top[0] or not str(top[0][0]).startswith("Vehicle "):
        return False
    headers = {cell for cell in top[_HEADER_ROW] if cell is not None}
    usual, taken = _sheet_name(str(top[0][0]).removeprefix("Vehicle "), set()), re.fullmatch(r"(.*) \(\d+\)", name)
    is_its_name = name == usual or bool(taken and usual.startswith(taken[1]))
    return is_its_name and bool(headers) and headers <= _WIDTHS.keys()


def _set_up_for_paper(sheet: Any) -> None:
    sheet.set_landscape()
    sheet.set_paper(_A4)
    sheet.set_margins(left=0.4, right=0.4, top=0.5, bottom=0.7)
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0, _HEADER_ROW)
    sheet.set_footer(_FOOTER)
    sheet.hide_gridlines(2)


def require_no_edit_is_dropped(source: Source, read: Grid, problem: Problem, plan: Plan) -> None:
    """Refuses a workbook in which a driver's sheet has an edit that the sheet which is `read` lacks."""
    routes, digests = {route.vehicle: route for route in plan.routes}, _stored_digests(source)
    depots = {depot.id for depot in problem.depots}
    for grid in read_grids(source):
        if grid is read or (sheet := _driver_sheet(grid)) is None:
            continue
        vehicle, places = sheet
        route = routes.get(vehicle, Route(vehicle, ()))
        agrees = _are_the_same(places, [stop for stop in route.stops if stop not in depots])
        is_marked = bool(grid.struck or grid.hidden)
        if digests:
            is_edited = is_marked or _digest(cells for _, cells in grid.rows) not in digests
            # A new order of stops is no loss once the plan has it too.
            is_lost = is_edited and not (agrees and _digest([places]) not in digests.values())
        else:
            is_lost = not agrees and _is_as_written(plan)
        if is_lost:
            where = "change vehicles and the order of stops there, and an address or a remark in the orders"
            remedy = f"{where}; or give {option('--plan-sheet', read.sheet)} to go on without the edit"
            raise source.error(f"the sheet {grid.sheet!r} differs from {read.sheet!r}, which is the plan; {remedy}")


def _stored_digests(source: Source) -> Mapping[str, str]:
    """Returns the digest of each sheet's stops by that of the whole sheet. Some programs drop them on saving."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        try:
            properties = ElementTree.fromstring(archive.read(_PROPERTIES_FILE))
        except (KeyError, ElementTree.ParseError, zipfile.BadZipFile):
            return {}
    texts = ("".join(each.itertext()).strip() for each in properties if each.get("name", "").startswith(_PROPERTY))
    return {whole: stops for whole, _, stops in (text.partition(" ") for text in texts)}


def _driver_sheet(grid: Grid) -> tuple[str, list[str]] | None:
    """Returns its vehicle and what it calls its stops, without those struck through or hidden; or None for another."""
    header = next((at for at, (_, cells) in enumerate(grid.rows) if _WHERE in cells), None)
    titles = (cell_text(cells[0]) for _, cells in grid.rows[: header or 0])
    if header is None or (title := next((text for text in titles if text.startswith(_TITLE)), None)) is None:
        return None
    column, places = grid.rows[header][1].index(_WHERE), []
    for number, cells in grid.rows[header + 1 :]:
        place, is_numbered = cell_text(cells[column]), cells[0] != ""
        is_stop = not place.startswith("Reload at ") if is_numbered else not place.startswith(_NO_STOPS)
        if place and is_stop and number not in grid.hidden and column not in grid.struck.get(number, ()):
            places.append(place)
    return title.removeprefix(_TITLE), places


def _are_the_same(places: Sequence[str], stops: Sequence[str]) -> bool:
    """A place is a stop's id, which its name may follow."""
    pairs = zip(places, stops, strict=False)
    return len(places) == len(stops) and all(f"{place} ".startswith(f"{stop.strip()} ") for place, stop in pairs)


def _is_as_written(plan: Plan) -> bool:
    """Returns whether each visit still arrives after the one before, which a row that was moved or added would not."""
    for stated in map(stated_times, plan.routes):
        if stated is None or stated.departure is None:
            return False
        times = [stated.departure, *(time for visit in stated.visits for time in (visit.arrival, visit.departure))]
        if any(one is None or other is None or other < one for one, other in pairwise(times)):
            return False
    return True
