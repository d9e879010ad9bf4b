"""One cooling over the rest of the budget, in rounds after which the workers pool what they found."""

from vrptw_plugin.search.budget import NOMINAL_STEPS_PER_SECOND
from vrptw_plugin.search.hybrid.rounds import round_in_groups
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.workers.jobs import run_job

HOT, WARM, COLD = 3.5, 0.4, 0.02  # Temperatures, in usual arcs.
_ROUND_STEPS_PER_STOP = 150


def _round_share(search: Search) -> float:
    if search.whole and not search.crew.needs_rounds:
        return 1.0
    steps = max(_ROUND_STEPS_PER_STOP * search.scaled.stop_count / search.crew.size, NOMINAL_STEPS_PER_SECOND / 10)
    return min(steps / max(search.budget.planned_steps, 1), 1 / 6)


def cool(search: Search, hot: float) -> None:
    plan, begun = search.best, search.budget.used
    while search.goes_on():
        used, usual = search.budget.used, _round_share(search)
        share = usual if used + 1.5 * usual < 1 else 1.0
        first, last = (hot * (COLD / hot) ** ((min(at, 1) - begun) / (1 - begun)) for at in (used, used + share))
        if search.whole and search.group_count(plan) == 1:
            *jobs, extra = (
                search.job(search.whole, plan.tours, share, first, last) for _ in range(search.crew.size + 1)
            )
            finished = search.side_by_side(run_job, jobs, extra)
            plan = min((outcome.last for outcome in finished), key=search.monitor.rank, default=plan)
        else:
            plan = round_in_groups(search, run_job, plan, share, first, last)
