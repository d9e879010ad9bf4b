"""The records of the step on rows, which the CPU and the GPU read alike. `cuda/layout.cu` states them again.

A *place* is a stop or a depot, with the stops first. Each vehicle has a *row* of cells: its start, its stops in order,
and its end. A *step* ruins and recreates a few rows without touching the plan, and if it is accepted it makes an
*offer* of the rows that it changed. In a *round*, many steps are tried against the same plan. Each offer claims its
rows, the latest step wins each claim, and an offer is kept if it wins all of its claims.
"""

from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from vrptw_kernels.toolchain.records import Float32, Int32, Record, Stored

WIDEST_ROW = 256  # In cells, of which two are the depots.
POSITION_BITS = 8  # A stop's location is its row, shifted by these, plus its position.
UNPLACED = -1  # The location of a stop that is on no row.
STALE = -1  # The length of an arc that has to be worked out again.
NO_PLACE = -1
MOST_LOADS = 16
NEIGHBOURS = 64  # Of each stop, which is the first of them itself.
STOP_BITS = 20  # A stop's number fits in these.

# The shape of a step.
NEAR_ROUTES = 8  # It works on this many routes around its seed, and on one empty row.
MOST_COPIES = 5  # It changes this many of them at most.
LONGEST_STRING = 10
TWO_STRINGS, THREE_STRINGS = 26, 142  # It cuts one string, unless a coin from 0 to 255 reaches these.
MOST_PENDING = 32  # Stops that wait for insertion: one for each lane of a warp.
MOST_RECALLED = 8  # Of those, the unplaced stops that get another try.
PROBES = 32  # Random looks for an empty row, or for a required stop that is unplaced.
BLINK_PERIOD = 64  # About one position in so many is overlooked.
THRESHOLDS = 1024

# A coin from 0 to 255 picks the exchange of tails that follows the ruin. Each bound ends the range of one kind.
AT_GAPS = 154  # Two ruined routes exchange their tails at the gaps (2-opt*).
SPLIT = 162  # The tail of the first goes to the empty row.
NEW_VEHICLE = 194  # All of the first goes to the empty row, if that is of another kind.
TRADE_VEHICLES = 210  # Two ruined routes of different kinds exchange all their stops.

# The numbers of a step's random draws. The last four are each the first of a range.
DRAW_THRESHOLD, DRAW_SEED, DRAW_STRINGS, DRAW_ORDER, DRAW_BLINK, DRAW_EXCHANGE, DRAW_RECALL, DRAW_EAGERNESS = range(8)
DRAW_CUTS, DRAW_EMPTY_ROWS, DRAW_MISSING, DRAW_RANKS = 8, 32, 64, 96

# Where arcs come from.
PLANE, GLOBE, MATRIX = range(3)


class Metric(Record):
    """How a straight line becomes a whole distance or duration. The float32 fields give an estimate of the same."""

    stretch: float  # Of the line, into the user's unit.
    steps_per_unit: float  # Of the user's rounding, or 0 without one.
    bias: float  # Is added before that rounding.
    scale: float  # Of the result, which is then rounded up.
    estimate_slope: Float32
    estimate_bias: Float32
    estimate_scale: Float32


class Facts(Record):
    """What holds for the whole problem."""

    distance: Metric
    duration: Metric
    diameter: float  # Of the globe.
    margin: float  # Is added to a line on the globe, so that rounding never makes it too short.
    stop_count: Int32
    place_count: Int32
    kind_count: Int32
    nowhere: Int32  # The place at which open routes end, or NO_PLACE.
    wait_weight: Float32  # The distance that a unit of unavoidable waiting counts for between neighbours.
    # The GPU's code is compiled for the rest.
    source: Int32
    load_count: Int32
    has_times: Int32
    has_durations: Int32  # They differ from the distances.
    has_skills: Int32


class PlaceRecord(Record):
    """A stop or a depot."""

    x: Float32  # On a flat map, for estimates.
    y: Float32
    from_depot: Int32
    is_optional: Int32
    ready: Int32
    due: Int32
    service: Int32
    padding: Int32
    point: Annotated[np.ndarray, Stored("f8", 4)]  # Exact: x and y, or three coordinates on a sphere of diameter 1.


class KindRecord(Record):
    """A group of identical vehicles."""

    fixed_cost: int
    rate: Int32
    start: Int32
    end: Int32
    opens: Int32
    closes: Int32
    most_stops: Int32
    capacity: Annotated[np.ndarray, Stored("i4", MOST_LOADS)]


class Control(Record):
    """What the host sets before some rounds, and the counts that it reads after them."""

    first_step: int
    seed: Annotated[int, Stored("u4")]
    heat: Float32
    has_missing: Int32  # Some required stop may be unplaced.
    offers: Int32
    kept: Int32


@dataclass(frozen=True, eq=False)
class RowProblem:
    """A problem as flat arrays. Compiled code trusts them."""

    facts: np.ndarray  # Facts [1]
    places: np.ndarray  # PlaceRecord [places]
    kinds: np.ndarray  # KindRecord [kinds]
    demands: np.ndarray  # int32 [stops * loads]
    allowed: np.ndarray  # uint8 [stops * kinds], if `has_skills`
    matrix: np.ndarray  # int32: the distances, then any durations, then 16 spare entries
    prices: np.ndarray  # int64 [stops], of leaving each out

    @property
    def stop_count(self) -> int:
        return len(self.prices)


class RowPlan(NamedTuple):
    """A plan with a row for each vehicle. What follows a row's stops means nothing."""

    kinds: np.ndarray  # int32 [rows]
    sizes: np.ndarray  # int32 [rows]
    stops: np.ndarray  # int32 [rows, the most stops that a row may have]
    costs: np.ndarray  # int64 [rows]; they are worked out anew when a plan is loaded.

    @property
    def row_width(self) -> int:
        return self.stops.shape[1] + 2

    @property
    def is_used(self) -> np.ndarray:
        """Which entries of `stops` count."""
        return np.arange(self.stops.shape[1]) < self.sizes[:, None]

    def locations(self, stop_count: int) -> np.ndarray:
        """Returns each stop's row and position as one number, or UNPLACED."""
        rows, columns = np.nonzero(self.is_used)
        locations = np.full(stop_count, UNPLACED, np.int32)
        locations[self.stops[rows, columns]] = (rows << POSITION_BITS) + columns + 1
        return locations


class Rounds(NamedTuple):
    """Some rounds at one temperature. Steps are numbered on from `first_step`, which must grow from call to call."""

    first_step: int
    round_count: int
    width: int  # Steps in each round.
    heat: float
    seed: int
    has_missing: bool = False

    def control(self) -> np.ndarray:
        return np.array([(self.first_step, self.seed, self.heat, self.has_missing, 0, 0)], Control.dtype())


class Yield(NamedTuple):
    """How many offers some rounds made, and how many of those were kept."""

    offers: int
    kept: int


def thresholds() -> np.ndarray:
    """Returns evenly spaced quantiles of the exponential distribution: the rises in cost that a heat of 1 accepts."""
    return np.asarray(-np.log((np.arange(THRESHOLDS) + 0.5) / THRESHOLDS), np.float32)
