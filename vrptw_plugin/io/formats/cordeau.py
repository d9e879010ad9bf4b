"""Cordeau's text format: a line for the sizes, lines for the vehicles' limits, and one for each place."""

import math
import re
from typing import Any

from vrptw_plugin import limits
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.text import Source, plain_number, whole_number
from vrptw_plugin.model.entities import Depot, Stop, Vehicle

# Types 4 to 7 are these with windows.
_PLAIN, _PERIODIC, _SEVERAL_DEPOTS, _SITE_DEPENDENT = range(4)
_FIXED_FIELDS = 7
Line = tuple[int, list[float]]


def looks_like_cordeau(source: Source) -> bool:
    number = r"[ \t]+-?[\d.,]+"
    form = rf"\s*[0-7]([ \t]+\d+){{3}}\s*\n(\s*[\d.,]+{number}[ \t]*\n)+\s*\d+({number}){{4}}"
    return bool(re.match(form, source.text[:3000]))


def read_cordeau(source: Source) -> Draft:
    (first, sizes), *rest = source.lines()
    kind, count, stops, groups = (whole_number(source, text, first, "a size") for text in sizes.split())
    limits.require_at_most(f"{source.name}: stops", stops, limits.STOPS)
    family, has_windows = kind % 4, kind >= 4
    if family == _PERIODIC:
        flaw = f"is a periodic problem in Cordeau's format (type {kind})"
        raise source.error(f"{flaw}, and visits over several days are not covered", first)
    lines = [(line, [plain_number(source, part, line, "a field") for part in text.split()]) for line, text in rest]
    depots = groups if family == _SEVERAL_DEPOTS else 1
    if len(lines) != groups + stops + depots or not groups:
        expected = f"{groups} lines of limits and {stops + depots} places, as Cordeau's format has"
        raise source.error(f"expected {expected}, found {len(lines)} lines", lines[-1][0])
    rows = lines[groups:]
    homes, visits = (rows[stops:], rows[:stops]) if family == _SEVERAL_DEPOTS else (rows[:1], rows[1:])
    places = [_place(source, row, has_windows, None) for row in homes]
    kinds = groups if family == _SITE_DEPENDENT else 0
    starts = [depot.id for depot in places] if family == _SEVERAL_DEPOTS else [None] * groups
    return Draft(
        name=source.stem,
        depots=places,
        stops=[_place(source, row, has_windows, kinds) for row in visits],
        vehicles=[
            _vehicle(source, lines[at], count, start, at + 1 if kinds else None) for at, start in enumerate(starts)
        ],
    )


def _vehicle(source: Source, limit: Line, count: int, start: str | None, kind: int | None) -> Vehicle:
    line, fields = limit
    if len(fields) != 2:
        raise source.error(f"expected a longest duration and a capacity, found {len(fields)} numbers", line)
    with source.at_line(line):
        name = None if kind is None else f"type-{kind}"
        return Vehicle(name, count=count, start=start, max_duration=fields[0] or math.inf, capacity=fields[1])


def _place(source: Source, row: Line, has_windows: bool, kinds: int | None) -> Any:
    """A depot, without `kinds`. Otherwise that is the number of kinds of vehicle that a stop may choose among."""
    line, fields = row
    choices = int(fields[6]) if len(fields) >= _FIXED_FIELDS and 0 <= fields[6] < 1e6 else 0
    if len(fields) != (expected := _FIXED_FIELDS + choices + (2 if has_windows else 0)) and (
        has_windows or len(fields) != 5
    ):
        raise source.error(f"expected {expected} numbers for a place in Cordeau's format, found {len(fields)}", line)
    name, x, y, service, demand = fields[:5]
    times: dict[str, Any] = {"ready": fields[-2], "due": fields[-1]} if has_windows else {}
    with source.at_line(line):
        if kinds is None:
            return Depot(f"{name:g}", x, y, **times)
        # Each choice is a string of bits, with the first kind as the highest.
        masks = [int(mask) for mask in fields[_FIXED_FIELDS : _FIXED_FIELDS + choices] if 0 <= mask < 2**62]
        allowed = [f"type-{kind}" for kind in range(1, kinds + 1) if any(mask >> (kinds - kind) & 1 for mask in masks)]
        return Stop(f"{name:g}", x, y, service=service, demand=demand, vehicles=allowed if kinds else None, **times)
