"""Driving through the periods of traffic, after Ichoua, Gendreau and Potvin.

A leg is given by its *durations*: for each period, how long it would take if it were driven wholly within that one.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple


class Periods(NamedTuple):
    """They begin at `starts`, and again after each `cycle` if that is finite."""

    starts: tuple[float, ...] = (0.0,)
    cycle: float = math.inf

    def _cycles_before(self, time: float) -> float:
        """Returns the length of the whole cycles from the first start until then."""
        return (time - self.starts[0]) // self.cycle * self.cycle

    def ahead_of(self, time: float) -> tuple[int, float]:
        """Returns the period that holds from this moment on, and when it ends."""
        if self.cycle == math.inf:
            following = max(bisect_right(self.starts, time), 1)
            return following - 1, self.starts[following] if following < len(self.starts) else math.inf
        shift = self._cycles_before(time)
        ends = [start + shift for start in (*self.starts, self.starts[0] + self.cycle, math.inf)]
        following = bisect_right(ends, time)
        if following > len(self.starts):  # Rounding has put it into the cycle before.
            return self.ahead_of(math.nextafter(time, math.inf))
        return (following - 1) % len(self.starts), ends[following]

    def behind(self, time: float) -> tuple[int, float]:
        """Returns the period that holds until this moment, and when it began."""
        if self.cycle == math.inf:
            period = max(bisect_left(self.starts, time) - 1, 0)
            return period, self.starts[period] if period else -math.inf
        shift = self._cycles_before(time)
        begins = [start + shift for start in (self.starts[-1] - self.cycle, *self.starts)]
        latest = max(bisect_left(begins, time) - 1, 0)
        return (latest - 1) % len(self.starts), begins[latest]

    def _whole_cycles(self, durations: Sequence[float]) -> tuple[float, float]:
        """Returns the time of the cycles that a leg outlasts, and the share of it that is left then."""
        if min(durations) <= 2 * self.cycle:
            return 0.0, 1.0
        ends = (*self.starts[1:], self.starts[0] + self.cycle)
        share = sum((end - start) / whole for start, end, whole in zip(self.starts, ends, durations, strict=True))
        return 1 // share * self.cycle, 1 % share

    def arrive(self, durations: Sequence[float], time: float) -> float:
        """Returns when a vehicle that sets off at `time` arrives."""
        skipped, left = self._whole_cycles(durations)
        while True:
            period, end = self.ahead_of(time)
            if time + left * durations[period] <= end:
                return time + left * durations[period] + skipped
            left, time = left - (end - time) / durations[period], end

    def depart_by(self, durations: Sequence[float], time: float) -> float:
        """Returns the last moment to set off for a vehicle that must arrive by `time`."""
        if math.isinf(time):
            return time
        skipped, left = self._whole_cycles(durations)
        while True:
            period, begin = self.behind(time)
            if time - left * durations[period] >= begin:
                return time - left * durations[period] - skipped
            left, time = left - (time - begin) / durations[period], begin

    def share_driven(self, durations: Sequence[float], time: float, until: float) -> float:
        """Returns the share of a leg that is driven between two moments."""
        share = 0.0
        while time < until:
            period, end = self.ahead_of(time)
            share += (min(end, until) - time) / durations[period] if durations[period] else 1.0
            time = end
        return share

    def settled_after(self, time: float) -> float:
        """Returns a moment after which the traffic brings nothing that it has not brought since `time`."""
        return max(time, self.starts[-1]) if self.cycle == math.inf else time + self.cycle
