"""What a model says apart from its callbacks: stops, domains, locks, and the rules that our search lacks.

A search narrows the domains while it runs, so this is read before one. It needs no NumPy, which a short limit
has no time to load.
"""

from collections import Counter, defaultdict
from functools import cached_property
from typing import Any

from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.callbacks import visits_of
from vrptw_plugin.routing.read.worth import Doubts, Part, Subject, Worth

# Beyond this, sums of penalties would swallow the driving cost in double precision.
_HIGHEST_PENALTY = 1e13


class Structure:
    """Of a closed model. Stops, starts and ends are solver indices."""

    def __init__(self, routing: Any, manager: Any, open_constraints: int | None = None) -> None:
        self.routing, self.manager, self.doubts = routing, manager, Doubts()
        self.vehicles = range(routing.vehicles())
        self.starts = [routing.Start(v) for v in self.vehicles]
        self.ends = [routing.End(v) for v in self.vehicles]
        self.visits = visits_of(routing)
        self.successors = self._fixed_successors()
        possible = [i for i in self.visits if routing.ActiveVar(i).Max() == 1 and self.successors.get(i) != i]
        self.penalties = self._penalties(possible)
        self.stops = list(self.penalties)
        self.has_every_stop = len(self.stops) == len(possible)
        self.fixed_penalties = self._fixed_penalties(possible)
        self.dimensions = [Bounds(routing, name, self.stops) for name in routing.GetAllDimensionNames()]
        self.idle = {v for v in self.vehicles if self._must_stay(v)}
        self.needed = [v for v in self.vehicles if self._must_leave(v)]
        self._vehicle_domains = {index: self._vehicle_domain(index) for index in self.stops}
        self.paired = sum(routing.IsPickup(index) or routing.IsDelivery(index) for index in self.stops)
        self.tied = sum(len(routing.GetSameVehicleIndicesOfIndex(index)) > 1 for index in self.stops)
        self.may_hide_rules = open_constraints is not None and self._has_spare_constraints(open_constraints)
        self._note_route_rules()
        self._note_costs()
        for dimension in self.dimensions:
            self._note_dimension_rules(dimension)

    def node(self, index: int) -> int:
        return int(self.manager.IndexToNode(index))

    def _fixed_successors(self) -> dict[int, int]:
        """From locks, and from each NextVar that has one value left."""
        routing, locks = self.routing, self.routing.PreAssignment()
        variables = [routing.NextVar(index) for index in range(routing.Size())]
        locked = {} if locks.Empty() else {
            index: locks.Value(each) for index, each in enumerate(variables)
            if locks.IntVarContainer().Contains(each) and locks.Activated(each) and locks.Bound(each)
        }  # fmt: skip
        if len(locked) < locks.Size():
            self.doubts.add(Part("locks on other things than a stop's successor", Worth.LOOSER, Subject.ROUTES))
        return {index: each.Min() for index, each in enumerate(variables) if each.Bound()} | locked

    def _penalties(self, visits: list[int]) -> dict[int, float | None]:
        """None for a required stop. Of alternatives, only as many are kept as may be served."""
        routing = self.routing
        memberships = {index: list(routing.GetDisjunctionIndices(index)) for index in (*visits, *self.starts)}
        sizes, taken = Counter(group for groups in memberships.values() for group in groups), Counter[int]()
        forced = {*self.successors, *self.successors.values()}
        penalties: dict[int, float | None] = {}
        for index in visits:
            groups = memberships[index]
            if any(sizes[group] > 1 or routing.GetDisjunctionMaxCardinality(group) > 1 for group in groups):
                self.doubts.add(Part("disjunctions of several stops", Worth.TIGHTER, Subject.STOPS))
            if all(taken[group] < routing.GetDisjunctionMaxCardinality(group) for group in groups):
                taken.update(groups)
                prices = [routing.GetDisjunctionPenalty(group) for group in groups]
                required = min(prices, default=-1) < 0 or index in forced or self._must_be_active(index)
                penalties[index] = None if required else min(float(sum(prices)), _HIGHEST_PENALTY)
        return penalties

    def _fixed_penalties(self, possible: list[int]) -> int:
        """Of the disjunctions that no stop is left to meet."""
        routing = self.routing
        if len(possible) == len(self.visits):
            return 0
        open_groups = {group for index in possible for group in routing.GetDisjunctionIndices(index)}
        groups = set(range(routing.GetNumberOfDisjunctions())) - open_groups
        return sum(max(routing.GetDisjunctionPenalty(group), 0) for group in groups)

    def _must_be_active(self, index: int) -> bool:
        routing = self.routing
        return bool(
            routing.ActiveVar(index).Min() == 1
            or routing.VehicleVar(index).Min() >= 0
            or not routing.NextVar(index).Contains(index)
        )

    def is_surely_required(self, index: int) -> bool:
        """Whichever alternatives are chosen."""
        return self.penalties[index] is None and (
            self.doubts.proves_with(Subject.STOPS) or not self.routing.GetDisjunctionIndices(index)
        )

    def _has_spare_constraints(self, count: int) -> bool:
        """More than OR-Tools makes for such dimensions. That is a hint for planning the time, and no evidence."""
        size = self.routing.Size()
        own = 1 + sum(1 + size * (max(dimension.wait_caps) > 0) for dimension in self.dimensions)
        for_mixed_capacities = 2 * size + len(self.vehicles)
        return bool((count - own) % for_mixed_capacities)

    def _must_stay(self, vehicle: int) -> bool:
        is_closed = self.successors.get(self.starts[vehicle]) == self.ends[vehicle]
        return is_closed or self.routing.ActiveVehicleVar(vehicle).Max() == 0

    def _must_leave(self, vehicle: int) -> bool:
        """Apart from a vehicle with a fixed first stop, for which that follows."""
        routing, start, end = self.routing, self.starts[vehicle], self.ends[vehicle]
        return start not in self.successors and (
            routing.ActiveVehicleVar(vehicle).Min() == 1
            or not routing.NextVar(start).Contains(end)
            # Even an unused vehicle goes from its start to its end, and must keep its limits on the way.
            or any(each.raw.GetTransitValue(start, end, vehicle) > each.room[vehicle] for each in self.dimensions)
        )

    def _vehicle_domain(self, index: int) -> range | list[int]:
        variable = self.routing.VehicleVar(index)
        if variable.Size() - variable.Contains(-1) == len(self.vehicles):
            return self.vehicles
        return [v for v in self.vehicles if variable.Contains(v)]

    def allowed_vehicles(self, index: int) -> list[str] | None:
        """OR-Tools keeps two such lists for a stop, and both bind."""
        allowed = [str(v) for v in self._vehicle_domains[index] if self.routing.IsVehicleAllowedForIndex(v, index)]
        return None if len(allowed) == len(self.vehicles) else allowed

    @cached_property
    def open_successors(self) -> dict[int, list[int]]:
        """What is left in each NextVar that the user has taken values out of, unless it is fixed."""
        every = self.routing.Size() + len(self.vehicles)
        variables = {i: self.routing.NextVar(i) for i in self.stops + self.starts if i not in self.successors}
        return {index: list(each.DomainIterator()) for index, each in variables.items() if each.Size() < every}

    @cached_property
    def leaders(self) -> dict[int, list[int]]:
        """The vehicles of each class, by its first. They have the same callbacks."""
        classes = defaultdict(list)
        for vehicle in self.vehicles:
            classes[self.routing.GetVehicleClassIndexOfVehicle(vehicle)].append(vehicle)
        return {members[0]: members for members in classes.values()}

    def _note(self, found: dict[str, object], subject: Subject, dimension: str | None = None) -> None:
        for phrase, is_present in found.items():
            if is_present:
                self.doubts.add(Part(phrase, Worth.LOOSER, subject, dimension))

    def _note_route_rules(self) -> None:
        routing = self.routing
        found = {
            "pickup and delivery": self.paired,
            "constraints between the vehicles of stops": self.tied > self.paired,
            "visit types": routing.HasTypeRegulations(),
            "a cap on active vehicles": routing.GetMaximumNumberOfActiveVehicles() < len(self.vehicles),
            "vehicles that must go out": self.needed,
        }
        self._note(found, Subject.ROUTES)

    def _note_costs(self) -> None:
        routing = self.routing
        found = {
            "soft same-vehicle constraints": routing.GetNumberOfSoftSameVehicleConstraints(),
            "vehicles that cost when empty": any(map(routing.IsVehicleUsedWhenEmpty, self.vehicles)),
        }
        self._note(found, Subject.COST)
        if any(routing.GetAmortizedLinearCostFactorOfVehicles()) or any(
            routing.GetAmortizedQuadraticCostFactorOfVehicles()
        ):
            self.doubts.add(Part("amortized vehicle costs", Worth.UNSURE, Subject.COST))

    def _note_dimension_rules(self, dimension: Bounds) -> None:
        raw, name = dimension.raw, dimension.name
        indices = self.stops + self.starts + self.ends
        costs = {
            f"soft bounds on {name!r}": raw.HasSoftSpanUpperBounds()
            or raw.HasQuadraticCostSoftSpanUpperBounds()
            or any(raw.HasCumulVarSoftUpperBound(i) or raw.HasCumulVarSoftLowerBound(i) for i in indices),
            f"a global span cost on {name!r}": raw.global_span_cost_coefficient(),
            f"span costs on {name!r}": any(
                raw.GetSpanCostCoefficientForVehicle(v) or raw.GetSlackCostCoefficientForVehicle(v)
                for v in self.vehicles
            ),
        }
        self._note(costs, Subject.COST)
        rules = {
            f"breaks on {name!r}": raw.HasBreakConstraints(),
            f"gaps in the windows on {name!r}": dimension.gaps,
            f"a least slack on {name!r}": dimension.forces_waiting,
            f"a least value at the end of a route on {name!r}": any(
                end > start for start, end in zip(dimension.opens, dimension.earliest_end, strict=True)
            ),
        }
        self._note(rules, Subject.DIMENSION, name)
