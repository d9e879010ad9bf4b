"""What the rich build adds to the records, apart from the fields that belong to one rule.

A *stage* is a set of breaks that a driver has taken, and a *pause* is the breaks on one leg, which lead from one stage
to another. An *order* is a stop, a shipment or a choice, and its *leader* is the stop that stands for it. A *via* is
the depot of a reload, numbered from `stop_count` on so that it has a window and a service like a stop.
"""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import (
    MAX_ROUTES,
    MAX_STOPS,
    FlagByKind,
    FlagByRoute,
    FlagByStop,
    FloatByKind,
    FloatByStop,
    IntByKind,
    IntByNode,
    IntByStop,
    LongByKind,
    LongByStop,
    PlainChain,
    PlainInstance,
)
from vrptw_kernels.data import MAX_TYPES
from vrptw_kernels.hours_data import MAX_CLASSES, MAX_PERIODS, MAX_TRAFFICS
from vrptw_kernels.toolchain.records import Record, Stored, Table

MAX_WINDOWS = 64
ALL_STAGES, ALL_PAUSES = 1 << 15, 1 << 17  # For the whole fleet.
ALL_LABELS, MOST_LABELS = 1 << 16, 64  # For a whole route, and at one stop.
LONGEST_PATH = 2 * MAX_STOPS + 2  # A reload may follow each stop.

DIRECT = 0  # The via of an arc without a reload.
ANY_ROUTE, NO_ROUTE = -1, -2

LongByPosition = Annotated[np.ndarray, Stored("i8", LONGEST_PATH)]
TimesByType = Annotated[np.ndarray, Stored("i4", (MAX_TYPES, MAX_STOPS))]
IntByWindow = Annotated[np.ndarray, Stored("i4", MAX_STOPS * MAX_WINDOWS)]


class BreakStage(Record):
    """Its ways in are the pauses that lead to it, listed once more with `leads_to` pointing back."""

    first_pause: int
    end_pause: int
    first_way_in: int
    end_way_in: int
    rested: int  # The length of its breaks.
    done_at: int  # They can be over then.
    free_by: int  # The other breaks must be begun by then.
    load_limited: int  # It has a bit for each of its breaks that has a highest load.
    load_limited_left: int  # The same for the breaks that are yet to come.


class StagePause(Record):
    leads_to: int
    duration: int
    begin_by: int
    over_at: int
    load_limited: int


class Label(Record):
    """A choice of windows and pauses up to some stop, for the departures from `first` to `last`."""

    stage: int
    before: int  # The label at the stop before.
    first: int
    last: int
    # Service starts between these two moments, and from `work` to `longest` after the departure.
    earliest: int
    latest: int
    work: int
    longest: int
    reach: int  # The longest time since the start before.
    # Lateness so far has cost between these two.
    least_late: float
    most_late: float


class RideMoment(Record):
    """One start of service on a path with a longest ride."""

    pause: int
    stage: int
    free: int
    gap: int
    work: int
    floor: int
    ceiling: int
    boards_at: int  # The moment of its pickup, which is at most `ride` earlier.
    ride: int


class Outline(Record):
    """A route's time in a few numbers."""

    end: int  # The earliest.
    leave_by: int
    work: int  # Driving and service.
    driving: int
    rested_first: int  # The breaks before the latest departure.
    rested_last: int  # The breaks before the earliest end.
    lateness: float
    time_cost: float


class Offer(Record):
    """A route's new totals, after the cheapest insertion that has been found so far."""

    cost: float
    duration: int
    driving: int
    is_exact: bool


class Insertion(Record):
    """A place for an order, with the vias on either side of its stop."""

    stop: int
    after: int
    via_in: int
    via_out: int
    delivery_after: int
    detour: int


class KindTraffic(Record):
    """The traffic that one kind of vehicle meets. It has none if `period_count` is 0."""

    period_count: int
    first_period: int  # In `period_starts`, where one more entry ends the last period.
    cycle: float
    first_slowness: int  # In `slowness`.
    # Where its matrix of classes, or its first matrix of a period, begins in `arcs`. It is 0 if there is none.
    classes: int
    durations: int
    longest_leg: float  # A longer one is impassable.


