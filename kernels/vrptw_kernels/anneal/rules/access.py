"""Which vehicles may serve a stop."""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_ROUTES, MAX_STOPS, PlainChain, PlainInstance, RuleData
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Stored


class AccessInstance(PlainInstance):
    has_access_rules: bool
    allowed: Annotated[np.ndarray, Stored("u1", MAX_STOPS * MAX_ROUTES // 8)]  # Bit `stop * kind_count + kind`.


def prepare(instance: AccessInstance, data: RuleData) -> None:
    instance.has_access_rules = not data.stops.allowed.all()
    instance.has_rules |= instance.has_access_rules
    allowed = np.packbits(data.stops.allowed, bitorder="little")
    instance.allowed[: len(allowed)] = allowed


@inline
def allows(instance: AccessInstance, chain: PlainChain, stop: int, kind: int) -> bool:
    bit = stop * instance.kind_count + kind
    return (instance.allowed[bit >> 3] >> (bit & 7)) & 1 == 1


@helper
def holds(instance: AccessInstance, chain: PlainChain, route: int) -> bool:
    now = chain.now
    node = now.succ[instance.first_start + route]
    while node < instance.first_start:
        if not allows(instance, chain, node, now.kind[route]):
            return False
        node = now.succ[node]
    return True
