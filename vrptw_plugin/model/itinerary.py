"""The places of a route."""

from collections.abc import Iterable

from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.plan import Route
from vrptw_plugin.model.problem import Problem


def visits_of(problem: Problem, ids: Iterable[str]) -> list[int]:
    numbers = problem.resolved.visit_index
    return [numbers[name] for name in ids]


def places_of(problem: Problem, visits: Iterable[int]) -> list[Depot | Stop]:
    return [problem.depots[visit] if visit < 0 else problem.stops[visit] for visit in visits]


def route_places(problem: Problem, route: Route) -> list[Depot | Stop]:
    """The start, the stops and reloads, and the end unless the route is open."""
    kind = problem.resolved.fleet.kind(str(route.vehicle))
    ends = [] if kind.rules.open_route else [problem.depots[kind.end]]
    return [problem.depots[kind.start], *places_of(problem, visits_of(problem, route.stops)), *ends]
