"""Equations (2) to (5), with values worked out on paper."""

import numpy as np
import pytest

from vrptw_plugin.search.paper import pheromone


def test_equation_2():
    """With w = 3: the best lays 3/50, rank 1 lays 2/100, rank 2 lays 1/200 and rank 3 nothing, on 0.9 * 0.5."""
    ranked = [(100.0, np.array([0, 1])), (200.0, np.array([1, 2])), (400.0, np.array([3]))]
    trails = pheromone.updated_trails(
        np, np.full((2, 2), 0.5), 0.9, *pheromone.deposits(ranked, (50.0, np.array([0])), 3)
    )
    assert trails.ravel() == pytest.approx([0.53, 0.475, 0.455, 0.45])


def test_equation_3():
    assert pheromone.next_rho(0.9, pheromone.gain(2000, 1900)) == pytest.approx(0.95)
    assert pheromone.next_rho(0.9, pheromone.gain(2000, 2200)) == pytest.approx(0.8)
    assert pheromone.next_rho(0.99, 0.5) == 1 and pheromone.next_rho(0.1, -0.5) > 0


def test_equation_4():
    assert [pheromone.candidate_limit(100, 0.92, g) for g in (1, 2, 3, 50, 500)] == [100, 92, 85, 2, 1]


def test_equation_5():
    assert [pheromone.next_elite(30, 50, gain) for gain in (0.1, -0.1, 0.9, -0.9)] == [35, 25, 50, 1]
