"""A saved reply of OSRM's table service."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.travel import great_circle

# OSRM gives small negative values between places on one stretch of road. In seconds or metres.
_LEAST_HARMLESS = -100.0
_SAME_KM, _NEAR_KM = 0.1, 2.0
_BESIDE_THE_ROAD_KM, _FAR_FROM_ROAD_KM, _OFF_THE_MAP_KM = 0.3, 2.0, 50.0


def osrm_matrix(
    source: Source,
    reply: dict[str, Any],
    what: str,
    ids: Sequence[str],
    points: np.ndarray | None,
    options: ReadOptions,
) -> Any:
    """In the order of `ids`, whose `points` are rows of lon and lat."""
    if what not in reply:
        raise source.error(f"expected an OSRM table reply with {what!r}; ask OSRM for annotations=duration,distance")
    try:
        values = np.array(reply[what], dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        return reply[what]  # For the usual message.
    if values.ndim != 2:
        return values
    if (is_slight := (values < 0) & (values > _LEAST_HARMLESS)).any():
        options.note(f"{source.name}: {is_slight.sum():,} slightly negative {what} are taken as 0.")
        values[is_slight] = 0
    for key, count in (("sources", len(values)), ("destinations", values.shape[1])):
        if points is not None and reply.get(key) and _waypoints(reply[key], count) is None:
            remedy = f"ask OSRM again, or delete {key!r} if the matrix follows the rows of the stops"
            raise source.error(f"its {key} lack a position, so it cannot be matched to the places; {remedy}")
    rows = _order(source, _waypoints(reply.get("sources"), len(values)), ids, points, options)
    columns = _order(source, _waypoints(reply.get("destinations"), values.shape[1]), ids, points, options)
    columns = rows if columns is None and values.shape[1] == len(values) else columns
    return values if rows is None or columns is None else values[np.ix_(rows, columns)]


def _waypoints(given: Any, count: int) -> np.ndarray | None:
    """Rows of lon, lat, and the kilometres from there to the point that was asked for."""
    try:
        rows = np.array([[*each["location"], each.get("distance", 0) / 1000] for each in given], dtype=np.float64)
    except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
        return None
    return rows if rows.shape == (count, 3) and np.isfinite(rows).all() else None


def _order(
    source: Source, waypoints: np.ndarray | None, ids: Sequence[str], points: np.ndarray | None, options: ReadOptions
) -> np.ndarray | None:
    """The waypoint of each place; None where that cannot be told. Without `points`, they go by their order."""
    if waypoints is None:
        return None
    snapped = waypoints[:, 2]
    if (snapped > _OFF_THE_MAP_KM).all() or (points is None and (snapped > _OFF_THE_MAP_KM).any()):
        raise source.error(_off_the_map("the places are", snapped.max()))
    if points is None and len(waypoints) != len(ids):
        return None
    order = np.arange(len(ids)) if points is None else _matched(source, waypoints, ids, points)
    if far := list(compress(ids, snapped[order] > _OFF_THE_MAP_KM)):
        raise source.error(_off_the_map(f"{listed(far)} {'is' if len(far) == 1 else 'are'}", snapped[order].max()))
    for kilometres, tell in ((_FAR_FROM_ROAD_KM, options.ask), (_BESIDE_THE_ROAD_KM, options.warn)):
        if far := list(compress(ids, snapped[order] > kilometres)):
            who = f"{listed(far)} {'is' if len(far) == 1 else 'are'}"
            lost = f"up to {snapped[order].max():,.1f} km from any road, which the travel leaves out"
            tell(f"{source.name}: {who} {lost}; move the position to the road")
            break
    if (order != np.arange(len(ids))).any():
        options.note(f"{source.name}: is in another order than the rows, and is matched to them by position.")
    return order


def _matched(source: Source, waypoints: np.ndarray, ids: Sequence[str], points: np.ndarray) -> np.ndarray:
    """Returns the waypoint of each place, by position."""
    (lon, lat, snapped), order = waypoints.T, np.arange(len(ids))
    in_place = len(waypoints) == len(ids) and great_circle(lon, lat, *points.T) <= snapped + _SAME_KM
    for at in np.flatnonzero(~np.broadcast_to(in_place, len(ids))).tolist():
        misses = np.abs(great_circle(lon, lat, *points[at]) - snapped)
        if misses.min() > _NEAR_KM:
            remedy = "ask OSRM again for these places, with the longitude first"
            raise source.error(f"has no point at {ids[at]!r}; the nearest is {misses.min():,.1f} km away; {remedy}")
        stays = len(waypoints) == len(ids) and misses[at] <= misses.min() + _SAME_KM
        order[at] = at if stays else misses.argmin()
    return order


def _off_the_map(who: str, kilometres: float) -> str:
    remedy = "ask a server whose map covers the area, with the longitude first"
    return f"{who} up to {kilometres:,.0f} km from any road, and so off the server's map; {remedy}"
