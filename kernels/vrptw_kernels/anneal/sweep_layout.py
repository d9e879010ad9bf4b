"""What a sweep works on. It carries every useful way of spending the day along a path, from visit to visit.

A *state* is one such way so far, as a list of numbers. A *span* stands for all states on the straight line between its
two ends, such as those that a range of departures leads to. Where an operation is not linear, the span is cut first.
Each limit of a rest has a *counter*, which a pause that is long enough sets back to zero.
"""

from typing import Annotated

import numpy as np

from vrptw_kernels.anneal.layout import MAX_ROUTES, FlagByKind
from vrptw_kernels.anneal.rich_layout import LONGEST_PATH, LongByPosition, RichChain, RichInstance
from vrptw_kernels.hours_data import MAX_PARTS, MAX_RESTS
from vrptw_kernels.toolchain.records import Record, Stored, Table

# The numbers of a state. These only tell how it came about.
DEPARTURE, HALTED_AT, DRIVING = range(3)
# For all the others, less is better. Those that do not matter on a route stay 0.
TIME = 3
PAID = 4  # The paid time so far, less `TIME`.
AHEAD = 5  # The share of the leg that is yet to be driven.
PRICE = 6  # Of lateness and driving.
OUT = 7  # The duration so far, less `TIME`.
EARLINESS = 8  # Minus `TIME`, where waiting has a cap, so that sooner is not simply better.
AT_THE_WHEEL = 9
UNPAID = 10  # The least length of the unpaid rests so far.
FIRST_COUNTER = 11  # The counters follow, and then minus the deadline of each ride that has begun.
MOST_NUMBERS = 64
HARMLESS = -1e300  # A counter that cannot reach its limit any more, or the deadline of no ride.
NOISE = 1e-6

BY_DRIVING, BY_WORK, BY_ELAPSED = range(3)  # What a counter counts. Each includes those before it.
PART_BITS = 2  # For each rest, in the number that says how many parts of it are taken.
MAX_COUNTERS, MAX_LENGTHS = 3 * MAX_RESTS, 1 + (1 + MAX_PARTS) * MAX_RESTS
LEAST_BEFORE_A_PART = 0.0101  # Of each limit of its rest. The checker asks for a little less.
MOST_BEFORE_A_PART = 0.899  # On the road. The checker allows a little more.
PAUSES_FOR_TRAFFIC = 2  # Only the first pauses of a leg come early for slow traffic, or it could go on for ever.
ALL_SPANS = 4096  # For one leg and its visit.
SWEEP_EVERY = 128  # In one step of so many, each insertion is judged by a sweep.
NO_SPAN = -1
KNOWN_PRICES = 1 << 15

FloatByPosition = Annotated[np.ndarray, Stored("f8", LONGEST_PATH)]


class Law(Record):
    """The rests of one kind of vehicle, and where its past has left them."""

    rest_count: int
    counter_count: int
    length_count: int
    counting_elapsed: int  # It has a bit for each rest that has a counter of elapsed time.
    longest_leg: float  # A longer one is impassable.
    past_visits: int
    past_moment: float
    past_unpaid: float
    past_parts: int
    duration: Annotated[np.ndarray, Stored("f8", MAX_RESTS)]
    part_count: Annotated[np.ndarray, Stored("i8", MAX_RESTS)]
    parts: Annotated[np.ndarray, Stored("f8", (MAX_RESTS, MAX_PARTS))]
    # By counter.
    rest: Annotated[np.ndarray, Stored("i8", MAX_COUNTERS)]
    counts: Annotated[np.ndarray, Stored("i8", MAX_COUNTERS)]
    limit: Annotated[np.ndarray, Stored("f8", MAX_COUNTERS)]
    past_used: Annotated[np.ndarray, Stored("f8", MAX_COUNTERS)]
    # The lengths of the pauses that may be of use, from 0 up.
    length: Annotated[np.ndarray, Stored("f8", MAX_LENGTHS)]
    is_paid: Annotated[np.ndarray, Stored("u1", MAX_LENGTHS)]


class Span(Record):
    stage: int
    parts: int
    passed: float  # The last mark of the present drive that it has dealt with.
    values: Annotated[np.ndarray, Stored("f8", (MOST_NUMBERS, 2))]  # Each number at both ends.


class SpanList(Record):
    count: int
    numbers: Annotated[np.ndarray, Stored("i4", ALL_SPANS)]


class KnownPrice(Record):
    key: Annotated[np.uint64, Stored("u8")]
    cost: float
    duration: int


class SweepInstance(RichInstance, optional=True):
    laws: Annotated[Table[Law], Stored(Law, MAX_ROUTES)]
    greedy_proves: FlagByKind  # A day that is found greedily keeps every rule, and costs nothing.
    keeps_departure: FlagByKind  # A later departure is not outdone by being ahead.


class SweepChain(RichChain, optional=True):
    # What holds for the path that is being swept.
    swept_kind: int
    state_width: int
    first_ride: int
    elapsed_numbers: int  # It has a bit for each number of a state that counts elapsed time.
    slack: float  # The longest wait.
    last_opening: float
    held_from: float  # Only the spans that reach this moment are held back at the present visit.
    is_frugal: bool  # The driver never pauses early or stays longer for the sake of the traffic.
    may_overlap: bool  # Several spans may stand for one departure.
    path_road: LongByPosition  # The `entry` of each leg's road, or -1 if traffic does not change it.
    path_latest: FloatByPosition  # The latest start, as if no pause or gap were in the way.
    driving_from: FloatByPosition  # At most, from this leg on.
    service_from: FloatByPosition
    path_ride: LongByPosition  # The index in a state of the deadline that a visit sets or meets, or 0.
    ride_length: LongByPosition  # At a pickup, from its start. Otherwise it is -1.

    is_hasty: bool  # The open step offers no insertion after which the rests cannot be placed greedily.
    greedy_used: Annotated[np.ndarray, Stored("f8", MAX_COUNTERS)]

    # Legs take turns in the two halves of `spans`.
    next_span: int
    end_of_spans: int
    spans: Annotated[Table[Span], Stored(Span, 2 * ALL_SPANS + 1)]
    leaving: SpanList
    moving: SpanList
    paused: SpanList
    arrived: SpanList
    known_prices: Annotated[Table[KnownPrice], Stored(KnownPrice, KNOWN_PRICES)]
