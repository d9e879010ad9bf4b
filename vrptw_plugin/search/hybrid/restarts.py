"""Many short runs beat one long one on a small problem, and their routes combine into still better plans."""

from dataclasses import replace

from vrptw_kernels.data import Tour
from vrptw_plugin.search.hybrid.recombine import can_recombine, recombine
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution, assess
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, run_job

_HOT, _COLD = 2.0, 0.09  # Temperatures, in usual arcs.
_RUN_STEPS_PER_PAIR = 3  # A restart lasts this many steps for each pair of stops, and more past 100 stops.
_LEAST_RUNS, _MOST_RUNS = 6, 60
_FRESH_UNTIL, _FROM_BEST_UNTIL, _RECOMBINING_SHARE = 0.82, 0.98, 0.12


def restart_share(search: Search) -> float | None:
    """The share of the budget for one run, or None if too few would fit."""
    stops, left = len(search.scaled.left_out([])), 1 - search.budget.used
    runs = search.budget.planned_steps * left / (_RUN_STEPS_PER_PAIR * stops**2 * max(stops / 100, 1) + 2000)
    return left / min(runs, _MOST_RUNS) if runs * search.crew.size >= _LEAST_RUNS and runs > 2 else None


def restart_and_recombine(search: Search, whole: Workload, share: float, starts: list[Solution]) -> None:
    """`starts` are plans for the first runs to begin from."""
    routes: dict[Tour, float] = {}
    begun, collects = search.budget.used, search.settings.recombination and can_recombine(whole.instance.data)

    def fresh() -> Job:
        keeps_best = search.route_limit or (search.best.missing and search.random.random() < 0.5)
        tours = search.best.tours if keeps_best else starts.pop(0).tours if starts else []
        job = search.job(whole, tours, share, _HOT, _COLD)
        return replace(job, fill=not keeps_best, collect=collects)

    def from_best() -> Job:
        return search.job(whole, search.best.tours, share / 2, _HOT / 2, _COLD)

    def goes_on(until: float) -> bool:
        return search.goes_on(begun + (1 - begun) * until - share / 2)

    while goes_on(_FRESH_UNTIL):
        for outcome in search.side_by_side(run_job, [fresh() for _ in range(search.crew.size)]):
            for tour, cost in outcome.routes.items():
                routes[tour] = min(cost, routes.get(tour, cost))
    if routes and search.goes_on():
        _recombine(search, whole, routes)
    while goes_on(_FROM_BEST_UNTIL):
        search.side_by_side(run_job, [from_best() for _ in range(search.crew.size)])


def _recombine(search: Search, whole: Workload, routes: dict[Tour, float]) -> None:
    budget = search.budget
    seconds = budget.seconds_left if budget.steps else budget.allow(_RECOMBINING_SHARE).seconds
    tours = recombine(whole.instance.data, routes, search.best, search.route_limit, seconds, search.halted)
    if tours is not None:
        search.monitor.offer(assess(search.scaled, tours))
