"""Vehicles from a table, and the rules for every vehicle that the options give."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import in_distance_unit
from vrptw_plugin.io.setup import VEHICLES, ColumnSetup
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.reading.columns import by_row, read_columns
from vrptw_plugin.io.sheets.reading.ranges import ends_of, ranges_in, read_breaks, split_break_columns
from vrptw_plugin.io.sheets.reading.rests import read_rests, rests_that_stay
from vrptw_plugin.io.sheets.reading.roles import AXES, PERCENT, ROLES, load_role
from vrptw_plugin.io.sheets.reading.table import Table, raise_faults
from vrptw_plugin.io.sheets.reading.timeline import Timeline, Window, on_their_days
from vrptw_plugin.io.words.units import PhysicalUnit
from vrptw_plugin.io.words.values import NO, YES
from vrptw_plugin.model.entities import Depot, Vehicle
from vrptw_plugin.model.fields import field_error

OPEN_ENDS = {"none", "open", "-"}
SHIFT = ("shift_start", "shift_end")
_START_AND_END = ("start", "end")
_SAME_WITHIN = 1e-4  # About ten metres, in degrees.
Point = tuple[float, float]


def _read_rules(table: Table, timeline: Timeline) -> list[dict[str, Any]]:
    """Each row's values, but for the shift and the capacity, for `on_their_days`."""
    table.wanted_units |= distance_units(table)
    columns = read_columns(table, timeline, but=(*SHIFT, "rests"))
    if (breaks := read_breaks(table, timeline)) is not None:
        columns["breaks"] = breaks
    if (rests := read_rests(table, timeline)) is not None:
        columns["rests"] = rests
    if "speed_factor" in columns and table.unit_text("speed_factor") == PERCENT:
        columns["speed_factor"] = [factor and factor / 100 for factor in columns["speed_factor"]]
    return list(by_row(columns, len(table.lines)))


def distance_units(table: Table) -> dict[str, PhysicalUnit]:
    """Of the columns that name one. Their values stay in it until the problem's own unit is known."""
    units = {role: table.unit(role) for role in ("max_distance", "cost_per_distance")}
    return {role: unit for role, unit in units.items() if unit}


def split_shift_column(table: Table) -> None:
    if "shift" in table.roles:
        ranges = table.values("shift", lambda cell: ranges_in(cell, ends_of, "a shift such as 8:00-17:00"))
        for number, own in zip(table.lines, ranges, strict=True):
            if own and len(own) > 1:
                table.fault(number, "shift", "has several ranges", "give each a row, or write the gap as a break")
        table.split_off("shift", SHIFT, [own[0] if own else () for own in ranges])


def read_vehicles(
    table: Table, timeline: Timeline, shifts: list[Window], places: Sequence[Depot], own: Sequence[Mapping[str, str]]
) -> list[Vehicle]:
    """`own` has, for each row, the depots that stand for the positions in it."""
    rules, depots = _read_rules(table, timeline), {depot.id: depot for depot in places}
    if not table.lines:
        flaw = "every vehicle is left out" if table.sheet.skipped else "expected a row for each kind of vehicle"
        raise table.sheet.grid.error(f"{flaw} below the header", table.sheet.header_number)
    capacities = table.amounts("capacity")
    vehicles, first_row = [], dict[str, int]()
    for row, given in enumerate(rules):
        number = table.lines[row]
        for end, name in own[row].items():
            if end in given or name != _usual(end, own[row], given, places):
                given[end] = name
        if given.get("end", "").casefold() in OPEN_ENDS and given["end"] not in depots:
            given |= {"end": None, "open_route": True}
        for role in ("start", "end"):
            if given.get(role):
                given[role] = _depot(table, number, role, given[role], depots)
        if "reload_at" in given:
            names = reload_depots(given["reload_at"], given.get("start", places[0].id), depots)
            given["reload_at"] = [_depot(table, number, "reload_at", name, depots) for name in names]
        if "id" in given and first_row.setdefault(given["id"], number) != number:
            remedy = f"give each row its own id, or number them by {table.ignoring('id')}"
            table.fault(number, "id", f"{given['id']!r} is in row {first_row[given['id']]} too", remedy)
        if "count" not in given and table.cells("count")[row] != "":
            table.fault(number, "count", f"{table.cells('count')[row]!r} does not say how many", "write the number")
        given["capacity"] = {measure: values[row] for measure, values in capacities.items()}
        for measure in (measure for measure, amount in given["capacity"].items() if amount is None):
            role = load_role("capacity", measure)
            remedy = "write 0 if it carries none, or inf for no limit"
            table.add_error(number, field_error(None, role, "is empty", remedy))
        try:
            home = depots.get(given.get("start", ""), places[0])
            vehicles.append(Vehicle(**on_their_days(given, shifts[row], home, timeline)))
        except InputError as error:
            table.add_error(number, error)
    return vehicles


