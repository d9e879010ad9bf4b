"""A route in outline, from which an insertion is judged in a few operations.

It is exact on whether windows and breaks can be kept. Its price is a lower bound, and exact under the simpler rules.
"""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.layout import NEVER, Arcs
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.schedule.rates import late_return, lateness, pay
from vrptw_kernels.anneal.timing import Leg, arrive, depart_by, latest_leave, leg_after, start_after, start_before
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def time_estimate(instance: Instance, kind: int, work: int, leave_by: int, end: int) -> tuple[float, int]:
    """Returns the cost of a route's time apart from late stops, and its duration."""
    rested_first = rested_last = 0
    if instance.stage_count[kind] > 1:
        rested_last = NEVER
        for number in range(instance.first_stage[kind], instance.first_stage[kind] + instance.stage_count[kind]):
            stage = instance.stages[number]
            rested_first = max(rested_first, stage.rested if stage.done_at <= leave_by else 0)
            rested_last = min(rested_last, stage.rested if stage.free_by >= end else NEVER)
    duration = max(work + max(rested_last - rested_first, 0), end - leave_by)
    paid = work if instance.has_unpaid_rests[kind] else duration
    return pay(instance, kind, paid) + late_return(instance, kind, end), duration


@inline
def _arrive_after(instance: Instance, arcs: Arcs, leg: Leg, time: int, pause: int) -> int:
    """A pause may be spent on the worst of the traffic, so the leg then counts at its fastest."""
    return time + leg.duration + pause if pause > 0 else arrive(instance, arcs, leg, time)


