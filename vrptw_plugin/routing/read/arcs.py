"""Reading a model's callbacks into matrices, with as few calls as the time limit demands."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

import numpy as np

Transit = Callable[[int, int, int], int]  # From index, to index, vehicle.
_SAMPLE = 3000
ENDLESS = 2.0**61


class TooSlow(Exception):
    """Reading would take up most of the time that there is."""


@dataclass(frozen=True)
class Pace:
    """In full if that takes `in_full` seconds a matrix or less; never past the `deadline`."""

    in_full: float
    deadline: float


class Arcs:
    """One callback of one vehicle, between the stops."""

    def __init__(self, transit: Transit, vehicle: int, stops: Sequence[int]) -> None:
        self.transit, self.vehicle, self.stops = transit, vehicle, np.array(stops, np.int64)
        count = len(stops)
        if count * count <= _SAMPLE:
            self.tails, self.heads = np.nonzero(~np.eye(count, dtype=bool))
        else:
            tails, steps = np.random.default_rng(0).integers((0, 1), count, (_SAMPLE, 2)).T
            self.tails, self.heads = tails, (tails + steps) % count
        began = time.perf_counter()
        self.sample = self.between(self.tails, self.heads)
        self._seconds_per_call = (time.perf_counter() - began) / max(len(self.sample), 1)

    def values(self, origins: Sequence[int], destinations: Sequence[int]) -> np.ndarray:
        """By solver index."""
        return np.fromiter(map(self.transit, origins, destinations, repeat(self.vehicle)), np.float64, len(origins))

    def between(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        return self.values(self.stops[tails].tolist(), self.stops[heads].tolist())

    @cached_property
    def _pivots(self) -> np.ndarray:
        """For each stop, another one."""
        return np.where(np.arange(len(self.stops)) == 0, len(self.stops) - 1, 0)

    @cached_property
    def leaving(self) -> np.ndarray:
        return self.between(np.arange(len(self.stops)), self._pivots)

    @cached_property
    def entering(self) -> np.ndarray:
        return self.between(self._pivots, np.arange(len(self.stops)))

    def amounts(self) -> np.ndarray | None:
        """A value for each stop, if the callback looks at only one end of an arc, as for a load."""
        if (self.sample == self.leaving[self.tails]).all():
            return self.leaving
        return self.entering if (self.sample == self.entering[self.heads]).all() else None

    def ratio_to(self, other: "Arcs") -> tuple[float, bool]:
        """The factor between two callbacks, and whether it holds to within rounding."""
        finite = np.maximum(self.sample, other.sample) < ENDLESS
        own, theirs = self.sample[finite], other.sample[finite]
        ratio = float(own.sum() / theirs.sum()) if theirs.sum() else 1.0
        return ratio, bool((np.abs(own - ratio * theirs) <= (ratio != 1) * (1 + ratio + 1e-3 * own)).all())

    def matrix(self, needed: np.ndarray, pace: Pace, like: np.ndarray | None = None) -> np.ndarray:
        """Exact where `needed`. When time is short, a pattern that holds for the whole sample is trusted."""
        count = len(self.stops)
        needed = needed & ~np.eye(count, dtype=bool)
        if needed.sum() * self._seconds_per_call > pace.in_full and count * count > _SAMPLE:
            if (derived := self._from_pattern(like)) is not None:
                return derived
            # Symmetric but for a service time at one end of each arc.
            bias = np.where(np.arange(count) == 0, 0.0, self.leaving - self.entering)
            if (self.sample - self.between(self.heads, self.tails) == bias[self.tails] - bias[self.heads]).all():
                upper = np.triu(np.ones_like(needed), 1)
                matrix = self._read(upper, pace)
                return matrix + (matrix - bias[:, None] + bias).T * upper.T
        # An arc that the windows rule out gets the length of its reverse, which keeps neighbourhoods meaningful.
        needed |= np.triu(~needed & ~needed.T, 1)
        matrix = self._read(needed, pace)
        return np.where(needed, matrix, matrix.T)

    def _from_pattern(self, like: np.ndarray | None) -> np.ndarray | None:
        """Another matrix or zero, plus an amount at one end of each arc."""
        each = np.arange(len(self.stops))
        for base in (like, np.zeros((len(each), len(each)))):
            if base is not None:
                for extra in (
                    (self.leaving - base[each, self._pivots])[:, None],
                    self.entering - base[self._pivots, each],
                ):
                    if ((derived := base + extra)[self.tails, self.heads] == self.sample).all():
                        return np.asarray(derived)
        return None

    def _read(self, wanted: np.ndarray, pace: Pace) -> np.ndarray:
        matrix, began, calls = np.zeros(wanted.shape), time.perf_counter(), 0
        total = int(wanted.sum())
        for origin, row, own in zip(self.stops.tolist(), matrix, wanted, strict=True):
            heads = self.stops[own].tolist()
            row[own] = self.values([origin] * len(heads), heads)
            calls += len(heads)
            if calls > 5 * _SAMPLE and began + (time.perf_counter() - began) * total / calls > pace.deadline:
                raise TooSlow
        return matrix
