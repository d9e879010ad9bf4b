"""Counting a driver's time towards the rests.

Each limit of a rest has a *counter*, which a pause that is long enough sets back to zero.
"""

import functools
from collections.abc import Iterable, Iterator, Sequence
from enum import IntEnum
from typing import NamedTuple

from vrptw_plugin.model.plan import TakenBreak
from vrptw_plugin.model.rests import LIMITS, Rest, Tiredness

_NOISE = 1e-9


class Activity(IntEnum):
    """A counter of one of the first three also counts those before it."""

    DRIVING = 0
    WORKING = 1
    WAITING = 2
    PAUSING = 3


class RestCounter(NamedTuple):
    rest: int
    counts: Activity
    limit: float


class Effect(NamedTuple):
    """What a pause does: the parts of each rest that are taken afterwards, and the rests that it completes."""

    parts_taken: tuple[int, ...]
    completed: frozenset[int]


class Stint(NamedTuple):
    """A piece of the day. `position` is that of the visit which it leads to or is part of."""

    start: float
    end: float
    activity: Activity
    position: int


class Law:
    """A vehicle's rests. `lengths` has those of all pauses that may be of use, each with whether it is paid."""

    def __init__(self, rests: tuple[Rest, ...]) -> None:
        self.rests, self.no_parts = rests, (0,) * len(rests)
        self.counters = [
            RestCounter(number, Activity(counts), getattr(rest, name))
            for number, rest in enumerate(rests)
            for counts, name in enumerate(LIMITS)
            if getattr(rest, name) is not None
        ]
        paid: dict[float, bool] = {}
        for rest in rests:
            for length in (rest.duration, *rest.parts):
                paid[length] = paid.get(length, True) and rest.paid
        self.lengths = sorted(paid.items())

    def effect(self, parts_taken: tuple[int, ...], length: float) -> Effect:
        after, completed = [], set()
        length += _NOISE * (1 + length)
        for number, (rest, taken) in enumerate(zip(self.rests, parts_taken, strict=True)):
            if rest.parts and length >= rest.parts[taken]:
                taken += 1
            if length >= rest.duration or (rest.parts and taken == len(rest.parts)):
                taken = 0
                completed.add(number)
            after.append(taken)
        return Effect(tuple(after), frozenset(completed))


@functools.lru_cache(maxsize=256)
def law_of(rests: tuple[Rest, ...]) -> Law:
    return Law(rests)


def _unbroken(breaks: Iterable[TakenBreak], noise: float) -> list[tuple[float, float]]:
    pauses: list[tuple[float, float]] = []
    for start, end in sorted((pause.start, pause.end) for pause in breaks):
        if pauses and start <= pauses[-1][1] + noise:
            pauses[-1] = pauses[-1][0], max(end, pauses[-1][1])
        else:
            pauses.append((start, end))
    return pauses


def stints_of(
    departure: float, visits: Sequence[tuple[float, float, float]], end: float, breaks: Iterable[TakenBreak]
) -> Iterator[Stint]:
    """Yields a day piece by piece. A visit is given by its arrival, start and departure."""
    noise = _NOISE + 1e-15 * end
    pauses = [pause for pause in _unbroken(breaks, noise) if departure < pause[1] and pause[0] < end][::-1]
    clock = departure
    for position, moments in enumerate([*visits, (end,)]):
        for until, activity in zip(moments, (Activity.DRIVING, Activity.WAITING, Activity.WORKING), strict=False):
            while pauses and pauses[-1][0] < until - noise:
                start, over = pauses.pop()
                if start > clock + noise:
                    yield Stint(clock, start, activity, position)
                yield Stint(start, over, Activity.PAUSING, position)
                clock = over
            if until > clock + noise:
                yield Stint(clock, until, activity, position)
                clock = until


class Tally:
    """The counters of one driver, who starts rested."""

    def __init__(self, law: Law, slack: float = 0.0) -> None:
        self._law, self._slack = law, slack
        self.used, self.parts_taken = [0.0] * len(law.counters), law.no_parts

    def resume(self, past: Tiredness, moment: float) -> None:
        """Goes on from a driver's past, at a moment from which work may go on."""
        self.parts_taken = past.parts_taken
        for number, (_, counts, limit) in enumerate(self._law.counters):
            since = moment - past.moment if counts is Activity.WAITING else 0.0
            self.used[number] = min(past.used[number] + since, limit)

    def add(self, stint: Stint) -> None:
        """A pause counts if it is too short by no more than the `slack`."""
        length, completed = stint.end - stint.start, frozenset[int]()
        if stint.activity is Activity.PAUSING:
            self.parts_taken, completed = self._law.effect(self.parts_taken, length + self._slack)
        for number, counter in enumerate(self._law.counters):
            if counter.rest in completed:
                self.used[number] = 0.0
            elif counter.counts >= min(stint.activity, Activity.WAITING):
                self.used[number] += length
