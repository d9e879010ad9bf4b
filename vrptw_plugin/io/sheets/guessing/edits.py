"""What the user has fixed: a setup's columns, as --column, --unit and --ignore change them."""

from collections.abc import Mapping
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.setup import CARRY, HIDE, NOTE, STOPS, UNUSED, VEHICLES, ColumnSetup
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.roles import AXES, ROLES, may_be_shared
from vrptw_plugin.io.sheets.tables.sheet import Sheet

_POSITIONS = {"position", *AXES[0], *AXES[1]}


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
