"""The GPU's part in a search: its backend, its self-test, and the chains that anneal beside the workers."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.data import Tour
from vrptw_kernels.paper.insertion_array import ArrayAnts
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_array import ArrayTabu
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.gpu_checks import gpu_install_line, open_device, too_little_memory
from vrptw_plugin.search.jobs import Job, Link, Outcome, start_chain
from vrptw_plugin.search.loading import tiny_problem
from vrptw_plugin.search.monitor import Monitor, Solution
from vrptw_plugin.search.start import assess

_THREADS_PER_MULTIPROCESSOR, _THREADS_PER_CHAIN = 512, 16
_BYTES_PER_ARC = 48  # Matrices and trails, with the copies that an update makes.
_LAUNCH_SECONDS = 0.05  # Short enough for Ctrl-C, the time limit and a desktop's watchdog.
_SLOWER_THAN_A_CORE = 50  # For planning, when a run is counted in steps.
_QUIET_SECONDS = 2.0


def _room(stops: int) -> tuple[int, int]:
    from vrptw_kernels.anneal.chains_cuda import LARGE_ROOM, SMALL_ROOM

    return SMALL_ROOM if stops <= SMALL_ROOM[0] else LARGE_ROOM


def gpu_backend(*, annealing: bool, stops: int = 0, compiling: Callable[[], None] = lambda: None) -> Backend:
    """Raises `DeviceError` unless the device gives the CPU's answers on a tiny problem."""
    gpu = open_device()
    if (needed := min(stops, _room(stops)[0]) ** 2 * _BYTES_PER_ARC) > gpu.free_bytes // 2:
        raise DeviceError(too_little_memory(gpu.free_bytes, 2 * needed))
    slow = threading.Timer(_QUIET_SECONDS, compiling)
    slow.start()
    try:
        from vrptw_kernels.paper.fused_cuda import FusedKernels

        fused = FusedKernels(gpu.cupy, gpu.multiprocessors * _THREADS_PER_MULTIPROCESSOR)
        backend = Backend(
            gpu.cupy,
            gpu.cupy.asnumpy,
            gpu.free_bytes // 2 - needed // 2,
            fused.insertion_weights,
            fused.move_deltas,
            fused.threads,
        )
        agrees = _paper_answers(backend) == _paper_answers(Backend()) and (
            not annealing or _chains_agree(backend, _room(stops))
        )
        fault = None if agrees else "its answer differs from the CPU's"
    except Exception as error:
        fault = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
    finally:
        slow.cancel()
    if fault:
        raise DeviceError(
            f"The GPU failed its self-test ({fault}). Update the driver, run {gpu_install_line()} again, "
            "or leave out --device gpu."
        )
    return backend


def _paper_answers(backend: Backend) -> list[object]:
    network = build_network(tiny_problem(5))
    ants = ArrayAnts(network, 5, 1.0, backend).build(
        backend.xp.full((6, 6), 0.5, dtype="float64"), 1, range(2), np.arange(2), 3
    )
    tabu = ArrayTabu(network, as_rows([(0, 3, 1), (4, 2)], 5, 6), 1, range(2), TabuRules(8, 2, 2, True), backend)
    return [np.asarray(ants).tolist(), tabu.advance(range(3)).tolist()]


def _chains_agree(backend: Backend, room: tuple[int, int]) -> bool:
    from vrptw_kernels.anneal.chains_cuda import DeviceChains, DeviceInstance

    chain = Annealer(PreparedInstance(tiny_problem(5), Tuning()), 1)
    chain.insert(range(5))
    chains = DeviceChains(DeviceInstance(chain, room, backend), chain, 1)
    chains.anneal(10, 300.0)
    chain.anneal(10, 300.0)
    return chains.fetch(0).tours() == chain.tours()


class GpuCompanion:
    """Runs one job a round as many chains, in a thread of its own. After a fault it stays out of the search."""

    def __init__(self, backend: Backend, stops: int, monitor: Monitor) -> None:
        self.backend, self.room, self.monitor = backend, _room(stops), monitor
        self._uploaded: object = None
        self._failed = False

    def begin(self, job: Job, link: Link) -> Callable[[], Outcome | None]:
        thread = ThreadPoolExecutor(1, thread_name_prefix="vrptw-gpu")
        future = thread.submit(self._guarded, job, link)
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

        began, start = time.perf_counter(), start_chain(job, job.workload.instance)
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
