"""Time: when a leg ends, when a service can start, and each node's earliest departure and latest next start.

All other code asks `arrive` and `depart_by` about a drive. The exceptions take a leg at its least duration: the vector
scan and a leg with a break on it, which then only filter, and the labels of a walk, which know no traffic.
"""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.journal import mark
from vrptw_kernels.anneal.layout import NEVER, NO_KIND, Arcs, Routes
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.anneal.traffic import arrival_by_road, departure_by_road, road_of
from vrptw_kernels.formulas import FORBIDDEN, HORIZON, JUST_UNDER
from vrptw_kernels.toolchain.jit import helper, inline

_NOISE = 1e-6


class Leg(NamedTuple):
    """A drive between two places. In traffic, `duration` is its least. With NO_KIND, it always takes just that."""

    distance: int
    duration: int
    kind: int
    origin: int
    destination: int


@helper
def _arrive_in_traffic(instance: RichInstance, arcs: Arcs, leg: Leg, time: int) -> int:
    if leg.duration > instance.traffic[leg.kind].longest_leg:
        return time + FORBIDDEN
    road = road_of(instance, arcs, leg.kind, leg.origin, leg.destination, leg.duration)
    return min(math.ceil(arrival_by_road(instance, arcs, road, time) - _NOISE), time + FORBIDDEN)


@helper
def _depart_in_traffic(instance: RichInstance, arcs: Arcs, leg: Leg, time: int) -> int:
    if leg.duration > instance.traffic[leg.kind].longest_leg:
        return time - FORBIDDEN
    road = road_of(instance, arcs, leg.kind, leg.origin, leg.destination, leg.duration)
    return max(math.floor(departure_by_road(instance, arcs, road, time) + _NOISE), time - FORBIDDEN)


@inline
def _is_in_traffic(instance: RichInstance, leg: Leg, time: int) -> bool:
    return leg.kind != NO_KIND and 0 <= time <= HORIZON and instance.traffic[leg.kind].period_count > 0


@inline
def arrive(instance: RichInstance, arcs: Arcs, leg: Leg, time: int) -> int:
    """Returns when a vehicle that sets off at `time` arrives."""
    if instance.follows_traffic and _is_in_traffic(instance, leg, time):
        return _arrive_in_traffic(instance, arcs, leg, time)
    return time + leg.duration


@inline
def depart_by(instance: RichInstance, arcs: Arcs, leg: Leg, time: int) -> int:
    """Returns the last moment to set off for a vehicle that must arrive by `time`."""
    if instance.follows_traffic and _is_in_traffic(instance, leg, time):
        return _depart_in_traffic(instance, arcs, leg, time)
    return time - leg.duration


@inline
def arrive_at_best(leg: Leg, time: int) -> int:
    """Does what `arrive` does, with any traffic at its fastest."""
    return time + leg.duration


@inline
def depart_at_best(leg: Leg, time: int) -> int:
    return time - leg.duration


@inline
def _leg(distance: int, duration: int, kind: int, origin: int, destination: int) -> Leg:
    """Unlike the class itself, this widens its numbers, so that all legs have one compiled type."""
    return Leg(distance, duration, kind, origin, destination)


@inline
def leg_of(distance: int, duration: int) -> Leg:
    return _leg(distance, duration, NO_KIND, 0, 0)


@inline
def leg_after(now: Routes, node: int) -> Leg:
    """The node must be on a route."""
    kind = now.kind[now.route[node]]
    return _leg(now.arc_distance[node], now.arc_duration[node], kind, now.place[node], now.next_place[node])


@inline
def least_leg(instance: RichInstance, arcs: Arcs, origin: int, destination: int) -> Leg:
    """Returns the least that any vehicle drives between two places."""
    cell = origin * instance.stride + destination
    return leg_of(arcs[cell], arcs[instance.durations_out + cell])


@inline
def _paced(instance: RichInstance, kind: int, duration: int) -> int:
    if instance.pace[kind] == 1.0:
        return duration
    return math.ceil(min(duration * instance.pace[kind] * JUST_UNDER, FORBIDDEN))


@inline
def leg_out(instance: RichInstance, arcs: Arcs, kind: int, origin: int, destination: int) -> Leg:
    """Returns what a kind of vehicle drives between two places."""
    if instance.is_priced:
        cell = origin * instance.stride + destination
        duration = _paced(instance, kind, arcs[instance.own_durations[kind] + cell])
        return _leg(arcs[instance.own_distances[kind] + cell], duration, kind, origin, destination)
    return least_leg(instance, arcs, origin, destination)


