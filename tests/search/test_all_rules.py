import pytest

import vrptw_plugin as vp
from tests.support.problems import optimum, scattered, with_all_rules
from vrptw_kernels.anneal.audit import AuditedAnnealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_plugin.model.scaling import scale

pytestmark = pytest.mark.kernel_property
DEBUG = vp.HybridSettings(debug=True)


@pytest.mark.parametrize("seed", range(120))
def test_small_problems_are_solved_to_the_optimum(seed):
    problem = with_all_rules(seed)
    missing, cost, servable = optimum(problem)

    def is_optimal(now):
        return now.missing == missing and now.cost <= cost + 1e-6

    plan = vp.solve(problem, iterations=2_000_000, seed=seed, workers=1, callback=is_optimal).plan
    assert (plan.missing, plan.cost) == (missing, pytest.approx(cost))
    assert not vp.check(problem, plan).broken
    assert not servable & {stop.id for stop in plan.unassigned if stop.code.startswith("impossible")}
    _, routing, assignment = vp.to_ortools(problem, plan)
    assert (assignment.ObjectiveValue() - missing * routing.drop_price) / routing.cost_scale == pytest.approx(cost)


@pytest.mark.parametrize("seed", range(12))
def test_every_prediction_is_real_under_all_rules(seed):
    result = vp.solve(with_all_rules(seed, most_stops=30), iterations=400, seed=seed, workers=1, settings=DEBUG)
    assert result.steps > 0 or not result.plan.routes


@pytest.mark.parametrize(("vehicles", "objective"), [(60, "cost"), (6, "cost"), (60, "vehicles")])
def test_every_prediction_is_real_on_plain_problems(vehicles, objective):
    result = vp.solve(scattered(60, vehicles=vehicles), iterations=1000, workers=1, objective=objective, settings=DEBUG)
    assert result.steps > 900


def test_the_debug_mode_notices_a_wrong_prediction(square):
    chain = AuditedAnnealer(PreparedInstance(scale(square).dense(), Tuning()), 0)
    chain.insert(range(4))
    chain.record["cost"] += 1000
    with pytest.raises(AssertionError, match="predicted cost"):
        chain.anneal(1, 0.0)
