"""Cutting a plan on rows into regions, which workers can change side by side."""

from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from vrptw_kernels.locality import split_evenly
from vrptw_kernels.rows.layout import POSITION_BITS, UNPLACED
from vrptw_kernels.rows.on_cpu import CpuRows, Region
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.bisection import bisect, most_parts

WINDOW = 256  # Seeds come from so many neighbouring stops at a time, whose data stay in the processor's cache.
_SAMPLES = np.array([0.2, 0.5, 0.8])  # The stops that say where a route is, as shares of its length.


class Regions:
    """Cuts the plan of `rows` anew on each call, and has the workers do something in each region."""

    def __init__(self, rows: CpuRows, scaled: ScaledProblem, threads: Executor, random: np.random.Generator) -> None:
        self._rows, self._scaled, self._threads, self._random = rows, scaled, threads, random

        def distances(one: int, others: np.ndarray) -> np.ndarray:
            return scaled.arcs(scaled.stop_places[one], scaled.stop_places[others])[0]

        self._order = np.concatenate(split_evenly(np.arange(scaled.stop_count, dtype=np.int32), distances, WINDOW))

    def cut(self, wanted: int) -> list[Region]:
        """Returns up to so many neighbourhoods of routes and unplaced stops. Each gets a share of the empty rows."""
        rows, scaled = self._rows.rows, self._scaled
        used, empty = np.flatnonzero(rows["size"]), self._random.permutation(np.flatnonzero(rows["size"] == 0))
        count = min(wanted, most_parts(scaled.stop_count, len(used)))
        if count == 1:
            return [Region(0, self._order, np.arange(len(rows), dtype=np.int32))]
        locations = self._rows.locations()
        loose, sizes = np.flatnonzero(locations == UNPLACED), rows["size"][used]
        samples = rows["place"][used[:, None], 1 + (sizes[:, None] * _SAMPLES).astype(np.int64)]
        places = scaled.stop_places[np.concatenate([samples, np.repeat(loose[:, None], len(_SAMPLES), axis=1)])]
        weights = np.concatenate([sizes, np.ones(len(loose), np.int32)])
        parts = bisect(scaled, places, weights, np.arange(len(places)), count, self._random)
        owners, row_owners = np.zeros(len(places), np.int32), np.zeros(len(rows), np.int32)
        for number, items in enumerate(parts):
            owners[items] = number
        row_owners[used], row_owners[empty] = owners[: len(used)], np.arange(len(empty)) % len(parts)
        stop_owners = row_owners[locations >> POSITION_BITS]
        stop_owners[loose] = owners[len(used) :]
        in_order, regions = stop_owners[self._order], []
        for number in range(len(parts)):
            own_rows = np.flatnonzero(row_owners == number).astype(np.int32)
            if len(own_rows):
                regions.append(Region(number % self._rows.workers, self._order[in_order == number], own_rows))
        return regions

    def side_by_side(self, work: Callable[[int, Region], None], regions: list[Region]) -> None:
        """Each worker does the work in its own regions, which it gets with their numbers."""

        def take_turns(worker: int) -> None:
            for number, region in enumerate(regions):
                if region.worker == worker:
                    work(number, region)

        first, *others = sorted({region.worker for region in regions})
        waiting = [self._threads.submit(take_turns, worker) for worker in others]
        take_turns(first)
        for future in waiting:
            future.result()
