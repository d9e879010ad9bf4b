"""Orders that are delivered in several visits."""

from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.problems import scattered, with_splits

HOME = [vp.Depot("D", 0, 0)]


def problem_of(demands, vehicles, **terms):
    stops = [
        vp.Stop(name, 10, number, demand=own, split=True, **terms) for number, (name, own) in enumerate(demands.items())
    ]
    return vp.Problem(stops, vehicles, HOME)


def solved(problem, **options):
    return vp.solve(problem, iterations=3000, workers=1, **options).plan


def amounts(plan, name, demand):
    return sorted(visit.share * demand for route in plan.routes for visit in route.visits if visit.id == name)


def broken(problem, *routes):
    return [(fault.rule, fault.message) for fault in vp.check(problem, vp.Plan(routes)).broken]


def test_the_search_chooses_the_shares():
    plan = solved(problem_of({"a": 7, "b": 6, "c": 7}, [vp.Vehicle(count=3, capacity=10)]))
    assert plan.vehicles == 2 and amounts(plan, "b", 6) == pytest.approx([3, 3])


def test_one_vehicle_brings_an_order_on_several_trips_and_serves_at_each():
    (route,) = solved(problem_of({"a": 25}, [vp.Vehicle(capacity=10, reload_at=["D"])], service=5)).routes
    assert (route.stops, route.end_time) == (("a", "D", "a", "D", "a"), 75)


def test_a_day_with_no_end_has_time_for_all_the_trips():
    assert solved(problem_of({"a": 400}, [vp.Vehicle(capacity=10, reload_at=["D"])], service=50)).status == "feasible"


def test_several_loads_are_split_in_proportion():
    vans = [vp.Vehicle(count=3, capacity={"kg": 900, "m3": 1.1})]
    plan = solved(problem_of({"a": {"kg": 100, "m3": 3.3}}, vans))
    assert [route.load for route in plan.routes] == [pytest.approx({"kg": 100 / 3, "m3": 1.1})] * 3


@pytest.mark.parametrize(
    ("terms", "vehicle", "code", "words"),
    [
        ({}, {"count": 2}, "impossible_capacity", "carry load 20 of that on all their trips"),
        ({"due": 35}, {"reload_at": ["D"]}, "no_room_split", "no visits were found that bring all of its load 25"),
        ({"penalty": 50}, {"count": 3}, "no_room_split", "for less than its penalty of 50"),
    ],
)
def test_an_order_is_served_in_full_or_not_at_all(terms, vehicle, code, words):
    plan = solved(problem_of({"a": 25}, [vp.Vehicle(capacity=10, **vehicle)], **terms))
    assert not plan.routes and plan.unassigned[0].code == code and words in plan.unassigned[0].reason


@pytest.mark.parametrize(
    ("first", "second", "rule", "words"),
    [
        ([0.5], [0.25], "split", "stop 'a' gets load 9 in all, but its order is load 12"),
        ([0.75], [0.5], "split", "gets load 15 in all"),
        ([0.3], [0.7], "split", "brings stop 'a' load 3.6, but its order is split in whole units"),
        ([1 / 12], [11 / 12], "capacity", "carries load 11"),
        ([0.25, 0.25], [0.5], "repeated", "twice on one trip"),
    ],
)
def test_the_checker_holds_the_shares_to_the_rules(first, second, rule, words):
    problem = problem_of({"a": 12}, [vp.Vehicle(count=2, capacity=10)])
    faults = broken(problem, *(vp.Route(None, ("a",) * len(own), shares={"a": own}) for own in (first, second)))
    assert faults[0][0] == rule and words in faults[0][1]


@pytest.mark.parametrize("seed", range(20))
def test_the_checker_finds_shares_whenever_some_fit(seed):
    """The vehicles are just large enough for one random way of sharing."""
    loads = np.random.default_rng(seed).integers(-6, 9, (6, 7)).clip(0) + np.eye(6, 7, dtype=int)
    demands = {f"s{stop}": int(total) for stop, total in enumerate(loads.sum(axis=0)) if total}
    problem = problem_of(
        demands, [vp.Vehicle(f"v{n}", capacity=int(total)) for n, total in enumerate(loads.sum(axis=1))]
    )
    assert vp.check(problem, vp.Plan.from_routes([[f"s{stop}" for stop in own.nonzero()[0]] for own in loads])).ok


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ({"shipments": [vp.Shipment("a", "b", 1)]}, "stop 'a' belongs to the shipment"),
        ({"choices": [vp.Choice(["a", "b"])]}, "stop 'a' belongs to"),
        ({"in_order": [["a", "b"]]}, "stop 'a' shares a vehicle with others in 'a', 'b'"),
    ],
)
def test_a_stop_that_needs_a_single_visit_cannot_be_split(links, words):
    with pytest.raises(vp.InputError, match=f"{words}.*cannot be split"):
        vp.Problem([vp.Stop("a", 1, 0, split=True), vp.Stop("b", 2, 0)], [vp.Vehicle(capacity=5)], HOME, **links)


