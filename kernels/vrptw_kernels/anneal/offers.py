"""The price of putting one stop on a priced route, or on a spare vehicle.

The cheapest insertion so far leaves its route's new totals in `chain.offer`.
"""

import math

from vrptw_kernels.anneal.layout import NEVER, NO_KIND, NO_NODE, Arcs
from vrptw_kernels.anneal.routes import can_open
from vrptw_kernels.anneal.rules import hooks, spans, surcharges
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.anneal.schedule.outline import draw_outline, fit_after, pushed_lateness, time_estimate
from vrptw_kernels.anneal.schedule.rates import lateness, pay, travel_cost
from vrptw_kernels.anneal.schedule.walk import has_time_to_rest, list_path, walk
from vrptw_kernels.anneal.timing import arrive, leg_in, leg_out
from vrptw_kernels.formulas import route_cost
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def make_offer(chain: Chain, cost: float, duration: int, driving: int, is_exact: bool) -> None:
    offer = chain.offer
    offer.cost, offer.duration, offer.driving, offer.is_exact = cost, duration, driving, is_exact


@inline
def take_offer(chain: Chain, route: int) -> None:
    now, offer = chain.now, chain.offer
    now.cost[route], now.duration[route], now.driving[route] = offer.cost, offer.duration, offer.driving
    chain.is_exact[route] = offer.is_exact


@inline
def with_surcharge(price: float, surcharge: float, limit: float) -> float:
    """Takes a price that was sought below `limit` less the surcharge. It is below `limit` exactly if one was found."""
    if price < limit - surcharge:
        return price + surcharge
    return limit


@inline
def least_with_service(instance: Instance, chain: Chain, route: int, service: int) -> float:
    """Returns a lower bound on the cost of a route's time with more service, whose pay an outline does not know."""
    if not instance.pays_service:
        return 0.0
    now, kind = chain.now, chain.now.kind[route]
    for_time = now.cost[route] - travel_cost(instance, kind, now.distance[route], now.driving[route])
    return for_time + instance.cost_per_service[kind] * service


@inline
def _minds_rests_in_haste(instance: Instance, chain: Chain, kind: int) -> bool:
    return instance.is_swept and chain.is_hasty and instance.laws[kind].rest_count > 0


@inline
def walk_offer(instance: Instance, arcs: Arcs, chain: Chain, route: int, count: int) -> tuple[float, int, bool]:
    """Walks the path that is listed for a changed route. Also returns whether that keeps the cap on waiting."""
    kind = chain.now.kind[route]
    if _minds_rests_in_haste(instance, chain, kind) and not has_time_to_rest(instance, arcs, chain, kind, count):
        return math.inf, 0, False
    cost, duration = walk(instance, arcs, chain, kind, count, True)
    is_exact = cost < math.inf
    if not is_exact and instance.is_capped[kind] and not chain.is_exact[route]:
        cost, duration = walk(instance, arcs, chain, kind, count, False)  # It waits too long already.
    return cost, duration, is_exact


@inline
def price_stop(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, limit: float) -> float:
    """Returns what it adds for an admitted stop to follow a node, or `limit` if that is less."""
    now, route = chain.now, chain.now.route[after]
    kind, outline, service = now.kind[route], chain.outlines[route], instance.service[stop]
    inward = leg_in(instance, arcs, kind, now.place[after], stop)
    outward = leg_out(instance, arcs, kind, stop, now.next_place[after])
    delay = inward.duration + outward.duration - now.arc_duration[after]
    distance = now.distance[route] + inward.distance + outward.distance - now.arc_distance[after]
    driving = now.driving[route] + delay
    if driving > instance.max_driving[kind] or not within_limits(instance, kind, distance, now.size[route] + 1):
        return limit
    if instance.is_timed and not chain.is_outlined[route]:
        draw_outline(instance, arcs, chain, route)
    fit = fit_after(instance, arcs, chain, stop, after, inward, outward)
    if fit.start >= NEVER:
        return limit
    travel = travel_cost(instance, kind, distance, driving)
    before = now.cost[route] + hooks.present_price(instance, chain, route)
    if not instance.is_timed:
        price = travel + hooks.price(instance, chain, route, stop, 0, distance) - before
        if price < limit:
            make_offer(chain, travel, 0, driving, True)
        return min(price, limit)
    if chain.uses_bounds:
        leave_by, end = min(fit.leave_by, outline.leave_by), max(fit.end, outline.end)
        cost, duration = time_estimate(instance, kind, outline.work + delay + service, leave_by, end)
        if duration > instance.max_duration[kind]:
            return limit
        if chain.walks:  # This is a lower bound, for a walk to follow.
            cost = travel + max(cost + outline.lateness, least_with_service(instance, chain, route, service))
        else:  # It is as much more than the outline as the route costs now, so that the outline's errors cancel.
            cost += travel - outline.time_cost - travel_cost(instance, kind, now.distance[route], now.driving[route])
            cost += now.cost[route]
        besides = hooks.price(instance, chain, route, stop, duration, distance) - before
        if instance.has_lateness:
            cost += lateness(instance, stop, fit.start)
            arrival = arrive(instance, arcs, outward, fit.start + service)
            cost += pushed_lateness(instance, arcs, chain, now.succ[after], arrival, limit - cost - besides)
        if cost + besides >= limit:
            return limit
        if not chain.walks:
            if _minds_rests_in_haste(instance, chain, kind):
                list_path(instance, chain, route, stop, after, inward.duration, outward.duration)
                if not has_time_to_rest(instance, arcs, chain, kind, now.size[route] + 1):
                    return limit
            make_offer(chain, cost, duration, driving, False)
            return cost + besides
    list_path(instance, chain, route, stop, after, inward.duration, outward.duration)
    cost, duration, is_exact = walk_offer(instance, arcs, chain, route, now.size[route] + 1)
    price = cost + travel + hooks.price(instance, chain, route, stop, duration, distance) - before
    if price < limit:
        make_offer(chain, cost + travel, duration, driving, is_exact)
    return min(price, limit)


