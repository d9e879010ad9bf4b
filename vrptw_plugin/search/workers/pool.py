"""What the search asks of its workers, and the workers on this machine."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Protocol

from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome

Task = Callable[[Job, Link], Outcome]
Outcomes = list[Outcome | None]  # In the order of the jobs, with None for one that was lost.


class WorkerPool(Protocol):
    @property
    def size(self) -> int:
        """How many jobs they do at once."""

    @property
    def reports(self) -> bool:
        """Whether a job can be halted, and reports its plans, before it ends."""

    def run(self, task: Task, jobs: Sequence[Job], link: Link) -> Outcomes:
        """Does the jobs, and waits for them."""


@dataclass(frozen=True)
class Threads:
    """The pool on this machine. Its threads work side by side, since the kernels release the GIL."""

    executor: Executor
    size: int
    monitor: Monitor
    reports = True

    def run(self, task: Task, jobs: Sequence[Job], link: Link) -> Outcomes:
        """A job whose turn comes after the search has ended is not set up."""
        outcomes = list(self.executor.map(lambda job: None if link.halted() else task(job, link), jobs))
        self.monitor.count("cpu", "steps", sum(outcome.steps for outcome in outcomes if outcome))
        return outcomes
