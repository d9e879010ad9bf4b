"""Times and loads of a batch of rows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from vrptw_kernels.paper.network import INFEASIBLE, Network, RouteTimes, as_rows
from vrptw_kernels.toolchain.backend import Array


def time_on_the_way(xp: Any, network: Network, rows: Array) -> Array:
    """Driving and service from the depot to each entry, without waiting."""
    legs = network.duration[rows[:, :-1], rows[:, 1:]] + network.service[rows[:, :-1]]
    return xp.concatenate([xp.zeros((rows.shape[0], 1), dtype="int64"), xp.cumsum(legs, axis=1)], axis=1)


def _running_maxima(xp: Any, values: Array) -> Array:
    if xp is np:
        return np.maximum.accumulate(values, axis=1)
    positions = xp.arange(values.shape[1])  # CuPy has no `maximum.accumulate`.
    return xp.max(xp.where(positions <= positions[:, None], values[:, None, :], -INFEASIBLE), axis=2)


def schedule_rows(xp: Any, network: Network, rows: Array) -> RouteTimes:
    depot = network.ready.shape[0] - 1
    positions = xp.arange(rows.shape[1])
    size = xp.sum(rows != depot, axis=1)
    reach = time_on_the_way(xp, network, rows)
    start = reach + _running_maxima(xp, network.ready[rows] - reach)
    latest = reach - _running_maxima(xp, (reach - network.due[rows])[:, ::-1])[:, ::-1]
    on_route = positions <= size[:, None]
    departure = xp.where(on_route, start + network.service[rows], network.ready[depot])
    return RouteTimes(rows, size, departure, latest, xp.where(on_route, xp.cumsum(network.demand[rows], axis=1), 0))


def holds(network: Network, routes: Sequence[Sequence[int]]) -> bool:
    """Whether these routes are on time and within the capacity. On the host."""
    schedules = (
        schedule_rows(np, network, as_rows([route], len(network.ready) - 1, len(route) + 3)) for route in routes
    )
    return all(
        (s.departure - network.service[s.rows] <= s.latest).all() and s.load.max() <= network.capacity
        for s in schedules
    )
