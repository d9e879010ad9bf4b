"""A `Problem` as a RoutingModel, on the same integers as our own search."""

import math
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from ortools.constraint_solver import pywrapcp

from vrptw_kernels.data import BY_DISTANCE, BY_DURATION, BY_FIRST_LOAD, BY_STOPS, Tour
from vrptw_kernels.formulas import FORBIDDEN, HORIZON
from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import drivable, uses_the_margin
from vrptw_plugin.model.coverage import FLEET_RULES, PRICED_RULES, RICH_RULES, TURNOVER_RULES, Coverage, Rule
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.plan import Plan, stop_count
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.routing.clock import TimeDimension
from vrptw_plugin.routing.goods import GoodsRules, add_shared_vehicles, declare_goods, groups_of, reload_copies
from vrptw_plugin.routing.judge import IndexRoutes, Judge, limited
from vrptw_plugin.routing.layout import ModelLayout, Weights
from vrptw_plugin.routing.read.structure import BreakRange, ImplicitRules
from vrptw_plugin.routing.visits import add_orders, add_surcharges, add_visit_types
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_tours

_BEYOND_ITS_TERMS = {Rule.SPLITS, Rule.SETUP, Rule.BREAK_LOADS, Rule.TRAFFIC, Rule.RESTS}
COVERAGE = Coverage("the OR-Tools model", (FLEET_RULES | RICH_RULES) - _BEYOND_ITS_TERMS, "use solve() on its own")
_BYTES_PER_ARC = 64  # A Python integer in a list, and OR-Tools' own copy.


