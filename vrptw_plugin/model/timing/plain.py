"""The schedule of a route on which time is free, with one window at each stop and no break."""

import math
from collections.abc import Sequence

from vrptw_plugin.model.timing.task import Call, Day, Schedule


def plain_schedule(day: Day, calls: Sequence[Call]) -> Schedule:
    """Leaves as late as it can without ending later, then serves each stop as early as it can.

    Where a rule cannot be kept, the times show by how much it is missed.
    """
    stops, earliest, clock = calls[:-1], [], day.opens
    for stop in stops:
        earliest.append(max(clock + stop.drive, stop.windows[0][0]))
        clock = earliest[-1] + stop.service

    # Backwards: the latest start of each service that delays nothing, and the earliest that keeps the next wait short.
    latest_departure, next_lower = clock, -math.inf
    lower = [0.0] * len(stops)
    for index in reversed(range(len(stops))):
        stop = stops[index]
        latest = min(latest_departure - stop.service, max(stop.windows[0][1], earliest[index]))
        lower[index] = max(earliest[index], min(next_lower - stop.service, latest))
        latest_departure = latest - stop.drive
        next_lower = lower[index] - stop.drive - day.max_wait
    latest_departure = min(latest_departure, day.latest_start)
    departure = clock = latest_departure if latest_departure > day.opens + 1e-11 else day.opens

    arrivals, starts = [], []
    for stop, bound in zip(stops, lower, strict=True):
        arrivals.append(clock + stop.drive)
        starts.append(max(arrivals[-1], stop.windows[0][0], min(bound, arrivals[-1] + day.max_wait)))
        clock = starts[-1] + stop.service
    return Schedule(departure, arrivals, starts, clock + calls[-1].drive, [0.0] * len(stops))
