"""Making a problem of a draft: its vehicles, its travel, and the options that hold for any format."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin.errors import InputError, errors_in
from vrptw_plugin.io.draft import Draft, in_distance_unit
from vrptw_plugin.io.options import DECIMAL_MARKS, OpenQuestionsError, ReadOptions
from vrptw_plugin.io.remembering import options_to_remember
from vrptw_plugin.io.roads.speed import settle_distance_unit, settle_speed
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN, parse_length
from vrptw_plugin.io.sheets.cells.numbers import parse_number
from vrptw_plugin.model.entities import Vehicle
from vrptw_plugin.model.fields import UNNAMED_MEASURE, Amounts, checked_number, named_amounts
from vrptw_plugin.model.formatting import shown_zone
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import beyond

_MOST_UNCOUNTED_VEHICLES = 20_000


def complete(name: str, draft: Draft, options: ReadOptions) -> Problem:
    is_uncounted = draft.vehicles is None and options.vehicles is None and draft.fleet_size is None
    draft.vehicles = _vehicles(name, draft, options)
    if options.has_matrices:
        from vrptw_plugin.io.roads.travel import add_matrices

        add_matrices(draft, options)
    if options.osrm and not draft.has_roads:
        if options.findings.questions:  # The server gets no positions that are in doubt.
            raise OpenQuestionsError
        from vrptw_plugin.io.roads.osrm.review import add_roads

        add_roads(name, draft, options)
    unit = settle_distance_unit(draft, options)
    draft.vehicles = [in_distance_unit(vehicle, draft.fleet_distance_units, unit) for vehicle in draft.vehicles]
    if draft.with_rules:
        draft.vehicles = [draft.with_rules(vehicle, unit) for vehicle in draft.vehicles]
    settle_speed(draft, options)
    if is_uncounted and any(vehicle.min_stops for vehicle in draft.vehicles):
        raise InputError("--min-stops binds every vehicle, so say how many there are with --vehicles N")
    for unused in options.profiles.keys() - {vehicle.profile for vehicle in draft.vehicles}:
        options.note(f"No vehicle has the profile {unused!r}; name it in a column profile of the fleet.")
    reload_depots = {depot for vehicle in draft.vehicles for depot in vehicle.reload_at}
    reload_times = {depot: time for depot, time in draft.reload_times.items() if depot in reload_depots}
    draft.depots = [replace(depot, service=reload_times.get(depot.id, depot.service)) for depot in draft.depots]
    if not reload_depots and any(1 < vehicle.max_trips < math.inf for vehicle in draft.vehicles):
        options.note("max_trips is given without reload_at, so each vehicle makes one trip; add --reload-at yes.")
    if options.incompatible:
        _keep_apart(draft, options)
    draft.rounding = options.rounding or draft.rounding
    draft.depart = options.depart or draft.depart
    draft.balance = options.balance or draft.balance
    if options.margin is not None:
        draft.margin = _margin(options, draft.time_unit or options.plain_time_unit)
    for source in options.opened.values():
        if source.found_encoding == "cp1252":
            options.note(f"{source.name} is not Unicode and was read as cp1252; if names look wrong, give --encoding.")
    if isinstance(options.traffic, str) and "=" in options.traffic:
        options.note(f"Traffic: the usual speed is multiplied by these factors: {options.traffic[:300]}.")
    draft.notes, draft.warnings = options.findings.notes, options.findings.warnings
    draft.input_files = tuple(options.findings.files.values())
    draft.read_with = {**options.remembered, **options_to_remember({}, options.fleet is not None, is_json=False)}
    draft.time_zone = options.time_zone or draft.time_zone
    with errors_in(name):
        problem = draft.problem()
    if options.split:
        problem = _with_splits(problem, options)
    if options.traffic is not None:
        from vrptw_plugin.io.traffic import with_traffic

        problem = with_traffic(problem, options.traffic)
    if draft.calendar or options.days:
        problem = _over_its_days(name, problem, draft, options)
    if options.time_zone and shown_zone(problem) is None:
        raise InputError(f"{name}: --time-zone has no effect, since its times do not count from 1970; leave it out")
    return problem


def _over_its_days(name: str, problem: Problem, draft: Draft, options: ReadOptions) -> Problem:
    from vrptw_plugin.io.days import OverDays, days_of

    with errors_in(name):
        if not (days := days_of(problem, draft.calendar, options.days, options.date_order)):
            return problem
        options.note(
            f"The days are {days[0]} to {days[-1]} (--days). Vehicles and hours without a date repeat on each."
        )
        return OverDays(replace(problem, notes=options.findings.notes), draft.calendar, days).problem()


def _margin(options: ReadOptions, unit: str | None) -> float:
    """A plain number is in the problem's own unit, as for `Problem`."""
    given: Any = options.margin
    if not isinstance(given, str):
        return checked_number("problem", "margin", given)
    if (minutes := parse_length(given.strip())) is not None:
        return minutes / MINUTES_IN[unit or "minutes"]
    with errors_in("--margin"):
        return parse_number(given, DECIMAL_MARKS[options.decimal]) or 0.0


