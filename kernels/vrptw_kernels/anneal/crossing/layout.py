"""The memory in which two plans are crossed.

A plan is held as links between stops. The arcs that only one of two parents has fall into *cycles*, the papers'
AB-cycles. Each is a smallest set of stops that can all take the father's successor in place of the mother's, and leave
no stop with two predecessors. A *draft* is the mother with some cycles taken. Its routes may be late or overloaded, and
some stops may form *subtours*, which pass no depot.
"""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS, FlagByStop, FloatByStop, IntByStop, LongByStop
from vrptw_kernels.toolchain.records import Record, Stored

DEPOT = -1  # Before a route's first stop and after its last, and on both sides of a stop that is left out.
NO_CYCLE = -1

IntByCycle = Annotated[np.ndarray, Stored("i4", MAX_STOPS + 1)]
LongByPosition = Annotated[np.ndarray, Stored("i8", MAX_STOPS + 1)]


class PlanLinks(Record):
    succ: IntByStop
    pred: IntByStop
    kind: IntByStop


class Crossover(Record):
    """The work of one edge assembly crossover, which the code calls `eax`."""

    clock: int
    walked: int  # How many stops it has looked at.
    cost: float  # The mother's, and then her best child's.
    unit: float  # The cost of a usual arc between stops.
    lateness_price: float
    overload_price: float
    mother: PlanLinks
    father: PlanLinks
    draft: PlanLinks
    child: PlanLinks

    cycle_count: int
    first_member: IntByCycle  # A cycle's stops are `members[first_member[cycle] : first_member[cycle + 1]]`.
    members: IntByCycle
    order: IntByCycle
    frozen_until: IntByCycle
    is_taken: FlagByStop
    was_taken: FlagByStop
    is_wanted: FlagByStop

    cycle: IntByStop
    leader: IntByStop  # A route or subtour of the draft goes by this stop, which holds its `estimate`.
    seen_at: LongByStop
    estimate: FloatByStop
    is_broken: FlagByStop
    is_joint: FlagByStop

    # The route that is being laid.
    path: LongByPosition
    departure: LongByPosition
    lateness: LongByPosition
