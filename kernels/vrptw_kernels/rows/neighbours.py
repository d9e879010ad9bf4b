"""Each stop's nearest stops, by brute force. Waiting that their windows force on them keeps two stops apart."""

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.rows.arcs import durations_offset, estimated_arcs
from vrptw_kernels.rows.layout import MATRIX, NEIGHBOURS, STOP_BITS
from vrptw_kernels.rows.world import World
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, Lanes, as_bits, load, lowest_bit, spread, store

_FAR = 2 * FORBIDDEN + 1


@inline
def _arcs_from(world: World, stop: int, first: int) -> tuple[Lanes, Lanes]:
    count = world.facts.place_count
    if world.facts.source == MATRIX:
        cell = stop * count + first
        return load(world.matrix, cell), load(world.matrix, durations_offset(world) + cell)
    return estimated_arcs(world, stop, load(world.map_bits, first), load(world.map_bits, count + first))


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


@helper
def rank_neighbours(world: World, nearest: np.ndarray) -> None:
    """`nearest` is room for one stop's keys. Where there are too few stops, a list ends in the stop itself."""
    count, lanes = world.facts.stop_count, world.step.lanes
    for stop in range(count):
        for slot in range(NEIGHBOURS):
            nearest[slot] = (_FAR << STOP_BITS) + stop
        nearest[0] = (-1 << STOP_BITS) + stop
        for first in range(0, count, WIDTH):
            distances, durations = _arcs_from(world, stop, first)
            candidates = as_bits(distances <= spread(nearest[NEIGHBOURS - 1] >> STOP_BITS))
            store(lanes, 0, distances)
            store(lanes, WIDTH, durations)
            while candidates:
                lane = lowest_bit(candidates)
                candidates &= candidates - 1
                if first + lane < count and first + lane != stop:
                    remoteness = _remoteness(world, stop, first + lane, lanes[lane], lanes[WIDTH + lane])
                    _keep_if_near(nearest, (remoteness << STOP_BITS) + first + lane)
        for slot in range(NEIGHBOURS):
            world.neighbours[stop * NEIGHBOURS + slot] = nearest[slot] & ((1 << STOP_BITS) - 1)
