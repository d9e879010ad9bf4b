"""The times of a plan's past. Its own count as facts, whatever the travel times and windows say."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin import first_use
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import break_slots, open_windows
from vrptw_plugin.model.fields import checked_number
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.past import Settled, VehicleState
from vrptw_plugin.model.plan import Moments, Plan, StatedTimes, TakenBreak, fixed_breaks
from vrptw_plugin.model.problem import Problem, time_rounding, units_per_minute
from vrptw_plugin.model.timetable import drives_along, durations_along, periods_of, route_schedule
from vrptw_plugin.model.timing.terms import exceeds
from vrptw_plugin.model.units import MINUTES_A_DAY, EpochClock, epoch_clock


def moment_of(problem: Problem, now: Any, flag: str = "--now", day: int = 0) -> float:
    """A number is in the problem's own unit. Else it is a time as a sheet may have it, by default on this day."""
    if isinstance(now, str) or hasattr(now, "hour") or hasattr(now, "total_seconds"):
        now = first_use.load("vrptw_plugin.io.sheets.cells.moments", "read_now")(problem, now, flag, day)
    moment, clock = checked_number("plan", "now", now), problem.shown_clock
    if isinstance(clock, EpochClock) and moment and epoch_clock([moment, 1e9 * clock.per_second]) is None:
        unit = "seconds" if clock.per_second == 1 else "milliseconds"
        raise InputError(f"{flag} must be a time such as 12:00, or {unit} since 1970, not {moment:.0f}")
    return moment


def now_for(problem: Problem, plan: Plan, now: Any) -> float | None:
    """Returns the moment that is given, or else the plan's own. It cannot be before that one."""
    if now is None:
        return plan.now
    moment = moment_of(problem, now)
    if plan.now is not None and exceeds(plan.now, moment):
        flaw = f"--now {moment_text(problem, moment)} is before the plan was made, at {moment_text(problem, plan.now)}"
        raise InputError(f"{flaw}; give that time or a later one, or use an earlier plan")
    return moment


def at_home(kind: Kind, planned: dict[int, TakenBreak], now: float, is_idle: bool = False) -> VehicleState:
    """A break that cannot wait is taken as soon as it could be, and so is an idle driver's that there was time for."""
    rests, clock = {number: rest for number, rest in planned.items() if rest.start < now}, 0.0
    for number, slot in sorted(enumerate(break_slots(kind.rules)), key=lambda pair: pair[1].latest):
        start = min(max(slot.earliest, clock), slot.latest)
        if slot.latest < now or (is_idle and start + slot.duration <= now):
            rests.setdefault(number, TakenBreak(start, start + slot.duration))
        clock = rests[number].end if number in rests else clock
    return VehicleState(max([now, *(rest.end for rest in rests.values())]), rests)


