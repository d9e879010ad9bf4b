"""The insertion-probability and move-evaluation kernels as one launch each, from the compiled path's formulas."""

from dataclasses import dataclass
from typing import Any

from vrptw_kernels.paper.insertion_compiled import insertion_fits, insertion_weight, room_at
from vrptw_kernels.paper.moves_compiled import move_delta
from vrptw_kernels.paper.network import INFEASIBLE, Moves, Network, Schedule
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.cuda import cuda, launch


def weigh_insertions(
    network: Network, trails: Array, schedule: Schedule, unrouted: Array, beta: float, weights: Array
) -> None:
    ants, gaps, count = weights.shape
    for index in range(cuda.grid(1), ants * gaps * count, cuda.gridsize(1)):
        ant, gap, customer = index // (gaps * count), index // count % gaps, index % count
        weight = 0.0
        if unrouted[ant, customer] and insertion_fits(
            network, schedule, ant, gap, customer, room_at(network, schedule, ant, gap)
        ):
            weight = insertion_weight(
                network, trails, schedule.rows[ant, gap], customer, schedule.rows[ant, gap + 1], beta
            )
        weights[ant, gap, customer] = weight


def evaluate_moves(
    network: Network, schedule: Schedule, cells: Array, moves: Moves, inside: bool, deltas: Array
) -> None:
    chains, count = deltas.shape
    for index in range(cuda.grid(1), chains * count, cuda.gridsize(1)):
        chain, move = index // count, index % count
        first, second = cells[chain, moves.first[chain, move]], cells[chain, moves.second[chain, move]]
        deltas[chain, move] = move_delta(
            network, schedule, first, second, moves.length[chain, move], inside, INFEASIBLE
        )


@dataclass(frozen=True)
class FusedKernels:
    """The twins of `insertion_array.insertion_weights` and `moves_array.move_deltas`."""

    xp: Any
    threads: int  # As many as the device runs at once.

    def insertion_weights(
        self, network: Network, trails: Array, schedule: Schedule, unrouted: Array, beta: float
    ) -> Array:
        weights = self.xp.empty((unrouted.shape[0], schedule.rows.shape[1] - 1, unrouted.shape[1]), dtype="float64")
        launch(
            weigh_insertions, min(weights.size, self.threads), network, trails, schedule, unrouted, float(beta), weights
        )
        return weights

    def move_deltas(
        self, network: Network, schedule: Schedule, cells: Array, moves: Moves, longest: int, inside_route: bool
    ) -> Array:
        deltas = self.xp.empty(moves.first.shape, dtype="int64")
        launch(evaluate_moves, min(deltas.size, self.threads), network, schedule, cells, moves, inside_route, deltas)
        return deltas
