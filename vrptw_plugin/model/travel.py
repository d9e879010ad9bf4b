"""Distances and durations between places, in user units, from matrices or computed when asked for."""

import functools
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from vrptw_plugin.model.matrices import as_matrix, same_matrix
from vrptw_plugin.model.traffic import Traffic, speed_table, traffic_among

Rounding = Literal["exact", "dimacs", "round"]
ROUNDINGS = ("exact", "dimacs", "round")
MATRICES = ("distances", "durations", "arc_costs")
EARTH_RADIUS_KM = 6371.0088
# The place after the last stop of an open route.
NOWHERE = -1


def great_circle(lon: Any, lat: Any, to_lon: Any, to_lat: Any) -> np.ndarray:
    """In kilometres, for degrees that broadcast against each other."""
    narrowing = np.cos(np.radians(lat)) * np.cos(np.radians(to_lat))
    haversine = np.sin(np.radians(lat - to_lat) / 2) ** 2 + narrowing * np.sin(np.radians(lon - to_lon) / 2) ** 2
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0))))


@dataclass(frozen=True, eq=False, repr=False)
class Profile:
    """The matrices of one sort of vehicle, with the layout and the units of the problem's own.

    Attributes:
        distances: Its distances. Default: None, for the problem's.
        durations: Its driving times. Default: None, for the problem's matrix, or else its distances at the `speed`.
        arc_costs: What it pays `cost_per_distance` for in place of the distances, such as tolls. Default: None.
        traffic: How its driving times change over the day. Default: None, for the problem's.
    """

    distances: Any = None
    durations: Any = None
    arc_costs: Any = field(default=None, kw_only=True)
    traffic: Traffic | None = field(default=None, kw_only=True)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile) or self.traffic != other.traffic:
            return False
        return all(map(same_matrix, matrices_of(self).values(), matrices_of(other).values()))

    __hash__ = None  # type: ignore[assignment]

    def __repr__(self) -> str:
        return f"<Profile with {' and '.join(name for name, matrix in vars(self).items() if matrix is not None)}>"


def matrices_of(profile: Profile) -> dict[str, Any]:
    return {name: getattr(profile, name) for name in MATRICES}


def checked_matrices(owner: str, given: Profile, ids: list[str]) -> Profile:
    """One matrix that is given for two stays one."""
    checked: dict[int, Any] = {}
    for name, matrix in matrices_of(given).items():
        if matrix is not None and id(matrix) not in checked:
            checked[id(matrix)] = as_matrix(owner + name, matrix, ids)
    return replace(given, **{name: checked.get(id(matrix)) for name, matrix in matrices_of(given).items()})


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
    traffic: Traffic | None = None

    def by(self, profile: Profile) -> "Travel":
        own = {name: matrix for name, matrix in matrices_of(profile).items() if matrix is not None}
        return replace(
            self, **own, stays_straight=self.points is not None and not self.has_matrix and "distances" not in own
        )

    def in_traffic(self, traffic: Traffic | None) -> "Travel":
        """Where the traffic has a matrix for each period, `durations` becomes the least of them."""
        if traffic is None or traffic.durations is None:
            return replace(self, traffic=traffic)
        distances = self.durations if self.distances is None and not self.stays_straight else self.distances
        fastest = functools.reduce(np.minimum, traffic.durations)
        stays_straight = distances is None and self.points is not None
        return replace(self, traffic=traffic, distances=distances, durations=fastest, stays_straight=stays_straight)

    def among(self, places: np.ndarray) -> "Travel":
        """Between these places alone, which are numbered anew."""
        cells = np.ix_(places, places)
        distances = None if self.distances is None else self.distances[cells]
        is_shared = self.durations is self.distances
        durations = distances if is_shared else None if self.durations is None else self.durations[cells]
        points = None if self.points is None else self.points[places]
        arc_costs = None if self.arc_costs is None else self.arc_costs[cells]
        own = replace(self, points=points, distances=distances, durations=durations, arc_costs=arc_costs)
        return replace(own, traffic=traffic_among(self.traffic, places))

    @property
    def has_matrix(self) -> bool:
        return self.distances is not None or self.durations is not None

    @property
    def is_one_matrix(self) -> bool:
        """Whether every arc's duration equals its distance."""
        if self.speed_factor != 1 or self.stays_straight or self.arc_costs is not None or self.traffic:
            return False
        if self.durations is None:
            return self.time_per_distance == 1
        return self.distances is None or self.distances is self.durations

    def legs(self, origins: Any, destinations: Any) -> tuple[np.ndarray, np.ndarray]:
        """Distances and durations, for place numbers that broadcast against each other.

        In traffic, a duration is that of the leg's fastest period.
        """
        if self.traffic and self.traffic.speeds is not None:
            distance, duration = replace(self, traffic=None).legs(origins, destinations)
            return distance, duration / speed_table(self.traffic).max(axis=1)[self.classes(origins, destinations)]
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

    def classes(self, origins: Any, destinations: Any) -> np.ndarray | int:
        """Returns the rows of the traffic's speeds that hold on these legs."""
        if self.traffic is None or self.traffic.arc_classes is None:
            return 0
        return np.asarray(self.traffic.arc_classes[origins, destinations])

    def durations_by_period(self, origins: Any, destinations: Any) -> np.ndarray:
        """Returns how long each leg takes if it is driven wholly within each period. The periods are the last axis."""
        assert self.traffic
        if self.traffic.durations is None:
            speeds = speed_table(self.traffic)[self.classes(origins, destinations)]
            return np.asarray(replace(self, traffic=None).legs(origins, destinations)[1][..., None] / speeds)
        periods = map(self.within, range(len(self.traffic.starts)))
        return np.stack([period.legs(origins, destinations)[1] for period in periods], axis=-1)

    def within(self, period: int) -> "Travel":
        """Returns the travel by one matrix of its traffic."""
        assert self.traffic
        return replace(self, traffic=None, durations=self.traffic.durations[period])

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
