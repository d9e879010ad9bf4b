"""The default search on rows: regions side by side, priced overloads and reheats."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from benchmarks.gpu.problems import MIXES, within_gpu_rules
from tests.support.costs import assert_the_search_knew_its_cost
from vrptw_kernels.rows.layout import Rounds
from vrptw_kernels.rows.on_cpu import CpuRows, StepShape
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan
from vrptw_plugin.search import bisection
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.hybrid import search
from vrptw_plugin.search.hybrid.on_rows import RowSearch
from vrptw_plugin.search.hybrid.salvage import Salvage
from vrptw_plugin.search.rows import on_cpu
from vrptw_plugin.search.rows.on_cpu import CpuCooling
from vrptw_plugin.search.rows.plans import appraise_rows, drivable_tours, lay_out
from vrptw_plugin.search.rows.regions import Regions
from vrptw_plugin.search.rows.tables import row_problem
from vrptw_plugin.search.solution import assess


@pytest.fixture
def on_rows(monkeypatch):
    """Returns a function that gives a problem's integers, rows, regions and savings plan, for two workers."""
    monkeypatch.setattr(bisection, "_LEAST_STOPS", 20)
    monkeypatch.setattr(bisection, "_LEAST_ROUTES", 2)
    monkeypatch.setattr(on_cpu, "_REGION_STOPS", 40)
    monkeypatch.setattr(on_cpu, "_REGION_ROUTES", 2)
    with ThreadPoolExecutor(2) as threads:

        def prepared(problem):
            scaled = scale(problem)
            rows = CpuRows(row_problem(scaled), workers=2)
            tours = drivable_tours(scaled, rows.savings_tours())
            return scaled, rows, Regions(rows, scaled, threads, np.random.default_rng(0)), tours

        yield prepared


@pytest.mark.kernel_property
@pytest.mark.parametrize("mix", MIXES)
def test_a_cooling_and_its_reheats_keep_every_rule_and_never_lose(on_rows, mix):
    scaled, rows, cutter, tours = on_rows(problem := within_gpu_rules(mix, count=160))
    cooling, reported = CpuCooling(rows, cutter, scaled, tours, np.random.default_rng(1), True, True), []
    cooled = cooling.run(Allowance(math.inf, 20_000), 1.0, report=reported.append)
    cooling.reheat(Allowance(math.inf, 20_000), 1.0, lambda: False, reported.append)
    assert (cooling.best.missing, cooling.best.cost) <= (cooled.missing, cooled.cost)
    assert reported and not any(vp.check(problem, to_plan(problem, plan.tours)).broken for plan in reported)


@pytest.mark.kernel_property
def test_regions_share_out_the_plan_and_a_step_stays_in_its_own(on_rows):
    scaled, rows, cutter, tours = on_rows(within_gpu_rules(MIXES[0], count=200))
    rows.load(lay_out(scaled, tours[2:]))
    own, *others = cutter.cut(3)
    assert sorted(np.concatenate([region.stops for region in (own, *others)])) == list(range(200))
    assert sorted(np.concatenate([region.rows for region in (own, *others)])) == list(range(len(rows.rows)))
    before, saved = rows.locations(), rows.saved(own)
    rows.run_in(own, Rounds(0, 3000, 1, 1e9, 0, True), StepShape())
    moved = np.flatnonzero(rows.locations() != before)
    assert len(others) == 2 and len(moved) > 0 and set(moved) <= set(own.stops)
    rows.restore(own, saved)
    assert rows.plan().locations(200).tolist() == rows.locations().tolist() == before.tolist()


def test_an_overload_that_no_price_removes_is_taken_off(on_rows):
    problem = generated(200)
    scaled, rows, cutter, tours = on_rows(replace(problem, vehicles=[replace(problem.vehicles[0], count=7)]))
    cooling = CpuCooling(rows, cutter, scaled, tours, np.random.default_rng(0), True, True)
    start = cooling.best
    assert 0 < cooling.run(Allowance(math.inf, 30_000), 1.0).missing < start.missing


@pytest.mark.parametrize("is_large", [False, True])
@pytest.mark.parametrize("objective", ["cost", "vehicles"])
def test_a_run_by_steps_uses_rows_and_repeats(monkeypatch, is_large, objective):
    calls, improve = [], RowSearch.improve
    monkeypatch.setattr(RowSearch, "improve", lambda *arguments: calls.append(improve(*arguments)))
    monkeypatch.setattr(search, "DENSE_STOPS", 100 if is_large else 3000)
    problem = generated(600)
    problem = replace(problem, vehicles=[replace(problem.vehicles[0], capacity=100, count=200)])
    first, second = (vp.solve(problem, iterations=30_000, workers=2, objective=objective) for _ in range(2))
    assert calls and first.status == "feasible" and first.plan == second.plan
    assert_the_search_knew_its_cost(first)


