"""Last in, first out: the shipments on board form a stack, and only its top can be delivered."""

from vrptw_kernels.anneal.layout import NO_NODE, IntByKind, IntByNode, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain
from vrptw_kernels.anneal.rules.shipments import ShipmentsInstance
from vrptw_kernels.toolchain.jit import helper, inline


class LifoInstance(ShipmentsInstance, optional=True):
    has_lifo: bool
    lifo: IntByKind


class LifoChain(RichChain, optional=True):
    top: IntByNode  # The pickup of the last shipment that is on board after the node, or NO_NODE.


def prepare(instance: LifoInstance, data: RuleData) -> None:
    if instance.has_shipments and data.fleet.lifo.any():
        instance.has_lifo = True


@helper
def refresh(instance: LifoInstance, chain: LifoChain, route: int) -> bool:
    now, node = chain.now, instance.first_start + route
    if not instance.lifo[now.kind[route]]:
        return True
    top = chain.top[node] = NO_NODE
    while now.succ[node] < instance.first_start:
        node = now.succ[node]
        if instance.is_delivery[node]:
            if top != instance.other_end[node]:
                return False
            top = chain.top[now.pred[top]]
        elif instance.other_end[node] != NO_NODE:
            top = node
        chain.top[node] = top
    return True


@inline
def admits_delivery(instance: LifoInstance, chain: LifoChain, delivery: int, after: int, delivery_after: int) -> bool:
    """Between the two ends, all that is loaded must come off, and nothing else. Then the top is the same at both."""
    if not instance.lifo[chain.now.kind[chain.now.route[after]]]:
        return True
    return chain.top[after] == chain.top[delivery_after]


@inline
def delivery_before(instance: LifoInstance, chain: LifoChain, after: int) -> int:
    if not instance.lifo[chain.now.kind[chain.now.route[after]]] or chain.top[after] == NO_NODE:
        return NO_NODE
    return instance.other_end[chain.top[after]]
