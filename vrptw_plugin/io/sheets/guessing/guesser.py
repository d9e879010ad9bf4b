"""Completing the setup of a problem's tables. Every role that the user has not given is assigned from here."""

from collections.abc import Collection
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.setup import DEPOTS, DURATIONS, STOPS, VEHICLES, ColumnSetup, Join, TableSetup
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.guessing import headers
from vrptw_plugin.io.sheets.guessing.days import guess_days, has_dated_windows
from vrptw_plugin.io.sheets.guessing.doubts import ask_for_positions, axes_in
from vrptw_plugin.io.sheets.guessing.goods import guess_ends, guess_goods
from vrptw_plugin.io.sheets.guessing.guess import Guess, require_effects, require_known_roles, start_guess
from vrptw_plugin.io.sheets.guessing.ids import (
    UnmarkedDepot,
    depots_in_a_list,
    doubt_labels,
    doubt_repeated_rows,
    guess_id,
    guess_site,
    guess_vehicle_id,
)
from vrptw_plugin.io.sheets.guessing.joins import find_key, join, key_of
from vrptw_plugin.io.sheets.guessing.loads import Pairing, pair_with_a_problem, pair_with_stops
from vrptw_plugin.io.sheets.guessing.opening import open_sheet
from vrptw_plugin.io.sheets.guessing.sheets import SheetChoice
from vrptw_plugin.io.sheets.guessing.skills import guess_skills, guess_vehicles
from vrptw_plugin.io.sheets.guessing.statuses import settle_statuses
from vrptw_plugin.io.sheets.guessing.units import guess_unit_of_service, guess_units
from vrptw_plugin.io.sheets.guessing.unused.review import review_unused_columns
from vrptw_plugin.io.sheets.guessing.visit_rules import guess_visit_rules
from vrptw_plugin.io.sheets.reading.filtering import leave_out_by_looks, skip_rows
from vrptw_plugin.io.sheets.reading.fleet import OPEN_ENDS, SHIFT
from vrptw_plugin.io.sheets.reading.problem import open_table
from vrptw_plugin.io.sheets.reading.roles import AXES, ROLES
from vrptw_plugin.io.sheets.reading.stops import POINT, Labels
from vrptw_plugin.io.words.lexicon import Idea
from vrptw_plugin.io.words.rests import tells_of_a_rest
from vrptw_plugin.io.words.values import NO
from vrptw_plugin.model.problem import measures_of
from vrptw_plugin.model.rests import LAWS

_VOCABULARIES = {STOPS: headers.STOP_HEADERS, VEHICLES: headers.FLEET, DEPOTS: headers.DEPOT_HEADERS}
_ENDS = ("start", "end")


