"""A plan on the integers."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_plugin.scaling.appraisal import appraise
from vrptw_plugin.scaling.scaled import ScaledProblem, served_stops


@dataclass(frozen=True)
class Solution:
    """Routes on the integers, with the number of required stops that they leave out.

    `shortfall` is how many stops the vehicles lack for their minimums, and `peak` the measure that balance prices.
    """

    tours: list[Tour]
    missing: int
    cost: float
    shortfall: int = 0
    peak: float = 0.0


class Share(NamedTuple):
    """What some routes cost by themselves, and their peak."""

    cost: float
    peak: float


def share_of(scaled: ScaledProblem, solution: Solution) -> Share:
    return Share(solution.cost - scaled.penalties(solution.tours) - scaled.balance_cost * solution.peak, solution.peak)


def spare_vehicles(scaled: ScaledProblem, tours: list[Tour]) -> np.ndarray:
    used = np.bincount(np.array([tour.kind for tour in tours], np.int64), minlength=len(scaled.fleet.count))
    return np.asarray(scaled.fleet.count - used)


def unplaced_stops(scaled: ScaledProblem, tours: list[Tour]) -> np.ndarray:
    return np.delete(np.arange(scaled.stop_count), served_stops(tours))


def assess(scaled: ScaledProblem, tours: list[Tour], shares: Iterable[Share] | None = None) -> Solution:
    """`shares` cover all the tours, and spare a priced problem the scheduling of each."""
    missing = int(np.isinf(scaled.stops.penalty[scaled.left_out(tours)]).sum())
    if scaled.pricing is None:
        return Solution(tours, missing, scaled.cost(tours))
    parts = [Share(*appraise(scaled, tour)[:2]) for tour in tours] if shares is None else list(shares)
    peak, least = max((part.peak for part in parts), default=0.0), scaled.fleet.min_stops.tolist()
    cost = sum(part.cost for part in parts) + scaled.penalties(tours) + scaled.balance_cost * peak
    shortfall = int(scaled.fleet.count @ least) - sum(min(len(tour.served), least[tour.kind]) for tour in tours)
    return Solution(tours, missing, cost, shortfall, peak)
