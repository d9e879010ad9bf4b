"""Many short runs beat one long one on a small problem."""

from dataclasses import replace

from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, run_job

_HOT, _COLD = 2.0, 0.09  # Temperatures, in usual arcs.
_RUN_STEPS_PER_PAIR = 3  # A restart lasts this many steps for each pair of stops, and more past 100 stops.
_LEAST_RUNS, _MOST_RUNS = 6, 60
_FRESH_UNTIL, _FROM_BEST_UNTIL = 0.82, 0.98


def restart_share(search: Search) -> float | None:
    """The share of the budget for one run, or None if too few would fit."""
    stops, left = len(search.scaled.left_out([])), 1 - search.budget.used
    runs = search.budget.planned_steps * left / (_RUN_STEPS_PER_PAIR * stops**2 * max(stops / 100, 1) + 2000)
    return left / min(runs, _MOST_RUNS) if runs * search.pool.size >= _LEAST_RUNS and runs > 2 else None


def restart_often(search: Search, whole: Workload, share: float) -> None:
    """Makes independent runs, each with this share of the budget, and then shorter ones from the best plan."""
    begun = search.budget.used

    def fresh() -> Job:
        if search.route_limit or (search.best.missing and search.random.random() < 0.5):
            return search.job(whole, search.best.tours, share, _HOT, _COLD)
        return replace(search.job(whole, [], share, _HOT, _COLD), fill=True)

    def from_best() -> Job:
        return search.job(whole, search.best.tours, share / 2, _HOT / 2, _COLD)

    for until, make_job in ((_FRESH_UNTIL, fresh), (_FROM_BEST_UNTIL, from_best)):
        while search.goes_on(begun + (1 - begun) * until - share / 2):
            search.side_by_side(run_job, [make_job() for _ in range(search.pool.size)])
