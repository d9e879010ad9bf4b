"""Keeping or undoing a step: only the blocks of nodes and the routes that it changed are copied."""

from vrptw_kernels.anneal.layout import BLOCK, BLOCK_BITS, NO_KIND, Routes
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store


@inline
def mark(chain: RichChain, node: int) -> None:
    """Notes that the open step changes a node."""
    chain.is_dirty[node >> BLOCK_BITS] = 1


@inline
def _forget_summaries(instance: RichInstance, chain: RichChain, route: int) -> None:
    if instance.is_priced:
        chain.is_outlined[route] = chain.is_exact[route] = 0
    if instance.has_summaries:
        chain.is_summarised[route] = 0


@inline
def touch(instance: RichInstance, chain: RichChain, route: int) -> None:
    """Notes that the open step changes a route."""
    _forget_summaries(instance, chain, route)
    if not chain.is_touched[route]:
        chain.is_touched[route] = 1
        chain.touched[chain.touched_count] = route
        chain.touched_count += 1


@inline
def blocks_in_use(instance: RichInstance, chain: RichChain) -> int:
    return (instance.first_start + chain.route_span + BLOCK - 1) // BLOCK


@inline
def _copy_nodes(source: Routes, target: Routes, node: int) -> None:
    store(target.succ, node, load(source.succ, node))
    store(target.pred, node, load(source.pred, node))
    store(target.route, node, load(source.route, node))
    store(target.next_place, node, load(source.next_place, node))
    store(target.departure, node, load(source.departure, node))
    store(target.latest_next, node, load(source.latest_next, node))
    store(target.arc_distance, node, load(source.arc_distance, node))
    store(target.arc_duration, node, load(source.arc_duration, node))
    store(target.room, node, load(source.room, node))


@inline
def _copy_block(instance: RichInstance, source: Routes, target: Routes, block: int) -> None:
    for lane in range(0, BLOCK, WIDTH):
        node = block * BLOCK + lane
        _copy_nodes(source, target, node)
        if instance.has_reloads:
            store(target.via, node, load(source.via, node))
            store(target.to_reload, node, load(source.to_reload, node))
        if instance.has_splits:
            store(target.units, node, load(source.units, node))
        if instance.has_breaks:
            for stage in range(instance.most_stages):
                store(target.free_at[stage], node, load(source.free_at[stage], node))
                store(target.next_start_by[stage], node, load(source.next_start_by[stage], node))


@inline
def _copy_route(instance: RichInstance, chain: RichChain, source: Routes, target: Routes, route: int) -> None:
    target.kind[route] = source.kind[route]
    target.size[route] = source.size[route]
    target.distance[route] = source.distance[route]
    target.place[instance.first_start + route] = source.place[instance.first_start + route]
    target.load[0, route] = source.load[0, route]
    for measure in range(1, instance.load_count):
        target.load[measure, route] = source.load[measure, route]
    if instance.has_surcharges:
        target.surcharge[route] = source.surcharge[route]
    if instance.is_priced:
        target.cost[route] = source.cost[route]
        target.duration[route] = source.duration[route]
        target.driving[route] = source.driving[route]
        target.surplus[route] = source.surplus[route]
        chain.is_exact[route] = 1


@helper
def _copy_changes(instance: RichInstance, chain: RichChain, source: Routes, target: Routes) -> None:
    count = 0
    for block in range(blocks_in_use(instance, chain)):
        chain.blocks[count] = block
        count += chain.is_dirty[block]  # A branch here would mispredict half of the time.
        chain.is_dirty[block] = 0
    for index in range(count):
        _copy_block(instance, source, target, chain.blocks[index])
    for index in range(chain.touched_count):
        chain.is_touched[chain.touched[index]] = 0
        _copy_route(instance, chain, source, target, chain.touched[index])
    for index in range(chain.pending_count):
        chain.is_pending[chain.pending[index]] = 0
    while chain.route_span > 0 and source.kind[chain.route_span - 1] == NO_KIND:
        chain.route_span -= 1
    chain.touched_count = chain.pending_count = chain.gap_count = 0
    chain.change = chain.owed = 0.0


@inline
def count_vehicle(chain: RichChain, kind: int, taken: int) -> None:
    if kind != NO_KIND:
        chain.spare[kind] -= taken
        chain.route_count += taken


@inline
def keep_step(instance: RichInstance, chain: RichChain) -> None:
    chain.cost += chain.change
    _copy_changes(instance, chain, chain.now, chain.saved)


@helper
def undo_step(instance: RichInstance, chain: RichChain) -> None:
    for index in range(chain.touched_count):
        route = chain.touched[index]
        _forget_summaries(instance, chain, route)
        if chain.now.kind[route] != chain.saved.kind[route]:
            count_vehicle(chain, chain.now.kind[route], -1)
            count_vehicle(chain, chain.saved.kind[route], 1)
    _copy_changes(instance, chain, chain.saved, chain.now)
