"""Locked routes, fitting in, a cost for changes, and vehicles that have stopped."""

import random
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.past import DRAWS, loose_stops, some_moment, without
from tests.support.problems import scattered, with_splits

HOME = [vp.Depot("D", 0, 0)]


def solved(problem, steps=300, **options):
    return vp.solve(problem, iterations=steps, workers=1, **options)


def a_day(draw, seed):
    """Returns a problem, a poor plan that lacks some of its stops, and a `now` or None."""
    problem, chance = draw(seed, 14), random.Random(seed)
    has_minimums = any(vehicle.min_stops for vehicle in problem.vehicles)
    plan = solved(problem if has_minimums else without(problem, set(loose_stops(problem)[1::3])), 5, seed=seed).plan
    return problem, plan, some_moment(plan, chance) if seed % 2 else None


def with_bare_shipments(problem):
    ends = {name for shipment in problem.shipments for name in (shipment.pickup, shipment.delivery)}
    return replace(problem, stops=[replace(stop, demand=None) if stop.id in ends else stop for stop in problem.stops])


def stops_by_vehicle(plan):
    return {route.vehicle: [visit.id for visit in route.visits if not visit.reload] for route in plan.routes}


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", DRAWS)
def test_a_locked_route_is_unchanged(draw, seed):
    problem, plan, now = a_day(draw, seed)
    locked = random.Random(seed).sample(problem.vehicle_ids, 1 + len(problem.vehicle_ids) // 3)
    new = solved(problem, initial=plan, now=now, locked=locked).plan
    assert not vp.check(problem, new).broken and new.missing <= vp.check(problem, plan).plan.missing
    old_routes, new_routes = ([route for route in own.routes if route.vehicle in locked] for own in (plan, new))
    assert new_routes == old_routes
    shares = [[visit.share for route in own for visit in route.visits] for own in (old_routes, new_routes)]
    assert shares[0] == pytest.approx(shares[1])


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", DRAWS)
def test_fitting_in_keeps_every_vehicle_and_order(draw, seed):
    problem, plan, now = a_day(draw, seed)
    new = solved(problem, initial=plan, now=now, fit_in=True).plan
    assert not vp.check(problem, new).broken
    planned = {stop for stops in stops_by_vehicle(plan).values() for stop in stops}
    kept = {name: [stop for stop in stops if stop in planned] for name, stops in stops_by_vehicle(new).items()}
    assert {name: stops for name, stops in kept.items() if stops} == stops_by_vehicle(plan)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("draw", DRAWS)
def test_a_stopped_vehicle_does_nothing_more(draw, seed, tmp_path):
    problem, chance = draw(seed, 14), random.Random(seed)
    problem = with_bare_shipments(problem)
    plan, moment = solved(problem, seed=seed).plan, 0.0
    for route in plan.routes[:2]:
        moment = max(moment, chance.uniform(route.start_time, route.end_time + 1))
        own = next((each.visits for each in plan.routes if each.vehicle == route.vehicle), ())
        begun = [visit.id for visit in own if visit.start < moment and not visit.reload]
        plan = solved(problem, initial=plan, stopped={route.vehicle: moment}).plan
        vp.write_plan(path := tmp_path / f"plan.{chance.choice(['json', 'csv'])}", problem, plan)
        report = vp.check(problem, stored := vp.read_plan(path, problem))
        assert not report.broken and report.cost == pytest.approx(plan.cost, abs=1e-2)
        later = solved(problem, initial=stored, now=moment + 3).plan
        assert stops_by_vehicle(plan).get(route.vehicle, []) == stops_by_vehicle(later).get(route.vehicle, []) == begun


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("draw", DRAWS)
def test_a_change_cost_never_pays_for_a_worse_plan(draw, seed):
    problem, plan, now = a_day(draw, seed)
    result, before = solved(problem, initial=plan, now=now, change_cost=7), vp.check(problem, plan, now=now)
    assert result.change_cost == 7 * len(result.moved) and result.cost == pytest.approx(
        vp.check(problem, result.plan).cost
    )
    if (result.plan.missing, result.plan.underused) == (before.plan.missing, before.plan.underused) == (0, ()):
        assert result.cost + result.change_cost <= before.cost + 1e-3


@pytest.mark.parametrize(("price", "moved", "cost"), [(15, 1, 24), (25, 0, 44)])
def test_a_stop_moves_only_if_that_saves_more_than_the_change_cost(price, moved, cost):
    problem = vp.Problem([vp.Stop("a", 10, 0), vp.Stop("b", 12, 0)], [vp.Vehicle("van", count=2)], HOME)
    result = solved(problem, initial=vp.Plan.from_routes([["a"], ["b"]]), change_cost=price)
    assert (len(result.moved), result.cost, sum(result.extra_costs.values())) == (moved, cost, cost - 44)


def test_a_large_plan_takes_new_orders_on_the_most_promising_routes(monkeypatch):
    monkeypatch.setattr("vrptw_plugin.search.hybrid.fitting._GROUP_STOPS", 90)
    problem = scattered(200)
    plan = solved(without(problem, {stop.id for stop in problem.stops[:12]}), 2000).plan
    result = solved(problem, initial=plan, fit_in=True)
    assert result.status == "feasible" and not result.moved and result.cost < 1.15 * plan.cost


def two_vans():
    stops = [vp.Stop("a", 10, 0, demand=1, due=10, service=5), vp.Stop("b", 20, 0, demand=2, ready=50)]
    problem = vp.Problem(stops, [vp.Vehicle("van", capacity=5), vp.Vehicle("spare", capacity=5)], HOME)
    return problem, vp.check(problem, vp.Plan.from_routes({"van": "ab"})).plan


def test_another_vehicle_collects_the_goods_where_the_stopped_one_stands():
    problem, plan = two_vans()
    result = solved(problem, initial=plan, stopped={"van": 12})
    assert stops_by_vehicle(result.plan) == {"van": ["a"], "spare": ["b (collect from van)", "b"]}
    assert (result.cost, result.plan.stopped) == (10 + 40, {"van": 12})
    edited = replace(result.plan, routes=(replace(result.plan.routes[0], stops=("a", "b")),))
    assert "has stopped at 12, so it cannot go on to 'b'" in vp.check(problem, edited).violations[0].message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"locked": ["vna"]}, "there is no vehicle 'vna'"),
        ({"stopped": {"vna": 3}}, "there is no vehicle 'vna'"),
        ({"stopped": {"van": 30}, "now": 20}, "'van' stops at 30, which is after --now"),
        ({"locked": ["van"], "initial": vp.Plan.from_routes({"van": "ba"})}, "the locked vehicle 'van' .* 'a'"),
        ({"fit_in": True, "initial": vp.Plan.from_routes({"van": "ba"})}, "--fit-in keeps the plan, but .* 'a'"),
        ({"fit_in": True, "initial": None}, "needs a plan"),
        ({"change_cost": -1}, "change_cost must not be negative"),
    ],
)
def test_bad_options_are_named(options, words):
    problem, plan = two_vans()
    with pytest.raises(vp.InputError, match=words):
        solved(problem, **{"initial": plan} | options)


