"""Solomon's text format: an optional header with the fleet, then a row of seven numbers for each place."""

import re
from typing import Any

from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.text import Source, plain_number, whole_number
from vrptw_plugin.model.entities import Depot, Stop

_COLUMNS = ("the customer number", "x", "y", "the demand", "the ready time", "the due date", "the service time")
_STARTS_WITH_NUMBER = re.compile(r"[+-]?[\d.]+(\s|$)")


def looks_like_solomon(source: Source) -> bool:
    head = source.head
    if re.search(r"(?im)^\s*(VEHICLES?|NUMBER\s+CAPACITY)\s*$", head):
        return True
    titled = re.search(r"(?im)^[^\d\n]*[^\W\d_][^\n]*\t", head) and not re.search(r"(?i)CUST\s*NO", head)
    return not titled and bool(re.search(r"(?m)^[ \t]*\d+([ \t]+-?[\d.]+){6}[ \t]*$", head))


def read_solomon(source: Source) -> Draft:
    draft = Draft(depots=[], stops=[], name=source.stem)
    places: list[Any] = []
    seen: dict[int, int] = {}
    expects_fleet = False
    lines = source.lines()
    for line, text in lines:
        fields = text.split()
        if text.startswith("#"):
            continue
        if places or (_STARTS_WITH_NUMBER.match(text) and not expects_fleet and len(fields) > 2):
            if fields[0] == "999" and len(fields) == 7 and 998 not in seen and line == lines[-1][0]:
                break  # The end mark of the oldest copies.
            places.append(_place(source, fields, line, seen))
        elif len(fields) == 2 and _STARTS_WITH_NUMBER.match(text) and draft.fleet_size is None:
            draft.fleet_size = whole_number(source, fields[0], line, "the number of vehicles")
            draft.capacity, expects_fleet = plain_number(source, fields[1], line, "the capacity"), False
        elif expects_fleet:
            raise source.error(f"expected the number of vehicles and their capacity, found {text[:40]!r}", line)
        elif re.fullmatch(r"(?i)NUMBER\s+CAPACITY", text):
            expects_fleet = True
        elif line == lines[0][0] and not re.match(r"(?i)VEHICLE|CUST", text):
            draft.name = text
    if not places:
        expected = "the number of vehicles and their capacity" if expects_fleet else "a row for the depot"
        raise source.error(f"the file ends here; expected {expected}", lines[-1][0])
    draft.depots, draft.stops = places[:1], places[1:]
    return draft


def _place(source: Source, fields: list[str], line: int, seen: dict[int, int]) -> Depot | Stop:
    if len(fields) != len(_COLUMNS):
        raise source.error(f"expected 7 numbers (number, x, y, demand, ready, due, service), found {len(fields)}", line)
    number = whole_number(source, fields[0], line, _COLUMNS[0])
    if seen.setdefault(number, line) != line:
        raise source.error(f"expected a new customer number, but {number} is on line {seen[number]} too", line)
    x, y, demand, ready, due, service = (
        plain_number(source, field, line, column) for field, column in zip(fields[1:], _COLUMNS[1:], strict=True)
    )
    if len(seen) == 1 and demand:
        raise source.error(f"expected the depot first, with no demand, but the demand is {demand:g}", line)
    with source.at_line(line):
        if len(seen) == 1:
            return Depot(str(number), x, y, ready=ready, due=due)
        return Stop(str(number), x, y, demand=demand, ready=ready, due=due, service=service)
