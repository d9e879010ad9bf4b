"""Phase 2, a chain at a time. It makes the same moves as `tabu_array.py`."""

import numpy as np

from vrptw_kernels.counter import draw_below, mix
from vrptw_kernels.formulas import move_length, move_mark
from vrptw_kernels.paper.moves_compiled import move_delta, spot_of
from vrptw_kernels.paper.network import INFEASIBLE, Network, RouteTimes
from vrptw_kernels.paper.schedule_compiled import refresh_row
from vrptw_kernels.paper.tabu_state import Chains, TabuRules, spare_rows, start_chains
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.compiling import kernel
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _is_tabu(state: Chains, chain: int, mark: int) -> bool:
    found = False
    for slot in range(state.tabu.shape[1]):
        found |= state.tabu[chain, slot] == mark
    return found


@inline
def _drawn_move(state: Chains, rules: TabuRules, key: int, neighbour: int) -> tuple[int, int, int]:
    one, other, nodes = mix(key, 2 * neighbour), mix(key, 2 * neighbour + 1), state.nodes
    return nodes[draw_below(one, len(nodes))], nodes[draw_below(other, len(nodes))], move_length(one, rules.longest)


@helper
def _best_neighbour(
    network: Network, schedule: RouteTimes, state: Chains, rules: TabuRules, chain: int, iteration: int
) -> tuple[int, int]:
    """Returns its change in distance and its number."""
    key, least, best = mix(state.keys[chain], iteration), INFEASIBLE, 0
    for neighbour in range(rules.neighbours):
        first, second, length = _drawn_move(state, rules, key, neighbour)
        cells = state.cells[chain, first], state.cells[chain, second]
        delta = move_delta(network, schedule, cells[0], cells[1], length, rules.inside_route, least)
        if delta < least and not _is_tabu(state, chain, move_mark(length, first, second)):
            least, best = delta, neighbour
    return least, best


@helper
def _rewrite(rows: Array, row: int, position: int, source: Array, first: int, last: int) -> int:
    """Copies `source[first:last]` into a row from `position` on, as far as there is room. Returns where it ends."""
    for index in range(first, min(last, first + rows.shape[1] - position)):
        rows[row, position] = source[index]
        position += 1
    return position


@helper
def _apply(schedule: RouteTimes, old: Array, first: int, second: int, length: int) -> tuple[int, int]:
    (row, cut), (target, gap), rows = spot_of(schedule, first), spot_of(schedule, second), schedule.rows
    width, end = rows.shape[1], 2 * rows.shape[1]
    for position in range(width):
        old[0, position], old[1, position] = rows[row, position], rows[target, position]
    if length == 0:
        _rewrite(rows, row, cut + 1, old[1], gap + 1, end)
        _rewrite(rows, target, gap + 1, old[0], cut + 1, end)
        return row, target
    _rewrite(rows, row, cut, old[0], cut + length, end)
    if row == target:
        gap -= length if gap > cut else 0
        for position in range(width):
            old[1, position] = rows[row, position]
    _rewrite(rows, target, _rewrite(rows, target, gap + 1, old[0], cut, cut + length), old[1], gap + 1, end)
    return row, target


@helper
def _remember_best(schedule: RouteTimes, state: Chains, chain: int) -> None:
    _, routes, width = state.best_rows.shape
    for route in range(routes):
        for position in range(width):
            state.best_rows[chain, route, position] = schedule.rows[chain * routes + route, position]


@helper
def _make_move(
    network: Network,
    schedule: RouteTimes,
    state: Chains,
    rules: TabuRules,
    old: Array,
    chain: int,
    iteration: int,
    best: tuple[int, int],
) -> bool:
    """Returns whether it sets a record."""
    depot, (_, routes, width), (delta, neighbour) = len(network.ready) - 1, state.best_rows.shape, best
    undoing = -1
    if delta < INFEASIBLE:
        first, second, length = _drawn_move(state, rules, mix(state.keys[chain], iteration), neighbour)
        row, cut = spot_of(schedule, state.cells[chain, first])
        before = depot + row % routes if cut <= 1 else schedule.rows[row, cut - 1]
        undoing = move_mark(length, first, before if length > 0 else second)
        for row in _apply(schedule, old, state.cells[chain, first], state.cells[chain, second], length):
            refresh_row(network, schedule, row)
            for position in range(1, schedule.size[row] + 1):
                state.cells[chain, schedule.rows[row, position]] = row * width + position
        state.cost[chain] += delta
    if rules.tenure > 0:
        state.tabu[chain, iteration % rules.tenure] = undoing
    is_record = state.cost[chain] < state.best_cost[chain]
    state.best_cost[chain] = min(state.cost[chain], state.best_cost[chain])
    return is_record


@kernel
def advance_chains(
    network: Network, schedule: RouteTimes, state: Chains, rules: TabuRules, old: Array, first: int, costs: Array
) -> None:
    for chain in range(costs.shape[0]):
        for done in range(costs.shape[1]):
            best = _best_neighbour(network, schedule, state, rules, chain, first + done)
            if _make_move(network, schedule, state, rules, old, chain, first + done, best):
                _remember_best(schedule, state, chain)
            costs[chain, done] = state.cost[chain]


class CompiledTabu:
    """The twin of `ArrayTabu`."""

    def __init__(self, network: Network, rows: np.ndarray, key: int, chains: range, rules: TabuRules) -> None:
        self.network, self.rules = network, rules
        self.schedule, self.state = start_chains(network, rows, key, chains, rules.tenure)
        self._old = spare_rows(network, rows)

    def advance(self, iterations: range) -> np.ndarray:
        costs = np.zeros((len(self.state.cost), len(iterations)), np.int64)
        advance_chains(self.network, self.schedule, self.state, self.rules, self._old, iterations.start, costs)
        return costs

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        return self.state.best_cost, self.state.best_rows
