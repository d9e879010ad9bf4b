"""What a sweep knows of its path before it sets out: the roads, the deadlines, the work ahead and the rides."""

import math

from vrptw_kernels.anneal.layout import NEVER, Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.shipments import list_rides
from vrptw_kernels.anneal.sweep_layout import (
    BY_ELAPSED,
    BY_WORK,
    FIRST_COUNTER,
    HARMLESS,
    MOST_NUMBERS,
    PART_BITS,
    TIME,
    Law,
    Span,
)
from vrptw_kernels.anneal.traffic import Road, departure_by_road, period_at, period_end, road_of, whole_duration
from vrptw_kernels.formulas import HORIZON
from vrptw_kernels.toolchain.jit import helper, inline

NO_ROAD = -1


@inline
def road_to(chain: Chain, position: int) -> Road:
    return Road(chain.swept_kind, chain.path_drive[position], chain.path_road[position])


@inline
def road_entry(instance: Instance, arcs: Arcs, chain: Chain, kind: int, position: int, count: int) -> int:
    """Returns the `entry` of the road to a visit, or NO_ROAD if traffic does not change that leg."""
    least = chain.path_drive[position]
    if instance.traffic[kind].period_count == 0 or position < instance.laws[kind].past_visits or least == 0:
        return NO_ROAD
    origin = instance.place_of[chain.path_stop[position - 1]] if position > 0 else instance.start_place[kind]
    place = instance.place_of[chain.path_stop[position]] if position < count else instance.end_place[kind]
    return road_of(instance, arcs, kind, origin, place, least).entry


@inline
def pace_at(instance: Instance, arcs: Arcs, chain: Chain, position: int, time: float) -> tuple[float, float]:
    """Returns how long the whole leg would take at the speed of this moment, and until when that speed holds."""
    if chain.path_road[position] == NO_ROAD:
        return float(chain.path_drive[position]), math.inf
    traffic = instance.traffic[chain.swept_kind]
    period, shift = period_at(instance, traffic, time)
    return whole_duration(instance, arcs, road_to(chain, position), period), period_end(
        instance, traffic, period, shift
    )


@inline
def _list_leg(instance: Instance, arcs: Arcs, chain: Chain, kind: int, position: int, count: int) -> float:
    """Notes the leg's road, and returns the most that it takes if that matters to a rest."""
    chain.path_road[position], most = (
        road_entry(instance, arcs, chain, kind, position, count),
        float(chain.path_drive[position]),
    )
    if chain.path_road[position] != NO_ROAD and instance.laws[kind].rest_count > 0:
        for period in range(instance.traffic[kind].period_count):
            most = max(most, whole_duration(instance, arcs, road_to(chain, position), period))
    return most


@helper
def list_course(instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int) -> float:
    """Returns the latest departure, as if no pause or gap were in the way. It is negative if there is none."""
    chain.swept_kind, chain.path_service[count] = kind, 0
    latest, driving, service = float(instance.closes[kind]), 0.0, 0.0
    opening = instance.stages[instance.first_stage[kind] + instance.stage_count[kind] - 1].done_at
    for position in range(count, -1, -1):
        if chain.path_drive[position] > min(instance.laws[kind].longest_leg, HORIZON) or latest < 0.0:
            return -1.0
        if position < count:
            stop = chain.path_stop[position]
            latest = min(latest - chain.path_service[position], instance.due[stop])
            opening = max(opening, instance.window_ready[instance.first_window[stop + 1] - 1])
            opening = max(opening, chain.path_floor[position + 1])
        driving += _list_leg(instance, arcs, chain, kind, position, count)
        service += chain.path_service[position]
        chain.path_latest[position], chain.driving_from[position], chain.service_from[position] = (
            latest,
            driving,
            service,
        )
        if chain.path_road[position] == NO_ROAD:
            latest -= chain.path_drive[position]
        else:
            latest = departure_by_road(instance, arcs, road_to(chain, position), latest)
    chain.last_opening = opening
    return latest


