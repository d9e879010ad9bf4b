"""A problem on the integers."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from vrptw_kernels.data import FleetData, Pricing, RoutingData, StopData, Tour, select
from vrptw_kernels.formulas import FORBIDDEN, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL, CargoData, GoodsData
from vrptw_kernels.hours_data import TrafficData
from vrptw_kernels.split_orders import delivered_units
from vrptw_plugin import limits
from vrptw_plugin.model.traffic import speed_table
from vrptw_plugin.model.travel import NOWHERE, Travel
from vrptw_plugin.scaling.rounding import up

ROWS_AT_ONCE = 128
Arcs = tuple[np.ndarray, np.ndarray]  # Distances and durations.


@dataclass(frozen=True, eq=False)
class ScaledProblem:
    """Integer stops and kinds, in the problem's order. Matrices are built by `dense`, only when they are needed."""

    stops: StopData
    fleet: FleetData  # `start` and `end` are places of `travels`.
    stop_places: np.ndarray
    travels: tuple[Travel, ...]  # By profile, each at the speed of its fastest vehicle.
    distance_scale: float
    time_scale: float
    cost_scale: float
    load_scales: np.ndarray
    time_origin: float
    pricing: Pricing | None = None  # Without its matrices.
    goods: GoodsData | None = None  # `depot_places` are places of `travels`.
    traffic_cycle: float = math.inf  # In the user's unit of time.
    # Where distance plays no part at all, the durations stand in for it, since the search finds its way by distances.
    ignores_distance: bool = False

    @property
    def stop_count(self) -> int:
        return len(self.stop_places)

    @property
    def visit_places(self) -> np.ndarray:
        """By a tour's numbers, the negative ones too."""
        return np.concatenate([self.stop_places, self.goods.depot_places]) if self.goods else self.stop_places

    @property
    def links(self) -> list[np.ndarray]:
        """Labels over the stops. Those that share one depend on each other."""
        cargo = self.goods and self.goods.cargo
        listed = [cargo.shipment[:, None], cargo.choice[:, None]] if cargo else []
        return [labels for labels in (*listed, self.stops.together) if (labels != NO_LABEL).any()]

    @property
    def least_tours(self) -> list[Tour]:
        """Those of the vehicles that have first stops."""
        return [Tour(*route) for route in self.goods.cargo.least_routes().items()] if self.goods else []

    @property
    def balance_cost(self) -> float:
        return self.pricing.balance_cost if self.pricing else 0.0

    def most_for_time(self, longest_route: float) -> float:
        """More than one route can add in pay, lateness and balance."""
        stops, fleet = self.stops, self.fleet
        if self.pricing is None:
            return 0.0
        day, rates = float(fleet.closes.max()), fleet.cost_per_time + fleet.cost_per_driving + fleet.overtime_cost
        rates = rates + fleet.cost_per_service
        late = np.maximum(stops.due.clip(max=day) - stops.soft_due, 0) @ stops.late_cost
        late += (np.maximum(day - fleet.soft_shift_end, 0) * fleet.late_cost).max()
        peak = [day, longest_route, self.stop_count, *fleet.capacity.max(axis=0)][self.pricing.balance_by]
        return float(day * rates.max() + late + self.balance_cost * peak)

    def part(self, stops: np.ndarray, vehicle_counts: np.ndarray, balance_share: float = 1.0) -> "ScaledProblem":
        """Some of the stops, with a share of the fleet."""
        return replace(
            self,
            stops=StopData(**select(self.stops, stops)),
            fleet=replace(self.fleet, count=vehicle_counts.astype(np.int32)),
            stop_places=self.stop_places[stops],
            pricing=self.pricing and replace(self.pricing, balance_cost=self.balance_cost * balance_share),
            goods=self.goods and replace(self.goods, cargo=CargoData(**select(self.goods.cargo, stops))),
        )

    def with_kinds(self, kinds: np.ndarray, counts: np.ndarray) -> "ScaledProblem":
        """Returns it with these kinds of vehicle, which begin with its own and may then repeat some."""
        stops, goods = self.stops, self.goods
        fleet = FleetData(**select(self.fleet, kinds) | {"count": counts.astype(np.int32)})
        is_surcharged = stops.is_surcharged[:, kinds] if stops.is_surcharged.size else stops.is_surcharged
        stops = replace(stops, allowed=stops.allowed[:, kinds], is_surcharged=is_surcharged)
        if goods:
            by_kind = ("hold", "max_trips", "reloads_at", "break_loads")
            goods = replace(goods, **{name: getattr(goods, name)[kinds] for name in by_kind})
        return replace(self, stops=stops, fleet=fleet, goods=goods)

    def owing(self, tours: list[Tour]) -> "ScaledProblem":
        """Returns it with just what these routes deliver of each split order that other routes serve as well."""
        if self.goods is None or not self.goods.cargo.units.any():
            return self
        cargo, delivered = self.goods.cargo, delivered_units(self.goods.cargo, tours)
        is_shared = (delivered > 0) & (delivered < cargo.units)
        cargo = replace(cargo, units=np.where(is_shared, delivered, cargo.units).astype(np.int32))
        stops = replace(self.stops, penalty=np.where(is_shared, np.inf, self.stops.penalty))
        return replace(self, stops=stops, goods=replace(self.goods, cargo=cargo))

    def requiring(self, tours: list[Tour]) -> "ScaledProblem":
        """Returns the problem in which each stop, shipment or choice that these routes serve is required."""
        is_served = np.isin(np.arange(self.stop_count), served_stops(tours))
        if self.goods:
            choice = self.goods.cargo.choice
            is_served |= (choice != NO_LABEL) & np.isin(choice, choice[is_served])
        return replace(self, stops=replace(self.stops, penalty=np.where(is_served, np.inf, self.stops.penalty)))

    def portable(self) -> "ScaledProblem":
        """The same problem, holding only its own rows of any matrix: small enough to send to another machine."""
        places, fleet, goods = self.own_places()
        fleet = replace(fleet, end=np.where(self.fleet.end == NOWHERE, NOWHERE, fleet.end))
        travels = tuple(travel.among(places) for travel in self.travels)
        return replace(self, fleet=fleet, stop_places=np.arange(self.stop_count), travels=travels, goods=goods)

    def own_places(self) -> tuple[np.ndarray, FleetData, GoodsData | None]:
        """Returns the places in use, with the stops first, and the fleet and goods that are numbered by them."""
        used, kinds = [self.fleet.start, self.fleet.end, self.visit_places[self.stop_count :]], len(self.fleet.count)
        depots, position = np.unique(np.concatenate(used), return_inverse=True)
        start, end, reloads = np.split((position + self.stop_count).astype(np.int32), [kinds, 2 * kinds])
        goods = self.goods and replace(self.goods, depot_places=reloads)
        return np.concatenate([self.stop_places, depots]), replace(self.fleet, start=start, end=end), goods

    def arcs(self, origins: np.ndarray, destinations: np.ndarray) -> Arcs:
        """Between places: the least that any vehicle drives."""
        return _least([self._arcs_by(travel, origins, destinations) for travel in self.travels])

    def own_arcs(self, kind: int, origins: np.ndarray, destinations: np.ndarray) -> Arcs:
        distance, duration = self._arcs_by(self.travels[self.fleet.profile[kind]], origins, destinations)
        return distance, up(duration, self.fleet.pace[kind], FORBIDDEN).astype(np.int32)

    def true_distances(self, profile: int, origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
        """All other distances here are what `rate` is paid for, which may be a profile's arc costs."""
        return up(self.travels[profile].legs(origins, destinations)[0], self.distance_scale, FORBIDDEN).astype(np.int32)

    def _arcs_by(self, travel: Travel, origins: np.ndarray, destinations: np.ndarray) -> Arcs:
        distance, duration = travel.paid_legs(origins, destinations)
        scaled_duration = up(duration, self.time_scale, FORBIDDEN).astype(np.int32)
        if self.is_one_matrix(travel):
            return scaled_duration, scaled_duration
        return up(distance, self.distance_scale, FORBIDDEN).astype(np.int32), scaled_duration

    def is_one_matrix(self, travel: Travel) -> bool:
        return self.ignores_distance or (travel.is_one_matrix and self.distance_scale == self.time_scale)

    def traffic_by(self, travel: Travel, origins: np.ndarray, destinations: np.ndarray) -> TrafficData:
        """Returns a travel's traffic on the integers, with its matrices over these arcs."""
        assert travel.traffic
        starts = (np.array(travel.traffic.starts) - self.time_origin) * self.time_scale
        cycle = self.traffic_cycle * self.time_scale
        if travel.traffic.durations is None:
            speeds, classes = speed_table(travel.traffic), travel.classes(origins, destinations)
            own = None if isinstance(classes, int) else classes.astype(np.int32)
            return TrafficData(starts, cycle, speeds.max(axis=1, keepdims=True) / speeds, own)
        periods = (travel.within(period).legs(origins, destinations)[1] for period in range(len(starts)))
        durations = tuple(up(own, self.time_scale, FORBIDDEN).astype(np.int32) for own in periods)
        return TrafficData(starts, cycle, np.ones((1, len(starts))), durations=durations)

    def _traffic_over(self, places: np.ndarray) -> dict[int, TrafficData]:
        """Profiles share the problem's traffic if it is by speeds, which their own durations do not change."""
        shared: dict[int, TrafficData] = {}
        by_profile = {}
        for profile, travel in enumerate(self.travels):
            if travel.traffic:
                key = id(travel) if travel.traffic.durations else id(travel.traffic)
                by_profile[profile] = shared[key] = shared.get(key) or self.traffic_by(travel, places[:, None], places)
        return by_profile

    def matrices(self, travel: Travel, places: np.ndarray) -> Arcs:
        distance = np.empty((len(places), len(places)), np.int32)
        duration = distance if self.is_one_matrix(travel) else np.empty_like(distance)
        for first in range(0, len(places), ROWS_AT_ONCE):
            rows = slice(first, first + ROWS_AT_ONCE)
            distance[rows], duration[rows] = self._arcs_by(travel, places[rows, None], places)
        return distance, duration

    def dense(self) -> RoutingData:
        places, fleet, goods = self.own_places()
        periods = sum(len(travel.traffic.durations or [0]) + 2 for travel in self.travels if travel.traffic)
        limits.require_memory(
            f"a matrix over {len(places):,} places", len(places) ** 2 * 8 * (3 * len(self.travels) + periods)
        )
        matrices = [self.matrices(travel, places) for travel in self.travels]
        metered = sorted(set(fleet.profile[fleet.max_odometer < UNLIMITED].tolist()))
        odometers = {profile: self.true_distances(profile, places[:, None], places) for profile in metered}
        profiles = tuple(matrices) if len(matrices) > 1 else ()
        pricing = self.pricing and replace(
            self.pricing, profiles=profiles, odometers=odometers, traffic=self._traffic_over(places)
        )
        return RoutingData(*_least(matrices), self.stops, fleet, pricing, goods)

    def dense_from(self, whole: RoutingData, stops: np.ndarray) -> RoutingData:
        """What `dense` gives, for the `part` with these stops of a problem whose matrices are already built."""
        rows = np.concatenate([stops, np.arange(whole.stop_count, len(whole.distance))])

        def cut(matrix: np.ndarray) -> np.ndarray:
            return matrix.take(rows, axis=0).take(rows, axis=1)

        def cut_both(distance: np.ndarray, duration: np.ndarray) -> Arcs:
            return (own := cut(distance)), own if duration is distance else cut(duration)

        (_, fleet, goods), pricing = self.own_places(), self.pricing
        if pricing and whole.pricing:
            odometers = {profile: cut(matrix) for profile, matrix in whole.pricing.odometers.items()}
            profiles = tuple(cut_both(*arcs) for arcs in whole.pricing.profiles)
            parts = {traffic: traffic.with_matrices(cut) for traffic in set(whole.pricing.traffic.values())}
            traffic = {profile: parts[own] for profile, own in whole.pricing.traffic.items()}
            pricing = replace(pricing, profiles=profiles, odometers=odometers, traffic=traffic)
        return RoutingData(*cut_both(whole.distance, whole.duration), self.stops, fleet, pricing, goods)

    def driving_cost(self, tours: list[Tour]) -> float:
        """What the arcs cost, by their length and by the time that they take."""
        fleet = self.fleet
        kinds = np.array([tour.kind for tour in tours], dtype=np.int64)
        sizes = np.array([len(tour.stops) for tour in tours], dtype=np.int64)
        places = self.visit_places[np.array([stop for tour in tours for stop in tour.stops], np.int64)]
        origins = np.insert(places, sizes.cumsum() - sizes, fleet.start[kinds])
        destinations = np.insert(places, sizes.cumsum(), fleet.end[kinds])
        distances, durations = self.arcs(origins, destinations)
        by_time = np.repeat(((fleet.cost_per_time + fleet.cost_per_driving) * fleet.pace)[kinds], sizes + 1)
        return float((distances * np.repeat(fleet.rate[kinds], sizes + 1) + durations * by_time).sum())

    def left_out(self, tours: list[Tour]) -> np.ndarray:
        """The stops whose penalties are due."""
        served = served_stops(tours)
        return self.goods.cargo.left_out(served) if self.goods else np.delete(np.arange(self.stop_count), served)

    def penalties(self, tours: list[Tour]) -> float:
        """Of the optional stops that they leave out."""
        penalties = self.stops.penalty[self.left_out(tours)]
        return float(penalties[np.isfinite(penalties)].sum())

    def cost(self, tours: list[Tour]) -> float:
        """The integer objective of a problem without `pricing`."""
        by_vehicle = sum(self.fleet.fixed_cost[tour.kind] + self.stops.surcharges(tour) for tour in tours)
        return float(self.driving_cost(tours) + by_vehicle + self.penalties(tours))


def _least(choices: list[Arcs]) -> Arcs:
    distances, durations = zip(*choices, strict=True)
    return functools.reduce(np.minimum, distances), functools.reduce(np.minimum, durations)


def served_stops(tours: list[Tour]) -> np.ndarray:
    return np.array([stop for tour in tours for stop in tour.served], dtype=np.int64)
