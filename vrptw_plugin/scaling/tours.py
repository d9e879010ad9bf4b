"""Between a plan's routes and the tours of the search, which number only the depots that reload."""

from collections.abc import Iterable, Sequence

from vrptw_kernels.data import Tour
from vrptw_plugin.model.itinerary import visits_on
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.splits import Part, shares_by_id


def to_plan(problem: Problem, tours: Iterable[Tour], ids: Sequence[Sequence[str]] | None = None) -> Plan:
    """Hands each route the next free vehicle of its kind, and lists the routes in the fleet's order.

    `ids` has the vehicles of each kind, if the tours' kinds are not the problem's.
    """
    fleet = problem.resolved.fleet
    free = [iter(own) for own in ids or [kind.ids for kind in fleet.kinds]]
    places = [*problem.stops, *(problem.depots[depot] for depot in fleet.reload_depots)]
    routes, whole = {}, problem.resolved.splits.units
    for tour in tours:
        vehicle, ids = next(free[tour.kind]), tuple(places[stop].id for stop in tour.stops)
        shares = [own / int(whole[stop]) if own else None for stop, own in zip(tour.stops, tour.units, strict=False)]
        routes[vehicle] = Route(vehicle, ids, shares=shares_by_id(ids, shares) if shares else {})
    return Plan(tuple(routes[vehicle] for vehicle in fleet.ids if vehicle in routes))


def to_tour(problem: Problem, vehicle: str, visits: Sequence[int]) -> Tour:
    fleet, splits = problem.resolved.fleet, problem.resolved.splits
    reloads = {
        depot - len(problem.depots): at - len(fleet.reload_depots) for at, depot in enumerate(fleet.reload_depots)
    }
    tour = Tour(fleet.kind_of[vehicle], tuple(reloads[visit] if visit < 0 else int(visit) for visit in visits))
    if not splits.is_used:
        return tour
    units = (max(round(each.share * splits.units[each]), 1) if isinstance(each, Part) else 0 for each in visits)
    return tour._replace(units=tuple(units))


def to_tours(problem: Problem, plan: Plan) -> list[Tour]:
    """The routes of a plan that has been through the checker."""
    return [to_tour(problem, str(route.vehicle), visits_on(problem, route)) for route in plan.routes]
