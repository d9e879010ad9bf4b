"""The stops that a vehicle must begin with. They are *locked*, and *pinned* with the deliveries that they need."""

from itertools import pairwise

from vrptw_kernels.anneal.layout import NO_NODE, Arcs, FlagByStop, IntByKind, IntByStop, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_kernels.toolchain.jit import helper, inline


class FirstStopsInstance(RichInstance, optional=True):
    has_first_stops: bool
    is_locked: FlagByStop
    is_pinned: FlagByStop  # No ruin takes it off its route.
    first_locked: IntByKind
    next_locked: IntByStop
    locked_via: IntByStop  # On the arc that leads to it.


def prepare(instance: FirstStopsInstance, data: RuleData) -> None:
    if data.goods is None or not data.goods.cargo.is_locked.any():
        return
    cargo, count = data.goods.cargo, instance.stop_count
    instance.has_first_stops = True
    instance.is_locked[:count] = cargo.is_locked
    instance.is_pinned[:count] = cargo.pinned_to != NO_LABEL
    instance.first_locked[: instance.kind_count] = instance.next_locked[:count] = NO_NODE
    for kind, visits in cargo.least_routes().items():
        locked = [stop for stop in visits if stop >= 0 and cargo.is_locked[stop]]
        instance.first_locked[kind] = locked[0]
        for stop, following in pairwise(locked):
            instance.next_locked[stop] = following
            if reload := cargo.reload_after[stop]:
                instance.locked_via[following] = count + len(data.goods.depot_places) + reload


@inline
def is_free(instance: FirstStopsInstance, kind: int) -> bool:
    """Returns whether a kind of vehicle has no first stops."""
    return instance.first_locked[kind] == NO_NODE


@inline
def is_before_a_lock(instance: FirstStopsInstance, chain: RichChain, node: int) -> bool:
    """Returns whether the arc that leaves a node must stay as it is."""
    following = chain.now.succ[node]
    return following < instance.first_start and instance.is_locked[following] != 0


@inline
def allows(instance: FirstStopsInstance, chain: RichChain, stop: int, kind: int) -> bool:
    return is_free(instance, kind)


@inline
def admits(instance: FirstStopsInstance, arcs: Arcs, chain: RichChain, stop: int, after: int) -> bool:
    return not is_before_a_lock(instance, chain, after)


@helper
def holds(instance: FirstStopsInstance, chain: RichChain, route: int) -> bool:
    now, node = chain.now, instance.first_start + route
    locked = instance.first_locked[now.kind[route]]
    while locked != NO_NODE:
        if now.succ[node] != locked or now.via[node] != instance.locked_via[locked]:
            return False
        node, locked = locked, instance.next_locked[locked]
    return True
