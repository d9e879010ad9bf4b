"""The parts that were read from a model, put together as a `Problem`. Ids are its node and vehicle numbers."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Break, Depot, Stop, Vehicle
from vrptw_plugin.model.links import Choice, Shipment
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.routing.read.bounds import ENDLESS, Bounds
from vrptw_plugin.routing.read.break_trials import unseen_breaks
from vrptw_plugin.routing.read.dimensions import DimensionRoles
from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.network import ModelNetwork
from vrptw_plugin.routing.read.prices import arc_prices, global_span
from vrptw_plugin.routing.read.structure import BreakRange, Structure
from vrptw_plugin.routing.read.tables import TransitTable

NAME = "OR-Tools model"
COPIES = "copies"  # The detail of a depot for reloads that lists its nodes.
_SPARE_TRIPS = 1.2
FEW_COPIES = Difference("so few copies of the depot that the vehicles compete for them", Fidelity.TIGHTER)
Rules = dict[str, Any]


class DayRules:
    """What the time dimension says about each stop and each vehicle."""

    def __init__(self, model: Structure, clock: Bounds) -> None:
        self._model, self._clock, self._breaks = model, clock, model.implicit.breaks.get(clock.name)
        self._note = partial(model.differences.add_on, clock.name)
        is_declared = bool(model.implicit.vehicle_rules)
        longest_break = max((rest.duration for own in self._breaks or () for rest in own), default=0)
        if clock.has_breaks and self._breaks is None:
            model.differences.add(unseen_breaks(clock.name))
        elif longest_break and not is_declared and (clock.max_wait < math.inf or min(clock.wait_caps) < longest_break):
            self._note("breaks that count towards the cap on waiting", Fidelity.LOOSER)
        if clock.max_wait < math.inf and len(clock.wait_caps) > 1 and not is_declared:
            self._note("caps on waiting that differ between stops", Fidelity.TIGHTER)
        if clock.has_least_end:
            self._note("a least value at the end of a route", Fidelity.LOOSER)

    def _soft_bound(self, index: int, threshold: str) -> Rules:
        raw = self._clock.raw
        if not raw.HasCumulVarSoftUpperBound(index) or (moment := raw.GetCumulVarSoftUpperBound(index)) >= ENDLESS:
            return {}
        return {threshold: moment, "late_cost": raw.GetCumulVarSoftUpperBoundCoefficient(index)}

    def hard_hours(self, number: int) -> Rules:
        """Of a stop, by its number."""
        windows = self._clock.windows.get(self._model.stops[number], [])
        if len(windows) > limits.WINDOWS:
            self._note(f"more than {limits.WINDOWS} windows at a stop", Fidelity.LOOSER)
            windows = []
        return {"ready": min(self._clock.low[number], ENDLESS), "due": self._clock.high[number], "windows": windows}

    def of_stop(self, number: int) -> Rules:
        index = self._model.stops[number]
        if (soft := self._soft_bound(index, "soft_due")).get("soft_due", 0) < 0:
            self._model.differences.add_cost(f"negative soft bounds on {self._clock.name!r}", Fidelity.UNSURE)
            soft["soft_due"] = 0
        return self.hard_hours(number) | soft | self._model.implicit.stop_rules.get(index, {})

    def hard_shift(self, v: int) -> Rules:
        clock = self._clock
        start = {"shift_start": min(clock.opens[v], clock.closes[v], ENDLESS), "latest_start": clock.latest_start[v]}
        return start | {"shift_end": clock.closes[v], "max_duration": clock.span[v], "max_wait": clock.max_wait}

    def of_vehicle(self, v: int) -> Rules:
        raw, rules = self._clock.raw, self.hard_shift(v) | self._soft_bound(self._model.ends[v], "soft_shift_end")
        if (early := rules["shift_start"] - rules.get("soft_shift_end", math.inf)) > 0:  # Any route is that late.
            rules |= {"soft_shift_end": rules["shift_start"], "fixed_cost": early * rules["late_cost"]}
        if raw.HasSoftSpanUpperBounds() and (soft := raw.GetSoftSpanUpperBoundForVehicle(v)).bound < ENDLESS:
            rules |= {"overtime_after": max(soft.bound, 0), "overtime_cost": soft.cost}
        rules |= self._model.implicit.vehicle_rules.get(v, {})
        return rules | {"breaks": self._usable_breaks(self._breaks[v], rules) if self._breaks else ()}

    def _usable_breaks(self, rests: list[BreakRange], rules: Rules) -> list[Break]:
        """OR-Tools lets a break lie outside the shift, where it binds nothing."""
        opens, closes = rules["shift_start"], rules["shift_end"]
        rests = [rest for rest in rests if rest.latest < closes and rest.earliest + rest.duration > opens]
        if any(rest.earliest < opens or rest.latest + rest.duration > closes for rest in rests):
            self._note("breaks that may reach past the shift", Fidelity.TIGHTER)
        breaks = [Break(max(r.earliest, 0), max(r.latest, 0), r.duration, windows=r.windows) for r in rests]
        try:
            Vehicle(shift_start=opens, shift_end=closes, breaks=breaks)
        except InputError:
            self._note("breaks that cannot all be taken in turn within the shift", Fidelity.LOOSER)
            return []
        return breaks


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
            category=model.implicit.categories.get(index),
            **(self.day.of_stop(number) if self.day else {}),
        )

    def _shipment(self, *ends: int) -> Shipment:
        model, loads, numbers = self._model, self._goods.loads, [self._model.numbers[end] for end in ends]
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
        visited = {model.stops[number] for number in self._stops}
        in_order = [pair for pair in model.implicit.orders_of_visits if visited.issuperset(pair)]
        if len(in_order) < len(model.implicit.orders_of_visits):
            model.differences.add_rule("node precedences of reloads", Fidelity.LOOSER)
        lists: Rules = {"together": together, "all_or_none": all_or_none, "in_order": in_order}
        return {name: list(map(self._ids, own)) for name, own in lists.items()}

    def _incompatible(self) -> list[tuple[str, str]]:
        """A visit type stays on a vehicle through its reloads, and a category does not."""
        model = self._model
        if model.implicit.incompatible and self._reloads:
            model.differences.add_rule("visit types together with reloads", Fidelity.LOOSER)
        known = {model.implicit.categories.get(model.stops[number]) for number in self._stops}
        return [pair for pair in model.implicit.incompatible if known.issuperset(pair)]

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
        is_paid = roles.pay[v] or "overtime_cost" in rules
        is_free = not is_paid and rules["max_duration"] == rules["max_wait"] == math.inf
        if is_free and self.span and not self.span.is_exact and self.span.balance.measure == "duration":
            rules["latest_start"] = rules["shift_start"]  # So that the longest route is the one that ends last.
        return rules | {"max_driving": max(min((each.room[v] for each in roles.driving), default=math.inf), 0)}

    def _vehicle(self, v: int, profile: str | None, counts: Rules) -> Vehicle:
        prices, hours, routing = self._prices, self._hours(v), self._model.routing
        return Vehicle(
            str(v),
            start=self.network.starts[v],
            end=self.network.ends[v],
            fixed_cost=max(routing.GetFixedCostOfVehicle(v), 0) + hours.pop("fixed_cost", 0),
            cost_per_distance=prices.per_distance[v],
            cost_per_driving=prices.per_driving[v],
            cost_per_service=prices.per_service[v],
            capacity={name: max(load.capacities[v], 0.0) for name, load in self._goods.loads.items()},
            max_distance=self.max_distance(v),
            profile=profile,
            lifo=routing.GetPickupAndDeliveryPolicyOfVehicle(v) == routing.PICKUP_AND_DELIVERY_LIFO,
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
            incompatible=self._incompatible(),
            name=NAME,
            **self._ties(),
            **travel,
        )
