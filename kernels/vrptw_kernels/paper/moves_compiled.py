"""Move evaluation, one move at a time. It gives the same values as `moves_array.py`.

Each test takes constant time, but for Or-opt inside a route, which walks the stretch that it jumps.
"""

from vrptw_kernels.paper.network import INFEASIBLE, Moves, Network, RouteTimes
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.compiling import kernel
from vrptw_kernels.toolchain.jit import inline

Spot = tuple[int, int]  # A row, and a position in it.


@inline
def spot_of(schedule: RouteTimes, cell: int) -> Spot:
    row = int((cell + 0.5) * (1.0 / schedule.rows.shape[1]))  # Several times faster than an integer division.
    return row, cell - row * schedule.rows.shape[1]


@inline
def _can_join(network: Network, schedule: RouteTimes, departure: int, place: int, row: int, position: int) -> bool:
    return departure + network.duration[place, schedule.rows[row, position]] <= schedule.latest[row, position]


@inline
def _through(
    network: Network, schedule: RouteTimes, departure: int, place: int, row: int, first: int, last: int
) -> int:
    """Departure from a stretch of a row after leaving `place`; INFEASIBLE if it is late."""
    for position in range(first, last + 1):
        arrival = departure + network.duration[place, schedule.rows[row, position]]
        place = schedule.rows[row, position]
        if arrival > network.due[place]:
            return INFEASIBLE
        departure = max(arrival, network.ready[place]) + network.service[place]
    return departure


@inline
def _tail_exchange(network: Network, schedule: RouteTimes, one: Spot, other: Spot, below: int) -> int:
    (row, cut), (target, gap), rows, load = one, other, schedule.rows, schedule.load
    tail, head, other_tail, other_head = rows[row, cut], rows[row, cut + 1], rows[target, gap], rows[target, gap + 1]
    delta = network.distance[tail, other_head] + network.distance[other_tail, head]
    delta -= network.distance[tail, head] + network.distance[other_tail, other_head]
    if delta >= below or row == target or head == other_head or tail == other_tail:
        return INFEASIBLE
    fits = (
        _can_join(network, schedule, schedule.departure[row, cut], tail, target, gap + 1)
        and _can_join(network, schedule, schedule.departure[target, gap], other_tail, row, cut + 1)
        and load[row, cut] + load[target, schedule.size[target]] - load[target, gap] <= network.capacity
        and load[target, gap] + load[row, schedule.size[row]] - load[row, cut] <= network.capacity
    )
    return delta if fits else INFEASIBLE


@inline
def _fits_inside_route(network: Network, schedule: RouteTimes, row: int, first: int, last: int, gap: int) -> bool:
    """Two neighbouring stretches trade places: `low` to `middle`, and on from there to `high`."""
    if first - 1 <= gap <= last:
        return False
    low, middle, high = (first, last, gap) if gap > last else (gap + 1, first - 1, last)
    rows = schedule.rows
    departure = _through(network, schedule, schedule.departure[row, low - 1], rows[row, low - 1], row, middle + 1, high)
    departure = _through(network, schedule, departure, rows[row, high], row, low, middle)
    return _can_join(network, schedule, departure, rows[row, middle], row, high + 1)


@inline
def _or_opt(
    network: Network, schedule: RouteTimes, one: Spot, other: Spot, length: int, inside: bool, below: int
) -> int:
    (row, first), (target, gap), rows, load = one, other, schedule.rows, schedule.load
    last = first + length - 1
    if first == 0 or last > schedule.size[row]:
        return INFEASIBLE
    before, after, tail, head = rows[row, first - 1], rows[row, last + 1], rows[target, gap], rows[target, gap + 1]
    entry, leave, distance = rows[row, first], rows[row, last], network.distance
    delta = distance[before, after] + distance[tail, entry] + distance[leave, head]
    delta -= distance[before, entry] + distance[leave, after] + distance[tail, head]
    if delta >= below or (before == after and tail == head):
        return INFEASIBLE
    if row == target:
        return delta if inside and _fits_inside_route(network, schedule, row, first, last, gap) else INFEASIBLE
    departure = _through(network, schedule, schedule.departure[target, gap], tail, row, first, last)
    fits = (
        _can_join(network, schedule, departure, leave, target, gap + 1)
        and _can_join(network, schedule, schedule.departure[row, first - 1], before, row, last + 1)
        and load[target, schedule.size[target]] + load[row, last] - load[row, first - 1] <= network.capacity
    )
    return delta if fits else INFEASIBLE


@inline
def move_delta(
    network: Network, schedule: RouteTimes, first: int, second: int, length: int, inside: bool, below: int
) -> int:
    """The change in distance of a move between two cells, if it is feasible and less than `below`; else INFEASIBLE."""
    one, other = spot_of(schedule, first), spot_of(schedule, second)
    if length == 0:
        return _tail_exchange(network, schedule, one, other, below)
    return _or_opt(network, schedule, one, other, length, inside, below)


@kernel
def move_deltas(
    network: Network, schedule: RouteTimes, cells: Array, moves: Moves, inside: bool, deltas: Array
) -> None:
    for chain in range(deltas.shape[0]):
        for move in range(deltas.shape[1]):
            first, second = cells[chain, moves.first[chain, move]], cells[chain, moves.second[chain, move]]
            deltas[chain, move] = move_delta(
                network, schedule, first, second, moves.length[chain, move], inside, INFEASIBLE
            )
