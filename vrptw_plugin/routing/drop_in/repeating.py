"""The drop-in's policy for a run that must repeat: the two searches take turns, and both end by counts."""

import math

from vrptw_plugin.routing.drop_in.background import BackgroundSearch
from vrptw_plugin.routing.drop_in.policy import Policy
from vrptw_plugin.routing.drop_in.steering import Tempo
from vrptw_plugin.routing.drop_in.stopping import MonitorWatch
from vrptw_plugin.routing.judge import IndexRoutes, Judge, routes_of

# A search that nothing else would end gets so many solutions in all, and so many after its best.
_MOST_SOLUTIONS, _PATIENCE = 200, 20


class RepeatingPolicy(Policy):
    """Under an exact reading our search comes first. Under any other OR-Tools does, so that its own result is kept."""

    def __init__(self, judge: Judge, background: BackgroundSearch) -> None:
        super().__init__(judge, background)
        self.steering.on_solution = self._count_a_solution
        self._watch: MonitorWatch | None = None
        self._counted = self._counted_at_best = 0
        self._is_from_exact, self._cost_before = False, math.inf

    def run(self) -> None:
        background, stopping = self.background, self.stopping
        try:
            if background.could_use_a_solution:
                self._first_solution()
            start = None
            if self._ours_comes_first and stopping.solutions > 1 and not self._is_over:
                self._search_ours()
                start = self._our_start() if self._ours_comes_first else None
            if not (background.proof or self._is_over):
                self._turn(start, self.best and routes_of(self.judge.routing, self.best))
            if not (background.proof or self._is_over) and (start := self._our_start() or self._rebuilt_start()):
                self._turn(start)
            self._finish()
        finally:
            self.steering.on_solution = lambda: None

    def _first_solution(self) -> None:
        """Only a solution lists the breaks."""
        self.steering.on_solution = self.steering.stop
        self._turn(None)
        self.steering.on_solution = self._count_a_solution
        if self.best and not self._is_over:
            self.background.learn_from(self.judge, self.best)

    @property
    def _ours_comes_first(self) -> bool:
        """Reading the model may change the answer. Where a time limit was set aside, OR-Tools may not take long."""
        return self.stopping.had_a_limit or not self.background.model.differences.lasting

    def _search_ours(self) -> None:
        while self.background.is_busy or self.plans.has_work:
            self.background.work_to_the_end()
            self.plans.update(self._best_cost)

    def _our_start(self) -> IndexRoutes | None:
        self._search_ours()
        self.plans.update(self._best_cost)
        if self.plans.best is None:
            return None
        routes = self.plans.take()
        return routes if self.judge.accepts(routes) else None

    def _turn(self, ours: IndexRoutes | None, own: IndexRoutes | None = None) -> None:
        self._counted = self._counted_at_best = 0
        self._is_from_exact = bool(ours) and self.background.is_trusted
        self._watch = MonitorWatch() if self.stopping.is_endless and not self.stopping.had_a_limit else None
        if self._watch:
            self._watch.start()
        try:
            self._search(ours or own, is_ours=bool(ours))
        finally:
            if self._watch:
                self._watch.stop()

    def _count_a_solution(self) -> None:
        """Ends a search that has no limit, or whose time limit was set aside."""
        stopping, history = self.stopping, self.steering.history
        if self._watch:
            self._watch.stop()
        if not (stopping.had_a_limit or (self._watch and not self._watch.can_end)):
            return
        self._counted += 1
        if self.judge.routing.CostVar().Min() < self._cost_before:
            self._counted_at_best, self._cost_before = self._counted, history.cost
        has_stalled = self._counted - self._counted_at_best >= _PATIENCE
        if self._is_from_exact or has_stalled or self._counted >= _MOST_SOLUTIONS:
            self.steering.stop()

    def _look(self) -> None:
        """It only ends a hunt for a first solution, so when it looks has no effect on any solution."""
        steering, background = self.steering, self.background
        steering.tempo = Tempo.IDLE if steering.solutions else Tempo.WATCHFUL
        if steering.is_enumerating and (background.is_busy or self.plans.could_rebuild or self._has_had_its_time()):
            steering.stop()
