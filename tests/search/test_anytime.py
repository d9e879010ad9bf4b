"""A long run has a good plan early."""

import pytest

import vrptw_plugin as vp
from benchmarks.data import generated


@pytest.mark.parametrize("workers", [1, 2])
def test_a_long_run_that_is_stopped_early_is_as_good_as_a_short_one(workers):
    problem = generated(400)
    short = vp.solve(problem, iterations=20_000, workers=workers)
    # By 150,000 steps the second warm-up run is under way, and one long cooling would have hardly begun.
    stopped = vp.solve(problem, iterations=5_000_000, workers=workers, callback=lambda progress: progress.done > 0.03)
    assert stopped.steps < 2_500_000 * workers and stopped.cost < 1.01 * short.cost
