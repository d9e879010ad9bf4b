"""A sweep along a route under traffic or rests. It carries every useful way of spending the day from call to call.

A driver pauses on the road when a rest or a break is due, or when the traffic slows down, and at a stop where there is
a wait or where the service would not fit. Otherwise the vehicle goes on as soon as it can.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from vrptw_plugin.model.breaks import NONE_TAKEN
from vrptw_plugin.model.timing.counters import Activity, Tally
from vrptw_plugin.model.timing.course import Course, Halting
from vrptw_plugin.model.timing.spans import (
    AHEAD,
    AT_THE_WHEEL,
    DEPARTURE,
    DRIVING,
    EARLINESS,
    FIRST_COUNTER,
    HALTED_AT,
    HARMLESS,
    OUT,
    PAID,
    PRICE,
    RANK,
    RESTED,
    STARTS,
    TIME,
    UNPAID,
    Span,
    State,
    most_promising,
    undominated,
)
from vrptw_plugin.model.timing.terms import Call

_PAUSES_FOR_TRAFFIC = 2  # Only the first pauses of a leg come early for slow traffic, or it could go on for ever.
_COMPARED_SPANS = 4  # For each span that is kept. Comparing them takes most of the time.
_LEAST_BEFORE_A_PART = 0.01  # Of each limit of its rest.
_MOST_BEFORE_A_PART = 0.9  # On the road. Later, the next part would follow within minutes.
_ARRIVAL, _MARK, _APPROACH = range(3)  # What may end a stretch of driving. The counters follow.


class Made(NamedTuple):
    """What a halt notes: the pause, and whether it was at the call or on the way there."""

    halting: Halting
    is_at_the_call: bool


class Effort(NamedTuple):
    """Past `most_spans` at one place, a sweep drops the least promising.

    Under a frugal effort, a driver never pauses early or stays longer but to keep a window.
    """

    most_spans: int
    is_frugal: bool = False


class Sweep:
    """With `only_soonest`, the vehicle leaves as soon as it may. A sweep that has dropped spans `was_crowded`."""

    def __init__(self, course: Course, effort: Effort, only_soonest: bool = False) -> None:
        self.course, self._only_soonest, self._noise = course, only_soonest, course.noise
        (self._most_spans, self._is_frugal), self.was_crowded = effort, False
        self._day = day = course.day
        self._is_paid, self._is_capped = bool(day.cost_per_time or day.overtime_cost), day.max_wait < math.inf
        has_gaps = any(len(call.windows) > 1 for call in course.calls)
        self._may_overlap = bool(day.breaks or course.ride_of) or has_gaps or self._is_capped

    def to_the_end(self) -> list[Span]:
        """Returns the spans at the route's end, cut to its limits."""
        course, day, spans = self.course, self._day, list(self._departures())
        for position in range(len(course.calls)):
            for span in spans if position >= course.past else ():
                if position == course.past:
                    self._begin_counting(span)
                course.retire_counters(span, position)
                self._may_overlap |= bool(course.live_counters(span))
            arrived = self._driven(spans, position)
            last_arrival = max((span.latest for span in arrived), default=0.0)
            entered = [pair for span in arrived for pair in self._entered(span, position)]
            entered += self._held_back(entered, last_arrival, position)
            spans = [span for pair in entered for span in self._served(*pair, position)]
            # At the end the counters no longer matter, so they must not decide between two days.
            if position < len(course.calls) - 1:
                spans = self._pruned(spans, position)
        return [
            span
            for span in spans
            if course.calls[-1].barred <= span.stage
            and span.keep_up_to(DRIVING, day.max_driving, self._noise)
            and span.keep_where(lambda end: end[TIME] - end[DEPARTURE] - day.max_duration, self._noise)
        ]

    def cost(self, state: State) -> float:
        """An unpaid rest counts as if it were paid, so that none is taken only to save on a wait."""
        day = self._day
        if not self._is_paid:
            return state[PRICE]
        return (
            state[PRICE] + day.pay(state[TIME] + state[PAID]) + (day.cost_per_time + day.overtime_cost) * state[UNPAID]
        )

    def _departures(self) -> Iterator[Span]:
        course, day = self.course, self._day
        for run in course.orders.pauses[NONE_TAKEN]:
            left = course.orders.remaining.get(run.leads_to)
            if left is None or not course.calls[0].barred.isdisjoint(run.order):
                continue
            first = max(day.opens, run.over_at)
            last = min(day.latest_start, left.begin_by, course.leave_by, course.useful_until(first))
            if first <= last + self._noise:
                moments = [first] if self._only_soonest or last <= first + self._noise else [first, last]
                span = Span([self._leaving_at(moment) for moment in moments], run.leads_to, course.law.no_parts)
                span.note(run)
                yield span

    def _leaving_at(self, moment: float) -> State:
        day, state = self._day, [0.0] * FIRST_COUNTER + [HARMLESS] * (self.course.width - FIRST_COUNTER)
        state[TIME] = state[DEPARTURE] = state[HALTED_AT] = moment
        if self._is_paid:
            state[PAID] = -moment - (day.past.unpaid if day.past else 0.0)
        # In traffic, to be ahead may mean more driving, so it does not make a later departure useless.
        minds_driving = day.cost_per_driving or day.max_driving < math.inf or day.rests
        if day.keep_short or day.max_duration < math.inf or (day.periods and minds_driving):
            state[OUT] = -moment
        if day.depart == "early":
            state[RANK] = moment
        elif not day.cost_per_time:
            state[RANK] = -moment
        return state

    def _begin_counting(self, span: Span) -> None:
        tally = Tally(self.course.law)
        if self._day.past:
            tally.resume(self._day.past, span.latest)
        span.parts_taken = tally.parts_taken
        for end in span.ends:
            end[FIRST_COUNTER : self.course.first_ride] = tally.used

    def _pruned(self, spans: list[Span], position: int) -> list[Span]:
        for end in (end for span in spans for end in span.ends) if self._is_capped else ():
            end[EARLINESS] = -end[TIME]
        if len(spans) == 1 and len(spans[0].ends) == 1:
            return spans
        spans = self._at_most(spans, _COMPARED_SPANS * self._most_spans, position)
        # Elapsed time grows during a wait, so a sooner state is only better if its count began no sooner.
        self._add_to_elapsed(spans, -1.0)
        spans = undominated(spans, self._noise, self._may_overlap)
        self._add_to_elapsed(spans, 1.0)
        return self._at_most(spans, self._most_spans, position)

    def _at_most(self, spans: list[Span], count: int, position: int) -> list[Span]:
        if not self._may_overlap or len(spans) <= count:
            return spans
        self.was_crowded = True
        per_time = self._day.cost_per_time + self._day.overtime_cost

        def time_with_debts(state: State) -> float:
            return state[TIME] + self._owed(state, position)

        def cost_with_debts(state: State) -> float:
            return self.cost(state) + per_time * self._owed(state, position)

        return most_promising(spans, count, (time_with_debts, cost_with_debts))

    def _owed(self, state: State, position: int) -> float:
        """Returns a guess at the time that a state has run up: the rest of its leg, and a share of each rest."""
        law = self.course.law
        shares = [0.0] * len(law.rests)
        for index, (rest, _, limit) in enumerate(law.counters, FIRST_COUNTER):
            shares[rest] = max(shares[rest], state[index] / limit)
        rests = sum(share * rest.duration for share, rest in zip(shares, law.rests, strict=True))
        return state[AHEAD] * self.course.calls[position].drive + rests

    def _add_to_elapsed(self, spans: list[Span], multiple: float) -> None:
        """Adds a multiple of each state's time to its counters of elapsed time."""
        for index, counter in enumerate(self.course.law.counters, FIRST_COUNTER):
            if counter.counts is Activity.WAITING:
                for end in (end for span in spans for end in span.ends):
                    end[index] += multiple * end[TIME]

    def _driven(self, spans: list[Span], position: int) -> list[Span]:
        """Returns the spans on arrival at a call. Each round of the drive has one more pause than the last."""
        arrived, paused = list[Span](), list[Span]()
        for span in spans:
            for end in span.ends:
                end[AHEAD] = 1.0
            if position and self._has_slowed_down(span, self.course.calls[position]):
                paused += self._paused(span, position)
        pauses = 0
        while spans:
            for span in spans:
                self._drive(span, position, pauses < _PAUSES_FOR_TRAFFIC and not self._is_frugal, arrived, paused)
            pauses += 1
            # A rest that is not needed may still spare some driving in slow traffic.
            for span in () if self._day.cost_per_driving or self._day.max_driving < math.inf else paused:
                self.course.retire_counters(span, position)
            spans, paused = self._pruned(paused, position) if paused else [], []
        return arrived

    def _has_slowed_down(self, span: Span, call: Call) -> bool:
        """Returns whether the leg has become slower during the last visit."""
        if self._is_frugal or not (call.durations and self._may_overlap):
            return False
        periods = self.course.periods
        return any(
            call.durations[periods.ahead_of(end[TIME] + self._noise)[0]]
            > call.durations[periods.behind(end[HALTED_AT])[0]]
            for end in span.ends
        )

    def _drive(self, start: Span, position: int, minds_traffic: bool, arrived: list[Span], paused: list[Span]) -> None:
        """Drives on from one *mark* to the next, at each of which a period begins or a break is due."""
        course, call, noise = self.course, self.course.calls[position], self._noise
        counters, runs = course.live_counters(start), course.orders.pauses[start.stage]
        waiting = [(start, -math.inf)]
        while waiting:
            span, passed = waiting.pop()
            earliest, whole, boundary = span.earliest, call.drive, math.inf
            if call.durations:
                period, boundary = course.periods.ahead_of(max(earliest, passed) + noise)
                whole = call.durations[period]
            due = min(run.begin_by for run in runs if run.begin_by > passed and run.begin_by >= earliest - noise)
            mark = min(boundary, due)
            if span.latest > mark + noise:
                for part in span.cut(*(max(end[TIME], mark) - mark or min(end[TIME] - mark, 0.0) for end in span.ends)):
                    waiting.append((part, mark if part.latest > mark + noise else passed))
                continue
            approach = self._approach(span, call, whole)
            gaps = [
                [end[AHEAD] * whole, mark - end[TIME], end[AHEAD] * whole - approach]
                + [limit - end[index] for index, _, limit in counters]
                for end in span.ends
            ]
            lows, highs = gaps[0], gaps[-1]
            event, other = _soonest(lows, noise), _soonest(highs, noise)
            if highs[event] > highs[other] + noise:
                if lows[other] > lows[event] + noise:
                    waiting += [
                        (part, passed) for part in span.cut(lows[event] - lows[other], highs[event] - highs[other])
                    ]
                    continue
                event = other
            for end, own in zip(span.ends, gaps, strict=True):
                self._roll(end, max(own[event], 0.0), whole, counters)
            if not span.keep_up_to(TIME, course.deadlines[position], noise):
                continue
            if event == _ARRIVAL:
                arrived.append(span)
                continue
            arrived += [span.with_ends(end.copy()) for end in span.ends if end[AHEAD] * whole <= noise]
            if event == _APPROACH:
                paused += (own for own in self._paused(span, position) if own.parts_taken == course.law.no_parts)
                waiting.append((span, passed))
                continue
            if event != _MARK:
                paused += self._paused(span, position, is_forced=True)
                continue
            if self._may_overlap:
                slows_down = mark == boundary and call.durations[course.periods.ahead_of(mark + noise)[0]] > whole
                paused += self._paused(span, position, None if slows_down and minds_traffic else mark)
            if mark < course.orders.remaining[span.stage].begin_by:
                waiting.append((span, mark))

    def _approach(self, span: Span, call: Call, whole: float) -> float:
        """Returns how long before a long wait the driver may rest, so that the wait holds a part of the next rest too.

        It is minus infinity if the wait is too short for both, or if the span has passed that point.
        """
        if self._is_frugal or self._is_capped:  # Under a cap, the rest would only serve to get round it.
            return -math.inf
        law, ahead = self.course.law, min(end[AHEAD] for end in span.ends) * whole
        for index, (rest, _, _) in enumerate(law.counters, FIRST_COUNTER):
            parts = law.rests[rest].parts
            if parts and span.ends[0][index] > HARMLESS and span.earliest + ahead + parts[-1] < call.windows[-1][0]:
                approach = _LEAST_BEFORE_A_PART * max(own.limit for own in law.counters if own.rest == rest)
                if ahead > approach + 2 * self._noise:
                    return approach
        return -math.inf

    def _roll(self, state: State, time: float, whole: float, counters: list[tuple[int, Activity, float]]) -> None:
        state[TIME] += time
        state[AHEAD] -= time / whole if time else 0.0
        state[DRIVING] += time
        state[PRICE] += time * self._day.cost_per_driving
        if self._day.max_driving < math.inf:
            state[AT_THE_WHEEL] = state[DRIVING]
        for index, _, _ in counters:
            state[index] += time

    def _paused(self, span: Span, position: int, due: float | None = None, is_forced: bool = False) -> Iterator[Span]:
        """Yields the span after each pause on the road that lets it go on. With `due`, some break is due then."""
        course, noise = self.course, self._noise
        for halting in course.haltings(span, position)[1:]:
            run, own = halting.run, span.copy()
            if due is not None and run.begin_by != due:
                continue
            # Only a driver who has to stop anyway waits for a break to open.
            soonest = run.over_at - halting.least * (2 if is_forced else 1)
            if not own.keep_from(soonest, noise):
                continue
            if halting.length and not is_forced and not self._has_worked_for(own, halting, _MOST_BEFORE_A_PART):
                continue
            deadline = min(course.deadlines[position], course.orders.remaining[run.leads_to].begin_by)
            for part in self._halted(own, halting, -math.inf, deadline):
                for each in [*self._longer(part, halting, deadline), part] if halting.lasts_on else [part]:
                    if self._can_drive_on(each):
                        each.note(Made(halting, is_at_the_call=False))
                        yield each

    def _can_drive_on(self, span: Span) -> bool:
        for index, _, limit in self.course.live_counters(span):
            if min(end[index] for end in span.ends) >= limit - 2 * self._noise:
                return False
            span.keep_up_to(index, limit, self._noise)
        return True

    def _halted(self, span: Span, halting: Halting, ready: float, deadline: float) -> Iterator[Span]:
        """Yields the span at the end of a pause that lasts until `ready` at least."""
        run, least, noise = halting.run, halting.least, self._noise
        floor, rested = max(run.over_at, ready), max(halting.length - run.duration, 0.0)
        if floor > deadline + noise or not span.keep_up_to(TIME, min(run.begin_by, deadline - least), noise):
            return
        span.stage, span.parts_taken = run.leads_to, halting.effect.parts_taken
        for part in span.split(TIME, floor - least, noise):
            for end in part.ends:
                end[HALTED_AT], end[AHEAD] = end[TIME], end[AHEAD] if ready == -math.inf else 0.0
                self._idle(end, halting, max(least, floor - end[TIME]))
                end[RESTED] += rested
                if self._is_paid and not halting.is_paid:
                    end[UNPAID] += rested
                    end[PAID] += run.duration if halting.is_a_night else -rested
            yield part

    def _idle(self, state: State, halting: Halting, time: float) -> None:
        state[TIME] += time
        if self._is_paid and halting.is_a_night:
            state[PAID] -= time
        for index, counter in enumerate(self.course.law.counters, FIRST_COUNTER):
            if counter.rest in halting.effect.completed:
                state[index] = min(state[index], 0.0)
            elif counter.counts is Activity.WAITING:
                state[index] += time

    def _longer(self, span: Span, halting: Halting, deadline: float) -> list[Span]:
        """Returns for each end the span of the states that stay there longer.

        A rest grows only for the sake of a window. To dodge the traffic, unpaid nights would grow by whole days.
        """
        course, longer, is_a_rest = self.course, [], halting.lasts_on and not self._is_capped
        for end in span.ends:
            until = course.last_opening if self._is_frugal or is_a_rest else course.useful_until(end[TIME])
            extra = min(until, deadline) - end[TIME]
            if extra > self._noise:
                self._idle(last := end.copy(), halting, extra)
                last[RESTED] += extra if halting.lasts_on else 0.0
                longer.append(span.with_ends(end.copy(), last))
        return longer

    def _must_pause(self, span: Span, call: Call, ready: float) -> bool:
        """Returns whether the service may come too late for a break, or be too long for some counter."""
        course, leaves = self.course, max(span.latest, ready) + call.service
        runs = course.orders.pauses[span.stage]
        if any(run.begin_by < leaves or any(slot.minds_the_load for slot in run.slots) for run in runs):
            return True
        return any(
            end[index] + call.service > limit
            for index, counts, limit in course.live_counters(span)
            for end in span.ends
            if counts >= Activity.WORKING
        )

    def _has_worked_for(self, span: Span, halting: Halting, most: float = math.inf) -> bool:
        """Keeps the states that may take a part of a rest, which have used at `most` this share of its limits.

        Just after a rest, a part would only make that one longer.
        """
        for index, (rest, _, limit) in enumerate(self.course.law.counters, FIRST_COUNTER):
            if halting.effect.parts_taken[rest] > span.parts_taken[rest] and span.ends[0][index] > HARMLESS:
                low, high = (_LEAST_BEFORE_A_PART * limit - end[index] for end in (span.ends[0], span.ends[-1]))
                if not (span.keep(low, high, self._noise) and span.keep_up_to(index, most * limit, self._noise)):
                    return False
        return True

    def _entered(self, span: Span, position: int) -> Iterator[tuple[Span, Halting]]:
        """Yields the span at the start of service, for each window and each pause before it."""
        course, call, noise = self.course, self.course.calls[position], self._noise
        is_home, haltings = position == len(course.calls) - 1, course.haltings(span, position)
        for ready, due in call.windows:
            is_forced = len(haltings) > 1 and not is_home and self._must_pause(span, call, ready)
            may_pause = is_forced or (not is_home and span.earliest < ready - noise)
            for halting in haltings if may_pause else haltings[:1]:
                run, own = halting.run, span.copy() if may_pause or len(call.windows) > 1 else span
                if halting is not haltings[0] and not is_forced:
                    opens_in_time = run.over_at - run.duration <= ready + halting.length
                    if not (opens_in_time and own.keep_up_to(TIME, ready, noise)):
                        continue
                if halting.length and not self._has_worked_for(own, halting):
                    continue
                if self._is_capped and not (is_home or halting.is_a_night):
                    soonest = max(run.over_at, ready) - halting.least - self._day.max_wait
                    if not own.keep_from(soonest, noise):
                        continue
                deadline = min(due, course.deadlines[position])
                for part in self._halted(own, halting, ready, deadline):
                    if halting.lasts_on and (halting.is_a_night or not self._is_capped):
                        yield from ((longer, halting) for longer in self._longer(part, halting, deadline))
                    yield part, halting

    def _held_back(
        self, entered: list[tuple[Span, Halting]], last_arrival: float, position: int
    ) -> list[tuple[Span, Halting]]:
        """A later start may keep a later wait within its cap, or a ride short.

        Under a cap, the spans that start before the last arrival need none, unless they differ in their breaks.
        """
        course, call = self.course, self.course.calls[position]
        if not (self._is_capped or position in course.ride_of) or position == len(course.calls) - 1:
            return []
        held, held_from = list[tuple[Span, Halting]](), 0.0
        if self._is_capped and not self._day.breaks:
            held_from = min(last_arrival, course.deadlines[position])
        for span, halting in entered:
            if span.latest >= held_from - self._noise:
                end = max(span.ends, key=lambda end: (end[HALTED_AT], end[TIME]))
                due = next((due for _, due in call.windows if end[TIME] <= due + self._noise), end[TIME])
                deadline = min(due, course.deadlines[position], end[HALTED_AT] + halting.least + self._day.max_wait)
                held += [(longer, halting) for longer in self._longer(span.with_ends(end), halting, deadline)]
        return held

    def _served(self, span: Span, halting: Halting, position: int) -> Iterator[Span]:
        course, call, noise = self.course, self.course.calls[position], self._noise
        if call.max_ride < math.inf:
            ride = course.ride_of[call.boards_at][0]
            if not span.keep_where(lambda end: end[TIME] + end[ride], noise):
                return
            for end in span.ends:
                end[ride] = HARMLESS
        if not span.keep_up_to(TIME, course.orders.remaining[span.stage].begin_by - call.service, noise):
            return
        counters = [counter for counter in course.live_counters(span) if counter[1] >= Activity.WORKING]
        if not all(span.keep_up_to(index, limit - call.service, noise) for index, _, limit in counters):
            return
        for part in span.split(TIME, call.soft_due, noise) if call.late_cost else [span]:
            part.note(Made(halting, is_at_the_call=True))
            for end in part.ends:
                end[PRICE] += call.late_cost * max(end[TIME] - call.soft_due, 0.0)
                end[STARTS] += end[TIME]
                end[TIME] += call.service
                for index, _, _ in counters:
                    end[index] += call.service
                if position in course.ride_of:
                    ride, longest = course.ride_of[position]
                    end[ride] = -end[TIME] - longest
            yield part


def _soonest(gaps: list[float], noise: float) -> int:
    """Returns the event that comes first. The arrival wins a tie."""
    least = min(gaps)
    return _ARRIVAL if gaps[_ARRIVAL] <= least + noise else gaps.index(least)
