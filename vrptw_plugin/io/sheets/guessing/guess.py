"""One table while its setup is being guessed, starting from what the user's setup and options fix."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.setup import CARRY, HIDE, NOTE, OPEN, STOPS, UNUSED, VEHICLES, ColumnSetup
from vrptw_plugin.io.sheets.cells.contents import CellKind, Content
from vrptw_plugin.io.sheets.cells.grid import name_text
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.cells.sheet import Sheet
from vrptw_plugin.io.sheets.guessing.headers import Vocabulary
from vrptw_plugin.io.sheets.guessing.matching import HeaderMatches
from vrptw_plugin.io.sheets.reading.roles import AXES, ROLES, may_be_shared
from vrptw_plugin.io.sheets.reading.table import measures_in
from vrptw_plugin.io.words.for_drivers import is_for_drivers
from vrptw_plugin.io.words.phrases import Phrase, phrase_of
from vrptw_plugin.io.words.values import NO, YES
from vrptw_plugin.model.fields import Flag

_POSITIONS = {"position", *AXES[0], *AXES[1]}
_NEGATIONS = {"no", "non", "not", "without", "kein", "nicht", "ohne", "sans", "pas", "sin", "senza", "geen", "sem"}


class Guess:
    """Columns go by their index. `roles` are those that one column has, and `shared` those that several may have.

    The roles of the `given` columns are the user's. `ignored` columns need no question and no warning.
    Those that the user has `hidden` are ignored, and are in no output either.
    """

    def __init__(self, holds: str, sheet: Sheet, given: Mapping[int, ColumnSetup], hidden: Collection[int]) -> None:
        self.has_days = False  # Whether days count, so that any column of dates or weekdays may hold a rule.
        self.holds, self.sheet = holds, sheet
        self.given = set(given)
        self.hidden = set(hidden)
        self.ignored = self.hidden | {column for column, setup in given.items() if setup.role in (NOTE, CARRY, HIDE)}
        self.roles: dict[str, int] = {}
        self.shared: dict[int, str] = {}
        self.units = {column: setup.unit for column, setup in given.items() if setup.unit}
        self.values = {column: setup.values for column, setup in given.items() if setup.values is not None}
        self._sources = {column: setup.source for column, setup in given.items()}
        for column, setup in given.items():
            self.assign(column, setup.role)

    def match_headers(self, vocabulary: Vocabulary) -> None:
        """Gives the free columns the roles that their headers point to."""
        self.matches = HeaderMatches(self.sheet, vocabulary, self.roles, self.shared.keys(), self.ignored)
        self.roles = {}
        for role, column in self.matches.roles.items():
            self.assign(column, role)
        if self.holds == VEHICLES:
            for field in ROLES[VEHICLES].fields:
                if isinstance(field.form, Flag) and field.name not in self.roles:
                    self._find_flag(field.name)

    def _find_flag(self, role: str) -> None:
        """A flag's name is no everyday word, so it counts anywhere in a header, and as a cell's whole value."""
        for column in self.free_columns:
            words = [word.text for word in phrase_of(self.sheet.headers[column]).words]
            if role not in words and role not in map(str.casefold, self.distinct(column)):
                continue
            if role in self.roles or _NEGATIONS.intersection(words):
                ways = f"{self.sheet.suggest(role, column)}, or {self.sheet.ignoring(column)}"
                self.sheet.ask(f"may say which vehicles are {role}, but not plainly; give {ways}", column)
                self.ignored.add(column)
            else:
                self.assign(column, role)

    def assign(self, column: int, role: str) -> None:
        self.release(column)
        if may_be_shared(role):
            self.shared[column] = role
        else:
            self.roles[role] = column

    def assign_a_copy(self, column: int, role: str) -> None:
        """Lets a column have a second role."""
        name = f"{self.sheet.names[column]} as {role}"
        copy = self.sheet.add_column(name, name, self.sheet.columns[column])
        self._sources[copy] = self.sheet.names[column]
        self.assign(copy, role)

    def release(self, column: int) -> None:
        self.shared.pop(column, None)
        self.roles = {role: own for role, own in self.roles.items() if own != column}

    def drop(self, role: str, *, is_settled: bool = False) -> None:
        """Takes a guessed role away again. Unless that `is_settled`, its column is reviewed like other unused ones."""
        if role in self.roles and self.roles[role] not in self.given:
            column = self.roles.pop(role)
            if is_settled:
                self.ignored.add(column)

    def role_of(self, column: int) -> str | None:
        return self.shared.get(column) or next((role for role, own in self.roles.items() if own == column), None)

    def settled_role(self, column: int) -> str:
        """Returns its role. For a column that has none, returns the one that says where it is shown."""
        if role := self.role_of(column):
            return role
        if column in self.hidden:
            return HIDE
        return NOTE if is_for_drivers(self.sheet.names[column]) else CARRY

    def columns_with(self, role: str) -> list[int]:
        return [column for column, own in self.shared.items() if own == role]

    @property
    def free_columns(self) -> list[int]:
        """Those that hold something, have no role, and are not ignored."""
        taken = {*self.roles.values(), *self.shared, *self.ignored}
        others = (column for column in range(len(self.sheet.names)) if column not in taken)
        return [column for column in others if self.content(column).kind != CellKind.EMPTY]

    def free_columns_of(self, kind: CellKind) -> list[int]:
        return [column for column in self.free_columns if self.content(column).kind == kind]

    def is_guessed(self, role: str) -> bool:
        return role in self.roles and self.roles[role] not in self.given

    def header(self, role: str) -> str:
        return self.sheet.headers[self.roles[role]] if role in self.roles else ""

    def phrase(self, column: int) -> Phrase:
        return phrase_of(self.sheet.headers[column])

    def content(self, column: int) -> Content:
        return self.sheet.content(column)

    def texts(self, column: int) -> list[str]:
        """Returns one for each row, after any map of values."""
        values = self.values.get(column, {})
        return [values.get(text, text) for text in map(name_text, self.sheet.columns[column])]

    def texts_of(self, role: str) -> list[str]:
        """Returns those of the role's column, or empty ones if no column has it."""
        return self.texts(self.roles[role]) if role in self.roles else [""] * len(self.sheet.lines)

    def distinct(self, column: int) -> list[str]:
        """Returns each of its texts once, without those that stand for nothing."""
        return [text for text in self.sheet.distinct(column) if not is_blank(text)]

    def is_a_flag(self, column: int) -> bool:
        if not self.content(column).kind & (CellKind.FLAG | CellKind.NUMBER):
            return False
        return {text.casefold() for text in self.distinct(column)} <= (YES | NO) - {"depot"}

    def measures(self, family: str) -> dict[str, str]:
        return measures_in(self.roles, family)

    def columns(self) -> dict[str, ColumnSetup]:
        """Returns the setup of each column, by name."""
        return {
            name: ColumnSetup(self.settled_role(at), self.units.get(at), self.values.get(at), self._sources.get(at))
            for at, name in enumerate(self.sheet.names)
        }

    def columns_to_store(self) -> dict[str, ColumnSetup]:
        """Marks the open questions. An empty column with no role is left out, to be guessed once it holds something."""
        stored, open_columns = {}, {column for question in self.sheet.questions for column in question.columns}
        open_columns.update(self.sheet.open_columns)
        for column, (name, setup) in enumerate(self.columns().items()):
            if column in open_columns:
                stored[name] = replace(setup, role=OPEN)
            elif self.role_of(column) or column in self.ignored or self.content(column).kind != CellKind.EMPTY:
                stored[name] = setup
        return stored


