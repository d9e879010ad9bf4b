"""The labels for a route on which a longest ride binds.

A late delivery then holds back its pickup, so a label cannot be judged stop by stop. Each way to place the breaks is
tried instead. Within one, every rule is a lower bound on some moment, and raising those until all hold is exact.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

from vrptw_plugin.model.breaks import NONE_TAKEN, Pause, break_orders
from vrptw_plugin.model.timing.labels import TimeLabel
from vrptw_plugin.model.timing.task import Call, Day, exceeds

# Ways to place the breaks: those that are all tried, and those that are tried for want of any schedule.
_ENOUGH, _MOST = 1000, 100_000


def keeps_the_rides(calls: Sequence[Call], starts: Sequence[float]) -> bool:
    return not any(
        exceeds(start - starts[call.boards_at] - calls[call.boards_at].service, call.max_ride, start)
        for call, start in zip(calls, starts, strict=False)
    )


def labels_with_rides(day: Day, calls: Sequence[Call]) -> list[TimeLabel]:
    found: list[TimeLabel] = []
    for tried, pauses in enumerate(islice(_placements(day, calls), _MOST)):
        if found and tried >= _ENOUGH:
            break
        found += _Placement(day, calls, pauses).labels()
    return found


def _placements(day: Day, calls: Sequence[Call]) -> Iterator[list[Pause]]:
    """A pause before the departure and one on each leg, wherever a driver who is never held back has time for them."""
    orders = break_orders(day.breaks)
    waiting = [([pause], max(day.opens, pause.over_at)) for pause in reversed(orders.pauses[NONE_TAKEN])]
    while waiting:
        pauses, free = waiting.pop()
        rest = orders.remaining.get(pauses[-1].leads_to)
        is_barred = not calls[max(len(pauses) - 2, 0)].barred.isdisjoint(pauses[-1].order)
        if rest is None or exceeds(free, rest.begin_by) or is_barred:
            continue
        if len(pauses) > len(calls):
            if calls[-1].barred <= pauses[-1].leads_to:
                yield pauses
            continue
        call = calls[len(pauses) - 1]
        for pause in reversed(orders.pauses[pauses[-1].leads_to]):
            start = max(free + call.drive + pause.duration, pause.over_at, call.windows[0][0])
            if not exceeds(free, pause.begin_by) and not exceeds(start, call.windows[-1][1]):
                waiting.append(([*pauses, pause], start + call.service))


class _Placement:
    """The departure and the start of each call, under one placing of the breaks."""

    def __init__(self, day: Day, calls: Sequence[Call], pauses: list[Pause]) -> None:
        self.pauses, services = pauses, [0.0, *(call.service for call in calls)]
        self.windows = [[(day.opens, day.latest_start)], *(list(call.windows) for call in calls)]
        gaps = [0.0, *(s + call.drive + p.duration for s, call, p in zip(services, calls, pauses[1:], strict=False))]
        self.gaps, self.works = gaps, list(accumulate(gaps))
        following = [*pauses[1:], break_orders(day.breaks).remaining[pauses[-1].leads_to]]
        self.ceilings = [pause.begin_by - service for pause, service in zip(following, services, strict=True)]
        self.floors = [pause.over_at for pause in pauses]
        # A later moment, an earlier one, and the most that they lie apart.
        self.max_lags = [(at, at - 1, gaps[at] + day.max_wait) for at in range(len(calls) - 1, 0, -1)]
        self.max_lags += [
            (at, call.boards_at + 1, services[call.boards_at + 1] + call.max_ride) for at, call in enumerate(calls, 1)
        ]
        self.max_lags = sorted((lag for lag in self.max_lags if lag[2] < math.inf), reverse=True)

    def labels(self) -> Iterator[TimeLabel]:
        """One for each choice of windows that some departure leads to."""
        if any(exceeds(self.works[late] - self.works[early], most) for late, early, most in self.max_lags):
            return
        while self._settle():
            closings = [min(ceiling, own[0][1]) for ceiling, own in zip(self.ceilings, self.windows, strict=True)]
            last, binding = min((closing - self.works[at], at) for at, closing in enumerate(closings))
            yield self._label(max(last, self.floors[0]))
            if len(self.windows[binding]) == 1:
                return
            del self.windows[binding][0]

    def _settle(self) -> bool:
        floors, has_moved = self.floors, True
        while has_moved:
            has_moved, clock = False, -math.inf
            for at, windows in enumerate(self.windows):
                clock = max(clock + self.gaps[at], floors[at])
                while windows and exceeds(max(clock, windows[0][0]), windows[0][1]):
                    del windows[0]
                if not windows or exceeds(clock := max(clock, windows[0][0]), self.ceilings[at]):
                    return False
                floors[at] = clock
            for late, early, most in self.max_lags:
                if floors[late] - most > floors[early]:
                    has_moved |= exceeds(floors[late] - most, floors[early])
                    floors[early] = floors[late] - most
        return True

    def _label(self, last: float) -> TimeLabel:
        first = self.floors[0]
        label = TimeLabel(None, self.pauses[0], first, last, first, last)
        for pause, floor, work in zip(self.pauses[1:], self.floors[1:], self.works[1:], strict=True):
            label = TimeLabel(label, pause, first, last, floor, max(floor, last + work), max(work, floor - last))
        return label
