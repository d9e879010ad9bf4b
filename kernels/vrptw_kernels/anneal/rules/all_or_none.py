"""Lists of optional stops that are all served or none."""

import math

from vrptw_kernels.anneal.layout import UNPLACED, Arcs, IntByStop, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.goods_data import NO_LABEL, rings
from vrptw_kernels.toolchain.jit import helper


class AllOrNoneInstance(RichInstance, optional=True):
    has_all_or_none: bool
    next_listed: IntByStop  # It goes round the stops of a list.


def prepare(instance: AllOrNoneInstance, data: RuleData) -> None:
    if data.goods and (data.goods.cargo.whole != NO_LABEL).any():
        instance.has_all_or_none = True
        instance.next_listed[: instance.stop_count] = rings(data.goods.cargo.whole)[0]


@helper
def absence_price(instance: AllOrNoneInstance, chain: RichChain, stop: int) -> float:
    """Returns what it costs to leave out a stop of a list. Once one is served, the others must follow.

    The first to be placed stands for them all. In every other step it stands only for itself, so that leaving them all
    out is tried too.
    """
    total, other = chain.price[stop], instance.next_listed[stop]
    while other != stop:
        if chain.now.route[other] != UNPLACED:
            return math.inf
        if chain.steps % 2 == 0:
            total += chain.price[other]
        other = instance.next_listed[other]
    return total


@helper
def step_holds(instance: AllOrNoneInstance, arcs: Arcs, chain: RichChain) -> bool:
    for index in range(chain.pending_count):
        stop = other = chain.pending[index]
        while instance.next_listed[other] != stop:
            other = instance.next_listed[other]
            if (chain.now.route[other] == UNPLACED) != (chain.now.route[stop] == UNPLACED):
                return False
    return True
