"""The end of a step with goods."""

from vrptw_kernels.anneal.crossing.layout import Nest
from vrptw_kernels.anneal.goods.orders import keeps_wholes
from vrptw_kernels.anneal.goods.tally import tally
from vrptw_kernels.anneal.journal import blocks_in_use
from vrptw_kernels.anneal.layout import BLOCK, Arcs, Chain, Instance, Routes
from vrptw_kernels.anneal.priced.step import sets_a_record as priced_sets_a_record
from vrptw_kernels.anneal.priced.step import settle as priced_settle
from vrptw_kernels.anneal.priced.step import undo_step as priced_undo_step
from vrptw_kernels.anneal.priced.times import copy_stages as priced_copy_stages
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store


@helper
def settle(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    for index in range(chain.touched_count):
        if chain.now.size[chain.touched[index]] > 0 and not tally(instance, chain, chain.touched[index]):
            return False
    return keeps_wholes(instance, chain) and priced_settle(instance, arcs, chain)


@helper
def undo_step(instance: Instance, chain: Chain) -> None:
    for index in range(chain.touched_count):
        chain.is_tallied[chain.touched[index]] = 0
    priced_undo_step(instance, chain)


@inline
def copy_stages(instance: Instance, chain: Chain, source: Routes, target: Routes) -> None:
    """And the reloads."""
    priced_copy_stages(instance, chain, source, target)
    for block in range(blocks_in_use(instance, chain) if instance.reload_count > 0 else 0):
        for node in range(block * BLOCK, (block + chain.is_dirty[block]) * BLOCK, WIDTH):
            store(target.via, node, load(source.via, node))
            store(target.to_reload, node, load(source.to_reload, node))


@inline
def sets_a_record(chain: Chain) -> bool:
    if not priced_sets_a_record(chain):
        return False
    for node in range(0, chain.reloading_nodes, WIDTH):
        store(chain.best_via, node, load(chain.now.via, node))
    return True


@inline
def breed(instance: Instance, arcs: Arcs, chain: Chain, nest: Nest, children: int) -> bool:
    """Swaps would part shipments and lose reloads, so this build leaves crossing out."""
    return False
