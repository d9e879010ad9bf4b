"""A proof that the fleet is too small for a load, quick enough to come before any search."""

from collections.abc import Callable

from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.structure import Structure

_TRIED_STOPS = 8
Amount = Callable[[int, int, int], int]  # Of a stop, with another index before or after it, on a vehicle.


def fleet_room(model: Structure, dimension: Bounds) -> tuple[int, float]:
    """How many vehicles may go out, and the most that they can accumulate together."""
    rooms = sorted((max(room, 0.0) for v, room in enumerate(dimension.room) if v not in model.idle), reverse=True)
    rooms = rooms[: model.routing.GetMaximumNumberOfActiveVehicles()]
    return len(rooms), sum(rooms)


def too_small(name: str, needed: float, vehicles: int, room: float) -> str:
    fleet = "the one vehicle has" if vehicles == 1 else f"the {vehicles:,} vehicles have"
    return (
        f"The fleet is too small: the required stops need {needed:,.0f} or more on {name!r}, and {fleet} room for "
        f"{room:,.0f}. Add vehicles, or make stops optional with AddDisjunction."
    )


def overload(model: Structure) -> str | None:
    required = [model.is_surely_required(index) for index in model.stops]
    for dimension in model.dimensions:
        vehicles, room = fleet_room(model, dimension)
        amounts = _least_amounts(model, dimension, required, room)
        if amounts and min(amounts) >= 0 and (needed := _required_sum(amounts, required)) > room:
            return too_small(dimension.name, needed, vehicles, room)
    return None


def _required_sum(amounts: list[int], required: list[bool]) -> int:
    return sum(amount for amount, counts in zip(amounts, required, strict=False) if counts)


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
        if is_load and _required_sum([amount(stop, other_depots[0], 0) for stop in stops], required) > room:
            at_stops = [_least(model, amount, stop, other_depots) for stop in stops + unread]
            return at_stops + [amount(own_depots[v], stop, v) for v in model.vehicles for stop in model.visits]
    return None


def _least(model: Structure, amount: Amount, stop: int, depots: list[int]) -> int:
    between = [amount(stop, other, v) for v in model.vehicle_classes for other in model.visits if other != stop]
    return min(between + [amount(stop, depots[v], v) for v in model.vehicles])