@inline
def leg_in(instance: RichInstance, arcs: Arcs, kind: int, origin: int, destination: int) -> Leg:
    """Returns the same as `leg_out`, but from the destination's row of the matrix, which a scan has just read."""
    cell = destination * instance.stride + origin
    if instance.is_priced:
        duration = _paced(instance, kind, arcs[instance.own_durations_in[kind] + cell])
        return _leg(arcs[instance.own_distances_in[kind] + cell], duration, kind, origin, destination)
    return leg_of(arcs[instance.distances_in + cell], arcs[instance.durations_in + cell])


@inline
def start_after(instance: RichInstance, stop: int, arrival: int) -> int:
    """Returns the first moment in a window from `arrival` on, or NEVER."""
    if arrival > instance.due[stop]:
        return NEVER
    if instance.has_windows:
        window = instance.first_window[stop]
        while instance.window_due[window] < arrival:
            window += 1
        return max(arrival, instance.window_ready[window])
    return max(arrival, instance.ready[stop])


@inline
def start_before(instance: RichInstance, stop: int, latest: int) -> int:
    """Returns the last moment in a window up to `latest`, or -1."""
    if latest < instance.ready[stop]:
        return -1
    if instance.has_windows:
        window = instance.first_window[stop + 1] - 1
        while instance.window_ready[window] > latest:
            window -= 1
        return min(latest, instance.window_due[window])
    return min(latest, instance.due[stop])


@inline
def departure_after(instance: RichInstance, arcs: Arcs, stop: int, leg: Leg, time: int) -> int:
    """Returns when a stop is left, if the leg to it begins at `time`. Its windows count as one that never closes."""
    return max(arrive(instance, arcs, leg, time), instance.ready[stop]) + instance.service[stop]


@inline
def latest_start(instance: RichInstance, arcs: Arcs, stop: int, leg: Leg, time: int) -> int:
    """Returns when a service must start, if the leg after it must end by `time`. Its windows count as one."""
    return min(instance.due[stop], depart_by(instance, arcs, leg, time) - instance.service[stop])


@inline
def _push_plain(instance: RichInstance, arcs: Arcs, chain: RichChain, node: int) -> None:
    now = chain.now
    departure = now.departure[node]
    while now.succ[node] < instance.first_start:
        departure = departure_after(instance, arcs, now.succ[node], leg_after(now, node), departure)
        node = now.succ[node]
        if departure == now.departure[node]:
            break
        now.departure[node] = departure
        mark(chain, node)


@inline
def _pull_plain(instance: RichInstance, arcs: Arcs, chain: RichChain, node: int) -> None:
    now = chain.now
    latest = now.latest_next[node]
    while node < instance.first_start:
        latest = latest_start(instance, arcs, node, leg_after(now, node), latest)
        node = now.pred[node]
        if latest == now.latest_next[node]:
            break
        now.latest_next[node] = latest
        mark(chain, node)


@inline
def _push_windows(instance: RichInstance, arcs: Arcs, chain: RichChain, node: int, last: int) -> None:
    now, is_past = chain.now, node == last
    departure = now.departure[node]
    while now.succ[node] < instance.first_start:
        arrival = arrive(instance, arcs, leg_after(now, node), departure)
        node = now.succ[node]
        departure = min(start_after(instance, node, arrival) + instance.service[node], FORBIDDEN)
        if is_past and departure == now.departure[node]:
            break
        now.departure[node] = departure
        is_past = is_past or node == last
        mark(chain, node)


@inline
def _pull_windows(instance: RichInstance, arcs: Arcs, chain: RichChain, node: int, first: int) -> None:
    now, is_past = chain.now, node == first
    latest = now.latest_next[node]
    while node < instance.first_start:
        latest = start_before(
            instance, node, depart_by(instance, arcs, leg_after(now, node), latest) - instance.service[node]
        )
        node = now.pred[node]
        if is_past and latest == now.latest_next[node]:
            break
        now.latest_next[node] = latest
        is_past = is_past or node == first
        mark(chain, node)


@inline
def _departure_at_stage(instance: RichInstance, arcs: Arcs, now: Routes, first: int, own: int, node: int) -> int:
    """Returns when a node's successor can be left at a stage of the breaks, or FORBIDDEN."""
    stage, head, leg = instance.stages[first + own], now.succ[node], leg_after(now, node)
    arrival = arrive(instance, arcs, leg, now.free_at[own, node])
    for number in range(stage.first_way_in, stage.end_way_in):
        pause = instance.pauses[number]
        free = now.free_at[pause.leads_to - first, node]
        if free <= pause.begin_by:
            arrival = min(arrival, max(free + leg.duration + pause.duration, pause.over_at))
    leaves = start_after(instance, head, arrival) + instance.service[head]
    return leaves if leaves <= min(stage.free_by, FORBIDDEN) else FORBIDDEN


