"""The search under traffic and rests. `test_all_rules.py` mixes them with the other rules."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest

import vrptw_plugin as vp
from benchmarks.traffic import in_the_rush, instances, under_the_law
from tests.support.paths import needs
from vrptw_plugin.model.synthetic import generated

HOME = [vp.Depot("D", 0, 0)]


def test_the_checker_gives_every_published_cost(data):
    reports = [(vp.check(problem, plan), cost) for _, problem, plan, cost in instances(data)]
    assert len(reports) == 24 and all(report.ok for report, _ in reports)
    assert [report.cost for report, _ in reports] == pytest.approx([cost for _, cost in reports], rel=1e-7)


@pytest.mark.parametrize(
    ("terms", "options"),
    [({"rests": [vp.Rest(45, after_driving=200)]}, {}), ({}, {"traffic": vp.Traffic([0, 150], [1, 0.5])})],
)
def test_a_route_that_the_rule_makes_late_is_shared_out(terms, options):
    stops = [vp.Stop("A", 100, 0, due=100), vp.Stop("B", 100, 120, due=230)]
    plain = vp.solve(vp.Problem(stops, [vp.Vehicle(count=2)], HOME), iterations=200).plan
    plan = vp.solve(vp.Problem(stops, [vp.Vehicle(count=2, **terms)], HOME, **options), iterations=200).plan
    assert (plain.vehicles, plan.vehicles, plan.missing) == (1, 2, 0)


@pytest.mark.parametrize(
    ("stop", "terms", "options", "code"),
    [
        ({"due": 320}, {"rests": vp.legal_rests("eu")}, {}, "impossible_rest"),
        ({"ready": 2000}, {"rests": vp.legal_rests("eu"), "shift_end": 2320}, {}, "impossible_rest"),
        ({"due": 320}, {}, {"traffic": vp.Traffic([0, 100], [0.5, 1])}, "impossible_traffic"),
    ],
)
def test_a_stop_that_the_rule_puts_out_of_reach_says_so(stop, terms, options, code):
    problem = vp.Problem([vp.Stop("A", 300, 0, **stop)], [vp.Vehicle(**terms)], HOME, **options)
    assert [stop.code for stop in vp.solve(problem, iterations=10).plan.unassigned] == [code]


@pytest.mark.parametrize("cost_per_time", [0, 0.5])
def test_a_tour_of_several_days_without_deadlines_comes_to_an_end(cost_per_time):
    """Every rush hour invites one more night."""
    chance, rush = random.Random(0), vp.Traffic([0, 420, 540, 960, 1080], [1, 0.7, 1, 0.75, 1])
    stops = [vp.Stop(number, chance.uniform(0, 900), chance.uniform(0, 900), service=30) for number in range(4)]
    lorry = vp.Vehicle(rests=vp.legal_rests("eu"), cost_per_time=cost_per_time)
    plan = vp.solve(vp.Problem(stops, [lorry], HOME, speed=70, clock=vp.Clock(), traffic=rush), iterations=30).plan
    assert plan.missing == 0 and sum(not rest.paid for rest in plan.routes[0].breaks) >= 2


def test_a_large_problem_is_served_in_groups_on_several_workers():
    problem = under_the_law(in_the_rush(generated(3200)), per_minute=4)
    result = vp.solve(problem, iterations=2000, workers=2)
    assert result.plan.missing == 0 and not result.notes and any(route.breaks for route in result.plan.routes)


def test_an_executor_gives_the_plan_of_threads():
    problem = under_the_law(in_the_rush(generated(80)), per_minute=4)
    with ThreadPoolExecutor(2) as executor:
        plan = vp.solve(problem, iterations=300, workers=2, executor=executor).plan
    assert plan == vp.solve(problem, iterations=300, workers=2).plan


def test_a_route_that_the_checker_cannot_confirm_loses_stops_and_not_the_plan(monkeypatch):
    stops = [vp.Stop("A", 100, 0, due=100), vp.Stop("B", 100, 120, due=230)]
    problem = vp.Problem(stops, [vp.Vehicle(rests=[vp.Rest(45, after_driving=200)])], HOME)
    monkeypatch.setattr("vrptw_plugin.search.scope.Scope.plan_of", lambda *_: vp.Plan.from_routes([["A", "B"]]))
    result = vp.solve(problem, iterations=10)
    assert result.plan.missing == 1 and "were taken off" in result.notes[-1]


@needs("pyvrp")
@pytest.mark.parametrize(("overlay", "name"), [(in_the_rush, "change over the day"), (under_the_law, "rests by hours")])
def test_what_cannot_hold_them_refuses_them_by_name(overlay, name):
    problem = overlay(generated(20))
    for refuser in (lambda: vp.to_ortools(problem), lambda: vp.solve(problem, method="paper")):
        with pytest.raises(vp.InputError, match=name):
            refuser()
    report = str(vp.compare_solvers([problem], solvers=["ortools", "pyvrp"], time_limit=0.1))
    assert report.count(name) == 2
