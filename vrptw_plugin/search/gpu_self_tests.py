"""Each method's self-test: the GPU must give the CPU's answers on a small problem. It also compiles the kernels."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.rows.layout import Rounds, RowPlan
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_kernels.rows.on_gpu import GpuRows, bytes_needed
from vrptw_kernels.toolchain.backend import Backend
from vrptw_kernels.toolchain.gpu import OR_THE_CPU, Gpu, GpuError, WrongAnswerError, gpu_install_line
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.loading import tiny_problem
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.rows.cooling import HOT, NARROWEST, WIDEST, Rows, temperature_unit
from vrptw_plugin.search.rows.plans import drivable_tours, lay_out
from vrptw_plugin.search.rows.tables import matrix_bytes, row_problem

_PAPER_BYTES_PER_ARC = 48  # Matrices and trails, with the copies that an update makes.
_TEST_STOPS, _TEST_ROUNDS = 100, 4
_DIFFERS = "its answer differs from the CPU's"


@contextmanager
def _as_device_error() -> Iterator[None]:
    try:
        yield
    except GpuError as error:
        raise DeviceError(str(error)) from None
    except Exception as error:
        fault = f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"
        raise DeviceError(
            f"The GPU failed its self-test ({_DIFFERS if isinstance(error, WrongAnswerError) else fault}). "
            f"Update the driver, run {gpu_install_line()} again, {OR_THE_CPU}."
        ) from None


def tested_for_paper(gpu: Gpu, stops: int = 0) -> Engines:
    """Raises `DeviceError` unless the GPU has room for so many stops, and gives the CPU's ants and moves."""
    with _as_device_error():
        engines = Engines("gpu", backend=gpu.backend(stops**2 * _PAPER_BYTES_PER_ARC))
        if _paper_answers(engines) != _paper_answers(Engines("numpy")):
            raise WrongAnswerError
    return engines


def _paper_answers(engines: Engines) -> list[object]:
    network, trails = build_network(tiny_problem(5)), engines.backend.xp.full((6, 6), 0.5, dtype="float64")
    ants = engines.ants(network, 5, 1.0).build(trails, 1, range(2), np.arange(2), 3)
    (tabu,) = engines.tabu(network, as_rows([(0, 3, 1), (4, 2)], 5, 6), 1, 2, TabuRules(8, 2, 2, True))
    return [np.asarray(ants).tolist(), tabu.advance(range(3)).tolist()]


def tested_for_rows(gpu: Gpu, scaled: ScaledProblem) -> Backend:
    """Raises `DeviceError` unless the GPU has room for the problem, and makes its twin's steps on a part of it."""
    part = scaled.part(np.arange(min(scaled.stop_count, _TEST_STOPS)), scaled.fleet.count)
    twin = CpuRows(row_problem(part, scaled))
    start = lay_out(part, drivable_tours(part, twin.savings_tours()))
    heat = HOT * temperature_unit(part, twin.neighbours)
    rounds = Rounds(0, _TEST_ROUNDS, NARROWEST, heat, seed=0, has_missing=True)
    expected = _row_answers(twin, start, rounds)
    with _as_device_error():
        backend = gpu.backend(bytes_needed(scaled.stop_count, WIDEST) + matrix_bytes(scaled))
        if _row_answers(GpuRows(twin.problem, backend), start, rounds) != expected:
            raise WrongAnswerError
    return backend


def _row_answers(rows: Rows, start: RowPlan, rounds: Rounds) -> list[object]:
    rows.load(start)
    return [rows.neighbours.tolist(), rows.run(rounds), rows.locations().tolist(), rows.plan().costs.tolist()]