def test_a_breakdown_is_refused_beside_a_shipment_whose_end_has_a_demand():
    stops = [
        vp.Stop("from", 1, 0, demand={"crates": 1}),
        vp.Stop("to", 2, 0),
        vp.Stop("shop", 3, 0, demand={"crates": 1}),
    ]
    shipments = [vp.Shipment("from", "to", {"kg": 1}, allows_demand=True)]
    vans = [vp.Vehicle("van", capacity={"crates": 5, "kg": 5})]
    problem = vp.Problem(stops, vans, [vp.Depot("D", 0, 0)], shipments=shipments)
    with pytest.raises(vp.InputError, match="from 'from' to 'to' has a demand too"):
        solved(problem, initial=solved(problem).plan, stopped={"van": 0.5})


def test_an_order_of_one_unit_that_may_be_split_is_replanned():
    problem = vp.Problem([vp.Stop("A", 9, 0, demand=1, split=True)], [vp.Vehicle(capacity=5)], [vp.Depot("D", 0, 0)])
    assert solved(problem, initial=solved(problem).plan, now=3).plan.cost == 18


@pytest.mark.parametrize("seed", [18, 25, 98])
def test_a_split_order_survives_the_last_vehicle_or_its_last_but_one_unit(seed, tmp_path):
    test_a_stopped_vehicle_does_nothing_more(with_splits, seed, tmp_path)
