"""A sheet whose columns have the roles of a setup. It gives their values, and collects the faults of its cells."""

from collections.abc import Callable, Iterable, KeysView, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple, TypeVar

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.setup import CARRY, NOTE, OPEN, UNUSED, VEHICLES, ColumnSetup
from vrptw_plugin.io.sheets.cells.contents import Content, content_of, rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, Placeholder, amount_in, cell_text, name_text
from vrptw_plugin.io.sheets.cells.numbers import BadValue, decimal_marks, is_blank, parse_number, settled_mark
from vrptw_plugin.io.sheets.cells.sheet import MOST_FAULTS, Sheet, first_faults
from vrptw_plugin.io.sheets.reading.filtering import leave_out_by_status, mapped
from vrptw_plugin.io.sheets.reading.roles import (
    ROLES,
    STATUSES,
    Roles,
    dimensions_of,
    flaw_of_unit,
    is_a_load,
    is_of_an_end,
    time_unit_named,
    unit_named,
)
from vrptw_plugin.io.words.units import UNIT_CODES, PhysicalUnit
from vrptw_plugin.io.words.values import NO, YES, are_known_types
from vrptw_plugin.model.fields import UNNAMED_MEASURE, FieldInputError

Value = TypeVar("Value")


class RoleColumn(NamedTuple):
    """`at` is the index of the sheet's column, from which the cells may have been split off."""

    cells: list[Cell]
    at: int
    unit: str | None


