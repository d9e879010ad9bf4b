"""The memory that every build of the annealer works on: an *instance*, which is read only, and a search's *chain*.

The fields have room for the largest instance. Pages that a small one never touches cost no memory.

A *place* is a row of the matrices: the stops, then the depots. A *node* is a member of a route's circular list: the
stops, then from `first_start` one start node for each route. Each node also describes the arc that leaves it. That
makes "insert after node i" a function of element i of a few arrays, so a scan reads the new stop's matrix row in order,
a block of nodes at a time. A *kind* is a group of identical vehicles.

`rich_layout.py` and the rules add to these records, and `rules/hooks.py` puts all the parts together.
"""

from typing import Annotated, NamedTuple

import numpy as np

from vrptw_kernels.data import FleetData, Pricing, StopData
from vrptw_kernels.goods_data import MAX_RELOAD_DEPOTS, GoodsData
from vrptw_kernels.toolchain.records import Record, Stored

MAX_STOPS = 10240
MAX_STOPS_WITH_GOODS = MAX_STOPS - MAX_RELOAD_DEPOTS  # The depots for reloads are numbered on from the stops.
MAX_ROUTES = 4096
MAX_NODES = MAX_STOPS + MAX_ROUTES
MAX_LOADS = 16
MAX_STAGES = 64  # Of the breaks of one kind of vehicle.
BLOCK_BITS = 4
BLOCK = 1 << BLOCK_BITS
NEIGHBOURS = 64
NEAR_BLOCKS = 32
SORT_KEYS = 6
BLINK_PERIOD = 128

UNPLACED = 0x7FFFFFFF  # The route of a stop that is on none.
NO_KIND = -1
NO_NODE = -1
NEVER = 1 << 40  # Times fit in 32 bits. Those that may be "never" are held in 64.

ANNEAL, ADD_ROUTE, INSERT_STOPS, BREED = range(4)  # The tasks of the entry point.

Arcs = np.ndarray  # All matrices in one int32 array.
IntByStop = Annotated[np.ndarray, Stored("i4", MAX_STOPS)]
LongByStop = Annotated[np.ndarray, Stored("i8", MAX_STOPS)]
FloatByStop = Annotated[np.ndarray, Stored("f8", MAX_STOPS)]
FlagByStop = Annotated[np.ndarray, Stored("u1", MAX_STOPS)]
IntByNode = Annotated[np.ndarray, Stored("i4", MAX_NODES)]
IntByRoute = Annotated[np.ndarray, Stored("i4", MAX_ROUTES)]
IntByKind = IntByRoute
LongByRoute = Annotated[np.ndarray, Stored("i8", MAX_ROUTES)]
LongByKind = LongByRoute
FloatByRoute = Annotated[np.ndarray, Stored("f8", MAX_ROUTES)]
FloatByKind = FloatByRoute
FlagByRoute = Annotated[np.ndarray, Stored("u1", MAX_ROUTES)]
FlagByKind = FlagByRoute
LoadsByStop = Annotated[np.ndarray, Stored("i4", (MAX_LOADS, MAX_STOPS))]
LoadsByRoute = Annotated[np.ndarray, Stored("i4", (MAX_LOADS, MAX_ROUTES))]
LoadsByKind = LoadsByRoute
# A vector may reach one block past the last node.
IntByPaddedNode = Annotated[np.ndarray, Stored("i4", MAX_NODES + BLOCK)]
TimesByStage = Annotated[np.ndarray, Stored("i4", (MAX_STAGES, MAX_NODES + BLOCK))]


class RuleData(NamedTuple):
    """What a rule fills its fields from. The stops are in the instance's own order."""

    stops: StopData
    fleet: FleetData
    pricing: Pricing | None
    goods: GoodsData | None


class StepTuning(Record):
    """The fields of `Tuning` that compiled code reads."""

    removed: float
    string_length: float
    split_string: float
    split_growth: float
    tail_exchange: float
    gap_exchange: float
    route_split: float
    or_opt: float
    vehicle_change: float
    forced_string: float
    thorough: float
    near_blocks: int
    window: int
    dwell_bits: int


