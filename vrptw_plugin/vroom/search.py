"""The search for a VROOM request: how long it takes, and what it warns of."""

import time
from collections.abc import Callable
from dataclasses import replace

from vrptw_plugin import limits
from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import first_few
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.request import Callback, Request
from vrptw_plugin.search.result import Result
from vrptw_plugin.search.run import Run
from vrptw_plugin.search.solving import supervise
from vrptw_plugin.vroom.input.drafting import draft_of
from vrptw_plugin.vroom.input.narrowing import narrowed, tasks_with_lost_windows, vehicles_with_joined_breaks
from vrptw_plugin.vroom.input.request import VroomRequest
from vrptw_plugin.vroom.output.answers import answer_for_plan, given_plan
from vrptw_plugin.vroom.output.routes import Json

_MOST_EFFORT = 5
_LEAST_SECONDS = 0.5  # Loading takes longer than that anyway.
# A search that made fewer steps than this was starved of processor time.
_LEAST_STEPS, _LEAST_STEPS_PER_TASK = 500, 10


def search(
    request: VroomRequest,
    limit: float | None,
    effort: int,
    workers: int,
    started: float,
    note: Callable[[str], None],
    callback: Callback | None,
) -> tuple[Json, bool]:
    """Returns the answer, and whether the search was interrupted. The time of `limit` runs from `started`."""
    searched = narrowed(request)
    problem = draft_of(searched, with_all_distances=False).problem()
    first = Request(
        time_limit=planned_seconds(len(request.tasks), limit, effort),
        workers=min(max(workers, 1), available_cores()),
        initial=given_plan(request, problem),
        callback=callback,
    )
    result = supervise(Run(problem, first, started))
    plan = result.plan
    if result.interrupted and not plan.routes:  # Such a plan says nothing about any task.
        raise KeyboardInterrupt
    if further := _further_search(first, result, limit):
        result = supervise(Run(problem, further, time.perf_counter()))
        if result.plan.routes or not result.interrupted:
            plan = result.plan
    _warn_of_lost_times(request, plan, note)
    return answer_for_plan(request, problem, plan, searched), result.interrupted


def planned_seconds(tasks: int, limit: float | None, effort: int) -> float:
    """Scripts give -l as a cap, so a few tasks do not use all of a long one."""
    usual = default_time_limit(tasks)
    if limit is None:
        limit = usual * (min(effort, _MOST_EFFORT) + 1) / (_MOST_EFFORT + 1)
    return max(min(limit, max(usual, tasks**2 / 100)), _LEAST_SECONDS)


def _further_search(first: Request, result: Result, limit: float | None) -> Request | None:
    """On a busy machine the planned seconds may hold hardly a step. The search then goes on by steps, within -l."""
    least = _LEAST_STEPS + _LEAST_STEPS_PER_TASK * len(result.problem.stops)
    left = None if limit is None else limit - result.seconds
    has_time = left is None or left >= _LEAST_SECONDS
    if result.interrupted or not has_time or result.work.get("cpu", {}).get("steps", 0) >= least:
        return None
    return replace(first, time_limit=left, iterations=least, initial=result.plan if result.plan.routes else None)


def _warn_of_lost_times(request: VroomRequest, plan: Plan, note: Callable[[str], None]) -> None:
    """Says so where a task may have been left out only because the request was narrowed."""
    left_out = {stop.id for stop in plan.unassigned}
    if names := [f"{task.type} {task.id}" for task in tasks_with_lost_windows(request) if task.stop_id in left_out]:
        tried = f"only {limits.WINDOWS} of the time_windows of {first_few(names, 10)} were tried"
        note(f"Warning: {tried}; give fewer windows, to choose which.")
    if left_out and (names := [f"vehicle {vehicle.id}" for vehicle in vehicles_with_joined_breaks(request)]):
        unused = f"with more than {limits.BREAKS} breaks, {first_few(names, 10)} did no work between some of them"
        note(f"Warning: {unused}; plan fewer days at once, so that more tasks may fit.")
