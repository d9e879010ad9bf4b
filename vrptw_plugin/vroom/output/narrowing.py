"""A request with fewer moments in it, for the search. Each plan for it is a plan for the request itself."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.vroom.input.request import Driver, Pause, Task, VroomRequest
from vrptw_plugin.vroom.input.values import ALWAYS, Span
from vrptw_plugin.vroom.output.long_shifts import with_few_enough_breaks


def narrowed(request: VroomRequest) -> VroomRequest:
    """Returns the request with no idle years before the work, and with no more windows or breaks than are allowed."""
    dawn, shifts = _dawn(request), sorted({driver.window for driver in request.drivers})
    tasks: dict[Task, Task] = {}
    for task in request.tasks:
        windows = _few_enough(task.windows, shifts)
        if len(windows) > 1:  # The search knows that a lone window from 0 has no opening.
            windows = _from(dawn, windows)
        tasks[task] = task if windows == task.windows else replace(task, windows=windows)
    return replace(
        request,
        drivers=[with_few_enough_breaks(_narrowed_driver(driver, dawn), request.tasks) for driver in request.drivers],
        tasks=list(tasks.values()),
        shipments=[(tasks[pickup], tasks[delivery]) for pickup, delivery in request.shipments],
    )


def lost_windows(request: VroomRequest) -> list[Task]:
    """Returns the tasks of which the search sees only some of the windows that a vehicle could keep."""
    shifts = sorted({driver.window for driver in request.drivers})
    crowded = [task for task in request.tasks if len(task.windows) > limits.WINDOWS]
    return [task for task in crowded if len(_in_shifts(task.windows, shifts)) > limits.WINDOWS]


def lost_spells(request: VroomRequest) -> list[Driver]:
    """Returns the vehicles that rest in the search through some of the spells between their breaks."""
    return [driver for driver in request.drivers if len(driver.breaks) > limits.BREAKS]


def _narrowed_driver(driver: Driver, dawn: int) -> Driver:
    def narrowed_pause(pause: Pause) -> Pause:
        return replace(pause, windows=_from(dawn, _few_enough(pause.windows, [driver.window])))

    return replace(driver, breaks=tuple(map(narrowed_pause, driver.breaks)))


def _from(dawn: int, windows: tuple[Span, ...]) -> tuple[Span, ...]:
    return tuple((max(first, dawn), last) for first, last in windows)


def _dawn(request: VroomRequest) -> int:
    """Returns a moment before which no route needs to begin.

    A window that opens at 0 beside Unix times would stretch the search's clock over decades, and make it coarse.
    """
    drivers, tasks = request.drivers, request.tasks
    spans = [driver.window for driver in drivers] + [span for task in tasks for span in task.windows]
    spans += [span for driver in drivers for pause in driver.breaks for span in pause.windows]
    edges = [first or last for first, last in spans if (first, last) != ALWAYS]
    work = sum(max([task.service, *task.service_per_type.values()]) for task in tasks)
    work += sum(max([task.setup, *task.setup_per_type.values()]) for task in tasks)
    work += max(sum(pause.service for pause in driver.breaks) for driver in drivers)
    longest_leg = max(int(own.durations.max()) for own in request.matrices.values() if own.durations is not None)
    work += (len(tasks) + 1) * (longest_leg * max(driver.pace for driver in drivers) // 100 + 1)
    return max(min(edges, default=0) - work, 0)


def _in_shifts(windows: Sequence[Span], shifts: Sequence[Span]) -> list[Span]:
    return [(first, last) for first, last in windows if any(first <= end and start <= last for start, end in shifts)]


def _few_enough(windows: tuple[Span, ...], shifts: Sequence[Span]) -> tuple[Span, ...]:
    """Of too many windows, those outside every shift go first. Then each shift keeps one, and the rest are thinned."""
    if len(windows) <= limits.WINDOWS:
        return windows
    usable = _in_shifts(windows, shifts) or [windows[0]]
    if len(usable) <= limits.WINDOWS:
        return tuple(usable)
    closes = [last for _, last in usable]
    firsts = sorted({min(bisect_left(closes, start), len(usable) - 1) for start, _ in shifts})
    kept = _spread(firsts, limits.WINDOWS // 2)
    kept += _spread(sorted(set(range(len(usable))) - set(kept)), limits.WINDOWS - len(kept))
    return tuple(usable[number] for number in sorted(kept))


def _spread(numbers: Sequence[int], count: int) -> list[int]:
    """Returns at most `count` of them, evenly from the first to the last."""
    return [numbers[at] for at in np.linspace(0, len(numbers) - 1, min(count, len(numbers))).round().astype(int)]
