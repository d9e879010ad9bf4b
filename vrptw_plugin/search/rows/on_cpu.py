"""The CPU's search on rows: a cooling of the whole plan, and reheats of its regions that are kept only if they gain."""

import functools
import math
import time
from collections.abc import Callable

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.layout import UNPLACED, Rounds
from vrptw_kernels.rows.on_cpu import CpuRows, Region, SavedRegion, StepShape
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import UNIT_NEIGHBOUR, RowCooling, neighbour_distances
from vrptw_plugin.search.rows.overloads import Overloads
from vrptw_plugin.search.rows.plans import LONGEST_ROUTE, drivable_tours, is_cramped, tours_of
from vrptw_plugin.search.rows.regions import WINDOW, Regions
from vrptw_plugin.search.solution import Solution, assess, spare_vehicles

Crossing = Callable[[Solution, Solution], Solution]  # From the best plan and another, to one that is no dearer.

_SHAPE = StepShape(may_turn_rows=True, window=WINDOW)
_COLD = 0.07  # In the units of `temperature_unit`.
_QUENCH_FROM = 0.97  # From this share of a cooling on, the heat falls straight to nothing.
_BATCHES, _LEAST_BATCH_STEPS, _MOST_BATCH_STEPS = 400, 1000, 50_000  # The steps are those of one worker.
_PRICE_PACE = 35.0  # Over a whole cooling.
_UNLOADING_FROM = 0.85  # What is still too much for a vehicle then is taken off.

_REGION_STOPS, _REGION_ROUTES = 200, 12  # A reheated region has at least so many.
_REHEAT_STEPS_PER_STOP = 800
_REHEATS = 0.2, 0.5  # The range of their first temperatures, as shares of that of the whole cooling.
_REHEAT_COLD, _REHEAT_BATCHES, _REHEAT_PRICE_PACE = 0.1, 24, 0.4

_WARMTH_POWER, _WARMTH_NEIGHBOURS, _LEAST_SPACING = 0.7, 16, 0.05


def local_warmth(scaled: ScaledProblem, neighbours: np.ndarray) -> np.ndarray:
    """Returns for each stop a factor on the heat, which is higher where stops lie far apart. Their mean is 1."""
    spacing = neighbour_distances(scaled, neighbours, UNIT_NEIGHBOUR)[neighbours[:, :_WARMTH_NEIGHBOURS]].mean(axis=1)
    warmth = (spacing / max(spacing.mean(), 1.0) + _LEAST_SPACING) ** _WARMTH_POWER
    return (warmth / warmth.mean()).astype(np.float32)


