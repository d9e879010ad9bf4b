"""Reading a plan's table back, after a planner may have edited it."""

import datetime
import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.errors import errors_in, first_few
from vrptw_plugin.io.formats.plan_goods import (
    ON_BOARD_COLUMN,
    ON_BOARD_MARK,
    StatedLoad,
    trips_by_loads,
    trips_in_cells,
)
from vrptw_plugin.io.formats.plan_settings import stored_cells
from vrptw_plugin.io.formats.plan_table import break_label, by_measure
from vrptw_plugin.io.sheets.cells.contents import rough_number
from vrptw_plugin.io.sheets.cells.files import grid_called, read_grids
from vrptw_plugin.io.sheets.cells.grid import Cell, Grid, cell_text
from vrptw_plugin.io.sheets.cells.moments import date_orders, moment_in
from vrptw_plugin.io.sheets.cells.numbers import BadValue, parse_number
from vrptw_plugin.io.sheets.cells.writing import unescape_formula
from vrptw_plugin.io.sheets.guessing import headers
from vrptw_plugin.io.sheets.guessing.opening import header_row, plan_table
from vrptw_plugin.io.sheets.reading.table import Table, raise_faults
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.cargo import ROUNDING
from vrptw_plugin.model.days import has_several_days
from vrptw_plugin.model.formatting import shown_zone
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Moments, Plan, Route, StatedTimes, TakenBreak, Trip, Unassigned
from vrptw_plugin.model.problem import Problem, time_rounding
from vrptw_plugin.model.splits import shares_by_id
from vrptw_plugin.model.units import MINUTES_A_DAY, zone_named

_TIMES = (*Moments._fields, "leave_depot")


class _PlanRow(NamedTuple):
    order: float
    id: str
    moments: Moments
    leaves_depot: float | None
    number: int  # Among the table's rows.
    share: float | None  # Of a split order.


def _is_a_plan(grid: Grid) -> bool:
    cells = grid.rows[header_row(grid, headers.PLAN)[1]][1]
    matches = (headers.PLAN.role_of(cell) for cell in cells if isinstance(cell, str))
    return {"vehicle", "id"} <= {match.role for match in matches if match}


def plan_grid(source: Source, sheet: str | None) -> tuple[Grid, list[str]]:
    """The sheet to read, and the names of the others that could be the plan."""
    grids = read_grids(source)
    if sheet is None:
        best = max(grids, key=lambda grid: header_row(grid, headers.PLAN)[0])
        return best, [grid.sheet for grid in grids if grid is not best and _is_a_plan(grid)]
    return grid_called(sheet, grids, source.name), []


def read_plan_table(source: Source, grid: Grid, problem: Problem, on_note: Callable[[str], None] | None) -> Plan:
    """Visits are sorted by their `order`; one with an equal or empty order stays behind the row above it."""
    if header_row(grid, headers.PLAN)[0] < 2:
        raise grid.error(
            "expected a plan: 'Route #1:' lines, a JSON plan, or a table with columns vehicle and id", grid.rows[0][0]
        )
    table = plan_table(grid)
    if not {"vehicle", "id"} <= table.roles:
        raise grid.error("expected the columns vehicle and id", table.sheet.header_number)
    stops, vehicles = _Names([place.id for place in problem.places]), _Names(problem.vehicle_ids)
    rows: dict[str, list[_PlanRow]] = {}
    unassigned, time_faults = [], list[str]()
    columns: tuple[list[Any], ...] = (
        *map(table.texts, ("vehicle", "id", "reason_code", "reason")),
        table.numbers("order"),
        *(list(_times(table, problem, header, time_faults)) for header in _TIMES),
    )
    trips = trips_in_cells(source, stored_cells(source, ON_BOARD_COLUMN, ON_BOARD_MARK))
    shares = _shares(table, problem, [name and stops[name] for name in columns[1]], trips)
    ends, last_orders = _orders_of_the_ends(table), dict[str, float]()
    for number, (vehicle, name, code, reason, order, *times) in enumerate(zip(*columns, strict=True)):
        if name is None:
            table.fault(table.lines[number], "id", "is empty", "fill it in, or delete the row")
        elif vehicle is None:
            if reason:
                unassigned.append(Unassigned(stops[name], code or "not_planned", reason))
        else:
            own = rows.setdefault(vehicle := vehicles[vehicle], [])
            if order is None:
                order = ends.get(number, last_orders.get(vehicle, 0.0))
            if math.isfinite(order):
                last_orders[vehicle] = order
            own.append(_PlanRow(order, stops[name], Moments(*times[:-1]), times[-1], number, shares.get(number)))
    _refuse_edited_days(table, problem, rows)
    raise_faults([table])
    if on_note and (differences := list(_unlike_the_orders(table, problem, [stops[name] for name in columns[1]]))):
        remedy = "The orders count, so make any change there"
        on_note(f"The plan differs from the orders in {first_few(differences, 5)}. {remedy}.")
    routes = (_route(problem, vehicle, own, next(iter(time_faults), None)) for vehicle, own in rows.items())
    trips += _trips_by_loads(table, problem, rows, trips)
    return Plan(tuple(route for route in routes if route), tuple(unassigned), _trips=tuple(trips))


