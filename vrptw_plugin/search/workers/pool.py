"""What threads and a cluster have in common."""

from collections.abc import Callable, Sequence
from typing import Protocol

from vrptw_plugin.search.workers.jobs import Job, Link, Outcome

Task = Callable[[Job, Link | None], Outcome]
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
