"""Giving each break its moment, once the leg that it belongs to is known."""

from collections.abc import Sequence

from vrptw_plugin.model.breaks import Pause, break_orders
from vrptw_plugin.model.plan import TakenBreak
from vrptw_plugin.model.timing.task import Call, Day, Schedule, exceeds


def _one_after_another(pause: Pause, clock: float) -> dict[int, TakenBreak]:
    rests = {}
    for number, slot in zip(pause.order, pause.slots, strict=True):
        start = max(clock, slot.earliest)
        rests[number] = TakenBreak(start, clock := start + slot.duration)
    return rests


def _just_before(pause: Pause, clock: float) -> dict[int, TakenBreak]:
    rests = {}
    for number, slot in zip(pause.order[::-1], pause.slots[::-1], strict=True):
        clock = min(clock - slot.duration, slot.latest)
        rests[number] = TakenBreak(clock, clock + slot.duration)
    return rests


def with_breaks(
    day: Day, calls: Sequence[Call], departure: float, starts: list[float], pauses: list[Pause]
) -> Schedule:
    """`pauses` are taken before the departure and then on each leg; `starts` ends with the end of the route.

    A break is taken on arrival if it can wait that long, and else as soon as it may be.
    """
    rests = _just_before(pauses[0], departure)
    arrivals, break_times, clock = [], [], departure
    for number, (call, start, pause) in enumerate(zip(calls, starts, pauses[1:], strict=True), 1):
        arrival, waiting = clock + call.drive, 0.0
        if pause.order:
            on_arrival = number < len(calls) and not exceeds(arrival, pause.begin_by)
            own = _one_after_another(pause, arrival if on_arrival else clock)
            for rest in own.values():
                if exceeds(arrival, rest.start):
                    arrival += rest.end - rest.start
                else:
                    waiting += rest.end - rest.start
            rests |= own
        arrivals.append(min(arrival, start))
        break_times.append(waiting)
        clock = start + call.service
    rests |= _one_after_another(break_orders(day.breaks).soonest_end(pauses[-1].leads_to, starts[-1]), starts[-1])
    taken = tuple(rests[number] for number in sorted(rests))
    return Schedule(departure, arrivals[:-1], starts[:-1], starts[-1], break_times[:-1], taken)
