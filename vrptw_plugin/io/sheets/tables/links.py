"""Shipments, choices and groups, from the rows that share a label."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.io.sheets.tables.answers import NO
from vrptw_plugin.io.sheets.tables.ids import is_a_pair, pickup_rows, rows_by_label
from vrptw_plugin.io.sheets.tables.numbers import is_blank
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.model.links import Choice, Shipment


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
