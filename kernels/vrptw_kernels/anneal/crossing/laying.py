"""Making a draft the chain's plan, in one step: its routes lose stops until they hold, and those go elsewhere."""

import math

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.crossing.estimate import kind_from, travel
from vrptw_kernels.anneal.crossing.layout import DEPOT, Nest
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.pool import recall
from vrptw_kernels.anneal.recreate import recreate
from vrptw_kernels.anneal.routes import can_open, join, open_route, refresh_route
from vrptw_kernels.anneal.ruin import remove_after
from vrptw_kernels.anneal.rules.access import is_allowed
from vrptw_kernels.anneal.step import keeps_span_rules
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_STRAYS = 40
# A stop at a joint is the first to go, since another route of the draft passes there.
_JOINT_IF_LATE, _JOINT_IF_FULL = 1.0, 3.0
_SAVING_WEIGHT = 0.2


@inline
def _is_in_draft(instance: Instance, chain: Chain, nest: Nest, route: int) -> bool:
    now, draft = chain.now, nest.draft
    stop = now.succ[instance.first_start + route]
    if draft.pred[stop] != DEPOT or kind_from(nest, stop) != now.kind[route]:
        return False
    while draft.succ[stop] == now.succ[stop]:
        stop = now.succ[stop]
    return draft.succ[stop] == DEPOT and now.succ[stop] >= instance.first_start


@inline
def _faults(instance: Instance, arcs: Arcs, nest: Nest, kind: int, size: int) -> tuple[int, int]:
    """The path's lateness and overload. Leaves the time and the lateness so far before each position."""
    place, time, lateness, load = instance.start_place[kind], instance.opens[kind], 0, 0
    for position in range(size):
        nest.departure[position], nest.lateness[position], stop = time, lateness, nest.path[position]
        time = max(time + travel(instance, arcs, place, stop), instance.ready[stop])
        lateness += max(time - instance.due[stop], 0)
        time = min(time, instance.due[stop]) + instance.service[stop]
        place, load = stop, load + instance.demand[0, stop]
    lateness += max(time + travel(instance, arcs, place, instance.end_place[kind]) - instance.closes[kind], 0)
    return lateness, max(load - instance.capacity[0, kind], 0)


@inline
def _most_in_the_way(
    instance: Instance, arcs: Arcs, chain: Chain, nest: Nest, kind: int, size: int, lateness: int, overload: int
) -> int:
    after, latest, lateness_after, best, most = instance.end_place[kind], instance.closes[kind], 0, 0, -math.inf
    for position in range(size - 1, -1, -1):
        stop, before = nest.path[position], nest.path[position - 1] if position else instance.start_place[kind]
        onward, shortcut = travel(instance, arcs, stop, after), travel(instance, arcs, before, after)
        if lateness:
            left = nest.lateness[position] + lateness_after + max(nest.departure[position] + shortcut - latest, 0)
            relief = (lateness - left) * (1.0 + _JOINT_IF_LATE * nest.is_joint[stop])
            relief += _SAVING_WEIGHT * (travel(instance, arcs, before, stop) + onward - shortcut)
        else:
            relief = min(instance.demand[0, stop], overload) * (1.0 + _JOINT_IF_FULL * nest.is_joint[stop])
            relief *= 0.5 + uniform(chain)
        if relief > most:
            best, most = position, relief
        latest = min(instance.due[stop], latest - onward - instance.service[stop])
        lateness_after += max(instance.ready[stop] - latest, 0)
        after, latest = stop, max(latest, instance.ready[stop])
    return best


@helper
def _lay_route(instance: Instance, arcs: Arcs, chain: Chain, nest: Nest, stop: int, kind: int) -> bool:
    size = 0
    while stop != DEPOT:
        recall(instance, chain, stop)
        nest.path[size] = stop
        size += not instance.has_rules or is_allowed(instance, stop, kind)
        stop = nest.draft.succ[stop]
    if not can_open(chain, kind):
        return True
    for _ in range(_MOST_STRAYS):
        lateness, overload = _faults(instance, arcs, nest, kind, size)
        nest.walked += 2 * size
        if size == 0 or lateness + overload == 0:
            break
        position = _most_in_the_way(instance, arcs, chain, nest, kind, size, lateness, overload)
        size -= 1
        for later in range(position, size):
            nest.path[later] = nest.path[later + 1]
    node = start = open_route(instance, chain, kind)
    for position in range(size):
        join(chain, node, nest.path[position])
        node = nest.path[position]
    join(chain, node, start)
    return refresh_route(instance, arcs, chain, start - instance.first_start)


@inline
def _shuffle_pending(chain: Chain) -> None:
    for index in range(1, chain.pending_count):
        other = below(chain, index + 1)
        chain.pending[index], chain.pending[other] = chain.pending[other], chain.pending[index]


@helper
def lay_draft(instance: Instance, arcs: Arcs, chain: Chain, nest: Nest) -> bool:
    """The caller keeps the step, or undoes it if this is False."""
    now = chain.now
    for route in range(chain.route_span):
        if now.kind[route] != NO_KIND and not _is_in_draft(instance, chain, nest, route):
            remove_after(instance, arcs, chain, instance.first_start + route, now.size[route])
    for stop in range(instance.stop_count):
        is_due = nest.draft.pred[stop] == DEPOT and now.route[stop] == UNPLACED and kind_from(nest, stop) != NO_KIND
        if is_due and not _lay_route(instance, arcs, chain, nest, stop, kind_from(nest, stop)):
            return False
    strays = 0
    for index in range(chain.pending_count):
        strays += now.route[chain.pending[index]] == UNPLACED
    if strays > _MOST_STRAYS:
        return False
    _shuffle_pending(chain)
    is_placed = recreate(instance, arcs, chain, math.inf, True, False, 1.0)
    return is_placed and chain.owed <= 0.0 and keeps_span_rules(instance, arcs, chain)
