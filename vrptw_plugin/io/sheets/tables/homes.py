"""Where a fleet's table says that its vehicles start and end: at a depot by name, or at a position of their own."""

from collections.abc import Sequence
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.tables.roles import AXES
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.model.entities import Depot

_ENDS = ("start", "end")
_SAME_WITHIN = 1e-4  # About ten metres, in degrees.
Point = tuple[float, float]


def _own_axes(table: Table, end: str) -> tuple[str, str] | None:
    return next((axes for axes in AXES if all(f"{end}_{axis}" in table.roles for axis in axes)), None)


def named_homes(table: Table | None) -> list[str]:
    return [name for end in _ENDS for name in table.texts(end) if name] if table else []


class OwnPlaces:
    """`depots` are the new ones, and `of_row` has each row's `start` and `end`."""

    def __init__(self, table: Table, known: Sequence[Depot]) -> None:
        self._table, self._known = table, known
        self.depots: list[Depot] = []
        self.of_row: list[dict[str, str]] = [{} for _ in table.lines]
        self._at: dict[Point, str] = {}
        for end in _ENDS:
            if axes := _own_axes(table, end):
                self._axes = axes
                self._read(end)

    def _read(self, end: str) -> None:
        table, roles = self._table, [f"{end}_{axis}" for axis in self._axes]
        names = {depot.id for depot in self._known}
        columns = (*map(table.numbers, roles), table.texts("id"), table.texts(end))
        for row, (first, second, name, depot) in enumerate(zip(*columns, strict=True)):
            number = table.lines[row]
            if (first is None) != (second is None):
                table.fault(number, roles[first is not None], "is empty", "give both coordinates, or neither")
            elif first is not None and depot not in names:
                vehicle = name or f"vehicle-{row + 1}"
                try:
                    self.of_row[row][end] = self._depot((first, second), depot or f"{vehicle}-{end}")
                except InputError as error:
                    table.faults.append((number, f"{table.where(number, roles[0])}: {error}"))

    def _depot(self, point: Point, name: str) -> str:
        if point not in self._at:
            if near := [depot for depot in self._known if self._is_at(depot, point)]:
                self._at[point] = near[0].id
            else:
                where: dict[str, Any] = dict(zip(self._axes, point, strict=True))
                is_taken = name in self._at.values()
                self.depots.append(Depot(f"{name}-{len(self.depots) + 1}" if is_taken else name, **where))
                self._at[point] = self.depots[-1].id
        return self._at[point]

    def _is_at(self, depot: Depot, point: Point) -> bool:
        own = [getattr(depot, axis) for axis in self._axes]
        return None not in own and all(abs(one - other) <= _SAME_WITHIN for one, other in zip(own, point, strict=True))
