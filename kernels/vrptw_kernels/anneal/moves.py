"""The paper's 2-opt* and Or-opt, as changes that a step makes besides its ruin.

Each returns False when it has left a route broken, so that the step must be undone.
"""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.costs import cost_of
from vrptw_kernels.anneal.layout import NEIGHBOURS, NO_KIND, UNPLACED, Arcs
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.routes import can_open, join, open_route, refresh_route
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.loads import has_room_for_tail
from vrptw_kernels.anneal.rules.trips import arrive_by_way, can_wait_for, deadline_after, leaves_at, slot_past, way
from vrptw_kernels.anneal.timing import arrive_at_best, least_leg
from vrptw_kernels.toolchain.jit import helper, inline

_NEAREST = 20
_LONGEST_MOVED = 30


@helper
def _is_on_time_after(instance: Instance, arcs: Arcs, chain: Chain, node: int, other: int) -> bool:
    """Returns whether what follows `other` is on time when it follows `node`."""
    now = chain.now
    leg = least_leg(instance, arcs, now.place[node], now.next_place[other])
    return arrive_at_best(leg, now.departure[node]) <= now.latest_next[other]


@helper
def goods_can_follow(instance: Instance, arcs: Arcs, chain: Chain, node: int, via: int, other: int) -> bool:
    """Returns whether what follows `other` has room and time when it follows `node`, by way of `via`."""
    now, kind, back = chain.now, chain.now.kind[chain.now.route[node]], slot_past(chain, other)
    if now.succ[other] >= instance.first_start:
        via = DIRECT
    if via == DIRECT and not (
        has_room_for_tail(instance, chain, kind, node, back) and hooks.may_join(instance, chain, node, other)
    ):
        return False
    release = chain.release_ahead[back]
    shared = release if via == DIRECT else 0
    onward = way(instance, arcs, kind, now.place[node], via, now.next_place[other])
    arrival = arrive_by_way(instance, onward, leaves_at(instance, chain, node, shared), release)
    return can_wait_for(instance, chain, node, shared) and arrival <= deadline_after(instance, chain, other)


@inline
def _attach_tail(instance: Instance, chain: Chain, node: int, first: int, last: int, start: int) -> None:
    if first < instance.first_start:
        join(chain, node, first)
        node = last
    join(chain, node, start)


@helper
def _exchange_tails(instance: Instance, arcs: Arcs, chain: Chain, one: int, other: int) -> bool:
    """2-opt*: swaps what follows two nodes of different routes."""
    now = chain.now
    route, other_route = now.route[one], now.route[other]
    start, other_start = instance.first_start + route, instance.first_start + other_route
    chain.change -= cost_of(instance, chain, route) + cost_of(instance, chain, other_route)
    first, last = now.succ[one], now.pred[start]
    _attach_tail(instance, chain, one, now.succ[other], now.pred[other_start], start)
    _attach_tail(instance, chain, other, first, last, other_start)
    return refresh_route(instance, arcs, chain, route) and refresh_route(instance, arcs, chain, other_route)


@helper
def _can_exchange(instance: Instance, arcs: Arcs, chain: Chain, one: int, other: int) -> bool:
    if not (
        _is_on_time_after(instance, arcs, chain, one, other) and _is_on_time_after(instance, arcs, chain, other, one)
    ):
        return False
    if instance.has_goods:
        now = chain.now
        return (
            hooks.refresh(instance, chain, now.route[one])
            and hooks.refresh(instance, chain, now.route[other])
            and chain.riding[one] + chain.riding[other] == 0
            and goods_can_follow(instance, arcs, chain, one, now.via[one], other)
            and goods_can_follow(instance, arcs, chain, other, now.via[other], one)
        )
    if instance.limits_joins:
        hooks.refresh(instance, chain, chain.now.route[one])
        hooks.refresh(instance, chain, chain.now.route[other])
        return hooks.may_join(instance, chain, one, other) and hooks.may_join(instance, chain, other, one)
    return True


@inline
def _draw_neighbour(instance: Instance, chain: Chain, stop: int) -> int:
    return instance.neighbours[stop, below(chain, min(instance.stop_count, NEIGHBOURS, _NEAREST))]


@helper
def exchange_near(instance: Instance, arcs: Arcs, chain: Chain, stop: int) -> bool:
    """Lets `stop` go on with a neighbour's tail, if one is found that is on time."""
    now = chain.now
    for _ in range(_NEAREST // 2):
        neighbour = _draw_neighbour(instance, chain, stop)
        elsewhere = now.route[neighbour] != UNPLACED and now.route[neighbour] != now.route[stop]
        if elsewhere and _can_exchange(instance, arcs, chain, stop, now.pred[neighbour]):
            return _exchange_tails(instance, arcs, chain, stop, now.pred[neighbour])
    return True


@helper
def exchange_at_gaps(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Crosses two ruined routes where their strings were, since that is where they have time to spare."""
    now = chain.now
    for index in range(1, chain.gap_count):
        one, other = chain.gaps[0], chain.gaps[index]
        in_use = now.kind[now.route[one]] != NO_KIND and now.kind[now.route[other]] != NO_KIND
        if in_use and _can_exchange(instance, arcs, chain, one, other):
            return _exchange_tails(instance, arcs, chain, one, other)
    return True


@helper
def split_route(instance: Instance, arcs: Arcs, chain: Chain, stop: int) -> bool:
    """Hands what follows `stop` to a spare vehicle."""
    kind = below(chain, instance.kind_count)
    if not can_open(chain, kind) or chain.now.succ[stop] >= instance.first_start:
        return True
    return _exchange_tails(instance, arcs, chain, stop, open_route(instance, chain, kind))


@helper
def _move_string(instance: Instance, arcs: Arcs, chain: Chain, first: int, last: int, after: int, flip: bool) -> bool:
    now = chain.now
    route, target = now.route[first], now.route[after]
    chain.change -= cost_of(instance, chain, route) + (cost_of(instance, chain, target) if target != route else 0.0)
    join(chain, now.pred[first], now.succ[last])
    while True:
        following = now.succ[first]
        join(chain, first, now.succ[after])
        join(chain, after, first)
        if first == last:
            break
        after = after if flip else first
        first = following
    return refresh_route(instance, arcs, chain, target) and (
        target == route or refresh_route(instance, arcs, chain, route)
    )


@helper
def or_opt(instance: Instance, arcs: Arcs, chain: Chain, first: int, allowance: float) -> bool:
    """Or-opt: moves the string from `first` next to a neighbour, or turns it round, if that looks affordable."""
    now = chain.now
    neighbour = _draw_neighbour(instance, chain, first)
    if now.route[neighbour] == UNPLACED:
        return False
    before = now.pred[first]
    flip = neighbour == first or below(chain, 2) == 0
    after = now.pred[neighbour] if flip else neighbour
    last = first
    for _ in range(_LONGEST_MOVED):
        if last == after or last >= instance.first_start:
            break
        entry, leave = (last, first) if flip else (first, last)
        added = arcs[now.place[after] * instance.stride + entry] - now.arc_distance[before] - now.arc_distance[last]
        if after == before:
            added += arcs[leave * instance.stride + now.next_place[last]]
        else:
            added += arcs[leave * instance.stride + now.next_place[after]] - now.arc_distance[after]
            added += arcs[now.place[before] * instance.stride + now.next_place[last]]
        in_time = now.departure[after] <= instance.due[entry] and instance.ready[leave] <= now.latest_next[after]
        if in_time and added * instance.lowest_rate < allowance and (last != first or after != before):
            return _move_string(instance, arcs, chain, first, last, after, flip)
        last = now.succ[last]
    return False
