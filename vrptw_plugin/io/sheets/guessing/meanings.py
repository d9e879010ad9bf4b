"""The role that a header's ideas and its column's values point to, where the header is none of the usual ones."""

import functools
import operator
from collections.abc import Sequence
from typing import NamedTuple

from vrptw_plugin.io.sheets.tables.contents import TIMES, Sort
from vrptw_plugin.io.sheets.tables.roles import LOADS
from vrptw_plugin.io.words.lexicon import NO_IDEA
from vrptw_plugin.io.words.lexicon import Idea as I
from vrptw_plugin.io.words.phrases import ANY_MEASURE, Phrase


class Pattern(NamedTuple):
    """A header fits if it has an idea of each group in `needs`, and no ideas but those and the ones it `allows`."""

    role: str
    needs: Sequence[I]
    allows: I
    values: Sort


class Meaning(NamedTuple):
    role: str
    is_whole: bool  # Every word of the header is accounted for.
    rank: int


_WHOSE = I.PLACE | I.CUSTOMER | I.ORDER | I.DELIVERY
_WHEN = I.TIME | I.WINDOW | I.DATE
_WHERE = I.POSITION | _WHOSE | I.DESTINATION | I.PAPERWORK
_LOAD = ANY_MEASURE | I.AMOUNT
_CREW = I.VEHICLE | I.DRIVER | I.ROUTE
_LABEL = I.ID | I.NUMBER | I.NAME
_MOMENTS = TIMES | Sort.NUMBER
_LENGTHS = Sort.NUMBER | Sort.SPAN
_NAMES = Sort.TEXT | Sort.NUMBER | Sort.FLAG
_AXES = {"lat": (I.LAT, I.Y), "lon": (I.LON, I.X), "x": (I.X, NO_IDEA), "y": (I.Y, NO_IDEA)}

