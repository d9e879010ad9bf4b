"""Phase 2 for many chains at once."""

import numpy as np

from vrptw_kernels.counter import draw_below, mix
from vrptw_kernels.formulas import move_length, move_mark
from vrptw_kernels.paper.moves_array import move_deltas
from vrptw_kernels.paper.network import INFEASIBLE, Moves, Network, RouteTimes
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.paper.tabu_state import Chains, TabuRules, start_chains
from vrptw_kernels.toolchain.backend import Array, Backend


def bytes_per_chain(rows: np.ndarray, rules: TabuRules) -> int:
    width = rows.shape[1]
    return rules.neighbours * (400 + rules.tenure + 32 * width * rules.inside_route) + 64 * (width * width + rows.size)


class ArrayTabu:
    def __init__(
        self, network: Network, rows: np.ndarray, key: int, chains: range, rules: TabuRules, backend: Backend
    ) -> None:
        """`network` is on the host; everything goes to the backend once, here."""
        self.backend, self.xp, self.rules = backend, backend.xp, rules
        schedule, state = start_chains(network, rows, key, chains, rules.tenure)
        self.network = backend.upload(network)
        self.schedule, self.state = RouteTimes(*map(self.xp.asarray, schedule)), Chains(*map(self.xp.asarray, state))
        self.depot, (self.routes, self.width) = len(network.ready) - 1, rows.shape
        self.each, self.positions = self.xp.arange(len(chains)), self.xp.arange(self.width)
        # Random moves are drawn for several iterations in one go, which saves their launches.
        self._drawn_at_once = min(max(backend.memory // (len(chains) * rules.neighbours * 400), 1), 32)

    def advance(self, iterations: range) -> np.ndarray:
        """Runs these iterations. Returns the cost after each, int64 [chains, iterations]."""
        costs = self.xp.zeros((self.each.shape[0], len(iterations)), dtype="int64")
        for done, iteration in enumerate(iterations):
            turn = done % self._drawn_at_once
            if turn == 0:
                drawn, marks = self._draw(iteration, min(iteration + self._drawn_at_once, iterations.stop))
            self._iterate(iteration, Moves(*(part[turn] for part in drawn)), marks[turn])
            costs[:, done] = self.state.cost
        return self.backend.download(costs)

    def best(self) -> tuple[np.ndarray, np.ndarray]:
        return self.backend.download(self.state.best_cost), self.backend.download(self.state.best_rows)

    def _draw(self, first: int, last: int) -> tuple[Moves, Array]:
        xp, nodes = self.xp, self.state.nodes
        keys = mix(self.state.keys, xp.arange(first, last)[:, None])[:, :, None]
        counters = 2 * xp.arange(self.rules.neighbours)
        one, other = mix(keys, counters), mix(keys, counters + 1)
        ends = (nodes[draw_below(bits, nodes.shape[0])] for bits in (one, other))
        moves = Moves(next(ends), next(ends), move_length(one, self.rules.longest))
        return moves, move_mark(moves.length, moves.first, moves.second)

    def _iterate(self, iteration: int, moves: Moves, marks: Array) -> None:
        xp, state, rules = self.xp, self.state, self.rules
        deltas = move_deltas(xp, self.network, self.schedule, state.cells, moves, rules.longest, rules.inside_route)
        deltas = xp.where(xp.any(marks[:, None, :] == state.tabu[:, :, None], axis=1), INFEASIBLE, deltas)
        winner = (self.each, xp.argmin(deltas, axis=1))
        delta, move = deltas[winner], Moves(*(part[winner] for part in moves))
        found = delta < INFEASIBLE
        first, second = state.cells[self.each, move.first], state.cells[self.each, move.second]
        if rules.tenure:
            start = self.depot + first // self.width % self.routes
            before = xp.where(first % self.width <= 1, start, self.schedule.rows.reshape(-1)[xp.maximum(first - 1, 0)])
            undoing = move_mark(move.length, move.first, xp.where(move.length > 0, before, move.second))
            state.tabu[:, iteration % rules.tenure] = xp.where(found, undoing, -1)
        self._apply(first, second, move.length, found)
        state.cost[:] = state.cost + xp.where(found, delta, 0)
        better = (state.cost < state.best_cost)[:, None, None]
        state.best_rows[:] = xp.where(better, self.schedule.rows.reshape(state.best_rows.shape), state.best_rows)
        state.best_cost[:] = xp.minimum(state.cost, state.best_cost)

    def _apply(self, first: Array, second: Array, length: Array, found: Array) -> None:
        xp, at, count = self.xp, self.positions, self.each.shape[0]
        changed = xp.concatenate([first, second]) // self.width
        old = self.schedule.rows[changed]
        one, other = old[:count], old[count:]
        cut, gap, length = (first % self.width)[:, None], (second % self.width)[:, None], length[:, None]
        same_route = (changed[:count] == changed[count:])[:, None]

        def take(rows: Array, positions: Array) -> Array:
            return rows[self.each[:, None], xp.minimum(xp.maximum(positions, 0), self.width - 1)]

        shortened = xp.where(at < cut, one, take(one, at + length))
        host, after = xp.where(same_route, shortened, other), gap - xp.where(same_route & (gap > cut), length, 0)
        lengthened = xp.where(at <= after + length, take(one, at + (cut - after - 1)), take(host, at - length))
        lengthened = xp.where(at <= after, host, lengthened)
        or_opt = xp.concatenate([xp.where(same_route, lengthened, shortened), lengthened])
        one, other = (
            xp.where(at <= cut, one, take(other, at + (gap - cut))),
            xp.where(at <= gap, other, take(one, at + (cut - gap))),
        )
        new = xp.where(xp.concatenate([length, length]) > 0, or_opt, xp.concatenate([one, other]))
        new = xp.where(xp.concatenate([found, found])[:, None], new, old)
        # Where a row is written twice the values are equal, so it does not matter which write CuPy keeps.
        for table, fresh in zip(self.schedule, schedule_rows(xp, self.network, new), strict=True):
            table[changed] = fresh
        columns = xp.where(new == self.depot, self.depot + self.routes, new)
        self.state.cells[(changed // self.routes)[:, None], columns] = changed[:, None] * self.width + at
