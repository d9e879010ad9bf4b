"""Workers on this machine. The kernels release the GIL."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.workers.crew import Outcomes, Task
from vrptw_plugin.search.workers.jobs import Job, Link


@dataclass(frozen=True)
class Threads:
    pool: Executor
    size: int
    monitor: Monitor
    reports = True

    def run(self, task: Task, jobs: Sequence[Job], link: Link) -> Outcomes:
        outcomes = list(self.pool.map(task, jobs, [link] * len(jobs)))
        self.monitor.count("cpu", "steps", sum(outcome.steps for outcome in outcomes))
        return [*outcomes]