class CpuCooling(RowCooling):
    """`steps` counts the steps of one worker, and `all_steps` those of all."""

    _rows: CpuRows

    def __init__(
        self,
        rows: CpuRows,
        regions: Regions,
        scaled: ScaledProblem,
        tours: list[Tour],
        random: np.random.Generator,
        may_add_vehicles: bool,
        may_overload: bool,
    ) -> None:
        self._regions, self._random = regions, random
        super().__init__(rows, scaled, tours, int(random.integers(1 << 32)), may_add_vehicles)
        self._shape = self._first_shape = _SHAPE._replace(most_overload=self._overloads.most if may_overload else 0)
        self._batch_steps, self._done, self.all_steps = _LEAST_BATCH_STEPS, 0.0, 0
        rows.set_prices(rows.problem.prices)

    @functools.cached_property
    def _overloads(self) -> Overloads:
        return Overloads(self._rows, self._scaled, self.unit)

    def _load(self, tours: list[Tour]) -> None:
        super()._load(tours)
        self._overloads.reset_prices()

    def _run_batch(self, allowance: Allowance, hot: float, done: float) -> None:
        began, count = time.perf_counter(), self._batch_steps
        if allowance.steps is not None:
            count = min(max(allowance.steps // _BATCHES, _LEAST_BATCH_STEPS), _MOST_BATCH_STEPS)
            count = min(count, allowance.steps - self.steps)
        heat = self.unit * hot * (min(_COLD, hot) / hot) ** min(done / _QUENCH_FROM, 1.0)
        heat *= min((1 - done) / (1 - _QUENCH_FROM), 1.0)
        self._overloads.adjust_prices(done, _PRICE_PACE * (done - self._done))
        self._done = done
        if done >= _UNLOADING_FROM and self._shape.most_overload:
            self._end_overloads()

        def run_in(number: int, region: Region) -> None:
            rounds = Rounds(self.all_steps + number * count, count, 1, heat, self._seed, self._has_missing)
            self._rows.run_in(region, rounds, self._shape)

        self._regions.side_by_side(run_in, regions := self._regions.cut(self._rows.workers))
        self.steps += count
        self.all_steps += count * len(regions)
        wanted = count * allowance.seconds / _BATCHES / max(time.perf_counter() - began, 1e-9)
        self._batch_steps = int(min(max(wanted, _LEAST_BATCH_STEPS), 2 * count, _MOST_BATCH_STEPS))

    def _end_overloads(self) -> None:
        self._shape = _SHAPE
        if self._overloads.flags().any():
            self._load(drivable_tours(self._scaled, list(map(self._overloads.unloaded, tours_of(self._rows.plan())))))
            self._has_missing = True

    def _check(self, report: Callable[[Solution], None]) -> float:
        """An overloaded plan is not reported."""
        if not self._overloads.flags().any():
            return super()._check(report)
        if is_cramped(plan := self._rows.plan(), self._vehicle_counts):
            self._load(tours_of(plan))
        return 0.0

    def reheat(
        self,
        allowance: Allowance,
        hot: float,
        halted: Callable[[], bool],
        report: Callable[[Solution], None],
        cross: Crossing | None = None,
    ) -> None:
        """Cuts the best plan into regions again and again, and gives each region a short cooling of its own.

        One long cooling leaves some parts of a plan in a poor shape by chance. Here each part gets many tries.
        With `cross`, the best plan is then crossed with the plan that keeps every try.
        """
        began, self.steps, stops = time.perf_counter(), 0, self._scaled.stop_count
        self._load(self.best.tours)
        wanted = max(min(stops // _REGION_STOPS, len(self.best.tours) // _REGION_ROUTES), 1)
        wanted += -wanted % self._rows.workers
        while not halted() and (done := allowance.used(time.perf_counter() - began, self.steps)) < 1:
            regions = self._regions.cut(wanted)
            turns = max(np.bincount([region.worker for region in regions]))
            left = self.steps * (1 - done) / done if self.steps else allowance.steps or math.inf
            count = min(_REHEAT_STEPS_PER_STOP * stops // len(regions), left / turns)
            losers = self._reheat_each(regions, hot, max(int(count) // _REHEAT_BATCHES, 1), halted)
            self.steps += turns * max(int(count), _REHEAT_BATCHES)
            tried = assess(self._scaled, tours_of(self._rows.plan())) if cross else None
            for region, saved in losers:
                self._rows.restore(region, saved)
            self._check(report)
            if cross and tried and not tried.missing:
                self._adopt(cross(self.best, tried), report)

    def _adopt(self, plan: Solution, report: Callable[[Solution], None]) -> None:
        """Goes on from this plan if it is cheaper than the best, and the rows can hold it."""
        in_use = self._scaled.fleet.count - spare_vehicles(self._scaled, plan.tours)
        fits = (in_use <= self._vehicle_counts).all() and all(len(tour.stops) < LONGEST_ROUTE for tour in plan.tours)
        if fits and plan.cost < self.best.cost:
            self._load(plan.tours)
            self._check(report)

    def _reheat_each(
        self, regions: list[Region], hot: float, batch_steps: int, halted: Callable[[], bool]
    ) -> list[tuple[Region, SavedRegion]]:
        """Returns the regions that have become dearer, each with what restores it. None is left overloaded."""
        losers = []
        rows, hots, first_step = self._rows, hot * self._random.uniform(*_REHEATS, len(regions)), self.all_steps
        self._overloads.reset_prices()
        rows.set_prices(rows.problem.prices)

        def cost_of(region: Region) -> float:
            if self._overloads.flags(region.rows).any():
                return math.inf
            unplaced = region.stops[rows.locations()[region.stops] == UNPLACED]
            return rows.rows["cost"][region.rows].sum(dtype=np.float64) + rows.problem.prices[unplaced].sum()

        def reheat(number: int, region: Region) -> None:
            saved, cost = rows.saved(region), cost_of(region)
            for batch, done in enumerate(np.linspace(0, 1, _REHEAT_BATCHES).tolist()):
                if halted():
                    break
                heat = self.unit * hots[number] * (_REHEAT_COLD / hots[number]) ** done if done < 1 else 0.0
                self._overloads.adjust_prices(done, _REHEAT_PRICE_PACE, region.rows)
                step = first_step + (number * _REHEAT_BATCHES + batch) * batch_steps
                rows.run_in(
                    region, Rounds(step, batch_steps, 1, heat, self._seed, self._has_missing), self._first_shape
                )
            if (new_cost := cost_of(region)) == math.inf:
                rows.restore(region, saved)
            elif new_cost > cost:
                losers.append((region, saved))

        self._regions.side_by_side(reheat, regions)
        self.all_steps += len(regions) * _REHEAT_BATCHES * batch_steps
        return losers
