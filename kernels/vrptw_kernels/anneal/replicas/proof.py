"""A faulty card may answer without an error, so the host drives its routes once more."""

from vrptw_kernels.anneal.replicas.carving import carve
from vrptw_kernels.anneal.replicas.layout import Facts
from vrptw_kernels.anneal.replicas.planting import clear, harvest, plant
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.jit import kernel


@kernel
def prove(
    stops: Array,
    kinds: Array,
    allowed: Array,
    matrices: Array,
    groups: Array,
    instances: Array,
    arcs: Array,
    chains: Array,
) -> bool:
    """Whether all routes hold. It leaves each group as the harvest of no steps, with its cost."""
    facts, instance, chain = Facts(stops, kinds, allowed, matrices), instances[0], chains[0]
    for number in range(len(groups)):
        carve(facts, groups[number], instance, arcs, 0, 1)
        clear(instance, chain, 0, 1)
        if not plant(groups[number], instance, arcs, chain, 0, 0):
            return False
        harvest(groups[number], chains, 0, 1)
    return True
