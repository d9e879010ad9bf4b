"""Replanning at any moment keeps the past."""

import json
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.past import DRAWS, assert_the_past_is_kept, loose_stops, times_of, without
from tests.support.problems import with_splits


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("draw", DRAWS)
def test_replanning_at_any_moment_keeps_the_past_and_passes_the_checker(draw, seed, tmp_path):
    problem, chance = draw(seed, 14), np.random.default_rng(seed)
    new_orders = set(loose_stops(problem)[1::3])
    has_minimums = any(vehicle.min_stops for vehicle in problem.vehicles)
    morning = problem if has_minimums else without(problem, new_orders)
    plan = vp.solve(morning, iterations=500, seed=seed, workers=1).plan
    moments = [
        0.0,
        *(time for route in plan.routes for time in (route.start_time, *times_of(route.visits), route.end_time)),
    ]
    for now in sorted([chance.choice(moments), *chance.uniform(min(moments), max(moments) + 1, 2)]):
        result = vp.solve(problem, initial=plan, now=now, iterations=300, seed=seed, workers=1)
        assert_the_past_is_kept(problem, plan, result.plan, now)
        assert result.plan.missing <= vp.check(problem, plan).plan.missing
        vp.write_plan(tmp_path / "plan.json", problem, plan := result.plan)
        report = vp.check(problem, vp.read_plan(tmp_path / "plan.json", problem), now=now)
        assert not report.broken and report.cost == pytest.approx(result.cost)


@pytest.mark.parametrize("seed", range(25))
def test_long_routes_go_on_from_where_each_vehicle_is(seed, monkeypatch):
    monkeypatch.setattr("vrptw_plugin.search.replanning.long_routes.VERY_LONG_ROUTE", 0)
    monkeypatch.setattr("vrptw_plugin.search.replanning.run.Remainder", None)
    chance = np.random.default_rng(seed)
    stops = [
        vp.Stop(f"s{n}", *chance.uniform(-20, 20, 2), demand=n % 3, service=5, due=chance.uniform(100, 500))
        for n in range(30)
    ]
    van = vp.Vehicle(
        "van", count=4, capacity=12, max_stops=11, max_distance=140, max_duration=190, open_route=seed % 2 == 1
    )
    problem = vp.Problem(stops, [van], [vp.Depot("D", 0, 0)])
    plan = vp.solve(replace(problem, stops=stops[4:]), iterations=20, seed=seed, workers=1).plan
    now = plan.routes[0].start_time + chance.uniform(1, 120)
    result = vp.solve(problem, initial=plan, now=now, iterations=500, workers=1)
    assert_the_past_is_kept(problem, plan, result.plan, now)
    assert not vp.check(problem, result.plan).broken and result.plan.missing <= plan.missing + 4


def _left_out_at_20(*new_stops):
    """Returns the code and the reason of the one new stop that is left out. The van is back to reload at 100."""
    fleet, home = [vp.Vehicle("van", capacity=9, reload_at=["D"])], [vp.Depot("D", 0, 0)]
    first = vp.Stop("A", -50, 0, demand=1, due=50)
    plan = vp.check(vp.Problem([first], fleet, home), vp.Plan.from_routes([["A"]])).plan
    problem = vp.Problem([first, *new_stops], fleet, home)
    (stop,) = vp.solve(problem, initial=plan, now=20, iterations=200, workers=1).plan.unassigned
    return stop.code, stop.reason


def test_the_word_release_in_a_name_does_not_change_a_reason():
    stop = vp.Stop("B", 5, 0, skills=["release"])
    assert _left_out_at_20(stop) == ("impossible_skills", "needs skill 'release'; no vehicle has it")


def test_a_stop_that_is_late_for_want_of_its_goods_says_so():
    """Either could be served alone, so only the check of a route knows that the goods are to blame."""
    rivals = vp.Stop("B", 10, 0, demand=1, due=112), vp.Stop("C", -10, 0, demand=1, due=112)
    reason = "needs goods from the depot, and from 20 on no vehicle can bring them in time"
    assert _left_out_at_20(*rivals) == ("no_room_window", reason)


