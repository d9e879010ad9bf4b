"""Between a plan's routes and the tours of the search, which number only the depots that reload."""

from collections.abc import Iterable

from vrptw_kernels.data import Tour
from vrptw_plugin.model.itinerary import visits_of
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem


def to_plan(problem: Problem, tours: Iterable[Tour]) -> Plan:
    """Hands each route the next free vehicle of its kind, and lists the routes in the fleet's order."""
    fleet = problem.resolved.fleet
    free = [iter(kind.ids) for kind in fleet.kinds]
    places = [*problem.stops, *(problem.depots[depot] for depot in fleet.reload_depots)]
    stops = {next(free[tour.kind]): tuple(places[stop].id for stop in tour.stops) for tour in tours}
    return Plan(tuple(Route(vehicle, stops[vehicle]) for vehicle in fleet.ids if vehicle in stops))


def to_tour(problem: Problem, vehicle: str, visits: Iterable[int]) -> Tour:
    fleet = problem.resolved.fleet
    reloads = {
        depot - len(problem.depots): at - len(fleet.reload_depots) for at, depot in enumerate(fleet.reload_depots)
    }
    return Tour(fleet.kind_of[vehicle], tuple(reloads[visit] if visit < 0 else visit for visit in visits))


def to_tours(problem: Problem, plan: Plan) -> list[Tour]:
    """The routes of a plan that has been through the checker."""
    return [to_tour(problem, str(route.vehicle), visits_of(problem, route.stops)) for route in plan.routes]
