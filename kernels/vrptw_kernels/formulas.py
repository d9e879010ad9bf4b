"""The feasibility and cost formulas, written once.

They use operators only, so the same text runs on scalars, SIMD lanes, NumPy and CuPy arrays.
"""

from typing import Any

from vrptw_kernels.toolchain.jit import inline

Number = Any

# Every time is at most HORIZON and every arc at most FORBIDDEN, so the sums below fit in int32.
HORIZON = 1 << 28
# The length of an arc that may not be driven: it makes any arrival late.
FORBIDDEN = 1 << 29
# A limit on a sum of arcs that never binds.
UNLIMITED = 1 << 60
# A product that should be whole may be an ulp or two above it, which must not round up to one more.
JUST_UNDER = 1 - 2.0**-50


@inline
def detour(to_stop: Number, from_stop: Number, direct: Number) -> Number:
    """Extra length of a visit between two neighbours: `c` in the paper's equation (1)."""
    return to_stop + from_stop - direct


@inline
def visit_fits(arrival: Number, ready: Number, due: Number, onward: Number, latest_next: Number) -> Number:
    """Whether a visit is on time and keeps its successor so. `onward` is service plus the next leg."""
    return (arrival <= due) & (arrival + onward <= latest_next) & (ready + onward <= latest_next)


@inline
def route_cost(fixed: Number, per_distance: Number, distance: Number) -> Number:
    """Cost of a vehicle that is used."""
    return fixed + per_distance * distance


@inline
def trail_strength(to_stop: Number, from_stop: Number, direct: Number) -> Number:
    """The pheromone factor of equation (1), from trails already raised to alpha."""
    return to_stop * from_stop / direct


@inline
def move_mark(length: Number, first: Number, second: Number) -> Number:
    """A move as the tabu list keeps it. An Or-opt has a `length`; a 2-opt* has none and is the same both ways round."""
    swap = (length == 0) & (first > second)
    return ((length > 0) * 0x10000 + first + swap * (second - first)) * 0x10000 + second + swap * (first - second)


@inline
def move_length(bits: Number, longest: Number) -> Number:
    """Half of all moves are 2-opt* (length 0); the others are Or-opt, with each length equally likely."""
    return (bits & 1) * (1 + (((bits >> 1 & 0x3FF) * longest) >> 10))
