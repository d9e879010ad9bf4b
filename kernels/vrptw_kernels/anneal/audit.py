"""The debug mode: after every step, all that the kernels predicted is worked out afresh and compared."""

import functools
import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance
from vrptw_kernels.data import RoutingData, StopData, Tour
from vrptw_kernels.goods_data import NO_LABEL, CargoData, GoodsData
from vrptw_kernels.split_orders import part_loads, with_whole_orders

# It gives a route's cost, which is infinite if it has no schedule, and its measure. It is no code of the kernels.
Appraiser = Callable[[Tour], tuple[float, float]]


def _path_of(data: RoutingData, tour: Tour) -> list[int]:
    """Returns a route's places, from the start to the end."""
    goods = data.goods
    places = [goods.depot_places[stop] if stop < 0 else stop for stop in tour.stops] if goods else tour.stops
    return [data.fleet.start[tour.kind], *places, data.fleet.end[tour.kind]]


def cost_by_length(data: RoutingData, tour: Tour) -> float:
    path = _path_of(data, tour)
    distance = data.distance[path[:-1], path[1:]].sum(dtype=np.int64)
    return float(data.fleet.fixed_cost[tour.kind] + data.fleet.rate[tour.kind] * distance + data.stops.surcharges(tour))


def _keeps_the_times(data: RoutingData, tour: Tour) -> bool:
    """The time rules are bounds on differences between moments, so they hold unless they form a negative cycle."""
    stops, fleet, kind = data.stops, data.fleet, tour.kind
    path, visited = [fleet.start[kind], *tour.stops, fleet.end[kind]], list(tour.stops)
    gaps = data.duration[path[:-1], path[1:]] + np.array([0, *stops.service[visited]], np.float64)
    zero, steps = len(path), np.arange(len(path) - 1)
    most = np.full((zero + 1, zero + 1), np.inf)  # Moment j is at most `most[i, j]` after moment i.
    most[zero, :zero] = [fleet.latest_start[kind], *stops.due[visited], fleet.closes[kind]]
    most[:zero, zero] = -np.array([fleet.opens[kind], *stops.ready[visited], 0])
    most[steps + 1, steps], most[steps, steps + 1] = -gaps, gaps + fleet.max_wait[kind]
    most[0, zero - 1] = fleet.max_duration[kind]
    for via in range(zero + 1):
        most = np.minimum(most, most[:, via, None] + most[via])
    return bool((most.diagonal() >= 0).all())


def _keeps_the_limits(data: RoutingData, tour: Tour) -> bool:
    path, visited = _path_of(data, tour), list(tour.served)
    profiles = data.pricing.profiles if data.pricing else ()
    distance = profiles[data.fleet.profile[tour.kind]][0] if profiles else data.distance
    return bool(
        data.stops.allowed[visited, tour.kind].all()
        and (
            (data.stops.demand + part_loads(data.goods, tour))[visited].sum(axis=0, dtype=np.int64)
            <= data.fleet.capacity[tour.kind]
        ).all()
        and distance[path[:-1], path[1:]].sum(dtype=np.int64) <= data.fleet.max_distance[tour.kind]
        and len(visited) <= data.fleet.max_stops[tour.kind]
        and _keeps_apart_and_in_order(data.stops, tour)
    )


def _keeps_apart_and_in_order(stops: StopData, tour: Tour) -> bool:
    trips = [list(visits) for is_stop, visits in groupby(tour.stops, lambda visit: visit >= 0) if is_stop]
    labels, ranks = stops.together[list(tour.served)], stops.rank[list(tour.served)]
    is_in_order = all((np.diff(ranks[labels == label]) >= 0).all() for label in set(labels.flat))
    return is_in_order and not any((stops.category[trip, None] & stops.clashes[trip]).any() for trip in trips)


def is_valid(data: RoutingData, tour: Tour) -> bool:
    return _keeps_the_limits(data, tour) and _keeps_the_times(data, tour)


def _trip_holds(goods: GoodsData, tour: Tour, trip: list[int]) -> bool:
    cargo, kind, riding = goods.cargo, tour.kind, set[int]()
    drop, split_orders = (
        cargo.drop + part_loads(goods, tour),
        [cargo.choice[stop] for stop in trip if cargo.units[stop]],
    )
    load = drop[trip].sum(axis=0, dtype=np.int64)
    holds = (load <= goods.hold[kind]).all() and len(split_orders) == len(set(split_orders))
    for stop in trip:
        load += cargo.collect[stop] - drop[stop] + cargo.amount[stop] * (-1 if cargo.is_delivery[stop] else 1)
        holds &= (load <= goods.hold[kind]).all() and cargo.is_delivery[stop] == (cargo.shipment[stop] in riding)
        riding ^= {int(cargo.shipment[stop])} - {NO_LABEL}
    return bool(holds) and not riding


def _trips_hold(goods: GoodsData, tour: Tour) -> bool:
    trips = [list(visits) for is_stop, visits in groupby(tour.stops, lambda visit: visit >= 0) if is_stop]
    reloads = [visit for visit in tour.stops if visit < 0]
    return (
        len(reloads) + 1 == len(trips) <= goods.max_trips[tour.kind]
        and bool(goods.reloads_at[tour.kind, reloads].all())
        and all(_trip_holds(goods, tour, trip) for trip in trips)
    )


