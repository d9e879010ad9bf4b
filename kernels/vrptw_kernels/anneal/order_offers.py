"""The price of putting an order after a node, where there are goods: a stop on a trip, or both ends of a shipment.

The cheapest insertion so far is left in `chain.chosen`.
"""

import math

from vrptw_kernels.anneal.layout import NO_NODE, Arcs
from vrptw_kernels.anneal.offers import least_with_service, make_offer, price_stop, walk_offer
from vrptw_kernels.anneal.rich_layout import DIRECT, Insertion
from vrptw_kernels.anneal.routes import link
from vrptw_kernels.anneal.rules import hooks, loads
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.anneal.rules.trips import (
    Way,
    arrive_by_way,
    can_wait_for,
    deadline_after,
    leaves_at,
    may_go_by,
    numbered_via,
    slot_past,
    way,
)
from vrptw_kernels.anneal.schedule.outline import draw_outline, time_estimate
from vrptw_kernels.anneal.schedule.rates import travel_cost
from vrptw_kernels.anneal.schedule.walk import list_path
from vrptw_kernels.anneal.timing import arrive, leg_after, leg_in, leg_out, start_after
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def describe(insertion: Insertion, stop: int, after: int, via_in: int, via_out: int, detour: int) -> None:
    """Any delivery follows its pickup at once, unless the caller says otherwise."""
    insertion.stop, insertion.after, insertion.delivery_after = stop, after, stop
    insertion.via_in, insertion.via_out, insertion.detour = via_in, via_out, detour


