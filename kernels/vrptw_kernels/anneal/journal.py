"""Keeping or undoing a step: only the blocks of nodes and the routes that it changed are copied."""

from vrptw_kernels.anneal.layout import BLOCK, BLOCK_BITS, NO_KIND, Chain, Instance, Routes
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store


@inline
def mark(chain: Chain, node: int) -> None:
    chain.is_dirty[node >> BLOCK_BITS] = 1


@inline
def touch(chain: Chain, route: int) -> None:
    if not chain.is_touched[route]:
        chain.is_touched[route] = 1
        chain.touched[chain.touched_count] = route
        chain.touched_count += 1


@inline
def blocks_in_use(instance: Instance, chain: Chain) -> int:
    return (instance.first_start + chain.route_span + BLOCK - 1) // BLOCK


@inline
def copy_lanes(source: Routes, target: Routes, node: int) -> None:
    store(target.succ, node, load(source.succ, node))
    store(target.pred, node, load(source.pred, node))
    store(target.route, node, load(source.route, node))
    store(target.next_place, node, load(source.next_place, node))
    store(target.departure, node, load(source.departure, node))
    store(target.latest_next, node, load(source.latest_next, node))
    store(target.arc_distance, node, load(source.arc_distance, node))
    store(target.arc_duration, node, load(source.arc_duration, node))
    store(target.room, node, load(source.room, node))


@helper
def _copy_changes(instance: Instance, chain: Chain, source: Routes, target: Routes) -> None:
    count = 0
    for block in range(blocks_in_use(instance, chain)):
        chain.blocks[count] = block
        count += chain.is_dirty[block]  # Not a branch, which would mispredict half of the time.
        chain.is_dirty[block] = 0
    for index in range(count):
        for lane in range(0, BLOCK, WIDTH):
            copy_lanes(source, target, chain.blocks[index] * BLOCK + lane)
    for index in range(chain.touched_count):
        route = chain.touched[index]
        chain.is_touched[route] = 0
        target.kind[route] = source.kind[route]
        target.size[route] = source.size[route]
        target.distance[route] = source.distance[route]
        target.place[instance.first_start + route] = source.place[instance.first_start + route]
        target.load[0, route] = source.load[0, route]
        for measure in range(1, instance.load_count):
            target.load[measure, route] = source.load[measure, route]
    for index in range(chain.pending_count):
        chain.is_pending[chain.pending[index]] = 0
    while chain.route_span > 0 and source.kind[chain.route_span - 1] == NO_KIND:
        chain.route_span -= 1
    chain.touched_count = chain.pending_count = chain.gap_count = 0
    chain.change = chain.owed = 0.0


@inline
def count_vehicle(chain: Chain, kind: int, taken: int) -> None:
    if kind != NO_KIND:
        chain.spare[kind] -= taken
        chain.route_count += taken


@inline
def keep_step(instance: Instance, chain: Chain) -> None:
    chain.cost += chain.change
    _copy_changes(instance, chain, chain.now, chain.saved)


@helper
def undo_step(instance: Instance, chain: Chain) -> None:
    for index in range(chain.touched_count):
        route = chain.touched[index]
        if chain.now.kind[route] != chain.saved.kind[route]:
            count_vehicle(chain, chain.now.kind[route], -1)
            count_vehicle(chain, chain.saved.kind[route], 1)
    _copy_changes(instance, chain, chain.saved, chain.now)
