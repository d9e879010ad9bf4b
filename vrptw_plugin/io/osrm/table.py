"""Seconds and metres between all places: from the cache, and else in blocks that the server accepts."""

import json
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.io.osrm.cache import Cache
from vrptw_plugin.io.osrm.server import Position, Server, TooBig
from vrptw_plugin.model.travel import great_circle

OnProgress = Callable[[str, float], None]  # With a server's name, and the share that is done.

_FIRST_BLOCK = 100
_UNKNOWN, _NO_ROAD = -2, -1
# OSRM gives small negative values between places on one stretch of road. In seconds or metres.
_LEAST_HARMLESS, _MOST = -100.0, 2e8
_SNAPPING_LEEWAY_KM = 2.0
_DOUBTFUL_PACE = 1.7
_ENTRY = np.dtype([("to", "<i8"), ("tenths", "<i4", 2)])


class RoadTable(NamedTuple):
    """NaN stands where no road leads. `off_road` has the metres from each place to its road."""

    seconds: np.ndarray
    metres: np.ndarray
    off_road: np.ndarray
    asked: int  # Pairs that were not in the cache.
    mended: int  # Slightly negative values that were taken as 0.
    cache: str


class _MapChanged(Exception):
    """The server contradicts the cache, so it has another map or profile now."""


def road_table(server: Server, positions: Sequence[Position], on_progress: OnProgress | None = None) -> RoadTable:
    micro = np.rint(np.array(positions, np.float64).reshape(-1, 2) * 1e6).astype(np.int64)
    keys, first, inverse = np.unique((micro[:, 0] << 32) + micro[:, 1], return_index=True, return_inverse=True)
    with closing(Cache(server.key)) as cache:
        asker = _Asker(server, cache, keys, micro[first] / 1e6, on_progress)
        try:
            asker.complete(trusts_cache=True)
        except _MapChanged:
            cache.clear()
            asker.complete(trusts_cache=False)
    seconds, metres = (np.where(own < 0, np.nan, own / 10)[np.ix_(inverse, inverse)] for own in asker.tenths)
    off_road = np.array([asker.waypoints.get(place, [0.0])[0] for place in inverse.tolist()])
    return RoadTable(seconds, metres, off_road, asker.asked, asker.mended, str(cache.path))