def _cells(table: Table, header: str) -> Sequence[Cell]:
    columns = table.sheet.called(header)
    return table.sheet.columns[columns[0]] if columns else [""] * len(table.lines)


def _orders_of_the_ends(table: Table) -> dict[int, float]:
    """The rows of a route's start and end have no order, and stay its ends wherever a stop is moved."""
    orders = {"start": -math.inf, "end": math.inf}
    return {row: orders[cell] for row, cell in enumerate(_cells(table, "action")) if cell in orders}


def _refuse_edited_days(table: Table, problem: Problem, rows: Mapping[str, list[_PlanRow]]) -> None:
    """A row's day is that of its vehicle, or else, once it has been given another vehicle, that of its old times."""
    fleet = problem.resolved.fleet
    if not has_several_days(problem) or not table.sheet.called("leave_depot"):
        return
    days = list(_times(table, problem, "day", []))
    for vehicle in (vehicle for vehicle in rows if vehicle in fleet.kind_of):
        for row in rows[vehicle]:
            known = {time // MINUTES_A_DAY for time in (fleet.kind(vehicle).opens, *row.moments) if time is not None}
            if (day := days[row.number]) is not None and day // MINUTES_A_DAY not in known:
                doubt = f"has a day on which vehicle {vehicle!r} does not work"
                table.fault(table.lines[row.number], None, doubt, "to move a stop, give it a vehicle of the new day")


def _unlike_the_orders(table: Table, problem: Problem, ids: Sequence[str]) -> Iterator[str]:
    """Names each column that only repeats the orders, and has a cell that says something else."""
    index, rounding = problem.resolved.stop_index, time_rounding(problem)
    stops = {row: index[name] for row, name in enumerate(ids) if name in index}
    differing: dict[str, list[int]] = {}
    for header, moments in zip(("ready", "due"), problem.resolved.times, strict=False):
        stated = list(_times(table, problem, header, []))
        given = ((row, time) for row in stops if (time := stated[row]) is not None)
        differing[header] = [row for row, time in given if abs(time - moments[stops[row]]) > rounding]
    for header in dict.fromkeys(name for stop in problem.stops for name in stop.details):
        if header in table.sheet.headers and not headers.PLAN.role_of(header) and header not in (*differing, *_TIMES):
            cells = table.sheet.columns[table.sheet.headers.index(header)]
            texts = ((row, problem.stops[stop].details.get(header, "")) for row, stop in stops.items())
            differing[header] = [row for row, text in texts if _gist(cell_text(cells[row])) != _gist(text)]
    for header, rows in differing.items():
        if rows:
            yield f"{header!r} of {listed([ids[row] for row in rows])}"


def _gist(text: str) -> str:
    """Returns what a spreadsheet program leaves of a text for certain."""
    return re.sub(r"[\W_0]", "", text)[:1000].casefold()


def _amounts(table: Table, problem: Problem, name: str) -> list[np.ndarray | None] | None:
    """Returns each row's amounts by measure, or None for a row that has none. Without the columns, returns None."""
    headers = table.sheet.headers
    if not set(titles := by_measure(problem, name)) <= set(headers):
        return None
    columns = [table.sheet.columns[headers.index(title)] for title in titles]
    # We write no separators of thousands, so a comma is a decimal mark from saving it again.
    rows = ([rough_number(cell_text(cell).replace(",", ".")) for cell in cells] for cells in zip(*columns, strict=True))
    return [np.array([each or 0.0 for each in row]) if set(row) != {None} else None for row in rows]


def _shares(table: Table, problem: Problem, ids: Sequence[str | None], trips: Sequence[Trip]) -> dict[int, float]:
    """Returns by row the share of a split order that it drops. Of several loads, one that was edited counts."""
    facts, headers, titles, shares = problem.resolved, table.sheet.headers, by_measure(problem, "drop"), {}
    if not (facts.splits.is_used and set(titles) <= set(headers)):
        return {}
    written = {
        (name, at, round(own, 4)) for trip in trips for name, row in trip.delivers.items() for at, own in enumerate(row)
    }
    for row, name in enumerate(ids):
        if (stop := facts.stop_index.get(name or "")) is None or not facts.splits.is_split[stop]:
            continue
        cells = {
            at: table.sheet.columns[headers.index(titles[at])][row]
            for at in np.flatnonzero(facts.demands[stop]).tolist()
        }
        drops = {at: _drop(table, row, cell) for at, cell in cells.items() if cell != ""}
        ranked = sorted(
            drops,
            key=lambda at: ((str(name), at, round(drops[at], 4)) in written, at != facts.splits.leading_measure[stop]),
        )
        if ranked and abs(drops[ranked[0]] - facts.demands[stop, ranked[0]]) > ROUNDING:  # A whole order is rounded.
            shares[row] = float(drops[ranked[0]] / facts.demands[stop, ranked[0]])
    return shares


def _drop(table: Table, row: int, cell: Cell) -> float:
    """We write no separators of thousands, so a comma is a decimal mark from saving it again."""
    text = cell_text(cell).replace(",", ".") if isinstance(cell, str) else repr(cell)
    if not re.fullmatch(r"\d*\.?\d+([eE][-+]?\d+)?", text):
        table.fault(
            table.lines[row], None, f"drops {cell_text(cell)[:40]!r}", "write a plain amount, in the unit of the loads"
        )
        return 0.0
    return float(text)


def _trips_by_loads(
    table: Table, problem: Problem, rows: Mapping[str, list[_PlanRow]], known: Sequence[Trip]
) -> list[Trip]:
    """Returns the trips of the vehicles that have no `known` ones, if this is a table of ours with its loads."""
    vehicles = rows.keys() - {trip.vehicle for trip in known}
    if not (vehicles and table.sheet.called("leave_depot") and (loads := _amounts(table, problem, "load"))):
        return []
    drops, takes = _amounts(table, problem, "drop"), _amounts(table, problem, "take_on")
    nothing, depots = np.zeros(len(problem.measures)), {depot.id for depot in problem.depots}
    elsewhere, trips = {name for trip in known for name in trip.brings}, list[Trip]()

    def stated(row: _PlanRow) -> StatedLoad:
        drop, take_on = (column[row.number] if column else None for column in (drops, takes))
        return StatedLoad(row.id, loads[row.number], nothing if drops and drop is None else drop, take_on)

    for vehicle in (vehicle for vehicle in rows if vehicle in vehicles):
        own, start = _in_order(problem, rows[vehicle]), None
        if own and own[0].id in depots:
            start = loads[own.pop(0).number]
        elif first := next((stated(row) for row in own if row.leaves_depot is not None), None):
            start = None if first.after is None or first.drop is None else first.after + first.drop
        trips += trips_by_loads(problem, vehicle, start, [stated(row) for row in own], elsewhere)
    return trips


def _pauses_by_label(problem: Problem) -> dict[str, TakenBreak]:
    sorts = (TakenBreak(0, 0), TakenBreak(0, 0, rest=True), TakenBreak(0, 0, rest=True, paid=False))
    return {break_label(problem, pause): pause for pause in sorts}


def _in_order(problem: Problem, rows: Sequence[_PlanRow]) -> list[_PlanRow]:
    """Returns those that are no breaks."""
    pauses = _pauses_by_label(problem)
    return sorted((row for row in rows if row.id not in pauses), key=lambda row: row.order)


def _zone(table: Table, problem: Problem) -> datetime.tzinfo | None:
    """Returns the zone in which the table was written, which need not be the one that is asked for now."""
    columns = table.sheet.called("time_zone") if shown_zone(problem) else []
    names = table.sheet.distinct(columns[-1]) if columns else []
    with errors_in(table.sheet.where(None, *columns[-1:])):
        return zone_named(names[0]) if names else None


def _times(table: Table, problem: Problem, header: str, faults: list[str]) -> Iterator[float | None]:
    """Only replanning needs them, so a cell that is no time is not yet an error."""
    cells = _cells(table, header)
    order, known = next(iter(date_orders(cells)), None), dict[Cell, float | None]({"": None})
    zone = _zone(table, problem)
    for row, cell in zip(table.lines, cells, strict=True):
        try:
            if cell not in known:
                moment = moment_in(problem, cell, order, zone)
                if moment is None and problem.clock:
                    raise BadValue(f"expected a time such as 8:30, found {str(cell)[:40]!r}")
                known[cell] = parse_number(cell, None) if moment is None else moment
        except BadValue as error:
            faults.append(f"{table.sheet.grid.name}, row {row}, column {header!r}: {error}")
        yield known.get(cell)


def _route(problem: Problem, vehicle: str, rows: Sequence[_PlanRow], fault: str | None) -> Route | None:
    depots, pauses = {depot.id for depot in problem.depots}, _pauses_by_label(problem)
    visits = _in_order(problem, rows)
    # A depot's row is a reload, but for the start and the end.
    start = visits.pop(0) if visits and visits[0].id in depots else None
    end = visits.pop() if visits and visits[-1].id in depots else None
    visits = [row for row in visits if row.id not in depots or row.id in problem.resolved.visit_index]
    if not visits:
        return None
    breaks = tuple(
        replace(pauses[row.id], start=row.moments.start, end=row.moments.departure)
        for row in rows
        if row.id in pauses and row.moments.start is not None and row.moments.departure is not None
    )
    # Two cells may say when it leaves. If one was changed, it is most likely to a later time.
    first = next((row for row in visits if any(row.moments) or row.leaves_depot is not None), visits[0])
    departures = (first.leaves_depot, start.moments.departure if start else None)
    departure = max((time for time in departures if time is not None), default=None)
    stated = StatedTimes(departure, tuple(row.moments for row in visits), end and end.moments.arrival, breaks, fault)
    ids = tuple(row.id for row in visits)
    return Route(vehicle, ids, shares=shares_by_id(ids, (row.share for row in visits)), _stated=stated)


class _Names:
    """Finds an id again after a trip through a spreadsheet, which trims text, and drops or adds zeros.

    A workbook also spells a control character by its number, as in _x000D_.
    """

    def __init__(self, ids: Any) -> None:
        self._exact, self._loose = set(ids), dict[str, list[str]]()
        for name in ids:
            self._loose.setdefault(self._normalized(name), []).append(name)

    @staticmethod
    def _normalized(name: str) -> str:
        name = re.sub("_x([0-9A-F]{4})_", lambda found: chr(int(found[1], 16)), name)
        return name.strip().casefold().removesuffix(".0").lstrip("0")

    def __getitem__(self, text: str) -> str:
        text = unescape_formula(text) if unescape_formula(text) in self._exact or text not in self._exact else text
        matches = self._loose.get(self._normalized(text), [])
        return matches[0] if text not in self._exact and len(matches) == 1 else text
