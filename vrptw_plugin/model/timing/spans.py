"""The states of a driver's day, and the *spans* of them with which a sweep works.

A *state* is a list of numbers. A span stands for all the states on the straight line between its two ends, such as
those that a range of departures leads to. Where an operation is not linear, the span is first cut there.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from vrptw_plugin.model.breaks import Stage

State = list[float]
# These only tell how a state came about. `WEIGHT` is its place in the span of the last halt, from 0 to 1.
# `STARTS` is the sum of the starts of service, which settles ties.
WEIGHT, DEPARTURE, HALTED_AT, DRIVING, STARTS = range(5)
# For all the others, less is better. Those that do not matter on a route stay 0.
TIME = 5
AHEAD = 6  # The share of the leg that is yet to be driven.
PRICE = 7  # Of lateness and driving.
PAID = 8  # The paid time so far, less `TIME`.
OUT = 9  # The duration so far, less `TIME`.
EARLINESS = 10  # Minus `TIME`, where waiting has a cap, so that sooner is not simply better.
AT_THE_WHEEL = 11
UNPAID = 12  # The least length of the unpaid rests so far.
RESTED = 13  # The same for all rests.
RANK = 14  # Among equally good departures.
FIRST_COUNTER = 15  # The rests' counters follow, and then minus the deadline of each ride that has begun.
HARMLESS = -1e300  # A counter that cannot reach its limit any more, or the deadline of no ride.


class Halt(NamedTuple):
    """A pause on the road or a start of service, with the span's ends just then."""

    before: "Halt | None"
    what: Any
    ends: list[State]


@dataclass(slots=True)
class Span:
    """It has one end if it is a single state. An end belongs to one span alone, and may be changed in place."""

    ends: list[State]
    stage: Stage
    parts_taken: tuple[int, ...]
    halt: Halt | None = None

    def with_ends(self, *ends: State) -> "Span":
        return Span(list(ends), self.stage, self.parts_taken, self.halt)

    def copy(self) -> "Span":
        return Span([end.copy() for end in self.ends], self.stage, self.parts_taken, self.halt)

    @property
    def earliest(self) -> float:
        return min(self.ends[0][TIME], self.ends[-1][TIME])

    @property
    def latest(self) -> float:
        return max(self.ends[0][TIME], self.ends[-1][TIME])

    def note(self, what: Any) -> None:
        """Notes a halt, so that the way to any later state can be traced back."""
        self.halt = Halt(self.halt, what, self.ends)
        self.ends = [end.copy() for end in self.ends]
        self.ends[-1][WEIGHT], self.ends[0][WEIGHT] = 1.0, 0.0

    def cut(self, low: float, high: float) -> tuple["Span", "Span"]:
        """Returns the parts before and behind the zero of a linear function, which has these values at the ends."""
        middle = between(self.ends, low / (low - high))
        return self.with_ends(self.ends[0], middle), self.with_ends(middle.copy(), self.ends[1])

    def split(self, index: int, value: float, noise: float) -> tuple["Span", ...]:
        """Returns parts in none of which a number passes this value."""
        low, high = self.ends[0][index] - value, self.ends[-1][index] - value
        if min(low, high) < -noise and max(low, high) > noise:
            return self.cut(low, high)
        return (self,)

    def keep(self, low: float, high: float, noise: float) -> bool:
        """Keeps the part where a linear function with these values at the ends is not above 0, if there is any."""
        if low <= noise and high <= noise:
            return True
        if low > noise and high > noise:
            return False
        inner = 0 if low < high else 1
        if min(low, high) >= 0:
            self.ends = [self.ends[inner]]
        else:
            self.ends[1 - inner] = between(self.ends, low / (low - high))
        return True

    def keep_where(self, excess: Callable[[State], float], noise: float) -> bool:
        return self.keep(excess(self.ends[0]), excess(self.ends[-1]), noise)

    def keep_from(self, time: float, noise: float) -> bool:
        return self.keep(time - self.ends[0][TIME], time - self.ends[-1][TIME], noise)

    def keep_up_to(self, index: int, most: float, noise: float) -> bool:
        return self.keep(self.ends[0][index] - most, self.ends[-1][index] - most, noise)


def between(ends: list[State], weight: float) -> State:
    return [low + (high - low) * weight for low, high in zip(ends[0], ends[-1], strict=True)]


def trail(span: Span, state: State) -> Iterator[tuple[Any, State]]:
    """Yields the halts that lead to a state of the span, the last first."""
    halt = span.halt
    while halt is not None:
        state = between(halt.ends, state[WEIGHT])
        yield halt.what, state
        halt = halt.before


def _beats(one: State, other: State, noise: float) -> bool:
    return all(one[index] <= other[index] + noise for index in range(TIME, len(one)))


def _covers(ends: list[State], state: State, noise: float) -> bool:
    """Returns whether some state between the ends is as good in every respect."""
    lowest, highest, first, last = 0.0, 1.0, ends[0], ends[-1]
    for index in range(TIME, len(state)):
        low, high = first[index] - state[index] - noise, last[index] - state[index] - noise
        if low > 0:
            if high > 0:
                return False
            lowest = max(lowest, low / (low - high))
        elif high > 0:
            highest = min(highest, low / (low - high))
    return lowest <= highest


def _outdoes(one: Span, other: Span, noise: float) -> bool:
    return _covers(one.ends, other.ends[0], noise) and (len(other.ends) == 1 or _covers(one.ends, other.ends[1], noise))


def undominated(spans: list[Span], noise: float, may_overlap: bool) -> list[Span]:
    """Drops each span that another outdoes. Unless they `may_overlap`, only single states can be outdone."""
    groups: dict[tuple[Stage, tuple[int, ...]], list[Span]] = {}
    for span in sorted(spans, key=lambda span: span.ends[-1][STARTS]):
        if len(span.ends) == 2:
            if _beats(span.ends[0], span.ends[1], noise):
                del span.ends[1]
            elif _beats(span.ends[1], span.ends[0], noise):
                del span.ends[0]
        rivals = groups.setdefault((span.stage, span.parts_taken), [])
        if not may_overlap and len(span.ends) == 2:
            rivals.append(span)
        elif not any(_outdoes(rival, span, noise) for rival in rivals):
            rivals[:] = [r for r in rivals if not ((may_overlap or len(r.ends) == 1) and _outdoes(span, r, noise))]
            rivals.append(span)
    return [span for rivals in groups.values() for span in rivals]


def most_promising(spans: list[Span], count: int, keys: Iterable[Callable[[State], float]]) -> list[Span]:
    """Returns so many of them. They are taken in turn as the best of each stage by each key."""
    ranks = [math.inf] * len(spans)
    for key in keys:
        values = [min(map(key, span.ends)) for span in spans]
        seen: dict[tuple[Stage, tuple[int, ...]], int] = {}
        for at in sorted(range(len(spans)), key=values.__getitem__):
            group = spans[at].stage, spans[at].parts_taken
            seen[group] = seen.get(group, 0) + 1
            ranks[at] = min(ranks[at], seen[group])
    return [spans[at] for at in sorted(sorted(range(len(spans)), key=ranks.__getitem__)[:count])]
