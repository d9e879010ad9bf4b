"""The times of steps that are checked: windows may be missed, by as little as possible in all.

A step's *offset* is the work and the driving before it, and the route's *delay* is the departure plus all waiting so
far. A step begins at the sum of the two, and the delay never falls. In some best schedule, each delay puts some step
at the edge of a window. So it is enough to try those, and that is done on integers, which are exact at any size.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from vrptw_plugin.vroom.output.activities import SECOND, Activity


class _Label(NamedTuple):
    """A partial schedule, up to one step, which begins at `start`."""

    missed: int
    length: int  # The end less the departure, where the end counts as 0 until it is reached.
    sum_of_starts: int
    start: int
    before: "_Label | None"


# The labels by delay. A break on the road begins sooner than the delay says, so a delay may have several.
_Labels = dict[int, list[_Label]]


def least_late_starts(activities: Sequence[Activity]) -> list[int] | None:
    """Returns the starts that miss the least, and of those the shortest day, and then the earliest.

    Returns None if the forced times contradict each other.
    """
    offsets = list(accumulate((activity.length + activity.drive for activity in activities[:-1]), initial=0))
    legs: list[Activity] = []  # Where each one's leg began.
    for activity in activities:
        legs.append(legs[-1] if activity.is_break else activity)
    delays, break_delays = set[int](), set[int]()
    for activity, offset, leg in zip(activities, offsets, legs, strict=True):
        edges = {moment * SECOND - offset for span in (*activity.windows, activity.forced) for moment in span}
        delays |= edges
        if activity.is_break:
            break_delays |= edges
            delays |= {edge + leg.drive for edge in edges}
    tried, tried_for_breaks = sorted(delay for delay in delays if delay >= 0), sorted(break_delays)

    labels: _Labels = {delay: list(_extended(_Label(0, -delay, 0, 0, None), activities[0], delay)) for delay in tried}
    for (before, activity), offset, leg in zip(pairwise(activities), offsets[1:], legs[1:], strict=True):
        onward = _after_the_drive(labels, activity, offset)
        if activity.is_break:
            for delay, own in labels.items():
                first, last = (bisect_left(tried_for_breaks, edge) for edge in (delay - leg.drive, delay))
                starts = [offset + each for each in (delay - leg.drive, *tried_for_breaks[first:last])]
                onward[delay] += _on_the_road(own, before.length, activity, starts)
        labels = onward
    ends = [label._replace(length=label.length + label.start) for own in labels.values() for label in own]
    return _starts(min(ends, key=_rank)) if ends else None


def _rank(label: _Label) -> tuple[int, int, int]:
    return label.missed, label.length, label.sum_of_starts


def _extended(label: _Label, activity: Activity, start: int) -> Iterator[_Label]:
    """Yields the label with one more step, unless its forced times forbid that start."""
    if activity.forced[0] * SECOND <= start <= activity.forced[1] * SECOND:
        nearest = activity.windows
        if len(nearest) > 2:
            at = bisect_left(nearest, (start // SECOND + 1,))
            nearest = nearest[max(at - 1, 0) : at + 1]
        missed = min([max(first * SECOND - start, start - last * SECOND, 0) for first, last in nearest])
        yield _Label(label.missed + missed, label.length, label.sum_of_starts + start, start, label)


def _after_the_drive(labels: _Labels, activity: Activity, offset: int) -> _Labels:
    """The step follows the best label that has no greater delay."""
    onward: _Labels = {}
    best = None
    for delay, own in labels.items():
        for label in own:
            if best is None or _rank(label) < _rank(best):
                best = label
        onward[delay] = list(_extended(best, activity, offset + delay)) if best else []
    return onward


def _on_the_road(labels: Sequence[_Label], work: int, activity: Activity, starts: Sequence[int]) -> Iterator[_Label]:
    """A break that interrupts the drive adds no waiting. `work` is the length of the step before it."""
    for start in starts:
        if in_time := [label for label in labels if label.start + work <= start]:
            yield from _extended(min(in_time, key=_rank), activity, start)


def _starts(label: _Label) -> list[int]:
    starts = []
    while label.before:
        starts.append(label.start)
        label = label.before
    return starts[::-1]
