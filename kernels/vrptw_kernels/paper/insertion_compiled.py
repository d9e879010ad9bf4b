"""Phase 1, an ant at a time. It makes the same choices as `insertion_array.py`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vrptw_kernels import counter
from vrptw_kernels.counter import draw_below, mix
from vrptw_kernels.formulas import detour, trail_strength, visit_fits
from vrptw_kernels.paper.network import INDEX_BITS, SHARES, Network, RouteTimes, row_width
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.paper.schedule_compiled import refresh_row
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.compiling import kernel
from vrptw_kernels.toolchain.jit import helper, inline


class Candidates(NamedTuple):
    """One ant's workspace: its feasible insertions, in the order of `gap * customers + customer`."""

    unrouted: Array
    index: Array
    weight: Array
    key: Array
    scratch: Array


def workspace(count: int, width: int) -> Candidates:
    most = count * width
    return Candidates(
        np.zeros(count, np.int64), np.zeros(most, np.int64), np.zeros(most), *np.zeros((2, most), np.int64)
    )


@inline
def room_at(network: Network, schedule: RouteTimes, row: int, gap: int) -> int:
    """Spare capacity for an insertion at this gap; -1 past the end of the route."""
    if gap == schedule.rows.shape[1] - 2:
        return network.capacity
    return network.capacity - schedule.load[row, schedule.size[row]] if gap <= schedule.size[row] else -1


@inline
def insertion_fits(network: Network, schedule: RouteTimes, row: int, gap: int, customer: int, room: int) -> bool:
    arrival = schedule.departure[row, gap] + network.duration[schedule.rows[row, gap], customer]
    onward = network.service[customer] + network.duration[customer, schedule.rows[row, gap + 1]]
    on_time = visit_fits(arrival, network.ready[customer], network.due[customer], onward, schedule.latest[row, gap + 1])
    return on_time & (network.demand[customer] <= room)


@inline
def insertion_weight(network: Network, trails: Array, tail: int, customer: int, head: int, beta: float) -> float:
    """Equation (1)."""
    added = detour(network.distance[tail, customer], network.distance[customer, head], network.distance[tail, head])
    appeal = network.urgency[customer] / max(added, network.least_detour)
    strength = trail_strength(trails[tail, customer], trails[customer, head], trails[tail, head])
    return strength * (appeal if beta == 1 else appeal**beta)


@inline
def share_of(weight: float, heaviest: float) -> int:
    return int(weight / heaviest * SHARES) + (weight > 0)


@helper
def _list_gaps(
    network: Network,
    trails: Array,
    schedule: RouteTimes,
    work: Candidates,
    unrouted: int,
    first: int,
    last: int,
    beta: float,
) -> int:
    found, count = 0, len(work.unrouted)
    for gap in range(first, last + 1):
        room, listed = room_at(network, schedule, 0, gap), found
        for slot in range(unrouted):
            work.index[found] = work.unrouted[slot]
            found += insertion_fits(network, schedule, 0, gap, work.unrouted[slot], room)
        for slot in range(listed, found):
            tail, head = schedule.rows[0, gap], schedule.rows[0, gap + 1]
            work.weight[slot] = insertion_weight(network, trails, tail, work.index[slot], head, beta)
            work.index[slot] += gap * count
    return found


@helper
def _kth_largest(values: Array, count: int, rank: int) -> int:
    """Quickselect over distinct values, with a partition that has no branch to mispredict."""
    low, high = 0, count - 1
    while True:
        middle = (low + high) >> 1
        pivot, values[middle] = values[middle], values[high]
        larger = low
        for slot in range(low, high):
            value = values[slot]
            values[slot], values[larger] = values[larger], value
            larger += value > pivot
        if larger == rank - 1:
            return pivot
        values[high] = values[larger]
        low, high = (larger + 1, high) if larger < rank - 1 else (low, larger - 1)


