"""OR-Tools' opinion of our plans: what they really cost, and what that shows about the reading."""

import math
import time

from vrptw_plugin.routing.drop_in.background import BackgroundSearch, Candidate
from vrptw_plugin.routing.judge import IndexRoutes, Judge
from vrptw_plugin.routing.read.fidelity import UNKNOWN_COST, UNKNOWN_RULE, Difference

_CLEAR_LEAD, _SAME_COST = 0.96, 1.01
_REPAIR_SHARE = 0.04  # Of the limit, for each of the two repairs: of our first plan, and of our last.
_REBUILDING_SHARE, _LONGEST_REBUILDING = 0.8, 30.0  # Of the time that is left, and in seconds.
_REPAIR_TRIALS, _REBUILDING_TRIALS = 2000, 20_000  # In place of those times, where a run must repeat.


class PlanEvaluator:
    """`best` is the cheapest plan of ours that OR-Tools admits and has not yet been shown.

    Its cost is by propagation, or by our own schedule, where that shows waiting or lateness too.
    """

    def __init__(self, judge: Judge, background: BackgroundSearch) -> None:
        self.judge, self.background = judge, background
        self.best: Candidate | None = None
        self.rejections = 0  # Of plans that propagation had admitted.
        self._refused: Candidate | None = None
        self._has_repaired = False
        self._last: Candidate | None = None  # Until a first solution has been sought from it.

    @property
    def has_work(self) -> bool:
        return self.background.candidate is not None or (self._refused is not None and not self.background.is_busy)

    def update(self, to_beat: float) -> None:
        """Between two searches, or between two moves of one."""
        background = self.background
        candidate, background.candidate = background.candidate, None
        self._last = candidate or self._last
        if candidate and (candidate.cost < to_beat or not background.is_trusted) and background.confirms(candidate):
            self._judge(candidate, to_beat)
        if self._refused and not (self._has_repaired and background.is_busy):
            self._repair(self._refused)
        if self.best and self.best.cost >= to_beat:
            self.best = None

    @property
    def could_rebuild(self) -> bool:
        return self._last is not None and not self.background.is_busy

    def rebuilt(self) -> IndexRoutes | None:
        """Returns a solution that is made from our last plan, if one is found. Between two searches."""
        from vrptw_plugin.routing.drop_in.repair import Rebuilding

        background, candidate, self._last = self.background, self._last, None
        if candidate is None or background.reading is None:
            return None
        seconds = min(_REBUILDING_SHARE * (background.last_moment - time.perf_counter()), _LONGEST_REBUILDING)
        limit = background.limit_for(seconds, _REBUILDING_TRIALS)
        return Rebuilding(self.judge, background.reading, *limit).of(candidate.routes)

    def take(self) -> IndexRoutes:
        assert self.best is not None
        routes, self.best = self.best.routes, None
        return routes

    def take_if_accepted(self, seconds: float = math.inf) -> IndexRoutes | None:
        """Has OR-Tools check the plan in full, for that long at most. Between two searches."""
        if self.judge.accepts(routes := self.take(), seconds):
            return routes
        self.rejections += 1
        return None

    def _judge(self, candidate: Candidate, to_beat: float) -> None:
        cost = self._price(candidate)
        # A running search also refuses what costs too much, so only a clearly cheaper plan shows a rule at work.
        is_cheap = candidate.cost < _CLEAR_LEAD * to_beat
        self._refused = candidate if cost is None and is_cheap else None
        if not self.background.is_trusted:
            return
        if self._refused:
            self._distrust(UNKNOWN_RULE)
        elif cost is not None and cost > _SAME_COST * candidate.cost + 1:
            self._distrust(UNKNOWN_COST)

    def _price(self, candidate: Candidate, is_as_read: bool = True) -> int | None:
        if (cost := self.judge.least_cost(candidate.routes)) is not None:
            estimate = max(cost, int(candidate.cost) if is_as_read else 0)
            if self.best is None or estimate < self.best.cost:
                self.best = Candidate(candidate.routes, estimate)
        return cost

    def _distrust(self, difference: Difference) -> None:
        self.background.model.differences.add(difference)
        if self.background.takes_turns:
            self.background.halt()

    def _repair(self, candidate: Candidate) -> None:
        from vrptw_plugin.routing.drop_in.repair import Repair

        background, stopping = self.background, self.background.stopping
        self._refused, self._has_repaired = None, True
        seconds = _REPAIR_SHARE * stopping.limit if stopping.limit < math.inf else stopping.default_seconds
        seconds = min(seconds, background.last_moment + seconds / 2 - time.perf_counter())
        limit = background.limit_for(seconds, _REPAIR_TRIALS)
        if background.reading and (routes := Repair(self.judge, background.reading, *limit).of(candidate.routes)):
            self._price(candidate._replace(routes=routes), is_as_read=False)
