"""What each trip has on board, in a plan's file: as fields of its own, or as far as the loads of its visits tell."""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.cargo import AMOUNTS_OF_A_TRIP, ROUNDING
from vrptw_plugin.model.plan import NO_STOP, Trip
from vrptw_plugin.model.problem import Problem

ON_BOARD_COLUMN, ON_BOARD_MARK = "on_board", '"brings"'
_BY_STOP = (*AMOUNTS_OF_A_TRIP, "categories")
_CHARACTERS_IN_A_PIECE = 8000  # A few pieces must fit one cell of a workbook.


def trips_with_goods(problem: Problem, trips: Sequence[Trip]) -> Sequence[Trip]:
    """Returns all of them, or none if there is nothing to carry."""
    facts = problem.resolved
    is_laden = any(any(amounts) for trip in trips for amounts in (*trip.brings.values(), *trip.collects.values()))
    return trips if is_laden or facts.goods.releases.any() or any(trip.ends or trip.made for trip in trips) else ()


def trip_fields(trip: Trip) -> dict[str, Any]:
    fields = {"vehicle": trip.vehicle, "trip": trip.number, "measures": trip.measures, "brings": trip.brings}
    unusual = {name: getattr(trip, name) for name in ("collects", "ends", "made", "categories", "delivers")}
    unusual["way_home"] = trip.way_home and round(trip.way_home, 4)
    return fields | {name: value for name, value in unusual.items() if value}


def trip_pieces(trip: Trip) -> Iterator[dict[str, Any]]:
    """Yields its fields for a few stops at a time. Reading puts the pieces together again."""
    batches: list[list[str]] = [[]]
    size, made, by_stop = 0, dict.fromkeys(trip.made), {key: getattr(trip, key) for key in _BY_STOP}
    for name in dict.fromkeys(chain(*by_stop.values(), made)):
        if size > _CHARACTERS_IN_A_PIECE:
            batches.append([])
            size = 0
        batches[-1].append(name)
        size += sum(len(str({name: each[name]})) for each in (*by_stop.values(), made) if name in each)
    for names in batches:
        own: dict[str, Any] = {
            key: {name: each[name] for name in names if name in each} for key, each in by_stop.items()
        }
        yield trip_fields(replace(trip, **own, made=tuple(filter(made.__contains__, names))))


def _read_piece(piece: Any) -> Trip:
    measures, ends, way_home = tuple(map(str, piece["measures"])), piece.get("ends"), piece.get("way_home")
    by_stop: dict[str, Any] = {key: _amounts_by_stop(piece.get(key, {}), len(measures)) for key in AMOUNTS_OF_A_TRIP}
    return Trip(
        str(piece["vehicle"]),
        int(piece["trip"]),
        measures,
        **by_stop,
        ends=ends and _finite(ends),
        made=tuple(map(str, piece.get("made", ()))),
        way_home=way_home and _finite(way_home),
        categories={name: str(own) for name, own in piece.get("categories", {}).items()},
    )


def read_trips(source: Source, pieces: Any) -> list[Trip]:
    trips: dict[tuple[str, int], Trip] = {}
    try:
        for trip in map(_read_piece, pieces):
            if (other := trips.get((trip.vehicle, trip.number))) and other.measures == trip.measures:
                joined: dict[str, Any] = {key: getattr(other, key) | getattr(trip, key) for key in _BY_STOP}
                trip = replace(trip, **joined, made=tuple(dict.fromkeys((*other.made, *trip.made))))
            trips[trip.vehicle, trip.number] = trip
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError):
        raise _damaged(source) from None
    return list(trips.values())


def trips_in_cells(source: Source, cells: Iterable[str]) -> list[Trip]:
    try:
        pieces = [piece for cell in dict.fromkeys(cells) for piece in json.loads(cell)]
    except (json.JSONDecodeError, TypeError):
        raise _damaged(source) from None
    return read_trips(source, pieces)


def _damaged(source: Source) -> InputError:
    return source.error(f"its {ON_BOARD_COLUMN!r} has been changed, and cannot be read; restore it, or delete it")


def _finite(given: Any) -> float:
    if not math.isfinite(given):
        raise ValueError
    return float(given)


def _amounts_by_stop(given: Any, measures: int) -> dict[str, list[float]]:
    if any(len(amounts) != measures for amounts in given.values()):
        raise ValueError
    return {name: [_finite(amount) for amount in amounts] for name, amounts in given.items()}