@helper
def _share_out(work: Candidates, found: int, candidates: int) -> int:
    """Turns `work.key` into the integer shares of the heaviest candidates, and returns their sum."""
    heaviest = 1e-300
    for slot in range(found):
        heaviest = max(heaviest, work.weight[slot])
    for slot in range(found):
        work.key[slot] = share_of(work.weight[slot], heaviest)
        work.scratch[slot] = (work.key[slot] << INDEX_BITS) - work.index[slot]
    lightest = _kth_largest(work.scratch, found, candidates) if found > candidates else 0
    total = 0
    for slot in range(found):
        work.key[slot] *= (work.key[slot] << INDEX_BITS) - work.index[slot] >= lightest
        total += work.key[slot]
    return total


@helper
def insert(
    network: Network, schedule: RouteTimes, row: int, successor: Array, ant: int, gap: int, customer: int
) -> None:
    rows, depot = schedule.rows, len(network.ready) - 1
    if gap == rows.shape[1] - 2:
        gap = schedule.size[row] = 0
        rows[row, 1] = depot
    for position in range(schedule.size[row] + 1, gap, -1):
        rows[row, position + 1] = rows[row, position]
    rows[row, gap + 1] = customer
    successor[ant, customer] = rows[row, gap + 2]
    if gap > 0:
        successor[ant, rows[row, gap]] = customer
    refresh_row(network, schedule, row)


@helper
def _list_unrouted(work: Candidates, successor: Array, ant: int) -> int:
    unrouted = 0
    for customer in range(len(work.unrouted)):
        work.unrouted[unrouted] = customer
        unrouted += successor[ant, customer] < 0
    return unrouted


@kernel
def build_ants(
    network: Network, trails: Array, schedule: RouteTimes, work: Candidates, successor: Array, keys: Array,
    starts: Array,
    vehicles: int, candidates: int, beta: float,
) -> None:  # fmt: skip
    count, new_route = len(work.unrouted), schedule.rows.shape[1] - 2
    for ant in range(len(keys)):
        opened, unrouted, work.unrouted[0] = 0, 1, starts[ant]
        for step in range(count):
            found = _list_gaps(network, trails, schedule, work, unrouted, 0, schedule.size[0] if step else -1, beta)
            if found == 0 and opened < vehicles:
                found = _list_gaps(network, trails, schedule, work, unrouted, new_route, new_route, beta)
                opened += 1
            if found == 0:
                break
            drawn, slot = draw_below(mix(keys[ant], step), _share_out(work, found, candidates)), 0
            while drawn >= work.key[slot] and slot < found - 1:
                drawn -= work.key[slot]
                slot += 1
            insert(network, schedule, 0, successor, ant, work.index[slot] // count, work.index[slot] % count)
            unrouted = _list_unrouted(work, successor, ant)


@kernel
def share_candidates(
    network: Network, trails: Array, schedule: RouteTimes, work: Candidates, unrouted: int, candidates: int, beta: float
) -> int:
    """One step's shares for row 0, left in `work`. Returns how many insertions are listed there."""
    new_route = schedule.rows.shape[1] - 2
    found = _list_gaps(network, trails, schedule, work, unrouted, 0, schedule.size[0], beta)
    if found == 0:
        found = _list_gaps(network, trails, schedule, work, unrouted, new_route, new_route, beta)
    _share_out(work, found, candidates)
    return found


class CompiledAnts:
    """The twin of `ArrayAnts`. Threads may call `build` at the same time."""

    def __init__(self, network: Network, vehicles: int, beta: float) -> None:
        self.network, self.vehicles, self.beta = network, vehicles, float(beta)
        self.count, self.width = len(network.ready) - 1, row_width(network)
        self.batch = max(4_000_000 // (self.count * self.count * self.width), 1)

    def build(
        self,
        trails: np.ndarray,
        key: int,
        ants: range,
        starts: np.ndarray,
        candidates: int,
        halted: Callable[[], bool] = bool,
    ) -> np.ndarray:
        """A batch takes milliseconds, so it does not ask `halted`."""
        successor = np.full((len(ants), self.count), -1, np.int64)
        schedule = schedule_rows(np, self.network, np.full((1, self.width), self.count, np.int64))
        keys, work = counter.mix(key, np.array(ants, np.int64)), workspace(self.count, self.width)
        build_ants(self.network, trails, schedule, work, successor, keys, starts, self.vehicles, candidates, self.beta)
        return successor