class Guesser:
    """`options` ends up with a complete setup. What was guessed stays in `guesses`, even after an error.

    While a question is open, the tables can be read for their other faults only if `can_be_read`, and made into a
    problem only if `is_whole`.
    """

    def __init__(self, options: ReadOptions) -> None:
        require_known_roles(options)
        self.options = options
        self.guesses: dict[str, Guess] = {}
        self.can_be_read = self.is_whole = True
        self._has_days = options.days is not None
        self._lists: list[tuple[Join, Sheet]] = []  # The tables that are joined to the stops.

    def choose_sheets(self, with_stops: bool) -> None:
        self._sheets = SheetChoice(self.options, with_stops)
        self.options = replace(self.options, tables=self._sheets.tables)
        self._sheets.review_the_others()
        self.can_be_read = self._sheets.are_settled

    def guess_problem(self, labels: Labels) -> None:
        """`labels` are those of the matrices."""
        stops = self._open(STOPS)
        guess_goods(stops)
        guess_site(stops)
        self._has_days |= has_dated_windows(stops)
        fleet = self._open_if_there(VEHICLES, {*stops.measures("demand"), *stops.measures("pickup")})
        self._find_depots_in_lists(fleet)
        if depots := self._open_if_there(DEPOTS):
            guess_id(depots, is_new=True)
        require_effects(self.guesses, self.options)
        has_places = True
        for guess in (stops, depots):
            if guess and axes_in(guess) is None and not self.options.has_matrices:
                has_places &= ask_for_positions(guess)
                self.can_be_read = False
        if fleet:
            guess_vehicle_id(fleet)
            _settle_fleet(fleet, axes_in(stops) == AXES[0], DURATIONS in self.options.tables, self.options)
        guess_id(stops, [*self.options.depots, *_homes_of(fleet)], labels, self.options.findings.is_for_a_setup)
        doubt_repeated_rows(stops)
        doubt_labels(stops, labels, self.options.depots)
        pairing = pair_with_stops(stops, fleet, self.options)
        guess_visit_rules(stops, fleet, self.options)
        if fleet:
            guess_vehicles(stops, fleet)
        guess_skills(stops, fleet)
        for guess in self.guesses.values():
            guess_units(guess)
        guess_unit_of_service(stops, self.options.time_unit)
        if has_places:  # Otherwise the depot may yet come with the positions.
            self._find_depot_rows(stops, fleet)
        self._finish(pairing)

    def guess_fleet_for(self, draft: Draft) -> None:
        """Guesses the table of vehicles beside a problem in another format."""
        measures = measures_of(draft.stops, draft.shipments)
        fleet = self._open_if_there(VEHICLES, set(measures))
        require_effects(self.guesses, self.options)
        if fleet:
            guess_vehicle_id(fleet)
            has_durations = self.options.durations is not None or draft.durations is not None
            _settle_fleet(fleet, draft.is_on_globe, has_durations, self.options)
            guess_units(fleet)
        self._finish(pair_with_a_problem(measures, draft.units, fleet, self.options))

    def _open_if_there(self, holds: str, loads: set[str] | None = None) -> Guess | None:
        return self._open(holds, loads) if holds in self._sheets.grids else None

    def _open(self, holds: str, loads: set[str] | None = None) -> Guess:
        """`loads` are the measures that the stops have."""
        options, table = self.options, self.options.tables[holds]
        vocabulary = replace(_VOCABULARIES[holds], loads=frozenset(loads)) if loads else _VOCABULARIES[holds]
        named = [*table.columns, *(name for _, name in options.columns)]
        sheet = open_sheet(self._sheets.grids[holds], vocabulary, named)
        self._leave_out(sheet)
        sheet.number_rows()
        leave_out_by_looks(sheet, options.hidden_rows)
        if table.joins:
            self._leave_out_cancelled(holds, sheet, table)
            self._set(holds, joins=[self._join(holds, sheet, each, named) for each in table.joins])
            self._leave_out(sheet)
        guess = self.guesses[holds] = start_guess(holds, sheet, options)
        if holds != DEPOTS:
            self._has_days = guess_days(guess, self._has_days)
        settle_statuses(guess, vocabulary)
        if holds == STOPS:
            guess_ends(guess)
        guess.match_headers(vocabulary)
        for role in [role for role in (*guess.roles, *guess.shared.values()) if not ROLES[holds].knows(role)]:
            for column in guess.columns_with(role) or [guess.roles[role]]:
                guess.release(column)
        return guess

    def _leave_out(self, sheet: Sheet) -> None:
        skip = self.options.skip
        skip_rows(sheet, {name: skip[name] for name in skip if not sheet.filtered & set(sheet.called(name))})

    def _leave_out_cancelled(self, holds: str, sheet: Sheet, table: TableSetup) -> None:
        """A cancelled order needs no match in a join."""
        own = {name: setup for name, setup in table.columns.items() if sheet.called(name)}
        options = replace(self.options, tables={holds: replace(table, columns=own)})
        settle_statuses(start_guess(holds, sheet, options), _VOCABULARIES[holds])

    def _join(self, holds: str, sheet: Sheet, given: Join, named: list[str]) -> Join:
        grid = self._sheets.grid_of_join(given, holds)
        other = open_sheet(grid, _VOCABULARIES[holds], [*named, *filter(None, [given.to or given.on])])
        leave_out_by_looks(other, "read")
        key = (given.on, given.to or given.on) if given.on else find_key(sheet, other)
        if key is None:
            doubt = f"no column plainly refers to the rows of {grid.name}"
            remedy = 'name the two columns in a setup (inspect --write-setup), as in on = "Customer", to = "Name"'
            raise InputError(f"{sheet.where(sheet.header_number)}: {doubt}; {remedy}")
        join(sheet, key[0], other, key[1])
        settled = Join(given.file, grid.sheet if grid.has_siblings else given.sheet, *key)
        if holds == STOPS:
            self._lists.append((settled, other))
        return settled

    def _set(self, holds: str, **changes: object) -> None:
        tables = {**self.options.tables, holds: replace(self.options.tables[holds], **changes)}  # type: ignore[arg-type]
        self.options = replace(self.options, tables=tables)

    def _find_depots_in_lists(self, fleet: Guess | None) -> None:
        """A list of customers may have the depot too, though no order refers to it."""
        options, stops = self.options, self.guesses[STOPS].sheet
        wanted = [*options.depots, *_homes_of(fleet)]
        if DEPOTS in options.tables:
            return
        for each, other in self._lists:
            used, to = set(map(key_of, stops.columns[stops.called(str(each.on))[0]])), str(each.to)
            if found := depots_in_a_list(other, other.called(to)[0], used, wanted):
                file = options.tables[STOPS].file if each.file is None else each.file
                table = TableSetup(file, each.sheet, columns={to: ColumnSetup("id")})
                depots = options.depots if wanted else found
                self.options = replace(options, tables={**options.tables, DEPOTS: table}, depots=depots)
                self._sheets.grids[DEPOTS] = other.grid
                return

    def _find_depot_rows(self, stops: Guess, fleet: Guess | None) -> None:
        options = self.options
        if options.depots:
            return
        rows = UnmarkedDepot(stops, open_table(STOPS, stops.sheet, TableSetup(None, columns=stops.columns()), options))
        if rows.is_marked():
            return
        if DEPOTS in options.tables:
            found = rows.called_depots()
        elif found := rows.named(_homes_of(fleet)):
            stops.sheet.remarks.append("the depots are the rows that the fleet names")
        elif not (found := rows.find()) and not _has_own_starts(fleet):
            rows.ask(self._sheets.may_hold_depots(), options.has_matrices)
            self.is_whole = False
        self.options = replace(options, depots=found)

    def _finish(self, pairing: Pairing) -> None:
        self.is_whole &= pairing.is_whole
        self.options = replace(self.options, capacities=pairing.given_capacities())
        review_unused_columns(self.guesses, pairing.spare_capacities)
        for holds, guess in self.guesses.items():
            self._set(holds, columns=guess.columns())


