"""Finding a model's breaks, whose they are, and what they may not interrupt. Not for use during a search."""

import time
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity, Subject
from vrptw_plugin.routing.read.structure import BreakRange, Structure
from vrptw_plugin.routing.read.trials import note_added_constraints

_LEAST_VISITS = 6  # Whose times are tried, however late it is.
_VEHICLES_FOR_A_VISIT = 2
_LEEWAY = 0.12  # Of the longest stretch between breaks.
_LONGEST_DAY = 2.0**40


def unseen_breaks(dimension: str) -> Difference:
    phrase = f"breaks on {dimension!r} that no solution has shown"
    return Difference(phrase, Fidelity.LOOSER, Subject.DIMENSION, dimension)


def spaced_breaks(dimension: str) -> Difference:
    phrase = f"a limit on the time between breaks on {dimension!r}, for which our search takes breaks at fixed hours"
    return Difference(phrase, Fidelity.UNSURE, Subject.DIMENSION, dimension)


class BreakTrials:
    """Only a solution lists the breaks, and it does not say whose they are."""

    def __init__(self, judge: Judge, model: Structure, solution: Any) -> None:
        self._judge, self._model, listed = judge, model, solution.IntervalVarContainer()
        self._clock = clock = next(each for each in model.dimensions if each.has_breaks)
        self._note = partial(model.differences.add_on, clock.name)
        self._vehicles = [v for v in model.vehicles if clock.raw.GetPreTravelEvaluatorOfVehicle(v) >= 0]
        intervals = [listed.Element(number).Var() for number in range(listed.Size())]
        self._alike: dict[BreakRange, list[Any]] = defaultdict(list)
        for each in (interval for interval in intervals if interval.MustBePerformed() and interval.DurationMin()):
            self._alike[BreakRange(each.StartMin(), each.StartMax(), each.DurationMin())].append(each)
        self._optional = [each for each in intervals if each.MayBePerformed() and not each.MustBePerformed()]
        for each in (interval for interval in intervals if interval.MayBePerformed()):
            model.implicit.break_constraints += (each.StartMin() < each.StartMax()) + (not each.MustBePerformed())
        if any(each.DurationMin() < each.DurationMax() for each in intervals if each.MustBePerformed()):
            self._note("breaks whose length is open", Fidelity.LOOSER)

    def run(self, seconds: float) -> None:
        model, deadline = self._model, time.perf_counter() + seconds
        by_vehicle: list[list[BreakRange]] = [[] for _ in model.vehicles]
        with self._judge.propagated():
            owners = {rest: self._owners(rest) for rest in self._alike}
            for rest, vehicles in owners.items():
                for vehicle in vehicles:
                    by_vehicle[vehicle] += [rest] * max(len(self._alike[rest]) // len(vehicles), 1)
            if any(self._limits_the_stretches(v, by_vehicle[v]) for v in self._vehicles if by_vehicle[v]):
                self._note("a limit on the time between breaks", Fidelity.LOOSER)
            self._try_visits(owners, deadline)
            if self._optional and not self._alike and (spaced := self._evenly_spaced()):
                by_vehicle = spaced
                model.differences.add(spaced_breaks(self._clock.name))
            elif self._optional:
                self._note("optional breaks", Fidelity.LOOSER)
            elif not self._vehicles:
                self._note("a limit on the time between breaks", Fidelity.LOOSER)
        model.implicit.breaks[self._clock.name] = by_vehicle
        if (unseen := unseen_breaks(self._clock.name)) in model.differences:
            model.differences.remove(unseen)
        note_added_constraints(model, self._judge.open_constraints)

    def _longest_stretch(self, vehicle: int) -> int | None:
        """Returns how long it may be out without any optional break, if that is shorter than its day."""
        model, clock = self._model, self._clock
        opens, room = int(clock.opens[vehicle]), int(min(clock.room[vehicle], *clock.wait_caps, _LONGEST_DAY))

        def is_too_long(length: int) -> bool:
            moments = {model.starts[vehicle]: opens, model.ends[vehicle]: opens + length}
            return not self._holds_empty(vehicle, moments, {}, self._optional)

        longest = bisect_left(range(room + 1), True, 1, key=is_too_long) - 1
        return longest if 0 < longest < room else None

    def _evenly_spaced(self) -> list[list[BreakRange]] | None:
        """Returns breaks for each vehicle that keep its limit on the time between them, whenever it sets off.

        Each has some leeway, and they lie as far apart as that allows. The day ends one stretch after the last.
        """
        model, clock = self._model, self._clock
        length, count = max(each.DurationMin() for each in self._optional), len(self._optional) // len(self._vehicles)
        spaced: list[list[BreakRange]] = [[] for _ in model.vehicles]
        for vehicle in self._vehicles:
            if (stretch := self._longest_stretch(vehicle)) is None:
                continue
            leeway, latest = int(_LEEWAY * stretch), int(clock.opens[vehicle]) + stretch
            while len(spaced[vehicle]) < count and latest < clock.closes[vehicle]:
                latest = int(min(latest, clock.closes[vehicle] - length))
                spaced[vehicle].append(BreakRange(latest - leeway, latest, length))
                latest += length + stretch - leeway
            clock.allow_at_the_end(vehicle, min(clock.closes[vehicle], latest))
        return spaced if any(spaced) else None

    def _holds_empty(
        self, vehicle: int, moments: Mapping[int, float], starts: dict[BreakRange, int], skipped: Sequence[Any] = ()
    ) -> bool:
        """For a route with no stop. `moments` are by index."""
        model = self._model
        values = [(self._clock.raw.CumulVar(index), int(moment)) for index, moment in moments.items()]
        values.append((model.routing.NextVar(model.starts[vehicle]), model.ends[vehicle]))
        intervals = [(each, start, start) for rest, start in starts.items() for each in self._alike[rest]]
        with self._judge.supposing(values, intervals, skipped) as holds:
            return holds

    def _owns(self, vehicle: int, rest: BreakRange) -> bool | None:
        """A route cannot end, or begin, in the middle of its vehicle's break. None if no trial can tell."""
        model, clock = self._model, self._clock
        ends = (model.ends, clock.earliest_end, clock.closes), (model.starts, clock.opens, clock.latest_start)
        if rest.duration <= 1 or not self._holds_empty(vehicle, {}, {}):
            return None
        for indices, first, last in ends:
            for start in (rest.earliest, rest.latest):
                within = start + 1, start + rest.duration - 1
                if first[vehicle] <= within[0] and within[1] <= last[vehicle]:
                    return not any(self._holds_empty(vehicle, {indices[vehicle]: at}, {rest: start}) for at in within)
        return None

    def _owners(self, rest: BreakRange) -> list[int]:
        """The number of such breaks settles what the trials leave open."""
        answers, count = {vehicle: self._owns(vehicle, rest) for vehicle in self._vehicles}, len(self._alike[rest])
        sure = [v for v, owns in answers.items() if owns]
        possible = [v for v, owns in answers.items() if owns is not False]
        for owners in (sure, possible) if len(sure) == count else (possible, sure):
            if owners and count % len(owners) == 0:
                return owners
        self._note("breaks whose vehicles are not certain", Fidelity.UNSURE)
        return possible

    def _limits_the_stretches(self, vehicle: int, rests: Sequence[BreakRange]) -> bool:
        """With its breaks as early as can be, a short day holds and the longest does not."""
        model, clock, starts = self._model, self._clock, {rest: rest.earliest for rest in rests}
        begins = {model.starts[vehicle]: clock.opens[vehicle]}
        ends = clock.opens[vehicle] + min(clock.room[vehicle], *clock.wait_caps, _LONGEST_DAY)
        if any(start < ends < start + rest.duration for rest, start in starts.items()):
            return False
        longest = begins | {model.ends[vehicle]: ends}
        return self._holds_empty(vehicle, begins, starts) and not self._holds_empty(vehicle, longest, starts)

    def _visit_time(self, number: int, rest: BreakRange, vehicle: int) -> int | None:
        """A break that could begin just after a visit does is put off until that visit is over."""
        model, clock, stop = self._model, self._clock, self._model.stops[number]
        begins = int(min(max(rest.earliest - 1, clock.low[number]), clock.high[number]))
        if not rest.earliest - 1 <= begins < rest.latest:
            return None
        nexts = model.routing.NextVar(model.starts[vehicle]), model.routing.NextVar(stop)
        values = [(nexts[0], stop), (nexts[1], model.ends[vehicle]), (clock.raw.CumulVar(stop), begins)]
        with self._judge.supposing(values, [(each, begins + 1, rest.latest) for each in self._alike[rest]]) as holds:
            soonest = max(interval.StartMin() for interval in self._alike[rest])
        if not holds:
            return None
        return soonest - begins if soonest > begins + 1 else 0

    def _try_visits(self, owners: dict[BreakRange, list[int]], deadline: float) -> None:
        model, times = self._model, self._model.implicit.visit_times
        free = {rest: [v for v in own if model.starts[v] not in model.successors] for rest, own in owners.items()}
        trials = [(rest, vehicle) for rest, own in free.items() for vehicle in own[:_VEHICLES_FOR_A_VISIT]]
        for number in sorted(range(len(model.stops)), key=lambda number: number * 0.618 % 1):
            if len(times) >= _LEAST_VISITS and time.perf_counter() > deadline:
                return
            tried = (self._visit_time(number, *trial) for trial in trials)
            if (length := next((each for each in tried if each is not None), None)) is not None:
                times[model.stops[number]] = length