@helper
def _push_stages(instance: RichInstance, arcs: Arcs, chain: RichChain, kind: int, node: int, last: int) -> None:
    now, is_past = chain.now, node == last
    first, count = instance.first_stage[kind], instance.stage_count[kind]
    if node >= instance.first_start:
        for own in range(count):
            departure = max(instance.opens[kind], instance.stages[first + own].done_at)
            now.free_at[own, node] = departure if departure <= instance.latest_start[kind] else FORBIDDEN
    while now.succ[node] < instance.first_start:
        head, leg = now.succ[node], leg_after(now, node)
        soonest, changed = FORBIDDEN, not is_past
        at_the_soonest = departure_after(instance, arcs, head, leg, now.departure[node])
        for own in range(count):
            leaves = FORBIDDEN
            if at_the_soonest <= instance.stages[first + own].free_by:
                leaves = _departure_at_stage(instance, arcs, now, first, own, node)
            changed |= leaves != now.free_at[own, head]
            now.free_at[own, head] = leaves
            soonest = min(soonest, leaves)
        if not changed:
            break
        node, is_past = head, is_past or head == last
        now.departure[node] = soonest
        mark(chain, node)


@inline
def latest_leave(instance: RichInstance, arcs: Arcs, now: Routes, first: int, own: int, node: int) -> int:
    """Returns when a node must be left at a stage of the breaks. `first` is the first stage of its kind of vehicle."""
    stage, leg = instance.stages[first + own], leg_after(now, node)
    leave_by = depart_by(instance, arcs, leg, now.next_start_by[own, node])
    for number in range(stage.first_pause + 1, stage.end_pause):
        pause = instance.pauses[number]
        start_by = now.next_start_by[pause.leads_to - first, node]
        paused = min(pause.begin_by, start_by - pause.duration - leg.duration)
        leave_by = max(leave_by, paused if pause.over_at <= start_by else -1)
    return leave_by


@helper
def _pull_stages(instance: RichInstance, arcs: Arcs, chain: RichChain, kind: int, node: int, first_node: int) -> None:
    now, first, is_past = chain.now, instance.first_stage[kind], node == first_node
    while node < instance.first_start:
        tail, latest, changed = now.pred[node], -1, not is_past
        at_the_latest = latest_start(instance, arcs, node, leg_after(now, node), now.latest_next[node])
        for own in range(instance.stage_count[kind]):
            start_by, done_at = -1, instance.stages[first + own].done_at
            if done_at <= at_the_latest:
                leave_by = latest_leave(instance, arcs, now, first, own, node)
                start_by = start_before(instance, node, leave_by - instance.service[node])
                start_by = start_by if start_by >= done_at else -1
            changed |= start_by != now.next_start_by[own, tail]
            now.next_start_by[own, tail] = start_by
            latest = max(latest, start_by)
        if not changed:
            break
        node, is_past = tail, is_past or tail == first_node
        now.latest_next[node] = latest
        mark(chain, node)


@helper
def _refresh_priced_times(
    instance: RichInstance, arcs: Arcs, chain: RichChain, route: int, first: int, last: int
) -> None:
    """With breaks a node has its two times for every stage, and the plain two are their outer bounds."""
    now, kind = chain.now, chain.now.kind[route]
    is_the_end = now.succ[last] >= instance.first_start
    behind = last if is_the_end else now.succ[last]
    if is_the_end:
        now.latest_next[last] = instance.closes[kind]
    if instance.stage_count[kind] == 1:
        _push_windows(instance, arcs, chain, first, last)
        _pull_windows(instance, arcs, chain, behind, first)
        return
    if is_the_end:
        for own in range(instance.stage_count[kind]):
            free_by = instance.stages[instance.first_stage[kind] + own].free_by
            now.next_start_by[own, last] = max(min(instance.closes[kind], free_by), -1)
    _push_stages(instance, arcs, chain, kind, first, last)
    _pull_stages(instance, arcs, chain, kind, behind, first)


@inline
def refresh_times(instance: RichInstance, arcs: Arcs, chain: RichChain, route: int, first: int, last: int) -> None:
    """Carries a change of the arcs that leave the nodes `first` to `last` along the route, as far as it has an effect.

    Unless routes are priced, the caller has set the times of those nodes themselves.
    """
    if instance.is_priced:
        _refresh_priced_times(instance, arcs, chain, route, first, last)
    else:
        _push_plain(instance, arcs, chain, last)
        _pull_plain(instance, arcs, chain, first)
