"""One callback for the whole fleet: between the stops, and from and to each vehicle's depots."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.routing.read.arcs import Arcs, ReadingBudget, values
from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.callbacks import Transit
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity, Subject
from vrptw_plugin.routing.read.structure import Structure

_ARCS_TO_TELL_VEHICLES, _STOPS_TO_TELL_DEPOTS = 200, 12
_ROUNDING = 0.002  # How far a vehicle's costs may be from a multiple of another's, over all arcs.
_MATRICES_IN_FULL = 8  # As many as could be read in full in all the time that one callback's vehicles may take.
_UNLIKE_COSTS = Difference("more matrices of arc costs than there was time to read", Fidelity.UNSURE, Subject.COST)


@dataclass(frozen=True)
class TransitTable:
    """`which` has, for each vehicle, its matrix in `matrices`. `outward` and `homeward` have a row for each."""

    matrices: Sequence[np.ndarray]
    which: Sequence[int]
    outward: np.ndarray
    homeward: np.ndarray
    is_whole: bool = True  # Every arc was read, for every vehicle.

    @property
    def is_zero(self) -> bool:
        return not any(each.any() for each in (*self.matrices, self.outward, self.homeward))

    @property
    def has_negatives(self) -> bool:
        return any((each < 0).any() for each in (*self.matrices, self.outward, self.homeward))

    @cached_property
    def least(self) -> np.ndarray:
        """Between the stops, over all vehicles."""
        return reduce(np.minimum, self.matrices)

    @property
    def shortest_exits(self) -> np.ndarray:
        """For each stop, the shortest arc by which any vehicle can leave it."""
        onward = np.where(np.eye(len(self.least), dtype=bool), np.inf, self.least).min(axis=1)
        return np.minimum(onward, self.homeward.min(axis=0))

    @cached_property
    def longest_route(self) -> float:
        """An upper bound."""
        inner = max(between.max(axis=1).sum() for between in self.matrices)
        return float(self.outward.max() + inner + self.homeward.max())

    def along(self, vehicle: int, stops: list[int]) -> np.ndarray:
        """The arcs of a route, by the stops' numbers."""
        inner = self.matrices[self.which[vehicle]][stops[:-1], stops[1:]]
        return np.array([self.outward[vehicle, stops[0]], *inner, self.homeward[vehicle, stops[-1]]])

    def less(self, amounts: np.ndarray) -> "TransitTable":
        """Without an amount on leaving each stop."""
        matrices = [between - amounts[:, None] * ~np.eye(len(amounts), dtype=bool) for between in self.matrices]
        return TransitTable(matrices, self.which, self.outward, self.homeward - amounts, self.is_whole)


