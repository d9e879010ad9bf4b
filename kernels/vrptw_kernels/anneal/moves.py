"""The paper's 2-opt* and Or-opt, as changes that a step makes besides its ruin.

Each returns False when it has left a route broken, so that the step must be undone.
"""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import NEIGHBOURS, NO_KIND, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.routes import can_open, cost_of, join, open_route, refresh_route
from vrptw_kernels.rules_compiled import arrives_in_time
from vrptw_kernels.toolchain.jit import helper, inline

_PARTNERS = 20
_LONGEST_MOVED = 30


@inline
def _travel(instance: Instance, arcs: Arcs, origin: int, destination: int) -> int:
    return arcs[instance.durations_out + origin * instance.stride + destination]


@helper
def _can_take_tail(instance: Instance, arcs: Arcs, chain: Chain, node: int, other: int) -> bool:
    """Whether what follows `other` is on time when it follows `node`."""
    now = chain.now
    travel = _travel(instance, arcs, now.place[node], now.next_place[other])
    return arrives_in_time(now.departure[node], travel, now.latest_next[other])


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
def can_exchange(instance: Instance, arcs: Arcs, chain: Chain, one: int, other: int) -> bool:
    return _can_take_tail(instance, arcs, chain, one, other) and _can_take_tail(instance, arcs, chain, other, one)


@inline
def _partner(instance: Instance, chain: Chain, stop: int) -> int:
    return instance.neighbours[stop, below(chain, min(instance.stop_count, NEIGHBOURS, _PARTNERS))]


@helper
def exchange_near(instance: Instance, arcs: Arcs, chain: Chain, stop: int) -> bool:
    """Lets `stop` go on with a neighbour's tail, if one is found that is on time."""
    now = chain.now
    for _ in range(_PARTNERS // 2):
        partner = _partner(instance, chain, stop)
        elsewhere = now.route[partner] != UNPLACED and now.route[partner] != now.route[stop]
        if elsewhere and can_exchange(instance, arcs, chain, stop, now.pred[partner]):
            return _exchange_tails(instance, arcs, chain, stop, now.pred[partner])
    return True


@helper
def exchange_at_gaps(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Crosses two ruined routes where their strings were, since that is where they have time to spare."""
    now = chain.now
    for index in range(1, chain.gap_count):
        one, other = chain.gaps[0], chain.gaps[index]
        in_use = now.kind[now.route[one]] != NO_KIND and now.kind[now.route[other]] != NO_KIND
        if in_use and can_exchange(instance, arcs, chain, one, other):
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
    partner = _partner(instance, chain, first)
    if now.route[partner] == UNPLACED:
        return False
    before = now.pred[first]
    flip = partner == first or below(chain, 2) == 0
    after = now.pred[partner] if flip else partner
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