def test_an_order_that_needs_too_many_trips_is_refused():
    with pytest.raises(vp.InputError, match="trips that stop 'a' needs: 5,000 is past the limit"):
        solved(problem_of({"a": 5000}, [vp.Vehicle(capacity=1, reload_at=["D"])]))


def test_an_initial_plan_that_lacks_a_part_is_completed():
    problem = problem_of({"a": 15, "b": 3}, [vp.Vehicle(count=2, capacity=10)])
    result = vp.solve(problem, initial=vp.Plan((vp.Route(None, ("a", "b"), shares={"a": [0.4]}),)), iterations=50)
    assert result.plan.status == "feasible" and any("gets load 6 in all" in note for note in result.notes)


def test_a_part_on_board_stays_and_the_rest_is_planned_afresh():
    fleet = [vp.Vehicle("early", capacity=10), vp.Vehicle("late", capacity=5, shift_start=50)]
    plan = solved(morning := problem_of({"a": 15}, fleet))
    noon = replace(morning, vehicles=[fleet[0], vp.Vehicle("small", count=2, capacity=3)])
    assert amounts(solved(noon, initial=plan, now=5), "a", 15) == pytest.approx([2, 3, 10])
    short = solved(replace(morning, vehicles=fleet[:1]), initial=plan, now=5)
    assert amounts(short, "a", 15) == pytest.approx([10]) and short.unassigned[0].reason.startswith("lacks load 5")


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("seed", range(6))
def test_the_shares_come_back_from_a_file(seed, suffix, tmp_path):
    plan = solved(problem := with_splits(seed, 12))
    vp.write_plan(path := tmp_path / f"plan.{suffix}", problem, plan)
    report = vp.check(problem, vp.read_plan(path, problem))
    shares = [[visit.share for route in own.routes for visit in route.visits] for own in (report.plan, plan)]
    assert not report.broken and shares[0] == pytest.approx(shares[1])


@pytest.mark.parametrize(("vehicles", "objective"), [(300, "cost"), (55, "cost"), (300, "vehicles")])
def test_groups_of_routes_share_orders(vehicles, objective, monkeypatch):
    monkeypatch.setattr("vrptw_plugin.search.hybrid.search.DENSE_STOPS", 100)
    monkeypatch.setattr("vrptw_plugin.search.hybrid.search._GROUP_STOPS", 100)
    problem = scattered(120, capacity=12, vehicles=vehicles)
    problem = replace(problem, stops=[replace(stop, split=True) for stop in problem.stops])
    plan = vp.solve(problem, iterations=4000, workers=2, objective=objective).plan
    assert not vp.check(problem, plan).broken and (plan.missing == 0) == (vehicles == 300)
    assert any(route.shares for route in plan.routes)


@pytest.mark.parametrize("suffix", ["json", "csv"])
@pytest.mark.parametrize(
    ("demand", "drops"), [(60, [20, 20, 20]), (45, [20, 20, 5]), (30, [20, 10]), (20, [20]), (15, [20])]
)
def test_what_was_delivered_stays_when_the_order_changes(demand, drops, suffix, tmp_path):
    morning = problem_of({"a": 50}, [vp.Vehicle("van", capacity=20, reload_at=["D"])])
    route = vp.Route("van", ("a", "D", "a", "D", "a"), shares={"a": [0.4, 0.4, 0.2]})
    vp.write_plan(path := tmp_path / f"plan.{suffix}", morning, vp.Plan((route,)))
    noon = problem_of({"a": demand}, morning.vehicles)
    plan = solved(noon, initial=vp.read_plan(path, noon), now=25)
    assert amounts(plan, "a", demand) == pytest.approx(sorted(drops)) and vp.check(noon, plan).ok
    assert all(not any(visit.kept.values()) for visit in plan.routes[0].visits)
