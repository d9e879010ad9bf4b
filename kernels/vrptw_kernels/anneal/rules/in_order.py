"""Stops that come in a given order. That they share a vehicle is left to `together.py`, whose ties it uses."""

import numpy as np

from vrptw_kernels.anneal.layout import NO_NODE, UNPLACED, Arcs, IntByNode, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain
from vrptw_kernels.anneal.rules.together import IntByTie, TogetherInstance, is_tied
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_kernels.toolchain.jit import helper, inline

_NO_TIE = -1


class InOrderInstance(TogetherInstance, optional=True):
    has_orders_of_visits: bool
    earlier_tie: IntByTie
    later_tie: IntByTie


class InOrderChain(RichChain, optional=True):
    position: IntByNode  # On its route, where the start is at 0.


def prepare(instance: InOrderInstance, data: RuleData) -> None:
    has_a_tie = data.stops.together != NO_LABEL
    labels, ranks = data.stops.together[has_a_tie], data.stops.rank[has_a_tie]
    ranked = np.flatnonzero(ranks != NO_LABEL)
    if not ranked.size:
        return
    instance.has_orders_of_visits = instance.has_summaries = True
    ties = ranked[np.lexsort([ranks[ranked], labels[ranked]])]
    follows = labels[ties[1:]] == labels[ties[:-1]]
    instance.earlier_tie[: len(labels)] = instance.later_tie[: len(labels)] = _NO_TIE
    instance.earlier_tie[ties[1:][follows]] = ties[:-1][follows]
    instance.later_tie[ties[:-1][follows]] = ties[1:][follows]


@inline
def _nearest_placed(instance: InOrderInstance, chain: InOrderChain, links: np.ndarray, tie: int) -> int:
    """Returns the first stop along these links that is on a route, or NO_NODE."""
    tie = links[tie]
    while tie != _NO_TIE and chain.now.route[instance.tie_stop[tie]] == UNPLACED:
        tie = links[tie]
    return NO_NODE if tie == _NO_TIE else instance.tie_stop[tie]


@helper
def _may_follow(instance: InOrderInstance, chain: InOrderChain, stop: int, after: int) -> bool:
    for tie in range(instance.first_tie[stop], instance.first_tie[stop + 1]):
        earlier = _nearest_placed(instance, chain, instance.earlier_tie, tie)
        later = _nearest_placed(instance, chain, instance.later_tie, tie)
        if earlier != NO_NODE and chain.position[earlier] > chain.position[after]:
            return False
        if later != NO_NODE and chain.position[later] <= chain.position[after]:
            return False
    return True


@inline
def admits(instance: InOrderInstance, arcs: Arcs, chain: InOrderChain, stop: int, after: int) -> bool:
    return _may_follow(instance, chain, stop, after)


@inline
def admits_delivery(
    instance: InOrderInstance, chain: InOrderChain, delivery: int, after: int, delivery_after: int
) -> bool:
    return _may_follow(instance, chain, delivery, delivery_after)


@helper
def refresh(instance: InOrderInstance, chain: InOrderChain, route: int) -> bool:
    now, start = chain.now, instance.first_start + route
    node, position, first_tied = now.succ[start], 0, start
    chain.position[start] = 0
    while node != start:
        position += 1
        chain.position[node] = position
        if first_tied == start and is_tied(instance, node):
            first_tied = node
        node = now.succ[node]
    node = first_tied
    while node != start:
        if is_tied(instance, node) and not _may_follow(instance, chain, node, node):
            return False
        node = now.succ[node]
    return True
