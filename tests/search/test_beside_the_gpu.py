"""How a search uses a GPU. The twin takes its place, since it makes the same steps far sooner than the stand-in."""

import threading
from dataclasses import replace

import pytest

import vrptw_plugin as vp
from benchmarks.gpu.problems import MIXES, within_gpu_rules
from tests.support.problems import with_all_rules
from vrptw_kernels.rows.layout import Yield
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_kernels.toolchain.backend import Backend
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.search.budget import Budget
from vrptw_plugin.search.gpu_notes import EndedEarlyNote
from vrptw_plugin.search.hybrid import on_gpu, policy
from vrptw_plugin.search.solution import assess


@pytest.fixture
def gpu(monkeypatch):
    """Returns the class that stands for the GPU, for a test to change."""

    class Twin(CpuRows):
        def __init__(self, problem, backend):
            super().__init__(problem)

    monkeypatch.setattr("vrptw_plugin.search.run.open_device", object)
    monkeypatch.setattr("vrptw_plugin.search.gpu_self_tests.tested_for_rows", lambda *_: Backend())
    monkeypatch.setattr(on_gpu, "GpuRows", Twin)
    return Twin


def _on_both(problem, **options):
    return [vp.solve(problem, device=device, workers=1, **options) for device in ("cpu", "gpu")]


@pytest.mark.parametrize("objective", ["cost", "vehicles"])
@pytest.mark.parametrize("mix", MIXES)
def test_the_plan_keeps_every_rule_and_is_never_worse_than_the_cpus(gpu, mix, objective, monkeypatch):
    monkeypatch.setattr(on_gpu, "LEAST_ROUTES", 1)
    alone, both = _on_both(problem := within_gpu_rules(mix, count=120), iterations=300, objective=objective)
    # With optional stops, the CPU alone first spends 90 of the iterations on finding which to serve.
    iterations = 210 if objective == "vehicles" and "optional" in mix else 300
    assert not vp.check(problem, both.plan).broken
    assert both.work["gpu"]["steps"] >= iterations * on_gpu.STEPS_PER_ITERATION
    ranks = [(r.plan.missing, r.plan.vehicles if objective == "vehicles" else 0, r.cost) for r in (both, alone)]
    assert ranks[0] <= ranks[1]


@pytest.mark.parametrize("stops", [1300, 3100])
def test_the_gpus_plan_is_returned_when_it_is_better_and_repeats_exactly(gpu, stops):
    (alone, both), (_, again) = (_on_both(generated(stops), iterations=2000) for _ in range(2))
    assert both.cost < 0.98 * alone.cost and both.plan == again.plan and not both.notes


def test_the_gpu_goes_on_from_an_initial_plan(gpu):
    good = vp.solve(problem := generated(1300), iterations=60_000, workers=1)
    loaded, load = [], gpu.load
    gpu.load = lambda self, plan: (loaded.append(plan), load(self, plan))
    assert vp.solve(problem, device="gpu", initial=good.plan, iterations=100, workers=1).cost <= good.cost
    assert sorted(loaded[0].sizes[loaded[0].sizes > 0]) == sorted(len(route.stops) for route in good.plan.routes)


def test_a_note_says_when_the_plan_is_the_cpus(gpu):
    gpu.run = lambda *_: Yield(0, 0)
    alone, both = _on_both(generated(1300), iterations=100_000)
    assert both.plan == alone.plan and "CPU's plan was better" in both.notes[0]


def test_no_worker_waits_for_the_gpu(gpu, monkeypatch):
    cpu_is_done, waited, spend, run = threading.Event(), [], Budget.spend, gpu.run

    def watched_spend(self, steps):
        spend(self, steps)
        if self.used >= 1:
            cpu_is_done.set()

    monkeypatch.setattr(Budget, "spend", watched_spend)
    gpu.run = lambda *given: (waited.append(cpu_is_done.wait(60)), run(*given))[1]
    vp.solve(generated(1300), device="gpu", iterations=500, workers=1)
    assert waited and all(waited)


@pytest.mark.parametrize("limit", [{"time_limit": 600}, {"iterations": 10**9}])
def test_a_gpu_that_hangs_is_left_behind_with_a_note(gpu, limit):
    is_stuck, released = threading.Event(), threading.Event()
    gpu.run = lambda *_: (is_stuck.set(), released.wait(), 1 / 0)
    try:
        result = vp.solve(generated(1300), device="gpu", callback=lambda _: is_stuck.is_set(), **limit)
    finally:
        released.set()
    assert result.status == "feasible" and "still busy" in result.notes[0]


@pytest.mark.parametrize("iterations", [0, 1])
def test_a_note_says_when_no_iterations_are_left_for_the_gpu(gpu, iterations):
    result = vp.solve(generated(1300), device="gpu", iterations=iterations, workers=1)
    assert result.notes == ("There were no iterations left for the GPU, so the CPU searched alone.",)


