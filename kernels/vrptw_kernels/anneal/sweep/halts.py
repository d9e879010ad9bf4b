"""Halts: the pauses that a driver may take on the road or before a service, and the service itself."""

from typing import NamedTuple

from vrptw_kernels.anneal.layout import NEVER
from vrptw_kernels.anneal.rich_layout import StagePause
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.sweep.course import effect_of, live_rests, parts_of_live_rests, parts_taken, useful_until
from vrptw_kernels.anneal.sweep.spans import (
    add_unless_outdone,
    copied,
    earliest,
    keep,
    keep_from,
    keep_up_to,
    latest,
    split,
)
from vrptw_kernels.anneal.sweep_layout import (
    AHEAD,
    BY_DRIVING,
    BY_ELAPSED,
    FIRST_COUNTER,
    HALTED_AT,
    HARMLESS,
    LEAST_BEFORE_A_PART,
    MOST_BEFORE_A_PART,
    NO_SPAN,
    NOISE,
    PAID,
    PRICE,
    TIME,
    UNPAID,
    Span,
)
from vrptw_kernels.toolchain.jit import helper, inline

ANY_PAUSE, FORCED = -1.0, -2.0  # Why a driver stops on the road, unless it is the moment at which some break is due.


class Halting(NamedTuple):
    """One way to pause: the breaks of the stage's `pause`, within a rest of at least `length` if that is not 0."""

    pause: int
    length: float
    is_paid: bool
    parts: int  # Those that are taken afterwards.
    completed: int  # It has a bit for each rest.


@helper
def _halting(instance: Instance, chain: Chain, span: Span, pause: int, option: int, live: int) -> Halting:
    law = instance.laws[chain.swept_kind]
    parts, completed = effect_of(law, span.parts, max(law.length[option], instance.pauses[pause].duration))
    parts = parts_of_live_rests(instance, chain, parts, live)
    return Halting(pause, law.length[option], law.is_paid[option] != 0, parts, completed & live)


@inline
def _is_of_use(instance: Instance, halting: Halting, shorter: Halting) -> bool:
    """A longer pause must do more for some rest."""
    does_more = halting.parts != shorter.parts or halting.completed != shorter.completed
    return halting.length == 0.0 or (halting.length > instance.pauses[halting.pause].duration and does_more)


@inline
def _least(instance: Instance, halting: Halting) -> float:
    return max(halting.length, instance.pauses[halting.pause].duration)


@inline
def _lasts_on(instance: Instance, chain: Chain, halting: Halting) -> bool:
    """Returns whether it completes a rest that counts elapsed time, so that it may pay to make it longer."""
    return halting.completed & instance.laws[chain.swept_kind].counting_elapsed != 0


@inline
def _is_a_night(instance: Instance, chain: Chain, halting: Halting) -> bool:
    """Returns whether all of the pause is unpaid, however long it lasts."""
    return not halting.is_paid and _lasts_on(instance, chain, halting)


@inline
def is_paid(instance: Instance, kind: int) -> bool:
    return instance.cost_per_time[kind] + instance.overtime_cost[kind] > 0.0


@inline
def _idle(instance: Instance, chain: Chain, span: Span, end: int, halting: Halting, time: float) -> None:
    law = instance.laws[chain.swept_kind]
    span.values[TIME, end] += time
    if _is_a_night(instance, chain, halting) and is_paid(instance, chain.swept_kind):
        span.values[PAID, end] -= time
    for counter in range(law.counter_count):
        if halting.completed >> law.rest[counter] & 1:
            span.values[FIRST_COUNTER + counter, end] = min(span.values[FIRST_COUNTER + counter, end], 0.0)
        elif law.counts[counter] == BY_ELAPSED:
            span.values[FIRST_COUNTER + counter, end] += time


@helper
def _halt(instance: Instance, chain: Chain, span: Span, halting: Halting, floor: float) -> None:
    """Takes the span to the end of a pause that lasts until `floor` at least."""
    pause = instance.pauses[halting.pause]
    span.stage, span.parts, span.passed = pause.leads_to, halting.parts, -NEVER
    for end in range(2):
        span.values[HALTED_AT, end] = span.values[TIME, end]
        _idle(instance, chain, span, end, halting, max(_least(instance, halting), floor - span.values[TIME, end]))
        if not halting.is_paid and is_paid(instance, chain.swept_kind):
            rested = halting.length - pause.duration
            span.values[UNPAID, end] += rested
            span.values[PAID, end] += pause.duration if _is_a_night(instance, chain, halting) else -rested


@helper
def _longer(instance: Instance, chain: Chain, number: int, end: int, halting: Halting, deadline: float) -> int:
    """Returns the span of the states that stay longer than this end does, or NO_SPAN."""
    time = chain.spans[number].values[TIME, end]
    until = useful_until(instance, chain, time)
    if _lasts_on(instance, chain, halting) and chain.slack >= NEVER:
        until = chain.last_opening  # A rest grows only for the sake of a window.
    extra = min(until, deadline) - time
    if extra <= NOISE:
        return NO_SPAN
    new = copied(chain, number, end, end)
    _idle(instance, chain, chain.spans[new], 1, halting, extra)
    return new


