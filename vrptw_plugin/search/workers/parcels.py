"""Jobs on their way to another machine. Each worker is sent the whole problem once, and keeps it for later jobs."""

import threading
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrptw_kernels.data import Pricing
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Outcome
from vrptw_plugin.search.workers.pool import Task

_MOST_KEPT = 2  # Several searches may share a worker.
_kept: dict[str, Workload] = {}
_lock = threading.Lock()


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
    with _lock:
        if (known := _kept.pop(message.key, whole)) is None:
            return None
        _kept[message.key] = known
        for key in list(_kept)[:-_MOST_KEPT]:
            del _kept[key]
    return task(message.job(known), None)
