"""The distance and duration of an arc: exactly for one, and as a quick estimate for sixteen at once.

An estimate only chooses where a stop goes. What a row costs, and whether it is on time, follows from exact arcs.
"""

import math

from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.rows.layout import GLOBE, MATRIX, Metric
from vrptw_kernels.rows.world import World
from vrptw_kernels.toolchain.jit import inline
from vrptw_kernels.toolchain.lanes import Lanes, as_floats, floor, smaller, spread_float, square_root, to_integers


@inline
def _straight_line(world: World, origin: int, destination: int) -> float:
    one, other = world.places[origin].point, world.places[destination].point
    across, up = one[0] - other[0], one[1] - other[1]
    if world.facts.source != GLOBE:
        return math.sqrt(across * across + up * up)
    deep = one[2] - other[2]
    chord = math.sqrt(across * across + up * up + deep * deep)
    if chord == 0.0:
        return 0.0
    return world.facts.diameter * math.asin(min(chord, 1.0)) + world.facts.margin


@inline
def _whole(metric: Metric, line: float) -> int:
    value = line * metric.stretch
    if metric.steps_per_unit > 0.0:
        value = float(math.floor(value * metric.steps_per_unit + metric.bias))
    return math.ceil(min(value * metric.scale, float(FORBIDDEN)))


@inline
def durations_offset(world: World) -> int:
    """Returns where the durations begin in the matrix."""
    if world.facts.has_durations:
        return world.facts.place_count * world.facts.place_count
    return 0


@inline
def arc(world: World, origin: int, destination: int) -> tuple[int, int]:
    """Returns its distance and its duration."""
    facts = world.facts
    if facts.source == MATRIX:
        cell = origin * facts.place_count + destination
        return int(world.matrix[cell]), int(world.matrix[durations_offset(world) + cell])
    if destination == facts.nowhere:
        return 0, 0
    line = _straight_line(world, origin, destination)
    distance = _whole(facts.distance, line)
    if facts.has_durations:
        return distance, _whole(facts.duration, line)
    return distance, distance


@inline
def _estimated_whole(metric: Metric, lines: Lanes) -> Lanes:
    steps = floor(lines * spread_float(metric.estimate_slope) + spread_float(metric.estimate_bias))
    return to_integers(smaller(steps * spread_float(metric.estimate_scale), spread_float(FORBIDDEN)))


@inline
def estimated_arcs(world: World, stop: int, x_bits: Lanes, y_bits: Lanes) -> tuple[Lanes, Lanes]:
    """Returns the distances and durations between a stop and sixteen points of the map."""
    place = world.places[stop]
    across, up = as_floats(x_bits) - spread_float(place.x), as_floats(y_bits) - spread_float(place.y)
    lines = square_root(across * across + up * up)
    distances = _estimated_whole(world.facts.distance, lines)
    if world.facts.has_durations:
        return distances, _estimated_whole(world.facts.duration, lines)
    return distances, distances