def _facts_on_links(cargo: CargoData, tours: list[Tour]) -> dict[str, bool]:
    choices = Counter(cargo.choice[stop] for tour in tours for stop in tour.served if not cargo.units[stop])
    wholes = Counter(cargo.whole[stop] for tour in tours for stop in tour.served)
    del wholes[NO_LABEL], choices[NO_LABEL]
    firsts = {
        kind: visits[: 1 + max(at for at, visit in enumerate(visits) if visit >= 0 and cargo.is_locked[visit])]
        for kind, visits in cargo.least_routes().items()
    }
    made = {tour.kind: tour.stops for tour in tours}
    return {
        "each choice is served once at most": max(choices.values(), default=1) == 1,
        "split orders are served in full": with_whole_orders(cargo, tours) == tours,
        "wholes are served whole": all(count == (cargo.whole == label).sum() for label, count in wholes.items()),
        "the first stops come first": all(made.get(kind, ())[: len(own)] == own for kind, own in firsts.items()),
    }


class AuditedAnnealer(Annealer):
    """Makes the same steps as `Annealer`, a few hundred times more slowly, and raises AssertionError at a wrong one.

    Where routes are priced, it needs `appraise`.
    """

    def __init__(
        self, instance: PreparedInstance, seed: int | Sequence[int], appraise: Appraiser | None = None
    ) -> None:
        super().__init__(instance, seed)
        self._appraise = appraise and functools.lru_cache(maxsize=4096)(appraise)

    def anneal(self, steps: int, temperature: float) -> None:
        for _ in range(steps):
            before = set(self.tours())
            super().anneal(1, temperature)
            self.audit(before)

    def breed(self, children: int) -> bool:
        is_better = super().breed(children)
        self.audit(set())
        return is_better

    def audit(self, known_valid: set[Tour]) -> None:
        data, tours = self.instance.data, self.tours()
        served = [stop for tour in tours for stop in tour.served]
        if data.goods:
            penalties = data.stops.penalty[data.goods.cargo.left_out(np.array(served, np.int64))]
        else:
            penalties = np.delete(data.stops.penalty, served)
        used = np.bincount(np.array([tour.kind for tour in tours], np.int64), minlength=len(data.fleet.count))
        groups = [label for tour in tours for label in set(data.stops.together[list(tour.served)].flat) - {NO_LABEL}]
        facts = {
            "each stop is served once at most": len(served) == len(set(served)),
            **self._facts_on_cost(tours, penalties[np.isfinite(penalties)].sum()),
            "the pool holds the missing stops": self.score[0] == np.isinf(penalties).sum(),
            "each group shares a vehicle": len(groups) == len(set(groups)),
            "the fleet suffices": (used <= data.fleet.count).all(),
            "each changed route is valid": all(map(self._is_valid, set(tours) - known_valid)),
            "the stored times and loads are fresh": set(tours) == known_valid or self._matches_a_fresh_load(tours),
        }
        if data.goods:
            facts |= _facts_on_links(data.goods.cargo, tours)
        if wrong := [fact for fact, holds in facts.items() if not holds]:
            raise AssertionError(f"after step {self.steps}, it is not true that {wrong[0]}")

    def _is_valid(self, tour: Tour) -> bool:
        data = self.instance.data
        if self._appraise is None:
            return is_valid(data, tour)
        if data.goods and not _trips_hold(data.goods, tour):
            return False
        return _keeps_the_limits(data, tour) and self._appraise(tour)[0] < math.inf

    def _predicted(self, cost: float) -> bool:
        return math.isclose(self.score[1], cost, rel_tol=1e-9, abs_tol=1e-3)

    def _facts_on_cost(self, tours: list[Tour], penalties: float) -> dict[str, bool]:
        data = self.instance.data
        if self._appraise is None:
            driving = sum(cost_by_length(data, tour) for tour in tours)
            return {"the predicted cost is the real one": self._predicted(driving + penalties)}
        prices = [self._appraise(tour) for tour in tours]
        peak = max((measure for _, measure in prices), default=0.0)
        cost = sum(cost for cost, _ in prices) + penalties + self.instance.record.balance_cost * peak
        met = sum(min(len(tour.served), data.fleet.min_stops[tour.kind]) for tour in tours)
        return {
            # A walk that had no room for all its labels may have missed the cheapest.
            "the predicted cost is the real one": self._predicted(cost) or self.record.was_crowded,
            "the shortfall is the real one": self.spread[0] == data.fleet.count @ data.fleet.min_stops - met,
        }

    def _matches_a_fresh_load(self, tours: list[Tour]) -> bool:
        """Stale tables would make later predictions of feasibility wrong in either direction."""
        fresh = Annealer(self.instance, 0)
        served = self.instance.renumbered[[stop for tour in tours for stop in tour.served]]
        tables = ("departure", "latest_next", "arc_distance", "arc_duration", "room")
        return not fresh.load(tours) and all(
            (getattr(self.record.now, name) == getattr(fresh.record.now, name))[served].all() for name in tables
        )
