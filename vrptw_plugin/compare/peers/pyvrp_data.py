"""Our integers as PyVRP's problem."""

import math
from typing import Any

import numpy as np

from vrptw_kernels.rules import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_plugin import limits
from vrptw_plugin.model.scaling.rounding import up
from vrptw_plugin.model.scaling.scaled import ScaledProblem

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
    """A stop with several windows is a group of clients, of which `stop_of` tells. Its costs are ours times
    `cost_scale`, with `surcharge` more for each vehicle."""

    def __init__(self, scaled: ScaledProblem, fewest_vehicles: bool) -> None:
        import pyvrp

        self._scaled, self._data = scaled, (data := scaled.dense())
        fleet, count = data.fleet, data.stop_count
        self._step = _coarsened(scaled, data.distance)
        self._tick = _coarsened(scaled, data.duration) if scaled.time_scale > 1 else 1
        self._coin = self._unit_of_money()
        self.cost_scale = scaled.cost_scale / self._coin
        rates = fleet.rate * self._step + (fleet.cost_per_time + fleet.overtime_cost) * self._tick
        self.largest_rate = max(float(rates.max()) / self._coin, 1.0) if scaled.pricing else 1.0
        longest = data.distance[data.distance < FORBIDDEN].max() * fleet.rate.max()
        self.surcharge = int(longest * 20 + scaled.most_for_time(0)) // int(self._coin) * fewest_vehicles
        self._demand, self._capacity = self._loads()
        ways = np.c_[fleet.profile, fleet.pace, data.stops.allowed.T]
        _, examples, self._profile_of = np.unique(ways, axis=0, return_index=True, return_inverse=True)
        limits.require_memory("PyVRP's matrices", data.distance.size * 40 * len(examples))
        self.stop_of: list[int] = []
        places = range(len(data.distance))
        clients, groups = self._clients()
        distances, durations = zip(*map(self._matrices, examples), strict=True)
        self.problem = pyvrp.ProblemData(
            [pyvrp.Location(0, 0) for _ in places],
            clients,
            [pyvrp.Depot(place) for place in places[count:]],
            [self._vehicle_type(kind) for kind in range(len(fleet.count))],
            list(distances),
            list(durations),
            groups,
        )

    def _unit_of_money(self) -> float:
        """In our integers: the largest in which the rates stay whole, or else fine enough."""
        fleet = self._data.fleet
        rates = np.r_[fleet.rate * self._step, fleet.cost_per_time * self._tick, fleet.overtime_cost * self._tick]
        if self._scaled.pricing is None or not rates.any():
            return self._step
        common = math.gcd(*(round(rate) for rate in rates.tolist()))
        return max(common, int(rates[rates > 0].min() // _LEAST_RATE), 1)

    def _loads(self) -> tuple[np.ndarray, np.ndarray]:
        """As in PyVRP's own reader, loads are scaled with the arcs, to keep its capped penalties in proportion."""
        scaled, fleet, count = self._scaled, self._data.fleet, self._data.stop_count
        weights = np.maximum(scaled.distance_scale / self._step // scaled.load_scales, 1).astype(np.int64)
        demand, capacity = self._data.stops.demand * weights, fleet.capacity * weights
        if (fleet.max_stops < count).any():  # One more load, of which each stop has a unit.
            one_stop = max(int(scaled.distance_scale / self._step), 1)
            demand = np.c_[demand, np.full(count, one_stop)]
            capacity = np.c_[capacity, np.minimum(fleet.max_stops, count).astype(np.int64) * one_stop]
        return demand, capacity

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

    def _clients(self) -> tuple[list[Any], list[Any]]:
        import pyvrp

        stops, clients, groups = self._data.stops, list[Any](), list[Any]()
        for stop, penalty in enumerate(stops.penalty):
            windows, is_required = (
                list(dict.fromkeys(map(tuple, stops.windows[stop].tolist()))),
                bool(np.isinf(penalty)),
            )
            group = len(groups) if len(windows) > 1 else None
            if group is not None:
                groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows))), is_required))
            self.stop_of += [stop] * len(windows)
            clients += [
                pyvrp.Client(
                    stop,
                    delivery=self._demand[stop].tolist(),
                    service_duration=-(-int(stops.service[stop]) // self._tick),
                    **self._window(*window),
                    prize=0 if is_required else int(penalty / self._coin),
                    required=is_required and group is None,
                    group=group,
                )
                for window in windows
            ]
        return clients, groups

    def _vehicle_type(self, kind: int) -> Any:
        import pyvrp

        fleet, count, tick, coin = self._data.fleet, self._data.stop_count, self._tick, self._coin
        rules = self._window(fleet.opens[kind], fleet.closes[kind])
        rules["start_late"] = max(min(int(fleet.latest_start[kind]) // tick, rules["tw_late"]), rules["tw_early"])
        longest = int(fleet.max_duration[kind]) // tick
        if fleet.overtime_cost[kind] and (regular := int(fleet.overtime_after[kind]) // tick) < longest:
            rules |= {"shift_duration": regular, "max_overtime": longest - regular}
            rules["unit_overtime_cost"] = round(fleet.overtime_cost[kind] * tick / coin)
        elif fleet.max_duration[kind] < HORIZON:
            rules["shift_duration"] = longest
        if fleet.max_distance[kind] < UNLIMITED:
            rules["max_distance"] = int(fleet.max_distance[kind]) // self._step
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
