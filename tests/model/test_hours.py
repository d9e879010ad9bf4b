"""Schedules under traffic and rests."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.hours import day_in_traffic, days_with_rests, line_of_stops, some_rests
from vrptw_plugin.model.rules.base import TimedRoute
from vrptw_plugin.model.rules.hours import check_route
from vrptw_plugin.model.timing.periods import Periods

HOME = [vp.Depot("D", 0, 0)]


def out_and_back(distance, vehicle, stop=None, **options):
    problem = vp.Problem([vp.Stop("A", distance, 0, **stop or {})], [vehicle], HOME, **options)
    return vp.check(problem, vp.Plan.from_routes([["A"]]))


def pauses(report):
    return [(round(pause.start, 6), round(pause.end, 6)) for pause in report.plan.routes[0].breaks]


@pytest.mark.parametrize("seed", [*range(15), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(15, 150))])
def test_the_schedule_with_rests_is_that_of_an_exhaustive_scheduler(seed):
    chance = random.Random(seed)
    rests = [replace(rest, paid=True) for rest in some_rests(chance, 18)]
    lunch = [vp.Break(first := chance.randint(5, 30), first + chance.randint(0, 9), chance.choice([2, 4]))]
    vehicle = vp.Vehicle(rests=rests, breaks=lunch * (seed % 3 == 0), cost_per_distance=0, cost_per_time=seed % 2)
    problem, plan = line_of_stops(chance, vehicle)
    days, report = days_with_rests(problem), vp.check(problem, plan)
    assert report.ok == bool(days)
    if days and vehicle.cost_per_time:
        assert report.cost == pytest.approx(min(end - departure for departure, end in days))
    elif days:
        route = report.plan.routes[0]
        assert (route.start_time, route.end_time) == pytest.approx(min(days, key=lambda day: (day[1], -day[0])))


@pytest.mark.parametrize("seed", range(100))
def test_the_schedule_in_traffic_is_that_of_an_exhaustive_scheduler(seed):
    """With these speeds, every departure at which the cost turns lies on the grid."""
    chance = random.Random(seed)
    starts = sorted(chance.sample(range(50), 4))
    vehicle = vp.Vehicle(cost_per_distance=0, cost_per_time=1, soft_shift_end=40, late_cost=chance.choice([0, 0.5]))
    problem, plan = line_of_stops(
        chance, vehicle, traffic=vp.Traffic(starts, [chance.choice([0.5, 1]) for _ in starts])
    )
    days = ((at, day_in_traffic(problem, at, 1)) for at in np.arange(0, 60, 1 / 4).tolist())
    costs = [day[-1] - at + vehicle.late_cost * max(day[-1] - 40, 0) for at, day in days if day]
    report = vp.check(problem, plan)
    assert report.ok == bool(costs)
    if costs:
        route = report.plan.routes[0]
        assert report.cost == pytest.approx(min(costs))
        driven = day_in_traffic(problem, route.start_time, 1)
        assert [*(visit.start for visit in route.visits), route.end_time] == pytest.approx(driven)


@pytest.mark.parametrize("cycle", [math.inf, 100])
@pytest.mark.parametrize("seed", range(20))
def test_leaving_later_never_arrives_sooner(seed, cycle):
    chance = random.Random(seed)
    periods = Periods(tuple(sorted(chance.sample(range(100), 5))), cycle)
    durations = [chance.uniform(1, 80) * (1 if seed % 4 else 300) for _ in range(5)]
    departures = sorted(chance.uniform(0, 350) for _ in range(200))
    arrivals = [periods.arrive(durations, time) for time in departures]
    assert arrivals == sorted(arrivals)
    assert [periods.depart_by(durations, time) for time in arrivals] == pytest.approx(departures)


def test_a_vehicle_changes_its_speed_on_the_road():
    route = out_and_back(30, vp.Vehicle(latest_start=0), traffic=vp.Traffic([0, 10, 30], [1, 0.5, 2])).plan.routes[0]
    assert (route.visits[0].arrival, route.end_time, route.driving) == pytest.approx((35, 50, 50))


def test_a_paid_driver_leaves_after_the_rush_which_comes_back_each_day():
    rush, vehicle = vp.Traffic([420, 540], [0.5, 1]), vp.Vehicle(cost_per_time=1, shift_start=1440 + 400)
    route = out_and_back(30, vehicle, traffic=rush, clock=vp.Clock(), speed=60).plan.routes[0]
    assert (route.start_time, route.duration) == pytest.approx((1440 + 540, 60))


def test_a_profile_has_its_own_traffic_and_a_speed_factor_counts():
    profiles = {"own": vp.Profile(traffic=vp.Traffic([0], durations=[[[0, 8], [6, 0]]]))}
    report = out_and_back(
        30, vp.Vehicle(profile="own", speed_factor=2), traffic=vp.Traffic([0], [0.1]), profiles=profiles
    )
    assert (report.plan.routes[0].duration, report.plan.distance) == (7, 60)


@pytest.mark.parametrize(
    ("law", "distance", "stop", "taken"),
    [
        ("eu", 135, {}, []),
        ("eu", 150, {}, [(270, 315)]),
        ("eu", 100, {"service": 200}, [(360, 390)]),
        ("eu", 150, {"ready": 165}, [(150, 165), (285, 315)]),
        ("eu", 300, {}, [(270, 315), (585, 1245)]),
        ("us", 300, {}, [(480, 510)]),
        ("us", 350, {}, [(480, 1080)]),
    ],
)
def test_the_laws_ask_for_just_these_rests(law, distance, stop, taken):
    report = out_and_back(distance, vp.Vehicle(rests=vp.legal_rests(law), latest_start=0), stop)
    assert report.ok and pauses(report) == taken


def test_a_night_is_unpaid_and_lasts_until_the_driver_is_needed():
    vehicle = vp.Vehicle(rests=vp.legal_rests("eu"), cost_per_distance=0, cost_per_time=1, latest_start=0)
    report = out_and_back(100, vehicle, {"ready": 1200, "service": 10})
    assert (pauses(report), report.cost) == ([(100, 1200)], 210)


def test_a_rest_on_the_road_lasts_longer_to_spare_a_wait_two_stops_on():
    stops = [vp.Stop("A", 0, 0, service=20, due=0), vp.Stop("B", 12, 0), vp.Stop("C", 13, 0, ready=52, service=10)]
    problem = vp.Problem(stops, [vp.Vehicle(rests=[vp.Rest(10, after_elapsed=30)])], HOME)
    report = vp.check(problem, vp.Plan.from_routes([["A", "B", "C"]]))
    assert report.ok and report.plan.routes[0].end_time == pytest.approx(75)


def test_no_unpaid_rest_is_taken_only_to_save_on_a_wait():
    vehicle = vp.Vehicle(rests=[vp.Rest(30, after_work=360, paid=False)], cost_per_time=1, latest_start=0)
    assert pauses(out_and_back(100, vehicle, {"ready": 200})) == []


def test_a_fixed_break_that_is_long_enough_is_the_rest():
    vehicle = vp.Vehicle(rests=vp.legal_rests("eu"), breaks=[vp.Break(100, 200, 45)], latest_start=0)
    assert pauses(out_and_back(150, vehicle)) == [(200, 245)]


def test_a_rest_is_spent_on_the_rush():
    vehicle = vp.Vehicle(rests=[vp.Rest(45, after_driving=270)], latest_start=0)
    report = out_and_back(150, vehicle, traffic=vp.Traffic([0, 200, 245], [1, 0.5, 1]))
    assert (pauses(report), report.plan.routes[0].end_time) == ([(200, 245)], pytest.approx(345))


def test_a_route_that_is_late_with_its_rests_says_so():
    report = out_and_back(300, vp.Vehicle(rests=vp.legal_rests("eu")), {"due": 320})
    assert [violation.rule for violation in report.violations] == ["late"]
    assert "at 345" in report.violations[0].message and "having taken a rest at 270" in report.violations[0].message


def test_the_check_counts_through_the_day_itself():
    problem = vp.Problem([vp.Stop("A", 150, 0)], [vp.Vehicle(rests=vp.legal_rests("eu"))], HOME)
    route = vp.check(problem, vp.Plan.from_routes([["A"]])).plan.routes[0]
    cut_short = replace(route, breaks=(replace(route.breaks[0], end=300),))
    faults = [
        list(check_route(TimedRoute(problem, problem.resolved.fleet.kinds[0], own, [0]))) for own in (route, cut_short)
    ]
    assert not faults[0] and "drives for 315 without a rest of 45" in faults[1][0].message


def test_a_drive_without_end_is_refused_and_not_followed():
    assert not out_and_back(1e15, vp.Vehicle(rests=vp.legal_rests("eu"))).ok


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: vp.Traffic([0, 9, 5], [1, 1, 1]), r"starts\[2\] \(5\) must be after starts\[1\]"),
        (lambda: vp.Traffic([0, 9], [1, 0]), r"speeds\[1\] is 0"),
        (lambda: vp.Traffic([0, 9], [1]), "speeds has 1 entries, but starts has 2"),
        (lambda: vp.Traffic([0]), "either speeds or durations"),
        (lambda: vp.Traffic(range(169), [1] * 169), "169 is past the limit of 168"),
        (
            lambda: out_and_back(1, vp.Vehicle(), traffic=vp.Traffic([0], durations=[[[0]]])),
            r"durations\[0\] has shape",
        ),
        (
            lambda: out_and_back(1, vp.Vehicle(), traffic=vp.Traffic([0], [[1]], arc_classes=[[0, 1], [0, 0]])),
            "'D' to 'A' is 1",
        ),
        (
            lambda: out_and_back(1, vp.Vehicle(), traffic=vp.Traffic([0, 1440], [1, 1]), clock=vp.Clock()),
            "every 24 hours",
        ),
        (lambda: vp.Rest(45), "give after_driving"),
        (lambda: vp.Rest(45, after_work=0), "after_work must be more than 0"),
        (lambda: vp.Rest(45, after_work=9, parts=(10, 20)), "parts add up to 30"),
        (lambda: vp.legal_rests("uk"), "no law on hours 'uk'; the laws are eu and us"),
        (
            lambda: out_and_back(1, vp.Vehicle(rests=vp.legal_rests("eu")), {"service": 361}),
            "stop 'A': its service of 361",
        ),
    ],
)
def test_bad_input_names_the_item(make, message):
    with pytest.raises(vp.InputError, match=message):
        make()


def test_memory_is_checked_before_the_matrices_are_built(monkeypatch):
    monkeypatch.setattr("vrptw_plugin.limits.available_memory", lambda: 10**8)
    stops, matrix = (
        [vp.Stop(number, number, 0) for number in range(999)],
        np.broadcast_to(np.float32(1.5), (1000, 1000)),
    )
    with pytest.raises(vp.InputError, match="durations for 24 periods needs about"):
        vp.Problem(stops, [vp.Vehicle()], HOME, traffic=vp.Traffic(range(24), durations=[matrix] * 24))
