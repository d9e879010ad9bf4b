"""Stops and depots from a table."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.contents import point_in, rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.sheets.cells.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.reading.columns import by_row, read_columns
from vrptw_plugin.io.sheets.reading.links import Links, pickup_rows, with_ends_told_apart
from vrptw_plugin.io.sheets.reading.ranges import WindowColumns
from vrptw_plugin.io.sheets.reading.roles import AXES, LON_FIRST, is_a_load
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline, Window, within
from vrptw_plugin.io.words.values import NO, YES, is_a_depot_type, says_delivery
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.fields import declared, field_error
from vrptw_plugin.model.links import listed

_UNKNOWN = {"na", "n/a", "nan", "null"}
Labels = Callable[[int], Collection[str]]  # Those of the matrices, in lower case, given how many places there are.
POINT = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*[,;]\s*([+-]?\d+(?:\.\d+)?)\s*")


class Places(NamedTuple):
    """`listed` is in the table's order, after any depots given by their position. `reload_times` is by depot."""

    listed: list[Depot | Stop]
    links: Links
    reload_times: dict[str, float]
    ids: Sequence[str]  # Of each row.


@dataclass(frozen=True)
class PlaceContext:
    """What is known from outside the table. With `located`, each place needs coordinates."""

    depots: Sequence[str]  # Ids or positions.
    shifts: Sequence[Window]
    located: bool
    labels: Labels
    holds_only_depots: bool = False


def read_places(table: Table, timeline: Timeline, context: PlaceContext) -> Places:
    """In a table of depots where only some rows are marked or named as one, the others are passed over."""
    ids, axes = read_ids(table), _axes_of(table)
    points = list(zip(*map(table.numbers, axes), strict=True))
    apart = [field.name for field in declared(Depot) if field.name not in ("service", "site")]
    rules, windows = list(by_row(read_columns(table, timeline, but=apart), len(ids))), WindowColumns(table, timeline)
    depot_rows = marked_depot_rows(table, ids, context.depots)
    _clear_loads(table, ids, depot_rows)
    loads, pickups = (list(by_row(table.amounts(family), len(ids))) for family in ("demand", "pickup"))
    places: list[Depot | Stop] = []
    if context.holds_only_depots:
        depot_rows = depot_rows or set(range(len(ids)))
        rows = sorted(depot_rows)
    else:
        places += _depots_by_position(table, [name for name in context.depots if name not in ids], axes, context.labels)
        rows = list(range(len(ids)))
        _remark_on_other_types(table, depot_rows)
    working = [hours for hours in (*map(windows.bounds, depot_rows), *context.shifts) if hours[0] > 0]
    windows.move_into_the_night(working)
    stops: dict[int, dict[str, Any]] = {
        row: _on_its_day(rules[row], windows, row, working) | {"demand": loads[row], "pickup": pickups[row]}
        for row in rows
        if row not in depot_rows
    }
    links = Links(table, ids, stops, timeline.lengths(table, "max_ride"))
    _require_known_loads(table, ids, stops)
    for row in rows:
        common: dict[str, Any] = dict(zip(axes, points[row], strict=True)) | windows.of_row(row)
        common["details"] = {name: cell_text(cells[row]) for name, cells in table.details.items() if cells[row] != ""}
        try:
            if context.located and None in points[row]:
                empty, other_ways = axes[points[row].index(None)], "take it from a list of customers by --join FILE"
                raise field_error(None, empty, "is empty", f"fill it in{skipping(table, ids[row])}, or {other_ways}")
            if row in depot_rows and "windows" in common:
                raise field_error(None, "windows", "are for stops", "a depot is open from one time to another")
            places.append(Depot(ids[row], **common) if row in depot_rows else Stop(ids[row], **common, **stops[row]))
        except InputError as error:
            table.add_error(table.lines[row], error)
    return Places(places, links, {ids[row]: rules[row].get("service", 0.0) for row in depot_rows}, ids)


def _clear_loads(table: Table, ids: Sequence[str], depot_rows: set[int]) -> None:
    """A depot has no load, whatever its cell holds."""
    for role in filter(is_a_load, list(table.roles)):
        cells = table.cells(role)
        for row in (row for row in sorted(depot_rows) if cells[row] != ""):
            if rough_number(cells[row]):
                table.remarks.append(f"{ids[row]!r} is a depot, so its {table.header(role)!r} is not carried")
            cells = [*cells[:row], "", *cells[row + 1 :]]
        table.columns[role] = table.columns[role]._replace(cells=cells)


def _on_its_day(given: dict[str, Any], windows: WindowColumns, row: int, working: list[Window]) -> dict[str, Any]:
    if "soft_due" in given:
        for hours in (windows.bounds(row), *working):
            if hours[1] < math.inf:
                given["soft_due"] = within(given["soft_due"], hours)
    if given.get("release"):
        for hours in working:
            if hours[1] < math.inf:
                given["release"] = within(given["release"], hours)
    if given.get("penalty") == math.inf:
        del given["penalty"]
    return given


