"""The rules on goods in a built model. A reload is an optional copy of its depot."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import FORBIDDEN, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL, CargoData, GoodsData
from vrptw_plugin.routing.clock import TimeDimension
from vrptw_plugin.routing.layout import ModelLayout
from vrptw_plugin.routing.read.structure import ImplicitRules
from vrptw_plugin.scaling.scaled import ScaledProblem

_SPARE_COPIES = 20


def reload_copies(scaled: ScaledProblem, tours: Sequence[Tour]) -> list[int]:
    """A depot's number in a `Tour`, for each copy. They suffice for these tours, and for half-full trips."""
    if (goods := scaled.goods) is None:
        return []
    used = Counter(visit for tour in (*tours, *scaled.least_tours) for visit in tour.stops if visit < 0)
    copies = []
    for reload in range(-len(goods.depot_places), 0):
        kinds = goods.reloads_at[:, reload]
        holds = np.maximum(goods.hold[kinds].min(axis=0, initial=FORBIDDEN), 1)
        half_full = int(2 * (np.minimum(scaled.stops.demand, holds).sum(axis=0) / holds).max())
        allowed = int(scaled.fleet.count[kinds] @ (goods.max_trips[kinds].astype(np.int64) - 1))
        copies += [reload] * max(min(half_full + _SPARE_COPIES, allowed, scaled.stop_count - 1), used[reload])
    return copies


def groups_of(labels: np.ndarray, indices: list[int]) -> list[list[int]]:
    """Returns the indices of the stops that have each label."""
    used = np.unique(labels[labels != NO_LABEL])
    return [[indices[stop] for stop in np.nonzero(labels == label)[0]] for label in used]


def add_shared_vehicles(routing: Any, groups: list[list[int]]) -> None:
    """States that the served stops of each group share a vehicle. A stop that is left out has the vehicle -1."""
    solver = routing.solver()
    for group in groups:
        shared = solver.Max([routing.VehicleVar(index) for index in group]).Var()
        for index in group:
            solver.Add(solver.IsEqualVar(routing.VehicleVar(index), shared) >= routing.ActiveVar(index))


def declare_goods(rules: ImplicitRules, cargo: CargoData, indices: list[int]) -> None:
    """Adds what `GoodsRules` states through constraints that no getter shows."""
    for stop in np.flatnonzero(cargo.release).tolist():
        rules.stop_rules.setdefault(indices[stop], {})["release"] = int(cargo.release[stop])
    rules.rides = {indices[p]: int(cargo.max_ride[d]) for p, d in cargo.pairs() if cargo.max_ride[d] < UNLIMITED}
    if cargo.reload_after.any():
        rules.unread.append("a reload among a vehicle's first stops")