@helper
def _go_on(instance: Instance, chain: Chain, number: int) -> None:
    """Lists a span among the paused, if its pause lets it drive."""
    law, span = instance.laws[chain.swept_kind], chain.spans[number]
    for counter in range(law.counter_count):
        index = FIRST_COUNTER + counter
        if min(span.values[index, 0], span.values[index, 1]) >= law.limit[counter] - 2 * NOISE:
            return
        keep_up_to(chain, span, index, law.limit[counter])
    add_unless_outdone(chain, chain.paused, number)


@helper
def _serve(instance: Instance, chain: Chain, number: int, position: int, count: int) -> None:
    """Takes a span from the start of a service to its end, and lists it among those that leave."""
    law, span, service = instance.laws[chain.swept_kind], chain.spans[number], chain.path_service[position]
    ride, boards = 0, False
    if instance.has_rides:
        ride, boards = chain.path_ride[position], chain.ride_length[position] >= 0
    if ride > 0 and not boards:
        if not keep(
            chain, span, span.values[TIME, 0] + span.values[ride, 0], span.values[TIME, 1] + span.values[ride, 1]
        ):
            return
        span.values[ride, 0] = span.values[ride, 1] = HARMLESS
    if not keep_up_to(chain, span, TIME, instance.stages[span.stage].free_by - service):
        return
    for counter in range(law.counter_count):
        is_counted = law.counts[counter] != BY_DRIVING
        if is_counted and not keep_up_to(chain, span, FIRST_COUNTER + counter, law.limit[counter] - service):
            return
    soft_due, late_cost = instance.soft_shift_end[chain.swept_kind], instance.late_cost[chain.swept_kind]
    if position < count:
        soft_due, late_cost = (
            instance.soft_due[chain.path_stop[position]],
            instance.stop_late_cost[chain.path_stop[position]],
        )
    behind = split(chain, number, TIME, soft_due) if late_cost > 0.0 else NO_SPAN
    while number != NO_SPAN:
        values = chain.spans[number].values
        for end in range(2):
            values[PRICE, end] += late_cost * max(values[TIME, end] - soft_due, 0.0)
            if boards:
                values[ride, end] = -values[TIME, end] - chain.ride_length[position]
            values[TIME, end] += service
            values[AHEAD, end] = 1.0
            for counter in range(law.counter_count):
                values[FIRST_COUNTER + counter, end] += service if law.counts[counter] != BY_DRIVING else 0.0
        add_unless_outdone(chain, chain.leaving, number)
        number, behind = behind, NO_SPAN


@helper
def _pause_and_go_on(
    instance: Instance,
    chain: Chain,
    number: int,
    halting: Halting,
    ready: float,
    deadline: float,
    position: int,
    count: int,
) -> None:
    """Takes a pause that lasts until `ready`, and then serves the visit. With a negative `ready` it is on the road."""
    pause, least = instance.pauses[halting.pause], _least(instance, halting)
    floor, is_on_the_road = max(pause.over_at, ready), ready < 0.0
    if floor > deadline + NOISE or not keep_up_to(
        chain, chain.spans[number], TIME, min(pause.begin_by, deadline - least)
    ):
        return
    is_capped = chain.slack < NEVER and not (is_on_the_road or _is_a_night(instance, chain, halting))
    lasts_on = _lasts_on(instance, chain, halting) and not is_capped
    # A later start may keep a later wait within its cap, or a ride short.
    boards = instance.has_rides and chain.ride_length[position] >= 0
    holds_back = (is_capped or boards) and not is_on_the_road and position < count
    behind = split(chain, number, TIME, floor - least)
    while number != NO_SPAN:
        span = chain.spans[number]
        _halt(instance, chain, span, halting, floor)
        later_end = int(span.values[HALTED_AT, 1] >= span.values[HALTED_AT, 0])
        for end in range(3):
            own = number
            if end < 2:
                until = min(deadline, span.values[HALTED_AT, end] + least + chain.slack) if is_capped else deadline
                stays = lasts_on or (holds_back and end == later_end and latest(span) >= chain.held_from)
                own = _longer(instance, chain, number, end, halting, until) if stays else NO_SPAN
            if own != NO_SPAN and is_on_the_road:
                _go_on(instance, chain, own)
            elif own != NO_SPAN:
                _serve(instance, chain, own, position, count)
        number, behind = behind, NO_SPAN


@inline
def _is_barred(chain: Chain, pause: StagePause, position: int) -> bool:
    return pause.load_limited & chain.path_barred[position] != 0


