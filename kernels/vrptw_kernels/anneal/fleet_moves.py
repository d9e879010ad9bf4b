"""Changes that greedy insertion cannot make: another vehicle for a route, and stops that only fit together.

Each returns False when it has left a route broken, so that the step must be undone.
"""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.costs import cost_of, cost_on
from vrptw_kernels.anneal.journal import mark
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.routes import assign_kind, can_open, join, open_route, refresh_route
from vrptw_kernels.anneal.ruin import remove_after
from vrptw_kernels.anneal.rules import access, hooks, loads, surcharges
from vrptw_kernels.anneal.rules.first_stops import is_free
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.trips import may_go_by, numbered_via
from vrptw_kernels.toolchain.jit import helper

_LONGEST_FORCED = 8


@helper
def _carries(instance: Instance, chain: Chain, route: int, kind: int) -> bool:
    now = chain.now
    fits = within_limits(instance, kind, 0, now.size[route])  # Its length is not known on that vehicle.
    for measure in range(instance.load_count):
        fits &= now.load[measure, route] <= instance.capacity[measure, kind]
    if instance.has_goods:
        hooks.refresh(instance, chain, route)
        fits &= loads.fits_in(instance, chain, route, kind) and chain.trips[route] <= instance.max_trips[kind]
        node = now.succ[instance.first_start + route]
        while fits and chain.trips[route] > 1 and node < instance.first_start:
            fits = may_go_by(instance, kind, now.via[node])
            node = now.succ[node]
    return fits


@helper
def _change_kind(instance: Instance, arcs: Arcs, chain: Chain, route: int, kind: int) -> bool:
    """Puts a route on another vehicle, after making pending the stops that this one cannot take."""
    now = chain.now
    if instance.has_first_stops and not (is_free(instance, now.kind[route]) and is_free(instance, kind)):
        return False
    node = start = instance.first_start + route
    while now.size[route] > 0 and now.succ[node] != start:
        if access.allows(instance, chain, now.succ[node], kind):
            node = now.succ[node]
        elif not remove_after(instance, arcs, chain, node, 1):
            return False
    from_end = below(chain, 2) == 0
    while now.size[route] > 0 and not _carries(instance, chain, route, kind):
        if not remove_after(instance, arcs, chain, now.pred[now.pred[start]] if from_end else start, 1):
            return False
    if now.size[route] == 0:
        return True
    chain.change -= cost_of(instance, chain, route)
    assign_kind(instance, chain, route, kind)
    return refresh_route(instance, arcs, chain, route)


@helper
def change_vehicle(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Gives a ruined route a spare vehicle of another kind, or trades vehicles with another route."""
    now = chain.now
    if chain.touched_count == 0:
        return True
    route = chain.touched[below(chain, chain.touched_count)]
    own, kind = now.kind[route], below(chain, instance.kind_count)
    if own == NO_KIND or own == kind:
        return True
    if chain.spare[kind] > 0 and below(chain, 2) == 0:
        return _change_kind(instance, arcs, chain, route, kind)
    nearby = below(chain, 2) == 0
    other = chain.touched[below(chain, chain.touched_count)] if nearby else below(chain, chain.route_span)
    kind = now.kind[other]
    if kind == NO_KIND or kind == own:
        return True
    return _change_kind(instance, arcs, chain, route, kind) and _change_kind(instance, arcs, chain, other, own)


@helper
def downsize(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Moves each changed route to the spare vehicle that carries it most cheaply between the same places."""
    now = chain.now
    for index in range(chain.touched_count):
        route = chain.touched[index]
        own = best = now.kind[route]
        if own == NO_KIND:
            continue
        cheapest = cost_of(instance, chain, route)
        for kind in range(instance.kind_count):
            if chain.spare[kind] == 0 or instance.start_place[kind] != instance.start_place[own]:
                continue
            # There may be a kind for each driver, so only those are tried that suit the first stop.
            if surcharges.of_order(instance, now.succ[instance.first_start + route], kind) > 0.0:
                continue
            cost = cost_on(instance, chain, route, kind)
            if cost < cheapest and _carries(instance, chain, route, kind):
                best, cheapest = kind, cost
        size = now.size[route]
        if best != own and not (_change_kind(instance, arcs, chain, route, best) and now.size[route] == size):
            return False
    return True


@helper
def force_string(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Places the first few pending stops as one string whatever it costs, on a spare vehicle or in a gap.

    Without the triangle inequality they may be feasible only together; optional stops may pay only together.
    """
    now = chain.now
    if instance.has_reloads:  # They may also fit only with a reload between them.
        for index in range(chain.pending_count):
            stop, via = chain.pending[index], numbered_via(instance, below(chain, instance.reload_count + 1))
            now.via[stop] = via if below(chain, 2) == 0 else DIRECT
            mark(chain, stop)
    kind = below(chain, instance.kind_count)
    if chain.pending_count == 0:
        return True
    if can_open(chain, kind) and (chain.gap_count == 0 or below(chain, 2) == 0):
        after = open_route(instance, chain, kind)
    else:
        after = chain.anchor[chain.pending[below(chain, chain.pending_count)]]
        after = below(chain, instance.stop_count) if below(chain, 2) == 0 else after
        if now.route[after] == UNPLACED or now.kind[now.route[after]] == NO_KIND:
            return True
    route = now.route[after]
    chain.change -= cost_of(instance, chain, route)
    count = 1 if below(chain, 2) == 0 else 1 + below(chain, min(chain.pending_count, _LONGEST_FORCED))
    for index in range(count):
        stop = chain.pending[index]
        join(chain, stop, now.succ[after])
        join(chain, after, stop)
        after = stop
    return refresh_route(instance, arcs, chain, route)
