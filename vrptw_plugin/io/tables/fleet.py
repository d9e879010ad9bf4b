"""Vehicles from a table."""

import re
from collections.abc import Collection, Sequence
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.tables.answers import NO, YES
from vrptw_plugin.io.tables.breaks import read_breaks
from vrptw_plugin.io.tables.columns import by_row, read_columns
from vrptw_plugin.io.tables.days import on_their_days
from vrptw_plugin.io.tables.table import Table
from vrptw_plugin.io.tables.timeline import Timeline, Window
from vrptw_plugin.model.entities import Depot, Vehicle
from vrptw_plugin.model.fields import UNNAMED_MEASURE, field_error

_OPEN_ENDS = {"none", "open", "-"}
SHIFT = ("shift_start", "shift_end")


def read_rules(table: Table, timeline: Timeline) -> list[dict[str, Any]]:
    """Each row's values, but for the shift and the capacity, for `on_their_days`."""
    columns = read_columns(table, timeline, but=SHIFT)
    if (breaks := read_breaks(table, timeline)) is not None:
        columns["breaks"] = breaks
    if "speed_factor" in columns and re.search("(?i)%|percent", table.header("speed_factor")):
        columns["speed_factor"] = [factor and factor / 100 for factor in columns["speed_factor"]]
    return list(by_row(columns, len(table.rows)))


def read_vehicles(table: Table, timeline: Timeline, shifts: list[Window], places: Sequence[Depot]) -> list[Vehicle]:
    rules, depots = read_rules(table, timeline), {depot.id: depot for depot in places}
    if not table.rows:
        raise table.grid.error("expected a row for each kind of vehicle below the header", table.header_number)
    capacities = table.amounts("capacity")
    vehicles, first_row = [], dict[str, int]()
    for row, given in enumerate(rules):
        number = table.rows[row][0]
        if given.get("end", "").casefold() in _OPEN_ENDS and given["end"] not in depots:
            given |= {"end": None, "open_route": True}
        given |= {
            role: _depot(table, number, role, given[role], depots) for role in ("start", "end") if given.get(role)
        }
        if "reload_at" in given:
            given["reload_at"] = [
                _depot(table, number, "reload_at", name, depots)
                for name in reload_depots(given["reload_at"], given.get("start", places[0].id), depots)
            ]
        if "id" in given and first_row.setdefault(given["id"], number) != number:
            table.fault(
                number, "id", f"{given['id']!r} is in row {first_row[given['id']]} too; give each row its own id"
            )
        given["capacity"] = {measure: values[row] for measure, values in capacities.items()}
        for measure in (measure for measure, amount in given["capacity"].items() if amount is None):
            role = "capacity" if measure == UNNAMED_MEASURE else f"capacity_{measure}"
            table.blame(number, field_error(None, role, "is empty; write 0 if it carries none, or inf for no limit"))
        try:
            home = depots.get(given.get("start", ""), places[0])
            vehicles.append(Vehicle(**on_their_days(given, shifts[row], home, timeline)))
        except InputError as error:
            table.blame(number, error)
    return vehicles


def reload_depots(names: Sequence[str], home: str, depots: Collection[str]) -> Sequence[str]:
    """A yes means the vehicle's own depot."""
    answer = names[0].casefold() if len(names) == 1 and names[0] not in depots else None
    return [home] if answer in YES else [] if answer in NO else names


def _depot(table: Table, row: int, role: str, text: str, depots: Collection[str]) -> str:
    if text in depots:
        return text
    if alike := [name for name in depots if name.casefold() == text.casefold()]:
        return alike[0]
    table.fault(row, role, f"there is no depot {text!r}; the depots are {', '.join(list(depots)[:10])}")
    return text
