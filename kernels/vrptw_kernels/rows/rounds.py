"""Rounds of steps against one plan: offers, their claims, and the commit of those that win."""

import numpy as np

from vrptw_kernels.rows.chance import draw, step_key
from vrptw_kernels.rows.edits import refresh, set_cell, set_depots
from vrptw_kernels.rows.layout import DRAW_THRESHOLD, POSITION_BITS, THRESHOLDS, UNPLACED, Control
from vrptw_kernels.rows.recreate import recreate
from vrptw_kernels.rows.ruin import ruin
from vrptw_kernels.rows.world import RouteRow, RowOffer, World
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Table


@inline
def _differ(one: RouteRow, other: RouteRow) -> bool:
    if one.size != other.size:
        return True
    for position in range(1, one.size + 1):  # noqa: SIM110 (Compiled code has no generators.)
        if one.place[position] != other.place[position]:
            return True
    return False


@inline
def _stop_claim(world: World, stop: int) -> int:
    """The claims on stops follow those on rows."""
    return len(world.rows) + stop


@inline
def _make_offer(world: World, offer: RowOffer, claims: np.ndarray, claim: int) -> None:
    """Writes down the rows that the step changed and the stops that it placed, and claims them."""
    step, written = world.step, 0
    offer.claim, offer.row_count, offer.taken_count = claim, 0, 0
    for route in range(step.route_count):
        row = world.rows[step.current[route]]
        if step.current[route] != step.row[route] and _differ(row, world.rows[step.row[route]]):
            offer.row[offer.row_count], offer.size[offer.row_count] = step.row[route], row.size
            offer.row_count += 1
            for position in range(row.size):
                offer.stops[written + position] = row.place[position + 1]
            written += row.size
            claims[step.row[route]] = claim
    for index in range(step.recalled_count):
        if step.pending[index] != UNPLACED:
            offer.taken[offer.taken_count] = step.pending[index]
            offer.taken_count += 1
            claims[_stop_claim(world, step.pending[index])] = claim


@inline
def _holds_its_claims(world: World, offer: RowOffer, claims: np.ndarray) -> bool:
    holds = True
    for index in range(offer.row_count):
        holds &= claims[offer.row[index]] == offer.claim
    for index in range(offer.taken_count):
        holds &= claims[_stop_claim(world, offer.taken[index])] == offer.claim
    return holds


@inline
def _is_turned(world: World, row: RouteRow, coin: int) -> bool:
    """A round trip without times costs the same both ways. Turning it lets an exchange of tails join two heads."""
    kind = world.kinds[row.kind]
    is_reversible = not world.facts.has_times and kind.start == kind.end
    return world.step.may_turn_rows != 0 and is_reversible and coin & 1 == 1


@inline
def _commit(world: World, offer: RowOffer) -> None:
    for index in range(offer.row_count):
        row = world.rows[offer.row[index]]
        for position in range(1, row.size + 1):
            world.locations[row.place[position]] = UNPLACED
    read = 0
    for index in range(offer.row_count):
        row = world.rows[offer.row[index]]
        world.step.unplaced_count += row.size - offer.size[index]
        row.size = offer.size[index]
        is_turned = _is_turned(world, row, offer.claim >> index)
        for count in range(row.size):
            position = row.size - count if is_turned else count + 1
            set_cell(world, row, position, offer.stops[read])
            world.locations[offer.stops[read]] = (offer.row[index] << POSITION_BITS) + position
            read += 1
        set_depots(world, row)
        refresh(world, row)


@helper
def refresh_rows(world: World) -> None:
    """Completes a plan of which only the kinds, sizes and stops are filled in."""
    for number in range(len(world.region_rows)):
        row = world.rows[world.region_rows[number]]
        for position in range(1, row.size + 1):
            set_cell(world, row, position, row.place[position])
        set_depots(world, row)
        refresh(world, row)


@helper
def run_rounds(
    world: World,
    control: Control,
    thresholds: np.ndarray,
    warmth: np.ndarray,
    offers: Table[RowOffer],
    claims: np.ndarray,
    count: int,
) -> None:
    """Each round has as many steps as there is room for offers. A step's heat is multiplied by its seed's `warmth`."""
    number, step, stop_count = control.first_step, world.step, len(world.region_stops)
    stride = stop_count / count if step.window < stop_count else 0.0
    for round_number in range(count):
        made, step.window_start = 0, int(round_number * stride)
        for _ in range(len(offers)):
            key = step_key(control.seed, number)
            number = step.serial = number + 1
            is_accepted = ruin(world, key, control.has_missing != 0)
            if is_accepted:
                threshold = thresholds[draw(key, DRAW_THRESHOLD) & (THRESHOLDS - 1)]
                is_accepted = recreate(world, key, int(control.heat * threshold * warmth[step.seed]))
            # A step that changes no cost has nearly always rebuilt the same routes.
            if is_accepted and world.step.change != 0:
                _make_offer(world, offers[made], claims, number)
                made += 1
        control.offers += made
        for index in range(made):
            if _holds_its_claims(world, offers[index], claims):
                _commit(world, offers[index])
                control.kept += 1
