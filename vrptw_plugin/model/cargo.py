"""What each trip has on board. Once it has left, that no longer follows the orders."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from vrptw_plugin.model.codes import Fault, ViolationCode
from vrptw_plugin.model.formatting import amount_text, moment_text
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.past import VehicleState, needs_goods
from vrptw_plugin.model.plan import NO_STOP, Trip
from vrptw_plugin.model.problem import Problem

AMOUNTS_OF_A_TRIP = ("brings", "collects", "delivers")
ROUNDING = 1e-4  # Of the loads in a table.


def in_measures_of(problem: Problem, trip: Trip) -> Trip:
    """Returns it with the problem's measures. It carries nothing of one that is new."""
    if trip.measures == tuple(problem.measures) or len(trip.measures) == len(problem.measures) == 1:
        return replace(trip, measures=tuple(problem.measures))

    def converted(by_stop: Mapping[str, Sequence[float]]) -> dict[str, list[float]]:
        named = {stop: dict(zip(trip.measures, amounts, strict=True)) for stop, amounts in by_stop.items()}
        return {stop: [amounts.get(measure, 0.0) for measure in problem.measures] for stop, amounts in named.items()}

    amounts: dict[str, Any] = {name: converted(getattr(trip, name)) for name in AMOUNTS_OF_A_TRIP}
    return replace(trip, measures=tuple(problem.measures), **amounts)


def planned_trip(problem: Problem, vehicle: str, number: int, stops: Sequence[int]) -> Trip:
    """Returns the trip that has just the goods of these stops."""
    stops = list(stops)
    goods, ids = problem.resolved.goods, [problem.stops[stop].id for stop in stops]
    shipped = goods.amounts[stops] * np.where(goods.is_delivery[stops], -1, 1)[:, None]
    collected = zip(ids, (goods.pickups[stops] + shipped).tolist(), strict=True)
    brings = dict(zip(ids, goods.dropped(stops).tolist(), strict=True))
    collects = {name: own for name, own in collected if any(own)}
    categories = {name: own for name, own in zip(ids, map(goods.category_of, stops), strict=True) if own}
    delivers = {name: brings[name] for name, stop in zip(ids, stops, strict=True) if goods.splits.is_split[stop]}
    return Trip(vehicle, number, tuple(problem.measures), brings, collects, categories=categories, delivers=delivers)


def trips_along(problem: Problem, vehicle: str, visits: Sequence[int], state: VehicleState | None) -> Iterator[Trip]:
    """Yields the trips of a route. Those that have left keep what they left with."""
    begun = state.trips if state else ()
    for number, stops in enumerate(trips_of(visits), 1):
        trip = planned_trip(problem, vehicle, number, stops)
        if number <= len(begun):
            left = begun[number - 1]
            bare = {problem.stops[stop].id for stop in stops if not needs_goods(problem, stop)}
            brings = {name: own for name, own in trip.brings.items() if name in bare} | dict(left.brings)
            of_no_stop = {name: own for name, own in left.collects.items() if name == NO_STOP}
            trip = replace(trip, brings=brings, collects={**trip.collects, **of_no_stop}, made=left.made)
            trip = replace(trip, categories={**left.categories, **trip.categories})
        yield trip


def has_goods_for(problem: Problem, trip: Trip, stop: int) -> bool:
    """Returns whether it has all that the stop is to get from a depot."""
    if (amounts := trip.brings.get(problem.stops[stop].id)) is None:
        return not needs_goods(problem, stop)
    pairs = zip(problem.resolved.goods.dropped([stop])[0].tolist(), amounts, strict=True)
    return all(demand <= amount + ROUNDING for demand, amount in pairs)


def undelivered(problem: Problem, trip: Trip, served: Iterable[int]) -> np.ndarray:
    """Returns what is left of the goods that it brings once the stops in `served` have had theirs."""
    served = list(served)
    demands = dict(
        zip((problem.stops[stop].id for stop in served), problem.resolved.goods.dropped(served), strict=True)
    )
    rests = np.array([np.subtract(amounts, demands.get(name, 0.0)) for name, amounts in trip.brings.items()])
    rests = rests.reshape(len(trip.brings), len(trip.measures))
    return np.asarray(np.where(rests > ROUNDING, rests, 0.0).sum(axis=0))


def collected_for_no_stop(trip: Trip) -> np.ndarray:
    return np.maximum(trip.collects.get(NO_STOP, [0.0] * len(trip.measures)), 0.0)


def loads_on(problem: Problem, visits: Sequence[int], state: VehicleState | None) -> np.ndarray:
    """Returns what is on board at the departure and after each visit, with the goods that no visit takes off."""
    loads, first = problem.resolved.goods.loads_along(visits), 0
    if state is not None:
        for trip, stops in zip(state.trips, trips_of(visits), strict=False):
            last = first + len(stops)
            loads[first : last + 1] += undelivered(problem, trip, stops)
            loads[min(len(state.settled), last) : last + 1] += collected_for_no_stop(trip)
            first = last + 1
    return loads


def kept_through_reloads(problem: Problem, visits: Sequence[int], state: VehicleState) -> dict[int, dict[str, float]]:
    """Returns, by the position of a reload, the goods for the next trip that are on board already."""
    kept = {}
    reloads = (position for position, visit in enumerate(visits) if visit < 0)
    for position, trip, (made, stops) in zip(reloads, state.trips, pairwise(trips_of(visits)), strict=False):
        waiting = [stop for stop in stops if stop not in made]  # A split stop may be on both trips.
        amounts = undelivered(problem, trip, ()) - undelivered(problem, trip, waiting)
        kept[position] = dict(zip(problem.measures, amounts.tolist(), strict=True))
    return kept


def load_text(problem: Problem, amounts: Iterable[float]) -> str:
    pairs = zip(problem.measures, amounts, strict=True)
    parts = [f"{measure} {amount_text(problem, measure, amount)}" for measure, amount in pairs if amount]
    return " and ".join(parts) or "nothing"


def without_goods(problem: Problem, state: VehicleState, stop: int) -> Fault:
    """Returns the fault of a vehicle that is out, and is given a stop whose goods it does not have."""
    text = f"has left the depot without the goods for {problem.stops[stop].label}"
    if state.departure is not None and state.trips and not state.is_reloading:
        left = max([state.departure, *(each.departure for each in state.settled if each.visit < 0)])
        load = load_text(problem, undelivered(problem, state.trips[-1], ()))
        text += f": it left at {moment_text(problem, left)} with {load}"
    return Fault(ViolationCode.RELEASE, text, problem.stops[stop].id)


def scarce_measures(problem: Problem, vehicle: str) -> np.ndarray:
    """Returns for each measure whether goods that stay on board could break one of the vehicle's rules on the way."""
    goods, kind = problem.resolved.goods, problem.resolved.fleet.kind(vehicle)
    is_collected = goods.pickups.any(axis=0) | goods.amounts.any(axis=0)
    limits_a_break = np.isfinite(kind.break_loads).any(axis=0)
    return np.asarray((is_collected & np.isfinite(kind.capacity)) | limits_a_break)
