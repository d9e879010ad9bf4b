"""A problem from its tables. It follows their setup, and guesses nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import DECIMAL_MARKS, ReadOptions
from vrptw_plugin.io.setup import CARRY, DEPOTS, HIDE, NOTE, STOPS, VEHICLES, TableSetup
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.reading.days import DAY_ROLES, Calendar, read_day_terms
from vrptw_plugin.io.sheets.reading.fleet import (
    SHIFT,
    RuleOptions,
    VehicleDepots,
    distance_units,
    named_homes,
    read_vehicles,
    split_shift_column,
)
from vrptw_plugin.io.sheets.reading.links import split_shipment_rows
from vrptw_plugin.io.sheets.reading.ranges import split_break_columns, split_window_columns
from vrptw_plugin.io.sheets.reading.roles import ROLES, unit_named
from vrptw_plugin.io.sheets.reading.stops import Labels, PlaceContext, Places, read_places, split_position_column
from vrptw_plugin.io.sheets.reading.table import Table, raise_faults
from vrptw_plugin.io.sheets.reading.timeline import Timeline
from vrptw_plugin.io.words.for_drivers import is_for_drivers
from vrptw_plugin.io.words.units import TIME_SYMBOLS, UNITS, PhysicalUnit
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.problem import measures_of
from vrptw_plugin.model.units import Clock, zone_named

Capacities = Mapping[str, tuple[float, PhysicalUnit | None]]  # Those of the options, by measure.


def open_table(holds: str, sheet: Sheet, setup: TableSetup, options: ReadOptions) -> Table:
    """Returns it with a row for each place, and a column for each value."""
    table = Table(sheet, setup.columns, ROLES[holds], DECIMAL_MARKS[options.decimal])
    if holds == VEHICLES:
        split_break_columns(table)
        split_shift_column(table)
    else:
        split_shipment_rows(table, options.depots)
        split_position_column(table)
        split_window_columns(table)
    return table


def _units_of_loads(stops: Table) -> dict[str, PhysicalUnit | None]:
    """Returns the unit of each measure that some stop has a cell for."""
    units: dict[str, PhysicalUnit | None] = {}
    for family in ("demand", "pickup"):
        for measure, role in stops.measures(family).items():
            if stops.content(role).texts:
                units[measure] = units.get(measure) or stops.unit(role)
    return units


class LoadUnits:
    """`units` has the unit of each load that has one: the stops' own, or else its capacity's."""

    def __init__(self, stated: Mapping[str, PhysicalUnit | None], fleet: Table | None, capacities: Capacities) -> None:
        self._measures, self._fleet, self._capacities = list(stated), fleet, capacities
        capacity_units = {name: unit for name, (_, unit) in capacities.items()}
        if fleet:
            capacity_units = {name: fleet.unit(role) for name, role in fleet.measures("capacity").items()}
        self._capacity_names = list(capacity_units)
        self.units = {name: unit for name, unit in stated.items() if unit}
        for capacity, unit in capacity_units.items():
            if unit and (load := self._load_in(capacity)):
                own = self.units.setdefault(load, unit)
                if own.dimension != unit.dimension:
                    flaw = f"the load {load!r} is a {own.dimension}, but its capacity is a {unit.dimension}"
                    raise InputError(f"{flaw}; correct one of their units")

    def _load_in(self, capacity: str) -> str | None:
        """One general capacity serves one load, whatever its name."""
        if self._capacity_names == [UNNAMED_MEASURE] and len(self._measures) == 1:
            return self._measures[0]
        return capacity if capacity in self._measures else None

    def convert_stops(self, stops: Table) -> None:
        for family in ("demand", "pickup"):
            for measure, role in stops.measures(family).items():
                if measure in self.units:
                    stops.wanted_units[role] = self.units[measure]

    def convert_fleet(self) -> None:
        if not (fleet := self._fleet):
            return
        for capacity, role in fleet.measures("capacity").items():
            header, own, load = fleet.header(role), fleet.unit(role), self._load_in(capacity)
            if wanted := self.units.get(load or "", own):
                fleet.wanted_units[role] = wanted
            if load is None:
                fleet.remarks.append(f"{header!r} limits nothing, since no stop has a load {capacity!r}")
            elif own and wanted and own != wanted:
                fleet.remarks.append(f"{header!r} is converted from {own.symbol} to {wanted.symbol}")
            elif wanted and not own:
                fleet.remarks.append(f"{header!r} is taken to be in {wanted.symbol}, as the stops are")

    def capacity(self) -> dict[str, float]:
        """Returns that of the options, in the units of the loads."""
        amounts = {}
        for capacity, (amount, unit) in self._capacities.items():
            wanted = self.units.get(self._load_in(capacity) or "")
            amounts[capacity] = unit.convert(amount, wanted) if unit and wanted else amount
        return amounts


class ProblemTables:
    """The tables of one problem, by what they hold, with their times on one scale.

    `rules` are those of the options, for every vehicle. `base` is the clock of a problem in another format.
    """

    def __init__(
        self, sheets: Mapping[str, Sheet], rules: RuleOptions | None, options: ReadOptions, base: Clock | None = None
    ) -> None:
        self._options, self.rules = options, rules
        self.tables = {
            holds: open_table(holds, sheet, options.tables[holds], options) for holds, sheet in sheets.items()
        }
        self._fleet = self.tables.get(VEHICLES)
        timed = [*self.tables.values(), *filter(None, [rules])]
        self.timeline = Timeline(timed, options.date_order, options.time_unit, base, zone_named(options.time_zone))
        self._shifts = self.timeline.windows(self._fleet, *SHIFT) if self._fleet else []

    def read_problem(self, labels: Labels) -> Draft:
        """`labels` are those of the matrices."""
        stops, timeline = self.tables[STOPS], self.timeline
        loads = LoadUnits(_units_of_loads(stops), self._fleet, self._options.capacities)
        loads.convert_stops(stops)
        draft = self._places(labels)
        draft.driver_columns = self._driver_columns()
        self._add_fleet(draft, loads)
        if not draft.depots and DEPOTS in self.tables:
            raise self.tables[DEPOTS].sheet.grid.error("has no depot, once rows are left out; keep at least one")
        if timeline.is_unit_named:
            draft.units = {**draft.units, "time": TIME_SYMBOLS[timeline.unit]}
        if timeline.clock:
            stops.remarks.append("times are clock times, and durations minutes")
        return draft

    def _driver_columns(self) -> list[str] | None:
        """Returns None if the headers alone give the same. Where two tables have a header, the stops' setup counts."""
        by_header, by_setup = {}, {}
        for holds in (holds for holds in (DEPOTS, STOPS) if holds in self.tables):
            for name in self.tables[holds].details:
                role = self._options.tables[holds].columns[name].role
                by_header[name] = is_for_drivers(name)
                by_setup[name] = role == NOTE or (role != CARRY and by_header[name])
        if by_setup == by_header:
            return None
        return [name for name, is_shown in by_setup.items() if is_shown]

    def add_fleet_to(self, draft: Draft) -> Draft:
        """Gives the table of vehicles and the rules for every vehicle to a problem in another format."""
        options = self._options
        if self.timeline.clock and options.plain_time_unit not in (None, "minutes") and self.rules:
            raise InputError(f"the problem's times are {options.time_unit}, so give the vehicles' as plain numbers too")
        stated = {name: unit_named(draft.units.get(name)) for name in measures_of(draft.stops, draft.shipments)}
        self._add_fleet(draft, LoadUnits(stated, self._fleet, options.capacities))
        return draft

    def _places(self, labels: Labels) -> Draft:
        options, stops, timeline = self._options, self.tables[STOPS], self.timeline
        shifts = self._shifts + (timeline.windows(self.rules, *SHIFT) if self.rules else [])
        context = PlaceContext(options.depots, shifts, located=not options.has_matrices, labels=labels)
        apart = self._depots_apart(context)
        if apart:
            named = {depot.id for depot in apart.listed}
            hours = [(depot.ready, depot.due) for depot in apart.listed]
            others = [name for name in options.depots if name not in named]
            context = replace(context, depots=others, shifts=[*shifts, *hours])
        places, links, reload_times, ids = read_places(stops, timeline, context)
        added = max(len(places) - len(stops.lines), 0)
        every = sorted([*stops.lines, *stops.sheet.skipped])
        draft = Draft(
            depots=[place for place in places if isinstance(place, Depot)],
            stops=[place for place in places if isinstance(place, Stop)],
            node_numbers=sorted(range(len(places)), key=lambda row: not isinstance(places[row], Depot)),
            shipments=links.shipments,
            choices=links.choices,
            together=links.together,
            in_order=links.in_order,
            reload_times=reload_times,
            clock=timeline.clock,
            time_unit=timeline.unit,
            distance_unit=stops.unit("x") if "lat" not in stops.roles else None,
            skipped=(added + np.flatnonzero(np.isin(every, stops.sheet.skipped))).tolist(),
        )
        if apart:
            self._add_depots_apart(draft, apart)
        self._add_calendar(draft, {DEPOTS: apart.ids if apart else (), STOPS: ids})
        return draft

    def _add_calendar(self, draft: Draft, ids: Mapping[str, Sequence[str]]) -> None:
        """Only a problem that speaks of days or dates gets one. `ids` are those of each table's rows."""
        has_a_role = any(table.roles & DAY_ROLES for table in self.tables.values())
        if not (has_a_role or self._options.days or (self.timeline.clock and self.timeline.clock.day)):
            return
        terms = {
            holds: read_day_terms(table, self.timeline, self._options.date_order)
            for holds, table in self.tables.items()
        }
        draft.calendar = Calendar(vehicles=terms.get(VEHICLES))
        if self.rules and any(self.timeline.dated_rows(self.rules)):
            draft.calendar.has_dated_rules = True
        for holds, names in ids.items():
            draft.calendar.places |= dict(zip(names, terms.get(holds, ()), strict=False))

    def _depots_apart(self, context: PlaceContext) -> Places | None:
        """In a list of customers that is also joined to the stops, only the rows that are named are depots."""
        if not (table := self.tables.get(DEPOTS)):
            return None
        is_joined = any(grid is table.sheet.grid for grid in self.tables[STOPS].sheet.joined)
        named = [*context.depots, *named_homes(self._fleet)] if is_joined else []
        for name, column in self._options.tables[STOPS].columns.items():
            if is_joined and column.role == HIDE:
                table.details.pop(name, None)
        return read_places(table, self.timeline, replace(context, depots=named, holds_only_depots=True))

    def _add_depots_apart(self, draft: Draft, apart: Places) -> None:
        """An id that a stop has too gets a prefix."""
        table, stops = self.tables[DEPOTS], {stop.id for stop in draft.stops}
        depots = [depot for depot in apart.listed if isinstance(depot, Depot)]
        if not draft.depots:
            names = {depot.id: f"depot-{depot.id}" if depot.id in stops else depot.id for depot in depots}
            _add_depots(draft, [replace(depot, id=names[depot.id]) for depot in depots])
            draft.reload_times = {names[name]: time for name, time in apart.reload_times.items() if name in names}
        elif {_terms(depot) for depot in depots} == {_terms(depot) for depot in draft.depots}:
            table.remarks.append("the stops' table has the same depots")
        elif depots:
            doubt = f"differs from the stops' table, which has the depot {draft.depots[0].id!r}"
            table.fault(table.lines[0], None, doubt, "keep the depots in one of the two tables")

    def _add_fleet(self, draft: Draft, loads: LoadUnits) -> None:
        loads.convert_fleet()
        draft.given_capacity = loads.capacity()
        draft.units = {**draft.units, **{name: unit.symbol for name, unit in loads.units.items()}}
        if fleet := self._fleet:
            own = VehicleDepots(fleet, draft.depots)
            _add_depots(draft, own.depots)
            if draft.depots:
                draft.vehicles = read_vehicles(fleet, self.timeline, self._shifts, draft.depots, own.of_row)
            draft.fleet_distance_units = distance_units(fleet)
            if fleet.unit("speed"):
                draft.are_speeds_mph = fleet.unit("speed") == UNITS["mph"]
                fleet.wanted_units["speed"], draft.are_speeds_kmh = UNITS["km/h"], True
            draft.fleet_speeds = fleet.numbers("speed") if "speed" in fleet.roles else ()
        raise_faults(self.tables.values())
        if self.rules and draft.depots:
            draft.with_rules = self.rules.as_function(self.timeline, draft.depots)


def _terms(depot: Depot) -> tuple[float | None, ...]:
    return depot.x, depot.y, depot.lat, depot.lon, depot.ready, depot.due


def _add_depots(draft: Draft, depots: list[Depot]) -> None:
    """In a bare matrix, they come before the table's rows."""
    numbers = [number + len(depots) for number in draft.node_numbers or range(len(draft.places))]
    if depots:
        numbers[len(draft.depots) : len(draft.depots)] = range(len(depots))
        draft.depots, draft.node_numbers = [*draft.depots, *depots], numbers
        draft.skipped = [number + len(depots) for number in draft.skipped]
