"""Where the step on rows starts from: a savings plan, and a unit of heat that follows the distance between stops."""

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.rows.plans import appraise_rows, lay_out

_UNIT_NEIGHBOUR = 5
_LEAST_SHARE_OF_FARTHEST = 0.1  # Stands in where many stops share an address.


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


def temperature_unit(scaled: ScaledProblem, neighbours: np.ndarray) -> float:
    """Returns the mean cost of driving from a stop to its fifth neighbour."""

    def mean_distance(rank: int) -> float:
        others = neighbours[:, min(rank, scaled.stop_count - 1)]
        distances, durations = scaled.arcs(scaled.stop_places, scaled.stop_places[others])
        is_open = durations < FORBIDDEN
        return float(distances[is_open].sum() / max(is_open.sum(), 1))

    distance = max(mean_distance(_UNIT_NEIGHBOUR), _LEAST_SHARE_OF_FARTHEST * mean_distance(neighbours.shape[1] - 1))
    return max(distance * float(scaled.fleet.rate @ scaled.fleet.count) / max(scaled.fleet.count.sum(), 1), 1.0)
