"""Driving through the periods of traffic, where a vehicle changes its speed on the road.

A `Road` is one leg as a kind of vehicle meets it. Times are not whole here.
"""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.layout import Arcs
from vrptw_kernels.anneal.rich_layout import KindTraffic, RichInstance
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.toolchain.jit import inline


class Road(NamedTuple):
    """`entry` is where its row of `slowness` begins, or its cell in the matrix of the first period."""

    kind: int
    least: int
    entry: int


@inline
def road_of(instance: RichInstance, arcs: Arcs, kind: int, origin: int, destination: int, least: int) -> Road:
    traffic, cell = instance.traffic[kind], origin * instance.stride + destination
    if traffic.durations != 0:
        return Road(kind, least, traffic.durations + cell)
    if traffic.classes != 0:
        return Road(kind, least, traffic.first_slowness + arcs[traffic.classes + cell] * traffic.period_count)
    return Road(kind, least, traffic.first_slowness)


@inline
def whole_duration(instance: RichInstance, arcs: Arcs, road: Road, period: int) -> float:
    """Returns how long the leg takes if it is driven wholly within this period."""
    if instance.traffic[road.kind].durations != 0:
        return max(arcs[road.entry + period * instance.matrix_size] * instance.pace[road.kind], road.least)
    return road.least * instance.slowness[road.entry + period]


@inline
def period_at(instance: RichInstance, traffic: KindTraffic, time: float) -> tuple[int, float]:
    """Returns the period that holds from this moment on, and the length of the cycles before it."""
    first, shift = traffic.first_period, 0.0
    if not instance.period_starts[first] <= time < instance.period_starts[first + traffic.period_count]:
        shift = math.floor((time - instance.period_starts[first]) / traffic.cycle) * traffic.cycle
    period, count = 0, traffic.period_count
    while count > 1:
        half = count >> 1
        period += half if instance.period_starts[first + period + half] <= time - shift else 0
        count -= half
    return period, shift


@inline
def period_end(instance: RichInstance, traffic: KindTraffic, period: int, shift: float) -> float:
    return instance.period_starts[traffic.first_period + period + 1] + shift


@inline
def arrival_by_road(instance: RichInstance, arcs: Arcs, road: Road, time: float) -> float:
    """Returns when a vehicle that sets off then arrives, or some moment past FORBIDDEN."""
    traffic, left = instance.traffic[road.kind], 1.0
    period, shift = period_at(instance, traffic, time)
    while time < FORBIDDEN:
        whole, end = whole_duration(instance, arcs, road, period), period_end(instance, traffic, period, shift)
        if time + left * whole <= end or whole == 0.0:
            return time + left * whole
        left, time, period = left - (end - time) / whole, end, period + 1
        if period == traffic.period_count:
            period, shift = 0, shift + traffic.cycle
    return time


@inline
def departure_by_road(instance: RichInstance, arcs: Arcs, road: Road, time: float) -> float:
    """Returns the last moment to set off for a vehicle that must arrive by then, or some moment before 0."""
    traffic, left = instance.traffic[road.kind], 1.0
    period, shift = period_at(instance, traffic, time)
    while time >= 0.0:
        whole, begin = whole_duration(instance, arcs, road, period), period_end(instance, traffic, period - 1, shift)
        if time - left * whole >= begin or whole == 0.0:
            return time - left * whole
        left, time, period = left - (time - begin) / whole, begin, period - 1
        if period < 0:
            period, shift = traffic.period_count - 1, shift - traffic.cycle
    return time
