"""The columns that give positions."""

from vrptw_plugin.io.sheets.tables.contents import point_in
from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.tables.roles import AXES
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.units import LON_FIRST


def split_position_column(table: Table) -> None:
    """Turns each "52.1, 5.0" into a lat and a lon column."""
    if "position" not in table.roles:
        return

    def pair(cell: Cell) -> tuple[str, ...]:
        if (point := point_in(cell)) is None and not is_blank(cell):
            raise BadValue(f"expected degrees such as 52.1, 5.0, found {str(cell)[:40]!r}")
        return point or ()

    axes = ("lon", "lat") if table.unit_text("position") == LON_FIRST else ("lat", "lon")
    table.split_off("position", axes, [point or () for point in table.values("position", pair)])


def axes_of(table: Table) -> tuple[str, str]:
    return next((axes for axes in AXES if set(axes) <= table.roles), ("x", "y"))
