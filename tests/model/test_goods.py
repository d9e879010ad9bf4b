"""The rules on goods in the checker, in the errors and in the reasons. Distances are along one line."""

from dataclasses import replace

import pytest

import vrptw_plugin as vp
from vrptw_plugin import Choice, Depot, Shipment, Stop, Vehicle

PAIR = [Stop("p", 10, 0), Stop("d", 20, 0)]
TWO_LOADS = [Stop("a", 10, 0, demand=8), Stop("b", -10, 0, demand=7)]
RELOADER = Vehicle("v", capacity=10, reload_at=["D"])


def problem_of(stops, *vehicles, depots=(), **rules):
    return vp.Problem(stops, vehicles or [Vehicle("v"), Vehicle("w")], depots or [Depot("D", 0, 0, service=5)], **rules)


def checked(problem, **routes):
    return vp.check(problem, vp.Plan.from_routes(routes))


def left_out(problem):
    return vp.solve(problem, iterations=500, workers=1).plan.unassigned


def test_loads_rise_and_fall_within_each_trip():
    stops = [*PAIR, Stop("a", 5, 0, demand=4, pickup=1), Stop("b", -5, 0, demand=6, pickup=2)]
    report = checked(problem_of(stops, RELOADER, shipments=[Shipment("p", "d", 3)]), v="padDb")
    (route,) = report.plan.routes
    assert report.ok and route.load == {"load": 4}
    assert [visit.load["load"] for visit in route.visits] == [7, 4, 1, 6, 2]
    assert [visit.reload for visit in route.visits] == [False, False, False, True, False]
    assert (route.distance, route.end_time) == (60, 65)


def test_a_trip_leaves_at_its_release_and_not_after_it():
    stops = [Stop("a", 10, 0, release=7), Stop("b", -10, 0, release=50)]
    (route,) = checked(problem_of(stops, RELOADER, depart="early"), v="aDb").plan.routes
    assert route.start_time == 7 and (route.visits[1].start, route.visits[1].departure) == (45, 50)


def test_a_ride_holds_back_its_pickup_and_counts_a_break():
    stops, shipments = [Stop("p", 10, 0), Stop("d", 20, 0, ready=100)], [Shipment("p", "d", max_ride=12)]
    (route,) = checked(problem_of(stops, Vehicle("v", latest_start=0), shipments=shipments), v="pd").plan.routes
    assert [visit.start for visit in route.visits] == [88, 100]
    stops = [Stop("p", 10, 0, due=10), Stop("d", 20, 0)]
    resting = Vehicle("v", breaks=[vp.Break(12, 15, 5)])
    (violation,) = checked(problem_of(stops, resting, shipments=shipments), v="pd").violations
    assert violation.rule == "max_ride" and "takes 15 from stop 'p' to stop 'd'" in violation.message


def test_reloads_count_for_no_limit_on_stops_and_balance_takes_all_that_is_carried():
    vehicle = Vehicle("v", capacity=10, reload_at=["D"], min_stops=2, max_stops=2)
    report = checked(problem_of(TWO_LOADS, vehicle, balance=vp.Balance("load", 1)), v="aDb")
    assert report.ok and report.plan.costs["balance"] == 15


@pytest.mark.parametrize(
    ("problem", "routes", "rule", "words"),
    [
        (problem_of(PAIR, shipments=[Shipment("p", "d")]), {"v": "dp"}, "shipment", "before its pickup"),
        (problem_of(PAIR, shipments=[Shipment("p", "d")]), {"v": "p", "w": "d"}, "shipment", "not its delivery"),
        (problem_of(PAIR, RELOADER, shipments=[Shipment("p", "d")]), {"v": "pDd"}, "shipment", "reloads between"),
        (problem_of(PAIR, RELOADER, shipments=[Shipment("p", "d", 11)]), {"v": "pd"}, "capacity", "11 after stop 'p'"),
        (problem_of(TWO_LOADS, RELOADER), {"v": "Dab"}, "capacity", "15 from its reload at 'D'"),
        (problem_of(PAIR, RELOADER, Vehicle("w")), {"w": "pDd"}, "reload", "may not reload at depot 'D'"),
        (problem_of(PAIR), {"v": "pDd"}, "unknown_stop", "no stop 'D'"),
        (problem_of(PAIR, Vehicle("v", reload_at=["D"], max_trips=1)), {"v": "pDd"}, "max_trips", "makes 2 trips"),
        (
            problem_of(PAIR, Vehicle("v", reload_at=["E"]), depots=[Depot("D", 0, 0), Depot("E", 5, 0, due=9)]),
            {"v": "pEd"},
            "late",
            "reload at depot 'E' at 15",
        ),
        (problem_of([Stop("a", 1, 0, release=9)], Vehicle("v", latest_start=5)), {"v": "a"}, "release", "come at 9"),
        (problem_of([Stop("a", 1, 0, release=9, due=9)]), {"v": "a"}, "late", "released at 9"),
        (problem_of(PAIR, choices=[Choice(["p", "d"])]), {"v": "p", "w": "d"}, "choice", "both served"),
        (problem_of(PAIR, choices=[Choice(["p", "d"])]), {}, "missing", "the choice of 'p', 'd'"),
        (problem_of(PAIR, together=[["p", "d"]]), {"v": "p", "w": "d"}, "together", "must share a vehicle"),
        (problem_of(PAIR, Vehicle("v", first_stops=["d"])), {"v": "pd"}, "first_stops", "must begin with 'd'"),
        (problem_of(PAIR, Vehicle("v", first_stops=["d"]), Vehicle("w")), {"w": "pd"}, "first_stops", "no route"),
    ],
)
def test_each_rule_is_checked(problem, routes, rule, words):
    violation = checked(problem, **routes).violations[0]
    assert violation.rule == rule and words in violation.message


