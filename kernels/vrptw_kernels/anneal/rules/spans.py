"""The limits on a route's duration and on each wait. Where routes are priced, their walks keep these instead."""

import numpy as np

from vrptw_kernels.anneal.layout import NO_NODE, Arcs, Routes, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.anneal.timing import Leg, arrive_at_best, least_leg
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.toolchain.jit import helper, inline

_TOO_LONG = UNLIMITED


class SpansInstance(RichInstance):
    has_span_rules: bool


def prepare(instance: SpansInstance, data: RuleData) -> None:
    fleet = data.fleet
    can_bind = np.minimum(fleet.max_duration, fleet.max_wait) < fleet.closes - fleet.opens
    instance.has_span_rules = bool(can_bind.any()) and not instance.is_priced
    instance.has_rules |= instance.has_span_rules


@helper
def _excess_wait(instance: SpansInstance, arcs: Arcs, now: Routes, route: int, stop: int, after: int) -> int:
    """Returns the waiting beyond the cap, or _TOO_LONG. If `after` is a node, `stop` is taken to follow it."""
    kind = now.kind[route]
    node = start = instance.first_start + route
    earliest = instance.opens[kind]
    latest = latest_start = instance.latest_start[kind]
    work = excess = 0
    place = now.place[start]
    while True:
        if node == after:
            visited, after = stop, NO_NODE
        else:
            node = visited = now.succ[node]
        next_place = instance.end_place[kind] if visited == start else visited
        leg = least_leg(instance, arcs, place, next_place)
        work += leg.duration
        if visited == start:
            break
        earliest = max(arrive_at_best(leg, earliest), instance.ready[visited])
        latest = min(arrive_at_best(leg, latest) + instance.max_wait[kind], instance.due[visited])
        excess += max(earliest - latest, 0)
        latest = max(latest, earliest) + instance.service[visited]
        latest_start = min(latest_start, instance.due[visited] - work)
        earliest += instance.service[visited]
        work += instance.service[visited]
        place = next_place
    # Leaving at `latest_start` removes all the waiting that can be removed.
    if max(work, arrive_at_best(leg, earliest) - latest_start) > instance.max_duration[kind]:
        return _TOO_LONG
    return excess


@inline
def admits(instance: SpansInstance, arcs: Arcs, chain: RichChain, stop: int, after: int) -> bool:
    """A ruined route may wait too long for now, but an insertion must not make that worse."""
    now, route = chain.now, chain.now.route[after]
    excess = _excess_wait(instance, arcs, now, route, stop, after)
    return excess == 0 or (excess != _TOO_LONG and excess <= _excess_wait(instance, arcs, now, route, NO_NODE, NO_NODE))


@inline
def admits_alone(instance: SpansInstance, stop: int, kind: int, there: Leg, back: Leg) -> bool:
    """Returns whether a vehicle may serve just this stop."""
    wait = max(instance.ready[stop] - arrive_at_best(there, instance.latest_start[kind]), 0)
    duration = there.duration + wait + instance.service[stop] + back.duration
    return wait <= instance.max_wait[kind] and duration <= instance.max_duration[kind]


@helper
def step_holds(instance: SpansInstance, arcs: Arcs, chain: RichChain) -> bool:
    for index in range(chain.touched_count):
        route = chain.touched[index]
        if chain.now.size[route] > 0 and _excess_wait(instance, arcs, chain.now, route, NO_NODE, NO_NODE) > 0:
            return False
    return True
