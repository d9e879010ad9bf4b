"""Scheduling the rest of a route: its past becomes calls that can only be made as they were."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vrptw_plugin.model.breaks import Slot, Stage
from vrptw_plugin.model.past import Standing
from vrptw_plugin.model.timing.task import Call, Day, Schedule


def _slot_from(slot: Slot, moment: float) -> Slot:
    moment = min(moment, slot.latest)
    windows = tuple((max(ready, moment), due) for ready, due in slot.windows if due >= moment)
    return slot._replace(earliest=windows[0][0] if windows else max(slot.earliest, moment), windows=windows)


def _open_breaks(day: Day, standing: Standing) -> list[int]:
    return [number for number in range(len(day.breaks)) if number not in standing.rests]


def resumed_day(day: Day, standing: Standing) -> Day:
    breaks = tuple(_slot_from(day.breaks[number], standing.free_from) for number in _open_breaks(day, standing))
    if standing.departure is None:
        return replace(day, opens=max(day.opens, standing.free_from), breaks=breaks)
    return replace(day, opens=standing.departure, latest_start=standing.departure, breaks=breaks)


def resumed_calls(day: Day, calls: Sequence[Call], standing: Standing) -> list[Call]:
    numbers = _open_breaks(day, standing)
    resumed = [call._replace(barred=Stage(at for at, n in enumerate(numbers) if n in call.barred)) for call in calls]
    if (left := standing.departure) is None:
        return resumed
    for position, settled in enumerate(standing.settled):
        resumed[position], left = Call(0.0, [(left, left)], settled.departure - left), settled.departure
    if standing.end is None:  # An overdue break may follow the last visit.
        last = resumed[position := len(standing.settled) - 1]
        resumed[position] = last._replace(service=last.service + standing.free_from - left)
    else:
        call = resumed[position := len(standing.settled)]
        ((ready, due), *_), is_home = call.windows, position == len(calls) - 1
        window = (standing.end, standing.end) if is_home else (max(ready, standing.free_from), due)
        resumed[position] = call._replace(drive=standing.end - left, windows=[window], max_ride=math.inf)
    return resumed


def with_the_past(times: Schedule, standing: Standing) -> Schedule:
    open_rests, count, settled = iter(times.breaks), len(standing.settled), standing.settled
    rests = tuple(standing.rests.get(n) or next(open_rests) for n in range(len(times.breaks) + len(standing.rests)))
    break_times = [
        sum(max(min(rest.end, each.start) - max(rest.start, each.arrival), 0.0) for rest in rests) for each in settled
    ]
    return replace(
        times,
        arrivals=[*(each.arrival for each in settled), *times.arrivals[count:]],
        starts=[*(each.start for each in settled), *times.starts[count:]],
        break_times=[*break_times, *times.break_times[count:]],
        breaks=rests,
    )
