"""A request with fewer moments in it, for the search. Each plan for it is a plan for the request itself."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.vroom.input.request import ALWAYS, Span, Task, VroomBreak, VroomRequest, VroomVehicle


def narrowed(request: VroomRequest) -> VroomRequest:
    """Returns the request with no idle years before the work, and with no more windows or breaks than are allowed."""
    earliest, shifts = _earliest_departure(request), sorted({vehicle.window for vehicle in request.vehicles})
    tasks: dict[Task, Task] = {}
    for task in request.tasks:
        windows = _few_enough(task.windows, shifts)
        if len(windows) > 1:  # The search knows that a lone window from 0 has no opening.
            windows = _from(earliest, windows)
        tasks[task] = task if windows == task.windows else replace(task, windows=windows)
    vehicles = [_with_few_enough_breaks(_narrowed_vehicle(each, earliest), request.tasks) for each in request.vehicles]
    shipments = [(tasks[pickup], tasks[delivery]) for pickup, delivery in request.shipments]
    return replace(request, vehicles=vehicles, tasks=list(tasks.values()), shipments=shipments)


def tasks_with_lost_windows(request: VroomRequest) -> list[Task]:
    """Returns the tasks of which the search sees only some of the windows that a vehicle could keep."""
    shifts = sorted({vehicle.window for vehicle in request.vehicles})
    crowded = [task for task in request.tasks if len(task.windows) > limits.WINDOWS]
    return [task for task in crowded if len(_in_shifts(task.windows, shifts)) > limits.WINDOWS]


def vehicles_with_joined_breaks(request: VroomRequest) -> list[VroomVehicle]:
    """Returns the vehicles that rest in the search through some of the gaps between their breaks."""
    return [vehicle for vehicle in request.vehicles if len(vehicle.breaks) > limits.BREAKS]


def _narrowed_vehicle(vehicle: VroomVehicle, earliest: int) -> VroomVehicle:
    def narrowed_pause(pause: VroomBreak) -> VroomBreak:
        return replace(pause, windows=_from(earliest, _few_enough(pause.windows, [vehicle.window])))

    return replace(vehicle, breaks=tuple(map(narrowed_pause, vehicle.breaks)))


def _from(earliest: int, windows: tuple[Span, ...]) -> tuple[Span, ...]:
    return tuple((max(first, earliest), last) for first, last in windows)


def _earliest_departure(request: VroomRequest) -> int:
    """Returns a moment before which no route needs to begin.

    A window that opens at 0 beside Unix times would stretch the search's clock over decades, and make it coarse.
    """
    vehicles, tasks = request.vehicles, request.tasks
    spans = [vehicle.window for vehicle in vehicles] + [span for task in tasks for span in task.windows]
    spans += [span for vehicle in vehicles for pause in vehicle.breaks for span in pause.windows]
    edges = [first or last for first, last in spans if (first, last) != ALWAYS]
    work = sum(task.longest_work for task in tasks)
    work += max(sum(pause.service for pause in vehicle.breaks) for vehicle in vehicles)
    longest_leg = max(int(own.durations.max()) for own in request.matrices.values() if own.durations is not None)
    work += (len(tasks) + 1) * (longest_leg * max(vehicle.pace for vehicle in vehicles) // 100 + 1)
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


def _with_few_enough_breaks(vehicle: VroomVehicle, tasks: Sequence[Task]) -> VroomVehicle:
    """Returns a vehicle that rests through the gaps between breaks that the tasks need least."""
    breaks = vehicle.breaks
    if len(breaks) <= limits.BREAKS or (starts := _earliest_starts(vehicle)) is None:
        return vehicle
    ends = [start + pause.service for start, pause in zip(starts, breaks, strict=True)]
    needs = _needs(np.array(starts[:-1]), np.array(ends[1:]), tasks)
    gaps = sorted(range(len(needs)), key=lambda gap: (needs[gap], starts[gap + 1] - ends[gap], -gap))
    kept = sorted(gaps[len(breaks) - limits.BREAKS :])
    joined = tuple(
        _joined(breaks[first:end], starts[first], ends[end - 1])
        for first, end in pairwise([0, *(gap + 1 for gap in kept), len(breaks)])
    )
    # Breaks are paid for, and the gaps that have become part of them are not.
    idle = sum(pause.service for pause in joined) - sum(pause.service for pause in breaks)
    return replace(vehicle, breaks=joined, fixed=vehicle.fixed - idle * vehicle.per_task_hour // 3600)


def _earliest_starts(vehicle: VroomVehicle) -> list[int] | None:
    """Returns the soonest start of each break, or None if they cannot all be taken."""
    starts, free = [], vehicle.window[0]
    for pause in vehicle.breaks:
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


def _joined(breaks: Sequence[VroomBreak], start: int, end: int) -> VroomBreak:
    if len(breaks) == 1:
        return breaks[0]
    loads = [pause.max_load for pause in breaks if pause.max_load is not None]
    max_load = tuple(map(min, zip(*loads, strict=True))) if loads else None
    return replace(breaks[0], windows=((start, start),), service=end - start, max_load=max_load, stands_for=len(breaks))
