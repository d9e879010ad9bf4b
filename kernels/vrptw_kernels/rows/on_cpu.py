"""The step on rows on the CPU.

With `run` it is the GPU's twin: from the same plan and rounds, both reach the same plan. With `run_in`, workers change
separate regions of one plan side by side, and rows may be overloaded at a price.
"""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows import entry, world
from vrptw_kernels.rows.layout import (
    MOST_COPIES,
    NEIGHBOURS,
    NO_PLACE,
    STOP_BITS,
    UNPLACED,
    WIDEST_ROW,
    Rounds,
    RowPlan,
    RowProblem,
    Yield,
    thresholds,
)
from vrptw_kernels.rows.neighbours import in_columns
from vrptw_kernels.toolchain.records import allocate

SavedRegion = tuple[np.ndarray, np.ndarray]  # Its rows, and the locations of its stops.

_NO_ROUNDS = Rounds(0, 0, 0, 0.0, 0)


class Region(NamedTuple):
    """The stops and rows that one worker may change. Stops that follow each other here should lie near each other."""

    worker: int
    stops: np.ndarray  # int32
    rows: np.ndarray  # int32


class StepShape(NamedTuple):
    """The fields of `RowStep` in which a search on the CPU differs from the GPU, whose values are the defaults."""

    most_overload: int = 0
    may_turn_rows: bool = False
    window: int = 1 << STOP_BITS


def _bits_of_map(places: np.ndarray) -> np.ndarray:
    return np.concatenate([places["x"], places["y"], np.zeros(16, np.float32)]).view(np.int32)


class CpuRows:
    """Holds a problem and a plan. It ranks the neighbours, unless they are given.

    The methods that take a region may be called from several threads at once, for regions of different workers.
    """

    def __init__(self, problem: RowProblem, neighbours: np.ndarray | None = None, workers: int = 1) -> None:
        self.problem, self.workers, count = problem, workers, problem.stop_count
        self.warmth = np.ones(count, np.float32)  # A factor on the heat of the steps around each stop.
        self._map_bits, self._thresholds = _bits_of_map(problem.places), thresholds()
        self._prices, self._locations = problem.prices, np.zeros(count, np.int32)
        self._rows, self._most_stops = allocate(world.RouteRow.dtype(), MOST_COPIES), WIDEST_ROW - 2
        self._links, self._claims = np.zeros(0, world.SavingsLink.dtype()), np.zeros(0, np.int64)
        self._whole = Region(0, np.arange(count, dtype=np.int32), np.zeros(0, np.int32))
        self.neighbours = np.zeros((count, NEIGHBOURS), np.int32) if neighbours is None else neighbours
        if neighbours is None:
            self._rank_neighbours()

    def _rank_neighbours(self) -> None:
        places = self.problem.places[: self.problem.stop_count]
        order = in_columns(places)
        whole_map, self._map_bits = self._map_bits, _bits_of_map(places[order])

        def rank(positions: np.ndarray) -> None:
            self._call(world.RANK_NEIGHBOURS, np.zeros(NEIGHBOURS, np.int64), Region(0, order, positions))

        with ThreadPoolExecutor(self.workers) as threads:
            list(threads.map(rank, np.array_split(self._whole.stops, self.workers)))
        self._map_bits = whole_map

    def _call(
        self, task: int, keys: np.ndarray, region: Region, rounds: Rounds = _NO_ROUNDS, shape: StepShape | None = None
    ) -> Yield:
        problem, locations = self.problem, self._locations
        if len(region.stops) < problem.stop_count:
            locations = np.full_like(locations, world.ELSEWHERE)
            locations[region.stops] = self._locations[region.stops]
        steps, control = allocate(world.RowStep.dtype(), 1), rounds.control()
        for name, value in (shape or StepShape())._asdict().items():
            steps[name] = value
        steps["window"] = min(steps["window"][0], len(region.stops))
        steps["first_copy"] = len(self._rows) - MOST_COPIES * (region.worker + 1)
        steps["numbers"], steps["unplaced_count"] = np.arange(16), np.count_nonzero(locations == UNPLACED)
        entry.run(
            problem.facts, problem.places, self._map_bits, problem.kinds, problem.demands, problem.allowed,
            problem.matrix, self._prices, self.neighbours.reshape(-1), locations, self._rows, region.stops, region.rows,
            steps, self._most_stops, self._thresholds, self.warmth, control,
            np.empty(rounds.width, world.RowOffer.dtype()), self._links, keys, task, rounds.round_count,
        )  # fmt: skip
        self._locations[region.stops] = locations[region.stops]
        return Yield(int(control["offers"][0]), int(control["kept"][0]))

    def savings_tours(self) -> list[Tour]:
        """Returns the routes of a savings plan. They may need more vehicles of a kind than there are."""
        self._links = links = np.zeros(self.problem.stop_count, world.SavingsLink.dtype())
        pairs = np.zeros(self.neighbours.size, np.int64)
        self._call(world.LIST_SAVINGS, pairs, self._whole)
        self._call(world.JOIN_ROUTES, np.sort(pairs[pairs >= 0]), self._whole)
        successors, tours = links["successor"].tolist(), []
        for first in np.flatnonzero((links["first"] == np.arange(len(links))) & (links["home"] != NO_PLACE)).tolist():
            stops = [first]
            while successors[stops[-1]] != NO_PLACE:
                stops.append(successors[stops[-1]])
            tours.append(Tour(int(links["home"][first]), tuple(stops)))
        return tours

    def load(self, plan: RowPlan) -> None:
        """Starts afresh from a plan whose rows keep every rule."""
        count, self._most_stops = plan.stops.shape
        self._rows = allocate(world.RouteRow.dtype(), count + MOST_COPIES * self.workers)
        self._whole = self._whole._replace(rows=np.arange(count, dtype=np.int32))
        own = self.rows
        own["kind"], own["size"] = plan.kinds, plan.sizes
        own["place"][:, 1 : self._most_stops + 1] = np.where(plan.is_used, plan.stops, 0)
        self._locations = plan.locations(self.problem.stop_count)
        self._claims = np.zeros(len(self._rows) + self.problem.stop_count, np.int64)
        self._call(world.REFRESH_ROWS, self._claims, self._whole)

    @property
    def rows(self) -> np.ndarray:
        """The plan's `RouteRow` records. Between calls, the caller may set their `overload_price`."""
        return self._rows[: len(self._whole.rows)]

    def set_prices(self, prices: np.ndarray) -> None:
        """Sets what it costs to leave out each stop."""
        self._prices = prices.astype(np.int64)

    def run(self, rounds: Rounds) -> Yield:
        return self._call(world.RUN_ROUNDS, self._claims, self._whole, rounds)

    def run_in(self, region: Region, rounds: Rounds, shape: StepShape) -> Yield:
        """No two calls may have a step's number in common."""
        return self._call(world.RUN_ROUNDS, self._claims, region, rounds, shape)

    def saved(self, region: Region) -> SavedRegion:
        """Returns what `restore` needs to undo all later steps in a region."""
        return self._rows[region.rows], self._locations[region.stops]

    def restore(self, region: Region, saved: SavedRegion) -> None:
        self._rows[region.rows], self._locations[region.stops] = saved

    def locations(self) -> np.ndarray:
        return self._locations.copy()

    def plan(self) -> RowPlan:
        own = self.rows
        stops = own["place"][:, 1 : self._most_stops + 1]
        return RowPlan(own["kind"].copy(), own["size"].copy(), stops.copy(), own["cost"].copy())
