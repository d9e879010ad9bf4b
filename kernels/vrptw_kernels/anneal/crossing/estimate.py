"""What a draft may cost once it is mended: its length, and a price on each fault. Only windows and one load count."""

from vrptw_kernels.anneal.crossing.cycles import flip
from vrptw_kernels.anneal.crossing.layout import DEPOT, Crossover
from vrptw_kernels.anneal.layout import NO_KIND, Arcs
from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.anneal.timing import arrive_at_best, least_leg
from vrptw_kernels.formulas import route_cost
from vrptw_kernels.toolchain.jit import helper, inline

_SUBTOUR_PRICE = 0.7  # For each stop, in usual arcs.


@inline
def kind_from(eax: Crossover, first: int) -> int:
    """Returns the kind of the draft's route that begins here, or NO_KIND for a lone stop that a parent leaves out."""
    mother, father = eax.mother, eax.father
    if eax.draft.succ[first] == DEPOT and min(mother.kind[first], father.kind[first]) == NO_KIND:
        return NO_KIND
    is_mothers = mother.pred[first] == DEPOT and mother.kind[first] != NO_KIND
    return mother.kind[first] if is_mothers or father.kind[first] == NO_KIND else father.kind[first]


@inline
def _subtour_estimate(instance: Instance, arcs: Arcs, eax: Crossover, stop: int) -> float:
    distance = size = 0
    while eax.seen_at[stop] != eax.clock:
        eax.seen_at[stop] = eax.clock
        distance += arcs[stop * instance.stride + eax.draft.succ[stop]]
        stop, size = eax.draft.succ[stop], size + 1
    eax.walked += size
    return distance * instance.lowest_rate + _SUBTOUR_PRICE * eax.unit * size


@inline
def _route_estimate(instance: Instance, arcs: Arcs, eax: Crossover, stop: int, kind: int) -> tuple[float, float]:
    """Returns its cost, and the price of its faults. A late vehicle goes on as if it had been just in time."""
    place, time = instance.start_place[kind], instance.opens[kind]
    distance = lateness = load = size = 0
    while stop != DEPOT:
        leg = least_leg(instance, arcs, place, stop)
        distance += leg.distance
        time = max(arrive_at_best(leg, time), instance.ready[stop])
        lateness += max(time - instance.due[stop], 0)
        time = min(time, instance.due[stop]) + instance.service[stop]
        load += instance.demand[0, stop]
        eax.seen_at[stop] = eax.clock
        place, stop, size = stop, eax.draft.succ[stop], size + 1
    eax.walked += size
    leg = least_leg(instance, arcs, place, instance.end_place[kind])
    distance += leg.distance
    lateness += max(arrive_at_best(leg, time) - instance.closes[kind], 0)
    faults = eax.lateness_price * lateness + eax.overload_price * max(load - instance.capacity[0, kind], 0)
    return route_cost(instance.fixed_cost[kind], instance.rate[kind], distance), faults


@helper
def estimate_around(instance: Instance, arcs: Arcs, eax: Crossover, stop: int, keep: bool) -> float:
    """Estimates the route or subtour that the stop is on. With `keep`, its stops remember it."""
    draft, leader = eax.draft, stop
    while draft.pred[leader] != DEPOT and draft.pred[leader] != stop:
        leader = draft.pred[leader]
    if draft.pred[leader] != DEPOT:
        estimate, is_broken = _subtour_estimate(instance, arcs, eax, leader), True
    elif kind_from(eax, leader) == NO_KIND:
        estimate, is_broken = instance.penalty[leader], False
        eax.seen_at[leader] = eax.clock
    else:
        cost, faults = _route_estimate(instance, arcs, eax, leader, kind_from(eax, leader))
        estimate, is_broken = cost + faults, faults > 0.0
    if keep:
        eax.estimate[leader], stop = estimate, leader
        while True:
            eax.leader[stop], eax.is_broken[stop] = leader, is_broken
            stop = draft.succ[stop]
            if stop == DEPOT or stop == leader:
                break
    return estimate


@helper
def try_flip(instance: Instance, arcs: Arcs, eax: Crossover, cycle: int, keep: bool) -> float:
    """Returns by how much a flip changes the draft's estimate."""
    first, end, change = eax.first_member[cycle], eax.first_member[cycle + 1], 0.0
    eax.clock += 1
    for index in range(first, end):
        member = eax.members[index]
        for stop in (member, eax.mother.succ[member], eax.father.succ[member]):
            if stop != DEPOT and eax.seen_at[eax.leader[stop]] != eax.clock:
                eax.seen_at[eax.leader[stop]] = eax.clock
                change -= eax.estimate[eax.leader[stop]]
    flip(eax, cycle)
    eax.clock += 1
    for index in range(first, end):
        member = eax.members[index]
        for stop in (member, eax.mother.succ[member], eax.father.succ[member]):
            if stop != DEPOT and eax.seen_at[stop] != eax.clock:
                change += estimate_around(instance, arcs, eax, stop, keep)
    if not keep:
        flip(eax, cycle)
    return change
