"""A GPU as a worker."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.layout import room_for
from vrptw_kernels.data import Tour
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.solution import Solution, assess
from vrptw_plugin.search.workers.crew import Outcomes, Task
from vrptw_plugin.search.workers.jobs import Job, Link, Outcome, run_job, start_chain

_THREADS_PER_CHAIN = 16
_LAUNCH_SECONDS = 0.05  # Short enough for Ctrl-C, the time limit and a desktop's watchdog.
_SLOWER_THAN_A_CORE = 50  # For planning, when a run is counted in steps.


class GpuChains:
    """Runs one job a round as many chains, in a thread of its own. After a fault it stays out of the search."""

    size, reports = 1, False

    def __init__(self, backend: Backend, stops: int, monitor: Monitor) -> None:
        self.backend, self.room, self.monitor = backend, room_for(stops), monitor
        self._uploaded: object = None
        self._failed = False

    def begin(self, task: Task, jobs: Sequence[Job], link: Link) -> Callable[[], Outcomes]:
        """Its kernel is that of `run_job`, so any other task gets no outcome."""
        thread = ThreadPoolExecutor(1, thread_name_prefix="vrptw-gpu")
        future = thread.submit(lambda: [self._guarded(job, link) if task is run_job else None for job in jobs])
        thread.shutdown(wait=False)
        return future.result

    def _guarded(self, job: Job, link: Link) -> Outcome | None:
        try:
            return None if self._failed else self._anneal(job, link)
        except Exception as error:
            self._failed = True
            self.monitor.note_device_fault(error)
            return None

    def _anneal(self, job: Job, link: Link) -> Outcome | None:
        from vrptw_kernels.anneal.chains_cuda import DeviceChains, DeviceInstance, fits_room

        began, start = time.perf_counter(), start_chain(job)
        if not fits_room(start, self.room):
            return None
        instance = self._uploaded
        if not isinstance(instance, DeviceInstance) or instance.host is not start.instance:
            instance = self._uploaded = DeviceInstance(start, self.room, self.backend)
        chains = DeviceChains(
            instance, start, max(min(self.backend.threads // _THREADS_PER_CHAIN, instance.most_chains()), 1)
        )
        allowance = replace(
            job.allowance, steps=job.allowance.steps and max(job.allowance.steps // _SLOWER_THAN_A_CORE, 1)
        )
        steps, batch, scores = 0, 1, None
        while (done := allowance.used((launched := time.perf_counter()) - began, steps)) < 1 and not link.halted():
            scores = chains.anneal(batch, job.temperature(done))
            steps += batch
            self.monitor.count("gpu", "steps", batch * chains.count)
            batch = (
                8
                if allowance.steps
                else max(min(2 * batch, int(batch * _LAUNCH_SECONDS / (time.perf_counter() - launched))), 1)
            )
        if scores is None:
            return None
        last, best = (chains.fetch(int(np.lexsort(scores[:, columns].T)[0])) for columns in ([1, 0], [3, 2]))
        return Outcome(_verified(job, start, last.tours()), _verified(job, start, best.best_tours()), 0)


def _verified(job: Job, chain: Annealer, tours: list[Tour]) -> Solution:
    """A faulty device may answer without an error, so the CPU drives its routes once more."""
    if chain.load(tours):
        raise DeviceError("it returned a route that breaks a rule")
    return assess(job.workload.scaled, tours)
