"""Our integers as PyVRP's problem. Importing this needs PyVRP, which is optional."""

import math
from typing import Any

import numpy as np
import pyvrp

from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_plugin import limits
from vrptw_plugin.scaling.rounding import up
from vrptw_plugin.scaling.scaled import ScaledProblem

_UNUSABLE = 1 << 40
# PyVRP caps its penalties, so they lose their bite when arcs are much longer than this.
_LONGEST_USUAL_ARC = 20_000
_LEAST_RATE = 100  # Where rates must be rounded, the smallest is this large.


def _coarsened(scaled: ScaledProblem, distance: np.ndarray) -> int:
    """The power of ten to divide full-precision integers by; 1 for integers that are exact."""
    usual = max(float(np.median(distance[:200][distance[:200] < FORBIDDEN])), 1.0)
    is_whole = scaled.travels[0].rounding != "exact" or scaled.distance_scale == 1
    return 1 if is_whole else 10 ** max(int(np.log10(usual / _LONGEST_USUAL_ARC) + 0.5), 0)


class PyvrpData:
    """A choice, or a stop with several windows, is a group of clients. Its costs are ours times `cost_scale`, with
    `offset` more for the prizes that a group can never collect, and `surcharge` more for each vehicle."""

    def __init__(self, scaled: ScaledProblem, fewest_vehicles: bool) -> None:
        self._scaled = scaled
        self._data = data = scaled.dense()
        fleet, count = data.fleet, data.stop_count
        self._step = _coarsened(scaled, data.distance)  # PyVRP's units of distance, time and money, in our integers.
        self._tick = _coarsened(scaled, data.duration) if scaled.time_scale > 1 else 1
        self._coin = self._unit_of_money()
        self.cost_scale = scaled.cost_scale / self._coin
        rates = fleet.rate * self._step + (fleet.cost_per_time + fleet.overtime_cost) * self._tick
        self.largest_rate = max(float(rates.max()) / self._coin, 1.0) if scaled.pricing else 1.0
        longest = data.distance[data.distance < FORBIDDEN].max() * fleet.rate.max()
        self.surcharge = int(longest * 20 + scaled.most_for_time(0)) // int(self._coin) if fewest_vehicles else 0
        self._demand, self._pickup, self._amount, self._capacity = self._loads()
        ways = np.c_[fleet.profile, fleet.pace, data.stops.allowed.T]
        _, examples, self._profile_of = np.unique(ways, axis=0, return_index=True, return_inverse=True)
        limits.require_memory("PyVRP's matrices", data.distance.size * 40 * len(examples))
        self._stop_of: list[int] = []
        self._pairs = data.goods.cargo.pairs() if data.goods else []
        self.offset = 0
        places = range(len(data.distance))
        clients, groups = self._clients()
        distances, durations = zip(*map(self._matrices, examples), strict=True)
        self.problem = pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in places],
            clients,
            [*(pyvrp.Depot(place) for place in places[count:]), *self._reload_depots()],
            [self._vehicle_type(kind) for kind in range(len(fleet.count))],
            list(distances),
            list(durations),
            groups,
            [self._shipment(*ends) for ends in self._pairs],
        )

    def tour_of(self, route: Any) -> Tour:
        visits: list[int] = []
        for step in list(route)[1:-1]:
            if step.is_client():
                visits.append(self._stop_of[step.idx])
            elif step.is_shipment():
                visits.append(self._pairs[step.idx][step.is_delivery()])
            else:
                visits.append(step.idx - self.problem.num_depots)
        return Tour(route.vehicle_type(), tuple(visits))

    def _unit_of_money(self) -> float:
        """In our integers: the largest in which the rates stay whole, or else fine enough."""
        fleet = self._data.fleet
        rates = np.r_[fleet.rate * self._step, fleet.cost_per_time * self._tick, fleet.overtime_cost * self._tick]
        if self._scaled.pricing is None or not rates.any():
            return self._step
        common = math.gcd(*(round(rate) for rate in rates.tolist()))
        return max(common, int(rates[rates > 0].min() // _LEAST_RATE), 1)

    def _loads(self) -> list[np.ndarray]:
        """Demands, pickups, shipments' amounts and capacities.

        As in PyVRP's own reader, loads are scaled with the arcs, to keep its capped penalties in proportion.
        """
        scaled, fleet, count = self._scaled, self._data.fleet, self._data.stop_count
        weights = np.maximum(scaled.distance_scale / self._step // scaled.load_scales, 1).astype(np.int64)
        goods, demand = self._data.goods, self._data.stops.demand
        loads = [demand, 0 * demand, 0 * demand, fleet.capacity]
        if goods:
            loads = [goods.cargo.drop, goods.cargo.collect, goods.cargo.amount, goods.hold]
        loads = [load * weights for load in loads]
        if (fleet.max_stops < count).any():  # One more load, of which each stop has a unit.
            one_stop = max(int(scaled.distance_scale / self._step), 1)
            units = (1, 0, 0, np.minimum(fleet.max_stops, count).astype(np.int64))
            loads = [np.c_[load, np.full(len(load), unit * one_stop)] for load, unit in zip(loads, units, strict=True)]
        return loads

    def _matrices(self, kind: int) -> list[np.ndarray]:
        data = self._data
        profiles = data.pricing.profiles if data.pricing else ()
        distance, duration = profiles[data.fleet.profile[kind]] if profiles else (data.distance, data.duration)
        paced, barred = up(duration, data.fleet.pace[kind], FORBIDDEN), np.flatnonzero(~data.stops.allowed[:, kind])
        matrices = [-(-distance.astype(np.int64) // self._step), -(-paced.astype(np.int64) // self._tick)]
        for matrix in matrices:
            matrix[barred] = matrix[:, barred] = matrix[duration >= FORBIDDEN] = _UNUSABLE
            np.fill_diagonal(matrix, 0)
        return matrices

    def _window(self, opens: int, closes: int) -> dict[str, int]:
        tick = self._tick
        return {"tw_early": min(-(-int(opens) // tick), int(closes) // tick), "tw_late": int(closes) // tick}

    def _ticks(self, length: int) -> int:
        return -(-int(length) // self._tick)

    def _prize(self, stop: int) -> int:
        penalty = self._data.stops.penalty[stop]
        return 0 if np.isinf(penalty) else int(penalty / self._coin)

    def _shipment(self, pickup: int, delivery: int) -> Any:
        stops, terms = self._data.stops, dict[str, int]()
        for end, stop in (("pickup", pickup), ("delivery", delivery)):
            terms |= {f"{end}_{name}": time for name, time in self._window(stops.ready[stop], stops.due[stop]).items()}
            terms[f"{end}_service_duration"] = self._ticks(stops.service[stop])
        is_required, amount = bool(np.isinf(stops.penalty[pickup])), self._amount[pickup].tolist()
        return pyvrp.Shipment(pickup, delivery, amount=amount, prize=self._prize(pickup), required=is_required, **terms)

    def _reload_depots(self) -> list[Any]:
        """Depots of their own, because PyVRP spends a depot's service before the first trip too."""
        if not (goods := self._data.goods):
            return []
        rows = zip(goods.depot_places.tolist(), *goods.depot_times.tolist(), strict=True)
        return [
            pyvrp.Depot(place, **self._window(ready, due), service_duration=self._ticks(service))
            for place, ready, due, service in rows
        ]

    def _clients(self) -> tuple[list[Any], list[Any]]:
        stops, goods, clients, groups = self._data.stops, self._data.goods, list[Any](), list[Any]()
        orders: dict[tuple[int, int], list[tuple[int, tuple[int, ...]]]] = {}
        for stop in np.delete(np.arange(self._data.stop_count), np.array(self._pairs, np.int64)).tolist():
            choice = int(goods.cargo.choice[stop]) if goods else NO_LABEL
            windows = dict.fromkeys(map(tuple, stops.windows[stop].tolist()))
            key = (choice, stop if choice == NO_LABEL else 0)
            orders.setdefault(key, []).extend((stop, window) for window in windows)
        for options in orders.values():
            is_required, prize = bool(np.isinf(stops.penalty[options[0][0]])), self._prize(options[0][0])
            group = len(groups) if len(options) > 1 else None
            if group is not None:
                groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(options))), is_required))
            self._stop_of += [stop for stop, _ in options]
            self.offset += prize * (len(options) - 1)
            clients += [
                pyvrp.Client(
                    stop,
                    delivery=self._demand[stop].tolist(),
                    pickup=self._pickup[stop].tolist(),
                    service_duration=self._ticks(stops.service[stop]),
                    **self._window(*window),
                    release_time=self._ticks(goods.cargo.release[stop]) if goods else 0,
                    prize=prize,
                    required=is_required and group is None,
                    group=group,
                )
                for stop, window in options
            ]
        return clients, groups

    def _vehicle_type(self, kind: int) -> Any:
        fleet, count, tick, coin = self._data.fleet, self._data.stop_count, self._tick, self._coin
        rules: dict[str, Any] = self._window(fleet.opens[kind], fleet.closes[kind])
        rules["start_late"] = max(min(int(fleet.latest_start[kind]) // tick, rules["tw_late"]), rules["tw_early"])
        longest = int(fleet.max_duration[kind]) // tick
        if fleet.overtime_cost[kind] and (regular := int(fleet.overtime_after[kind]) // tick) < longest:
            rules |= {"shift_duration": regular, "max_overtime": longest - regular}
            rules["unit_overtime_cost"] = round(fleet.overtime_cost[kind] * tick / coin)
        elif fleet.max_duration[kind] < HORIZON:
            rules["shift_duration"] = longest
        if fleet.max_distance[kind] < UNLIMITED:
            rules["max_distance"] = int(fleet.max_distance[kind]) // self._step
        if goods := self._data.goods:
            first = len(self._data.distance) - count
            rules["reload_depots"] = (first + np.flatnonzero(goods.reloads_at[kind])).tolist()
            if goods.max_trips[kind] < HORIZON:
                rules["max_reloads"] = int(goods.max_trips[kind]) - 1
        return pyvrp.VehicleType(
            int(fleet.count[kind]),
            self._capacity[kind].tolist(),
            int(fleet.start[kind]) - count,
            int(fleet.end[kind]) - count,
            fixed_cost=int(fleet.fixed_cost[kind] / coin) + self.surcharge,
            unit_distance_cost=round(fleet.rate[kind] * self._step / coin),
            unit_duration_cost=round(fleet.cost_per_time[kind] * tick / coin),
            profile=int(self._profile_of[kind]),
            **rules,
        )
