"""Taking stops off a route: each takes its partner along, and those that a lock pins stay."""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.goods.layout import DIRECT
from vrptw_kernels.anneal.goods.orders import queue
from vrptw_kernels.anneal.layout import NO_NODE, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.priced.routes import remove_after as priced_remove_after
from vrptw_kernels.anneal.ruin import draw_string, node_before_string
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _doom(instance: Instance, chain: Chain, stop: int) -> None:
    if not instance.is_pinned[stop]:
        chain.is_doomed[stop] = 1
        if instance.partner[stop] != NO_NODE:
            chain.is_doomed[instance.partner[stop]] = 1


@helper
def _doom_its_groups(instance: Instance, chain: Chain, stop: int) -> None:
    """A group can only change its vehicle when all of it is off."""
    for tie in range(instance.first_tie[stop], instance.first_tie[stop + 1]):
        other = instance.next_tie[tie]
        while other != tie:
            if chain.now.route[instance.tie_stop[other]] != UNPLACED:
                _doom(instance, chain, instance.tie_stop[other])
            other = instance.next_tie[other]


@inline
def _queue_its_choice(instance: Instance, chain: Chain, stop: int) -> None:
    """The leader stands for it. On a tiny problem the others come too, so that a graft may try them."""
    other = instance.next_choice[stop]
    while other != stop:
        queue(chain, other if instance.is_tiny or other == instance.leader[stop] else NO_NODE)
        other = instance.next_choice[other]


@helper
def remove_after(instance: Instance, arcs: Arcs, chain: Chain, before: int, count: int) -> bool:
    """Also takes off all that is doomed on the route. Of the reloads around a gap, one stays."""
    now, node, is_whole = chain.now, before, True
    for _ in range(count):
        node = now.succ[node]
        _doom(instance, chain, node)
    before = start = instance.first_start + now.route[before]
    while before != NO_NODE:  # Even once the route is broken, so that no stop stays doomed.
        node, count, via = now.succ[before], 0, now.via[before]
        while node != start and chain.is_doomed[node]:
            via = now.via[node] if via == DIRECT else via
            chain.is_doomed[node], now.via[node] = 0, DIRECT if is_whole else now.via[node]
            node, count = now.succ[node], count + 1
        if count > 0 and is_whole:
            now.via[before], waiting = via, chain.pending_count
            is_whole = priced_remove_after(instance, arcs, chain, before, count)
            for index in range(waiting, waiting + count if instance.has_links else 0):
                _queue_its_choice(instance, chain, chain.pending[index])
        before = NO_NODE if node == start else node
    return is_whole


@helper
def remove_string(instance: Instance, arcs: Arcs, chain: Chain, stop: int, longest: float) -> bool:
    now = chain.now
    count, kept = draw_string(instance, chain, now.size[now.route[stop]], longest)
    node = before = node_before_string(instance, chain, stop, count + kept)
    first_kept, takes_groups = 1 + below(chain, max(count - 1, 1)), instance.has_links and below(chain, 2) == 0
    for index in range(count + kept):
        node = now.succ[node]
        if not first_kept <= index < first_kept + kept:
            _doom(instance, chain, node)
            if takes_groups:
                _doom_its_groups(instance, chain, node)
    while before < instance.first_start and chain.is_doomed[before]:
        before = now.pred[before]
    chain.gaps[chain.gap_count] = before
    chain.gap_count += 1
    return remove_after(instance, arcs, chain, before, 0)