def _usual(end: str, own: Mapping[str, str], given: Mapping[str, Any], places: Sequence[Depot]) -> str:
    """Where it would start or end if nothing were said."""
    return places[0].id if end == "start" else own.get("start", given.get("start", places[0].id))


def reload_depots(names: Sequence[str], home: str, depots: Collection[str]) -> Sequence[str]:
    """A yes means the vehicle's own depot."""
    answer = names[0].casefold() if len(names) == 1 and names[0] not in depots else None
    return [home] if answer in YES else [] if answer in NO else names


def _depot(table: Table, row: int, role: str, text: str, depots: Collection[str]) -> str:
    if text in depots:
        return text
    if alike := [name for name in depots if name.casefold() in (text.casefold(), f"depot-{text.casefold()}")]:
        return alike[0]
    remedy = f"write one of those, add it with --depot, or give {table.ignoring(role)}"
    table.fault(row, role, f"there is no depot {text!r}", f"the depots are {', '.join(list(depots)[:10])}; {remedy}")
    return text


def _own_axes(table: Table, end: str) -> tuple[str, str] | None:
    return next((axes for axes in AXES if all(f"{end}_{axis}" in table.roles for axis in axes)), None)


def named_homes(table: Table | None) -> list[str]:
    return [name for end in _START_AND_END for name in table.texts(end) if name] if table else []


class VehicleDepots:
    """`depots` are the new ones, and `of_row` has each row's `start` and `end`."""

    def __init__(self, table: Table, known: Sequence[Depot]) -> None:
        self._table, self._known = table, known
        self.depots: list[Depot] = []
        self.of_row: list[dict[str, str]] = [{} for _ in table.lines]
        self._at: dict[Point, str] = {}
        for end in _START_AND_END:
            if axes := _own_axes(table, end):
                self._axes = axes
                self._read(end)

    def _read(self, end: str) -> None:
        table, roles = self._table, [f"{end}_{axis}" for axis in self._axes]
        names = {depot.id for depot in self._known}
        columns = (*map(table.numbers, roles), table.texts("id"), table.texts(end))
        for row, (first, second, name, depot) in enumerate(zip(*columns, strict=True)):
            number = table.lines[row]
            if (first is None) != (second is None):
                table.fault(number, roles[first is not None], "is empty", "give both coordinates, or neither")
            elif first is not None and depot not in names:
                vehicle = name or f"vehicle-{row + 1}"
                try:
                    self.of_row[row][end] = self._depot((first, second), depot or f"{vehicle}-{end}")
                except InputError as error:
                    table.faults.append((number, f"{table.where(number, roles[0])}: {error}"))

    def _depot(self, point: Point, name: str) -> str:
        if point not in self._at:
            if near := [depot for depot in self._known if self._is_at(depot, point)]:
                self._at[point] = near[0].id
            else:
                where: dict[str, Any] = dict(zip(self._axes, point, strict=True))
                is_taken = name in self._at.values()
                self.depots.append(Depot(f"{name}-{len(self.depots) + 1}" if is_taken else name, **where))
                self._at[point] = self.depots[-1].id
        return self._at[point]

    def _is_at(self, depot: Depot, point: Point) -> bool:
        own = [getattr(depot, axis) for axis in self._axes]
        return None not in own and all(abs(one - other) <= _SAME_WITHIN for one, other in zip(own, point, strict=True))


class RuleOptions(Table):
    def __init__(self, sheet: Sheet, setup: Mapping[str, ColumnSetup], decimal: str | None) -> None:
        super().__init__(sheet, setup, ROLES[VEHICLES], decimal)
        split_break_columns(self)

    def where(self, line: int, role: str | None) -> str:
        return f"--{self.header(role or '').replace('_', '-')}"

    def fault(self, line: int, role: str | None, flaw: str, remedy: str | None = None) -> None:
        super().fault(line, role, flaw, remedy or "correct its value")

    def as_function(
        self, timeline: Timeline, depots: Sequence[Depot]
    ) -> Callable[[Vehicle, PhysicalUnit | None], Vehicle]:
        """What gives a vehicle these rules, given the unit of distance."""
        (shift,), (rules,) = timeline.windows(self, *SHIFT), _read_rules(self, timeline)
        raise_faults([self])

        def apply(vehicle: Vehicle, unit: PhysicalUnit | None) -> Vehicle:
            start = shift[0] if "shift_start" in self.roles else vehicle.shift_start
            end = shift[1] if "shift_end" in self.roles else vehicle.shift_end
            home = next((depot for depot in depots if depot.id == vehicle.start), depots[0])
            own = on_their_days(rules, (start, end), home, timeline)
            if "rests" in rules:
                own |= {"rests": list(dict.fromkeys([*rests_that_stay(vehicle.rests, self, timeline), *own["rests"]]))}
            if "reload_at" in rules:
                own |= {"reload_at": reload_depots(rules["reload_at"], home.id, [depot.id for depot in depots])}
            return in_distance_unit(replace(vehicle, **own), distance_units(self), unit)

        return apply
