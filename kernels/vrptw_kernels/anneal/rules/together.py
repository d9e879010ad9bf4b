"""Stops that share a vehicle. A *tie* is one stop's membership of one such group."""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS, UNPLACED, RuleData
from vrptw_kernels.anneal.rich_layout import ANY_ROUTE, NO_ROUTE, RichChain, RichInstance
from vrptw_kernels.goods_data import NO_LABEL, rings
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored

MAX_TIES = 1 << 20
IntByTie = Annotated[np.ndarray, Stored("i4", MAX_TIES)]


class TogetherInstance(RichInstance, optional=True):
    has_ties: bool
    first_tie: Annotated[np.ndarray, Stored("i4", MAX_STOPS + 1)]
    tie_stop: IntByTie
    next_tie: IntByTie  # It goes round the group.


def prepare(instance: TogetherInstance, data: RuleData) -> None:
    labels = data.stops.together
    is_tied = labels != NO_LABEL
    stops = np.nonzero(is_tied)[0]
    if len(stops) > MAX_TIES:
        raise ValueError(f"the groups that share a vehicle have more than {MAX_TIES} members in all")
    if len(stops):
        instance.has_ties = instance.has_rules = instance.removes_by_marks = True
        instance.first_tie[1 : len(labels) + 1] = is_tied.sum(axis=1).cumsum()
        instance.tie_stop[: len(stops)] = stops
        instance.next_tie[: len(stops)] = rings(labels[is_tied])[0]


@inline
def is_tied(instance: TogetherInstance, stop: int) -> bool:
    return instance.first_tie[stop] < instance.first_tie[stop + 1]


@helper
def bound_route(instance: TogetherInstance, chain: RichChain, stop: int, route: int) -> int:
    for tie in range(instance.first_tie[stop], instance.first_tie[stop + 1]):
        other = instance.next_tie[tie]
        while other != tie and chain.now.route[instance.tie_stop[other]] == UNPLACED:
            other = instance.next_tie[other]
        if other != tie:
            found = chain.now.route[instance.tie_stop[other]]
            route = found if route == ANY_ROUTE or route == found else NO_ROUTE
    return route


@helper
def holds(instance: TogetherInstance, chain: RichChain, route: int) -> bool:
    node = chain.now.succ[instance.first_start + route]
    while node < instance.first_start:
        if is_tied(instance, node) and bound_route(instance, chain, node, route) != route:
            return False
        node = chain.now.succ[node]
    return True
