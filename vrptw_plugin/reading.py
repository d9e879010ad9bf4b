"""`read`: tells the format from the content, and puts the problem together from its files and options."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError, InputWarning
from vrptw_plugin.first_use import collector_paused
from vrptw_plugin.io.completing import complete
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.formats.cordeau import looks_like_cordeau, read_cordeau
from vrptw_plugin.io.formats.dimacs_split import looks_like_dimacs_split, read_dimacs_split
from vrptw_plugin.io.formats.json_problem import read_json_problem
from vrptw_plugin.io.formats.li_lim import looks_like_li_lim, read_li_lim
from vrptw_plugin.io.formats.solomon import looks_like_solomon, read_solomon
from vrptw_plugin.io.formats.vrplib import looks_like_vrplib, read_vrplib
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.keywords import read_options
from vrptw_plugin.io.options import (
    DateOrder,
    DecimalMark,
    DistanceUnit,
    HiddenRows,
    OpenQuestionsError,
    ReadOptions,
    SplitOrders,
    TableTimeUnit,
    TimeUnit,
)
from vrptw_plugin.io.setup import DEPOTS, STOPS
from vrptw_plugin.io.sheets.cells.files import is_frame
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.fields import Amounts
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import Depart
from vrptw_plugin.model.travel import Profile, Rounding
from vrptw_plugin.preferring import with_preferences

# Tried in this order, after JSON. What is none of them is a table.
_TEXT_FORMATS = (
    (looks_like_vrplib, read_vrplib),
    (looks_like_dimacs_split, read_dimacs_split),
    (looks_like_li_lim, read_li_lim),
    (looks_like_cordeau, read_cordeau),
    (looks_like_solomon, read_solomon),
)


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
    columns: Mapping[str, str | Sequence[str]] | None = None,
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
    setup: Any = None,
    join: Any = None,
    fleet_sheet: str | None = None,
    depot_sheet: str | None = None,
    distances_sheet: str | None = None,
    durations_sheet: str | None = None,
    ignore_sheet: str | Sequence[str] = (),
    hidden_rows: HiddenRows | None = None,
    units: Mapping[str, str] | None = None,
    time_zone: str | None = None,
    like: Any = None,
    traffic: Any = None,
    days: Any = None,
    split: SplitOrders | None = None,
    incompatible: Sequence[str | Sequence[str]] = (),
    prefer: Any = None,
    preference_cost: float | None = None,
) -> Problem:
    """Reads a problem, and tells its format from its content.

    The formats are CSV, xlsx, a setup, our own JSON, VROOM's JSON, VRPLIB, Solomon, Li and Lim, Cordeau, and that of
    the DIMACS challenge on split deliveries. A keyword that is not given leaves the matter to the setup, to the file,
    or to what its headers and cells suggest.

    Args:
        source: A path, "-" for standard input, an open stream, a pandas or Polars DataFrame of stops, or a dict that
            holds what a JSON file would.
        vehicles: The number of identical vehicles, or a list of `Vehicle`s to replace the file's own. If nothing gives
            a number, there is one for each stop, up to 20,000.
        capacity: What each vehicle carries, in the unit of the stops' loads, or as text with a unit, such as "1.2t".
            For several loads, it is a dict by their names.
        fleet: A table of vehicles, as a path or a DataFrame. It cannot be combined with `vehicles` or `capacity`.
        depot: For a table of stops, one or several depots. Each is a row's id, a position as "LAT,LON" or "X,Y", a
            label of the matrix, or the path of a table of depots. By default they are found among the rows.
        distances: A matrix of distances: an array, or the path of a CSV, xlsx or .npy file or of a saved OSRM table
            reply. A row is an origin. By default, distances follow from the coordinates.
        durations: A matrix of travel times, in the same forms. By default, they are the distances over the speed.
        speed: In km/h if the problem has lat and lon or clock times. The default is then 30, or 40 with a matrix of
            distances or a JSON problem. Otherwise it is in units of distance per unit of time, and 1 by default.
        rounding: How each arc is rounded: "exact" for not at all, "dimacs" down to one decimal, or "round" to a
            whole number. The default is the file's own, or else "exact".
        columns: For each role, the header of its column, as in `{"due": "Termin"}`. A role that several columns may
            have, such as "note", takes a list.
        sheet: The workbook's sheet that holds the stops. By default it is the one that looks most like stops.
        decimal: The decimal mark, "point" or "comma". It is needed only where the cells leave that open.
        date_order: Whether 03/04/2026 is "dmy" or "mdy". It is needed only where the cells leave that open.
        time_unit: The unit of times that are plain numbers: "seconds", "minutes", "hours", or "hhmm" for 0830. In a
            table, the default is the unit in a header, or else minutes, or seconds if a time is past 10,080.
        duration_unit: The unit of the `durations`: "seconds", "minutes" or "hours". The default is the one in the
            matrix's header, or else that of the other times.
        encoding: The encoding of the text files, such as "cp1250". By default, UTF-8, UTF-16 and cp1252 are detected.
        vehicle_rules: Rules for every vehicle, as the cells of a fleet's table by their headers, as in
            `{"cost_per_hour": 25, "break": "12:00-13:30 30min"}`.
        profiles: By name, the matrices for the vehicles that have that profile. Each may be an array or a path.
        balance: A price on the largest route's duration, distance, stops or load. The default is the file's, or none.
        depart: Whether vehicles leave "late" or "early" where that costs the same. The default is the file's, or
            "late".
        margin: Plans as if the windows closed this much sooner. It is a number in the problem's unit of time, or text
            such as "10min". The default is the file's, or 0.
        on_note: Is called with each sentence on how the input was understood. `Problem.notes` has them too.
        distance_unit: The unit of the `distances`, or of x and y: "km", "m" or "mi". The default is the one in a
            header.
        ignore: The headers of columns that play no part in the plan, and are in no output.
        skip: By header, the cells whose rows are left out, as in `{"status": ["on hold"]}`.
        strict: Whether a warning is an error. It is False by default.
        osrm: The address of an OSRM server, which is sent the positions and gives the travel by road. For several, it
            is a dict by profile, or a list of texts "PROFILE=URL". By default no server is asked.
        setup: The path of a setup file, which says what each table and column is. The other keywords override it.
        join: One or several tables, as paths or DataFrames, such as a list of customers. Each stop gains the columns
            of the row that it refers to.
        fleet_sheet: The sheet that holds the vehicles, in `fleet` or else in the stops' workbook. By default, this
            sheet and the next three are found by their names and contents.
        depot_sheet: The sheet that holds the depots.
        distances_sheet: The sheet that holds the matrix of distances.
        durations_sheet: The sheet that holds the matrix of travel times.
        ignore_sheet: The sheets of the stops' workbook that play no part.
        hidden_rows: Whether to "read" or to "skip" a workbook's hidden rows. Without it, a hidden row is an error.
        units: By header, the unit of a column, as in `{"Weight": "lb"}`. It overrides the one in the header.
        time_zone: The zone in which times that count from 1970 are shown, such as "America/New_York". The default is
            the file's, or UTC.
        like: The path of a stored plan. The options with which that was made, such as its speed, its margin and its
            rules for vehicles, hold wherever no others are given.
        traffic: Factors on the speed over the day, as text such as "07:00-09:00=0.7,16:00-18:00=0.75", as the path of a
            table with the columns from, to and speed, or as a `Traffic`. The default is the file's, or none.
        days: The first and the last of several days, as two dates or as "2027-01-04..2027-01-08". Each vehicle and all
            hours without a date repeat on each. By default, those that the tables' dates call for, or one.
        split: Which orders may be delivered in several visits: "yes" for all, "oversize" for those that fit no vehicle,
            or "no". By default, those for which the file says so.
        incompatible: Lists of categories that never travel on one trip, each as a list or as text such as "food,acid".
            In a table, the column that has those words holds the categories. Capitals make no difference.
        prefer: An earlier `Plan`, or its path. Each stop that it serves prefers the vehicle that it had there.
        preference_cost: The price of another vehicle, for each stop that prefers one and has no price of its own. By
            default it is a quarter of the cost of driving from the depot to an average stop.

    Returns:
        The problem, with what reading found in its `notes` and `warnings`.

    Raises:
        InputError: If a file or a keyword is wrong, or if the input has two readings that give different plans. One
            error lists all such questions, with the options that settle them.

    Warns:
        InputWarning: For a column or a sheet that is not used, and may hold a rule.
    """
    keywords = {
        name: value for name, value in locals().items() if name not in ("source", "on_note") and _is_given(value)
    }
    findings = on_note if isinstance(on_note, Findings) else Findings(on_note)
    options = read_options(source, keywords, findings)
    try:
        with collector_paused():
            problem = with_preferences(_read(options), options)
    except InputError as error:
        if not findings.questions:
            raise
        faults = [] if isinstance(error, OpenQuestionsError) else [str(error)]
        raise InputError("\n".join([*findings.questions, *faults])) from None
    if findings.questions:
        raise InputError("\n".join(findings.questions))
    if options.strict and problem.warnings:
        raise InputError("\n".join([*problem.warnings, "With --strict, a warning is an error."]))
    if findings is not on_note:  # The command line shows them itself.
        for text in problem.warnings:
            warnings.warn(text, InputWarning, stacklevel=2)
    return problem


def _is_given(value: object) -> bool:
    if isinstance(value, tuple | dict):
        return bool(value)
    return value is not None and value is not False


def _read(options: ReadOptions) -> Problem:
    # The readers of tables, matrices and VROOM's input are imported when needed, to keep other starts short.
    file = options.tables[STOPS].file
    source = None if is_frame(file) else options.open(file)
    if source is None or source.is_workbook or (draft := _text_draft(source, options)) is None:
        from vrptw_plugin.io.formats.spreadsheet import read_spreadsheet

        draft, options = read_spreadsheet(options)
        if source is None:
            return complete("the DataFrame", draft, options)
        return complete(source.name, replace(draft, name=source.stem), options)
    if options.depots or DEPOTS in options.tables:
        raise source.error("names its own depots; --depot is for tables")
    if options.tables[STOPS].joins or options.tables[STOPS].columns:
        raise source.error("is no table, so it has no columns to join or to name")
    for text in draft.warnings:
        options.warn(text)
    if draft.fleet_question and options.fleet is None and not isinstance(options.vehicles, Sequence):
        options.ask(draft.fleet_question)
    edits = (options.vehicle_rules, options.capacities, options.columns, options.skip, options.units)
    if options.fleet is not None or any(edits):
        from vrptw_plugin.io.formats.spreadsheet import with_fleet_options

        draft, options = with_fleet_options(draft, options)
    return complete(source.name, draft, options)


def _text_draft(source: Source, options: ReadOptions) -> Draft | None:
    if not looks_like_json(source):
        return next((read_text(source) for is_its_own, read_text in _TEXT_FORMATS if is_its_own(source)), None)
    from vrptw_plugin.vroom.input.files import read_vroom_problem
    from vrptw_plugin.vroom.input.parsing import is_vroom_request

    if is_vroom_request(document := read_object(source)):
        return read_vroom_problem(source, document, options)
    return read_json_problem(source, document)