@helper
def _price_alone_by_walk(instance: Instance, arcs: Arcs, chain: Chain, stop: int, kind: int, limit: float) -> float:
    """Returns the price of a new route for a stop, with its delivery if it has one, or `limit` if that is less."""
    if instance.fixed_cost[kind] >= limit or (chain.fills_minimums and instance.min_stops[kind] == 0):
        return limit
    there = leg_in(instance, arcs, kind, instance.start_place[kind], stop)
    distance, driving = there.distance, there.duration
    chain.path_stop[0], chain.path_drive[0] = stop, driving
    chain.path_reloads = 0
    count, delivery = 1, other_end(instance, stop)
    if delivery != NO_NODE:
        ride = leg_out(instance, arcs, kind, stop, delivery)
        chain.path_stop[1], chain.path_drive[1] = delivery, ride.duration
        count, distance, driving = 2, distance + ride.distance, driving + ride.duration
    back = leg_out(instance, arcs, kind, chain.path_stop[count - 1], instance.end_place[kind])
    chain.path_drive[count] = back.duration
    distance, driving = distance + back.distance, driving + back.duration
    travel = travel_cost(instance, kind, distance, driving)
    if travel + pay(instance, kind, driving + instance.service[stop]) >= limit or driving > instance.max_driving[kind]:
        return limit
    if not (hooks.allows(instance, chain, stop, kind) and within_limits(instance, kind, distance, count)):
        return limit
    cost, duration = walk(instance, arcs, chain, kind, count, True)
    price = cost + travel + hooks.price(instance, chain, NO_NODE, stop, duration, distance)
    if price < limit:
        make_offer(chain, cost + travel, duration, driving, True)
    return min(price, limit)


@inline
def _price_alone(instance: Instance, arcs: Arcs, chain: Chain, stop: int, kind: int, limit: float) -> float:
    """Returns the price of a spare vehicle of this kind for a stop, or `limit` if that is less."""
    if limit < 0.0 or instance.demand[0, stop] > instance.capacity[0, kind]:
        return limit
    if instance.is_priced:
        return _price_alone_by_walk(instance, arcs, chain, stop, kind, limit)
    there = leg_in(instance, arcs, kind, instance.start_place[kind], stop)
    back = leg_out(instance, arcs, kind, stop, instance.end_place[kind])
    distance = there.distance + back.distance
    price = route_cost(instance.fixed_cost[kind], instance.rate[kind], distance)
    if price >= limit:
        return limit
    start = max(arrive(instance, arcs, there, instance.opens[kind]), instance.ready[stop])
    if (
        start > instance.due[stop]
        or arrive(instance, arcs, back, start + instance.service[stop]) > instance.closes[kind]
    ):
        return limit
    if instance.has_rules and not (
        hooks.allows(instance, chain, stop, kind)
        and within_limits(instance, kind, distance, 1)
        and spans.admits_alone(instance, stop, kind, there, back)
    ):
        return limit
    return price


@inline
def cheapest_vehicle(instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float) -> tuple[int, float]:
    """Returns the kind of spare vehicle that serves a stop for the least and its price, or else NO_KIND and `limit`."""
    best = NO_KIND
    for kind in range(instance.kind_count):
        if not can_open(chain, kind):
            continue
        surcharge = surcharges.of_order(instance, stop, kind)
        price = with_surcharge(_price_alone(instance, arcs, chain, stop, kind, limit - surcharge), surcharge, limit)
        if price < limit:
            best, limit = kind, price
    return best, limit
