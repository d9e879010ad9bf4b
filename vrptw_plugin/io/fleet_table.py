"""Vehicles from a table."""

import math
from collections.abc import Collection
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.table import Table
from vrptw_plugin.io.timeline import Timeline, Window
from vrptw_plugin.model.entities import Vehicle

_OPEN_ENDS = {"none", "open", "-"}


def read_vehicles(table: Table, timeline: Timeline, shifts: list[Window], depots: Collection[str]) -> list[Vehicle]:
    columns: dict[str, list[Any]] = {role: table.texts(role) for role in ("id", "start", "end")}
    columns |= {role: table.numbers(role) for role in ("count", "fixed_cost", "cost_per_distance", "max_distance")}
    columns |= {role: timeline.lengths(table, role) for role in ("max_duration", "max_wait")}
    columns["latest_start"] = timeline.moments(table, "latest_start", math.inf)
    columns["skills"] = [[name.casefold() for name in names or ()] for names in table.name_lists("skills")]
    if not table.rows:
        raise table.grid.error("expected a row for each kind of vehicle below the header", table.header_number)
    capacities = table.amounts("capacity")
    vehicles, first_row = [], dict[str, int]()
    for row, (number, _) in enumerate(table.rows):
        given = {role: values[row] for role, values in columns.items() if values[row] is not None}
        if given.get("end", "").casefold() in _OPEN_ENDS and given["end"] not in depots:
            given |= {"end": None, "open_route": True}
        for role in ("start", "end"):
            if given.get(role) and given[role] not in depots:
                given[role] = next((name for name in depots if name.casefold() == given[role].casefold()), given[role])
            if given.get(role) is not None and given[role] not in depots:
                table.fault(
                    number, role, f"there is no depot {given[role]!r}; the depots are {', '.join(list(depots)[:10])}"
                )
        if "id" in given and first_row.setdefault(given["id"], number) != number:
            table.fault(
                number, "id", f"{given['id']!r} is in row {first_row[given['id']]} too; give each row its own id"
            )
        capacity = {measure: values[row] for measure, values in capacities.items()}
        for measure in (measure for measure, amount in capacity.items() if amount is None):
            role = "capacity" if measure == "load" else f"capacity_{measure}"
            table.blame(number, InputError(f"{role} is empty; write 0 if it carries none, or inf for no limit"))
        try:
            vehicles.append(Vehicle(**given, capacity=capacity, shift_start=shifts[row][0], shift_end=shifts[row][1]))  # type: ignore[arg-type]
        except InputError as error:
            table.blame(number, error)
    return vehicles
