"""Penalties that stand for ranks of priority, and are so large that a float loses the driving cost beside them."""

from dataclasses import replace

import numpy as np

from vrptw_kernels.data import StopData
from vrptw_kernels.formulas import FORBIDDEN
from vrptw_plugin.scaling.scaled import ScaledProblem

_SAMPLED_STOPS = 200
_HARMLESS = 1e6  # Times the cost of any plan's routes. A float then still tells plans apart by a billionth.
_LEAD = 4.0
_MOST_RANKS = 16


def with_smaller_penalties(scaled: ScaledProblem) -> ScaledProblem:
    """Returns the problem with each rank of penalties shrunk, as far as it still outweighs all that is below it."""
    penalties = scaled.stops.penalty
    values, counts = np.unique(penalties[np.isfinite(penalties)], return_counts=True)
    if not values.size or values @ counts < _HARMLESS * (routes := _most_for_routes(scaled)):
        return scaled
    below = routes + np.concatenate([[0.0], np.cumsum(values * counts)[:-1]])
    firsts = np.flatnonzero(values > below)
    smaller = values.copy()
    for first, end in zip(firsts, [*firsts[1:], len(values)], strict=False):
        gaps = np.diff(values[first:end], prepend=0.0)
        lower = routes + smaller[:first] @ counts[:first]
        smaller[first:end] *= min(_LEAD * lower / gaps[gaps > below[first]].min(), 1.0)
    changed = np.where(
        np.isfinite(penalties), smaller[values.searchsorted(penalties).clip(max=len(values) - 1)], np.inf
    )
    return replace(scaled, stops=StopData(**vars(scaled.stops) | {"penalty": changed}))


def _most_for_routes(scaled: ScaledProblem) -> float:
    """Returns an ample guess at what a plan can cost without its penalties."""
    fleet, places = scaled.fleet, scaled.stop_places[:: 1 + scaled.stop_count // _SAMPLED_STOPS]
    places = np.concatenate([places, np.unique(fleet.start)[:_SAMPLED_STOPS]])
    arcs = scaled.arcs(places[:, None], places)[0]
    longest = 2.0 * arcs[arcs < FORBIDDEN].max(initial=1) * scaled.stop_count
    vehicles = min(int(fleet.count.sum()), scaled.stop_count)
    by_vehicle = vehicles * (fleet.fixed_cost.max() + scaled.most_for_time(longest)) + scaled.stops.all_surcharges
    return max(float(longest * fleet.rate.max() + by_vehicle), 1.0)


def priorities(penalties: np.ndarray) -> np.ndarray:
    """Returns a key that puts required stops first, and then the dearest to leave out, if the penalties are ranks."""
    are_ranks = len(np.unique(penalties)) <= _MOST_RANKS
    return -penalties if are_ranks else np.isfinite(penalties)
