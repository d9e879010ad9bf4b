"""Joining the front of one trip to the back of another, and moving reloads."""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.fleet_moves import graft as plain_graft
from vrptw_kernels.anneal.goods.layout import DIRECT
from vrptw_kernels.anneal.goods.links import is_before_a_lock
from vrptw_kernels.anneal.goods.tally import can_wait_for, deadline_after, leaves_at, slot_past, tally
from vrptw_kernels.anneal.goods.ways import arrival_by, may_go_by, numbered_via, way
from vrptw_kernels.anneal.journal import mark
from vrptw_kernels.anneal.layout import UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.moves import can_exchange as plain_can_exchange
from vrptw_kernels.anneal.priced.terms import leg
from vrptw_kernels.anneal.routes import cost_of, refresh_route
from vrptw_kernels.toolchain.jit import helper, inline


@helper
def _can_follow(instance: Instance, arcs: Arcs, chain: Chain, node: int, via: int, other: int) -> bool:
    """Whether what follows `other` has room and time when it follows `node`, by way of `via`."""
    now, kind, back = chain.now, chain.now.kind[chain.now.route[node]], slot_past(chain, other)
    via = via if now.succ[other] < instance.first_start else DIRECT
    for measure in range(instance.load_count if via == DIRECT and instance.has_cargo else 0):
        front = chain.peak_before[measure, node] + chain.to_drop[measure, back]
        if max(front, chain.peak_after[measure, back] + chain.collected[measure, node]) > instance.hold[measure, kind]:
            return False
    release = chain.release_ahead[back]
    shared = release if via == DIRECT else 0
    onward = way(instance, arcs, kind, now.place[node], via, now.next_place[other])
    arrival = arrival_by(instance, leaves_at(instance, chain, node, shared), onward, release)
    return can_wait_for(instance, chain, node, shared) and arrival <= deadline_after(instance, chain, other)


@helper
def can_exchange(instance: Instance, arcs: Arcs, chain: Chain, one: int, other: int) -> bool:
    now = chain.now
    if not plain_can_exchange(instance, arcs, chain, one, other):
        return False
    return (
        tally(instance, chain, now.route[one])
        and tally(instance, chain, now.route[other])
        and chain.riding[one] + chain.riding[other] == 0
        and _can_follow(instance, arcs, chain, one, now.via[one], other)
        and _can_follow(instance, arcs, chain, other, now.via[other], one)
    )


@helper
def _reroute(instance: Instance, arcs: Arcs, chain: Chain, stop: int, via: int) -> bool:
    chain.change -= cost_of(instance, chain, chain.now.route[stop])
    chain.now.via[stop] = via
    return refresh_route(instance, arcs, chain, chain.now.route[stop])


@inline
def _is_needless(instance: Instance, arcs: Arcs, chain: Chain, stop: int) -> bool:
    now, route = chain.now, chain.now.route[stop]
    return (
        tally(instance, chain, route)
        and _can_follow(instance, arcs, chain, stop, DIRECT, stop)
        and leg(instance, arcs, now.kind[route], stop, now.next_place[stop])[0] <= now.arc_distance[stop]
        and not is_before_a_lock(instance, chain, stop)
    )


@helper
def drop_reloads(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Wherever two trips of a changed route fit in one. False if that has left a route broken."""
    now = chain.now
    for index in range(chain.touched_count):
        route = chain.touched[index]
        stop = now.succ[instance.first_start + route]
        while now.size[route] > 0 and stop < instance.first_start:
            is_needless = now.via[stop] != DIRECT and _is_needless(instance, arcs, chain, stop)
            if is_needless and not _reroute(instance, arcs, chain, stop, DIRECT):
                return False
            stop = now.succ[stop]
    return True


@helper
def change_a_reload(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Gives a gap, or any stop, a random reload or none, whatever it costs. False if that has left a route broken."""
    now, via = chain.now, numbered_via(instance, below(chain, instance.reload_count + 1))
    stop = chain.gaps[0] if chain.gap_count > 0 and below(chain, 2) == 0 else below(chain, instance.stop_count)
    if stop >= instance.first_start or now.route[stop] == UNPLACED or via == now.via[stop]:
        return True
    return not may_go_by(instance, now.kind[now.route[stop]], via) or _reroute(instance, arcs, chain, stop, via)


@inline
def graft(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Stops may also fit only with a reload between them. One that stays pending gets its via anew."""
    for index in range(chain.pending_count if instance.reload_count > 0 else 0):
        stop, via = chain.pending[index], numbered_via(instance, below(chain, instance.reload_count + 1))
        chain.now.via[stop] = via if below(chain, 2) == 0 else DIRECT
        mark(chain, stop)
    return plain_graft(instance, arcs, chain)
