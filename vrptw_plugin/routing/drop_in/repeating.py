"""The drop-in's policy for a run that must repeat: the two searches take turns, and both end by counts."""

import math

from vrptw_plugin.routing.drop_in.background import BackgroundSearch
from vrptw_plugin.routing.drop_in.policy import Policy
from vrptw_plugin.routing.drop_in.steering import PollRate
from vrptw_plugin.routing.drop_in.stopping import MonitorWatch
from vrptw_plugin.routing.judge import IndexRoutes, Judge

# A search that nothing else would end gets so many solutions in all, and so many after its best.
_MOST_SOLUTIONS, _PATIENCE = 200, 20


class RepeatingPolicy(Policy):
    """Under an exact reading our search comes first. Under any other OR-Tools does, so that its own result is kept."""

    def __init__(self, judge: Judge, background: BackgroundSearch) -> None:
        super().__init__(judge, background)
        self._cost_before = math.inf  # The best one, before the solution that is being counted.

    def run(self) -> None:
        if self.background.could_use_a_solution:  # Only a solution lists the breaks.
            self._search(None, on_solution=self.steering.stop)
            if self.best and not self._is_over:
                self.background.learn_from(self.judge, self.best)
        start = None
        if self._ours_comes_first and self.stopping.solutions > 1 and not self._is_over:
            self._search_ours()
            start = self._our_start() if self._ours_comes_first else None
        if not self._is_over:
            self._counted_search(start)
        if not self._is_over and (start := self._our_start() or self._rebuilt_start()):
            self._counted_search(start)
        self._finish()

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
        return self.plans.take_if_accepted() if self.plans.best else None

    def _counted_search(self, ours: IndexRoutes | None) -> None:
        """Runs a search of OR-Tools'. If nothing of the user's would end it, a count of its solutions does."""
        stopping, steering, monitors = self.stopping, self.steering, MonitorWatch()
        most = 1 if ours and self.background.is_trusted else _MOST_SOLUTIONS
        count = count_at_best = 0

        def count_a_solution() -> None:
            nonlocal count, count_at_best
            monitors.stop()
            if stopping.had_a_limit or (stopping.is_endless and not monitors.can_end):
                count += 1
                if self.judge.routing.CostVar().Min() < self._cost_before:
                    count_at_best, self._cost_before = count, steering.history.cost
                if count >= most or count - count_at_best >= _PATIENCE:
                    steering.stop()

        if stopping.is_endless and not stopping.had_a_limit:
            monitors.start()
        try:
            self._search(ours, count_a_solution)
        finally:
            monitors.stop()

    def _on_poll(self) -> PollRate:
        """It only ends a search that has no first solution, so the time of a poll has no effect on any solution."""
        steering = self.steering
        if steering.is_enumerating and (self.background.is_busy or self.plans.could_rebuild):
            steering.stop()
        elif steering.is_enumerating and (finished := self._finished_state()):
            self.state = finished
            steering.stop()
        return PollRate.RARELY if steering.solutions else PollRate.OFTEN
