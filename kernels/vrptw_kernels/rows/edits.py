"""Changes to one row or two, and the times, loads and cost that follow from them."""

from vrptw_kernels.rows.arcs import arc
from vrptw_kernels.rows.layout import STALE
from vrptw_kernels.rows.world import RouteRow, World
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store


@inline
def demand_of(world: World, stop: int, measure: int) -> int:
    return world.demands[stop * world.facts.load_count + measure]


@inline
def is_allowed(world: World, stop: int, kind: int) -> bool:
    return not world.facts.has_skills or world.allowed[stop * world.facts.kind_count + kind] != 0


@inline
def most_stops(world: World, row: RouteRow) -> int:
    return min(world.most_stops, world.kinds[row.kind].most_stops)


@inline
def _most_load(world: World, row: RouteRow) -> int:
    return world.kinds[row.kind].capacity[0] + world.step.most_overload


@inline
def overload_change(world: World, row: RouteRow, new_load: int) -> int:
    """Returns what it adds to the price of a row's overload to give it this first load."""
    capacity = world.kinds[row.kind].capacity[0]
    before, after = max(row.load[0] - capacity, 0), max(new_load - capacity, 0)
    return int(row.overload_price * after) - int(row.overload_price * before)


@inline
def may_take(world: World, row: RouteRow, stop: int) -> bool:
    """Returns whether the row may take the stop by every rule but those on time and on the first load."""
    for measure in range(1, world.facts.load_count):
        if row.load[measure] + demand_of(world, stop, measure) > world.kinds[row.kind].capacity[measure]:
            return False
    return row.size < most_stops(world, row) and is_allowed(world, stop, row.kind)


@inline
def set_cell(world: World, row: RouteRow, position: int, place: int) -> None:
    """Puts a place in a cell, whose arc is then stale."""
    row.place[position] = place
    row.x[position] = world.map_bits[place]
    row.y[position] = world.map_bits[world.facts.place_count + place]
    row.length[position] = STALE


@inline
def set_depots(world: World, row: RouteRow) -> None:
    """Frames the row's stops with the start and the end of its vehicle."""
    set_cell(world, row, 0, world.kinds[row.kind].start)
    set_cell(world, row, row.size + 1, world.kinds[row.kind].end)


@inline
def _move_cells(world: World, source: RouteRow, first: int, target: RouteRow, position: int) -> None:
    """Copies one vector's worth of cells."""
    store(target.place, position, load(source.place, first))
    store(target.x, position, load(source.x, first))
    store(target.y, position, load(source.y, first))
    store(target.length, position, load(source.length, first))
    if world.facts.has_times:
        store(target.departure, position, load(source.departure, first))
        store(target.latest, position, load(source.latest, first))
        store(target.drive, position, load(source.drive, first))


@inline
def copy_row(world: World, source: RouteRow, target: RouteRow) -> None:
    target.cost, target.size, target.kind = source.cost, source.size, source.kind
    target.overload_price = source.overload_price
    store(target.load, 0, load(source.load, 0))
    for first in range(0, source.size + 2, WIDTH):
        _move_cells(world, source, first, target, first)


@inline
def remove_cells(world: World, row: RouteRow, first: int, count: int) -> None:
    """Takes out `count` stops from position `first` on. The row then needs a refresh."""
    for position in range(first, row.size + 2 - count, WIDTH):
        _move_cells(world, row, position + count, row, position)
    row.length[first - 1] = STALE
    row.size -= count


@inline
def _refresh_times(world: World, row: RouteRow) -> bool:
    kind, is_on_time = world.kinds[row.kind], True
    time = row.departure[0] = kind.opens
    for position in range(1, row.size + 1):
        place = world.places[row.place[position]]
        arrival = time + row.drive[position - 1]
        is_on_time &= arrival <= place.due
        time = row.departure[position] = max(arrival, place.ready) + place.service
    if not is_on_time or time + row.drive[row.size] > kind.closes:
        return False
    time = row.latest[row.size + 1] = kind.closes
    for position in range(row.size, 0, -1):
        place = world.places[row.place[position]]
        time = row.latest[position] = min(time - row.drive[position] - place.service, place.due)
    return True


@inline
def refresh(world: World, row: RouteRow) -> bool:
    """Works out the stale arcs and all that follows from the cells. Returns whether the row keeps every rule."""
    kind, length, holds = world.kinds[row.kind], 0, True
    if row.size == 0:  # An unused vehicle stays where it is.
        row.length[0] = row.drive[0] = 0
    for position in range(row.size + 1):
        if row.length[position] == STALE:
            row.length[position], row.drive[position] = arc(world, row.place[position], row.place[position + 1])
        length += row.length[position]
    cost = kind.fixed_cost + kind.rate * length if row.size > 0 else 0
    world.step.change += cost - row.cost
    row.cost = cost
    for measure in range(world.facts.load_count):
        total = 0
        for position in range(1, row.size + 1):
            total += demand_of(world, row.place[position], measure)
        if measure == 0:
            world.step.change += overload_change(world, row, total)
        row.load[measure] = total
        holds &= total <= (_most_load(world, row) if measure == 0 else kind.capacity[measure])
    if world.facts.has_skills:
        for position in range(1, row.size + 1):
            holds &= is_allowed(world, row.place[position], row.kind)
    if world.facts.has_times:
        holds &= _refresh_times(world, row)
    return holds


