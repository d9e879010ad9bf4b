"""How each table was understood: in a note, and by column for `inspect`."""

from vrptw_plugin.io.findings import ColumnReport, TableReport
from vrptw_plugin.io.setup import CARRY, NOTE, OPEN, UNUSED, VEHICLES
from vrptw_plugin.io.sheets.guessing.guess import Guess
from vrptw_plugin.io.sheets.tables.contents import Sort
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.timeline import Timeline
from vrptw_plugin.io.words.units import TIME_SYMBOLS
from vrptw_plugin.model.fields import Unit


def _unit(guess: Guess, column: int, role: str, table: Table, timeline: Timeline) -> str | None:
    quantity, stated = table.known.quantity(role), guess.units.get(column)
    if role.rpartition("_")[2] in ("lat", "lon", "position"):
        return "degrees"
    if quantity is Unit.MONEY_PER_TIME:
        return stated or f"per {TIME_SYMBOLS[timeline.unit_of(table, role)]}"
    if quantity in (Unit.MOMENT, Unit.TIME):
        is_plain = guess.content(column).sort & (Sort.NUMBER | Sort.EMPTY)
        if quantity is Unit.MOMENT and timeline.clock and not (is_plain and table.time_unit(role)):
            return "clock time"
        return stated or TIME_SYMBOLS[timeline.unit_of(table, role)] if is_plain else "as written"
    unit = table.unit(role) or table.wanted_units.get(role)
    return unit and ("per " if quantity is Unit.MONEY_PER_DISTANCE else "") + unit.symbol


def report(guess: Guess, table: Table | None, timeline: Timeline | None) -> TableReport:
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


def summaries(guess: Guess, table: Table) -> list[str]:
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