class PastTimes:
    """Works out what is settled of one route."""

    def __init__(
        self, problem: Problem, vehicle: str, known: Sequence[tuple[int, Moments]], stated: StatedTimes, now: float
    ) -> None:
        self.problem, self.vehicle, self.stated, self.now = problem, vehicle, stated, now
        self.kind = kind = problem.resolved.fleet.kind(vehicle)
        self.visits, self.moments = [visit for visit, _ in known], [moments for _, moments in known]
        self.drives = [drive if drive < math.inf else 0.0 for drive in drives_along(problem, kind, self.visits)[1]]
        self.periods, self.durations = periods_of(problem, kind.travel), durations_along(problem, kind, self.visits)
        self.services = problem.resolved.services.along(kind.rules, kind.start, self.visits)
        self.worked_out = route_schedule(problem, kind, self.visits, self.drives, self.services)
        moments = (stated.departure, *(moment for own in self.moments for moment in own))
        self.has_times = any(moment is not None for moment in moments)
        self.rounding = time_rounding(problem)
        self.a_day = MINUTES_A_DAY * (units_per_minute(problem) or math.inf)
        self.rests, self.legal_rests = self._rests(), self._legal_rests()

    def _exact(self, stated: float | None, *worked_out: float) -> float:
        """A table's times are rounded, and a plan may meet a deadline to the second."""
        if stated is None:
            return worked_out[0]
        return next((time for time in worked_out if abs(time - stated) <= self.rounding), stated)

    def _arrival(self, position: int, left: float) -> float:
        """Returns when the drive to a visit is over, without any pause."""
        if self.periods and self.durations[position]:
            return self.periods.arrive(self.durations[position], left)
        return left + self.drives[position]

    def _departure(self) -> float:
        first = next((time for time in self.moments[0][:2] if time is not None), None)
        if self.stated.departure is None and first is not None:
            if self.periods and self.durations[0]:
                leaves = self.periods.depart_by(self.durations[0], first)
            else:
                leaves = first - self.drives[0]
            return self._exact(max(leaves, 0.0), self.worked_out.departure)
        return self._exact(self.stated.departure, self.worked_out.departure)

    def _soonest(self, visit: int, arrival: float) -> float:
        if visit < 0:
            return max(arrival, self.problem.depots[visit].ready)
        windows = open_windows(self.problem.stops[visit])
        return next((max(arrival, ready) for ready, due in windows if not exceeds(arrival, due)), arrival)

    def _agree(self, one: float | None, other: float) -> bool:
        return one is not None and abs(one - other) <= 2 * self.rounding

    def _fresh(self, position: int) -> Moments:
        """Whoever types the real arrival or start of a visit may leave its other times as they were planned."""
        (arrival, start, departure), service = self.moments[position], self.services[position]
        if start is None or self._agree(departure, start + service):
            is_stale = arrival is not None and start is not None and arrival > start + self.rounding
            return Moments(arrival) if is_stale else self.moments[position]
        planned = [self.worked_out.starts[position]]
        if arrival is not None:
            planned.append(self._soonest(self.visits[position], arrival))
        is_stale = any(self._agree(departure, each + service) for each in planned)
        return Moments(arrival, start) if is_stale else self.moments[position]

    def _soonest_arrival(self, position: int, left: float) -> float:
        """Returns when the drive can be over, with the breaks that begin on the way."""
        arrival, durations = self._arrival(position, left), self.durations[position]
        for rest in sorted([*self.rests.values(), *self.legal_rests], key=lambda rest: rest.start):
            if left - self.rounding <= rest.start and exceeds(arrival - 2 * self.rounding, rest.start):
                if self.periods and durations:
                    ahead = self.periods.share_driven(durations, rest.start, arrival)
                    arrival = self.periods.arrive([ahead * whole for whole in durations], rest.end)
                else:
                    arrival += rest.end - rest.start
        return arrival

    def _settle(self, position: int, left: float) -> Settled:
        visit, stated, service = self.visits[position], self._fresh(position), self.services[position]
        usual_arrival, usual_start = self.worked_out.arrivals[position], self.worked_out.starts[position]
        if not self.has_times:
            return Settled(visit, usual_arrival, usual_start, usual_start + service)
        arrival = max(self._exact(stated.arrival, self._arrival(position, left), usual_arrival), left)
        start = self._exact(stated.start, self._soonest(visit, arrival), usual_start)
        is_a_fact = any(moment is not None and moment < self.now for moment in stated)
        soonest = self._soonest_arrival(position, left)
        if not is_a_fact and exceeds(soonest - 2 * self.rounding, arrival):
            length = 0.0 if stated.departure is None or stated.start is None else stated.departure - stated.start
            arrival, start = soonest, self._soonest(visit, max(soonest, start))
            return Settled(visit, arrival, start, start + max(service, self._exact(length, service)))
        if visit >= 0 and stated.start is not None:  # A rounded departure does not make it late.
            closings = [due for _, due in open_windows(self.problem.stops[visit])]
            start = min(start, stated.start) if stated.start in closings else start
        if start < left - self.rounding:
            raise self._unlikely(position, start, f"before it has left the place before, at {self._at(left)}")
        if start > max(usual_start, self.now) + self.a_day:
            raise self._unlikely(position, start, "which is over a day away")
        if (
            stated.departure is not None
            and stated.departure < start - self.rounding
            and self._agree(stated.start, usual_start)
        ):
            raise self._unlikely(position, start, f"but leaves it at {self._at(stated.departure)}")
        start, departure = max(start, left), self._exact(stated.departure, start + service)
        return Settled(visit, min(arrival, start), start, departure if departure >= start else start + service)

    def _at(self, moment: float) -> str:
        return moment_text(self.problem, moment)

    def _unlikely(self, position: int, start: float, why: str) -> InputError:
        place = self.problem.places[len(self.problem.depots) + self.visits[position]]
        return InputError(
            f"in the plan, vehicle {self.vehicle!r} starts {place.label} at {self._at(start)}, {why}; "
            "correct the times or the order, or clear the times of that row"
        )

    def _rests(self) -> dict[int, TakenBreak]:
        slots, rests = dict(enumerate(break_slots(self.kind.rules))), dict[int, TakenBreak]()
        for rest in fixed_breaks(self.stated.breaks):
            misfits = {
                number: max(slot.earliest - rest.start, rest.start - slot.latest, self.rounding)
                + max(abs(rest.end - rest.start - slot.duration), 2 * self.rounding)
                for number, slot in slots.items()
                if number not in rests
            }
            if misfits:
                usual = self.worked_out.breaks[number := min(misfits, key=misfits.__getitem__)]
                start = self._exact(rest.start, usual.start)
                rests[number] = TakenBreak(start, self._exact(rest.end, start + slots[number].duration))
        return dict(enumerate(fixed_breaks(self.worked_out.breaks))) | rests

    def _legal_rests(self) -> list[TakenBreak]:
        """Returns the rests by hours that the plan states, or else those of its schedule."""
        usual = [rest for rest in self.worked_out.breaks if rest.rest]
        if not self.has_times:
            return usual
        starts, ends = [rest.start for rest in usual], [rest.end for rest in usual]
        stated = (rest for rest in self.stated.breaks if rest.rest and self.kind.rules.rests)
        return [
            replace(rest, start=self._exact(rest.start, *starts), end=self._exact(rest.end, *ends)) for rest in stated
        ]

    def state(self) -> VehicleState:
        rests, left = self.rests, self._departure()
        if (departure := left) >= self.now:
            return at_home(self.kind, rests, self.now)
        settled: list[Settled] = []
        while left < self.now and len(settled) < len(self.visits):
            settled.append(self._settle(len(settled), left))
            left = settled[-1].departure
        for position, moments in enumerate(self.moments[len(settled) :], len(settled)):
            if moments.start is not None and moments.start < self.now - self.rounding:
                raise self._unlikely(position, moments.start, "but after a visit that is not over by now")
        end = None
        if left < self.now:
            has_rests = bool(self.kind.rules.rests)
            soonest = self._soonest_arrival(-1, left) if has_rests else self._arrival(-1, left)
            ends = (soonest, self.worked_out.end)
            end = max(self._exact(self.stated.end, *ends) if self.has_times else ends[1], left)
            if end >= self.now or end == ends[1]:  # Then it is no typed fact, and must allow for the drive.
                end = max(end, ends[0])
        until, slots = max(self.now, left if end is None else end), break_slots(self.kind.rules)
        rests = {n: rest for n, rest in rests.items() if exceeds(until, min(rest.start, slots[n].latest))}
        busy = [(departure, departure), *((each.start, each.departure) for each in settled)]
        missed = [n for n, rest in rests.items() if self._clashes(rest, busy)]
        rests = {n: rest for n, rest in rests.items() if n not in missed}
        free_from = max([until, *(rest.end for rest in rests.values() if end is not None)])
        for number in missed:
            if exceeds(free_from, slots[number].latest):  # It is overdue, so it comes before anything else.
                rests[number] = TakenBreak(free_from, free_from + slots[number].duration)
                free_from = rests[number].end
        over = left if end is None else end
        legal = [rest for rest in self.legal_rests if rest.start < over and not self._clashes(rest, busy)]
        return VehicleState(free_from, rests, departure, settled, end, legal_rests=legal)

    def _clashes(self, rest: TakenBreak, busy: Sequence[tuple[float, float]]) -> bool:
        """Returns whether the real times show that a planned break was not taken then."""
        slack = 2 * self.rounding
        return any(exceeds(end - slack, rest.start) and exceeds(rest.end - slack, start) for start, end in busy)
