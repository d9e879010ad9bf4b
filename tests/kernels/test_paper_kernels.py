"""Both forms of each kernel against a slow, obvious oracle."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.problems import scattered
from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.audit import cost_by_length, is_valid
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_kernels.data import Tour
from vrptw_kernels.paper.network import build_network
from vrptw_kernels.standalone import evaluate_moves, insertion_probabilities
from vrptw_plugin.scaling.convert import scale

pytestmark = pytest.mark.kernel_property
devices = pytest.mark.parametrize("device", ["cpu", "numpy"])
COUNT = 8


def asymmetric(seed):
    chance = np.random.default_rng(seed)
    distances, durations = chance.integers(0, 60, (2, COUNT + 1, COUNT + 1))
    data = scale(replace(scattered(COUNT, seed, capacity=30), distances=distances, durations=durations)).dense()
    chain = Annealer(PreparedInstance(data, Tuning()), seed)
    chain.insert(range(COUNT))
    return data, [list(tour.stops) for tour in chain.tours()]


def fits(data, route):
    return not route or is_valid(data, Tour(0, tuple(route)))


def oracle_probabilities(data, trails, route, unrouted, width, alpha, beta, candidates):
    weights, t = np.zeros((width, COUNT)), data.distance
    for base, offset in ((route, 0), ([], width - 1)):
        for gap, x in itertools.product(range(len(base) + 1), np.flatnonzero(unrouted)):
            i, j = [COUNT, *base, COUNT][gap : gap + 2]
            if fits(data, [*base[:gap], x, *base[gap:]]):
                k = max(data.duration[COUNT, x], data.stops.ready[x], 1)
                c = max(t[i, x] + t[x, j] - t[i, j], build_network(data).least_detour)
                weights[gap + offset, x] = (trails[i, x] * trails[x, j] / trails[i, j]) ** alpha * (k / c) ** beta
        if weights.any():
            break
    weights[weights < np.sort(weights.ravel())[-candidates]] = 0
    return weights / (weights.sum() or 1)


@devices
@pytest.mark.parametrize("seed", range(12))
def test_insertion_probabilities(device, seed):
    data, routes = asymmetric(seed)
    trails = np.random.default_rng(seed).uniform(0.2, 2, (COUNT + 1, COUNT + 1))
    unrouted = np.array([[stop not in route for stop in range(COUNT)] for route in routes])
    rules = {"alpha": 1 + seed % 2, "beta": 1 + seed % 3 / 2, "candidates": 2 + seed}
    found = insertion_probabilities(data, trails, routes, unrouted, device=device, **rules)
    for own, route, free in zip(found, routes, unrouted, strict=True):
        assert own == pytest.approx(oracle_probabilities(data, trails, route, free, len(own), **rules), abs=1e-4)


def oracle_delta(data, routes, first, second, length, inside):
    rows = [[COUNT + number, *route] for number, route in enumerate(routes)]
    (one, cut), (other, gap) = (next((row, row.index(node)) for row in rows if node in row) for node in (first, second))
    if length == 0 and one is not other:
        one[cut + 1 :], other[gap + 1 :] = other[gap + 1 :], one[cut + 1 :]
    elif (
        length
        and cut
        and cut + length <= len(one)
        and second not in one[cut : cut + length]
        and (inside or one is not other)
    ):
        string, one[cut : cut + length] = one[cut : cut + length], []
        other[other.index(second) + 1 : other.index(second) + 1] = string
    after = [row[1:] for row in rows]
    if sorted(after) == sorted(routes) or not all(fits(data, route) for route in after):
        return np.inf
    return sum(
        cost_by_length(data, Tour(0, tuple(new))) - cost_by_length(data, Tour(0, tuple(old)))
        for new, old in zip(after, routes, strict=True)
    )


@pytest.mark.parametrize("seed", range(8))
def test_move_evaluation(seed):
    data, routes = asymmetric(seed)
    routes, inside = [*routes, []], seed % 2 == 0
    batch = np.array(list(itertools.product(*[range(COUNT + len(routes))] * 2, range(4))))
    expected = [oracle_delta(data, routes, *move, inside) for move in batch.tolist()]
    assert np.isfinite(expected).any()
    for device in ("cpu", "numpy"):
        assert evaluate_moves(data, routes, batch, inside_route=inside, device=device).tolist() == expected


@devices
def test_equation_1_by_hand(device):
    """Into depot-A-depot, with A at 4 and B at 6 on a line: both gaps have c = 4 and k = 6.

    Before A the trails give 2 * 3 / 1 = 6, and after A they give 1 * 1 / 0.5 = 2.
    """
    data = scale(vp.Problem.from_arrays(coordinates=[(0, 0), (4, 0), (6, 0)], vehicles=2, rounding="round")).dense()
    trails = np.array([[1, 1, 0.5], [3, 1, 1], [1, 2, 1]])
    found = insertion_probabilities(data, trails, [[0]], np.array([[False, True]]), device=device)
    assert found[0, :2, 1] == pytest.approx([0.75, 0.25], abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_one_answer_on_every_device_and_thread_count(seed):
    settings = vp.PaperSettings(
        ants=7,
        colony_iterations=4,
        neighbours=150,
        tabu_iterations=50,
        chains=3,
        inside_route=seed > 0,
        spare_routes=seed,
    )
    runs = [("cpu", 1), ("cpu", 3), ("numpy", 1), ("numpy", 2)]
    plans = {
        vp.solve(scattered(25, seed), method="paper", device=device, workers=workers, seed=seed, settings=settings).plan
        for device, workers in runs
    }
    assert len(plans) == 1


def test_bad_arguments_never_reach_compiled_code():
    data, routes = asymmetric(0)
    ones, free = np.ones((COUNT + 1,) * 2), np.ones((1, COUNT), bool)
    chain = Annealer(PreparedInstance(data, Tuning()), 0)
    for misuse in (
        lambda: evaluate_moves(data, routes, np.array([[0, 99, 1]])),
        lambda: evaluate_moves(data, [[COUNT]], np.array([[0, 1, 1]])),
        lambda: evaluate_moves(data, routes, np.zeros((1, 3), np.int32)),
        lambda: insertion_probabilities(data, ones[1:], routes[:1], free),
        lambda: insertion_probabilities(data, ones * np.nan, routes[:1], free),
        lambda: replace(data, distance=-data.distance),
        lambda: replace(data, fleet=replace(data.fleet, start=np.array([99], np.int32))),
        lambda: chain.load([Tour(0, (1, 1))]),
        lambda: chain.load([Tour(5, (1,))]),
        lambda: chain.insert([-1]),
    ):
        with pytest.raises(ValueError):
            misuse()