@inline
def _has_worked_for(instance: Instance, chain: Chain, span: Span, halting: Halting, most: float) -> bool:
    """Keeps the states that may take a part of a rest, which have used at `most` this share of its limits.

    Just after a rest, a part would only make that one longer.
    """
    law, has = instance.laws[chain.swept_kind], True
    for counter in range(law.counter_count):
        values, least = span.values[FIRST_COUNTER + counter], LEAST_BEFORE_A_PART * law.limit[counter]
        if (
            parts_taken(halting.parts, law.rest[counter]) > parts_taken(span.parts, law.rest[counter])
            and values[0] > HARMLESS
        ):
            has = has and keep(chain, span, least - values[0], least - values[1])
            has = has and keep_up_to(chain, span, FIRST_COUNTER + counter, most * law.limit[counter])
    return has


@helper
def pause_on_the_road(instance: Instance, chain: Chain, number: int, why: float, position: int) -> None:
    """Lists the span among the paused after each pause that lets it go on, and leaves it as it is."""
    span, law = chain.spans[number], instance.laws[chain.swept_kind]
    stage, live = instance.stages[span.stage], live_rests(instance, chain, span)
    for own in range(stage.first_pause, stage.end_pause):
        pause, shorter = instance.pauses[own], Halting(0, 0.0, True, -1, -1)
        if _is_barred(chain, pause, position) or (why >= 0.0 and pause.begin_by != why):
            continue
        deadline = min(chain.path_latest[position], instance.stages[pause.leads_to].free_by)
        for option in range(law.length_count):
            if earliest(span) + law.length[option] > deadline + NOISE:
                break
            halting = _halting(instance, chain, span, own, option, live)
            if _is_of_use(instance, halting, shorter) and (option > 0 or own > stage.first_pause):
                new = copied(chain, number, 0, 1)
                # Only a driver who has to stop anyway waits for a break to open.
                soonest = pause.over_at - _least(instance, halting) * (1 + (why == FORCED))
                holds = keep_from(chain, chain.spans[new], soonest)
                if holds and option > 0 and why != FORCED:
                    holds = _has_worked_for(instance, chain, chain.spans[new], halting, MOST_BEFORE_A_PART)
                if holds:
                    _pause_and_go_on(instance, chain, new, halting, -1.0, deadline, position, position)
            shorter = halting


@inline
def _must_pause(instance: Instance, chain: Chain, span: Span, ready: float, service: int) -> bool:
    """Returns whether the service may come too late for a break, or be too long for some counter."""
    law, stage = instance.laws[chain.swept_kind], instance.stages[span.stage]
    must = stage.load_limited_left != 0
    for own in range(stage.first_pause + 1, stage.end_pause):
        must |= instance.pauses[own].begin_by < max(latest(span), ready) + service
    for counter in range(law.counter_count):
        used = max(span.values[FIRST_COUNTER + counter, 0], span.values[FIRST_COUNTER + counter, 1])
        must |= law.counts[counter] != BY_DRIVING and used + service > law.limit[counter]
    return must


@helper
def _enter_window(
    instance: Instance, chain: Chain, number: int, ready: float, due: float, position: int, count: int
) -> None:
    span, law = chain.spans[number], instance.laws[chain.swept_kind]
    stage, live = instance.stages[span.stage], live_rests(instance, chain, span)
    is_forced = position < count and _must_pause(instance, chain, span, ready, chain.path_service[position])
    may_pause = is_forced or (position < count and earliest(span) < ready - NOISE)
    deadline = min(due, chain.path_latest[position])
    for own in range(stage.first_pause, stage.end_pause if may_pause else stage.first_pause + 1):
        pause, shorter = instance.pauses[own], Halting(0, 0.0, True, -1, -1)
        for option in range(0 if _is_barred(chain, pause, position) else law.length_count if may_pause else 1):
            if earliest(span) + law.length[option] > deadline + NOISE:
                break
            halting = _halting(instance, chain, span, own, option, live)
            is_optional = not is_forced and (option > 0 or own > stage.first_pause)
            opens_in_time = pause.over_at - pause.duration <= ready + halting.length
            if _is_of_use(instance, halting, shorter) and (opens_in_time or not is_optional):
                new = copied(chain, number, 0, 1) if may_pause or instance.has_windows else number
                holds = not is_optional or keep_up_to(chain, chain.spans[new], TIME, ready)
                if chain.slack < NEVER and position < count and not _is_a_night(instance, chain, halting):
                    soonest = max(pause.over_at, ready) - _least(instance, halting) - chain.slack
                    holds = holds and keep_from(chain, chain.spans[new], soonest)
                if holds and (option == 0 or _has_worked_for(instance, chain, chain.spans[new], halting, float(NEVER))):
                    _pause_and_go_on(instance, chain, new, halting, ready, deadline, position, count)
            shorter = halting


@inline
def visit(instance: Instance, chain: Chain, number: int, position: int, count: int) -> None:
    """Serves a visit from a span that has arrived, in each window and after each pause."""
    if position == count:
        _enter_window(instance, chain, number, 0.0, float(NEVER), position, count)
        return
    stop = chain.path_stop[position]
    for window in range(instance.first_window[stop], instance.first_window[stop + 1]):
        ready = float(max(instance.window_ready[window], chain.path_floor[position + 1]))
        _enter_window(instance, chain, number, ready, float(instance.window_due[window]), position, count)
