"""The paper's two phases on a GPU, where a block of threads builds an ant or runs a chain, in `cuda/`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from vrptw_kernels.counter import mix
from vrptw_kernels.paper.network import INDEX_BITS, INFEASIBLE, MAX_CANDIDATES, SHARES, Network, RouteTimes, row_width
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.paper.tabu_state import TabuRules, spare_rows, start_chains
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import Program, source_text

_FILES = ("network", "insertion", "moves", "tabu")
_THREADS, _LEAST_BLOCKS = 256, 4  # So many blocks on a multiprocessor leave 64 registers for a thread.
_MOST_ANTS = 256
_BYTES_PER_CANDIDATE = 16
# These keep a launch short, so that Ctrl-C and a desktop's watchdog work.
_TESTS_PER_LAUNCH = 20_000_000  # For one ant.
_MOST_ITERATIONS = 256


def paper_source() -> str:
    """Returns the kernels' text, which is the same for every problem."""
    constants = {
        "INDEX_BITS": INDEX_BITS, "INFEASIBLE": INFEASIBLE, "MAX_CANDIDATES": MAX_CANDIDATES, "SHARES": SHARES,
        "MOST_ITERATIONS": _MOST_ITERATIONS, "MOST_THREADS": _THREADS, "LEAST_BLOCKS": _LEAST_BLOCKS,
    }  # fmt: skip
    return source_text((Path(__file__).parent / "cuda" / f"{name}.cu" for name in _FILES), constants)


def _upload(backend: Backend, network: Network, schedule: RouteTimes) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """Returns the members of a `Network` and of a `RouteTimes` of `cuda/network.cu`."""
    return (*backend.upload(network), len(network.ready) - 1), (*backend.upload(schedule), schedule.rows.shape[1])


class BlockAnts:
    """The twin of `CompiledAnts`, for one thread."""

    def __init__(self, network: Network, vehicles: int, beta: float, backend: Backend) -> None:
        xp, self._backend, self._vehicles = backend.xp, backend, vehicles
        self._program = Program(xp, paper_source())
        self.count, width = len(network.ready) - 1, row_width(network)
        most = self.count * width
        self.batch = batch = min(max(backend.memory // (most * _BYTES_PER_CANDIDATE), 1), _MOST_ANTS)
        self._steps_at_once = max(_TESTS_PER_LAUNCH // most, 1)
        self._turns = xp.zeros((batch, 3), dtype="int64")
        self._successors = xp.zeros((batch, self.count), dtype="int64")
        self._trails = xp.zeros(network.distance.shape, dtype="float64")
        weights, keys = xp.zeros((batch, most), dtype="float64"), xp.zeros((batch, most), dtype="int64")
        chosen = xp.zeros((batch, MAX_CANDIDATES), dtype="int64")
        ants = self._turns, self._successors, weights, keys, chosen, self._trails, float(beta), most
        empty = schedule_rows(np, network, np.full((1, width), self.count, np.int64))
        schedule = RouteTimes(*(np.repeat(table, batch, axis=0) for table in empty))
        self._arguments = *_upload(backend, network, schedule), ants

    def build(
        self,
        trails: Array,
        key: int,
        ants: range,
        starts: np.ndarray,
        candidates: int,
        halted: Callable[[], bool] = bool,
    ) -> np.ndarray | None:
        if len(ants) > self.batch or candidates > MAX_CANDIDATES:
            raise ValueError("there is no room for so many ants or candidates")
        turns = np.column_stack([mix(key, np.array(ants, np.int64)), starts, np.zeros(len(ants), np.int64)])
        self._turns[: len(ants)], self._trails[:] = self._backend.xp.asarray(turns), trails
        for first in range(0, self.count, self._steps_at_once):
            if halted():
                return None
            numbers = int(self._vehicles), int(candidates), first, min(first + self._steps_at_once, self.count)
            self._program.launch("build_ants", len(ants), _THREADS, *self._arguments, *numbers)
            successors = self._backend.download(self._successors[: len(ants)])
        return successors


class BlockTabu:
    """The twin of `CompiledTabu`."""

    def __init__(
        self, network: Network, rows: np.ndarray, key: int, chains: range, rules: TabuRules, backend: Backend
    ) -> None:
        xp, (schedule, state) = backend.xp, start_chains(network, rows, key, chains, rules.tenure)
        self._backend, self._state, self._program = backend, backend.upload(state), Program(xp, paper_source())
        self._costs = xp.zeros((len(chains), _MOST_ITERATIONS), dtype="int64")
        old = xp.asarray(np.tile(spare_rows(network, rows), (len(chains), 1, 1)))
        sizes = len(state.nodes), state.cells.shape[1], state.tabu.shape[1], len(rows)
        tables = *_upload(backend, network, schedule), (*self._state, *sizes)
        self._arguments = *tables, tuple(map(int, rules)), old, self._costs

    def advance(self, iterations: range) -> np.ndarray:
        costs = []
        for first in iterations[::_MOST_ITERATIONS]:
            last = min(first + _MOST_ITERATIONS, iterations.stop)
            self._program.launch("advance_chains", len(self._costs), _THREADS, *self._arguments, first, last)
            costs.append(self._backend.download(self._costs)[:, : last - first])
        return np.concatenate(costs, axis=1)

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        return self._backend.download(self._state.best_cost), self._backend.download(self._state.best_rows)
