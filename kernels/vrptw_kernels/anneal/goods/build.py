"""The annealer for goods is the priced one with these helpers replaced in their turn.

A reload is no node, but part of the arc between two stops, so the moves carry it along without knowing. The priced
times ignore reloading times and releases, and stay as a sieve. A route's *tally* has its loads and its trips' times.
"""

from typing import Any

from vrptw_kernels.anneal import entry, fleet_moves, moves, pool, ruin
from vrptw_kernels.anneal.crossing import breed
from vrptw_kernels.anneal.goods import offers, orders, removal, routes, step, trips, walk
from vrptw_kernels.anneal.goods import recreate as goods_recreate
from vrptw_kernels.anneal.priced import balance, build, recreate, times
from vrptw_kernels.anneal.priced import offers as priced_offers
from vrptw_kernels.anneal.priced import routes as priced_routes
from vrptw_kernels.anneal.priced import step as priced_step
from vrptw_kernels.anneal.priced import walk as priced_walk
from vrptw_kernels.toolchain.variants import variant

_REPLACEMENTS: dict[Any, Any] = {
    breed.breed: step.breed,
    pool.is_absent: orders.is_absent,
    pool.charge_absence: orders.charge_absence,
    pool.recall: orders.recall,
    recreate.awaits_a_place: orders.awaits_a_place,
    recreate.worth: orders.worth,
    balance.measure_with: orders.measure_with,
    priced_routes.touch: routes.touch,
    priced_routes.set_arc: routes.set_arc,
    priced_routes.refresh_route: routes.refresh_route,
    fleet_moves.carries: routes.carries,
    fleet_moves.change_kind: routes.change_kind,
    fleet_moves.graft: trips.graft,
    moves.can_exchange: trips.can_exchange,
    priced_routes.remove_after: removal.remove_after,
    ruin.remove_string: removal.remove_string,
    priced_routes.lay_path: walk.lay_path,
    priced_walk.held_until: walk.held_until,
    priced_walk.barred: walk.barred,
    priced_walk.walk: walk.walk,
    priced_offers.price_after: offers.price_after,
    priced_offers.detour_taken: offers.detour_taken,
    priced_offers.lay_alone: offers.lay_alone,
    recreate.place: goods_recreate.place,
    recreate.recreate: goods_recreate.recreate,
    priced_step.settle: step.settle,
    priced_step.undo_step: step.undo_step,
    priced_step.sets_a_record: step.sets_a_record,
    times.copy_stages: step.copy_stages,
}
run = variant(entry.run, "goods", build.REPLACEMENTS | _REPLACEMENTS)
