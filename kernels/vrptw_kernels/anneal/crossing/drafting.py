"""Choosing the cycles of a draft. One cycle alone mostly breaks routes, so others that make up for it are sought."""

import math

from vrptw_kernels.anneal.crossing.cycles import size_of
from vrptw_kernels.anneal.crossing.estimate import try_flip
from vrptw_kernels.anneal.crossing.layout import DEPOT, NO_CYCLE, Crossover
from vrptw_kernels.anneal.layout import Arcs
from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_FLIPS, _MOST_IDLE_FLIPS, _TENURE = 12, 2, 5
_LEAST_GAIN = 0.5


@inline
def _take_smaller_neighbours(instance: Instance, arcs: Arcs, eax: Crossover, centre: int) -> float:
    mother, father, change = eax.mother, eax.father, 0.0
    for index in range(eax.first_member[centre], eax.first_member[centre + 1]):
        member = eax.members[index]
        for stop in (mother.succ[member], father.succ[member], mother.pred[member], father.pred[member]):
            cycle = NO_CYCLE if stop == DEPOT else eax.cycle[stop]
            if cycle != NO_CYCLE and not eax.is_taken[cycle] and size_of(eax, cycle) <= size_of(eax, centre):
                change += try_flip(instance, arcs, eax, cycle, True)
    return change


@inline
def _best_flip(instance: Instance, arcs: Arcs, eax: Crossover, turn: int) -> int:
    """Among the cycles that are taken, and those on a broken route."""
    for cycle in range(eax.cycle_count):
        eax.is_wanted[cycle] = eax.is_taken[cycle]
    for index in range(eax.first_member[eax.cycle_count]):
        eax.is_wanted[eax.cycle[eax.members[index]]] |= eax.is_broken[eax.members[index]]
    best, least = NO_CYCLE, math.inf
    for cycle in range(eax.cycle_count):
        if eax.is_wanted[cycle] and eax.frozen_until[cycle] <= turn:
            change = try_flip(instance, arcs, eax, cycle, False)
            if change < least:
                best, least = cycle, change
    return best


@inline
def _remember(eax: Crossover) -> None:
    for cycle in range(eax.cycle_count):
        eax.was_taken[cycle] = eax.is_taken[cycle]


@helper
def draft_around(instance: Instance, arcs: Arcs, eax: Crossover, centre: int, widely: bool) -> float:
    """A short tabu search among the drafts that take `centre`. Returns the estimate, less the mother's."""
    for cycle in range(eax.cycle_count):
        eax.frozen_until[cycle] = 0
        if eax.is_taken[cycle]:
            try_flip(instance, arcs, eax, cycle, True)
    eax.frozen_until[centre] = _MOST_FLIPS
    change = try_flip(instance, arcs, eax, centre, True)
    if widely:
        change += _take_smaller_neighbours(instance, arcs, eax, centre)
    least, idle = change, 0
    _remember(eax)
    for turn in range(_MOST_FLIPS):
        cycle = _best_flip(instance, arcs, eax, turn) if idle <= _MOST_IDLE_FLIPS else NO_CYCLE
        if cycle == NO_CYCLE:
            break
        change += try_flip(instance, arcs, eax, cycle, True)
        eax.frozen_until[cycle], idle = turn + 1 + _TENURE, idle + 1
        if change < least - _LEAST_GAIN:
            least, idle = change, 0
            _remember(eax)
    for cycle in range(eax.cycle_count):
        if eax.is_taken[cycle] != eax.was_taken[cycle]:
            try_flip(instance, arcs, eax, cycle, True)
    return least