def _roles_text(holds: str) -> str:
    known = ROLES[holds]
    return ", ".join([*known.names, *(f"{family}_NAME" for family in known.families), NOTE, CARRY, HIDE])


def require_known_roles(options: ReadOptions) -> None:
    for role, _ in options.columns:
        if not any(known.knows(role) for known in ROLES.values()):
            stops = f"{_roles_text(STOPS)}, pickup_lat, delivery_due and the like"
            raise InputError(f"--column {role}=...: the roles are {stops}; and for vehicles {_roles_text(VEHICLES)}")


def _from_setup(
    holds: str, sheet: Sheet, columns: Mapping[str, ColumnSetup], named: set[str]
) -> dict[int, ColumnSetup]:
    """A column that plays no part may be absent, and so may one whose role an option gives to another."""
    given: dict[int, ColumnSetup] = {}
    for name, setup in columns.items():
        if not ROLES[holds].knows(setup.role):
            flaw = f"the setup gives {name!r} the role {setup.role!r}, but those of the {holds} are"
            raise sheet.grid.error(f"{flaw} {_roles_text(holds)}", sheet.header_number)
        found = sheet.called(setup.source or name, with_its_unit=setup.unit is not None)
        if found and setup.source and name not in sheet.names:
            found = [sheet.add_column(name, name, sheet.columns[found[0]])]
        elif found and setup.source:
            found = [sheet.names.index(name)]
        if found:
            given[found[0]] = setup
        elif setup.role not in (*UNUSED, *named):
            there = ", ".join(sheet.names)
            flaw = f"has no column {setup.source or name!r}, which the setup reads as {setup.role}, but only {there}"
            raise sheet.grid.error(f"{flaw}; correct its name in the setup", sheet.header_number)
    return given


