"""The limits on a route's totals: its distance, its stops, and its loads beyond the first, which the scan tests."""

import numpy as np

from vrptw_kernels.anneal.layout import Arcs, IntByKind, LongByKind, PlainChain, PlainInstance, RuleData
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.toolchain.jit import inline


class LimitsInstance(PlainInstance):
    max_distance: LongByKind
    max_stops: IntByKind


def prepare(instance: LimitsInstance, data: RuleData) -> None:
    is_limited = (data.fleet.max_distance < UNLIMITED) | (data.fleet.max_stops < instance.stop_count)
    instance.has_rules |= instance.load_count > 1 or bool(np.any(is_limited))


@inline
def within_limits(instance: LimitsInstance, kind: int, distance: int, size: int) -> bool:
    """Returns whether a route may have this length and this number of stops."""
    return distance <= instance.max_distance[kind] and size <= instance.max_stops[kind]


@inline
def allows(instance: LimitsInstance, chain: PlainChain, stop: int, kind: int) -> bool:
    for measure in range(1, instance.load_count):
        if instance.demand[measure, stop] > instance.capacity[measure, kind]:
            return False
    return True


@inline
def admits(instance: LimitsInstance, arcs: Arcs, chain: PlainChain, stop: int, after: int) -> bool:
    now, route = chain.now, chain.now.route[after]
    for measure in range(1, instance.load_count):
        if now.load[measure, route] + instance.demand[measure, stop] > instance.capacity[measure, now.kind[route]]:
            return False
    return True


@inline
def holds(instance: LimitsInstance, chain: PlainChain, route: int) -> bool:
    return within_limits(instance, chain.now.kind[route], chain.now.distance[route], chain.now.size[route])