class ProblemModel(pywrapcp.RoutingModel):
    """A `Problem` as a `RoutingModel`, which `to_ortools` returns.

    Node i is `problem.places[i]`, and vehicle v is `problem.vehicle_ids[v]`. Further nodes are copies of depots for
    reloads, and the end of open routes.

    Args:
        problem: The problem to state.
        droppable: The ids of required stops that may be left out, at `drop_price` each. By default, none.
        fewest_vehicles: Whether each vehicle costs `vehicle_surcharge` more, so that fewer win. False by default.
        excused: By vehicle id, a number of stops in place of its `min_stops`. By default, none.
        soft_minimums: Whether a vehicle may fall short of `min_stops`, at `drop_price` a stop. False by default.
        fitting: A plan for whose reloads there must be enough copies of the depots. By default, none.

    Attributes:
        manager: The `RoutingIndexManager`.
        cost_scale: The objective is the cost times this.
        time_scale: The dimension "Time" holds (time - `time_origin`) times this. "Driving" and "Duration" use it too.
        distance_scale: The dimension "Distance", where a rule needs it, holds the distance times this.
        load_scales: For each measure, "Capacity" or "Capacity_<measure>" holds the load times this.
        drop_price: What leaving out a required stop adds to the objective.
    """

    def __init__(
        self,
        problem: Problem,
        droppable: Collection[str] = (),
        fewest_vehicles: bool = False,
        *,
        excused: Mapping[str, int] | None = None,
        soft_minimums: bool = False,
        fitting: Plan | None = None,
    ) -> None:
        limits.require_at_most(
            "stops for OR-Tools", len(problem.stops), limits.ORTOOLS_STOPS, "Use solve() on its own."
        )
        COVERAGE.require(problem.resolved.rules)
        if not problem.vehicle_ids:
            raise InputError("an OR-Tools model needs at least one vehicle")
        self.problem = problem
        self._scaled = scaled = scale(problem)
        self.cost_scale, self.distance_scale = scaled.cost_scale, scaled.distance_scale
        self.load_scales = scaled.load_scales
        self.time_scale, self.time_origin = scaled.time_scale, scaled.time_origin
        kinds = np.array([problem.resolved.fleet.kind_of[name] for name in problem.vehicle_ids])
        tours = to_tours(problem, fitting) if fitting else []
        reloads = dict(enumerate(reload_copies(scaled, tours), len(problem.places)))
        open_end = [NOWHERE] if NOWHERE in scaled.fleet.end else []
        places = np.array([*range(len(problem.places)), *scaled.visit_places[list(reloads.values())], *open_end])
        ways = len(set(zip(scaled.fleet.profile, scaled.fleet.pace, scaled.fleet.service_column, strict=True)))
        limits.require_memory("the OR-Tools model", len(places) ** 2 * _BYTES_PER_ARC * ways)
        starts, ends = ((nodes[kinds] % len(places)).tolist() for nodes in (scaled.fleet.start, scaled.fleet.end))
        self.manager = pywrapcp.RoutingIndexManager(len(places), len(kinds), starts, ends)
        super().__init__(self.manager)
        self._layout = layout = ModelLayout(self, scaled, places, kinds, reloads)
        self._balanced_by = scaled.pricing.balance_by if scaled.pricing and scaled.balance_cost else None
        dearest_route = self._add_costs(fewest_vehicles)
        farthest = np.minimum(scaled.fleet.max_distance, scaled.fleet.max_odometer)
        self._add_limit("Distance", Weights(distance=1), farthest, Rule.DISTANCE_LIMIT, BY_DISTANCE)
        self._time = TimeDimension(self, layout)
        self._add_limit("Driving", Weights(driving=1), scaled.fleet.max_driving, Rule.DRIVING_LIMIT)
        self._add_durations()
        goods = GoodsRules(self, layout, scaled.goods, self._time) if scaled.goods else None
        self._add_loads(goods)
        if goods:
            goods.add_the_rest(with_empty_trips=not all(all(trips_of(tour.stops)) for tour in tours))
        add_shared_vehicles(self, groups_of(scaled.stops.together, layout.stop_indices))
        for add_rule in (add_visit_types, add_orders, add_surcharges):
            add_rule(self, layout)
        self._add_choices(set(droppable), dearest_route)
        self._add_stop_counts(excused or {}, soft_minimums)
        for node in set(layout.depot_nodes.tolist()) - {*starts, *ends}:
            self.AddDisjunction([index := self.manager.NodeToIndex(node)], 0)
            self.ActiveVar(index).SetValue(0)
        layout.forget_matrices()
        self._constraints = self.solver().Constraints()

    def _add_costs(self, fewest_vehicles: bool) -> int:
        """Returns more than any one route can cost."""
        layout, fleet = self._layout, self._scaled.fleet
        rates = {"paid_length": fleet.rate, "driving": fleet.cost_per_driving, "service": fleet.cost_per_service}
        evaluators = layout.evaluators(self, lambda kind: Weights(**{n: round(own[kind]) for n, own in rates.items()}))
        distances = (layout.arcs(kind)[0] for kind in np.unique(fleet.profile, return_index=True)[1].tolist())
        longest = max(int(distance[distance < FORBIDDEN].max()) for distance in distances)
        running = longest * max(layout.by_vehicle(fleet.rate)) * (len(layout.places) + 1) + 1
        running += int(self._scaled.most_for_time(longest * len(layout.places)))
        self.vehicle_surcharge = running if fewest_vehicles else 0
        for vehicle, fixed_cost in enumerate(layout.by_vehicle(fleet.fixed_cost)):
            self.SetArcCostEvaluatorOfVehicle(evaluators[vehicle], vehicle)
            self.SetFixedCostOfVehicle(fixed_cost + self.vehicle_surcharge, vehicle)
        return running + self.vehicle_surcharge + int(fleet.fixed_cost.max())

    def _price_if_balanced(self, name: str, measure: int | None) -> None:
        if measure is not None and measure == self._balanced_by:
            self.GetDimensionOrDie(name).SetGlobalSpanCostCoefficient(round(self._scaled.balance_cost))

    def _add_limit(self, name: str, weights: Weights, most: np.ndarray, rule: Rule, measure: int | None = None) -> None:
        if rule in self.problem.resolved.rules or (measure is not None and measure == self._balanced_by):
            transits = self._layout.evaluators(self, lambda kind: weights)
            self.AddDimensionWithVehicleTransitAndCapacity(transits, 0, self._layout.by_vehicle(most), True, name)
            self._price_if_balanced(name, measure)

    def _add_durations(self) -> None:
        """The global span of "Time" runs from the first departure of all, so durations need a dimension from zero."""
        if self._balanced_by != BY_DURATION:
            return
        horizon = self._time.horizon
        self.AddDimensionWithVehicleTransits(self._time.transits, horizon, horizon, True, "Duration")
        clock, duration = self._time.dimension, self.GetDimensionOrDie("Duration")
        for index in range(self.Size()):
            self.solver().Add(duration.SlackVar(index) == clock.SlackVar(index))
        self._price_if_balanced("Duration", BY_DURATION)

    def _add_count(self, name: str, by_stop: np.ndarray | int, most: np.ndarray, measure: int) -> None:
        amounts = self.RegisterUnaryTransitVector(self._layout.by_node(by_stop).tolist())
        self.AddDimensionWithVehicleCapacity(amounts, 0, self._layout.by_vehicle(most), True, name)
        self._price_if_balanced(name, measure)

    def _add_loads(self, goods: GoodsRules | None) -> None:
        for number, measure in enumerate(self.problem.measures):
            ending = "" if len(self.problem.measures) == 1 else f"_{measure}"
            demand, capacity = self._scaled.stops.demand[:, number], self._scaled.fleet.capacity[:, number]
            if goods and self.problem.resolved.rules & TURNOVER_RULES:
                goods.add_load(number, ending)
                if self._balanced_by == BY_FIRST_LOAD + number:
                    self._add_count(f"Carried{ending}", demand, capacity, BY_FIRST_LOAD + number)
            else:
                self._add_count(f"Capacity{ending}", demand, capacity, BY_FIRST_LOAD + number)

    def _add_stop_counts(self, excused: Mapping[str, int], is_soft: bool) -> None:
        fleet = self._scaled.fleet
        if not (self.problem.resolved.rules & {Rule.STOP_LIMIT, Rule.LEAST_STOPS} or self._balanced_by == BY_STOPS):
            return
        self._add_count("Stops", 1, fleet.max_stops, BY_STOPS)
        counts = self.GetDimensionOrDie("Stops")
        for vehicle, least in enumerate(self._layout.by_vehicle(fleet.min_stops)):
            if least and is_soft:
                self.SetVehicleUsedWhenEmpty(True, vehicle)
                counts.SetCumulVarSoftLowerBound(self.End(vehicle), least, self.drop_price)
            elif least:
                counts.CumulVar(self.End(vehicle)).SetMin(excused.get(self.problem.vehicle_ids[vehicle], least))

    def _add_choices(self, droppable: set[str], dearest_route: int) -> None:
        stops = self._scaled.stops
        most = 2**62 // (len(self._layout.stop_indices) + 1)
        self.drop_price = min(2 * dearest_route + int(stops.penalty[np.isfinite(stops.penalty)].sum()), most)
        indices, goods = self._layout.stop_indices, self.problem.resolved.goods
        for number, stop in enumerate(self.problem.stops):
            penalty, allowed = stops.penalty[number], stops.allowed[number]
            options = [indices[option] for option in goods.options(number)]
            if options[0] == indices[number] and (np.isfinite(penalty) or stop.id in droppable):
                self.AddDisjunction(options, int(min(penalty, self.drop_price)))
            elif options[0] == indices[number] and len(options) > 1:
                self.AddDisjunction(options)
            if not allowed.all():
                self.VehicleVar(indices[number]).SetValues([-1, *np.flatnonzero(allowed[self._layout.kinds]).tolist()])

    def _implicit_rules(self) -> ImplicitRules:
        """Declares what the model states through constraints that no getter shows, for a reading of it."""
        layout, fleet, stops = self._layout, self._scaled.fleet, self._scaled.stops
        rules = ImplicitRules(breaks={"Time": []}, built_constraints=self._constraints)
        if Rule.IN_ORDER in self.problem.resolved.rules:
            rules.unread.append(Rule.IN_ORDER.value)
        rules.groups = groups_of(stops.together, layout.stop_indices)
        for name in self.GetAllDimensionNames():
            if name.startswith("ToDrop"):
                rules.same_starts.add(frozenset((name, name.replace("ToDrop", "Capacity", 1))))
            elif name == "Duration":
                rules.same_slacks.add(frozenset(("Time", name)))
        for vehicle, kind in enumerate(layout.kinds.tolist()):
            max_wait = fleet.max_wait[kind].item() if fleet.max_wait[kind] < HORIZON else math.inf
            rules.vehicle_rules[vehicle] = {"max_wait": max_wait, "breaks_in_order": bool(fleet.breaks_in_order[kind])}
            rows = zip(fleet.breaks[kind].tolist(), fleet.break_windows[kind].clip(min=0).tolist(), strict=True)
            breaks = [BreakRange(first, last, length, tuple(map(tuple, own))) for (first, last, length), own in rows]
            rules.breaks["Time"].append([each for each in breaks if each.duration >= 0])
        rules.visit_times |= zip(layout.stop_indices, stops.service.tolist(), strict=True)
        rules.visit_times |= zip(layout.reload_indices, layout.reload_times[2].tolist(), strict=True)
        for index, windows in zip(layout.stop_indices, stops.windows.tolist(), strict=True):
            if windows[0] != windows[-1]:
                rules.stop_rules[index] = {"windows": windows}
        if self._scaled.goods:
            declare_goods(rules, self._scaled.goods.cargo, layout.stop_indices)
        if stops.more_service.any() and (rules.rides or fleet.breaks.size):
            rules.unread.append("times at a stop by type of vehicle, beside breaks or rides")
        return rules

    def _tours_by_vehicle(self, plan: Plan) -> list[Tour]:
        tours = dict(zip((route.vehicle for route in plan.routes), to_tours(self.problem, plan), strict=True))
        kinds = zip(self.problem.vehicle_ids, self._layout.kinds.tolist(), strict=True)
        return [tours.get(vehicle, Tour(kind, ())) for vehicle, kind in kinds]

    def _index_routes(self, plan: Plan) -> IndexRoutes:
        spare = defaultdict(list)
        for index, reload in self._layout.reload_indices.items():
            spare[reload].append(index)
        return [
            [spare[stop].pop() if stop < 0 else self._layout.stop_indices[stop] for stop in tour.stops]
            for tour in self._tours_by_vehicle(plan)
        ]

    def load(self, judge: Judge, plan: Plan) -> Any:
        """Loads a plan into the model.

        Args:
            judge: The `Judge` that has closed this model.
            plan: A plan that has passed `check`.

        Returns:
            Its `Assignment`, or None if the model refuses it.
        """
        routes = self._index_routes(plan)
        if not self._scaled.pricing:
            return judge.load(routes)
        held = judge.hold(routes)
        for vehicle, (tour, indices) in enumerate(zip(self._tours_by_vehicle(plan), routes, strict=True)):
            if not self._time.pin(self, held, vehicle, tour, indices, self.problem.depart) and indices:
                return None
        return judge.load_as_held()

    def plan_of(self, routes: IndexRoutes) -> Plan:
        """Turns routes of this model into a plan.

        Args:
            routes: For each vehicle, the solver indices of its visits, without its start and end.

        Returns:
            The plan, with no times or cost.
        """

        def name(index: int) -> str:
            return self.problem.places[int(self._layout.places[self.manager.IndexToNode(index)])].id

        pairs = zip(self.problem.vehicle_ids, routes, strict=True)
        return Plan.from_routes({vehicle: map(name, route) for vehicle, route in pairs if route})


