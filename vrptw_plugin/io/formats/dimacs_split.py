"""The DIMACS challenge's format for split deliveries: the size and the capacity, the demands, then the positions."""

import re

from vrptw_plugin import limits
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.text import Source, plain_number, whole_number
from vrptw_plugin.model.entities import Depot, Stop


def looks_like_dimacs_split(source: Source) -> bool:
    """It has two numbers on its first line, nothing but numbers, and two on its last line."""
    has_its_start = re.match(r"\s*\d+[ \t]+[\d.]+[ \t]*\r?\n[-+\d.\s]+\Z", source.head)
    return bool(has_its_start) and len(source.text.rstrip(" \t\r\n\x1a").rpartition("\n")[2].split()) <= 2


def read_dimacs_split(source: Source) -> Draft:
    """Arcs are rounded to whole numbers, and there are as many vehicles as are needed. The depot's id is 0."""
    (first, size), (_, capacity), *tokens = (
        (line, token) for line, text in source.lines() for token in text.replace("\x1a", "").split()
    )
    count = whole_number(source, size, first, "the number of stops")
    limits.require_at_most(f"{source.name}: stops", count, limits.STOPS)
    if len(tokens) != 3 * count + 2:
        expected = f"{count:,} demands and then {count + 1:,} pairs of x and y, the depot's first"
        raise source.error(
            f"expected {expected}, which are {3 * count + 2:,} numbers, but found {len(tokens):,}", first
        )
    points = [plain_number(source, token, line, "a coordinate") for line, token in tokens[count:]]
    room, stops, trips = plain_number(source, capacity, first, "the capacity"), [], 0.0
    for number, (line, token) in enumerate(tokens[:count], 1):
        demand = plain_number(source, token, line, "a demand")
        trips += demand // max(room, 1) + 1
        with source.at_line(line):
            stops.append(Stop(str(number), points[2 * number], points[2 * number + 1], demand=demand, split=True))
    return Draft(
        depots=[Depot("0", *points[:2])],
        stops=stops,
        name=source.stem,
        rounding="round",
        fleet_size=int(min(trips, limits.VEHICLES)),
        capacity=room,
    )
