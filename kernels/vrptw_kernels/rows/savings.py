"""Clarke and Wright's savings, over each stop's neighbours. It runs on the CPU for the GPU too.

Each stop gets a *home*: the kind of vehicle that serves it most cheaply for its size. Only routes with the same home
are joined. How many vehicles there are is left to the caller.
"""

import math

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN, visit_fits
from vrptw_kernels.rows.arcs import arc
from vrptw_kernels.rows.edits import demand_of, is_allowed, most_stops, refresh, set_cell, set_depots
from vrptw_kernels.rows.layout import NEIGHBOURS, NO_PLACE
from vrptw_kernels.rows.world import RouteRow, SavingsLink, World
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.records import Table

_PAIR_BITS = 26  # Below a saving, for the index of the pair in the lists of neighbours.


@inline
def _cost_alone(world: World, stop: int, number: int) -> float:
    """Returns the cost of a trip to this stop alone for each unit of capacity, or infinity if it breaks a rule."""
    kind, place = world.kinds[number], world.places[stop]
    (outward, drive_in), (back, drive_out) = arc(world, kind.start, stop), arc(world, stop, kind.end)
    holds = kind.most_stops > 0 and is_allowed(world, stop, number)
    if world.facts.has_times:
        holds &= visit_fits(kind.opens + drive_in, place.ready, place.due, place.service + drive_out, kind.closes)
    for measure in range(world.facts.load_count):
        holds &= demand_of(world, stop, measure) <= kind.capacity[measure]
    if not holds:
        return math.inf
    return (kind.fixed_cost + kind.rate * (outward + back) + 1.0) / (kind.capacity[0] + 1.0)


@inline
def _start_route(world: World, links: Table[SavingsLink], stop: int) -> None:
    link, cheapest = links[stop], math.inf
    link.home, link.successor, link.first, link.last, link.size = NO_PLACE, NO_PLACE, stop, stop, 1
    link.load = demand_of(world, stop, 0)
    for kind in range(world.facts.kind_count):
        cost = _cost_alone(world, stop, kind)
        if cost < cheapest:
            link.home, cheapest = kind, cost
    if link.home != NO_PLACE:
        link.outward = arc(world, world.kinds[link.home].start, stop)[0]
        link.back = arc(world, stop, world.kinds[link.home].end)[0]


@helper
def list_savings(world: World, links: Table[SavingsLink], pairs: np.ndarray) -> None:
    """Gives each stop a route of its own, and each pair a key that sorts the largest saving first, or -1."""
    for stop in range(world.facts.stop_count):
        _start_route(world, links, stop)
    for pair in range(len(pairs)):
        stop, other = pair // NEIGHBOURS, world.neighbours[pair]
        pairs[pair] = -1
        if other != stop and links[stop].home != NO_PLACE and links[stop].home == links[other].home:
            saving = links[stop].back + links[other].outward - arc(world, stop, other)[0]
            pairs[pair] = ((2 * FORBIDDEN - saving) << _PAIR_BITS) + pair


@inline
def _append_route(world: World, links: Table[SavingsLink], row: RouteRow, first: int, is_reversed: bool) -> None:
    stop, size = first, links[first].size
    for offset in range(size):
        set_cell(world, row, row.size + (size - offset if is_reversed else offset + 1), stop)
        stop = links[stop].successor
    row.size += size


@inline
def _link_row(links: Table[SavingsLink], row: RouteRow) -> None:
    first = row.place[1]
    for position in range(1, row.size + 1):
        link = links[row.place[position]]
        link.first, link.successor = first, row.place[position + 1] if position < row.size else NO_PLACE
    links[first].last, links[first].size, links[first].load = row.place[row.size], row.size, row.load[0]


@helper
def join_routes(world: World, links: Table[SavingsLink], pairs: np.ndarray) -> None:
    """Makes each pair's second stop follow its first, where both end their routes and the joined route holds."""
    row = world.rows[len(world.rows) - 1]
    may_reverse = not world.facts.has_times  # Arcs are then straight lines, and the same both ways.
    for index in range(len(pairs)):
        pair = pairs[index] & ((1 << _PAIR_BITS) - 1)
        stop, other = pair // NEIGHBOURS, world.neighbours[pair]
        front, back = links[links[stop].first], links[links[other].first]
        ends_front = front.last == stop or (may_reverse and front.first == stop)
        starts_back = back.first == other or (may_reverse and back.last == other)
        if front.first == back.first or not (ends_front and starts_back):
            continue
        row.kind, row.size = front.home, 0
        if (
            front.size + back.size > most_stops(world, row)
            or front.load + back.load > world.kinds[row.kind].capacity[0]
        ):
            continue
        _append_route(world, links, row, front.first, front.last != stop)
        _append_route(world, links, row, back.first, back.first != other)
        set_depots(world, row)
        if refresh(world, row):
            _link_row(links, row)
