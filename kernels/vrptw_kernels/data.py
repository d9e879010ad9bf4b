"""The integer arrays that every kernel starts from, validated because compiled code checks nothing."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, NamedTuple, get_args, get_origin

import numpy as np

from vrptw_kernels.rules import FORBIDDEN, HORIZON, UNLIMITED


class Tour(NamedTuple):
    """One route: the kind of its vehicle, and its stops in order."""

    kind: int
    stops: tuple[int, ...]


def require(name: str, array: object, dtype: type, shape: tuple[int, ...], low: float, high: float) -> None:
    """Raises ValueError unless `array` has this type and shape, and all its values lie in [low, high]."""
    if not isinstance(array, np.ndarray) or array.dtype != dtype or array.shape != shape:
        found = f"{array.dtype} {array.shape}" if isinstance(array, np.ndarray) else type(array).__name__
        raise ValueError(f"{name} must be a {np.dtype(dtype)} array of shape {shape}, not {found}")
    if array.size and not (low <= array.min() and array.max() <= high):
        raise ValueError(f"{name} must lie between {low} and {high}")


@dataclass(frozen=True, eq=False)
class StopData:
    """Arrays over the n stops."""

    ready: np.ndarray  # int32 [n]
    due: np.ndarray  # int32 [n]
    service: np.ndarray  # int32 [n]
    demand: np.ndarray  # int32 [n, measures], with at least one measure
    penalty: np.ndarray  # float64 [n], infinite for a required stop
    allowed: np.ndarray  # bool [n, kinds]


class Column(NamedTuple):
    """A value for each kind of vehicle, from 0 to `highest`. For a limit, that means none."""

    dtype: type
    highest: float


_NO_LIMIT: Any = None  # The default of a limit that callers need not know of.
_WHOLE = Column(np.int32, HORIZON)
_LENGTH = Column(np.int64, UNLIMITED)
_PRICE = Column(np.float64, float(np.finfo(np.float64).max))


@dataclass(frozen=True, eq=False)
class FleetData:
    """Arrays over the k kinds of vehicle. A limit that does not apply is HORIZON, or 2**60 for the distance."""

    count: np.ndarray  # int32 [k]
    start: np.ndarray  # int32 [k], a row of the matrices
    end: np.ndarray  # int32 [k]
    opens: Annotated[np.ndarray, _WHOLE]
    closes: Annotated[np.ndarray, _WHOLE]
    latest_start: Annotated[np.ndarray, _WHOLE]
    max_duration: Annotated[np.ndarray, _WHOLE]
    max_wait: Annotated[np.ndarray, _WHOLE]
    max_distance: Annotated[np.ndarray, _LENGTH]
    fixed_cost: Annotated[np.ndarray, _PRICE]
    rate: Annotated[np.ndarray, _PRICE]  # Cost per unit of distance.
    capacity: np.ndarray  # int32 [k, measures]
    max_stops: Annotated[np.ndarray, _WHOLE] = _NO_LIMIT

    def __post_init__(self) -> None:
        for name in OPTIONAL_COLUMNS:
            if getattr(self, name) is None:
                column = FLEET_COLUMNS[name]
                object.__setattr__(self, name, np.full(len(self.count), column.highest, column.dtype))


# Each is validated, and has a place in the annealer's record, by its name.
FLEET_COLUMNS: dict[str, Column] = {
    part.name: get_args(part.type)[1] for part in fields(FleetData) if get_origin(part.type) is Annotated
}
OPTIONAL_COLUMNS = [part.name for part in fields(FleetData) if part.default is None]


def select(data: StopData | FleetData, rows: np.ndarray) -> dict[str, np.ndarray]:
    """The given rows of every array, by field name."""
    return {field.name: getattr(data, field.name)[rows] for field in fields(data)}


@dataclass(frozen=True, eq=False)
class RoutingData:
    """A whole problem. The matrices list the stops first, then the depots; a row is an origin."""

    distance: np.ndarray  # int32 [places, places]
    duration: np.ndarray  # int32 [places, places], FORBIDDEN where there is no arc; may be `distance` itself
    stops: StopData
    fleet: FleetData

    def __post_init__(self) -> None:
        stops, fleet = self.stops, self.fleet
        count, kinds, places = len(stops.ready), len(fleet.count), len(self.distance)
        measures = max(np.shape(stops.demand)[-1], 1)
        if count == 0 or kinds == 0:
            raise ValueError("there must be at least one stop and one kind of vehicle")
        require("distance", self.distance, np.int32, (places, places), 0, FORBIDDEN)
        require("duration", self.duration, np.int32, (places, places), 0, FORBIDDEN)
        for name in ("ready", "due", "service"):
            require(name, getattr(stops, name), np.int32, (count,), 0, HORIZON)
        require("demand", stops.demand, np.int32, (count, measures), 0, FORBIDDEN)
        require("penalty", stops.penalty, np.float64, (count,), 0, np.inf)
        require("allowed", stops.allowed, np.bool_, (count, kinds), 0, 1)
        require("count", fleet.count, np.int32, (kinds,), 0, HORIZON)
        for name in ("start", "end"):
            require(name, getattr(fleet, name), np.int32, (kinds,), count, places - 1)
        for name, column in FLEET_COLUMNS.items():
            require(name, getattr(fleet, name), column.dtype, (kinds,), 0, column.highest)
        require("capacity", fleet.capacity, np.int32, (kinds, measures), 0, FORBIDDEN)
        if (stops.ready > stops.due).any():
            raise ValueError("ready must not be after due")

    @property
    def stop_count(self) -> int:
        return len(self.stops.ready)

    def tour_cost(self, tour: Tour) -> float:
        path = [self.fleet.start[tour.kind], *tour.stops, self.fleet.end[tour.kind]]
        distance = self.distance[path[:-1], path[1:]].sum(dtype=np.int64)
        return float(self.fleet.fixed_cost[tour.kind] + self.fleet.rate[tour.kind] * distance)
