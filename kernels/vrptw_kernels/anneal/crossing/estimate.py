"""What a draft may cost once it is mended: its length, and a price on each fault. Only windows and one load count."""

from vrptw_kernels.anneal.crossing.layout import DEPOT, Nest
from vrptw_kernels.anneal.crossing.swaps import flip
from vrptw_kernels.anneal.layout import NO_KIND, Arcs, Instance
from vrptw_kernels.rules_compiled import route_cost
from vrptw_kernels.toolchain.jit import helper, inline

_RING_PRICE = 0.7  # For each stop, in usual arcs.


@inline
def kind_from(nest: Nest, first: int) -> int:
    """The vehicle of the draft's route that begins here. NO_KIND for a stop that a parent leaves out, and is alone."""
    mother, father = nest.mother, nest.father
    if nest.draft.succ[first] == DEPOT and min(mother.kind[first], father.kind[first]) == NO_KIND:
        return NO_KIND
    is_mothers = mother.pred[first] == DEPOT and mother.kind[first] != NO_KIND
    return mother.kind[first] if is_mothers or father.kind[first] == NO_KIND else father.kind[first]


@inline
def travel(instance: Instance, arcs: Arcs, origin: int, destination: int) -> int:
    return arcs[instance.durations_out + origin * instance.stride + destination]


@inline
def _ring_estimate(instance: Instance, arcs: Arcs, nest: Nest, stop: int) -> float:
    distance = size = 0
    while nest.seen_at[stop] != nest.clock:
        nest.seen_at[stop] = nest.clock
        distance += arcs[stop * instance.stride + nest.draft.succ[stop]]
        stop, size = nest.draft.succ[stop], size + 1
    nest.walked += size
    return distance * instance.lowest_rate + _RING_PRICE * nest.unit * size


@inline
def _route_estimate(instance: Instance, arcs: Arcs, nest: Nest, stop: int, kind: int) -> tuple[float, float]:
    """Its cost, and the price of its faults. A late vehicle goes on as if it had been just in time."""
    place, time = instance.start_place[kind], instance.opens[kind]
    distance = lateness = load = size = 0
    while stop != DEPOT:
        distance += arcs[place * instance.stride + stop]
        time = max(time + travel(instance, arcs, place, stop), instance.ready[stop])
        lateness += max(time - instance.due[stop], 0)
        time = min(time, instance.due[stop]) + instance.service[stop]
        load += instance.demand[0, stop]
        nest.seen_at[stop] = nest.clock
        place, stop, size = stop, nest.draft.succ[stop], size + 1
    nest.walked += size
    distance += arcs[place * instance.stride + instance.end_place[kind]]
    lateness += max(time + travel(instance, arcs, place, instance.end_place[kind]) - instance.closes[kind], 0)
    faults = nest.lateness_price * lateness + nest.overload_price * max(load - instance.capacity[0, kind], 0)
    return route_cost(instance.fixed_cost[kind], instance.rate[kind], distance), faults


@helper
def estimate_around(instance: Instance, arcs: Arcs, nest: Nest, stop: int, keep: bool) -> float:
    """Of the route or ring that the stop is on. With `keep`, its stops remember it."""
    draft, leader = nest.draft, stop
    while draft.pred[leader] != DEPOT and draft.pred[leader] != stop:
        leader = draft.pred[leader]
    if draft.pred[leader] != DEPOT:
        estimate, is_broken = _ring_estimate(instance, arcs, nest, leader), True
    elif kind_from(nest, leader) == NO_KIND:
        estimate, is_broken = instance.penalty[leader], False
        nest.seen_at[leader] = nest.clock
    else:
        cost, faults = _route_estimate(instance, arcs, nest, leader, kind_from(nest, leader))
        estimate, is_broken = cost + faults, faults > 0.0
    if keep:
        nest.estimate[leader], stop = estimate, leader
        while True:
            nest.leader[stop], nest.is_broken[stop] = leader, is_broken
            stop = draft.succ[stop]
            if stop == DEPOT or stop == leader:
                break
    return estimate


@helper
def try_flip(instance: Instance, arcs: Arcs, nest: Nest, swap: int, keep: bool) -> float:
    """By how much a flip changes the draft's estimate."""
    first, end, change = nest.first_member[swap], nest.first_member[swap + 1], 0.0
    nest.clock += 1
    for index in range(first, end):
        member = nest.members[index]
        for stop in (member, nest.mother.succ[member], nest.father.succ[member]):
            if stop != DEPOT and nest.seen_at[nest.leader[stop]] != nest.clock:
                nest.seen_at[nest.leader[stop]] = nest.clock
                change -= nest.estimate[nest.leader[stop]]
    flip(nest, swap)
    nest.clock += 1
    for index in range(first, end):
        member = nest.members[index]
        for stop in (member, nest.mother.succ[member], nest.father.succ[member]):
            if stop != DEPOT and nest.seen_at[stop] != nest.clock:
                change += estimate_around(instance, arcs, nest, stop, keep)
    if not keep:
        flip(nest, swap)
    return change
