"""Holding a reading against its model, to find what neither a getter nor a count has shown."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.routing.judge import Judge
from vrptw_plugin.routing.read.bounds import ENDLESS
from vrptw_plugin.routing.read.fidelity import UNKNOWN_COST, UNKNOWN_RULE, Difference, Fidelity
from vrptw_plugin.routing.read.reading import ModelReading
from vrptw_plugin.search.solving import solve

_TRIED_STEPS = (2000, 0, 10)
_PROBING_SECONDS = 2.0  # For each sort of probe.
_SHARED_COPIES = Difference("fewer copies of the depot than the vehicles might use", Fidelity.LOOSER)
_FAR = 2**40
_ROUNDING = 0.003  # Of the arcs' cost, where one vehicle's costs were taken for a multiple of another's.


def audit(judge: Judge, reading: ModelReading) -> None:
    """Adds each difference that a trial shows. A reading that is already inexact is not tried."""
    model = reading.model
    if model.differences.lasting or not judge.admits([]):
        return
    is_uncounted = judge.open_constraints is None
    if is_uncounted and reading.has_arc_costs and model.routing.CostVar().Max() < ENDLESS:
        model.differences.add_rule("a bound on the objective", Fidelity.LOOSER)
    for each in model.dimensions:
        if _moves_others(judge, reading, each.raw.CumulVar):
            model.differences.add_on(each.name, "node precedences", Fidelity.LOOSER)
    for variable_of in (model.routing.VehicleVar, model.routing.ActiveVar):
        if _moves_others(judge, reading, variable_of):
            model.differences.add(UNKNOWN_RULE)
    if is_uncounted and (_starts_are_linked(judge, reading) or _has_breaks_that_bind_nothing(reading)):
        model.differences.add(UNKNOWN_RULE)
    for plan in _trial_plans(reading):
        if model.differences.lasting:
            return
        _try_plan(judge, reading, plan)


def _starts_are_linked(judge: Judge, reading: ModelReading) -> bool:
    """Returns whether the vehicles cannot all set off as early as each can, as at a loading dock."""
    model, clock = reading.model, reading.roles.clock
    starts = list(map(clock.raw.CumulVar, model.starts)) if clock else []
    with judge.supposing([]):
        earliest = [(start, start.Min()) for start in starts]
    with judge.supposing(earliest) as holds:
        return not holds


def _has_breaks_that_bind_nothing(reading: ModelReading) -> bool:
    """Nobody writes a break that may lie outside the day, unless a constraint ties it to the route."""
    written = sum(len(own) for by_vehicle in reading.model.implicit.breaks.values() for own in by_vehicle)
    return written > sum(len(vehicle.breaks) for vehicle in reading.problem.vehicles)


def _moves_others(judge: Judge, reading: ModelReading, variable_of: Callable[[int], Any]) -> bool:
    """Returns whether the highest value of one stop's variable narrows that of a stop which it is not known to bind."""
    model, routing, deadline = reading.model, reading.model.routing, time.perf_counter() + _PROBING_SECONDS
    orders = model.orders
    groups = (*orders.ties, *orders.all_or_none, *orders.choices, *model.pairs, *model.implicit.groups)
    groups += tuple(model.implicit.orders_of_visits)
    linked = {index for group in groups for index in group}
    free = [index for index in model.stops if index not in linked]
    variables, successors = list(map(variable_of, free)), list(map(routing.NextVar, model.stops + model.starts))

    def sizes() -> list[int]:
        return [variable.Size() for variable in variables]

    with judge.supposing([]):
        before, fixed = sizes(), any(each.Bound() for each in successors)
        values = [min(variable.Max(), variable.Min() + _FAR) for variable in variables]
    for position, index in enumerate(free):
        if fixed or time.perf_counter() > deadline:
            break
        with judge.supposing([(routing.ActiveVar(index), 1), (variables[position], values[position])]) as holds:
            after = sizes() if holds else before
            after[position] = before[position]
            # Along an arc that has become the only one, a value is passed on anyway.
            if after != before and not any(each.Bound() for each in successors):
                return True
    return False


def _trial_plans(reading: ModelReading) -> Iterator[Plan]:
    """Yields a good plan and some poor ones, and then the good one's routes on the vehicles that it left at home."""
    problem = reading.problem
    plans = [solve(problem, iterations=steps, seed=steps, workers=1).plan for steps in _TRIED_STEPS]
    reloads = sum(visit.reload for route in plans[0].routes for visit in route.visits)
    if 0 < reading.copies <= reloads and sum(each.max_trips - 1 for each in problem.vehicles) > reading.copies:
        reading.model.differences.add(_SHARED_COPIES)
    yield from plans
    routes, deadline = list(plans[0].routes), time.perf_counter() + _PROBING_SECONDS
    used = {route.vehicle for plan in plans for route in plan.routes}
    for vehicle in (name for name in problem.vehicle_ids if name not in used and routes):
        route, *others = routes = [*routes[1:], routes[0]]
        last_stop_alone = [replace(route, stops=route.stops[:-1]), Route(vehicle, route.stops[-1:])]
        for changed in ([Route(vehicle, route.stops)], last_stop_alone):
            if (report := check(problem, Plan((*others, *changed)))).ok:
                yield report.plan
                break
        if time.perf_counter() > deadline:
            return


def _try_plan(judge: Judge, reading: ModelReading, plan: Plan) -> None:
    routes = reading.index_routes(plan)
    if routes is None or plan.status != "feasible" or not reading.patterns_hold_on(routes):
        return
    rounding = 0.5 + (_ROUNDING * plan.costs["distance"] if reading.has_rates else 0.0)
    if (least := judge.least_cost(routes)) is None:
        reading.model.differences.add(UNKNOWN_RULE)
    elif least > reading.cost_of(plan) * (1 + 1e-12) + rounding:
        reading.model.differences.add(UNKNOWN_COST)
