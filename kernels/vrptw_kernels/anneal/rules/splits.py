"""Orders that may be delivered in several visits. `sharing.py` chooses the shares.

A split order has a stop for each visit that it might get. They form a choice, of which several may be served. Their
own demand is 0, and each gets some of the order's *units*. Between steps, those add up to all of it or to nothing.
"""

import math
from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import (
    MAX_LOADS,
    MAX_STOPS,
    NO_NODE,
    Arcs,
    IntByPaddedNode,
    IntByStop,
    LongByStop,
    RuleData,
)
from vrptw_kernels.anneal.rich_layout import DIRECT, RichChain, RichInstance
from vrptw_kernels.split_orders import LOAD_NOISE
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored


class SplitsInstance(RichInstance, optional=True):
    units: IntByStop  # Of the whole order, or 0 if it is not split.
    unit_load: Annotated[np.ndarray, Stored("f8", (MAX_LOADS, MAX_STOPS))]
    most_units: IntByStop  # That any vehicle holds.


class SplitsChain(RichChain, optional=True):
    best_units: IntByPaddedNode
    is_sparing: bool  # The open step may leave room unused, where that can pay.
    # These counters spare the clearing of the marks below, which are kept with an order's leader.
    trips_walked: int
    repairs: int
    seen_on_trip: LongByStop
    shared_in_repair: LongByStop


def prepare(instance: SplitsInstance, data: RuleData) -> None:
    if data.goods is None or not data.goods.cargo.units.any():
        return
    cargo, (count, measures) = data.goods.cargo, data.goods.cargo.unit_load.shape
    instance.has_splits = True
    instance.units[:count] = cargo.units
    instance.unit_load[:measures, :count] = cargo.unit_load.T
    most = np.zeros(count)
    for kind in np.flatnonzero(data.fleet.count):
        held = (data.goods.hold[kind] + LOAD_NOISE / 2) / np.maximum(cargo.unit_load, 1e-30)
        most = np.maximum(most, held.min(axis=1) * data.stops.allowed[:, kind])
    instance.most_units[:count] = np.minimum(np.maximum(most, 1), cargo.units)
    loads = instance.most_units[:count] * cargo.unit_load[:, 0]
    instance.largest_demand = max(instance.largest_demand, math.ceil(loads.max()))
    instance.sort_keys[0, :count] -= loads.astype(np.int32)


@inline
def is_split(instance: SplitsInstance, stop: int) -> bool:
    return instance.units[stop] > 0


@inline
def part(instance: SplitsInstance, chain: RichChain, measure: int, stop: int) -> int:
    """Returns the load that a stop gets of a split order. It comes on top of its `demand` and its `drop`."""
    if instance.has_splits:
        return math.ceil(chain.now.units[stop] * instance.unit_load[measure, stop] - LOAD_NOISE)
    return 0


@inline
def demand_of(instance: SplitsInstance, chain: RichChain, measure: int, stop: int) -> int:
    return instance.demand[measure, stop] + part(instance, chain, measure, stop)


@inline
def units_within(instance: SplitsInstance, measure: int, stop: int, load: int, most: int) -> int:
    """Returns how many units, up to `most`, come to no more than this load."""
    if most * instance.unit_load[measure, stop] <= load + LOAD_NOISE / 2:
        return most
    return int((load + LOAD_NOISE / 2) / instance.unit_load[measure, stop])


@helper
def second_visit(instance: SplitsInstance, chain: SplitsChain, route: int) -> int:
    """Returns a stop whose order its trip has served already, or NO_NODE."""
    node = chain.now.succ[instance.first_start + route]
    chain.trips_walked += 1
    while node < instance.first_start:
        if instance.units[node] > 0:
            if chain.seen_on_trip[instance.leader[node]] == chain.trips_walked:
                return node
            chain.seen_on_trip[instance.leader[node]] = chain.trips_walked
        if chain.now.via[node] != DIRECT:
            chain.trips_walked += 1
        node = chain.now.succ[node]
    return NO_NODE


@helper
def step_holds(instance: SplitsInstance, arcs: Arcs, chain: SplitsChain) -> bool:
    for index in range(chain.touched_count):
        route = chain.touched[index]
        if chain.now.size[route] > 0 and second_visit(instance, chain, route) != NO_NODE:
            return False
    return True
