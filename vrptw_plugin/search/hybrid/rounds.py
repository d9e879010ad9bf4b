"""A round in which each group of neighbouring routes is a job of its own."""

import math
from dataclasses import replace

from vrptw_plugin.search.hybrid.groups import Group, joined, regroup
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.solution import Solution, assess
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.crew import Outcomes, Task
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome


def round_in_groups(
    search: Search, task: Task, plan: Solution, share: float, hot: float = 0.0, cold: float = 0.0
) -> Solution:
    """Returns the plan to go on from."""
    groups = regroup(search.scaled, plan.tours, search.group_count(plan), search.random)
    turns, share = math.ceil(len(groups) / search.crew.size), min(share, 1 - search.budget.used)

    def job_for(group: Group) -> Job:
        job = search.job(Workload(group.scaled, search.tuning), group.tours, share / turns, hot, cold)
        return replace(job, fill=plan.missing > 0, route_limit=job.route_limit and len(job.tours))

    jobs, rank = [job_for(group) for group in groups], search.monitor.rank
    # The companion takes the whole problem if there is a matrix for that, and else doubles up on one group.
    extra = search.job(search.whole, plan.tours, share, hot, cold) if search.whole else jobs[0]
    outcomes, other = search.crew.run(task, jobs, Link(search.halted), extra)
    search.budget.spend(sum(job.allowance.steps or 0 for job in jobs[:turns]))
    if other and search.whole:
        last = _join(search, groups, outcomes)
        search.monitor.offer(other.best)
        return min(last, other.last, key=rank)
    if other and (outcomes[0] is None or rank(other.last) < rank(outcomes[0].last)):
        outcomes[0] = other
    return _join(search, groups, outcomes)


def _join(search: Search, groups: list[Group], outcomes: Outcomes) -> Solution:
    """Offers the groups' best routes as one plan, and their last ones, which it returns. A lost group is unchanged."""
    finished = [outcome or _unchanged(group) for group, outcome in zip(groups, outcomes, strict=True)]
    search.monitor.offer(joined(search.scaled, groups, [outcome.best for outcome in finished]))
    search.monitor.offer(last := joined(search.scaled, groups, [outcome.last for outcome in finished]))
    return last


def _unchanged(group: Group) -> Outcome:
    solution = assess(group.scaled, group.tours)
    return Outcome(solution, solution, 0)
