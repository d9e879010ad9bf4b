"""Phase 2 on a card. A block runs one chain for many iterations, and its threads share the neighbours."""

import numpy as np

from vrptw_kernels.paper.network import INFEASIBLE, Network, Schedule
from vrptw_kernels.paper.tabu_compiled import best_neighbour, make_move, remember_best, spare_rows
from vrptw_kernels.paper.tabu_state import Chains, TabuRules, start_chains
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import Launcher
from vrptw_kernels.toolchain.warps import block_number, block_size, cuda, lower_to, reset, settled, thread_number

THREADS = 256
_MOST_ITERATIONS = 256  # In one launch.
_NEIGHBOUR_BITS = 28  # Below the change in distance, so that ties go to the first neighbour.


def advance_chains(
    network: Network,
    schedule: Schedule,
    state: Chains,
    rules: TabuRules,
    old: Array,
    costs: Array,
    first: int,
    last: int,
) -> None:
    chain, thread = block_number(), thread_number()
    least = cuda.shared.array(1, np.int64)
    is_record = cuda.shared.array(1, np.int32)
    for iteration in range(first, last):
        reset(least, INFEASIBLE)
        delta, neighbour = best_neighbour(network, schedule, state, rules, chain, iteration, thread, block_size())
        if delta < INFEASIBLE:
            lower_to(least, (delta << _NEIGHBOUR_BITS) + neighbour)
        key = settled(least)
        if thread == 0:
            best = key >> _NEIGHBOUR_BITS if key < INFEASIBLE else INFEASIBLE, key & (1 << _NEIGHBOUR_BITS) - 1
            is_record[0] = make_move(network, schedule, state, rules, old[chain], chain, iteration, best)
            costs[chain, iteration - first] = state.cost[chain]
        if settled(is_record):
            remember_best(schedule, state, chain, thread, block_size())


class BlockTabu:
    """The twin of `CompiledTabu`."""

    def __init__(
        self, network: Network, rows: np.ndarray, key: int, chains: range, rules: TabuRules, backend: Backend
    ) -> None:
        xp, (schedule, state) = backend.xp, start_chains(network, rows, key, chains, rules.tenure)
        self._backend, self._state = backend, backend.upload(state)
        self._costs = xp.zeros((len(chains), _MOST_ITERATIONS), dtype="int64")
        old = xp.asarray(np.tile(spare_rows(network, rows), (len(chains), 1, 1)))
        tables = backend.upload(network), backend.upload(schedule), self._state
        self._launch = Launcher(advance_chains, THREADS, *tables, rules, old, self._costs)

    def advance(self, iterations: range) -> np.ndarray:
        costs = []
        for first in iterations[::_MOST_ITERATIONS]:
            last = min(first + _MOST_ITERATIONS, iterations.stop)
            self._launch(len(self._costs), first, last)
            costs.append(self._backend.download(self._costs)[:, : last - first])
        return np.concatenate(costs, axis=1)

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        return self._backend.download(self._state.best_cost), self._backend.download(self._state.best_rows)