@helper
def _list_tried_path(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> None:
    """Links the tried insertion in for just long enough to list the route."""
    now, tried, kind = chain.now, chain.tried, chain.now.kind[route]
    following, via, delivery = now.succ[tried.after], now.via[tried.after], other_end(instance, tried.stop)
    link(instance, arcs, now, kind, tried.stop, tried.via_out, following)
    link(instance, arcs, now, kind, tried.after, tried.via_in, tried.stop)
    if delivery != NO_NODE:
        link(instance, arcs, now, kind, delivery, now.via[tried.delivery_after], now.succ[tried.delivery_after])
        link(instance, arcs, now, kind, tried.delivery_after, DIRECT, delivery)
    list_path(instance, chain, route, NO_NODE, NO_NODE, 0, 0)
    if delivery != NO_NODE:
        link(instance, arcs, now, kind, tried.delivery_after, now.via[delivery], now.succ[delivery])
        now.via[delivery] = DIRECT
    link(instance, arcs, now, kind, tried.after, via, following)
    now.via[tried.stop] = DIRECT


@inline
def _least_time_cost(instance: Instance, arcs: Arcs, chain: Chain, route: int, more_work: int) -> float:
    if not chain.is_outlined[route]:
        draw_outline(instance, arcs, chain, route)
    outline, kind = chain.outlines[route], chain.now.kind[route]
    cost, duration = time_estimate(instance, kind, outline.work + more_work, outline.leave_by, outline.end)
    return cost + outline.lateness if duration <= instance.max_duration[kind] else math.inf


@helper
def _price_tried(instance: Instance, arcs: Arcs, chain: Chain, delay: int, limit: float) -> float:
    """Chooses the tried insertion if its price is below `limit`, and returns the lower of the two.

    It has room and, apart from breaks, time. It adds `delay` to the driving.
    """
    now, tried = chain.now, chain.tried
    route, delivery = now.route[tried.after], other_end(instance, tried.stop)
    kind, size = now.kind[route], now.size[route] + (1 if delivery == NO_NODE else 2)
    distance, driving = now.distance[route] + tried.detour, now.driving[route] + delay
    if driving > instance.max_driving[kind] or not within_limits(instance, kind, distance, size):
        return limit
    travel = travel_cost(instance, kind, distance, driving)
    cost, duration, is_exact = 0.0, 0, True
    if instance.walks_orders:
        service = instance.service[tried.stop] + (instance.service[delivery] if delivery != NO_NODE else 0)
        least = _least_time_cost(instance, arcs, chain, route, delay + service) if instance.is_timed else 0.0
        least = max(least, least_with_service(instance, chain, route, service))
        if chain.uses_bounds and travel + least - now.cost[route] >= limit:
            return limit
        _list_tried_path(instance, arcs, chain, route)
        cost, duration, is_exact = walk_offer(instance, arcs, chain, route, size)
    by_rules = hooks.price(instance, chain, route, tried.stop, duration, distance)
    price = travel + cost - now.cost[route] + (by_rules - hooks.present_price(instance, chain, route))
    if price < limit:
        make_offer(chain, travel + cost, duration, driving, is_exact)
        describe(chain.chosen, tried.stop, tried.after, tried.via_in, tried.via_out, tried.detour)
        chain.chosen.delivery_after = tried.delivery_after
    return min(price, limit)


@inline
def _has_time(instance: Instance, chain: Chain, stop: int, after: int, inward: Way, outward: Way) -> bool:
    """The front of a trip that is cut in two is taken to leave as late as before."""
    own, ahead = instance.release[stop], chain.release_ahead[slot_past(chain, after)]
    shared = own if inward.via == DIRECT else 0
    release = max(own, ahead if outward.via == DIRECT else 0)
    arrival = arrive_by_way(instance, inward, leaves_at(instance, chain, after, shared), release)
    leaves = start_after(instance, stop, arrival) + instance.service[stop]
    is_in_time = arrive_by_way(instance, outward, leaves, ahead) <= chain.deadline[after]
    return is_in_time and can_wait_for(instance, chain, after, shared)


@helper
def _price_on_a_trip(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, limit: float) -> float:
    """Tries a single stop with each reload, or none, on either side."""
    now, route = chain.now, chain.now.route[after]
    kind, had = now.kind[route], now.via[after] != DIRECT
    spare = 0 if chain.riding[after] > 0 else instance.max_trips[kind] - chain.trips[route]
    ways = 1 + instance.reload_count if spare + had > 0 else 1
    for before in range(ways if after < instance.first_start else 1):
        via_in = numbered_via(instance, before)
        for behind in range(ways if now.succ[after] < instance.first_start else 1):
            via_out = numbered_via(instance, behind)
            if not (0 <= (before > 0) + (behind > 0) - had <= spare):
                continue
            if not loads.has_room(instance, chain, stop, after, via_in, via_out):
                continue
            if not hooks.admits_between(instance, chain, stop, after, via_in, via_out):
                continue
            inward = way(instance, arcs, kind, now.place[after], via_in, stop)
            outward = way(instance, arcs, kind, stop, via_out, now.next_place[after])
            detour = inward.distance + outward.distance - now.arc_distance[after]
            if chain.uses_bounds and detour * instance.rate[kind] >= limit:
                continue
            if not (may_go_by(instance, kind, via_in) and may_go_by(instance, kind, via_out)):
                continue
            walk_decides = instance.walks_orders and not chain.uses_bounds
            if walk_decides or _has_time(instance, chain, stop, after, inward, outward):
                describe(chain.tried, stop, after, via_in, via_out, detour)
                delay = inward.duration + outward.duration - now.arc_duration[after]
                limit = _price_tried(instance, arcs, chain, delay, limit)
    return limit


@helper
def _bound_deliveries(instance: Instance, arcs: Arcs, chain: Chain, route: int, delivery: int) -> None:
    """Notes for each stop of the route the least detour of the delivery alone, at any place after it."""
    now, kind, least = chain.now, chain.now.kind[route], 2 * FORBIDDEN
    into = instance.own_distances_in[kind] + delivery * instance.stride
    out_of = instance.own_distances[kind] + delivery * instance.stride
    due, leaves = instance.due[delivery], instance.ready[delivery] + instance.service[delivery]
    node = now.pred[instance.first_start + route]
    while node < instance.first_start:
        if now.departure[node] <= due and leaves <= now.latest_next[node]:
            least = min(least, arcs[into + node] + arcs[out_of + now.next_place[node]] - now.arc_distance[node])
        chain.least_ahead[node] = least
        node = now.pred[node]
    chain.bounded_for[route] = chain.orders_seen


@inline
def _least_ahead(instance: Instance, arcs: Arcs, chain: Chain, stop: int, delivery: int) -> int:
    if chain.bounded_for[chain.now.route[stop]] != chain.orders_seen:
        _bound_deliveries(instance, arcs, chain, chain.now.route[stop], delivery)
    return chain.least_ahead[stop]


@helper
def _price_deliveries(
    instance: Instance, arcs: Arcs, chain: Chain, pickup: int, after: int, via_in: int, limit: float
) -> float:
    """Goes along the trip from a pickup, until the vehicle is late or full. `via_in` may be a new reload."""
    now, kind, delivery = chain.now, chain.now.kind[chain.now.route[after]], instance.other_end[pickup]
    slot, rate = after if via_in == DIRECT else slot_past(chain, after), instance.rate[kind]
    cut = after if via_in != DIRECT and now.via[after] == DIRECT else NO_NODE
    if not loads.has_room_for_demands(instance, chain, kind, pickup, slot):
        return limit
    inward = way(instance, arcs, kind, now.place[after], via_in, pickup)
    clock = arrive_by_way(instance, inward, leaves_at(instance, chain, after, 0), chain.release_ahead[slot])
    clock = start_after(instance, pickup, clock) + instance.service[pickup]
    # `tail` is what the delivery would follow, and `node` is what comes before it now. The sums end at `tail`.
    tail, node, ride, barrier = pickup, after, 0, hooks.delivery_before(instance, chain, after)
    via = via_out = now.via[after] if via_in == DIRECT else DIRECT
    if not hooks.admits_between(instance, chain, pickup, after, via_in, via_out):
        return limit
    detour, delay = inward.distance - now.arc_distance[after], inward.duration - now.arc_duration[after]
    while clock <= instance.due[delivery] and loads.has_room_for_shipment(instance, chain, kind, pickup, slot, cut):
        there = leg_in(instance, arcs, kind, tail, delivery)
        onward = way(instance, arcs, kind, delivery, via, now.next_place[node])
        total = detour + there.distance + onward.distance
        if (total * rate < limit or not chain.uses_bounds) and ride + there.duration <= instance.max_ride[delivery]:
            leaves = start_after(instance, delivery, arrive(instance, arcs, there, clock)) + instance.service[delivery]
            release = chain.release_ahead[slot_past(chain, node)]
            is_in_time = arrive_by_way(instance, onward, leaves, release) <= deadline_after(instance, chain, node)
            if is_in_time and hooks.admits_delivery(instance, chain, delivery, after, node):
                describe(chain.tried, pickup, after, via_in, via_out, total)
                chain.tried.delivery_after = tail
                limit = _price_tried(instance, arcs, chain, delay + there.duration + onward.duration, limit)
        head = now.succ[node]
        if via != DIRECT or head >= instance.first_start or head == barrier:
            break
        leg = leg_out(instance, arcs, kind, pickup, head) if tail == pickup else leg_after(now, node)
        ride += leg.duration + instance.service[head]
        detour += leg.distance
        if ride > instance.max_ride[delivery] or (chain.uses_bounds and detour * rate >= limit):
            break
        if chain.uses_bounds and (detour + _least_ahead(instance, arcs, chain, head, delivery)) * rate >= limit:
            break
        clock = start_after(instance, head, arrive(instance, arcs, leg, clock)) + instance.service[head]
        detour -= now.arc_distance[head]
        delay += leg.duration - now.arc_duration[head]
        tail = node = slot = head
        via = now.via[head]
    return limit


@helper
def _price_after_a_reload(instance: Instance, arcs: Arcs, chain: Chain, pickup: int, after: int, limit: float) -> float:
    """Tries a pickup behind the arc's reload, or behind a new one that gets rid of what has been collected."""
    now, route = chain.now, chain.now.route[after]
    if now.via[after] != DIRECT:
        return _price_deliveries(instance, arcs, chain, pickup, after, now.via[after], limit)
    has_collected = False
    for measure in range(instance.load_count):
        has_collected |= chain.collected[measure, after] > 0
    if has_collected and chain.riding[after] == 0 and chain.trips[route] < instance.max_trips[now.kind[route]]:
        for via in range(instance.stop_count, instance.stop_count + instance.reload_count):
            if may_go_by(instance, now.kind[route], via):
                limit = _price_deliveries(instance, arcs, chain, pickup, after, via, limit)
    return limit


@helper
def price_order(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, limit: float) -> float:
    """Returns what it adds for a stop to follow a node, with any delivery at its cheapest place, or else `limit`."""
    if not hooks.admits(instance, arcs, chain, stop, after):
        return limit
    if other_end(instance, stop) != NO_NODE:
        limit = _price_deliveries(instance, arcs, chain, stop, after, DIRECT, limit)
        return _price_after_a_reload(instance, arcs, chain, stop, after, limit) if instance.has_reloads else limit
    if instance.has_trips:
        return _price_on_a_trip(instance, arcs, chain, stop, after, limit)
    if not loads.has_room(instance, chain, stop, after, DIRECT, DIRECT):
        return limit
    price = price_stop(instance, arcs, chain, stop, after, limit)
    if price < limit:
        describe(chain.chosen, stop, after, DIRECT, DIRECT, 0)
    return price
