"""The lines of a plan's routes, along the streets where the problem was read with a server."""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from vrptw_plugin.io.roads.osrm.lines import Line, street_legs
from vrptw_plugin.io.roads.osrm.server import Position, Server
from vrptw_plugin.model.itinerary import route_places
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem


def plan_streets(problem: Problem, plan: Plan) -> dict[int, list[Line]]:
    """The legs of each route that has a server, by its number. A route with a leg that no road has is left out."""
    rows = {place.id: row for row, place in enumerate(problem.places)}
    by_url: dict[str, dict[int, list[Position]]] = defaultdict(dict)
    for number, route in enumerate(plan.routes):
        kind, places = problem.resolved.fleet.kind(str(route.vehicle)), route_places(problem, route)
        legs = np.array(list(pairwise(rows[place.id] for place in places)))
        if (url := problem.osrm.get(kind.rules.profile)) and np.isfinite(kind.travel.legs(*legs.T)[0]).all():
            by_url[url][number] = [(place.lon or 0.0, place.lat or 0.0) for place in places]
    return {
        number: legs
        for url, routes in by_url.items()
        for number, legs in zip(routes, street_legs(Server(url), list(routes.values())), strict=True)
    }
