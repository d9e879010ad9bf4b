"""Seconds and metres between all places: from the cache, and else in blocks that the server accepts."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.io.roads.osrm.cache import Cache
from vrptw_plugin.io.roads.osrm.server import NoSegment, Position, Server, ServerError, TooBig
from vrptw_plugin.model.travel import great_circle

OnProgress = Callable[[str, float], None]  # With a server's name, and the share that is done.

_FIRST_BLOCK = 100
_UNKNOWN, _NO_ROAD = -2, -1
# OSRM gives small negative values between places on one stretch of road. In seconds or metres.
_LEAST_HARMLESS, _MOST = -100.0, 2e8
_SNAPPING_LEEWAY_KM = 2.0
# Each run checks the cache. It asks again for all pairs of a few places, or else between some hubs and other places.
_FEW_PLACES, _MOST_HUBS, _PLACES_PER_HUB = 12, 3, 99
_SAME_TENTHS = np.array([1, 10])[:, None, None]  # Of a second and of a metre.
_MOST_OUT_OF_REACH = 10
_ENTRY = np.dtype([("to", "<i8"), ("tenths", "<i4", 2)])


class RoadTable(NamedTuple):
    """NaN stands where no road leads. `off_road` has the metres from each place to its road."""

    seconds: np.ndarray
    metres: np.ndarray
    off_road: np.ndarray
    asked: int  # Pairs that were not in the cache.
    negatives: int  # Slightly negative values that were taken as 0.


class OutOfReach(ServerError):
    """The server finds no road near the positions that `is_out` marks."""

    def __init__(self, message: str, is_out: np.ndarray) -> None:
        super().__init__(message)
        self.is_out = is_out


class _MapChanged(Exception):
    """The server contradicts the cache, so it has another map or profile now."""


def road_table(server: Server, positions: Sequence[Position], on_progress: OnProgress | None = None) -> RoadTable:
    micro = np.rint(np.array(positions, np.float64).reshape(-1, 2) * 1e6).astype(np.int64)
    keys, first, inverse = np.unique((micro[:, 0] << 32) + micro[:, 1], return_index=True, return_inverse=True)
    with closing(Cache(server.key)) as cache:
        fetcher = _Fetcher(server, cache, keys, micro[first] / 1e6, on_progress)
        try:
            fetcher.complete()
        except NoSegment as error:
            out = list(islice(fetcher.out_of_reach(fetcher.last_asked), _MOST_OUT_OF_REACH))
            raise (OutOfReach(str(error), np.isin(inverse, out)) if out else error) from None
    seconds, metres = (np.where(own < 0, np.nan, own / 10)[np.ix_(inverse, inverse)] for own in fetcher.tenths)
    off_road = np.array([fetcher.waypoints.get(place, [0.0])[0] for place in inverse.tolist()])
    return RoadTable(seconds, metres, off_road, fetcher.asked, fetcher.negatives)


class _Fetcher:
    """Over distinct positions. A waypoint is the metres to the road, and then what identifies the point on it."""

    def __init__(
        self, server: Server, cache: Cache, keys: np.ndarray, points: np.ndarray, on_progress: OnProgress | None
    ) -> None:
        self._server, self._cache, self._keys, self._points = server, cache, keys, points
        self._on_progress, self._block = on_progress, _FIRST_BLOCK
        self.tenths = np.empty((2, len(keys), len(keys)), np.int32)
        self.waypoints: dict[int, list[Any]] = {}
        self.asked = self.negatives = self._wanted = 0
        self.last_asked = np.arange(0)
        self._is_checking = False  # Whether anything came from the cache, which the replies must then agree with.

    def complete(self) -> None:
        try:
            self._complete(trusts_cache=True)
        except _MapChanged:
            self._cache.clear()
            self._complete(trusts_cache=False)

    def _complete(self, trusts_cache: bool) -> None:
        self.tenths[:], self.asked, self.negatives, self.waypoints = _UNKNOWN, 0, 0, {}
        if trusts_cache:
            self._recall()
        self._is_checking, places = bool(self.waypoints), np.arange(len(self._keys))
        self.tenths[:, places, places] = 0
        self._wanted, is_new = int((self.tenths[0] == _UNKNOWN).sum()), ~np.isin(places, list(self.waypoints))
        new, old = places[is_new], places[~is_new]
        if len(places) == 1:  # There is no pair, but the place may be far from any road.
            self._ask(places, places)
            return
        for origins, destinations in list(self._samples(old)):
            self._ask_in_blocks(origins, destinations, only_unknown=False)
        for origins, destinations in ((new, places), (old, new), (old, old)):
            self._ask_in_blocks(origins, destinations, only_unknown=True)

    def _samples(self, old: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yields origins and destinations to ask about again. Places that came from separate runs get a hub each."""
        if len(old) <= _FEW_PLACES:
            yield old, old
            return
        is_known, is_left = self.tenths[0][np.ix_(old, old)] != _UNKNOWN, np.ones(len(old), bool)
        for _ in range(_MOST_HUBS):
            hub = int(is_known[:, is_left].sum(axis=1).argmax())
            if not (others := old[is_known[hub] & is_left]).size:
                return
            spread = others[:: math.ceil(len(others) / _PLACES_PER_HUB)]
            yield old[[hub]], spread
            yield spread, old[[hub]]
            is_left &= ~is_known[hub]

    def out_of_reach(self, places: np.ndarray) -> Iterator[int]:
        """Finds by halving the places that the server refuses, since its message names one at most."""
        try:
            self._server.ask("table", self._points[places].tolist(), "sources=0&destinations=0")
        except NoSegment:
            if len(places) == 1:
                yield int(places[0])
                return
            for half in np.array_split(places, 2):
                yield from self.out_of_reach(half)

    def _recall(self) -> None:
        for place, key in enumerate(self._keys.tolist()):
            for waypoint in self._cache.values(f"at {key}"):
                self.waypoints[place] = json.loads(waypoint)
            if place in self.waypoints:
                entries = np.frombuffer(b"".join(self._cache.values(f"from {key}")), _ENTRY)
                columns = np.minimum(np.searchsorted(self._keys, entries["to"]), len(self._keys) - 1)
                is_wanted = self._keys[columns] == entries["to"]
                self.tenths[:, place, columns[is_wanted]] = entries["tenths"][is_wanted].T

    def _ask_in_blocks(self, origins: np.ndarray, destinations: np.ndarray, only_unknown: bool) -> None:
        if only_unknown:
            is_unknown = self.tenths[0][np.ix_(origins, destinations)] == _UNKNOWN
            origins, destinations = origins[is_unknown.any(axis=1)], destinations[is_unknown.any(axis=0)]
        if max(len(origins), len(destinations)) > (size := self._block):
            for top in range(0, len(origins), size):
                for left in range(0, len(destinations), size):
                    self._ask_in_blocks(origins[top : top + size], destinations[left : left + size], only_unknown)
        elif origins.size:
            try:
                self._ask(origins, destinations)
            except TooBig:
                if (longest := max(len(origins), len(destinations))) == 1:
                    raise
                self._block = (longest + 1) // 2
                self._ask_in_blocks(origins, destinations, only_unknown)

    def _ask(self, origins: np.ndarray, destinations: np.ndarray) -> None:
        places = self.last_asked = np.union1d(origins, destinations)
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
        for waypoint in seen.values():
            waypoint.append(str(reply.get("data_version")))
        self._refuse_zeros(tenths, origins, destinations, seen)
        rows, columns = np.ix_(origins, destinations)
        before = self.tenths[:, rows, columns]
        tenths[:, rows == columns] = 0
        if self._is_checking and self._contradicts(before, tenths, seen):
            raise _MapChanged
        self.tenths[:, rows, columns] = tenths
        self._keep(origins, destinations, before[0] == _UNKNOWN, seen)
        if self._on_progress and self._wanted:
            self._on_progress(self._server.name, min(self.asked / self._wanted, 1.0))

    def _contradicts(self, before: np.ndarray, now: np.ndarray, seen: dict[int, list[Any]]) -> bool:
        differs = (np.abs(now - before) > _SAME_TENTHS) | ((now == _NO_ROAD) != (before == _NO_ROAD))
        has_moved = any(self.waypoints[place][1:] != seen[place][1:] for place in self.waypoints.keys() & seen.keys())
        return has_moved or bool(differs[before != _UNKNOWN].any())

    def _keep(
        self, origins: np.ndarray, destinations: np.ndarray, is_new: np.ndarray, seen: dict[int, list[Any]]
    ) -> None:
        """Adds to the cache what it lacks."""
        kept = [(f"at {self._keys[p]}", json.dumps(seen[p]).encode()) for p in seen.keys() - self.waypoints.keys()]
        for origin, is_new_from_there in zip(origins.tolist(), is_new, strict=True):
            if (columns := destinations[is_new_from_there]).size:
                entries = np.empty(len(columns), _ENTRY)
                entries["to"], entries["tenths"] = self._keys[columns], self.tenths[:, origin, columns].T
                kept.append((f"from {self._keys[origin]}", entries.tobytes()))
        self._cache.add(kept)
        self.waypoints |= seen
        self.asked += int(is_new.sum())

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
        self.negatives += int((values < 0).sum())
        return np.where(is_null, _NO_ROAD, np.rint(np.maximum(values, 0) * 10)).astype(np.int32)

    def _waypoints(self, given: Any, places: np.ndarray) -> dict[int, list[Any]]:
        if given is None:
            return {place: [0.0, *self._points[place].tolist()] for place in places.tolist()}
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
        spots = {place: own[1:3] for place, own in seen.items()}
        (lon, lat), onward = (np.array([spots[place] for place in own.tolist()]).T for own in (origins, destinations))
        is_apart = great_circle(lon[:, None], lat[:, None], *onward) > 0.2
        if any(is_apart.any() and not own[is_apart].any() for own in tenths):
            raise self._server.error("answered with a table of zeros", "check that its map covers these places")
