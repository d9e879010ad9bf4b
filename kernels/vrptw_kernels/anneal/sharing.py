"""Choosing the visits of a split order, and how much each of them delivers.

The visits that it has take as much as they have room for. The rest goes to new visits, each of which is the cheapest
place for all that is missing or for a random part of that, and is then filled up too.
"""

import math

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.costs import reprice
from vrptw_kernels.anneal.journal import mark
from vrptw_kernels.anneal.layout import NO_NODE, UNPLACED, Arcs
from vrptw_kernels.anneal.placing import find_place, take_place
from vrptw_kernels.anneal.pool import ensure_pending
from vrptw_kernels.anneal.routes import resize
from vrptw_kernels.anneal.ruin import remove_after
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.loads import spare_room
from vrptw_kernels.anneal.rules.splits import part, second_visit, units_within
from vrptw_kernels.data import BY_FIRST_LOAD
from vrptw_kernels.toolchain.jit import helper, inline

_OFTEN, _SELDOM = 0.25, 0.05  # The chance that an order loses all its visits when it has lost one.
_SMALL_PARTS = 5  # A random part is a uniform draw to this power, since a small gap on a trip is the likeliest.


@inline
def _missing_units(instance: Instance, chain: Chain, leader: int) -> int:
    missing, stop = instance.units[leader] + 0, leader
    while True:
        if chain.now.route[stop] != UNPLACED:
            missing -= chain.now.units[stop]
        stop = instance.next_choice[stop]
        if stop == leader:
            return missing


@inline
def takes_its_turn(instance: Instance, chain: Chain, leader: int) -> bool:
    """Returns whether an order is to be shared out now. Several of its stops may be pending, but it has one turn."""
    has_had_it = chain.shared_in_repair[leader] == chain.repairs
    chain.shared_in_repair[leader] = chain.repairs
    return not has_had_it and _missing_units(instance, chain, leader) != 0


@helper
def withdraw(instance: Instance, arcs: Arcs, chain: Chain, leader: int) -> bool:
    """Takes all visits of an order off their routes. Returns False if a route breaks."""
    stop = leader
    while True:
        if chain.now.route[stop] != UNPLACED and not remove_after(instance, arcs, chain, chain.now.pred[stop], 1):
            return False
        stop = instance.next_choice[stop]
        if stop == leader:
            ensure_pending(chain, leader)
            return True


@helper
def begin_sharing(instance: Instance, arcs: Arcs, chain: Chain, is_random: bool) -> bool:
    """Takes off the second visit where a move has put two on one trip, and now and then all visits of an order."""
    chain.repairs += 1
    chain.is_sparing = is_random and below(chain, 2) == 0
    for index in range(chain.touched_count):
        route = chain.touched[index]
        while chain.now.size[route] > 0:
            stop = second_visit(instance, chain, route)
            if stop == NO_NODE:
                break
            if not remove_after(instance, arcs, chain, chain.now.pred[stop], 1):
                return False
    for index in range(chain.pending_count if is_random else 0):
        stop = chain.pending[index]
        is_withdrawn = instance.units[stop] > 0 and uniform(chain) < (_OFTEN if instance.is_tiny else _SELDOM)
        if is_withdrawn and not withdraw(instance, arcs, chain, instance.leader[stop]):
            return False
    return True


@helper
def _fill_up(instance: Instance, arcs: Arcs, chain: Chain, stop: int, missing: int) -> int:
    """Gives a visit as many of the missing units as its trip has room for, and returns how many that is."""
    route, had = chain.now.route[stop], chain.now.units[stop] + 0
    hooks.refresh(instance, chain, route)
    units = had + missing
    for measure in range(instance.load_count):
        room = spare_room(instance, chain, measure, stop) + part(instance, chain, measure, stop)
        units = units_within(instance, measure, stop, max(room, 0), units)
    minds_loads = instance.limited_breaks > 0 or (instance.has_balance and instance.balance_by >= BY_FIRST_LOAD)
    if (minds_loads or instance.is_tiny) and chain.is_sparing:  # Then a full vehicle is not always the best.
        units = had + below(chain, units - had + 1)
    if units <= had:
        return 0
    resize(instance, arcs, chain, stop, units)
    if instance.limited_breaks > 0 and not reprice(instance, arcs, chain, route, True):
        resize(instance, arcs, chain, stop, had)
        return 0
    return units - had


@helper
def _add_visit(
    instance: Instance,
    arcs: Arcs,
    chain: Chain,
    stop: int,
    least: int,
    most: int,
    limit: float,
    everywhere: bool,
    blinks: bool,
) -> bool:
    """Places a stop with `least` to `most` units. Returns False if no place costs less than `limit`."""
    mark(chain, stop)
    units = chain.now.units[stop] = most
    price, kind = find_place(instance, arcs, chain, stop, limit, everywhere, blinks)
    tried = most
    if blinks and least < most:
        tried = chain.now.units[stop] = least + int((most - least) * uniform(chain) ** _SMALL_PARTS)
        # The rest will need another visit, so a part is worth only some of the price of the whole.
        worth = price * math.sqrt(tried / most) if price < limit and price > 0.0 else price
        if instance.is_tiny and chain.is_sparing and below(chain, 2) == 0:  # A visit may pay as a way to another.
            worth = limit
        lower, other = find_place(instance, arcs, chain, stop, worth, everywhere, blinks)
        if lower < worth:
            units, price, kind = tried, lower, other
    while everywhere and tried > least and not price < limit:
        units = tried = chain.now.units[stop] = max(tried // 2, least)
        price, kind = find_place(instance, arcs, chain, stop, limit, everywhere, blinks)
    chain.now.units[stop] = units
    if price < limit:
        take_place(instance, arcs, chain, price, kind)
    return price < limit


@inline
def _unused_stops(instance: Instance, chain: Chain, leader: int) -> tuple[int, int]:
    """Returns how many stops of an order are on no route, and one of those: if possible, one that was just removed."""
    count, found, stop = 0, NO_NODE, leader
    while True:
        if chain.now.route[stop] == UNPLACED:
            count += 1
            if found == NO_NODE or chain.saved.route[stop] != UNPLACED:
                found = stop
        stop = instance.next_choice[stop]
        if stop == leader:
            return count, found


@helper
def share_out(
    instance: Instance, arcs: Arcs, chain: Chain, leader: int, limit: float, everywhere: bool, blinks: bool
) -> bool:
    """Completes an order for less than `limit`. If it returns False, the order may be left with only some units."""
    missing, stop, change = _missing_units(instance, chain, leader), leader, chain.change
    while missing > 0:
        if chain.now.route[stop] != UNPLACED:
            missing -= _fill_up(instance, arcs, chain, stop, missing)
        stop = instance.next_choice[stop]
        if stop == leader:
            break
    while missing > 0:
        unused, stop = _unused_stops(instance, chain, leader)
        most = min(missing, instance.most_units[leader])
        least = max(missing - (unused - 1) * instance.most_units[leader], 1)
        left = limit - (chain.change - change)
        if least > most or not _add_visit(instance, arcs, chain, stop, least, most, left, everywhere, blinks):
            return False
        missing -= chain.now.units[stop]
        if missing > 0:
            missing -= _fill_up(instance, arcs, chain, stop, missing)
    return missing == 0
