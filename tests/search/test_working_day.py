"""The priced search in each of its shapes, and beside the peers."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.costs import assert_the_peer_knew_its_cost, assert_the_search_knew_its_cost
from tests.support.paths import needs
from tests.support.problems import scattered
from vrptw_kernels.anneal.instance import Tuning
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search.hybrid import parts, search
from vrptw_plugin.search.workers.chains import Workload

PAY = {"cost_per_time": 25 / 60, "overtime_after": 300, "overtime_cost": 0.2}
LUNCH = {"breaks": [vp.Break(300, 400, 30)]}


def with_rules(problem, stop=lambda stop: {}, balance=None, **rules):
    stops = [replace(each, **stop(each)) for each in problem.stops]
    return replace(
        problem, stops=stops, vehicles=[replace(each, **rules) for each in problem.vehicles], balance=balance
    )


def split(stop):
    return {"windows": [(stop.ready, stop.ready + 30.5), (stop.due - 30.25, stop.due)]}


def soft(stop):
    return {"soft_due": stop.ready + 20, "late_cost": 0.7}


def busy_day(stops):
    problem = scattered(stops, vehicles=stops // 4)
    rules = PAY | LUNCH | {"min_stops": 2, "speed_factor": 1.1}
    return with_rules(problem, lambda stop: split(stop) | soft(stop), vp.Balance("duration", 2), **rules)


@pytest.mark.kernel_property
@pytest.mark.parametrize(
    "rules",
    [
        PAY,
        LUNCH,
        PAY | LUNCH,
        {"breaks": [vp.Break(100, 300, 15), vp.Break(200, 400, 30), vp.Break(350, 600, 15)], "max_duration": 500},
        {"stop": split},
        {"stop": split, **LUNCH, "cost_per_driving": 1, "max_driving": 250},
        {"stop": soft},
        {"stop": soft, **PAY, "max_wait": 60},
        {"soft_shift_end": 500, "late_cost": 1, **LUNCH},
        {"balance": vp.Balance("distance", 5), "min_stops": 2},
        {"balance": vp.Balance("load", 5)},
    ],
)
def test_every_price_is_real_under_one_rule_or_a_few(rules):
    problem = with_rules(scattered(50, vehicles=14), **rules)
    assert_the_search_knew_its_cost(
        vp.solve(problem, iterations=400, workers=1, settings=vp.HybridSettings(debug=True))
    )


def test_groups_of_routes_add_up_and_repeat():
    problem = busy_day(320)
    first = vp.solve(problem, iterations=3000, workers=2)
    assert_the_search_knew_its_cost(first)
    with ThreadPoolExecutor(2) as executor:
        assert vp.solve(problem, iterations=3000, workers=2, executor=executor).plan == first.plan


def test_a_problem_without_a_whole_matrix_goes_on_from_a_plan(monkeypatch):
    monkeypatch.setattr(search, "DENSE_STOPS", 50)
    monkeypatch.setattr(search, "_GROUP_STOPS", 100)
    monkeypatch.setattr(parts, "_PART_STOPS", 100)
    problem = busy_day(320)
    first = vp.solve(problem, iterations=3000, workers=2)
    partial = vp.Plan(first.plan.routes[5:])
    for result in (first, vp.solve(problem, iterations=6000, workers=2, initial=partial)):
        assert_the_search_knew_its_cost(result)


def test_a_part_is_sent_with_its_profiles():
    problem = busy_day(20)
    own = vp.Profile([[abs(row - column) for column in range(21)] for row in range(21)])
    problem = replace(
        problem, vehicles=[*problem.vehicles, vp.Vehicle(capacity=9, profile="own")], profiles={"own": own}
    )
    scaled = scale(problem)
    workload = Workload(scaled.part(scaled.stop_places[3:12] - 1, scaled.fleet.count), Tuning())
    assert (pickle.loads(pickle.dumps(workload)).instance.arcs == workload.instance.arcs).all()


def test_fewest_vehicles_still_meets_the_minimums():
    problem = scattered(30, vehicles=12)
    problem = replace(problem, vehicles=[*problem.vehicles, vp.Vehicle("idle", count=2, capacity=15, min_stops=1)])
    cheapest, fewest = (
        vp.solve(problem, iterations=4000, workers=1, objective=aim).plan for aim in ("cost", "vehicles")
    )
    assert fewest.status == "feasible" and fewest.vehicles <= cheapest.vehicles


def test_times_since_the_epoch_cost_no_precision():
    def at(origin):
        stops = [
            vp.Stop(
                n,
                n,
                0,
                windows=[(origin + 9 * n, origin + 9 * n + 1), (origin + 90, origin + 99)],
                soft_due=origin,
                late_cost=1,
            )
            for n in range(1, 5)
        ]
        van = vp.Vehicle(cost_per_time=1, breaks=[vp.Break(origin + 20, origin + 22, 3)])
        return vp.solve(vp.Problem(stops, [van], [vp.Depot("D", 0, 0)]), iterations=500).cost

    assert at(1_800_000_000) == pytest.approx(at(100))


@pytest.mark.parametrize("solver", ["ortools", pytest.param("pyvrp", marks=needs("pyvrp"))])
def test_a_peer_prices_its_plan_as_the_checker_does(solver):
    problem = with_rules(scattered(6, vehicles=2), split, speed_factor=1.25, **PAY)
    assert_the_peer_knew_its_cost(solver, problem)


@needs("pyvrp")
def test_what_a_method_or_a_peer_lacks_is_refused_by_name():
    problem = busy_day(8)
    with pytest.raises(vp.InputError, match="does not cover several windows at a stop, a price for lateness, pay for"):
        vp.solve(problem, method="paper")
    record = run_trial(Trial("day", problem, Contestant("pyvrp", "pyvrp"), 0, 0.05))
    assert record.message == "PyVRP does not cover a price for lateness, breaks, a minimum number of stops and balance"


def test_the_papers_method_keeps_a_margin():
    problem = replace(scattered(20), margin=40, depart="early")
    plan = vp.solve(problem, method="paper", iterations=5).plan
    due = {stop.id: stop.due for stop in problem.stops}
    assert all(visit.start <= due[visit.id] - 40 for route in plan.routes for visit in route.visits)
    assert {route.start_time for route in plan.routes} == {0}


@pytest.mark.parametrize("seed", range(15))
def test_ortools_takes_breaks_and_pay_on_a_fine_time_scale(seed):
    problem = with_rules(scattered(5, seed, vehicles=1), **PAY, **LUNCH)
    problem = replace(
        problem, stops=[replace(stop, x=stop.x / 7, y=stop.y / 7, ready=stop.ready / 7) for stop in problem.stops]
    )
    problem = with_rules(replace(problem, depots=[vp.Depot("0", 7, 7, due=250)]), breaks=[vp.Break(20, 40, 10)])
    plan = vp.solve(problem, iterations=300, workers=1).plan
    _, routing, assignment = vp.to_ortools(problem, plan)
    assert assignment.ObjectiveValue() / routing.cost_scale == pytest.approx(plan.cost, rel=1e-4)
