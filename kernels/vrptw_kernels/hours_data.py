"""Traffic and rests by hours, as the kernels take them."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN
from vrptw_kernels.validation import require

MAX_PERIODS, MAX_CLASSES, MAX_TRAFFICS = 168, 256, 33
MAX_RESTS, MAX_PARTS = 6, 4
MOST_STRETCHES = 200  # A drive that outlasts so many rests, or cycles of traffic, is impassable.

# The columns of `FleetData.rests`. The limits, and what the past has used of them, are by driving, work and elapsed
# time. A limit that does not apply is UNLIMITED. A part that is not used is 0, and so is the length of an unused row.
REST_LENGTH, REST_IS_PAID, REST_PARTS_TAKEN = range(3)
REST_LIMITS, REST_USED, REST_PARTS = slice(3, 6), slice(6, 9), slice(9, 9 + MAX_PARTS)
REST_COLUMNS = REST_PARTS.stop


@dataclass(frozen=True, eq=False)
class TrafficData:
    """Periods in which arcs take longer than their least duration: by `slowness`, or as `durations` say."""

    starts: np.ndarray  # float64 [periods]
    cycle: float  # After so long the periods repeat. It is infinite if they do not.
    slowness: np.ndarray  # float64 [classes, periods], from 1 up
    classes: np.ndarray | None = None  # int32 [places, places]
    durations: tuple[np.ndarray, ...] = ()  # int32 [places, places] for each period, before any pace

    @property
    def matrices(self) -> tuple[np.ndarray, ...]:
        return self.durations if self.classes is None else (self.classes,)

    def with_matrices(self, change: Callable[[np.ndarray], np.ndarray]) -> "TrafficData":
        classes = None if self.classes is None else change(self.classes)
        return replace(self, classes=classes, durations=tuple(map(change, self.durations)))

    def validate(self, places: int) -> None:
        periods, classes = min(len(self.starts), MAX_PERIODS), min(len(self.slowness), MAX_CLASSES)
        require("starts", self.starts, np.float64, (periods,), -1e40, 1e40)
        require("slowness", self.slowness, np.float64, (classes, periods), 1, 1e9)
        if not (periods and classes and (np.diff(self.starts, append=self.starts[0] + self.cycle) > 0).all()):
            raise ValueError("the periods must ascend within one cycle")
        if self.classes is not None:
            require("classes", self.classes, np.int32, (places, places), 0, classes - 1)
        if self.durations and (len(self.durations) != periods or self.classes is not None):
            raise ValueError("durations need a matrix for each period, and no classes")
        for matrix in self.durations:
            require("a period's durations", matrix, np.int32, (places, places), 0, FORBIDDEN)
