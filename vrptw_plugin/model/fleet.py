"""The fleet with its names resolved, and identical vehicles grouped into kinds."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.travel import NOWHERE, Travel


@dataclass(frozen=True)
class Kind:
    """Vehicles that no rule tells apart. `opens` and `closes` combine the shift with the depots' hours.

    `reloads` are the depots at which it can reload. `break_loads` has the most on board during each break.
    `is_second_choice` marks the stops that would pay their `preference_cost` on it.
    """

    rules: Vehicle
    start: int
    end: int
    opens: float
    closes: float
    capacity: tuple[float, ...]
    allowed: np.ndarray = field(compare=False)
    travel: Travel = field(compare=False)
    reloads: tuple[int, ...]
    break_loads: tuple[tuple[float, ...], ...]
    is_second_choice: np.ndarray = field(compare=False)
    ids: list[str] = field(compare=False, default_factory=list)


def require_unique(what: str, ids: Sequence[str]) -> None:
    if len(set(ids)) < len(ids):
        raise InputError(f"{what} id {Counter(ids).most_common(1)[0][0]!r} is used more than once")


def _names(vehicle: Vehicle, numbered: int) -> list[str]:
    if vehicle.id is None:
        return [str(numbered + index + 1) for index in range(vehicle.count)]
    return [vehicle.id] if vehicle.count == 1 else [f"{vehicle.id}-{index + 1}" for index in range(vehicle.count)]


def _capacity(vehicle: Vehicle, measures: dict[str, bool]) -> tuple[float, ...]:
    if isinstance(vehicle.capacity, float) and len(measures) == 1:
        return (vehicle.capacity,)
    given = named_amounts(vehicle.capacity)
    for measure, in_demand in measures.items():
        if in_demand and measure not in given:
            raise InputError(f"{vehicle.label}: stops have a demand for {measure!r}, but no capacity is given for it")
    return tuple(given.get(measure, math.inf) for measure in measures)


def _break_loads(vehicle: Vehicle, measures: Collection[str]) -> tuple[tuple[float, ...], ...]:
    rows = []
    for rest in vehicle.breaks:
        is_bare = isinstance(rest.max_load, float) and len(measures) == 1
        given = dict.fromkeys(measures, rest.max_load) if is_bare else named_amounts(rest.max_load)
        for unknown in given.keys() - set(measures) - set(named_amounts(vehicle.capacity)):
            raise InputError(
                f"{vehicle.label}: a break's max_load has {unknown!r}; the loads are {', '.join(measures)}"
            )
        rows.append(tuple(given.get(measure, math.inf) for measure in measures))
    return tuple(rows)  # type: ignore[arg-type]


def _travel(vehicle: Vehicle, by_profile: Mapping[str | None, Travel]) -> Travel:
    if vehicle.profile not in by_profile:
        known = ", ".join(repr(name) for name in by_profile if name is not None)
        remedy = f"the profiles are {known}" if known else "give its matrices in profiles, or with --profile-durations"
        raise InputError(f"{vehicle.label}: there is no profile {vehicle.profile!r}; {remedy}")
    travel = by_profile[vehicle.profile]
    return travel if vehicle.speed_factor == 1 else replace(travel, speed_factor=vehicle.speed_factor)


def _require_enough_stops(vehicles: Sequence[Vehicle], stops: int) -> None:
    bound = [vehicle for vehicle in vehicles if vehicle.min_stops and vehicle.count]
    if (needed := sum(vehicle.min_stops * vehicle.count for vehicle in bound)) > stops:
        whose = ", ".join(vehicle.label for vehicle in bound[:5]) + (", ..." if len(bound) > 5 else "")
        raise InputError(f"{whose}: min_stops come to {needed:,} in all, but there are only {stops:,} stops")


def _require_known_first_stops(vehicles: Sequence[Vehicle], stops: Sequence[Stop]) -> None:
    locked = [vehicle for vehicle in vehicles if vehicle.first_stops]
    if not locked:
        return
    known, owners = {stop.id for stop in stops}, dict[str, Vehicle]()
    for vehicle in locked:
        names = ["", *vehicle.first_stops, ""]
        for before, name, after in zip(names, names[1:], names[2:], strict=False):
            if name in vehicle.reload_at:
                if not {before, after} <= known:
                    raise InputError(
                        f"{vehicle.label}: in first_stops, the reload at {name!r} needs a stop on each side"
                    )
            elif name not in known:
                hint = f"; its pickup is {name + '-pickup'!r}" if f"{name}-pickup" in known else ""
                raise InputError(f"{vehicle.label}: first_stops has {name!r}, but there is no such stop{hint}")
            elif name in owners:
                again = "twice" if owners[name] is vehicle else f"and so has {owners[name].label}"
                raise InputError(f"{vehicle.label}: first_stops has stop {name!r}, {again}")
            owners[name] = vehicle


class Fleet:
    """`measures` maps each measure of load to whether any stop needs some of it.

    `surcharges` has what each stop costs more on a vehicle that is its second choice.
    """

    def __init__(
        self,
        vehicles: Sequence[Vehicle],
        depots: Sequence[Depot],
        stops: Sequence[Stop],
        measures: dict[str, bool],
        by_profile: Mapping[str | None, Travel],
    ) -> None:
        limits.require_at_most("vehicles", sum(vehicle.count for vehicle in vehicles), limits.VEHICLES)
        _require_enough_stops(vehicles, len(stops))
        self.ids: list[str] = []
        self.kinds: list[Kind] = []
        self.kind_of: dict[str, int] = {}
        self.group_of: dict[str, str | None] = {}
        self._depots = {depot.id: (number, depot) for number, depot in enumerate(depots)}
        self._needing: dict[str, list[int]] = defaultdict(list)
        self._naming: dict[str | None, list[int]] = defaultdict(list)
        self._unrestricted = np.array([stop.vehicles is None for stop in stops], dtype=bool)
        self._preferring: dict[str | None, list[int]] = defaultdict(list)
        self.surcharges = np.array([stop.preference_cost if stop.preferred else 0.0 for stop in stops])
        self._has_a_preference = self.surcharges > 0
        self._numbers: dict[tuple[Kind, bytes], int] = {}
        for index, stop in enumerate(stops):
            for skill in stop.skills:
                self._needing[skill].append(index)
            for name in stop.vehicles or ():
                self._naming[name].append(index)
            for name in stop.preferred:
                self._preferring[name].append(index)
        for vehicle in vehicles:
            self._add(vehicle, measures, _travel(vehicle, by_profile))
        require_unique("vehicle", self.ids)
        self.reload_depots = sorted({depot for kind in self.kinds for depot in kind.reloads})
        limits.require_at_most("depots to reload at", len(self.reload_depots), limits.RELOAD_DEPOTS)
        _require_known_first_stops(vehicles, stops)
        for naming in (self._naming, self._preferring):
            for unknown in naming.keys() - self.kind_of.keys() - {vehicle.id for vehicle in vehicles}:
                raise InputError(f"{stops[naming[unknown][0]].label}: there is no vehicle {unknown!r}")

    def kind(self, vehicle_id: str) -> Kind:
        return self.kinds[self.kind_of[vehicle_id]]

    def _depot(self, vehicle: Vehicle, name: str | None, purpose: str = "") -> tuple[int, Depot]:
        if name is not None and name not in self._depots:
            known = ", ".join(map(repr, list(self._depots)[:10]))
            raise InputError(f"{vehicle.label}: there is no depot {name!r}{purpose}; the depots are {known}")
        return next(iter(self._depots.values())) if name is None else self._depots[name]

    def _add(self, vehicle: Vehicle, measures: dict[str, bool], travel: Travel) -> None:
        capacity, break_loads = _capacity(vehicle, measures), _break_loads(vehicle, measures)
        start, home = self._depot(vehicle, vehicle.start)
        end, finish = self._depot(vehicle, vehicle.end or vehicle.start)
        opens = max(vehicle.shift_start, home.ready)
        closes = vehicle.shift_end if vehicle.open_route else min(vehicle.shift_end, finish.due)
        reloads = tuple(self._depot(vehicle, name, " to reload at")[0] for name in sorted(vehicle.reload_at))
        reloads = reloads if vehicle.max_trips > 1 else ()
        rules = replace(vehicle, id=None, count=1, start=None, end=None)
        end = NOWHERE if vehicle.open_route else end
        shared = None  # The kind of those that no stop names.
        for name in _names(vehicle, len(self.ids)):
            number, is_named = shared, name in self._naming or name in self._preferring
            if number is None or is_named:
                allowed, second = self._allowed(vehicle, name), self._is_second_choice(vehicle, name)
                kind = Kind(rules, start, end, opens, closes, capacity, allowed, travel, reloads, break_loads, second)
                number = self._numbers.setdefault((kind, np.packbits([allowed, second]).tobytes()), len(self.kinds))
                if number == len(self.kinds):
                    self.kinds.append(kind)
                    limits.require_at_most("different kinds of vehicle", len(self.kinds), limits.VEHICLE_KINDS)
                shared = shared if is_named else number
            self.kinds[number].ids.append(name)
            self.ids.append(name)
            self.kind_of[name], self.group_of[name] = number, vehicle.id

    def _is_second_choice(self, vehicle: Vehicle, name: str) -> np.ndarray:
        first_choice_of = self._preferring.get(name, []) + self._preferring.get(vehicle.id, [])
        if not first_choice_of:
            return self._has_a_preference
        is_second_choice = self._has_a_preference.copy()
        is_second_choice[first_choice_of] = False
        return is_second_choice

    def _allowed(self, vehicle: Vehicle, name: str) -> np.ndarray:
        allowed = self._unrestricted.copy()
        allowed[self._naming.get(name, []) + self._naming.get(vehicle.id, [])] = True
        for skill in self._needing.keys() - set(vehicle.skills):
            allowed[self._needing[skill]] = False
        return allowed
