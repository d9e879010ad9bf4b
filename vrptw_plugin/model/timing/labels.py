"""A labelling algorithm for the schedules of a route. A label chooses a window at each stop, and breaks on each leg.

Once those are chosen, each time is `max(departure + work, earliest)`, so one label stands for a range of departures.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, islice

from vrptw_plugin.model.breaks import NONE_TAKEN, Pause, Stage, break_orders
from vrptw_plugin.model.timing.terms import Call, Day, exceeds

# Past this many labels at one stop, a label is kept only for being freer than the others, not for being cheaper.
_MOST_LABELS = 300
# Ways to place the breaks: those that are all tried, and those that are tried for want of any schedule.
_ENOUGH_PLACEMENTS, _MOST_PLACEMENTS = 1000, 100_000


@dataclass(slots=True)
class TimeLabel:
    """The choices up to a start of service, with the closest bounds on that start and on the departure."""

    before: "TimeLabel | None"
    pause: Pause  # Taken on the way there; for the first label, before the departure.
    first: float  # The departure lies between these two.
    last: float
    earliest: float  # The start lies between these two,
    latest: float
    work: float = 0.0  # and this long after the departure, at least and at most.
    longest: float = 0.0
    least_late: float = 0.0  # Bounds on what lateness has cost.
    most_late: float = 0.0
    paid_rest: float = 0.0
    rank: int = 0  # Lower for earlier service, stop by stop.

    @property
    def stage(self) -> Stage:
        return self.pause.leads_to


class Labelling:
    """With a `departure`, only labels that leave then; those that serve a stop sooner are then kept too."""

    def __init__(self, day: Day, calls: Sequence[Call], departure: float | None = None) -> None:
        self.day, self.calls, self.departure = day, calls, departure
        self.orders, self.is_capped = break_orders(day.breaks), day.max_wait < math.inf

    def to_the_end(self) -> list[TimeLabel]:
        latest_starts = [self.calls[-1].windows[-1][1]]
        for call, following in zip(self.calls[-2::-1], self.calls[:0:-1], strict=True):
            latest_starts.append(min(call.windows[-1][1], latest_starts[-1] - following.drive - call.service))
        labels, service = list(self._departures()), 0.0
        for call in self.calls:
            deadline = latest_starts.pop()
            slack = self.day.max_wait if latest_starts else math.inf
            labels = [new for label in labels for new in self._extend(label, service, call, deadline, slack)]
            if len(labels) > 1:
                labels = self._undominated(labels)
            service = call.service
        return [label for label in labels if self.calls[-1].barred <= label.stage]

    def _departures(self) -> Iterator[TimeLabel]:
        for pause in self.orders.pauses[NONE_TAKEN]:
            if (rest := self.orders.remaining.get(pause.leads_to)) and self.calls[0].barred.isdisjoint(pause.order):
                first, last = max(self.day.opens, pause.over_at), min(self.day.latest_start, rest.begin_by)
                if self.departure is None:
                    if not exceeds(first, last):
                        yield TimeLabel(None, pause, first, max(first, last), first, max(first, last))
                elif not exceeds(first, self.departure) and not exceeds(self.departure, last):
                    yield TimeLabel(None, pause, self.departure, self.departure, self.departure, self.departure)

    def _extend(
        self, label: TimeLabel, service: float, call: Call, deadline: float, slack: float
    ) -> Iterator[TimeLabel]:
        free, gap = label.earliest + service, service + call.drive
        for pause in self.orders.pauses[label.pause.leads_to]:
            rest = self.orders.remaining.get(pause.leads_to)
            if rest is None or exceeds(free, pause.begin_by) or not call.barred.isdisjoint(pause.order):
                continue
            work, longest = label.work + gap + pause.duration, label.longest + slack + gap + pause.duration
            arrival = max(free + call.drive + pause.duration, pause.over_at)
            free_by = min(label.latest + service, pause.begin_by)
            limit = min(free_by + call.drive + pause.duration + slack, deadline, rest.begin_by - call.service)
            passed = -math.inf
            for ready, due in call.windows:
                earliest, latest, first = max(arrival, ready), min(limit, due), label.first
                if exceeds(earliest, latest):
                    continue
                last = min(label.last, free_by - service - label.work, latest - work)
                if self.is_capped:
                    first = max(first, earliest - longest)
                else:
                    # Nothing is gained by letting a window pass, or by a break that could wait and fills no wait.
                    if pause.order and free + call.drive >= ready and not any(s.minds_the_load for s in pause.slots):
                        put_off = pause.begin_by - call.service - gap
                        if not exceeds(label.earliest, put_off):
                            first = (
                                max(first, put_off - label.work) if exceeds(last + label.work, put_off) else math.inf
                            )
                    if passed > -math.inf:
                        first = max(first, passed - work) if exceeds(last + work, passed) else math.inf
                    passed = due
                if first < math.inf and not exceeds(first, last):
                    last = max(first, last)
                    earliest = max(earliest, first + work)
                    least = max(work, earliest - last)
                    latest = max(min(latest, last + longest), earliest)
                    new = TimeLabel(label, pause, first, last, earliest, latest, least, min(longest, latest - first))
                    self._price(new, label, call)
                    yield new

    def _price(self, new: TimeLabel, old: TimeLabel, call: Call) -> None:
        new.least_late, new.most_late = old.least_late, old.most_late
        new.paid_rest, new.rank = old.paid_rest + new.pause.duration, old.rank
        if call.late_cost:
            latest = new.latest if self.is_capped else new.last + new.work
            new.least_late += call.late_cost * max(new.earliest - call.soft_due, 0.0)
            new.most_late += call.late_cost * max(latest - call.soft_due, 0.0)

    def _undominated(self, labels: list[TimeLabel]) -> list[TimeLabel]:
        if self.departure is None:
            labels.sort(key=lambda label: (label.first, -label.last, label.earliest, label.most_late))
        else:
            labels.sort(key=lambda label: (label.rank, round(label.earliest, 8), label.paid_rest))
            ranks: dict[tuple[int, float], int] = {}
            for label in labels:
                label.rank = ranks.setdefault((label.rank, round(label.earliest, 8)), len(ranks))
        kept, rivals, by_price = [], list[TimeLabel](), len(labels) <= _MOST_LABELS
        for label in labels:
            rivals = [rival for rival in rivals if rival.last >= label.first]
            if not any(self._dominates(rival, label, by_price) for rival in rivals):
                kept.append(label)
                rivals.append(label)
        return kept

    def _dominates(self, one: TimeLabel, other: TimeLabel, by_price: bool) -> bool:
        """`one` comes first in the order, so it can leave as early."""
        return (
            one.stage == other.stage
            and one.last >= other.last
            and one.earliest <= other.earliest
            and one.work <= other.work
            and (not self.is_capped or (one.latest >= other.latest and one.longest >= other.longest))
            and (one.most_late <= other.least_late or not by_price)
        )


def keeps_the_rides(calls: Sequence[Call], starts: Sequence[float]) -> bool:
    return not any(
        exceeds(start - starts[call.boards_at] - calls[call.boards_at].service, call.max_ride, start)
        for call, start in zip(calls, starts, strict=False)
    )


def labels_with_rides(day: Day, calls: Sequence[Call]) -> list[TimeLabel]:
    """Returns the last labels of a route on which a longest ride binds.

    A late delivery then holds back its pickup, so a label cannot be judged stop by stop. Each way to place the breaks
    is tried instead. Within one, every rule is a lower bound on some moment, and raising those until all hold is exact.
    """
    found: list[TimeLabel] = []
    for tried, pauses in enumerate(islice(_placements(day, calls), _MOST_PLACEMENTS)):
        if found and tried >= _ENOUGH_PLACEMENTS:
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
