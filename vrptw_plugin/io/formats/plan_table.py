"""A plan as a table with a row for each visit, which a planner can edit and hand back."""

import functools
import json
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, repeat
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.driver_sheets import MOST_SHEETS, add_driver_sheets
from vrptw_plugin.io.formats.plan_goods import ON_BOARD_COLUMN, trip_pieces, trips_with_goods
from vrptw_plugin.io.formats.plan_settings import SETTINGS_COLUMN, settings_of
from vrptw_plugin.io.formats.route_card import route_cards
from vrptw_plugin.io.sheets.cells.writing import (
    LONGEST_CELL,
    csv_text,
    data_frame,
    excel_length,
    titles_apart,
    xlsx_bytes,
)
from vrptw_plugin.model.checker import Violation, check
from vrptw_plugin.model.coverage import DAY_RULES, TURNOVER_RULES, Rule
from vrptw_plugin.model.days import routes_by_day
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.formatting import about_the_times, shown_zone
from vrptw_plugin.model.itinerary import LoadChange, load_changes, route_places
from vrptw_plugin.model.plan import Moments, Plan, Route, TakenBreak, Trip, Visit, name_of, steps_of, stop_count
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.splits import Part
from vrptw_plugin.model.stoppages import after_stoppages
from vrptw_plugin.model.units import EpochClock, time_text, windows_text

TimeCell = Callable[[float], Any]
Cells = dict[str, Any]  # By header.


def _number(value: float) -> float:
    return int(value) if value % 1 == 0 else float(f"{value:.15g}" if abs(value) < 0.01 else f"{value:.4f}")


def by_measure(problem: Problem, name: str) -> list[str]:
    return [name] if len(problem.measures) == 1 else [f"{name}_{measure}" for measure in problem.measures]


def break_label(problem: Problem, pause: TakenBreak) -> str:
    """What a break's or a rest's row has for an id: never that of a stop."""
    label = f"({name_of(pause)})"
    while label in problem.resolved.stop_index:
        label = f"({label})"
    return label


def _handling_cells(problem: Problem, change: LoadChange) -> Cells:
    cells: Cells = {"action": change.action, "other_end": change.partner}
    for name, amounts in (("take_on", change.takes_on), ("drop", change.drops)):
        cells |= {
            title: _number(amount) or None for title, amount in zip(by_measure(problem, name), amounts, strict=True)
        }
    return cells


def _part_cells(problem: Problem, visit: Visit) -> Cells:
    """A visit's share of a split order is read back from what it drops, so that is not rounded."""
    if visit.share == 1:
        return {}
    drops = problem.resolved.goods.dropped([Part(problem.resolved.stop_index[visit.id], visit.share)])[0].tolist()
    return {
        title: _number(own) if own % 1 == 0 else own
        for title, own in zip(by_measure(problem, "drop"), drops, strict=True)
    }


def _route_cells(problem: Problem, route: Route, at: TimeCell) -> Iterator[Cells]:
    """Where loads also rise, the start and the end are rows too."""

    def length(time: float) -> float:
        return _number(round(time, 1) if problem.clock else time)

    def loads(amounts: Mapping[str, float]) -> Cells:
        return dict(zip(by_measure(problem, "load"), map(_number, amounts.values()), strict=True))

    shows_handling, order = bool(problem.resolved.rules & TURNOVER_RULES), 0
    handled = [_handling_cells(problem, each) for each in load_changes(problem, route)] if shows_handling else None
    depots = route_places(problem, route)[:: len(route.stops) + 1]
    before = [rest for rest in route.breaks if rest.end <= route.start_time]
    after = [rest for rest in route.breaks if rest.start >= route.end_time and rest not in before]
    steps = steps_of(route)
    for position in range(len(steps) + 1):
        if handled and position == len(before):
            yield {"id": depots[0].id, "departure": at(route.start_time), **loads(route.load), **handled[0]}
        if handled and position == len(steps) - len(after) and len(depots) > 1:
            yield {"id": depots[1].id, "arrival": at(route.end_time), **handled[-1]}
        if position == len(steps):
            break
        if isinstance(step := steps[position], TakenBreak):
            yield {"id": break_label(problem, step), "start": at(step.start), "departure": at(step.end)}
            continue
        order += 1
        cells = {"id": step.id, "order": order, "leave_depot": at(route.start_time) if order == 1 else None}
        cells |= {name: at(getattr(step, name)) for name in ("arrival", "start", "departure")}
        cells |= {"wait": length(step.wait), "lateness": length(step.lateness) if step.lateness else None}
        yield cells | loads(step.load) | (handled[order] if handled else {}) | _part_cells(problem, step)


def _days_by_vehicle(problem: Problem, plan: Plan) -> dict[str | None, str]:
    """It is empty unless the plan is over several days."""
    days = routes_by_day(problem, plan).items()
    return {plan.routes[number].vehicle: day.isoformat() for day, numbers in days for number in numbers}


