"""`read`: tells the format from the content, and puts the problem together from its files and options."""

import gc
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.json_problem import read_json_problem
from vrptw_plugin.io.formats.solomon import looks_like_solomon, read_solomon
from vrptw_plugin.io.formats.vrplib import looks_like_vrplib, read_vrplib
from vrptw_plugin.io.json_text import looks_like_json
from vrptw_plugin.io.roads.matrices import read_matrix
from vrptw_plugin.io.tables import headers
from vrptw_plugin.io.tables.fleet import read_vehicles
from vrptw_plugin.io.tables.grid import Grid, frame_grid, read_grids
from vrptw_plugin.io.tables.stops import read_places
from vrptw_plugin.io.tables.table import Table, TableOptions, header_row
from vrptw_plugin.io.tables.timeline import Timeline, split_window_column
from vrptw_plugin.io.tables.times import MINUTES_IN
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Depot, Vehicle
from vrptw_plugin.model.fields import Amounts, named_amounts
from vrptw_plugin.model.problem import DEFAULT_SPEED_KMH, Problem
from vrptw_plugin.model.travel import Rounding, as_matrix

TimeUnit = Literal["seconds", "minutes", "hours"]
_FLEET_SHEETS = {"fleet", "vehicles"}
_MARKS = {"point": ".", "comma": ",", None: None}
_CHOICES = {
    "decimal": ("point", "comma"),
    "date_order": ("dmy", "mdy"),
    "time_unit": MINUTES_IN,
    "duration_unit": MINUTES_IN,
}


def read(
    source: Any,
    *,
    vehicles: int | Sequence[Vehicle] | None = None,
    capacity: Amounts | None = None,
    fleet: Any = None,
    depot: str | Sequence[str] | None = None,
    distances: Any = None,
    durations: Any = None,
    speed: float | None = None,
    rounding: Rounding | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    date_order: Literal["dmy", "mdy"] | None = None,
    time_unit: TimeUnit | None = None,
    duration_unit: TimeUnit | None = None,
    encoding: str | None = None,
    on_note: Callable[[str], None] | None = None,
) -> Problem:
    """Reads Solomon, VRPLIB, JSON, CSV or xlsx from a path ("-" is standard input), or a pandas or Polars table.

    The keywords are the command line's options, which `docs/your-data.md` explains. `fleet` is a path or a table;
    `distances` and `durations` are paths or arrays. `on_note` gets sentences on how the input was understood.
    """
    depots = [] if depot is None else [str(name) for name in (depot if isinstance(depot, list | tuple) else [depot])]
    reader = Reader(
        vehicles, capacity, fleet, depots, distances, durations, speed, rounding, columns or {}, sheet, decimal,
        date_order, time_unit, duration_unit, encoding, on_note or (lambda note: None),
    )  # fmt: skip
    with _without_garbage_collection():
        return reader.read(source)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Reading makes many objects and no cycles. Scanning them again and again would make it more than linear."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass
