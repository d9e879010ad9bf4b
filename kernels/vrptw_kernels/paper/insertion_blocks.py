"""Phase 1 on a card. A block builds one whole ant, and its threads share the candidates.

They are listed in whatever order the threads find them, so each choice goes by keys, which differ and hold the index.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from vrptw_kernels import counter
from vrptw_kernels.paper.insertion_compiled import insert, insertion_fits, insertion_weight, room_at, share_of
from vrptw_kernels.paper.network import INDEX_BITS, MAX_CANDIDATES, SHARES, Network, Schedule, row_width
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.rules_compiled import draw_below, mix
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import Launcher
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.warps import (
    add_to,
    block_barrier,
    block_number,
    block_size,
    cuda,
    raise_to,
    reset,
    settled,
    thread_number,
)

THREADS = 256
_MOST_ANTS = 256
_BYTES_PER_CANDIDATE = 16
_TESTS_PER_LAUNCH = 20_000_000  # For one ant. That keeps Ctrl-C and a desktop's watchdog working.


class Ants(NamedTuple):
    """A row for each."""

    turn: Array  # int64 [ants, 3]: its random key, its first customer, and the routes that it has opened
    successor: Array  # int64 [ants, customers]
    weight: Array  # float64 [ants, candidates]
    key: Array  # int64 [ants, candidates]
    chosen: Array  # int64 [ants, MAX_CANDIDATES]
    trails: Array
    beta: float


@helper
def _list_gaps(network: Network, schedule: Schedule, ants: Ants, first: int, last: int, only: int, cell: Any) -> int:
    """The feasible insertions, of any customer or `only` that one. Returns how many there are."""
    ant, count = block_number(), ants.successor.shape[1]
    reset(cell, 0)
    for index in range(first * count + thread_number(), (last + 1) * count, block_size()):
        gap, customer = index // count, index % count
        is_open = ants.successor[ant, customer] < 0 and (only < 0 or customer == only)
        if is_open and insertion_fits(network, schedule, ant, gap, customer, room_at(network, schedule, ant, gap)):
            slot, tail, head = add_to(cell, 1), schedule.rows[ant, gap], schedule.rows[ant, gap + 1]
            ants.weight[ant, slot] = insertion_weight(network, ants.trails, tail, customer, head, ants.beta)
            ants.key[ant, slot] = -index
    return int(settled(cell))


@inline
def _add_shares(ants: Ants, found: int, heaviest: Any) -> None:
    ant, own = block_number(), 0.0
    reset(heaviest, 1e-300)
    for slot in range(thread_number(), found, block_size()):
        own = max(own, ants.weight[ant, slot])
    if own > 0.0:
        raise_to(heaviest, own)
    own = settled(heaviest)
    for slot in range(thread_number(), found, block_size()):
        ants.key[ant, slot] += share_of(ants.weight[ant, slot], own) << INDEX_BITS


@inline
def _choose_heaviest(ants: Ants, found: int, candidates: int, cell: Any) -> int:
    """Finds the lightest key that counts by bisection, and lists those from it up."""
    ant, low, high = block_number(), 1, (SHARES + 2) << INDEX_BITS
    while found > candidates and high - low > 1:
        middle, heavier = (low + high) >> 1, 0
        reset(cell, 0)
        for slot in range(thread_number(), found, block_size()):
            heavier += ants.key[ant, slot] >= middle
        if heavier > 0:
            add_to(cell, heavier)
        heavier = settled(cell)
        low, high = (middle if heavier >= candidates else low), (middle if heavier <= candidates else high)
    reset(cell, 0)
    for slot in range(thread_number(), found, block_size()):
        if ants.key[ant, slot] >= low:
            ants.chosen[ant, add_to(cell, 1)] = ants.key[ant, slot]
    return int(settled(cell))


@inline
def _share_and_index(key: int) -> tuple[int, int]:
    share = -(-key >> INDEX_BITS)
    return share, (share << INDEX_BITS) - key


@inline
def _insert_the_drawn(network: Network, schedule: Schedule, ants: Ants, chosen: int, bits: int) -> None:
    """The one thread whose candidate is drawn makes the insertion."""
    ant, count = block_number(), ants.successor.shape[1]
    for slot in range(thread_number(), chosen, block_size()):
        share, index = _share_and_index(ants.chosen[ant, slot])
        before = total = 0
        for other in range(chosen):
            other_share, other_index = _share_and_index(ants.chosen[ant, other])
            before, total = before + other_share * (other_index < index), total + other_share
        if before <= draw_below(bits, total) < before + share:
            insert(network, schedule, ant, ants.successor, ant, index // count, index % count)
    block_barrier()


def build_ants(
    network: Network, schedule: Schedule, ants: Ants, vehicles: int, candidates: int, first: int, last: int
) -> None:
    """Makes the insertions numbered from `first` up to `last`."""
    cell = cuda.shared.array(1, np.int32)
    heaviest = cuda.shared.array(1, np.float64)
    ant, new_route = block_number(), schedule.rows.shape[1] - 2
    key, start, opened = ants.turn[ant, 0], ants.turn[ant, 1], ants.turn[ant, 2]
    for customer in range(thread_number(), ants.successor.shape[1] if first == 0 else 0, block_size()):
        ants.successor[ant, customer] = -1
    for step in range(first, last):
        only = start if step == 0 else -1
        found = _list_gaps(network, schedule, ants, 0, schedule.size[ant] if step else -1, only, cell)
        if found == 0 and opened < vehicles:
            found = _list_gaps(network, schedule, ants, new_route, new_route, only, cell)
            opened += 1
        if found == 0:
            opened = vehicles  # It stays stuck in any later launch.
            break
        _add_shares(ants, found, heaviest)
        _insert_the_drawn(network, schedule, ants, _choose_heaviest(ants, found, candidates, cell), mix(key, step))
    if thread_number() == 0:
        ants.turn[ant, 2] = opened


class BlockAnts:
    """The twin of `CompiledAnts`, for one thread."""

    def __init__(self, network: Network, vehicles: int, beta: float, backend: Backend) -> None:
        xp, self._backend, self._vehicles = backend.xp, backend, vehicles
        self.count, width = len(network.ready) - 1, row_width(network)
        most = self.count * width
        self.batch = batch = min(max(backend.memory // (most * _BYTES_PER_CANDIDATE), 1), _MOST_ANTS)
        self._steps_at_once = max(_TESTS_PER_LAUNCH // most, 1)
        self._ants = Ants(
            xp.zeros((batch, 3), dtype="int64"),
            xp.zeros((batch, self.count), dtype="int64"),
            xp.zeros((batch, most), dtype="float64"),
            xp.zeros((batch, most), dtype="int64"),
            xp.zeros((batch, MAX_CANDIDATES), dtype="int64"),
            xp.zeros(network.distance.shape, dtype="float64"),
            float(beta),
        )
        empty = schedule_rows(np, network, np.full((1, width), self.count, np.int64))
        schedule = Schedule(*(np.repeat(table, batch, axis=0) for table in empty))
        self._launch = Launcher(build_ants, THREADS, backend.upload(network), backend.upload(schedule), self._ants)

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
        turns = np.column_stack([counter.mix(key, np.array(ants, np.int64)), starts, np.zeros(len(ants), np.int64)])
        self._ants.turn[: len(ants)], self._ants.trails[:] = self._backend.xp.asarray(turns), trails
        for first in range(0, self.count, self._steps_at_once):
            if halted():
                return None
            self._launch(len(ants), self._vehicles, candidates, first, min(first + self._steps_at_once, self.count))
            successors = self._backend.download(self._ants.successor[: len(ants)])
        return successors
