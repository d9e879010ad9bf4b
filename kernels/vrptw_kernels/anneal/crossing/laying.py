"""Making a draft the chain's plan, in one step: its routes lose stops until they hold, and those go elsewhere."""

import math

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.costs import settle_step
from vrptw_kernels.anneal.crossing.estimate import kind_from
from vrptw_kernels.anneal.crossing.layout import DEPOT, Crossover
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs
from vrptw_kernels.anneal.pool import recall
from vrptw_kernels.anneal.recreate import recreate
from vrptw_kernels.anneal.rich_layout import ANY_ROUTE
from vrptw_kernels.anneal.routes import can_open, join, open_route, refresh_route
from vrptw_kernels.anneal.ruin import remove_after
from vrptw_kernels.anneal.rules import hooks
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.timing import arrive_at_best, depart_at_best, least_leg
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_STRAYS = 40
# A stop at a joint is the first to go, since another route of the draft passes there.
_JOINT_IF_LATE, _JOINT_IF_FULL = 1.0, 3.0
_SAVING_WEIGHT = 0.2


@inline
def _is_in_draft(instance: Instance, chain: Chain, eax: Crossover, route: int) -> bool:
    now, draft = chain.now, eax.draft
    stop = now.succ[instance.first_start + route]
    if draft.pred[stop] != DEPOT or kind_from(eax, stop) != now.kind[route]:
        return False
    while draft.succ[stop] == now.succ[stop]:
        stop = now.succ[stop]
    return draft.succ[stop] == DEPOT and now.succ[stop] >= instance.first_start


@inline
def _faults(instance: Instance, arcs: Arcs, eax: Crossover, kind: int, size: int) -> tuple[int, int]:
    """Returns the path's lateness and overload, and notes the time and the lateness before each position."""
    place, time, lateness, load = instance.start_place[kind], instance.opens[kind], 0, 0
    for position in range(size):
        eax.departure[position], eax.lateness[position], stop = time, lateness, eax.path[position]
        time = max(arrive_at_best(least_leg(instance, arcs, place, stop), time), instance.ready[stop])
        lateness += max(time - instance.due[stop], 0)
        time = min(time, instance.due[stop]) + instance.service[stop]
        place, load = stop, load + instance.demand[0, stop]
    end = arrive_at_best(least_leg(instance, arcs, place, instance.end_place[kind]), time)
    lateness += max(end - instance.closes[kind], 0)
    return lateness, max(load - instance.capacity[0, kind], 0)


@inline
def _most_in_the_way(
    instance: Instance, arcs: Arcs, chain: Chain, eax: Crossover, kind: int, size: int, lateness: int, overload: int
) -> int:
    after, latest, lateness_after, best, most = instance.end_place[kind], instance.closes[kind], 0, 0, -math.inf
    for position in range(size - 1, -1, -1):
        stop, before = eax.path[position], eax.path[position - 1] if position else instance.start_place[kind]
        onward, shortcut = least_leg(instance, arcs, stop, after), least_leg(instance, arcs, before, after)
        if lateness:
            left = (
                eax.lateness[position]
                + lateness_after
                + max(arrive_at_best(shortcut, eax.departure[position]) - latest, 0)
            )
            relief = (lateness - left) * (1.0 + _JOINT_IF_LATE * eax.is_joint[stop])
            saved = least_leg(instance, arcs, before, stop).duration + onward.duration - shortcut.duration
            relief += _SAVING_WEIGHT * saved
        else:
            relief = min(instance.demand[0, stop], overload) * (1.0 + _JOINT_IF_FULL * eax.is_joint[stop])
            relief *= 0.5 + uniform(chain)
        if relief > most:
            best, most = position, relief
        latest = min(instance.due[stop], depart_at_best(onward, latest) - instance.service[stop])
        lateness_after += max(instance.ready[stop] - latest, 0)
        after, latest = stop, max(latest, instance.ready[stop])
    return best


@helper
def _lay_route(instance: Instance, arcs: Arcs, chain: Chain, eax: Crossover, stop: int, kind: int) -> bool:
    size = 0
    while stop != DEPOT:
        recall(instance, chain, stop)
        eax.path[size] = stop
        if (
            hooks.allows(instance, chain, stop, kind)
            and hooks.bound_route(instance, chain, stop, ANY_ROUTE) == ANY_ROUTE
        ):
            size += 1
        stop = eax.draft.succ[stop]
    if not can_open(chain, kind):
        return True
    for _ in range(_MOST_STRAYS):
        lateness, overload = _faults(instance, arcs, eax, kind, size)
        eax.walked += 2 * size
        if size == 0 or lateness + overload == 0:
            break
        position = _most_in_the_way(instance, arcs, chain, eax, kind, size, lateness, overload)
        size -= 1
        for later in range(position, size):
            eax.path[later] = eax.path[later + 1]
    node = start = open_route(instance, chain, kind)
    for position in range(size):
        join(chain, node, eax.path[position])
        node = eax.path[position]
    join(chain, node, start)
    return refresh_route(instance, arcs, chain, start - instance.first_start)


@inline
def _shuffle_pending(chain: Chain) -> None:
    for index in range(1, chain.pending_count):
        other = below(chain, index + 1)
        chain.pending[index], chain.pending[other] = chain.pending[other], chain.pending[index]


@helper
def lay_draft(instance: Instance, arcs: Arcs, chain: Chain, eax: Crossover) -> bool:
    """The caller keeps the step, or undoes it if this is False."""
    now = chain.now
    for route in range(chain.route_span):
        if now.kind[route] != NO_KIND and not _is_in_draft(instance, chain, eax, route):
            remove_after(instance, arcs, chain, instance.first_start + route, now.size[route])
    for stop in range(instance.stop_count):
        is_due = eax.draft.pred[stop] == DEPOT and now.route[stop] == UNPLACED and kind_from(eax, stop) != NO_KIND
        if is_due and not _lay_route(instance, arcs, chain, eax, stop, kind_from(eax, stop)):
            return False
    strays = 0
    for index in range(chain.pending_count):
        strays += now.route[chain.pending[index]] == UNPLACED
    if strays > _MOST_STRAYS:
        return False
    _shuffle_pending(chain)
    is_placed = recreate(instance, arcs, chain, math.inf, True, False, 1.0)
    return is_placed and chain.owed <= 0.0 and settle_step(instance, arcs, chain)
