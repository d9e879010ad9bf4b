"""A stop's windows: in one cell, or in any number of pairs of columns."""

import math
from typing import Any

from vrptw_plugin.io.sheets.tables.grid import Cell
from vrptw_plugin.io.sheets.tables.numbers import BadValue, is_blank
from vrptw_plugin.io.sheets.tables.ranges import Ends, ends_of, numbered, ranges_in, spread_out
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.sheets.tables.timeline import Timeline, Window
from vrptw_plugin.io.words.times import window_in_words

_PAIR = ("ready", "due")
_ALWAYS = (0.0, math.inf)


def ends_of_a_window(text: str) -> Ends | None:
    return window_in_words(text.strip()) or ends_of(text)


def _windows_in(cell: Cell) -> list[Ends]:
    expected = "a window such as 8:00-12:00, or several with commas between"
    return ranges_in(cell, ends_of_a_window, expected)


def _has_several(cell: Cell) -> bool:
    try:
        return len(_windows_in(cell)) > 1
    except BadValue:
        return False


def split_window_columns(table: Table) -> None:
    """Turns each "08:00-12:00" into a ready and a due column."""
    for ending in numbered(table, "window"):
        role, has_a_pair = f"window{ending}", bool(set(_PAIR) & table.roles)
        has_several = any(map(_has_several, set(table.cells(role))))
        if ending or has_several:
            spread_out(table, role, _PAIR, table.values(role, _windows_in))
        elif not has_a_pair:  # Beside a pair, it only repeats that or names it, such as "morning".
            table.split_off(role, _PAIR, [ranges[0] if ranges else () for ranges in table.values(role, _windows_in)])


class WindowColumns:
    """Beside other windows, `ready` and `due` are one more window, or the bounds of a whole list."""

    def __init__(self, table: Table, timeline: Timeline) -> None:
        self._timeline, endings = timeline, [ending for ending in numbered(table, *_PAIR) if ending]
        self._first = timeline.windows(table, *_PAIR)
        self._more = [timeline.windows(table, f"ready{ending}", f"due{ending}") for ending in endings]
        for ending in endings:
            opens, closes = table.texts(f"ready{ending}"), table.texts(f"due{ending}")
            for number, start, end in zip(table.lines, opens, closes, strict=True):
                if ending != "_1" and start is None and end is not None and not is_blank(end):
                    table.fault(number, f"due{ending}", "is the end of a window with no start", "fill that in")
        is_listed = any(table.derived.get(f"due{ending}") == "window" for ending in endings)
        self._first_bounds = is_listed or {"_1", "_2"} <= set(endings)

    def move_into_the_night(self, working: list[Window]) -> None:
        rows, every = len(self._first), [window for column in (self._first, *self._more) for window in column]
        every = self._timeline.into_the_night(every, working)
        self._first, *self._more = (every[rows * n : rows * (n + 1)] for n in range(len(self._more) + 1))

    def bounds(self, row: int) -> Window:
        given = self.of_row(row)
        return given["ready"], given["due"]

    def of_row(self, row: int) -> dict[str, Any]:
        """As keywords of `Stop`."""
        bounds, windows = self._first[row], [column[row] for column in self._more if column[row] != _ALWAYS]
        if windows and bounds != _ALWAYS and not self._first_bounds:
            bounds, windows = _ALWAYS, [bounds, *windows]
        if len(windows) == 1 and bounds == _ALWAYS:
            bounds, windows = windows[0], []
        keywords: dict[str, Any] = {"ready": bounds[0], "due": bounds[1]}
        if windows:
            keywords["windows"] = windows
        return keywords
