"""The sweep of a listed path, from its departures to the price of its cheapest schedule."""

import math

import numpy as np

from vrptw_kernels.anneal.layout import NEVER, Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.sweep.course import list_course, number_rides, update_counters, useful_until
from vrptw_kernels.anneal.sweep.driving import drive
from vrptw_kernels.anneal.sweep.greedy import fits_greedily
from vrptw_kernels.anneal.sweep.halts import is_paid, visit
from vrptw_kernels.anneal.sweep.spans import is_full, keep, keep_up_to, latest, new_span, push
from vrptw_kernels.anneal.sweep_layout import (
    AHEAD,
    ALL_SPANS,
    DEPARTURE,
    DRIVING,
    FIRST_COUNTER,
    HALTED_AT,
    HARMLESS,
    KNOWN_PRICES,
    NOISE,
    OUT,
    PAID,
    PRICE,
    TIME,
    UNPAID,
    Span,
)
from vrptw_kernels.toolchain.jit import helper, inline

# The key of a path is unsigned, because the compiler assumes that a signed product never overflows.
_MIXER, _FOLD, _WEAK_BITS = np.uint64(0x5851F42D4C957F2D), np.uint64(29), np.uint64(40)


@inline
def _depart(instance: Instance, chain: Chain, kind: int, leave_by: float, only_soonest: bool) -> None:
    """Makes a span for each stage in which the vehicle can leave."""
    chain.leaving.count, chain.next_span, chain.end_of_spans = 0, ALL_SPANS, 2 * ALL_SPANS
    for own in range(instance.first_stage[kind], instance.first_stage[kind] + instance.stage_count[kind]):
        stage = instance.stages[own]
        first = float(max(instance.opens[kind], stage.done_at, chain.path_floor[0]))
        last = min(leave_by, instance.latest_start[kind], stage.free_by, useful_until(instance, chain, first))
        if first > last + NOISE or stage.load_limited & chain.path_barred[0] != 0:
            continue
        number = new_span(chain)
        span = chain.spans[number]
        span.stage, span.parts, span.passed = own, 0, -NEVER
        for end in range(2):
            for index in range(chain.state_width):
                span.values[index, end] = 0.0 if index < FIRST_COUNTER else HARMLESS
            moment = first if only_soonest or end == 0 else max(first, last)
            span.values[TIME, end] = span.values[DEPARTURE, end] = span.values[HALTED_AT, end] = moment
            span.values[AHEAD, end] = 1.0
            span.values[PAID, end] = -moment - instance.laws[kind].past_unpaid if is_paid(instance, kind) else 0.0
            span.values[OUT, end] = -moment if instance.keeps_departure[kind] else 0.0
        push(chain.leaving, number)


@inline
def _at(span: Span, index: int, weight: float) -> float:
    return span.values[index, 0] + (span.values[index, 1] - span.values[index, 0]) * weight


@helper
def _cheapest_ending(instance: Instance, chain: Chain, kind: int, count: int) -> tuple[float, float]:
    """In the choice, an unpaid rest counts as if it were paid, so that none is taken only to save on a wait."""
    rate, premium, threshold = instance.cost_per_time[kind], instance.overtime_cost[kind], instance.overtime_after[kind]
    lowest, least_unpaid, shortest = math.inf, 0.0, 0.0
    for at in range(chain.leaving.count):
        span = chain.spans[chain.leaving.numbers[at]]
        values, longest = span.values, instance.max_duration[kind]
        if instance.stages[span.stage].load_limited_left & chain.path_barred[count] != 0:
            continue
        if not keep_up_to(chain, span, DRIVING, instance.max_driving[kind]):
            continue
        if not keep(
            chain,
            span,
            values[TIME, 0] - values[DEPARTURE, 0] - longest,
            values[TIME, 1] - values[DEPARTURE, 1] - longest,
        ):
            continue
        low, high = values[TIME, 0] + values[PAID, 0] - threshold, values[TIME, 1] + values[PAID, 1] - threshold
        for corner in range(3 if min(low, high) < 0.0 < max(low, high) else 2):
            weight = float(corner) if corner < 2 else low / (low - high)
            time, unpaid = _at(span, TIME, weight), _at(span, UNPAID, weight)
            paid, duration = time + _at(span, PAID, weight), time - _at(span, DEPARTURE, weight)
            cost = (
                _at(span, PRICE, weight)
                + rate * paid
                + premium * max(paid - threshold, 0.0)
                + (rate + premium) * unpaid
            )
            noise = 1e-12 * cost + 4 * NOISE * (rate + premium)
            is_tidier = unpaid < least_unpaid or (unpaid == least_unpaid and duration < shortest)
            if cost < lowest - noise or (cost <= lowest + noise and is_tidier):
                lowest, least_unpaid, shortest = cost, unpaid, duration
    return lowest - (rate + premium) * least_unpaid, shortest


