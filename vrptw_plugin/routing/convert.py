"""The way back from OR-Tools: a model as a `Problem`, and a solution as a `Plan`."""

import warnings
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError, ModelWarning
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.build import ProblemModel
from vrptw_plugin.routing.judge import Judge, require_pair, routes_of
from vrptw_plugin.routing.read.arcs import ReadingBudget
from vrptw_plugin.routing.read.audit import audit
from vrptw_plugin.routing.read.callbacks import callback_errors
from vrptw_plugin.routing.read.reading import ModelReading, plan_of_nodes, read_patiently

_UNCOUNTED = "The model was closed before it was read, so only trials could look for constraints from solver().Add."


def read_model(
    routing: Any, manager: Any, parameters: Any = None, *, coordinates: Any = None, partial: bool = False
) -> Problem:
    """Reads an OR-Tools model as a `Problem`.

    Args:
        routing: The `RoutingModel`. It is closed with `parameters`, unless it is closed already.
        manager: Its `RoutingIndexManager`.
        parameters: OR-Tools' search parameters. By default, they are `DefaultRoutingSearchParameters()`.
        coordinates: An (x, y) for each node, for drawing. By default, the places have none.
        partial: Whether to accept a problem that does not hold each rule and cost exactly, which is False by default.
            The differences are then named in a `ModelWarning`, and in the problem's `warnings`.

    Returns:
        The problem, in the model's own units. Its ids are the numbers of the nodes and vehicles.

    Raises:
        InputError: If the problem would differ without `partial`, or an argument or a callback's result is wrong.
    """
    require_pair(routing, manager)
    with callback_errors(routing, manager):
        judge = Judge(routing, parameters)
        reading = read_patiently(judge, manager)
        if reading.model.differences.has_patterns and not partial:
            reading = ModelReading(reading.model, ReadingBudget())
        audit(judge, reading)
    problem = reading.problem
    if differences := reading.model.differences:
        flaw = f"The problem differs from the model, which has {'; '.join(each.phrase for each in differences)}."
        if not partial:
            raise InputError(f"{flaw} Give partial=True to accept that, or use solve_model, which keeps every rule.")
        warnings.warn(flaw, ModelWarning, stacklevel=2)
        problem = replace(problem, warnings=[flaw])
    if judge.open_constraints is None:
        problem = replace(problem, notes=[_UNCOUNTED])
    if coordinates is None:
        return problem
    if len(coordinates) != routing.nodes():
        raise InputError(f"coordinates has {len(coordinates)} rows, but the model has {routing.nodes()} nodes")

    def located(place: Any) -> Any:
        point = coordinates[int(reading.network.nodes.get(place.id, place.id))]
        return replace(place, x=point[0], y=point[1])

    return replace(problem, depots=list(map(located, problem.depots)), stops=list(map(located, problem.stops)))


def from_ortools(routing: Any, manager: Any, assignment: Any, problem: Problem | None = None) -> Plan:
    """Turns a solution of an OR-Tools model into a `Plan`.

    Args:
        routing: The `RoutingModel`.
        manager: Its `RoutingIndexManager`.
        assignment: A solution of that model.
        problem: What gives the plan its times and cost. By default, that of `to_ortools`, or else the model as read.

    Returns:
        The plan. If its routes break a rule of `problem`, it has no times or cost.

    Raises:
        InputError: If the manager or the assignment does not belong to the model.
    """
    require_pair(routing, manager)
    routes = routes_of(routing, assignment)
    if isinstance(routing, ProblemModel):
        plan, problem = routing.plan_of(routes), problem or routing.problem
    else:
        with callback_errors(routing, manager):
            problem = problem or read_patiently(Judge(routing), manager).problem
        plan = plan_of_nodes(problem, [list(map(manager.IndexToNode, route)) for route in routes])
    report = check(problem, plan)
    return plan if report.broken else report.plan
