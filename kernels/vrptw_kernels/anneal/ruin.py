"""String removal, after Christiaens and Vanden Berghe's SISR."""

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.layout import NEIGHBOURS, NO_NODE, UNPLACED, Arcs
from vrptw_kernels.anneal.pool import ensure_pending
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.routes import cut_out
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.shipments import other_end
from vrptw_kernels.anneal.rules.splits import is_split
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _mark_leaving(instance: Instance, chain: Chain, stop: int) -> None:
    """A shipment's two ends leave together, and a pinned stop stays."""
    if not (instance.has_first_stops and instance.is_pinned[stop]):
        chain.is_leaving[stop] = 1
        if other_end(instance, stop) != NO_NODE:
            chain.is_leaving[instance.other_end[stop]] = 1


@helper
def _mark_its_groups(instance: Instance, chain: Chain, stop: int) -> None:
    """A group can only change its vehicle when all of it is off."""
    for tie in range(instance.first_tie[stop], instance.first_tie[stop + 1]):
        other = instance.next_tie[tie]
        while other != tie:
            if chain.now.route[instance.tie_stop[other]] != UNPLACED:
                _mark_leaving(instance, chain, instance.tie_stop[other])
            other = instance.next_tie[other]


@inline
def _queue_its_choice(instance: Instance, chain: Chain, stop: int) -> None:
    """The leader stands for the choice. On a tiny problem the others come too, so that a forced string may try them."""
    other = instance.next_choice[stop]
    while other != stop:
        is_wanted = other == instance.leader[stop] or (instance.is_tiny and not is_split(instance, stop))
        if is_wanted and chain.now.route[other] == UNPLACED:
            ensure_pending(chain, other)
        other = instance.next_choice[other]


@helper
def _remove_marked(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> bool:
    """Takes off all of a route's stops that are marked as leaving. Of the reloads around a gap, one stays."""
    now, is_whole = chain.now, True
    before = start = instance.first_start + route
    while before != NO_NODE:  # It goes on once the route is broken, so that no mark is left behind.
        node, count, via = now.succ[before], 0, now.via[before]
        while node != start and chain.is_leaving[node]:
            chain.is_leaving[node] = 0
            if via == DIRECT:
                via = now.via[node]
            if is_whole:
                now.via[node] = DIRECT
            node, count = now.succ[node], count + 1
        if count > 0 and is_whole:
            now.via[before], waiting = via, chain.pending_count
            is_whole = cut_out(instance, arcs, chain, before, count)
            if instance.has_choices:
                for index in range(waiting, chain.pending_count):
                    _queue_its_choice(instance, chain, chain.pending[index])
        before = NO_NODE if node == start else node
    return is_whole


@helper
def remove_after(instance: Instance, arcs: Arcs, chain: Chain, before: int, count: int) -> bool:
    """Makes the stops after a node pending, as far as the rules let them go. Returns False if the route breaks."""
    if instance.has_goods:
        node = before
        for _ in range(count):
            node = chain.now.succ[node]
            _mark_leaving(instance, chain, node)
        return _remove_marked(instance, arcs, chain, chain.now.route[before])
    return cut_out(instance, arcs, chain, before, count)


@inline
def _node_before_string(instance: Instance, chain: Chain, stop: int, length: int) -> int:
    """Grows a string from `stop` to `length` stops, by a random amount on either side."""
    now = chain.now
    last = stop
    ahead = below(chain, length)
    while ahead > 0 and now.succ[last] < instance.first_start:
        last = now.succ[last]
        ahead -= 1
        length -= 1
    before = stop
    while length > 0 and before < instance.first_start:
        before = now.pred[before]
        length -= 1
    return before


@inline
def _draw_string(instance: Instance, chain: Chain, size: int, longest: float) -> tuple[int, int]:
    """Returns how many stops to remove from a route of this size, and how many to keep in their midst."""
    count = 1 + int(uniform(chain) * min(size, longest))
    kept = 0
    if 1 < count < size and uniform(chain) < instance.tuning.split_string:
        kept = 1
        while count + kept < size and uniform(chain) < instance.tuning.split_growth:
            kept += 1
    return count, kept


@inline
def _note_gap(chain: Chain, before: int) -> None:
    chain.gaps[chain.gap_count] = before
    chain.gap_count += 1


@helper
def _remove_by_marks(instance: Instance, arcs: Arcs, chain: Chain, before: int, count: int, kept: int) -> bool:
    """Removes a string with all that must leave with it, and every other time with its groups."""
    first_kept = 1 + below(chain, max(count - 1, 1))
    takes_groups = instance.has_ties and below(chain, 2) == 0
    node = before
    for index in range(count + kept):
        node = chain.now.succ[node]
        if not first_kept <= index < first_kept + kept:
            _mark_leaving(instance, chain, node)
            if takes_groups:
                _mark_its_groups(instance, chain, node)
    while before < instance.first_start and chain.is_leaving[before]:
        before = chain.now.pred[before]
    _note_gap(chain, before)
    return _remove_marked(instance, arcs, chain, chain.now.route[before])


@inline
def _remove_string(instance: Instance, arcs: Arcs, chain: Chain, stop: int, longest: float) -> bool:
    now = chain.now
    count, kept = _draw_string(instance, chain, now.size[now.route[stop]], longest)
    before = _node_before_string(instance, chain, stop, count + kept)
    if instance.removes_by_marks:
        return _remove_by_marks(instance, arcs, chain, before, count, kept)
    _note_gap(chain, before)
    if kept > 0:
        first_part = 1 + below(chain, count - 1)
        if not cut_out(instance, arcs, chain, before, first_part):
            return False
        count -= first_part
        for _ in range(kept):
            before = now.succ[before]
    return cut_out(instance, arcs, chain, before, count)


@helper
def ruin(instance: Instance, arcs: Arcs, chain: Chain, seed: int) -> bool:
    """Removes one string from each of a few routes near `seed`. Returns False if a route breaks in doing so."""
    now = chain.now
    longest = min(instance.tuning.string_length, instance.stop_count / max(chain.route_count, 1) + 1.0)
    strings = 1 + int(uniform(chain) * (4.0 * instance.tuning.removed / (1.0 + longest) - 1.0))
    for rank in range(min(instance.stop_count, NEIGHBOURS)):
        stop = instance.neighbours[seed, rank]
        route = now.route[stop]
        fresh = route != UNPLACED
        for index in range(chain.gap_count):
            fresh &= now.route[chain.gaps[index]] != route
        if fresh:
            if not _remove_string(instance, arcs, chain, stop, longest):
                return False
            if chain.gap_count == strings:
                break
    return True
