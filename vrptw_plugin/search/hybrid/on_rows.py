"""The default search's use of the step on rows, for problems with many routes and plain rules."""

import functools
import math

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.search.hybrid.cooling import starting_heat
from vrptw_plugin.search.hybrid.population import LONG_ROUTE
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.rows.cooling import WARM
from vrptw_plugin.search.rows.on_cpu import CpuCooling, local_warmth
from vrptw_plugin.search.rows.plans import LONGEST_ROUTE, drivable_tours
from vrptw_plugin.search.rows.regions import Regions, most_regions
from vrptw_plugin.search.rows.tables import row_problem
from vrptw_plugin.search.solution import spare_vehicles
from vrptw_plugin.search.workers.pool import Threads

HOT = 1.1  # In the units of `temperature_unit`.
_LEAST_STOPS, _LEAST_ROUTES = 300, 20
_ROWS_PER_NOMINAL_STEP = 3  # So many steps on rows take the time that a budget plans for one.
_AMPLE_STEPS_PER_STOP, _LEAST_COOLING_SHARE = 3500, 0.25
_CRUMB = 1e-3  # Of the budget. Less is not worth a reheat.


def _fit_in_rows(tours: list[Tour]) -> bool:
    return len(tours) >= _LEAST_ROUTES and max(len(tour.stops) for tour in tours) < LONGEST_ROUTE


class RowSearch:
    """Holds the problem on rows from its first use on."""

    def __init__(self, search: Search, pool: Threads) -> None:
        self._search, self._pool = search, pool

    @classmethod
    def if_usable(cls, search: Search) -> "RowSearch | None":
        """The caller has seen to the rules. A cluster, and each setting but the default, need the other step."""
        scaled, settings = search.scaled, search.settings
        if not isinstance(search.pool, Threads) or settings.debug or not settings.tail_exchanges:
            return None
        # The other step reads a matrix faster, and looks further where near stops are not on near routes.
        if scaled.stop_count < _LEAST_STOPS or scaled.travels[0].has_matrix:
            return None
        return cls(search, search.pool)

    @functools.cached_property
    def _rows(self) -> CpuRows:
        return CpuRows(row_problem(self._search.scaled), workers=self._pool.size)

    @functools.cached_property
    def _regions(self) -> Regions:
        search = self._search
        self._rows.warmth = local_warmth(search.scaled, self._rows.neighbours)
        return Regions(self._rows, search.scaled, self._pool.executor, search.random)

    def savings_plan(self) -> list[Tour]:
        """Returns Clarke and Wright's routes, or none if they are too few or too long, or the fleet is too small."""
        scaled, tours = self._search.scaled, self._rows.savings_tours()
        if not _fit_in_rows(tours) or (spare_vehicles(scaled, tours) < 0).any():
            return []
        return drivable_tours(scaled, tours)

    @property
    def suits_the_best_plan(self) -> bool:
        """The other step is better at placing missing stops, and a population on long routes."""
        search = self._search
        has_a_population = search.whole is not None and search.stops_per_route >= LONG_ROUTE
        return not (search.best.missing or has_a_population) and _fit_in_rows(search.best.tours)

    def improve(self, length: float, is_warm: bool) -> None:
        """Over this share of the budget: by one cooling, and then by reheats if there is time for more."""
        search, budget, tours = self._search, self._search.budget, self._search.best.tours
        if search.whole and not (is_warm or search.monitor.fewest_vehicles):
            tours = self.savings_plan() or tours  # A large problem has begun with them, and has no time to lose.
        end = min(budget.used + length, 1.0)
        has_windows = bool(np.ptp(search.scaled.stops.due) or np.ptp(search.scaled.stops.ready))
        cooling = CpuCooling(
            self._rows, self._regions, search.scaled, tours, search.random, not search.route_limit, has_windows
        )
        hot, share = HOT, end - budget.used
        if has_windows:
            # Windows send a route to and fro, so its usual arc counts for as much as the way to a neighbour.
            hot = max(math.sqrt(HOT * starting_heat(search) * search.unit / cooling.unit), HOT)
            share = min(max(self._ample_share(), _LEAST_COOLING_SHARE * share), share)
        cooling.run(budget.allow(share), WARM if is_warm else hot, search.halted, search.monitor.offer)
        budget.spend(cooling.steps)
        if search.goes_on(end - _CRUMB):
            cooling.reheat(budget.allow(end - budget.used), hot, search.halted, search.monitor.offer)
            budget.spend(cooling.steps)
        search.monitor.count("cpu", "steps", cooling.all_steps)

    def _ample_share(self) -> float:
        """Returns the share of the budget beyond which reheats gain more than a slower cooling."""
        search, stops = self._search, self._search.scaled.stop_count
        workers = min(self._pool.size, most_regions(stops, len(search.best.tours)))
        speed = workers * (_ROWS_PER_NOMINAL_STEP if search.budget.steps is None else 1)
        return _AMPLE_STEPS_PER_STOP * stops / max(speed * search.budget.planned_steps, 1)
