"""OR-Tools on its own, as strong as we can make it, for comparisons."""

import time
from collections.abc import Mapping
from typing import Any

from ortools.constraint_solver import pywrapcp

from vrptw_plugin.compare.solvers import PeerTask
from vrptw_plugin.model.checker import check
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.routing.build import ProblemModel
from vrptw_plugin.routing.judge import Judge, limited, routes_in_search, routes_of

# A variant is a first solution and a search, such as "savings+iterated".
_PARTS = {
    "insertion": "parallel cheapest insertion",
    "savings": "parallel savings (cheapest insertion under fleet rules)",
    "guided": "guided local search",
    "near": "guided local search over each stop's nearest",
    "iterated": "iterated local search (string removal, simulated annealing)",
}
_NEIGHBOURS, _SAVINGS_NEIGHBOURS = 30, 150
_STRONGEST = "savings+iterated"  # By the suite `ortools-settings` of benchmarks/quality.py.
# The iterated search leaves a plan's times open, so where they have a price its objective is only a lower bound.
_PRICED_TIMES = {Rule.LATENESS, Rule.PAID_TIME, Rule.OVERTIME, Rule.LATE_RETURN, Rule.BALANCE}


def load() -> None:
    """Importing this module has done it."""


def _variant(options: Mapping[str, Any]) -> list[str]:
    return options.get("variant", _STRONGEST).split("+")


def describe(options: Mapping[str, Any]) -> str:
    return ", ".join(["OR-Tools: native matrices", *(_PARTS[part] for part in _variant(options))])


def _parameters(first: str, search: str, stops: int) -> Any:
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.first_solution_strategy = "PARALLEL_SAVINGS" if first == "savings" else "PARALLEL_CHEAPEST_INSERTION"
    parameters.savings_parameters.neighbors_ratio = min(_SAVINGS_NEIGHBOURS / max(stops, 1), 1.0)
    if search == "iterated":
        iterated = parameters.iterated_local_search_parameters
        strings = iterated.ruin_recreate_parameters.ruin_strategies.add().sisr
        strings.max_removed_sequence_size, strings.avg_num_removed_visits, strings.bypass_factor = 10, 10, 0.01
        annealing = iterated.reference_solution_acceptance_strategy.simulated_annealing
        annealing.cooling_schedule_strategy, annealing.automatic_temperatures = "EXPONENTIAL", True
        iterated.improve_perturbed_solution = False
        return parameters
    parameters.local_search_metaheuristic = "GUIDED_LOCAL_SEARCH"
    if search == "near":
        parameters.ls_operator_neighbors_ratio = min(_NEIGHBOURS / max(stops, 1), 1.0)
    return parameters


def solve(task: PeerTask) -> Plan | None:
    """Stops may be dropped at a prohibitive price, so that a tight fleet gives a partial plan rather than none."""
    problem, deadline, start, fewest_vehicles = task.problem, task.deadline, task.start, task.fewest_vehicles
    droppable = [stop.id for stop in problem.stops]
    routing = ProblemModel(problem, droppable, fewest_vehicles, soft_minimums=True, fitting=start)
    lowest = routing.drop_price
    first, search = _variant(task.options)

    def cost_of(objective: int) -> float:
        if search == "iterated" and problem.resolved.rules & _PRICED_TIMES:
            return check(problem, routing.plan_of(routes_in_search(routing))).cost
        return float(objective % routing.vehicle_surcharge if fewest_vehicles else objective) / routing.cost_scale

    def at_solution() -> None:
        nonlocal lowest
        if (objective := routing.CostVar().Min()) < lowest:
            lowest = objective
            task.report(cost_of(objective))

    routing.AddAtSolutionCallback(at_solution)
    if problem.resolved.rules:
        first = "insertion"  # Beyond the textbook problem, savings may find no first solution.
    parameters = _parameters(first, "guided" if start else search, len(problem.stops))
    parameters.time_limit.FromSeconds(1 + int(max(deadline - time.perf_counter(), 0)))  # OR-Tools warns without one.
    judge = Judge(routing, parameters)
    if start:
        loaded = routing.load(judge, start)
        assignment = loaded and (judge.search(deadline - time.perf_counter(), loaded) or loaded)
    elif search == "iterated":
        assignment = routing.SolveWithIteratedLocalSearch(limited(parameters, deadline - time.perf_counter()))
    else:
        assignment = judge.search(deadline - time.perf_counter())
    return assignment and routing.plan_of(routes_of(routing, assignment))
