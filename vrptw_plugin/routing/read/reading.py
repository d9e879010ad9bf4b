"""A user's RoutingModel as a `Problem`. Ids are their node and vehicle numbers."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.routing.judge import IndexRoutes
from vrptw_plugin.routing.read.arcs import Pace, values
from vrptw_plugin.routing.read.bounds import ENDLESS
from vrptw_plugin.routing.read.callbacks import try_callbacks
from vrptw_plugin.routing.read.dimensions import Roles
from vrptw_plugin.routing.read.network import Network, removed_arcs
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TableReader
from vrptw_plugin.routing.read.worth import Subject, Worth

_PATIENT = Pace(in_full=1.0)


def _usable(matrix: np.ndarray) -> np.ndarray:
    return np.where(matrix < ENDLESS, np.maximum(matrix, 0), np.inf)


class ModelReading:
    """`problem` is for searching. `model.doubts` says where it differs from the model."""

    def __init__(self, model: Structure, pace: Pace) -> None:
        limits.require_at_most("stops in an OR-Tools model", len(model.stops), limits.ORTOOLS_STOPS)
        limits.require_memory("reading the model", len(model.stops) ** 2 * 32 * (2 + len(model.dimensions)))
        model.doubts.forget_patterns()
        self.model = model
        reader = TableReader(model, pace, self._possible_arcs())
        self._costs, self._rates = reader.costs()
        self.tables = {each.name: reader.transits(each, self._costs.between) for each in model.dimensions}
        self.roles = Roles(model, self._costs, self.tables)
        self._times = self.tables[self.roles.clock.name] if self.roles.clock else None
        self._sure_loads = {name: load for name, load in self.roles.loads.items() if self._holds(name)}
        overloaded = {v for load in self._sure_loads.values() for v in model.vehicles if load.capacities[v] < 0}
        self._removed = removed_arcs(model, model.idle | overloaded)
        self.network = Network(model, [self._costs, self._removed, *filter(None, [self._times])])
        self.problem = self._problem()

    def _holds(self, dimension: str) -> bool:
        return self.model.doubts.proves_with(Subject.DIMENSION, dimension)

    def _possible_arcs(self) -> np.ndarray:
        possible = np.ones((len(self.model.stops),) * 2, bool)
        for bounds in self.model.dimensions:
            if bounds.may_wait and not bounds.is_unary:
                possible &= np.array(bounds.low)[:, None] <= bounds.high
        return possible

    def _problem(self) -> Problem:
        network = self.network
        return Problem(
            self._stops(),
            self._vehicles(),
            [Depot(name) for name in network.nodes],
            distances=np.where(network.matrix(self._removed), np.inf, _usable(network.matrix(self._costs))),
            durations=_usable(network.matrix(self._times)) if self._times else None,
            name="OR-Tools model",
        )

    def _stops(self) -> list[Stop]:
        model, clock = self.model, self.roles.clock
        stops = []
        for number, index in enumerate(model.stops):
            rules: dict[str, Any] = {"penalty": model.penalties[index], "vehicles": model.allowed_vehicles(index)}
            rules["demand"] = {name: load.demands[number] for name, load in self.roles.loads.items()}
            if clock:
                rules |= {"ready": min(clock.low[number], ENDLESS), "due": clock.high[number]}
            stops.append(Stop(str(model.node(index)), **rules))
        return stops

    def _vehicles(self) -> list[Vehicle]:
        model, roles, clock = self.model, self.roles, self.roles.clock
        reach = [np.array(meter.bounds.room) / meter.ratio for meter in roles.odometers]
        longest_route = self._costs.longest_route
        max_wait, vehicles = clock.max_wait if clock else math.inf, []
        for v in model.vehicles:
            rules: dict[str, Any] = {"start": self.network.starts[v], "end": self.network.ends[v]}
            rules |= {"fixed_cost": model.routing.GetFixedCostOfVehicle(v), "cost_per_distance": self._rates[v]}
            rules["capacity"] = {name: max(load.capacities[v], 0.0) for name, load in roles.loads.items()}
            rules["max_distance"] = min((max(each[v], 0.0) for each in reach if each[v] < longest_route), default=None)
            if clock:
                rules |= {"shift_start": min(clock.opens[v], clock.closes[v], ENDLESS), "shift_end": clock.closes[v]}
                rules |= {"latest_start": clock.latest_start[v], "max_duration": clock.span[v], "max_wait": max_wait}
            vehicles.append(Vehicle(str(v), **rules))
        return vehicles

    def relaxed(self) -> Problem:
        """The problem without what is tighter or unsure. Whatever this rules out, the model rules out."""
        model, roles, network, problem = self.model, self.roles, self.network, self.problem
        for_stops: dict[str, Any] = {}
        for_vehicles: dict[str, Any] = {}
        distances = np.clip(network.matrix(self._costs), 0, ENDLESS)
        if model.doubts.has_patterns or not all(self._holds(meter.bounds.name) for meter in roles.odometers):
            for_vehicles["max_distance"] = None
        if self._times and self._times.least is not None:
            durations = np.minimum(network.matrix(replace(self._times, between=self._times.least)), ENDLESS)
            for_vehicles |= {} if roles.clock and self._holds(roles.clock.name) else {"max_wait": None}
        else:
            durations, for_stops = np.zeros_like(distances), {"ready": 0.0, "due": None}
            for_vehicles |= {"max_wait": None}
        stops = [
            replace(
                stop,
                demand={name: load.demands[number] for name, load in self._sure_loads.items()},
                penalty=None if model.is_surely_required(index) else stop.penalty or 0.0,
                **for_stops,
            )
            for number, (index, stop) in enumerate(zip(model.stops, problem.stops, strict=True))
        ]
        return replace(
            problem,
            stops=stops,
            vehicles=[replace(vehicle, **for_vehicles) for vehicle in problem.vehicles],
            distances=np.where(network.matrix(self._removed), np.inf, distances),
            durations=durations,
        )

    def with_fastest_only(self) -> Problem | None:
        """Where speeds differ, the other way to be tighter: the fastest vehicles' times, and no other vehicles."""
        if self._times is None or (fastest := self._times.fastest) is None:
            return None
        durations = _usable(self.network.matrix(replace(self._times, between=fastest.between)))
        fleet = [
            each if v in fastest.vehicles else replace(each, count=0) for v, each in enumerate(self.problem.vehicles)
        ]
        return replace(self.problem, vehicles=fleet, durations=durations)

    @property
    def has_costs(self) -> bool:
        return any(part.any() for part in self._costs.parts)

    def index_routes(self, plan: Plan) -> IndexRoutes:
        stops = {route.vehicle: route.stops for route in plan.routes}
        return [
            [self.model.stops[resolved(self.problem).stop_index[stop]] for stop in stops.get(str(v), ())]
            for v in self.model.vehicles
        ]

    def patterns_hold_on(self, routes: IndexRoutes) -> bool:
        """Asks the callbacks for every arc of these routes that came from a pattern."""
        model, routing = self.model, self.model.routing
        numbers = {index: number for number, index in enumerate(model.stops)}
        lasting = {part.dimension for part in model.doubts.lasting if Worth.TIGHTER in part.worth}
        for name in {part.dimension for part in model.doubts.parts if part.is_pattern} - lasting:
            for v, route in enumerate(routes):
                if route:
                    tails, heads = [model.starts[v], *route], [*route, model.ends[v]]
                    read = (self.tables[name] if name else self._costs).along(v, [numbers[i] for i in route])
                    if name:
                        true, rounding = values(routing.GetDimensionOrDie(name).GetTransitValue, tails, heads, v), 0.0
                    else:
                        true, read = values(routing.GetArcCostForVehicle, tails, heads, v), read * self._rates[v]
                        true[0] -= routing.GetFixedCostOfVehicle(v)
                        rounding = 1e-9 if self._rates[v] == 1 else 1 + self._rates[v] + 1e-3 * true.max()
                    if (np.abs(true - read) > rounding).any():
                        return False
        return True


def read_patiently(routing: Any, manager: Any) -> ModelReading:
    """Of a closed model, with no time limit running."""
    try_callbacks(routing, manager)
    if not (model := Structure(routing, manager)).stops:
        raise InputError("the model has no stops to visit")
    return ModelReading(model, _PATIENT)