class PlainInstance(Record):
    """Places, windows, loads and vehicles."""

    stop_count: int
    first_start: int
    route_slots: int
    kind_count: int
    load_count: int
    largest_demand: int
    stride: int  # The length of a matrix's row in `arcs`.
    # Where the other matrices begin. That of distances by origin begins at 0.
    distances_in: int
    durations_out: int
    durations_in: int
    has_rules: bool  # There is more to an insertion than its detour, its window and one capacity.
    has_optional: bool
    has_several_starts: bool
    triangle_slack: int  # By how much the distances break the triangle inequality.
    lowest_rate: float
    per_lowest_rate: float
    tuning: StepTuning

    ready: IntByStop
    due: IntByStop
    service: IntByStop  # The least that a visit takes.
    demand: LoadsByStop
    penalty: FloatByStop  # It is infinite for a required stop.
    # This is added to detours from a random offset: zeros, but for one prohibitive entry in each of two periods.
    blink: Annotated[np.ndarray, Stored("i4", 3 * BLINK_PERIOD)]
    sort_keys: Annotated[np.ndarray, Stored("i4", (SORT_KEYS, MAX_STOPS))]
    neighbours: Annotated[np.ndarray, Stored("i2", (MAX_STOPS, NEIGHBOURS))]
    near_blocks: Annotated[np.ndarray, Stored("i2", (MAX_STOPS, NEAR_BLOCKS))]

    start_place: IntByKind
    end_place: IntByKind
    opens: IntByKind
    closes: IntByKind
    latest_start: IntByKind
    max_duration: IntByKind
    max_wait: IntByKind
    fixed_cost: FloatByKind
    rate: FloatByKind
    capacity: LoadsByKind


class PlainRoutes(Record):
    """A plan, with all that a step changes and may have to undo."""

    succ: IntByNode
    pred: IntByNode
    route: IntByNode
    place: IntByNode
    next_place: IntByNode
    departure: IntByNode  # The earliest.
    latest_next: IntByNode  # The latest start of the next service that keeps the rest of the route on time.
    arc_distance: IntByNode
    arc_duration: IntByNode
    room: IntByNode  # The spare first capacity, cut at the largest demand so that it seldom changes; -1 off a route.
    kind: IntByRoute
    size: IntByRoute
    distance: LongByRoute
    load: LoadsByRoute


class Routes(PlainRoutes, optional=True):
    """A plan in the rich build."""

    cost: FloatByRoute
    duration: LongByRoute
    driving: LongByRoute  # In traffic, at the fastest.
    surplus: FloatByRoute  # By how much its last sweep was dearer than its outline.
    surcharge: FloatByRoute  # Of its stops on its vehicle. That is no part of `cost`.
    free_at: TimesByStage  # As `departure` at each stage of the breaks, or FORBIDDEN.
    next_start_by: TimesByStage  # As `latest_next` at each stage, or -1.
    via: IntByPaddedNode  # The depot of the reload on the node's arc, or DIRECT.
    to_reload: IntByPaddedNode  # The duration of the drive there.
    units: IntByPaddedNode  # Of a split order, that the stop gets. It keeps them while it is on no route.


class PlainChain(Record):
    """One search's state."""

    random: Annotated[np.uint64, Stored("u8")]
    steps: int
    route_count: int
    route_span: int  # No route from this number on is in use.
    route_limit: int
    cost: float  # Of the routes, and of the optional stops that are left out.
    change: float  # The open step's effect on that.
    owed: float  # Its effect on the prices of the required stops that are left out.
    now: Routes
    saved: Routes  # As `now` was before the open step.
    spare: IntByKind

    best_missing: int
    best_cost: float
    best_span: int
    best_succ: IntByNode
    best_kind: IntByRoute

    # The required stops that are left out, and what leaving out each stop costs at present.
    pool_count: int
    pool: IntByStop
    price: FloatByStop
    price_growth: float

    # The stops that the open step has yet to insert. The block of a stop's anchor is always scanned for it.
    pending_count: int
    pending: IntByStop
    is_pending: FlagByStop
    anchor: IntByStop
    sort_key: LongByStop

    # The routes and the blocks of nodes that the open step has changed, and the nodes before its removed strings.
    touched_count: int
    touched: IntByRoute
    is_touched: FlagByRoute
    is_dirty: Annotated[np.ndarray, Stored("u1", MAX_NODES // BLOCK)]
    blocks: Annotated[np.ndarray, Stored("i4", MAX_NODES // BLOCK + 1)]
    gap_count: int
    gaps: IntByRoute

    focus_count: int
    focus: IntByStop  # If there are any, steps work around these stops alone.
    detours: Annotated[np.ndarray, Stored("i4", BLOCK)]  # Of the block that is being scanned.
