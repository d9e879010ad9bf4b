"""Each stop's nearest stops. Waiting that their windows force on them keeps two stops apart."""

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.rows.arcs import durations_offset, estimated_arcs
from vrptw_kernels.rows.layout import MATRIX, NEIGHBOURS, STOP_BITS
from vrptw_kernels.rows.world import World
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, Lanes, as_bits, load, lowest, lowest_bit, spread, store

COLUMN = 64 * WIDTH  # So many stops share a column of the map.
_FAR = 2 * FORBIDDEN + 1


def in_columns(places: np.ndarray) -> np.ndarray:
    """Returns the order of the stops on a map: in columns from west to east, and in each from south to north."""
    by_x = np.argsort(places["x"], kind="stable").astype(np.int32)
    order: np.ndarray = by_x[np.lexsort([places["y"][by_x], np.arange(len(places)) // COLUMN])]
    return order


@inline
def _remoteness(world: World, stop: int, other: int, distance: int, duration: int) -> int:
    one, two = world.places[stop], world.places[other]
    wait = max(two.ready - one.due - one.service, one.ready - two.due - two.service) - duration
    return distance + min(int(np.float32(max(wait, 0)) * world.facts.wait_weight), FORBIDDEN)


@inline
def _keep_if_near(nearest: np.ndarray, key: int) -> None:
    slot = NEIGHBOURS - 1
    if key < nearest[slot]:
        while nearest[slot - 1] > key:
            nearest[slot] = nearest[slot - 1]
            slot -= 1
        nearest[slot] = key


@inline
def _keep_near_lanes(world: World, stop: int, first: int, arcs: tuple[Lanes, Lanes], nearest: np.ndarray) -> None:
    """The lanes have the arcs to the region's stops from the one at `first` on."""
    lanes, candidates = world.step.lanes, as_bits(arcs[0] <= spread(nearest[NEIGHBOURS - 1] >> STOP_BITS))
    store(lanes, 0, arcs[0])
    store(lanes, WIDTH, arcs[1])
    while candidates:
        lane = lowest_bit(candidates)
        candidates &= candidates - 1
        if first + lane < world.facts.stop_count and world.region_stops[first + lane] != stop:
            other = world.region_stops[first + lane]
            remoteness = _remoteness(world, stop, other, lanes[lane], lanes[WIDTH + lane])
            _keep_if_near(nearest, (remoteness << STOP_BITS) + other)


@inline
def _search_matrix(world: World, stop: int, nearest: np.ndarray) -> None:
    for first in range(0, world.facts.stop_count, WIDTH):
        cell = stop * world.facts.place_count + first
        arcs = load(world.matrix, cell), load(world.matrix, durations_offset(world) + cell)
        _keep_near_lanes(world, stop, first, arcs, nearest)


@inline
def _search_block(world: World, stop: int, own_x: Lanes, first: int, nearest: np.ndarray) -> bool:
    """Returns False if its y alone puts the whole block too far from the stop."""
    xs, ys = load(world.map_bits, first), load(world.map_bits, world.facts.stop_count + first)
    _keep_near_lanes(world, stop, first, estimated_arcs(world, stop, xs, ys), nearest)
    return lowest(estimated_arcs(world, stop, own_x, ys)[0]) <= nearest[NEIGHBOURS - 1] >> STOP_BITS


@inline
def _level_block(world: World, stop: int, first: int, end: int) -> int:
    """Returns where the block begins that has the column's first stop not south of this one, or else its last stop."""
    low, high = first, end - 1
    while low < high:
        middle = (low + high) // 2
        if world.places[world.region_stops[middle]].y < world.places[stop].y:
            low = middle + 1
        else:
            high = middle
    return low - low % WIDTH


@inline
def _search_column(world: World, stop: int, own: int, first: int, nearest: np.ndarray) -> bool:
    """Goes north and south in turn. Returns False if the column is off the map, or those beyond it are too far."""
    count = world.facts.stop_count
    if not 0 <= first < count:
        return False
    end, own_x = min(first + COLUMN, count), spread(world.map_bits[own])
    north = _level_block(world, stop, first, end)
    south, goes_north, goes_south = north - WIDTH, True, True
    while goes_north or goes_south:
        goes_north = goes_north and north < end and _search_block(world, stop, own_x, north, nearest)
        goes_south = goes_south and south >= first and _search_block(world, stop, own_x, south, nearest)
        north, south = north + WIDTH, south - WIDTH
    across = estimated_arcs(world, stop, load(world.map_bits, first), spread(world.map_bits[count + own]))[0]
    return lowest(across) <= nearest[NEIGHBOURS - 1] >> STOP_BITS


@inline
def _search_map(world: World, stop: int, own: int, nearest: np.ndarray) -> None:
    """Begins in the stop's own column, and goes outward to the west and to the east in turn."""
    west = east = own - own % COLUMN
    _search_column(world, stop, own, east, nearest)
    goes_west = goes_east = True
    while goes_west or goes_east:
        west, east = west - COLUMN, east + COLUMN
        goes_east = goes_east and _search_column(world, stop, own, east, nearest)
        goes_west = goes_west and _search_column(world, stop, own, west, nearest)


@helper
def rank_neighbours(world: World, nearest: np.ndarray) -> None:
    """`nearest` is room for one stop's keys. Where there are too few stops, a list ends in the stop itself.

    The region has all stops. On a map they are `in_columns`, and `map_bits` is then over the stops in that order.
    In place of rows, the region lists the positions in that order of the stops to be ranked.
    """
    for index in range(len(world.region_rows)):
        own = world.region_rows[index]
        stop = world.region_stops[own]
        for slot in range(NEIGHBOURS):
            nearest[slot] = (_FAR << STOP_BITS) + stop
        nearest[0] = (-1 << STOP_BITS) + stop
        if world.facts.source == MATRIX:
            _search_matrix(world, stop, nearest)
        else:
            _search_map(world, stop, own, nearest)
        for slot in range(NEIGHBOURS):
            world.neighbours[stop * NEIGHBOURS + slot] = nearest[slot] & ((1 << STOP_BITS) - 1)
