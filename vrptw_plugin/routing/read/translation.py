"""A model's parts put together as a `Problem`. Ids are its node and vehicle numbers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.links import Choice, Shipment
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.read.day import DayRules, Rules
from vrptw_plugin.routing.read.dimensions import DimensionRoles
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.network import ModelNetwork
from vrptw_plugin.routing.read.prices import arc_prices, global_span
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable

NAME = "OR-Tools model"
COPIES = "copies"  # The detail of a depot for reloads that lists its nodes.
_SPARE_TRIPS = 1.2
FEW_COPIES = Difference("so few copies of the depot that the vehicles compete for them", Fidelity.TIGHTER)


class Translator:
    """`copies` has the indices of each depot for reloads, by its id. `span` is the global span cost that is priced."""

    def __init__(
        self, model: Structure, roles: DimensionRoles, tables: dict[str, TransitTable], removed: TransitTable
    ) -> None:
        self._model, self._roles, self._goods = model, roles, roles.goods
        times = tables[roles.clock.name] if roles.clock else None
        self._services = np.zeros(len(model.stops)) if roles.services is None else roles.services
        self._drives = times and (times.less(self._services) if self._services.any() else times)
        self._prices = arc_prices(roles, self._drives)
        self.span = global_span(model, roles, self._prices, tables)
        self.day = roles.clock and DayRules(model, roles.clock)
        self._tables = list(filter(None, [self._prices.distances, self._prices.arc_costs, times, removed]))
        self.network = ModelNetwork(model, self._tables, removed)
        self._numbers = {index: number for number, index in enumerate(model.stops)}
        self._reloads = self._reload_depots()
        self.copies = {self._id(own[0]): [model.stops[number] for number in own] for own in self._reloads}
        self._stops = np.flatnonzero(~self._goods.copies).tolist()
        if self._reloads and self._are_copies_few():
            model.differences.add(FEW_COPIES)

    def _id(self, number: int) -> str:
        return str(self._model.node(self._model.stops[number]))

    def _ids(self, indices: Any) -> list[str]:
        return [str(self._model.node(index)) for index in indices]

    def _reload_depots(self) -> list[list[int]]:
        """The copies that no arc, window or vehicle tells apart, by their numbers."""
        model, clock, others, alike = self._model, self._roles.clock, ~self._goods.copies, defaultdict(list)
        for number in np.flatnonzero(self._goods.copies).tolist():
            rows = [each for t in self._tables for m in t.matrices for each in (m[number, others], m[others, number])]
            hours = clock and (clock.low[number], clock.high[number])
            allowed = str(model.allowed_vehicles(model.stops[number]))
            alike[np.concatenate(rows).tobytes(), hours, allowed].append(number)
        if len(alike) > limits.RELOAD_DEPOTS:
            model.differences.add_rule("more places to reload at than our search holds", Fidelity.TIGHTER)
        return list(alike.values())[: limits.RELOAD_DEPOTS]

    def _are_copies_few(self) -> bool:
        """A problem limits each vehicle's trips, and not those of the whole fleet."""
        goods, model = self._goods, self._model
        trips = max((load.demands.sum() / max(load.capacities.max(), 1) for load in goods.loads.values()), default=0)
        unloading_last = model.implicit.vehicles_ending_empty()
        most = goods.copies.sum() + len(set(model.vehicles) - model.idle - unloading_last)
        return bool(most < _SPARE_TRIPS * trips and goods.max_trips.sum() > most)

    def _depots(self) -> Iterator[Depot]:
        yield from map(Depot, self.network.nodes)
        for (name, indices), (first, *_) in zip(self.copies.items(), self._reloads, strict=True):
            hours = {key: self.day.hard_hours(first)[key] for key in ("ready", "due")} if self.day else {}
            yield Depot(name, service=self._services[first], details={COPIES: ", ".join(self._ids(indices))}, **hours)

    def _stop(self, number: int, is_linked: bool) -> Stop:
        model, loads, index = self._model, self._goods.loads, self._model.stops[number]
        return Stop(
            self._id(number),
            penalty=None if is_linked else model.penalties[index],
            vehicles=model.allowed_vehicles(index),
            demand={name: load.demands[number] for name, load in loads.items()},
            pickup={name: load.pickups[number] for name, load in loads.items() if load.pickups[number]} or None,
            service=self._services[number],
            **(self.day.of_stop(number) if self.day else {}),
        )

    def _shipment(self, *ends: int) -> Shipment:
        model, loads, numbers = self._model, self._goods.loads, [self._numbers[end] for end in ends]
        penalties: list[Any] = [model.penalties[end] for end in ends]
        return Shipment(
            self._id(numbers[0]),
            self._id(numbers[1]),
            amount={name: load.shipped[numbers[0]] for name, load in loads.items() if load.shipped[numbers[0]]} or None,
            penalty=None if None in penalties else sum(penalties),
            max_ride=model.implicit.rides.get(ends[0]),
            allows_demand=any(load.demands[numbers].any() for load in loads.values()),
        )

    def _ties(self) -> Rules:
        """A tie of optional stops is served whole. One that is just a pair is its shipment."""
        model, pairs = self._model, set(map(frozenset, self._model.pairs))
        together = [[index for index in group if index in model.penalties] for group in model.implicit.groups]
        all_or_none = list(model.orders.all_or_none)
        for tie in (tie for tie in model.orders.ties if len(tie) > 1 and frozenset(tie) not in pairs):
            is_optional, has_pairs = model.penalties[tie[0]] is not None, any(pair <= set(tie) for pair in pairs)
            (all_or_none if is_optional and not has_pairs else together).append(tie)
            if is_optional and has_pairs:
                model.differences.add_rule("optional pairs that are tied to other stops", Fidelity.LOOSER)
        return {"together": list(map(self._ids, together)), "all_or_none": list(map(self._ids, all_or_none))}

    def max_distance(self, v: int) -> float:
        roles = self._roles
        reach = min((meter.bounds.room[v] / meter.ratios[v] for meter in roles.odometers), default=math.inf)
        return max(reach, 0.0) if reach < roles.lengths.longest_route else math.inf

    def _counts(self) -> list[Rules]:
        """The least and most stops, and the reloads, of each vehicle."""
        model, goods = self._model, self._goods
        least, trips = goods.min_stops, goods.max_trips
        if least.sum() > len(self._stops) or (least > goods.max_stops).any():
            model.differences.add_rule("vehicles that must make more stops than there are", Fidelity.LOOSER)
            least = 0 * least
        if FEW_COPIES in model.differences:
            shares = np.bincount(np.arange(goods.copies.sum()) % len(trips), minlength=len(trips))
            unloads_last = np.isin(model.vehicles, list(model.implicit.vehicles_ending_empty()))
            trips = np.minimum(trips, np.maximum(1 + shares - unloads_last, 1))
        allowed = {name: model.allowed_vehicles(indices[0]) for name, indices in self.copies.items()}
        return [
            {"min_stops": int(least[v]), "max_stops": goods.max_stops[v]}
            | {"reload_at": [name for name, own in allowed.items() if own is None or str(v) in own]}
            | ({"max_trips": trips[v]} if allowed else {})
            for v in model.vehicles
        ]

    def _hours(self, v: int) -> Rules:
        if not self.day:
            return {}
        roles, rules = self._roles, self.day.of_vehicle(v) | {"cost_per_time": self._roles.pay[v]}
        rules["max_duration"] = min([rules["max_duration"], *(duration.room[v] for duration in roles.durations)])
        is_free = (
            not roles.pay[v] and "overtime_cost" not in rules and rules["max_duration"] == rules["max_wait"] == math.inf
        )
        if is_free and self.span and not self.span.is_exact and self.span.balance.measure == "duration":
            rules["latest_start"] = rules["shift_start"]  # So that the longest route is the one that ends last.
        return rules | {"max_driving": max(min((each.room[v] for each in roles.driving), default=math.inf), 0)}

    def _vehicle(self, v: int, profile: str | None, counts: Rules) -> Vehicle:
        prices, hours = self._prices, self._hours(v)
        return Vehicle(
            str(v),
            start=self.network.starts[v],
            end=self.network.ends[v],
            fixed_cost=max(self._model.routing.GetFixedCostOfVehicle(v), 0) + hours.pop("fixed_cost", 0),
            cost_per_distance=prices.per_distance[v],
            cost_per_driving=prices.per_driving[v],
            cost_per_service=prices.per_service[v],
            capacity={name: max(load.capacities[v], 0.0) for name, load in self._goods.loads.items()},
            max_distance=self.max_distance(v),
            profile=profile,
            **counts,
            **hours,
        )

    def problem(self) -> Problem:
        model, prices = self._model, self._prices
        order = [*(own[0] for own in self._reloads), *self._stops] if self._reloads else None
        travel, profiles = self.network.travel(prices.distances, self._drives, prices.arc_costs, order)
        linked = {*model.orders.in_choices, *(end for pair in model.pairs for end in pair)}
        return Problem(
            [self._stop(number, model.stops[number] in linked) for number in self._stops],
            [self._vehicle(*each) for each in zip(model.vehicles, profiles, self._counts(), strict=True)],
            list(self._depots()),
            shipments=[self._shipment(*ends) for ends in model.pairs],
            choices=[Choice(self._ids(members), model.penalties[members[0]]) for members in model.orders.choices],
            balance=self.span.balance if self.span else None,
            name=NAME,
            **self._ties(),
            **travel,
        )
