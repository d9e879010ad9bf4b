"""A job's search, which reports its progress and its best plan, and can go on from a stored one."""

import contextlib
import json
import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from vrptw_kernels.toolchain.cache import from_the_cache_alone
from vrptw_plugin.errors import DeviceError, InputError
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.search.bonds import Baseline
from vrptw_plugin.search.builds import Build
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.loading import load_annealer
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Progress, Result
from vrptw_plugin.search.run import Run
from vrptw_plugin.search.solving import prepared, supervise
from vrptw_plugin.search.workers.dask import connected
from vrptw_plugin.service import schemas
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Report, Solve
from vrptw_plugin.service.workers.answers import as_bytes, example_job
from vrptw_plugin.service.workers.bodies import document_in, plan_in, search_in, validated
from vrptw_plugin.writing import render_result

_REPORTING_SECONDS, _PLAN_SECONDS = 0.2, 1.0
_NEARLY_ALL = 0.9  # A search keeps a little of its time for the check.
_SHARE_FOR_PLANS = 0.05  # Of the time, at most so much goes into checking and writing plans on the way.


def warm_up(config: Config) -> None:
    """The build for all rules is loaded only if it is compiled already, since many services never need it."""
    builds = [Build.PLAIN]
    with contextlib.suppress(DeviceError), from_the_cache_alone():
        load_annealer(Build.RICH)
        builds.append(Build.RICH)
    for build in builds:
        solve(Solve(example_job(build), None, 0.0), config, threading.Event(), lambda report: None)


def solve(task: Solve, config: Config, stop: threading.Event, send: Callable[[Report], None]) -> Report:
    started = time.perf_counter()
    job = validated(schemas.JobRequest, document_in(task.body))
    problem, request = search_in(job, config)
    if config.osrm:  # A router may take any time to answer, and the search should not pay for that.
        started = time.perf_counter()
    reporter = _Reporter(task, problem, request, stop, send)
    with connected(config.scheduler if job.method == "hybrid" else None) as (executor, slots):
        seconds_left = max((request.time_limit or 0.0) - task.seconds, 0.0)
        workers = min(job.workers or slots, slots) if slots else request.workers
        request = replace(
            request,
            time_limit=seconds_left,
            workers=workers,
            device=config.device,
            executor=executor,
            callback=reporter,
        )
        reporter.run = _going_on(task.plan, problem, request, started)
        result = supervise(reporter.run)
    is_by_steps = job.time_limit is None and (job.iterations is not None or job.method == "paper")
    if is_by_steps and result.seconds >= _NEARLY_ALL * seconds_left:
        cut = f"The search ran into this service's limit of {config.most_seconds:g} s, so it may not repeat exactly."
        result = replace(result, notes=(*result.notes, cut))
    # Such a run must repeat exactly, so it does not depend on which plans were seen on the way.
    is_exact = job.iterations is not None and task.plan is None
    has_no_plan = stop.is_set() and not result.plan.routes
    plan = None if has_no_plan else reporter.plan_unless_worse(result, is_exact)
    return Report(task.seconds + result.seconds, None, plan)


def _going_on(stored: bytes | None, problem: Problem, request: Request, started: float) -> Run:
    """Starts from the stored plan, unless the job's rules are about its own initial one."""
    given = request.initial
    is_bound = request.fit_in or request.change_cost or request.stopped or request.now is not None
    if stored is None or is_bound or (given and given.now is not None):
        return prepared(problem, request, started)
    run = prepared(problem, replace(request, initial=plan_in("the stored plan", stored, problem)), started)
    run.baseline = Baseline(problem, given, None) if given else None
    return run


class _Reporter:
    """The search's callback. It never sends a plan that is worse than the stored one."""

    run: Run

    def __init__(
        self, task: Solve, problem: Problem, request: Request, stop: threading.Event, send: Callable[[Report], None]
    ) -> None:
        self._earlier_seconds, self._stop, self._send = task.seconds, stop, send
        self._counts_vehicles = request.objective == "vehicles"
        self._has_optional_stops = any(each.penalty is not None for each in problem.resolved.goods.absences(()))
        self._stored_rank = self._rank(json.loads(task.plan)) if task.plan else None
        self._next_report, self._next_plan, self._last_seen = 0.0, _REPORTING_SECONDS, (0, 0, math.inf)

    def _rank(self, plan: dict[str, Any]) -> tuple[float, ...]:
        """Smaller is better. With optional stops, fewer vehicles are no gain as such, so any later plan counts."""
        faults = (sum(stop["required"] for stop in plan["unassigned"]), len(plan["underused"]))
        cost = plan["cost"] + plan.get("change_cost", 0.0)
        if not self._counts_vehicles:
            return (*faults, cost)
        return faults if self._has_optional_stops else (*faults, plan["vehicles"], cost)

    def plan_unless_worse(self, result: Result, is_exact: bool = False) -> bytes | None:
        whole = replace(result, seconds=self._earlier_seconds + result.seconds, interrupted=False)
        plan = as_bytes(render_result(".json", whole))
        rank = self._rank(json.loads(plan))
        if not is_exact and self._stored_rank is not None and rank > self._stored_rank:
            return None
        self._stored_rank = rank
        return plan

    def __call__(self, progress: Progress) -> None:
        if self._stop.is_set():
            self.run.monitor.stop.set()
        # While it compiles, the search's clock runs on, and is set back afterwards.
        seconds = 0.0 if progress.phase == Stage.COMPILE else progress.seconds
        if time.monotonic() >= self._next_report:
            cost = progress.cost if math.isfinite(progress.cost) else None
            facts = {name: getattr(progress, name) for name in ("phase", "done", "vehicles", "missing")}
            self._send(Report(self._earlier_seconds + seconds, facts | {"cost": cost}, self._new_plan(progress)))
            self._next_report = time.monotonic() + _REPORTING_SECONDS

    def _new_plan(self, progress: Progress) -> bytes | None:
        """Returns the best plan so far, if it is time for one. The last plan needs no forerunner."""
        seen = (progress.missing, progress.vehicles, progress.cost)
        is_due = self._next_plan <= progress.seconds < (self.run.time_limit or math.inf) - _REPORTING_SECONDS
        if not is_due or seen == self._last_seen or progress.cost == math.inf:
            return None
        began, plan = time.perf_counter(), None
        with contextlib.suppress(InputError):  # A replanning may have no plan yet that keeps every rule.
            plan = self.plan_unless_worse(self.run.result(interrupted=True))
        pause = max(_PLAN_SECONDS, (time.perf_counter() - began) / _SHARE_FOR_PLANS)
        self._last_seen, self._next_plan = seen, progress.seconds + pause
        return plan
