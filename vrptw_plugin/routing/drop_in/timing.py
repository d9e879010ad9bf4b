"""When to read the model for our search. Reading holds OR-Tools up, and so does all our work on a single core."""

import math
import time
from bisect import bisect_right
from dataclasses import dataclass, field

_LEAST_SEARCH_SECONDS, _LARGE_SEARCH_SECONDS, _MARGIN = 0.15, 0.6, 1.25
_CROWDED = 1.25
_READ_AFTER = 0.5  # By then a search that the user ends early is over, and the sidecar is still loading.
# Shares of the limit.
_FREE, _CHEAP, _HEAD_START, _MOST = 0.05, 0.35, 0.15, 0.75


@dataclass
class CostHistory:
    """How OR-Tools' own search is going. `bests` has the time and cost of each new best solution."""

    bests: list[tuple[float, int]] = field(default_factory=list)
    has_local_optimum: bool = False  # Whether its first descent is over.

    @property
    def cost(self) -> float:
        return self.bests[-1][1] if self.bests else math.inf

    def projected(self, seconds: float) -> float:
        """Its cost that much later, if it kept the pace of the last third of its time. In fact a search slows down."""
        now = time.perf_counter()
        window = max((now - self.bests[0][0]) / 3, 1e-3)
        earlier = self.bests[max(bisect_right(self.bests, (now - window, math.inf)) - 1, 0)][1]
        return self.cost - (earlier - self.cost) * seconds / window


@dataclass
class Timing:
    """`reading` is an estimate in seconds. A promising model is one on which our plans are likely to win."""

    began: float
    limit: float
    reading: float
    takes_turns: bool
    is_promising: bool
    is_urgent: bool  # OR-Tools may take long over a first solution, and cannot be interrupted in that.
    is_small: bool = False  # OR-Tools' descent is soon over, so it loses little by waiting.
    _busy_since: tuple[float, float] = field(default_factory=lambda: (time.perf_counter(), time.thread_time()))

    def _slowness(self) -> float:
        """On a core that others use too, everything takes this many times as long."""
        wall, own = time.perf_counter() - self._busy_since[0], time.thread_time() - self._busy_since[1]
        return max(wall / max(own, 1e-3), 1.0) if wall > 0.1 else 1.0

    @property
    def is_crowded(self) -> bool:
        """Then there is no telling when a sidecar will have loaded."""
        return self._slowness() > _CROWDED

    def _hold_up(self, loading: float) -> float:
        return self._slowness() * (self.reading + loading if self.takes_turns else self.reading)

    def is_too_late(self, loading: float) -> bool:
        left = self.began + self.limit - time.perf_counter()
        is_dear = self._hold_up(loading) + _LEAST_SEARCH_SECONDS > _MOST * left
        # A plan that comes too late leaves OR-Tools behind by the reading, which on many stops is far behind.
        needed = loading if self.is_small else _MARGIN * loading
        needed += _LARGE_SEARCH_SECONDS if self.is_urgent else _LEAST_SEARCH_SECONDS
        return is_dear or needed > left

    def is_due(self, loading: float, history: CostHistory) -> bool:
        elapsed, hold_up = time.perf_counter() - self.began, self._hold_up(loading)
        if self.is_promising and (hold_up < _CHEAP * self.limit or not self.takes_turns):
            return self.is_urgent or elapsed >= min(loading, _READ_AFTER, self.limit / 10)
        if self.is_promising:
            return elapsed >= _HEAD_START * self.limit
        if not history.bests or elapsed < min(loading, _READ_AFTER):
            return False
        is_free = hold_up <= _FREE * self.limit
        # A search that is still descending has much to lose. But then a plan of ours has as much to win.
        return is_free or (hold_up < _CHEAP * self.limit and (history.has_local_optimum or not self.takes_turns))
