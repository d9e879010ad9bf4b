"""A problem as a table of stops, and perhaps one of vehicles."""

from collections.abc import Iterable
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import DECIMAL_MARKS, ReadOptions
from vrptw_plugin.io.tables import headers
from vrptw_plugin.io.tables.breaks import split_break_columns
from vrptw_plugin.io.tables.fleet import SHIFT, read_vehicles
from vrptw_plugin.io.tables.goods_columns import find_goods_columns
from vrptw_plugin.io.tables.grid import Grid, cell_text, frame_grid, is_frame, read_grids
from vrptw_plugin.io.tables.stops import read_places
from vrptw_plugin.io.tables.table import HEADER_WITHIN, Table, TableOptions, header_row
from vrptw_plugin.io.tables.timeline import Timeline, Window
from vrptw_plugin.io.tables.two_places import has_two_places, is_role_of_an_end, unfolded
from vrptw_plugin.io.tables.vehicle_rules import RuleOptions
from vrptw_plugin.io.tables.windows import split_window_columns
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.problem import measures_of

_FLEET_SHEETS = {"fleet", "vehicles"}


def require_known_roles(options: ReadOptions) -> None:
    for role in options.columns:
        if not headers.STOPS.knows(role) and not headers.FLEET.knows(role) and not is_role_of_an_end(role):
            others = "demand_<name>, pickup_lat, delivery_due and the like, and the fleet's"
            roles = f"{', '.join(headers.STOPS.roles)}, {others}"
            raise InputError(f"--column {role}=...: the roles are {roles}")


def read_spreadsheet(grids: list[Grid], options: ReadOptions) -> Draft:
    chosen = _stop_grid(grids, options)
    if (grid := unfolded(chosen, options.depots, options.columns)) is not chosen:
        options.note(f"{grid.name}: a row with two places is a shipment, and is read as a row for each end.")
        written = {
            tuple(headers.words_of(cell_text(cell))) for _, cells in chosen.rows[:HEADER_WITHIN] for cell in cells
        }
        left = {
            role: header
            for role, header in options.columns.items()
            if not (is_role_of_an_end(role) or role == "id") or tuple(headers.words_of(header)) not in written
        }
        options = replace(options, columns=left)
    find_goods_columns(stops := _table(grid, headers.STOPS, options))
    loads = stops.measures("demand") | stops.measures("pickup")
    fleet = _fleet_table([grid for grid in grids if grid is not chosen], loads, options)
    tables = [stops, fleet] if fleet else [stops]
    for role, header in options.columns.items():
        if not any(headers.words_of(table.header(role)) == headers.words_of(header) for table in tables):
            raise stops.grid.error(
                f"--column {role}={header}: there is no such column among {', '.join(stops.headers)}"
            )
    split_window_columns(stops)
    rules = _rule_options(options)
    timeline = Timeline([*tables, *filter(None, [rules])], options.date_order, options.time_unit)
    shifts, own_shift = (timeline.windows(table, *SHIFT) if table else [] for table in (fleet, rules))
    needs_coordinates = options.distances is None and options.durations is None and not options.profiles
    places, links, reload_times = read_places(stops, timeline, options.depots, shifts + own_shift, needs_coordinates)
    stops.raise_faults()
    if timeline.clock:
        stops.remarks.append("times are clock times, and durations minutes")
    options.note(stops.summary("ignored, but kept in the output"))
    draft = Draft(
        depots=[place for place in places if isinstance(place, Depot)],
        stops=[place for place in places if isinstance(place, Stop)],
        node_numbers=sorted(range(len(places)), key=lambda row: not isinstance(places[row], Depot)),
        shipments=links.shipments,
        choices=links.choices,
        together=links.together,
        reload_times=reload_times,
        clock=timeline.clock,
        time_unit=timeline.unit,
    )
    draft.vehicles = _vehicles(fleet, timeline, shifts, draft, options) if fleet else None
    return _with_rules(draft, rules, timeline, options)


def with_fleet_options(draft: Draft, options: ReadOptions) -> Draft:
    """--fleet and the rules for every vehicle, beside a problem in another format."""
    table = _fleet_table([], measures_of(draft.stops, draft.shipments), options)
    rules = _rule_options(options)
    timeline = Timeline(list(filter(None, [table, rules])), options.date_order, options.time_unit)
    if timeline.clock and options.time_unit not in (None, "minutes") and rules:
        raise InputError(f"the problem's times are {options.time_unit}, so give the vehicles' as plain numbers too")
    vehicles = _vehicles(table, timeline, timeline.windows(table, *SHIFT), draft, options) if table else draft.vehicles
    return _with_rules(replace(draft, vehicles=vehicles), rules, timeline, options)


def _rule_options(options: ReadOptions) -> RuleOptions | None:
    return RuleOptions(options.vehicle_rules, DECIMAL_MARKS[options.decimal]) if options.vehicle_rules else None


def _with_rules(draft: Draft, rules: RuleOptions | None, timeline: Timeline, options: ReadOptions) -> Draft:
    if rules and draft.depots:
        draft.with_rules = rules.applier(timeline, draft.depots)
        if rules.remarks:
            options.note(f"Options: {'; '.join(rules.remarks)}.")
    return draft


def _table(grid: Grid, vocabulary: headers.Vocabulary, options: ReadOptions) -> Table:
    return Table(grid, vocabulary, TableOptions(options.columns, DECIMAL_MARKS[options.decimal]))


def _is_fleet(grid: Grid) -> bool:
    return grid.sheet.strip().casefold() in _FLEET_SHEETS


def _stop_grid(grids: list[Grid], options: ReadOptions) -> Grid:
    if options.sheet is None:
        others = [grid for grid in grids if not _is_fleet(grid)] or grids
        return max(
            others, key=lambda grid: header_row(grid, headers.STOPS, options.columns)[0] + has_two_places(grid) * 4
        )
    for grid in grids:
        if grid.sheet.casefold() == options.sheet.casefold():
            return grid
    sheets = ", ".join(repr(grid.sheet) for grid in grids)
    raise InputError(f"there is no sheet {options.sheet!r}; the sheets are {sheets}")


def _fleet_table(other_sheets: list[Grid], loads: Iterable[str], options: ReadOptions) -> Table | None:
    if options.fleet is None:
        grid = None if options.changes_fleet else next(filter(_is_fleet, other_sheets), None)
    else:
        sheets = [frame_grid(options.fleet)] if is_frame(options.fleet) else read_grids(options.open(options.fleet))
        grid = next(filter(_is_fleet, sheets), sheets[0])
    if grid is None:
        return None
    split_break_columns(table := _table(grid, replace(headers.FLEET, loads=frozenset(loads)), options))
    return table


def _vehicles(
    table: Table, timeline: Timeline, shifts: list[Window], draft: Draft, options: ReadOptions
) -> list[Vehicle]:
    if not draft.depots:
        raise InputError("a problem needs at least one depot")
    vehicles = read_vehicles(table, timeline, shifts, draft.depots)
    for measure, role in table.measures("capacity").items():
        if role != "capacity" and measure not in table.vocabulary.loads:
            table.remarks.append(f"{table.header(role)!r} limits nothing, since no stop has a load {measure!r}")
    table.raise_faults()
    options.note(table.summary("ignored"))
    return vehicles
