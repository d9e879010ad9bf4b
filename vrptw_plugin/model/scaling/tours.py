"""Between a plan's routes and the tours of the search."""

from collections.abc import Iterable

from vrptw_kernels.data import Tour
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem, resolved


def to_plan(problem: Problem, tours: Iterable[Tour]) -> Plan:
    """Hands each route the next free vehicle of its kind, and lists the routes in the fleet's order."""
    free = [iter(kind.ids) for kind in resolved(problem).fleet.kinds]
    stops = {next(free[tour.kind]): tuple(problem.stops[stop].id for stop in tour.stops) for tour in tours}
    return Plan(tuple(Route(vehicle, stops[vehicle]) for vehicle in resolved(problem).fleet.ids if vehicle in stops))


def to_tours(problem: Problem, plan: Plan) -> list[Tour]:
    """The routes of a plan that has been through the checker."""
    kind_of, index = resolved(problem).fleet.kind_of, resolved(problem).stop_index
    return [Tour(kind_of[str(route.vehicle)], tuple(index[stop] for stop in route.stops)) for route in plan.routes]
