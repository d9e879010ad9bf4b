"""Finding the cycles between two parents, and making one in the draft."""

from vrptw_kernels.anneal.crossing.layout import DEPOT, NO_CYCLE, Crossover, PlanLinks
from vrptw_kernels.anneal.rules.hooks import Instance
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _enrol(eax: Crossover, stop: int, one: PlanLinks, other: PlanLinks, count: int) -> int:
    """Follows an arc of one parent forward and of the other backward, until the depot or a full circle."""
    while stop != DEPOT and eax.cycle[stop] == NO_CYCLE:
        eax.cycle[stop], eax.members[count] = eax.cycle_count, stop
        count += 1
        stop = other.pred[one.succ[stop]] if one.succ[stop] != DEPOT else DEPOT
    return count


@helper
def find_cycles(instance: Instance, eax: Crossover) -> None:
    """The draft starts as the mother."""
    mother, father, draft = eax.mother, eax.father, eax.draft
    for stop in range(instance.stop_count):
        eax.cycle[stop] = NO_CYCLE
        draft.succ[stop], draft.pred[stop] = mother.succ[stop], mother.pred[stop]
    eax.cycle_count = count = 0
    for stop in range(instance.stop_count):
        if eax.cycle[stop] == NO_CYCLE and mother.succ[stop] != father.succ[stop]:
            count = _enrol(eax, stop, mother, father, count)
            if father.succ[stop] != DEPOT:
                count = _enrol(eax, mother.pred[father.succ[stop]], father, mother, count)
            eax.order[eax.cycle_count], eax.is_taken[eax.cycle_count] = eax.cycle_count, 0
            eax.cycle_count += 1
            eax.first_member[eax.cycle_count] = count


@inline
def size_of(eax: Crossover, cycle: int) -> int:
    return eax.first_member[cycle + 1] - eax.first_member[cycle]


@helper
def flip(eax: Crossover, cycle: int) -> None:
    """Takes a cycle, or gives it back."""
    draft = eax.draft
    eax.is_taken[cycle] = not eax.is_taken[cycle]
    for index in range(eax.first_member[cycle], eax.first_member[cycle + 1]):
        if draft.succ[eax.members[index]] != DEPOT:
            draft.pred[draft.succ[eax.members[index]]] = DEPOT
    for index in range(eax.first_member[cycle], eax.first_member[cycle + 1]):
        stop = eax.members[index]
        draft.succ[stop] = eax.father.succ[stop] if eax.is_taken[cycle] else eax.mother.succ[stop]
        if draft.succ[stop] != DEPOT:
            draft.pred[draft.succ[stop]] = stop
