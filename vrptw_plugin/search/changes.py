"""What differs between two plans, for each driver."""

from collections.abc import Iterator

from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem, resolved

_MOST_NAMED = 12


def _stops_by_vehicle(problem: Problem, plan: Plan) -> dict[str, list[str]]:
    depots, routes = {depot.id for depot in problem.depots}, dict[str, list[str]]()
    for vehicle, route in with_vehicles(problem, plan, []):
        routes.setdefault(vehicle, []).extend(stop for stop in route.stops if stop not in depots)
    return routes


def _listed(parts: list[str]) -> str:
    more = len(parts) - _MOST_NAMED
    return ", ".join(parts[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")


def changes_between(problem: Problem, before: Plan, after: Plan) -> Iterator[str]:
    """A sentence for each vehicle whose stops differ."""
    old, new = _stops_by_vehicle(problem, before), _stops_by_vehicle(problem, after)
    came_from, goes_to = ({stop: name for name, stops in each.items() for stop in stops} for each in (old, new))

    def origin(stop: str) -> str:
        return f"from {came_from[stop]}" if stop in came_from else "new"

    def fate(stop: str) -> str:
        if stop in goes_to:
            return f"to {goes_to[stop]}"
        return "not served" if stop in resolved(problem).stop_index else "cancelled"

    for vehicle in old | new:
        had, has = dict.fromkeys(old.get(vehicle, [])), dict.fromkeys(new.get(vehicle, []))
        parts = []
        if gained := [f"{stop} ({origin(stop)})" for stop in has if stop not in had]:
            parts.append(f"gains {_listed(gained)}")
        if lost := [f"{stop} ({fate(stop)})" for stop in had if stop not in has]:
            parts.append(f"loses {_listed(lost)}")
        pairs = zip((stop for stop in had if stop in has), (stop for stop in has if stop in had), strict=True)
        if first := next((now for then, now in pairs if then != now), None):
            parts.append(f"has a new order of stops from {first} on")
        if parts:
            yield f"Vehicle {vehicle} {'; '.join(parts)}."