class GoodsRules:
    def __init__(self, routing: Any, layout: ModelLayout, goods: GoodsData, clock: TimeDimension) -> None:
        self._routing, self._solver = routing, routing.solver()
        self._layout, self._goods, self._clock = layout, goods, clock
        self._indices = layout.stop_indices

    def _dimension(
        self, name: str, by_stop: Any, by_reload: int, most: Any, slack: int = 0, from_zero: bool = False
    ) -> Any:
        """It has slack at the reloads alone."""
        routing, layout = self._routing, self._layout
        amounts = routing.RegisterUnaryTransitVector(layout.by_node(by_stop, by_reload).tolist())
        limits = layout.by_vehicle(np.broadcast_to(most, self._goods.max_trips.shape))
        routing.AddDimensionWithVehicleCapacity(amounts, slack if layout.reload_indices else 0, limits, from_zero, name)
        dimension = routing.GetDimensionOrDie(name)
        for index in set(range(routing.Size())) - layout.reload_indices.keys():
            dimension.SlackVar(index).SetValue(0)
        return dimension

    def add_load(self, measure: int, ending: str) -> None:
        """A trip sets out with what it will drop, which a second dimension counts down to nothing."""
        routing, cargo, hold = self._routing, self._goods.cargo, self._goods.hold[:, measure]
        drop, most = cargo.drop[:, measure].astype(np.int64), int(hold.max())
        to_drop = self._dimension(f"ToDrop{ending}", -drop, 0, hold, most)
        load = self._dimension(f"Capacity{ending}", cargo.gain[:, measure], -most, hold, 2 * most)
        for vehicle in range(routing.vehicles()):
            to_drop.CumulVar(routing.End(vehicle)).SetValue(0)
            self._solver.Add(load.CumulVar(routing.Start(vehicle)) == to_drop.CumulVar(routing.Start(vehicle)))
        for index in self._layout.reload_indices:
            to_drop.CumulVar(index).SetValue(0)
            self._solver.Add(load.CumulVar(index) + load.SlackVar(index) == to_drop.SlackVar(index) + most)

    def add_the_rest(self, with_empty_trips: bool) -> None:
        trips = self._add_reloads(with_empty_trips) if self._layout.reload_indices else None
        self._add_shipments(trips)
        if self._goods.cargo.release.any():
            self._add_releases()
        self._add_all_or_none()
        self._add_first_stops()

    def _add_reloads(self, with_empty_trips: bool) -> Any:
        routing, reloads, vehicles = self._routing, self._layout.reload_indices, range(self._routing.vehicles())
        for index, reload in reloads.items():
            routing.AddDisjunction([index], 0)
            allowed = np.flatnonzero(self._goods.reloads_at[self._layout.kinds, reload])
            routing.VehicleVar(index).SetValues([-1, *allowed.tolist()])
        if not with_empty_trips:
            for index in reloads:
                routing.NextVar(index).RemoveValues([*(reloads.keys() - {index}), *map(routing.End, vehicles)])
            for vehicle in vehicles:
                routing.NextVar(routing.Start(vehicle)).RemoveValues(list(reloads))
        return self._dimension("Reloads", 0, 1, self._goods.max_trips - 1, from_zero=True)

    def _add_shipments(self, trips: Any) -> None:
        routing, solver, cargo, clock = self._routing, self._solver, self._goods.cargo, self._clock
        clocks = [clock.dimension]
        if (cargo.max_ride < UNLIMITED).any():  # Without waits, too long a ride fails at once and not by small steps.
            routing.AddDimensionWithVehicleTransits(clock.transits, 0, clock.horizon, True, "Work")
            clocks.insert(0, routing.GetDimensionOrDie("Work"))
        for vehicle in np.flatnonzero(self._layout.by_vehicle(self._layout.scaled.fleet.lifo)).tolist():
            routing.SetPickupAndDeliveryPolicyOfVehicle(routing.PICKUP_AND_DELIVERY_LIFO, vehicle)
        for pickup, delivery in cargo.pairs():
            one, other = self._indices[pickup], self._indices[delivery]
            routing.AddPickupAndDelivery(one, other)
            solver.Add(routing.VehicleVar(one) == routing.VehicleVar(other))
            if trips:
                solver.Add(trips.CumulVar(one) == trips.CumulVar(other))
            if (ride := int(cargo.max_ride[delivery])) < UNLIMITED:
                for own in clocks:
                    taken = own.CumulVar(other) - own.CumulVar(one) - self._service_at(pickup)
                    solver.Add(taken + routing.ActiveVar(one) * clock.horizon <= ride + clock.horizon)

    def _service_at(self, stop: int) -> Any:
        scaled = self._layout.scaled
        by_kind = scaled.stops.service[stop] + scaled.stops.more_service[stop, scaled.fleet.service_column]
        if len(set(lengths := self._layout.by_vehicle(by_kind))) == 1:
            return lengths[0]
        return self._solver.Element([0, *lengths], self._routing.VehicleVar(self._indices[stop]) + 1)

    def _add_releases(self) -> None:
        """The dimension holds a time, the same along each trip, before which that trip does not leave."""
        routing, clock, horizon = self._routing, self._clock.dimension, self._clock.horizon
        released = self._dimension("Released", 0, -horizon, horizon, 2 * horizon)
        for index, release in zip(self._indices, self._goods.cargo.release.tolist(), strict=True):
            self._solver.Add(released.CumulVar(index) >= routing.ActiveVar(index) * release)
        for start in map(routing.Start, range(routing.vehicles())):
            self._solver.Add(released.CumulVar(start) <= clock.CumulVar(start))
        for index, service in zip(self._layout.reload_indices, self._layout.reload_times[2].tolist(), strict=True):
            onward = released.CumulVar(index) + released.SlackVar(index) - horizon
            self._solver.Add(onward <= clock.CumulVar(index) + service)

    def _add_all_or_none(self) -> None:
        for group in groups_of(self._goods.cargo.whole, self._indices):
            for one, other in pairwise(group):
                self._solver.Add(self._routing.VehicleVar(one) == self._routing.VehicleVar(other))

    def _add_first_stops(self) -> None:
        routing, cargo = self._routing, self._goods.cargo
        for kind, visits in cargo.least_routes().items():
            locked = [stop for stop in visits if stop >= 0 and cargo.is_locked[stop]]
            start = routing.Start(self._layout.kinds.tolist().index(kind))
            routing.NextVar(start).SetValue(self._indices[locked[0]])
            for stop, following in pairwise(locked):
                onward = routing.NextVar(self._indices[stop])
                if reload := cargo.reload_after[stop]:
                    onward.SetValues([index for index, own in self._layout.reload_indices.items() if own == reload])
                    for index in self._layout.reload_indices:
                        leads_on = self._solver.IsEqualCstVar(routing.NextVar(index), self._indices[following])
                        self._solver.Add(self._solver.IsEqualCstVar(onward, index) <= leads_on)
                else:
                    onward.SetValue(self._indices[following])
