"""The times of steps that are checked: windows may be missed, by as little as possible in all.

A step's *offset* is the work and the driving before it, and the route's *delay* is the departure plus all waiting so
far. A step begins at the sum of the two, and the delay never falls. In some best schedule, each delay puts some step
at the edge of a window. So it is enough to try those, and that is done on integers, which are exact at any size.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from vrptw_plugin.vroom.output.trip import SECOND, Call


class _Way(NamedTuple):
    """A schedule up to one step, which begins at `start`."""

    missed: int
    length: int  # The end less the departure, where the end counts as 0 until it is reached.
    sum_of_starts: int
    start: int
    before: "_Way | None"


# For each delay, the ways that have it. A break on the road begins sooner than the delay says, so there may be several.
_Ways = dict[int, list[_Way]]


def least_late_starts(calls: Sequence[Call]) -> list[int] | None:
    """Returns the starts that miss the least, and of those the shortest day, and then the earliest.

    Returns None if the forced times contradict each other.
    """
    offsets = list(accumulate((call.length + call.drive for call in calls[:-1]), initial=0))
    legs: list[Call] = []  # Where each one's leg began.
    for call in calls:
        legs.append(legs[-1] if call.is_break else call)
    delays, break_delays = set[int](), set[int]()
    for call, offset, leg in zip(calls, offsets, legs, strict=True):
        edges = {moment * SECOND - offset for span in (*call.windows, call.forced) for moment in span}
        delays |= edges
        if call.is_break:
            break_delays |= edges
            delays |= {edge + leg.drive for edge in edges}
    tried, tried_for_breaks = sorted(delay for delay in delays if delay >= 0), sorted(break_delays)

    ways: _Ways = {delay: list(_extended(_Way(0, -delay, 0, 0, None), calls[0], delay)) for delay in tried}
    for (before, call), offset, leg in zip(pairwise(calls), offsets[1:], legs[1:], strict=True):
        onward = _after_the_drive(ways, call, offset)
        for delay, own in ways.items() if call.is_break else ():
            first, last = (bisect_left(tried_for_breaks, edge) for edge in (delay - leg.drive, delay))
            starts = [offset + each for each in (delay - leg.drive, *tried_for_breaks[first:last])]
            onward[delay] += _on_the_road(own, before.length, call, starts)
        ways = onward
    ends = [way._replace(length=way.length + way.start) for own in ways.values() for way in own]
    return _starts(min(ends, key=_rank)) if ends else None


def _rank(way: _Way) -> tuple[int, int, int]:
    return way.missed, way.length, way.sum_of_starts


def _extended(way: _Way, call: Call, start: int) -> Iterator[_Way]:
    """Yields the way with one more step, unless its forced times forbid that start."""
    if call.forced[0] * SECOND <= start <= call.forced[1] * SECOND:
        nearest = call.windows
        if len(nearest) > 2:
            at = bisect_left(nearest, (start // SECOND + 1,))
            nearest = nearest[max(at - 1, 0) : at + 1]
        missed = min([max(first * SECOND - start, start - last * SECOND, 0) for first, last in nearest])
        yield _Way(way.missed + missed, way.length, way.sum_of_starts + start, start, way)


def _after_the_drive(ways: _Ways, call: Call, offset: int) -> _Ways:
    """The step follows the best way that has no greater delay."""
    onward: _Ways = {}
    best = None
    for delay, own in ways.items():
        for way in own:
            if best is None or _rank(way) < _rank(best):
                best = way
        onward[delay] = list(_extended(best, call, offset + delay)) if best else []
    return onward


def _on_the_road(ways: Sequence[_Way], work: int, call: Call, starts: Sequence[int]) -> Iterator[_Way]:
    """A break that interrupts the drive adds no waiting. `work` is the length of the step before it."""
    for start in starts:
        if in_time := [way for way in ways if way.start + work <= start]:
            yield from _extended(min(in_time, key=_rank), call, start)


def _starts(way: _Way) -> list[int]:
    starts = []
    while way.before:
        starts.append(way.start)
        way = way.before
    return starts[::-1]
