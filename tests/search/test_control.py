import _thread
import math
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from tests.support.problems import scattered
from vrptw_plugin.search.hybrid import parts, policy, search


def test_the_square_is_solved_in_silence(square, capfd):
    result = vp.solve(square, iterations=500)
    assert (result.cost, result.status) == (24, "feasible")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(("stops", "workers", "iterations"), [(30, 1, 40_000), (30, 3, 40_000), (400, 2, 6000)])
def test_iterations_repeat_exactly_even_from_threads(stops, workers, iterations):
    problem = scattered(stops)
    with ThreadPoolExecutor(2) as threads:
        one, other = threads.map(lambda _: vp.solve(problem, iterations=iterations, workers=workers, seed=5), range(2))
    assert (one.plan, one.steps) == (other.plan, other.steps)


def test_seeds_differ_and_steps_pay(demo):
    short, other, long = (
        vp.solve(demo, iterations=n, seed=seed, workers=1) for n, seed in ((200, 1), (200, 2), (40_000, 1))
    )
    costs = [point.cost for point in long.history if not point.missing]
    assert short.plan != other.plan and long.cost < 0.98 * short.cost
    assert costs == sorted(costs, reverse=True) and costs[-1] == pytest.approx(long.cost, rel=1e-4)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_callback_and_ctrl_c_each_stop_with_the_best_plan(demo, method):
    stopped = vp.solve(demo, method=method, iterations=10**9, callback=lambda progress: True)
    broken_off = vp.solve(
        demo, method=method, iterations=10**9, callback=lambda now: now.vehicles and _thread.interrupt_main()
    )
    assert (stopped.interrupted, broken_off.interrupted) == (False, True)
    assert vp.check(demo, stopped.plan).ok and vp.check(demo, broken_off.plan).ok


def test_a_callback_sees_every_stop_missing_before_the_first_plan_and_cannot_end_the_search_then(square, monkeypatch):
    seen, has_seen, planned = [], threading.Event(), threading.Event()
    first_plan = policy.first_plan

    def late_first_plan(*arguments):
        has_seen.wait()
        first_plan(*arguments)
        planned.set()

    def callback(now):
        seen.append(now)
        if now.phase == "anneal":
            has_seen.set()
            planned.wait()  # So its answer, about no plan, comes when there is one.
        return now.vehicles == 0

    monkeypatch.setattr(policy, "first_plan", late_first_plan)
    result = vp.solve(square, iterations=100_000, workers=1, callback=callback)
    assert (seen[0].cost, seen[0].missing) == (math.inf, 4) and seen[-1].missing == 0
    assert result.steps == 100_000


def test_a_note_says_when_nothing_runs_on_numpy(square):
    default, paper = (vp.solve(square, method=name, device="numpy", iterations=5) for name in ("hybrid", "paper"))
    assert "runs as with 'cpu'" in default.notes[0] and not paper.notes


def test_an_initial_plan_is_never_made_worse(demo):
    good = vp.solve(demo, iterations=30_000, workers=1)
    for method in ("hybrid", "paper"):
        assert vp.solve(demo, method=method, iterations=20, initial=good.plan).cost <= good.cost


def test_an_outdated_initial_plan_is_mended(square):
    outdated = vp.Plan.from_routes({"gone": ["3", "2", "1", "1", "closed"], "2": ["4", "3"], "extra": []})
    assert vp.solve(square, iterations=300, initial=outdated).cost == 24


def test_fewest_vehicles_come_before_cost():
    """One vehicle must cross the depot three times to meet the windows; two need not."""
    points, windows = [(0, 0), (10, 0), (-10, 0), (10, 0)], [(0, 99), (0, 10), (30, 30), (50, 50)]
    problem = vp.Problem.from_arrays(coordinates=points, time_windows=windows, vehicles=3)
    plans = [vp.solve(problem, iterations=2000, objective=objective).plan for objective in ("cost", "vehicles")]
    assert [(plan.vehicles, plan.cost) for plan in plans] == [(2, 40), (1, 60)]


@pytest.mark.parametrize("has_a_thin_start", [False, True])
def test_fewest_vehicles_drop_no_optional_stop_that_is_worth_serving(has_a_thin_start):
    stops = [vp.Stop(number, 10, number, demand=1, penalty=100) for number in range(7)]
    stops.append(vp.Stop("too far", 900, 0, demand=1, penalty=100))
    problem = vp.Problem(stops, [vp.Vehicle(count=5, capacity=2)], [vp.Depot("D", 0, 0)])
    initial = vp.Plan.from_routes({"1": ["0", "1"]}) if has_a_thin_start else None
    plan = vp.solve(problem, iterations=3000, objective="vehicles", initial=initial).plan
    assert (plan.vehicles, [stop.id for stop in plan.unassigned]) == (4, ["too far"])


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_the_fleet_is_a_hard_cap(method):
    result = vp.solve(scattered(30, vehicles=2), method=method, iterations=300)
    assert result.plan.vehicles == 2 and result.status == "incomplete" and "fleet carries 120" in result.notes[0]
    assert all(stop.code.startswith("no_room") for stop in result.plan.unassigned)


def test_the_paper_method_refuses_rules_by_name(town):
    with pytest.raises(vp.InputError, match=r"vehicle types.*skills.*optional stops"):
        vp.solve(town, method="paper")


@pytest.mark.kernel_property
@pytest.mark.parametrize("objective", ["cost", "vehicles"])
def test_large_problems_need_no_whole_matrix(monkeypatch, objective):
    for module, name, value in (
        (search, "DENSE_STOPS", 100),
        (search, "_GROUP_STOPS", 80),
        (parts, "_PART_STOPS", 70),
    ):
        monkeypatch.setattr(module, name, value)
    first, later = (vp.solve(scattered(300), iterations=n, workers=2, objective=objective) for n in (0, 30_000))
    assert first.status == later.status == "feasible" and later.cost < first.cost


@pytest.mark.parametrize(
    "wrong",
    [
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"workers": 0},
        {"seed": 1.5},
        {"method": "x"},
        {"initial": [[1]]},
    ],
)
def test_bad_settings_are_named(square, wrong):
    with pytest.raises(vp.InputError, match=next(iter(wrong))):
        vp.solve(square, **wrong)


@pytest.mark.parametrize(("factor", "origin"), [(3600, 0), (1 / 3600, 0), (1000, 1.8e12), (1, 1.8e9)])
def test_units_do_not_matter(factor, origin):
    plain = scattered(12)

    def moved(place, **more):
        return replace(
            place,
            x=place.x * factor,
            y=place.y * factor,
            ready=place.ready * factor + origin,
            due=place.due * factor + origin,
            **more,
        )

    other = replace(
        plain,
        stops=[moved(stop, service=stop.service * factor) for stop in plain.stops],
        depots=[moved(plain.depots[0])],
    )
    assert vp.solve(other, iterations=20_000).cost == pytest.approx(factor * vp.solve(plain, iterations=20_000).cost)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize(
    ("points", "cost"), [([], 0), ([(3, 4)], 10), ([(0, 0)] * 5, 0), ([(3, 4)] * 6 + [(0, 0)], 10)]
)
def test_no_stops_one_stop_and_shared_addresses(method, points, cost):
    result = vp.solve(vp.Problem.from_arrays(coordinates=[(0, 0), *points], vehicles=3), method=method, iterations=300)
    assert (result.status, result.cost) == ("feasible", cost)