@pytest.mark.parametrize("has_windows", [False, True])
def test_long_routes_go_to_a_population_only_with_windows(monkeypatch, has_windows):
    calls = []
    monkeypatch.setattr(RowSearch, "improve", lambda *arguments: calls.append(arguments))
    stops = [
        vp.Stop(number, number * 37 % 101, number * 53 % 103, demand=1, due=5000 + number * has_windows)
        for number in range(750)
    ]
    plan = vp.solve(
        vp.Problem(stops, [vp.Vehicle(count=40, capacity=30)], [vp.Depot("D", 50, 50)]), iterations=5000
    ).plan
    assert 20 <= plan.vehicles <= 30 and bool(calls) != has_windows


@pytest.mark.parametrize("objective", ["cost", "vehicles"])
@pytest.mark.parametrize("has_two_kinds", [False, True])
def test_crossing_the_reheats_gains_and_repeats(monkeypatch, objective, has_two_kinds):
    gains, improved = [], Salvage.improved

    def noted(salvage, best, tried):
        plan = improved(salvage, best, tried)
        assert plan.cost == pytest.approx(assess(scale(problem), plan.tours).cost)
        gains.append(best.cost - plan.cost)
        return plan

    monkeypatch.setattr(Salvage, "improved", noted)
    monkeypatch.setattr("vrptw_plugin.search.hybrid.on_rows._AMPLE_STEPS_PER_STOP", 10)
    monkeypatch.setattr(on_cpu, "_REHEAT_STEPS_PER_STOP", 20)
    problem = generated(600)
    fleet = [replace(problem.vehicles[0], capacity=100, count=200)]
    if has_two_kinds:
        fleet.append(replace(fleet[0], id="large", capacity=130, count=10, fixed_cost=20))
    problem = replace(problem, vehicles=fleet)
    first, second = (vp.solve(problem, iterations=150_000, workers=2, objective=objective) for _ in range(2))
    assert min(gains) >= 0 < max(gains)
    assert first.status == "feasible" and first.plan == second.plan
    assert_the_search_knew_its_cost(first)


def test_routes_too_long_for_a_row_go_to_the_other_step(monkeypatch):
    monkeypatch.setattr(search, "DENSE_STOPS", 100)
    stops = [vp.Stop(number, number % 30, number // 30) for number in range(600)]
    problem = vp.Problem(stops, [vp.Vehicle(count=30, fixed_cost=1000)], [vp.Depot("D", 0, 0)])
    assert vp.solve(problem, iterations=3000, workers=1).plan.vehicles == 1


@pytest.mark.parametrize(
    "rule", [{"max_distance": 160}, {"cost_per_distance": 0, "cost_per_time": 1, "max_duration": 160}]
)
def test_a_large_problem_starts_from_savings_under_a_rule_that_rows_lack(monkeypatch, rule):
    monkeypatch.setattr(search, "DENSE_STOPS", 100)
    stops = [vp.Stop(number, number * 37 % 101, number * 53 % 103, demand=1) for number in range(600)]
    fleet, home = vp.Vehicle(count=200, capacity=20), [vp.Depot("D", 50, 50)]
    problem, plans, savings_plan = vp.Problem(stops, [replace(fleet, **rule)], home), [], RowSearch.savings_plan
    monkeypatch.setattr(RowSearch, "savings_plan", lambda rows: plans.append(savings_plan(rows)) or plans[-1])
    result = vp.solve(problem, iterations=1, workers=1)
    vp.solve(replace(problem, vehicles=[fleet]), iterations=1, workers=1)
    mended, unlimited = (vp.check(problem, to_plan(problem, tours)) for tours in plans)
    assert unlimited.broken and not mended.broken and not mended.plan.missing
    assert result.status == "feasible" and result.cost <= mended.cost + 1e-6


def test_turned_rows_cost_what_the_step_says(on_rows):
    stops = [vp.Stop(number, number * 37 % 101, number * 53 % 103, demand=1) for number in range(200)]
    ends = [vp.Depot("D", 50, 50), vp.Depot("E", 0, 0)]
    fleet = [vp.Vehicle("round", count=20, capacity=10), vp.Vehicle("one way", count=20, capacity=10, end="E")]
    scaled, rows, cutter, tours = on_rows(vp.Problem(stops, fleet, ends))
    rows.load(lay_out(scaled, tours))
    before = rows.plan()
    rows.run_in(cutter.cut(1)[0], Rounds(0, 20_000, 1, 0.0, 0), StepShape(may_turn_rows=True))
    assert appraise_rows(scaled, rows.plan()).sum() == rows.plan().costs.sum() < before.costs.sum()
