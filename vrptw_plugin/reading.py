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
    TableTimeUnit,
    TimeUnit,
)
from vrptw_plugin.io.setup import DEPOTS, STOPS
from vrptw_plugin.io.sheets.tables.files import is_frame
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.entities import Balance, Vehicle
from vrptw_plugin.model.fields import Amounts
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
) -> Problem:
    """Reads Solomon, Li and Lim, Cordeau, VRPLIB, JSON (VROOM's too), CSV, xlsx or a setup, or a DataFrame.

    `source` may also be an open stream, or a dict that holds what a JSON file would.
    The path "-" is standard input. The keywords are the command line's options, which `docs/your-data.md` explains.
    `fleet` and `join` are paths or tables; `distances` and `durations` are paths or arrays, in a `Profile` too.
    `vehicle_rules` has cells for every vehicle, by their column in a fleet's table. `osrm` is the address of an OSRM
    server, which gets the positions; or several, by profile or as "NAME=URL". `setup` is the path of a setup file, to
    which the other keywords are edits. `on_note` gets sentences on how the input was understood. `time_zone` is a
    name such as "America/New_York", in which times that count from 1970 are shown. `like` is the path of a
    plan, whose speed, margin and options for vehicles hold where no others are given.

    Where the input has two readings that give different plans, one `InputError` lists every such question. What is
    unused but cannot make the plan wrong is an `InputWarning`, or with `strict` an error.
    """
    keywords = {
        name: value for name, value in locals().items() if name not in ("source", "on_note") and _is_given(value)
    }
    findings = on_note if isinstance(on_note, Findings) else Findings(on_note)
    options = read_options(source, keywords, findings)
    try:
        with collector_paused():
            problem = _read(options)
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
