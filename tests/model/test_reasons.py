import json
import math

import pytest

import vrptw_plugin as vp

HOME = [vp.Depot("D", 0, 0)]


def reasons(stops, *vehicles, **options):
    plan = vp.solve(vp.Problem(stops, vehicles, HOME, **options), iterations=2000, workers=1).plan
    return [(stop.code, stop.reason) for stop in plan.unassigned]


def test_the_numbers_are_in_the_users_terms():
    fleet = (
        vp.Vehicle("fridge", capacity={"weight": 900}, skills=["cold"]),
        vp.Vehicle("lorry", capacity={"weight": 5000}),
    )
    found = reasons([vp.Stop("A", 1, 0, demand={"weight": 1200}, skills=["cold"]), vp.Stop("B", 1, 0)], *fleet)
    assert found == [("impossible_capacity", "weighs 1,200; the largest vehicle with skill 'cold' carries 900")]


@pytest.mark.parametrize(
    ("stop", "vehicle", "code", "words"),
    [
        ({"due": 4}, {}, "impossible_window", "closes at 4; vehicle '1' cannot arrive before 5"),
        ({"skills": ["crane"]}, {}, "impossible_skills", "'crane'"),
        ({"vehicles": []}, {}, "impossible_vehicle", "no vehicle"),
        ({}, {"shift_end": 9}, "impossible_shift", "until 10"),
        ({"service": 3}, {"max_duration": 12}, "impossible_duration", "13 or more"),
        ({}, {"max_distance": 9}, "impossible_distance", "10 or more"),
        ({"penalty": 7}, {}, "not_worth_penalty", "add 10 or more to the cost; its penalty is 7"),
    ],
)
def test_one_stop(stop, vehicle, code, words):
    ((found, reason),) = reasons([vp.Stop("A", 3, 4, **stop)], vp.Vehicle(**vehicle))
    assert found == code and words in reason


@pytest.mark.parametrize(
    ("stop", "vehicle", "code"),
    [
        ({"demand": 6}, {"capacity": 10}, "capacity"),
        ({"due": 6}, {}, "window"),
        ({}, {"max_duration": 15}, "duration"),
        ({}, {"max_distance": 15}, "distance"),
    ],
)
def test_the_rule_that_leaves_no_room_is_named(stop, vehicle, code):
    ((found, _),) = reasons([vp.Stop("A", 5, 0, **stop), vp.Stop("B", -5, 0, **stop)], vp.Vehicle(**vehicle))
    assert found == f"no_room_{code}"


def test_a_stop_that_is_on_time_only_through_another_is_served():
    assert (
        reasons([vp.Stop("A"), vp.Stop("B", due=5)], vp.Vehicle(), distances=[[0, 1, 50], [1, 0, 1], [1, 50, 0]]) == []
    )


@pytest.mark.parametrize("hole", [None, math.nan, math.inf])
def test_an_isolated_stop_is_named(hole):
    ((code, _),) = reasons(
        [vp.Stop("A"), vp.Stop("B")], vp.Vehicle(), distances=[[9, 1, hole], [1, 9, hole], [1, 1, 9]]
    )
    assert code == "impossible_unreachable"


def test_a_required_stop_outranks_any_penalties():
    stops = [
        vp.Stop("needed", 90, 0, demand=10),
        *(vp.Stop(f"nice{n}", 1, 0, demand=1, penalty=1e9) for n in range(10)),
    ]
    problem = vp.Problem(stops, [vp.Vehicle(capacity=10)], HOME)
    for initial in (None, vp.Plan.from_routes([[stop.id for stop in stops[1:]]])):
        assert vp.solve(problem, iterations=100, initial=initial).plan.routes[0].stops == ("needed",)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: vp.Stop("A", 0, 0, ready=5, due=4), "stop 'A': ready (5) is after due (4)"),
        (lambda: vp.Stop("A", 0, 0, demand=-1), "stop 'A': demand must not be negative"),
        (lambda: vp.Stop("A", lat=91, lon=0), "beyond 90"),
        (lambda: vp.Problem([], [vp.Vehicle("van", start="X")], HOME), "vehicle 'van': there is no depot 'X'"),
        (lambda: vp.Problem([vp.Stop("A")], [vp.Vehicle()], HOME, distances=[[0]]), "shape (1, 1), but there are 2"),
        (lambda: vp.Problem([], None, HOME), "vehicles must hold Vehicle objects, not None"),
        (lambda: vp.Problem([], [], HOME, together=["A", "B"]), "together must hold lists of ids"),
        (lambda: vp.Problem([vp.Stop("D", 1, 1)], [vp.Vehicle()], HOME), "'D' is used more than once"),
        (lambda: vp.Problem([vp.Stop("A", 1, 1, demand=1)], [vp.Vehicle()], HOME), "no capacity"),
    ],
)
def test_contradictions_name_the_item(build, words):
    with pytest.raises(vp.InputError) as caught:
        build()
    assert words in str(caught.value)


@pytest.mark.parametrize("goods", [{}, {"pickup": 1}])
def test_an_optional_stop_that_fits_only_at_a_dear_place_is_not_worth_its_penalty(goods):
    """It lies between any two of the stops, but only after the last is there time for its setup."""
    stops = [vp.Stop(f"s{n}", 10 + n % 2, 0, ready=10 + 2 * n, due=10 + 2 * n) for n in range(10)]
    extra = vp.Stop("extra", 10.5, 0, setup=20, penalty=4, soft_due=0, late_cost=1, **goods)
    ((code, _),) = reasons([*stops, extra], vp.Vehicle(capacity=5))
    assert code == "not_worth_penalty"


def test_like_vehicles_at_different_depots_are_each_tried():
    fleet = [vp.Vehicle("far", start="D"), vp.Vehicle("near", start="E")]
    problem = vp.Problem([vp.Stop("A", 100, 0, due=5)], fleet, [*HOME, vp.Depot("E", 99, 0)])
    assert vp.solve(problem, iterations=50, workers=1).cost == 2


def test_a_code_prints_and_is_stored_as_plain_text():
    problem = vp.Problem([vp.Stop("A", 3, 4, due=4)], [vp.Vehicle()], HOME)
    (stop,) = vp.solve(problem, iterations=10, workers=1).plan.unassigned
    (violation,) = vp.check(problem, vp.Plan.from_routes([["A"]])).violations
    codes = [stop.code, violation.rule]
    assert f"{stop.code} {codes}" == "impossible_window ['impossible_window', 'late']"
    assert json.dumps(codes) == '["impossible_window", "late"]'
