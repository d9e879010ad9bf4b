"""What an outline says of one more stop."""

from typing import NamedTuple

from vrptw_kernels.anneal.layout import Chain, Instance
from vrptw_kernels.anneal.priced.layout import NEVER
from vrptw_kernels.anneal.priced.terms import lateness, start_after, start_before
from vrptw_kernels.rules import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline


class Fit(NamedTuple):
    """The stop's earliest start, which is NEVER if it does not fit, and the bounds that it puts on the route."""

    start: int
    end: int
    leave_by: int


@inline
def fit_simply(instance: Instance, chain: Chain, stop: int, after: int, inward: int, onward: int, rest: int) -> Fit:
    """`onward` is the service and the drive on, and `rest` the work from there to the end."""
    start = start_after(instance, stop, chain.now.departure[after] + inward)
    start_by = start_before(instance, stop, chain.now.latest_next[after] - onward)
    return Fit(
        start if start <= start_by else NEVER, start + onward + rest, start_by - inward - chain.work_so_far[after]
    )


@helper
def fit_by_stages(instance: Instance, chain: Chain, stop: int, after: int, inward: int, onward: int, rest: int) -> Fit:
    """Tries every pause before the stop with every pause after it."""
    route = chain.now.route[after]
    outline, kind, service = chain.outlines[route], chain.now.kind[route], instance.service[stop]
    first = instance.first_stage[kind]
    soonest, end, leave_by = NEVER, NEVER, -NEVER
    for own in range(instance.stage_count[kind]):
        stage, free = instance.stages[first + own], chain.now.free_at[own, after]
        for number in range(stage.first_pause, stage.end_pause if free + inward <= instance.due[stop] else 0):
            before = instance.pauses[number]
            start = start_after(instance, stop, max(free + inward + before.duration, before.over_at))
            there = instance.stages[before.leads_to]
            is_in_time = (free <= before.begin_by) & (start + service <= min(there.free_by, FORBIDDEN))
            for other in range(there.first_pause, there.end_pause if is_in_time else 0):
                behind = instance.pauses[other]
                arrival = max(start + onward + behind.duration, behind.over_at)
                next_by = chain.now.next_start_by[behind.leads_to - first, after]
                if arrival <= next_by and start + service <= behind.begin_by:
                    if not instance.is_timed:  # Then any way will do.
                        return Fit(start, 0, 0)
                    to_rest = max(outline.rested_last - instance.stages[behind.leads_to].rested, 0)
                    soonest, end = min(soonest, start), min(end, arrival + rest + to_rest)
                    start_by = min(next_by - onward - behind.duration, behind.begin_by - service)
                    free_by = min(start_before(instance, stop, start_by) - inward - before.duration, before.begin_by)
                    leave_by = max(leave_by, free_by - max(stage.rested - outline.rested_first, 0))
    return Fit(soonest, end, leave_by - chain.work_so_far[after])


@inline
def pushed_lateness(instance: Instance, chain: Chain, node: int, arrival: int, limit: float) -> float:
    """What it adds to reach `node` at `arrival`: the delay goes on until a wait absorbs it, or it costs `limit`."""
    added = 0.0
    while node < instance.first_start and added < limit:
        start, was = start_after(instance, node, arrival), chain.now.departure[node] - instance.service[node]
        if start <= was:
            break
        added += lateness(instance, node, start) - lateness(instance, node, was)
        arrival = start + instance.service[node] + chain.now.arc_duration[node]
        node = chain.now.succ[node]
    return added
