"""What the rest of the library works with: a problem's names looked up, and its stops as arrays."""

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from operator import attrgetter

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Balance, Depot, Stop, Vehicle, break_slots, open_windows
from vrptw_plugin.model.fields import Window, declared
from vrptw_plugin.model.fleet import Fleet
from vrptw_plugin.model.goods import Goods
from vrptw_plugin.model.rests import longest_stretch
from vrptw_plugin.model.splits import require_splittable
from vrptw_plugin.model.travel import NOWHERE, Travel

_NO_SITE = 0


def _set_rules(kind: type, entities: Sequence[object]) -> set[Rule]:
    return {field.form.rule for field in declared(kind) if field.form.rule and field.is_set_in_any(entities)}


def _hull(stop: Stop, margin: float) -> Window:
    if not stop.windows and not margin:
        return stop.ready, stop.due
    windows = open_windows(stop, margin)
    return windows[0][0], windows[-1][1]


def _require_free_wholes(stops: Sequence[Stop], vehicles: Sequence[Vehicle], goods: Goods) -> None:
    members = {stops[index].id for whole in goods.wholes for index in whole}
    for vehicle in vehicles:
        for name in members.intersection(vehicle.first_stops):
            raise InputError(
                f"{vehicle.label}: {name!r} is a first stop, so its all_or_none list is served; use together"
            )


def _sites(places: Sequence[Depot | Stop]) -> np.ndarray:
    shared = [site for site, count in Counter(place.site for place in places).items() if site is not None and count > 1]
    numbers: dict[str | None, int] = {site: number for number, site in enumerate(shared, 1)}
    return np.array([numbers.get(place.site, _NO_SITE) for place in places], np.int32)


class Services:
    """How long each stop takes, where that depends on the vehicle's type or on where it comes from.

    `service` and `setup` have a row for each stop and a column for each of `types`. A setup that is never waived is
    part of the service. `sites` numbers those that several places share, depots first.
    """

    def __init__(self, stops: Sequence[Stop], vehicles: Sequence[Vehicle], depots: Sequence[Depot]) -> None:
        varied = [stop for stop in stops if stop.service_per_type or stop.setup_per_type]
        named = {name for stop in varied for name in (*(stop.service_per_type or ()), *(stop.setup_per_type or ()))}
        self.types = list(dict.fromkeys(each.type if each.type in named else None for each in vehicles)) or [None]
        limits.require_at_most("types of vehicle with times of their own", len(self.types), limits.VEHICLE_TYPES)
        self.sites, self._first = _sites([*depots, *stops]), len(depots)
        self._reloads = [depot.service for depot in depots]
        service, setup = self._by_type(stops, "service"), self._by_type(stops, "setup")
        self.setup = setup * (self.sites[self._first :, None] != _NO_SITE)
        self.service = service + (setup - self.setup)

    def _by_type(self, stops: Sequence[Stop], name: str) -> np.ndarray:
        table = np.repeat(np.array([getattr(stop, name) for stop in stops])[:, None], len(self.types), axis=1)
        for row, own in enumerate(map(attrgetter(f"{name}_per_type"), stops)):
            if own:
                table[row] = [own.get(kind, table[row, 0]) for kind in self.types]
        return table

    @property
    def differ_by_type(self) -> bool:
        return any((table != table[:, :1]).any() for table in (self.service, self.setup))

    @property
    def least(self) -> np.ndarray:
        return np.asarray(self.service.min(axis=1))

    @property
    def most(self) -> np.ndarray:
        return np.asarray((self.service + self.setup).max(axis=1))

    def column(self, vehicle: Vehicle) -> int:
        return self.types.index(vehicle.type if vehicle.type in self.types else None)

    def along(self, vehicle: Vehicle, start: int, visits: Sequence[int]) -> list[float]:
        """The length of each visit, reloads too, from the depot `start` on."""
        column, sites = self.column(vehicle), self.sites[[start, *(self._first + visit for visit in visits)]].tolist()
        lengths = []
        for visit, (before, site) in zip(visits, pairwise(sites), strict=True):
            if visit < 0:
                lengths.append(self._reloads[visit])
            else:
                setup = 0.0 if before == site else self.setup[visit, column]
                lengths.append(float(self.service[visit, column] + setup))
        return lengths


def _require_room_between_rests(
    stops: Sequence[Stop], depots: Sequence[Depot], fleet: Fleet, services: Services
) -> None:
    """A rest never interrupts a service, so some vehicle that may serve a stop must have a stretch that is as long."""
    if not any(kind.rules.rests for kind in fleet.kinds):
        return
    is_allowed, fits, longest = np.zeros(len(stops), bool), np.zeros(len(stops), bool), np.zeros(len(stops))
    for kind in fleet.kinds:
        stretch, service = longest_stretch(kind.rules.rests), services.service[:, services.column(kind.rules)]
        if kind.rules._past:  # Its past was no work of one piece, and the whole day has been judged.
            return
        is_allowed |= kind.allowed
        fits |= kind.allowed & (service <= stretch)
        longest = np.maximum(longest, np.where(kind.allowed, stretch, 0.0))
        for depot in (depots[number] for number in kind.reloads if depots[number].service > stretch):
            raise InputError(_too_long_for_rests(depot.label, depot.service, stretch))
    for index in np.flatnonzero(is_allowed & ~fits).tolist():
        raise InputError(_too_long_for_rests(stops[index].label, services.least[index], longest[index]))


def _too_long_for_rests(label: str, service: float, stretch: float) -> str:
    flaw = f"its service of {service:g} is longer than the {stretch:g} that a driver may work between two rests"
    return f"{label}: {flaw}, and a rest never interrupts a service; split it into several stops"