STOP_PATTERNS = (
    *(Pattern(axis, [idea], _WHERE | also, Sort.NUMBER) for axis, (idea, also) in _AXES.items()),
    Pattern("position", [I.POSITION | I.PLACE | I.LAT], _WHERE | I.LON | I.PER, Sort.POINT),
    Pattern("window", [I.WINDOW | I.TIME | I.START], _WHEN | _WHOSE | I.SERVICE | I.SHIFT, Sort.RANGE),
    Pattern("service", [I.SERVICE | I.DURATION], _WHOSE | I.TIME | I.PER, _LENGTHS),
    Pattern("due", [I.LATEST], _WHEN | _WHOSE | I.SERVICE | I.START | I.END, _MOMENTS),
    Pattern("ready", [I.EARLIEST], _WHEN | _WHOSE | I.SERVICE | I.START, _MOMENTS),
    Pattern("due", [I.END], _WHEN | _WHOSE | I.SERVICE, _MOMENTS),
    Pattern("due", [I.MAX, I.WINDOW | I.TIME], _WHEN | _WHOSE, _MOMENTS),
    Pattern("service", [I.TIME, I.PLACE | I.CUSTOMER], I.PER, _LENGTHS),
    Pattern("ready", [I.START], _WHEN | _WHOSE | I.SERVICE, _MOMENTS),
    Pattern("ready", [I.MIN, I.WINDOW | I.TIME], _WHEN | _WHOSE, _MOMENTS),
    Pattern("demand", [_LOAD], _WHOSE | I.GOODS | I.COUNT, Sort.NUMBER),
    Pattern("pickup", [I.PICKUP], _LOAD | I.GOODS | I.COUNT, Sort.NUMBER),
    Pattern("penalty", [I.PENALTY], I.MONEY, Sort.NUMBER),
    Pattern("skills", [I.SKILL], I.VEHICLE | I.DRIVER, Sort.TEXT),
    Pattern("is_depot", [I.DEPOT], NO_IDEA, Sort.FLAG),
    Pattern("type", [I.TYPE], _WHOSE | I.SERVICE, Sort.TEXT),
    Pattern("id", [I.ID], _WHOSE | _LABEL | I.GOODS, _NAMES),
    Pattern("id", [I.NUMBER], _WHOSE | I.GOODS, _NAMES),
    Pattern("id", [I.NAME | _WHOSE], NO_IDEA, Sort.TEXT),
)
DEPOT_PATTERNS = tuple(each._replace(allows=each.allows | I.DEPOT) for each in STOP_PATTERNS)
FLEET_PATTERNS = (
    *(
        Pattern(f"{end}_{axis}", [idea, *needs], I.POSITION | I.PLACE | _CREW | also | allows, Sort.NUMBER)
        for end, needs, allows in (
            ("start", [], I.START | I.ORIGIN | I.DEPOT),
            ("end", [I.END | I.DESTINATION], I.DEPOT),
        )
        for axis, (idea, also) in _AXES.items()
    ),
    Pattern("shift", [I.SHIFT | I.WINDOW | I.TIME | I.STATUS], _WHEN | _CREW, Sort.RANGE),
    Pattern("capacity", [I.CAPACITY], _LOAD | I.MAX | I.GOODS | I.VEHICLE | I.COUNT, Sort.NUMBER),
    Pattern("capacity", [I.MAX | I.GOODS, _LOAD], I.VEHICLE | I.COUNT, Sort.NUMBER),
    Pattern("count", [I.COUNT], I.VEHICLE, Sort.NUMBER),
    Pattern("capacity", [ANY_MEASURE & ~I.WEIGHT], I.COUNT, Sort.NUMBER),  # A vehicle has a weight of its own.
    Pattern("speed", [I.SPEED], _CREW | I.DRIVING, Sort.NUMBER),
    Pattern("cost_per_distance", [I.MONEY, I.DISTANCE], I.PER | I.VARIABLE | I.DRIVING | _CREW, Sort.NUMBER),
    Pattern("fixed_cost", [I.MONEY, I.FIXED | I.DATE], I.PER | _CREW, Sort.NUMBER),
    Pattern("cost_per_time", [I.MONEY, I.TIME], I.PER | I.VARIABLE | I.SHIFT | _CREW, Sort.NUMBER),
    Pattern("max_distance", [I.MAX, I.DISTANCE], _CREW | I.DRIVING | I.PER | I.DATE, Sort.NUMBER),
    Pattern("max_driving", [I.MAX, I.DRIVING, I.TIME | I.DURATION], _CREW | I.PER | I.DATE, _MOMENTS),
    Pattern("max_duration", [I.MAX, I.TIME | I.DURATION | I.SHIFT], _CREW | I.PER | I.DATE, _MOMENTS),
    Pattern("max_stops", [I.MAX, _WHOSE], _CREW | I.PER | I.DATE | I.COUNT, Sort.NUMBER),
    Pattern("latest_start", [I.LATEST, I.START], _WHEN | _CREW | I.SHIFT, TIMES),
    Pattern("shift_end", [I.END | I.LATEST], _WHEN | _CREW | I.SHIFT | I.DELIVERY, _MOMENTS),
    Pattern("max_duration", [I.SHIFT, I.DURATION | I.TIME | I.SIZE], _CREW | I.PER | I.DATE, _LENGTHS),
    Pattern("shift_start", [I.START | I.EARLIEST], _WHEN | _CREW | I.SHIFT, _MOMENTS),
    Pattern("break", [I.BREAK], I.TIME | I.WINDOW, Sort.RANGE),
    Pattern("skills", [I.SKILL], _CREW, Sort.TEXT),
    Pattern("id", [I.VEHICLE], NO_IDEA, Sort.TEXT),  # Before the start, since a "Van" is also Dutch for "from".
    Pattern("end", [I.END, I.DEPOT | I.PLACE], _LABEL, _NAMES),
    Pattern("start", [I.DEPOT | I.START], I.PLACE | _LABEL, _NAMES),
    Pattern("id", [I.ID], I.VEHICLE | _LABEL, _NAMES),
    Pattern("id", [I.NAME | I.VEHICLE | I.TYPE], I.NUMBER, Sort.TEXT),
)


def _meets(phrase: Phrase, need: I) -> bool:
    """A "de" or a "van" means "from" only as the last word."""
    return phrase.surely_has(need) or any(word.ideas & need for word in phrase.words[-1:])


def is_a_closure(phrase: Phrase) -> bool:
    """Of a header over times: whether they are those at which nobody may come."""
    texts = [word.text for word in phrase.words]
    is_a_bound = phrase.has(I.LATEST | I.EARLIEST) or bool({"before", "after", "vor", "avant"} & set(texts))
    return (phrase.has(I.CLOSED | I.BREAK) or texts[:1] == ["no"]) and not is_a_bound


def meaning_of(phrase: Phrase, sort: Sort | None, patterns: Sequence[Pattern]) -> Meaning | None:
    """With no `sort`, from the header alone."""
    if sort and sort & (TIMES | Sort.RANGE) and is_a_closure(phrase) and patterns is not FLEET_PATTERNS:
        return None
    for rank, pattern in enumerate(patterns):
        allowed = functools.reduce(operator.or_, pattern.needs, pattern.allows | I.FILLER)
        if (
            (sort is None or sort & pattern.values)
            and all(_meets(phrase, need) for need in pattern.needs)
            and all(word.ideas & allowed for word in phrase.words if word.ideas)
        ):
            role = f"{pattern.role}_{phrase.measure}" if pattern.role in LOADS and phrase.measure else pattern.role
            return Meaning(role, phrase.is_known, rank)
    return None
