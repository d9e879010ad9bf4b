"""What the CPU's form of the step works with, beyond the records that it shares with the GPU."""

from typing import Annotated, NamedTuple

import numpy as np

from vrptw_kernels.rows.layout import (
    MOST_COPIES,
    MOST_LOADS,
    MOST_PENDING,
    NEAR_ROUTES,
    WIDEST_ROW,
    Facts,
    KindRecord,
    PlaceRecord,
)
from vrptw_kernels.toolchain.records import Int32, Record, Stored, Table

# The tasks of the compiled entry point.
RANK_NEIGHBOURS, LIST_SAVINGS, JOIN_ROUTES, REFRESH_ROWS, RUN_ROUNDS = range(5)

ELSEWHERE = -2  # The location of a stop that another worker has.

ByCell = Annotated[np.ndarray, Stored("i4", WIDEST_ROW + 32)]  # A vector may reach past the last cell.
ByRoute = Annotated[np.ndarray, Stored("i8", NEAR_ROUTES + 1)]
ByRouteAndLane = Annotated[np.ndarray, Stored("i4", 16 * (NEAR_ROUTES + 1))]


class RouteRow(Record):
    """One vehicle's route."""

    cost: int
    size: Int32
    kind: Int32
    load: Annotated[np.ndarray, Stored("i4", MOST_LOADS)]
    met_in: int  # The last step that took it as one of its routes, by its serial.
    overload_price: float  # For each unit of the first load beyond the capacity.
    padding: Annotated[np.ndarray, Stored("i4", 8)]  # So that the cells start on a cache line.
    place: ByCell
    x: ByCell  # The bits of the place's float32.
    y: ByCell
    length: ByCell  # Of the arc to the next cell.
    departure: ByCell  # The earliest.
    latest: ByCell  # The latest arrival that keeps the rest on time.
    drive: ByCell  # The duration of the arc to the next cell.


class RowStep(Record):
    """The open step. Its routes are numbered from 0, nearest first, and an empty row comes last."""

    # These hold for a whole call. The GPU's twin has no overload, no turning, and a window over all stops.
    first_copy: int  # The row of its first copy.
    most_overload: int
    may_turn_rows: int
    window: int  # Seeds come from so many stops of the region, and the window passes over the region once.

    serial: int  # The step's number, plus one.
    window_start: int
    seed: int
    unplaced_count: int  # In the region.
    change: int  # In the plan's cost.
    route_count: int
    copy_count: int
    pending_count: int
    recalled_count: int  # These are the first of the pending stops.
    row: ByRoute  # In the plan.
    current: ByRoute  # That row, or its copy once the step has written to it.
    anchor: ByRoute  # The position of its stop that is nearest to the seed.
    gap: ByRoute  # The position before its string.
    pending: Annotated[np.ndarray, Stored("i8", MOST_PENDING)]
    rank: Annotated[np.ndarray, Stored("i8", MOST_PENDING)]
    room: Annotated[np.ndarray, Stored("i4", 16)]  # By route: what is left of the first capacity.
    detours: ByRouteAndLane  # The least that each lane has found for the stop in hand,
    positions: ByRouteAndLane  # and where.
    lanes: Annotated[np.ndarray, Stored("i4", 32)]
    numbers: Annotated[np.ndarray, Stored("i4", 16)]  # From 0 to 15.


class RowOffer(Record):
    """The rows that an accepted step would change."""

    claim: int
    row_count: Int32
    taken_count: Int32
    row: Annotated[np.ndarray, Stored("i4", MOST_COPIES)]
    size: Annotated[np.ndarray, Stored("i4", MOST_COPIES)]
    taken: Annotated[np.ndarray, Stored("i4", MOST_PENDING)]  # The unplaced stops that it places.
    stops: Annotated[np.ndarray, Stored("i4", MOST_COPIES * WIDEST_ROW)]  # Of one row after another.


class SavingsLink(Record):
    """A stop of a savings plan. `last`, `size` and `load` are its route's, and hold only for the route's first stop."""

    home: Int32
    outward: Int32
    back: Int32
    successor: Int32
    first: Int32
    last: Int32
    size: Int32
    load: Int32


class World(NamedTuple):
    """A `RowProblem` and a plan, inside compiled code."""

    facts: Facts
    places: Table[PlaceRecord]
    map_bits: np.ndarray  # int32: the bits of every place's x, and then of every y.
    kinds: Table[KindRecord]
    demands: np.ndarray
    allowed: np.ndarray
    matrix: np.ndarray
    prices: np.ndarray
    neighbours: np.ndarray  # int32 [stops * NEIGHBOURS]
    locations: np.ndarray  # int32 [stops], with ELSEWHERE outside the region
    rows: Table[RouteRow]  # The plan's, and then MOST_COPIES for each worker's open step.
    region_stops: np.ndarray  # int32: the stops and the rows that this worker may change.
    region_rows: np.ndarray
    step: RowStep
    most_stops: int  # That a row has room for.
