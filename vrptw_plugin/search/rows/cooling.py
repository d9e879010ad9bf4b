"""The host's loop over the step on rows. It sets the heat and the width of the rounds, and checks what comes back."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Protocol

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.rows.layout import NEIGHBOURS, UNPLACED, Rounds, RowPlan, RowProblem, Yield
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.plans import checked_solution, is_cramped, lay_out
from vrptw_plugin.search.rows.tables import distance_per_duration
from vrptw_plugin.search.solution import Solution, assess, spare_vehicles

HOT, WARM, COLD = 1.2, 0.25, 0.04  # In the units of `temperature_unit`.
NARROWEST, WIDEST = 32, 4096  # Steps in a round. An H100 runs 4,224 at once.
_SURVIVAL = 0.25, 0.42  # The width is halved or doubled to keep this share of the offers.
_LEAST_OFFERS = 50  # Fewer say too little about that share.
_MOST_ROUNDS, _LEAST_BATCHES = 128, 128  # Rounds in a batch, and batches in a cooling.
_BATCH_SECONDS = 0.01
_CHECKS, _CHECKING_SHARE = 32, 0.05
_MOST_ABSENCES, _PRESSING_UNTIL = 127, 0.5
UNIT_NEIGHBOUR = 5
_LEAST_SHARE_OF_FARTHEST = 0.1  # Stands in where many stops share an address.


class Rows(Protocol):
    """A device that holds a problem and a plan: `GpuRows`, or its twin `CpuRows`."""

    problem: RowProblem
    neighbours: np.ndarray

    def load(self, plan: RowPlan) -> None: ...
    def set_prices(self, prices: np.ndarray) -> None: ...
    def run(self, rounds: Rounds) -> Yield: ...
    def locations(self) -> np.ndarray: ...
    def plan(self) -> RowPlan: ...


class RowCooling(ABC):
    """Anneals one plan in batches of steps, and checks it between them. A subclass says how a batch is run."""

    def __init__(self, rows: Rows, scaled: ScaledProblem, tours: list[Tour], seed: int, may_add_vehicles: bool) -> None:
        self._rows, self._scaled, self._seed = rows, scaled, seed
        self.unit = temperature_unit(scaled, rows.neighbours)
        self._vehicle_counts = scaled.fleet.count
        if not may_add_vehicles:
            self._vehicle_counts = scaled.fleet.count - spare_vehicles(scaled, tours)
        self._is_required = np.isinf(scaled.stops.penalty)
        self._absences = np.zeros(scaled.stop_count, np.int64)
        self.steps, self.best = 0, assess(scaled, tours)
        self._has_missing = self.best.missing > 0
        self._load(tours)

    def _load(self, tours: list[Tour]) -> None:
        withheld = self._scaled.fleet.count - self._vehicle_counts
        self._rows.load(lay_out(self._scaled, tours, spare_vehicles(self._scaled, tours) - withheld))

    def run(
        self,
        allowance: Allowance,
        hot: float = HOT,
        halted: Callable[[], bool] = lambda: False,
        report: Callable[[Solution], None] = lambda plan: None,
    ) -> Solution:
        """Returns the best plan that was checked, and reports each on the way. A run by steps repeats exactly."""
        began, next_check = time.perf_counter(), 1 / _CHECKS
        while (done := allowance.used(time.perf_counter() - began, self.steps)) < 1 and not halted():
            self._run_batch(allowance, hot, done)
            if self._has_missing:
                self._press_missing_stops(done)
            if done >= next_check:
                pause = self._check(report) / _CHECKING_SHARE / allowance.seconds
                next_check = done + (1 / _CHECKS if allowance.steps is not None else max(pause, 1 / _CHECKS))
        self._check(report)
        return self.best

    @abstractmethod
    def _run_batch(self, allowance: Allowance, hot: float, done: float) -> None:
        """Makes some steps at the heat for this share of the cooling, and adds them to `steps`."""

    def _press_missing_stops(self, done: float) -> None:
        """Raises the price of each required stop that is still unplaced, until it pushes out easier ones.

        Late in the cooling all have the same price again, so that the fewest are left out.
        """
        is_missing = self._is_required & (self._rows.locations() == UNPLACED)
        self._has_missing = bool(is_missing.any())
        self._absences = np.minimum(self._absences + is_missing, _MOST_ABSENCES)
        if not self._has_missing or done > _PRESSING_UNTIL:
            self._absences[:] = 0
        prices = self._rows.problem.prices
        self._rows.set_prices(prices + prices // 4 * self._absences)

    def _check(self, report: Callable[[Solution], None]) -> float:
        """Fetches and checks the plan. Returns the seconds that it took."""
        began, plan = time.perf_counter(), self._rows.plan()
        solution = checked_solution(self._scaled, plan)
        self._has_missing = solution.missing > 0
        if (solution.missing, solution.cost) < (self.best.missing, self.best.cost):
            self.best = solution
            report(solution)
        if is_cramped(plan, self._vehicle_counts):
            self._load(solution.tours)
        return time.perf_counter() - began


class Cooling(RowCooling):
    """The GPU's cooling. With a `width`, every round has that many steps; otherwise the width follows the survival."""

    def __init__(
        self,
        rows: Rows,
        scaled: ScaledProblem,
        tours: list[Tour],
        seed: int,
        *,
        width: int | None = None,
        may_add_vehicles: bool = True,
    ) -> None:
        super().__init__(rows, scaled, tours, seed, may_add_vehicles)
        self._has_fixed_width, self._width = width is not None, width or NARROWEST
        self._since_resizing, self._batch_rounds = Yield(0, 0), 1

    @property
    def _most_rounds(self) -> int:
        """Narrow rounds come in longer batches, or the host's own work would count."""
        return _MOST_ROUNDS * max(NARROWEST // self._width, 1)

    def _run_batch(self, allowance: Allowance, hot: float, done: float) -> None:
        began, count, heat = time.perf_counter(), self._batch_rounds, self.unit * hot * (COLD / hot) ** done
        if allowance.steps is not None:
            count = _power_of_two(allowance.steps / _LEAST_BATCHES / self._width, self._most_rounds)
        made = self._rows.run(Rounds(self.steps, count, self._width, heat, self._seed, self._has_missing))
        self.steps += count * self._width
        self._since_resizing = Yield(self._since_resizing.offers + made.offers, self._since_resizing.kept + made.kept)
        if self._since_resizing.offers >= _LEAST_OFFERS and not self._has_fixed_width:
            survival, self._since_resizing = self._since_resizing.kept / self._since_resizing.offers, Yield(0, 0)
            if survival < _SURVIVAL[0]:
                self._width = max(self._width // 2, NARROWEST)
            elif survival > _SURVIVAL[1]:
                self._width = min(self._width * 2, WIDEST)
        seconds = max(time.perf_counter() - began, 1e-9)
        self._batch_rounds = _power_of_two(count * _BATCH_SECONDS / seconds, min(2 * count, self._most_rounds))


def _power_of_two(wanted: float, most: int) -> int:
    """Batches come in few lengths, since a GPU records a graph for each."""
    return 1 << (int(min(max(wanted, 1), most)).bit_length() - 1)


def neighbour_distances(scaled: ScaledProblem, neighbours: np.ndarray, rank: int) -> np.ndarray:
    """Returns the distance from each stop to its neighbour of this rank. For a forbidden arc, the mean stands in."""
    others = neighbours[:, min(rank, scaled.stop_count - 1)]
    distances, durations = scaled.arcs(scaled.stop_places, scaled.stop_places[others])
    is_open = durations < FORBIDDEN
    return np.where(is_open, distances, distances[is_open].sum() / max(is_open.sum(), 1))


def temperature_unit(scaled: ScaledProblem, neighbours: np.ndarray) -> float:
    """Returns the mean cost of driving from a stop to its fifth neighbour."""
    near, far = (neighbour_distances(scaled, neighbours, rank).mean() for rank in (UNIT_NEIGHBOUR, NEIGHBOURS - 1))
    fleet, rates = scaled.fleet, scaled.fleet.rate
    if scaled.pricing:
        duration_per_distance = 1 / max(distance_per_duration(scaled), 1e-9)
        rates = rates + (fleet.cost_per_time + fleet.cost_per_driving) * fleet.pace * duration_per_distance
    rate = rates @ fleet.count / max(fleet.count.sum(), 1)
    return max(float(max(near, _LEAST_SHARE_OF_FARTHEST * far) * rate), 1.0)
