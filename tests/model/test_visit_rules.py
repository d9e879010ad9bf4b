"""Categories, orders of visits and preferred vehicles, in the model and the checker."""

import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from tests.support.problems import with_visit_rules

HOME = [vp.Depot("D", 0, 0)]


def problem_of(vehicle=None, stop_terms=None, **options):
    stops = [vp.Stop(name, number, 0, **(stop_terms or {}).get(name, {})) for number, name in enumerate("abc", 1)]
    return vp.Problem(stops, [vehicle or vp.Vehicle("van", count=2)], HOME, **options)


def broken(problem, *routes):
    return [(fault.rule, fault.message) for fault in vp.check(problem, vp.Plan.from_routes(routes)).broken]


GOODS = {"a": {"category": "food"}, "b": {"category": "acid"}, "c": {"category": "food"}}


def test_two_categories_of_a_list_never_share_a_trip():
    problem = problem_of(vp.Vehicle("van", count=2, reload_at=["D"]), GOODS, incompatible=[["food", "acid"]])
    message = "vehicle 'van-1' carries 'food' for stop 'a' and 'acid' for stop 'b' on one trip"
    assert broken(problem, "abc") == [("incompatible", message)]
    assert not broken(problem, "ac", "b") and not broken(problem, "acDb")


def test_a_shipment_has_the_category_of_its_pickup():
    terms = {"a": {"category": "food"}, "b": {"category": "acid"}, "c": {"category": "food"}}
    problem = problem_of(None, terms, shipments=[vp.Shipment("a", "b")], incompatible=[["food", "acid"]])
    assert not broken(problem, "abc")


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        (["cba"], None),
        (["ca", "b"], None),
        (["abc"], "visits stop 'a' before stop 'c', which must come first"),
        (["c", "ab"], "must share a vehicle"),
    ],
)
def test_an_order_holds_on_one_vehicle_with_others_between(routes, message):
    faults = broken(problem_of(in_order=[["c", "a"]]), *routes)
    assert [(rule, message in text) for rule, text in faults] == ([("in_order", True)] if message else [])


def test_an_order_skips_the_stops_that_are_not_served():
    problem = problem_of(None, {"b": {"penalty": 0}}, in_order=[["c", "b", "a"]])
    assert not broken(problem, "ca") and broken(problem, "ac")


def test_another_vehicle_than_the_preferred_costs_its_price():
    terms = {"a": {"preferred": ["van-2"], "preference_cost": 7}, "b": {"preferred": ["van"], "preference_cost": 9}}
    problem = problem_of(None, terms)
    assert vp.check(problem, vp.Plan.from_routes(["abc"])).plan.costs["preferences"] == 7
    assert [route.vehicle for route in vp.solve(problem, iterations=100).plan.routes] == ["van-2"]


@pytest.mark.parametrize(
    ("terms", "options", "code"),
    [
        (GOODS, {"incompatible": [["food", "acid"]]}, "no_room_incompatible"),
        ({"a": {"due": 1}, "c": {"ready": 5}}, {"in_order": [["c", "a"]]}, "no_room_in_order"),
    ],
)
def test_a_stop_that_is_left_out_has_the_rule_as_its_reason(terms, options, code):
    plan = vp.solve(problem_of(vp.Vehicle(), terms, **options), iterations=300).plan
    assert [stop.code for stop in plan.unassigned] == [code]


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        (GOODS, {"incompatible": [["food", "acd"]]}, "no stop has the category 'acd'; the categories are"),
        ({}, {"in_order": [["a", "x"]]}, "there is no stop 'x'"),
        ({}, {"in_order": [["a", "b"], ["b", "c", "a"]]}, "circle: 'b' before 'c' before 'a' before 'b'"),
        ({}, {"in_order": [["a", "a"]]}, "circle: 'a' before 'a'"),
        ({}, {"in_order": [["b", "a"]], "shipments": [vp.Shipment("a", "b")]}, "runs in a circle"),
        ({"a": {"preferred": ["lorry"]}}, {}, "stop 'a': there is no vehicle 'lorry'"),
    ],
)
def test_bad_input_names_the_items(terms, options, message):
    with pytest.raises(vp.InputError, match=message):
        problem_of(None, terms, **options)


@pytest.mark.parametrize("seed", range(15))
def test_a_problem_comes_back_from_json(tmp_path, seed):
    vp.write_problem(tmp_path / "problem.json", problem := with_visit_rules(seed))
    assert vp.read(tmp_path / "problem.json") == problem


@needs("ortools")
def test_visit_types_are_read_back_as_categories():
    terms = {"a": {"category": "food"}, "b": {"category": "acid"}, "c": {"category": "soap"}}
    manager, routing, _ = vp.to_ortools(problem_of(None, terms, incompatible=[["food", "acid"], ["acid", "soap"]]))
    reading = vp.read_model(routing, manager)
    assert not broken(reading, "13", "2") and broken(reading, "12", "3") and broken(reading, "1", "23")
