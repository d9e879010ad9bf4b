"""The default search: a first plan, then annealing in the shape that suits the size and the budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import count
from operator import attrgetter
from typing import Protocol

import numpy as np

from vrptw_kernels.anneal.instance import Tuning
from vrptw_kernels.anneal.layout import MAX_STOPS
from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling import ScaledProblem
from vrptw_plugin.search import start
from vrptw_plugin.search.budget import NOMINAL_STEPS_PER_SECOND, Budget
from vrptw_plugin.search.engines import Engines
from vrptw_plugin.search.groups import regroup
from vrptw_plugin.search.jobs import Job, Link, Outcome, Workload, run_job, shed_routes
from vrptw_plugin.search.monitor import Solution
from vrptw_plugin.search.recombine import recombine
from vrptw_plugin.search.settings import HybridSettings
from vrptw_plugin.search.workers import Crew

# Temperatures, in usual arcs.
HOT, WARM, COLD = 3.5, 0.4, 0.02
RESTART_HOT, RESTART_COLD = 2.0, 0.09

_DENSE_STOPS = 3000  # Up to here, one matrix over all stops is built.
_GROUP_STOPS = 800
_LEAST_GROUP_STOPS, _LEAST_GROUP_ROUTES = 150, 5
_RUN_STEPS_PER_PAIR = 3  # A restart lasts this many steps for each pair of stops, and more past 100 stops.
_LEAST_RUNS, _MOST_RUNS = 6, 60
_ROUND_STEPS_PER_STOP = 150
_SQUEEZE_SHARE, _SHEDDING_SHARE, _FRESH_SHARE, _RECOMBINING_SHARE = 0.4, 0.65, 0.82, 0.12


class Companion(Protocol):
    """A device that anneals beside the workers."""

    def begin(self, job: Job, link: Link) -> Callable[[], Outcome | None]:
        """Starts the job, and returns the function that ends it."""


class HybridSearch:
    def __init__(
        self,
        scaled: ScaledProblem,
        settings: HybridSettings,
        crew: Crew,
        budget: Budget,
        seed: int,
        companion: Companion | None,
    ) -> None:
        self.scaled, self.settings, self.crew, self.budget, self.seed = scaled, settings, crew, budget, seed
        self.monitor, self.companion = crew.monitor, companion
        # The rare kinds of step cost nothing on a tiny problem, where they may be the only way to the optimum.
        rare = min(1 / scaled.stop_count, 0.25)
        self.tuning = Tuning(debug=settings.debug)
        self.tuning = replace(
            self.tuning, graft=max(self.tuning.graft, rare), thorough=max(self.tuning.thorough, 2 * rare)
        )
        if not settings.tail_exchanges:
            self.tuning = replace(self.tuning, tail_exchange=0, gap_exchange=0, route_split=0)
        stops = scaled.stop_count
        few_routes = stops <= MAX_STOPS and scaled.fleet.count.sum() * _GROUP_STOPS < 2 * stops
        self.whole = Workload(scaled, self.tuning) if stops <= _DENSE_STOPS or few_routes else None
        self.link = Link(self.halted, self.monitor.offer)
        self.unit, self.starts = 1.0, list[Solution]()
        self._job_numbers, self._random = count(), np.random.default_rng(seed)

    def halted(self) -> bool:
        return self.monitor.stop.is_set() or self.budget.seconds_left <= 0

    def _goes_on(self, until: float = 1.0) -> bool:
        return self.budget.used < until and not self.halted()

    @property
    def _route_limit(self) -> int | None:
        best = self.monitor.best
        return len(best.tours) if self.monitor.fewest_vehicles and not best.missing else None

    def run(self, initial: list[Tour] | None, colony: Engines | None) -> None:
        """`colony` is None when the problem has rules that the colony does not know."""
        if colony and self.whole and initial is None and self.settings.colony_share:
            self.starts = start.colony_plans(
                self.whole, self.settings.colony_share, colony, self.budget, self.monitor, self.seed
            )
        with self.monitor.phase("anneal", lambda: self.budget.used):
            self._first_plan(initial or (self.monitor.best.tours if self.starts else []))
            self._complete_plan()
            if self.monitor.fewest_vehicles:
                self._shed_routes()
            stops = self.scaled.stop_count
            run_steps = _RUN_STEPS_PER_PAIR * stops**2 * max(stops / 100, 1) + 2000
            runs = self.budget.planned_steps * (1 - self.budget.used) / run_steps
            if self.whole and runs * self.crew.size >= _LEAST_RUNS and runs > 2:
                self._restart_and_recombine(self.whole, (1 - self.budget.used) / min(runs, _MOST_RUNS))
            else:
                self._cool(WARM if initial else HOT)

    def _first_plan(self, tours: list[Tour]) -> None:
        if self.whole:
            first = start.greedy_plan(self.whole, tours, (self.seed,))
        else:
            first = start.greedy_plan_by_parts(
                self.scaled, self.tuning, tours, self.seed, Link(self.monitor.stop.is_set)
            )
        self.monitor.offer(first)
        self.unit = start.usual_arc(self.scaled, first.tours)
        if self.whole and self._goes_on():
            # A short descent shows what an arc really costs.
            allowance = self.budget.allow(0.1)
            steps = min(4 * self.scaled.stop_count, allowance.steps or MAX_STOPS * 4)
            outcome = run_job(
                replace(self._job(self.whole, first.tours, 0.1), allowance=replace(allowance, steps=steps)), self.link
            )
            self.monitor.count("cpu", "steps", outcome.steps)
            self._take([outcome])
            self.unit = start.usual_arc(self.scaled, outcome.best.tours)

    def _job(self, workload: Workload, tours: list[Tour], share: float, hot: float = 0.0, cold: float = 0.0) -> Job:
        seed = (self.seed, next(self._job_numbers))
        return Job(workload, tours, seed, self.budget.allow(share), self.unit, hot, cold, self._route_limit)

    def _take(self, outcomes: Sequence[Outcome | None]) -> list[Outcome]:
        """Accounts for jobs on the whole problem that ran side by side."""
        finished = [outcome for outcome in outcomes if outcome]
        self.budget.spend(max([outcome.steps for outcome in finished] + [1]))
        for outcome in finished:
            self.monitor.offer(outcome.best)
        return finished

    def _on_all_workers(
        self, task: Callable[[Job, Link | None], Outcome], make_job: Callable[[], Job]
    ) -> list[Outcome]:
        return self._take(self.crew.run(task, [make_job() for _ in range(self.crew.size)], self.link))

    def _complete_plan(self) -> None:
        """With a tight fleet, a plan that serves every stop comes before any work on its cost."""
        if (whole := self.whole) and self.monitor.best.missing and self._goes_on():
            job = lambda: replace(self._job(whole, self.monitor.best.tours, _SQUEEZE_SHARE), squeeze=True)  # noqa: E731
            self._on_all_workers(run_job, job)

    def _shed_routes(self) -> None:
        until, whole = _SHEDDING_SHARE, self.whole
        while self._goes_on(until) and not self.monitor.best.missing:
            before = len(self.monitor.best.tours)
            if whole is None:
                self._round_in_groups(
                    self.monitor.best, self._group_count(self.monitor.best), 0.1, (0.0, 0.0), shed_routes
                )
                continue
            # Several workers take stock more often, so that all go on from the one that is ahead.
            share = min(until - self.budget.used, until / min(self.crew.size, 3))
            self._on_all_workers(shed_routes, lambda: self._job(whole, self.monitor.best.tours, share))  # noqa: B023
            if len(self.monitor.best.tours) == before:
                break

    def _restart_and_recombine(self, whole: Workload, share: float) -> None:
        """Many short runs beat one long one on a small problem, and their routes combine into still better plans."""
        routes: dict[Tour, float] = {}
        begun = self.budget.used

        def restart_until(until: float, from_best: bool) -> None:
            while self._goes_on(begun + (1 - begun) * until - share / 2):
                jobs = [self._restart(whole, share, from_best) for _ in range(self.crew.size)]
                for outcome in self._take(self._with_companion(jobs, self._restart(whole, share, True))):
                    for tour, cost in outcome.routes.items():
                        routes[tour] = min(cost, routes.get(tour, cost))

        restart_until(_FRESH_SHARE, from_best=False)
        if self.settings.recombination and routes and self._goes_on():
            seconds = self.budget.seconds_left if self.budget.steps else self.budget.allow(_RECOMBINING_SHARE).seconds
            tours = recombine(whole.instance.data, routes, self.monitor.best, self._route_limit, seconds, self.halted)
            if tours is not None:
                self.monitor.offer(start.assess(self.scaled, tours))
        restart_until(0.98, from_best=True)
        self._cool(WARM / 2)

    def _restart(self, whole: Workload, share: float, from_best: bool) -> Job:
        if from_best:
            job = self._job(whole, self.monitor.best.tours, share / 2, RESTART_HOT / 2, RESTART_COLD)
        elif self._route_limit or (self.monitor.best.missing and self._random.random() < 0.5):
            job = self._job(whole, self.monitor.best.tours, share, RESTART_HOT, RESTART_COLD)
        else:
            job = replace(
                self._job(whole, self.starts.pop(0).tours if self.starts else [], share, RESTART_HOT, RESTART_COLD),
                fill=True,
            )
        return replace(job, collect=self.settings.recombination and not from_best)

    def _with_companion(
        self,
        jobs: list[Job],
        extra: Job | None,
        task: Callable[[Job, Link | None], Outcome] = run_job,
        link: Link | None = None,
    ) -> list[Outcome | None]:
        """The workers' outcomes, and last the companion's on `extra` (None if there is no companion)."""
        finish = self.companion.begin(extra, Link(self.halted)) if self.companion and extra else lambda: None
        try:
            outcomes = self.crew.run(task, jobs, link or self.link)
        finally:
            last = finish()
        return [*outcomes, last]

    def _group_count(self, plan: Solution) -> int:
        stops, workers = self.scaled.stop_count, self.crew.size
        if self.whole is None:
            return math.ceil(stops / _GROUP_STOPS / workers) * workers
        return max(min(workers, stops // _LEAST_GROUP_STOPS, len(plan.tours) // _LEAST_GROUP_ROUTES), 1)

    def _cool(self, hot: float) -> None:
        """One cooling over the rest of the budget, in rounds after which the workers pool what they found."""
        plan, begun = self.monitor.best, self.budget.used
        alone = self.whole and self.crew.size == 1 and not self.companion and not self.crew.cluster
        stops = self.scaled.stop_count
        round_steps = max(_ROUND_STEPS_PER_STOP * stops / self.crew.size, NOMINAL_STEPS_PER_SECOND / 10)
        share = 1.0 if alone else min(round_steps / max(self.budget.planned_steps, 1), 1 / 6)
        while self._goes_on():
            used = self.budget.used
            step = share if used + 1.5 * share < 1 else 1.0
            first, last = (hot * (COLD / hot) ** ((min(at, 1) - begun) / (1 - begun)) for at in (used, used + step))
            groups = self._group_count(plan)
            if self.whole and groups == 1:
                *jobs, extra = (self._job(self.whole, plan.tours, step, first, last) for _ in range(self.crew.size + 1))
                finished = self._take(self._with_companion(jobs, extra))
                plan = min((outcome.last for outcome in finished), key=self.monitor.rank, default=plan)
            else:
                plan = self._round_in_groups(plan, groups, step, (first, last), run_job)

    def _round_in_groups(
        self,
        plan: Solution,
        parts: int,
        share: float,
        heat: tuple[float, float],
        task: Callable[[Job, Link | None], Outcome],
    ) -> Solution:
        groups = regroup(self.scaled, plan.tours, parts, self._random)
        turns = math.ceil(len(groups) / self.crew.size)
        share = min(share, 1 - self.budget.used)
        jobs = [self._job(Workload(group.scaled, self.tuning), group.tours, share / turns, *heat) for group in groups]
        jobs = [replace(job, fill=plan.missing > 0, route_limit=job.route_limit and len(job.tours)) for job in jobs]
        # The companion takes the whole problem if there is a matrix for that, and else doubles up on one group.
        extra = self._job(self.whole, plan.tours, share, *heat) if self.whole else jobs[0]
        *outcomes, other = self._with_companion(jobs, extra if task is run_job else None, task, Link(self.halted))
        self.budget.spend(sum(job.allowance.steps or 0 for job in jobs[:turns]))
        if (
            other
            and not self.whole
            and (outcomes[0] is None or self.monitor.rank(other.last) < self.monitor.rank(outcomes[0].last))
        ):
            outcomes[0] = other
        joined = []
        for pick in (attrgetter("best"), attrgetter("last")):
            pairs = zip(groups, outcomes, strict=True)
            tours = [
                tour
                for group, outcome in pairs
                for tour in group.in_whole(pick(outcome).tours if outcome else group.tours)
            ]
            joined.append(start.assess(self.scaled, tours))
            self.monitor.offer(joined[-1])
        if other and self.whole:
            self.monitor.offer(other.best)
            return min(joined[1], other.last, key=self.monitor.rank)
        return joined[1]