def shared(keys: Sequence[Hashable], make: Callable[[int], Any]) -> tuple[list[np.ndarray], list[int]]:
    """A matrix for each different key, made for the first vehicle that has it; and each vehicle's number for it."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [make(keys.index(key)) for key in numbers], [numbers[key] for key in keys]


def weighted_sum(*terms: tuple[TransitTable, Sequence[float]]) -> TransitTable:
    """Of tables, each with a factor for each vehicle."""
    keys = list(zip(*(column for table, factors in terms for column in (table.which, factors)), strict=True))
    matrices, which = shared(keys, lambda v: sum(table.matrices[table.which[v]] * by[v] for table, by in terms))
    outward = sum(table.outward * np.array(factors)[:, None] for table, factors in terms)
    homeward = sum(table.homeward * np.array(factors)[:, None] for table, factors in terms)
    is_whole = all(table.is_whole for table, _ in terms)
    return TransitTable(matrices, which, np.asarray(outward), np.asarray(homeward), is_whole)


def _multiple(mine: np.ndarray, theirs: np.ndarray) -> tuple[float, float]:
    """The factor from theirs to mine, and the share of mine that it misses."""
    finite = np.maximum(mine, theirs) < ENDLESS
    mine, theirs = mine[finite], theirs[finite]
    ratio = max(float(mine.sum() / theirs.sum()), 0.0) if theirs.sum() else 1.0
    missed = np.abs(mine - ratio * theirs)  # Each arc counts alike, or a few huge ones would hide the rest.
    return ratio, float((missed / np.maximum(np.abs(mine), 1)).mean()) if mine.size else 0.0


class TransitReader:
    """`needed` marks the arcs that the windows leave possible."""

    def __init__(self, model: Structure, budget: ReadingBudget, needed: np.ndarray) -> None:
        self.model, self.budget, self.needed = model, budget, needed

    def _affordable(self, arcs: Arcs) -> float:
        return max(_MATRICES_IN_FULL * self.budget.in_full / max(arcs.seconds_in_full, 1e-9), 2)

    def _is_sampled(self, dimension: str | None) -> bool:
        return any(each.is_pattern and each.dimension == dimension for each in self.model.differences)

    def costs(self) -> tuple[TransitTable, list[float]]:
        """The costs at a rate of 1, without fixed costs, and each vehicle's rate."""
        model, routing = self.model, self.model.routing
        transit = routing.GetArcCostForVehicle
        classes = [routing.GetCostClassIndexOfVehicle(v) for v in model.vehicles]
        arcs = {number: Arcs(transit, classes.index(number), model.stops) for number in dict.fromkeys(classes)}
        ranked = sorted(arcs, key=lambda number: np.abs(arcs[number].sample).sum() or np.inf)
        first = arcs[ranked[0]]
        outward, homeward = self._depot_arcs(transit, first.seconds_per_call, None)
        # The arc from a start includes the vehicle's fixed cost.
        outward = outward - np.array([[routing.GetFixedCostOfVehicle(v)] for v in model.vehicles])
        in_full = (len(arcs) - 1) * first.seconds_in_full <= self.budget.in_full
        bases, by_class = [(first, self._matrix(first, None, None))], {ranked[0]: (0, 1.0)}
        for number in ranked[1:]:
            at_depots = any(outward[v].any() or homeward[v].any() for v in model.vehicles if classes[v] == number)
            by_class[number] = self._base_and_rate(arcs[number], bases, in_full, at_depots)
        which, rates = zip(*(by_class[number] for number in classes), strict=True)
        per_rate = np.array([[rate or 1.0] for rate in rates])
        matrices = [matrix for _, matrix in bases]
        table = TransitTable(matrices, which, outward / per_rate, homeward / per_rate, not self._is_sampled(None))
        if table.has_negatives:
            model.differences.add_cost("negative arc costs", Fidelity.UNSURE)
        return table, list(rates)

    def _base_and_rate(
        self, own: Arcs, bases: list[tuple[Arcs, np.ndarray]], in_full: bool, pays_at_depots: bool
    ) -> tuple[int, float]:
        """Costs that are no multiple of any in `bases` are added to them."""
        if not in_full:
            self.model.differences.add_pattern(None)
        mine, others = self._matrix(own, None, None) if in_full else own.sample, ~np.eye(len(own.stops), dtype=bool)
        fits = [_multiple(mine[others], m[others]) if in_full else _multiple(mine, base.sample) for base, m in bases]
        nearest = min(range(len(fits)), key=lambda number: fits[number][1])
        rate, missed = fits[nearest]
        if missed > _ROUNDING or (pays_at_depots and not rate):
            if in_full or len(bases) < self._affordable(own):
                bases.append((own, mine if in_full else self._matrix(own, bases[0][1], None)))
                return len(bases) - 1, 1.0
            self.model.differences.add(_UNLIKE_COSTS)
        return nearest, rate

    def transits(self, dimension: Bounds, like: np.ndarray) -> TransitTable:
        if dimension.is_unary:
            return self._unary(dimension)
        model, name, transit = self.model, dimension.name, dimension.raw.GetTransitValue
        first = Arcs(transit, 0, model.stops)
        if (len(model.vehicle_classes) - 1) * first.seconds_in_full <= self.budget.in_full:
            stand_ins = {leader: leader for leader in model.vehicle_classes}
        else:
            model.differences.add_pattern(name)
            stand_ins = self._stand_ins(first, dimension)
        matrices, numbers = list[np.ndarray](), {}
        for leader in dict.fromkeys(stand_ins.values()):
            matrix = self._matrix(Arcs(transit, leader, model.stops) if leader else first, like, name)
            same = (number for number, other in enumerate(matrices) if np.array_equal(matrix, other))
            numbers[leader] = next(same, len(matrices))
            if numbers[leader] == len(matrices):
                matrices.append(matrix)
            limits.require_memory("reading the model", matrix.size * 64 * len(matrices))
        which = {v: numbers[stand_ins[leader]] for leader, vehicles in model.vehicle_classes.items() for v in vehicles}
        outward, homeward = self._depot_arcs(transit, first.seconds_per_call, name)
        return TransitTable(matrices, [which[v] for v in model.vehicles], outward, homeward, not self._is_sampled(name))

    def _stand_ins(self, first: Arcs, dimension: Bounds) -> dict[int, int]:
        """For each class, one that a sample shows to be alike; or the next slower one that there is time to read."""
        tails, heads = (first.stops[ends[:_ARCS_TO_TELL_VEHICLES]].tolist() for ends in (first.tails, first.heads))
        alike: dict[tuple[float, ...], list[int]] = defaultdict(list)
        for leader in self.model.vehicle_classes:
            alike[tuple(values(first.transit, tails, heads, leader))].append(leader)
        ranked = [alike[sample] for sample in sorted(alike, key=sum)]
        read = np.linspace(0, len(ranked) - 1, int(min(self._affordable(first), len(ranked)))).round().astype(int)
        if len(read) < len(ranked):
            phrase = f"more speeds on {dimension.name!r} than there was time to read"
            self.model.differences.add(Difference(phrase, Fidelity.UNSURE, Subject.DIMENSION, dimension.name))
        return {v: ranked[read[read.searchsorted(rank)]][0] for rank, group in enumerate(ranked) for v in group}

    def _unary(self, dimension: Bounds) -> TransitTable:
        model, amounts = self.model, np.array(dimension.amounts, np.float64)
        between = amounts[:, None] * ~np.eye(len(amounts), dtype=bool)
        at_starts = [[dimension.raw.GetTransitValue(model.starts[v], model.stops[0], v)] for v in model.vehicles]
        homeward = np.tile(amounts, (len(model.vehicles), 1))
        return TransitTable([between], [0] * len(model.vehicles), np.ones_like(homeward) * at_starts, homeward)

    def _matrix(self, arcs: Arcs, like: np.ndarray | None, dimension: str | None) -> np.ndarray:
        matrix = arcs.matrix(self.needed, self.budget, like)
        if arcs.is_pattern:
            self.model.differences.add_pattern(dimension)
        return matrix

    def _depot_arcs(
        self, transit: Transit, seconds_per_call: float, dimension: str | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Callbacks see a start or an end of its own for each vehicle, so even those of one class may differ here."""
        model, stops = self.model, self.model.stops

        def both_ways(vehicle: int, visits: Sequence[int]) -> np.ndarray:
            start, end = [model.starts[vehicle]] * len(visits), [model.ends[vehicle]] * len(visits)
            return np.array([values(transit, start, visits, vehicle), values(transit, visits, end, vehicle)])

        if 2 * len(model.vehicles) * len(stops) * seconds_per_call <= self.budget.in_full / 2:
            rows = [both_ways(vehicle, stops) for vehicle in model.vehicles]
        else:
            model.differences.add_pattern(dimension)
            few = stops[:: 1 + len(stops) // _STOPS_TO_TELL_DEPOTS]
            marks = [(model.routing.GetCostClassIndexOfVehicle(v), both_ways(v, few).tobytes()) for v in model.vehicles]
            read = {mark: both_ways(marks.index(mark), stops) for mark in set(marks)}
            rows = [read[mark] for mark in marks]
        outward, homeward = np.array(rows).transpose(1, 0, 2)
        return outward, homeward
