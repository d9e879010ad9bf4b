"""A labelling algorithm for the schedules of a route. A label chooses a window at each stop, and breaks on each leg.

Once those are chosen, each time is `max(departure + work, earliest)`, so one label stands for a range of departures.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vrptw_plugin.model.breaks import NONE_TAKEN, Pause, Stage, break_orders
from vrptw_plugin.model.timing.task import Call, Day, exceeds

# Past this many labels at one stop, a label is kept only for being freer than the others, not for being cheaper.
_MOST_LABELS = 300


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
