"""The times of one route, in double precision."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fleet import Kind


def exceeds(value: float, limit: float, size: float = 0.0) -> bool:
    """Whether `value` is past `limit` by more than the noise of summing numbers of its size, or of `size`."""
    return value > limit + 1e-9 + 1e-13 * max(abs(limit), size)


@dataclass(frozen=True)
class Schedule:
    departure: float
    arrivals: list[float]
    starts: list[float]
    end: float


def schedule(kind: Kind, stops: Sequence[Stop], legs: Sequence[float]) -> Schedule:
    """Leaves as late as it can without ending later, then serves each stop as early as it can.

    `legs` are the travel times from the start through the stops to the end. Where a rule cannot be kept,
    the times show by how much it is missed.
    """
    earliest, clock = [], kind.opens
    for stop, leg in zip(stops, legs, strict=False):
        earliest.append(max(clock + leg, stop.ready))
        clock = earliest[-1] + stop.service

    # Backwards: the latest start of each service that delays nothing, and the earliest that keeps the next wait short.
    latest_departure, next_lower = clock, -math.inf
    lower = [0.0] * len(stops)
    for index in reversed(range(len(stops))):
        stop = stops[index]
        latest = min(latest_departure - stop.service, max(stop.due, earliest[index]))
        lower[index] = max(earliest[index], min(next_lower - stop.service, latest))
        latest_departure = latest - legs[index]
        next_lower = lower[index] - legs[index] - kind.rules.max_wait
    latest_departure = min(latest_departure, kind.rules.latest_start)
    departure = clock = latest_departure if latest_departure > kind.opens + 1e-11 else kind.opens

    arrivals, starts = [], []
    for stop, leg, bound in zip(stops, legs, lower, strict=False):
        arrivals.append(clock + leg)
        starts.append(max(arrivals[-1], stop.ready, min(bound, arrivals[-1] + kind.rules.max_wait)))
        clock = starts[-1] + stop.service
    return Schedule(departure, arrivals, starts, clock + legs[-1])