def test_an_order_that_is_left_out_is_paid_for_once():
    stops = [*PAIR, Stop("x", 30, 0), Stop("y", 40, 0)]
    problem = problem_of(stops, shipments=[Shipment("p", "d", penalty=3)], choices=[Choice(["y", "x"], 4)])
    plan = vp.solve(problem, iterations=200).plan
    assert plan.cost == 7 and plan.status == "feasible"
    assert [(stop.id, stop.code) for stop in plan.unassigned] == [(name, "not_worth_penalty") for name in "pdy"]


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Shipment("p", "p"), "from 'p' to 'p': its ends are one stop"),
        (lambda: problem_of(PAIR, shipments=[Shipment("p", "q")]), "there is no stop 'q'"),
        (lambda: problem_of(PAIR, shipments=[Shipment("p", "d"), Shipment("d", "p")]), "stop 'd' is in both"),
        (lambda: problem_of(PAIR, choices=[Choice(["p"]), Choice(["d", "p"])]), "stop 'p' is in both"),
        (lambda: problem_of(PAIR, shipments=[Shipment("p", "d")], choices=[Choice(["d"])]), "stop 'd' is in both"),
        (lambda: problem_of([Stop("a", 1, 0, penalty=1)], choices=[Choice(["a"])]), "'a' has a penalty of its own"),
        (lambda: problem_of(TWO_LOADS, RELOADER, shipments=[Shipment("a", "b")]), "'a' .* cannot have a demand"),
        (lambda: problem_of([PAIR[0], Stop("d", 1, 0, release=1)], shipments=[Shipment("p", "d")]), "a release"),
        (lambda: problem_of(PAIR, shipments=[Shipment("p", "d", 1)]), "no capacity is given"),
        (lambda: problem_of(PAIR, Vehicle(reload_at=["X"])), "no depot 'X' to reload at"),
        (lambda: problem_of(PAIR, together=["p", "d"]), "lists of ids"),
        (lambda: problem_of(PAIR, together=[["p", "q"]]), "there is no stop 'q'"),
        (lambda: Vehicle("v", count=2, first_stops=["p"]), "are for one vehicle"),
        (lambda: problem_of(PAIR, Vehicle("v", first_stops=["q"])), "first_stops has 'q'"),
        (
            lambda: problem_of(PAIR, Vehicle("v", first_stops=["p"]), Vehicle("w", first_stops=["p"])),
            "so has vehicle 'v'",
        ),
        (lambda: left_out(problem_of(TWO_LOADS, Vehicle("v", capacity=9, first_stops=["a", "b"]))), "'a', 'b' break"),
        (
            lambda: left_out(problem_of(PAIR, Vehicle("v", first_stops=["d"]), shipments=[Shipment("p", "d")])),
            "not its pickup",
        ),
        (
            lambda: left_out(problem_of(PAIR, *(Vehicle(n, first_stops=[n]) for n in "pd"), together=[["p", "d"]])),
            "must share a vehicle",
        ),
    ],
)
def test_a_contradiction_is_named(build, words):
    with pytest.raises(vp.InputError, match=words):
        build()


@pytest.mark.parametrize(
    ("pickup", "delivery", "terms", "code", "reason"),
    [
        ({"due": 5}, {}, {}, "window", "the pickup 'p' fails: closes at 5; vehicle 'v' cannot arrive before 10"),
        ({"ready": 50}, {"due": 55}, {}, "window", "the delivery 'd' fails: closes at 55; by way of its pickup"),
        ({}, {"skills": ["cold"]}, {}, "skills", "the delivery 'd' fails: needs skill 'cold'"),
        ({}, {}, {"max_ride": 9}, "ride", "the delivery 'd' fails: is 10 from its pickup"),
        ({"due": 20}, {"ready": 90}, {"max_ride": 30}, "ride", "opens at 90, but its pickup is left by 20"),
        ({}, {}, {"amount": 11}, "capacity", "a demand of 11; the largest vehicle carries 10"),
    ],
)
def test_an_impossible_shipment_says_which_end_fails(pickup, delivery, terms, code, reason):
    stops = [Stop("p", 10, 0, **pickup), Stop("d", 20, 0, **delivery)]
    one, other = left_out(problem_of(stops, Vehicle("v", capacity=10), shipments=[Shipment("p", "d", **terms)]))
    assert one.code == other.code == f"impossible_{code}" and reason in one.reason and reason in other.reason


@pytest.mark.parametrize(
    ("problem", "code", "words"),
    [
        (problem_of([Stop("a", 10, 0, release=50, due=55)]), "impossible_release", "then arrives at 60"),
        (
            problem_of([Stop("a", 10, 0, due=1), Stop("b", 9, 0, skills=["x"])], choices=[Choice(["a", "b"])]),
            "impossible_window",
            "stop 'b' needs skill 'x'",
        ),
        (
            problem_of([Stop(n, 9, 0, demand=8) for n in "abc"], replace(RELOADER, max_trips=2)),
            "no_room_capacity",
            "16",
        ),
        (
            problem_of([Stop(n, 1, 0, vehicles=[n.upper()]) for n in "vw"], *map(Vehicle, "VW"), together=[["v", "w"]]),
            "no_room_together",
            "must share a vehicle with",
        ),
        (
            problem_of(
                [Stop("p", 10, 0), Stop("d", 20, 0, due=25), Stop("a", -9, 0)],
                Vehicle("v", first_stops=["a"]),
                shipments=[Shipment("p", "d")],
            ),
            "no_room_window",
            "reaches stop 'd' at 38, 13 after it closes",
        ),
    ],
)
def test_other_orders_say_why_they_are_left_out(problem, code, words):
    first = left_out(problem)[0]
    assert first.code == code and words in first.reason
