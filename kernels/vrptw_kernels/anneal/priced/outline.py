"""A route in outline, from which an insertion is judged in a few operations.

It is exact on whether windows and breaks can be kept. Its price is a lower bound, and exact under the simpler rules.
"""

import math

from vrptw_kernels.anneal.layout import Chain, Instance
from vrptw_kernels.anneal.priced.layout import NEVER
from vrptw_kernels.anneal.priced.terms import late_return, lateness, pay, start_after, start_before
from vrptw_kernels.rules import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def is_simple(instance: Instance, kind: int) -> bool:
    """Then the routes' own departures and deadlines are the true ones."""
    return instance.stage_count[kind] == 1 and not instance.has_windows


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
def _go_forward(instance: Instance, chain: Chain, route: int) -> None:
    """Sets when each node can be left at each stage, or FORBIDDEN; and the route's earliest end."""
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    first, count = instance.first_stage[kind], instance.stage_count[kind]
    node = start = instance.first_start + route
    for own in range(count):
        departure = max(instance.opens[kind], instance.stages[first + own].done_at)
        chain.free_at[own, node] = departure if departure <= instance.latest_start[kind] else FORBIDDEN
    outline.end = NEVER
    while True:
        head, drive, soonest = now.succ[node], now.arc_duration[node], NEVER
        for own in range(count if head != start else 0):
            chain.free_at[own, head] = FORBIDDEN
        for own in range(count):
            stage, free = instance.stages[first + own], chain.free_at[own, node]
            for number in range(stage.first_pause, stage.end_pause if free < FORBIDDEN else 0):
                pause = instance.pauses[number]
                arrival, after = max(free + drive + pause.duration, pause.over_at), instance.stages[pause.leads_to]
                if free > pause.begin_by:
                    continue
                if head == start:
                    if arrival < outline.end and arrival <= after.free_by:
                        outline.end, outline.rested_last = arrival, after.rested
                    continue
                leaves = start_after(instance, head, arrival) + instance.service[head]
                if leaves <= min(after.free_by, FORBIDDEN):
                    reached = pause.leads_to - first
                    chain.free_at[reached, head] = min(chain.free_at[reached, head], leaves)
                    soonest = min(soonest, leaves)
        if head == start:
            return
        chain.soonest_start[head] = min(soonest - instance.service[head], FORBIDDEN)
        node = head


@helper
def _go_back(instance: Instance, chain: Chain, route: int) -> None:
    """Sets when the service after each node must start at each stage, or -1; and the route's latest departure."""
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    first, count = instance.first_stage[kind], instance.stage_count[kind]
    start = instance.first_start + route
    node = now.pred[start]
    for own in range(count):
        chain.next_start_by[own, node] = max(min(instance.closes[kind], instance.stages[first + own].free_by), -1)
    outline.leave_by = -1
    while True:
        tail, drive = now.pred[node], now.arc_duration[node]
        for own in range(count):
            stage, leave_by = instance.stages[first + own], -1
            for number in range(stage.first_pause, stage.end_pause):
                pause = instance.pauses[number]
                start_by = chain.next_start_by[pause.leads_to - first, node]
                if pause.over_at <= start_by:
                    leave_by = max(leave_by, min(pause.begin_by, start_by - drive - pause.duration))
            if node != start:
                chain.next_start_by[own, tail] = start_before(instance, node, leave_by - instance.service[node])
            elif min(leave_by, instance.latest_start[kind]) >= max(stage.done_at, outline.leave_by):
                outline.leave_by, outline.rested_first = min(leave_by, instance.latest_start[kind]), stage.rested
        if node == start:
            return
        node = tail


@helper
def draw_outline(instance: Instance, chain: Chain, route: int) -> int:
    """Returns the estimated duration. The outline's `time_cost` is infinite if windows or breaks cannot be kept."""
    now, outline, kind = chain.now, chain.outlines[route], chain.now.kind[route]
    node = start = instance.first_start + route
    simple = is_simple(instance, kind)
    chain.is_outlined[route] = 1
    if simple:
        last = now.pred[start]
        outline.end = now.departure[last] + now.arc_duration[last]
        outline.leave_by = min(now.latest_next[start] - now.arc_duration[start], instance.latest_start[kind])
    else:
        _go_forward(instance, chain, route)
        if outline.end > instance.closes[kind]:
            outline.time_cost = math.inf
            return NEVER
        _go_back(instance, chain, route)
    served, driving, late = 0, now.arc_duration[start], 0.0
    chain.work_so_far[start] = 0
    while now.succ[node] != start:
        node = now.succ[node]
        served += instance.service[node]
        chain.work_so_far[node] = served + driving
        driving += now.arc_duration[node]
        if instance.has_lateness:
            if simple:
                chain.soonest_start[node] = now.departure[node] - instance.service[node]
            late += lateness(instance, node, chain.soonest_start[node])
    outline.work, outline.driving, outline.lateness = served + driving, driving, late
    outline.time_cost, duration = time_estimate(instance, kind, outline.work, outline.leave_by, outline.end)
    return duration
