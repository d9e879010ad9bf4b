"""What a model says apart from its callbacks: stops, classes of vehicle, choices, and rules that we do not model."""

import math
from collections import Counter
from typing import Any

import numpy as np

from vrptw_plugin.routing.read.arcs import ENDLESS

# Beyond this, sums of penalties would swallow the driving cost in double precision.
_HIGHEST_PENALTY = 1e13


def bound(value: int) -> float:
    return math.inf if value >= ENDLESS else float(value)


class Structure:
    """Of a closed model. `unmodelled` has a phrase for each rule or cost that our search cannot see."""

    def __init__(self, routing: Any, manager: Any) -> None:
        self.routing, self.manager = routing, manager
        self.vehicles = range(routing.vehicles())
        self.dimensions = {name: routing.GetDimensionOrDie(name) for name in routing.GetAllDimensionNames()}
        self.unmodelled: list[str] = []
        visits = [index for index in range(routing.Size()) if not routing.IsStart(index)]
        self.paired = sum(routing.IsPickup(index) or routing.IsDelivery(index) for index in visits)
        self.penalties = self._penalties([index for index in visits if routing.ActiveVar(index).Max() == 1])
        self.stops = list(self.penalties)
        self._note_unmodelled()

    def node(self, index: int) -> int:
        return int(self.manager.IndexToNode(index))

    def lacks(self, phrase: str) -> None:
        if phrase not in self.unmodelled:
            self.unmodelled.append(phrase)

    def _penalties(self, visits: list[int]) -> dict[int, float | None]:
        """None for a required stop. Of alternatives, only as many are kept as may be served."""
        routing = self.routing
        memberships = {index: list(routing.GetDisjunctionIndices(index)) for index in visits}
        sizes, taken = Counter(group for groups in memberships.values() for group in groups), Counter[int]()
        penalties: dict[int, float | None] = {}
        for index, groups in memberships.items():
            if any(sizes[group] > 1 for group in groups):
                self.lacks("disjunctions of several stops")
            if all(taken[group] < routing.GetDisjunctionMaxCardinality(group) for group in groups):
                taken.update(groups)
                prices = [routing.GetDisjunctionPenalty(group) for group in groups]
                required = (
                    min(prices, default=-1) < 0
                    or routing.ActiveVar(index).Min() == 1
                    or routing.VehicleVar(index).Min() >= 0
                )
                penalties[index] = None if required else min(float(sum(prices)), _HIGHEST_PENALTY)
        return penalties

    def _note_unmodelled(self) -> None:
        routing, vehicles = self.routing, self.vehicles
        indices = range(routing.Size() + len(vehicles))
        found = {
            "pickup and delivery": self.paired,
            "visit types": routing.HasTypeRegulations(),
            "soft same-vehicle constraints": routing.GetNumberOfSoftSameVehicleConstraints(),
            "a cap on active vehicles": routing.GetMaximumNumberOfActiveVehicles() < len(vehicles),
            "vehicles that cost when empty": any(map(routing.IsVehicleUsedWhenEmpty, vehicles)),
            "locked routes": not routing.PreAssignment().Empty(),
        }
        for name, dimension in self.dimensions.items():
            soft = any(
                dimension.HasCumulVarSoftUpperBound(i) or dimension.HasCumulVarSoftLowerBound(i) for i in indices
            )
            found[f"breaks on {name!r}"] = dimension.HasBreakConstraints()
            found[f"soft bounds on {name!r}"] = (
                soft or dimension.HasSoftSpanUpperBounds() or dimension.HasQuadraticCostSoftSpanUpperBounds()
            )
            found[f"a global span cost on {name!r}"] = dimension.global_span_cost_coefficient()
            found[f"span costs on {name!r}"] = any(
                dimension.GetSpanCostCoefficientForVehicle(v) or dimension.GetSlackCostCoefficientForVehicle(v)
                for v in vehicles
            )
        self.unmodelled += [phrase for phrase, is_present in found.items() if is_present]

    def allowed_vehicles(self, index: int) -> list[str] | None:
        """OR-Tools keeps two such lists for a stop, and both bind."""
        variable = self.routing.VehicleVar(index)
        allowed = [
            str(v) for v in self.vehicles if variable.Contains(v) and self.routing.IsVehicleAllowedForIndex(v, index)
        ]
        return None if len(allowed) == len(self.vehicles) else allowed

    def removed_arcs(self, origin: int, destinations: list[int]) -> np.ndarray:
        """True where the user has taken a destination out of the origin's NextVar."""
        variable = self.routing.NextVar(origin)
        if variable.Size() == self.routing.Size() + len(self.vehicles):
            return np.zeros(len(destinations), bool)
        return np.array([not variable.Contains(index) for index in destinations], dtype=bool)