@inline
def _pass_on_times(world: World, row: RouteRow, new: int) -> None:
    """Updates the times on both sides of a new cell, only as far as they change."""
    for position in range(new, row.size + 1):
        place = world.places[row.place[position]]
        departure = max(row.departure[position - 1] + row.drive[position - 1], place.ready) + place.service
        if position > new and departure == row.departure[position]:
            break
        row.departure[position] = departure
    for position in range(new, 0, -1):
        place = world.places[row.place[position]]
        latest = min(row.latest[position + 1] - row.drive[position] - place.service, place.due)
        if position < new and latest == row.latest[position]:
            break
        row.latest[position] = latest


@inline
def insert(world: World, row: RouteRow, after: int, stop: int) -> bool:
    """Puts a stop that it has room for after this position. Returns False if the exact arcs make the row late."""
    kind, place = world.kinds[row.kind], world.places[stop]
    length_in, drive_in = arc(world, row.place[after], stop)
    length_out, drive_out = arc(world, stop, row.place[after + 1])
    if world.facts.has_times:
        start = max(row.departure[after] + drive_in, place.ready)
        if start > place.due or start + place.service + drive_out > row.latest[after + 1]:
            return False
    added = kind.rate * (length_in + length_out - row.length[after])
    if row.size == 0:
        added += kind.fixed_cost
    for first in range(after + 1 + (row.size - after) // WIDTH * WIDTH, after, -WIDTH):
        _move_cells(world, row, first, row, first + 1)
    set_cell(world, row, after + 1, stop)
    row.length[after], row.drive[after] = length_in, drive_in
    row.length[after + 1], row.drive[after + 1] = length_out, drive_out
    row.size += 1
    row.cost += added
    world.step.change += added + overload_change(world, row, row.load[0] + demand_of(world, stop, 0))
    for measure in range(world.facts.load_count):
        row.load[measure] += demand_of(world, stop, measure)
    if world.facts.has_times:
        _pass_on_times(world, row, after + 1)
    return True


@helper
def _swap_tails(world: World, one: RouteRow, gap: int, other: RouteRow, other_gap: int) -> bool:
    """Returns whether both rows then keep every rule."""
    tail, other_tail = one.size - gap, other.size - other_gap
    for offset in range(1, max(tail, other_tail) + 1):
        here, there = gap + offset, other_gap + offset
        one.place[here], other.place[there] = other.place[there], one.place[here]
        one.x[here], other.x[there] = other.x[there], one.x[here]
        one.y[here], other.y[there] = other.y[there], one.y[here]
        one.length[here], other.length[there] = other.length[there], one.length[here]
        one.drive[here], other.drive[there] = other.drive[there], one.drive[here]
    one.size, other.size = gap + other_tail, other_gap + tail
    holds = True
    for row, joint in ((one, gap), (other, other_gap)):
        set_cell(world, row, row.size + 1, world.kinds[row.kind].end)
        row.length[joint] = row.length[row.size] = STALE
        holds &= refresh(world, row)
    return holds


@inline
def _can_follow(world: World, one: RouteRow, gap: int, other: RouteRow, other_gap: int) -> bool:
    """A quick test that the tail of `other` must pass to follow the head of `one`."""
    total = 0
    for position in range(1, gap + 1):
        total += demand_of(world, one.place[position], 0)
    for position in range(other_gap + 1, other.size + 1):
        total += demand_of(world, other.place[position], 0)
    if total > _most_load(world, one):
        return False
    if not world.facts.has_times or one.kind != other.kind or other_gap == other.size:
        return True
    return one.departure[gap] + arc(world, one.place[gap], other.place[other_gap + 1])[1] <= other.latest[other_gap + 1]


@inline
def exchange_tails(world: World, one: RouteRow, gap: int, other: RouteRow, other_gap: int) -> bool:
    """Exchanges what follows the two positions, if both rows then keep every rule."""
    if gap + other.size - other_gap > most_stops(world, one) or other_gap + one.size - gap > most_stops(world, other):
        return False
    if not (_can_follow(world, one, gap, other, other_gap) and _can_follow(world, other, other_gap, one, gap)):
        return False
    if _swap_tails(world, one, gap, other, other_gap):
        return True
    _swap_tails(world, one, gap, other, other_gap)
    return False
