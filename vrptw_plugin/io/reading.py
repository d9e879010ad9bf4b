"""`read`: tells the format from the content, and puts the problem together from its files and options."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError, InputWarning
from vrptw_plugin.io.draft import Draft, in_distance_unit
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.formats.cordeau import looks_like_cordeau, read_cordeau
from vrptw_plugin.io.formats.json_problem import read_json_problem
from vrptw_plugin.io.formats.li_lim import looks_like_li_lim, read_li_lim
from vrptw_plugin.io.formats.solomon import looks_like_solomon, read_solomon
from vrptw_plugin.io.formats.vrplib import looks_like_vrplib, read_vrplib
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.options import (
    DECIMAL_MARKS,
    DateOrder,
    DecimalMark,
    DistanceUnit,
    ReadOptions,
    TableTimeUnit,
    TimeUnit,
)
from vrptw_plugin.io.roads.pace import settle_distance_unit, settle_speed
from vrptw_plugin.io.tables.grid import Grid, frame_grid, is_frame, read_grids
from vrptw_plugin.io.tables.numbers import BadValue, parse_number
from vrptw_plugin.io.tables.times import MINUTES_IN, parse_length
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.words.units import Unit, split_amount
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.fields import UNNAMED_MEASURE, Amounts, checked_number, named_amounts
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.task import Depart
from vrptw_plugin.model.travel import Profile, Rounding

# Tried in this order, after JSON. What is none of them is a table.
_TEXT_FORMATS = (
    (looks_like_vrplib, read_vrplib),
    (looks_like_li_lim, read_li_lim),
    (looks_like_cordeau, read_cordeau),
    (looks_like_solomon, read_solomon),
)
_MOST_UNCOUNTED_VEHICLES = 20_000


def read(
    source: Any,
    *,
    vehicles: int | Sequence[Vehicle] | None = None,
    capacity: Amounts | str | Mapping[str, str] | None = None,
    fleet: Any = None,
    depot: str | Sequence[str] | None = None,
    distances: Any = None,
    durations: Any = None,
    speed: float | None = None,
    rounding: Rounding | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
    time_unit: TableTimeUnit | None = None,
    duration_unit: TimeUnit | None = None,
    encoding: str | None = None,
    vehicle_rules: Mapping[str, Any] | None = None,
    profiles: Mapping[str, Profile] | None = None,
    balance: Balance | None = None,
    depart: Depart | None = None,
    margin: float | str | None = None,
    on_note: Callable[[str], None] | None = None,
    distance_unit: DistanceUnit | None = None,
    ignore: str | Sequence[str] = (),
    skip: Mapping[str, str | Sequence[str]] | None = None,
    strict: bool = False,
    osrm: str | Sequence[str] | Mapping[str | None, str] | None = None,
) -> Problem:
    """Reads Solomon, Li and Lim, Cordeau, VRPLIB, JSON (VROOM's too), CSV or xlsx from a path, or a DataFrame.

    The path "-" is standard input. The keywords are the command line's options, which `docs/your-data.md` explains.
    `fleet` is a path or a table; `distances` and `durations` are paths or arrays, in a `Profile` too. `vehicle_rules`
    has cells for every vehicle, by their column in a fleet's table. `on_note` gets sentences on how the input was
    understood. What may be wrong, or may be a rule that is not used, is an `InputWarning`; with `strict`, an error.
    `osrm` is the address of an OSRM server, which gets the positions; or several, by profile or as "NAME=URL".
    """
    if not isinstance(skip or {}, Mapping):
        raise InputError('skip must map columns to values, as in {"status": ["cancelled"]}')
    findings = on_note if isinstance(on_note, Findings) else Findings(on_note)
    options = ReadOptions(
        vehicles=vehicles, capacities=_capacities(capacity, decimal), fleet=fleet, depots=_texts(depot),
        distances=distances, durations=durations, speed=speed, rounding=rounding, columns=columns or {}, sheet=sheet,
        decimal=decimal, date_order=date_order, time_unit=time_unit, duration_unit=duration_unit, encoding=encoding,
        vehicle_rules=vehicle_rules or {}, profiles=profiles or {}, balance=balance, depart=depart, margin=margin,
        distance_unit=distance_unit, ignore=_texts(ignore), findings=findings, osrm=_servers(osrm),
        skip={str(name): _texts(values) for name, values in (skip or {}).items()},
    )  # fmt: skip
    if is_frame(source):
        problem = _complete("the DataFrame", _table_draft([frame_grid(source)], options), options)
    else:
        file = options.open(source)
        problem = _complete(file.name, _draft(file, options), options)
    if strict and problem.warnings:
        raise InputError("\n".join([*problem.warnings, "With --strict, a warning is an error."]))
    for text in problem.warnings if findings is not on_note else ():
        warnings.warn(text, InputWarning, stacklevel=2)
    return problem


def _texts(given: Any) -> list[str]:
    return (
        [] if given is None else [str(each) for each in (given if isinstance(given, list | tuple | set) else [given])]
    )


def _servers(given: Any) -> dict[str | None, str]:
    if isinstance(given, Mapping):
        return {None if name is None else str(name): str(url) for name, url in given.items()}
    servers: dict[str | None, str] = {}
    for text in _texts(given):
        named = re.fullmatch(r"([^=:/]+)=(.*)", text)
        profile, url = (named[1].strip(), named[2]) if named else (None, text)
        if servers.setdefault(profile, url) != url:
            raise InputError("--osrm names two servers for the same vehicles; give the others as NAME=URL")
    return servers


def _capacities(given: Any, decimal: DecimalMark | None) -> dict[str, tuple[float, Unit | None]]:
    """Text may have a unit, as in "1.2t"."""
    amounts: dict[str, Any] = dict(named_amounts(given))
    capacities: dict[str, tuple[Any, Unit | None]] = {}
    for name, amount in amounts.items():
        text, unit = split_amount(amount.strip()) if isinstance(amount, str) else (None, None)
        if unit and unit.dimension not in ("weight", "volume"):
            raise InputError(f"--capacity: {amount!r} is a {unit.dimension}; give a weight, a volume or a plain number")
        try:
            capacities[name] = amount if text is None else parse_number(text, DECIMAL_MARKS.get(decimal)), unit
        except BadValue as error:
            raise InputError(f"--capacity: {error}") from None
    return capacities


def _table_draft(grids: list[Grid], options: ReadOptions) -> Draft:
    # The readers of tables, matrices and VROOM's input are imported when needed, to keep other starts short.
    from vrptw_plugin.io.formats.spreadsheet import read_spreadsheet
    from vrptw_plugin.io.roads.travel import matrix_labels

    return read_spreadsheet(grids, options, lambda places: matrix_labels(options, places))


def _text_draft(source: Source, options: ReadOptions) -> Draft | None:
    if not looks_like_json(source):
        return next((read_text(source) for is_its_own, read_text in _TEXT_FORMATS if is_its_own(source)), None)
    from vrptw_plugin.io.formats.vroom.files import read_vroom_problem
    from vrptw_plugin.io.formats.vroom.parsing import is_vroom_request

    if is_vroom_request(document := read_object(source)):
        return read_vroom_problem(source, document, options)
    return read_json_problem(source, document)


def _draft(source: Source, options: ReadOptions) -> Draft:
    if source.is_workbook or (draft := _text_draft(source, options)) is None:
        from vrptw_plugin.io.tables.sheets import doubt_workbook

        draft = replace(_table_draft(read_grids(source), options), name=source.stem)
        for book in dict.fromkeys(each.name for each in (source, *options.opened.values()) if each.is_workbook):
            doubt_workbook(options.opened.get(book, source), draft.units.values(), options)
        return draft
    if options.depots:
        raise InputError(f"{source.name}: names its own depots; --depot is for tables")
    for text in draft.warnings:
        options.warn(text)
    if options.fleet is None and not (options.vehicle_rules or options.capacities or options.columns or options.skip):
        return draft
    from vrptw_plugin.io.formats.spreadsheet import with_fleet_options

    return with_fleet_options(draft, options)


def _complete(name: str, draft: Draft, options: ReadOptions) -> Problem:
    is_uncounted = draft.vehicles is None and options.vehicles is None and draft.fleet_size is None
    draft.vehicles = _vehicles(name, draft, options)
    if options.has_matrices:
        from vrptw_plugin.io.roads.travel import add_matrices

        add_matrices(draft, options)
    if options.osrm and not draft.has_roads:
        from vrptw_plugin.io.roads.from_server import add_roads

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
    _add_reload_times(draft, {depot for vehicle in draft.vehicles for depot in vehicle.reload_at})
    if not any(vehicle.reload_at for vehicle in draft.vehicles) and any(
        1 < v.max_trips < math.inf for v in draft.vehicles
    ):
        options.note("max_trips is given without reload_at, so each vehicle makes one trip; add --reload-at yes.")
    draft.rounding, draft.depart = options.rounding or draft.rounding, options.depart or draft.depart
    draft.balance = options.balance or draft.balance
    draft.margin = (
        draft.margin if options.margin is None else _margin(options, draft.time_unit or options.plain_time_unit)
    )
    for guessed in (source for source in options.opened.values() if source.guessed_encoding):
        options.note(
            f"{guessed.name} is not Unicode and was read as {guessed.guessed_encoding}; if names look wrong, "
            "give --encoding."
        )
    draft.notes, draft.warnings = options.findings.notes, options.findings.warnings
    try:
        return draft.problem()
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _add_reload_times(draft: Draft, used: set[str]) -> None:
    times = {name: time for name, time in draft.reload_times.items() if name in used}
    draft.depots = [replace(depot, service=times.get(depot.id, depot.service)) for depot in draft.depots]


def _margin(options: ReadOptions, unit: str | None) -> float:
    """A plain number is in the problem's own unit, as for `Problem`."""
    given: Any = options.margin
    if not isinstance(given, str):
        return checked_number("problem", "margin", given)
    if (minutes := parse_length(given.strip())) is not None:
        return minutes / MINUTES_IN[unit or "minutes"]
    try:
        return parse_number(given, DECIMAL_MARKS[options.decimal]) or 0.0
    except BadValue as error:
        raise InputError(f"--margin: {error}") from None


def _vehicles(name: str, draft: Draft, options: ReadOptions) -> Sequence[Vehicle]:
    """The file's own fleet, changed by --vehicles and --capacity."""
    if isinstance(options.vehicles, Sequence):
        return options.vehicles
    count, capacity = options.vehicles, draft.given_capacity or None
    if draft.vehicles is None:
        count = draft.fleet_size if count is None else count
        return [_one_kind(name, draft, count, draft.capacity if capacity is None else capacity, options.note)]
    if count is not None and len(draft.vehicles) != 1:
        raise InputError(f"{name}: lists its vehicles one by one, so --vehicles cannot change their number")
    vehicles = draft.vehicles if count is None else [replace(draft.vehicles[0], count=count)]
    return vehicles if capacity is None else [replace(vehicle, capacity=capacity) for vehicle in vehicles]


def _one_kind(
    name: str, draft: Draft, count: int | None, capacity: Amounts | None, note: Callable[[str], None]
) -> Vehicle:
    measures, given = draft.loads_in_use, named_amounts(capacity)
    if measures - given.keys() and not (len(measures) == 1 and UNNAMED_MEASURE in given):
        by_measure = " ".join(f"--capacity {measure}=N" for measure in sorted(measures))
        flags = by_measure if len(measures) > 1 else "--capacity N"
        raise InputError(f"{name}: the stops have demands, but no capacity is given; add {flags}, or --fleet FILE")
    if count is None:
        count = min(max(len(draft.stops), 1), _MOST_UNCOUNTED_VEHICLES)
        note("No --vehicles was given, so as many are used as pay.")
    if len(draft.depots) > 1:
        note(f"All vehicles start at {draft.depots[0].id!r}; give --fleet to use the other depots.")
    return Vehicle(count=count, capacity=capacity)
