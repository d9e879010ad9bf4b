"""Stops and depots from a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.tables.columns import by_row, read_columns
from vrptw_plugin.io.sheets.tables.contents import rough_number
from vrptw_plugin.io.sheets.tables.days import require_dated_hours, within
from vrptw_plugin.io.sheets.tables.grid import cell_text
from vrptw_plugin.io.sheets.tables.ids import Labels, depots_by_position, marked_depot_rows, pickup_rows, read_ids
from vrptw_plugin.io.sheets.tables.kinds import is_a_depot_type, says_delivery
from vrptw_plugin.io.sheets.tables.links import Links
from vrptw_plugin.io.sheets.tables.positions import axes_of
from vrptw_plugin.io.sheets.tables.roles import is_a_load
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.timeline import Timeline, Window
from vrptw_plugin.io.sheets.tables.windows import WindowColumns
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.fields import declared, field_error
from vrptw_plugin.model.links import listed

_UNKNOWN = {"na", "n/a", "nan", "null"}


class Places(NamedTuple):
    """`listed` is in the table's order, after any depots given by their position. `reload_times` is by depot."""

    listed: list[Depot | Stop]
    links: Links
    reload_times: dict[str, float]


@dataclass(frozen=True)
class Setting:
    """What is known from outside the table. With `located`, each place needs coordinates."""

    depots: Sequence[str]  # Ids or positions.
    shifts: Sequence[Window]
    located: bool
    labels: Labels
    holds_only_depots: bool = False


def read_places(table: Table, timeline: Timeline, setting: Setting) -> Places:
    """In a table of depots where only some rows are marked or named as one, the others are passed over."""
    ids, axes = read_ids(table), axes_of(table)
    points = list(zip(*map(table.numbers, axes), strict=True))
    apart = [field.name for field in declared(Depot) if field.name not in ("service", "site")]
    rules, windows = list(by_row(read_columns(table, timeline, but=apart), len(ids))), WindowColumns(table, timeline)
    depot_rows = marked_depot_rows(table, ids, setting.depots)
    _clear_loads(table, ids, depot_rows)
    loads, pickups = (list(by_row(table.amounts(family), len(ids))) for family in ("demand", "pickup"))
    places: list[Depot | Stop] = []
    if setting.holds_only_depots:
        depot_rows = depot_rows or set(range(len(ids)))
        rows = sorted(depot_rows)
    else:
        places += depots_by_position(table, [name for name in setting.depots if name not in ids], axes, setting.labels)
        rows = list(range(len(ids)))
        _remark_on_other_types(table, depot_rows)
    working = [hours for hours in (*map(windows.bounds, depot_rows), *setting.shifts) if hours[0] > 0]
    windows.move_into_the_night(working)
    stops: dict[int, dict[str, Any]] = {
        row: _on_its_day(rules[row], windows, row, working) | {"demand": loads[row], "pickup": pickups[row]}
        for row in rows
        if row not in depot_rows
    }
    links = Links(table, ids, stops, timeline.lengths(table, "max_ride"))
    _require_known_loads(table, ids, stops)
    for row in depot_rows:
        require_dated_hours(table, row, windows.bounds(row), timeline)
    for row in rows:
        common: dict[str, Any] = dict(zip(axes, points[row], strict=True)) | windows.of_row(row)
        common["details"] = {name: cell_text(cells[row]) for name, cells in table.details.items() if cells[row] != ""}
        try:
            if setting.located and None in points[row]:
                empty, other_ways = axes[points[row].index(None)], "take it from a list of customers by --join FILE"
                raise field_error(None, empty, f"is empty; fill it in{skipping(table, ids[row])}, or {other_ways}")
            if row in depot_rows and "windows" in common:
                raise field_error(None, "windows", "are for stops; a depot is open from one time to another")
            places.append(Depot(ids[row], **common) if row in depot_rows else Stop(ids[row], **common, **stops[row]))
        except InputError as error:
            table.add_error(table.lines[row], error)
    return Places(places, links, {ids[row]: rules[row].get("service", 0.0) for row in depot_rows})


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
