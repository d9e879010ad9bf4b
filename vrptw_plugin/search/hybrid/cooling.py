"""Coolings: a long one in rounds after which the workers share what they found, or many short ones as restarts."""

import math
from collections.abc import Iterator
from dataclasses import replace

from vrptw_plugin.search.budget import NOMINAL_STEPS_PER_SECOND
from vrptw_plugin.search.hybrid.rounds import round_in_groups
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, run_job

HOT, WARM, COLD = 3.5, 0.4, 0.02  # Temperatures, in usual arcs.
_HEAT_PER_STOP, _LEAST_HEAT = 0.075, 0.7
_ROUND_STEPS_PER_STOP = 150
_WARM_UP_STEPS_PER_STOP, _LEAST_WARM_UP_STEPS, _WARM_UP_GROWTH, _LONGEST_WARM_UP = 50, 20_000, 7, 0.08
_EPSILON = 1e-9  # So that rounding leaves nothing over for one more round.
_RESTART_HOT, _RESTART_COLD = 2.0, 0.09
_RUN_STEPS_PER_PAIR = 3  # A restart lasts this many steps for each pair of stops, and more past 100 stops.
_LEAST_RUNS, _MOST_RUNS = 6, 60
_FRESH_UNTIL, _FROM_BEST_UNTIL = 0.82, 0.98


def starting_heat(search: Search) -> float:
    """Short routes take their shape at less heat, and much of their usual arc is the way from the depot."""
    scaled = search.scaled
    if scaled.goods or scaled.pricing or len(scaled.fleet.count) > 1:
        return HOT
    return min(max(search.stops_per_route * _HEAT_PER_STOP, _LEAST_HEAT), HOT)


def _round_share(search: Search, length: float) -> float:
    # One thread alone has nothing to pool, and shows its plans as it goes.
    if search.whole and search.pool.size == 1 and search.pool.reports:
        return 1.0
    steps = max(_ROUND_STEPS_PER_STOP * search.scaled.stop_count / search.pool.size, NOMINAL_STEPS_PER_SECOND / 10)
    turns = math.ceil(search.group_count(search.best) / search.pool.size)
    return max(min(steps / max(search.budget.planned_steps, 1), length / 6), turns * search.least_job_share)


def warm_up_runs(search: Search, before: float) -> Iterator[float]:
    """A cooling is good only at its end. So short searches, each several times the last, give plans meanwhile.

    Yields their shares of the budget. `before` is that of the next search after them.
    """
    workers = min(search.group_count(search.best), search.pool.size)
    steps = _WARM_UP_STEPS_PER_STOP * search.scaled.stop_count / workers
    share = max(steps, _LEAST_WARM_UP_STEPS) / max(search.budget.planned_steps, 1)
    while share <= _LONGEST_WARM_UP * before and search.goes_on():
        yield share
        share *= _WARM_UP_GROWTH


def cool(search: Search, hot: float, length: float = 1.0) -> None:
    """Over this share of the budget, or what is left of it."""
    plan, begun = search.best, search.budget.used
    end = min(begun + length, 1.0)
    while search.goes_on(end):
        used, usual = search.budget.used, _round_share(search, length)
        share = usual if used + 1.5 * usual < end else end - used + _EPSILON
        first, last = (hot * (COLD / hot) ** ((min(at, end) - begun) / (end - begun)) for at in (used, used + share))
        if search.whole and search.group_count(plan) == 1:
            jobs = [search.job(search.whole, plan.tours, share, first, last) for _ in range(search.pool.size)]
            finished = search.side_by_side(run_job, jobs)
            plan = min((outcome.last for outcome in finished), key=search.monitor.rank, default=plan)
        else:
            plan = round_in_groups(search, run_job, plan, share, first, last)


def restart_share(search: Search) -> float | None:
    """Many short runs beat one long one on a small problem. Returns the share of one, or None if too few would fit."""
    stops, left = len(search.scaled.left_out([])), 1 - search.budget.used
    runs = search.budget.planned_steps * left / (_RUN_STEPS_PER_PAIR * stops**2 * max(stops / 100, 1) + 2000)
    return left / min(runs, _MOST_RUNS) if runs * search.pool.size >= _LEAST_RUNS and runs > 2 else None


def restart_often(search: Search, whole: Workload, share: float) -> None:
    """Makes independent runs, each with this share of the budget, and then shorter ones from the best plan."""
    begun = search.budget.used

    def fresh() -> Job:
        if search.route_limit or (search.best.missing and search.random.random() < 0.5):
            return search.job(whole, search.best.tours, share, _RESTART_HOT, _RESTART_COLD)
        return replace(search.job(whole, [], share, _RESTART_HOT, _RESTART_COLD), fill=True)

    def from_best() -> Job:
        return search.job(whole, search.best.tours, share / 2, _RESTART_HOT / 2, _RESTART_COLD)

    for until, make_job in ((_FRESH_UNTIL, fresh), (_FROM_BEST_UNTIL, from_best)):
        while search.goes_on(begun + (1 - begun) * until - share / 2):
            search.side_by_side(run_job, [make_job() for _ in range(search.pool.size)])
