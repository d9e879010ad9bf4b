"""What is on board along a trip, where goods are dropped, collected or shipped."""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_LOADS, MAX_ROUTES, NO_NODE, LoadsByKind, LoadsByRoute, LoadsByStop, RuleData
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.rules.shipments import ShipmentsInstance, other_end
from vrptw_kernels.anneal.rules.splits import SplitsInstance, part
from vrptw_kernels.anneal.rules.trips import MAX_SLOTS, TripsChain, slot_past
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.goods_data import MAX_BREAKS
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored

LoadsBySlot = Annotated[np.ndarray, Stored("i4", (MAX_LOADS, MAX_SLOTS))]


class LoadsInstance(ShipmentsInstance, SplitsInstance, optional=True):
    has_depot_goods: bool  # Some goods come from the depot, or go to it.
    drop: LoadsByStop
    collect: LoadsByStop
    gain: LoadsByStop  # What a visit adds to the load on board.
    hold: LoadsByKind  # The most on board at once.
    limited_breaks: int  # How many breaks a kind has at most, or 0 if none has a highest load.
    break_load: Annotated[np.ndarray, Stored("i4", (MAX_ROUTES, MAX_BREAKS, MAX_LOADS))]


class LoadsChain(TripsChain, optional=True):
    heaviest: LoadsByRoute
    # These count within the slot's trip.
    on_board: LoadsBySlot
    to_drop: LoadsBySlot
    collected: LoadsBySlot
    peak_before: LoadsBySlot  # It leaves out what is yet to be dropped.
    peak_after: LoadsBySlot  # It leaves out what has been collected.


def prepare(instance: LoadsInstance, data: RuleData) -> None:
    if (goods := data.goods) is None:
        return
    cargo, (count, measures), kinds = goods.cargo, goods.cargo.drop.shape, instance.kind_count
    instance.has_depot_goods = bool(cargo.drop.any() or cargo.collect.any() or cargo.units.any())
    instance.drop[:measures, :count] = cargo.drop.T
    instance.collect[:measures, :count] = cargo.collect.T
    instance.gain[:measures, :count] = cargo.gain.T
    instance.hold[:measures, :kinds] = goods.hold.T
    if (goods.break_loads < FORBIDDEN).any():
        instance.limited_breaks = goods.break_loads.shape[1]
        instance.break_load[:kinds, : instance.limited_breaks, :measures] = goods.break_loads


@inline
def _weigh_shipments(instance: LoadsInstance, chain: LoadsChain, measure: int) -> int:
    """Does the work of `_weigh` where nothing comes from the depot or goes to it."""
    load = heaviest = 0
    for index in range(1, chain.slot_count):
        slot = chain.slots[index]
        load += instance.gain[measure, slot] if slot < instance.first_start else 0
        chain.on_board[measure, slot] = load
        heaviest = max(heaviest, load)
    return heaviest


@inline
def _weigh(instance: LoadsInstance, chain: LoadsChain, measure: int) -> int:
    """Sums up one load from both ends of each trip, and returns the most that is on board."""
    to_drop = shipped = peak = 0
    for index in range(chain.slot_count - 1, -1, -1):
        slot = chain.slots[index]
        chain.to_drop[measure, slot] = to_drop
        chain.peak_after[measure, slot] = peak
        if slot < instance.first_start:
            drop, collect = instance.drop[measure, slot], instance.collect[measure, slot]
            to_drop += drop + part(instance, chain, measure, slot)
            shipped -= instance.gain[measure, slot] + drop - collect
            peak = max(peak + collect, to_drop + shipped)
        else:
            to_drop = shipped = peak = 0
    load = collected = heaviest = 0
    for index in range(chain.slot_count):
        slot = chain.slots[index]
        if slot < instance.first_start:
            load += instance.gain[measure, slot] - part(instance, chain, measure, slot)
            collected += instance.collect[measure, slot]
            peak = max(peak, load)
        else:
            load = peak = chain.to_drop[measure, slot]
            collected = 0
        chain.on_board[measure, slot] = load
        chain.collected[measure, slot] = collected
        chain.peak_before[measure, slot] = peak - chain.to_drop[measure, slot]
        heaviest = max(heaviest, peak)
    return heaviest