class Table:
    """`details` are the columns that are carried to the output. `wanted_units` are those in which numbers come back.

    A cell that holds several values, such as a window, is split into more columns. `derived` has their source's role.
    """

    def __init__(self, sheet: Sheet, setup: Mapping[str, ColumnSetup], known: Roles, decimal: str | None) -> None:
        self.sheet, self.known, self.decimal = sheet, known, decimal
        self.faults: list[tuple[int, str]] = []
        self.remarks: list[str] = []
        self.columns: dict[str, RoleColumn] = {}
        self.details: dict[str, list[Cell]] = {}
        self.derived: dict[str, str] = {}
        self.wanted_units: dict[str, PhysicalUnit] = {}
        listed = [(index, setup[name]) for index, name in enumerate(sheet.names) if name in setup]
        for index, column in listed:
            if column.role in (*STATUSES, "type"):
                leave_out_by_status(sheet, index, column, of_vehicles=known is ROLES[VEHICLES])
        self.lines = sheet.lines
        for index, column in listed:
            self._take(index, column)

    def _take(self, index: int, setup: ColumnSetup) -> None:
        sheet, role = self.sheet, setup.role
        if setup.unit and role != OPEN and (flaw := flaw_of_unit(setup.unit, role, self.known)):
            raise InputError(f"{sheet.where(None, index)}: {flaw}")
        cells = self._mapped(index, setup)
        if sheet.headers[index] and role in (NOTE, CARRY, OPEN, "site", "unit", *STATUSES):
            self.details[sheet.names[index]] = cells if role in (NOTE, CARRY) else sheet.columns[index]
        elif role == "type" and not are_known_types(sheet.distinct(index)):
            self.details[sheet.names[index]] = sheet.columns[index]
        if role in (*UNUSED, *STATUSES):
            return
        self._require_results(index)
        if role == "unit":
            self._add_units(index, cells)
        elif role == "skills" or role.startswith("skill_"):
            self._add_skills(index, cells if role == "skills" else self._flagged(index, cells, role))
        else:
            self.columns[role] = RoleColumn(cells, index, setup.unit)

    def _mapped(self, index: int, setup: ColumnSetup) -> list[Cell]:
        cells = self.sheet.columns[index]
        if setup.values is None:
            return cells
        meant = {text: mapped(setup, text) for text in self.sheet.distinct(index)} | {"": setup.values.get("", "")}
        for text in (text for text, value in meant.items() if value is None):
            line = self.sheet.lines_with(index, [text])[0]
            self._fault_in(line, index, f"{text!r} is not among the setup's values for this column; add it there")
        return [meant[cell_text(cell)] or "" for cell in cells]

    def _require_results(self, index: int) -> None:
        for line, cell in zip(self.lines, self.sheet.columns[index], strict=True):
            if type(cell) is Placeholder:
                remedy = "open the workbook in a spreadsheet program, recalculate and save it"
                self._fault_in(line, index, f"this formula's 0 may never have been worked out; {remedy}")

    def _add_units(self, index: int, units: list[Cell]) -> None:
        """A column of units belongs to the load before it."""
        if (role := next(filter(is_a_load, reversed(self.columns)), None)) is None:
            raise InputError(f"{self.sheet.where(None, index)}: has the role unit, but no load comes before it")
        cells = []
        for cell, unit in zip(self.cells(role), map(cell_text, units), strict=True):
            is_an_amount = unit and rough_number(cell)
            cells.append(f"{cell_text(cell)} {UNIT_CODES.get(unit.lower(), unit)}" if is_an_amount else cell)
        self.columns[role] = self.columns[role]._replace(cells=cells)

    def _flagged(self, index: int, cells: list[Cell], role: str) -> list[Cell]:
        """Returns the skill's name for each yes."""
        answers = [cell_text(cell).casefold() for cell in cells]
        for line, answer in zip(self.lines, answers, strict=True):
            if answer not in YES and answer not in NO and not is_blank(answer):
                self._fault_in(line, index, f"expected yes or no, found {answer[:40]!r}; correct the cell")
        return [role.removeprefix("skill_") if answer in YES else "" for answer in answers]

    def _add_skills(self, index: int, cells: list[Cell]) -> None:
        if "skills" in self.columns:
            pairs = zip(self.cells("skills"), cells, strict=True)
            cells = [",".join(cell_text(cell) for cell in pair if not is_blank(cell)) for pair in pairs]
        self.columns["skills"] = RoleColumn(cells, index, None)

    def split_off(self, source: str, roles: Sequence[str], rows: Sequence[Sequence[Cell]]) -> None:
        """Adds columns that answer to the header of the role `source`. A short row gets empty cells."""
        for at, role in enumerate(roles):
            self.columns[role] = self.columns[source]._replace(cells=[row[at] if at < len(row) else "" for row in rows])
            self.derived[role] = source

    @property
    def roles(self) -> KeysView[str]:
        return self.columns.keys()

    def cells(self, role: str) -> list[Cell]:
        return self.columns[role].cells if role in self.columns else [""] * len(self.lines)

    def header(self, role: str) -> str:
        return self.sheet.names[self.columns[role].at] if role in self.columns else ""

    def content(self, role: str) -> Content:
        if role in self.columns and self.cells(role) is self.sheet.columns[self.columns[role].at]:
            return self.sheet.content(self.columns[role].at)
        return content_of(self.cells(role))

    def unit_text(self, role: str) -> str | None:
        return self.columns[role].unit if role in self.columns else None

    def time_unit(self, role: str) -> str | None:
        return time_unit_named(self.unit_text(role))

    def unit(self, role: str) -> PhysicalUnit | None:
        """Returns the setup's, or else the first that a cell shows."""
        if role not in self.columns:
            return None
        unit = unit_named(self.unit_text(role)) or self.content(role).unit
        return unit if unit and unit.dimension in dimensions_of(role, self.known) else None

    def values(self, role: str, parse: Callable[[Cell], Value | None]) -> list[Value | None]:
        """Returns a value for each row: None where the cell or the whole column is absent, or the cell is at fault."""
        values: list[Value | None] = []
        for line, cell in zip(self.lines, self.cells(role), strict=True):
            try:
                values.append(None if cell == "" else parse(cell))
            except BadValue as error:
                self.fault(line, role, error.flaw, error.remedy)
                values.append(None)
        return values

    def texts(self, role: str) -> list[str | None]:
        return self.values(role, name_text)

    def flags(self, role: str) -> list[bool | None]:
        def answer(cell: Cell) -> bool:
            text = name_text(cell).casefold().removesuffix(".0")
            if text not in YES and text not in NO and text != role:
                raise BadValue(f"expected yes or no, found {name_text(cell)!r}")
            return text not in NO

        return self.values(role, answer)

    def name_lists(self, role: str, folded: bool) -> list[list[str] | None]:
        def split(cell: Cell) -> list[str] | None:
            text = name_text(cell).casefold() if folded else name_text(cell)
            names = text.replace(";", ",").replace("|", ",").split(",")
            return None if is_blank(cell) else [name.strip() for name in names if name.strip()]

        return self.values(role, split)

    @cached_property
    def _marks(self) -> dict[str, set[str]]:
        """The decimal marks that each column of numbers proves."""
        marks = {}
        for role in self.roles:
            if _holds_degrees(role):  # They have no thousands, so any mark in them is the decimal one.
                texts = "".join(cell for cell in self.cells(role) if isinstance(cell, str))
                marks[role] = {mark for mark in ".," if mark in texts}
            elif self.known.quantity(role) or dimensions_of(role, self.known) or role.endswith(("_x", "_y")):
                marks[role] = decimal_marks(self.cells(role))
        return marks

    @property
    def decimal_mark(self) -> str | None:
        return self.decimal or settled_mark(set().union(*self._marks.values()))

    def number_parser(self, role: str) -> Callable[[Cell], float | None]:
        own = self._marks.get(role, set())
        told = None if own and _holds_degrees(role) else self.decimal
        mark, delimiter = told or settled_mark(own, set().union(*self._marks.values())), self.sheet.grid.delimiter
        return lambda cell: parse_number(cell, mark, delimiter)

    def numbers(self, role: str) -> list[float | None]:
        """Returns them in the role's wanted unit, if it has one. A cell may then name its own."""
        number, wanted = self.number_parser(role), self.wanted_units.get(role)
        if wanted is None:
            return self.values(role, number)
        usual = self.unit(role) or wanted

        def converted(cell: Cell) -> float | None:
            bare, unit = amount_in(cell)
            if (unit := unit or usual).dimension != wanted.dimension:
                flaw = f"{cell!r} is a {unit.dimension}, not a {wanted.dimension}"
                raise BadValue(flaw, f"write it in {wanted.symbol}")
            return (value := number(bare)) and unit.convert(value, wanted)

        return self.values(role, converted)

    def measures(self, family: str) -> dict[str, str]:
        return measures_in(self.roles, family)

    def amounts(self, family: str) -> dict[str, list[float | None]]:
        return {measure: self.numbers(role) for measure, role in self.measures(family).items()}

    def ignoring(self, role: str) -> str:
        return self.sheet.ignoring(self.columns[role].at)

    def _fault_in(self, line: int, index: int, message: str) -> None:
        self.faults.append((line, f"{self.sheet.where(line, index)}: {message}"))

    def fault(self, line: int, role: str | None, flaw: str, remedy: str | None = None) -> None:
        """Records what is wrong with a cell, or with the whole row if the table has no such role."""
        usual = "correct the cell" if role in self.columns else "correct the row"
        self.faults.append((line, f"{self.where(line, role)}: {flaw}; {remedy or usual}"))

    def add_error(self, line: int, error: InputError) -> None:
        """Records why a stop or vehicle could not be built, at the column of the field at fault."""
        if any(number == line for number, _ in self.faults[: 5 * MOST_FAULTS]):
            return
        if isinstance(error, FieldInputError):
            family = (role for role in self.roles if error.field in (stem := role.partition("_")[0], f"{stem}s"))
            self.fault(line, error.field if error.field in self.roles else next(family, None), error.flaw, error.remedy)
        else:
            self.fault(line, None, str(error))

    def where(self, line: int, role: str | None) -> str:
        """Returns the place of a cell, for a message."""
        return self.sheet.where(line, self.columns[role].at) if role in self.columns else self.sheet.where(line)


def raise_faults(tables: Iterable[Table]) -> None:
    if messages := [message for table in tables for message in first_faults(table.faults)]:
        raise InputError("\n".join(messages))


def measures_in(roles: Iterable[str], family: str) -> dict[str, str]:
    """Returns the role of each measure of a family. The family's own name stands for the unnamed one."""
    own = (role for role in roles if role.partition("_")[0] == family and not is_of_an_end(role))
    return {role.partition("_")[2] or UNNAMED_MEASURE: role for role in own}


def _holds_degrees(role: str) -> bool:
    return role.rpartition("_")[2] in ("lat", "lon")
