"""One annealing step, and the loop around it."""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.fleet_moves import downsize, graft, retype
from vrptw_kernels.anneal.journal import blocks_in_use, keep_step, undo_step
from vrptw_kernels.anneal.layout import BLOCK, NO_NODE, UNPLACED, Arcs, Chain, Instance
from vrptw_kernels.anneal.moves import exchange_at_gaps, exchange_near, or_opt, split_route
from vrptw_kernels.anneal.pool import raise_prices, recall_some, update_pool
from vrptw_kernels.anneal.recreate import recreate, sort_pending
from vrptw_kernels.anneal.ruin import ruin
from vrptw_kernels.anneal.rules.spans import excess_wait
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store

_FOCUS_REACH = 6


class OpenStep(NamedTuple):
    """One that is neither whole nor in need of repair has failed."""

    allowance: float
    is_whole: bool
    needs_repair: bool
    is_thorough: bool  # It looks everywhere and never gives up: later changes may still pay for earlier ones.
    eagerness: float


@inline
def _happens(chain: Chain, probability: float) -> bool:
    return uniform(chain) < probability


@inline
def _draw_seed(instance: Instance, chain: Chain) -> int:
    """A stop to work around. Draws come from a window that sweeps over the stops, so its matrix rows stay in cache."""
    if chain.focus_count > 0:
        rank = below(chain, min(instance.stop_count, _FOCUS_REACH)) if _happens(chain, 0.5) else 0
        return instance.neighbours[chain.focus[below(chain, chain.focus_count)], rank]
    if chain.pool_count > 0 and _happens(chain, 0.5):
        return chain.pool[below(chain, chain.pool_count)]
    return ((chain.steps >> instance.tuning.dwell_bits) + below(chain, instance.tuning.window)) % instance.stop_count


@inline
def _break_up(instance: Instance, arcs: Arcs, chain: Chain, seed: int) -> bool:
    """Ruins the routes around the seed, now and then with a change to their structure."""
    tuning = instance.tuning
    if chain.now.route[seed] != UNPLACED:
        if _happens(chain, tuning.tail_exchange) and not exchange_near(instance, arcs, chain, seed):
            undo_step(instance, chain)
        if _happens(chain, tuning.route_split) and not split_route(instance, arcs, chain, seed):
            return False
    if not ruin(instance, arcs, chain, seed):
        return False
    if _happens(chain, tuning.gap_exchange) and not exchange_at_gaps(instance, arcs, chain):
        return False
    return instance.kind_count == 1 or not _happens(chain, tuning.retype) or retype(instance, arcs, chain)


@inline
def open_step(instance: Instance, arcs: Arcs, chain: Chain, temperature: float) -> OpenStep:
    """All that comes before the repair."""
    tuning, eagerness = instance.tuning, 1.0
    # The threshold is drawn first, so that a repair can be abandoned as soon as it is past it.
    allowance = -temperature * math.log(uniform(chain))
    seed = _draw_seed(instance, chain)
    if _happens(chain, tuning.or_opt) and chain.now.route[seed] != UNPLACED:
        return OpenStep(allowance, or_opt(instance, arcs, chain, seed, allowance), False, False, eagerness)
    if not _break_up(instance, arcs, chain, seed):
        return OpenStep(allowance, False, False, False, eagerness)
    if chain.pool_count > 0 or instance.has_optional:
        recall_some(instance, chain, seed)
        eagerness = 1.0 if _happens(chain, 0.5) else 1.0 / uniform(chain)
    sort_pending(instance, chain)
    if _happens(chain, tuning.graft) and not graft(instance, arcs, chain):
        return OpenStep(allowance, False, False, False, eagerness)
    return OpenStep(allowance, False, True, _happens(chain, tuning.thorough), eagerness)


@inline
def repair_allowance(step: OpenStep) -> float:
    return math.inf if step.is_thorough else step.allowance


@inline
def finish_repair(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    return instance.kind_count == 1 or not _happens(chain, 0.5) or downsize(instance, arcs, chain)


@helper
def keeps_span_rules(instance: Instance, arcs: Arcs, chain: Chain) -> bool:
    for index in range(chain.touched_count if instance.has_span_rules else 0):
        route = chain.touched[index]
        if chain.now.size[route] > 0 and excess_wait(instance, arcs, chain.now, route, NO_NODE, NO_NODE) > 0:
            return False
    return True


@inline
def is_acceptable(instance: Instance, arcs: Arcs, chain: Chain, allowance: float) -> bool:
    return chain.change + chain.owed < allowance and keeps_span_rules(instance, arcs, chain)


@inline
def sets_a_record(chain: Chain) -> bool:
    """Takes the present score as the best, if it is."""
    if chain.pool_count < chain.best_missing or (
        chain.pool_count == chain.best_missing and chain.cost < chain.best_cost
    ):
        chain.best_missing, chain.best_cost = chain.pool_count, chain.cost
        return True
    return False


@helper
def accept(instance: Instance, chain: Chain) -> None:
    """Keeps the open step, and remembers the plan if it is the best so far."""
    if chain.pool_count > 0 or chain.owed != 0.0:
        update_pool(instance, chain)
    keep_step(instance, chain)
    if sets_a_record(chain):
        chain.best_span = chain.route_span
        for node in range(0, blocks_in_use(instance, chain) * BLOCK, WIDTH):
            store(chain.best_succ, node, load(chain.now.succ, node))
        for route in range(0, chain.route_span, WIDTH):
            store(chain.best_kind, route, load(chain.now.kind, route))


@inline
def close_step(instance: Instance, chain: Chain, is_kept: bool) -> None:
    if is_kept:
        accept(instance, chain)
    else:
        undo_step(instance, chain)
    raise_prices(chain)
    chain.steps += 1


@helper
def anneal(instance: Instance, arcs: Arcs, chain: Chain, steps: int, temperature: float) -> None:
    """Makes `steps` steps at one temperature."""
    for _ in range(steps):
        step = open_step(instance, arcs, chain, temperature)
        is_whole = step.is_whole
        if step.needs_repair:
            is_whole = recreate(instance, arcs, chain, repair_allowance(step), step.is_thorough, True, step.eagerness)
            is_whole = is_whole and finish_repair(instance, arcs, chain)
        close_step(instance, chain, is_whole and is_acceptable(instance, arcs, chain, step.allowance))
