"""The least route that keeps a vehicle's first stops, from which every search begins."""

from collections.abc import Mapping, Sequence
from itertools import count

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check_after, check_route
from vrptw_plugin.model.codes import ViolationCode
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.itinerary import visits_of
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem

_MOST_ROUTE_CHECKS = 5000
# A route that has these faults keeps them, whatever is added to its end.
_LASTING = {
    ViolationCode.LATE, ViolationCode.CAPACITY, ViolationCode.MAX_RIDE, ViolationCode.MAX_STOPS, ViolationCode.SKILLS,
    ViolationCode.VEHICLE_NOT_ALLOWED, ViolationCode.RELEASE, ViolationCode.LIFO, ViolationCode.INCOMPATIBLE,
    ViolationCode.IN_ORDER,
}  # fmt: skip


class FirstStopsError(InputError):
    """A vehicle's first stops cannot be driven. `fault` goes on from its name."""

    def __init__(self, message: str, vehicle: str = "", fault: str = "") -> None:
        super().__init__(message)
        self.vehicle, self.fault = vehicle, fault


def locked_routes(problem: Problem, planned: Mapping[str, Sequence[str]] | None = None) -> dict[str, list[int]]:
    """Returns visits by vehicle: its first stops, then the deliveries of what they leave on board.

    Any order in which those are `planned` is tried first. Raises `InputError` if there is none that keeps the rules.
    """
    facts = problem.resolved
    if facts.locked is None:
        locked = [kind.ids[0] for kind in facts.fleet.kinds if kind.rules.first_stops]
        routes = [_least_route(problem, name, (planned or {}).get(name, ())) for name in locked]
        if routes and (broken := check_after(problem, Plan(tuple(routes)), None, routes).broken):
            raise InputError(f"the stops that the vehicles must begin with break a rule: {broken[0].message}")
        facts.locked = {str(route.vehicle): visits_of(problem, route.stops) for route in routes}
    return facts.locked


def _least_route(problem: Problem, vehicle: str, planned: Sequence[str]) -> Route:
    ids, goods = problem.resolved.fleet.kind(vehicle).rules.first_stops, problem.resolved.goods
    first = visits_of(problem, ids)
    pickups = [visit for visit in first if visit >= 0 and not goods.is_delivery[visit]]
    owed = {int(goods.partner[pickup]) for pickup in pickups} - {NO_LINK, *first}
    place, dues, checks = {name: at for at, name in enumerate(planned)}, problem.resolved.times[1], count()
    in_order = sorted(owed, key=lambda stop: (place.get(problem.stops[stop].id, len(place)), dues[stop], stop))
    if problem.resolved.fleet.kind(vehicle).rules.lifo:
        in_order = [stop for stop in goods.partner[pickups[::-1]].tolist() if stop in owed]
    checked, faults = check_route(problem, vehicle, [*first, *in_order], True)
    waiting = [first] if faults else []
    while waiting and next(checks) < _MOST_ROUTE_CHECKS:
        other, own = check_route(problem, vehicle, route := waiting.pop(), True)
        if not own:
            return other
        if not any(fault.rule in _LASTING for fault in own):
            waiting += [[*route, stop] for stop in reversed(in_order) if stop not in route]
    if faults:
        then = f", with their deliveries {listed([problem.stops[stop].id for stop in in_order])}," if owed else ""
        message = f"vehicle {vehicle!r}: first_stops {listed(ids)}{then} break a rule: it {faults[0].message}"
        raise FirstStopsError(message, vehicle, faults[0].message)
    return checked
