"""A round in which each group of neighbouring routes is a job of its own."""

import math
from dataclasses import replace

from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.hybrid.groups import Group, joined, regroup
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.hybrid.stretches import VERY_LONG_ROUTE, Stretches, can_be_cut, cut_at_random
from vrptw_plugin.search.solution import Solution, assess
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Link, run_job
from vrptw_plugin.search.workers.pool import Task


def round_in_groups(
    search: Search, task: Task, plan: Solution, share: float, hot: float = 0.0, cold: float = 0.0
) -> Solution:
    """Returns the plan to go on from."""
    stretches = _stretches(search, plan)
    scaled, tours = (stretches.scaled, stretches.tours) if stretches else (search.scaled, plan.tours)
    groups = regroup(scaled, tours, search.group_count(plan), search.random)
    turns, share = math.ceil(len(groups) / search.pool.size), min(share, 1 - search.budget.used)
    # If the time left is too short for all groups, some get enough, and threads pass the others over.
    each = max(share / turns, search.least_job_share if hot and search.pool.reports else 0.0)

    def job_for(group: Group) -> Job:
        whole = search.whole
        workload = whole.for_part(group.scaled, group.stops) if whole else Workload(group.scaled, search.tuning)
        job = search.job(workload, group.tours, each, hot, cold)
        return replace(job, fill=plan.missing > 0, route_limit=job.route_limit and len(job.tours))

    jobs = [job_for(group) for group in groups]
    outcomes = search.pool.run(task, jobs, Link(search.halted))
    search.budget.spend(sum(job.allowance.steps or 0 for job in jobs[:turns]))
    bests, lasts = [], []
    for group, job, outcome in zip(groups, jobs, outcomes, strict=True):
        if outcome and not all(group.keeps_its_parts(scaled, own.tours) for own in (outcome.best, outcome.last)):
            bests.append(assess(group.scaled, group.tours))
            lasts.append(bests[-1])
            continue
        bests.append(outcome.best if outcome else _as_it_was(job))
        lasts.append(outcome.last if outcome else bests[-1])

    def offered(solutions: list[Solution]) -> Solution:
        whole = joined(scaled, groups, solutions)
        if stretches:
            whole = assess(search.scaled, stretches.rejoined(whole.tours) or plan.tours)
        search.monitor.offer(whole)
        return whole

    offered(bests)
    return offered(lasts)


def _as_it_was(job: Job) -> Solution:
    """Returns the plan of a group that was passed over. The kernels find schedules far faster than the checker."""
    if job.workload.scaled.pricing is None:
        return assess(job.workload.scaled, job.tours)
    return run_job(replace(job, allowance=Allowance(0.0), fill=False), Link()).best


def _stretches(search: Search, plan: Solution) -> Stretches | None:
    """Returns the plan with its long routes cut, if it has any and one matrix cannot hold the problem."""
    long = [tour for tour in plan.tours if len(tour.stops) > VERY_LONG_ROUTE]
    if search.whole or not long or not can_be_cut(search.scaled):
        return None
    cuts = {tour: cut_at_random(tour, search.random) for tour in long}
    return Stretches(search.scaled, plan.tours, cuts, may_grow=plan.missing > 0)
