"""The sidecar's work: our search in rounds, with each better plan offered as it is found."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.routing.drop_in.messages import GpuRound, NewPlan, SearchJob
from vrptw_plugin.search.budget import NOMINAL_STEPS_PER_SECOND, UNSIEVED_STEPS_PER_SECOND
from vrptw_plugin.search.builds import Build
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Progress
from vrptw_plugin.search.run import Run
from vrptw_plugin.search.solving import supervise

_FIRST_ROUND, _GROWTH = 5, 2  # Times the probe, and times the round before.
_OFFER_SECONDS = 0.25


class SearchRounds:
    """A short round first, so that OR-Tools can soon say whether our plans are of any use."""

    def __init__(self, job: SearchJob, send: Callable[[NewPlan | GpuRound], None], halted: Callable[[], bool]) -> None:
        self.job, self._send, self._halted = job, send, halted
        self._deadline = min(job.deadline, time.perf_counter() + job.seconds)
        self._stops = len(job.problem.stops)
        self._probe_seconds = 0.05 + self._stops / 1500
        self._best, self._rounds = (math.inf, math.inf), 0

    @property
    def _left(self) -> float:
        return 0.0 if self._halted() else self._deadline - time.perf_counter()

    def run(self) -> None:
        if self.job.options.repeats:
            return self._search(None, streams=False)
        if self._left > 0:
            self._search(min(self._probe_seconds, self._left / 3), streams=False)
        seconds = max(_FIRST_ROUND * self._probe_seconds, self._stops / 100)
        while (left := self._left) > self._probe_seconds / 2:
            before, is_last = self._best, not self.job.ends_early or left < 3 * seconds
            self._search(left if is_last else seconds, streams=True)
            if is_last or (self._best == before and before[0] == 0):
                return
            seconds *= _GROWTH

    def _steps(self) -> int:
        if (iterations := self.job.options.iterations) is not None:
            return iterations
        is_plain = Build.for_rules(self.job.problem.resolved.rules) is Build.PLAIN
        return round(self.job.seconds * (NOMINAL_STEPS_PER_SECOND if is_plain else UNSIEVED_STEPS_PER_SECOND))

    def _search(self, seconds: float | None, streams: bool) -> None:
        """Without `seconds`, it goes by steps."""
        options, began = self.job.options, time.perf_counter()
        next_offer = began + _OFFER_SECONDS

        def watch(progress: Progress) -> bool:
            nonlocal next_offer
            if streams and time.perf_counter() > next_offer and (progress.missing, progress.cost) < self._best:
                self._offer(run.best_plan())
                next_offer = time.perf_counter() + _OFFER_SECONDS
            return self._halted()

        request = Request(
            device=options.device,
            time_limit=None if seconds is None else max(min(seconds, self._left), 0.01),
            iterations=self._steps() if seconds is None else None,
            seed=(options.seed + self._rounds) % 2**63,
            workers=options.workers,
            callback=watch,
        )
        self._rounds += 1
        run = Run(self.job.problem, request, began)
        result = supervise(run)
        if options.device == "gpu":
            self._send(GpuRound(result.work.get("gpu", {}).get("steps", 0), result.notes))
        self._offer(run.best_plan())

    def _offer(self, plan: Plan) -> None:
        if (rank := (plan.missing + len(plan.underused), plan.cost)) < self._best:
            self._best = rank
            routes = tuple(Route(route.vehicle, route.stops) for route in plan.routes)
            self._send(NewPlan(self.job.number, replace(plan, routes=routes)))
