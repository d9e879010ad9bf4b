"""The unit of work, and what a worker can do with one: annealing, route minimisation and crossover."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.breeder import Breeder
from vrptw_kernels.data import Tour
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.penalties import priorities
from vrptw_plugin.search.solution import Solution
from vrptw_plugin.search.workers.chains import Workload, best_of, top_price

_SLICE_STEPS = 400
_REPORT_SECONDS = 0.05
# For this share of a job, missing stops grow dearer. If some are still missing then, they all get one high price.
_COMPLETION_SHARE = 0.7
_FIRST_PRICE = 20.0
_PRICE_GROWTH, _COMPLETION_TEMPERATURE = 0.3, 1.0
# To do without a route, a plan must be compact first. That takes patience and little heat.
_MINIMISING_GROWTH, _MINIMISING_TEMPERATURE = 0.02, 0.3
# In a squeeze, a stop that is always missing would grow dearer by so many units: at the first pace, and at the last.
_SQUEEZE_PACES = 500.0, 60_000.0


@dataclass(frozen=True)
class Job:
    """Temperatures are in units of `unit`, the cost of a usual arc."""

    workload: Workload
    tours: list[Tour]
    seed: tuple[int, ...]
    allowance: Allowance
    unit: float
    hot: float = 0.0
    cold: float = 0.0
    route_limit: int | None = None
    fill: bool = False  # Begin by inserting every stop that is on no route.
    until_complete: bool = False  # Only look for a complete plan within `route_limit`, and end when there is one.
    patience: float = math.inf  # That search gives up after so many steps in which no fewer stops were missing.
    mothers: Sequence[Solution] = ()  # For `breed`: the plans to improve,
    others: Sequence[Solution] = ()  # and the rest of the population.

    def temperature(self, done: float) -> float:
        if self.until_complete:
            return self.unit * (_MINIMISING_TEMPERATURE if self.route_limit else _COMPLETION_TEMPERATURE)
        return self.unit * self.hot * (self.cold / self.hot) ** done if self.hot else 0.0


@dataclass(frozen=True)
class Outcome:
    last: Solution
    best: Solution
    steps: int
    offspring: Sequence[Solution] = ()  # For each of the job's mothers.


@dataclass(frozen=True)
class Link:
    """What ties a job on this machine to the running search. By default nothing halts it, and it reports to nobody."""

    halted: Callable[[], bool] = lambda: False
    report: Callable[[Solution], None] | None = None


def start_chain(job: Job) -> Annealer:
    chain = job.workload.new_chain(job.seed, job.unit)
    if chain.load(job.tours, job.route_limit) or job.fill:
        optional = np.isfinite(job.workload.scaled.stops.penalty)
        order = np.random.default_rng(job.seed).permutation(len(optional))
        order = order[np.argsort(priorities(job.workload.scaled.stops.penalty)[order], kind="stable")]
        chain.insert(order)
        if (missing := chain.score[0]) and job.tours and optional.any():
            # The optional stops of the given routes may be what is in the way.
            tours = chain.tours()
            chain.load([tour.without(optional) for tour in tours], job.route_limit)
            chain.insert(order)
            if chain.score[0] >= missing:
                chain.load(tours, job.route_limit)
    chain.price_absence(top_price(job.workload.scaled, job.unit))
    return chain


def slices(job: Job, chain: Annealer, link: Link, began: float) -> Iterator[tuple[int, float]]:
    """Yields how many steps to make next, and the share of the job that is done."""
    reported, next_report = None, 0.0
    while (done := job.allowance.used(elapsed := time.perf_counter() - began, chain.steps)) < 1 and not link.halted():
        if link.report and elapsed >= next_report and chain.best_score != reported:
            reported, next_report = chain.best_score, elapsed + _REPORT_SECONDS
            link.report(best_of(chain))
        yield min(_SLICE_STEPS, (job.allowance.steps or 1 << 60) - chain.steps), done


def run_job(job: Job, link: Link) -> Outcome:
    began = time.perf_counter()
    chain = start_chain(job)
    is_completing = chain.score[0] > 0
    if is_completing:
        step = job.unit + float(job.workload.scaled.fleet.fixed_cost.max()) / _FIRST_PRICE
        growth = _MINIMISING_GROWTH if job.until_complete and job.route_limit else _PRICE_GROWTH
        chain.price_absence(_FIRST_PRICE * step + job.workload.scaled.penalties([]), growth * step)
    fewest_missing, last_progress = math.inf, 0
    for steps, done in slices(job, chain, link, began):
        if is_completing and (chain.best_score[0] == 0 or (done > _COMPLETION_SHARE and not job.until_complete)):
            chain.load(chain.best_tours(), job.route_limit)
            chain.price_absence(top_price(job.workload.scaled, job.unit))
            is_completing = False
        if chain.best_score[0] < fewest_missing:
            fewest_missing, last_progress = chain.best_score[0], chain.steps
        # The more stops are missing, the sooner a lack of progress shows that there is no room for them.
        is_hopeless = (chain.steps - last_progress) * math.sqrt(fewest_missing) > job.patience
        if job.until_complete and (is_hopeless or not is_completing):
            break
        chain.anneal(steps, job.temperature(done))
    best = best_of(chain)
    last = best if is_completing else Solution(chain.tours(), *chain.score, *chain.spread)
    return Outcome(last, best, chain.steps)


def squeeze(job: Job, link: Link) -> Outcome:
    """Anneals a plan into `route_limit` routes. At first a stop is cheap to leave out, and then ever dearer.

    A plan that always serves every stop can hardly move in so few routes. This one may end with stops missing.
    """
    began, chain, (first, last) = time.perf_counter(), start_chain(job), _SQUEEZE_PACES
    chain.price_absence(2 * job.unit + job.workload.scaled.penalties([]))
    for steps, done in slices(job, chain, link, began):
        if chain.steps:
            chain.let_prices_grow(job.unit * first * (last / first) ** done * done / chain.steps)
        chain.anneal(steps, job.temperature(done))
    best = best_of(chain)
    return Outcome(best, best, chain.steps)


def fewest_routes(scaled: ScaledProblem) -> int:
    is_required = np.isinf(scaled.stops.penalty)
    is_certain = is_required & (scaled.goods.cargo.choice == NO_LABEL) if scaled.goods else is_required
    load = scaled.stops.demand[is_certain].sum(axis=0)
    if scaled.goods and scaled.goods.cargo.units.any():
        cargo = scaled.goods.cargo
        orders = np.intersect1d(cargo.left_out(np.zeros(0, np.int64)), np.flatnonzero(is_required))
        load = load + np.floor(cargo.units[orders] @ cargo.unit_load[orders])
    by_load = load / np.maximum(scaled.fleet.capacity.max(axis=0), 1)
    return int(max(np.ceil(by_load).max(), is_required.any(), len(scaled.least_tours)))


def minimise_routes(job: Job, link: Link) -> Outcome:
    """Route minimisation: takes away one route after another, for as long as the others can absorb its stops."""
    began, steps = time.perf_counter(), 0
    scaled = job.workload.scaled
    fewest, locked = fewest_routes(scaled), {tour.kind for tour in scaled.least_tours}
    best = run_job(replace(job, allowance=Allowance(0.0)), Link()).best
    while len(best.tours) > fewest and job.allowance.used(time.perf_counter() - began, steps) < 1:
        left = Allowance(
            job.allowance.seconds - (time.perf_counter() - began), job.allowance.steps and job.allowance.steps - steps
        )
        kept = sorted(best.tours, key=lambda t: (t.kind in locked, scaled.fleet.min_stops[t.kind], len(t.stops)))[1:]
        attempt = replace(
            job, tours=kept, seed=(*job.seed, steps), allowance=left, route_limit=len(kept), until_complete=True
        )
        outcome = run_job(attempt, link)
        steps += outcome.steps
        if (outcome.best.missing, outcome.best.shortfall) > (best.missing, best.shortfall):
            break
        best = outcome.best
        if link.report:
            link.report(best)
    return Outcome(best, best, steps)


def breed(job: Job, link: Link) -> Outcome:
    """Each mother in turn gives way to her best child by a random father, if that is cheaper."""
    began, chain, random = time.perf_counter(), start_chain(job), np.random.default_rng(job.seed)
    breeder = Breeder(chain, job.unit)
    members = [breeder.member(plan.tours, plan.cost) for plan in (*job.mothers, *job.others)]
    for mother, _ in zip(cycle(range(len(job.mothers))), slices(job, chain, link, began)):
        father = (mother + random.integers(1, len(members))) % len(members)
        members[mother] = breeder.improved(members[mother], members[father])
    offspring = [
        Solution(breeder.tours(member), 0, member.cost) if member.cost < plan.cost else plan
        for plan, member in zip(job.mothers, members, strict=False)
    ]
    best = best_of(chain)
    return Outcome(best, best, chain.steps, offspring=offspring)
