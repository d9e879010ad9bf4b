"""Which vehicles may serve a stop."""

from vrptw_kernels.anneal.layout import Instance
from vrptw_kernels.toolchain.jit import inline


@inline
def is_allowed(instance: Instance, stop: int, kind: int) -> bool:
    bit = stop * instance.kind_count + kind
    return (instance.allowed[bit >> 3] >> (bit & 7)) & 1 == 1
