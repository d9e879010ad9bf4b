"""Looking into a user's model: what it says, why it has no solution, and its solutions as plans."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.impossible import fleet_shortfall
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.build import ProblemModel
from vrptw_plugin.routing.judge import IndexRoutes, Judge, callback_errors, require_pair, routes_of
from vrptw_plugin.routing.read.arcs import Pace
from vrptw_plugin.routing.read.reading import ModelReading
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.solving import solve

_PATIENT = Pace(in_full=1.0, deadline=math.inf)


@dataclass(frozen=True)
class Explanation:
    """Print it. `infeasible` has the required nodes that provably cannot be served, and `unplaced` those for which
    a short search found no room. `refusal` is the first rule that the given routes break, if they break one."""

    understood: tuple[str, ...]
    not_understood: tuple[str, ...]
    infeasible: Mapping[int, str]
    unplaced: Mapping[int, str]
    verdict: str
    refusal: str | None
    problem: Problem = field(repr=False)

    def __str__(self) -> str:
        sections = {
            "Understood": self.understood,
            "Not understood, and left to OR-Tools": self.not_understood,
            "Impossible to serve": [f"node {node} {reason}" for node, reason in self.infeasible.items()],
            "No room found for": [f"node {node}: {reason}" for node, reason in self.unplaced.items()],
            "The given routes are refused": [self.refusal] if self.refusal else [],
        }
        blocks = ["\n  - ".join([f"{title}:", *lines]) for title, lines in sections.items() if lines]
        return "\n".join([*blocks, self.verdict])


def _read(routing: Any, manager: Any, parameters: Any) -> tuple[Judge, ModelReading]:
    require_pair(routing, manager)
    judge = Judge(routing, parameters)
    if not (model := Structure(routing, manager)).stops:
        raise InputError("the model has no stops to visit")
    return judge, ModelReading(model, _PATIENT)


def explain_model(
    routing: Any, manager: Any, parameters: Any = None, *, routes: Sequence[Sequence[int]] | None = None
) -> Explanation:
    """Closes the model with `parameters` and examines it. `routes` has a list of node numbers for each vehicle."""
    with callback_errors():
        judge, reading = _read(routing, manager, parameters)
        problem = reading.problem
        plan = solve(problem, time_limit=min(default_time_limit(len(problem.stops)), 5.0)).plan
        left_out = [stop for stop in plan.unassigned if stop.required]
        infeasible = {int(stop.id): stop.reason for stop in left_out if stop.code.startswith("impossible")}
        unplaced = {int(stop.id): stop.reason for stop in left_out if int(stop.id) not in infeasible}
        if infeasible or (shortfall := list(fleet_shortfall(problem))):
            verdict = "The model is infeasible. " + (
                "Mend those stops, or make them optional with AddDisjunction."
                if infeasible
                else shortfall[0].replace("some stops must be left out", "add vehicles")
            )
        elif unplaced:
            verdict = "No complete plan was found in a short search; the fleet may be too small."
        elif (refused := _first_refusal(judge, reading, reading.index_routes(plan))) is None:
            verdict = "The model is feasible: OR-Tools accepts our plan."
        else:
            verdict = f"The rules that we read can be met, but OR-Tools refuses our plan: {refused}."
        refusal = None if routes is None else _judge_routes(judge, reading, routes)
    return Explanation(
        tuple(reading.understood()), tuple(reading.model.unmodelled), infeasible, unplaced, verdict, refusal, problem
    )


def _judge_routes(judge: Judge, reading: ModelReading, routes: Sequence[Sequence[int]]) -> str | None:
    model, depots = reading.model, {int(depot.id) for depot in reading.problem.depots}
    inner = [
        [int(node) for at, node in enumerate(route) if not (node in depots and at in (0, len(route) - 1))]
        for route in routes
    ]
    indices = {model.node(index): index for index in range(model.routing.Size()) if not model.routing.IsStart(index)}
    visited = [node for route in inner for node in route]
    if len(inner) > len(model.vehicles):
        return f"there are {len(inner)} routes for {len(model.vehicles)} vehicles"
    refusal = "the routes do not name each stop at most once"
    if len(set(visited)) == len(visited) and set(visited) <= indices.keys():
        by_index = [[indices[node] for node in route] for route in inner] + [[]] * (len(model.vehicles) - len(inner))
        if (found := _first_refusal(judge, reading, by_index)) is None:
            return None
        refusal = found
    violations = check(reading.problem, Plan.from_routes(dict(enumerate(inner)))).violations
    return violations[0].message if violations else refusal


def _first_refusal(judge: Judge, reading: ModelReading, routes: IndexRoutes) -> str | None:
    """Where OR-Tools first objects as the routes are laid down stop by stop."""
    if judge.load(routes) is not None:
        return None
    suspects = ", ".join(reading.model.unmodelled) or "one added through solver().Add"
    if not judge.admits([]):
        return f"the model contradicts itself before any route is made, by a rule that we do not model ({suspects})"
    for vehicle, route in enumerate(routes):
        if route and not judge.admits(routes[: vehicle + 1]):
            length = next(
                (n for n in range(1, len(route)) if not judge.admits([*routes[:vehicle], route[:n]], closed=False)),
                len(route),
            )
            return (
                f"vehicle {vehicle} breaks a rule that we do not model ({suspects}) at node "
                f"{reading.model.node(route[length - 1])}"
            )
    return f"the routes together break a rule that we do not model ({suspects})"


def read_model(routing: Any, manager: Any, parameters: Any = None, *, coordinates: Any = None) -> Problem:
    """What we understand of the model, which this closes. `coordinates`, an (x, y) for each node, are for drawing."""
    with callback_errors():
        problem = _read(routing, manager, parameters)[1].problem
    if coordinates is None:
        return problem
    if len(coordinates) != routing.nodes():
        raise InputError(f"coordinates has {len(coordinates)} rows, but the model has {routing.nodes()} nodes")
    places: list[Any] = [
        replace(place, x=coordinates[int(place.id)][0], y=coordinates[int(place.id)][1]) for place in problem.places
    ]
    return replace(problem, depots=places[: len(problem.depots)], stops=places[len(problem.depots) :])


def from_ortools(routing: Any, manager: Any, assignment: Any, problem: Problem | None = None) -> Plan:
    """An Assignment as a Plan, with times and cost by `problem`: by default that of `to_ortools` or `read_model`."""
    require_pair(routing, manager)
    routes = routes_of(routing, assignment)
    if isinstance(routing, ProblemModel):
        plan, problem = routing.plan_of(routes), problem or routing.problem
    else:
        plan = Plan.from_routes(
            {vehicle: map(manager.IndexToNode, route) for vehicle, route in enumerate(routes) if route}
        )
    report = check(problem or read_model(routing, manager), plan)
    return plan if report.broken else report.plan
