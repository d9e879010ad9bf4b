"""Distances and durations between places, in user units, from matrices or computed when asked for."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError

Rounding = Literal["exact", "dimacs", "round"]
ROUNDINGS = ("exact", "dimacs", "round")
EARTH_RADIUS_KM = 6371.0088
# The place after the last stop of an open route.
NOWHERE = -1


def as_matrix(name: str, given: Any, ids: list[str]) -> np.ndarray:
    """A validated matrix: int32 where that loses nothing, and not copied if it already has its final type."""
    limits.require_at_most(f"places in {name}", len(ids), limits.MATRIX_PLACES, "Give coordinates instead.")
    if hasattr(given, "__cuda_array_interface__"):
        given = given.get()
    try:
        matrix = np.asarray(given)
        if matrix.dtype.kind not in "iuf":
            matrix = matrix.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be a square table of numbers: {error}") from None
    if matrix.shape != (len(ids), len(ids)):
        raise InputError(f"{name} has shape {matrix.shape}, but there are {len(ids)} places (depots first, then stops)")
    is_whole = True
    for origin, row in enumerate(matrix):
        wrong = (row < 0) | (np.isfinite(row) & (row > np.float64(limits.LARGEST_NUMBER)))
        wrong[origin] = False
        if wrong.any():
            other = int(wrong.argmax())
            raise InputError(
                f"{name} from {ids[origin]!r} to {ids[other]!r} is {row[other]:g}; "
                f"it must lie between 0 and {limits.LARGEST_NUMBER:g}, or be empty to forbid the arc"
            )
        is_whole = is_whole and bool((np.abs(row) < np.float64(2**31)).all() and (row == np.floor(row)).all())
    matrix = matrix.astype(np.int32 if is_whole else np.float64, copy=False).view()
    matrix.flags.writeable = False
    return matrix


def great_circle(lon: Any, lat: Any, to_lon: Any, to_lat: Any) -> np.ndarray:
    """In kilometres, for degrees that broadcast against each other."""
    narrowing = np.cos(np.radians(lat)) * np.cos(np.radians(to_lat))
    haversine = np.sin(np.radians(lat - to_lat) / 2) ** 2 + narrowing * np.sin(np.radians(lon - to_lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


def same_matrix(one: Any, other: Any) -> bool:
    if one is None or other is None:
        return one is other
    one, other = (np.where(np.isfinite(m), m, np.inf) for m in (np.asarray(one, float), np.asarray(other, float)))
    return np.array_equal(one, other)


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """The matrices of one sort of vehicle, with the layout and the units of the problem's own.

    Attributes:
        distances: Its distances. Default: None, for the problem's.
        durations: Its driving times. Default: None, for the problem's matrix, or else its distances at the `speed`.
        arc_costs: What it pays `cost_per_distance` for in place of the distances, such as tolls. Default: None.
    """

    distances: Any = None
    durations: Any = None
    arc_costs: Any = field(default=None, kw_only=True)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Profile) and all(map(same_matrix, vars(self).values(), vars(other).values()))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<Profile with {' and '.join(name for name, matrix in vars(self).items() if matrix is not None)}>"


def checked_matrices(owner: str, given: Profile, ids: list[str]) -> Profile:
    """One matrix that is given for two stays one."""
    checked: dict[int, np.ndarray] = {}
    for name, matrix in vars(given).items():
        if matrix is not None and id(matrix) not in checked:
            checked[id(matrix)] = as_matrix(owner + name, matrix, ids)
    return Profile(**{name: checked.get(id(matrix)) for name, matrix in vars(given).items()})


@dataclass(frozen=True, eq=False)
class Travel:
    """Places are numbered depots first, then stops. A forbidden arc is infinitely long."""

    points: np.ndarray | None  # Rows of (x, y), or of (lon, lat) on the globe.
    on_globe: bool
    distances: np.ndarray | None
    durations: np.ndarray | None
    time_per_distance: float
    rounding: Rounding
    speed_factor: float = 1.0  # Divides the durations, after any rounding.
    stays_straight: bool = False  # The distances are straight lines, although there are durations.
    arc_costs: np.ndarray | None = None

    def by(self, profile: Profile) -> "Travel":
        own = {name: matrix for name, matrix in vars(profile).items() if matrix is not None}
        return replace(
            self, **own, stays_straight=self.points is not None and not self.has_matrix and "distances" not in own
        )

    def among(self, places: np.ndarray) -> "Travel":
        """Between these places alone, which are numbered anew."""
        cells = np.ix_(places, places)
        distances = None if self.distances is None else self.distances[cells]
        is_shared = self.durations is self.distances
        durations = distances if is_shared else None if self.durations is None else self.durations[cells]
        points = None if self.points is None else self.points[places]
        arc_costs = None if self.arc_costs is None else self.arc_costs[cells]
        return replace(self, points=points, distances=distances, durations=durations, arc_costs=arc_costs)

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None

    @property
    def is_one_matrix(self) -> bool:
        """Whether every arc's duration equals its distance."""
        if self.speed_factor != 1 or self.stays_straight or self.arc_costs is not None:
            return False
        if self.durations is None:
            return self.time_per_distance == 1
        return self.distances is None or self.distances is self.durations

    def legs(self, origins: Any, destinations: Any) -> tuple[np.ndarray, np.ndarray]:
        """Distances and durations, for place numbers that broadcast against each other."""
        if self.speed_factor != 1:
            distance, duration = replace(self, speed_factor=1.0).legs(origins, destinations)
            return distance, duration / self.speed_factor
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        given = self.durations if self.distances is None and not self.stays_straight else self.distances
        distance = self._straight(origins, destinations) if given is None else _lookup(given, origins, destinations)
        free = _is_free(origins, destinations)
        if self.is_one_matrix:
            distance = np.where(free, 0.0, self._rounded(distance))
            return distance, distance
        if self.durations is None:
            duration = distance * self.time_per_distance
        else:
            duration = _lookup(self.durations, origins, destinations)
        blocked = np.where(np.isinf(distance) | np.isinf(duration), np.inf, 0.0)
        if self.arc_costs is not None:
            blocked = np.where(np.isinf(_lookup(self.arc_costs, origins, destinations)), np.inf, blocked)
        distance, duration = self._rounded(distance) + blocked, self._rounded(duration) + blocked
        return np.where(free, 0.0, distance), np.where(free, 0.0, duration)

    def paid_legs(self, origins: Any, destinations: Any) -> tuple[np.ndarray, np.ndarray]:
        """The same, with what `cost_per_distance` is paid for in place of the distances."""
        distance, duration = self.legs(origins, destinations)
        if self.arc_costs is None:
            return distance, duration
        origins, destinations = np.asarray(origins), np.asarray(destinations)
        costs = np.where(_is_free(origins, destinations), 0.0, _lookup(self.arc_costs, origins, destinations))
        return np.where(np.isinf(distance), np.inf, self._rounded(costs)), duration

    def _straight(self, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        assert self.points is not None
        x, y = self.points.T
        if self.on_globe:
            return great_circle(x[origins], y[origins], x[destinations], y[destinations])
        across, up = x[origins] - x[destinations], y[origins] - y[destinations]
        return np.asarray(np.sqrt(across * across + up * up))

    def _rounded(self, lengths: np.ndarray) -> np.ndarray:
        if self.rounding == "dimacs":
            return np.asarray(np.floor(lengths * 10 + 1e-9) / 10)  # 2.3 * 10 must count as 23.
        return np.floor(lengths + 0.5) if self.rounding == "round" else lengths


def _is_free(origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    return np.asarray((origins == destinations) | (destinations == NOWHERE) | (origins == NOWHERE))


def _lookup(matrix: np.ndarray, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    values = np.asarray(matrix[origins, destinations], dtype=np.float64)
    return values if matrix.dtype == np.int32 else np.where(np.isfinite(values), values, np.inf)
