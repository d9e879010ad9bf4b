"""Driving one leg, from one *mark* to the next, at each of which a period begins or a break is due.

A driver pauses on the road when a rest or a break is due, or when the traffic slows down.
"""

from vrptw_kernels.anneal.layout import NEVER, Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.sweep.course import NO_ROAD, pace_at
from vrptw_kernels.anneal.sweep.halts import ANY_PAUSE, FORCED, pause_on_the_road
from vrptw_kernels.anneal.sweep.spans import copied, cut, earliest, is_full, keep_up_to, latest, push
from vrptw_kernels.anneal.sweep_layout import (
    AHEAD,
    AT_THE_WHEEL,
    DRIVING,
    FIRST_COUNTER,
    HALTED_AT,
    NOISE,
    PAUSES_FOR_TRAFFIC,
    PRICE,
    TIME,
    Span,
)
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.toolchain.jit import helper, inline

_ARRIVAL, _MARK = -2, -1  # What may end a stretch of driving, besides a counter.


@inline
def _next_due(instance: Instance, span: Span) -> float:
    stage, due = instance.stages[span.stage], float(NEVER)
    for number in range(stage.first_pause + 1, stage.end_pause):
        begin_by = instance.pauses[number].begin_by
        if begin_by > span.passed and begin_by >= earliest(span) - NOISE:
            due = min(due, begin_by)
    return due


@inline
def _time_until(instance: Instance, chain: Chain, span: Span, end: int, event: int, whole: float, mark: float) -> float:
    if event == _ARRIVAL:
        return span.values[AHEAD, end] * whole
    if event == _MARK:
        return mark - span.values[TIME, end]
    return instance.laws[chain.swept_kind].limit[event] - span.values[FIRST_COUNTER + event, end]


@inline
def _first_event(instance: Instance, chain: Chain, span: Span, end: int, whole: float, mark: float) -> int:
    """The arrival wins a tie."""
    first, soonest = _ARRIVAL, span.values[AHEAD, end] * whole - NOISE
    for event in range(_MARK, instance.laws[chain.swept_kind].counter_count):
        time = _time_until(instance, chain, span, end, event, whole, mark)
        if time < soonest:
            first, soonest = event, time
    return first


@inline
def _roll(instance: Instance, chain: Chain, span: Span, end: int, time: float, whole: float) -> None:
    kind, values = chain.swept_kind, span.values
    values[TIME, end] += time
    values[AHEAD, end] -= time / whole if time > 0.0 else 0.0
    values[DRIVING, end] += time
    values[PRICE, end] += time * instance.cost_per_driving[kind]
    if instance.max_driving[kind] < UNLIMITED:
        values[AT_THE_WHEEL, end] += time
    for counter in range(instance.laws[kind].counter_count):
        values[FIRST_COUNTER + counter, end] += time


@inline
def _go_on_with(chain: Chain, number: int, behind: int) -> None:
    """The first part is taken first, so that spans stay in their order."""
    push(chain.moving, behind)
    push(chain.moving, number)


@inline
def _drive_a_stretch(
    instance: Instance, arcs: Arcs, chain: Chain, number: int, position: int, minds_traffic: bool
) -> None:
    """Takes a span to its next event, or cuts it where its ends come to different ones."""
    span = chain.spans[number]
    whole, boundary = pace_at(instance, arcs, chain, position, max(earliest(span), span.passed) + NOISE)
    mark = min(boundary, _next_due(instance, span))
    if latest(span) > mark + NOISE:
        low, high = span.values[TIME, 0] - mark, span.values[TIME, 1] - mark
        behind = cut(chain, number, low if low > NOISE else min(low, 0.0), high if high > NOISE else min(high, 0.0))
        chain.spans[behind if high > low else number].passed = mark
        _go_on_with(chain, number, behind)
        return
    event, other = (
        _first_event(instance, chain, span, 0, whole, mark),
        _first_event(instance, chain, span, 1, whole, mark),
    )
    if event != other:
        low = _time_until(instance, chain, span, 0, event, whole, mark) - _time_until(
            instance, chain, span, 0, other, whole, mark
        )
        high = _time_until(instance, chain, span, 1, event, whole, mark) - _time_until(
            instance, chain, span, 1, other, whole, mark
        )
        if high > 2 * NOISE and low < -2 * NOISE:
            _go_on_with(chain, number, cut(chain, number, low, high))
            return
        event = other if high > 2 * NOISE else event
    for end in range(2):
        _roll(instance, chain, span, end, max(_time_until(instance, chain, span, end, event, whole, mark), 0.0), whole)
    if not keep_up_to(chain, span, TIME, chain.path_latest[position]):
        return
    if event == _ARRIVAL:
        push(chain.arrived, number)
        return
    for end in range(2):
        if chain.may_overlap and span.values[AHEAD, end] * whole <= NOISE:
            push(chain.arrived, copied(chain, number, end, end))
    if event != _MARK:
        pause_on_the_road(instance, chain, number, FORCED, position)
        return
    if chain.may_overlap:
        slows_down = mark == boundary and pace_at(instance, arcs, chain, position, mark + NOISE)[0] > whole
        pause_on_the_road(instance, chain, number, ANY_PAUSE if slows_down and minds_traffic else mark, position)
    if mark < instance.stages[span.stage].free_by:
        span.passed = mark
        push(chain.moving, number)


@inline
def _has_slowed_down(instance: Instance, arcs: Arcs, chain: Chain, span: Span, position: int) -> bool:
    """Returns whether the leg has become slower during the last visit."""
    has = False
    for end in range(2):
        before = pace_at(instance, arcs, chain, position, span.values[HALTED_AT, end] - NOISE)[0]
        has |= pace_at(instance, arcs, chain, position, span.values[TIME, end] + NOISE)[0] > before
    return has


@helper
def drive(instance: Instance, arcs: Arcs, chain: Chain, position: int) -> None:
    """Takes the spans that are `leaving` to those that have `arrived`. Each round has one more pause than the last."""
    chain.arrived.count = chain.paused.count = chain.moving.count = 0
    pauses_left = 0 if chain.is_frugal else PAUSES_FOR_TRAFFIC
    may_pause_at_once = position > 0 and pauses_left > 0 and chain.may_overlap and chain.path_road[position] != NO_ROAD
    for at in range(chain.leaving.count - 1, -1, -1):
        number = copied(chain, chain.leaving.numbers[at], 0, 1)
        push(chain.moving, number)
        if may_pause_at_once and _has_slowed_down(instance, arcs, chain, chain.spans[number], position):
            pause_on_the_road(instance, chain, number, ANY_PAUSE, position)
    while chain.moving.count > 0 and not is_full(chain):
        chain.moving.count -= 1
        _drive_a_stretch(instance, arcs, chain, chain.moving.numbers[chain.moving.count], position, pauses_left > 0)
        if chain.moving.count == 0:
            pauses_left -= 1
            for at in range(chain.paused.count):
                push(chain.moving, chain.paused.numbers[at])
            chain.paused.count = 0