def _visit_rows(
    problem: Problem, plan: Plan, at: TimeCell, faults: Sequence[Violation], with_clock: bool = False
) -> list[list[Any]]:
    """`with_clock` adds each visit's times as dates, beside the numbers."""
    facts, is_soft = problem.resolved, any(stop.soft_due < math.inf for stop in problem.stops)
    timing = ["vehicle", "order", "id", "arrival", "wait", "start", "departure"]
    days = _days_by_vehicle(problem, plan)
    if days:
        timing.insert(0, "day")
    if is_soft:
        timing.append("lateness")
    if facts.rules & TURNOVER_RULES:
        timing += ["action", *by_measure(problem, "drop"), *by_measure(problem, "take_on")]
        if Rule.SHIPMENTS in facts.rules:
            timing.append("other_end")
    timing += [*by_measure(problem, "load"), "leave_depot"]
    terms = ["ready", "due"]
    if facts.several_windows:
        terms.append("windows")
    if is_soft:
        terms.append("soft_due")
    axes = [name for name in ("lat", "lon", "x", "y") if any(getattr(stop, name) is not None for stop in problem.stops)]
    units = dict(zip(by_measure(problem, "unit"), map(problem.units.get, problem.measures), strict=True))
    units = {f"load_{title}": unit for title, unit in units.items() if unit}
    # Where loads only fall, these come last, so that the other columns keep their places.
    drops = by_measure(problem, "drop") if facts.demands.any() and not facts.rules & TURNOVER_RULES else []
    clocks = {f"{name}_clock": name for name in Moments._fields if with_clock}
    last = [*terms, *axes, "reason_code", "reason", *units, *drops, *clocks]
    if zone := shown_zone(problem):
        last.append("time_zone")
    last.append(SETTINGS_COLUMN)
    if trips := trips_with_goods(problem, plan._trips):
        last.append(ON_BOARD_COLUMN)
    if faults:
        last.append("fault")
    blamed: dict[tuple[str | None, str | None], list[str]] = defaultdict(list)
    for fault in faults:
        blamed[fault.vehicle, fault.stop].append(fault.message)
    ours = {*timing, *last, ON_BOARD_COLUMN, "about_the_times", "warnings"}
    titles = titles_apart((name for stop in problem.stops for name in stop.details), ours)
    places = {place.id: place for place in problem.places}

    def row(cells: Cells) -> list[Any]:
        place = places.get(cells["id"])
        cells |= {axis: place and getattr(place, axis) for axis in axes}
        if isinstance(place, Stop):
            ready, due, _ = facts.times[:, index := facts.stop_index[place.id]].tolist()
            cells = dict(zip(drops, map(_number, facts.demands[index].tolist()), strict=False)) | cells
            cells["ready"] = at(ready) if ready else None
            cells |= {key: at(time) for key, time in (("due", due), ("soft_due", place.soft_due)) if time < math.inf}
            cells["windows"] = windows_text(problem.shown_clock, facts.several_windows.get(index, ())) or None
        for title, name in clocks.items():
            if name in cells:
                cells[title] = time_text(problem.shown_clock, cells[name])
        cells["time_zone"] = zone
        of_the_route = blamed[cells.get("vehicle"), None] if cells.get("order") == 1 else []
        cells["fault"] = " | ".join([*blamed[cells.get("vehicle"), cells["id"]], *of_the_route]) or None
        given, cells = place.details if place else {}, cells | units
        return [*map(cells.get, timing), *map(given.get, titles), *map(cells.get, last)]

    routes = {
        route.vehicle: [
            cells | {"vehicle": route.vehicle, "day": days.get(route.vehicle)}
            for cells in _route_cells(problem, route, at)
        ]
        for route in sorted(plan.routes, key=lambda route: days.get(route.vehicle, ""))
    }
    left_out: list[Cells] = [
        {"id": stop.id, "reason_code": stop.code, "reason": stop.reason} for stop in plan.unassigned
    ]
    begun = {name for route in plan.routes for name in route.shares}
    for cells in (cells for cells in left_out if cells["id"] in begun):  # Its reason says what is lacking.
        cells |= dict.fromkeys(drops)
    rows = [*chain.from_iterable(routes.values()), *left_out]
    _add_settings_and_goods(rows, routes, settings_of(problem, plan).text(), trips)
    return [[*timing, *titles.values(), *last], *map(row, rows)]


