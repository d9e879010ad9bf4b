"""A user's RoutingModel as a `Problem`. Ids are their node and vehicle numbers."""

import math
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.judge import IndexRoutes
from vrptw_plugin.routing.read.arcs import ENDLESS, Arcs, Pace
from vrptw_plugin.routing.read.dimensions import Roles
from vrptw_plugin.routing.read.structure import Structure

ZERO_COSTS = "arc costs that are all zero (is a cost evaluator set, and does it return integers rather than floats?)"


class ModelReading:
    """Callbacks are read for one vehicle in full, and sampled for one vehicle of each other class."""

    def __init__(self, model: Structure, pace: Pace) -> None:
        limits.require_at_most("stops in an OR-Tools model", len(model.stops), limits.ORTOOLS_STOPS)
        limits.require_memory("reading the model", len(model.stops) ** 2 * 64)
        self.model, routing = model, model.routing
        self._starts = {model.node(routing.Start(v)): v for v in reversed(model.vehicles)}
        self._ends = {model.node(routing.End(v)): v for v in reversed(model.vehicles)}
        self._depots = sorted({*self._starts, *self._ends})
        self._costs, self._rates = self._cost_rates()
        leaders = {routing.GetVehicleClassIndexOfVehicle(v): v for v in reversed(model.vehicles)}
        self.roles = Roles(model, self._costs, list(leaders.values()))
        distances, durations = self._matrices(pace)
        depots = [Depot(str(node)) for node in self._depots]
        self.problem = Problem(
            self._stops(), self._vehicles(), depots, distances=distances, durations=durations, name="OR-Tools model"
        )

    def _cost_rates(self) -> tuple[Arcs, list[float]]:
        routing = self.model.routing
        classes = [routing.GetCostClassIndexOfVehicle(v) for v in self.model.vehicles]
        arcs = {
            number: Arcs(routing.GetArcCostForVehicle, classes.index(number), self.model.stops)
            for number in dict.fromkeys(classes)
        }
        base = min(arcs.values(), key=lambda own: own.sample.sum() or math.inf)
        ratios = {number: own.ratio_to(base) for number, own in arcs.items()}
        if not all(holds for _, holds in ratios.values()):
            self.model.lacks("arc costs that differ between vehicles by more than a factor")
        return base, [max(ratios[number][0], 0.0) for number in classes]

    def _with_depots(self, between_stops: np.ndarray, arcs: Arcs, is_cost: bool) -> np.ndarray:
        routing, stops, first = self.model.routing, self.model.stops, len(self._depots)
        matrix = np.pad(between_stops, (first, 0))
        for place, node in enumerate(self._depots):
            if (vehicle := self._starts.get(node)) is not None:
                asked = vehicle if is_cost else arcs.vehicle
                row = np.array([arcs.transit(routing.Start(vehicle), stop, asked) for stop in stops], np.float64)
                # The arc from a start includes the vehicle's fixed cost.
                matrix[place, first:] = (
                    (row - routing.GetFixedCostOfVehicle(vehicle)) / (self._rates[vehicle] or 1) if is_cost else row
                )
            if (vehicle := self._ends.get(node)) is not None:
                asked = vehicle if is_cost else arcs.vehicle
                column = np.array([arcs.transit(stop, routing.End(vehicle), asked) for stop in stops], np.float64)
                matrix[first:, place] = column / (self._rates[vehicle] or 1) if is_cost else column
        np.fill_diagonal(matrix, 0)
        if (matrix < 0).any():
            self.model.lacks("negative arcs")
        return np.where(matrix < ENDLESS, np.maximum(matrix, 0), np.inf)

    def _matrices(self, pace: Pace) -> tuple[np.ndarray, np.ndarray | None]:
        model, clock, first = self.model, self.roles.clock, len(self._depots)
        needed = np.ones((len(model.stops),) * 2, bool) if clock is None else clock.low[:, None] <= clock.high
        between_stops = self._costs.matrix(needed, pace)
        distances = self._with_depots(between_stops, self._costs, True)
        if not distances.any():
            model.lacks(ZERO_COSTS)
        ends = [model.routing.End(self._ends.get(node, 0)) for node in self._depots]
        for place, index in enumerate(model.stops, first):
            distances[place, model.removed_arcs(index, ends + model.stops)] = np.inf
        if clock is None:
            return distances, None
        return distances, self._with_depots(clock.arcs.matrix(needed, pace, between_stops), clock.arcs, False)

    def _stops(self) -> list[Stop]:
        model, clock = self.model, self.roles.clock
        stops = []
        for number, index in enumerate(model.stops):
            rules: dict[str, Any] = (
                {"ready": min(clock.low[number], ENDLESS), "due": clock.high[number]} if clock else {}
            )
            rules["demand"] = {name: load.demands[number] for name, load in self.roles.loads.items()}
            stops.append(
                Stop(
                    str(model.node(index)),
                    penalty=model.penalties[index],
                    vehicles=model.allowed_vehicles(index),
                    **rules,
                )
            )
        return stops

    def _vehicles(self) -> list[Vehicle]:
        model, routing, clock = self.model, self.model.routing, self.roles.clock
        max_wait, vehicles = clock.max_wait() if clock else math.inf, []
        for v in model.vehicles:
            rules: dict[str, Any] = {"start": model.node(routing.Start(v)), "end": model.node(routing.End(v))}
            rules["capacity"] = {name: load.capacities[v] for name, load in self.roles.loads.items()}
            rules["max_distance"] = min(
                (meter.room[v] / ratio for meter, ratio in self.roles.odometers if not meter.is_loose), default=math.inf
            )
            if clock:
                rules |= {
                    "shift_start": min(clock.opens[v], clock.closes[v]),
                    "shift_end": clock.closes[v],
                    "max_wait": max_wait,
                }
                rules |= {"latest_start": clock.latest_start[v], "max_duration": clock.span[v]}
            if routing.NextVar(routing.Start(v)).Min() >= routing.Size() or routing.ActiveVehicleVar(v).Max() == 0:
                rules |= {"max_distance": 0.0, "max_duration": 0.0}
            vehicles.append(
                Vehicle(str(v), fixed_cost=routing.GetFixedCostOfVehicle(v), cost_per_distance=self._rates[v], **rules)
            )
        return vehicles

    def index_routes(self, plan: Plan) -> IndexRoutes:
        stops = {route.vehicle: route.stops for route in plan.routes}
        return [
            [self.model.stops[self.problem._stop_index[stop]] for stop in stops.get(str(v), ())]
            for v in self.model.vehicles
        ]

    def understood(self) -> list[str]:
        problem, clock = self.problem, self.roles.clock
        optional = sum(stop.penalty is not None for stop in problem.stops)
        restricted = sum(stop.vehicles is not None for stop in problem.stops)
        lines = [
            f"{len(problem.stops)} stops ({optional} optional), "
            f"{len(problem.vehicles)} vehicles of {len(problem._fleet.kinds)} kinds, depots {self._depots}"
        ]
        lines += [
            f"{name!r} is a load, with capacities up to {max(load.capacities):,.0f}"
            for name, load in self.roles.loads.items()
        ]
        lines += [
            f"{meter.name!r} is a distance, limited to {max(meter.room):,.0f} a route"
            for meter, _ in self.roles.odometers
        ]
        if clock:
            cap = problem.vehicles[0].max_wait
            lines.append(
                f"{clock.name!r} is "
                f"time{', with windows' * clock.has_windows}{f', and waiting of at most {cap:,.0f}' * (cap < math.inf)}"
            )
        lines += ["vehicles have fixed costs"] * any(vehicle.fixed_cost for vehicle in problem.vehicles)
        return lines + [f"{restricted} stops allow only some vehicles"] * bool(restricted)
