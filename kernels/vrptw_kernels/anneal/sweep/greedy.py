"""Placing the rests of a listed path greedily, which is many times as quick as a sweep but may miss a way.

The driver pauses as late and as briefly as possible, and in each wait for as long as that lasts. Fixed breaks and
limits on the duration play no part.
"""

from vrptw_kernels.anneal.layout import Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.sweep.course import NO_ROAD, effect_of, pace_at, parts_taken, road_entry, road_to
from vrptw_kernels.anneal.sweep_layout import BY_DRIVING, BY_ELAPSED, BY_WORK, LEAST_BEFORE_A_PART, NOISE, Law
from vrptw_kernels.anneal.traffic import departure_by_road
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _count(chain: Chain, law: Law, counted_by: int, time: float) -> None:
    for counter in range(law.counter_count):
        chain.greedy_used[counter] += time if law.counts[counter] >= counted_by else 0.0


@inline
def _pause(chain: Chain, law: Law, completed: int, time: float) -> None:
    for counter in range(law.counter_count):
        used = chain.greedy_used[counter] + (time if law.counts[counter] == BY_ELAPSED else 0.0)
        chain.greedy_used[counter] = 0.0 if completed >> law.rest[counter] & 1 else used


@inline
def _lets_work(chain: Chain, law: Law, completed: int, pause: float, counted_by: int, work: float) -> bool:
    """Returns whether so much driving or service may follow a pause."""
    lets = True
    for counter in range(law.counter_count):
        used = chain.greedy_used[counter] + (pause if law.counts[counter] == BY_ELAPSED else 0.0)
        used = 0.0 if completed >> law.rest[counter] & 1 else used
        lets &= law.counts[counter] < counted_by or used + work <= law.limit[counter]
    return lets


@inline
def _is_too_soon_for_a_part(chain: Chain, law: Law, parts: int, after: int) -> bool:
    is_too_soon = False
    for counter in range(law.counter_count):
        is_a_part = parts_taken(after, law.rest[counter]) > parts_taken(parts, law.rest[counter])
        is_too_soon |= is_a_part and chain.greedy_used[counter] < LEAST_BEFORE_A_PART * law.limit[counter]
    return is_too_soon


@helper
def _driven(
    instance: Instance, arcs: Arcs, chain: Chain, position: int, time: float, parts: int, until: float
) -> tuple[float, int, bool]:
    """Returns the arrival, the parts that are taken then, and whether a rest on the way counts elapsed time."""
    law, ahead, has_slept = instance.laws[chain.swept_kind], 1.0, False
    while time <= until:
        whole, boundary = pace_at(instance, arcs, chain, position, time + NOISE)
        room = float(FORBIDDEN)
        for counter in range(law.counter_count):
            room = min(room, law.limit[counter] - chain.greedy_used[counter])
        stretch = max(min(ahead * whole, room, boundary - time), 0.0)
        _count(chain, law, BY_DRIVING, stretch)
        time += stretch
        if stretch == ahead * whole:
            break
        ahead -= stretch / whole
        for option in range(1, law.length_count if stretch >= room else 0):
            after, completed = effect_of(law, parts, law.length[option])
            if _lets_work(chain, law, completed, law.length[option], BY_DRIVING, 0.5) or option == law.length_count - 1:
                _pause(chain, law, completed, law.length[option])
                time, parts, has_slept = (
                    time + law.length[option],
                    after,
                    has_slept or completed & law.counting_elapsed != 0,
                )
                break
    return time, parts, has_slept


@inline
def _pause_before(chain: Chain, law: Law, parts: int, wait: float, service: float) -> int:
    """Returns the longest pause that fits the wait, or else the shortest that lets the service fit, or -1."""
    chosen = -1
    for option in range(law.length_count):
        if chosen >= 0 and law.length[option] > wait:
            break
        after, completed = effect_of(law, parts, law.length[option])
        fits = _lets_work(chain, law, completed, max(wait, law.length[option]), BY_WORK, service)
        if fits and not _is_too_soon_for_a_part(chain, law, parts, after):
            chosen = option
    return chosen


@inline
def _opening(instance: Instance, chain: Chain, position: int, time: float) -> tuple[float, float]:
    """Returns when the first window that has not closed by then opens, and when it closes."""
    stop = chain.path_stop[position]
    window = instance.first_window[stop]
    while instance.window_due[window] < time and window + 1 < instance.first_window[stop + 1]:
        window += 1
    return float(max(instance.window_ready[window], chain.path_floor[position + 1])), float(instance.window_due[window])


@inline
def _first_departure(instance: Instance, arcs: Arcs, chain: Chain, kind: int) -> float:
    """The vehicle does not wait at its first stop, if it may leave that late."""
    soonest, ready = max(instance.opens[kind], chain.path_floor[0]), float(instance.ready[chain.path_stop[0]])
    leaves = ready - chain.path_drive[0]
    if chain.path_road[0] != NO_ROAD:
        leaves = departure_by_road(instance, arcs, road_to(chain, 0), ready)
    return max(min(leaves, instance.latest_start[kind]), soonest)


@helper
def fits_greedily(instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int) -> bool:
    """The path's services and floors must be listed."""
    law, closes, parts = instance.laws[kind], float(instance.closes[kind]), 0
    chain.swept_kind, chain.path_road[0] = kind, road_entry(instance, arcs, chain, kind, 0, count)
    time = _first_departure(instance, arcs, chain, kind)
    # Without traffic, the departure or the last night may end later by the leeway, and so shorten a wait.
    may_shift = instance.traffic[kind].period_count == 0 and law.counting_elapsed & (law.counting_elapsed - 1) == 0
    leeway = instance.latest_start[kind] - time
    if leeway < 0.0:
        return False
    for counter in range(law.counter_count):
        chain.greedy_used[counter] = -float(FORBIDDEN) if law.past_visits > 0 else 0.0
    for position in range(count + 1):
        for counter in range(law.counter_count if position == law.past_visits > 0 else 0):
            chain.greedy_used[counter], parts, leeway = law.past_used[counter], law.past_parts, 0.0
        if chain.path_drive[position] > law.longest_leg:
            return False
        chain.path_road[position] = road_entry(instance, arcs, chain, kind, position, count)
        time, parts, has_slept = _driven(instance, arcs, chain, position, time, parts, closes)
        if position == count or time > closes:
            break
        ready, due = _opening(instance, chain, position, time)
        wait, service, leeway = (
            max(ready - time, 0.0),
            float(chain.path_service[position]),
            closes if has_slept else leeway,
        )
        if wait > 0.0 or not _lets_work(chain, law, 0, 0.0, BY_WORK, service):
            option = _pause_before(chain, law, parts, wait, service)
            if option < 0:
                return False
            parts, completed = effect_of(law, parts, law.length[option])
            pause = max(wait, law.length[option])
            _pause(chain, law, completed, pause)
            if completed & law.counting_elapsed != 0:
                leeway = closes
            elif may_shift:
                shift = min(pause - law.length[option], leeway)
                _count(chain, law, BY_ELAPSED, -shift)
                leeway -= shift
            time += pause
        if time > due:
            return False
        _count(chain, law, BY_WORK, service)
        time, leeway = time + service, min(leeway, due - time)
    return time <= closes
