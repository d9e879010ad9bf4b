"""Noticing an edit to a driver's sheet, which is not read and so would be lost."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from itertools import pairwise
from xml.etree import ElementTree

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.formats.driver_sheets import SEAL, digest
from vrptw_plugin.io.sheets.tables.files import read_grids
from vrptw_plugin.io.sheets.tables.grid import Grid, cell_text
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.plan import Plan, Route, stated_times
from vrptw_plugin.model.problem import Problem

_TITLE, _WHERE, _PROPERTIES = "Vehicle ", "Where", "docProps/custom.xml"
_NO_STOPS = ("Leave ", "Break", "Reload at ", "Return to ")


def require_no_edit_is_dropped(source: Source, read: Grid, problem: Problem, plan: Plan) -> None:
    """Refuses a workbook in which a driver's sheet has an edit that the sheet which is `read` lacks."""
    routes, seals = {route.vehicle: route for route in plan.routes}, _seals(source)
    depots = {depot.id for depot in problem.depots}
    for grid in read_grids(source):
        if grid is read or (sheet := _driver_sheet(grid)) is None:
            continue
        vehicle, places = sheet
        route = routes.get(vehicle, Route(vehicle, ()))
        agrees = _are_the_same(places, [stop for stop in route.stops if stop not in depots])
        is_marked = bool(grid.struck or grid.hidden)
        if seals:
            is_edited = is_marked or digest(cells for _, cells in grid.rows) not in seals
            # A new order of stops is no loss once the plan has it too.
            is_lost = is_edited and not (agrees and digest([places]) not in seals.values())
        else:
            is_lost = not agrees and _is_as_written(plan)
        if is_lost:
            where = "change vehicles and the order of stops there, and an address or a remark in the orders"
            remedy = f"{where}; or give {option('--plan-sheet', read.sheet)} to go on without the edit"
            raise source.error(f"the sheet {grid.sheet!r} differs from {read.sheet!r}, which is the plan; {remedy}")


def _seals(source: Source) -> Mapping[str, str]:
    """Returns the digest of each sheet's stops by that of the whole sheet. Some programs drop them on saving."""
    with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
        try:
            properties = ElementTree.fromstring(archive.read(_PROPERTIES))
        except (KeyError, ElementTree.ParseError, zipfile.BadZipFile):
            return {}
    texts = ("".join(each.itertext()).strip() for each in properties if each.get("name", "").startswith(SEAL))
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
