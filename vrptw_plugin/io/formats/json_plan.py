"""The JSON plan."""

from dataclasses import asdict
from typing import Any

import numpy as np

from vrptw_plugin.io.formats.plan_goods import StatedLoad, read_trips, trip_fields, trips_by_loads, trips_with_goods
from vrptw_plugin.io.formats.plan_settings import settings_of
from vrptw_plugin.io.json_text import FORMAT_VERSION, json_text, require_known_version
from vrptw_plugin.io.text import Source
from vrptw_plugin.limits import LARGEST_NUMBER
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.formatting import shown_zone
from vrptw_plugin.model.plan import Moments, Plan, Route, StatedTimes, TakenBreak, Unassigned, Visit
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.splits import shares_by_id


def _clock_texts(problem: Problem, **times: float) -> dict[str, str]:
    clock = problem.shown_clock
    return {f"{name}_clock": clock.text(time) for name, time in times.items()} if clock else {}


def _unless_zero(**values: float) -> dict[str, float]:
    return {name: value for name, value in values.items() if value}


def _visit(problem: Problem, visit: Visit) -> dict[str, Any]:
    times = {"arrival": visit.arrival, "start": visit.start, "departure": visit.departure}
    unusual = _unless_zero(lateness=visit.lateness, break_time=visit.break_time, reload=visit.reload)
    if visit.share != 1:
        unusual["share"] = visit.share
    return {"id": visit.id, **times, **_clock_texts(problem, **times), "load": visit.load, **unusual}


def _break(problem: Problem, pause: TakenBreak) -> dict[str, Any]:
    times = {"start": pause.start, "end": pause.end}
    return times | _clock_texts(problem, **times) | ({"rest": True, "paid": pause.paid} if pause.rest else {})


def _route(problem: Problem, route: Route) -> dict[str, Any]:
    times = {"start_time": route.start_time, "end_time": route.end_time}
    totals = {
        "cost": route.cost,
        "costs": route.costs,
        "distance": route.distance,
        "driving": route.driving,
        "load": route.load,
        **times,
        **_clock_texts(problem, **times),
        **_unless_zero(lateness=route.lateness),
        "breaks": [_break(problem, rest) for rest in route.breaks],
    }
    return {"vehicle": route.vehicle, **totals, "stops": [_visit(problem, visit) for visit in route.visits]}


def plan_json(problem: Problem, plan: Plan, seconds: float = 0.0, **more: Any) -> str:
    """For a plan that has been through the checker."""
    document = {
        "format_version": FORMAT_VERSION,
        "status": plan.status,
        "cost": plan.cost,
        "costs": plan.costs,
        "distance": plan.distance,
        "vehicles": plan.vehicles,
        "seconds": seconds,
        "name": problem.name,
        "rounding": problem.rounding,
        **({} if plan.now is None else {"now": plan.now, **_clock_texts(problem, now=plan.now)}),
        **({"time_zone": zone} if (zone := shown_zone(problem)) else {}),
        "settings": settings_of(problem, plan).fields(),
        "units": problem.units,
        "warnings": problem.warnings,
        **more,
        "notes": [*problem.notes, *more.get("notes", ())],
        "routes": [_route(problem, route) for route in plan.routes],
        "unassigned": [asdict(stop) for stop in plan.unassigned],
        "underused": list(plan.underused),
        "on_board": [trip_fields(trip) for trip in trips_with_goods(problem, plan._trips)],
    }
    return json_text(document)


def _stated_times(where: str, route: dict[str, Any]) -> StatedTimes:
    faults = []

    def time(holder: Any, key: str) -> float | None:
        value = holder.get(key) if isinstance(holder, dict) else None
        if value is None or (type(value) in (int, float) and 0 <= value <= LARGEST_NUMBER):
            return value
        faults.append(f"{where}: {key} must be a number from 0 up, not {value!r:.40}")
        return None

    visits = tuple(Moments(*(time(stop, key) for key in Moments._fields)) for stop in route["stops"])
    given = route["breaks"] if isinstance(route.get("breaks"), list) else []
    breaks = tuple(
        TakenBreak(start, end, rest=rest.get("rest") is True, paid=rest.get("paid") is not False)
        for rest in given
        if (start := time(rest, "start")) is not None and (end := time(rest, "end")) is not None
    )
    return StatedTimes(time(route, "start_time"), visits, time(route, "end_time"), breaks, next(iter(faults), None))


def _share(where: str, visit: Any) -> float | None:
    share = visit.get("share") if isinstance(visit, dict) else None
    return None if share is None else checked_number(where, "share", share)


def _stated_load(problem: Problem, holder: Any) -> np.ndarray | None:
    given = holder.get("load") if isinstance(holder, dict) else None
    if not isinstance(given, dict):
        return None
    amounts: list[Any] = [given.get(measure) for measure in problem.measures]
    if len(given) == len(amounts) == 1:
        amounts = list(given.values())
    is_sound = all(type(amount) in (int, float) and 0 <= amount <= LARGEST_NUMBER for amount in amounts)
    return np.array(amounts, float) if is_sound else None


def read_json_plan(source: Source, document: dict[str, Any], problem: Problem) -> Plan:
    require_known_version(source, document)

    def listed(where: str, holder: Any, key: str) -> list[Any]:
        if not isinstance(holder, dict) or not isinstance(holder.get(key), list):
            raise source.error(f"expected a list {key!r} in {where}")
        return list(holder[key])

    def name(where: str, item: Any) -> str:
        item = item.get("id") if isinstance(item, dict) else item
        if type(item) not in (str, int):
            raise source.error(f"expected an id in {where}, found {item!r:.40}")
        return str(item)

    routes, trips = [], read_trips(source, document.get("on_board", []))
    has_only_loads = not trips
    for index, route in enumerate(listed("the plan", document, "routes")):
        where = f"routes[{index}]"
        stops = tuple(name(where, stop) for stop in listed(where, route, "stops"))
        vehicle = None if route.get("vehicle") is None else name(where, route["vehicle"])
        shares = shares_by_id(stops, (_share(f"{source.name}: {where}", visit) for visit in route["stops"]))
        routes.append(Route(vehicle, stops, shares=shares, _stated=_stated_times(f"{source.name}: {where}", route)))
        if has_only_loads and vehicle is not None:
            pairs = zip(stops, route["stops"], strict=True)
            loads = [StatedLoad(stop, _stated_load(problem, visit)) for stop, visit in pairs]
            trips += trips_by_loads(problem, vehicle, _stated_load(problem, route), loads, ())
    left_out = listed("the plan", document, "unassigned") if document.get("unassigned") else []
    reasons = (
        Unassigned(name("unassigned", stop), str(stop.get("code", "not_planned")), str(stop["reason"]))
        for stop in left_out
        if isinstance(stop, dict) and "reason" in stop
    )
    return Plan(tuple(routes), tuple(reasons), _trips=tuple(trips))