# As a release without `on_board` stored them, after a replanning that left B out. The JSON is cut to what is read.
_REASON = "its goods are on vehicle 'van'; has been closed since 15"
_VISIT = {"id": "A", "arrival": 50.0, "start": 50.0, "departure": 50.0, "load": {"load": 0.0}}
_ROUTE = {"vehicle": "van", "load": {"load": 4.0}, "start_time": 0.0, "end_time": 100.0, "stops": [_VISIT]}
_LEFT_OUT = {"id": "B", "code": "impossible_window", "reason": _REASON, "required": True}
OLDER_PLANS = {
    "plan.json": json.dumps({"format_version": 1, "now": 20.0, "routes": [_ROUTE], "unassigned": [_LEFT_OUT]}),
    "plan.csv": "vehicle,order,id,arrival,wait,start,departure,load,leave_depot,ready,due,x,y,reason_code,reason,drop\n"
    f"van,1,A,50,0,50,50,0,0,,50,50.0,0.0,,,4\n,,B,,,,,,,,15,60.0,0.0,impossible_window,{_REASON},6\n",
}


@pytest.mark.parametrize("name", OLDER_PLANS)
def test_an_older_plan_tells_in_a_reason_which_vehicle_has_the_goods(name, save):
    """B now takes its goods at any time, and only the van that is out can bring them."""
    stops = [vp.Stop("A", 50, 0, demand=4, due=50), vp.Stop("B", 60, 0, demand=6)]
    problem = vp.Problem(stops, [vp.Vehicle("van", capacity=10)], [vp.Depot("D", 0, 0)])
    plan = vp.read_plan(save(OLDER_PLANS[name], name), problem)
    (route,) = vp.solve(problem, initial=plan, now=30, iterations=100, workers=1).plan.routes
    assert (route.stops, route.load) == (("A", "B"), {"load": 10})


@pytest.mark.parametrize("name", OLDER_PLANS)
def test_goods_that_an_older_plan_has_on_one_vehicle_cannot_go_on_another(name, save):
    stops = [vp.Stop("A", 50, 0, demand=4, due=50), vp.Stop("B", 60, 0, demand=6)]
    vehicles = [vp.Vehicle("van", capacity=10), vp.Vehicle("spare", capacity=10, shift_start=40)]
    problem = vp.Problem(stops, vehicles, [vp.Depot("D", 0, 0)])
    plan = vp.read_plan(save(OLDER_PLANS[name], name), problem)
    edited = replace(plan, routes=(*plan.routes, vp.Route("spare", ("B",))))
    (violation,) = vp.check(problem, edited, now=30).violations
    assert violation.message == "vehicle 'spare' lacks the goods for stop 'B': 'van' has them"


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_the_goods_of_a_cancelled_order_still_keep_others_off_their_trip(suffix, tmp_path):
    on_the_way = vp.Stop("A", 50, 0, demand=1, due=50), vp.Stop("acid", 60, 0, demand=1, category="acid")
    far = vp.Stop("far", 0, 9, demand=1, category="acid", ready=500, vehicles=["other"])
    fleet, home = (
        [vp.Vehicle("van", capacity=9), vp.Vehicle("other", capacity=9, shift_start=400, count=2)],
        [vp.Depot("D", 0, 0)],
    )
    food = vp.Stop("food", 55, 0, pickup=1, category="food")
    morning = vp.Problem([*on_the_way, far, food], fleet, home, incompatible=[["food", "acid"]])
    routes = {"van": ["A", "acid"], "other-1": ["far"], "other-2": ["food"]}
    vp.write_plan(path := tmp_path / f"plan.{suffix}", morning, vp.Plan.from_routes(routes))
    noon = replace(morning, stops=[on_the_way[0], far, food])
    plan = vp.read_plan(path, noon)
    assert vp.solve(noon, initial=plan, now=20, iterations=300, workers=1).plan.routes[0].stops == ("A",)
    edited = replace(plan, routes=(replace(plan.routes[0], stops=("A", "food")), plan.routes[1]))
    assert [violation.rule for violation in vp.check(noon, edited, now=20).violations] == ["incompatible"]


def test_an_idle_vehicle_whose_breaks_no_longer_fit_does_not_spoil_the_replanning():
    problem = with_splits(204, 14)
    result = vp.solve(problem, initial=vp.Plan(()), now=56.8383, iterations=50, workers=1)
    assert not vp.check(problem, result.plan).broken
