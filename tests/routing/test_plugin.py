import copy
import math
import warnings

import numpy as np
import pytest
from ortools.constraint_solver import routing_enums_pb2

import vrptw_plugin as vp
from benchmarks.guide_models import FULLY_READ, RECIPES, GuideModel
from vrptw_plugin.routing.judge import Judge, routes_of
from vrptw_plugin.routing.read.arcs import Arcs, ReadingBudget

STATUS = routing_enums_pb2.RoutingSearchStatus


@pytest.mark.parametrize("recipe", RECIPES)
def test_each_guide_model_gets_a_valid_assignment(recipe, unhurried):
    model = GuideModel(recipe, 16, seconds=3600)
    model.parameters.solution_limit = 40
    before = copy.deepcopy(model.parameters)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assignment = vp.solve_model(*model.arguments, workers=1)
    twin = GuideModel(recipe, 16)
    again = Judge(twin.routing).load(routes_of(model.routing, assignment))
    assert again.ObjectiveValue() == assignment.ObjectiveValue()
    assert model.parameters == before and model.routing.status() in (STATUS.ROUTING_SUCCESS, STATUS.ROUTING_OPTIMAL)
    assert [warning.category for warning in caught] == [vp.ModelWarning] * (recipe not in FULLY_READ)


@pytest.mark.parametrize("recipe", FULLY_READ)
def test_a_fully_read_model_costs_the_same_on_both_sides(recipe):
    model = GuideModel(recipe, 20)
    theirs = model.routing.SolveWithParameters(model.parameters)
    problem = vp.read_model(*model.arguments)
    plan = vp.from_ortools(model.routing, model.manager, theirs)
    assert vp.check(problem, plan).ok and plan.cost == theirs.ObjectiveValue()
    assert vp.solve(problem, initial=plan, iterations=2000).cost <= plan.cost


def test_a_warm_start_keeps_the_users_metaheuristic(unhurried):
    model = GuideModel("windows", 12, seconds=3600)
    model.parameters.solution_limit = 40
    costs = []
    model.routing.AddAtSolutionCallback(lambda: costs.append(model.routing.CostVar().Min()))
    start = vp.warm_start(*model.arguments)
    costs.clear()
    best = model.routing.SolveFromAssignmentWithParameters(start, model.parameters)
    assert best.ObjectiveValue() <= start.ObjectiveValue() < max(costs)  # Only a metaheuristic goes uphill.


@pytest.mark.parametrize("shape", ["symmetric", "plus service", "like the costs", "no pattern"])
def test_shortcuts_in_reading_give_the_true_matrix(shape):
    chance = np.random.default_rng(0)
    noise, calls = chance.integers(0, 99, (200, 200)), []
    truth = {
        "symmetric": noise + noise.T,
        "plus service": noise + noise.T + noise[:, :1],
        "like the costs": noise + noise[0],
        "no pattern": noise,
    }[shape]
    arcs = Arcs(lambda i, j, _: calls.append(0) or truth[i, j], 0, range(200))
    found = arcs.matrix(
        np.ones((200, 200), bool), ReadingBudget(0.0, math.inf), like=noise * 1.0 if shape == "like the costs" else None
    )
    assert (found == truth)[~np.eye(200, dtype=bool)].all()
    assert (len(calls) < 0.7 * truth.size) == (shape != "no pattern")


def test_infeasible_stops_are_named_by_node(unhurried):
    model = GuideModel("capacity", 12, seconds=3600)
    model.routing.AddDimension(model.distance, 10**6, 10**6, True, "time")
    model.routing.GetDimensionOrDie("time").CumulVar(model.manager.NodeToIndex(7)).SetMax(1)
    explanation = vp.explain_model(*model.arguments)
    assert list(explanation.infeasible) == [7] and "node 7 closes at 1" in str(explanation)
    with pytest.warns(vp.ModelWarning, match="explain_model"):
        assert vp.solve_model(*model.arguments) is None


def test_refused_routes_get_their_first_broken_rule():
    model = GuideModel("mixed capacities", 12)
    assert "its capacity is 30" in vp.explain_model(*model.arguments, routes=[range(1, 13)]).refusal
    assert vp.explain_model(*model.arguments, routes=[[], [], [0, *range(1, 13), 0]]).refusal is None
    model = GuideModel("tsp", 5)
    model.routing.solver().Add(model.routing.NextVar(2) != model.routing.NextVar(1) + 1)
    assert vp.explain_model(*model.arguments, routes=[[1, 2, 3, 4, 5]]).refusal == (
        "OR-Tools refused the plan, and the cause is not in the parts that can be read "
        "(not read exactly: constraints from solver().Add, which can be counted but not read). "
        "It refuses every plan in which vehicle 0 begins with 1, 2, 3"
    )
