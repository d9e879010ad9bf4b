"""Stops that are on no route: the pending ones of the open step, and the pool of required ones that are left out.

A shipment goes in or stays out whole, and a choice is absent only if all its stops are.
"""

import math

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import NEIGHBOURS, NO_NODE, UNPLACED, Routes
from vrptw_kernels.anneal.rules import all_or_none
from vrptw_kernels.anneal.rules.choices import has_rival
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.toolchain.jit import helper, inline

_REQUIRED_TRIES = 8
_OPTIONAL_TRIES = 16


@inline
def add_pending(chain: Chain, stop: int, anchor: int) -> None:
    """Queues a stop for insertion. The block of `anchor` is scanned for it, however far away that is."""
    chain.pending[chain.pending_count] = stop
    chain.pending_count += 1
    chain.is_pending[stop] = 1
    chain.anchor[stop] = anchor


@inline
def ensure_pending(chain: Chain, stop: int) -> None:
    if stop != NO_NODE and not chain.is_pending[stop]:
        add_pending(chain, stop, stop)


@inline
def is_absent(instance: Instance, routes: Routes, stop: int) -> bool:
    """Returns whether its penalty is due."""
    if instance.has_choices and has_rival(instance, routes, stop):
        return False
    return routes.route[stop] == UNPLACED


@inline
def awaits_a_place(instance: Instance, chain: Chain, stop: int) -> bool:
    if instance.has_goods and instance.leader[stop] != stop:
        return False
    return is_absent(instance, chain.now, stop)


@inline
def absence_price(instance: Instance, chain: Chain, leader: int) -> float:
    """Returns what it costs to leave out a whole order."""
    if instance.has_all_or_none and instance.next_listed[leader] != leader:
        return all_or_none.absence_price(instance, chain, leader)
    if instance.has_shipments and instance.other_end[leader] != NO_NODE:
        return chain.price[leader] + chain.price[instance.other_end[leader]]
    return chain.price[leader]


@inline
def _charge_stop(instance: Instance, chain: Chain, stop: int, sign: float) -> None:
    if instance.penalty[stop] == math.inf:
        chain.owed += sign * chain.price[stop]
    else:
        chain.change += sign * chain.price[stop]


@inline
def charge_absence(instance: Instance, chain: Chain, leader: int, sign: float) -> None:
    _charge_stop(instance, chain, leader, sign)
    if instance.has_shipments and instance.other_end[leader] != NO_NODE:
        _charge_stop(instance, chain, instance.other_end[leader], sign)


@helper
def recall(instance: Instance, chain: Chain, stop: int) -> None:
    """Gives a stop that is left out another try in this step, with those that it depends on."""
    leader = instance.leader[stop] + 0 if instance.has_goods else stop
    if not is_absent(instance, chain.now, leader) or chain.is_pending[leader]:
        return
    add_pending(chain, leader, leader)
    charge_absence(instance, chain, leader, -1.0)
    if instance.has_goods:
        ensure_pending(chain, other_end(instance, leader))
        ensure_pending(chain, stop)
    if instance.has_all_or_none:
        other = instance.next_listed[stop]
        while other != stop:
            if not chain.is_pending[other] and chain.now.route[other] == UNPLACED:
                add_pending(chain, other, other)
                _charge_stop(instance, chain, other, -1.0)
            other = instance.next_listed[other]


@helper
def recall_some(instance: Instance, chain: Chain, seed: int) -> None:
    """Recalls a few required stops from anywhere, and a few stops from around the seed."""
    tries = min(chain.pool_count, _REQUIRED_TRIES)
    first = below(chain, chain.pool_count)
    for index in range(tries):
        recall(instance, chain, chain.pool[(first + index) % chain.pool_count])
    if instance.has_optional or chain.pool_count > tries:
        enough = chain.pending_count + 1 + below(chain, _OPTIONAL_TRIES)
        for rank in range(min(instance.stop_count, NEIGHBOURS)):
            if chain.pending_count < enough and (rank == 0 or below(chain, 4) > 0):
                recall(instance, chain, instance.neighbours[seed, rank])


@helper
def update_pool(instance: Instance, chain: Chain) -> None:
    """Brings the pool in line with a step that is about to be kept."""
    count = 0
    for index in range(chain.pool_count):
        if not chain.is_pending[chain.pool[index]]:
            chain.pool[count] = chain.pool[index]
            count += 1
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if is_absent(instance, chain.now, stop) and instance.penalty[stop] == math.inf:
            chain.pool[count] = stop
            count += 1
    chain.pool_count = count


@inline
def raise_prices(chain: Chain) -> None:
    """The longer a required stop is absent, the more it is worth displacing others for it."""
    if chain.price_growth > 0.0:
        for index in range(chain.pool_count):
            stop = chain.pool[index]
            chain.price[stop] += chain.price_growth