class _Asker:
    """Over distinct positions. A waypoint is the metres to the road, and then what identifies the point on it."""

    def __init__(
        self, server: Server, cache: Cache, keys: np.ndarray, points: np.ndarray, on_progress: OnProgress | None
    ) -> None:
        self._server, self._cache, self._keys, self._points = server, cache, keys, points
        self._on_progress, self._block = on_progress, _FIRST_BLOCK
        self.tenths = np.empty((2, len(keys), len(keys)), np.int32)
        self.waypoints: dict[int, list[Any]] = {}
        self._cached: set[int] = set()
        self.asked = self.mended = self._wanted = 0

    def complete(self, trusts_cache: bool) -> None:
        self.tenths[:], self.asked, self.mended, self.waypoints = _UNKNOWN, 0, 0, {}
        if trusts_cache:
            self._recall()
        self._cached, places = set(self.waypoints), np.arange(len(self._keys))
        self.tenths[:, places, places] = 0
        self._wanted, is_new = int((self.tenths[0] == _UNKNOWN).sum()), ~np.isin(places, list(self._cached))
        new, old = places[is_new], places[~is_new]
        for origins, destinations in ((new, places), (old, new), (old, old)):
            self._fill(origins, destinations)
        self._confirm_if_doubtful(old, new)

    def _pace(self, origins: np.ndarray, destinations: np.ndarray) -> float | None:
        seconds, metres = (own[np.ix_(origins[:_FIRST_BLOCK], destinations[:_FIRST_BLOCK])] for own in self.tenths)
        is_telling = (seconds > 0) & (metres > 0)
        return float(np.median(seconds[is_telling] / metres[is_telling])) if is_telling.any() else None

    def _confirm_if_doubtful(self, old: np.ndarray, new: np.ndarray) -> None:
        """Another profile may put places on the same spots. If the pace has changed, one known pair is asked again."""
        then, now = self._pace(old, old), self._pace(new, old)
        if then and now and not 1 / _DOUBTFUL_PACE < now / then < _DOUBTFUL_PACE:
            known = self.tenths[0, old[0], farthest := old[self.tenths[0, old[0], old].argmax()]]
            self._ask(old[:1], np.array([farthest]))
            if abs(self.tenths[0, old[0], farthest] - known) > 1:
                raise _MapChanged

    def _recall(self) -> None:
        for place, key in enumerate(self._keys.tolist()):
            for waypoint in self._cache.values(f"at {key}"):
                self.waypoints[place] = json.loads(waypoint)
            if place in self.waypoints:
                entries = np.frombuffer(b"".join(self._cache.values(f"from {key}")), _ENTRY)
                columns = np.minimum(np.searchsorted(self._keys, entries["to"]), len(self._keys) - 1)
                is_wanted = self._keys[columns] == entries["to"]
                self.tenths[:, place, columns[is_wanted]] = entries["tenths"][is_wanted].T

    def _fill(self, origins: np.ndarray, destinations: np.ndarray) -> None:
        is_unknown = self.tenths[0][np.ix_(origins, destinations)] == _UNKNOWN
        origins, destinations = origins[is_unknown.any(axis=1)], destinations[is_unknown.any(axis=0)]
        if max(len(origins), len(destinations)) > (size := self._block):
            for top in range(0, len(origins), size):
                for left in range(0, len(destinations), size):
                    self._fill(origins[top : top + size], destinations[left : left + size])
        elif origins.size:
            try:
                self._ask(origins, destinations)
            except TooBig:
                if (longest := max(len(origins), len(destinations))) == 1:
                    raise
                self._block = (longest + 1) // 2
                self._fill(origins, destinations)

    def _ask(self, origins: np.ndarray, destinations: np.ndarray) -> None:
        places = np.union1d(origins, destinations)
        sources, targets = (
            ";".join(map(str, np.searchsorted(places, own).tolist())) for own in (origins, destinations)
        )
        options = f"sources={sources}&destinations={targets}&annotations=duration,distance"
        reply = self._server.ask("table", self._points[places].tolist(), options)
        tenths = np.array(
            [self._values(reply, what, (len(origins), len(destinations))) for what in ("durations", "distances")]
        )
        tenths[:, (tenths == _NO_ROAD).any(axis=0)] = _NO_ROAD
        seen = self._waypoints(reply.get("sources"), origins) | self._waypoints(reply.get("destinations"), destinations)
        if any(self.waypoints[place][1:] != seen[place][1:] for place in self._cached & seen.keys()):
            raise _MapChanged
        self._refuse_zeros(tenths, origins, destinations, seen)
        cells = np.ix_(origins, destinations)
        self.asked += int((self.tenths[0][cells] == _UNKNOWN).sum())
        self.tenths[:, cells[0], cells[1]] = tenths
        entries = np.empty(tenths.shape[1:], _ENTRY)
        entries["to"], entries["tenths"] = self._keys[destinations], np.moveaxis(tenths, 0, -1)
        fresh = [(f"at {self._keys[p]}", json.dumps(seen[p]).encode()) for p in seen.keys() - self.waypoints.keys()]
        self._cache.add(
            [*fresh, *((f"from {key}", row.tobytes()) for key, row in zip(self._keys[origins], entries, strict=True))]
        )
        self.waypoints |= seen
        if self._on_progress:
            self._on_progress(self._server.name, min(self.asked / self._wanted, 1.0))

    def _values(self, reply: dict[str, Any], what: str, shape: tuple[int, int]) -> np.ndarray:
        cells = np.array(reply.get(what), object) if isinstance(reply.get(what), list) else np.zeros(0, object)
        if cells.shape != shape or not {int, float, type(None)}.issuperset(map(type, cells.ravel().tolist())):
            raise self._server.error(f"answered with no table of {shape[0]} by {shape[1]} {what}")
        is_null = np.equal(cells, np.array(None))
        numbers = np.where(is_null, 0, cells)
        with np.errstate(invalid="ignore"):
            if (is_wrong := ~((numbers > _LEAST_HARMLESS) & (numbers < _MOST))).any():
                wrong = f"answered with {what} such as {numbers[is_wrong][0]!r:.20}"
                raise self._server.error(wrong, "check its map, and prepare that again")
        values = numbers.astype(np.float64)
        self.mended += int((values < 0).sum())
        return np.where(is_null, _NO_ROAD, np.rint(np.maximum(values, 0) * 10)).astype(np.int32)

    def _waypoints(self, given: Any, places: np.ndarray) -> dict[int, list[Any]]:
        if given is None:
            return {place: [0.0] for place in places.tolist()}
        try:
            lon, lat, metres = np.array([[*each["location"], each.get("distance") or 0] for each in given], float).T
            kilometres = great_circle(lon, lat, *self._points[places].T)
            is_sound = len(given) == len(places) and (kilometres <= metres / 500 + _SNAPPING_LEEWAY_KM).all()
        except (TypeError, ValueError, KeyError, AttributeError, OverflowError):
            is_sound = False
        if not is_sound:
            raise self._server.error("answered about other places than it was asked about")
        # Where a server gives hints, they end in a checksum of its road network.
        rows = zip(places.tolist(), (kilometres * 1000).tolist(), given, strict=True)
        return {place: [off, *each["location"], str(each.get("hint"))[-8:]] for place, off, each in rows}

    def _refuse_zeros(
        self, tenths: np.ndarray, origins: np.ndarray, destinations: np.ndarray, seen: dict[int, list[Any]]
    ) -> None:
        """Where the server put the places on one spot, they are named as far from any road instead."""
        spots = {place: own[1:3] or self._points[place].tolist() for place, own in seen.items()}
        (lon, lat), onward = (np.array([spots[place] for place in own.tolist()]).T for own in (origins, destinations))
        is_apart = great_circle(lon[:, None], lat[:, None], *onward) > 0.2
        if any(is_apart.any() and not own[is_apart].any() for own in tenths):
            raise self._server.error("answered with a table of zeros", "check that its map covers these places")
