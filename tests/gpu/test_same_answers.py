import inspect
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from benchmarks.emulated_card import EmulatedCard
from tests.support.boards import board_for
from tests.support.paths import needs
from tests.support.problems import scattered, with_all_rules
from vrptw_kernels.anneal.replicas.board import Shape
from vrptw_kernels.anneal.replicas.layout import CHAIN
from vrptw_kernels.paper.insertion_array import ArrayAnts
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_array import ArrayTabu
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.search.gpu.backend import open_card, paper_engines
from vrptw_plugin.search.gpu.checks import open_device

pytestmark = [needs("numba_cuda"), pytest.mark.filterwarnings("ignore:overflow encountered")]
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
    monkeypatch.setattr("vrptw_kernels.paper.insertion_blocks._TESTS_PER_LAUNCH", 200)
    problem, settings = scattered(12), replace(SMALL, candidates=candidates, colony_iterations=2, beta=2)
    problem = replace(
        problem, vehicles=[replace(problem.vehicles[0], count=1, capacity=problem.vehicles[0].capacity / 3)]
    )
    cpu, gpu = (vp.solve(problem, method="paper", device=device, settings=settings) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and gpu.plan.missing and gpu.work["gpu"]["ants"] == 8


def test_cupy_alone_gives_them_too(cupy_alone):
    cpu, gpu = (vp.solve(scattered(10), method="paper", device=device, settings=SMALL) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and "slower array kernels" in gpu.notes[0] and not cupy_alone.counts["kernels"]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_a_replica_makes_the_cpus_steps(cupy, seed):
    scaled = scale(with_all_rules(seed + 2, most_stops=14) if seed else scattered(40))
    board, card, cpu = board_for(scaled), open_card(open_device()), EmulatedCard(2)
    groups = board.deal(Shape(60, 3, 2), 2)
    for each in (card, cpu):
        each.load(board)
    heat = scaled.cost(board.tours()) / scaled.stop_count
    ours, theirs = (each.anneal(groups, 2, 12, heat, seed) for each in (card, cpu))
    assert all(np.array_equal(ours[name], theirs[name]) for name in ("route_count", "order", "sizes", "kind_of"))
    chains = np.frombuffer(cupy.asnumpy(card.chains.memory), CHAIN)[:2]
    for name in ("random", "steps", "route_count"):
        assert chains[name].tolist() == cpu.chains[name].tolist()
    assert chains["cost"] == pytest.approx(cpu.chains["cost"], rel=1e-12)  # A card may fuse a product and a sum.
    assert chains["steps"].tolist() == [12, 12] and len(set(chains["random"])) == 2


def test_the_hybrid_method_uses_both_devices(cupy, few_routes_do):
    problem = scattered(12)
    first, again = (vp.solve(problem, device="gpu", iterations=80, workers=1) for _ in range(2))
    assert vp.check(problem, first.plan).ok and first.plan == again.plan
    assert all("CPU's plan was better" in note for note in first.notes)
    assert min(first.work["gpu"]["steps"], first.work["cpu"]["steps"]) > 0


def test_a_small_problem_is_left_to_the_cpu_with_a_note(cupy):
    cpu, gpu = (vp.solve(scattered(12), device=device, iterations=500) for device in ("cpu", "gpu"))
    assert gpu.plan == cpu.plan and "fewer than 40 routes" in gpu.notes[0] and gpu.work["gpu"]["steps"] == 0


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


def test_an_array_step_has_few_launches_and_no_transfer(cupy_alone):
    stand_in, backend = cupy_alone, paper_engines(open_device()).backend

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
    self_test = _cost_of(stand_in, lambda: paper_engines(open_device()))["kernels"]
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
    open_card(open_device())
    request.getfixturevalue("cupy_alone")
    vp.solve(scattered(6), method="paper", device="gpu", settings=SMALL)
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
