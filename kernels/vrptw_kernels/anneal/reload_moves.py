"""Dropping and changing reloads. Each move returns False when it has left a route broken."""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.costs import cost_of
from vrptw_kernels.anneal.layout import UNPLACED, Arcs
from vrptw_kernels.anneal.moves import goods_can_follow
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.routes import refresh_route
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.first_stops import is_before_a_lock
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.trips import may_go_by, numbered_via
from vrptw_kernels.anneal.timing import leg_out
from vrptw_kernels.toolchain.jit import helper, inline


@helper
def _reroute(instance: Instance, arcs: Arcs, chain: Chain, stop: int, via: int) -> bool:
    chain.change -= cost_of(instance, chain, chain.now.route[stop])
    chain.now.via[stop] = via
    return refresh_route(instance, arcs, chain, chain.now.route[stop])


@inline
def _is_needless(instance: Instance, arcs: Arcs, chain: Chain, stop: int) -> bool:
    now, route = chain.now, chain.now.route[stop]
    return (
        hooks.refresh(instance, chain, route)
        and goods_can_follow(instance, arcs, chain, stop, DIRECT, stop)
        and leg_out(instance, arcs, now.kind[route], stop, now.next_place[stop]).distance <= now.arc_distance[stop]
        and not is_before_a_lock(instance, chain, stop)
    )


@helper
def drop_reloads(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Drops a reload wherever two trips of a changed route fit in one."""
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
    """Gives a gap, or any stop, a random reload or none, whatever it costs."""
    now, via = chain.now, numbered_via(instance, below(chain, instance.reload_count + 1))
    stop = chain.gaps[0] if chain.gap_count > 0 and below(chain, 2) == 0 else below(chain, instance.stop_count)
    if stop >= instance.first_start or now.route[stop] == UNPLACED or via == now.via[stop]:
        return True
    return not may_go_by(instance, now.kind[now.route[stop]], via) or _reroute(instance, arcs, chain, stop, via)
