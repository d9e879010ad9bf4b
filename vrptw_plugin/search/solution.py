"""A plan on the integers."""

from dataclasses import dataclass

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_plugin.model.scaling import ScaledProblem, served_stops


@dataclass(frozen=True)
class Solution:
    """Routes on the integers, with the number of required stops that they leave out."""

    tours: list[Tour]
    missing: int
    cost: float


def spare_vehicles(scaled: ScaledProblem, tours: list[Tour]) -> np.ndarray:
    used = np.bincount(np.array([tour.kind for tour in tours], np.int64), minlength=len(scaled.fleet.count))
    return np.asarray(scaled.fleet.count - used)


def unplaced_stops(scaled: ScaledProblem, tours: list[Tour]) -> np.ndarray:
    return np.delete(np.arange(scaled.stop_count), served_stops(tours))


def assess(scaled: ScaledProblem, tours: list[Tour]) -> Solution:
    return Solution(tours, int(np.isinf(scaled.stops.penalty[unplaced_stops(scaled, tours)]).sum()), scaled.cost(tours))
