"""Greedy reinsertion at priced offers, which also steers stops to the vehicles that lack their minimum."""

import math

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.layout import NO_KIND, NO_NODE, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.pool import charge_absence
from vrptw_kernels.anneal.priced.offers import cheapest_vehicle
from vrptw_kernels.anneal.priced.routes import is_careful
from vrptw_kernels.anneal.priced.step import shortfall_change
from vrptw_kernels.anneal.priced.times import refresh_times
from vrptw_kernels.anneal.routes import insert, open_route
from vrptw_kernels.anneal.scan import scan
from vrptw_kernels.rules import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def awaits_a_place(instance: Instance, chain: Chain, stop: int) -> bool:
    return chain.now.route[stop] == UNPLACED


@inline
def worth(instance: Instance, chain: Chain, stop: int) -> float:
    """What it costs to leave out all that `place` would put in."""
    return chain.price[stop]


@inline
def take_offer(chain: Chain, route: int, price: float) -> None:
    now, offer = chain.now, chain.offer
    now.cost[route], now.duration[route], now.driving[route] = offer.cost, offer.duration, offer.driving
    chain.is_exact[route] = offer.is_exact
    chain.change += price


@helper
def place(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    after, price = scan(instance, arcs, chain, stop, limit, everywhere, blinks, False)
    kind, price = cheapest_vehicle(instance, arcs, chain, stop, price)
    if kind != NO_KIND:
        after = open_route(instance, chain, kind)
    if after == NO_NODE:
        return False
    insert(instance, arcs, chain, stop, after)
    refresh_times(instance, chain, chain.now.route[stop], after, stop)
    take_offer(chain, chain.now.route[stop], price)
    return True


@helper
def recreate(
    instance: Instance, arcs: Arcs, chain: Chain, allowance: float, everywhere: bool, blinks: bool, eagerness: float
) -> bool:
    chain.sifts = not (everywhere and instance.is_tiny != 0)
    # Without blinks, each insertion is kept as it stands.
    chain.walks = is_careful(instance, chain) or not chain.sifts or (instance.is_timed != 0 and not blinks)
    chain.leeway = 2 * FORBIDDEN if everywhere else int(min(instance.leeway / uniform(chain), FORBIDDEN))
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if not awaits_a_place(instance, chain, stop):
            continue
        left = allowance - chain.change - chain.owed
        if instance.has_minimums:
            lacking = chain.shortfall + shortfall_change(instance, chain)
            left = math.inf if lacking < chain.shortfall else left
            # Sure to happen once as few stops are left as are lacking.
            if below(chain, chain.pending_count - index) < lacking:
                chain.for_the_needy = True
                placed = place(
                    instance, arcs, chain, stop, math.inf if chain.shortfall > 0 else left, everywhere, blinks
                )
                chain.for_the_needy = False
                if placed:
                    continue
        limit = left if instance.penalty[stop] == math.inf else min(left, worth(instance, chain, stop) * eagerness)
        if not place(instance, arcs, chain, stop, limit, everywhere, blinks):
            if worth(instance, chain, stop) >= left:
                return False
            charge_absence(instance, chain, stop, 1.0)
    return True
