"""One callback for the whole fleet: between the stops, and from and to each vehicle's depots."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from vrptw_plugin.routing.read.arcs import Arcs, Pace, values
from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.callbacks import Transit
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.worth import Part, Subject, Worth

_ARCS_TO_TELL_VEHICLES, _STOPS_TO_TELL_DEPOTS = 200, 12
_ROUNDING = 0.002  # How far a vehicle's costs may be from a multiple of another's, over all arcs.
_UNLIKE_COSTS = Part("arc costs that differ between vehicles by more than a factor", Worth.UNSURE, Subject.COST)


@dataclass(frozen=True)
class Speed:
    between: np.ndarray
    vehicles: list[int]


@dataclass(frozen=True)
class Table:
    """`outward` and `homeward` have a row for each vehicle. Where vehicles differ, `between` has the most that any
    of them takes over an arc, and `least`, if it is known, the least."""

    between: np.ndarray
    outward: np.ndarray
    homeward: np.ndarray
    least: np.ndarray | None
    fastest: Speed | None = None

    @property
    def parts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return self.between, self.outward, self.homeward

    @property
    def longest_route(self) -> float:
        """An upper bound."""
        return float(self.outward.max() + self.between.max(axis=1).sum() + self.homeward.max())

    def along(self, vehicle: int, stops: list[int]) -> np.ndarray:
        """The arcs of a route, by the stops' numbers."""
        inner = self.between[stops[:-1], stops[1:]]
        return np.array([self.outward[vehicle, stops[0]], *inner, self.homeward[vehicle, stops[-1]]])


