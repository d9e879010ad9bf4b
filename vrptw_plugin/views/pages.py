"""A plan as a page that needs no network."""

import functools
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import jinja2
import numpy as np

from vrptw_plugin.io.findings import OfficeNote
from vrptw_plugin.io.formats.route_card import (
    day_prefix,
    details_for_drivers,
    is_shown_to_drivers,
    minute_text,
    place_texts,
    route_cards,
)
from vrptw_plugin.model.checker import Violation
from vrptw_plugin.model.coverage import TURNOVER_RULES
from vrptw_plugin.model.days import day_text, routes_by_day
from vrptw_plugin.model.entities import open_windows
from vrptw_plugin.model.formatting import about_the_times, amount_text, moment_text, titled
from vrptw_plugin.model.itinerary import load_change_text, load_changes, route_places
from vrptw_plugin.model.plan import Plan, Route, costs_text, highest_load, name_of, served_ids, stop_count
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.units import number_text, time_text
from vrptw_plugin.views import geometry

_MAP_SIZE = 1000
_DASHES = ("", "7 4", "2 4", "10 4 2 4", "12 7")


@functools.cache
def template(name: str) -> jinja2.Template:
    loader = jinja2.PackageLoader("vrptw_plugin.views")
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["number"] = number_text
    environment.globals |= {
        "colour": geometry.colour,
        "dashes": _DASHES,
        "stop_count": stop_count,
        "amount": amount_text,
        "titled": titled,
        "about_the_times": about_the_times,
    }
    return environment.get_template(name)


def _alternatives(problem: Problem, plan: Plan) -> list[str]:
    """The stops of choices that are neither served nor listed as left out."""
    listed = {*(stop for route in plan.routes for stop in route.stops), *(stop.id for stop in plan.unassigned)}
    return [stop for choice in problem.choices for stop in choice.stops if stop not in listed]


def _svg_points(points: np.ndarray) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points.tolist())


def route_map(problem: Problem, plan: Plan, streets: Mapping[int, list[Any]] | None = None) -> dict[str, Any] | None:
    """`streets` has the legs of some routes, in degrees. The others are drawn straight."""
    if (where := geometry.positions(problem)) is None:
        return None
    routes = []
    for number, route in enumerate(plan.routes):
        ends = [where[place.id] for place in route_places(problem, route)]
        legs = [np.vstack(pair) for pair in pairwise(ends)]
        if streets and streets.get(number):
            lines = [geometry.flattened(problem, np.array(line)) for line in streets[number]]
            legs = [np.vstack([leg[0], *lines[at], leg[1]]) for at, leg in enumerate(legs)]
        routes.append(legs)
    everything = np.vstack([list(where.values()), *(leg for legs in routes for leg in legs)]) * (1, -1)
    corner, scale = everything.min(axis=0), _MAP_SIZE / (np.ptp(everything, axis=0).max() or 1)

    def drawn(points: Any) -> np.ndarray:
        return np.asarray(((np.array(points) * (1, -1) - corner) * scale).round(1))

    width, height = (np.ptp(everything, axis=0) * scale).round().tolist()
    return {
        "box": f"{-20 - max(500 - width, 0) / 2} -20 {max(width, 500) + 40} {height + 40}",
        "at": dict(zip(where, drawn(list(where.values())).tolist(), strict=True)),
        "radius": round(min(max(110 / math.sqrt(len(where)), 1.5), 9), 1),
        "legs": [[_svg_points(drawn(leg)) for leg in legs] for legs in routes],
        "is_open": [problem.resolved.fleet.kind(str(route.vehicle)).rules.open_route for route in plan.routes],
        "depots": problem.depots,
        "alternatives": _alternatives(problem, plan),
        "plan": plan,
    }


def _load_text(problem: Problem, route: Route) -> str:
    amounts = zip(highest_load(route).items(), problem.resolved.fleet.kind(str(route.vehicle)).capacity, strict=True)
    return ", ".join(
        f"{name} {number_text(load)} of {amount_text(problem, name, room)}"
        for (name, load), room in amounts
        if room < math.inf
    )


def _stop_details(problem: Problem, plan: Plan) -> dict[str, list[str]]:
    """The lines that are shown when a place is pointed at."""
    at, span = functools.partial(moment_text, problem), functools.partial(amount_text, problem, "time")
    lines = {place.id: [f"{place.label.split()[0]} {place.id}"] for place in problem.places}
    for place in problem.places:
        lines[place.id] += [f"{column}: {text}" for column, text in details_for_drivers(problem, place).items()]
    for stop, demand in zip(problem.stops, problem.resolved.demands.tolist(), strict=True):
        for name, amount in zip(problem.measures, demand, strict=True):
            if amount:
                lines[stop.id].append(f"{name} {amount_text(problem, name, amount)}")
        for opens, closes in open_windows(stop):
            if opens or closes < math.inf:
                lines[stop.id].append(f"window {at(opens)} to {at(closes)}")
    for route in plan.routes:
        handled = list(load_changes(problem, route)) if problem.resolved.rules & TURNOVER_RULES else None
        for order, visit in enumerate(route.visits, 1):
            waits = f"waits {span(visit.wait)}, " if visit.wait > 0.005 else ""
            times = f"arrives {at(visit.arrival)}, {waits}leaves {at(visit.departure)}"
            if visit.reload:
                lines[visit.id].append(f"vehicle {route.vehicle} reloads: {times}")
                continue
            lines[visit.id] += [f"vehicle {route.vehicle}, visit {order}", times]
            if visit.share != 1:
                lines[visit.id].append(f"brings {number_text(100 * visit.share)}% of the order")
            if handled:
                lines[visit.id].append(load_change_text(problem, handled[order]))
            if visit.lateness:
                lines[visit.id].append(f"late by {span(visit.lateness)}")
    for left_out in plan.unassigned:
        lines[left_out.id].append(f"not served: {left_out.reason}")
    for name in _alternatives(problem, plan):
        lines[name].append("an alternative that is not used")
    return lines


