"""Stops and depots from a table."""

import math
import re
from typing import Any, NamedTuple

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.tables.answers import NO, YES
from vrptw_plugin.io.tables.columns import by_row, read_columns
from vrptw_plugin.io.tables.days import within
from vrptw_plugin.io.tables.goods_columns import pickup_rows, remark_on_other_types
from vrptw_plugin.io.tables.grid import cell_text
from vrptw_plugin.io.tables.links import Links, with_ends_told_apart
from vrptw_plugin.io.tables.table import Table
from vrptw_plugin.io.tables.timeline import Timeline, Window
from vrptw_plugin.io.tables.windows import WindowColumns
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.fields import declared, field_error

_DEPOT_TYPES = {"depot", "dépôt", "warehouse", "hub", "lager"}
_POINT = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*[,;]\s*([+-]?\d+(?:\.\d+)?)\s*")


class Places(NamedTuple):
    """`listed` is in the table's order, after any depots given by their position. `reload_times` is by depot."""

    listed: list[Depot | Stop]
    links: Links
    reload_times: dict[str, float]


def read_places(table: Table, timeline: Timeline, depots: list[str], shifts: list[Window], located: bool) -> Places:
    """With `located`, each needs coordinates."""
    ids, axes = _ids(table), _axes(table, located)
    points = list(zip(*map(table.numbers, axes), strict=True))
    loads, pickups = (list(by_row(table.amounts(family), len(ids))) for family in ("demand", "pickup"))
    columns = read_columns(table, timeline, but=[field.name for field in declared(Depot) if field.name != "service"])
    rules, windows = list(by_row(columns, len(ids))), WindowColumns(table, timeline)
    places: list[Depot | Stop] = [*_depots_by_position(table, [name for name in depots if name not in ids], axes)]
    depot_rows = _depot_rows(table, ids, depots, [*loads[:1], *pickups[:1]])
    remark_on_other_types(table, depot_rows)
    working = [hours for hours in (*map(windows.bounds, depot_rows), *shifts) if hours[0] > 0]
    windows.move_into_the_night(working)
    stops: dict[int, dict[str, Any]] = {
        row: _on_its_day(given, windows.bounds(row), working) | {"demand": loads[row], "pickup": pickups[row]}
        for row, given in enumerate(rules)
        if row not in depot_rows
    }
    links = Links(table, ids, stops, timeline.lengths(table, "max_ride"))
    details = {table.headers[column]: table.cells(column) for column in table.unused_columns}
    for row, (number, _) in enumerate(table.rows):
        common: dict[str, Any] = dict(zip(axes, points[row], strict=True)) | windows.of_row(row)
        common["details"] = {name: cell_text(cells[row]) for name, cells in details.items() if cells[row] != ""}
        try:
            if located and None in points[row]:
                empty = axes[points[row].index(None)]
                raise field_error(None, empty, "is empty; fill it in, or give a matrix with --durations")
            if row in depot_rows and "windows" in common:
                raise field_error(None, "windows", "are for stops; a depot is open from one time to another")
            places.append(Depot(ids[row], **common) if row in depot_rows else Stop(ids[row], **common, **stops[row]))
        except InputError as error:
            table.blame(number, error)
    return Places(places, links, {ids[row]: rules[row].get("service", 0.0) for row in depot_rows})


def _on_its_day(given: dict[str, Any], window: Window, working: list[Window]) -> dict[str, Any]:
    for hours in (window, *working) if "soft_due" in given else ():
        if hours[1] < math.inf:
            given["soft_due"] = within(given["soft_due"], hours)
    for hours in working if given.get("release") else ():
        if hours[1] < math.inf:
            given["release"] = within(given["release"], hours)
    if given.get("penalty") == math.inf:
        del given["penalty"]
    return given


def _ids(table: Table) -> list[str]:
    if "id" not in table.roles:
        table.remarks.append("there is no id column, so the rows are numbered from 0")
        return [str(row) for row in range(len(table.rows))]
    ids, first_row = with_ends_told_apart(table, [text or "" for text in table.texts("id")]), dict[str, int]()
    for (number, _), name in zip(table.rows, ids, strict=True):
        if not name:
            table.fault(number, "id", "is empty; give every row an id, or delete the row")
        elif first_row.setdefault(name, number) != number:
            table.fault(number, "id", f"{name!r} is in row {first_row[name]} too; give each row its own id")
    return ids


def _axes(table: Table, located: bool) -> tuple[str, str]:
    for axes in (("lat", "lon"), ("x", "y")):
        if set(axes) <= table.roles.keys():
            return axes
    if located:
        remedy = "name them with --column lat=NAME --column lon=NAME, or give a matrix with --durations"
        raise table.grid.error(f"expected columns x and y, or lat and lon; {remedy}", table.header_number)
    return "x", "y"


def _depots_by_position(table: Table, positions: list[str], axes: tuple[str, str]) -> list[Depot]:
    depots = []
    for number, text in enumerate(positions, 1):
        if not (point := _POINT.fullmatch(text)):
            raise table.grid.error(f"--depot {text!r} is neither an id in this table nor LAT,LON")
        where: dict[str, Any] = dict(zip(axes, map(float, point.groups()), strict=True))
        depots.append(Depot("depot" if len(positions) == 1 else f"depot-{number}", **where))
    return depots


def _depot_rows(table: Table, ids: list[str], named: list[str], first_loads: list[dict[str, Any]]) -> set[int]:
    rows = {row for row, text in enumerate(table.texts("type")) if (text or "").casefold() in _DEPOT_TYPES}
    if not rows and not pickup_rows(table):
        table.roles.pop("type", None)  # It tells kinds of customer apart, and is a detail.
    for row, text in enumerate(table.texts("is_depot")):
        if (text or "").casefold() in YES:
            rows.add(row)
        elif (text or "").casefold() not in NO:
            table.fault(
                table.rows[row][0],
                "is_depot",
                f"expected yes or no, found {text!r}; rename the column if it means something else",
            )
    rows |= {row for row, name in enumerate(ids) if name in named}
    if rows or named:
        return rows
    if not ids or any(any(amounts.values()) for amounts in first_loads) or 0 in pickup_rows(table):
        table.raise_faults()
        remedy = "mark one in a column 'type', or give --depot ID or --depot LAT,LON"
        raise table.grid.error(f"there is no depot; {remedy}", table.rows[0][0] if ids else table.header_number)
    table.remarks.append(f"the first row, {ids[0]!r}, is the depot")
    return {0}
