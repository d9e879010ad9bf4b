"""Equations (2) to (5) of the paper. Equation (1) is the kernels' `insertion_weight`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

LOWEST_RHO = 1e-3
FAINTEST_TRAIL = 1e-30


def deposits(
    ranked: Sequence[tuple[float, np.ndarray]], best: tuple[float, np.ndarray], elite: float
) -> tuple[np.ndarray, np.ndarray]:
    """The additions of equation (2), from (score, arcs) pairs: each distinct arc, and its amount.

    The ant of rank r lays (w - r) / f_r for r below w, and the best solution so far lays w / f_best.
    """
    w = round(elite)
    layers = [(w / best[0], best[1]), *(((w - r) / f, arcs) for r, (f, arcs) in enumerate(ranked[: w - 1], 1))]
    arcs, which = np.unique(np.concatenate([arcs for _, arcs in layers]), return_inverse=True)
    return arcs, np.bincount(which, np.concatenate([np.full(len(arcs), amount) for amount, arcs in layers]))


def updated_trails(xp: Any, trails: Any, rho: float, arcs: np.ndarray, amounts: np.ndarray) -> Any:
    """Equation (2). `arcs` index the flattened trails."""
    flat, arcs = xp.maximum(trails * rho, FAINTEST_TRAIL).reshape(-1), xp.asarray(arcs)
    flat[arcs] = flat[arcs] + xp.asarray(amounts)
    return flat.reshape(trails.shape)


def gain(previous_best: float, best: float) -> float:
    """The relative improvement of an iteration's best score over the last one's. It can be negative."""
    return (previous_best - best) / previous_best


def next_rho(rho: float, gain: float) -> float:
    """Equation (3)."""
    return min(max(rho + gain, LOWEST_RHO), 1.0)


def candidate_limit(most: int, decay: float, iteration: int) -> int:
    """Equation (4), for iterations counted from 1."""
    return max(round(most * decay ** (iteration - 1)), 1)


def next_elite(elite: float, most: float, gain: float) -> float:
    """Equation (5)."""
    return min(max(elite + most * gain, 1.0), most)
