"""The arrays of the paper's method, shared by its compiled and its array kernels.

With n customers, the depot is place n. A *row* lists the depot, a route's customers, and the depot again until the
row is full; it ends in two depots at least. *Gap* g of a row lies between its entries g and g + 1, and the last gap
stands for a new route. A *node* is a customer, or n + r for the start of route r.
"""

from typing import Any, NamedTuple

import numpy as np

from vrptw_kernels.data import RoutingData
from vrptw_kernels.formulas import HORIZON
from vrptw_kernels.toolchain.backend import Array

MAX_CUSTOMERS = 4000
MAX_CANDIDATES = 4000
SHARES = 1 << 20  # The heaviest candidate's integer weight.
INDEX_BITS = 24
INFEASIBLE = 1 << 60


class Network(NamedTuple):
    distance: Array  # int32 [n + 1, n + 1]
    duration: Array  # int32 [n + 1, n + 1]
    ready: Array  # int64 [n + 1]; the depot's window is the vehicles' shift
    due: Array  # int64 [n + 1]
    service: Array  # int64 [n + 1]
    demand: Array  # int64 [n + 1]
    urgency: Array  # float64 [n + 1], `k` of equation (1)
    least_detour: float  # The floor under `c` of equation (1).
    capacity: int


class RouteTimes(NamedTuple):
    """A batch of rows. Past a route's end, the entries are those of an empty route."""

    rows: Array  # int64 [batch, width]
    size: Array  # int64 [batch], customers
    departure: Array  # int64 [batch, width], earliest
    latest: Array  # int64 [batch, width], latest arrival that keeps the rest on time
    load: Array  # int64 [batch, width], up to and including each entry


class Moves(NamedTuple):
    """Or-opt puts `length` customers from `first` on after node `second`. With length 0, 2-opt* swaps their tails."""

    first: Array  # int64 [chains, moves]
    second: Array
    length: Array


def build_network(data: RoutingData) -> Network:
    """The network of a problem with one depot, one kind of vehicle and one capacity."""
    stops, fleet, count = data.stops, data.fleet, data.stop_count
    if len(data.distance) != count + 1 or fleet.capacity.shape != (1, 1) or count > MAX_CUSTOMERS:
        raise ValueError(
            f"the paper's kernels take one depot, one kind of vehicle, one capacity and {MAX_CUSTOMERS} stops"
        )
    if limits := ["max_stops"] * bool(fleet.max_stops[0] < HORIZON) + ["pricing"] * bool(data.pricing):
        raise ValueError(f"the paper's kernels do not cover {' and '.join(limits)}")
    columns = ((stops.ready, fleet.opens), (stops.due, fleet.closes), (stops.service, 0), (stops.demand[:, 0], 0))
    ready, due, service, demand = (np.append(values, depot).astype(np.int64) for values, depot in columns)
    urgency = np.maximum(np.maximum(data.duration[count], ready - ready[count]), 1).astype(np.float64)
    least_detour = max(float(np.median(data.distance[count])) / 2500, 0.01)
    distance, duration = np.ascontiguousarray(data.distance), np.ascontiguousarray(data.duration)
    if distance[count, count] or duration[count, count]:
        raise ValueError("the arc from the depot to itself must be 0")
    return Network(distance, duration, ready, due, service, demand, urgency, least_detour, int(fleet.capacity[0, 0]))


def row_width(network: Network) -> int:
    """Room for the most customers that capacity and time allow on one route."""
    count = len(network.ready) - 1
    onward = np.where(np.eye(count + 1, dtype=bool), np.iinfo(np.int32).max, network.duration).min(axis=1)
    by_time = np.sort((network.service + onward)[:count]).cumsum() <= network.due[count] - network.ready[count]
    return int((by_time & (np.sort(network.demand[:count]).cumsum() <= network.capacity)).sum()) + 3


def as_rows(routes: list[Any], depot: int, width: int) -> np.ndarray:
    rows = np.full((len(routes), width), depot, np.int64)
    for row, customers in zip(rows, routes, strict=True):
        row[1 : len(customers) + 1] = customers
    return rows
