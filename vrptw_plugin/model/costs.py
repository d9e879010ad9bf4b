"""What a route and a plan cost, item by item."""

import math
from collections.abc import Iterable, Iterator, Sequence

from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.fields import declared
from vrptw_plugin.model.goods import Absence
from vrptw_plugin.model.itinerary import visits_of
from vrptw_plugin.model.plan import COST_KEYS, Plan, Route, no_costs, stop_count, unpaid_time
from vrptw_plugin.model.problem import Problem


def route_costs(
    problem: Problem, route: Route, places: Sequence[Stop | Depot], length: float, services: Sequence[float]
) -> dict[str, float]:
    """`length` is its distance, or the sum of its arc costs."""
    vehicle = problem.resolved.fleet.kind(str(route.vehicle)).rules
    served = math.fsum(time for time, place in zip(services, places, strict=True) if isinstance(place, Stop))
    pairs = zip(places, route.visits, strict=True)
    late = [stop.late_cost * visit.lateness for stop, visit in pairs if isinstance(stop, Stop)]
    paid = route.duration - unpaid_time(route.breaks)
    return no_costs() | {
        "fixed": vehicle.fixed_cost,
        "distance": vehicle.cost_per_distance * length,
        "time": vehicle.cost_per_time * paid + vehicle.cost_per_service * served,
        "driving": vehicle.cost_per_driving * route.driving,
        "overtime": vehicle.overtime_cost * max(paid - vehicle.overtime_after, 0.0),
        "lateness": math.fsum([*late, vehicle.late_cost * route.lateness]),
        "preferences": math.fsum(stop.preference_cost for stop in _passed_over(problem, route, places)),
    }


def _passed_over(problem: Problem, route: Route, places: Iterable[Stop | Depot]) -> list[Stop]:
    """Returns those of the route's stops that prefer another vehicle."""
    names = {route.vehicle, problem.resolved.fleet.group_of[str(route.vehicle)]}
    return [stop for stop in places if isinstance(stop, Stop) and stop.preferred and names.isdisjoint(stop.preferred)]


def kept_preferences(problem: Problem, plan: Plan) -> str:
    """Returns how many stops have a vehicle that they prefer, in words, or nothing if no stop prefers any."""
    if not (wanted := sum(bool(stop.preferred) for stop in problem.stops)):
        return ""
    served, passed_over = set[str](), set[str]()
    for route in plan.routes:
        stops = [problem.stops[visit] for visit in visits_of(problem, route.stops) if visit >= 0]
        served.update(stop.id for stop in stops if stop.preferred)
        passed_over.update(stop.id for stop in _passed_over(problem, route, stops))
    return f"{len(served - passed_over):,} of {wanted:,} preferences kept"


def measure_of(problem: Problem, route: Route, measure: str) -> float:
    """A load goes by its name, unless that is one of the other measures'."""
    totals = {"duration": route.duration, "distance": route.distance, "stops": stop_count(route)}
    if measure in totals:
        return totals[measure]
    carried, index = problem.resolved.goods.carried[:, problem.measures.index(measure)], problem.resolved.stop_index
    return math.fsum(carried[index[visit.id]] * visit.share for visit in route.visits if not visit.reload)


def plan_costs(problem: Problem, routes: Sequence[Route], left_out: Sequence[Absence]) -> dict[str, float]:
    costs = {key: math.fsum(route.costs[key] for route in routes) for key in COST_KEYS}
    costs["penalties"] = math.fsum(stop.penalty or 0.0 for stop in left_out)
    if balance := problem.balance:
        largest = max((measure_of(problem, route, balance.measure) for route in routes), default=0.0)
        costs["balance"] = balance.cost * largest
    return costs


def unpriced_thresholds(problem: Problem) -> Iterator[str]:
    """A sentence for each threshold that lacks its price or cannot be reached, and so changes no plan."""
    for part, entities in ((Stop, problem.stops), (Vehicle, problem.vehicles)):
        for price in (field for field in declared(part) if field.needs):
            given = [entity for entity in entities if getattr(entity, str(price.needs)) < math.inf]
            if given and not any(getattr(entity, price.name) for entity in given):
                yield f"{price.needs} is given without {price.name}, so going past it is free."
    if any(stop.preferred for stop in problem.stops) and not any(stop.preference_cost for stop in problem.stops):
        yield "preferred is given without preference_cost, so any other vehicle is as good."
    for kind in problem.resolved.fleet.kinds:
        if kind.rules.overtime_cost and kind.rules.overtime_after >= kind.closes - kind.opens:
            yield f"Vehicle {kind.ids[0]!r} can never reach overtime_after, which counts from its departure."
            break
