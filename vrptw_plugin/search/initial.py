"""Making a start out of a user's plan, which may be partial or out of date."""

from vrptw_plugin.model.checker import check, check_route
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem, resolved


def usable_part(problem: Problem, plan: Plan) -> Plan:
    """The plan without unknown or repeated stops, and without the visits that break a rule."""
    known = resolved(problem).fleet.kind_of
    named = {route.vehicle for route in plan.routes}
    free = (vehicle for vehicle in resolved(problem).fleet.ids if vehicle not in named)
    routes: dict[str, tuple[str, ...]] = {}
    seen: set[str] = set()
    for route in plan.routes:
        vehicle = route.vehicle if route.vehicle in known and route.vehicle not in routes else next(free, None)
        if vehicle is None:
            continue
        stops = [
            stop for stop in dict.fromkeys(route.stops) if stop in resolved(problem).stop_index and stop not in seen
        ]
        while stops and (
            faults := check_route(problem, vehicle, [resolved(problem).stop_index[stop] for stop in stops], True)[1]
        ):
            stops.remove(faults[0].stop if faults[0].stop in stops else stops[-1])
        seen.update(stops)
        routes[vehicle] = tuple(stops)
    return check(problem, Plan(tuple(Route(vehicle, stops) for vehicle, stops in routes.items()))).plan
