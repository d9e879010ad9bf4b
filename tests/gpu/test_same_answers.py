import inspect
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from tests.support.problems import scattered
from vrptw_kernels.paper.insertion_array import ArrayAnts
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_array import ArrayTabu
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_kernels.standalone import evaluate_moves, insertion_probabilities
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.search import gpu_self_tests
from vrptw_plugin.search.loading import open_device
from vrptw_plugin.search.paper.engines import Engines

SMALL = vp.PaperSettings(ants=4, colony_iterations=3, neighbours=30, tabu_iterations=12, chains=2, inside_route=True)


@pytest.mark.parametrize("seed", range(2))
def test_the_paper_method_gives_the_cpus_routes(cupy, seed):
    cpu, gpu = (
        vp.solve(scattered(10, seed), method="paper", device=device, seed=seed, settings=SMALL)
        for device in ("cpu", "gpu")
    )
    assert gpu.plan == cpu.plan and not gpu.notes
    assert gpu.work == {"gpu": {"ants": 12, "neighbours": 720}}


@pytest.mark.parametrize("candidates", [1, 3])
def test_so_it_does_with_few_candidates_too_few_vehicles_and_short_launches(cupy, candidates, monkeypatch):
    monkeypatch.setattr("vrptw_kernels.paper.on_gpu._TESTS_PER_LAUNCH", 200)
    problem, settings = scattered(12), replace(SMALL, candidates=candidates, colony_iterations=2, beta=2)
    problem = replace(
        problem, vehicles=[replace(problem.vehicles[0], count=1, capacity=problem.vehicles[0].capacity / 3)]
    )
    cpu, gpu = (vp.solve(problem, method="paper", device=device, settings=settings) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and gpu.plan.missing and gpu.work["gpu"]["ants"] == 8


@pytest.mark.slow
def test_so_it_does_with_more_candidates_than_a_block_has_threads(cupy, demo):
    settings = replace(SMALL, ants=2, colony_iterations=2, neighbours=600, tabu_iterations=300)
    cpu, gpu = (vp.solve(demo, method="paper", device=device, settings=settings) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and not gpu.notes


def _array_answers(backend):
    """Returns the ants and the chains' costs of the array kernels."""
    engines, network = Engines("numpy", backend=backend), build_network(scale(scattered(9)).dense())
    ants = engines.ants(network, 9, 1.0).build(backend.xp.full((10, 10), 0.5), 1, range(3), np.arange(3), 4)
    (tabu,) = engines.tabu(network, as_rows([(stop,) for stop in range(9)], 9, 12), 1, 2, TabuRules(20, 3, 3, True))
    return ants.tolist(), tabu.advance(range(6)).tolist()


def test_the_array_kernels_give_numpys_answers_on_cupy(cupy):
    assert _array_answers(open_device().backend()) == _array_answers(Engines("numpy").backend)


def _standalone_answers(device):
    data, routes = vp.to_routing_data(scattered(6)), [[0], [3], []]
    trails, unrouted = np.random.default_rng(0).uniform(0.2, 2, (7, 7)), np.tile([False, True, True], (3, 2))
    batch = np.array([[0, 3, 1], [3, 0, 1], [0, 8, 1], [0, 7, 0]])
    chances = insertion_probabilities(data, trails, routes, unrouted, device=device)
    return chances.tolist(), evaluate_moves(data, routes, batch, device=device).tolist()


def test_the_standalone_kernels_give_the_cpus_answers(cupy):
    chances, deltas = _standalone_answers("gpu")
    assert (chances, deltas) == _standalone_answers("cpu")
    assert np.sum(chances) == pytest.approx(3) and np.isfinite(deltas).any()


def test_the_hybrid_method_uses_both_devices(cupy, few_routes_do):
    problem = scattered(12)
    first, again = (vp.solve(problem, device="gpu", iterations=80, workers=1) for _ in range(2))
    assert vp.check(problem, first.plan).ok and first.plan == again.plan
    assert all("CPU's plan was better" in note for note in first.notes)
    assert min(first.work["gpu"]["steps"], first.work["cpu"]["steps"]) > 0


def test_a_small_problem_is_left_to_the_cpu_with_a_note(cupy):
    cpu, gpu = (vp.solve(scattered(12), device=device, iterations=500) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and "fewer than 40 routes" in gpu.notes[0] and gpu.work["gpu"]["steps"] == 0


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rounding"), [("large/Ghent1", "round"), ("homberger/R1_10_4", "exact")])
def test_a_real_instance_ends_in_a_checked_plan(cupy, command, data, tmp_path, name, rounding):
    path, plan = data / f"{name}.vrp", tmp_path / "plan.json"
    words = "--rounding", rounding, "--device", "gpu", "--iterations", 30, "--output", plan
    code, output, errors = command("solve", path, *words)
    assert code == 0 and "Feasible, and checked" in output and "GPU" not in output + errors
    assert command("check", path, plan, "--rounding", rounding)[0] == 0


@needs("ortools")
def test_the_plug_in_takes_the_device(cupy):
    manager, routing, _ = vp.to_ortools(scattered(4))
    assert vp.warm_start(routing, manager, time_limit=0.5, device="gpu").ObjectiveValue() > 0


def test_device_arrays_are_accepted_as_matrices(cupy):
    problem = vp.Problem.from_arrays(distances=cupy.asarray(np.array([[0, 2], [3, 0]])), vehicles=1)
    assert vp.solve(problem, iterations=1).cost == 5


def _cost_of(stand_in, action):
    before = Counter(stand_in.counts)
    action()
    return stand_in.counts - before


def test_an_array_step_has_few_launches_and_no_transfer(stand_in):
    backend = open_device().backend()

    def build(stops):
        ants = ArrayAnts(build_network(scale(scattered(stops)).dense()), stops, 1.0, backend)
        trails = stand_in.full((stops + 1, stops + 1), 0.5)
        return _cost_of(stand_in, lambda: ants.build(trails, 0, range(3), np.arange(3), 5))

    network = build_network(scale(scattered(4)).dense())
    tabu = ArrayTabu(network, as_rows([(0,), (1,), (2,), (3,)], 4, 7), 0, range(2), TabuRules(9, 3, 3, True), backend)
    for short, long, most in (
        (build(4), build(8), 160),
        (*(_cost_of(stand_in, lambda n=n: tabu.advance(range(n))) for n in (4, 8)), 600),
    ):
        assert (long - short).keys() == {"launches"}
        assert (long - short)["launches"] <= 4 * most


def test_a_run_of_the_paper_method_takes_few_kernels(stand_in):
    self_test = _cost_of(stand_in, lambda: gpu_self_tests.tested_for_paper(open_device()))["kernels"]
    run = _cost_of(stand_in, lambda: vp.solve(scattered(10), method="paper", device="gpu", settings=SMALL))["kernels"]
    assert 1 + SMALL.colony_iterations < run - self_test <= 1 + SMALL.colony_iterations + SMALL.tabu_iterations


def test_the_stand_in_is_strict(stand_in):
    array = stand_in.arange(3)
    for misuse in (
        lambda: array + np.ones(3),
        lambda: bool(array),
        lambda: np.asarray(array),
        lambda: array[array > 0],
        lambda: stand_in.nonzero,
    ):
        with pytest.raises((TypeError, AssertionError, AttributeError)):
            misuse()


@needs("cupy")
def test_every_call_fits_the_signatures_of_real_cupy(request):
    import cupy as real

    stand_in = request.getfixturevalue("stand_in")
    vp.solve(scattered(6), method="paper", device="gpu", settings=SMALL)
    _array_answers(open_device().backend())
    _standalone_answers("gpu")
    assert all(hasattr(real.RawModule, name) for name in ("compile", "get_function"))
    assert all(hasattr(real.cuda.Stream, name) for name in ("begin_capture", "end_capture", "__enter__"))
    assert hasattr(real.cuda.Graph, "launch") and "non_blocking" in real.cuda.Stream.__doc__
    assert all(word in real.cuda.Event.__doc__ for word in ("block", "disable_timing"))
    assert len({name for name, *_ in stand_in.calls}) >= 15
    for name, count, keywords in [
        *stand_in.calls,
        ("asarray", 1, ()),
        ("asnumpy", 1, ()),
        ("get_default_memory_pool", 0, ()),
    ]:
        if isinstance(function := getattr(real, name), real.ufunc):
            assert (count, keywords) == (function.nin, ())
        else:
            inspect.signature(function).bind(*[None] * count, **dict.fromkeys(keywords))
    assert all(hasattr(real.cuda.runtime, name) for name in vars(stand_in.cuda.runtime))
    own = [
        name
        for name in vars(type(stand_in.arange(1)))
        if name not in ("_refuse", "_plain_index", "__weakref__", "__dict__", "__index__")
    ]
    assert [
        name
        for name in own
        if not hasattr(real.ndarray, name) and name not in ("__firstlineno__", "__static_attributes__")
    ] == []
