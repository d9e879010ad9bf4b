"""The memory of a round.

A *part* is a set of stops with a matrix of its own, whose first rows are the depots. Each round, the host deals each
part's routes into *groups*. The card *carves* an instance for each group, *plants* its routes in the chains of its
replicas, anneals them, and *harvests* the cheapest. All records have one size, so one compilation serves every problem.
"""

from typing import Any, NamedTuple

import numpy as np

from vrptw_kernels.anneal.layout import (
    MAX_LOADS,
    NEIGHBOURS,
    ORDERS,
    arrays,
    chain_dtype,
    instance_dtype,
    record_of,
    scalars,
)
from vrptw_kernels.data import PLAIN_COLUMNS
from vrptw_kernels.toolchain.backend import Array

Group = Any

GROUP_STOPS, GROUP_ROUTES, GROUP_KINDS = 256, 64, 16
LAYERS = 4  # Distances and durations, by origin and by destination.
MOST_GROUP_ARCS = LAYERS * (GROUP_STOPS + 2 * GROUP_KINDS) ** 2
# More replicas than a dozen add little, so warps beyond those go to further plans of the same problem.
STOPS_PER_WARP, MOST_PLANS = 4, 4
LAST, LOOSE, INNER = -1, -1, -2
_USUAL_ARCS_PER_STOP = LAYERS * (GROUP_STOPS + 2 * GROUP_KINDS)

INSTANCE = instance_dtype(
    GROUP_STOPS,
    GROUP_ROUTES,
    (*scalars("f8", "wait_weight"), ("remoteness", "i8", (GROUP_STOPS, NEIGHBOURS)), ("in_order", "i4", GROUP_STOPS)),
)
CHAIN = chain_dtype(GROUP_STOPS, GROUP_ROUTES, flag="i4")
GROUP = record_of(
    # Its part's distances begin at `matrix` and its durations at `timings`. Its own matrices begin at `first_arc`.
    *scalars("i8", "stop_count route_count kind_count matrix timings width first_arc stride"),
    *scalars("f8", "cost change"),  # Of the harvest.
    # The stops come route by route, and then those on none. `order` is that of the harvest.
    *arrays("i4", GROUP_STOPS, "stops order"),
    ("columns", "i4", GROUP_STOPS + 2 * GROUP_KINDS),  # In its part's matrix: the stops, then each kind's two depots.
    *arrays("i4", GROUP_ROUTES, "sizes kind_of"),
    *arrays("i4", GROUP_KINDS, "kinds vehicles"),
)
STOP = np.dtype(
    [("penalty", "f8"), *arrays("i4", (), "ready due service"), ("demand", "i4", MAX_LOADS), ("keys", "i4", ORDERS)],
    align=True,
)
KIND = np.dtype(
    [*((name, column.dtype) for name, column in PLAIN_COLUMNS.items()), ("capacity", "i4", MAX_LOADS)], align=True
)

# The host's own. A route's first stop has its `kind`; any other stop is INNER, or LOOSE if it is on no route.
LINK = np.dtype(scalars("i4", "succ kind column"))
VEHICLES = np.dtype(scalars("i4", "spare start end"))
PART = np.dtype(scalars("i8", "first count matrix timings width"))
ITEM = np.dtype(scalars("i8", "first size remoteness"))
DEAL = np.dtype(
    [("random", "u8"), *scalars("i8", "group_count arc_count group_room arc_room least_stops least_routes spares")]
)


class Facts(NamedTuple):
    """The whole problem, as the card reads it."""

    stops: Array  # STOP
    kinds: Array  # KIND
    allowed: Array  # uint8, bit `stop * kinds + kind`
    matrices: Array  # int32, those of all parts


def room_for(stops: int, warps: int) -> tuple[int, int]:
    """For a round's groups, and the cells of their matrices."""
    stops = max(stops, STOPS_PER_WARP * warps)
    return min(stops // 16 + 4, warps), stops * _USUAL_ARCS_PER_STOP + MOST_PLANS * MOST_GROUP_ARCS
