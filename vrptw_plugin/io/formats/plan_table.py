"""A plan as a table with a row for each visit, which a planner can edit and hand back."""

import math
from collections.abc import Callable
from typing import Any

from vrptw_plugin.io.tables import headers
from vrptw_plugin.io.tables.grid import read_grids
from vrptw_plugin.io.tables.table import Table, TableOptions, header_row
from vrptw_plugin.io.tables.writing import csv_text, rearmed, xlsx_bytes
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.coverage import DAY_RULES
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.plan import Plan, Rest, Route, Unassigned, steps_of
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.units import windows_text

TimeCell = Callable[[float], Any]


def _number(value: float) -> float:
    return int(value) if value % 1 == 0 else float(f"{value:.15g}" if abs(value) < 0.01 else f"{value:.4f}")


def _load_headers(problem: Problem) -> list[str]:
    return (
        ["load"]
        if problem.measures == (UNNAMED_MEASURE,) or len(problem.measures) == 1
        else [f"load_{m}" for m in problem.measures]
    )


def _break_label(problem: Problem) -> str:
    """What a break's row has for an id: never that of a stop."""
    label = "(break)"
    while label in resolved(problem).stop_index:
        label = f"({label})"
    return label


def _visit_rows(problem: Problem, plan: Plan, at: TimeCell) -> list[list[Any]]:
    facts, loads = resolved(problem), _load_headers(problem)
    is_soft = any(stop.soft_due < math.inf for stop in problem.stops)
    timing = [
        "vehicle",
        "order",
        "id",
        "arrival",
        "wait",
        "start",
        "departure",
        *["lateness"] * is_soft,
        *loads,
        "leave_depot",
    ]
    terms = ["ready", "due", *["windows"] * bool(facts.several_windows), *["soft_due"] * is_soft]
    axes = [name for name in ("lat", "lon", "x", "y") if any(getattr(stop, name) is not None for stop in problem.stops)]
    last = [*terms, *axes, "reason_code", "reason"]
    details = list(dict.fromkeys(name for stop in problem.stops for name in stop.details))
    # An input column must not pass for one of ours when the table is read back.
    taken = {"".join(headers.words_of(name)) for name in timing + last}
    titles = [f"input {name}" if "".join(headers.words_of(name)) in taken else name for name in details]

    def length(time: float) -> float:
        return _number(round(time, 1) if problem.clock else time)

    def row(name: str, **cells: Any) -> list[Any]:
        stop = problem.stops[index := facts.stop_index[name]]
        ready, due, _ = facts.times[:, index].tolist()
        cells |= {"id": name, "ready": at(ready) if ready else None, **{axis: getattr(stop, axis) for axis in axes}}
        cells |= {key: at(time) for key, time in (("due", due), ("soft_due", stop.soft_due)) if time < math.inf}
        cells["windows"] = windows_text(problem.clock, facts.several_windows.get(index, ())) or None
        return [*map(cells.get, timing), *map(stop.details.get, details), *map(cells.get, last)]

    rows: list[list[Any]] = [[*timing, *titles, *last]]
    for route in plan.routes:
        order = 0
        for step in steps_of(route):
            if isinstance(step, Rest):
                cells = {
                    "vehicle": route.vehicle,
                    "id": _break_label(problem),
                    "start": at(step.start),
                    "departure": at(step.end),
                }
                rows.append([*map(cells.get, timing), *[None] * (len(details) + len(last))])
                continue
            order += 1
            cells = {name: at(getattr(step, name)) for name in ("arrival", "start", "departure")}
            cells |= {"wait": length(step.wait), "lateness": length(step.lateness) if step.lateness else None}
            cells |= dict(zip(loads, map(_number, step.load.values()), strict=True))
            rows.append(
                row(
                    step.id,
                    vehicle=route.vehicle,
                    order=order,
                    leave_depot=at(route.start_time) if order == 1 else None,
                    **cells,
                )
            )
    return rows + [row(stop.id, reason_code=stop.code, reason=stop.reason) for stop in plan.unassigned]


def plan_csv(problem: Problem, plan: Plan) -> str:
    return csv_text(_visit_rows(problem, plan, problem.clock.text if problem.clock else _number))


def plan_xlsx(problem: Problem, plan: Plan) -> bytes:
    def at(time: float) -> Any:
        try:
            return problem.clock.moment(time) if problem.clock else _number(time)
        except OverflowError:
            return time

    items = (
        [item for item in plan.costs if any(route.costs[item] for route in plan.routes)]
        if resolved(problem).rules & DAY_RULES
        else []
    )
    titles = [*_load_headers(problem), *(f"cost_{item}" for item in items)]
    totals: list[list[Any]] = [["vehicle", "stops", "leaves", "ends", "distance", "cost", *titles]]
    for route in plan.routes:
        amounts = map(
            _number, (route.distance, route.cost, *route.load.values(), *(route.costs[item] for item in items))
        )
        totals.append([route.vehicle, len(route.stops), at(route.start_time), at(route.end_time), *amounts])
    return xlsx_bytes({"Routes": _visit_rows(problem, plan, at), "Totals": totals})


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
    no_visits = {_break_label(problem), *(depot.id for depot in problem.depots)}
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
    routes = (
        Route(name, tuple(stop for _, stop in sorted(own, key=lambda visit: visit[0]))) for name, own in visits.items()
    )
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
