"""Goods that never travel on the same trip. A set of categories is a number with a bit for each."""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_NODES, LongByStop, RuleData
from vrptw_kernels.anneal.rich_layout import DIRECT, RichChain, RichInstance
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored

SetByNode = Annotated[np.ndarray, Stored("i8", MAX_NODES)]


class CategoriesInstance(RichInstance, optional=True):
    has_categories: bool
    category: LongByStop
    clashes: LongByStop


class CategoriesChain(RichChain, optional=True):
    barred_behind: SetByNode  # What the node's trip rules out, up to and with the node.
    # What the trip of the node's successor rules out and carries, from that successor on.
    barred_ahead: SetByNode
    carried_ahead: SetByNode


def prepare(instance: CategoriesInstance, data: RuleData) -> None:
    if data.stops.clashes.any():
        instance.has_categories = instance.has_rules = instance.has_summaries = instance.limits_joins = True
        instance.category[: instance.stop_count] = data.stops.category
        instance.clashes[: instance.stop_count] = data.stops.clashes


@helper
def refresh(instance: CategoriesInstance, chain: CategoriesChain, route: int) -> bool:
    now, start = chain.now, instance.first_start + route
    node, barred, is_sound = now.succ[start], 0, True
    chain.barred_behind[start] = 0
    while node != start:
        is_sound &= instance.category[node] & barred == 0
        barred = chain.barred_behind[node] = barred | instance.clashes[node]
        if now.via[node] != DIRECT:
            barred = 0
        node = now.succ[node]
    node, barred, carried = now.pred[start], 0, 0
    while True:
        chain.barred_ahead[node], chain.carried_ahead[node] = barred, carried
        if node == start:
            return is_sound
        if now.via[node] != DIRECT:
            barred = carried = 0
        barred, carried = barred | instance.clashes[node], carried | instance.category[node]
        node = now.pred[node]


@inline
def admits_between(
    instance: CategoriesInstance, chain: CategoriesChain, stop: int, after: int, via_in: int, via_out: int
) -> bool:
    behind = chain.barred_behind[after] if via_in == DIRECT else 0
    ahead = chain.barred_ahead[after] if via_out == DIRECT else 0
    return instance.category[stop] & (behind | ahead) == 0


@inline
def may_join(instance: CategoriesInstance, chain: CategoriesChain, node: int, other: int) -> bool:
    return chain.barred_behind[node] & chain.carried_ahead[other] == 0
