"""Trips: reloads between them, and the releases that they wait for.

A reload is no node, but part of the arc between two stops, so the moves carry it along without knowing. The nodes' own
times ignore reloading and releases, and only filter. A *slot* is a point on a route: just after a node or, with
`PAST_RELOAD` added, just after the reload that follows it. A trip's *head* is its first slot.
"""

from typing import Annotated, NamedTuple

import numpy as np

from vrptw_kernels.anneal.layout import (
    MAX_NODES,
    MAX_ROUTES,
    MAX_STOPS,
    Arcs,
    IntByKind,
    IntByPaddedNode,
    IntByRoute,
    IntByStop,
    Routes,
    RuleData,
)
from vrptw_kernels.anneal.rich_layout import DIRECT, LONGEST_PATH, RichChain, RichInstance
from vrptw_kernels.anneal.timing import (
    Leg,
    arrive_at_best,
    depart_at_best,
    leg_after,
    leg_in,
    leg_of,
    leg_out,
    start_after,
    start_before,
)
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.goods_data import MAX_RELOAD_DEPOTS
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored

PAST_RELOAD = MAX_NODES
MAX_SLOTS = PAST_RELOAD + MAX_STOPS
IntBySlot = Annotated[np.ndarray, Stored("i4", MAX_SLOTS)]
LongBySlot = Annotated[np.ndarray, Stored("i8", MAX_SLOTS)]


class TripsInstance(RichInstance, optional=True):
    has_trips: bool  # It has reloads or releases.
    has_releases: bool
    reload_count: int  # Of depots.
    release: IntByStop
    max_trips: IntByKind
    reloads_at: Annotated[np.ndarray, Stored("u1", (MAX_ROUTES, MAX_RELOAD_DEPOTS))]


class TripsChain(RichChain, optional=True):
    # The slots of the route that is being summarised, in order. The other rules on goods read them too.
    slot_count: int
    slots: Annotated[np.ndarray, Stored("i4", LONGEST_PATH)]
    trips: IntByRoute
    head: IntBySlot
    release_ahead: IntBySlot  # The last release in the rest of the trip.
    leaves: LongBySlot
    since_head: LongBySlot  # Driving and service.
    leave_by: LongBySlot  # Of a head.
    deadline: LongBySlot  # The latest arrival at a node's successor.
    best_via: IntByPaddedNode


def prepare(instance: TripsInstance, data: RuleData) -> None:
    if (goods := data.goods) is None:
        return
    count, (kinds, depots) = instance.stop_count, goods.reloads_at.shape
    instance.has_summaries = True
    instance.has_reloads = depots > 0
    instance.has_releases = bool(goods.cargo.release.any())
    instance.has_trips = instance.has_reloads or instance.has_releases
    instance.reload_count = depots
    instance.release[:count] = goods.cargo.release
    instance.max_trips[:kinds] = goods.max_trips
    instance.reloads_at[:kinds, :depots] = goods.reloads_at
    vias, windows = slice(count, count + depots), instance.first_window[count] + np.arange(depots)
    instance.place_of[vias] = goods.depot_places
    instance.site[vias] = goods.depot_sites
    instance.ready[vias], instance.due[vias], instance.service[vias] = goods.depot_times
    instance.first_window[1:][vias] = windows + 1
    instance.window_ready[windows], instance.window_due[windows] = goods.depot_times[:2]


class Way(NamedTuple):
    """An arc, with or without a reload. Without one, `to_reload` is empty and `onward` is all of it."""

    via: int
    distance: int
    duration: int
    to_reload: Leg
    onward: Leg


@inline
def way(instance: TripsInstance, arcs: Arcs, kind: int, origin: int, via: int, destination: int) -> Way:
    if via == DIRECT:
        leg = leg_out(instance, arcs, kind, origin, destination)
        return Way(via, leg.distance, leg.duration, leg_of(0, 0), leg)
    there = leg_in(instance, arcs, kind, origin, instance.place_of[via])
    onward = leg_out(instance, arcs, kind, instance.place_of[via], destination)
    distance = min(there.distance + onward.distance, FORBIDDEN)
    return Way(via, distance, min(there.duration + onward.duration, FORBIDDEN), there, onward)


@inline
def _legs_of_reload(now: Routes, node: int) -> tuple[Leg, Leg]:
    """Returns the drives to and from the reload after a node. The first counts for all of the distance."""
    there = leg_of(now.arc_distance[node], now.to_reload[node])
    return there, leg_of(0, now.arc_duration[node] - now.to_reload[node])


@inline
def _reloaded_at(instance: TripsInstance, via: int, arrival: int, release: int) -> int:
    """Returns when the depot can be left again, with goods that are released then."""
    return start_after(instance, via, max(arrival, release - instance.service[via])) + instance.service[via]


