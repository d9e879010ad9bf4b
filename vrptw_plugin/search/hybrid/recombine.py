"""Set partitioning: the cheapest plan that can be put together from routes seen in different runs."""

import math
import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from vrptw_kernels.data import RoutingData, Tour
from vrptw_plugin.search.hybrid.bundles import bundles
from vrptw_plugin.search.solution import Solution

_MOST_ENTRIES = 40_000  # Stops over all the routes of the linear programme.
_MOST_INTEGER_ENTRIES = 6_000
_MOST_NODES = 200
_SCIP_SETTINGS = f"""limits/totalnodes = {_MOST_NODES}
separating/maxrounds = 0
separating/maxroundsroot = 0
misc/catchctrlc = FALSE
presolving/maxrounds = 0
presolving/maxrestarts = 0
branching/pscost/priority = 100000"""


def can_recombine(data: RoutingData) -> bool:
    """Whether any valid routes that share no order make a valid plan, at the sum of their costs by length."""
    cargo = data.goods.cargo if data.goods else None
    return not data.has_day_rules and not (cargo and (cargo.together.size or cargo.is_locked.any()))


def load_solvers() -> Any:
    from ortools.linear_solver.python import model_builder_helper

    return model_builder_helper


class _Partition:
    """A row for each stop, of which a choice uses its first; one for each kind of vehicle; and one for all routes."""

    def __init__(self, data: RoutingData, route_limit: int | None, seconds: float, halted: Callable[[], bool]) -> None:
        self.data, self.seconds, self.halted = data, seconds, halted
        self.penalty = np.where(np.isinf(data.stops.penalty), 0.0, data.stops.penalty)
        self._rows = bundles(data.stop_count, [data.goods.cargo.choice[:, None]] if data.goods else [])
        is_used = self._rows == np.arange(data.stop_count)
        self.all_penalties = float(self.penalty[is_used].sum())
        self.lower = [*(np.isinf(data.stops.penalty) & is_used).astype(float), *[0.0] * (len(data.fleet.count) + 1)]
        self.upper = [*[1.0] * data.stop_count, *data.fleet.count.astype(float), route_limit or math.inf]

    def price(self, tour: Tour) -> float:
        return self.data.tour_cost(tour) - float(self.penalty[list(tour.served)].sum())

    def rows_of(self, tour: Tour) -> list[int]:
        return list(self._rows[list(tour.served)].tolist())

    def solve(self, tours: list[Tour], prices: np.ndarray, hinted: int | None) -> Any:
        """The linear programme; or the integer one, starting from the first `hinted` routes. None without an answer."""
        helper = load_solvers()
        model = helper.ModelBuilderHelper()
        for lower, upper in zip(self.lower, self.upper, strict=True):
            row = model.add_linear_constraint()
            model.set_constraint_lower_bound(row, lower)
            model.set_constraint_upper_bound(row, upper)
        for tour, price in zip(tours, prices.tolist(), strict=True):
            column = model.add_var()
            model.set_var_lower_bound(column, 0.0)
            model.set_var_upper_bound(column, math.inf if hinted is None else 1.0)
            model.set_var_objective_coefficient(column, price)
            for row in (*self.rows_of(tour), self.data.stop_count + tour.kind, len(self.lower) - 1):
                model.add_term_to_constraint(row, column, 1.0)
            if hinted is not None:
                model.set_var_integrality(column, True)
                model.add_hint(column, float(column < hinted))
        solver = helper.ModelSolverHelper("glop" if hinted is None else "scip")
        solver.set_solver_specific_parameters(
            "use_dual_simplex: true use_preprocessing: false" if hinted is None else _SCIP_SETTINGS
        )
        solver.set_time_limit_in_seconds(min(self.seconds, 1e6))
        # Not a daemon: a solver that is still running when Python exits aborts the process.
        running = threading.Thread(target=solver.solve, args=(model,), daemon=False)
        running.start()
        while running.is_alive():
            running.join(0.02)
            if self.halted():
                solver.interrupt_solve()
                return None
        return solver if solver.has_solution() else None


def _fitting(tours: list[Tour], entries: int) -> int:
    return int(np.searchsorted(np.cumsum([len(tour.stops) for tour in tours]), entries, side="right"))


def recombine(
    data: RoutingData,
    routes: dict[Tour, float],
    best: Solution,
    route_limit: int | None,
    seconds: float,
    halted: Callable[[], bool],
) -> list[Tour] | None:
    """A plan from `routes` (each with the cost of the best plan that it was in) that may beat `best`, or None."""
    programme = _Partition(data, route_limit, seconds, halted)
    promising = sorted(routes, key=routes.__getitem__)
    cheapest: dict[tuple[int, frozenset[int]], tuple[float, Tour]] = {}
    for tour in [*best.tours, *promising[: _fitting(promising, _MOST_ENTRIES)]]:
        key, offer = (tour.kind, frozenset(programme.rows_of(tour))), (programme.price(tour), tour)
        cheapest[key] = min(cheapest.get(key, offer), offer)
    tours = [tour for _, tour in cheapest.values()]
    scale = 1000 / max(best.cost, 1.0)
    prices = np.array([price for price, _ in cheapest.values()]) * scale

    solver = programme.solve(tours, prices, None)
    if solver is None:
        return None
    room = (best.cost - programme.all_penalties) * scale - solver.objective_value() if not best.missing else math.inf
    if room < 1e-6:
        return None
    values = solver.variable_values()
    if np.abs(values - values.round()).max() > 1e-6:
        # A route whose reduced cost is above the gap cannot be part of a better plan.
        reduced = solver.reduced_costs() - values
        reduced[: len(best.tours)] = -math.inf
        order = np.argsort(reduced, kind="stable")[: (reduced < room).sum()]
        order = order[: max(_fitting([tours[index] for index in order], _MOST_INTEGER_ENTRIES), len(best.tours))]
        tours = [tours[index] for index in order]
        if (solver := programme.solve(tours, prices[order], len(best.tours))) is None:
            return None
        values = solver.variable_values()
    return [tour for tour, value in zip(tours, values, strict=True) if value > 0.5]
