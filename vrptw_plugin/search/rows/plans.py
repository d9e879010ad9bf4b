"""Between the search's tours and a plan on rows, and the host's own check of what a device hands back."""

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rows.layout import WIDEST_ROW, RowPlan
from vrptw_kernels.toolchain.gpu import WrongAnswerError
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.solution import Solution, spare_vehicles

LONGEST_ROUTE = WIDEST_ROW - 2
_LEAST_SPARE_ROWS, _STOPS_PER_SPARE_ROW = 64, 16
_SLACK = 4  # A plan gets wider rows once a route has fewer free cells than this.


def lay_out(scaled: ScaledProblem, tours: list[Tour], spares: np.ndarray | None = None) -> RowPlan:
    """Returns a row for each tour with room to grow, and then empty rows for some of the `spares` of each kind."""
    if spares is None:
        spares = spare_vehicles(scaled, tours)
    wanted = max(len(tours), scaled.stop_count // _STOPS_PER_SPARE_ROW, _LEAST_SPARE_ROWS)
    empty_rows = np.minimum(spares, max(wanted // max(int(np.count_nonzero(spares)), 1), 1))
    kinds = np.concatenate([[tour.kind for tour in tours], np.repeat(np.arange(len(spares)), empty_rows)])
    sizes = np.zeros(len(kinds), np.int32)
    sizes[: len(tours)] = [len(tour.stops) for tour in tours]
    width = min(16 * (int(sizes.max(initial=0)) * 5 // 4 // 16 + 2), WIDEST_ROW)
    stops = np.zeros((len(kinds), width - 2), np.int32)
    plan = RowPlan(kinds.astype(np.int32), sizes, stops, np.zeros(len(kinds), np.int64))
    stops[plan.is_used] = [stop for tour in tours for stop in tour.stops]
    return plan


def is_cramped(plan: RowPlan, vehicle_counts: np.ndarray) -> bool:
    """Returns whether a new layout would give the search longer rows, or an empty row of a kind that has none."""
    if plan.row_width < WIDEST_ROW and plan.sizes.max() > plan.stops.shape[1] - _SLACK:
        return True
    rows = np.bincount(plan.kinds, minlength=len(vehicle_counts))
    used = np.bincount(plan.kinds[plan.sizes > 0], minlength=len(vehicle_counts))
    return bool(((used == rows) & (rows < vehicle_counts)).any())


def tours_of(plan: RowPlan) -> list[Tour]:
    rows = np.flatnonzero(plan.sizes)
    listed = zip(plan.kinds[rows].tolist(), plan.sizes[rows].tolist(), plan.stops[rows].tolist(), strict=True)
    return [Tour(kind, tuple(stops[:size])) for kind, size, stops in listed]


def appraise_rows(scaled: ScaledProblem, plan: RowPlan) -> np.ndarray:
    """Returns the cost of each row by the host's own arcs. It is infinite for a row that breaks a rule."""
    stops, fleet, kinds, is_used = scaled.stops, scaled.fleet, plan.kinds, plan.is_used
    time, at, lengths = fleet.opens[kinds].astype(np.int64), fleet.start[kinds], np.zeros(len(kinds), np.int64)
    loads = np.zeros((len(kinds), stops.demand.shape[1]), np.int64)
    holds = plan.sizes <= fleet.max_stops[kinds]
    for column in range(plan.sizes.max(initial=0)):
        rows = np.flatnonzero(is_used[:, column])
        visited = plan.stops[rows, column]
        distances, durations = scaled.arcs(at[rows], scaled.stop_places[visited])
        arrivals = time[rows] + durations
        holds[rows] &= (arrivals <= stops.due[visited]) & stops.allowed[visited, kinds[rows]]
        time[rows] = np.maximum(arrivals, stops.ready[visited]) + stops.service[visited]
        at[rows] = scaled.stop_places[visited]
        lengths[rows] += distances
        loads[rows] += stops.demand[visited]
    distances, durations = scaled.arcs(at, fleet.end[kinds])
    holds &= (time + durations <= fleet.closes[kinds]) & (loads <= fleet.capacity[kinds]).all(axis=1)
    costs = np.where(holds, fleet.fixed_cost[kinds] + fleet.rate[kinds] * (lengths + distances), np.inf)
    return np.where(plan.sizes > 0, costs, 0.0)


def checked_solution(scaled: ScaledProblem, plan: RowPlan) -> Solution:
    """Raises `WrongAnswerError` unless the plan keeps every rule. Nothing in it is taken on trust."""
    fleet = scaled.fleet
    _require_range("a route's size", plan.sizes, plan.stops.shape[1] + 1)
    _require_range("a kind of vehicle", plan.kinds, len(fleet.count))
    _require_range("a stop", served := plan.stops[plan.is_used], scaled.stop_count)
    visits = np.bincount(served, minlength=scaled.stop_count)
    if visits.max() > 1:
        raise WrongAnswerError("its plan visits a stop twice")
    if (np.bincount(plan.kinds[plan.sizes > 0], minlength=len(fleet.count)) > fleet.count).any():
        raise WrongAnswerError("its plan uses more vehicles than there are")
    cost = appraise_rows(scaled, plan).sum()
    if np.isinf(cost):
        raise WrongAnswerError("its plan has a route that breaks a rule")
    penalties = scaled.stops.penalty[visits == 0]
    is_required = np.isinf(penalties)
    return Solution(tours_of(plan), int(is_required.sum()), float(cost + penalties[~is_required].sum()))


def _require_range(what: str, values: np.ndarray, limit: int) -> None:
    if ((values < 0) | (values >= limit)).any():
        raise WrongAnswerError(f"its plan has {what} out of range")


def drivable_tours(scaled: ScaledProblem, tours: list[Tour]) -> list[Tour]:
    """Returns the tours that keep every rule and cost less than their stops' penalties, as far as the fleet reaches.

    The longest get a vehicle first. The search finds a place for the stops of the others.
    """
    costs = appraise_rows(scaled, lay_out(scaled, tours, np.zeros_like(scaled.fleet.count))).tolist()
    spares, kept = scaled.fleet.count.tolist(), []
    for tour, cost in sorted(zip(tours, costs, strict=True), key=lambda pair: -len(pair[0].stops)):
        if spares[tour.kind] > 0 and cost < scaled.stops.penalty[list(tour.stops)].sum():
            spares[tour.kind] -= 1
            kept.append(tour)
    return kept
