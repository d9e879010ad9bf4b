"""Proofs that a model has no solution. They rest on the exact and the looser parts of a reading alone.

The drop-in asks for `overload` before any search, so importing this must not load NumPy.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import compress
from typing import TYPE_CHECKING

from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.structure import Structure

if TYPE_CHECKING:
    from vrptw_plugin.routing.read.reading import ModelReading

_TRIED_STOPS = 8
Amount = Callable[[int, int, int], int]  # Of a stop, with another index before or after it, on a vehicle.


@dataclass(frozen=True)
class Infeasibility:
    sentence: str
    nodes: dict[int, str] = field(default_factory=dict)  # The required ones that cannot be served, and why.


def prove_infeasible(reading: "ModelReading") -> Infeasibility | None:
    from vrptw_plugin.model.codes import NO_ROOM_CODES, ReasonCode
    from vrptw_plugin.model.impossible import impossible_stops

    codes = set(ReasonCode) - NO_ROOM_CODES
    # A way through an alternative that the reading left out may be shorter, or the only one.
    if not reading.model.has_every_stop:
        codes = {ReasonCode.IMPOSSIBLE_CAPACITY, ReasonCode.IMPOSSIBLE_VEHICLE}
    ruled_out = impossible_stops(reading.relaxed).values()
    nodes = {int(stop.id): stop.reason for stop in ruled_out if stop.required and stop.code in codes}
    if nodes:
        node, reason = next(iter(nodes.items()))
        others = f" Nor can {len(nodes) - 1:,} more." if len(nodes) > 1 else ""
        remedy = "Mend that, or make such stops optional with AddDisjunction."
        return Infeasibility(f"Node {node} cannot be served ({reason}).{others} {remedy}", nodes)
    sentence = overload(reading.model) or _overtime(reading)
    return Infeasibility(sentence) if sentence else None


def _overtime(reading: "ModelReading") -> str | None:
    """Each required stop must at least be left by its shortest arc."""
    model = reading.model
    if not model.has_every_stop:
        return None
    required = [model.is_surely_required(index) for index in model.stops]
    for dimension in model.dimensions:
        table = reading.tables[dimension.name]
        if table.is_whole and not table.has_negatives:
            needed, rooms = float(table.shortest_exits[required].sum()), _rooms(model, dimension)
            if needed > sum(rooms) * (1 + 1e-12):
                return _too_small(dimension, needed, rooms)
    return None


def _rooms(model: Structure, dimension: Bounds) -> list[float]:
    """Returns how much each vehicle can accumulate, for the largest ones that may go out together."""
    rooms = sorted((max(room, 0.0) for v, room in enumerate(dimension.room) if v not in model.idle), reverse=True)
    return rooms[: model.routing.GetMaximumNumberOfActiveVehicles()]


def _too_small(dimension: Bounds, needed: float, rooms: list[float]) -> str:
    fleet = "the one vehicle has" if len(rooms) == 1 else f"the {len(rooms):,} vehicles have"
    return (
        f"The fleet is too small: the required stops need {needed:,.0f} or more on {dimension.name!r}, and {fleet} "
        f"room for {sum(rooms):,.0f}. Add vehicles, or make stops optional with AddDisjunction."
    )


def overload(model: Structure) -> str | None:
    """Proves that the fleet is too small for a load, quickly enough to come before any search."""
    required = [model.is_surely_required(index) for index in model.stops]
    for dimension in model.dimensions:
        rooms = _rooms(model, dimension)
        amounts = _least_amounts(model, dimension, required, sum(rooms))
        if amounts and min(amounts) >= 0 and (needed := sum(compress(amounts, required))) > sum(rooms):
            return _too_small(dimension, needed, rooms)
    return None


def _least_amounts(model: Structure, dimension: Bounds, required: list[bool], room: float) -> list[int] | None:
    """For the stops and then for every other index. A callback is read in full only if a sample shows an overload."""
    transit, stops = dimension.raw.GetTransitValue, model.stops
    unread = sorted(set(model.visits) - set(stops))
    if dimension.is_unary:
        return [dimension.raw.FixedTransitVar(index).Min() for index in stops + unread + model.starts]

    def entering(stop: int, before: int, vehicle: int) -> int:
        return transit(before, stop, vehicle)

    for amount, own_depots, other_depots in ((transit, model.starts, model.ends), (entering, model.ends, model.starts)):
        few = stops[:_TRIED_STOPS]
        is_load = all(
            amount(one, other, 0) == amount(one, other_depots[0], 0) for one in few for other in few if one != other
        )
        if is_load and sum(amount(stop, other_depots[0], 0) for stop in compress(stops, required)) > room:
            at_stops = [_least(model, amount, stop, other_depots) for stop in stops + unread]
            return at_stops + [amount(own_depots[v], stop, v) for v in model.vehicles for stop in model.visits]
    return None


def _least(model: Structure, amount: Amount, stop: int, depots: list[int]) -> int:
    between = [amount(stop, other, v) for v in model.vehicle_classes for other in model.visits if other != stop]
    return min(between + [amount(stop, depots[v], v) for v in model.vehicles])
