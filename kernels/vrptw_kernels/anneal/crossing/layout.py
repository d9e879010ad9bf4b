"""The memory in which two plans are crossed: a *nest*.

A plan is held as links between stops. The arcs that only one of two parents has fall into *swaps*: the smallest sets
of stops that can all take the father's successor in place of the mother's, and leave no stop with two predecessors.
A *draft* is the mother with some swaps taken. Its routes may be late or overloaded, and some stops may form *rings*.
"""

import functools
from typing import Any

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS, arrays, record_of, scalars

Nest = Any
Links = Any

DEPOT = -1  # Before a route's first stop and after its last, and on both sides of a stop that is left out.
NO_SWAP = -1


@functools.cache
def nest_dtype() -> np.dtype[Any]:
    links = record_of(*arrays("i4", MAX_STOPS, "succ pred kind"))
    return record_of(
        *scalars("i8", "swap_count clock walked"),
        # `cost` is the mother's, and then her best child's. `unit` is the cost of a usual arc between stops.
        *scalars("f8", "cost unit lateness_price overload_price"),
        *((name, links) for name in ("mother", "father", "draft", "child")),
        # By swap. Its stops are `members[first_member[swap] : first_member[swap + 1]]`.
        *arrays("i4", MAX_STOPS + 1, "first_member members order frozen_until"),
        *arrays("u1", MAX_STOPS, "is_taken was_taken is_wanted"),
        # By stop. A route or ring of the draft goes by its `leader`, which holds its `estimate`.
        *arrays("i4", MAX_STOPS, "swap leader"),
        ("seen_at", "i8", MAX_STOPS),
        ("estimate", "f8", MAX_STOPS),
        *arrays("u1", MAX_STOPS, "is_broken is_joint"),
        # By position on the route that is being laid.
        *arrays("i8", MAX_STOPS + 1, "path departure lateness"),
    )
