"""Scheduling the rest of a route: its past becomes calls that can only be made as they were."""

import math
from collections.abc import Sequence
from dataclasses import replace

from vrptw_plugin.model.breaks import Slot, Stage
from vrptw_plugin.model.past import VehicleState
from vrptw_plugin.model.timing.task import Call, Day, Schedule


def _slot_from(slot: Slot, moment: float) -> Slot:
    moment = min(moment, slot.latest)
    windows = tuple((max(ready, moment), due) for ready, due in slot.windows if due >= moment)
    return slot._replace(earliest=windows[0][0] if windows else max(slot.earliest, moment), windows=windows)


def _open_breaks(day: Day, state: VehicleState) -> list[int]:
    return [number for number in range(len(day.breaks)) if number not in state.rests]


def resumed_day(day: Day, state: VehicleState) -> Day:
    breaks = tuple(_slot_from(day.breaks[number], state.free_from) for number in _open_breaks(day, state))
    if state.departure is None:
        return replace(day, opens=max(day.opens, state.free_from), breaks=breaks)
    return replace(day, opens=state.departure, latest_start=state.departure, breaks=breaks)


def resumed_calls(day: Day, calls: Sequence[Call], state: VehicleState) -> list[Call]:
    numbers = _open_breaks(day, state)
    resumed = [call._replace(barred=Stage(at for at, n in enumerate(numbers) if n in call.barred)) for call in calls]
    if (left := state.departure) is None:
        return resumed
    for position, settled in enumerate(state.settled):
        resumed[position], left = Call(0.0, [(left, left)], settled.departure - left), settled.departure
    if state.end is None:  # An overdue break may follow the last visit.
        last = resumed[position := len(state.settled) - 1]
        resumed[position] = last._replace(service=last.service + state.free_from - left)
    else:
        call = resumed[position := len(state.settled)]
        ((ready, due), *_), is_home = call.windows, position == len(calls) - 1
        window = (state.end, state.end) if is_home else (max(ready, state.free_from), due)
        resumed[position] = call._replace(drive=state.end - left, windows=[window], max_ride=math.inf)
    return resumed


def with_the_past(times: Schedule, state: VehicleState) -> Schedule:
    open_rests, count, settled = iter(times.breaks), len(state.settled), state.settled
    rests = tuple(state.rests.get(n) or next(open_rests) for n in range(len(times.breaks) + len(state.rests)))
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
