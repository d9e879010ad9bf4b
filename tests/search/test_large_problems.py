"""Problems too large for one matrix, made small by lowering the sizes at which each way of working begins."""

import random
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.problems import scattered
from vrptw_kernels.anneal.layout import MAX_STOPS, MAX_STOPS_WITH_GOODS
from vrptw_plugin import limits
from vrptw_plugin.search.hybrid import parts, rounds, search, stretches
from vrptw_plugin.search.workers.chains import Workload

HOME = [vp.Depot("D", 50, 50)]


@pytest.fixture
def largest_matrix(monkeypatch):
    """Returns a function that gives the most stops that any matrix has had."""
    for module, name, value in (
        (search, "DENSE_STOPS", 50),
        (search, "_GROUP_STOPS", 60),
        (parts, "_PART_STOPS", 50),
        (parts, "VERY_LONG_ROUTE", 30),
        (rounds, "VERY_LONG_ROUTE", 30),
        (stretches, "_STRETCH_STOPS", (8, 16)),
    ):
        monkeypatch.setattr(module, name, value)
    sizes, built = [], Workload.instance.fget
    monkeypatch.setattr(Workload, "instance", property(lambda own: sizes.append(own.scaled.stop_count) or built(own)))
    return lambda: max(sizes)


def spread(count, seed=0, **terms):
    chance = random.Random(seed)
    return [vp.Stop(f"s{n}", chance.uniform(0, 100), chance.uniform(0, 100), **terms) for n in range(count)]


@pytest.mark.parametrize("rule", ["vehicles", "skills"])
def test_stops_that_few_vehicles_may_serve_are_all_served(largest_matrix, rule):
    fleet = [vp.Vehicle(f"v{n}", capacity=26, skills=[f"v{n}"]) for n in range(12)]
    stops = [replace(stop, **{rule: [f"v{n % 24}"]}) if n % 24 < 12 else stop for n, stop in enumerate(spread(240))]
    problem = vp.Problem([replace(stop, demand=1) for stop in stops], fleet, HOME)
    assert vp.solve(problem, iterations=3000, workers=1).status == "feasible" and largest_matrix() < 240


def test_one_long_route_is_improved_in_stretches(largest_matrix):
    problem = vp.Problem(spread(300), [vp.Vehicle()], HOME)
    first, later = (vp.solve(problem, iterations=steps, workers=1) for steps in (1, 30_000))
    assert later.status == "feasible" and later.cost < 0.97 * first.cost and largest_matrix() < 150


@pytest.mark.parametrize("seed", range(12))
def test_stretches_keep_the_limits_of_their_route(largest_matrix, seed):
    """The limits are those that a first plan just meets, so any share that is too large breaks one."""
    chance = random.Random(seed)
    loose = vp.Problem(spread(120, seed, demand=2, service=3), [vp.Vehicle(count=2, capacity=150)], HOME)
    plan = vp.solve(loose, iterations=200, workers=1).plan
    starts = {visit.id: visit.start for route in plan.routes for visit in route.visits}
    stops = [
        replace(
            stop, ready=max(starts[stop.id] - chance.uniform(0, 90), 0), due=starts[stop.id] + chance.uniform(1, 90)
        )
        if chance.random() < 0.3
        else stop
        for stop in loose.stops
    ]
    most = {
        "max_duration": max(route.duration for route in plan.routes) + 5,
        "max_distance": max(route.distance for route in plan.routes) + 5,
        "max_stops": max(len(route.stops) for route in plan.routes),
    }
    tight = replace(loose, stops=stops, vehicles=[replace(loose.vehicles[0], **most)])
    result = vp.solve(tight, initial=plan, iterations=8000, workers=1, seed=seed)
    assert vp.check(tight, result.plan).ok and result.cost < plan.cost


def test_the_stated_length_of_a_route_is_what_an_annealer_holds():
    assert (limits.ROUTE_STOPS, limits.ROUTE_STOPS_WITH_GOODS) == (MAX_STOPS, MAX_STOPS_WITH_GOODS)


def test_only_a_route_that_must_be_too_long_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "ROUTE_STOPS", 20)
    with pytest.raises(vp.InputError, match=r"limit of 20 stops.*--max-stops 20"):
        vp.solve(vp.Problem(spread(41), [vp.Vehicle(count=2)], HOME), iterations=1)
    for problem in (vp.Problem(spread(41), [vp.Vehicle(count=2, max_stops=20)], HOME), scattered(41, vehicles=2)):
        assert vp.solve(problem, iterations=1).status == "incomplete"
