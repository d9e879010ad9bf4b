"""The first half of a step: picking routes around a seed, cutting strings from them, and exchanging their tails."""

from vrptw_kernels.rows import layout
from vrptw_kernels.rows.chance import below, draw
from vrptw_kernels.rows.edits import copy_row, exchange_tails, refresh, remove_cells
from vrptw_kernels.rows.layout import NEIGHBOURS, POSITION_BITS, PROBES, UNPLACED
from vrptw_kernels.rows.world import RouteRow, World
from vrptw_kernels.toolchain.jit import inline


@inline
def writable(world: World, route: int) -> RouteRow:
    """Returns the step's own copy of one of its routes, which is made when it is first asked for."""
    step = world.step
    if step.current[route] == step.row[route]:
        step.current[route] = step.first_copy + step.copy_count
        step.copy_count += 1
        copy_row(world, world.rows[step.row[route]], world.rows[step.current[route]])
    return world.rows[step.current[route]]


@inline
def _draw_seed(world: World, key: int, has_missing: bool) -> int:
    """Any stop of the window may be the seed. Half of the steps first look for a required one that is unplaced."""
    bits, stops = draw(key, layout.DRAW_SEED), world.region_stops
    if has_missing and bits & 1:
        for probe in range(PROBES):
            stop = stops[below(draw(key, layout.DRAW_MISSING + probe), len(stops))]
            if world.locations[stop] == UNPLACED and not world.places[stop].is_optional:
                return stop
    index = world.step.window_start + below(bits, world.step.window)
    return stops[index if index < len(stops) else index - len(stops)]


@inline
def _add_route(world: World, row: int, anchor: int) -> None:
    step = world.step
    step.row[step.route_count] = step.current[step.route_count] = row
    step.anchor[step.route_count], step.gap[step.route_count] = anchor, 0
    step.route_count += 1


@inline
def _find_near_routes(world: World, seed: int) -> None:
    step = world.step
    for rank in range(NEIGHBOURS):
        location = world.locations[world.neighbours[seed * NEIGHBOURS + rank]]
        if location >= 0 and world.rows[location >> POSITION_BITS].met_in != step.serial:
            world.rows[location >> POSITION_BITS].met_in = step.serial
            _add_route(world, location >> POSITION_BITS, location & ((1 << POSITION_BITS) - 1))
            if step.route_count == layout.NEAR_ROUTES:
                return


@inline
def _find_empty_row(world: World, key: int) -> None:
    for probe in range(PROBES):
        row = world.region_rows[below(draw(key, layout.DRAW_EMPTY_ROWS + probe), len(world.region_rows))]
        if world.rows[row].size == 0:
            _add_route(world, row, 0)
            return


@inline
def _string_count(key: int) -> int:
    coin = draw(key, layout.DRAW_STRINGS) & 255
    if coin < layout.TWO_STRINGS:
        return 1
    return 2 if coin < layout.THREE_STRINGS else 3


@inline
def _recall(world: World, key: int, seed: int, most: int) -> None:
    """Makes the nearest few unplaced stops pending, and takes their prices off."""
    step = world.step
    wanted = min(1 + below(draw(key, layout.DRAW_RECALL), layout.MOST_RECALLED), most)
    for rank in range(min(layout.MOST_PENDING, world.facts.stop_count)):
        stop = world.neighbours[seed * NEIGHBOURS + rank]
        if world.locations[stop] == UNPLACED and step.pending_count < wanted:
            step.pending[step.pending_count] = stop
            step.pending_count += 1
            step.change -= world.prices[stop]
    step.recalled_count = step.pending_count


@inline
def _remove(world: World, row: RouteRow, first: int, count: int) -> None:
    step = world.step
    for position in range(first, first + count):
        step.pending[step.pending_count] = row.place[position]
        step.pending_count += 1
    remove_cells(world, row, first, count)


@inline
def _cut_string(world: World, key: int, route: int) -> bool:
    """Cuts a string that covers the anchor. Half of the strings are split, and keep some stops in their middle."""
    row, anchor, draws = writable(world, route), world.step.anchor[route], layout.DRAW_CUTS + 4 * route
    count = 1 + below(draw(key, draws), min(row.size, layout.LONGEST_STRING))
    front, kept, bits = count, 0, draw(key, draws + 1)
    if 1 < count < row.size and bits & 1:
        kept = 1 + below(bits, row.size - count)
        front = 1 + below(draw(key, draws + 2), count - 1)
    lowest, highest = max(anchor - count - kept + 1, 1), min(anchor, row.size - count - kept + 1)
    first = lowest + below(draw(key, draws + 3), highest - lowest + 1)
    world.step.gap[route] = first - 1
    _remove(world, row, first, front)
    if kept > 0:
        _remove(world, row, first + kept, count - front)
    return refresh(world, row)


@inline
def _exchange(world: World, key: int, strings: int, near_count: int) -> None:
    """Tries one kind of exchange between the first route and its possible partners, until one holds."""
    step, coin = world.step, draw(key, layout.DRAW_EXCHANGE) & 255
    if coin >= layout.TRADE_VEHICLES:
        return
    first, last = 1, strings
    if layout.AT_GAPS <= coin < layout.NEW_VEHICLE:
        first, last = near_count, step.route_count
    is_whole, row = coin >= layout.SPLIT, writable(world, 0)
    for route in range(first, last):
        if is_whole and world.rows[step.row[route]].kind == row.kind:
            continue
        gap, other_gap = (0, 0) if is_whole else (step.gap[0], step.gap[route])
        if exchange_tails(world, row, gap, writable(world, route), other_gap):
            return


@inline
def ruin(world: World, key: int, has_missing: bool) -> bool:
    """Opens a step. Returns False if a cut makes a route late, as it can without the triangle inequality."""
    step = world.step
    step.change = step.route_count = step.copy_count = step.pending_count = step.recalled_count = 0
    seed = step.seed = _draw_seed(world, key, has_missing)
    _find_near_routes(world, seed)
    near_count = step.route_count
    _find_empty_row(world, key)
    strings = min(near_count, _string_count(key))
    if step.unplaced_count > 0:
        _recall(world, key, seed, layout.MOST_PENDING - strings * layout.LONGEST_STRING)
    for route in range(strings):
        if not _cut_string(world, key, route):
            return False
    if strings > 0:
        _exchange(world, key, strings, near_count)
    return True
