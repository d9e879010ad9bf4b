"""Joining some of a vehicle's breaks for the search, where it has more than a problem may have."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.vroom.input.request import Driver, Pause, Task


def with_few_enough_breaks(driver: Driver, tasks: Sequence[Task]) -> Driver:
    """Returns a vehicle that rests through the spells between breaks that the tasks need least."""
    breaks = driver.breaks
    if len(breaks) <= limits.BREAKS or (starts := _earliest_starts(driver)) is None:
        return driver
    ends = [start + pause.service for start, pause in zip(starts, breaks, strict=True)]
    needs = _needs(np.array(starts[:-1]), np.array(ends[1:]), tasks)
    spells = sorted(range(len(needs)), key=lambda spell: (needs[spell], starts[spell + 1] - ends[spell], -spell))
    kept = sorted(spells[len(breaks) - limits.BREAKS :])
    joined = tuple(
        _joined(breaks[first:end], starts[first], ends[end - 1])
        for first, end in pairwise([0, *(spell + 1 for spell in kept), len(breaks)])
    )
    # Breaks are paid for, and the spells that have become part of them are not.
    idle = sum(pause.service for pause in joined) - sum(pause.service for pause in breaks)
    return replace(driver, breaks=joined, fixed=driver.fixed - idle * driver.per_task_hour // 3600)


def _earliest_starts(driver: Driver) -> list[int] | None:
    """Returns the soonest start of each break, or None if they cannot all be taken."""
    starts, free = [], driver.window[0]
    for pause in driver.breaks:
        if (start := next((max(first, free) for first, last in pause.windows if free <= last), None)) is None:
            return None
        starts.append(start)
        free = start + pause.service
    return starts


def _needs(firsts: np.ndarray, lasts: np.ndarray, tasks: Sequence[Task]) -> list[float]:
    """Returns for each span the sum, over the tasks, of the share of their windows that lies in it."""
    opens, closes = np.array([span for task in tasks for span in task.windows]).T
    owners = np.repeat(np.arange(len(tasks)), [len(task.windows) for task in tasks])
    shares = 1 / np.bincount(owners, closes - opens + 1)[owners]
    return [
        float((np.maximum(np.minimum(closes, last) - np.maximum(opens, first) + 1, 0) * shares).sum())
        for first, last in zip(firsts, lasts, strict=True)
    ]


def _joined(breaks: Sequence[Pause], start: int, end: int) -> Pause:
    if len(breaks) == 1:
        return breaks[0]
    loads = [pause.max_load for pause in breaks if pause.max_load is not None]
    max_load = tuple(map(min, zip(*loads, strict=True))) if loads else None
    return replace(breaks[0], windows=((start, start),), service=end - start, max_load=max_load, stands_for=len(breaks))