class TableReader:
    """`needed` marks the arcs that the windows leave possible."""

    def __init__(self, model: Structure, pace: Pace, needed: np.ndarray) -> None:
        self.model, self.pace, self.needed = model, pace, needed

    def costs(self) -> tuple[Table, list[float]]:
        """The costs at a rate of 1, without fixed costs, and each vehicle's rate."""
        model, routing = self.model, self.model.routing
        transit = routing.GetArcCostForVehicle
        classes = [routing.GetCostClassIndexOfVehicle(v) for v in model.vehicles]
        arcs = {number: Arcs(transit, classes.index(number), model.stops) for number in dict.fromkeys(classes)}
        base = min(arcs.values(), key=lambda own: np.abs(own.sample).sum() or np.inf)
        between = self._matrix(base, None, None)
        in_full = (len(arcs) - 1) * base.seconds_in_full <= self.pace.in_full
        by_class = {number: self._rate(own, base, between, in_full) for number, own in arcs.items()}
        rates = [by_class[number] for number in classes]
        outward, homeward = self._depot_arcs(transit, base.seconds_per_call, None)
        # The arc from a start includes the vehicle's fixed cost.
        outward = outward - np.array([[routing.GetFixedCostOfVehicle(v)] for v in model.vehicles])
        if any(outward[v].any() or homeward[v].any() for v in model.vehicles if not rates[v]):
            model.doubts.add(_UNLIKE_COSTS)
        per_rate = np.array([[rate or 1.0] for rate in rates])
        table = Table(between, outward / per_rate, homeward / per_rate, between)
        if any((part < 0).any() for part in table.parts):
            model.doubts.add(Part("negative arc costs", Worth.UNSURE, Subject.COST))
        return table, rates

    def _rate(self, own: Arcs, base: Arcs, between: np.ndarray, in_full: bool) -> float:
        if own is base:
            return 1.0
        if not in_full:
            self.model.doubts.add_pattern(None)
        mine, theirs = (self._matrix(own, None, None), between) if in_full else (own.sample, base.sample)
        finite = np.maximum(mine, theirs) < ENDLESS
        mine, theirs = mine[finite], theirs[finite]
        ratio = max(float(mine.sum() / theirs.sum()), 0.0) if theirs.sum() else 1.0
        if np.abs(mine - ratio * theirs).sum() > _ROUNDING * np.abs(mine).sum():
            self.model.doubts.add(_UNLIKE_COSTS)
        return ratio

    def transits(self, dimension: Bounds, like: np.ndarray) -> Table:
        if dimension.is_unary:
            return self._unary(dimension)
        model, name, transit = self.model, dimension.name, dimension.raw.GetTransitValue
        first = Arcs(transit, 0, model.stops)
        in_full = (len(model.leaders) - 1) * first.seconds_in_full <= self.pace.in_full
        if not in_full:
            model.doubts.add_pattern(name)
        speeds = self._all_speeds(first, like, name) if in_full else self._slowest_and_fastest(first, like, name)
        matrices = [speed.between for speed in speeds]
        if len(speeds) > 1:
            # A slower vehicle waits less, so under a cap on waiting it can do what a faster one cannot.
            worth = Worth.TIGHTER if in_full and dimension.max_wait == np.inf else Worth.UNSURE
            model.doubts.add(Part(f"transits on {name!r} that differ between vehicles", worth, Subject.DIMENSION, name))
        outward, homeward = self._depot_arcs(transit, first.seconds_per_call, name)
        is_sampled = any(part.is_pattern and part.dimension == name for part in model.doubts.parts)
        fastest = min(speeds, key=lambda speed: speed.between.sum()) if len(speeds) > 1 else None
        return Table(
            reduce(np.maximum, matrices),
            outward,
            homeward,
            None if is_sampled else reduce(np.minimum, matrices),
            fastest,
        )

    def _all_speeds(self, first: Arcs, like: np.ndarray, name: str) -> list[Speed]:
        speeds: list[Speed] = []
        for leader, vehicles in self.model.leaders.items():
            matrix = self._matrix(Arcs(first.transit, leader, self.model.stops) if leader else first, like, name)
            if same := [speed for speed in speeds if np.array_equal(speed.between, matrix)]:
                same[0].vehicles.extend(vehicles)
            else:
                speeds.append(Speed(matrix, list(vehicles)))
        return speeds

    def _slowest_and_fastest(self, first: Arcs, like: np.ndarray, name: str) -> list[Speed]:
        """By a sample. One alone, if all vehicles agree on it."""
        tails, heads = (first.stops[ends[:_ARCS_TO_TELL_VEHICLES]].tolist() for ends in (first.tails, first.heads))
        alike: dict[tuple[float, ...], list[int]] = defaultdict(list)
        for leader, vehicles in self.model.leaders.items():
            alike[tuple(values(first.transit, tails, heads, leader))] += vehicles
        ranked = sorted(alike, key=sum)
        return [
            Speed(
                self._matrix(Arcs(first.transit, group[0], self.model.stops) if group[0] else first, like, name), group
            )
            for group in (alike[sample] for sample in dict.fromkeys((ranked[0], ranked[-1])))
        ]

    def _unary(self, dimension: Bounds) -> Table:
        model, amounts = self.model, np.array(dimension.amounts, np.float64)
        between = amounts[:, None] * ~np.eye(len(amounts), dtype=bool)
        at_starts = [[dimension.raw.GetTransitValue(model.starts[v], model.stops[0], v)] for v in model.vehicles]
        homeward = np.tile(amounts, (len(model.vehicles), 1))
        return Table(between, np.ones_like(homeward) * at_starts, homeward, between)

    def _matrix(self, arcs: Arcs, like: np.ndarray | None, dimension: str | None) -> np.ndarray:
        matrix = arcs.matrix(self.needed, self.pace, like)
        if arcs.is_pattern:
            self.model.doubts.add_pattern(dimension)
        return matrix

    def _depot_arcs(
        self, transit: Transit, seconds_per_call: float, dimension: str | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Callbacks see a start or an end of its own for each vehicle, so even those of one class may differ here."""
        model, stops = self.model, self.model.stops

        def both_ways(vehicle: int, visits: Sequence[int]) -> np.ndarray:
            start, end = [model.starts[vehicle]] * len(visits), [model.ends[vehicle]] * len(visits)
            return np.array([values(transit, start, visits, vehicle), values(transit, visits, end, vehicle)])

        if 2 * len(model.vehicles) * len(stops) * seconds_per_call <= self.pace.in_full / 2:
            rows = [both_ways(vehicle, stops) for vehicle in model.vehicles]
        else:
            model.doubts.add_pattern(dimension)
            few = stops[:: 1 + len(stops) // _STOPS_TO_TELL_DEPOTS]
            marks = [(model.routing.GetCostClassIndexOfVehicle(v), both_ways(v, few).tobytes()) for v in model.vehicles]
            read = {mark: both_ways(marks.index(mark), stops) for mark in set(marks)}
            rows = [read[mark] for mark in marks]
        outward, homeward = np.array(rows).transpose(1, 0, 2)
        return outward, homeward
