"""Phase 1 for all ants at once: the insertion probabilities of equation (1), and the ants that follow them."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from vrptw_kernels import rules
from vrptw_kernels.counter import draw_below, mix
from vrptw_kernels.paper.network import INDEX_BITS, SHARES, Network, Schedule, row_width
from vrptw_kernels.paper.schedule_array import schedule_rows
from vrptw_kernels.toolchain.backend import Array, Backend

_BYTES_PER_CANDIDATE = 96


def insertion_weights(
    xp: Any, network: Network, trails: Array, schedule: Schedule, unrouted: Array, beta: float
) -> Array:
    """Equation (1) as float64 [ants, gaps, customers]; 0 where an insertion is infeasible."""
    count, gaps = unrouted.shape[1], xp.arange(schedule.rows.shape[1] - 1)
    tails, heads = schedule.rows[:, :-1], schedule.rows[:, 1:]
    is_new = gaps == gaps.shape[0] - 1
    arrival = schedule.departure[:, :-1, None] + network.duration[:, :count][tails]
    onward = network.service[:count] + network.duration.T[:, :count][heads]
    fits = rules.visit_fits(arrival, network.ready[:count], network.due[:count], onward, schedule.latest[:, 1:, None])
    room = network.capacity - xp.where(is_new, 0, xp.max(schedule.load, axis=1)[:, None])
    room = xp.where(is_new | (gaps <= schedule.size[:, None]), room, -1)
    fits = fits & (network.demand[:count] <= room[:, :, None]) & unrouted[:, None, :]
    distance = network.distance
    detour = rules.detour(distance[:, :count][tails], distance.T[:, :count][heads], distance[tails, heads][:, :, None])
    appeal = network.urgency[:count] / xp.maximum(detour, network.least_detour)
    strength = rules.trail_strength(
        trails[:, :count][tails], trails.T[:, :count][heads], trails[tails, heads][:, :, None]
    )
    return xp.where(fits, strength * (appeal if beta == 1 else appeal**beta), 0.0)


def candidate_shares(xp: Any, weights: Array, may_open: Array, candidates: int) -> Array:
    """The `candidates` heaviest weights as integers, int64 [ants, gaps * customers]; 0 for the others.

    The new route counts only where nothing else fits and `may_open`.
    """
    ants, gaps, count = weights.shape
    opens = (xp.max(weights[:, :-1], axis=(1, 2)) == 0) & may_open
    counted = (xp.arange(gaps) == gaps - 1) == opens[:, None]
    weights = xp.where(counted[:, :, None], weights, 0.0).reshape(ants, gaps * count)
    heaviest = xp.maximum(xp.max(weights, axis=1), 1e-300)[:, None]
    shares = (weights / heaviest * SHARES).astype("int64") + (weights > 0)
    if candidates >= gaps * count:
        return shares
    keys = (shares << INDEX_BITS) - xp.arange(gaps * count)
    return xp.where(keys >= xp.sort(keys, axis=1)[:, -candidates, None], shares, 0)


class ArrayAnts:
    """Builds the ants' solutions in lock step, one insertion each per step."""

    def __init__(self, network: Network, vehicles: int, beta: float, backend: Backend) -> None:
        self.backend, self.vehicles, self.beta = backend, vehicles, beta
        self.count, self.width = len(network.ready) - 1, row_width(network)
        self.network = backend.upload(network)
        self.batch = max(backend.memory // (self.width * max(self.count, self.width) * _BYTES_PER_CANDIDATE), 1)
        self._weigh = backend.insertion_weights or partial(insertion_weights, backend.xp)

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
        unrouted = xp.arange(count) == xp.asarray(starts)[:, None]
        for step in range(count):
            if halted():
                return None
            weights = self._weigh(self.network, trails, schedule_rows(xp, self.network, rows), unrouted, self.beta)
            if step == 0:
                weights = xp.where((xp.arange(self.width - 1) == self.width - 2)[:, None], weights, 0.0)
            totals = xp.cumsum(candidate_shares(xp, weights, opened < self.vehicles, candidates), axis=1)
            moved = totals[:, -1] > 0
            choice = xp.argmax(totals > draw_below(draws[:, step], totals[:, -1])[:, None], axis=1)
            gap, customer = choice // count, xp.where(moved, choice % count, count + 1)
            opens = moved & (gap == self.width - 2)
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
