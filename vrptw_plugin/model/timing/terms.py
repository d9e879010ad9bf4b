"""What is to be scheduled, in any one unit of time, and the times that come out."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from vrptw_plugin.model.breaks import NONE_TAKEN, Slot, Stage
from vrptw_plugin.model.fields import Window
from vrptw_plugin.model.plan import TakenBreak
from vrptw_plugin.model.rests import Rest, Tiredness
from vrptw_plugin.model.timing.periods import Periods

Depart = Literal["late", "early"]
MANY_STOPS = 300


def exceeds(value: float, limit: float, size: float = 0.0) -> bool:
    """Whether `value` is past `limit` by more than the noise of summing numbers of its size, or of `size`."""
    return value > limit and value > limit + 1e-9 + 1e-13 * max(abs(limit), size)


def beyond(values: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    """Clearly past the limit: by more than the checker forgives."""
    return np.asarray(values > limit + 1e-8 + 1e-12 * np.abs(limit))


class Call(NamedTuple):
    """A stop with the drive to it. The route's end is one more, whose soft due time is the end of the shift.

    It starts at most `max_ride` after the call number `boards_at` is left. The load on the drive rules out the
    breaks that are `barred`. In traffic, `drive` is the least of its `durations`, which has one for each period.
    """

    drive: float
    windows: Sequence[Window]
    service: float = 0.0
    soft_due: float = math.inf
    late_cost: float = 0.0
    boards_at: int = 0
    max_ride: float = math.inf
    barred: Stage = NONE_TAKEN
    durations: Sequence[float] = ()


@dataclass(frozen=True, kw_only=True)
class Day:
    """One driver's terms."""

    opens: float
    latest_start: float
    max_duration: float
    max_wait: float
    cost_per_time: float
    overtime_after: float
    overtime_cost: float
    breaks: tuple[Slot, ...]
    depart: Depart = "late"
    keep_short: bool = False  # Among the cheapest schedules, take one of the shortest.
    periods: Periods | None = None
    cost_per_driving: float = 0.0  # These two concern the schedule only in traffic.
    max_driving: float = math.inf
    rests: tuple[Rest, ...] = ()
    past: Tiredness | None = None
    is_one_of_many: bool = False  # Its problem has over `MANY_STOPS`, so a sweep tries fewer ways.

    @property
    def needs_a_sweep(self) -> bool:
        return bool(self.periods or self.rests)

    def pay(self, duration: float) -> float:
        return self.cost_per_time * duration + self.overtime_cost * max(duration - self.overtime_after, 0.0)


@dataclass(frozen=True)
class Schedule:
    """The lists are over the stops. `break_times` are spent in breaks between each arrival and start."""

    departure: float
    arrivals: list[float]
    starts: list[float]
    end: float
    break_times: list[float]
    breaks: tuple[TakenBreak, ...] = ()  # In the order of `Day.breaks`, and then the rests.
    driving: float | None = None  # Where it is not the sum of the drives.