def _findings_for_drivers(problem: Problem) -> tuple[list[str], list[str]]:
    """Returns the warnings and the notes, which may speak of columns that drivers are not shown.

    Such a note is left out. Such a warning stays, but without the cells that it quotes.
    """
    columns = {column for place in problem.places for column in place.details}
    private = [column for column in columns if not is_shown_to_drivers(problem, column)]
    warnings = []
    for text in problem.warnings:
        for column in (column for column in private if repr(column) in text):
            for cell in {place.details[column] for place in problem.places if column in place.details}:
                text = text.replace(repr(cell), "…")
        warnings.append(text)
    notes = [text for text in problem.notes if not isinstance(text, OfficeNote)]
    return warnings, [text for text in notes if not any(repr(column) in text for column in private)]


def _streets(problem: Problem, plan: Plan) -> tuple[dict[int, list[Any]], tuple[str, str] | None]:
    """With the credit that is due for them, and its link."""
    if not problem.osrm:
        return {}, None
    from vrptw_plugin.io.roads.osrm.lines import CREDIT, CREDIT_URL, plan_streets

    return plan_streets(problem, plan), (CREDIT, CREDIT_URL)


class _Day:
    """Some routes of a plan, by their `numbers`, with an axis of time of their own."""

    def __init__(self, problem: Problem, plan: Plan, numbers: list[int], title: str = "") -> None:
        self._problem, self.numbers, self.title = problem, numbers, title
        own = Plan(tuple(plan.routes[number] for number in numbers))
        self.cost = sum(route.cost for route in own.routes)
        self._first, self._last = geometry.time_range(own)
        self.prefix = day_prefix(problem, self._first)
        self.slow_periods = geometry.slow_periods(problem, own)
        ticks = geometry.time_ticks(problem, self._first, self._last, 5)
        self.marks = [
            (self.span(mark, mark)[0], time_text(problem.shown_clock, mark).removeprefix(self.prefix)) for mark in ticks
        ]

    def span(self, begin: float, end: float) -> tuple[float, float]:
        """Returns the left edge and the width, in percent of the axis."""
        left, right = (min(max((time - self._first) / (self._last - self._first), 0), 1) * 100 for time in (begin, end))
        return round(left, 2), round(right - left, 2)

    def short(self, moment: float) -> str:
        return minute_text(self._problem, moment).removeprefix(self.prefix)


def plan_page(problem: Problem, plan: Plan, faults: Sequence[Violation] = (), changes: Sequence[str] = ()) -> str:
    streets, credit = _streets(problem, plan)
    cards = route_cards(problem, plan, faults)
    lines = [line for card in cards for line in card.lines]
    days = [_Day(problem, plan, numbers, day_text(day)) for day, numbers in routes_by_day(problem, plan).items()]
    days = days or [_Day(problem, plan, list(range(len(plan.routes))))]

    def fullness(route: Route) -> float:
        rooms = problem.resolved.fleet.kind(str(route.vehicle)).capacity
        return max(load / (room or 1) for load, room in zip(highest_load(route).values(), rooms, strict=True))

    warnings, notes = _findings_for_drivers(problem)
    return template("plan.html").render(
        problem=problem,
        plan=plan,
        map=route_map(problem, plan, streets),
        credit=credit,
        warnings=warnings,
        notes=notes,
        cards=cards,
        faults=faults,
        tight={line.id for line in lines if line.is_tight},
        at_fault={line.id for line in lines if line.is_at_fault},
        left_out=[
            (stop, place_texts(problem, problem.stops[problem.resolved.stop_index[stop.id]]))
            for stop in plan.unassigned
        ],
        cost_items=[item for item in plan.costs if any(route.costs[item] for route in plan.routes)],
        details=list(_stop_details(problem, plan).values()),
        numbers={place.id: number for number, place in enumerate(problem.places)},
        windows={stop.id: open_windows(stop) for stop in problem.stops},
        served=len(served_ids(plan)),
        has_reloads=any(visit.reload for route in plan.routes for visit in route.visits),
        pause_name=geometry.pause_name(plan),
        name_of=name_of,
        has_slow_periods=any(any(day.slow_periods) for day in days),
        has_lateness=any(route.lateness or any(visit.lateness for visit in route.visits) for route in plan.routes),
        costs_text=costs_text,
        days=days,
        changes=changes,
        at=functools.partial(moment_text, problem),
        fullness=fullness,
        load_text=functools.partial(_load_text, problem),
    )


def notebook_summary(problem: Problem, plan: Plan) -> str:
    at, load_text = functools.partial(moment_text, problem), functools.partial(_load_text, problem)
    return template("notebook.html").render(
        problem=problem, plan=plan, map=route_map(problem, plan), at=at, load_text=load_text
    )
