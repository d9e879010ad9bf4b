"""What differs between two plans for each driver, and keeping that little."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise

from vrptw_plugin.errors import first_few
from vrptw_plugin.model.cargo import load_text
from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

_MOST_NAMED = 12


def _stops_by_vehicle(problem: Problem, plan: Plan) -> dict[str, list[str]]:
    depots, routes = {depot.id for depot in problem.depots}, dict[str, list[str]]()
    for vehicle, route in with_vehicles(problem, plan, []):
        routes.setdefault(vehicle, []).extend(stop for stop in route.stops if stop not in depots)
    return routes


def _reloads_by_vehicle(problem: Problem, plan: Plan) -> dict[str, list[tuple[str, str]]]:
    """Each is a depot with the stop that follows it. A vehicle that has none is not listed."""
    depots, stops, reloads = {depot.id for depot in problem.depots}, problem.resolved.stop_index, {}
    for vehicle, route in with_vehicles(problem, plan, []):
        known = [name for name in route.stops if name in depots or name in stops]
        if own := [(depot, stop) for depot, stop in pairwise(known[1:]) if depot in depots and stop in stops]:
            reloads[vehicle] = own
    return reloads


def with_the_same_drivers(problem: Problem, before: Plan, after: Plan, locked: Collection[str] = ()) -> Plan:
    """The search does not tell identical vehicles apart. Each route goes to the one that had most of its stops."""
    fleet = problem.resolved.fleet
    kinds = [fleet.kind_of[str(route.vehicle)] for route in after.routes]
    driver_of = {stop: name for name, stops in _stops_by_vehicle(problem, before).items() for stop in stops}
    shared = Counter((at, driver_of.get(stop, "")) for at, route in enumerate(after.routes) for stop in route.stops)
    routes: dict[str, int] = {}
    placed: set[int] = set()
    for (at, name), _ in shared.most_common():
        if at not in placed and name not in routes and name not in locked and fleet.kind_of.get(name) == kinds[at]:
            routes[name] = at
            placed.add(at)
    free = [iter([name for name in kind.ids if name not in routes and name not in locked]) for kind in fleet.kinds]
    routes |= {next(free[kind]): at for at, kind in enumerate(kinds) if at not in placed}
    return Plan(tuple(replace(after.routes[routes[name]], vehicle=name) for name in fleet.ids if name in routes))


def _shares_by_visit(plan: Plan) -> dict[tuple[str | None, str], list[float]]:
    return {
        (route.vehicle, stop): [round(share, 7) for share in own]
        for route in plan.routes
        for stop, own in route.shares.items()
    }


def _amounts_text(problem: Problem, stop: str, shares: list[float]) -> str:
    demand = problem.resolved.demands[problem.resolved.stop_index[stop]]
    return ", then ".join(load_text(problem, demand * share) for share in shares)


def moved_stops(problem: Problem, before: Plan, after: Plan) -> list[str]:
    """Returns the stops of the earlier plan that now have a vehicle which they did not have."""
    old, new = _stops_by_vehicle(problem, before), _stops_by_vehicle(problem, after)
    had = {(vehicle, stop) for vehicle, stops in old.items() for stop in stops}
    planned = {stop for _, stop in had}
    return list(
        dict.fromkeys(
            stop for vehicle, stops in new.items() for stop in stops if stop in planned and (vehicle, stop) not in had
        )
    )


def changes_between(problem: Problem, before: Plan, after: Plan) -> Iterator[tuple[str, str]]:
    """Yields each vehicle whose stops differ, with a sentence. A visit that was made is never a loss."""
    made = {name for trip in after._trips for name in trip.made}
    old, new = _stops_by_vehicle(problem, before), _stops_by_vehicle(problem, after)
    old = {vehicle: [stop for stop in stops if stop not in made] for vehicle, stops in old.items()}
    came_from, goes_to = ({stop: name for name, stops in each.items() for stop in stops} for each in (old, new))

    shares_then, shares_now = _shares_by_visit(before), _shares_by_visit(after)
    reloads_then, reloads_now = _reloads_by_vehicle(problem, before), _reloads_by_vehicle(problem, after)

    def origin(stop: str) -> str:
        return f"from {came_from[stop]}" if stop in came_from else "new"

    def fate(stop: str) -> str:
        if stop in goes_to:
            return f"to {goes_to[stop]}"
        return "not served" if stop in problem.resolved.stop_index else "cancelled"

    for vehicle in old | new:
        had, has = dict.fromkeys(old.get(vehicle, [])), dict.fromkeys(new.get(vehicle, []))
        parts = []
        if vehicle in after.stopped.keys() - before.stopped.keys():
            parts.append(f"has stopped at {moment_text(problem, after.stopped[vehicle])}")
        if gained := [f"{stop} ({origin(stop)})" for stop in has if stop not in had]:
            parts.append(f"gains {first_few(gained, _MOST_NAMED)}")
        if lost := [f"{stop} ({fate(stop)})" for stop in had if stop not in has]:
            parts.append(f"loses {first_few(lost, _MOST_NAMED)}")
        pairs = zip((stop for stop in had if stop in has), (stop for stop in has if stop in had), strict=True)
        if first := next((now for then, now in pairs if then != now), None):
            parts.append(f"has a new order of stops from {first} on")
        resized = [
            stop for stop in has if stop in had and shares_then.get((vehicle, stop)) != shares_now.get((vehicle, stop))
        ]
        if resized:
            amounts = [
                f"{stop} ({_amounts_text(problem, stop, shares_now.get((vehicle, stop), [1.0]))})" for stop in resized
            ]
            parts.append(f"brings another amount to {first_few(amounts, _MOST_NAMED)}")
        if not parts and reloads_then.get(vehicle) != reloads_now.get(vehicle):
            parts.append("has other reloads")
        if parts:
            yield vehicle, f"Vehicle {vehicle} {'; '.join(parts)}."
