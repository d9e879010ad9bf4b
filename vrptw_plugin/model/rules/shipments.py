"""Shipments: one trip for both ends, in their order, the longest ride, and the order of unloading."""

from collections.abc import Iterator, Sequence

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.plan import Visit
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.timing.terms import beyond, exceeds


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    goods, stops = timed.problem.resolved.goods, timed.problem.stops
    if not goods.pairs:
        return
    boarded: dict[int, tuple[Visit, int]] = {}  # With the number of its trip.
    trip, on_the_route, settled = 0, set(timed.visits), set(timed.visits[: timed.settled])
    for index, visit in zip(timed.visits, timed.route.visits, strict=True):
        trip += visit.reload
        if visit.reload or (partner := int(goods.partner[index])) == NO_LINK:
            continue
        own, other = stops[index].label, stops[partner].label
        if partner not in on_the_route:
            end = "pickup" if goods.is_delivery[index] else "delivery"
            yield Fault(ViolationCode.SHIPMENT, f"serves {own}, but not its {end} at {other}", visit.id)
        elif not goods.is_delivery[index]:
            boarded[index] = visit, trip
        elif partner not in boarded:
            yield Fault(ViolationCode.SHIPMENT, f"serves {own} before its pickup at {other}", visit.id)
        elif boarded[partner][1] != trip:
            yield Fault(ViolationCode.SHIPMENT, f"reloads between {other} and its delivery at {own}", visit.id)
        elif index in settled:
            continue
        elif exceeds(ride := visit.start - boarded[partner][0].departure, goods.max_ride[index], visit.start):
            limit = f"the longest ride is {timed.span(goods.max_ride[index])}"
            yield Fault(ViolationCode.MAX_RIDE, f"takes {timed.span(ride)} from {other} to {own}; {limit}", visit.id)
    yield from unloading_faults(timed.problem, timed.kind, timed.visits, timed.settled)


def unloading_faults(problem: Problem, kind: Kind, visits: Sequence[int], first: int = 0) -> Iterator[Fault]:
    """Yields a fault for each delivery, from position `first` on, whose shipment lies behind one loaded later."""
    if not kind.rules.lifo:
        return
    goods, stops = problem.resolved.goods, problem.stops
    on_board: list[int] = []  # The pickups, in the order of loading.
    for position, index in enumerate(visits):
        if index < 0 or (partner := int(goods.partner[index])) == NO_LINK:
            continue
        if not goods.is_delivery[index]:
            on_board.append(index)
        elif partner in on_board:
            if on_board[-1] != partner and position >= first:
                blocked = f"while the shipment from {stops[on_board[-1]].label}, loaded later, is in the way"
                message = f"unloads at {stops[index].label} {blocked}; it is last in, first out"
                yield Fault(ViolationCode.LIFO, message, stops[index].id)
            on_board.remove(partner)


def _flaws(reach: Reach, deliveries: np.ndarray, rides: np.ndarray) -> np.ndarray:
    """For rides of these lengths: no way, too long a ride, too long a wait on board, too late, and past the shift."""
    goods, (ready, due, service) = reach.problem.resolved.goods, reach.problem.resolved.times
    pickups, longest = goods.partner[deliveries], goods.max_ride[deliveries]
    arrival = reach.start[pickups] + service[pickups] + rides
    with np.errstate(invalid="ignore"):
        end = reach.end[deliveries] + np.maximum(arrival - reach.start[deliveries], 0.0)
    waited = beyond(ready[deliveries] - due[pickups] - service[pickups], longest)
    late = beyond(arrival, due[deliveries]), beyond(end, reach.kind.closes)
    return np.array([np.isinf(rides), beyond(rides, longest), waited, *late])


def _rules_out(reach: Reach) -> np.ndarray:
    goods = reach.problem.resolved.goods
    suspects, flags = np.flatnonzero(goods.is_delivery), np.zeros(len(goods.partner), bool)
    for is_direct in (True, False):  # Shortest paths are slow to find, and seldom needed.
        rides = reach.paths.between(reach.kind, goods.partner[suspects], suspects, is_direct)
        suspects = suspects[_flaws(reach, suspects, rides).any(axis=0)]
    flags[suspects] = True
    return flags


def _reason(reach: Reach, index: int) -> Reason:
    goods, (ready, due, service) = reach.problem.resolved.goods, reach.problem.resolved.times
    pickup, longest = goods.partner[index], f"the longest ride is {reach.span(goods.max_ride[index])}"
    rides = reach.paths.between(reach.kind, np.array([pickup]), np.array([index]), False)
    arrival = reach.start[pickup] + service[pickup] + rides[0]
    by_way = f"by way of its pickup, {reach.vehicle}"
    match int(_flaws(reach, np.array([index]), rides).argmax()):
        case 0:
            return Reason(ReasonCode.IMPOSSIBLE_UNREACHABLE, "cannot be reached from its pickup by allowed arcs")
        case 1:
            ride = f"is {reach.span(rides[0])} from its pickup for {reach.vehicle}"
            return Reason(ReasonCode.IMPOSSIBLE_RIDE, f"{ride}; {longest}")
        case 2:
            opens, left = reach.at(ready[index]), reach.at(due[pickup] + service[pickup])
            return Reason(ReasonCode.IMPOSSIBLE_RIDE, f"opens at {opens}, but its pickup is left by {left}; {longest}")
        case 3:
            closes, arrives = reach.at(due[index]), reach.at(arrival)
            return Reason(ReasonCode.IMPOSSIBLE_WINDOW, f"closes at {closes}; {by_way} cannot arrive before {arrives}")
    end, closes = reach.at(reach.end[index] + max(arrival - reach.start[index], 0.0)), reach.at(reach.kind.closes)
    return Reason(ReasonCode.IMPOSSIBLE_SHIFT, f"is too far: {by_way} is out until {end}, past {closes}")


TOO_FAR_APART = Proof(_rules_out, _reason)
