"""Choices, stops that share a vehicle, and first stops."""

from vrptw_kernels.anneal.goods.layout import ANY_ROUTE, NO_ROUTE
from vrptw_kernels.anneal.layout import NO_NODE, UNPLACED, Chain, Instance, Routes
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def has_rival(instance: Instance, routes: Routes, stop: int) -> bool:
    """Whether another stop of its choice is served."""
    other = instance.next_choice[stop]
    while other != stop and routes.route[other] == UNPLACED:
        other = instance.next_choice[other]
    return other != stop


@helper
def tied_route(instance: Instance, chain: Chain, stop: int, route: int) -> int:
    """The route on which its groups are, given that it must be on `route`; or ANY_ROUTE, or NO_ROUTE."""
    for tie in range(instance.first_tie[stop], instance.first_tie[stop + 1]):
        other = instance.next_tie[tie]
        while other != tie and chain.now.route[instance.tie_stop[other]] == UNPLACED:
            other = instance.next_tie[other]
        if other != tie:
            found = chain.now.route[instance.tie_stop[other]]
            route = found if (route == ANY_ROUTE) | (route == found) else NO_ROUTE
    return route


@inline
def is_before_a_lock(instance: Instance, chain: Chain, node: int) -> bool:
    """Whether the arc that leaves it must stay as it is."""
    following = chain.now.succ[node]
    return following < instance.first_start and instance.is_locked[following] != 0


@helper
def keeps_links(instance: Instance, chain: Chain, route: int) -> bool:
    now, start = chain.now, instance.first_start + route
    node, locked = now.succ[start], instance.first_locked[now.kind[route]]
    while node != start:
        if has_rival(instance, now, node):
            return False
        if (
            instance.first_tie[node] < instance.first_tie[node + 1]
            and tied_route(instance, chain, node, route) != route
        ):
            return False
        if locked != NO_NODE:
            if node != locked or now.via[now.pred[node]] != instance.locked_via[node]:
                return False
            locked = instance.next_locked[node]
        node = now.succ[node]
    return locked == NO_NODE
