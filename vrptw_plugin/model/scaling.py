"""User units to integers, converted once. Every limit is rounded against the plan, so that a plan found on
the integers also holds in double precision."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from vrptw_kernels.data import FLEET_COLUMNS, FleetData, RoutingData, StopData, Tour, select
from vrptw_kernels.rules import FORBIDDEN, HORIZON
from vrptw_plugin import limits
from vrptw_plugin.model.entities import Vehicle
from vrptw_plugin.model.fields import Unit, declared
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.travel import NOWHERE, Travel

_ROWS_AT_ONCE = 128
_LONGEST_ARC = 1 << 27
_LONGEST_ROUTE = 10_240
# Multiplying by a power of ten is off by an ulp or two, which must not cost a whole unit.
_NOISE = 2.0**-50


def _up(values: np.ndarray, scale: float, most: float) -> np.ndarray:
    return np.asarray(np.clip(np.ceil(values * (scale * (1 - _NOISE))), 0, most))


def _down(values: np.ndarray, scale: float, most: float) -> np.ndarray:
    return np.asarray(np.clip(np.floor(values * (scale * (1 + _NOISE))), 0, most))


def _scale_for(largest: float, room: float, decimals: Iterable[np.ndarray] | None = None) -> float:
    """The largest power of ten that fits; or, given all the values, the smallest that makes them whole."""
    finest = min(math.floor(math.log10(room / max(largest, 1e-30))), 18)
    if decimals is not None:
        values = np.concatenate([np.ravel(part) for part in decimals])
        values = values[np.isfinite(values)]
        for power in range(finest):
            if (_up(values, 10.0**power, math.inf) == _down(values, 10.0**power, math.inf)).all():
                return float(10.0**power)
    return float(10.0**finest)


@dataclass(frozen=True, eq=False)
class ScaledProblem:
    """Integer stops and kinds, in the problem's order. Matrices are built by `dense`, only when they are needed."""

    stops: StopData
    fleet: FleetData  # `start` and `end` are places of `travel`.
    stop_places: np.ndarray
    travel: Travel
    distance_scale: float
    time_scale: float
    cost_scale: float
    load_scales: np.ndarray
    time_origin: float

    @property
    def stop_count(self) -> int:
        return len(self.stop_places)

    def part(self, stops: np.ndarray, vehicle_counts: np.ndarray) -> "ScaledProblem":
        """Some of the stops, with a share of the fleet."""
        fleet = replace(self.fleet, count=vehicle_counts.astype(np.int32))
        return replace(
            self, stops=StopData(**select(self.stops, stops)), fleet=fleet, stop_places=self.stop_places[stops]
        )

    def portable(self) -> "ScaledProblem":
        """The same problem, holding only its own rows of any matrix: small enough to send to another machine."""
        places, fleet = self._own_places()
        cells = np.ix_(places, places)
        travel = self.travel
        distances = None if travel.distances is None else travel.distances[cells]
        durations = None if travel.durations is None else travel.durations[cells]
        points = None if travel.points is None else travel.points[places]
        travel = replace(travel, points=points, distances=distances, durations=durations)
        if self.travel.durations is self.travel.distances:
            travel = replace(travel, durations=distances)
        fleet = replace(fleet, end=np.where(self.fleet.end == NOWHERE, NOWHERE, fleet.end))
        return replace(self, fleet=fleet, stop_places=np.arange(self.stop_count), travel=travel)

    def _own_places(self) -> tuple[np.ndarray, FleetData]:
        depots, position = np.unique([self.fleet.start, self.fleet.end], return_inverse=True)
        start, end = (position.reshape(2, -1) + self.stop_count).astype(np.int32)
        return np.concatenate([self.stop_places, depots]), replace(self.fleet, start=start, end=end)

    def arcs(self, origins: np.ndarray, destinations: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Integer distances and durations between places."""
        distance, duration = self.travel.legs(origins, destinations)
        scaled_duration = _up(duration, self.time_scale, FORBIDDEN).astype(np.int32)
        if self._is_one_matrix:
            return scaled_duration, scaled_duration
        return _up(distance, self.distance_scale, FORBIDDEN).astype(np.int32), scaled_duration

    @property
    def _is_one_matrix(self) -> bool:
        return self.travel.is_one_matrix and self.distance_scale == self.time_scale

    def dense(self) -> RoutingData:
        places, fleet = self._own_places()
        limits.require_memory(f"a matrix over {len(places):,} places", len(places) ** 2 * 24)
        distance = np.empty((len(places), len(places)), np.int32)
        duration = distance if self._is_one_matrix else np.empty_like(distance)
        for first in range(0, len(places), _ROWS_AT_ONCE):
            rows = slice(first, first + _ROWS_AT_ONCE)
            distance[rows], duration[rows] = self.arcs(places[rows, None], places)
        return RoutingData(distance, duration, self.stops, fleet)

    def driving_cost(self, tours: list[Tour]) -> float:
        kinds = np.array([tour.kind for tour in tours], dtype=np.int64)
        sizes = np.array([len(tour.stops) for tour in tours], dtype=np.int64)
        places = self.stop_places[served_stops(tours)]
        origins = np.insert(places, sizes.cumsum() - sizes, self.fleet.start[kinds])
        destinations = np.insert(places, sizes.cumsum(), self.fleet.end[kinds])
        return float((self.arcs(origins, destinations)[0] * np.repeat(self.fleet.rate[kinds], sizes + 1)).sum())

    def cost(self, tours: list[Tour]) -> float:
        """The integer objective: routes, and the penalties of the optional stops that they leave out."""
        penalties = np.delete(self.stops.penalty, served_stops(tours))
        fixed = sum(self.fleet.fixed_cost[tour.kind] for tour in tours)
        return float(self.driving_cost(tours) + fixed + penalties[np.isfinite(penalties)].sum())


def served_stops(tours: list[Tour]) -> np.ndarray:
    return np.array([stop for tour in tours for stop in tour.stops], dtype=np.int64)


@dataclass(frozen=True)
class _Extent:
    """The longest and a usual arc, and values that show how many decimals the arcs have (None: any number)."""

    longest: float
    usual: float
    decimals: list[np.ndarray] | None


def _extents(problem: Problem) -> tuple[_Extent, _Extent]:
    travel, places = resolved(problem).travel, np.arange(len(problem.places))
    # With coordinates, twice the longest arc from any one place bounds them all.
    origins = places if travel.has_matrix else places[:1]
    longest, usual, whole = [0.0, 0.0], [0.0, 0.0], [travel.has_matrix] * 2
    for first in range(0, len(origins), _ROWS_AT_ONCE):
        for which, lengths in enumerate(travel.legs(origins[first : first + _ROWS_AT_ONCE, None], places)):
            lengths = lengths[np.isfinite(lengths) & (lengths > 0)]
            if lengths.size:
                longest[which] = max(longest[which], float(lengths.max()))
                usual[which] = usual[which] or float(np.quantile(lengths, 0.1))
                whole[which] = whole[which] and bool((lengths == np.floor(lengths)).all())
    step = {"dimacs": 0.1, "round": 1.0}.get(travel.rounding)
    distance, duration = (
        _Extent(
            most if travel.has_matrix else 2 * most + 3 * (step or 0),
            common,
            [np.array([step or 1.0])] if step or is_whole else None,
        )
        for most, common, is_whole in zip(longest, usual, whole, strict=True)
    )
    return distance, duration


def _rule(problem: Problem, name: str) -> np.ndarray:
    return np.array([getattr(kind.rules, name) for kind in resolved(problem).fleet.kinds], dtype=np.float64)


def _limits(problem: Problem, unit: Unit, origin: float = 0.0) -> dict[str, np.ndarray]:
    """The vehicles' limits in this unit that the kernels take as they are, by name."""
    fields = (field for field in declared(Vehicle) if field.is_limit and field.unit is unit)
    return {field.name: _rule(problem, field.name) - origin for field in fields if field.name in FLEET_COLUMNS}


def _scaled_limits(by_name: dict[str, np.ndarray], scale: float) -> dict[str, np.ndarray]:
    return {
        name: _down(values, scale, FLEET_COLUMNS[name].highest).astype(FLEET_COLUMNS[name].dtype)
        for name, values in by_name.items()
    }


def _time_span(problem: Problem, longest_leg: float) -> tuple[float, float]:
    """The first and last moments that can matter, so that epoch times and "never" cost no precision."""
    ready, due, service = resolved(problem).times
    kinds = resolved(problem).fleet.kinds
    opens, closes = np.array([(kind.opens, kind.closes) for kind in kinds]).reshape(-1, 2).T
    visits = min(len(ready), _LONGEST_ROUTE)
    work = (visits + 1) * longest_leg + np.sort(service)[::-1][:visits].sum()
    marks = np.concatenate([ready[ready > 0], due, closes, *_limits(problem, Unit.MOMENT).values()])
    marks = marks[np.isfinite(marks)]
    first = min(opens, default=0.0)
    if marks.size:
        first = max(first, math.floor(marks.min() - work))
    last = min(max(closes, default=0.0), max([first, *opens, ready.max(initial=0.0)]) + work)
    return math.floor(first), max(last, first)


def scale(problem: Problem) -> ScaledProblem:
    kinds = resolved(problem).fleet.kinds
    distances, durations = _extents(problem)
    origin, last = _time_span(problem, durations.longest)
    ready, due, service = resolved(problem).times
    opens, closes = np.array([(kind.opens, kind.closes) for kind in kinds]).reshape(-1, 2).T - origin
    time_limits = {"closes": closes} | _limits(problem, Unit.MOMENT, origin) | _limits(problem, Unit.TIME)
    times = [ready - origin, due - origin, service, opens, *time_limits.values()]
    time_scale = _scale_for(last - origin, HORIZON * 0.99, durations.decimals and durations.decimals + times)

    # A matrix may mark "unreachable" with a huge number. That is cut short rather than allowed to cost precision.
    distance_limits = _limits(problem, Unit.DISTANCE)
    is_limited = np.isfinite(list(distance_limits.values())).any()
    longest = distances.longest if is_limited else min(distances.longest, 1e5 * distances.usual)
    distance_scale = _scale_for(longest, _LONGEST_ARC, distances.decimals)
    if resolved(problem).travel.is_one_matrix and distances.longest * time_scale <= FORBIDDEN - 1:
        distance_scale = time_scale if time_scale * 1000 >= distance_scale else distance_scale

    rate, fixed_cost = _rule(problem, "cost_per_distance"), _rule(problem, "fixed_cost")
    penalty = np.array([math.inf if stop.penalty is None else stop.penalty for stop in problem.stops])
    prices = [rate, fixed_cost * distance_scale, penalty * distance_scale]
    rate_scale = _scale_for(rate.max(initial=0.0) or 1.0, 1e6, prices)
    cost_scale = distance_scale * rate_scale
    demand, capacity, load_scales = _scale_loads(problem)

    # A vehicle whose hours are empty can serve nothing.
    count = np.where(opens > np.minimum(closes, time_limits["latest_start"]), 0, [len(kind.ids) for kind in kinds])
    fleet = FleetData(
        count=count.astype(np.int32),
        start=np.array([kind.start for kind in kinds], np.int32),
        end=np.array([kind.end for kind in kinds], np.int32),
        opens=_up(opens, time_scale, HORIZON).astype(np.int32),
        fixed_cost=np.round(fixed_cost * cost_scale),
        rate=np.round(rate * rate_scale),
        capacity=capacity,
        **_scaled_limits(time_limits, time_scale),
        **_scaled_limits(distance_limits, distance_scale),
        **_scaled_limits(_limits(problem, Unit.COUNT), 1.0),
    )
    allowed = np.array([kind.allowed for kind in kinds], dtype=bool).reshape(len(kinds), len(ready)).T
    allowed = allowed & (due >= origin)[:, None] & (ready <= last)[:, None]
    stops = StopData(*_scale_windows(problem, origin, time_scale), demand, np.round(penalty * cost_scale), allowed)
    places = np.arange(len(problem.depots), len(problem.places))
    return ScaledProblem(
        stops, fleet, places, resolved(problem).travel, distance_scale, time_scale, cost_scale, load_scales, origin
    )


def _scale_windows(problem: Problem, origin: float, time_scale: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    ready = _up(resolved(problem).times[0] - origin, time_scale, HORIZON)
    due = _down(resolved(problem).times[1] - origin, time_scale, HORIZON)
    # An instant that falls between two integers is met at the lower one, and made up for by a longer service.
    service = np.minimum(_up(resolved(problem).times[2], time_scale, HORIZON) + (ready > due), HORIZON)
    return np.minimum(ready, due).astype(np.int32), due.astype(np.int32), service.astype(np.int32)


def _scale_loads(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    demands = resolved(problem).demands
    capacities = np.array([kind.capacity for kind in resolved(problem).fleet.kinds]).reshape(-1, demands.shape[1])
    # Capacity beyond all the demand is of no use, and neither is precision for a demand that nothing can carry.
    fitting = np.where(demands <= capacities.max(axis=0, initial=0.0), demands, 0.0)
    useful = np.minimum(capacities, 2 * fitting.sum(axis=0))
    scales = np.array(
        [_scale_for(useful[:, m].max(initial=0.0) or 1.0, HORIZON, [fitting[:, m]]) for m in range(demands.shape[1])]
    )
    demand = np.where(demands > fitting, FORBIDDEN, _up(demands, scales, FORBIDDEN))  # type: ignore[arg-type]
    return demand.astype(np.int32), _down(capacities, scales, HORIZON).astype(np.int32), scales  # type: ignore[arg-type]


def to_plan(problem: Problem, tours: Iterable[Tour]) -> Plan:
    """Hands each route the next free vehicle of its kind, and lists the routes in the fleet's order."""
    free = [iter(kind.ids) for kind in resolved(problem).fleet.kinds]
    stops = {next(free[tour.kind]): tuple(problem.stops[stop].id for stop in tour.stops) for tour in tours}
    return Plan(tuple(Route(vehicle, stops[vehicle]) for vehicle in resolved(problem).fleet.ids if vehicle in stops))


def to_tours(problem: Problem, plan: Plan) -> list[Tour]:
    """The routes of a plan that has been through the checker."""
    kind_of, index = resolved(problem).fleet.kind_of, resolved(problem).stop_index
    return [Tour(kind_of[str(route.vehicle)], tuple(index[stop] for stop in route.stops)) for route in plan.routes]