def _add_settings_and_goods(
    rows: list[Cells], routes: Mapping[str | None, list[Cells]], settings: str, trips: Sequence[Trip]
) -> None:
    """Gives the settings and the goods on board to the first and the last stops of each route.

    They name their own vehicle and stops, so they stay true when a row is moved, copied or deleted.
    """
    pieces: dict[str | None, list[Any]] = defaultdict(list)
    if not rows:
        return
    for trip in trips:
        pieces[trip.vehicle if trip.vehicle in routes else None] += trip_pieces(trip)
    for vehicle, all_own in [*routes.items(), (None, rows)]:
        # The rows of breaks and rests are likely to be deleted, since they say nothing about the order.
        own = [cells for cells in all_own if "order" in cells or "reason" in cells] or all_own
        for cells in (*own[:1], *own[-1:]):
            cells[SETTINGS_COLUMN] = settings
        for number, piece in enumerate(pieces[vehicle]):
            for at in {number % len(own), (-1 - number) % len(own)}:
                own[at].setdefault(ON_BOARD_COLUMN, []).append(piece)
    for cells in (cells for cells in rows if ON_BOARD_COLUMN in cells):
        cells[ON_BOARD_COLUMN] = json.dumps(cells[ON_BOARD_COLUMN], ensure_ascii=False)


def plan_csv(problem: Problem, plan: Plan, faults: Sequence[Violation] = ()) -> str:
    return csv_text(_csv_rows(problem, plan, faults))


def plan_frame(plan: Plan, problem: Problem | None) -> Any:
    if not isinstance(problem, Problem):
        raise InputError("this plan has not been checked against a problem; give that, as in to_dataframe(problem)")
    report = check(problem, plan)
    return data_frame(_csv_rows(after_stoppages(problem, plan._stoppages), report.plan, report.broken))


def _csv_rows(problem: Problem, plan: Plan, faults: Sequence[Violation]) -> list[list[Any]]:
    """A CSV file has no other sheet for the warnings or the remarks on its times, so those get last columns."""
    is_epoch = problem.shown_clock is not problem.clock
    rows = _visit_rows(problem, plan, problem.clock.text if problem.clock else _number, faults, is_epoch)
    for title, texts in (("about_the_times", about_the_times(problem)), ("warnings", problem.warnings)):
        if texts:
            for row, cell in zip(rows, chain([title, " | ".join(texts)], repeat(None)), strict=False):
                row.append(cell)
    return rows


def require_ids_fit_cells(problem: Problem) -> None:
    """A workbook in which an id is cut could not be read back."""
    for name in (*problem.vehicle_ids, *(place.id for place in problem.places)):
        if excel_length(name) > LONGEST_CELL:
            flaw = f"the id that begins {name[:20]!r} is longer than the {LONGEST_CELL:,} characters of a cell"
            raise InputError(f"{flaw}; shorten it, or choose another extension than .xlsx")


def _workbook_time(problem: Problem, time: float) -> Any:
    """In the hour that comes twice when the clocks go back, it is text with its offset from UTC."""
    clock = problem.shown_clock
    try:
        if isinstance(clock, EpochClock):
            local = clock.local(time)
            if local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset():
                return local.isoformat(" ")
        return clock.moment(time) if clock else _number(time)
    except OverflowError:
        return time


def plan_xlsx(problem: Problem, plan: Plan, faults: Sequence[Violation] = ()) -> bytes:
    at = functools.partial(_workbook_time, problem)
    items = []
    if problem.resolved.rules & DAY_RULES:
        items = [item for item in plan.costs if any(route.costs[item] for route in plan.routes)]
    titles = [*by_measure(problem, "load"), *(f"cost_{item}" for item in items)]
    totals: list[list[Any]] = [["vehicle", "stops", "leaves", "ends", "distance", "cost", *titles]]
    for route in plan.routes:
        costs = [route.costs[item] for item in items]
        amounts = map(_number, (route.distance, route.cost, *route.load.values(), *costs))
        totals.append([route.vehicle, stop_count(route), at(route.start_time), at(route.end_time), *amounts])
    if days := _days_by_vehicle(problem, plan):
        totals = [["day", *totals[0]], *sorted(([days[row[0]], *row] for row in totals[1:]), key=lambda row: row[0])]
    if zone := shown_zone(problem):
        totals = [[*totals[0], "time_zone"], *([*row, zone] for row in totals[1:])]
    told = [["Warning", text] for text in problem.warnings]
    told += [["Note", text] for text in (*problem.notes, *about_the_times(problem))]
    told += [["Unit", f"{what}: {unit}"] for what, unit in problem.units.items()]
    if len(plan.routes) > MOST_SHEETS:
        told.append(["Note", f"Only the first {MOST_SHEETS:,} vehicles have a sheet; the page prints them all."])
    sheets = {"Routes": _visit_rows(problem, plan, at, faults), "Totals": totals}
    if faults:
        sheets["Faults"] = [["rule", "what breaks it"], *([fault.rule, fault.message] for fault in faults)]
    if told:
        sheets["Warnings" if problem.warnings else "Notes"] = [["about", "text"], *told]
    return xlsx_bytes(sheets, lambda book: add_driver_sheets(book, route_cards(problem, plan, faults)))
