"""Who runs the jobs: threads here, or the executor of a cluster."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass
from typing import TYPE_CHECKING

from vrptw_plugin.search.cores import available_cores
from vrptw_plugin.search.monitor import Monitor

if TYPE_CHECKING:
    from vrptw_plugin.search.jobs import Job, Link, Outcome

# How long past the deadline a cluster's answer is still waited for.
_GRACE_SECONDS = 2.0


@dataclass
class Crew:
    size: int
    threads: Executor
    cluster: Executor | None
    monitor: Monitor
    deadline: float

    def run(
        self, task: "Callable[[Job, Link | None], Outcome]", jobs: "Sequence[Job]", link: "Link"
    ) -> "list[Outcome | None]":
        """The outcomes in the order of the jobs; None for a job that the cluster lost."""
        if self.cluster is None:
            outcomes: list[Outcome | None] = list(self.threads.map(task, jobs, [link] * len(jobs)))
        else:
            outcomes = self._run_remotely(self.cluster, task, jobs)
        steps = sum(outcome.steps for outcome in outcomes if outcome)
        self.monitor.count("cpu" if self.cluster is None else "cluster", "steps", steps)
        if self.cluster is not None and not any(outcomes) and not self.monitor.stop.is_set():
            self.monitor.notes.append("The cluster gave no answer, so the search went on without it.")
            self.cluster, self.size = None, min(self.size, available_cores())
        return outcomes

    def _run_remotely(
        self, cluster: Executor, task: "Callable[[Job, Link | None], Outcome]", jobs: "Sequence[Job]"
    ) -> "list[Outcome | None]":
        futures: list[Future[Outcome]] = []
        try:
            futures += [cluster.submit(task, job, None) for job in jobs]
        except Exception as error:  # Executors differ in what they raise when their cluster is gone.
            self._note_loss(error)
            return [None] * len(jobs)
        while wait(futures, 0.05).not_done and not self.monitor.stop.is_set():
            if time.perf_counter() > self.deadline + _GRACE_SECONDS:
                break
        return [self._outcome(future) for future in futures]

    def _outcome(self, future: "Future[Outcome]") -> "Outcome | None":
        if not future.done():
            future.cancel()
            return None
        try:
            return future.result()
        except Exception as error:
            self._note_loss(error)
            return None

    def _note_loss(self, error: Exception) -> None:
        note = f"The cluster lost a job ({type(error).__name__}); its routes were kept as they were."
        if note not in self.monitor.notes:
            self.monitor.notes.append(note)
