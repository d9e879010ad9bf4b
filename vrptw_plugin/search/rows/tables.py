"""A scaled problem as the flat arrays that the step on rows reads."""

import math
from collections.abc import Callable

import numpy as np

from vrptw_kernels.data import FleetData
from vrptw_kernels.formulas import FORBIDDEN, HORIZON, JUST_UNDER
from vrptw_kernels.rows import layout
from vrptw_kernels.rows.layout import RowProblem
from vrptw_plugin import limits
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.travel import EARTH_RADIUS_KM, NOWHERE, Travel
from vrptw_plugin.scaling.scaled import ROWS_AT_ONCE, ScaledProblem

COVERAGE = Coverage("the GPU", FLEET_RULES - {Rule.DURATION_LIMIT, Rule.DISTANCE_LIMIT, Rule.WAIT_LIMIT})
# Prices are cut to these, so that the sums of one step fit in 64 bits. They only steer: the host costs each plan anew.
_DEAREST_OPTIONAL, _DEAREST_REQUIRED = 1 << 44, 1 << 50
_GLOBE_MARGIN_KM = 1e-10
_WAIT_WEIGHT = 0.1
_STEPS_AND_BIAS = {"exact": (0.0, 0.0), "dimacs": (10.0, 1e-9), "round": (1.0, 0.5)}


def row_problem(
    scaled: ScaledProblem, whole: ScaledProblem | None = None, halted: Callable[[], bool] = lambda: False
) -> RowProblem:
    """Returns the arrays of a problem within `COVERAGE`. Once `halted`, it leaves a large matrix unfinished.

    A part of a problem gets the rules of the `whole`, so that the GPU runs the same code for both.
    """
    numbers, fleet, _ = scaled.own_places()
    travel, stops, count = scaled.travels[0], scaled.stops, scaled.stop_count
    facts, places = _facts(whole or scaled), np.zeros(len(numbers), layout.PlaceRecord.dtype())
    facts["stop_count"], facts["place_count"], facts["kind_count"] = count, len(numbers), len(fleet.count)
    facts["nowhere"] = count if numbers[count] == NOWHERE else layout.NO_PLACE
    for name in ("ready", "due", "service"):
        places[name][:count] = getattr(stops, name)
    places["is_optional"][:count] = np.isfinite(stops.penalty)
    places["from_depot"][:count] = _from_nearest_depot(scaled)
    matrix = np.zeros(16, np.int32)
    if travel.has_matrix:
        matrix = _matrix(scaled, numbers, bool(facts["has_durations"][0]), halted)
    else:
        map_unit = _set_points(places, travel, numbers)
        facts["distance"] = _metric(travel, 1.0, scaled.distance_scale, map_unit)
        facts["duration"] = _metric(travel, travel.time_per_distance, scaled.time_scale, map_unit)
    allowed = np.ascontiguousarray(stops.allowed, np.uint8).ravel() if facts["has_skills"][0] else np.ones(1, np.uint8)
    demands = np.ascontiguousarray(stops.demand).ravel()
    return RowProblem(facts, places, _kinds(fleet), demands, allowed, matrix, _prices(scaled, places))


def matrix_bytes(scaled: ScaledProblem) -> int:
    """Returns the size of the problem's matrices, which is 0 if arcs come from coordinates."""
    if not scaled.travels[0].has_matrix:
        return 0
    return 4 * len(scaled.own_places()[0]) ** 2 * (1 + int(_facts(scaled)["has_durations"][0]))


def _facts(scaled: ScaledProblem) -> np.ndarray:
    travel, facts = scaled.travels[0], np.zeros(1, layout.Facts.dtype())
    if travel.has_matrix:
        facts["source"] = layout.MATRIX
    elif travel.on_globe:
        facts["source"], facts["diameter"], facts["margin"] = layout.GLOBE, 2 * EARTH_RADIUS_KM, _GLOBE_MARGIN_KM
    # A matrix forbids an arc by making it late, so it needs times even without windows.
    has_times = travel.has_matrix or min(scaled.stops.due.min(), scaled.fleet.closes.min()) < HORIZON
    facts["has_times"], facts["has_durations"] = has_times, has_times and not scaled.is_one_matrix(travel)
    facts["load_count"], facts["has_skills"] = scaled.stops.demand.shape[1], not scaled.stops.allowed.all()
    if has_times:
        facts["wait_weight"] = _WAIT_WEIGHT * distance_per_duration(scaled)
    return facts


