"""What threads, a cluster and a GPU have in common, and the crew that they make up."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from vrptw_plugin.search.workers.jobs import Job, Link, Outcome

Task = Callable[[Job, Link | None], Outcome]
Outcomes = list[Outcome | None]  # In the order of the jobs, with None for one that was lost.


class Workers(Protocol):
    @property
    def size(self) -> int:
        """How many jobs they do at once."""

    @property
    def reports(self) -> bool:
        """Whether a job can be halted, and reports its plans, before it ends."""

    def begin(self, task: Task, jobs: Sequence[Job], link: Link) -> Callable[[], Outcomes]:
        """Starts the jobs, and returns the function that waits for them."""


@dataclass(frozen=True)
class Crew:
    """The search relies on its `workers`. A `companion` does one more job beside them, which may do better."""

    workers: Workers
    companion: Workers | None = None

    @property
    def size(self) -> int:
        return self.workers.size

    @property
    def needs_rounds(self) -> bool:
        """One thread alone has nothing to pool, and shows its plans as it goes."""
        return self.size > 1 or self.companion is not None or not self.workers.reports

    def run(
        self, task: Task, jobs: Sequence[Job], link: Link, extra: Job | None = None
    ) -> tuple[Outcomes, Outcome | None]:
        """The workers' outcomes, and the companion's on `extra`."""
        if self.companion is None or extra is None:
            return self.workers.begin(task, jobs, link)(), None
        finish = self.companion.begin(task, [extra], link)
        try:
            outcomes = self.workers.begin(task, jobs, link)()
        finally:
            (other,) = finish()
        return outcomes, other