@helper
def _ends_by_stages(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> None:
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    first, start = instance.first_stage[kind], instance.first_start + route
    last = now.pred[start]
    outline.end, outline.leave_by = NEVER, -1
    for own in range(instance.stage_count[kind]):
        stage, free = instance.stages[first + own], now.free_at[own, last]
        for number in range(stage.first_pause, stage.end_pause):
            pause = instance.pauses[number]
            arrival = max(_arrive_after(instance, arcs, leg_after(now, last), free, pause.duration), pause.over_at)
            after = instance.stages[pause.leads_to]
            if free <= pause.begin_by and arrival < outline.end and arrival <= after.free_by:
                outline.end, outline.rested_last = arrival, after.rested
        leave_by = min(latest_leave(instance, arcs, now, first, own, start), instance.latest_start[kind])
        if leave_by >= max(stage.done_at, outline.leave_by):
            outline.leave_by, outline.rested_first = leave_by, stage.rested


@helper
def draw_outline(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> int:
    """Returns the estimated duration. The outline's `time_cost` is infinite if windows or breaks cannot be kept."""
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    node = start = instance.first_start + route
    chain.is_outlined[route] = 1
    if instance.stage_count[kind] == 1:
        last = now.pred[start]
        outline.end = arrive(instance, arcs, leg_after(now, last), now.departure[last])
        outline.leave_by = min(
            depart_by(instance, arcs, leg_after(now, start), now.latest_next[start]), instance.latest_start[kind]
        )
    else:
        _ends_by_stages(instance, arcs, chain, route)
    outline.time_cost = math.inf if outline.end > instance.closes[kind] else 0.0
    if outline.time_cost > 0.0 or not (instance.is_timed or instance.counts_driving):
        return 0
    served, driving, late = 0, now.arc_duration[start], 0.0
    chain.work_so_far[start] = 0
    while now.succ[node] != start:
        node = now.succ[node]
        served += instance.service[node]
        chain.work_so_far[node] = served + driving
        driving += now.arc_duration[node]
        if instance.has_lateness:
            late += lateness(instance, node, now.departure[node] - instance.service[node])
    outline.work, outline.driving, outline.lateness = served + driving, driving, late
    outline.time_cost, duration = time_estimate(instance, kind, outline.work, outline.leave_by, outline.end)
    return duration


class Fit(NamedTuple):
    """The stop's earliest start, which is NEVER if it does not fit, and the bounds that it puts on the route."""

    start: int
    end: int
    leave_by: int


@inline
def _fit_simply(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, inward: Leg, outward: Leg, rest: int
) -> Fit:
    service = instance.service[stop]
    start = start_after(instance, stop, arrive(instance, arcs, inward, chain.now.departure[after]))
    start_by = start_before(instance, stop, depart_by(instance, arcs, outward, chain.now.latest_next[after]) - service)
    end, leave_by = (
        arrive(instance, arcs, outward, start + service) + rest,
        depart_by(instance, arcs, inward, start_by) - chain.work_so_far[after],
    )
    return Fit(start if start <= start_by else NEVER, end, leave_by)


@helper
def _fit_by_stages(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, inward: Leg, outward: Leg, rest: int
) -> Fit:
    """Tries every pause before the stop with every pause after it."""
    route = chain.now.route[after]
    outline, kind, service = chain.outlines[route], chain.now.kind[route], instance.service[stop]
    first = instance.first_stage[kind]
    soonest, end, leave_by = NEVER, NEVER, -NEVER
    for own in range(instance.stage_count[kind]):
        stage, free = instance.stages[first + own], chain.now.free_at[own, after]
        if free + inward.duration > instance.due[stop]:
            continue
        for number in range(stage.first_pause, stage.end_pause):
            before = instance.pauses[number]
            reached = _arrive_after(instance, arcs, inward, free, before.duration)
            start = start_after(instance, stop, max(reached, before.over_at))
            there = instance.stages[before.leads_to]
            if (free > before.begin_by) | (start + service > min(there.free_by, FORBIDDEN)):
                continue
            for other in range(there.first_pause, there.end_pause):
                behind = instance.pauses[other]
                arrival = max(_arrive_after(instance, arcs, outward, start + service, behind.duration), behind.over_at)
                next_by = chain.now.next_start_by[behind.leads_to - first, after]
                if arrival <= next_by and start + service <= behind.begin_by:
                    if not instance.is_timed:  # Then any way will do.
                        return Fit(start, 0, 0)
                    to_rest = max(outline.rested_last - instance.stages[behind.leads_to].rested, 0)
                    soonest, end = min(soonest, start), min(end, arrival + rest + to_rest)
                    start_by = min(next_by - behind.duration - outward.duration, behind.begin_by) - service
                    free_by = start_before(instance, stop, start_by) - before.duration - inward.duration
                    rested = max(stage.rested - outline.rested_first, 0)
                    leave_by = max(leave_by, min(free_by, before.begin_by) - rested)
    return Fit(soonest, end, leave_by - chain.work_so_far[after])


@inline
def fit_after(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, inward: Leg, outward: Leg) -> Fit:
    """Returns what the outline says of one more stop after a node, with these legs to it and on from it."""
    now, route = chain.now, chain.now.route[after]
    rest = chain.outlines[route].work - chain.work_so_far[after] - now.arc_duration[after]  # From the next node on.
    if instance.stage_count[now.kind[route]] == 1:
        return _fit_simply(instance, arcs, chain, stop, after, inward, outward, rest)
    return _fit_by_stages(instance, arcs, chain, stop, after, inward, outward, rest)


@inline
def pushed_lateness(instance: Instance, arcs: Arcs, chain: Chain, node: int, arrival: int, limit: float) -> float:
    """Returns what it adds to reach a node then. The delay goes on until a wait absorbs it, or it costs `limit`."""
    added = 0.0
    while node < instance.first_start and added < limit:
        start, was = start_after(instance, node, arrival), chain.now.departure[node] - instance.service[node]
        if start <= was:
            break
        added += lateness(instance, node, start) - lateness(instance, node, was)
        arrival = arrive(instance, arcs, leg_after(chain.now, node), start + instance.service[node])
        node = chain.now.succ[node]
    return added
