"""A table's columns as values of the fields that they stand for, in the problem's units."""

from collections.abc import Collection, Iterator
from typing import Any

from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline
from vrptw_plugin.model.fields import Declared, Flag, Loads, Name, NameList, Names, Unit


def read_columns(table: Table, timeline: Timeline, but: Collection[str]) -> dict[str, list[Any]]:
    """Returns each row's value by field, with None for an empty cell. The caller reads the fields in `but` itself."""
    fields = (field for field in table.known.fields if field.name in table.roles and field.name not in but)
    return {field.name: _column(table, timeline, field) for field in fields if not isinstance(field.form, Loads)}


def _column(table: Table, timeline: Timeline, field: Declared) -> list[Any]:
    if isinstance(field.form, Name):
        return table.texts(field.name)
    if isinstance(field.form, Flag):
        return table.flags(field.name)
    if isinstance(field.form, Names | NameList):
        return table.name_lists(field.name, folded=field.name == "skills")
    if field.unit is Unit.MOMENT:
        return timeline.moments(table, field.name, field.default)
    if field.unit is Unit.MONEY_PER_TIME:
        return timeline.rates(table, field.name)
    return timeline.lengths(table, field.name) if field.unit is Unit.TIME else table.numbers(field.name)


def by_row(columns: dict[str, list[Any]], rows: int) -> Iterator[dict[str, Any]]:
    """The cells that are not empty."""
    return ({name: cells[row] for name, cells in columns.items() if cells[row] is not None} for row in range(rows))
