"""A problem in tables: their setup is guessed, they are read by it, and what they hold is reviewed."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain

from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.findings import ColumnReport, TableReport
from vrptw_plugin.io.options import DECIMAL_MARKS, OpenQuestionsError, ReadOptions
from vrptw_plugin.io.roads.travel import matrix_labels
from vrptw_plugin.io.setup import CARRY, DEPOTS, NOTE, OPEN, STOPS, UNUSED, VEHICLES, Setup
from vrptw_plugin.io.sheets.cells.contents import CellKind
from vrptw_plugin.io.sheets.guessing.doubts import axes_in, doubt_values
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.guessing.guesser import Guesser
from vrptw_plugin.io.sheets.guessing.opening import rule_table
from vrptw_plugin.io.sheets.reading.problem import ProblemTables
from vrptw_plugin.io.sheets.reading.roles import AXES
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline
from vrptw_plugin.io.words.units import TIME_SYMBOLS
from vrptw_plugin.model.fields import Unit
from vrptw_plugin.model.units import Clock, epoch_clock, zone_named


def read_spreadsheet(options: ReadOptions) -> tuple[Draft, ReadOptions]:
    """Also returns the options with their setup completed, which may now have a matrix from another sheet."""
    reading = _Reading(options)
    try:
        guesser = reading.guesser
        guesser.choose_sheets(with_stops=True)

        def labels(places: int) -> set[str]:
            return matrix_labels(guesser.options, places)

        if guesser.can_be_read:
            guesser.guess_problem(labels)
        is_on_globe = guesser.can_be_read and axes_in(guesser.guesses[STOPS]) == AXES[0]
        return reading.read(is_on_globe, lambda tables: tables.read_problem(labels))
    finally:
        reading.record_findings()


def with_fleet_options(draft: Draft, options: ReadOptions) -> tuple[Draft, ReadOptions]:
    """Adds --fleet and the rules for every vehicle to a problem in another format."""
    reading = _Reading(options)
    try:
        reading.guesser.choose_sheets(with_stops=False)
        reading.guesser.guess_fleet_for(draft)
        return reading.read(draft.is_on_globe, lambda tables: tables.add_fleet_to(draft), _clock_of(draft, options))
    finally:
        reading.record_findings()


def _clock_of(draft: Draft, options: ReadOptions) -> Clock | None:
    windows = [(place.ready, place.due) for place in draft.places]
    windows += [window for stop in draft.stops for window in stop.windows]
    windows += [(vehicle.shift_start, vehicle.shift_end) for vehicle in draft.vehicles or ()]
    return draft.clock or epoch_clock(chain.from_iterable(windows), zone_named(options.time_zone or draft.time_zone))


class _Reading:
    def __init__(self, options: ReadOptions) -> None:
        self.guesser = Guesser(options)
        self._tables: ProblemTables | None = None

    def read(
        self, is_on_globe: bool, make_draft: Callable[[ProblemTables], Draft], base: Clock | None = None
    ) -> tuple[Draft, ReadOptions]:
        guesser, options = self.guesser, self.guesser.options
        if not guesser.can_be_read:
            raise OpenQuestionsError
        rules = rule_table(options.vehicle_rules, DECIMAL_MARKS[options.decimal]) if options.vehicle_rules else None
        sheets = {holds: guess.sheet for holds, guess in guesser.guesses.items()}
        self._tables = ProblemTables(sheets, rules, options, base)
        doubt_values(guesser.guesses, self._tables, is_on_globe, options)
        draft = make_draft(self._tables)
        if not guesser.is_whole:
            raise OpenQuestionsError
        for holds, table in self._tables.tables.items():
            for text in _notes_on(guesser.guesses[holds], table):
                options.note(text)
        if rules and rules.remarks:
            options.note(f"Options: {'; '.join(rules.remarks)}.")
        return draft, options

    def record_findings(self) -> None:
        """Passes on what was found. That matters most when reading has failed."""
        options, tables = self.guesser.options, self._tables
        stored = dict(options.tables)
        for holds, guess in self.guesser.guesses.items():
            table = tables.tables[holds] if tables else None
            options.findings.tables.append(_table_report(guess, table, tables.timeline if tables else None))
            stored[holds] = replace(stored[holds], columns=guess.columns_to_store())
            options.findings.suggested_roles[holds] = guess.sheet.suggested_roles
            for question in guess.sheet.questions:
                options.ask(question.text)
            for warning in guess.sheet.warnings:
                options.warn(warning.text)
        if tables and tables.rules:
            for question in tables.rules.sheet.questions:
                options.ask(question.text)
        given = options.findings.setup.options if options.findings.setup else {}
        stops = self.guesser.guesses.get(STOPS)
        # In another file, the row with a guessed depot's number may be an order.
        is_by_number = stops is not None and "id" not in stops.roles and DEPOTS not in stored
        options.findings.setup = Setup(stored, given if is_by_number else {**given, "depot": options.depots})


def _unit(guess: Guess, column: int, role: str, table: Table, timeline: Timeline) -> str | None:
    quantity, stated = table.known.quantity(role), guess.units.get(column)
    if role.rpartition("_")[2] in ("lat", "lon", "position"):
        return "degrees"
    if quantity is Unit.MONEY_PER_TIME:
        return stated or f"per {TIME_SYMBOLS[timeline.unit_of(table, role)]}"
    if quantity in (Unit.MOMENT, Unit.TIME):
        is_plain = guess.content(column).kind & (CellKind.NUMBER | CellKind.EMPTY)
        if quantity is Unit.MOMENT and timeline.clock and not (is_plain and table.time_unit(role)):
            return "clock time"
        return stated or TIME_SYMBOLS[timeline.unit_of(table, role)] if is_plain else "as written"
    unit = table.unit(role) or table.wanted_units.get(role)
    return unit and ("per " if quantity is Unit.MONEY_PER_DISTANCE else "") + unit.symbol


def _table_report(guess: Guess, table: Table | None, timeline: Timeline | None) -> TableReport:
    sheet, columns = guess.sheet, []
    doubts = {at: doubt.text for doubt in (*sheet.warnings, *sheet.questions) for at in doubt.columns}
    doubts |= sheet.open_columns
    for column, name in enumerate(sheet.names):
        role, sample = guess.role_of(column), list(dict.fromkeys(guess.content(column).texts))[:3]
        role = None if role in UNUSED else role
        unit = _unit(guess, column, role, table, timeline) if role and table and timeline else guess.units.get(column)
        if sheet.headers[column] or sample:
            columns.append(ColumnReport(name, role, unit, sample, doubts.get(column)))
    return TableReport(sheet.grid.name, "fleet" if guess.holds == VEHICLES else guess.holds, len(sheet.lines), columns)


def _notes_on(guess: Guess, table: Table) -> list[str]:
    """Returns the notes on a table. The columns that drivers do not see get one of their own, which the page omits."""
    sheet, used, shown, carried = guess.sheet, [], [], []
    for column, name in enumerate(sheet.names):
        role = guess.settled_role(column)
        if role not in UNUSED:
            used.append(name if name == role else f"{role} = {name!r}")
        elif role == NOTE and sheet.headers[column]:
            shown.append(repr(name))
        elif role in (CARRY, OPEN) and sheet.headers[column]:
            carried.append(repr(name))
    parts, more = [f"columns {', '.join(used)}"], []
    if guess.holds == VEHICLES:
        if shown or carried:
            parts.append(f"ignored: {', '.join([*shown, *carried])}")
    else:
        if shown:
            parts.append(f"shown to the driver: {', '.join(shown)}")
        if carried:
            remedy = "--column note=NAME shows one to the driver"
            more.append(f"{sheet.grid.name}: ignored, but kept in the output's tables: {', '.join(carried)}; {remedy}.")
    if table.decimal_mark == ",":
        parts.append("decimal commas")
    return [f"{sheet.grid.name}: {'; '.join([*parts, *sheet.remarks, *table.remarks])}.", *more]