@inline
def arrive_by_way(instance: TripsInstance, taken: Way, time: int, release: int) -> int:
    if taken.via != DIRECT:
        time = _reloaded_at(instance, taken.via, arrive_at_best(taken.to_reload, time), release)
    return arrive_at_best(taken.onward, time)


@inline
def may_go_by(instance: TripsInstance, kind: int, via: int) -> bool:
    return via == DIRECT or instance.reloads_at[kind, via - instance.stop_count] != 0


@inline
def numbered_via(instance: TripsInstance, number: int) -> int:
    """The numbers run from 0, which is no reload, to `reload_count`."""
    return DIRECT if number == 0 else instance.stop_count + number - 1


@inline
def slot_past(chain: TripsChain, node: int) -> int:
    """Returns the last slot before the node's successor."""
    return node if chain.now.via[node] == DIRECT else node + PAST_RELOAD


@inline
def leaves_at(instance: TripsInstance, chain: TripsChain, node: int, release: int) -> int:
    """Returns when a node is left, if its trip also waits for goods that are released then."""
    if instance.has_trips:
        return max(chain.leaves[node], release + chain.since_head[node])
    return chain.now.departure[node]


@inline
def deadline_after(instance: TripsInstance, chain: TripsChain, node: int) -> int:
    return chain.deadline[node] if instance.has_trips else chain.now.latest_next[node]


@inline
def can_wait_for(instance: TripsInstance, chain: TripsChain, node: int, release: int) -> bool:
    """Returns whether the node's trip can wait for goods that are released then."""
    return not instance.has_releases or release <= chain.leave_by[chain.head[node]]


@inline
def _list_slots(instance: TripsInstance, chain: TripsChain, route: int) -> bool:
    """Returns whether the route's reloads are allowed."""
    now, kind = chain.now, chain.now.kind[route]
    node = start = instance.first_start + route
    count, trips, is_allowed = 0, 1, True
    while True:
        chain.slots[count] = node
        count += 1
        if now.via[node] != DIRECT:
            is_allowed &= may_go_by(instance, kind, now.via[node])
            chain.slots[count] = node + PAST_RELOAD
            count += 1
            trips += 1
        node = now.succ[node]
        if node == start:
            break
    chain.slot_count = count
    chain.trips[route] = trips
    return is_allowed and trips <= instance.max_trips[kind]


@inline
def _time_backwards(instance: TripsInstance, chain: TripsChain, kind: int) -> None:
    now, latest, release = chain.now, instance.closes[kind], 0
    for index in range(chain.slot_count - 1, -1, -1):
        slot = chain.slots[index]
        chain.release_ahead[slot] = release
        if slot >= PAST_RELOAD:
            node = slot - PAST_RELOAD
            via, onward = now.via[node], _legs_of_reload(now, node)[1]
            chain.deadline[node] = latest
            latest = start_before(instance, via, depart_at_best(onward, latest) - instance.service[via])
            chain.leave_by[slot] = latest + instance.service[via]
            release = 0
            continue
        if now.via[slot] == DIRECT:
            chain.deadline[slot] = latest
            latest = depart_at_best(leg_after(now, slot), latest)
        else:
            latest = depart_at_best(_legs_of_reload(now, slot)[0], latest)
        if slot < instance.first_start:
            latest = start_before(instance, slot, latest - instance.service[slot])
            release = max(release, instance.release[slot])
        else:
            chain.leave_by[slot] = min(latest, instance.latest_start[kind])


@inline
def _time_forwards(instance: TripsInstance, chain: TripsChain, kind: int) -> bool:
    """Returns whether all is on time."""
    now, head = chain.now, chain.slots[0]
    clock, work, leg = max(instance.opens[kind], chain.release_ahead[head]), 0, leg_of(0, 0)
    leaves_in_time = clock <= instance.latest_start[kind]
    for index in range(chain.slot_count):
        slot = chain.slots[index]
        if slot < instance.first_start:
            clock = start_after(instance, slot, arrive_at_best(leg, clock)) + instance.service[slot]
            work += leg.duration + instance.service[slot]
        if slot < PAST_RELOAD:
            leg = leg_after(now, slot)
        else:
            there, leg = _legs_of_reload(now, slot - PAST_RELOAD)
            clock = _reloaded_at(
                instance, now.via[slot - PAST_RELOAD], arrive_at_best(there, clock), chain.release_ahead[slot]
            )
            head, work = slot, 0
        chain.leaves[slot] = clock
        chain.since_head[slot] = work
        chain.head[slot] = head
    return leaves_in_time and arrive_at_best(leg, clock) <= instance.closes[kind]


@helper
def refresh(instance: TripsInstance, chain: TripsChain, route: int) -> bool:
    is_sound = _list_slots(instance, chain, route)
    if instance.has_trips:
        _time_backwards(instance, chain, chain.now.kind[route])
        is_sound &= _time_forwards(instance, chain, chain.now.kind[route])
    return is_sound
