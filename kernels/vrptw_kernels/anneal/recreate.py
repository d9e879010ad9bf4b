"""Greedy reinsertion of the pending stops."""

import math

from vrptw_kernels.anneal.chance import below, random_bits
from vrptw_kernels.anneal.layout import NO_KIND, NO_NODE, ORDERS, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.pool import charge_absence
from vrptw_kernels.anneal.routes import can_open, insert, open_route
from vrptw_kernels.anneal.rules.admission import admits_alone
from vrptw_kernels.anneal.scan import cheapest_position
from vrptw_kernels.rules_compiled import route_cost, visit_fits
from vrptw_kernels.toolchain.jit import helper, inline

_SHUFFLES = 3


@helper
def sort_pending(instance: Instance, chain: Chain) -> None:
    """Orders the pending stops at random, or by one of the instance's keys."""
    order = below(chain, ORDERS + _SHUFFLES)
    count = chain.pending_count
    for index in range(count):
        stop = chain.pending[index]
        key = instance.order_key[order, stop] if order < ORDERS else random_bits(chain)
        slot = index
        while slot > 0 and chain.sort_key[slot - 1] > key << 16:
            chain.sort_key[slot] = chain.sort_key[slot - 1]
            slot -= 1
        chain.sort_key[slot] = key << 16 | stop
    for index in range(count):
        chain.pending[index] = chain.sort_key[index] & 0xFFFF


@inline
def _vehicle_if_cheaper(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, kind: int, best: int, limit: float
) -> tuple[int, float]:
    """This kind and its price, if a spare vehicle of it serves `stop` alone for less than `limit`; else as given."""
    row = stop * instance.stride
    start, end = row + instance.start_place[kind], row + instance.end_place[kind]
    distance = arcs[instance.distances_in + start] + arcs[end]
    price = route_cost(instance.fixed_cost[kind], instance.rate[kind], distance)
    if price >= limit or not can_open(chain, kind) or instance.demand[0, stop] > instance.capacity[0, kind]:
        return best, limit
    outward = arcs[instance.durations_in + start]
    onward = instance.service[stop] + arcs[instance.durations_out + end]
    arrival = instance.opens[kind] + outward
    if visit_fits(arrival, instance.ready[stop], instance.due[stop], onward, instance.closes[kind]) and (
        not instance.has_rules or admits_alone(instance, stop, kind, distance, outward, onward)
    ):
        return kind, price
    return best, limit


@inline
def price_limits(
    instance: Instance, chain: Chain, stop: int, allowance: float, eagerness: float
) -> tuple[float, float]:
    """What is left of the allowance, and the most that a place for this stop may cost."""
    left = allowance - chain.change - chain.owed
    return left, left if instance.penalty[stop] == math.inf else min(left, chain.price[stop] * eagerness)


@inline
def place_or_leave(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, price: float, left: float
) -> bool:
    """Takes the position that a scan found, unless a spare vehicle is cheaper. False if nothing is affordable."""
    kind, price = _vehicle_if_cheaper(instance, arcs, chain, stop, 0, NO_KIND, price)
    for other in range(1, instance.kind_count):
        kind, price = _vehicle_if_cheaper(instance, arcs, chain, stop, other, kind, price)
    if kind != NO_KIND:
        after = open_route(instance, chain, kind)
    if after != NO_NODE:
        insert(instance, arcs, chain, stop, after)
        chain.change += price
    elif chain.price[stop] < left:
        charge_absence(instance, chain, stop, 1.0)
    else:
        return False
    return True


@helper
def recreate(
    instance: Instance, arcs: Arcs, chain: Chain, allowance: float, everywhere: bool, blinks: bool, eagerness: float
) -> bool:
    """Puts each pending stop where it costs least, or leaves it out. Gives up once past the allowance.

    An optional stop goes in at up to `eagerness` times its penalty: its neighbours may share the detour.
    """
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if chain.now.route[stop] != UNPLACED:
            continue
        left, limit = price_limits(instance, chain, stop, allowance, eagerness)
        after, price = cheapest_position(instance, arcs, chain, stop, limit, everywhere, blinks)
        if not place_or_leave(instance, arcs, chain, stop, after, price, left):
            return False
    return True
