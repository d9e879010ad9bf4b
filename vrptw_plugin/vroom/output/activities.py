"""One vehicle's steps in a given order, and when each begins. Times are in hundredths of a second, as in VROOM."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrptw_plugin.vroom.input.request import MOST_32, Location, Matrices, Span, Step, Task, VroomBreak, VroomVehicle

SECOND = 100


class Activity(NamedTuple):
    """A step. `drive`, `distance` and `cost` are those of the leg that follows, with any breaks on it."""

    work: Task | VroomBreak | None
    location: Location | None
    windows: Sequence[Span]  # In seconds, and so are `forced`, `setup` and `service`.
    forced: Span
    setup: int
    service: int
    drive: int = 0
    distance: int = 0
    cost: int = 0

    @property
    def is_break(self) -> bool:
        return isinstance(self.work, VroomBreak)

    @property
    def length(self) -> int:
        return (self.setup + self.service) * SECOND


def _leg(matrix: np.ndarray | None, origin: Location | None, destination: Location | None) -> int:
    return 0 if matrix is None or origin is None or destination is None else int(matrix[origin.row, destination.row])


def activities_of(vehicle: VroomVehicle, matrices: Matrices, steps: Sequence[Step]) -> list[Activity]:
    """`steps` has the start and the end. A start can only be too early, and an end only too late."""
    activities, last = [Activity(None, vehicle.start, [(vehicle.window[0], MOST_32)], steps[0].forced, 0, 0)], 0
    for work, forced in steps[1:]:
        if isinstance(work, VroomBreak):
            activities.append(Activity(work, None, work.windows, forced, 0, work.service))
            continue
        origin = activities[last].location
        if work is None:
            activity = Activity(None, vehicle.end, [(0, vehicle.window[1])], forced, 0, 0)
        else:
            is_set_up = origin is not None and origin.site == work.location.site
            setup = 0 if is_set_up else work.setup_per_type.get(vehicle.type, work.setup)
            service = work.service_per_type.get(vehicle.type, work.service)
            activity = Activity(work, work.location, work.windows, forced, setup, service)
        duration, distance, cost = (_leg(matrix, origin, activity.location) for matrix in matrices)
        activities[last] = activities[last]._replace(drive=duration * vehicle.pace, distance=distance, cost=cost)
        last = len(activities)
        activities.append(activity)
    return activities


def _earliest_starts(activities: Sequence[Activity], departure: int) -> list[int] | None:
    starts, ahead = [departure], activities[0].drive
    for before, activity in pairwise(activities):
        free = starts[-1] + before.length
        ready = free if activity.is_break else free + ahead
        start = next((max(ready, first * SECOND) for first, last in activity.windows if ready <= last * SECOND), None)
        if start is None:
            return None
        starts.append(start)
        ahead = max(ahead - (start - free), 0) if activity.is_break else activity.drive
    return starts


def timely_starts(activities: Sequence[Activity]) -> list[int] | None:
    """The route ends as early as it can, and leaves as late as that allows. None if it must miss a window."""
    opens = activities[0].windows[0][0] * SECOND
    if (soonest := _earliest_starts(activities, opens)) is None:
        return None

    def ends_later(departure: int) -> bool:
        starts = _earliest_starts(activities, departure)
        return starts is None or starts[-1] > soonest[-1]

    return _earliest_starts(activities, opens + bisect_right(range(opens, soonest[-1] + 1), False, key=ends_later) - 1)
