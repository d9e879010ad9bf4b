"""Rests by hours in a fleet's table: a law's name in a column `hours`, or cells such as "45min after 4.5h"."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.cells.grid import Cell, cell_text
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN, parse_length
from vrptw_plugin.io.sheets.cells.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.reading.roles import base_of
from vrptw_plugin.io.sheets.reading.table import Table
from vrptw_plugin.io.sheets.reading.timeline import Timeline
from vrptw_plugin.io.words import rests as words
from vrptw_plugin.io.words.values import NO
from vrptw_plugin.model.rests import LAWS, LIMITS, Rest, legal_rests

A_REST = "45min after 4.5h"
_MOST_CHARACTERS = 1000
_BETWEEN_ITEMS = re.compile(r"[;|\n]|,(?!\d)|(?<=\D),| and ")
_PARTS = re.compile(r"\(([^()]*\+[^()]*)\)")


def _items(cell: Cell) -> list[str]:
    return [
        item for part in _BETWEEN_ITEMS.split(cell_text(cell)[:_MOST_CHARACTERS]) if (item := " ".join(part.split()))
    ]


def _minutes(text: str, ignored: set[str]) -> float:
    length = parse_length(" ".join(word for word in text.split() if word.casefold() not in ignored))
    if length is None:
        raise BadValue(
            f"expected a rest such as {A_REST}, found {text.strip()[:40]!r}",
            "give each length its unit, and call a limit driving, work or elapsed",
        )
    return length


def _rest(text: str) -> Rest:
    """Returns it in minutes. A limit that names no activity is one on driving."""
    pause, *limits = words.AFTER.split(text)
    if len(limits) != 1:
        raise BadValue(f"expected a rest such as {A_REST}, or the law {' or '.join(LAWS)}, found {text[:40]!r}")
    terms: dict[str, Any] = {"paid": words.UNPAID.isdisjoint(text.casefold().split())}
    if parts := _PARTS.search(pause):
        terms["parts"] = [_minutes(part, set()) for part in parts[1].split("+")]
    for limit in words.OR.split(limits[0]):
        name = next((words.LIMIT_OF[word] for word in limit.casefold().split() if word in words.LIMIT_OF), LIMITS[0])
        if name in terms:
            raise BadValue(f"{text[:60]!r} has two limits of one kind", "add driving, work or elapsed to each")
        terms[name] = _minutes(limit, {*words.FILLERS, *words.UNPAID, *words.LIMIT_OF})
    return Rest(_minutes(_PARTS.sub(" ", pause), words.FILLERS | words.UNPAID), **terms)


def rests_in(cell: Cell) -> list[Rest]:
    """Returns them in minutes."""
    if is_blank(cell) or cell_text(cell).casefold() in NO:
        return []
    try:
        return [
            rest
            for item in _items(cell)
            for rest in ([_rest(item)] if re.search(r"\d", item) else legal_rests(item.strip(".")))
        ]
    except BadValue:
        raise
    except InputError as error:
        raise BadValue(str(error)) from None


def split_off_rests(table: Table) -> None:
    """Gives the rests that stand in a column of breaks a column of their own."""
    for role in [role for role in table.roles if base_of(role) == "break"]:
        if any(words.tells_of_a_rest(cell_text(cell)) for cell in table.cells(role)):
            rows = [
                _items(cell) if words.tells_of_a_rest(cell_text(cell)) else [cell_text(cell)]
                for cell in table.cells(role)
            ]
            rests = [["; ".join(filter(words.tells_of_a_rest, items))] for items in rows]
            table.split_off(role, [f"rests_{100 + len(table.roles)}"], rests)
            breaks: list[Cell] = [
                "; ".join(item for item in items if not words.tells_of_a_rest(item)) for items in rows
            ]
            table.columns[role] = table.columns[role]._replace(cells=breaks)


def _in_the_unit(rest: Rest, minutes: float) -> Rest:
    limits: dict[str, Any] = {name: limit / minutes for name in LIMITS if (limit := getattr(rest, name)) is not None}
    return replace(rest, duration=rest.duration / minutes, parts=[part / minutes for part in rest.parts], **limits)


def read_rests(table: Table, timeline: Timeline) -> list[list[Rest]] | None:
    """Returns each row's in the problem's unit of time, or None if the table has no column for them."""
    roles = [role for role in table.roles if base_of(role) in ("hours", "rests")]
    if not roles:
        return None
    texts = {
        item for role in roles for cell in table.cells(role) for item in _items(cell) if words.tells_of_a_rest(item)
    }
    for text in sorted(text for text in texts if words.LIMIT_OF.keys().isdisjoint(text.casefold().split()))[:1]:
        table.remarks.append(f"{text[:60]!r} counts the time at the wheel (else add 'work' or 'elapsed')")
    rows = zip(*(table.values(role, rests_in) for role in roles), strict=True)
    listed = (dict.fromkeys(rest for own in row for rest in own or ()) for row in rows)
    return [[_in_the_unit(rest, MINUTES_IN[timeline.unit]) for rest in rests] for rests in listed]


def rests_that_stay(rests: Iterable[Rest], options: Table, timeline: Timeline) -> list[Rest]:
    """Returns those of a vehicle's rests that the options do not replace: `hours` its law, and `rests` its others."""
    by_law = {_in_the_unit(rest, MINUTES_IN[timeline.unit]) for law in LAWS.values() for rest in law}
    given = {base_of(role) for role in options.roles}
    return [rest for rest in rests if ("hours" if rest in by_law else "rests") not in given]