def _homes_of(fleet: Guess | None) -> list[str]:
    """Returns the depots that it names."""
    if fleet is None:
        return []
    return [name for end in _ENDS for name in fleet.texts_of(end) if name]


def _has_own_starts(fleet: Guess | None) -> bool:
    if fleet is None:
        return False
    return any(all("" not in fleet.texts_of(f"start_{axis}") for axis in axes) for axes in AXES)


def _settle_fleet(fleet: Guess, is_on_globe: bool, has_durations: bool, options: ReadOptions) -> None:
    if fleet.roles.keys() & set(SHIFT):
        fleet.drop("shift")
    for end in _ENDS:
        for axes in AXES:
            roles = [f"{end}_{axis}" for axis in axes]
            if not set(roles) <= fleet.roles.keys() or is_on_globe != (axes == AXES[0]):
                for role in roles:
                    fleet.drop(role)
    _find_rests(fleet)
    _name_the_depot(fleet, options.depots)
    _settle_speed(fleet, has_durations, options)


def _find_rests(fleet: Guess) -> None:
    """Cells such as "45min after 4.5h" speak for themselves, under any header but that of a remark."""
    for column in fleet.free_columns:
        texts = [text for text in fleet.distinct(column) if text.casefold() not in NO]
        is_about_hours = fleet.phrase(column).has(Idea.DRIVING | Idea.BREAK | Idea.TIME | Idea.DURATION)
        are_rests = (tells_of_a_rest(text) or (is_about_hours and text.casefold() in LAWS) for text in texts)
        if texts and all(are_rests) and not fleet.phrase(column).has(Idea.REMARK):
            fleet.assign(
                column,
                next(role for role in ("rests", *(f"rests_{n}" for n in range(2, 999))) if role not in fleet.roles),
            )


def _name_the_depot(fleet: Guess, depots: Collection[str]) -> None:
    """A depot that is given by its position has no name, so one name for all vehicles is that depot's."""
    names = {name.casefold() for name in _homes_of(fleet)} - OPEN_ENDS
    if len(names) == 1 and len(depots) == 1 and all(map(POINT.fullmatch, depots)):
        for end in (end for end in _ENDS if end in fleet.roles):
            column = fleet.roles[end]
            if column not in fleet.values:
                texts = fleet.sheet.distinct(column)
                fleet.values[column] = {text: "depot" if text.casefold() in names else text for text in texts}


def _settle_speed(fleet: Guess, has_durations: bool, options: ReadOptions) -> None:
    """Travel times from roads or a matrix are for one speed, and nothing says which."""
    if (column := fleet.roles.get("speed")) is None:
        return
    sheet, speeds = fleet.sheet, set(fleet.content(column).numbers)
    if not (options.speed is not None or has_durations or options.profiles or options.osrm):
        return
    if options.speed is None and not options.profiles and speeds and (options.osrm or len(speeds) > 1):
        doubt = f"gives speeds, but travel times come from {'the roads' if options.osrm else 'the matrix'}"
        slower = "for slower vehicles add --speed-factor, or a column speed_factor"
        sheet.ask(f"{doubt}; do without it by {sheet.ignoring(column)}, and {slower}", column)
    else:
        sheet.remarks.append(f"{sheet.names[column]!r} gives way to --speed or the matrix of durations")
    fleet.release(column)
    fleet.units.pop(column, None)
    fleet.ignored.add(column)
