"""Choosing the swaps of a draft. One swap alone mostly breaks routes, so others that make up for it are sought."""

import math

from vrptw_kernels.anneal.crossing.estimate import try_flip
from vrptw_kernels.anneal.crossing.layout import DEPOT, NO_SWAP, Nest
from vrptw_kernels.anneal.crossing.swaps import size_of
from vrptw_kernels.anneal.layout import Arcs, Instance
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_FLIPS, _MOST_IDLE_FLIPS, _TENURE = 12, 2, 5
_LEAST_GAIN = 0.5


@inline
def _take_smaller_neighbours(instance: Instance, arcs: Arcs, nest: Nest, centre: int) -> float:
    mother, father, change = nest.mother, nest.father, 0.0
    for index in range(nest.first_member[centre], nest.first_member[centre + 1]):
        member = nest.members[index]
        for stop in (mother.succ[member], father.succ[member], mother.pred[member], father.pred[member]):
            swap = NO_SWAP if stop == DEPOT else nest.swap[stop]
            if swap != NO_SWAP and not nest.is_taken[swap] and size_of(nest, swap) <= size_of(nest, centre):
                change += try_flip(instance, arcs, nest, swap, True)
    return change


@inline
def _best_flip(instance: Instance, arcs: Arcs, nest: Nest, turn: int) -> int:
    """Among the swaps that are taken, and those on a broken route."""
    for swap in range(nest.swap_count):
        nest.is_wanted[swap] = nest.is_taken[swap]
    for index in range(nest.first_member[nest.swap_count]):
        nest.is_wanted[nest.swap[nest.members[index]]] |= nest.is_broken[nest.members[index]]
    best, least = NO_SWAP, math.inf
    for swap in range(nest.swap_count):
        if nest.is_wanted[swap] and nest.frozen_until[swap] <= turn:
            change = try_flip(instance, arcs, nest, swap, False)
            if change < least:
                best, least = swap, change
    return best


@inline
def _remember(nest: Nest) -> None:
    for swap in range(nest.swap_count):
        nest.was_taken[swap] = nest.is_taken[swap]


@helper
def draft_around(instance: Instance, arcs: Arcs, nest: Nest, centre: int, widely: bool) -> float:
    """A short tabu search among the drafts that take `centre`. Returns the estimate, less the mother's."""
    for swap in range(nest.swap_count):
        nest.frozen_until[swap] = 0
        if nest.is_taken[swap]:
            try_flip(instance, arcs, nest, swap, True)
    nest.frozen_until[centre] = _MOST_FLIPS
    change = try_flip(instance, arcs, nest, centre, True)
    if widely:
        change += _take_smaller_neighbours(instance, arcs, nest, centre)
    least, idle = change, 0
    _remember(nest)
    for turn in range(_MOST_FLIPS):
        swap = _best_flip(instance, arcs, nest, turn) if idle <= _MOST_IDLE_FLIPS else NO_SWAP
        if swap == NO_SWAP:
            break
        change += try_flip(instance, arcs, nest, swap, True)
        nest.frozen_until[swap], idle = turn + 1 + _TENURE, idle + 1
        if change < least - _LEAST_GAIN:
            least, idle = change, 0
            _remember(nest)
    for swap in range(nest.swap_count):
        if nest.is_taken[swap] != nest.was_taken[swap]:
            try_flip(instance, arcs, nest, swap, True)
    return least
