"""One annealing step, and the loop around it."""

import math
from typing import NamedTuple

from vrptw_kernels.anneal.chance import below, uniform
from vrptw_kernels.anneal.costs import settle_step
from vrptw_kernels.anneal.fleet_moves import change_vehicle, downsize, force_string
from vrptw_kernels.anneal.journal import blocks_in_use, keep_step, undo_step
from vrptw_kernels.anneal.layout import BLOCK, UNPLACED, Arcs
from vrptw_kernels.anneal.moves import exchange_at_gaps, exchange_near, or_opt, split_route
from vrptw_kernels.anneal.pool import is_absent, raise_prices, recall_some, update_pool
from vrptw_kernels.anneal.recreate import recreate, sort_pending
from vrptw_kernels.anneal.reload_moves import change_a_reload, drop_reloads
from vrptw_kernels.anneal.ruin import ruin
from vrptw_kernels.anneal.rules.balance import set_level, update_peak
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.minimums import shortfall_change
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store

_FOCUS_REACH = 6
_DROP_RELOADS_FIRST, _DROP_RELOADS_LAST = 0.7, 0.9  # Probabilities, before and after a repair.


class OpenStep(NamedTuple):
    """A step that is neither whole nor in need of repair has failed."""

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
    """Returns a stop to work around, from a window that sweeps over the stops so that its rows stay in the cache."""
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
    return (
        instance.kind_count == 1 or not _happens(chain, tuning.vehicle_change) or change_vehicle(instance, arcs, chain)
    )


@inline
def _open_step(instance: Instance, arcs: Arcs, chain: Chain, temperature: float) -> OpenStep:
    """Does all that comes before the repair."""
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
    if _happens(chain, tuning.forced_string) and not force_string(instance, arcs, chain):
        return OpenStep(allowance, False, False, False, eagerness)
    return OpenStep(allowance, False, True, _happens(chain, tuning.thorough), eagerness)


@inline
def _repair(instance: Instance, arcs: Arcs, chain: Chain, step: OpenStep) -> bool:
    """Puts the pending stops back, and tidies up the vehicles and their reloads."""
    if instance.has_reloads:
        if _happens(chain, _DROP_RELOADS_FIRST) and not drop_reloads(instance, arcs, chain):
            return False
        if _happens(chain, instance.tuning.forced_string) and not change_a_reload(instance, arcs, chain):
            return False
    allowance = math.inf if step.is_thorough else step.allowance
    if not recreate(instance, arcs, chain, allowance, step.is_thorough, True, step.eagerness):
        return False
    if instance.has_reloads and _happens(chain, _DROP_RELOADS_LAST) and not drop_reloads(instance, arcs, chain):
        return False
    return instance.kind_count == 1 or not _happens(chain, 0.5) or downsize(instance, arcs, chain)


@inline
def _is_acceptable(instance: Instance, arcs: Arcs, chain: Chain, allowance: float) -> bool:
    """Only a step that promises to be kept pays for being priced exactly."""
    if instance.is_priced:
        for_minimums = chain.shortfall_price * shortfall_change(instance, chain) if instance.has_minimums else 0.0
        allowance -= chain.owed + for_minimums
        return chain.change < allowance and settle_step(instance, arcs, chain) and chain.change < allowance
    return chain.change + chain.owed < allowance and (not instance.has_rules or settle_step(instance, arcs, chain))


@helper
def _keep_priced_step(instance: Instance, chain: Chain) -> None:
    """Works out the true cost afresh, since the step's change includes the rules' prices."""
    now, saved, change = chain.now, chain.saved, 0.0
    for index in range(chain.touched_count):
        route = chain.touched[index]
        before = saved.cost[route] if saved.size[route] > 0 else 0.0
        change += (now.cost[route] if now.size[route] > 0 else 0.0) - before
        if instance.has_surcharges:
            change += now.surcharge[route] * (now.size[route] > 0) - saved.surcharge[route] * (saved.size[route] > 0)
    if instance.has_optional:
        for index in range(chain.pending_count):
            stop = chain.pending[index]
            if instance.penalty[stop] < math.inf:
                more_absent = int(is_absent(instance, now, stop)) - int(is_absent(instance, saved, stop))
                change += instance.penalty[stop] * more_absent
    chain.cost_without_balance += change
    if instance.has_minimums:
        chain.shortfall += shortfall_change(instance, chain)
    keep_step(instance, chain)
    if instance.has_balance:
        update_peak(instance, chain)
    chain.cost = chain.cost_without_balance + instance.balance_cost * chain.peak


@inline
def _is_best_so_far(instance: Instance, chain: Chain) -> bool:
    if chain.pool_count != chain.best_missing:
        return chain.pool_count < chain.best_missing
    if instance.has_minimums and chain.shortfall != chain.best_shortfall:
        return chain.shortfall < chain.best_shortfall
    return chain.cost < chain.best_cost


@helper
def accept(instance: Instance, chain: Chain) -> None:
    """Keeps the open step, and remembers the plan if it is the best so far."""
    if chain.pool_count > 0 or chain.owed != 0.0:
        update_pool(instance, chain)
    if instance.is_priced:
        _keep_priced_step(instance, chain)
    else:
        keep_step(instance, chain)
    if not _is_best_so_far(instance, chain):
        return
    chain.best_missing, chain.best_cost, chain.best_span = chain.pool_count, chain.cost, chain.route_span
    for node in range(0, blocks_in_use(instance, chain) * BLOCK, WIDTH):
        store(chain.best_succ, node, load(chain.now.succ, node))
    for route in range(0, chain.route_span, WIDTH):
        store(chain.best_kind, route, load(chain.now.kind, route))
    if instance.is_priced:
        chain.best_shortfall, chain.best_peak = chain.shortfall, chain.peak
    if instance.has_splits:
        for node in range(0, instance.first_start, WIDTH):
            store(chain.best_units, node, load(chain.now.units, node))
    if instance.has_reloads:
        for node in range(0, instance.first_start, WIDTH):
            store(chain.best_via, node, load(chain.now.via, node))


@helper
def anneal(instance: Instance, arcs: Arcs, chain: Chain, steps: int, temperature: float) -> None:
    """Makes `steps` steps at one temperature."""
    if instance.has_balance:
        set_level(instance, chain)
    for _ in range(steps):
        step = _open_step(instance, arcs, chain, temperature)
        is_whole = _repair(instance, arcs, chain, step) if step.needs_repair else step.is_whole
        if is_whole and _is_acceptable(instance, arcs, chain, step.allowance):
            accept(instance, chain)
        else:
            undo_step(instance, chain)
        raise_prices(chain)
        chain.steps += 1
