"""Phase 1 for all ants at once: the insertion probabilities of equation (1), and the ants that follow them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from vrptw_kernels import formulas
from vrptw_kernels.counter import draw_below, mix
from vrptw_kernels.paper.network import INDEX_BITS, SHARES, Network, RouteTimes, row_width
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.toolchain.backend import Array, Backend

_BYTES_PER_CANDIDATE = 96


class Insertions:
    """The insertions of a batch of ants. Each is numbered `gap * customers + customer`."""

    def __init__(self, network: Network, beta: float, backend: Backend) -> None:
        self.backend, self.beta, self.count = backend, beta, len(network.ready) - 1
        self.network, customers = backend.upload(network), slice(0, self.count)
        # Every customer is tried at every gap, and so in int32 and from whole rows.
        tables = network.duration[:, customers], network.duration.T[:, customers] + network.service[customers]
        lists = (column[customers] for column in (network.ready, network.due, network.demand))
        self._inward, self._onward, self._ready, self._due, self._demand = (
            backend.xp.asarray(np.ascontiguousarray(table, np.int32)) for table in (*tables, *lists)
        )
        depot = backend.xp.full(1, self.count, dtype="int64")
        on_time = self._fit(self.network.ready[depot], depot, depot, self.network.due[depot])
        self._alone = on_time & (self._demand <= network.capacity)

    def _fit(self, departure: Array, tails: Array, heads: Array, latest: Array) -> Array:
        arrival = departure.astype("int32")[:, None] + self._inward[tails]
        return formulas.visit_fits(
            arrival, self._ready, self._due, self._onward[heads], latest.astype("int32")[:, None]
        )

    def fits(self, schedule: RouteTimes, unrouted: Array, may_open: Array) -> Array:
        """bool [ants, gaps, customers]. The last gap, a new route, fits only if nothing else fits and `may_open`."""
        xp, (ants, width) = self.backend.xp, schedule.rows.shape
        is_gap = xp.arange(width - 1) <= schedule.size[:, None]
        gaps, fits = self.backend.listed(is_gap), xp.zeros((ants * (width - 1), self.count), dtype="bool")
        ant, places = gaps // (width - 1), schedule.rows.reshape(-1)
        cell, room = gaps + ant, self.network.capacity - xp.max(schedule.load, axis=1)
        latest = xp.where(is_gap.reshape(-1)[gaps], schedule.latest.reshape(-1)[cell + 1], -1)
        on_time = self._fit(schedule.departure.reshape(-1)[cell], places[cell], places[cell + 1], latest)
        fits[gaps] = on_time & (unrouted & (self._demand <= room.astype("int32")[:, None]))[ant]
        opens, fits = may_open & ~xp.any(fits.reshape(ants, -1), axis=1), fits.reshape(ants, width - 1, self.count)
        fits[:, -1] = self._alone & unrouted & opens[:, None]
        return fits

    def shares(self, trails: Array, rows: Array, fits: Array, candidates: int) -> tuple[Array, Array]:
        """Insertions in order, and equation (1) for the `candidates` heaviest as integers; 0 for the others."""
        xp, network, (ants, width) = self.backend.xp, self.network, rows.shape
        numbers, is_feasible = self.backend.packed(fits.reshape(ants, -1))
        gap = numbers // self.count
        customer, cell = numbers - gap * self.count, gap + (xp.arange(ants) * width)[:, None]
        tail, head = rows.reshape(-1)[cell] * (self.count + 1), rows.reshape(-1)[cell + 1]
        arcs = tail + customer, customer * (self.count + 1) + head, tail + head
        detour = formulas.detour(*(network.distance.reshape(-1)[arc] for arc in arcs))
        appeal = network.urgency[customer] / xp.maximum(detour, network.least_detour)
        strength = formulas.trail_strength(*(trails.reshape(-1)[arc] for arc in arcs))
        weights = xp.where(is_feasible, strength * (appeal if self.beta == 1 else appeal**self.beta), 0.0)
        heaviest = xp.maximum(xp.max(weights, axis=1), 1e-300)[:, None]
        shares = (weights / heaviest * SHARES).astype("int64") + (weights > 0)
        if candidates >= shares.shape[1]:
            return numbers, shares
        keys = (shares << INDEX_BITS) - numbers
        return numbers, shares * (keys >= xp.sort(keys, axis=1)[:, -candidates, None])


class ArrayAnts:
    """Builds the ants' solutions in lock step, one insertion each per step."""

    def __init__(self, network: Network, vehicles: int, beta: float, backend: Backend) -> None:
        self.backend, self.vehicles, self._insertions = backend, vehicles, Insertions(network, beta, backend)
        self.count, self.width = len(network.ready) - 1, row_width(network)
        self.batch = max(backend.memory // (self.width * max(self.count, self.width) * _BYTES_PER_CANDIDATE), 1)

    def build(
        self,
        trails: Array,
        key: int,
        ants: range,
        starts: np.ndarray,
        candidates: int,
        halted: Callable[[], bool] = bool,
    ) -> np.ndarray | None:
        """Each customer's successor, int64 [ants, customers]: the depot for the last, -1 for one left over.

        None if `halted` says so meanwhile.
        """
        xp, count = self.backend.xp, self.count
        draws = mix(mix(key, xp.arange(ants.start, ants.stop))[:, None], xp.arange(count))
        each = xp.arange(len(ants))
        rows = xp.full((len(ants), self.width), count, dtype="int64")
        # Two spare columns take the writes that concern the depot, or an ant with nothing left to do.
        successor = xp.full((len(ants), count + 2), -1, dtype="int64")
        opened = xp.zeros(len(ants), dtype="int64")
        unrouted = (xp.arange(count) == xp.asarray(starts)[:, None]) & (self.vehicles > 0)
        for step in range(count):
            if halted():
                return None
            width = self.backend.largest(xp.sum(rows != count, axis=1), self.width - 3) + 3
            used = rows[:, :width].astype("int64")
            fits = self._insertions.fits(
                schedule_rows(xp, self._insertions.network, used), unrouted, opened < self.vehicles
            )
            numbers, shares = self._insertions.shares(trails, used, fits, candidates)
            totals = xp.cumsum(shares, axis=1)
            moved = totals[:, -1] > 0
            choice = numbers[each, xp.argmax(totals > draw_below(draws[:, step], totals[:, -1])[:, None], axis=1)]
            gap, customer = choice // count, xp.where(moved, choice % count, count + 1)
            opens = moved & ((gap == width - 2) | (step == 0))  # An empty route is as good as a new one.
            rows, gap, opened = xp.where(opens[:, None], count, rows), xp.where(opens, 0, gap), opened + opens
            successor[each, customer] = rows[each, gap + 1]
            successor[each, xp.where(moved, rows[each, gap], count)] = customer
            rows = _with_entry(xp, rows, xp.where(moved, gap + 1, self.width), customer)
            unrouted = successor[:, :count] < 0
        return self.backend.download(successor[:, :count])


def _with_entry(xp: Any, rows: Array, position: Array, entry: Array) -> Array:
    positions = xp.arange(rows.shape[1])
    shifted = xp.concatenate([rows[:, :1], rows[:, :-1]], axis=1)
    return xp.where(
        positions < position[:, None], rows, xp.where(positions == position[:, None], entry[:, None], shifted)
    )