def _vehicles(name: str, draft: Draft, options: ReadOptions) -> Sequence[Vehicle]:
    """The file's own fleet, changed by --vehicles and --capacity."""
    if isinstance(options.vehicles, Sequence):
        return options.vehicles
    count, capacity = options.vehicles, draft.given_capacity or None
    if draft.vehicles is None:
        count = draft.fleet_size if count is None else count
        return [_one_kind(name, draft, count, draft.capacity if capacity is None else capacity, options)]
    if count is not None and len(draft.vehicles) != 1:
        raise InputError(f"{name}: lists its vehicles one by one, so --vehicles cannot change their number")
    vehicles = draft.vehicles if count is None else [replace(draft.vehicles[0], count=count)]
    return vehicles if capacity is None else [replace(vehicle, capacity=capacity) for vehicle in vehicles]


def _further_trips(demand: Amounts | None, capacity: dict[str, float]) -> float:
    """Returns how many vehicles an order may need beyond the first. Whole units may leave half of each empty."""
    rooms = (
        (amount, capacity.get(name, capacity.get(UNNAMED_MEASURE))) for name, amount in named_amounts(demand).items()
    )
    return max((2 * (amount // room) for amount, room in rooms if room), default=0.0)


def _one_kind(name: str, draft: Draft, count: int | None, capacity: Amounts | None, options: ReadOptions) -> Vehicle:
    measures, given = draft.loads_in_use, named_amounts(capacity)
    if measures - given.keys() and not (len(measures) == 1 and UNNAMED_MEASURE in given):
        by_measure = " ".join(f"--capacity {measure}=N" for measure in sorted(measures))
        flags = by_measure if len(measures) > 1 else "--capacity N"
        raise InputError(f"{name}: the stops have demands, but no capacity is given; add {flags}, or --fleet FILE")
    if count is None:
        may_split = (stop for stop in draft.stops if stop.split or options.split in ("yes", "oversize"))
        more = sum(_further_trips(stop.demand, given) for stop in may_split)
        count = int(min(max(len(draft.stops), 1) + more, _MOST_UNCOUNTED_VEHICLES))
        options.note("No --vehicles was given, so as many are used as pay.")
    if len(draft.depots) > 1:
        options.note(f"All vehicles start at {draft.depots[0].id!r}; give --fleet to use the other depots.")
    return Vehicle(count=count, capacity=capacity)


def _with_splits(problem: Problem, options: ReadOptions) -> Problem:
    """The option passes over the stops that need a single visit. But for "no", it adds to those of the file."""
    facts = problem.resolved
    is_wanted = np.array(facts.demands.any(axis=1) & (options.split != "no"))
    if options.split == "oversize":
        for kind in facts.fleet.kinds:
            is_wanted &= ~kind.allowed | beyond(facts.demands, np.array(kind.capacity)).any(axis=1)
    single = facts.goods.single_visits(name for vehicle in problem.vehicles for name in vehicle.first_stops)
    if kept := [index for index in sorted(single) if is_wanted[index]]:
        others = f"; the like holds for {len(kept) - 1:,} more" if len(kept) > 1 else ""
        options.note(f"--split does not apply to {problem.stops[kept[0]].label}, which {single[kept[0]]}{others}.")
        is_wanted[kept] = False
    flags = (
        bool(own) or (stop.split and options.split != "no") for stop, own in zip(problem.stops, is_wanted, strict=True)
    )
    stops = [
        stop if flag == stop.split else replace(stop, split=flag)
        for stop, flag in zip(problem.stops, flags, strict=True)
    ]
    return replace(problem, stops=stops, notes=options.findings.notes)


def _keep_apart(draft: Draft, options: ReadOptions) -> None:
    """The option's names are in small letters, and so the stops' categories become that too."""
    lists = options.incompatible
    names = {name for own in lists for name in own}
    draft.stops = [replace(stop, category=stop.category.casefold()) if stop.category else stop for stop in draft.stops]
    for stop in (stop for stop in draft.stops if stop.category and stop.category not in names):
        if names.intersection(map(str.strip, re.split(r"[,;/+&|]| and ", str(stop.category)))):
            raise InputError(f"{stop.label} has several categories, {stop.category!r:.60}; give each a row of its own")
    found = dict.fromkeys(stop.category for stop in draft.stops if stop.category)
    if others := [name for name in found if name not in names]:
        options.note(f"--incompatible does not name {listed(others)}, so those goods may travel with any others.")
    if options.are_categories_kept and found:
        lists = [[name for name in own if name in found] for own in lists]
    draft.incompatible = [*([name.casefold() for name in own] for own in draft.incompatible), *lists]
