"""One vehicle's steps in a given order, and when each begins. Times are in hundredths of a second, as in VROOM."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vrptw_plugin.vroom.input.request import Driver, Location, Matrices, Pause, Step, Task
from vrptw_plugin.vroom.input.values import MOST_32, Span

SECOND = 100


class Call(NamedTuple):
    """A step. `drive`, `distance` and `cost` are those of the leg that follows, with any breaks on it."""

    work: Task | Pause | None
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
        return isinstance(self.work, Pause)

    @property
    def length(self) -> int:
        return (self.setup + self.service) * SECOND


def _leg(matrix: np.ndarray | None, origin: Location | None, destination: Location | None) -> int:
    return 0 if matrix is None or origin is None or destination is None else int(matrix[origin.row, destination.row])


def calls_of(driver: Driver, matrices: Matrices, steps: Sequence[Step]) -> list[Call]:
    """`steps` has the start and the end. A start can only be too early, and an end only too late."""
    calls, last = [Call(None, driver.start, [(driver.window[0], MOST_32)], steps[0].forced, 0, 0)], 0
    for work, forced in steps[1:]:
        if isinstance(work, Pause):
            calls.append(Call(work, None, work.windows, forced, 0, work.service))
            continue
        origin = calls[last].location
        if work is None:
            call = Call(None, driver.end, [(0, driver.window[1])], forced, 0, 0)
        else:
            is_set_up = origin is not None and origin.site == work.location.site
            setup = 0 if is_set_up else work.setup_per_type.get(driver.type, work.setup)
            service = work.service_per_type.get(driver.type, work.service)
            call = Call(work, work.location, work.windows, forced, setup, service)
        duration, distance, cost = (_leg(matrix, origin, call.location) for matrix in matrices)
        calls[last] = calls[last]._replace(drive=duration * driver.pace, distance=distance, cost=cost)
        last = len(calls)
        calls.append(call)
    return calls


def _earliest_starts(calls: Sequence[Call], departure: int) -> list[int] | None:
    starts, ahead = [departure], calls[0].drive
    for before, call in pairwise(calls):
        free = starts[-1] + before.length
        ready = free if call.is_break else free + ahead
        start = next((max(ready, first * SECOND) for first, last in call.windows if ready <= last * SECOND), None)
        if start is None:
            return None
        starts.append(start)
        ahead = max(ahead - (start - free), 0) if call.is_break else call.drive
    return starts


def timely_starts(calls: Sequence[Call]) -> list[int] | None:
    """The route ends as early as it can, and leaves as late as that allows. None if it must miss a window."""
    opens = calls[0].windows[0][0] * SECOND
    if (soonest := _earliest_starts(calls, opens)) is None:
        return None

    def ends_later(departure: int) -> bool:
        starts = _earliest_starts(calls, departure)
        return starts is None or starts[-1] > soonest[-1]

    return _earliest_starts(calls, opens + bisect_right(range(opens, soonest[-1] + 1), False, key=ends_later) - 1)
