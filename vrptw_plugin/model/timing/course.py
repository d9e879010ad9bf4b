"""What a sweep knows of a route before it sets out: its deadlines, its work ahead, and the pauses that may help."""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import NamedTuple

from vrptw_plugin.model.breaks import Pause, break_orders
from vrptw_plugin.model.timing.counters import Activity, Effect, law_of
from vrptw_plugin.model.timing.periods import Periods
from vrptw_plugin.model.timing.spans import FIRST_COUNTER, HARMLESS, TIME, Span
from vrptw_plugin.model.timing.terms import Call, Day


class Halting(NamedTuple):
    """One way to pause: some fixed breaks, within a rest of at least `length` if that is not 0.

    With `lasts_on`, it completes a rest that counts elapsed time, so that it may pay to make it longer.
    """

    run: Pause
    length: float
    is_paid: bool
    effect: Effect
    lasts_on: bool

    @property
    def least(self) -> float:
        return max(self.length, self.run.duration)

    @property
    def is_a_night(self) -> bool:
        """Whether all of the pause is unpaid, however long it lasts."""
        return self.lasts_on and not self.is_paid


class Course:
    """The first `past` calls have been made, and count towards no rest."""

    def __init__(self, day: Day, calls: Sequence[Call]) -> None:
        self.day, self.calls, self.past = day, calls, day.past.visits if day.past else 0
        self.law, self.orders, self.periods = law_of(day.rests), break_orders(day.breaks), day.periods or Periods()
        openings = [call.windows[-1][0] for call in calls] + [slot.ranges[-1][0] for slot in day.breaks]
        self.last_opening = max(day.opens, *openings)
        self.noise = 2e-10 + 2e-14 * (self.last_opening + sum(call.drive + call.service for call in calls))
        self.deadlines, self.leave_by = self._deadlines()
        slowest = [max(call.durations or [call.drive]) for call in reversed(calls)]
        services = [call.service for call in reversed(calls)]
        self._driving_from = [*accumulate(slowest, initial=0.0)][::-1]
        self._service_from = [*accumulate(services, initial=0.0)][::-1]
        self.first_ride = FIRST_COUNTER + len(self.law.counters)
        self.ride_of, self.width = self._ride_numbers()
        self._known: dict[tuple[object, ...], list[Halting]] = {}

    def _deadlines(self) -> tuple[list[float], float]:
        """Returns the latest start at each call and the latest departure, as if no pause or gap were in the way."""
        deadlines, latest = [], math.inf
        for call in reversed(self.calls):
            latest = min(call.windows[-1][1], latest - call.service)
            deadlines.append(latest)
            latest = self.periods.depart_by(call.durations, latest) if call.durations else latest - call.drive
        return deadlines[::-1], latest

    def _ride_numbers(self) -> tuple[dict[int, tuple[int, float]], int]:
        """Returns by the position of a pickup the index of its deadline in a state, and its longest ride."""
        rides, free_from = {}, list[int]()
        deliveries = [(call.boards_at, at) for at, call in enumerate(self.calls) if call.max_ride < math.inf]
        for pickup, delivery in sorted(deliveries):
            slot = next((slot for slot, at in enumerate(free_from) if at < pickup), len(free_from))
            free_from[slot : slot + 1] = [delivery]
            rides[pickup] = self.first_ride + slot, self.calls[delivery].max_ride
        return rides, self.first_ride + len(free_from)

    def useful_until(self, time: float) -> float:
        """Returns the moment after which a driver who is free at `time` gains nothing by waiting."""
        time = max(time, self.last_opening)
        return self.periods.settled_after(time) if self.day.periods else time

    def live_counters(self, span: Span) -> list[tuple[int, Activity, float]]:
        """Returns the index in a state, the activity and the limit of each counter that may still reach its limit."""
        state, counters = span.ends[0], enumerate(self.law.counters, FIRST_COUNTER)
        return [(index, counter.counts, counter.limit) for index, counter in counters if state[index] > HARMLESS]

    def retire_counters(self, span: Span, position: int) -> None:
        """Marks the counters that cannot reach their limits from the drive to this call on."""
        driving, has_retired = self._driving_from[position], False
        for index, counts, limit in self.live_counters(span):
            if counts is Activity.WAITING:
                most = max(end[index] - end[TIME] for end in span.ends) + self.deadlines[-1]
            else:
                most = max(end[index] for end in span.ends) + driving
                most += self._service_from[position] if counts is Activity.WORKING else 0.0
            if most <= limit:
                has_retired = True
                for end in span.ends:
                    end[index] = HARMLESS
        if has_retired:
            span.parts_taken = self._of_live_rests(span.parts_taken, self._live_rests(span))

    def _live_rests(self, span: Span) -> frozenset[int]:
        counters = enumerate(self.law.counters, FIRST_COUNTER)
        return frozenset(counter.rest for index, counter in counters if span.ends[0][index] > HARMLESS)

    @staticmethod
    def _of_live_rests(parts_taken: tuple[int, ...], live: frozenset[int]) -> tuple[int, ...]:
        return tuple(taken if rest in live else 0 for rest, taken in enumerate(parts_taken))

    def haltings(self, span: Span, position: int) -> list[Halting]:
        """Returns the ways to pause on the drive to a call, or before its service. The first is not to pause."""
        key = span.stage, span.parts_taken, self._live_rests(span), self.calls[position].barred
        if key not in self._known:
            runs = (run for run in self.orders.pauses[span.stage] if run.leads_to in self.orders.remaining)
            runs = (run for run in runs if self.calls[position].barred.isdisjoint(run.order))
            self._known[key] = [halting for run in runs for halting in self._around(run, *key[1:3])]
        return self._known[key]

    def _around(self, run: Pause, parts_taken: tuple[int, ...], live: frozenset[int]) -> Iterator[Halting]:
        """Yields the breaks alone, and then each longer pause that does more for some rest."""
        before = None
        for length, is_paid in [(0.0, True), *(pair for pair in self.law.lengths if pair[0] > run.duration)]:
            parts, completed = (
                self.law.effect(parts_taken, max(length, run.duration))
                if length or run.order
                else (parts_taken, frozenset[int]())
            )
            effect = Effect(self._of_live_rests(parts, live), completed & live)
            if effect != before:
                lasts_on = any(self.law.rests[rest].after_elapsed for rest in effect.completed)
                yield Halting(run, length, is_paid, effect, lasts_on)
            before = effect