@helper
def _sweep_from(
    instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int, leave_by: float, only_soonest: bool
) -> tuple[float, float]:
    law = instance.laws[kind]
    chain.may_overlap = instance.has_windows or instance.stage_count[kind] > 1 or chain.slack < NEVER
    chain.may_overlap |= chain.state_width > chain.first_ride
    _depart(instance, chain, kind, leave_by, only_soonest)
    for position in range(count + 1):
        for at in range(chain.leaving.count if law.rest_count > 0 and position >= law.past_visits else 0):
            update_counters(instance, chain, chain.spans[chain.leaving.numbers[at]], position, count)
        chain.next_span = position % 2 * ALL_SPANS
        chain.end_of_spans = chain.next_span + ALL_SPANS
        drive(instance, arcs, chain, position)
        chain.leaving.count, chain.held_from = 0, 0.0
        for at in range(chain.arrived.count if chain.slack < NEVER and instance.stage_count[kind] == 1 else 0):
            chain.held_from = max(
                chain.held_from,
                min(latest(chain.spans[chain.arrived.numbers[at]]), chain.path_latest[position]) - NOISE,
            )
        for at in range(chain.arrived.count):
            visit(instance, chain, chain.arrived.numbers[at], position, count)
        chain.was_crowded |= is_full(chain)
        if is_full(chain) or chain.leaving.count == 0:
            return math.inf, 0.0
    return _cheapest_ending(instance, chain, kind, count)


@inline
def _price(instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int) -> tuple[float, float]:
    leave_by = list_course(instance, arcs, chain, kind, count)
    if leave_by < instance.opens[kind] - NOISE or not number_rides(instance, chain, count):
        return math.inf, 0.0
    cost, duration, chain.is_frugal = math.inf, 0.0, False
    if not (instance.minds_duration[kind] or instance.cost_per_driving[kind] > 0.0):
        cost, duration = _sweep_from(instance, arcs, chain, kind, count, leave_by, True)
    if cost > 0.0:
        cost, duration = _sweep_from(instance, arcs, chain, kind, count, leave_by, False)
    if is_full(chain):
        chain.is_frugal = True
        cost, duration = _sweep_from(instance, arcs, chain, kind, count, leave_by, True)
    for position in range(count + 1):  # The caller has counted the driving at its fastest.
        cost -= instance.cost_per_driving[kind] * chain.path_drive[position]
    return cost, duration


@helper
def sweep(instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int, heeds_cap: bool) -> tuple[float, int]:
    """Does what `walk` does. A search comes back to the same routes again and again, so their prices are kept."""
    if instance.greedy_proves[kind] and fits_greedily(instance, arcs, chain, kind, count):
        return 0.0, 0
    chain.slack = instance.max_wait[kind] if heeds_cap and instance.is_capped[kind] else NEVER
    key = np.uint64(2 * kind + 2 + int(chain.slack < NEVER)) * _MIXER
    for position in range(count):
        key = ((key ^ key >> _FOLD) + np.uint64(chain.path_stop[position])) * _MIXER
    known = chain.known_prices[int(np.int64(key >> _WEAK_BITS)) & (KNOWN_PRICES - 1)]
    if known.key != key:
        cost, duration = _price(instance, arcs, chain, kind, count)
        known.key, known.cost, known.duration = key, cost, math.ceil(duration - 10 * NOISE)
    return known.cost, known.duration
