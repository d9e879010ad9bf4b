import pytest
from ortools.constraint_solver import pywrapcp

import vrptw_plugin as vp
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_tours


def test_the_assignment_has_real_dimensions(square):
    manager, routing, assignment = vp.to_ortools(square.with_rounding("round"), vp.Plan.from_routes([[1, 2, 3], [4]]))
    clock, load = routing.GetDimensionOrDie("Time"), routing.GetDimensionOrDie("Capacity")
    assert assignment.ObjectiveValue() == 24
    assert assignment.Min(clock.CumulVar(manager.NodeToIndex(2))) == assignment.Min(load.CumulVar(routing.End(0))) == 10


def test_or_tools_searches_on_from_our_plan(square):
    manager, routing, assignment = vp.to_ortools(square, vp.Plan.from_routes([[1, 2], [4, 3]]))
    better = routing.SolveFromAssignmentWithParameters(assignment, pywrapcp.DefaultRoutingSearchParameters())
    assert vp.from_ortools(routing, manager, better).cost == 24


def test_or_tools_accepts_our_plan_for_every_solomon_instance(data):
    paths = sorted((data / "solomon").glob("*.txt"))
    assert len(paths) == 56
    for path in paths:
        problem = vp.read(path)
        plan = vp.solve(problem, iterations=1000, workers=1).plan
        _, routing, assignment = vp.to_ortools(problem, plan)
        assert plan.status == "feasible" and assignment.ObjectiveValue() == scale(problem).cost(to_tours(problem, plan))
        assert assignment.ObjectiveValue() / routing.cost_scale == pytest.approx(plan.cost, rel=1e-5)
