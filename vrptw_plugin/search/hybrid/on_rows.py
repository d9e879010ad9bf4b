"""The default search's use of the step on rows, for problems with many routes: a savings plan, and annealing."""

import functools
import math

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.bisection import most_parts
from vrptw_plugin.search.hybrid.cooling import starting_heat
from vrptw_plugin.search.hybrid.parts import mended_by_parts
from vrptw_plugin.search.hybrid.population import LONG_ROUTE
from vrptw_plugin.search.hybrid.salvage import Salvage
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.rows.cooling import WARM, temperature_unit
from vrptw_plugin.search.rows.on_cpu import CpuCooling, local_warmth
from vrptw_plugin.search.rows.plans import LONGEST_ROUTE, drivable_tours
from vrptw_plugin.search.rows.regions import Regions
from vrptw_plugin.search.rows.tables import row_problem
from vrptw_plugin.search.solution import spare_vehicles
from vrptw_plugin.search.workers.jobs import Link
from vrptw_plugin.search.workers.pool import Threads

HOT = 1.1  # In the units of `temperature_unit`.
_LEAST_STOPS, _LEAST_ROUTES = 300, 20
_ROWS_PER_NOMINAL_STEP = 3  # So many steps on rows take the time that a budget plans for one.
_AMPLE_STEPS_PER_STOP, _LEAST_COOLING_SHARE = 3500, 0.25
_CRUMB = 1e-3  # Of the budget. Less is not worth a reheat.


def _fit_in_rows(tours: list[Tour]) -> bool:
    return len(tours) >= _LEAST_ROUTES and max(len(tour.stops) for tour in tours) < LONGEST_ROUTE


def _may_have_savings(scaled: ScaledProblem) -> bool:
    """Savings know one set of straight lines, and nothing of stops or routes that depend on each other."""
    has_own_routes = scaled.goods and (scaled.goods.depot_places.size or scaled.least_tours)
    depends = scaled.links or has_own_routes or scaled.balance_cost or scaled.fleet.min_stops.any()
    has_hours = scaled.travels[0].traffic or scaled.fleet.rests.size  # Few routes of the savings would keep them.
    return not (depends or has_hours) and len(scaled.travels) == 1 and not scaled.travels[0].has_matrix


class RowSearch:
    """Holds the problem on rows from its first use on. Only with `has_plain_rules` do the rows know every rule."""

    def __init__(self, search: Search, has_plain_rules: bool) -> None:
        self._search, self._has_plain_rules = search, has_plain_rules
        self._threads = search.pool if isinstance(search.pool, Threads) else None

    @functools.cached_property
    def _rows(self) -> CpuRows:
        return CpuRows(row_problem(self._search.scaled), workers=self._threads.size if self._threads else 1)

    @functools.cached_property
    def _regions(self) -> Regions:
        search = self._search
        assert self._threads
        self._rows.warmth = local_warmth(search.scaled, self._rows.neighbours)
        return Regions(self._rows, search.scaled, self._threads.executor, search.random)

    @property
    def _has_windows(self) -> bool:
        stops = self._search.scaled.stops
        return bool(np.ptp(stops.due) or np.ptp(stops.ready))

    def savings_plan(self) -> list[Tour]:
        """Returns Clarke and Wright's routes, or none if they are too few or too long, or the fleet is too small.

        They keep every rule: a route that breaks one that the rows do not know is built anew by the other step.
        """
        search, scaled = self._search, self._search.scaled
        if not _may_have_savings(scaled):
            return []
        tours = self._rows.savings_tours()
        if not _fit_in_rows(tours) or (spare_vehicles(scaled, tours) < 0).any():
            return []
        tours = drivable_tours(scaled, tours)
        if self._has_plain_rules:
            return tours
        return mended_by_parts(scaled, search.tuning, tours, search.seed, Link(search.monitor.stop.is_set))

    def local_unit(self) -> float:
        """Returns the unit of heat for the other step. In a city, most of a usual arc is the way from the depot."""
        search, scaled = self._search, self._search.scaled
        if self._has_windows or scaled.goods or not _may_have_savings(scaled):
            return search.unit
        return min(temperature_unit(scaled, self._rows.neighbours), search.unit)

    @property
    def suits_the_best_plan(self) -> bool:
        """The other step is better at placing missing stops, and a population on long routes with windows."""
        search, scaled, settings = self._search, self._search.scaled, self._search.settings
        if not (self._has_plain_rules and self._threads and settings.tail_exchanges) or settings.debug:
            return False
        # The other step reads a matrix faster, and looks further where near stops are not on near routes.
        if scaled.stop_count < _LEAST_STOPS or scaled.travels[0].has_matrix:
            return False
        has_a_population = search.whole is not None and self._has_windows and search.stops_per_route >= LONG_ROUTE
        return not (search.best.missing or has_a_population) and _fit_in_rows(search.best.tours)

    def improve(self, length: float, is_warm: bool) -> None:
        """Over this share of the budget: by one cooling, and then by reheats if there is time for more."""
        search, budget, tours = self._search, self._search.budget, self._search.best.tours
        if search.whole and not (is_warm or search.monitor.fewest_vehicles):
            tours = self.savings_plan() or tours  # A large problem has begun with them, and has no time to lose.
        end = min(budget.used + length, 1.0)
        cooling = CpuCooling(
            self._rows, self._regions, search.scaled, tours, search.random, not search.route_limit, self._has_windows
        )
        hot, share = HOT, end - budget.used
        if self._has_windows:
            # Windows send a route to and fro, so its usual arc counts for as much as the way to a neighbour.
            hot = max(math.sqrt(HOT * starting_heat(search) * search.unit / cooling.unit), HOT)
            share = min(max(self._ample_share(), _LEAST_COOLING_SHARE * share), share)
        cooling.run(budget.allow(share), WARM if is_warm else hot, search.halted, search.monitor.offer)
        budget.spend(cooling.steps)
        if search.goes_on(end - _CRUMB):
            cross = Salvage(search, search.whole).improved if search.whole and search.settings.crossing else None
            cooling.reheat(budget.allow(end - budget.used), hot, search.halted, search.monitor.offer, cross)
            budget.spend(cooling.steps)
        search.monitor.count("cpu", "steps", cooling.all_steps)

    def _ample_share(self) -> float:
        """Returns the share of the budget beyond which reheats gain more than a slower cooling."""
        search, stops = self._search, self._search.scaled.stop_count
        workers = min(search.pool.size, most_parts(stops, len(search.best.tours)))
        speed = workers * (_ROWS_PER_NOMINAL_STEP if search.budget.steps is None else 1)
        return _AMPLE_STEPS_PER_STOP * stops / max(speed * search.budget.planned_steps, 1)
