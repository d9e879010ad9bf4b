"""Choices, of whose stops one is served at most. The first stop leads the choice, and alone has its penalty."""

import numpy as np

from vrptw_kernels.anneal.layout import UNPLACED, IntByStop, Routes, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain
from vrptw_kernels.anneal.rules.splits import SplitsInstance, is_split
from vrptw_kernels.goods_data import rings
from vrptw_kernels.toolchain.jit import helper, inline


class ChoicesInstance(SplitsInstance, optional=True):
    has_choices: bool
    next_choice: IntByStop  # It goes round the stops of a choice.


def prepare(instance: ChoicesInstance, data: RuleData) -> None:
    if data.goods is None:
        return
    count = instance.stop_count
    instance.next_choice[:count], first = rings(data.goods.cargo.choice)
    follows = first != np.arange(count)
    instance.has_choices = bool(follows.any())
    instance.leader[:count][follows] = first[follows]
    instance.penalty[:count][follows] = 0.0
    instance.has_optional = bool(np.isfinite(instance.penalty[:count][~follows]).any())


@inline
def has_rival(instance: ChoicesInstance, routes: Routes, stop: int) -> bool:
    """Returns whether another stop of its choice is served."""
    other = instance.next_choice[stop]
    while other != stop and routes.route[other] == UNPLACED:
        other = instance.next_choice[other]
    return other != stop


@inline
def is_on_route(instance: ChoicesInstance, routes: Routes, stop: int, route: int) -> bool:
    """Returns whether another stop of its choice is on this route."""
    other = instance.next_choice[stop]
    while other != stop and routes.route[other] != route:
        other = instance.next_choice[other]
    return other != stop


@helper
def holds(instance: ChoicesInstance, chain: RichChain, route: int) -> bool:
    node = chain.now.succ[instance.first_start + route]
    while node < instance.first_start:
        if not is_split(instance, node) and has_rival(instance, chain.now, node):
            return False
        node = chain.now.succ[node]
    return True