@pytest.mark.parametrize(
    ("end", "words"),
    [
        (lambda search: search.monitor.stop.set(), "The search was stopped"),  # As Ctrl-C and a callback do.
        (lambda search: setattr(search.budget, "deadline", 0.0), "The time was up"),
    ],
)
def test_a_note_says_what_ended_the_search_before_the_gpus_first_step(gpu, monkeypatch, end, words):
    first_plan = policy.first_plan
    monkeypatch.setattr(policy, "first_plan", lambda search, tours: (first_plan(search, tours), end(search)))
    result = vp.solve(generated(1300), device="gpu", time_limit=600, workers=1)
    assert result.notes == (f"{words} before the GPU made its first step, so the CPU searched alone.",)
    assert isinstance(result.notes[0], EndedEarlyNote)


def _reverse_routes(plan):
    for stops, size in zip(plan.stops, plan.sizes, strict=True):
        stops[:size] = stops[:size][::-1].copy()


FAULTS = {
    "visits a stop twice": lambda plan: plan.stops.fill(0),
    "a stop out of range": lambda plan: plan.stops.fill(1 << 30),
    "size out of range": lambda plan: plan.sizes.fill(999),
    "a kind of vehicle out of range": lambda plan: plan.kinds.fill(7),
    "breaks a rule": _reverse_routes,
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_wrong_answer_loses_no_plan(gpu, fault):
    fetch = gpu.plan
    gpu.plan = lambda self: (plan := fetch(self), FAULTS[fault](plan))[0]
    alone, both = _on_both(problem := generated(1300), iterations=300)
    assert vp.check(problem, both.plan).ok and both.cost <= alone.cost
    assert "The GPU gave a wrong answer" in both.notes[0] and fault in both.notes[0]


def _with_fleet(problem, **changes):
    return replace(problem, vehicles=[replace(problem.vehicles[0], **changes)])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: with_all_rules(3), "so the CPU searched alone"),
        (lambda: _with_fleet(generated(1300), max_distance=3000), "does not cover"),
        (lambda: _with_fleet(generated(1300), cost_per_time=1), "does not cover"),
        (lambda: generated(300), "fewer than 40 routes"),
        (lambda: generated(1000, has_long_routes=True), "fewer than 40 routes"),
    ],
)
def test_other_rules_and_few_routes_are_left_to_the_cpu_with_a_note(gpu, make, words):
    alone, both = _on_both(make(), iterations=200)
    assert both.plan == alone.plan and words in both.notes[-1] and both.work["gpu"]["steps"] == 0


def test_very_long_routes_are_left_to_the_cpu_with_a_note(gpu, monkeypatch):
    monkeypatch.setattr(on_gpu, "LEAST_ROUTES", 1)
    problem = vp.Problem.from_arrays(coordinates=[(number, number % 7) for number in range(301)], vehicles=1)
    start = vp.solve(problem, iterations=10).plan
    assert "fewer than 254 stops" in vp.solve(problem, device="gpu", initial=start, iterations=10).notes[0]
    assert vp.solve(problem, device="gpu", iterations=10).status == "feasible"


@pytest.mark.parametrize(
    ("limits", "names"),
    [
        ({}, "replanning"),
        ({"max_distance": 10**5}, "a maximum distance and replanning"),
        ({"max_distance": 10**5, "max_duration": 10**5}, "a maximum duration, a maximum distance and replanning"),
    ],
)
def test_replanning_is_named_and_not_the_rules_that_it_adds(gpu, limits, names):
    plan = vp.solve(problem := _with_fleet(generated(60), **limits), iterations=100, workers=1).plan
    options = {"initial": plan, "now": plan.routes[0].visits[1].arrival, "iterations": 10, "workers": 1}
    result = vp.solve(problem, device="gpu", **options)
    assert f"The GPU does not cover {names}, so the CPU searched alone." in result.notes
    with pytest.raises(vp.InputError, match=r"the paper's method does not cover (.* and )?replanning; use the hybrid"):
        vp.solve(problem, method="paper", **options)


def test_under_fewest_vehicles_the_cpu_adds_those_that_the_gpu_may_not(gpu, monkeypatch):
    def start_with_stops_missing(search, tours):
        first_plan(search, tours)
        search.monitor.best = assess(search.scaled, search.best.tours[:45])

    first_plan, loaded, load = policy.first_plan, [], gpu.load
    gpu.load = lambda self, plan: (loaded.append(plan), load(self, plan))
    monkeypatch.setattr(policy, "first_plan", start_with_stops_missing)
    monkeypatch.setattr(policy, "serve_every_stop", lambda search: None)
    alone, both = _on_both(generated(1300), iterations=10_000, objective="vehicles")
    assert {len(plan.sizes) for plan in loaded} == {45} and both.work["gpu"]["steps"] > 0
    assert both.plan == alone.plan and both.plan.missing == 0 and both.plan.vehicles > 45


def test_a_plan_of_no_routes_is_too_small_a_start_for_the_gpu(gpu):
    problem = generated(1300)
    problem = replace(problem, stops=[replace(stop, penalty=0) for stop in problem.stops])
    alone, both = _on_both(problem, iterations=100, objective="vehicles")
    assert both.plan == alone.plan and not both.plan.routes
    assert both.notes == ("The GPU adds nothing to a plan with fewer than 40 routes, so the CPU searched alone.",)