class RichInstance(PlainInstance, optional=True):
    """Each `bool` is a switch. In the plain build all are off, and the code behind them is not compiled."""

    is_priced: bool  # A route's cost is kept with it, and need not follow from its length.
    has_goods: bool  # Stops are placed as orders, and routes have trips.
    has_summaries: bool  # Some rule in use has the hook `refresh`.
    removes_by_marks: bool  # A ruin may take other stops along with a string, or have to leave some.
    limits_joins: bool  # Some rule in use has the hook `may_join`.
    has_surcharges: bool
    has_splits: bool
    has_reloads: bool
    has_breaks: bool
    has_traffic: bool
    follows_traffic: bool  # The nodes' own times do. Otherwise they take every leg at its fastest, and only filter.
    is_swept: bool  # Under traffic or rests, a sweep takes the place of a walk's labels.
    has_windows: bool  # Some stop has several.
    has_lateness: bool
    services_vary: bool
    pays_service: bool
    counts_driving: bool
    is_timed: bool  # A schedule has a price, or a limit on its length.
    is_tiny: bool  # A thorough step may walk every position.
    is_inexact: bool  # An outline may be wrong, so a step that is to be kept needs walks.
    walks_orders: bool  # Each place for a shipment, or on a trip, needs a walk.
    careful_every: int  # In one step of so many, each change is priced by a walk.
    leeway: float  # By about how much a detour may be longer than the best one so far, and still be priced.

    leader: IntByStop
    first_window: Annotated[np.ndarray, Stored("i4", MAX_STOPS + 1)]
    window_ready: IntByWindow
    window_due: IntByWindow
    soft_due: LongByStop
    stop_late_cost: FloatByStop
    more_service: TimesByType
    setup: TimesByType
    site: IntByStop
    place_of: IntByStop  # Of a stop or a via.

    # Where a kind's matrices begin in `arcs`, by origin and by destination.
    own_distances: LongByKind
    own_distances_in: LongByKind
    own_durations: LongByKind
    own_durations_in: LongByKind
    odometer: LongByKind
    # These are the columns of `FleetData`.
    pace: FloatByKind
    cost_per_time: FloatByKind
    cost_per_driving: FloatByKind
    cost_per_service: FloatByKind
    max_driving: LongByKind
    max_odometer: LongByKind
    overtime_after: LongByKind
    overtime_cost: FloatByKind
    soft_shift_end: LongByKind
    late_cost: FloatByKind
    service_column: IntByKind
    start_site: IntByKind

    matrix_size: int
    traffic: Annotated[Table[KindTraffic], Stored(KindTraffic, MAX_ROUTES)]
    period_starts: Annotated[np.ndarray, Stored("f8", MAX_TRAFFICS * (MAX_PERIODS + 1))]
    slowness: Annotated[np.ndarray, Stored("f8", MAX_TRAFFICS * MAX_CLASSES * MAX_PERIODS)]

    has_unpaid_rests: FlagByKind
    minds_duration: FlagByKind  # The duration has a price or a limit.
    is_capped: FlagByKind  # Waiting has a cap.
    most_stages: int
    first_stage: LongByKind
    stage_count: LongByKind
    stages: Annotated[Table[BreakStage], Stored(BreakStage, ALL_STAGES)]
    pauses: Annotated[Table[StagePause], Stored(StagePause, ALL_PAUSES)]


class RichChain(PlainChain, optional=True):
    """What a search needs to price schedules and to place orders."""

    cost_without_balance: float

    # How the open step prices insertions.
    walks: bool
    uses_bounds: bool
    leeway: int
    bound_route: int  # The one route that the order may go on, or ANY_ROUTE, or NO_ROUTE.
    offer: Offer
    tried: Insertion
    chosen: Insertion

    # These describe `now` and are never undone. Any change to a route just clears its flags.
    is_summarised: FlagByRoute
    is_sound: FlagByRoute  # The summaries show no fault.
    is_exact: FlagByRoute
    is_outlined: FlagByRoute
    outlines: Annotated[Table[Outline], Stored(Outline, MAX_ROUTES)]
    work_so_far: IntByNode

    is_leaving: FlagByStop  # The ruin has marked it.

    # The route that is being walked, with its reloads as visits.
    path_reloads: int
    path_stop: LongByPosition
    path_drive: LongByPosition
    path_service: LongByPosition
    path_deadline: LongByPosition
    path_floor: LongByPosition  # Nothing may happen sooner, for want of goods. The departure comes first.
    path_barred: LongByPosition  # The bits of the breaks that the load on a leg is too high for.
    labels: Annotated[Table[Label], Stored(Label, ALL_LABELS + 1)]
    was_crowded: bool  # Some walk has had to drop labels.
    # The departures from which the price of leaving later rises more steeply, and by how much.
    rise_at: LongByPosition
    rise: Annotated[np.ndarray, Stored("f8", LONGEST_PATH)]
    moment_of: LongByStop
    moments: Annotated[Table[RideMoment], Stored(RideMoment, LONGEST_PATH)]
