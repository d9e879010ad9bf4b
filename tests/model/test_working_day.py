"""Each rule on time and pay: its validation, what the checker makes of it, and the reasons that it gives."""

import json
import math
from dataclasses import replace

import jsonschema
import pytest

import vrptw_plugin as vp
from tests.support.problems import with_a_working_day
from tests.support.schema import problem_schema
from vrptw_plugin import Balance, Break, Depot, Problem, Profile, Stop, Vehicle
from vrptw_plugin.model.plan import steps_of

HOME = [Depot("home", 0, 0)]


def day(stops, *vehicles, **options):
    return Problem(stops, vehicles or [Vehicle()], HOME, **options)


def checked(problem):
    return vp.check(problem, vp.Plan.from_routes([[stop.id for stop in problem.stops]]))


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Stop("a", late_cost=1), "stop 'a': late_cost is a price with no threshold; give soft_due"),
        (lambda: Vehicle("v", late_cost=1), "vehicle 'v': late_cost .* give soft_shift_end"),
        (lambda: Vehicle("v", overtime_cost=1), "vehicle 'v': overtime_cost .* give overtime_after"),
        (lambda: Stop("a", windows=(1, 2)), "stop 'a': windows must be a list of pairs"),
        (lambda: Stop("a", windows=[(5, 2)]), "opens at 5, after it closes at 2"),
        (lambda: Stop("a", windows=[(1, math.nan)]), "windows must be a finite number"),
        (lambda: Stop("a", due=4, windows=[(5, 6)]), "windows all lie outside"),
        (lambda: Stop("a", windows=[(2 * n, 2 * n + 1) for n in range(65)]), "past the limit of 64"),
        (lambda: Break(9, 5, 1), "earliest .9. is after latest"),
        (lambda: Break(1, 5, -1), "duration must not be negative"),
        (lambda: Vehicle("v", breaks=[(1, 2, 3)]), "vehicle 'v': breaks must hold Break objects"),
        (lambda: Vehicle("v", shift_end=60, breaks=[Break(50, 55, 15)]), "vehicle 'v': breaks .* cannot fit the shift"),
        (lambda: Vehicle("v", shift_start=60, breaks=[Break(50, 55, 15)]), "cannot fit the shift"),
        (lambda: Vehicle("v", breaks=[Break(0, 5, 10), Break(0, 5, 10)]), "vehicle 'v': breaks cannot all be taken"),
        (lambda: Vehicle("v", breaks=[Break(0, 500, n) for n in range(1, 9)]), "vehicle 'v': .*too many orders"),
        (lambda: Vehicle("v", speed_factor=0), "speed_factor must not be below"),
        (lambda: Vehicle("v", min_stops=3, max_stops=2), "min_stops .3. is above max_stops"),
        (lambda: Vehicle("v", max_trips=0), "max_trips must be 1 or more"),
        (lambda: day([Stop("a", 1, 0)], Vehicle("v", count=2, min_stops=1)), "vehicle 'v': min_stops come to 2"),
        (lambda: day([], Vehicle("v", profile="bike")), "vehicle 'v': there is no profile 'bike'"),
        (lambda: day([], profiles={"bike": Profile([[0, 1]])}), "profile 'bike': distances has shape"),
        (lambda: day([], profiles={"bike": Profile()}), "profile 'bike' must be a Profile with"),
        (lambda: day([], balance=Balance("weight", 1)), "no measure 'weight'; the measures are duration"),
        (lambda: day([], balance="stops"), "balance must be a Balance"),
        (lambda: day([], depart="soon"), "depart must be one of late, early"),
        (lambda: day([], margin=-1), "margin must not be negative"),
    ],
)
def test_contradictions_are_named(build, words):
    with pytest.raises(vp.InputError, match=words):
        build()


def test_windows_are_sorted_merged_and_bounded():
    stop = Stop("a", 10, 0, ready=12, due=45, windows=[(40, None), (0, 11), (20, 25), (5, 9), (25, 30)])
    assert stop.windows == ((0, 11), (20, 30), (40, math.inf))
    assert checked(day([stop])).plan.routes[0].visits[0].start == 20
    (violation,) = checked(day([stop], Vehicle(shift_start=36))).violations
    assert (violation.rule, violation.stop) == ("late", "a")


def test_leaving_later_trades_pay_against_lateness():
    def departure(late_cost):
        stops = [Stop("a", 10, 0, soft_due=15, late_cost=late_cost), Stop("b", 20, 0, ready=100)]
        return checked(day(stops, Vehicle(cost_per_time=1))).plan.routes[0].start_time

    assert (departure(0.5), departure(2)) == (80, 5)


def test_a_break_may_interrupt_a_drive_and_is_paid_there():
    report = checked(day([Stop("a", 50, 0, due=60)], Vehicle(cost_per_time=1, breaks=[Break(20, 30, 10)])))
    (route,) = report.plan.routes
    assert report.ok and [(rest.start, rest.end) for rest in route.breaks] == [(20, 30)]
    assert (route.visits[0].arrival, route.visits[0].wait, route.driving, route.costs["time"]) == (60, 0, 100, 110)


