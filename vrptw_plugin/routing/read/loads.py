"""The dimensions that count something at each stop: loads that rise or fall, counters, and reloads."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vrptw_plugin.routing.read.bounds import Bounds
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable

_BY_WAY_OF_A_COPY = Difference(
    "vehicles that must come home empty, whose last unloading is part of the way home", Fidelity.TIGHTER
)


class UnaryDimension(NamedTuple):
    """A dimension to which each stop adds a fixed amount."""

    bounds: Bounds
    amounts: np.ndarray  # By stop.
    own: np.ndarray  # By vehicle: what its depots add.
    falls_at_depots: bool
    only_rises: bool

    @property
    def room(self) -> np.ndarray:
        """Negative for a vehicle that cannot even leave."""
        return np.asarray(self.bounds.room - self.own)


class Load(NamedTuple):
    """By stop, with a shipment's amount at both its ends; `capacities` are by vehicle."""

    demands: np.ndarray
    pickups: np.ndarray
    shipped: np.ndarray
    capacities: np.ndarray


def _is_level(rows: np.ndarray) -> bool:
    return bool((rows == rows[:, :1]).all())


def as_unary(bounds: Bounds, table: TransitTable) -> UnaryDimension | None:
    """If the transit depends on only one end of an arc, and not on the vehicle."""
    count, matrix = len(table.least), table.least
    ways = (matrix, table.homeward, table.outward), (matrix.T, table.outward, table.homeward)
    is_told_apart = count > 1 or bounds.is_unary or not bounds.global_span_cost
    if len(table.matrices) > 1 or not is_told_apart:
        return None
    for between, at_stop, at_depot in ways:
        inner = between[~np.eye(count, dtype=bool)].reshape(count, -1)
        amounts = inner[:, 0] if count > 1 else np.array(bounds.amounts or [0], np.float64)
        if _is_level(inner) and _is_level(at_depot) and _is_level(at_stop - amounts):
            ends = at_depot[:, 0], at_stop[:, 0] - amounts[0]
            falls = np.min(ends) < 0
            return UnaryDimension(bounds, amounts, ends[0] + ends[1], falls, amounts.min() >= 0 and not falls)
    return None


def _resets(unary: UnaryDimension, others: np.ndarray) -> np.ndarray:
    """For each stop, whether a vehicle can leave it as it first set out, whatever it came with."""
    full, slack = max(unary.bounds.closes + unary.bounds.latest_start), np.array(unary.bounds.slack_caps)
    is_falling = (unary.amounts[others] <= 0).all() and not slack[others].any()
    empties = (unary.amounts <= -full) & (unary.amounts + slack >= 0)
    return np.asarray((full > 0) & (empties | (is_falling & (unary.amounts == 0) & (slack >= full))))


def reload_copies(model: Structure, unaries: list[UnaryDimension]) -> np.ndarray:
    """For each stop, whether it is one: it is free to leave out, and empties or fills the vehicle."""
    orders = model.orders
    linked = orders.in_choices.union(orders.unmatched, *orders.ties, *orders.all_or_none)
    is_free = np.array([model.penalties[index] == 0 and index not in linked for index in model.stops])
    copies = is_free & np.any([_resets(unary, ~is_free) for unary in unaries], axis=0)
    return copies if not copies.all() else ~copies


