"""The step on rows and the host's loop, on the twin."""

import math

import numpy as np
import pytest

import vrptw_plugin as vp
from benchmarks.gpu.problems import MIXES, within_gpu_rules
from tests.support.rows import twin_and_start
from vrptw_kernels.rows.layout import NEIGHBOURS, Rounds
from vrptw_kernels.rows.neighbours import COLUMN
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import Cooling
from vrptw_plugin.search.rows.plans import appraise_rows, checked_solution, tours_of
from vrptw_plugin.search.rows.tables import row_problem

mixes = pytest.mark.parametrize("mix", MIXES)


def _cooled(problem, steps, seed=0, **options):
    scaled, twin, start, _ = twin_and_start(problem)
    best = Cooling(twin, scaled, tours_of(start), seed, **options).run(Allowance(math.inf, steps))
    report = vp.check(problem, to_plan(problem, best.tours))
    assert not report.broken
    return report.plan


@mixes
@pytest.mark.kernel_property
@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 3), (2, 20), (3, 70), (4, 200)])
def test_rounds_keep_every_rule_and_know_each_rows_true_cost(mix, seed, count):
    problem = within_gpu_rules(mix, seed, count)
    scaled, twin, start, unit = twin_and_start(problem)
    twin.load(start)
    for batch in range(6):
        twin.run(Rounds(batch * 1600, 100, 16, unit * 0.4**batch * 4, seed, has_missing=True))
        plan = twin.plan()
        assert plan.costs.tolist() == appraise_rows(scaled, plan).tolist()
        assert twin.locations().tolist() == plan.locations(count).tolist()
    solution = checked_solution(scaled, plan)
    assert solution.cost == pytest.approx(scaled.cost(solution.tours))
    assert not vp.check(problem, to_plan(problem, solution.tours)).broken


@mixes
def test_a_chain_serves_as_many_stops_as_the_default_search_at_nearly_its_cost(mix):
    problem = within_gpu_rules(mix, count=50)
    ours, usual = _cooled(problem, 300_000, width=1), vp.solve(problem, iterations=30_000, workers=1).plan
    assert ours.missing <= usual.missing
    assert ours.missing < usual.missing or ours.cost <= 1.04 * usual.cost


def _on_a_map(xs, ys):
    stops = [vp.Stop(f"s{number}", float(x), float(y)) for number, (x, y) in enumerate(zip(xs, ys, strict=True))]
    return vp.Problem(depots=[vp.Depot("depot", 0, 0)], stops=stops, vehicles=[vp.Vehicle("van")], rounding="round")


_ACROSS, _UP = np.random.default_rng(0).integers(0, 3000, (2, 3 * COLUMN + 5))
_MAPS = {
    "one column": lambda: within_gpu_rules("round", count=300),
    "several columns": lambda: _on_a_map(_ACROSS, _UP),
    "a line to the north": lambda: _on_a_map(0 * _ACROSS, _UP),
    "a line to the east": lambda: _on_a_map(_ACROSS, 0 * _UP),
    "a town in the country": lambda: _on_a_map(*(np.stack([_ACROSS, _UP]) // np.where(_UP % 50, 30, 1))),
}


@pytest.mark.kernel_property
@pytest.mark.parametrize("shape", _MAPS)
def test_neighbours_are_the_nearest_stops_in_order(shape):
    scaled = scale(_MAPS[shape]())
    twin = CpuRows(row_problem(scaled))
    distances = scaled.arcs(scaled.stop_places[:, None], scaled.stop_places)[0]
    assert twin.neighbours[:, 0].tolist() == list(range(scaled.stop_count))
    assert np.take_along_axis(distances, twin.neighbours, 1).tolist() == np.sort(distances)[:, :NEIGHBOURS].tolist()


def test_savings_joins_the_stops_on_each_side_of_the_depot():
    points = [(0, 0), (10, 0), (-10, 0), (11, 1), (-11, 1), (12, 0), (-12, 0)]
    problem = vp.Problem.from_arrays(coordinates=points, demands=[0, *[1] * 6], vehicles=6, capacity=3)
    assert sorted(sorted(tour.stops) for tour in tours_of(twin_and_start(problem)[2])) == [[0, 2, 4], [1, 3, 5]]


def test_a_cooling_by_steps_repeats_exactly_and_follows_its_seed():
    first, again, other = (_cooled(generated(400), 30_000, seed) for seed in (0, 0, 1))
    assert first == again != other


def test_rows_grow_with_their_routes():
    problem = vp.Problem.from_arrays(coordinates=np.random.default_rng(0).random((151, 2)) * 100, vehicles=1)
    scaled, twin, _, _ = twin_and_start(problem)
    (tour,) = Cooling(twin, scaled, [], 0).run(Allowance(math.inf, 200_000)).tours
    assert len(tour.stops) == 150
