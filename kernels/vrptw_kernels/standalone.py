"""The paper's two kernels for use on their own, with every argument validated. `docs/kernels.md` has an example."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Literal

import numpy as np

from vrptw_kernels.data import RoutingData
from vrptw_kernels.paper import insertion_array, moves_array
from vrptw_kernels.paper.network import INFEASIBLE, MAX_CANDIDATES, Moves, Network, RouteTimes, as_rows, build_network
from vrptw_kernels.paper.schedule_array import holds, schedule_rows
from vrptw_kernels.paper.tabu_state import locate_nodes
from vrptw_kernels.toolchain.backend import Backend
from vrptw_kernels.toolchain.gpu import open_gpu
from vrptw_kernels.validation import require

Device = Literal["cpu", "numpy", "gpu"]


def _network(data: object) -> Network:
    if not isinstance(data, RoutingData):
        raise ValueError(
            f"data must be a RoutingData, not {type(data).__name__}; vrptw_plugin.to_routing_data(problem) makes one"
        )
    return build_network(data)


def _is_route(route: object, depot: int) -> bool:
    stops = route.tolist() if isinstance(route, np.ndarray) else route
    return isinstance(stops, Sequence) and all(isinstance(stop, Integral) and 0 <= int(stop) < depot for stop in stops)


def _schedule(network: Network, routes: Sequence[Sequence[int]], device: Device) -> RouteTimes:
    depot = len(network.ready) - 1
    if device not in ("cpu", "numpy", "gpu"):
        raise ValueError(f"device must be 'cpu', 'numpy' or 'gpu', not {device!r}")
    if not (isinstance(routes, Sequence) and routes and all(_is_route(route, depot) for route in routes)):
        raise ValueError(f"routes must list at least one route, each a list of customers from 0 to {depot - 1}")
    if not holds(network, routes):
        raise ValueError("every route must be on time and within the capacity")
    return schedule_rows(np, network, as_rows(list(routes), depot, max(map(len, routes)) + 3))


def _backend(device: Device) -> Backend:
    """Returns NumPy or CuPy for the array kernels. Without a GPU, a `GpuError` says what is missing."""
    return open_gpu().backend() if device == "gpu" else Backend()


def insertion_probabilities(
    data: RoutingData,
    trails: np.ndarray,
    routes: Sequence[Sequence[int]],
    unrouted: np.ndarray,
    *,
    alpha: float = 1.0,
    beta: float = 1.0,
    candidates: int = 100,
    device: Device = "cpu",
) -> np.ndarray:
    """Returns the chance that each ant inserts each of the n customers at each gap of its route.

    Args:
        data: The problem.
        trails: The trail on each arc, as float64 [n + 1, n + 1], from 1e-30 to 1e30.
        routes: The customers of each ant's open route, which must be on time and within the capacity.
        unrouted: Which customers each ant has yet to insert, as bool [ants, n].
        alpha: The exponent of the trails, from 0 to 3.
        beta: The exponent of urgency over detour, from 0 to 8.
        candidates: How many of the best insertions get a chance (the paper's L), from 1 to 4000.
        device: `"cpu"` for compiled loops, `"numpy"` for array operations, or `"gpu"` for those on CuPy.

    Returns:
        float64 [ants, longest route + 2, n]. The last gap is a new route, which counts only when nothing else fits.
    """
    network, count = _network(data), data.stop_count
    schedule = _schedule(network, routes, device)
    require("trails", trails, np.float64, (count + 1, count + 1), 1e-30, 1e30)
    require("unrouted", unrouted, np.bool_, (len(routes), count), 0, 1)
    are_numbers = all(isinstance(value, Real) for value in (candidates, alpha, beta))
    if not (are_numbers and 1 <= candidates <= MAX_CANDIDATES and 0 <= alpha <= 3 and 0 <= beta <= 8):
        raise ValueError(f"candidates must lie in 1..{MAX_CANDIDATES}, alpha in 0..3 and beta in 0..8")
    trails, width = np.ascontiguousarray(trails**alpha), schedule.rows.shape[1]
    shares = np.zeros((len(routes), (width - 1) * count), np.int64)
    if device != "cpu":
        backend = _backend(device)
        xp, schedule = backend.xp, backend.upload(schedule)
        insertions = insertion_array.Insertions(network, beta, backend)
        fits = insertions.fits(schedule, xp.asarray(unrouted), xp.full(len(routes), True, dtype="bool"))
        numbers, listed = map(backend.download, insertions.shares(xp.asarray(trails), schedule.rows, fits, candidates))
        np.add.at(shares, (np.arange(len(routes))[:, None], numbers), listed)
    else:
        from vrptw_kernels.paper.insertion_compiled import share_candidates, workspace

        work = workspace(count, width)
        for ant, customers in enumerate(map(np.flatnonzero, unrouted)):
            work.unrouted[: len(customers)] = customers
            own = RouteTimes(*(table[ant : ant + 1] for table in schedule))
            found = share_candidates(network, trails, own, work, len(customers), int(candidates), float(beta))
            shares[ant, work.index[:found]] = work.key[:found]
    return np.reshape(shares / np.maximum(shares.sum(axis=1, keepdims=True), 1), (len(routes), width - 1, count))


def evaluate_moves(
    data: RoutingData,
    routes: Sequence[Sequence[int]],
    batch: np.ndarray,
    *,
    inside_route: bool = False,
    device: Device = "cpu",
) -> np.ndarray:
    """Returns the change in distance of each move as float64, or infinity if it breaks a rule or changes nothing.

    Args:
        data: The problem, with n customers.
        routes: The customers of each route, which must be on time and within the capacity.
        batch: The moves, as int64 [moves, 3]: two nodes and a length. A node is a customer, or n + r for the start
            of route r. Or-opt puts so many customers, from the first node on, after the second. With length 0,
            2-opt* swaps what follows the two nodes.
        inside_route: Whether Or-opt may move customers within one route.
        device: `"cpu"` for compiled loops, `"numpy"` for array operations, or `"gpu"` for those on CuPy.
    """
    network = _network(data)
    schedule = _schedule(network, routes, device)
    cells = locate_nodes(schedule.rows[None], data.stop_count)
    moves = len(np.atleast_2d(batch))
    require("batch", batch, np.int64, (moves, 3), 0, cells.shape[1] - 2)
    if (cells[0, batch[:, :2]] < 0).any() or (cells[0, : data.stop_count] >= 0).sum() != schedule.size.sum():
        raise ValueError("each customer of a move must be on a route, and none on two")
    listed = Moves(*(np.ascontiguousarray(column[None]) for column in batch.T))
    if device != "cpu":
        backend, longest = _backend(device), int(batch[:, 2].max(initial=0))
        arrays = backend.upload(network), backend.upload(schedule), backend.xp.asarray(cells), backend.upload(listed)
        deltas = backend.download(moves_array.move_deltas(backend.xp, *arrays, longest, inside_route))
    else:
        from vrptw_kernels.paper.moves_compiled import move_deltas

        move_deltas(network, schedule, cells, listed, bool(inside_route), deltas := np.zeros((1, len(batch)), np.int64))
    return np.where(deltas[0] == INFEASIBLE, np.inf, deltas[0])
