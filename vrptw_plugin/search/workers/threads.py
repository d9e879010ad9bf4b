"""Workers on this machine. The kernels release the GIL."""

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.workers.jobs import Job, Link
from vrptw_plugin.search.workers.pool import Outcomes, Task


@dataclass(frozen=True)
class Threads:
    executor: Executor
    size: int
    monitor: Monitor
    reports = True

    def run(self, task: Task, jobs: Sequence[Job], link: Link) -> Outcomes:
        """A job whose turn comes after the search has ended is not set up."""
        outcomes = list(self.executor.map(lambda job: None if link.halted() else task(job, link), jobs))
        self.monitor.count("cpu", "steps", sum(outcome.steps for outcome in outcomes if outcome))
        return outcomes