class StatedLoad(NamedTuple):
    """Of one visit, by the problem's measures. One that was added by hand has no load `after` it."""

    id: str
    after: np.ndarray | None
    drop: np.ndarray | None = None
    take_on: np.ndarray | None = None


def trips_by_loads(
    problem: Problem, vehicle: str, start: np.ndarray | None, visits: Sequence[StatedLoad], elsewhere: Collection[str]
) -> Iterator[Trip]:
    """Yields the trips of a route that has only its loads, as in the plans of earlier releases.

    `start` is the load at the departure, if that is stated. The goods for the ids in `elsewhere` are on other trips.
    """
    depots = {depot.id for depot in problem.depots} - problem.resolved.stop_index.keys()
    trips: list[tuple[np.ndarray | None, list[StatedLoad]]] = [(start, [])]
    for visit in visits:
        if visit.id in depots:
            trips.append((visit.after, []))
        elif visit.after is not None and visit.id not in elsewhere:
            trips[-1][1].append(visit)
    for number, (total, own) in enumerate(trips, 1):
        if own and (handled := _handled(problem, total, own)):
            yield _trip(problem, vehicle, number, total, handled)


class _Handled(NamedTuple):
    id: str
    before: np.ndarray
    after: np.ndarray
    drop: np.ndarray
    take_on: np.ndarray


def _handled(problem: Problem, total: np.ndarray | None, visits: Sequence[StatedLoad]) -> list[_Handled] | None:
    """Where a visit does not say what it drops, the fall in the load does. Returns None if that is not known either."""
    goods, before, handled = problem.resolved.goods, total, []
    for name, after, drop, take_on in visits:
        assert after is not None
        if drop is None and (stop := goods.stop_index.get(name)) is not None:
            shipped, is_delivery = goods.amounts[stop], goods.is_delivery[stop]
            take_on = goods.pickups[stop] if is_delivery else goods.pickups[stop] + shipped
            drop = None if before is None else before + take_on - after
            if drop is None or (drop < -ROUNDING).any():
                drop = goods.demands[stop] + shipped if is_delivery else goods.demands[stop]
        elif drop is None:
            if before is None:
                return None
            drop, take_on = np.maximum(before - after, 0.0), np.maximum(after - before, 0.0)
        take_on = np.zeros_like(after) if take_on is None else take_on
        handled.append(_Handled(name, after + drop - take_on, after, drop, take_on))
        before = after
    return handled


def _trip(problem: Problem, vehicle: str, number: int, total: np.ndarray | None, handled: list[_Handled]) -> Trip:
    goods, slack = problem.resolved.goods, ROUNDING * (len(handled) + 1)
    if total is None:
        total = np.max([each.before for each in handled], axis=0)

    def from_the_depot(visit: _Handled) -> np.ndarray:
        stop = goods.stop_index.get(visit.id)
        is_shipped = stop is not None and goods.is_delivery[stop]
        return np.maximum(visit.drop - goods.amounts[stop], 0.0) if is_shipped else visit.drop

    if (sum(map(from_the_depot, handled)) > total + slack).any():
        handled = list(_in_one_chain(total, handled))
    room = total - sum(from_the_depot(each) for each in handled if each.id in goods.stop_index)
    brings, collects = {}, {}
    for visit in handled:
        amounts = from_the_depot(visit)
        if visit.id not in goods.stop_index:  # What did not come from the depot was picked up on the way.
            amounts = np.clip(room, 0.0, amounts)
            room = room - amounts
        brings[visit.id], collects[visit.id] = amounts.tolist(), (visit.take_on - visit.drop + amounts).tolist()
    if (room > slack).any():
        brings[NO_STOP] = np.maximum(room, 0.0).tolist()
    return Trip(vehicle, number, tuple(problem.measures), brings, collects)


def _in_one_chain(load: np.ndarray, visits: Sequence[_Handled]) -> Iterator[_Handled]:
    """Yields those whose loads follow from one another. Any other was copied or moved from elsewhere."""
    others = list(visits)
    while True:
        following = (at for at, each in enumerate(others) if np.allclose(each.before, load, 0, 4 * ROUNDING))
        if (at := next(following, None)) is None:
            return
        load = others[at].after
        yield others.pop(at)
