"""A route in outline, from which an insertion is judged in a few operations.

It is exact on whether windows and breaks can be kept. Its price is a lower bound, and exact under the simpler rules.
"""

import math

from vrptw_kernels.anneal.layout import Chain, Instance
from vrptw_kernels.anneal.priced.layout import NEVER
from vrptw_kernels.anneal.priced.terms import late_return, lateness, pay
from vrptw_kernels.anneal.priced.times import latest_leave
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def time_estimate(instance: Instance, kind: int, work: int, leave_by: int, end: int) -> tuple[float, int]:
    """The cost of a route's time besides late stops, and its duration."""
    rested_first = rested_last = 0
    if instance.stage_count[kind] > 1:
        rested_last = NEVER
        for number in range(instance.first_stage[kind], instance.first_stage[kind] + instance.stage_count[kind]):
            stage = instance.stages[number]
            rested_first = max(rested_first, stage.rested if stage.done_at <= leave_by else 0)
            rested_last = min(rested_last, stage.rested if stage.free_by >= end else NEVER)
    duration = max(work + max(rested_last - rested_first, 0), end - leave_by)
    return pay(instance, kind, duration) + late_return(instance, kind, end), duration


@helper
def _ends_by_stages(instance: Instance, chain: Chain, route: int) -> None:
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    first, start = instance.first_stage[kind], instance.first_start + route
    last = now.pred[start]
    outline.end, outline.leave_by = NEVER, -1
    for own in range(instance.stage_count[kind]):
        stage, free = instance.stages[first + own], now.free_at[own, last]
        for number in range(stage.first_pause, stage.end_pause):
            pause = instance.pauses[number]
            arrival, after = (
                max(free + now.arc_duration[last] + pause.duration, pause.over_at),
                instance.stages[pause.leads_to],
            )
            if free <= pause.begin_by and arrival < outline.end and arrival <= after.free_by:
                outline.end, outline.rested_last = arrival, after.rested
        leave_by = min(latest_leave(instance, now, first, own, start), instance.latest_start[kind])
        if leave_by >= max(stage.done_at, outline.leave_by):
            outline.leave_by, outline.rested_first = leave_by, stage.rested


@helper
def draw_outline(instance: Instance, chain: Chain, route: int) -> int:
    """Returns the estimated duration. The outline's `time_cost` is infinite if windows or breaks cannot be kept."""
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    node = start = instance.first_start + route
    chain.is_outlined[route] = 1
    if instance.stage_count[kind] == 1:
        last = now.pred[start]
        outline.end = now.departure[last] + now.arc_duration[last]
        outline.leave_by = min(now.latest_next[start] - now.arc_duration[start], instance.latest_start[kind])
    else:
        _ends_by_stages(instance, chain, route)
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
