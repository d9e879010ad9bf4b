"""The second half of a step: putting each pending stop where it costs least."""

from vrptw_kernels.formulas import FORBIDDEN, visit_fits
from vrptw_kernels.rows import layout
from vrptw_kernels.rows.arcs import durations_offset, estimated_arcs
from vrptw_kernels.rows.chance import below, draw
from vrptw_kernels.rows.edits import demand_of, insert, may_take, overload_change
from vrptw_kernels.rows.ruin import writable
from vrptw_kernels.rows.world import RouteRow, World
from vrptw_kernels.toolchain.jit import inline
from vrptw_kernels.toolchain.lanes import WIDTH, Lanes, as_bits, choose, gather, load, lowest, lowest_bit, spread, store

_NO_DETOUR = 2 * FORBIDDEN + 1  # More than any real one.
_NO_PRICE = 1 << 62


@inline
def _rank(world: World, key: int, index: int) -> int:
    """Returns the sort key of a pending stop. Required stops that were unplaced come first."""
    stop = world.step.pending[index]
    place, order = world.places[stop], draw(key, layout.DRAW_ORDER) & 15
    if index < world.step.recalled_count and not place.is_optional:
        return -1
    if order < 4 or (order >= 11 and not world.facts.has_times):
        return draw(key, layout.DRAW_RANKS + index) >> 2
    if order < 8:
        return FORBIDDEN - demand_of(world, stop, 0)
    if order < 10:
        return FORBIDDEN - place.from_depot
    if order < 11:
        return place.from_depot
    if order < 13:
        return place.due - place.ready
    if order < 15:
        return place.ready
    return FORBIDDEN - place.due


@inline
def _sort_pending(world: World, key: int) -> None:
    """Fills the step's `rank` with the indices of the pending stops in their order, each below its key."""
    ranks = world.step.rank
    for index in range(world.step.pending_count):
        rank, slot = _rank(world, key, index) * layout.MOST_PENDING + index, index
        while slot > 0 and ranks[slot - 1] > rank:
            ranks[slot] = ranks[slot - 1]
            slot -= 1
        ranks[slot] = rank


