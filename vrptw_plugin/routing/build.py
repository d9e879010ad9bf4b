"""A `Problem` as a RoutingModel, on the same integers as our own search."""

from collections.abc import Collection
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from vrptw_kernels.rules import FORBIDDEN
from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import drivable
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.scaling import scale
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.routing.judge import IndexRoutes, Judge

COVERAGE = Coverage("the OR-Tools model", FLEET_RULES, "use solve() on its own")
_BYTES_PER_ARC = 64  # A Python integer in a list, and OR-Tools' own copy.


class ProblemModel(pywrapcp.RoutingModel):
    """Node i is `problem.places[i]`; open routes end at one more node. Vehicle v is `problem.vehicle_ids[v]`.

    The objective is the cost times `cost_scale`. The dimension "Time" holds (time - `time_origin`) * `time_scale`,
    "Distance" (if there is a limit) holds distance * `distance_scale`, and "Capacity" or "Capacity_<measure>" hold
    loads times `load_scales`. "Stops" (if there is a limit) counts them. Required stops in `droppable` may be left out,
    at a price above that of any plan.
    """

    def __init__(self, problem: Problem, droppable: Collection[str] = (), fewest_vehicles: bool = False) -> None:
        limits.require_at_most(
            "stops for OR-Tools", len(problem.stops), limits.ORTOOLS_STOPS, "Use solve() on its own."
        )
        COVERAGE.require(resolved(problem).rules)
        if not problem.vehicle_ids:
            raise InputError("an OR-Tools model needs at least one vehicle")
        self.problem, self._scaled = problem, (scaled := scale(problem))
        self.cost_scale, self.distance_scale, self.load_scales = (
            scaled.cost_scale,
            scaled.distance_scale,
            scaled.load_scales,
        )
        self.time_scale, self.time_origin = scaled.time_scale, scaled.time_origin
        self._kinds = np.array([resolved(problem).fleet.kind_of[name] for name in problem.vehicle_ids])
        places = np.array([*range(len(problem.places)), *[NOWHERE] * bool((scaled.fleet.end == NOWHERE).any())])
        limits.require_memory("the OR-Tools model", len(places) ** 2 * _BYTES_PER_ARC)
        starts, ends = (self._by_vehicle(nodes % len(places)) for nodes in (scaled.fleet.start, scaled.fleet.end))
        self.manager = pywrapcp.RoutingIndexManager(len(places), len(self._kinds), starts, ends)
        super().__init__(self.manager)
        self._stop_nodes = scaled.stop_places
        self._stop_indices = [self.manager.NodeToIndex(node) for node in scaled.stop_places.tolist()]
        distance, duration = (matrix.astype(np.int64) for matrix in scaled.arcs(places[:, None], places))
        depots = np.delete(np.arange(len(places)), scaled.stop_places)
        distance[np.ix_(depots, depots)] = duration[np.ix_(depots, depots)] = (
            0  # Only an unused vehicle "drives" these.
        )
        dearest_route = self._add_costs(distance, fewest_vehicles)
        self._add_time(duration)
        self._add_loads(len(places))
        self._add_stop_limit(len(places))
        self._add_choices(set(droppable), dearest_route)
        for node in set(depots.tolist()) - {*starts, *ends}:
            self.AddDisjunction([index := self.manager.NodeToIndex(node)], 0)
            self.ActiveVar(index).SetValue(0)

    def _by_vehicle(self, by_kind: np.ndarray) -> list[int]:
        return [int(value) for value in by_kind[self._kinds]]

    def _add_costs(self, distance: np.ndarray, fewest_vehicles: bool) -> int:
        """Returns more than any one route can cost."""
        fleet = self._scaled.fleet
        rates = self._by_vehicle(fleet.rate)
        evaluators = {rate: self.RegisterTransitMatrix((distance * rate).tolist()) for rate in set(rates)}
        all_driving = int(distance[distance < FORBIDDEN].max()) * max(rates) * (len(distance) + 1) + 1
        self.vehicle_surcharge = all_driving * fewest_vehicles
        for vehicle, fixed_cost in enumerate(self._by_vehicle(fleet.fixed_cost)):
            self.SetArcCostEvaluatorOfVehicle(evaluators[rates[vehicle]], vehicle)
            self.SetFixedCostOfVehicle(fixed_cost + self.vehicle_surcharge, vehicle)
        if Rule.DISTANCE_LIMIT in resolved(self.problem).rules:
            transit = evaluators[1] if 1 in evaluators else self.RegisterTransitMatrix(distance.tolist())
            self.AddDimensionWithVehicleCapacity(transit, 0, self._by_vehicle(fleet.max_distance), True, "Distance")
        return all_driving + self.vehicle_surcharge + int(fleet.fixed_cost.max())

    def _add_time(self, duration: np.ndarray) -> None:
        """A forbidden arc takes longer than the horizon, which rules it out."""
        stops, fleet = self._scaled.stops, self._scaled.fleet
        duration[self._stop_nodes] += stops.service[:, None]
        waits, horizon = self._by_vehicle(fleet.max_wait), int(max(fleet.closes.max(), stops.ready.max(initial=0)))
        self.AddDimension(
            self.RegisterTransitMatrix(duration.tolist()), min(max(waits), horizon), horizon, False, "Time"
        )
        clock = self.GetDimensionOrDie("Time")
        for index, ready, due in zip(self._stop_indices, stops.ready.tolist(), stops.due.tolist(), strict=True):
            clock.CumulVar(index).SetRange(ready, due)
            if min(waits) < max(waits):
                self.solver().Add(
                    clock.SlackVar(index) <= self.solver().Element([max(waits), *waits], self.VehicleVar(index) + 1)
                )
        for vehicle, kind in enumerate(self._kinds.tolist()):
            start, end = self.Start(vehicle), self.End(vehicle)
            opens, closes, latest = int(fleet.opens[kind]), int(fleet.closes[kind]), int(fleet.latest_start[kind])
            if fleet.count[kind] == 0 or opens > min(closes, latest):
                self.NextVar(start).SetValue(end)
                continue
            clock.CumulVar(start).SetRange(opens, min(latest, closes))
            clock.CumulVar(end).SetMax(closes)
            clock.SlackVar(start).SetMax(waits[vehicle])
            if fleet.max_duration[kind] < closes - opens:
                clock.SetSpanUpperBoundForVehicle(int(fleet.max_duration[kind]), vehicle)

    def _add_loads(self, nodes: int) -> None:
        for number, measure in enumerate(self.problem.measures):
            demand = np.zeros(nodes, np.int64)
            demand[self._stop_nodes] = self._scaled.stops.demand[:, number]
            name = "Capacity" if len(self.problem.measures) == 1 else f"Capacity_{measure}"
            capacities = self._by_vehicle(self._scaled.fleet.capacity[:, number])
            self.AddDimensionWithVehicleCapacity(
                self.RegisterUnaryTransitVector(demand.tolist()), 0, capacities, True, name
            )

    def _add_stop_limit(self, nodes: int) -> None:
        if Rule.STOP_LIMIT in resolved(self.problem).rules:
            visits = self.RegisterUnaryTransitVector(np.isin(range(nodes), self._stop_nodes).astype(int).tolist())
            self.AddDimensionWithVehicleCapacity(
                visits, 0, self._by_vehicle(self._scaled.fleet.max_stops), True, "Stops"
            )

    def _add_choices(self, droppable: set[str], dearest_route: int) -> None:
        stops = self._scaled.stops
        most = 2**62 // (len(self._stop_indices) + 1)
        self.drop_price = min(2 * dearest_route + int(stops.penalty[np.isfinite(stops.penalty)].sum()), most)
        for stop, index, penalty, allowed in zip(
            self.problem.stops, self._stop_indices, stops.penalty, stops.allowed, strict=True
        ):
            if np.isfinite(penalty) or stop.id in droppable:
                self.AddDisjunction([index], int(min(penalty, self.drop_price)))
            if not allowed.all():
                self.VehicleVar(index).SetValues([-1, *np.flatnonzero(allowed[self._kinds]).tolist()])

    def index_routes(self, plan: Plan) -> IndexRoutes:
        stops = {route.vehicle: route.stops for route in plan.routes}
        numbers = resolved(self.problem).stop_index
        return [
            [self._stop_indices[numbers[stop]] for stop in stops.get(vehicle, ())]
            for vehicle in self.problem.vehicle_ids
        ]

    def plan_of(self, routes: IndexRoutes) -> Plan:
        ids = {index: stop.id for index, stop in zip(self._stop_indices, self.problem.stops, strict=True)}
        pairs = zip(self.problem.vehicle_ids, routes, strict=True)
        return Plan.from_routes({vehicle: [ids[index] for index in route] for vehicle, route in pairs if route})


def to_ortools(problem: Problem, plan: Plan | None = None, parameters: Any = None) -> tuple[Any, Any, Any]:
    """The manager, the RoutingModel and the plan's Assignment. `docs/ortools.md` lists the dimensions and scales.

    Loading a plan closes the model, with `parameters`: pass those that you will search on with. Without a plan
    the model stays open for your own constraints, and the Assignment is None.
    """
    if plan is None:
        routing = ProblemModel(problem)
        return routing.manager, routing, None
    plan = drivable(problem, plan)
    routing = ProblemModel(problem, [stop.id for stop in plan.unassigned])
    assignment = Judge(routing, parameters).load(routing.index_routes(plan))
    if assignment is None:
        raise InputError(
            "this plan meets a limit so narrowly that it fails on OR-Tools' integers; solve(initial=plan) mends that"
        )
    assignment.model = routing  # Its memory belongs to the model, which must therefore outlive it.
    return routing.manager, routing, assignment
