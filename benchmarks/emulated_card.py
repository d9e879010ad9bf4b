"""A card's rounds on the CPU, with a clock that runs by a model."""

import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from vrptw_kernels.anneal.layout import allocate
from vrptw_kernels.anneal.replicas import layout
from vrptw_kernels.anneal.replicas.board import Board, Card, copy_of
from vrptw_kernels.anneal.replicas.carving import carve, rank_neighbours
from vrptw_kernels.anneal.replicas.layout import Facts
from vrptw_kernels.anneal.replicas.planting import clear, harvest, plant
from vrptw_kernels.anneal.step import anneal
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.jit import kernel

WARPS, SLOWNESS = 1000, 20  # A warp takes this many times as long as a core.
_CARVING_WARPS = 8


@kernel
def _carve(facts: Facts, groups: Array, instances: Array, arcs: Array) -> None:
    carve(facts, groups[0], instances[0], arcs, 0, 1)
    rank_neighbours(instances[0], arcs, 0, 1)


@kernel
def _anneal(
    groups: Array, instances: Array, arcs: Array, chains: Array, first: int, steps: int, temperature: float, key: int
) -> None:
    for replica in range(len(chains)):
        clear(instances[0], chains[replica], 0, 1)
        if plant(groups[0], instances[0], arcs, chains[replica], key, first + replica):
            anneal(instances[0], arcs, chains[replica], steps, temperature)
    harvest(groups[0], chains, 0, len(chains))


class EmulatedCard:
    """A round lasts as long as its slowest group. The host's time counts as it is measured, and overlaps nothing.

    With `most_replicas`, fewer stand in for those that the warps would allow. `launches` is a card on a mocked driver,
    which gets every call too, so that its packing and launching count.
    """

    def __init__(
        self, warps: int = WARPS, most_replicas: int = WARPS, threads: int = 1, launches: Card | None = None
    ) -> None:
        self.warps, self._most_replicas, self._threads = warps, most_replicas, threads
        self._launches = launches
        self._pool = ThreadPoolExecutor(threads)
        self._ahead = self.card_seconds = 0.0
        self.rounds = self.replicas = self.groups = 0

    def clock(self) -> float:
        return time.perf_counter() + self._ahead

    def load(self, board: Board) -> None:
        if self._launches:
            self._launches.load(board)
        self._facts, self._lanes = board.facts, []
        for _ in range(self._threads):
            (instances := allocate(layout.INSTANCE, 1))[:] = board.template
            self.chains = allocate(layout.CHAIN, min(self.warps, self._most_replicas))
            self._lanes.append((instances, allocate(np.int32, layout.MOST_GROUP_ARCS), self.chains))

    def anneal(self, groups: np.ndarray, replicas: int, steps: int, temperature: float, key: int) -> np.ndarray:
        if self._launches:
            self._launches.anneal(groups, replicas, steps, temperature, key)
        began, harvests = time.perf_counter(), copy_of(groups)
        run, waiting = min(replicas, self._most_replicas), iter(range(len(groups)))

        def work(lane: tuple[np.ndarray, ...]) -> list[tuple[float, float]]:
            (instances, arcs, chains), seconds = lane, []
            for number in waiting:
                group, start = harvests[number : number + 1], time.thread_time()
                _carve(self._facts, group, instances, arcs)
                carved = time.thread_time()
                _anneal(group, instances, arcs, chains[:run], number * replicas, steps, temperature, key)
                seconds.append(((carved - start) / _CARVING_WARPS, (time.thread_time() - carved) / run))
            return seconds

        slowest = np.max([each for lane in self._pool.map(work, self._lanes) for each in lane], axis=0)
        charged = SLOWNESS * float(slowest.sum()) * -(-len(groups) * replicas // self.warps)
        self.card_seconds += charged
        self.rounds, self.groups, self.replicas = self.rounds + 1, self.groups + len(groups), self.replicas + run
        self._ahead += charged - (time.perf_counter() - began)
        return harvests
