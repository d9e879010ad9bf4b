"""`explain_model`: what a model says, and whether it has a solution. A verdict needs a proof, or a solution."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from vrptw_plugin.model.impossible import impossible_stops
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.judge import IndexRoutes, Judge, contradiction, require_pair
from vrptw_plugin.routing.read.arcs import ReadingBudget
from vrptw_plugin.routing.read.audit import audit
from vrptw_plugin.routing.read.callbacks import callback_errors
from vrptw_plugin.routing.read.fidelity import Fidelity
from vrptw_plugin.routing.read.proofs import Infeasibility, prove_infeasible
from vrptw_plugin.routing.read.reading import ModelReading, read_patiently
from vrptw_plugin.routing.refusal import broken_rule, refusal, refusal_of_nodes
from vrptw_plugin.search.budget import default_time_limit
from vrptw_plugin.search.solving import solve

_MOST_SECONDS = 5.0
_TOO_MANY_RELOADS = "it reloads more often than there are copies of the depot"


@dataclass(frozen=True)
class Explanation:
    """What `explain_model` found out. It prints as a report.

    Attributes:
        understood: A phrase for each part of the model that was read.
        not_understood: A phrase for each part that is left to OR-Tools.
        infeasible: The required nodes that provably cannot be served, each with the reason.
        unplaced: If `feasible` is None, the required nodes that a short search left out, each with the reason.
        verdict: The sentences that say whether the model has a solution.
        refusal: Why the given routes are refused, or None if they are accepted or none were given.
        problem: The model as a `Problem`, as far as it was read.
        feasible: True if OR-Tools accepts a solution, False if there is a proof that none exists, and else None.
    """

    understood: tuple[str, ...]
    not_understood: tuple[str, ...]
    infeasible: Mapping[int, str]
    unplaced: Mapping[int, str]
    verdict: str
    refusal: str | None
    problem: Problem = field(repr=False)
    feasible: bool | None = None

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


def explain_model(
    routing: Any, manager: Any, parameters: Any = None, *, routes: Sequence[Sequence[int]] | None = None
) -> Explanation:
    """Examines what an OR-Tools model says, and whether it has a solution. It may search for some seconds.

    Args:
        routing: The `RoutingModel`. It is closed with `parameters`, unless it is closed already.
        manager: Its `RoutingIndexManager`.
        parameters: OR-Tools' search parameters. By default, they are `DefaultRoutingSearchParameters()`.
        routes: Routes to check, as node numbers for each vehicle, with or without the depots. By default, none.

    Returns:
        What was read, the verdict, and why the `routes` are refused if they are.

    Raises:
        InputError: If an argument is wrong, the model has no stops or too many, or a callback returns no integer.
    """
    require_pair(routing, manager)
    with callback_errors(routing, manager):
        judge = Judge(routing, parameters)
        reading = read_patiently(judge, manager)
        if reading.model.differences.has_patterns and (routes is not None or impossible_stops(reading.problem)):
            reading = ModelReading(reading.model, ReadingBudget())  # A pattern proves nothing.
        audit(judge, reading)
        refused = None if routes is None else refusal_of_nodes(judge, reading, routes)
        unread = reading.model.not_understood(reading.has_arc_costs)
        blank = Explanation(tuple(reading.understood()), tuple(unread), {}, {}, "", refused, reading.problem)
        if routes is not None and refused is None:
            return replace(blank, feasible=True, verdict="The model is feasible: OR-Tools accepts the given routes.")
        if proof := prove_infeasible(reading) or _contradiction(judge, reading):
            verdict = f"The model is infeasible. {proof.sentence}"
            return replace(blank, feasible=False, infeasible=proof.nodes, verdict=verdict)
        return _by_searching(judge, reading, blank)


def _contradiction(judge: Judge, reading: ModelReading) -> Infeasibility | None:
    if (cause := contradiction(judge)) is None:
        return None
    # Whatever follows a fixed beginning, it can only add to these.
    fault = broken_rule(reading, _fixed_beginnings(reading), ("capacity", "late", "vehicle_not_allowed"))
    return Infeasibility(f"{cause} With only its fixed first stops, {fault}." if fault else cause)


def _fixed_beginnings(reading: ModelReading) -> IndexRoutes:
    model, routes = reading.model, []
    for index in model.starts:
        route: dict[int, None] = {}
        while (index := model.successors.get(index, -1)) in model.penalties and index not in route:
            route[index] = None
        routes.append(list(route))
    return routes


def _by_searching(judge: Judge, reading: ModelReading, blank: Explanation) -> Explanation:
    seconds = min(default_time_limit(len(reading.problem.stops)), _MOST_SECONDS)
    plan = solve(reading.problem, time_limit=seconds).plan
    if (routes := reading.index_routes(plan)) is None:
        reading.share_out_copies()
        routes = reading.index_routes(plan := solve(reading.problem, time_limit=seconds).plan)
    if plan.missing:
        ours = f"Our own short search left out {plan.missing:,} of the required stops."
    elif refused := refusal(judge, reading, routes) if routes else _TOO_MANY_RELOADS:
        ours = f"Our own plan does not hold: {refused}."
    else:
        return replace(blank, feasible=True, verdict="The model is feasible: OR-Tools accepts our plan.")
    if judge.any_solution(seconds):
        return replace(blank, feasible=True, verdict=f"The model is feasible: OR-Tools finds a solution. {ours}")
    unplaced = {int(stop.id): stop.reason for stop in plan.unassigned if stop.required}
    if Fidelity.TIGHTER in reading.model.differences.lasting.fidelity:  # Then the reasons may be none of the model's.
        unplaced = dict.fromkeys(unplaced, "our search, on rules that may be tighter than the model's, found none")
    verdict = f"It is not known whether the model has a solution: OR-Tools found none in a short search. {ours}"
    return replace(blank, unplaced=unplaced, verdict=verdict)