class LoadDimensions:
    """`loads` are by dimension. `rising` has those that only ever rise, which hold whatever else is misread.
    The least and most stops, and the most trips, are by vehicle."""

    def __init__(self, model: Structure, unaries: list[UnaryDimension], copies: np.ndarray) -> None:
        self._model, self.copies, fleet = model, copies, len(model.vehicles)
        self.loads: dict[str, Load] = {}
        self.counters: dict[str, UnaryDimension] = {}
        self.rising = {unary.bounds.name: unary for unary in unaries if unary.only_rises}
        self.min_stops = np.isin(model.vehicles, model.needed).astype(float)
        self.max_stops, self.max_trips = np.full(fleet, math.inf), np.full(fleet, copies.sum() + 1.0)
        self._pickups, self._deliveries = np.array(model.numbered_pairs, int).reshape(-1, 2).T
        left = {unary.bounds.name: unary for unary in unaries}
        for names in sorted(model.implicit.same_starts, key=sorted):
            if names <= left.keys() and self._take_both_ways(*(left[name] for name in sorted(names))):
                left = {name: unary for name, unary in left.items() if name not in names}
        for unary in left.values():
            self._take(unary)

    def carrying(self, unary: UnaryDimension) -> str | None:
        """The load of which this dimension adds up all that a route carries."""
        for name, load in sorted(self.loads.items(), key=lambda pair: pair[0] != unary.bounds.name):
            carried = load.demands + load.pickups + load.shipped
            carried[self._deliveries] -= load.shipped[self._deliveries]
            if np.array_equal(carried, unary.amounts):
                return name
        return None

    def _amounts(self, unary: UnaryDimension) -> np.ndarray:
        return np.asarray(unary.amounts * ~self.copies)

    def _is_reset(self, unary: UnaryDimension) -> bool:
        return bool(_resets(unary, ~self.copies)[self.copies].all())

    def _split(self, gains: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
        """What is shipped, and what the other stops add. None if a delivery does not undo its pickup."""
        shipped, rest = np.zeros_like(gains), gains.copy()
        shipped[self._pickups] = shipped[self._deliveries] = gains[self._pickups]
        rest[self._pickups] = rest[self._deliveries] = 0
        is_undone = not (gains[self._pickups] + gains[self._deliveries]).any()
        return (shipped, rest) if is_undone and (shipped >= 0).all() else None

    def _take_both_ways(self, *two: UnaryDimension) -> bool:
        """One counts down what is left to deliver, and the other, which sets out with as much, is the load."""
        by_end = sorted(two, key=lambda unary: max(unary.bounds.closes))
        for falling, load in (by_end, by_end[::-1]):
            drops = -self._amounts(falling)
            parts = self._split(self._amounts(load) + drops)
            is_plain = not (falling.own.any() or load.own.any() or drops[[*self._pickups, *self._deliveries]].any())
            if parts and is_plain and min(drops.min(), parts[1].min()) >= 0 and self._is_reset(falling):
                capacities = np.minimum(load.room, falling.bounds.latest_start if drops.any() else math.inf)
                self.loads[load.bounds.name] = Load(drops, parts[1], parts[0], capacities)
                return True
        return False

    def _take(self, unary: UnaryDimension) -> None:
        bounds, amounts, at_copies = unary.bounds, self._amounts(unary), unary.amounts[self.copies]
        at_stops, is_reset = amounts[~self.copies], self._is_reset(unary)
        if unary.falls_at_depots and (amounts.max() > 0 or not amounts.any()):
            return self._model.differences.add_on(bounds.name, "negative amounts at a depot", Fidelity.LOOSER)
        is_counter = at_stops.min() == at_stops.max() > 0 and not at_copies.any()
        if is_counter and (bounds.has_least_end or self._pickups.size or self.copies.any()):
            return self._take_counter(unary, at_stops[0])
        if bounds.has_least_end and amounts.min() >= 0:
            self._model.differences.add_on(bounds.name, "a least value at the end of a route", Fidelity.LOOSER)
        if is_reset and amounts.min() >= 0:
            self.loads[bounds.name] = Load(amounts, 0 * amounts, 0 * amounts, unary.room)
        elif is_reset:
            self._take_signed(unary, amounts)
        elif not at_stops.any() and at_copies.min() == at_copies.max() > 0:
            self.max_trips = np.minimum(self.max_trips, np.maximum(unary.room // at_copies[0], 0) + 1)
        elif unary.amounts.min() < 0 or unary.amounts.sum() > unary.room.min():
            self._model.differences.add_on(bounds.name, "a limit that no reload lifts", Fidelity.LOOSER)
        return None

    def _take_counter(self, unary: UnaryDimension, step: float) -> None:
        bounds = unary.bounds
        self.counters[bounds.name] = unary
        self.max_stops = np.minimum(self.max_stops, np.floor(np.maximum(unary.room, 0) / step))
        if not max(bounds.wait_caps):  # Slack would make up any shortfall.
            short = np.array(bounds.earliest_end) - bounds.latest_start - unary.own
            self.min_stops = np.maximum(self.min_stops, np.ceil(short / step))

    def _take_signed(self, unary: UnaryDimension, amounts: np.ndarray) -> None:
        bounds, nothing = unary.bounds, 0 * amounts
        has_slack = np.array(bounds.slack_caps)[~self.copies].any()
        stock = np.array(bounds.latest_start) + np.minimum(unary.own, 0) - bounds.earliest_end
        if amounts.max() <= 0 and not has_slack and (np.array(bounds.closes) >= bounds.opens).all():
            self.loads[bounds.name] = Load(-amounts, nothing, nothing, stock)
        elif (parts := self._split(amounts)) and parts[1].min() >= 0 and not bounds.has_least_end:
            self.loads[bounds.name] = Load(nothing, parts[1], parts[0], unary.room)
        elif parts and bounds.latest_start == bounds.closes and not any(bounds.opens) and not bounds.has_least_end:
            self.loads[bounds.name] = Load(np.maximum(-parts[1], 0), np.maximum(parts[1], 0), parts[0], unary.room)
            self._model.differences.add_on(bounds.name, "goods that one stop may hand to any other", Fidelity.TIGHTER)
        else:
            self._model.differences.add_on(bounds.name, "negative amounts", Fidelity.LOOSER)


class LastUnloading:
    """The way home of a vehicle that must come home empty leads through a copy of the place where it unloads.

    `copies` has, for each such vehicle and each last stop, the number of the copy on its cheapest way home.
    """

    def __init__(self, model: Structure, costs: TransitTable, tables: dict[str, TransitTable]) -> None:
        self.copies: dict[int, np.ndarray] = {}
        for load in (each for each in model.dimensions if each.name in model.implicit.ends_empty):
            amounts, unary = np.array(load.amounts), as_unary(load, tables[load.name])
            is_copy = reload_copies(model, [unary] if unary else [])
            for pickup, delivery in model.numbered_pairs:
                amounts[[pickup, delivery]] = amounts[pickup] + amounts[delivery]
            if not amounts.any():  # Each delivery takes off what its pickup put on.
                continue
            if not is_copy.any() or amounts[~is_copy].min() < 0:
                model.differences.add_on(load.name, "no load at the end", Fidelity.LOOSER)
                continue
            model.differences.add(_BY_WAY_OF_A_COPY)
            for v in model.implicit.ends_empty[load.name]:
                ways = costs.matrices[costs.which[v]][:, is_copy] + costs.homeward[v, is_copy]
                self.copies[v] = np.flatnonzero(is_copy)[ways.argmin(axis=1)]

    def on_the_way_home(self, table: TransitTable) -> TransitTable:
        """Returns the table with each way home by way of its copy."""
        if not self.copies:
            return table
        homeward, stops = table.homeward.copy(), np.arange(len(table.least))
        for v, copies in self.copies.items():
            homeward[v] = table.matrices[table.which[v]][stops, copies] + table.homeward[v, copies]
        return replace(table, homeward=homeward)