@helper
def number_rides(instance: Instance, chain: Chain, count: int) -> bool:
    """Gives each ride a number in the state. Returns False if too many are under way at once."""
    law, chain.elapsed_numbers = instance.laws[chain.swept_kind], 0
    chain.state_width = chain.first_ride = FIRST_COUNTER + law.counter_count
    for counter in range(law.counter_count):
        if law.counts[counter] == BY_ELAPSED:
            chain.elapsed_numbers |= 1 << (FIRST_COUNTER + counter)
    if not instance.has_rides:
        return True
    has_rides, in_use = list_rides(instance, chain, count), 0
    for position in range(count + 1):
        chain.path_ride[position], chain.ride_length[position] = 0, -1
    for position in range(count if has_rides else 0):
        if chain.moments[position + 1].boards_at > 0:
            chain.ride_length[chain.moments[position + 1].boards_at - 1] = chain.moments[position + 1].ride
    for position in range(count if has_rides else 0):
        if chain.ride_length[position] >= 0:
            index = chain.first_ride
            while index < MOST_NUMBERS - 1 and in_use >> index & 1:
                index += 1
            if index == MOST_NUMBERS - 1:
                return False
            chain.path_ride[position], chain.state_width = index, max(chain.state_width, index + 1)
        elif chain.moments[position + 1].boards_at > 0:
            chain.path_ride[position] = chain.path_ride[chain.moments[position + 1].boards_at - 1]
        in_use ^= 1 << chain.path_ride[position]
    return True


@inline
def useful_until(instance: Instance, chain: Chain, time: float) -> float:
    """Returns the moment after which a driver who is free at `time` gains nothing by waiting."""
    traffic, time = instance.traffic[chain.swept_kind], max(time, chain.last_opening)
    if traffic.period_count == 0 or chain.is_frugal:
        return time
    if traffic.cycle < NEVER:
        return time + traffic.cycle
    return max(time, instance.period_starts[traffic.first_period + traffic.period_count - 1])


@inline
def parts_taken(parts: int, rest: int) -> int:
    return parts >> (PART_BITS * rest) & ((1 << PART_BITS) - 1)


@inline
def effect_of(law: Law, parts: int, length: float) -> tuple[int, int]:
    """Returns the parts that are taken after a pause, and a bit for each rest that it completes."""
    after, completed = 0, 0
    for rest in range(law.rest_count):
        taken = parts_taken(parts, rest)
        if law.part_count[rest] > 0 and length >= law.parts[rest, taken]:
            taken += 1
        if length >= law.duration[rest] or 0 < law.part_count[rest] == taken:
            taken, completed = 0, completed | 1 << rest
        after |= taken << (PART_BITS * rest)
    return after, completed


@inline
def live_rests(instance: Instance, chain: Chain, span: Span) -> int:
    """Returns a bit for each rest that has a counter which may still reach its limit."""
    law, live = instance.laws[chain.swept_kind], 0
    for counter in range(law.counter_count):
        live |= int(span.values[FIRST_COUNTER + counter, 0] > HARMLESS) << law.rest[counter]
    return live


@inline
def parts_of_live_rests(instance: Instance, chain: Chain, parts: int, live: int) -> int:
    for rest in range(instance.laws[chain.swept_kind].rest_count):
        if live >> rest & 1 == 0:
            parts &= ~(((1 << PART_BITS) - 1) << (PART_BITS * rest))
    return parts


@helper
def update_counters(instance: Instance, chain: Chain, span: Span, position: int, count: int) -> None:
    """Starts them where the past ends, and marks those that cannot reach their limits from this leg on."""
    law, values = instance.laws[chain.swept_kind], span.values
    for counter in range(law.counter_count):
        index, is_elapsed = FIRST_COUNTER + counter, law.counts[counter] == BY_ELAPSED
        if position == law.past_visits:
            since = max(values[TIME, 0], values[TIME, 1]) - law.past_moment if position > 0 and is_elapsed else 0.0
            values[index, 0] = values[index, 1] = min(law.past_used[counter] + since, law.limit[counter])
            span.parts = law.past_parts
        if is_elapsed:
            most = (
                max(values[index, 0] - values[TIME, 0], values[index, 1] - values[TIME, 1]) + chain.path_latest[count]
            )
        else:
            most = max(values[index, 0], values[index, 1]) + chain.driving_from[position]
            most += chain.service_from[position] if law.counts[counter] == BY_WORK else 0.0
        if most <= law.limit[counter]:
            values[index, 0] = values[index, 1] = HARMLESS
    live = live_rests(instance, chain, span)
    span.parts = parts_of_live_rests(instance, chain, span.parts, live)
    chain.may_overlap |= live != 0
