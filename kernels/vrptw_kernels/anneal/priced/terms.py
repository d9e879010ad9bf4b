"""One kind's legs and rates, and a stop's windows."""

import math

from vrptw_kernels.anneal.layout import Arcs, Instance
from vrptw_kernels.anneal.priced.layout import NEVER
from vrptw_kernels.rules import FORBIDDEN, JUST_UNDER
from vrptw_kernels.rules_compiled import route_cost
from vrptw_kernels.toolchain.jit import inline


@inline
def _paced(instance: Instance, kind: int, duration: int) -> int:
    return (
        duration
        if instance.pace[kind] == 1.0
        else math.ceil(min(duration * instance.pace[kind] * JUST_UNDER, FORBIDDEN))
    )


@inline
def leg_in(instance: Instance, arcs: Arcs, kind: int, origin: int, destination: int) -> tuple[int, int]:
    """The same as `leg`, from the destination's row, which a scan has just read."""
    cell = destination * instance.stride + origin
    return arcs[instance.own_distances_in[kind] + cell], _paced(
        instance, kind, arcs[instance.own_durations_in[kind] + cell]
    )


@inline
def leg(instance: Instance, arcs: Arcs, kind: int, origin: int, destination: int) -> tuple[int, int]:
    """Distance and duration between two places."""
    cell = origin * instance.stride + destination
    return arcs[instance.own_distances[kind] + cell], _paced(instance, kind, arcs[instance.own_durations[kind] + cell])


@inline
def travel_cost(instance: Instance, kind: int, distance: int, driving: int) -> float:
    cost = route_cost(instance.fixed_cost[kind], instance.rate[kind], distance)
    return cost + instance.cost_per_driving[kind] * driving


@inline
def pay(instance: Instance, kind: int, duration: int) -> float:
    overtime = max(duration - instance.overtime_after[kind], 0)
    return instance.cost_per_time[kind] * duration + instance.overtime_cost[kind] * overtime


@inline
def late_return(instance: Instance, kind: int, end: int) -> float:
    return instance.late_cost[kind] * max(end - instance.soft_shift_end[kind], 0)


@inline
def lateness(instance: Instance, stop: int, start: int) -> float:
    return instance.stop_late_cost[stop] * max(start - instance.soft_due[stop], 0)


@inline
def start_after(instance: Instance, stop: int, arrival: int) -> int:
    """The first moment in a window from `arrival` on, or NEVER."""
    if arrival > instance.due[stop]:
        return NEVER
    if not instance.has_windows:
        return max(arrival, instance.ready[stop])
    window = instance.first_window[stop]
    while instance.window_due[window] < arrival:
        window += 1
    return max(arrival, instance.window_ready[window])


@inline
def start_before(instance: Instance, stop: int, latest: int) -> int:
    """The last moment in a window up to `latest`, or -1."""
    if latest < instance.ready[stop]:
        return -1
    if not instance.has_windows:
        return min(latest, instance.due[stop])
    window = instance.first_window[stop + 1] - 1
    while instance.window_ready[window] > latest:
        window -= 1
    return min(latest, instance.window_due[window])
