"""Putting one order where it costs least."""

from vrptw_kernels.anneal.layout import NO_KIND, NO_NODE, Arcs
from vrptw_kernels.anneal.offers import cheapest_vehicle, take_offer
from vrptw_kernels.anneal.order_offers import describe
from vrptw_kernels.anneal.rich_layout import ANY_ROUTE, DIRECT, NO_ROUTE
from vrptw_kernels.anneal.routes import insert, open_route
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.minimums import lacks_stops
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.anneal.rules.splits import is_split
from vrptw_kernels.anneal.scan import cheapest_position, price_after
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def place_stop(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    """Puts a stop at its cheapest position or on a spare vehicle. Returns False if neither costs less than `limit`."""
    is_bound = False
    if instance.has_ties:
        chain.bound_route = hooks.bound_route(instance, chain, stop, ANY_ROUTE)
        is_bound = chain.bound_route != ANY_ROUTE
    after, price = cheapest_position(instance, arcs, chain, stop, limit, everywhere or is_bound, blinks)
    if not is_bound:
        kind, price = cheapest_vehicle(instance, arcs, chain, stop, price)
        if kind != NO_KIND:
            after = open_route(instance, chain, kind)
    if after == NO_NODE:
        return False
    insert(instance, arcs, chain, stop, after)
    if instance.is_priced:
        take_offer(chain, chain.now.route[stop])
    chain.change += price
    return True


@inline
def _try_every_node(instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float) -> float:
    """Does without the scan, which takes a visit to be no slower alone than with its delivery or a reload."""
    now = chain.now
    for route in range(chain.route_span):
        if now.size[route] == 0 or (chain.fills_minimums and not lacks_stops(instance, chain, route)):
            continue
        node = instance.first_start + route
        for _ in range(now.size[route] + 1):
            limit = price_after(instance, arcs, chain, stop, node, limit)
            node = now.succ[node]
    return limit


@helper
def _put(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, via_in: int, via_out: int) -> None:
    chain.now.via[after], chain.now.via[stop] = via_in, via_out
    insert(instance, arcs, chain, stop, after)


@helper
def find_place(
    instance: Instance, arcs: Arcs, chain: Chain, leader: int, limit: float, everywhere: bool, blinks: bool
) -> tuple[float, int]:
    """Returns the price of an order's cheapest place, and the kind of its vehicle if that is a spare one.

    The place is left in `chain.chosen`. If none costs less than `limit`, that stays as it is, and `limit` is returned.
    """
    stop, price, kind = leader, limit, NO_KIND
    delivery = other_end(instance, leader)
    chain.orders_seen += 1
    while True:
        bound = hooks.bound_route(instance, chain, stop, ANY_ROUTE)
        if delivery != NO_NODE:
            bound = hooks.bound_route(instance, chain, delivery, bound)
        chain.bound_route, before = bound, price
        if not chain.uses_bounds:
            price = _try_every_node(instance, arcs, chain, stop, price)
        elif bound != NO_ROUTE:
            price = cheapest_position(instance, arcs, chain, stop, price, everywhere or bound != ANY_ROUTE, blinks)[1]
        if price < before:
            kind = NO_KIND
        if bound == ANY_ROUTE:
            spare, price = cheapest_vehicle(instance, arcs, chain, stop, price)
            if spare != NO_KIND:
                kind = spare
                describe(chain.chosen, stop, NO_NODE, DIRECT, DIRECT, 0)
        stop = instance.next_choice[stop]
        if stop == leader or is_split(instance, leader):
            return price, kind


@helper
def take_place(instance: Instance, arcs: Arcs, chain: Chain, price: float, kind: int) -> None:
    """Makes the insertion that `find_place` has found."""
    chosen, delivery = chain.chosen, other_end(instance, chain.chosen.stop)
    after = chosen.after if kind == NO_KIND else open_route(instance, chain, kind)
    _put(instance, arcs, chain, chosen.stop, after, chosen.via_in, chosen.via_out)
    if delivery != NO_NODE:
        _put(instance, arcs, chain, delivery, chosen.delivery_after, DIRECT, chain.now.via[chosen.delivery_after])
    take_offer(chain, chain.now.route[chosen.stop])
    chain.change += price


@inline
def place_order(
    instance: Instance, arcs: Arcs, chain: Chain, leader: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    """Does the work of `place_stop` for any order: the best of a choice's stops, or both ends of a shipment."""
    price, kind = find_place(instance, arcs, chain, leader, limit, everywhere, blinks)
    if price < limit:
        take_place(instance, arcs, chain, price, kind)
    return price < limit
