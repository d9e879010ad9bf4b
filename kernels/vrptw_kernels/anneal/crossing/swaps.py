"""Finding the swaps between two parents, and making one in the draft."""

from vrptw_kernels.anneal.crossing.layout import DEPOT, NO_SWAP, Links, Nest
from vrptw_kernels.anneal.layout import Instance
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _enrol(nest: Nest, stop: int, one: Links, other: Links, count: int) -> int:
    """Follows an arc of one parent forward and of the other backward, until the depot or a full circle."""
    while stop != DEPOT and nest.swap[stop] == NO_SWAP:
        nest.swap[stop], nest.members[count] = nest.swap_count, stop
        count += 1
        stop = other.pred[one.succ[stop]] if one.succ[stop] != DEPOT else DEPOT
    return count


@helper
def find_swaps(instance: Instance, nest: Nest) -> None:
    """The draft starts as the mother."""
    mother, father, draft = nest.mother, nest.father, nest.draft
    for stop in range(instance.stop_count):
        nest.swap[stop] = NO_SWAP
        draft.succ[stop], draft.pred[stop] = mother.succ[stop], mother.pred[stop]
    nest.swap_count = count = 0
    for stop in range(instance.stop_count):
        if nest.swap[stop] == NO_SWAP and mother.succ[stop] != father.succ[stop]:
            count = _enrol(nest, stop, mother, father, count)
            if father.succ[stop] != DEPOT:
                count = _enrol(nest, mother.pred[father.succ[stop]], father, mother, count)
            nest.order[nest.swap_count], nest.is_taken[nest.swap_count] = nest.swap_count, 0
            nest.swap_count += 1
            nest.first_member[nest.swap_count] = count


@inline
def size_of(nest: Nest, swap: int) -> int:
    return nest.first_member[swap + 1] - nest.first_member[swap]


@helper
def flip(nest: Nest, swap: int) -> None:
    """Takes a swap, or gives it back."""
    draft = nest.draft
    nest.is_taken[swap] = not nest.is_taken[swap]
    for index in range(nest.first_member[swap], nest.first_member[swap + 1]):
        if draft.succ[nest.members[index]] != DEPOT:
            draft.pred[draft.succ[nest.members[index]]] = DEPOT
    for index in range(nest.first_member[swap], nest.first_member[swap + 1]):
        stop = nest.members[index]
        draft.succ[stop] = nest.father.succ[stop] if nest.is_taken[swap] else nest.mother.succ[stop]
        if draft.succ[stop] != DEPOT:
            draft.pred[draft.succ[stop]] = stop