def distance_per_duration(scaled: ScaledProblem) -> float:
    sample = scaled.stop_places[:: 1 + scaled.stop_count // 30]
    distances, durations = scaled.arcs(sample[:, None], sample)
    is_open = durations < FORBIDDEN
    return min(float(distances[is_open].sum() / max(durations[is_open].sum(), 1)), 2.0**20)


def _from_nearest_depot(scaled: ScaledProblem) -> np.ndarray:
    nearest = np.full(scaled.stop_count, FORBIDDEN, np.int32)
    for depot in np.unique(scaled.fleet.start):
        nearest = np.minimum(nearest, scaled.arcs(depot, scaled.stop_places)[0])
    return nearest


def _matrix(scaled: ScaledProblem, numbers: np.ndarray, has_durations: bool, halted: Callable[[], bool]) -> np.ndarray:
    count, layers = len(numbers), 2 if has_durations else 1
    limits.require_memory(f"a matrix over {count:,} places", matrix_bytes(scaled))
    flat = np.zeros(layers * count * count + 16, np.int32)
    matrices = flat[:-16].reshape(layers, count, count)
    for first in range(0, count, ROWS_AT_ONCE):
        if halted():
            break
        rows = slice(first, first + ROWS_AT_ONCE)
        matrices[:, rows] = scaled.arcs(numbers[rows, None], numbers)[:layers]
    return flat


def _set_points(places: np.ndarray, travel: Travel, numbers: np.ndarray) -> float:
    """Fills in the exact points and the flat map. Returns the map's unit, which keeps its float32 values below 1."""
    assert travel.points is not None
    points = np.asarray(travel.points[np.where(numbers == NOWHERE, numbers[0], numbers)], np.float64)
    if travel.on_globe:
        places["point"][:, :3], flat = _on_a_sphere(points)
    else:
        # A whole offset keeps whole coordinates exact in float32.
        places["point"][:, :2], flat = points, points - np.round(np.median(points, axis=0))
    unit = 2.0 ** math.frexp(np.abs(flat).max())[1]
    places["x"], places["y"] = flat.T / unit
    return float(unit)


def _on_a_sphere(degrees: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the points on a sphere of diameter 1, and in kilometres on the plane that touches it at their middle."""
    lon, lat = np.radians(degrees.T)
    directions = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = directions.mean(axis=0)
    lon, lat = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
    east = [-math.sin(lon), math.cos(lon), 0.0]
    north = [-math.sin(lat) * math.cos(lon), -math.sin(lat) * math.sin(lon), math.cos(lat)]
    return directions / 2, EARTH_RADIUS_KM * directions @ np.array([east, north]).T


def _metric(travel: Travel, stretch: float, scale: float, map_unit: float) -> tuple[float, ...]:
    """Returns the fields of a `Metric` that gives the integers of `ScaledProblem.arcs`."""
    steps, bias = _STEPS_AND_BIAS[travel.rounding]
    if steps:
        return stretch, steps, bias, scale / steps * JUST_UNDER, map_unit * stretch * steps, bias, scale / steps
    return stretch, 0.0, 0.0, scale * JUST_UNDER, min(map_unit * stretch * scale, 1e30), 0.999, 1.0


def _kinds(fleet: FleetData) -> np.ndarray:
    kinds = np.zeros(len(fleet.count), layout.KindRecord.dtype())
    for name in ("rate", "start", "end", "opens", "closes"):
        kinds[name] = getattr(fleet, name)
    kinds["fixed_cost"] = np.minimum(fleet.fixed_cost, _DEAREST_OPTIONAL)
    kinds["most_stops"] = np.where(fleet.count > 0, fleet.max_stops, 0)
    kinds["capacity"][:, : fleet.capacity.shape[1]] = fleet.capacity
    return kinds


def _prices(scaled: ScaledProblem, places: np.ndarray) -> np.ndarray:
    """Leaving out a required stop costs more than a step could save in any other way."""
    fleet, penalties = scaled.fleet, scaled.stops.penalty
    is_optional = np.isfinite(penalties)
    trip = fleet.fixed_cost.max() + 4.0 * fleet.rate.max() * places["from_depot"].max()
    required = layout.MOST_PENDING * (trip + penalties[is_optional].max(initial=0.0) + 1)
    prices = np.where(is_optional, np.minimum(penalties, _DEAREST_OPTIONAL), min(required, _DEAREST_REQUIRED))
    return prices.astype(np.int64)
