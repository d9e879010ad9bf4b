"""Workers behind any executor. While they are gone, threads on this machine do their jobs.

Each worker is sent the whole problem once, and keeps it for later jobs.
"""

import threading
import time
import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrptw_kernels.data import Pricing
from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.search.budget import NOMINAL_STEPS_PER_SECOND, Budget
from vrptw_plugin.search.builds import Build
from vrptw_plugin.search.loading import load_annealer
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.dask import Headcount
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome
from vrptw_plugin.search.workers.pool import Outcomes, Task, Threads

_PAST_DEADLINE_SECONDS = 2.0
# An executor does not tell whether anyone is working, so a round that takes far too long counts as lost.
_SPARE_SECONDS, _FIRST_SPARE_SECONDS = 5.0, 60.0  # A worker's first job may compile.
_SLOWEST_STEPS_PER_SECOND = NOMINAL_STEPS_PER_SECOND / 10
_LOST = "The cluster lost its workers or stopped answering, so the search went on without it."
_BACK = "The cluster answered again, and the search went back to it."
_MOST_KEPT_PROBLEMS = 2  # Several searches may share a worker.
_kept_problems: dict[str, Workload] = {}
_kept_lock = threading.Lock()


def _wake(when: float, build: Build) -> None:
    """A worker that has done this is ready for jobs. `when` keeps an executor from remembering the answer."""
    load_annealer(build)


def _longest_seconds(job: Job) -> float:
    steps, seconds = job.allowance.steps, job.allowance.seconds
    return seconds if steps is None else min(seconds, steps / _SLOWEST_STEPS_PER_SECOND)


class Cluster:
    """Close it when the search is over."""

    reports = False

    def __init__(self, executor: Executor, here: Threads, budget: Budget, build: Build) -> None:
        self.whole: Workload | None = None  # The problem that the workers keep, if one matrix holds it.
        self._key = uuid.uuid4().hex
        self._executor, self._here, self._budget, self._monitor = executor, here, budget, here.monitor
        self._headcount, self._build = Headcount(executor), build
        self._spare_seconds = _FIRST_SPARE_SECONDS
        self._call: Future[None] | None = None  # Waits for a worker, for as long as they are gone.

    @property
    def size(self) -> int:
        """A run by steps keeps its size wherever its jobs are done, and so still repeats exactly."""
        is_whole = self._call is None or self._budget.steps is not None
        return self._here.size if is_whole else min(self._here.size, available_cores())

    def run(self, task: Task, jobs: Sequence[Job], link: Link) -> Outcomes:
        began = time.perf_counter()
        futures = [self._send(task, job, with_problem=False) for job in jobs] if self._call is None else []
        outcomes: Outcomes = self._collect(task, futures, jobs, began) if futures else [None] * len(jobs)
        self._make_up(task, jobs, link, outcomes, time.perf_counter() - began)
        self._look_for_workers()
        return outcomes

    def close(self) -> None:
        self._headcount.close()
        if self._call is not None:
            self._call.cancel()

    def _send(self, task: Task, job: Job, with_problem: bool) -> "Future[Outcome | None]":
        if self.whole is None:  # A group of a large problem takes its own rows of any matrix along.
            return self._submit(task, job, Link())
        return self._submit(run_message, task, JobMessage.of(job, self._key), self.whole if with_problem else None)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        try:
            return self._executor.submit(function, *arguments)
        except Exception as error:  # Executors differ in what they raise when their cluster is gone.
            failed: Future[Any] = Future()
            failed.set_exception(error)
            return failed

    def _collect(
        self, task: Task, futures: "list[Future[Outcome | None]]", jobs: Sequence[Job], began: float
    ) -> Outcomes:
        lengths = [_longest_seconds(job) for job in jobs]
        due = began + 2 * max(*lengths, sum(lengths) / self.size) + self._spare_seconds
        due = min(due, self._budget.deadline + _PAST_DEADLINE_SECONDS)
        while True:
            done = wait(futures, 0.05).done
            for number, future in enumerate(futures):
                if future in done and not future.cancelled() and not future.exception() and future.result() is None:
                    futures[number] = self._send(task, jobs[number], with_problem=True)
            waiting = [future for future in futures if future not in done]
            if not waiting or self._monitor.stop.is_set() or self._headcount.is_zero or time.perf_counter() > due:
                break
        outcomes = [self._outcome(future) for future in futures]
        if any(outcomes):
            self._spare_seconds = _SPARE_SECONDS
            self._monitor.count("cluster", "steps", sum(outcome.steps for outcome in outcomes if outcome))
        is_given_up = bool(waiting) and self._budget.seconds_left > 0
        if (is_given_up or not any(outcomes)) and not self._monitor.stop.is_set():
            self._monitor.note_once(_LOST)
            self._call = self._submit(_wake, time.time(), self._build)
        return outcomes

    def _outcome(self, future: "Future[Outcome | None]") -> Outcome | None:
        if not future.done():
            future.cancel()
            return None
        try:
            return future.result()
        except Exception as error:
            self._monitor.note_once(f"The cluster lost a job ({type(error).__name__}).")
            return None

    def _make_up(self, task: Task, jobs: Sequence[Job], link: Link, outcomes: Outcomes, elapsed: float) -> None:
        """Does the jobs that have no outcome here, in what is left of their time."""
        lost = {
            number: replace(job, allowance=replace(job.allowance, seconds=job.allowance.seconds - elapsed))
            for number, job in enumerate(jobs)
            if outcomes[number] is None and job.allowance.seconds > elapsed and not link.halted()
        }
        if lost:
            for number, outcome in zip(lost, self._here.run(task, list(lost.values()), link), strict=True):
                outcomes[number] = outcome

    def _look_for_workers(self) -> None:
        if self._call is None or not self._call.done() or self._headcount.is_zero:
            return
        if self._call.cancelled() or self._call.exception():
            self._call = self._submit(_wake, time.time(), self._build)
        else:
            self._call = None
            self._monitor.note_once(_BACK)


@dataclass(frozen=True)
class JobMessage:
    """A job without its workload. That is the problem with this `key`, or the part of it with these `stops`."""

    key: str
    terms: dict[str, Any]
    stops: np.ndarray | None
    vehicles: np.ndarray
    pricing: Pricing | None

    @classmethod
    def of(cls, job: Job, key: str) -> "JobMessage":
        workload = job.workload
        terms = {name: value for name, value in vars(job).items() if name != "workload"}
        stops = workload.origin[1] if workload.origin else None
        return cls(key, terms, stops, workload.scaled.fleet.count, workload.scaled.pricing)

    def job(self, whole: Workload) -> Job:
        if self.stops is None:
            return Job(whole, **self.terms)
        part = replace(whole.scaled.part(self.stops, self.vehicles), pricing=self.pricing)
        return Job(whole.for_part(part, self.stops), **self.terms)


def run_message(task: Task, message: JobMessage, whole: Workload | None) -> Outcome | None:
    """Runs on the worker. Returns None if that lacks the problem, and was not sent it."""
    with _kept_lock:
        if (known := _kept_problems.pop(message.key, whole)) is None:
            return None
        _kept_problems[message.key] = known
        for key in list(_kept_problems)[:-_MOST_KEPT_PROBLEMS]:
            del _kept_problems[key]
    return task(message.job(known), Link())
