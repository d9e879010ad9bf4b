"""Files that 0.2.0 stored still open. They hold what those in `version1` lack: a break, a reload and a shipment."""

import pytest

import vrptw_plugin as vp
from tests.support.paths import FIXTURES

STORED = FIXTURES / "ac008c2/stored"


@pytest.mark.parametrize("extension", ["json", "csv", "xlsx", "sol"])
def test_the_problem_and_its_plan_open(extension):
    problem = vp.read(STORED / "problem.json")
    plan = vp.read_plan(STORED / f"plan.{extension}", problem)
    assert {route.vehicle: route.stops for route in plan.routes} == {"van": ("a", "D", "b"), "bike": ("from", "to")}
    assert [(rest.start, rest.end) for rest in plan.routes[0].breaks] == [(17, 19)]
    assert plan.cost == 52 and vp.check(problem, plan).ok
