"""A user's RoutingModel as a `Problem`, and the way from that problem's plans back to the model's routes."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import RICH_RULES, Rule
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.links import Shipment
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.judge import IndexRoutes, Judge
from vrptw_plugin.routing.read.arcs import ReadingBudget, values
from vrptw_plugin.routing.read.break_trials import BreakTrials, spaced_breaks
from vrptw_plugin.routing.read.callbacks import try_callbacks
from vrptw_plugin.routing.read.dimensions import DimensionRoles
from vrptw_plugin.routing.read.fidelity import Fidelity, Subject
from vrptw_plugin.routing.read.loads import LastUnloading
from vrptw_plugin.routing.read.network import removed_arcs
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitReader, weighted_sum
from vrptw_plugin.routing.read.translation import COPIES, FEW_COPIES, Translator
from vrptw_plugin.routing.read.trials import try_links

_UNHURRIED = ReadingBudget(in_full=1.0)
_TRIAL_SECONDS, _FIRST_SOLUTION_SECONDS = 2.0, 1.0
_TRIED_STEPS = (0, 1, 10, 100, 1000, 5000)
_FIDELITY = {
    Fidelity.EXACT: "exact, as far as getters, counts and trials show",
    Fidelity.LOOSER: "looser than the model, so OR-Tools may refuse our plans",
    Fidelity.TIGHTER: "tighter than the model, so our search may miss plans",
    Fidelity.UNSURE: "neither surely looser nor surely tighter than the model",
}


def plan_of_nodes(problem: Problem, routes: list[list[int]]) -> Plan:
    """A copy of a depot goes by the id of the depot that stands for it."""
    names = {node: depot.id for depot in problem.depots for node in depot.details.get(COPIES, "").split(", ")}
    return Plan.from_routes({v: [names.get(str(node), node) for node in own] for v, own in enumerate(routes) if own})


class ModelReading:
    """`problem` is for searching. `model.differences` says where it differs from the model."""

    def __init__(self, model: Structure, budget: ReadingBudget) -> None:
        limits.require_at_most("stops in an OR-Tools model", len(model.stops), limits.ORTOOLS_STOPS)
        limits.require_memory("reading the model", len(model.stops) ** 2 * 32 * (2 + len(model.dimensions)))
        model.differences[:] = model.differences.lasting  # The patterns of an earlier reading no longer count.
        self.model = model
        reader = TransitReader(model, budget, self._possible_arcs())
        self._costs, self._rates = reader.costs()
        self.has_rates = any(rate != 1 for rate in self._rates)  # Some arc costs were taken for a multiple of others.
        self.has_arc_costs = not self._costs.is_zero
        self.tables = {each.name: reader.transits(each, self._costs.matrices[0]) for each in model.dimensions}
        self._note_limits_on_transits()
        self._unloading = unloading = LastUnloading(model, self._costs, self.tables)
        fixed = {each.name for each in model.dimensions if each.is_unary}
        driven = {name: own if name in fixed else unloading.on_the_way_home(own) for name, own in self.tables.items()}
        self.roles = DimensionRoles(model, unloading.on_the_way_home(self._costs), self._rates, driven)
        self._sure_loads = {name: unary for name, unary in self.roles.goods.rising.items() if self._holds(name)}
        overloaded = {v for unary in self._sure_loads.values() for v in model.vehicles if unary.room[v] < 0}
        self._translator = Translator(model, self.roles, driven, removed_arcs(model, model.idle | overloaded))
        self.copies = sum(map(len, self._translator.copies.values()))  # How many reloads the whole fleet can make.
        self.network, self.problem = self._translator.network, self._translator.problem()

    def _note_limits_on_transits(self) -> None:
        for bounds in (each for each in self.model.dimensions if each.transit_ranges):
            table, (least, most) = self.tables[bounds.name], np.array(bounds.transit_ranges, np.float64).T[..., None]
            stops = len(self.model.stops)
            others = ~np.eye(stops, dtype=bool)
            is_out = [((each < least[:stops]) | (each > most[:stops])) & others for each in table.matrices]
            is_out.append((least[:stops] > table.homeward.T) | (most[:stops] < table.homeward.T))
            is_out.append((table.outward < least[stops:]) | (table.outward > most[stops:]))
            if any(each.any() for each in is_out):
                self.model.differences.add_on(bounds.name, "limits on a transit", Fidelity.LOOSER)

    def _holds(self, dimension: str) -> bool:
        return self.model.differences.proves_with(Subject.DIMENSION, dimension)

    def _possible_arcs(self) -> np.ndarray:
        possible = np.ones((len(self.model.stops),) * 2, bool)
        for bounds in self.model.dimensions:
            if bounds.may_wait and not bounds.is_unary:
                possible &= np.array(bounds.low)[:, None] <= bounds.high
        return possible

    @cached_property
    def relaxed(self) -> Problem:
        """Only hard rules that are certain, with a depot's copies as stops. What this rules out, the model does."""
        model, roles, translator, clock = self.model, self.roles, self._translator, self.roles.clock
        is_cut_short = bool(clock and spaced_breaks(clock.name) in model.differences)
        day = translator.day if clock and self.tables[clock.name].is_whole and not is_cut_short else None
        is_direct = not (model.differences.has_patterns or self._unloading.copies)
        is_metered = is_direct and all(self._holds(each.bounds.name) for each in roles.odometers)
        pairs = [pair for pair in model.orders.pairs if all(map(model.is_surely_required, pair))]
        ends = {end for pair in pairs for end in pair}

        def is_certain(index: int) -> bool:
            """A tie to an alternative that the reading left out is not."""
            return model.has_every_stop or index not in model.orders.vehicles_of

        stops = [
            Stop(
                str(model.node(index)),
                demand={name: unary.amounts[number] for name, unary in self._sure_loads.items()},
                penalty=None if index in ends or model.is_surely_required(index) else model.penalties[index] or 0.0,
                vehicles=model.allowed_vehicles(index) if is_certain(index) else None,
                **(day.hard_hours(number) if day else {}),
            )
            for number, index in enumerate(model.stops)
        ]
        no_time = weighted_sum((roles.lengths, [0.0] * len(model.vehicles)))
        travel, profiles = self.network.travel(
            roles.lengths, self.tables[clock.name] if clock and day else no_time, forbids_the_endless=False
        )
        waiting: dict[str, Any] = {} if clock and self._holds(clock.name) else {"max_wait": math.inf}
        vehicles = [
            Vehicle(
                str(v),
                start=self.network.starts[v],
                end=self.network.ends[v],
                capacity={name: max(unary.room[v], 0.0) for name, unary in self._sure_loads.items()},
                max_distance=translator.max_distance(v) if is_metered else math.inf,
                profile=profiles[v],
                **(day.hard_shift(v) | waiting if day else {}),
            )
            for v in model.vehicles
        ]
        shipments = [Shipment(str(model.node(p)), str(model.node(d)), allows_demand=True) for p, d in pairs]
        return Problem(stops, vehicles, list(map(Depot, self.network.nodes)), shipments=shipments, **travel)

    def cost_of(self, plan: Plan) -> float:
        """In the model, as far as the reading is sure of it."""
        span = self._translator.span
        unsure = plan.costs["balance"] if span and not span.is_exact else 0.0
        return plan.cost - unsure + self.model.fixed_penalties + (span.offset if span else 0.0)

    def index_routes(self, plan: Plan) -> IndexRoutes | None:
        """None if it reloads more often than there are copies of a depot."""
        spare = {str(self.model.node(index)): iter([index]) for index in self.model.stops}
        spare |= {name: iter(indices) for name, indices in self._translator.copies.items()}
        routes = {route.vehicle: [next(spare[name], -1) for name in self._visits(route)] for route in plan.routes}
        if any(-1 in own for own in routes.values()):
            return None
        return [routes.get(str(v), []) for v in self.model.vehicles]

    def _visits(self, route: Route) -> list[str]:
        """Returns its ids, with that of the last unloading if it needs one."""
        model, copies = self.model, self._unloading.copies.get(int(str(route.vehicle)))
        if copies is None:
            return list(route.stops)
        copy = model.stops[copies[model.numbers[model.manager.NodeToIndex(int(route.stops[-1]))]]]
        depots = (name for name, indices in self._translator.copies.items() if copy in indices)
        return [*route.stops, next(depots, str(model.node(copy)))]

    def share_out_copies(self) -> bool:
        """Gives each vehicle its own share of them. False if it has that already."""
        if FEW_COPIES in self.model.differences:
            return False
        self.model.differences.add(FEW_COPIES)
        self.problem = self._translator.problem()
        return True

    def patterns_hold_on(self, routes: IndexRoutes) -> bool:
        """Asks the callbacks for every arc of these routes that came from a pattern."""
        model, routing = self.model, self.model.routing
        lasting = {each.dimension for each in model.differences.lasting if Fidelity.TIGHTER in each.fidelity}
        for name in {each.dimension for each in model.differences if each.is_pattern} - lasting:
            for v, route in enumerate(routes):
                if route:
                    tails, heads = [model.starts[v], *route], [*route, model.ends[v]]
                    read = (self.tables[name] if name else self._costs).along(v, [model.numbers[i] for i in route])
                    if name:
                        true, rounding = values(routing.GetDimensionOrDie(name).GetTransitValue, tails, heads, v), 0.0
                    else:
                        true, read = values(routing.GetArcCostForVehicle, tails, heads, v), read * self._rates[v]
                        true[0] -= routing.GetFixedCostOfVehicle(v)
                        rounding = 1e-9 if self._rates[v] == 1 else 1 + self._rates[v] + 1e-3 * true.max()
                    if (np.abs(true - read) > rounding).any():
                        return False
        return True

    def understood(self) -> list[str]:
        """Returns a phrase for each part of the model that was read, and a last one on the reading's fidelity."""
        problem, roles, model = self.problem, self.roles, self.model
        optional, kinds = np.isfinite(problem.resolved.goods.penalties).sum(), len(problem.resolved.fleet.kinds)
        fleet = "of one kind" if kinds == 1 else f"of {kinds} kinds"
        lines = [
            f"{len(problem.stops)} stops ({optional} optional), {len(problem.vehicles)} vehicles "
            f"{fleet}, depots {sorted(set(self.network.nodes.values()))}"
        ]
        for name, load in roles.goods.loads.items():
            lines.append(f"{name!r} is a load, with capacities up to {max(load.capacities):,.0f}")
        for meter in roles.odometers:
            lines.append(f"{meter.bounds.name!r} is a distance, limited to {max(meter.bounds.room):,.0f} a route")
        lines += [f"{name!r} counts the stops" for name in roles.goods.counters]
        lines += [f"{each.name!r} is the driving time, limited to {max(each.room):,.0f}" for each in roles.driving]
        if clock := roles.clock:
            windows = ", with windows" if clock.has_windows else ""
            cap = f", and waiting of at most {clock.max_wait:,.0f}" if clock.max_wait < math.inf else ""
            lines.append(f"{clock.name!r} is time{windows}{cap}")
        restricted = sum(stop.vehicles is not None for stop in problem.stops)
        nodes, used = self.network.nodes, problem.resolved.rules & RICH_RULES
        further = [rule.value for rule in Rule if rule in used]
        facts = {
            "vehicles have fixed costs": any(vehicle.fixed_cost for vehicle in problem.vehicles),
            f"{restricted} stops allow only some vehicles": restricted,
            f"{len(model.successors)} stops or starts have a fixed successor": model.successors,
            f"{len(model.open_successors)} stops or starts have had arcs removed": model.open_successors,
            "arcs from or to one depot differ between vehicles": len(set(nodes.values())) < len(nodes),
            f"it also has {', '.join(further)}": further,
            "some arcs are taken from a pattern in a sample": model.differences.has_patterns,
        }
        lines += [line for line, holds in facts.items() if holds]
        return [*lines, f"the reading is {_FIDELITY[model.differences.fidelity]}"]


def read_patiently(judge: Judge, manager: Any) -> ModelReading:
    """With no time limit running."""
    try_callbacks(judge.routing, manager)
    if not (model := Structure(judge, manager)).stops:
        raise InputError("the model has no stops to visit")
    try_links(judge, model, _TRIAL_SECONDS)
    if model.has_unseen_breaks and (solution := _any_solution(judge, model)):
        BreakTrials(judge, model, solution).run(_TRIAL_SECONDS)
    return ModelReading(model, _UNHURRIED)


def _any_solution(judge: Judge, model: Structure) -> Any:
    """With no stop at all, or OR-Tools' first, or a plan of ours that happens to leave room for the breaks."""
    if found := judge.load([[] for _ in model.vehicles]) or judge.any_solution(_FIRST_SOLUTION_SECONDS):
        return found
    from vrptw_plugin.search.solving import solve

    reading = ModelReading(model, _UNHURRIED)
    plans = (solve(reading.problem, iterations=steps, seed=steps, workers=1).plan for steps in _TRIED_STEPS)
    return next(filter(None, (judge.load(routes) for routes in map(reading.index_routes, plans) if routes)), None)
