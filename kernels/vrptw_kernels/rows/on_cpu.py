"""The step on rows on one core. It is the GPU's twin: from the same plan and rounds, both reach the same plan."""

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows import entry, world
from vrptw_kernels.rows.layout import (
    MOST_COPIES,
    NEIGHBOURS,
    NO_PLACE,
    WIDEST_ROW,
    Control,
    Rounds,
    RowPlan,
    RowProblem,
    Yield,
    thresholds,
)
from vrptw_kernels.toolchain.records import allocate


class CpuRows:
    """Holds a problem and a plan. Use one for each thread. It ranks the neighbours, unless they are given."""

    def __init__(self, problem: RowProblem, neighbours: np.ndarray | None = None) -> None:
        self.problem, count = problem, problem.stop_count
        coordinates = np.concatenate([problem.places["x"], problem.places["y"], np.zeros(16, np.float32)])
        self._map_bits, self._thresholds = coordinates.view(np.int32), thresholds()
        self._prices, self._locations = problem.prices, np.zeros(count, np.int32)
        self._rows, self._most_stops = allocate(world.RouteRow.dtype(), MOST_COPIES), WIDEST_ROW - 2
        self._steps, self._control = allocate(world.RowStep.dtype(), 1), np.zeros(1, Control.dtype())
        self._steps["numbers"] = np.arange(16)
        self._offers, self._links = np.zeros(0, world.RowOffer.dtype()), np.zeros(0, world.SavingsLink.dtype())
        self._claims = np.zeros(0, np.int64)
        self.neighbours = np.zeros((count, NEIGHBOURS), np.int32) if neighbours is None else neighbours
        if neighbours is None:
            self._run(world.RANK_NEIGHBOURS, np.zeros(NEIGHBOURS, np.int64))

    def _run(self, task: int, keys: np.ndarray, count: int = 0) -> None:
        problem = self.problem
        entry.run(
            problem.facts, problem.places, self._map_bits, problem.kinds, problem.demands, problem.allowed,
            problem.matrix, self._prices, self.neighbours.reshape(-1), self._locations, self._rows, self._steps,
            self._most_stops, self._thresholds, self._control, self._offers, self._links, keys, task, count,
        )  # fmt: skip

    def savings_tours(self) -> list[Tour]:
        """Returns the routes of a savings plan. They may need more vehicles of a kind than there are."""
        self._links = links = np.zeros(self.problem.stop_count, world.SavingsLink.dtype())
        pairs = np.zeros(self.neighbours.size, np.int64)
        self._run(world.LIST_SAVINGS, pairs)
        self._run(world.JOIN_ROUTES, np.sort(pairs[pairs >= 0]))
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
        self._rows = allocate(world.RouteRow.dtype(), count + MOST_COPIES)
        own = self._rows[:count]
        own["kind"], own["size"] = plan.kinds, plan.sizes
        own["place"][:, 1 : self._most_stops + 1] = np.where(plan.is_used, plan.stops, 0)
        self._locations = plan.locations(self.problem.stop_count)
        self._claims = np.zeros(count + self.problem.stop_count, np.int64)
        self._run(world.REFRESH_ROWS, self._claims)

    def set_prices(self, prices: np.ndarray) -> None:
        """Sets what it costs to leave out each stop."""
        self._prices = prices.astype(np.int64)

    def run(self, rounds: Rounds) -> Yield:
        if len(self._offers) != rounds.width:
            self._offers = np.zeros(rounds.width, world.RowOffer.dtype())
        self._control = rounds.control()
        self._run(world.RUN_ROUNDS, self._claims, rounds.round_count)
        return Yield(int(self._control["offers"][0]), int(self._control["kept"][0]))

    def locations(self) -> np.ndarray:
        return self._locations.copy()

    def plan(self) -> RowPlan:
        own = self._rows[:-MOST_COPIES]
        stops = own["place"][:, 1 : self._most_stops + 1]
        return RowPlan(own["kind"].copy(), own["size"].copy(), stops.copy(), own["cost"].copy())
