"""A plan's map, in the units of its picture."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np

from vrptw_plugin.model.itinerary import route_places
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.views import geometry

_MAP_SIZE = 1000


def alternatives(problem: Problem, plan: Plan) -> list[str]:
    """The stops of choices that are neither served nor listed as left out."""
    listed = {*(stop for route in plan.routes for stop in route.stops), *(stop.id for stop in plan.unassigned)}
    return [stop for choice in problem.choices for stop in choice.stops if stop not in listed]


def _text(points: np.ndarray) -> str:
    return " ".join(f"{x:g},{y:g}" for x, y in points.tolist())


def route_map(problem: Problem, plan: Plan, streets: Mapping[int, list[Any]] | None = None) -> dict[str, Any] | None:
    """`streets` has the legs of some routes, in degrees. The others are drawn straight."""
    if (where := geometry.positions(problem)) is None:
        return None
    routes = []
    for number, route in enumerate(plan.routes):
        ends = [where[place.id] for place in route_places(problem, route)]
        lines = (
            [geometry.flattened(problem, np.array(leg)) for leg in streets[number]]
            if streets and number in streets
            else None
        )
        routes.append(
            [np.vstack([one, *(lines[at] if lines else ()), other]) for at, (one, other) in enumerate(pairwise(ends))]
        )
    everything = np.vstack([list(where.values()), *(leg for legs in routes for leg in legs)]) * (1, -1)
    corner, scale = everything.min(axis=0), _MAP_SIZE / (np.ptp(everything, axis=0).max() or 1)

    def drawn(points: Any) -> np.ndarray:
        return np.asarray(((np.array(points) * (1, -1) - corner) * scale).round(1))

    width, height = (np.ptp(everything, axis=0) * scale).round().tolist()
    return {
        "box": f"{-20 - max(500 - width, 0) / 2} -20 {max(width, 500) + 40} {height + 40}",
        "at": dict(zip(where, drawn(list(where.values())).tolist(), strict=True)),
        "radius": round(min(max(110 / math.sqrt(len(where)), 1.5), 9), 1),
        "legs": [[_text(drawn(leg)) for leg in legs] for legs in routes],
        "is_open": [problem.resolved.fleet.kind(str(route.vehicle)).rules.open_route for route in plan.routes],
        "depots": problem.depots,
        "alternatives": alternatives(problem, plan),
        "plan": plan,
    }
