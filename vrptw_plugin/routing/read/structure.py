"""What a model says apart from its callbacks: stops, domains, locks, and the rules that our search surely lacks.

A search narrows the domains while it runs, so this is read before one. It needs no NumPy, which a short limit
has no time to load.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.callbacks import visits_of
from vrptw_plugin.routing.read.fidelity import Difference, Differences, Fidelity, Subject
from vrptw_plugin.routing.read.orders import Orders


class BreakRange(NamedTuple):
    earliest: int
    latest: int
    duration: int
    windows: tuple[tuple[int, int], ...] = ()


@dataclass
class ImplicitRules:
    """What OR-Tools' getters do not show. Trial routes find it out, or a model from `to_ortools` declares it.

    Stops are solver indices, and dimensions go by name.
    `breaks` has a list for each vehicle, and `visit_times` the part of a stop's transit that no break may interrupt.
    `stop_rules`, `vehicle_rules` and `rides` are fields for the problem's stops, vehicles and shipments.
    `ends_empty` has the loads that some vehicles must not bring home, with those vehicles.
    """

    pairs: list[tuple[int, int]] = field(default_factory=list)
    same_starts: set[frozenset[str]] = field(default_factory=set)
    same_slacks: set[frozenset[str]] = field(default_factory=set)
    breaks: dict[str, list[list[BreakRange]]] = field(default_factory=dict)
    visit_times: dict[int, int] = field(default_factory=dict)
    stop_rules: dict[int, dict[str, Any]] = field(default_factory=dict)
    vehicle_rules: dict[int, dict[str, Any]] = field(default_factory=dict)
    rides: dict[int, int] = field(default_factory=dict)
    groups: list[list[int]] = field(default_factory=list)
    categories: dict[int, str] = field(default_factory=dict)
    incompatible: list[tuple[str, str]] = field(default_factory=list)
    orders_of_visits: list[tuple[int, int]] = field(default_factory=list)
    unread: list[str] = field(default_factory=list)
    ends_empty: dict[str, list[int]] = field(default_factory=dict)
    built_constraints: int | None = None  # How many `to_ortools` made.
    break_constraints: int = 0  # How many the breaks are expected to have made, going by their ranges.

    def vehicles_ending_empty(self) -> set[int]:
        """Returns the vehicles that must unload something before they go home."""
        return {vehicle for vehicles in self.ends_empty.values() for vehicle in vehicles}


class Structure:
    """Of a closed model. Stops, starts and ends are solver indices."""

    def __init__(self, judge: Judge, manager: Any) -> None:
        routing = judge.routing
        self.routing, self.manager, self.differences = routing, manager, Differences()
        self.vehicles = range(routing.vehicles())
        self.starts = [routing.Start(v) for v in self.vehicles]
        self.ends = [routing.End(v) for v in self.vehicles]
        self.visits = visits_of(routing)
        self.successors = self._fixed_successors()
        possible = [i for i in self.visits if routing.ActiveVar(i).Max() == 1 and self.successors.get(i) != i]
        self.orders = Orders(judge, possible, {*self.successors, *self.successors.values()}, self.differences)
        self.implicit = routing._implicit_rules() if hasattr(routing, "_implicit_rules") else ImplicitRules()
        self.penalties = self.orders.penalties
        self.stops = list(self.penalties)
        self.numbers = {index: number for number, index in enumerate(self.stops)}  # A stop's place in the tables.
        self.has_every_stop = len(self.stops) == len(possible)
        self.fixed_penalties = self._fixed_penalties()
        self.dimensions = [Bounds(routing, name, self.stops) for name in routing.GetAllDimensionNames()]
        self.idle = {v for v in self.vehicles if self._must_stay(v)}
        self.needed = [v for v in self.vehicles if self._must_leave(v)]
        self._vehicle_domains = {index: self._vehicle_domain(index) for index in self.stops}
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
        locked = {}
        if not locks.Empty():
            for index, each in enumerate(variables):
                if locks.IntVarContainer().Contains(each) and locks.Activated(each) and locks.Bound(each):
                    locked[index] = locks.Value(each)
        if len(locked) < locks.Size():
            self.differences.add_rule("locks on other things than a stop's successor", Fidelity.LOOSER)
        return {index: each.Min() for index, each in enumerate(variables) if each.Bound()} | locked

    def _fixed_penalties(self) -> int:
        """Of the disjunctions that no stop is left to meet."""
        routing = self.routing
        if len(self.stops) == len(self.visits):
            return 0
        open_groups = {group for index in self.stops for group in routing.GetDisjunctionIndices(index)}
        groups = set(range(routing.GetNumberOfDisjunctions())) - open_groups
        return sum(max(routing.GetDisjunctionPenalty(group), 0) for group in groups)

    @property
    def pairs(self) -> list[tuple[int, int]]:
        return [*self.orders.pairs, *self.implicit.pairs]

    @property
    def numbered_pairs(self) -> list[tuple[int, int]]:
        return [(self.numbers[pickup], self.numbers[delivery]) for pickup, delivery in self.pairs]

    @property
    def has_unseen_breaks(self) -> bool:
        return not self.implicit.breaks and any(dimension.has_breaks for dimension in self.dimensions)

    def not_understood(self, has_arc_costs: bool) -> list[str]:
        """Returns a phrase for each part of the model that our search cannot use."""
        phrases = [each.phrase for each in self.differences.lasting]
        if not (has_arc_costs or self._has_other_costs()):
            phrases.append("arc costs that are all zero (is a cost evaluator set?)")
        return phrases

    def _has_other_costs(self) -> bool:
        is_priced = any(
            each.global_span_cost or each.has_soft_limits or any(each.slack_costs) for each in self.dimensions
        )
        return is_priced or any(self.penalties.values()) or any(map(self.routing.GetFixedCostOfVehicle, self.vehicles))

    def is_surely_required(self, index: int) -> bool:
        """Whichever alternatives are chosen."""
        is_certain = self.differences.proves_with(Subject.STOPS) or not self.routing.GetDisjunctionIndices(index)
        return self.penalties[index] is None and index not in self.orders.in_choices and is_certain

    def _must_stay(self, vehicle: int) -> bool:
        uses = self.routing.ActiveVehicleVar(vehicle), self.routing.VehicleRouteConsideredVar(vehicle)
        return self.successors.get(self.starts[vehicle]) == self.ends[vehicle] or any(each.Max() == 0 for each in uses)

    def _must_leave(self, vehicle: int) -> bool:
        """Apart from a vehicle with a fixed first stop, for which that follows."""
        routing, start, end = self.routing, self.starts[vehicle], self.ends[vehicle]
        return start not in self.successors and (
            routing.ActiveVehicleVar(vehicle).Min() == 1
            or (routing.VehicleRouteConsideredVar(vehicle).Min() == 1 and not routing.IsVehicleUsedWhenEmpty(vehicle))
            or not routing.NextVar(start).Contains(end)
            # Even an unused vehicle goes from its start to its end, and must keep its limits on the way.
            or any(each.raw.GetTransitValue(start, end, vehicle) > each.room[vehicle] for each in self.dimensions)
        )

    def _vehicle_domain(self, index: int) -> range | list[int]:
        variable = self.routing.VehicleVar(index)
        if (tied := self.orders.vehicles_of.get(index)) is not None:
            return list(filter(variable.Contains, tied))
        if variable.Size() - variable.Contains(-1) == len(self.vehicles):
            return self.vehicles
        return [v for v in self.vehicles if variable.Contains(v)]

    def allowed_vehicles(self, index: int) -> list[str] | None:
        """OR-Tools keeps two such lists for a stop, and both bind.

        It also takes the vehicles that are too small off one of them. Those stay here, since their size is the cause.
        """
        is_allowed, domain = self.routing.IsVehicleAllowedForIndex, self._vehicle_domains[index]
        allowed = [str(v) for v in domain if is_allowed(v, index) or self._is_too_small(v, index)]
        return None if len(allowed) == len(self.vehicles) else allowed

    def _is_too_small(self, vehicle: int, index: int) -> bool:
        return any(
            each.only_rises and each.raw.FixedTransitVar(index).Min() > each.closes[vehicle] for each in self.dimensions
        )

    @cached_property
    def open_successors(self) -> dict[int, list[int]]:
        """What is left in each NextVar that the user has taken values out of, unless it is fixed."""
        every = self.routing.Size() + len(self.vehicles)
        variables = {i: self.routing.NextVar(i) for i in self.stops + self.starts if i not in self.successors}
        return {index: list(each.DomainIterator()) for index, each in variables.items() if each.Size() < every}

    @cached_property
    def vehicle_classes(self) -> dict[int, list[int]]:
        """The vehicles of each class, by its first. They have the same callbacks."""
        classes = defaultdict(list)
        for vehicle in self.vehicles:
            classes[self.routing.GetVehicleClassIndexOfVehicle(vehicle)].append(vehicle)
        return {members[0]: members for members in classes.values()}

    def _note(self, found: dict[str, object], subject: Subject, dimension: str | None = None) -> None:
        for phrase, is_present in found.items():
            if is_present:
                self.differences.add(Difference(phrase, Fidelity.LOOSER, subject, dimension))

    def _note_route_rules(self) -> None:
        routing = self.routing
        policies = set(map(routing.GetPickupAndDeliveryPolicyOfVehicle, self.vehicles))
        found = {
            "unloading in the order of loading (FIFO)": routing.PICKUP_AND_DELIVERY_FIFO in policies,
            "visit types": routing.HasTemporalTypeIncompatibilities()
            or routing.HasSameVehicleTypeRequirements()
            or routing.HasTemporalTypeRequirements(),
            "a cap on active vehicles": routing.GetMaximumNumberOfActiveVehicles() < len(self.vehicles),
        }
        self._note(found | dict.fromkeys(self.implicit.unread, True), Subject.ROUTES)

    def _note_costs(self) -> None:
        routing = self.routing
        found = {
            "soft same-vehicle constraints": routing.GetNumberOfSoftSameVehicleConstraints(),
            "negative fixed costs": min(map(routing.GetFixedCostOfVehicle, self.vehicles)) < 0,
            "vehicles that cost when empty": any(map(routing.IsVehicleUsedWhenEmpty, self.vehicles)),
        }
        self._note(found, Subject.COST)
        factors = routing.GetAmortizedLinearCostFactorOfVehicles(), routing.GetAmortizedQuadraticCostFactorOfVehicles()
        if any(map(any, factors)):
            self.differences.add_cost("amortized vehicle costs", Fidelity.UNSURE)

    def _note_dimension_rules(self, dimension: Bounds) -> None:
        raw, name, indices = dimension.raw, dimension.name, self.stops + self.starts + self.ends
        costs = {
            f"soft lower bounds on {name!r}": any(map(raw.HasCumulVarSoftLowerBound, indices)),
            f"soft bounds at the start of a route on {name!r}": any(map(raw.HasCumulVarSoftUpperBound, self.starts)),
            f"quadratic span costs on {name!r}": raw.HasQuadraticCostSoftSpanUpperBounds(),
        }
        self._note(costs, Subject.COST)
        rules = {
            f"gaps in a vehicle's hours on {name!r}": dimension.has_gaps_at_depots,
            f"a least slack on {name!r}": dimension.forces_waiting,
            f"gaps in a slack on {name!r}": dimension.has_gaps_in_slacks,
            f"limits on a transit with its slack on {name!r}": dimension.limits_transits_with_slack,
            f"limits between pickups and deliveries on {name!r}": raw.HasPickupToDeliveryLimits(),
        }
        self._note(rules, Subject.DIMENSION, name)