@inline
def fits_in(instance: LoadsInstance, chain: LoadsChain, route: int, kind: int) -> bool:
    """Returns whether a kind of vehicle has room for all that the route has on board."""
    fits = True
    for measure in range(instance.load_count):
        fits &= chain.heaviest[measure, route] <= instance.hold[measure, kind]
    return fits


@helper
def refresh(instance: LoadsInstance, chain: LoadsChain, route: int) -> bool:
    for measure in range(instance.load_count):
        if instance.has_depot_goods:
            chain.heaviest[measure, route] = _weigh(instance, chain, measure)
        else:
            chain.heaviest[measure, route] = _weigh_shipments(instance, chain, measure)
    return fits_in(instance, chain, route, chain.now.kind[route])


@inline
def allows(instance: LoadsInstance, chain: LoadsChain, stop: int, kind: int) -> bool:
    delivery, fits = other_end(instance, stop), True
    for measure in range(instance.load_count):
        most = (
            instance.drop[measure, stop] + part(instance, chain, measure, stop) + max(instance.gain[measure, stop], 0)
        )
        if delivery != NO_NODE:
            most += instance.drop[measure, delivery]
        fits &= most <= instance.hold[measure, kind]
    return fits


@inline
def has_room(instance: LoadsInstance, chain: LoadsChain, stop: int, after: int, via_in: int, via_out: int) -> bool:
    """Returns whether a single stop can follow a node, with these reloads on either side.

    Its trip has the front of the node's trip, unless a reload comes before it, and the back, unless one follows it.
    """
    if not instance.has_depot_goods:
        return True
    kind, back, fits = chain.now.kind[chain.now.route[after]], slot_past(chain, after), True
    for measure in range(instance.load_count):
        before = instance.drop[measure, stop] + part(instance, chain, measure, stop)
        behind = instance.collect[measure, stop] + 0
        if via_in == DIRECT:
            before += chain.peak_before[measure, after]
            behind += chain.collected[measure, after]
        if via_out == DIRECT:
            before += chain.to_drop[measure, back]
            behind += chain.peak_after[measure, back]
        fits &= max(before, behind) <= instance.hold[measure, kind]
    return fits


@inline
def spare_room(instance: LoadsInstance, chain: LoadsChain, measure: int, stop: int) -> int:
    """Returns how much more a stop's trip can bring it from the depot."""
    kind, slot = chain.now.kind[chain.now.route[stop]], slot_past(chain, chain.now.pred[stop])
    return instance.hold[measure, kind] - chain.peak_before[measure, slot] - chain.to_drop[measure, slot]


@inline
def has_room_for_tail(instance: LoadsInstance, chain: LoadsChain, kind: int, node: int, back: int) -> bool:
    """Returns whether a trip can go up to a node, and on with what follows the slot `back` of another."""
    if instance.has_depot_goods:
        for measure in range(instance.load_count):
            before = chain.peak_before[measure, node] + chain.to_drop[measure, back]
            behind = chain.peak_after[measure, back] + chain.collected[measure, node]
            if max(before, behind) > instance.hold[measure, kind]:
                return False
    return True


@inline
def has_room_for_shipment(
    instance: LoadsInstance, chain: LoadsChain, kind: int, pickup: int, slot: int, cut: int
) -> bool:
    """Returns whether it can be on board at a slot. If `cut` is a node, a new reload there unloads the pickups."""
    fits = True
    for measure in range(instance.load_count):
        unloaded = 0 if cut == NO_NODE else chain.collected[measure, cut]
        load = chain.on_board[measure, slot] - unloaded + instance.gain[measure, pickup]
        fits &= load <= instance.hold[measure, kind]
    return fits


@inline
def has_room_for_demands(instance: LoadsInstance, chain: LoadsChain, kind: int, pickup: int, slot: int) -> bool:
    """Returns whether a trip can set out with the demands of a shipment's two ends. Such loads only fall."""
    fits = True
    if instance.has_depot_goods:
        for measure in range(instance.load_count):
            own = instance.drop[measure, pickup] + instance.drop[measure, instance.other_end[pickup]]
            others = chain.to_drop[measure, slot] + (chain.peak_before[measure, slot] if own > 0 else 0)
            fits &= own + others <= instance.hold[measure, kind]
    return fits
