"""What every shape of the default search works with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import numpy as np

from vrptw_kernels.anneal.instance import Tuning
from vrptw_kernels.anneal.layout import NEAR_BLOCKS
from vrptw_kernels.data import Tour
from vrptw_plugin.scaling.appraisal import Appraisal
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.bisection import most_parts
from vrptw_plugin.search.budget import Budget
from vrptw_plugin.search.hybrid.groups import most_stops
from vrptw_plugin.search.hybrid.stretches import can_be_cut
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.settings import HybridSettings
from vrptw_plugin.search.solution import Solution
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome
from vrptw_plugin.search.workers.pool import Task, WorkerPool

_LEAST_JOB_SECONDS = 0.18
DENSE_STOPS = 3000  # Up to here, one matrix over all stops is built.
_GROUP_STOPS = 800


def _usual_tuning(scaled: ScaledProblem) -> Tuning:
    if scaled.goods is None:
        return Tuning()
    tuning = Tuning(or_opt=0.05)  # A moved string seldom keeps the rules on goods.
    if scaled.goods.depot_places.size:  # A new trip can begin anywhere.
        return replace(tuning, near_blocks=NEAR_BLOCKS)
    if scaled.goods.cargo.is_delivery.any():  # The best place for a pickup depends on its delivery too.
        return replace(tuning, removed=15, near_blocks=14)
    return replace(tuning, removed=20, string_length=15) if scaled.goods.cargo.collect.any() else tuning


def _tuning(scaled: ScaledProblem, settings: HybridSettings) -> Tuning:
    # The rare kinds of step cost nothing on a tiny problem, where they may be the only way to the optimum.
    rare, usual = min(1 / scaled.stop_count, 0.25), replace(_usual_tuning(scaled), debug=settings.debug)
    tuning = replace(usual, forced_string=max(usual.forced_string, rare), thorough=max(usual.thorough, 2 * rare))
    return tuning if settings.tail_exchanges else replace(tuning, tail_exchange=0, gap_exchange=0, route_split=0)


def _is_halted(monitor: Monitor, budget: Budget) -> bool:
    return monitor.stop.is_set() or budget.seconds_left <= 0


@dataclass(eq=False, repr=False)
class Search:
    """`whole` is None for a problem too large for one matrix. `unit` is the cost of a usual arc."""

    scaled: ScaledProblem
    settings: HybridSettings
    pool: WorkerPool
    budget: Budget
    monitor: Monitor
    seed: int

    def __post_init__(self) -> None:
        scaled, stops = self.scaled, self.scaled.stop_count
        self.tuning = _tuning(scaled, self.settings)
        few_routes = stops <= most_stops(scaled) and scaled.fleet.count.sum() * _GROUP_STOPS < 2 * stops
        is_dense = stops <= DENSE_STOPS or (few_routes and not can_be_cut(scaled))
        self.whole = Workload(scaled, self.tuning) if is_dense else None
        self.halted = partial(_is_halted, self.monitor, self.budget)  # A method would make `link` a reference cycle.
        self.link = Link(self.halted, self.monitor.offer)
        self.known_prices: dict[Tour, Appraisal] = {}  # What `appraise` has found for some of the given routes.
        self.unit, self.random, self._job_numbers = 1.0, np.random.default_rng(self.seed), count()

    @property
    def best(self) -> Solution:
        return self.monitor.best

    @property
    def stops_per_route(self) -> float:
        return sum(len(tour.stops) for tour in self.best.tours) / max(len(self.best.tours), 1)

    @property
    def route_limit(self) -> int | None:
        is_complete = not (self.best.missing or self.best.shortfall)
        return len(self.best.tours) if self.monitor.fewest_vehicles and is_complete else None

    @property
    def least_job_share(self) -> float:
        """Of the budget. A group that builds its own matrix would use up a shorter turn before its first step."""
        if self.whole or self.budget.steps is not None:
            return 0.0
        return _LEAST_JOB_SECONDS / self.budget.seconds

    def goes_on(self, until: float = 1.0) -> bool:
        return self.budget.used < until and not self.halted()

    def group_count(self, plan: Solution) -> int:
        stops, workers = self.scaled.stop_count, self.pool.size
        if self.whole is None:
            return math.ceil(stops / _GROUP_STOPS / workers) * workers
        return min(workers, most_parts(stops, len(plan.tours)))

    def job(self, workload: Workload, tours: list[Tour], share: float, hot: float = 0.0, cold: float = 0.0) -> Job:
        """With a seed of its own, and this share of the whole budget."""
        seed = (self.seed, next(self._job_numbers))
        return Job(workload, tours, seed, self.budget.allow(share), self.unit, hot, cold, self.route_limit)

    def side_by_side(self, task: Task, jobs: Sequence[Job]) -> list[Outcome]:
        """Runs jobs on the whole problem, and returns the outcomes that came."""
        return self.take(self.pool.run(task, jobs, self.link))

    def take(self, outcomes: Sequence[Outcome | None]) -> list[Outcome]:
        finished = [outcome for outcome in outcomes if outcome]
        self.budget.spend(max([outcome.steps for outcome in finished] + [1]))
        for outcome in finished:
            self.monitor.offer(outcome.best)
        return finished
