"""String removal, after Christiaens and Vanden Berghe's SISR."""

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.journal import mark, touch
from vrptw_kernels.anneal.layout import NEIGHBOURS, NO_KIND, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.pool import add_pending
from vrptw_kernels.anneal.routes import add_load, assign_kind, cost_of, refresh_around, set_arc
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.rules_compiled import arrives_in_time
from vrptw_kernels.toolchain.jit import helper, inline


@helper
def remove_after(instance: Instance, arcs: Arcs, chain: Chain, before: int, count: int) -> bool:
    """Makes the `count` stops after a node pending. False if the shortcut is late or too long."""
    now = chain.now
    route = now.route[before]
    touch(chain, route)
    chain.change -= cost_of(instance, chain, route)
    distance = now.distance[route] - now.arc_distance[before]
    stop = before
    for _ in range(count):
        stop = now.succ[stop]
        add_pending(chain, stop, before)
        mark(chain, stop)
        now.route[stop] = UNPLACED
        now.room[stop] = -1
        distance -= now.arc_distance[stop]
        add_load(instance, chain, route, stop, -1)
    now.size[route] -= count
    if now.size[route] == 0:
        assign_kind(instance, chain, route, NO_KIND)
        return True
    set_arc(instance, arcs, chain, before, now.succ[stop])
    now.latest_next[before] = now.latest_next[stop]
    now.distance[route] = distance + now.arc_distance[before]
    if not arrives_in_time(now.departure[before], now.arc_duration[before], now.latest_next[before]):
        return False
    refresh_around(instance, chain, route, before, before)
    chain.change += cost_of(instance, chain, route)
    return within_limits(instance, now.kind[route], now.distance[route], now.size[route])


@inline
def node_before_string(instance: Instance, chain: Chain, stop: int, length: int) -> int:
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
def draw_string(instance: Instance, chain: Chain, size: int, longest: float) -> tuple[int, int]:
    """How many stops to remove from a route of this size, and how many to keep in their midst."""
    count = 1 + int(uniform(chain) * min(size, longest))
    kept = 0
    if 1 < count < size and uniform(chain) < instance.tuning.split_string:
        kept = 1
        while count + kept < size and uniform(chain) < instance.tuning.split_growth:
            kept += 1
    return count, kept


@inline
def remove_string(instance: Instance, arcs: Arcs, chain: Chain, stop: int, longest: float) -> bool:
    now = chain.now
    count, kept = draw_string(instance, chain, now.size[now.route[stop]], longest)
    before = node_before_string(instance, chain, stop, count + kept)
    chain.gaps[chain.gap_count] = before
    chain.gap_count += 1
    if kept > 0:
        first_part = 1 + below(chain, count - 1)
        if not remove_after(instance, arcs, chain, before, first_part):
            return False
        count -= first_part
        for _ in range(kept):
            before = now.succ[before]
    return remove_after(instance, arcs, chain, before, count)


@helper
def ruin(instance: Instance, arcs: Arcs, chain: Chain, seed: int) -> bool:
    """Removes one string from each of a few routes near `seed`. False if a route breaks in doing so."""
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
            if not remove_string(instance, arcs, chain, stop, longest):
                return False
            if chain.gap_count == strings:
                break
    return True
