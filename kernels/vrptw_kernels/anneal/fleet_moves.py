"""Changes that greedy insertion cannot make: another vehicle for a route, and stops that only fit together.

Each returns False when it has left a route broken, so that the step must be undone.
"""

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.routes import assign_kind, can_open, cost_of, cost_on, join, open_route, refresh_route
from vrptw_kernels.anneal.ruin import remove_after
from vrptw_kernels.anneal.rules.access import is_allowed
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.toolchain.jit import helper, inline

_LONGEST_GRAFT = 8


@inline
def carries(instance: Instance, chain: Chain, route: int, kind: int) -> bool:
    fits = within_limits(instance, kind, 0, chain.now.size[route])  # Its length is not known on that vehicle.
    for measure in range(instance.load_count):
        fits &= chain.now.load[measure, route] <= instance.capacity[measure, kind]
    return fits


@helper
def change_kind(instance: Instance, arcs: Arcs, chain: Chain, route: int, kind: int) -> bool:
    """Puts a route on another vehicle, after making pending the stops that this one cannot take."""
    now = chain.now
    start = instance.first_start + route
    node = start
    while now.size[route] > 0 and now.succ[node] != start:
        if is_allowed(instance, now.succ[node], kind):
            node = now.succ[node]
        elif not remove_after(instance, arcs, chain, node, 1):
            return False
    from_end = below(chain, 2) == 0
    while now.size[route] > 0 and not carries(instance, chain, route, kind):
        if not remove_after(instance, arcs, chain, now.pred[now.pred[start]] if from_end else start, 1):
            return False
    if now.size[route] == 0:
        return True
    chain.change -= cost_of(instance, chain, route)
    assign_kind(instance, chain, route, kind)
    return refresh_route(instance, arcs, chain, route)


@helper
def retype(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Gives a ruined route a spare vehicle of another kind, or trades vehicles with another route."""
    now = chain.now
    if chain.touched_count == 0:
        return True
    route = chain.touched[below(chain, chain.touched_count)]
    own, kind = now.kind[route], below(chain, instance.kind_count)
    if own == NO_KIND or own == kind:
        return True
    if chain.spare[kind] > 0 and below(chain, 2) == 0:
        return change_kind(instance, arcs, chain, route, kind)
    nearby = below(chain, 2) == 0
    other = chain.touched[below(chain, chain.touched_count)] if nearby else below(chain, chain.route_span)
    kind = now.kind[other]
    if kind == NO_KIND or kind == own:
        return True
    return change_kind(instance, arcs, chain, route, kind) and change_kind(instance, arcs, chain, other, own)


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
            cost = cost_on(instance, chain, route, kind)
            alike = instance.start_place[kind] == instance.start_place[own]
            if cost < cheapest and alike and chain.spare[kind] > 0 and carries(instance, chain, route, kind):
                best, cheapest = kind, cost
        waiting = chain.pending_count
        if best != own and not (change_kind(instance, arcs, chain, route, best) and chain.pending_count == waiting):
            return False
    return True


@helper
def graft(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    """Places the first few pending stops as one string whatever it costs, on a spare vehicle or in a gap.

    Without the triangle inequality they may be feasible only together; optional stops may pay only together.
    """
    now = chain.now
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
    count = 1 if below(chain, 2) == 0 else 1 + below(chain, min(chain.pending_count, _LONGEST_GRAFT))
    for index in range(count):
        stop = chain.pending[index]
        join(chain, stop, now.succ[after])
        join(chain, after, stop)
        after = stop
    return refresh_route(instance, arcs, chain, route)
