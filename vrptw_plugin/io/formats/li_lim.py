"""Li and Lim's text format: a line for the fleet, then a row of nine numbers for each place."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.text import Source, plain_number, whole_number
from vrptw_plugin.model.entities import Depot, Stop
from vrptw_plugin.model.links import Shipment

_COLUMNS = ("the id", "x", "y", "the amount", "the ready time", "the due date", "the service time")
_NO_PARTNER = "0"


class ShipmentEnd(NamedTuple):
    """One end of a shipment, which names the other."""

    line: int
    id: str
    amount: float
    pickup: str
    delivery: str


def looks_like_li_lim(source: Source) -> bool:
    number = r"[ \t]+-?[\d.]+"
    return bool(
        re.match(rf"(\s*#.*\n)*\s*\d+({number}){{1,2}}\s*\n[ \t]*\d+({number}){{8}}\s", source.text[:3000] + "\n")
    )


def read_li_lim(source: Source) -> Draft:
    (first, fleet), *lines = ((line, text.split()) for line, text in source.lines() if not text.startswith("#"))
    places: list[Any] = []
    rows = []
    for line, fields in lines:
        if len(fields) != len(_COLUMNS) + 2:
            columns = "id, x, y, amount, ready, due, service, pickup, delivery"
            raise source.error(f"expected 9 numbers ({columns}), found {len(fields)}", line)
        name, pickup, delivery = (str(whole_number(source, fields[at], line, "an id")) for at in (0, 7, 8))
        x, y, amount, ready, due, service = (
            plain_number(source, field, line, column) for field, column in zip(fields[1:7], _COLUMNS[1:], strict=True)
        )
        with source.at_line(line):
            times: dict[str, Any] = {"ready": ready, "due": due}
            places.append(Stop(name, x, y, service=service, **times) if places else Depot(name, x, y, **times))
        rows.append(ShipmentEnd(line, name, amount, pickup, delivery))
    if rows[0][2:] != (0, _NO_PARTNER, _NO_PARTNER):
        raise source.error("expected the depot first, with no amount and no partner", rows[0].line)
    return Draft(
        depots=places[:1],
        stops=places[1:],
        shipments=shipments_of(source, rows[1:]),
        name=source.stem,
        fleet_size=whole_number(source, fleet[0], first, "the number of vehicles"),
        capacity=plain_number(source, fleet[1], first, "the capacity"),
    )


def shipments_of(source: Source, rows: Sequence[ShipmentEnd]) -> list[Shipment]:
    by_id, shipments = {row.id: row for row in rows}, []
    for row in rows:
        if (row.pickup == _NO_PARTNER) == (row.delivery == _NO_PARTNER):
            raise source.error(f"expected stop {row.id} to name either its pickup or its delivery", row.line)
        is_pickup = row.pickup == _NO_PARTNER
        end, name = ("delivery", row.delivery) if is_pickup else ("pickup", row.pickup)
        if (other := by_id.get(name)) is None or (other.pickup if is_pickup else other.delivery) != row.id:
            flaw = "has no row" if other is None else "does not name it in turn"
            raise source.error(f"the {end} of stop {row.id} is {name}, which {flaw}", row.line)
        if is_pickup and not 0 <= row.amount == -other.amount:
            amounts = f"{row.amount:g} and {other.amount:g}"
            raise source.error(
                f"expected an amount here and its negative on line {other.line}, found {amounts}", row.line
            )
        if is_pickup:
            shipments.append(Shipment(row.id, name, row.amount))
    return shipments
