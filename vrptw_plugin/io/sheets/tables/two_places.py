"""A shipment as one row with two places, which is read as a row for each end with a shared label."""

from collections.abc import Collection

from vrptw_plugin.io.sheets.tables.contents import rough_number
from vrptw_plugin.io.sheets.tables.grid import Cell, name_text
from vrptw_plugin.io.sheets.tables.kinds import is_a_depot_type
from vrptw_plugin.io.sheets.tables.roles import DELIVERY, ENDS, OF_AN_END, PICKUP, base_of, is_of_an_end
from vrptw_plugin.io.sheets.tables.table import Column, Table
from vrptw_plugin.model.links import listed

_POSITION = {"x", "y", "lat", "lon"}
Place = dict[str, Cell]  # By role.


def _columns_of_ends(table: Table) -> dict[str, dict[str, Column]]:
    """A bare position is the delivery's, and so is then a bare window. Else a bare time holds for both ends."""
    ends: dict[str, dict[str, Column]] = {PICKUP: {}, DELIVERY: {}}
    for role in filter(is_of_an_end, table.roles):
        end, _, rest = role.partition("_")
        ends[end][rest] = table.columns[role]
    is_the_deliverys = bool(_POSITION & table.roles)
    for role in (role for role in table.roles if base_of(role) in OF_AN_END - {"id"}):
        for end in ENDS if role == "service" or not is_the_deliverys else (DELIVERY,):
            if role not in ("ready", "due") or "window" not in ends[end]:
                ends[end].setdefault(role, table.columns[role])
    roles = {*ends[PICKUP], *ends[DELIVERY]}
    for own in ends.values():
        # Beside a pair of columns, a plain window would be taken to repeat them.
        if "window" in own and roles & {"ready", "due"}:
            own["window_2"] = own.pop("window")
    return ends


class _Ends:
    def __init__(self, table: Table, depots: Collection[str]) -> None:
        self._table, self._depots, self.columns = table, depots, _columns_of_ends(table)
        shared = {column.at for column in self.columns[DELIVERY].values()}
        self._pickups_own = [column for column in self.columns[PICKUP].values() if column.at not in shared]

    def _text(self, row: int, role: str) -> str:
        return name_text(self._table.columns[role].cells[row]) if role in self._table.roles else ""

    def of_row(self, row: int) -> list[Place]:
        """Returns two places for a shipment, and one for a depot or a delivery from it."""
        table, line, kind = self._table, self._table.lines[row], self._text(row, "type")
        given = {end: {role: each.cells[row] for role, each in own.items()} for end, own in self.columns.items()}
        placed = [end for end, own in given.items() if any(own.get(axis, "") != "" for axis in _POSITION)]
        name = self._text(row, "id") or self._text(row, "shipment") or f"row-{line}"
        is_depot = is_a_depot_type(kind) or name in self._depots
        if len(placed) == 2 and not is_depot:
            label = f"{name} in row {line}"
            return [
                given[end] | {"id": given[end].get("id") or f"{name}-{end}", "type": end, "shipment": label}
                for end in placed
            ]
        end, other = (PICKUP, DELIVERY) if placed == [PICKUP] else (DELIVERY, PICKUP)
        is_half = end == PICKUP or any(column.cells[row] != "" for column in self._pickups_own)
        carries = any(rough_number(table.columns[role].cells[row]) for role in table.measures("demand").values())
        if is_half and not (is_depot or kind or self._text(row, "is_depot") or (row == 0 and not carries)):
            table.fault(line, None, f"{name!r} is half a shipment", f"fill in the position of its {other}")
        place = given[other] | {role: cell for role, cell in given[end].items() if cell != ""}
        return [place | {"id": place.get("id") or name, "type": kind, "shipment": ""}]


def unfold(table: Table, depots: Collection[str]) -> None:
    """Changes nothing unless the table has roles such as pickup_lat."""
    if not any(map(is_of_an_end, table.roles)):
        return
    ends = _Ends(table, depots)
    places = [(row, place) for row in range(len(table.lines)) for place in ends.of_row(row)]
    sources = ends.columns[PICKUP] | ends.columns[DELIVERY]
    for role, column in ends.columns[PICKUP].items():
        if column.unit != sources[role].unit:
            where = table.sheet.where(None, column.at, sources[role].at)
            table.faults.append((0, f"{where}: have different units; give them the same"))
    first = Column([], next(iter(sources.values())).at, None)
    sources |= {role: table.columns.get(role, first) for role in ("id", "type", "shipment")}
    columns = {role: each._replace(cells=[own.get(role, "") for _, own in places]) for role, each in sources.items()}
    for role, column in table.columns.items():
        if role not in columns and not is_of_an_end(role) and base_of(role) not in OF_AN_END:
            columns[role] = column._replace(cells=[column.cells[row] for row, _ in places])
    table.columns, table.lines = columns, [table.lines[row] for row, _ in places]
    table.details = {name: [cells[row] for row, _ in places] for name, cells in table.details.items()}
    table.remarks.append("a row with two places is a shipment, and is read as a row for each end")
    of_deliveries = {column.at for column in ends.columns[DELIVERY].values()}
    if shared := sorted({column.at for column in ends.columns[PICKUP].values()} & of_deliveries):
        table.remarks.append(f"both ends take {listed([table.sheet.names[column] for column in shared])}")