class Reader:
    vehicles: Any
    capacity: Any
    fleet: Any
    depots: list[str]
    distances: Any
    durations: Any
    speed: float | None
    rounding: Rounding | None
    columns: Mapping[str, str]
    sheet: str | None
    decimal: str | None
    date_order: str | None
    time_unit: str | None
    duration_unit: str | None
    encoding: str | None
    note: Callable[[str], None]

    def __post_init__(self) -> None:
        self._opened: list[Source] = []
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                raise InputError(f"{name} must be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        for role in self.columns:
            if not headers.STOPS.knows(role) and not headers.FLEET.knows(role):
                raise InputError(
                    f"--column {role}=...: the roles are {', '.join(headers.STOPS.roles)}, demand_<name>, "
                    "and the fleet's"
                )
        if self.fleet is not None and (self.vehicles is not None or self.capacity is not None):
            raise InputError("give either --fleet, or --vehicles and --capacity")

    def read(self, given: Any) -> Problem:
        source = None if hasattr(given, "columns") else self._open(given)
        name = source.name if source else "the DataFrame"
        parts = self._formatted(source) if source and not source.is_workbook else None
        if parts is None:
            parts = self._tabular(read_grids(source) if source else [frame_grid(given)]) | {
                "name": source.stem if source else ""
            }
        elif self.depots:
            raise InputError(f"{name}: names its own depots; --depot is for tables")
        elif self.fleet is not None:
            table = self._table(self._fleet_grid([]), headers.FLEET)
            timeline = Timeline([table], self.date_order, self.time_unit)
            parts["vehicles"] = self._table_vehicles(
                table, timeline, timeline.windows(table, "shift_start", "shift_end"), parts["depots"]
            )
        parts["vehicles"] = self._vehicles(name, parts)
        self._add_travel(parts, parts.pop("unit", self.time_unit))
        if self.rounding:
            parts["rounding"] = self.rounding
        try:
            problem = Problem(**parts)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        for guessed in (source for source in self._opened if source.guessed_encoding):
            self.note(
                f"{guessed.name} is not Unicode and was read as {guessed.guessed_encoding}; if names look wrong, "
                "give --encoding."
            )
        return problem

    def _open(self, given: Any) -> Source:
        if isinstance(given, Source):
            return given
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"expected a path or a DataFrame, not {type(given).__name__}")
        self._opened.append(Source.open(given, self.encoding))
        return self._opened[-1]

    @staticmethod
    def _formatted(source: Source) -> dict[str, Any] | None:
        """The parts of a problem in one of the formats that are not tables."""
        if looks_like_json(source):
            return read_json_problem(source)
        if looks_like_vrplib(source):
            return read_vrplib(source)
        return read_solomon(source) if looks_like_solomon(source) else None

    def _table(self, grid: Grid, vocabulary: headers.Vocabulary) -> Table:
        return Table(grid, vocabulary, TableOptions(self.columns, _MARKS[self.decimal]))

    def _fleet_grid(self, sheets: list[Grid]) -> Any:
        if self.fleet is not None:
            sheets = [frame_grid(self.fleet)] if hasattr(self.fleet, "columns") else read_grids(self._open(self.fleet))
        elif self.vehicles is not None or self.capacity is not None:
            return None
        named = [grid for grid in sheets if grid.sheet.strip().casefold() in _FLEET_SHEETS]
        return named[0] if named else None if self.fleet is None else sheets[0]

    def _stop_grid(self, grids: list[Grid]) -> Grid:
        if self.sheet is None:
            others = [grid for grid in grids if grid.sheet.strip().casefold() not in _FLEET_SHEETS] or grids
            return max(others, key=lambda grid: header_row(grid, headers.STOPS, self.columns)[0])
        for grid in grids:
            if grid.sheet.casefold() == self.sheet.casefold():
                return grid
        raise InputError(
            f"there is no sheet {self.sheet!r}; the sheets are {', '.join(repr(grid.sheet) for grid in grids)}"
        )

    def _tabular(self, grids: list[Grid]) -> dict[str, Any]:
        stops = self._table(self._stop_grid(grids), headers.STOPS)
        fleet_grid = self._fleet_grid([grid for grid in grids if grid is not stops.grid])
        fleet = fleet_grid and self._table(fleet_grid, headers.FLEET)
        tables = [stops, fleet] if fleet else [stops]
        for role, header in self.columns.items():
            if not any(headers.words_of(table.header(role)) == headers.words_of(header) for table in tables):
                raise stops.grid.error(
                    f"--column {role}={header}: there is no such column among {', '.join(stops.headers)}"
                )
        split_window_column(stops)
        timeline = Timeline(tables, self.date_order, self.time_unit)
        shifts = timeline.windows(fleet, "shift_start", "shift_end") if fleet else []
        places = read_places(stops, timeline, self.depots, shifts, self.distances is None and self.durations is None)
        stops.raise_faults()
        stops.remarks += ["times are clock times, and durations minutes"] * bool(timeline.clock)
        self.note(stops.summary("ignored, but kept in the output"))
        order = sorted(range(len(places)), key=lambda row: not isinstance(places[row], Depot))
        depots = [place for place in places if isinstance(place, Depot)]
        parts: dict[str, Any] = {
            "depots": depots,
            "stops": [places[row] for row in order[len(depots) :]],
            "node_numbers": order,
        }
        if fleet:
            parts["vehicles"] = self._table_vehicles(fleet, timeline, shifts, depots)
        return parts | {"clock": timeline.clock, "unit": timeline.unit}

    def _table_vehicles(
        self, table: Table, timeline: Timeline, shifts: list[Any], depots: list[Depot]
    ) -> list[Vehicle]:
        vehicles = read_vehicles(table, timeline, shifts, [depot.id for depot in depots])
        table.raise_faults()
        self.note(table.summary("ignored"))
        return vehicles

    def _vehicles(self, name: str, parts: dict[str, Any]) -> Sequence[Vehicle]:
        """The file's own fleet, changed by --vehicles and --capacity."""
        count, capacity = parts.pop("fleet", (None, None))
        if isinstance(self.vehicles, Sequence):
            return self.vehicles
        changes = {
            key: value for key, value in (("count", self.vehicles), ("capacity", self.capacity)) if value is not None
        }
        if "vehicles" in parts:
            if "count" in changes and len(parts["vehicles"]) != 1:
                raise InputError(f"{name}: lists its vehicles one by one, so --vehicles cannot change their number")
            return [replace(vehicle, **changes) for vehicle in parts["vehicles"]]
        measures = {
            measure for stop in parts["stops"] for measure, amount in named_amounts(stop.demand).items() if amount
        }
        given = named_amounts(changes.get("capacity", capacity))
        if measures - given.keys() and not (len(measures) == 1 and "load" in given):
            flags = (
                " ".join(f"--capacity {measure}=N" for measure in sorted(measures))
                if len(measures) > 1
                else "--capacity N"
            )
            raise InputError(f"{name}: the stops have demands, but no capacity is given; add {flags}, or --fleet FILE")
        if changes.get("count", count) is None:
            count = min(max(len(parts["stops"]), 1), 20_000)
            self.note("No --vehicles was given, so as many are used as pay.")
        if len(parts["depots"]) > 1:
            self.note(f"All vehicles start at {parts['depots'][0].id!r}; give --fleet to use the other depots.")
        return [Vehicle(**{"count": count, "capacity": capacity} | changes)]

    def _add_travel(self, parts: dict[str, Any], unit: str | None) -> None:
        """`unit` is that of the problem's times, if it is known."""
        places = [*parts["depots"], *parts["stops"]]
        for what in ("distances", "durations"):
            if getattr(self, what) is not None:
                parts[what] = self._matrix(
                    what, places, parts.get("node_numbers"), unit or ("minutes" if parts.get("clock") else None)
                )
        on_globe = any(place.lat is not None for place in places)
        if self.speed is not None:
            parts["speed"] = self.speed
        if parts.get("durations") is None and unit and (on_globe or parts.get("clock")):
            speed = DEFAULT_SPEED_KMH if parts.get("speed") is None else parts["speed"]
            how = (
                "distances are taken as"
                if parts.get("distances") is not None or not on_globe
                else "distances are great-circle"
            )
            self.note(
                f"Travel: {how} kilometres, driven at {speed:g} km/h (--speed); times are in {unit} (--time-unit)."
            )
            if unit != "minutes":
                parts["speed"] = speed * MINUTES_IN[unit]

    def _matrix(self, what: str, places: list[Any], numbers: Any, unit: str | None) -> np.ndarray:
        """A bare matrix is in the order of the input's rows, and the problem wants the depots first."""
        rows = np.argsort(numbers) if numbers is not None and len(numbers) == len(places) else np.arange(len(places))
        ids, given, is_osrm = [places[row].id for row in rows], getattr(self, what), False
        if isinstance(given, str | os.PathLike | Source):
            matrix, is_osrm = read_matrix(self._open(given), what, ids, _MARKS[self.decimal])
        else:
            matrix = as_matrix(what, given, ids)
        if (np.diff(rows) != 1).any():
            matrix = matrix[np.ix_(np.argsort(rows), np.argsort(rows))]
        if what == "distances":
            if is_osrm:
                self.note("Distances: OSRM's metres are used as kilometres, divided by 1,000.")
            return matrix / 1000 if is_osrm else matrix
        own_unit = "seconds" if is_osrm else self.duration_unit or unit
        if unit and own_unit:
            self.note(
                f"Durations: the matrix is in {own_unit} (--duration-unit), and other times in {unit} (--time-unit)."
            )
        return (
            matrix
            if not unit or not own_unit or own_unit == unit
            else matrix / (MINUTES_IN[unit] / MINUTES_IN[own_unit])
        )
