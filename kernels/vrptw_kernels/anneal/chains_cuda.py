"""Many annealing chains on the device, a thread for each."""

from typing import Any

import numpy as np

from vrptw_kernels.anneal import layout
from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.layout import Room
from vrptw_kernels.anneal.step import anneal
from vrptw_kernels.toolchain import cuda as toolkit
from vrptw_kernels.toolchain.backend import Array, Backend
from vrptw_kernels.toolchain.cuda import cuda

_SEED_STEP = np.uint64(0x9E3779B97F4A7C15)


def anneal_chains(
    instances: Array, arcs: Array, chains: Array, fresh: bool, steps: int, temperature: float, scores: Array
) -> None:
    """Chain 0 goes on exactly as the CPU would. The others get random numbers of their own."""
    number = cuda.grid(1)
    if number < len(chains):
        chain = chains[number]
        if fresh:
            chain.random = chain.random + np.uint64(number) * _SEED_STEP
            chain.steps += 8 * number  # Each begins its sweep at another stop.
        anneal(instances[0], arcs, chain, steps, temperature)
        scores[number, 0], scores[number, 1] = chain.pool_count, chain.cost
        scores[number, 2], scores[number, 3] = chain.best_missing, chain.best_cost


def _transcribe(source: Any, target: Any) -> None:
    """Copies a record into one with other room, as far as both reach."""
    for name in source.dtype.names:
        if source.dtype[name].names:
            _transcribe(source[name], target[name])
        elif source.dtype[name].shape:
            common = tuple(map(slice, np.minimum(source.dtype[name].shape, target.dtype[name].shape)))
            target[name][common] = source[name][common]
        else:
            target[name] = source[name]


def _as_bytes(record: Any, dtype: Any, **changes: int) -> np.ndarray:
    records = layout.allocate(dtype, 1)
    _transcribe(record, records[0])
    for name, value in changes.items():
        records[0][name] = value
    return records.view(np.uint8)[None]


def fits_room(chain: Annealer, room: Room) -> bool:
    facts = chain.instance.record
    return bool(
        facts["stop_count"] <= room[0]
        and max(facts["kind_count"], chain.record["route_span"], chain.record["best_span"]) <= room[1]
    )


class DeviceInstance:
    """A problem's search data, uploaded once."""

    def __init__(self, chain: Annealer, room: Room, backend: Backend) -> None:
        self.host, self.room, self.backend = chain.instance, room, backend
        dtype, self.slots = layout.instance_dtype(*room), min(int(self.host.record["route_slots"]), room[1])
        self.records = toolkit.device_view(
            backend.xp.asarray(_as_bytes(self.host.record, dtype, route_slots=self.slots)), dtype
        )
        self.arcs = backend.xp.asarray(self.host.arcs)

    def most_chains(self) -> int:
        return (self.backend.memory - self.host.arcs.nbytes) // layout.chain_dtype(*self.room).itemsize


class DeviceChains:
    """Copies of one chain, which go their own ways."""

    def __init__(self, instance: DeviceInstance, start: Annealer, count: int) -> None:
        if start.instance is not instance.host or not fits_room(start, instance.room) or count < 1:
            raise ValueError("the chain must be of this instance and fit its room, and there must be at least one")
        self.instance, self.count, self._fresh = instance, count, True
        xp, self._dtype = instance.backend.xp, layout.chain_dtype(*instance.room)
        one = _as_bytes(start.record, self._dtype, route_limit=min(int(start.record["route_limit"]), instance.slots))
        self._memory = xp.tile(xp.asarray(one), (count, 1))
        self._records, self._scores = (
            toolkit.device_view(self._memory, self._dtype),
            xp.zeros((count, 4), dtype="float64"),
        )

    def anneal(self, steps: int, temperature: float) -> np.ndarray:
        """One launch. Returns a row for each chain: missing stops and cost, now and at its best."""
        own = self._records, self._fresh, int(steps), float(temperature), self._scores
        toolkit.launch(anneal_chains, self.count, self.instance.records, self.instance.arcs, *own)
        self._fresh = False
        return self.instance.backend.download(self._scores)

    def fetch(self, number: int) -> Annealer:
        chain = Annealer(self.instance.host, 0)
        _transcribe(self.instance.backend.download(self._memory[number]).view(self._dtype)[0], chain.record)
        return chain
