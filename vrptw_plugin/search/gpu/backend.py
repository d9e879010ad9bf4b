"""The array backend of a GPU, once it has passed a self-test."""

import threading
from collections.abc import Callable

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.anneal.layout import Room, room_for
from vrptw_kernels.paper.insertion_array import ArrayAnts
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_array import ArrayTabu
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.gpu.checks import Gpu, gpu_install_line, too_little_memory
from vrptw_plugin.search.loading import tiny_problem

_THREADS_PER_MULTIPROCESSOR = 512
_BYTES_PER_ARC = 48  # Matrices and trails, with the copies that an update makes.
_QUIET_SECONDS = 2.0


def gpu_backend(gpu: Gpu, *, annealing: bool, stops: int = 0, compiling: Callable[[], None] = lambda: None) -> Backend:
    """Raises `DeviceError` unless the device gives the CPU's answers on a tiny problem."""
    if (needed := min(stops, room_for(stops)[0]) ** 2 * _BYTES_PER_ARC) > gpu.free_bytes // 2:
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
            not annealing or _chains_agree(backend, room_for(stops))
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


def _chains_agree(backend: Backend, room: Room) -> bool:
    from vrptw_kernels.anneal.chains_cuda import DeviceChains, DeviceInstance

    chain = Annealer(PreparedInstance(tiny_problem(5), Tuning()), 1)
    chain.insert(range(5))
    chains = DeviceChains(DeviceInstance(chain, room, backend), chain, 1)
    chains.anneal(10, 300.0)
    chain.anneal(10, 300.0)
    return chains.fetch(0).tours() == chain.tours()
