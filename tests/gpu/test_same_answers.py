import inspect
from collections import Counter

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from tests.support.problems import scattered, with_all_rules
from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.paper.insertion_array import ArrayAnts
from vrptw_kernels.paper.network import as_rows, build_network
from vrptw_kernels.paper.tabu_array import ArrayTabu
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.search.gpu.backend import gpu_backend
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


@pytest.mark.parametrize("seed", range(2, 6))
def test_a_device_chain_makes_the_cpus_steps_under_all_rules(cupy, seed):
    from vrptw_kernels.anneal.chains_cuda import DeviceChains, DeviceInstance
    from vrptw_kernels.anneal.layout import SMALL_ROOM

    data = scale(with_all_rules(seed, most_stops=14)).dense()
    chain = Annealer(PreparedInstance(data, Tuning()), seed)
    chain.insert(range(data.stop_count))
    chains = DeviceChains(DeviceInstance(chain, SMALL_ROOM, gpu_backend(open_device(), annealing=False)), chain, 2)
    scores = chains.anneal(15, 10.0)
    chain.anneal(15, 10.0)
    assert chains.fetch(0).tours() == chain.tours()
    assert tuple(scores[0]) == (*chain.score, *chain.best_score)
    assert chains.fetch(1).record["random"] != chain.record["random"]


def test_the_hybrid_method_uses_both_devices(cupy):
    problem = scattered(12)
    result = vp.solve(problem, device="gpu", iterations=1500, workers=1, settings=vp.HybridSettings(colony_share=0.1))
    assert vp.check(problem, result.plan).ok and not result.notes
    assert min(result.work["gpu"]["ants"], result.work["gpu"]["steps"], result.work["cpu"]["steps"]) > 0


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


def test_a_step_has_few_launches_and_no_transfer(stand_in):
    backend = gpu_backend(open_device(), annealing=False)

    def build(stops):
        ants = ArrayAnts(build_network(scale(scattered(stops)).dense()), stops, 1.0, backend)
        trails = stand_in.full((stops + 1, stops + 1), 0.5)
        return _cost_of(stand_in, lambda: ants.build(trails, 0, range(3), np.arange(3), 5))

    network = build_network(scale(scattered(4)).dense())
    tabu = ArrayTabu(network, as_rows([(0,), (1,), (2,), (3,)], 4, 7), 0, range(2), TabuRules(9, 3, 3, True), backend)
    for short, long, most in (
        (build(4), build(8), 100),
        (*(_cost_of(stand_in, lambda n=n: tabu.advance(range(n))) for n in (4, 8)), 160),
    ):
        assert (long - short).keys() == {"launches"}
        assert (long - short)["launches"] <= 4 * most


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
    gpu_backend(open_device(), annealing=True)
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
