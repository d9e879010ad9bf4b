"""Reading one callback into matrices, with as few calls as the time limit demands."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np

from vrptw_plugin.routing.read.callbacks import Transit

_SAMPLE = 3000


class TooSlow(Exception):
    """Reading would take up most of the time that there is."""


@dataclass(frozen=True)
class ReadingBudget:
    """In full if that takes `in_full` seconds a matrix or less; never past the `deadline`."""

    in_full: float = math.inf
    deadline: float = math.inf


def values(transit: Transit, origins: Sequence[int], destinations: Sequence[int], vehicle: int) -> np.ndarray:
    return np.fromiter(map(transit, origins, destinations, repeat(vehicle)), np.float64, len(origins))


class Arcs:
    """One callback of one vehicle, between the stops. `is_pattern` says whether `matrix` left arcs unread."""

    def __init__(self, transit: Transit, vehicle: int, stops: Sequence[int]) -> None:
        self.transit, self.vehicle, self.stops = transit, vehicle, np.array(stops, np.int64)
        count, self.is_pattern = len(stops), False
        self._is_small = count * count <= _SAMPLE
        if self._is_small:
            self.tails, self.heads = np.nonzero(~np.eye(count, dtype=bool))
        else:
            tails, steps = np.random.default_rng(0).integers((0, 1), count, (_SAMPLE, 2)).T
            self.tails, self.heads = tails, (tails + steps) % count
        began = time.perf_counter()
        self.sample = self.between(self.tails, self.heads)
        self.seconds_per_call = (time.perf_counter() - began) / max(len(self.sample), 1)

    @property
    def seconds_in_full(self) -> float:
        return self.seconds_per_call * len(self.stops) ** 2

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return values(self.transit, self.stops[tails].tolist(), self.stops[heads].tolist(), self.vehicle)

    @cached_property
    def _pivots(self) -> np.ndarray:
        """For each stop, another one."""
        return np.where(np.arange(len(self.stops)) == 0, len(self.stops) - 1, 0)

    @cached_property
    def _leaving(self) -> np.ndarray:
        return self.between(np.arange(len(self.stops)), self._pivots)

    @cached_property
    def _entering(self) -> np.ndarray:
        return self.between(self._pivots, np.arange(len(self.stops)))

    def matrix(self, needed: np.ndarray, budget: ReadingBudget, like: np.ndarray | None = None) -> np.ndarray:
        """With zeros on the diagonal. When time is short, only the `needed` arcs are read, or a pattern that holds
        for the whole sample is trusted."""
        others = ~np.eye(len(self.stops), dtype=bool)
        if self._is_small:
            matrix = np.zeros(others.shape)
            matrix[others] = self.sample
            return matrix
        if self.seconds_in_full <= budget.in_full:
            return self._read(others, budget)
        self.is_pattern = True
        for guess in (self._from_amounts(like), self._from_amounts(np.zeros(others.shape))):
            if guess is not None:
                return guess * others
        if (mirrored := self._from_half(budget)) is not None:
            return mirrored
        # An arc that the windows rule out gets the length of its reverse, which keeps neighbourhoods meaningful.
        needed = (needed | np.triu(~needed & ~needed.T, 1)) & others
        self.is_pattern = bool(needed.sum() < others.sum())
        matrix = self._read(needed, budget)
        return np.where(needed, matrix, matrix.T)

    def _from_amounts(self, base: np.ndarray | None) -> np.ndarray | None:
        """Another matrix, plus an amount at one end of each arc."""
        if base is not None:
            each = np.arange(len(self.stops))
            leaving, entering = self._leaving - base[each, self._pivots], self._entering - base[self._pivots, each]
            for extra in (leaving[:, None], entering):
                if ((derived := base + extra)[self.tails, self.heads] == self.sample).all():
                    return np.asarray(derived)
        return None

    def _from_half(self, budget: ReadingBudget) -> np.ndarray | None:
        """Symmetric but for a service time at one end of each arc."""
        bias = np.where(np.arange(len(self.stops)) == 0, 0.0, self._leaving - self._entering)
        if (self.sample - self.between(self.heads, self.tails) != bias[self.tails] - bias[self.heads]).any():
            return None
        upper = np.triu(np.ones((len(bias), len(bias)), bool), 1)
        matrix = self._read(upper, budget)
        return np.asarray(matrix + (matrix - bias[:, None] + bias).T * upper.T)

    def _read(self, wanted: np.ndarray, budget: ReadingBudget) -> np.ndarray:
        matrix, began, calls = np.zeros(wanted.shape), time.perf_counter(), 0
        total = int(wanted.sum())
        for origin, row, own in zip(self.stops.tolist(), matrix, wanted, strict=True):
            heads = self.stops[own].tolist()
            row[own] = values(self.transit, [origin] * len(heads), heads, self.vehicle)
            calls += len(heads)
            if calls > _SAMPLE and began + (time.perf_counter() - began) * total / calls > budget.deadline:
                raise TooSlow
        return matrix
