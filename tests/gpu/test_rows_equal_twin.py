"""The step on rows in CUDA C++ against its twin. On the stand-in, lanes and warps run in shuffled order."""

import numpy as np
import pytest

from benchmarks.gpu.problems import MIXES, within_gpu_rules
from tests.support.rows import twin_and_start
from vrptw_kernels.rows import on_gpu
from vrptw_kernels.rows.layout import Rounds
from vrptw_kernels.rows.on_gpu import GpuRows
from vrptw_kernels.toolchain.gpu import open_gpu
from vrptw_plugin.search.rows.plans import checked_solution, lay_out, tours_of

WIDTH = 16


def _state(rows, made):
    plan = rows.plan()
    return made, tours_of(plan), plan.costs.tolist(), rows.locations().tolist()


def _compare(problem, rounds, from_nothing=False):
    """Asserts that both agree after each round. Returns the offers that were kept, and those that were dropped."""
    scaled, twin, start, unit = twin_and_start(problem)
    gpu = GpuRows(twin.problem, open_gpu().backend())
    assert np.array_equal(gpu.neighbours, twin.neighbours)
    for rows in (twin, gpu):
        rows.load(lay_out(scaled, []) if from_nothing else start)
    kept = dropped = 0
    for number in range(rounds):
        heat = unit * 3 * 0.02 ** (number / rounds)
        # The steps' numbers pass 2 ** 32, where a careless key would wrap.
        batch = Rounds((1 << 32) - 100 + number * WIDTH, 1, WIDTH, heat, seed=7, has_missing=number % 3 > 0)
        made = twin.run(batch)
        assert _state(gpu, gpu.run(batch)) == _state(twin, made), f"round {number}"
        kept, dropped = kept + made.kept, dropped + made.offers - made.kept
    assert checked_solution(scaled, gpu.plan()).tours
    return kept, dropped


@pytest.mark.parametrize("mix", MIXES[1::4])
def test_a_few_rounds_are_the_twins(cupy, mix):
    assert min(_compare(within_gpu_rules(mix), 20)) > 0


@pytest.mark.slow
@pytest.mark.parametrize("mix", MIXES)
def test_over_20000_steps_under_every_rule_are_the_twins(cupy, mix):
    """Each mix gets 2,720 steps, from a savings plan and from nothing."""
    assert min(_compare(within_gpu_rules(mix, count=130), 120)) > 20
    assert min(_compare(within_gpu_rules(mix, seed=1, count=25), 50, from_nothing=True)) > 5


def test_a_graph_of_many_rounds_makes_the_twins_steps(cupy):
    _, twin, start, unit = twin_and_start(within_gpu_rules(MIXES[1]))
    states = []
    for rows in (twin, GpuRows(twin.problem, open_gpu().backend())):
        rows.load(start)
        rows.set_prices(twin.problem.prices // 1000)
        made = [rows.run(Rounds(first, 4, width, unit, 3)) for first, width in ((0, 8), (32, 8), (64, 32))]
        states.append(_state(rows, made))
    assert states[0] == states[1]


@pytest.mark.slow
def test_the_comparison_notices_a_missing_barrier(stand_in, monkeypatch):
    source, guarded = on_gpu.rows_source, "barrier();\n        if (position > after)"
    monkeypatch.setattr(on_gpu, "rows_source", lambda facts: source(facts).replace(guarded, "if (position > after)"))
    with pytest.raises((AssertionError, RuntimeError), match=r"round|wait for different things"):
        _compare(within_gpu_rules(MIXES[0]), 20)
