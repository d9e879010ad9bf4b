"""The places of a route, for drawing it."""

from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.plan import Route
from vrptw_plugin.model.problem import Problem, resolved


def route_places(problem: Problem, route: Route) -> list[Depot | Stop]:
    """The start, the stops, and the end unless the route is open."""
    kind = resolved(problem).fleet.kind(str(route.vehicle))
    ends = [] if kind.rules.open_route else [problem.depots[kind.end]]
    return [
        problem.depots[kind.start],
        *(problem.stops[resolved(problem).stop_index[stop]] for stop in route.stops),
        *ends,
    ]
