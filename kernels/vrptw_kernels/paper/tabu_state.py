"""What the compiled and the array form of phase 2 have in common: settings, starting state and random moves."""

from typing import NamedTuple

import numpy as np

from vrptw_kernels.counter import mix
from vrptw_kernels.paper.network import Network, RouteTimes
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.toolchain.backend import Array


class TabuRules(NamedTuple):
    neighbours: int
    tenure: int
    longest: int  # Most customers in an Or-opt string.
    inside_route: bool


class Chains(NamedTuple):
    """The state of some tabu searches, besides their schedule."""

    keys: Array  # int64 [chains], for the random numbers
    nodes: Array  # int64 [movable], the nodes that are on routes
    cells: Array  # int64 [chains, nodes + 1], each node's index in the flattened rows; the last column is spare
    tabu: Array  # int64 [chains, tenure], a ring of `move_mark`s
    cost: Array  # int64 [chains]
    best_cost: Array  # int64 [chains]
    best_rows: Array  # int64 [chains, routes, width]


def locate_nodes(rows: np.ndarray, depot: int) -> np.ndarray:
    """The `cells` of rows [chains, routes, width]; -1 for a customer that is on none."""
    chains, routes, _ = rows.shape
    cells = np.full((chains, depot + routes + 1), -1, np.int64)
    flat = np.arange(rows.size).reshape(rows.shape)
    cells[np.arange(chains)[:, None, None], np.where(rows == depot, -1, rows)] = flat
    cells[:, depot:-1] = flat[:, :, 0]
    return cells


def start_chains(network: Network, rows: np.ndarray, key: int, chains: range, tenure: int) -> tuple[RouteTimes, Chains]:
    """Chains that all start from the same rows [routes, width]."""
    count, depot = len(chains), len(network.ready) - 1
    copies = np.tile(rows, (count, 1, 1))
    cells = locate_nodes(copies, depot)
    cost = np.full(count, network.distance[rows[:, :-1], rows[:, 1:]].sum(dtype=np.int64))
    one_by_one = zip(*(schedule_rows(np, network, row[None]) for row in rows), strict=True)
    schedule = RouteTimes(*(np.concatenate(parts * count) for parts in one_by_one))
    nodes, tabu = np.flatnonzero(cells[0, :-1] >= 0), np.full((count, max(tenure, 1)), -1, np.int64)
    return schedule, Chains(mix(key, np.array(chains, np.int64)), nodes, cells, tabu, cost, cost.copy(), copies)


def spare_rows(network: Network, rows: np.ndarray) -> np.ndarray:
    """For copies of the two rows that a move changes, padded with depots so that a copy may run past their ends."""
    return np.full((2, 2 * rows.shape[1]), len(network.ready) - 1, np.int64)