class Resolved:
    """`demands` has a row for each stop, and a column for each measure. `travel` is that of no profile; a kind of
    vehicle has its own. `balance` is None unless it has a price."""

    def __init__(
        self,
        stops: Sequence[Stop],
        vehicles: Sequence[Vehicle],
        depots: Sequence[Depot],
        measures: Sequence[str],
        goods: Goods,
        by_profile: Mapping[str | None, Travel],
        balance: Balance | None,
        margin: float,
    ) -> None:
        self._stops, self._margin, self.travel = stops, margin, by_profile[None]
        self.balance = balance if balance and balance.cost else None
        self._depots, self.goods, self.demands = depots, goods, goods.demands
        in_demand = dict(zip(measures, map(bool, goods.carried.sum(axis=0)), strict=True))
        self.fleet = Fleet(vehicles, depots, stops, in_demand, by_profile)
        self.services = Services(stops, vehicles, depots)
        self.locked: dict[str, list[int]] | None = None  # What `locked_routes` has found, which takes a while.
        self.splits = goods.splits
        if any(stop.split for stop in stops):
            require_splittable(stops, goods.single_visits(name for each in vehicles for name in each.first_stops))
            self.splits.divide_for(np.array([kind.capacity for kind in self.fleet.kinds]).reshape(-1, len(measures)))
        _require_free_wholes(stops, vehicles, goods)
        _require_room_between_rests(stops, depots, self.fleet, self.services)

    @cached_property
    def rules(self) -> frozenset[Rule]:
        """Those that the problem uses."""
        kinds = self.fleet.kinds
        slots = [break_slots(kind.rules) for kind in kinds if kind.rules.breaks]
        combined = {
            Rule.DEPOTS: len({place for kind in kinds for place in (kind.start, kind.end)} - {NOWHERE}) > 1,
            Rule.VEHICLE_TYPES: len({(kind.capacity, kind.opens, kind.closes, kind.rules) for kind in kinds}) > 1,
            Rule.CAPACITIES: self.demands.shape[1] > 1,
            Rule.WINDOWS: bool(self.several_windows),
            Rule.BALANCE: self.balance is not None,
            Rule.SHIPMENTS: bool(self.goods.pairs),
            Rule.RIDE_LIMIT: bool(np.isfinite(self.goods.max_ride).any()),
            Rule.PICKUPS: bool(self.goods.pickups.any()),
            Rule.RELOADS: bool(self.fleet.reload_depots),
            Rule.CHOICES: bool(self.goods.choices),
            Rule.TOGETHER: any(len(stops) > 1 for stops in self.goods.together),
            Rule.ALL_OR_NONE: bool(self.goods.wholes),
            Rule.DEMAND_AT_ENDS: bool(self.demands[[end for pair in self.goods.pairs for end in pair]].any()),
            Rule.LIFO: len(self.goods.pairs) > 1 and any(kind.rules.lifo for kind in kinds),
            Rule.INCOMPATIBLE: bool(self.goods.clashes),
            Rule.IN_ORDER: bool(self.goods.in_order),
            Rule.PREFERENCES: any(kind.is_second_choice.any() for kind in kinds),
            Rule.SPLITS: self.splits.is_used,
            Rule.SETUP: bool(self.services.setup.any()),
            Rule.TIMES_PER_TYPE: self.services.differ_by_type,
            Rule.ARC_COSTS: any(kind.travel.arc_costs is not None for kind in kinds),
            Rule.TRAFFIC: any(kind.travel.traffic for kind in kinds),
            Rule.BREAK_WINDOWS: any(slot.windows for own in slots for slot in own),
            Rule.BREAK_ORDER: any(slot.waits_its_turn for own in slots for slot in own[1:]),
            Rule.BREAK_LOADS: any(slot.minds_the_load for own in slots for slot in own),
        }
        return frozenset(rule for rule, is_used in combined.items() if is_used).union(
            _set_rules(Stop, self._stops), _set_rules(Vehicle, [kind.rules for kind in kinds])
        )

    @property
    def stop_index(self) -> Mapping[str, int]:
        return self.goods.stop_index

    @cached_property
    def visit_index(self) -> Mapping[str, int]:
        """A *visit* is a stop's index, or for a reload the negative index of its depot. Its place is that plus the
        number of depots."""
        if not any(kind.rules.reload_at for kind in self.fleet.kinds):
            return self.stop_index
        return {depot.id: number - len(self._depots) for number, depot in enumerate(self._depots)} | {**self.stop_index}

    @cached_property
    def several_windows(self) -> Mapping[int, Sequence[Window]]:
        """Of the stops that have more than one, by index."""
        listed = ((index, open_windows(stop)) for index, stop in enumerate(self._stops) if stop.windows)
        return {index: windows for index, windows in listed if len(windows) > 1}

    @cached_property
    def times(self) -> np.ndarray:
        """Rows of the first and last moments at which service may start, and of its least length, over the stops."""
        return self._times(0.0)

    def _times(self, margin: float) -> np.ndarray:
        return np.c_[np.array([_hull(stop, margin) for stop in self._stops]).reshape(-1, 2), self.services.least].T

    @cached_property
    def depot_times(self) -> np.ndarray:
        """The same for a reload, over the depots."""
        return np.array([(depot.ready, depot.due, depot.service) for depot in self._depots]).T

    @cached_property
    def planned_windows(self) -> Mapping[int, Sequence[Window]]:
        """Those of `several_windows`, with the margin kept."""
        return {index: open_windows(self._stops[index], self._margin) for index in self.several_windows}

    @cached_property
    def planned_times(self) -> np.ndarray:
        """`times`, with the margin kept."""
        return self._times(self._margin) if self._margin else self.times
