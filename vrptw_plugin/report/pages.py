"""The HTML pages. Each is one file that needs no network."""

import functools
import math
from collections.abc import Mapping
from typing import Any

import jinja2
import numpy as np

from vrptw_plugin.io.geojson import route_places
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.units import number_text, time_text
from vrptw_plugin.report import geometry
from vrptw_plugin.report.summary import Summary
from vrptw_plugin.report.tables import conditions, shown_rows

_MAP_SIZE = 1000
_MOST_MAPPED_STOPS = 60_000  # Over all the maps of a comparison.
_DASHES = ("", "7 4", "2 4", "10 4 2 4", "12 7")


@functools.cache
def _template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("vrptw_plugin.report")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["number"] = number_text
    environment.globals |= {"colour": geometry.colour, "dashes": _DASHES}
    return environment.get_template(name)


def _map(problem: Problem, plan: Plan) -> dict[str, Any] | None:
    if (where := geometry.positions(problem)) is None:
        return None
    points = np.array(list(where.values())) * (1, -1)
    points = (points - points.min(axis=0)) * (_MAP_SIZE / (np.ptp(points, axis=0).max() or 1))
    at = dict(zip(where, points.round(1).tolist(), strict=True))
    width, height = points.max(axis=0).round().tolist()
    return {
        "box": f"{-20 - max(500 - width, 0) / 2} -20 {max(width, 500) + 40} {height + 40}",
        "at": at,
        "radius": round(min(max(110 / math.sqrt(len(at)), 1.5), 9), 1),
        "paths": [
            [",".join(map(str, at[place.id])) for place in route_places(problem, route)] for route in plan.routes
        ],
        "is_open": [resolved(problem).fleet.kind(str(route.vehicle)).rules.open_route for route in plan.routes],
        "depots": problem.depots,
        "plan": plan,
    }


def _load_text(problem: Problem, route: Route) -> str:
    amounts = zip(route.load.items(), resolved(problem).fleet.kind(str(route.vehicle)).capacity, strict=True)
    return ", ".join(
        f"{name} {number_text(load)} of {number_text(room)}" for (name, load), room in amounts if room < math.inf
    )


def _stop_details(problem: Problem, plan: Plan) -> dict[str, list[str]]:
    """The lines that are shown when a place is pointed at."""
    at = functools.partial(time_text, problem.clock)
    lines = {
        place.id: [place.label.split()[0] + " " + place.id, *(f"{k}: {v}" for k, v in place.details.items())]
        for place in problem.places
    }
    for stop, demand in zip(problem.stops, resolved(problem).demands.tolist(), strict=True):
        lines[stop.id] += [
            f"{name} {number_text(amount)}" for name, amount in zip(problem.measures, demand, strict=True) if amount
        ]
        lines[stop.id] += [f"window {at(stop.ready)} to {at(stop.due)}"] * (stop.ready > 0 or stop.due < math.inf)
    for route in plan.routes:
        for order, visit in enumerate(route.visits, 1):
            times = (
                f"arrives {at(visit.arrival)}, "
                f"{f'waits {number_text(visit.wait)}, ' * (visit.wait > 0.005)}leaves {at(visit.departure)}"
            )
            lines[visit.id] += [f"vehicle {route.vehicle}, visit {order}", times]
    for left_out in plan.unassigned:
        lines[left_out.id].append(f"not served: {left_out.reason}")
    return lines


def plan_page(problem: Problem, plan: Plan) -> str:
    first, last = geometry.time_range(plan)

    def span(begin: float, end: float) -> tuple[float, float]:
        left, right = (min(max((time - first) / (last - first), 0), 1) * 100 for time in (begin, end))
        return round(left, 2), round(right - left, 2)

    def fullness(route: Route) -> float:
        rooms = resolved(problem).fleet.kind(str(route.vehicle)).capacity
        return max(load / (room or 1) for load, room in zip(route.load.values(), rooms, strict=True))

    at = functools.partial(time_text, problem.clock)
    return _template("plan.html").render(
        problem=problem,
        plan=plan,
        map=_map(problem, plan),
        details=list(_stop_details(problem, plan).values()),
        numbers={place.id: number for number, place in enumerate(problem.places)},
        places={place.id: place for place in problem.places},
        marks=[(span(mark, mark)[0], at(mark)) for mark in geometry.ticks(first, last, problem.clock is not None, 5)],
        span=span,
        at=at,
        fullness=fullness,
        load_text=functools.partial(_load_text, problem),
    )


def notebook_summary(problem: Problem, plan: Plan) -> str:
    at, load_text = functools.partial(time_text, problem.clock), functools.partial(_load_text, problem)
    return _template("notebook.html").render(
        problem=problem, plan=plan, map=_map(problem, plan), at=at, load_text=load_text
    )


def _curves(summary: Summary, instance: Mapping[str, Any]) -> dict[str, Any] | None:
    """Step lines of each solver's runs, in a box of 100 by 100. The first, poor plans lie above its top."""
    runs = [
        (n, run)
        for n, name in enumerate(summary.solvers)
        for run in summary.runs[instance["name"], name]
        if run.history
    ]
    runs = [(number, run) for number, run in runs if run.unserved == min(other.unserved for _, other in runs)]
    if not runs:
        return None
    finals = [run.history[-1][1] for _, run in runs]
    low, seconds = min([*finals, instance["best_known"] or math.inf]), max(max(run.seconds for _, run in runs), 1e-3)
    room = max(max(finals) - low, 0.03 * low, 1e-9)
    bottom, top = low - 0.08 * room, low + 1.7 * room

    def x(time: float) -> float:
        return round(time / seconds * 100, 2)

    def y(cost: float) -> float:
        return round(max((top - cost) / (top - bottom) * 100, -5), 2)

    lines = [
        (
            n,
            f"M{x(run.history[0][0])} {y(run.history[0][1])}"
            + "".join(f"H{x(t)}V{y(c)}" for t, c in run.history)
            + f"H{x(run.seconds)}",
        )
        for n, run in runs
    ]
    return {
        "lines": lines,
        "best_known": instance["best_known"] and y(instance["best_known"]),
        "costs": [(y(mark), number_text(mark)) for mark in geometry.ticks(bottom, top, most=6)],
        "times": [(x(mark), f"{mark:g} s") for mark in geometry.ticks(0, seconds, most=6)],
    }


def comparison_page(summary: Summary, problems: Mapping[str, Problem]) -> str:
    sections, mapped = [], 0
    for instance in summary.comparison.instances:
        maps, problem = [], problems.get(instance["name"])
        for solver in summary.solvers if problem and mapped < _MOST_MAPPED_STOPS else ():
            if problem and (runs := [run for run in summary.runs[instance["name"], solver] if run.cost is not None]):
                best = min(runs, key=lambda run: (run.unserved, run.cost))
                maps.append((best, _map(problem, check(problem, Plan.from_routes(best.routes)).plan)))
                mapped += len(problem.stops)
        sections.append({**instance, "curves": _curves(summary, instance), "maps": [pair for pair in maps if pair[1]]})
    headers, rows = shown_rows(summary)
    return _template("comparison.html").render(
        summary=summary, headers=headers, rows=rows, sections=sections, conditions=conditions(summary.comparison)
    )
