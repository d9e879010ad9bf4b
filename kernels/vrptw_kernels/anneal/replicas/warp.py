"""The annealing step on a warp. Lane 0 alone writes to the chain; all lanes scan, and copy what a step changed."""

from vrptw_kernels.anneal import scan
from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.journal import blocks_in_use, copy_lanes
from vrptw_kernels.anneal.layout import BLINK_PERIOD, BLOCK, BLOCK_BITS, NO_NODE, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.recreate import place_or_leave, price_limits
from vrptw_kernels.anneal.scan import Best, better_of, longest_detour, probe_for, scan_lanes
from vrptw_kernels.anneal.step import OpenStep, close_step, finish_repair, is_acceptable, open_step, repair_allowance
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.variants import variant
from vrptw_kernels.toolchain.warps import WARP, from_leader, least_in_warp, warp_barrier


@inline
def _judge_lane(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, node: int, fits: bool, added: int, best: Best
) -> Best:
    return better_of(instance, arcs, chain, stop, node, added, best)


_scan_node = variant(scan_lanes, "warp", {scan.judge_lanes: _judge_lane})


@helper
def _cheapest_position(
    instance: Instance, arcs: Arcs, chain: Chain, lane: int, stop: int, limit: float, everywhere: bool, blinks: int
) -> tuple[int, float]:
    """Ties go to the lowest node, as they do when a CPU scans a group."""
    probe = probe_for(instance, stop, everywhere, blinks, False)
    best = Best(NO_NODE, limit, longest_detour(instance, limit))
    for node in range(lane, instance.first_start + chain.route_span, WARP):
        place = chain.now.place[node]
        distance, duration = arcs[probe.distances_in + place], arcs[probe.durations_in + place]
        best = _scan_node(instance, arcs, chain, probe, node, distance, duration, best)
    price, after = least_in_warp(best.price if best.after != NO_NODE else limit, best.after)
    return (after, price) if price < limit else (NO_NODE, limit)


@inline
def _repair(instance: Instance, arcs: Arcs, chain: Chain, lane: int, step: OpenStep) -> bool:
    """`recreate`, with a barrier around each scan. Only lane 0 has a step, and only its result counts."""
    index, goes_on, everywhere = 0, step.needs_repair, from_leader(int(step.is_thorough)) != 0
    while True:
        stop, left, limit, blinks = NO_NODE, 0.0, 0.0, 0
        while goes_on and stop == NO_NODE and index < chain.pending_count:
            if chain.now.route[chain.pending[index]] == UNPLACED:
                stop, blinks = chain.pending[index], below(chain, BLINK_PERIOD)
                left, limit = price_limits(instance, chain, stop, repair_allowance(step), step.eagerness)
            index += 1
        warp_barrier()
        stop = from_leader(stop)
        if stop == NO_NODE:
            return goes_on
        limit, blinks = from_leader(limit), from_leader(blinks)
        after, price = _cheapest_position(instance, arcs, chain, lane, stop, limit, everywhere, blinks)
        warp_barrier()
        goes_on = goes_on and place_or_leave(instance, arcs, chain, stop, after, price, left)


@inline
def _copy_changed_nodes(instance: Instance, chain: Chain, lane: int, is_kept: bool) -> None:
    """Leaves the journal no block to copy."""
    warp_barrier()
    blocks = blocks_in_use(instance, chain)
    for node in range(lane, blocks * BLOCK, WARP):
        if chain.is_dirty[node >> BLOCK_BITS]:
            copy_lanes(chain.now if is_kept else chain.saved, chain.saved if is_kept else chain.now, node)
    warp_barrier()
    if lane < blocks:
        chain.is_dirty[lane] = 0
    warp_barrier()


@helper
def anneal_together(instance: Instance, arcs: Arcs, chain: Chain, lane: int, steps: int, temperature: float) -> None:
    for _ in range(steps):
        step = OpenStep(0.0, False, False, False, 1.0)
        if lane == 0:
            step = open_step(instance, arcs, chain, temperature)
        is_whole = (
            _repair(instance, arcs, chain, lane, step) and finish_repair(instance, arcs, chain)
        ) or step.is_whole
        is_kept = from_leader(int(is_whole and is_acceptable(instance, arcs, chain, step.allowance))) != 0
        _copy_changed_nodes(instance, chain, lane, is_kept)
        if lane == 0:
            close_step(instance, chain, is_kept)
