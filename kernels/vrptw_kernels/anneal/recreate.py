"""Greedy reinsertion of the pending stops."""

import math

from vrptw_kernels.anneal.chance import below, random_bits, uniform
from vrptw_kernels.anneal.costs import is_careful
from vrptw_kernels.anneal.layout import NO_KIND, NO_NODE, SORT_KEYS, Arcs
from vrptw_kernels.anneal.offers import cheapest_vehicle, take_offer
from vrptw_kernels.anneal.order_offers import describe
from vrptw_kernels.anneal.pool import absence_price, awaits_a_place, charge_absence
from vrptw_kernels.anneal.rich_layout import ANY_ROUTE, DIRECT, NO_ROUTE
from vrptw_kernels.anneal.routes import insert, open_route
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.minimums import lacks_stops, shortfall_change
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.anneal.scan import cheapest_position, price_after
from vrptw_kernels.anneal.sweep_layout import SWEEP_EVERY
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline

_SHUFFLES = 3


@helper
def sort_pending(instance: Instance, chain: Chain) -> None:
    """Orders the pending stops at random, or by one of the instance's keys."""
    order = below(chain, SORT_KEYS + _SHUFFLES)
    count = chain.pending_count
    for index in range(count):
        stop = chain.pending[index]
        key = instance.sort_keys[order, stop] if order < SORT_KEYS else random_bits(chain)
        slot = index
        while slot > 0 and chain.sort_key[slot - 1] > key << 16:
            chain.sort_key[slot] = chain.sort_key[slot - 1]
            slot -= 1
        chain.sort_key[slot] = key << 16 | stop
    for index in range(count):
        chain.pending[index] = chain.sort_key[index] & 0xFFFF


@inline
def _place_stop(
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
def _place_order(
    instance: Instance, arcs: Arcs, chain: Chain, leader: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    """Does the work of `_place_stop` for any order: the best of a choice's stops, or both ends of a shipment."""
    stop, price, kind = leader, limit, NO_KIND
    chosen, delivery = chain.chosen, other_end(instance, leader)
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
                describe(chosen, stop, NO_NODE, DIRECT, DIRECT, 0)
        stop = instance.next_choice[stop]
        if stop == leader:
            break
    if not price < limit:
        return False
    after = chosen.after if kind == NO_KIND else open_route(instance, chain, kind)
    _put(instance, arcs, chain, chosen.stop, after, chosen.via_in, chosen.via_out)
    if delivery != NO_NODE:
        _put(instance, arcs, chain, delivery, chosen.delivery_after, DIRECT, chain.now.via[chosen.delivery_after])
    take_offer(chain, chain.now.route[chosen.stop])
    chain.change += price
    return True


@helper
def _place(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    if instance.has_goods:
        return _place_order(instance, arcs, chain, stop, limit, everywhere, blinks)
    return _place_stop(instance, arcs, chain, stop, limit, everywhere, blinks)


@inline
def _choose_pricing(instance: Instance, chain: Chain, everywhere: bool, blinks: bool) -> None:
    chain.uses_bounds = not (everywhere and instance.is_tiny)
    # Without blinks, each insertion is kept as it stands.
    chain.walks = is_careful(instance, chain) or not chain.uses_bounds or (instance.is_timed and not blinks)
    if instance.is_swept:
        chain.is_hasty = not (instance.is_tiny or (blinks and chain.steps % SWEEP_EVERY == 0))
    chain.leeway = 2 * FORBIDDEN if everywhere else int(min(instance.leeway / uniform(chain), FORBIDDEN))


@helper
def recreate(
    instance: Instance, arcs: Arcs, chain: Chain, allowance: float, everywhere: bool, blinks: bool, eagerness: float
) -> bool:
    """Puts each pending order where it costs least, or leaves it out. Returns False once it is past the allowance.

    An optional order goes in at up to `eagerness` times its penalty, since its neighbours may share the detour.
    """
    if instance.is_priced:
        _choose_pricing(instance, chain, everywhere, blinks)
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if not awaits_a_place(instance, chain, stop):
            continue
        left = allowance - chain.change - chain.owed
        if instance.has_minimums:
            lacking = chain.shortfall + shortfall_change(instance, chain)
            if lacking < chain.shortfall:
                left = math.inf
            if below(chain, chain.pending_count - index) < lacking:  # It is sure once as few are left as are lacking.
                chain.fills_minimums = True
                placed = _place(
                    instance, arcs, chain, stop, math.inf if chain.shortfall > 0 else left, everywhere, blinks
                )
                chain.fills_minimums = False
                if placed:
                    continue
        limit = left
        if instance.penalty[stop] < math.inf:
            limit = min(left, absence_price(instance, chain, stop) * eagerness)
        if not _place(instance, arcs, chain, stop, limit, everywhere, blinks):
            if absence_price(instance, chain, stop) >= left:
                return False
            charge_absence(instance, chain, stop, 1.0)
    return True