def start_guess(holds: str, sheet: Sheet, options: ReadOptions) -> Guess:
    named = [(role, found[0]) for role, name in options.columns if (found := sheet.called(name))]
    named = [(role, column) for role, column in named if ROLES[holds].knows(role)]
    replaced = {role for role, _ in named if not may_be_shared(role)}
    given = _from_setup(holds, sheet, options.tables[holds].columns, replaced)
    given = {column: ColumnSetup(CARRY) if setup.role in replaced else setup for column, setup in given.items()}
    for role, column in named:
        given[column] = ColumnSetup(role)
        if rival := next((other for other, at in named if at == column and other != role), None):
            raise InputError(f"{sheet.where(None, column)}: --column makes it both {role} and {rival}; keep one")
    ignored = {column for name in options.ignore for column in sheet.called(name)} - {column for _, column in named}
    for column in ignored & given.keys():
        if given[column].role not in _POSITIONS:  # To ignore a position only settles the doubts about it.
            given[column] = replace(given[column], role=HIDE, unit=None, values=None)
    _require_one_column_for_each_role(sheet, given)
    guess = Guess(holds, sheet, given, ignored)
    guess.units |= {found[0]: unit for name, unit in options.units.items() if (found := sheet.called(name))}
    return guess


def _require_one_column_for_each_role(sheet: Sheet, given: Mapping[int, ColumnSetup]) -> None:
    first: dict[str, int] = {}
    for column, setup in given.items():
        if not may_be_shared(setup.role) and first.setdefault(setup.role, column) != column:
            raise InputError(f"{sheet.where(None, first[setup.role], column)}: both are {setup.role}; keep one")


def require_effects(guesses: Mapping[str, Guess], options: ReadOptions) -> None:
    """An option that names a column is an error unless some table has that column, and can use it so."""
    named = [("--column", f"{role}={name}", name, role) for role, name in options.columns]
    named += [("--unit", f"{name}={unit}", name, NOTE) for name, unit in options.units.items()]
    named += [("--skip", name, name, NOTE) for name in options.skip]
    if STOPS in guesses and not options.has_matrices:  # It may also name a column of a matrix.
        named += [("--ignore", name, name, NOTE) for name in options.ignore]
    for flag, value, name, role in named:
        if name in options.may_be_absent:
            continue
        having = [guess for guess in guesses.values() if guess.sheet.called(name)]
        if not guesses:
            raise InputError(f"{option(flag, value)} is for a table of stops or vehicles, and there is no such table")
        if not having:
            there = ", ".join(dict.fromkeys(name for guess in guesses.values() for name in guess.sheet.names))
            first = next(iter(guesses.values()))
            raise first.sheet.grid.error(f"{option(flag, value)}: there is no such column among {there}")
        if not any(ROLES[guess.holds].knows(role) for guess in having):
            flaw = f"{option(flag, value)} has no effect, since {role} is no role in a table of {having[0].holds}"
            raise having[0].sheet.grid.error(f"{flaw}; leave it out", having[0].sheet.header_number)