def test_a_break_that_fits_before_the_departure_is_unpaid():
    (route,) = checked(day([Stop("a", 50, 0)], Vehicle(cost_per_time=1, breaks=[Break(20, 30, 10)]))).plan.routes
    assert (route.start_time, route.costs["time"], steps_of(route)) == (30, 100, [*route.breaks, *route.visits])


def test_a_break_is_no_wait():
    stops = [Stop("a", 10, 0, due=10), Stop("b", 10, 0, ready=45)]
    report = checked(day(stops, Vehicle(max_wait=5, breaks=[Break(10, 20, 30)])))
    visit = report.plan.routes[0].visits[1]
    assert report.ok and (visit.wait, visit.break_time) == (5, 30)
    assert [violation.rule for violation in checked(day(stops, Vehicle(max_wait=5))).violations] == ["max_wait"]


def test_a_stop_that_a_break_makes_late_says_so():
    problem = day([Stop("a", 10, 0, ready=10, due=20, service=40)], Vehicle(breaks=[Break(15, 30, 10)]))
    assert "having taken a break at 15" in checked(problem).violations[0].message
    (stop,) = vp.solve(problem, iterations=50).plan.unassigned
    assert stop.code == "impossible_break" and "break of 10" in stop.reason


def test_the_margin_is_kept_if_it_can_be_and_is_no_violation():
    stops = [Stop("a", 10, 0, due=40), Stop("b", 20, 0, ready=90)]
    assert checked(day(stops, margin=15)).plan.routes[0].visits[0].start == 25
    tight = day(stops, margin=35)
    assert checked(tight).ok and vp.to_ortools(tight, checked(tight).plan)[2].ObjectiveValue() > 0
    assert [stop.code for stop in vp.solve(tight, iterations=50, initial=checked(tight).plan).plan.unassigned] == [
        "no_room_margin"
    ]


@pytest.mark.parametrize(("limit", "codes"), [(19, ["impossible_driving"] * 2), (25, ["no_room_driving"])])
def test_the_limit_on_driving_is_named(limit, codes):
    problem = day([Stop("a", 10, 0, service=50), Stop("b", -10, 0)], Vehicle(max_driving=limit))
    assert [violation.rule for violation in checked(problem).violations] == ["max_driving"]
    assert [stop.code for stop in vp.solve(problem, iterations=100).plan.unassigned] == codes


def test_an_optional_stop_is_weighed_with_its_time():
    problem = day([Stop("a", 1, 0, service=60, penalty=30)], Vehicle(cost_per_time=1))
    (stop,) = vp.solve(problem, iterations=100).plan.unassigned
    assert stop.code == "not_worth_penalty" and "64" in stop.reason


def test_an_underused_vehicle_fails_the_check_but_can_be_written(tmp_path):
    problem = day([Stop("a", 1, 0), Stop("b", 2, 0)], Vehicle("van"), Vehicle("bike", min_stops=1))
    report = checked(problem)
    assert [(each.rule, each.vehicle) for each in report.violations] == [("min_stops", "bike")]
    assert (report.ok, report.plan.status, report.plan.underused) == (False, "incomplete", ("bike",))
    vp.write_plan(tmp_path / "plan.json", problem, report.plan)
    assert '"underused": [\n  "bike"' in (tmp_path / "plan.json").read_text()


def test_profiles_need_no_matrix_of_the_problem():
    paths = {"bike": Profile([[0, 3], [4, 0]])}
    problem = Problem([Stop("a")], [Vehicle(profile="bike", speed_factor=0.5)], [Depot("home")], profiles=paths)
    (route,) = vp.solve(problem, iterations=50).plan.routes
    assert (route.distance, route.duration) == (7, 14)


def test_a_profile_of_durations_keeps_the_straight_distances():
    problem = day([Stop("a", 3, 4)], Vehicle(profile="bike"), profiles={"bike": Profile(None, [[0, 30], [40, 0]])})
    (route,) = vp.solve(problem, iterations=50).plan.routes
    assert (route.distance, route.duration) == (10, 70)


def test_a_threshold_without_a_price_gets_a_note():
    result = vp.solve(day([Stop("a", 10, 0, soft_due=4)]), iterations=10)
    assert result.plan.routes[0].visits[0].lateness == 6 and "soft_due is given without late_cost" in result.notes[0]


@pytest.mark.parametrize("seed", range(25))
def test_json_holds_every_rule(seed, tmp_path):
    vp.write_problem(path := tmp_path / "problem.json", problem := with_a_working_day(seed))
    jsonschema.validate(json.loads(path.read_text()), problem_schema())
    assert vp.read(path) == problem
    assert vp.read(path) != replace(problem, profiles={**problem.profiles, "a": problem.profiles["b"]})
