from itertools import product

import pytest

import vrptw_plugin as vp
from tests.support.brute_force import optimum
from tests.support.draws import OVER_ALL_RULES
from tests.support.problems import (
    scattered,
    with_a_working_day,
    with_goods,
)
from vrptw_kernels.anneal.audit import AuditedAnnealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.plan import stop_count
from vrptw_plugin.routing.build import COVERAGE
from vrptw_plugin.scaling.convert import scale

pytestmark = pytest.mark.kernel_property
DEBUG = vp.HybridSettings(debug=True)
# Their optimum has a stop of a choice that fits only beside others.
JOINT_CHOICES = [(with_goods, seed) for seed in (185, 1157, 1220)]


@pytest.mark.parametrize(("draw", "seed"), [*product(OVER_ALL_RULES, range(120)), *JOINT_CHOICES])
def test_small_problems_are_solved_to_the_optimum(draw, seed):
    problem = draw(seed)
    missing, shortfall, cost, servable = optimum(problem)

    def is_optimal(now):
        return now.missing == missing and now.cost == pytest.approx(cost)

    plan = vp.solve(problem, iterations=2_000_000, seed=seed, workers=1, callback=is_optimal).plan
    made = {route.vehicle: stop_count(route) for route in plan.routes}
    lacking = sum(problem.resolved.fleet.kind(name).rules.min_stops - made.get(name, 0) for name in plan.underused)
    assert (plan.missing, lacking, plan.cost) == (missing, shortfall, pytest.approx(cost))
    assert sum(plan.costs.values()) == pytest.approx(cost)
    assert not vp.check(problem, plan).broken
    assert not servable & {stop.id for stop in plan.unassigned if stop.code.startswith("impossible")}
    if problem.resolved.rules - COVERAGE.rules or {Rule.INCOMPATIBLE, Rule.RELOADS} <= problem.resolved.rules:
        with pytest.raises(
            vp.InputError, match=r"split deliveries|kept apart|setup times|highest load|over the day|rests by hours"
        ):
            vp.to_ortools(problem, plan)
        return
    _, routing, assignment = vp.to_ortools(problem, plan)
    assert (assignment.ObjectiveValue() - missing * routing.drop_price) / routing.cost_scale == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("draw", OVER_ALL_RULES)
def test_every_prediction_is_real_under_all_rules(draw, seed):
    result = vp.solve(
        draw(seed, most_stops=60 if draw is with_a_working_day else 30),
        iterations=400,
        seed=seed,
        workers=1,
        settings=DEBUG,
    )
    assert result.steps > 0 or not result.plan.routes


@pytest.mark.parametrize(("vehicles", "objective"), [(60, "cost"), (6, "cost"), (60, "vehicles")])
def test_every_prediction_is_real_on_plain_problems(vehicles, objective):
    result = vp.solve(scattered(60, vehicles=vehicles), iterations=1000, workers=1, objective=objective, settings=DEBUG)
    assert result.steps > 900


def test_the_debug_mode_notices_a_wrong_prediction(square):
    chain = AuditedAnnealer(PreparedInstance(scale(square).dense(), Tuning()), 0)
    chain.insert(range(4))
    chain.record.cost += 1000
    with pytest.raises(AssertionError, match="predicted cost"):
        chain.anneal(1, 0.0)
