"""A round on a card: three launches, with one transfer each way."""

import math
import time
from typing import Any

import numpy as np

from vrptw_kernels.anneal.replicas import layout
from vrptw_kernels.anneal.replicas.board import Board
from vrptw_kernels.anneal.replicas.carving import carve, rank_neighbours
from vrptw_kernels.anneal.replicas.layout import Facts
from vrptw_kernels.anneal.replicas.planting import clear, harvest, plant
from vrptw_kernels.anneal.replicas.warp import anneal_together
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import Launcher, Records
from vrptw_kernels.toolchain.warps import (
    WARP,
    block_barrier,
    block_number,
    block_size,
    from_leader,
    thread_number,
    warp_barrier,
)

CARVING_THREADS = layout.GROUP_STOPS
WARPS_PER_BLOCK = 4  # Neighbouring replicas share a group, and so its matrix in their multiprocessor's cache.


def carve_groups(facts: Facts, groups: Array, instances: Array, arcs: Array) -> None:
    group, instance = groups[block_number()], instances[block_number()]
    carve(facts, group, instance, arcs[group.first_arc :], thread_number(), block_size())
    block_barrier()
    rank_neighbours(instance, arcs[group.first_arc :], thread_number(), block_size())


def anneal_replicas(
    groups: Array,
    instances: Array,
    arcs: Array,
    chains: Array,
    count: int,
    replicas: int,
    steps: int,
    temperature: float,
    key: int,
) -> None:
    replica, lane = (block_number() * block_size() + thread_number()) // WARP, thread_number() % WARP
    if replica < count * replicas:
        group, instance, chain = groups[replica // replicas], instances[replica // replicas], chains[replica]
        own = arcs[group.first_arc :]
        clear(instance, chain, lane, WARP)
        warp_barrier()
        if from_leader(int(lane == 0 and plant(group, instance, own, chain, key, replica))) != 0:
            anneal_together(instance, own, chain, lane, steps, temperature)


def harvest_groups(groups: Array, chains: Array, replicas: int) -> None:
    harvest(groups[block_number()], chains, block_number() * replicas, replicas)


def bytes_needed(stops: int, warps: int) -> int:
    """Besides the problem's own matrices."""
    groups, arcs = layout.room_for(stops, warps)
    return groups * (layout.GROUP.itemsize + layout.INSTANCE.itemsize) + warps * layout.CHAIN.itemsize + 4 * arcs


class DeviceCard:
    clock = staticmethod(time.perf_counter)

    def __init__(self, backend: Backend, warps: int) -> None:
        self._backend, self.warps = backend, warps
        self._board: Board | None = None

    def _uploaded(self, records: np.ndarray) -> Records:
        return Records(self._backend.xp.asarray(Records.as_bytes(records)), records.dtype)

    def _blank(self, count: int, dtype: np.dtype[Any]) -> Records:
        return Records(self._backend.xp.zeros((count, dtype.itemsize), dtype="uint8"), dtype)

    def _allocate(self, board: Board) -> None:
        xp, (count, cells) = self._backend.xp, layout.room_for(len(board.facts.stops), self.warps)
        self._groups, self.chains = self._blank(count, layout.GROUP), self._blank(self.warps, layout.CHAIN)
        instances = Records(xp.tile(self._uploaded(board.template).memory, (count, 1)), layout.INSTANCE)
        self._board, self._shared = board, (self._groups, instances, xp.zeros(cells, dtype="int32"))
        self._anneal = Launcher(anneal_replicas, WARPS_PER_BLOCK * WARP, *self._shared, self.chains)
        self._harvest = Launcher(harvest_groups, 1, self._groups, self.chains)

    def load(self, board: Board) -> None:
        if board is not self._board:
            self._allocate(board)
        xp, (stops, kinds, allowed, matrices) = self._backend.xp, board.facts
        facts = Facts(self._uploaded(stops), self._uploaded(kinds), xp.asarray(allowed), xp.asarray(matrices))
        self._carve = Launcher(carve_groups, CARVING_THREADS, facts, *self._shared)

    def anneal(self, groups: np.ndarray, replicas: int, steps: int, temperature: float, key: int) -> np.ndarray:
        count, memory = len(groups), self._groups.memory
        if not (count <= len(memory) and 1 <= count * replicas <= self.warps):
            raise ValueError("there is no room for these groups")
        memory[:count] = self._uploaded(groups).memory
        self._carve(count)
        self._anneal(math.ceil(count * replicas / WARPS_PER_BLOCK), count, replicas, steps, float(temperature), key)
        self._harvest(count, replicas)
        return self._backend.download(memory[:count]).reshape(-1).view(layout.GROUP)
