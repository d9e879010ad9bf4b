"""Getting a device ready: loading the compiled kernels, compiling them on a first run, and opening the GPU."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from vrptw_kernels.data import FleetData, Pricing, RoutingData, StopData
from vrptw_kernels.formulas import HORIZON, UNLIMITED
from vrptw_kernels.toolchain.cache import NotCompiledError, on_building
from vrptw_kernels.toolchain.gpu import Gpu, GpuError, open_gpu
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.builds import Build, example_for

loaded_builds: set[Build] = set()


def tiny_problem(stops: int = 1) -> RoutingData:
    """Stops on a line with a depot at its end; enough to call every kernel."""
    places = np.arange(stops + 1) * 7 % (stops + 1)
    matrix = (np.abs(places[:, None] - places) * 100).astype(np.int32)
    nothing, never = np.zeros(stops, np.int32), np.full(stops, HORIZON, np.int32)
    listed = StopData(
        nothing, never, nothing, np.ones((stops, 1), np.int32), np.full(stops, np.inf), np.ones((stops, 1), bool)
    )
    whole = [np.array([value], np.int32) for value in (stops, stops, stops, 0, HORIZON, HORIZON, HORIZON, HORIZON)]
    fleet = FleetData(*whole, np.array([UNLIMITED]), np.zeros(1), np.ones(1), np.array([[3]], np.int32))  # type: ignore[call-arg]
    return RoutingData(matrix, matrix, listed, fleet)


@contextmanager
def _with_a_remedy() -> Iterator[None]:
    try:
        yield
    except NotCompiledError as error:
        raise DeviceError(f"{error}; run `vrptw-plugin doctor --portable` when you build the image") from error


def load_annealer(
    build: Build = Build.PLAIN, compiling: Callable[[], None] = lambda: None, is_large: bool = False
) -> None:
    """Calls `compiling` as soon as it turns out that the cache lacks it. A large problem also needs the rows.

    Raises `DeviceError` instead where compiling is forbidden.
    """
    from vrptw_kernels.anneal.annealer import Annealer
    from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
    from vrptw_kernels.rows.on_cpu import CpuRows
    from vrptw_plugin.scaling.convert import scale
    from vrptw_plugin.search.rows.tables import row_problem

    data = tiny_problem() if build is Build.PLAIN else replace(tiny_problem(), pricing=Pricing())
    with _with_a_remedy(), on_building(compiling):
        chain = Annealer(PreparedInstance(data, Tuning()), 0)
        chain.insert([0])
        chain.best_tours()
        if build is Build.PLAIN or is_large:
            CpuRows(row_problem(scale(example_for(Build.PLAIN))))
    loaded_builds.add(build)


def load_paper_kernels(compiling: Callable[[], None]) -> None:
    """Does for the paper's two phases what `load_annealer` does for the default search."""
    from vrptw_kernels.paper.insertion_compiled import CompiledAnts
    from vrptw_kernels.paper.network import as_rows, build_network
    from vrptw_kernels.paper.tabu_compiled import CompiledTabu
    from vrptw_kernels.paper.tabu_state import TabuRules

    network = build_network(tiny_problem())
    with _with_a_remedy(), on_building(compiling):
        CompiledAnts(network, 1, 1.0).build(np.ones((2, 2)), 0, range(1), np.zeros(1, np.int64), 1)
        CompiledTabu(network, as_rows([(0,)], 1, 4), 0, range(1), TabuRules(1, 1, 1, False)).advance(range(1))


def open_device() -> Gpu:
    """Raises `DeviceError`, with the remedy, if there is no GPU to use. Only the first call takes time."""
    try:
        return open_gpu()
    except GpuError as error:
        raise DeviceError(str(error)) from None


@contextmanager
def opening_meanwhile() -> Iterator[None]:
    """Starts CUDA in another thread while the caller reads its input, and then reports a missing GPU."""
    with ThreadPoolExecutor(1) as thread:
        opened = thread.submit(open_device)
        yield
        opened.result()
