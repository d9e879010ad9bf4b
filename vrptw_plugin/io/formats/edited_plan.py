"""Reading a plan's table back, after a planner may have edited it."""

from typing import Any

from vrptw_plugin.io.formats.plan_table import break_label
from vrptw_plugin.io.tables import headers
from vrptw_plugin.io.tables.grid import read_grids
from vrptw_plugin.io.tables.table import Table, TableOptions, header_row
from vrptw_plugin.io.tables.writing import rearmed
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.plan import Plan, Route, Unassigned
from vrptw_plugin.model.problem import Problem, resolved


def read_plan_table(source: Source, problem: Problem) -> Plan:
    """Visits are sorted by their `order`; one with an equal or empty order stays behind the row above it."""
    grid = max(read_grids(source), key=lambda grid: header_row(grid, headers.PLAN, {})[0])
    if header_row(grid, headers.PLAN, {})[0] < 2:
        raise grid.error(
            "expected a plan: 'Route #1:' lines, a JSON plan, or a table with columns vehicle and id", grid.rows[0][0]
        )
    table = Table(grid, headers.PLAN, TableOptions())
    if not {"vehicle", "id"} <= table.roles.keys():
        raise grid.error("expected the columns vehicle and id", table.header_number)
    stops, vehicles = _Names([place.id for place in problem.places]), _Names(problem.vehicle_ids)
    depots = {depot.id for depot in problem.depots}
    no_visits = {break_label(problem), *depots.difference(resolved(problem).visit_index)}
    visits: dict[str, list[tuple[float, str]]] = {}
    unassigned = []
    columns: tuple[list[Any], ...] = (
        *map(table.texts, ("vehicle", "id", "reason_code", "reason")),
        table.numbers("order"),
    )
    for (row, _), vehicle, name, code, reason, order in zip(table.rows, *columns, strict=True):
        if name is None:
            table.fault(row, "id", "is empty; fill it in, or delete the row")
        elif vehicle is None:
            unassigned += [Unassigned(stops[name], code or "not_planned", reason)] if reason else []
        elif stops[name] not in no_visits:
            route = visits.setdefault(vehicles[vehicle], [])
            route.append(((route[-1][0] if route else 0.0) if order is None else order, stops[name]))
    table.raise_faults()
    routes = []
    for vehicle, own in visits.items():
        ids = [stop for _, stop in sorted(own, key=lambda visit: visit[0])]
        # A depot's row is a reload, but for the start and the end.
        routes.append(Route(vehicle, tuple(ids[ids[0] in depots : len(ids) - (ids[-1] in depots)])))
    return Plan(tuple(routes), tuple(unassigned))


class _Names:
    """Finds an id again after a trip through a spreadsheet, which trims text and drops leading zeros."""

    def __init__(self, ids: Any) -> None:
        self._exact, self._loose = set(ids), dict[str, list[str]]()
        for name in ids:
            self._loose.setdefault(self._worn(name), []).append(name)

    @staticmethod
    def _worn(name: str) -> str:
        return name.strip().casefold().lstrip("0")

    def __getitem__(self, text: str) -> str:
        text = rearmed(text) if rearmed(text) in self._exact or text not in self._exact else text
        matches = self._loose.get(self._worn(text), [])
        return matches[0] if text not in self._exact and len(matches) == 1 else text
