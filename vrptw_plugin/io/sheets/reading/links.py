"""Shipments, choices and groups, from the rows that share a label.

A shipment may also be one row with two places. That is first split into a row for each end.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.io.sheets.cells.contents import rough_number
from vrptw_plugin.io.sheets.cells.grid import Cell, name_text
from vrptw_plugin.io.sheets.cells.numbers import is_blank
from vrptw_plugin.io.sheets.reading.roles import DELIVERY, ENDS, OF_AN_END, PICKUP, base_of, is_of_an_end
from vrptw_plugin.io.sheets.reading.table import RoleColumn, Table
from vrptw_plugin.io.words.values import NO, is_a_depot_type, rows_that_collect
from vrptw_plugin.model.links import Choice, Shipment, listed

_POSITION = {"x", "y", "lat", "lon"}
Place = dict[str, Cell]  # By role.


def pickup_rows(table: Table) -> set[int]:
    return rows_that_collect(table.texts("type"), table.texts("is_pickup"))


def rows_by_label(labels: Sequence[str | None], but: Collection[int] = ()) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, label in enumerate(labels):
        if label and row not in but:
            rows[label].append(row)
    return rows


def is_a_pair(rows: Sequence[int], pickups: set[int]) -> bool:
    return len(rows) == 2 and len(pickups.intersection(rows)) == 1


def with_ends_told_apart(ids: Sequence[str | None], pickups: set[int]) -> list[str]:
    """Where the order number is the id, its two rows become `<id>-pickup` and `<id>-delivery`."""
    names = [name or "" for name in ids]
    for name, rows in rows_by_label(ids).items():
        if is_a_pair(rows, pickups):
            for row in rows:
                names[row] = f"{name}-{'pickup' if row in pickups else 'delivery'}"
    return names


def _is_a_label(text: str | None) -> bool:
    """As opposed to a way to say that there is none. A 0 or a single letter may well be a label."""
    if text is None or is_blank(text):
        return False
    return text.casefold() not in NO or (len(text) == 1 and text.isalnum())


class Links:
    """`stops` has the keywords of each row's `Stop`. What belongs to a shipment or a choice is taken out of them."""

    def __init__(
        self, table: Table, ids: Sequence[str], stops: dict[int, dict[str, Any]], rides: Sequence[float | None]
    ) -> None:
        self._table, self._ids, self._stops, self._rides = table, ids, stops, rides
        self._pickups = pickup_rows(table)
        depots = set(range(len(ids))) - stops.keys()
        self.shipments: list[Shipment] = []
        self.choices: list[Choice] = []
        pairs = self._pairs(depots)
        for ends in pairs:
            self._add(self._add_shipment, ends)
        self._read_the_rest(stops.keys() - {row for ends in pairs for row in ends})
        choices = rows_by_label([label and label.casefold() for label in self._labels("choice")], depots)
        for rows in choices.values():
            self._add(self._add_choice, rows)
        if choices:
            sizes = f"{sum(map(len, choices.values()))} rows are {len(choices)} choices"
            table.remarks.append(f"{sizes}, and one row of each is served")
        self.together = self._groups()
        self.in_order = [*self._orders("predecessor"), *(pair[::-1] for pair in self._orders("successor"))]

    def _labels(self, role: str) -> list[str | None]:
        return [text if _is_a_label(text) else None for text in self._table.texts(role)]

    def _groups(self) -> list[list[str]]:
        """A label that only one row has may be the id of the other stop."""
        groups, row_of = defaultdict(list), {self._ids[row].casefold(): row for row in self._stops}
        for row, labels in enumerate(self._table.name_lists("together", folded=True)):
            if labels and row in self._stops:
                for label in filter(_is_a_label, labels):
                    groups[label].append(row)
        for label, rows in groups.items():
            if len(rows) == 1 and label in row_of:
                rows.append(row_of[label])
            elif len(rows) == 1:
                self._table.remarks.append(f"only row {self._table.lines[rows[0]]} has the together label {label!r}")
        return [[self._ids[row] for row in rows] for rows in groups.values()]

    def _orders(self, role: str) -> Iterator[list[str]]:
        """Yields each stop that a cell of this column names, with the stop of that row."""
        known = {self._ids[row].casefold(): self._ids[row] for row in self._stops}
        known |= {self._ids[row]: self._ids[row] for row in self._stops}
        for row, names in enumerate(self._table.name_lists(role, folded=False)):
            for name in filter(_is_a_label, names or ()) if row in self._stops else ():
                if other := known.get(name) or known.get(name.casefold()):
                    yield [other, self._ids[row]]
                else:
                    self._fault(row, role, f"there is no stop {name[:40]!r}", "write a stop's id, or clear the cell")

    def _fault(self, row: int, role: str, flaw: str, remedy: str | None = None) -> None:
        self._table.fault(self._table.lines[row], role, flaw, remedy)

    def _add(self, add: Callable[[Sequence[int]], None], rows: Sequence[int]) -> None:
        try:
            add(rows)
        except InputError as error:
            self._table.add_error(self._table.lines[rows[0]], error)

    def _pairs(self, depots: set[int]) -> list[list[int]]:
        """Without a column for shipments, a pickup and a delivery that have the same id are one."""
        role, pairs = "shipment" if "shipment" in self._table.roles else "id", []
        if role == "id" and not self._pickups:
            return []
        for label, rows in rows_by_label(self._labels(role), depots).items():
            if is_a_pair(rows, self._pickups):
                pairs.append(sorted(rows, key=lambda row: row not in self._pickups))
            elif role == "shipment":
                self._refuse_as_a_shipment(label, rows)
        return pairs

    def _refuse_as_a_shipment(self, label: str, rows: Sequence[int]) -> None:
        pickups = len(self._pickups.intersection(rows))
        if len(rows) > 1:
            flaw = f"{label!r} has {pickups} pickups and {len(rows) - pickups} deliveries"
            self._fault(rows[0], "shipment", flaw, "a shipment has one row of each")
        else:
            has, lacks, way = ("pickup", "delivery", "to") if pickups else ("delivery", "pickup", "from")
            remedy = f"add that, or clear this cell if the goods go {way} the depot"
            self._fault(rows[0], "shipment", f"{label!r} has a {has} but no {lacks}", remedy)

    def _shared(self, role: str, rows: Sequence[int], values: Sequence[Any]) -> Any:
        """One value for all the rows, given in any of them."""
        given = [value for value in values if value is not None and value != math.inf]
        if any(value != given[0] for value in given):
            others = ", ".join(str(self._table.lines[row]) for row in rows[:-1])
            self._fault(rows[-1], role, f"differs from row {others}, which has the same label", "give it once")
        return given[0] if given else None

    def _penalty(self, rows: Sequence[int]) -> Any:
        return self._shared("penalty", rows, [self._stops[row].pop("penalty", None) for row in rows])

    def _add_shipment(self, rows: Sequence[int]) -> None:
        given = [self._stops[row].pop(name) for row in rows for name in ("demand", "pickup")]
        amount = {}
        for measure in dict.fromkeys(name for amounts in given for name in amounts):
            role = self._table.measures("demand").get(measure, "pickup")
            amount[measure] = self._shared(role, rows, [abs(each.get(measure, 0)) or None for each in given]) or 0.0
        if category := self._shared("category", rows, [self._stops[row].get("category") for row in rows]):
            self._stops[rows[0]]["category"] = category
        ride = self._shared("max_ride", rows, [self._rides[row] for row in rows])
        self.shipments.append(Shipment(self._ids[rows[0]], self._ids[rows[1]], amount, self._penalty(rows), ride))

    def _add_choice(self, rows: Sequence[int]) -> None:
        self.choices.append(Choice([self._ids[row] for row in rows], self._penalty(rows)))

    def _read_the_rest(self, rows: set[int]) -> None:
        """A pickup that is in no shipment collects its amount for the depot."""
        for row in rows:
            if self._rides[row] not in (None, math.inf) and not self._table.faults:
                self._fault(row, "max_ride", "is for a shipment, but this row is in none")
        for row in (collections := sorted(rows & self._pickups)):
            stop = self._stops[row]
            if not any(stop["pickup"].values()):
                stop["pickup"] = {measure: abs(amount) for measure, amount in stop.pop("demand").items()}
        if collections:
            numbers = first_few([self._table.lines[row] for row in collections], 5)
            self._table.remarks.append(f"pickups with no delivery go to the depot (row {numbers})")


def _columns_of_ends(table: Table) -> dict[str, dict[str, RoleColumn]]:
    """A bare position is the delivery's, and so is then a bare window. Else a bare time holds for both ends."""
    ends: dict[str, dict[str, RoleColumn]] = {PICKUP: {}, DELIVERY: {}}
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


class _ShipmentRows:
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


def split_shipment_rows(table: Table, depots: Collection[str]) -> None:
    """Changes nothing unless the table has roles such as pickup_lat."""
    if not any(map(is_of_an_end, table.roles)):
        return
    ends = _ShipmentRows(table, depots)
    places = [(row, place) for row in range(len(table.lines)) for place in ends.of_row(row)]
    sources = ends.columns[PICKUP] | ends.columns[DELIVERY]
    for role, column in ends.columns[PICKUP].items():
        if column.unit != sources[role].unit:
            where = table.sheet.where(None, column.at, sources[role].at)
            table.faults.append((0, f"{where}: have different units; give them the same"))
    first = RoleColumn([], next(iter(sources.values())).at, None)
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
