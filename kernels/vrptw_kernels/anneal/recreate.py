"""Greedy reinsertion of the pending stops."""

import math

from vrptw_kernels.anneal.chance import below, random_bits, uniform
from vrptw_kernels.anneal.costs import is_careful
from vrptw_kernels.anneal.layout import SORT_KEYS, Arcs
from vrptw_kernels.anneal.placing import place_order, place_stop
from vrptw_kernels.anneal.pool import absence_price, awaits_a_place, charge_absence
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.minimums import shortfall_change
from vrptw_kernels.anneal.rules.splits import is_split
from vrptw_kernels.anneal.sharing import begin_sharing, share_out, takes_its_turn, withdraw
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


@helper
def _place(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    if instance.has_splits and is_split(instance, stop):
        return share_out(instance, arcs, chain, stop, limit, everywhere, blinks)
    if instance.has_goods:
        return place_order(instance, arcs, chain, stop, limit, everywhere, blinks)
    return place_stop(instance, arcs, chain, stop, limit, everywhere, blinks)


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
    if instance.has_splits and not begin_sharing(instance, arcs, chain, blinks):
        return False
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if instance.has_splits and is_split(instance, stop):
            stop = instance.leader[stop]
            if not takes_its_turn(instance, chain, stop):
                continue
        elif not awaits_a_place(instance, chain, stop):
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
            if instance.has_splits and is_split(instance, stop) and not withdraw(instance, arcs, chain, stop):
                return False
            charge_absence(instance, chain, stop, 1.0)
    return True
