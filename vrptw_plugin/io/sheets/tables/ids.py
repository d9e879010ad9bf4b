"""The rows' ids, and which rows are depots or pickups."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Any

from vrptw_plugin.io.sheets.tables.answers import NO, YES
from vrptw_plugin.io.sheets.tables.kinds import is_a_depot_type, rows_that_collect
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.model.entities import Depot

Labels = Callable[[int], Collection[str]]  # Those of the matrices, in lower case, given how many places there are.
POINT = re.compile(r"\s*([+-]?\d+(?:\.\d+)?)\s*[,;]\s*([+-]?\d+(?:\.\d+)?)\s*")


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


def read_ids(table: Table) -> list[str]:
    if "id" not in table.roles:
        table.remarks.append("there is no id column, so the rows are numbered from 0")
        return list(map(str, table.sheet.ordinals))
    ids, first_line = with_ends_told_apart(table.texts("id"), pickup_rows(table)), dict[str, int]()
    otherwise = f"or do without this column by {table.ignoring('id')}"
    for line, name in zip(table.lines, ids, strict=True):
        if not name:
            table.fault(line, "id", "is empty", f"give every row an id, delete the row, {otherwise}")
        elif first_line.setdefault(name, line) != line:
            table.fault(
                line, "id", f"{name!r} is in row {first_line[name]} too", f"give each row its own id, {otherwise}"
            )
    return ids


def marked_depot_rows(table: Table, ids: Sequence[str], named: Collection[str]) -> set[int]:
    texts = table.texts("type")
    kinds = {text for text in set(texts) if text and is_a_depot_type(text)}
    rows = {row for row, text in enumerate(texts) if text in kinds}
    for row, text in enumerate(table.texts("is_depot")):
        if text and text.casefold() in YES:
            rows.add(row)
        elif text and text.casefold() not in NO:
            remedy = f"give {table.ignoring('is_depot')} if it means something else"
            table.fault(table.lines[row], "is_depot", f"expected yes or no, found {text!r}", remedy)
    return rows | {row for row, name in enumerate(ids) if name in named}


def depots_by_position(table: Table, positions: list[str], axes: tuple[str, str], labels: Labels) -> list[Depot]:
    """Each may also be a label that only the matrix has."""
    depots = []
    for number, text in enumerate(positions, 1):
        if not (point := POINT.fullmatch(text)) and text.casefold() in labels(len(table.lines)):
            depots.append(Depot(text))
            continue
        if not point:
            ids = f"in column {table.header('id')!r}" if "id" in table.roles else "in this table"
            raise table.sheet.grid.error(f"--depot {text!r} is neither an id {ids}, nor LAT,LON, nor a file")
        where: dict[str, Any] = dict(zip(axes, map(float, point.groups()), strict=True))
        depots.append(Depot("depot" if len(positions) == 1 else f"depot-{number}", **where))
    return depots