def to_ortools(problem: Problem, plan: Plan | None = None, parameters: Any = None) -> tuple[Any, Any, Any]:
    """States a problem as an OR-Tools model, in the integers that `ProblemModel` describes.

    Args:
        problem: The problem to state.
        plan: A plan to load, which closes the model. By default, the model stays open for your own constraints.
        parameters: The search parameters with which a `plan` closes the model. By default, they are OR-Tools' own.

    Returns:
        The `RoutingIndexManager`, the `ProblemModel`, and the plan's `Assignment`, which is None without a plan.

    Raises:
        InputError: If the problem is too large or has a rule that cannot be stated, or the plan cannot be driven.
    """
    if plan is None:
        routing = ProblemModel(problem)
        return routing.manager, routing, None
    plan = drivable(problem, plan)
    made = {route.vehicle: stop_count(route) for route in plan.routes}
    excused = {name: made.get(name, 0) for name in plan.underused}
    # A plan may use the margin up, and the model then has none.
    problem = replace(problem, margin=0.0) if uses_the_margin(problem, plan) else problem
    for _ in range(2 if problem.resolved.rules & PRICED_RULES else 1):
        routing = ProblemModel(problem, [stop.id for stop in plan.unassigned], excused=excused, fitting=plan)
        if assignment := routing.load(judge := Judge(routing, parameters), plan):
            assignment.model = routing  # Its memory belongs to the model, which must therefore outlive it.
            return routing.manager, routing, assignment
        # On a fine time scale, its integer scheduler refuses some valid routes with breaks.
        parameters = limited(judge.parameters, math.inf)
        parameters.mixed_integer_scheduling_solver = "SCHEDULING_GLOP"
    raise InputError(
        "this plan meets a limit so narrowly that it fails on OR-Tools' integers; solve(initial=plan) mends that"
    )