@inline
def _legs(world: World, row: RouteRow, first: int, stop: int, positions: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Returns the distances to and from the stop at sixteen positions, and then the two durations."""
    facts = world.facts
    if facts.source == layout.MATRIX:
        origins, destinations = load(row.place, first) * spread(facts.place_count), load(row.place, first + 1)
        own = stop * facts.place_count
        to_stop, from_stop = gather(world.matrix, stop, origins), gather(world.matrix, own, destinations)
        if not facts.has_durations:
            return to_stop, from_stop, to_stop, from_stop
        skip = durations_offset(world)
        return (
            to_stop,
            from_stop,
            gather(world.matrix, skip + stop, origins),
            gather(world.matrix, skip + own, destinations),
        )
    to_stop, drive_in = estimated_arcs(world, stop, load(row.x, first), load(row.y, first))
    from_stop, drive_out = estimated_arcs(world, stop, load(row.x, first + 1), load(row.y, first + 1))
    if world.kinds[row.kind].end == facts.nowhere:
        is_last = spread(row.size) <= positions
        from_stop, drive_out = choose(is_last, spread(0), from_stop), choose(is_last, spread(0), drive_out)
    return to_stop, from_stop, drive_in, drive_out


@inline
def _detours(world: World, row: RouteRow, stop: int, overlooked: int) -> tuple[Lanes, Lanes]:
    """Returns the least detour that each lane finds on time in the row, and the position that it follows."""
    place, least, best = world.places[stop], spread(_NO_DETOUR), spread(0)
    for first in range(0, row.size + 1, WIDTH):
        positions = load(world.step.numbers, 0) + spread(first)
        to_stop, from_stop, drive_in, drive_out = _legs(world, row, first, stop, positions)
        detours = to_stop + from_stop - load(row.length, first)
        is_better = (positions <= spread(row.size)) & (detours + spread(1) <= least)
        is_better &= spread(1) <= (positions - spread(overlooked)) * (positions - spread(overlooked))
        if world.facts.has_times:
            arrival, onward = load(row.departure, first) + drive_in, spread(place.service) + drive_out
            is_better &= visit_fits(
                arrival, spread(place.ready), spread(place.due), onward, load(row.latest, first + 1)
            )
        least, best = choose(is_better, detours, least), choose(is_better, positions, best)
    return least, best


@inline
def _note_room(world: World, route: int) -> None:
    row = world.rows[world.step.current[route]]
    world.step.room[route] = world.kinds[row.kind].capacity[0] - row.load[0]


@inline
def _routes_with_room(world: World, demand: int) -> int:
    """Returns a bit for each of the step's routes that has room for so much of the first load."""
    return as_bits(spread(demand) <= load(world.step.room, 0)) & ((1 << world.step.route_count) - 1)


@inline
def _price_in(world: World, stop: int, route: int, blink: int, to_beat: int) -> int:
    """Returns the estimated price of the stop's best position in a route. The step keeps what the lanes found."""
    step = world.step
    row = world.rows[step.current[route]]
    kind = world.kinds[row.kind]
    is_writable = (step.copy_count < layout.MOST_COPIES) | (step.current[route] != step.row[route])
    if not (is_writable and may_take(world, row, stop)):
        return _NO_PRICE
    # A new route must at least come from a depot. Only half of that way counts, since an estimate may fall short.
    if row.size == 0 and kind.rate * (world.places[stop].from_depot // 2) > to_beat:
        return _NO_PRICE
    overlooked = below((blink + route * 0x9E3779B9) & 0xFFFFFFFF, max(layout.BLINK_PERIOD, row.size + 1))
    detours, positions = _detours(world, row, stop, overlooked)
    store(step.detours, route * WIDTH, detours)
    store(step.positions, route * WIDTH, positions)
    detour = lowest(detours)
    price = kind.rate * detour + (kind.fixed_cost if row.size == 0 else 0)
    return _NO_PRICE if detour == _NO_DETOUR else price


@inline
def _cheapest_route(world: World, stop: int, blink: int) -> tuple[int, int]:
    """Returns the estimated price of the stop's best position, and its route. Ties go to the first.

    Routes that the stop would overload come last, since the price of that alone rules out most of them.
    """
    step, demand, cheapest, best_route = world.step, demand_of(world, stop, 0), _NO_PRICE, 0
    routes = _routes_with_room(world, demand)
    full_routes = _routes_with_room(world, demand - step.most_overload) - routes
    while routes:
        route = lowest_bit(routes)
        routes &= routes - 1
        price = _price_in(world, stop, route, blink, cheapest)
        if price < cheapest:
            cheapest, best_route = price, route
    while full_routes:
        route = lowest_bit(full_routes)
        full_routes &= full_routes - 1
        row = world.rows[step.current[route]]
        for_overload = overload_change(world, row, row.load[0] + demand)
        if for_overload < cheapest:
            price = _price_in(world, stop, route, blink, cheapest) + for_overload
            if price < cheapest:
                cheapest, best_route = price, route
    return cheapest, best_route


@inline
def _place(world: World, stop: int, route: int) -> bool:
    """Puts the stop at the first of the cheapest positions that the lanes found in a route. Returns whether it fits."""
    detours, positions = load(world.step.detours, route * WIDTH), load(world.step.positions, route * WIDTH)
    position = lowest(choose(detours <= spread(lowest(detours)), positions, spread(layout.WIDEST_ROW)))
    fits = insert(world, writable(world, route), position, stop)
    _note_room(world, route)
    return fits


@inline
def recreate(world: World, key: int, allowance: int) -> bool:
    """Returns whether the step's change in cost stays within the allowance. It gives up as soon as it is past it.

    A pending stop that stays unplaced is replaced by UNPLACED in the step's list.
    """
    step = world.step
    _sort_pending(world, key)
    for route in range(step.route_count):
        _note_room(world, route)
    # Optional stops may pay only together, so some steps take them at up to eight times their price.
    eagerness = max((draw(key, layout.DRAW_EAGERNESS) & 7) - 4, 0)
    blink = draw(key, layout.DRAW_BLINK)
    for turn in range(step.pending_count):
        index = step.rank[turn] & (layout.MOST_PENDING - 1)
        stop = step.pending[index]
        blink = (blink * 1664525 + 1013904223) & 0xFFFFFFFF
        price, route = _cheapest_route(world, stop, blink)
        if price == _NO_PRICE or (world.places[stop].is_optional and price >= world.prices[stop] << eagerness):
            step.change += world.prices[stop]
            step.pending[index] = layout.UNPLACED
        elif step.change + price > allowance or not _place(world, stop, route):
            return False
        if step.change > allowance:
            return False
    return True