def skipping(table: Table, name: str) -> str:
    """Returns a clause with the option that leaves this stop's row out, if its id is in a cell."""
    if "id" not in table.roles or table.cells("id") is not table.sheet.columns[table.columns["id"].at]:
        return ""
    return f", leave the row out with {table.sheet.skipping(table.columns['id'].at, [name])}"


def _require_known_loads(table: Table, ids: Sequence[str], stops: dict[int, dict[str, Any]]) -> None:
    """An "n/a" may be nothing or a full van, and a negative amount may be either end of a shipment."""
    is_typed = bool(pickup_rows(table))
    for measure, role in table.measures("demand").items():
        cells = table.cells(role)
        for row, stop in stops.items():
            if (amounts := stop.get("demand")) is None:
                continue
            if measure not in amounts and isinstance(cells[row], str) and cells[row].lower() in _UNKNOWN:
                remedy = f"write the amount{skipping(table, ids[row])}, or write 0 if there is none"
                table.fault(table.lines[row], role, f"{cells[row]!r} does not say how much it is", remedy)
            elif amounts.get(measure, 0) < 0 and is_typed:
                remedy = "give it and its pickup one label in a column 'shipment', or drop the sign"
                table.fault(table.lines[row], role, "is negative, but this delivery is in no shipment", remedy)
            elif amounts.get(measure, 0) < 0:
                remedy = "drop the sign, and write goods to collect in a column 'pickup'"
                remedy += ", or pair two rows by 'shipment'"
                table.fault(table.lines[row], role, "is negative, which may mean a pickup or a delivery", remedy)


def _remark_on_other_types(table: Table, depot_rows: set[int]) -> None:
    apart = pickup_rows(table) | depot_rows
    texts = dict.fromkeys(text for row, text in enumerate(table.texts("type")) if text and row not in apart)
    if others := [text for text in texts if not says_delivery(text) and not is_a_depot_type(text)]:
        table.remarks.append(f"rows of the type {listed(others)} are deliveries (write 'pickup' for goods to collect)")


def read_ids(table: Table) -> list[str]:
    if "id" not in table.roles:
        table.remarks.append("there is no id column, so the rows are numbered from 0")
        return list(map(str, table.sheet.ordinals))
    ids, first_line = with_ends_told_apart(table.texts("id"), pickup_rows(table)), dict[str, int]()
    otherwise = f"or do without this column by {table.ignoring('id')}"
    for line, name in zip(table.lines, ids, strict=True):
        if not name:
            table.fault(line, "id", "is empty", f"give every row an id, delete the row, {otherwise}")
        elif first_line.setdefault(name, line) != line:
            flaw = f"{name!r} is in row {first_line[name]} too"
            table.fault(line, "id", flaw, f"give each row its own id, {otherwise}")
    return ids


def marked_depot_rows(table: Table, ids: Sequence[str], named: Collection[str]) -> set[int]:
    texts = table.texts("type")
    kinds = {text for text in set(texts) if text and is_a_depot_type(text)}
    rows = {row for row, text in enumerate(texts) if text in kinds}
    for row, text in enumerate(table.texts("is_depot")):
        if text and text.casefold() in YES:
            rows.add(row)
        elif text and text.casefold() not in NO:
            remedy = f"give {table.ignoring('is_depot')} if it means something else"
            table.fault(table.lines[row], "is_depot", f"expected yes or no, found {text!r}", remedy)
    return rows | {row for row, name in enumerate(ids) if name in named}


def _depots_by_position(table: Table, positions: list[str], axes: tuple[str, str], labels: Labels) -> list[Depot]:
    """Each may also be a label that only the matrix has."""
    depots = []
    for number, text in enumerate(positions, 1):
        if not (point := POINT.fullmatch(text)) and text.casefold() in labels(len(table.lines)):
            depots.append(Depot(text))
            continue
        if not point:
            ids = f"in column {table.header('id')!r}" if "id" in table.roles else "in this table"
            raise table.sheet.grid.error(f"--depot {text!r} is neither an id {ids}, nor LAT,LON, nor a file")
        where: dict[str, Any] = dict(zip(axes, map(float, point.groups()), strict=True))
        depots.append(Depot("depot" if len(positions) == 1 else f"depot-{number}", **where))
    return depots


def split_position_column(table: Table) -> None:
    """Turns each "52.1, 5.0" into a lat and a lon column."""
    if "position" not in table.roles:
        return

    def pair(cell: Cell) -> tuple[str, ...]:
        if (point := point_in(cell)) is None and not is_blank(cell):
            raise BadValue(f"expected degrees such as 52.1, 5.0, found {str(cell)[:40]!r}")
        return point or ()

    axes = ("lon", "lat") if table.unit_text("position") == LON_FIRST else ("lat", "lon")
    table.split_off("position", axes, [point or () for point in table.values("position", pair)])


def _axes_of(table: Table) -> tuple[str, str]:
    return next((axes for axes in AXES if set(axes) <= table.roles), ("x", "y"))
