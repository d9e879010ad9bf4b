"""Stops that cost more on some kinds of vehicle, as those do that prefer another, or that a plan gave another."""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_ROUTES, MAX_STOPS, NO_NODE, FloatByStop, IntByStop, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain
from vrptw_kernels.anneal.rules.shipments import ShipmentsInstance, other_end
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored


class SurchargesInstance(ShipmentsInstance, optional=True):
    surcharge: FloatByStop
    move_cost: FloatByStop
    usual_kind: IntByStop
    is_surcharged: Annotated[np.ndarray, Stored("u1", MAX_STOPS * MAX_ROUTES // 8)]  # Bit `stop * kind_count + kind`.


def prepare(instance: SurchargesInstance, data: RuleData) -> None:
    if data.stops.is_surcharged.size:
        instance.has_surcharges = instance.has_rules = True
        instance.surcharge[: instance.stop_count] = data.stops.surcharge
        instance.move_cost[: instance.stop_count] = data.stops.move_cost
        instance.usual_kind[: instance.stop_count] = data.stops.usual_kind
        bits = np.packbits(data.stops.is_surcharged, bitorder="little")
        instance.is_surcharged[: len(bits)] = bits


@inline
def of_stop(instance: SurchargesInstance, stop: int, kind: int) -> float:
    bit = stop * instance.kind_count + kind
    price = instance.surcharge[stop] * ((instance.is_surcharged[bit >> 3] >> (bit & 7)) & 1)
    return price + instance.move_cost[stop] * (kind != instance.usual_kind[stop])


@inline
def of_order(instance: SurchargesInstance, stop: int, kind: int) -> float:
    """Returns that of a stop with any delivery of its own. It may be asked in any build."""
    total = 0.0
    if instance.has_surcharges:
        total = of_stop(instance, stop, kind)
        if other_end(instance, stop) != NO_NODE:
            total += of_stop(instance, instance.other_end[stop], kind)
    return total


@helper
def of_route(instance: SurchargesInstance, chain: RichChain, route: int, kind: int) -> float:
    total, node = 0.0, chain.now.succ[instance.first_start + route]
    while node < instance.first_start:
        total += of_stop(instance, node, kind)
        node = chain.now.succ[node]
    return total
