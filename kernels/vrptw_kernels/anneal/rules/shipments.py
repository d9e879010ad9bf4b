"""Shipments: both ends are on one trip, in their order. The pickup leads the shipment."""

import numpy as np

from vrptw_kernels.anneal.layout import NEVER, NO_NODE, FlagByStop, IntByStop, LongByRoute, LongByStop, RuleData
from vrptw_kernels.anneal.rich_layout import RichInstance
from vrptw_kernels.anneal.rules.trips import PAST_RELOAD, IntBySlot, TripsChain
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL, rings
from vrptw_kernels.toolchain.jit import helper, inline


class ShipmentsInstance(RichInstance, optional=True):
    has_shipments: bool
    has_rides: bool  # Some shipment has a longest ride, which the walks keep.
    other_end: IntByStop
    is_delivery: FlagByStop
    max_ride: LongByStop


class ShipmentsChain(TripsChain, optional=True):
    riding: IntBySlot  # How many shipments are on board.
    trips_seen: int
    seen_in: LongByStop  # The last trip that had it, by that count.
    # Bounds on the detour for the delivery that is being placed, and the order that each route's were found for.
    orders_seen: int
    least_ahead: LongByStop
    bounded_for: LongByRoute


def prepare(instance: ShipmentsInstance, data: RuleData) -> None:
    if data.goods is None or not data.goods.cargo.is_delivery.any():
        return
    cargo, count = data.goods.cargo, instance.stop_count
    others = rings(cargo.shipment)[0]
    instance.has_shipments = True
    instance.has_rides = bool((cargo.max_ride < UNLIMITED).any())
    instance.other_end[:count] = np.where(cargo.shipment == NO_LABEL, NO_NODE, others)
    instance.leader[:count][cargo.is_delivery] = others[cargo.is_delivery]
    instance.is_delivery[:count] = cargo.is_delivery
    instance.max_ride[:count] = cargo.max_ride


@inline
def other_end(instance: ShipmentsInstance, stop: int) -> int:
    """Returns a pickup's delivery, a delivery's pickup, or NO_NODE."""
    if instance.has_shipments:
        return instance.other_end[stop]
    return NO_NODE


@helper
def refresh(instance: ShipmentsInstance, chain: ShipmentsChain, route: int) -> bool:
    riding, is_sound, trip = 0, True, chain.trips_seen + 1
    for index in range(1, chain.slot_count):
        slot = chain.slots[index]
        if slot >= PAST_RELOAD:
            is_sound &= riding == 0
            trip += 1
        elif instance.other_end[slot] != NO_NODE:
            chain.seen_in[slot] = trip
            is_sound &= chain.seen_in[instance.leader[slot]] == trip
            riding += -1 if instance.is_delivery[slot] else 1
        chain.riding[slot] = riding
    chain.trips_seen = trip
    return is_sound and riding == 0


@inline
def list_rides(instance: ShipmentsInstance, chain: ShipmentsChain, count: int) -> bool:
    """Notes each delivery's pickup and longest ride, and returns whether the path has any."""
    has_rides = False
    for at in range(1, count + 1):
        stop, moment = chain.path_stop[at - 1], chain.moments[at]
        moment.boards_at, moment.ride, chain.moment_of[stop] = 0, NEVER, at
        if instance.is_delivery[stop] and instance.max_ride[stop] < NEVER:
            pickup = instance.other_end[stop]
            if 0 < chain.moment_of[pickup] < at and chain.path_stop[chain.moment_of[pickup] - 1] == pickup:
                moment.boards_at, has_rides = chain.moment_of[pickup], True
                moment.ride = chain.path_service[moment.boards_at - 1] + instance.max_ride[stop]
    return has_rides
