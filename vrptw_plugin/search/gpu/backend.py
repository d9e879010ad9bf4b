"""A GPU for each method, once it has passed that method's self-test."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_kernels.anneal.instance import Tuning
from vrptw_kernels.anneal.replicas.board import Board, Card, Part, Shape, WrongAnswerError
from vrptw_kernels.data import Tour
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.toolchain.backend import Backend
from vrptw_kernels.toolchain.cache import on_building
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.gpu.checks import Gpu, gpu_install_line, too_little_memory
from vrptw_plugin.search.loading import tiny_problem
from vrptw_plugin.search.paper.engines import Engines

_WARPS_PER_MULTIPROCESSOR = 16  # What the annealer's registers allow.
_PAPER_BYTES_PER_ARC = 48  # Matrices and trails, with the copies that an update makes.
_MOST_ARCS, _ARCS_PER_STOP_IN_PARTS = 3000**2, 1000
_DIFFERS = "its answer differs from the CPU's"


def _backend(gpu: Gpu, needed: int) -> Backend:
    if needed > gpu.free_bytes // 2:
        raise DeviceError(too_little_memory(gpu.free_bytes, 2 * needed))
    finished = gpu.cupy.cuda.Event(block=True, disable_timing=True)

    def download(array: Any) -> np.ndarray:
        """Sleeps until the card is done. Left to CuPy, it would spin on a core that a worker needs."""
        finished.record()
        finished.synchronize()
        return np.asarray(gpu.cupy.asnumpy(array))

    return Backend(gpu.cupy, download, gpu.free_bytes // 2 - needed // 2, gpu.has_numba_cuda)


@contextmanager
def _self_test(compiling: Callable[[], None]) -> Iterator[None]:
    try:
        with on_building(compiling):
            yield
    except DeviceError:
        raise
    except Exception as error:
        fault = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        raise DeviceError(
            f"The GPU failed its self-test ({_DIFFERS if isinstance(error, WrongAnswerError) else fault}). "
            f"Update the driver, run {gpu_install_line()} again, or leave out --device gpu."
        ) from None


def paper_engines(gpu: Gpu, stops: int = 0, compiling: Callable[[], None] = lambda: None) -> Engines:
    """Raises `DeviceError` unless the device gives the CPU's answers on a tiny problem."""
    with _self_test(compiling):
        engines = Engines("gpu", backend=_backend(gpu, stops**2 * _PAPER_BYTES_PER_ARC))
        if _paper_answers(engines) != _paper_answers(Engines("numpy")):
            raise WrongAnswerError
    return engines


def _paper_answers(engines: Engines) -> list[object]:
    network, trails = build_network(tiny_problem(5)), engines.backend.xp.full((6, 6), 0.5, dtype="float64")
    ants = engines.ants(network, 5, 1.0).build(trails, 1, range(2), np.arange(2), 3)
    (tabu,) = engines.tabu(network, as_rows([(0, 3, 1), (4, 2)], 5, 6), 1, 2, TabuRules(8, 2, 2, True))
    return [np.asarray(ants).tolist(), tabu.advance(range(3)).tolist()]


def open_card(gpu: Gpu, stops: int = 0, compiling: Callable[[], None] = lambda: None) -> Card:
    """Raises `DeviceError` unless it improves a tiny plan, at the cost that the CPU finds for it."""
    with _self_test(compiling):
        from vrptw_kernels.anneal.replicas.on_card import DeviceCard, bytes_needed

        warps = gpu.multiprocessors * _WARPS_PER_MULTIPROCESSOR
        matrices = 8 * max(min(stops**2, _MOST_ARCS), stops * _ARCS_PER_STOP_IN_PARTS)
        card = DeviceCard(_backend(gpu, bytes_needed(stops, warps) + matrices), warps)
        improve_a_tiny_plan(card)
    return card


def improve_a_tiny_plan(card: Card) -> None:
    data, depot, depot_first = tiny_problem(5), np.zeros(1, np.int32), np.roll(np.arange(6), 1)
    matrix = data.distance[depot_first][:, depot_first]
    board = Board(data.stops, replace(data.fleet, start=depot, end=depot), Tuning(), [0])
    board.set_plan([Tour(0, (stop,)) for stop in range(5)])
    board.set_parts([Part(np.arange(5), matrix, matrix)])
    card.load(board)
    before, groups = board.proved_cost(), board.deal(Shape(5, 5, 0), card.warps)
    board.take_back(groups, harvests := card.anneal(groups, 1, 4, 0.0, 0))
    if not harvests["cost"].sum() == board.proved_cost() < before:
        raise WrongAnswerError
