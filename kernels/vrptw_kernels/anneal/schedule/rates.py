"""What a kind of vehicle pays for its travel and its time, and what a late stop costs."""

from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.formulas import route_cost
from vrptw_kernels.toolchain.jit import inline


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
