"""A setup says what every table and column of a problem is. `guessing` completes one, and `reading` follows it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

NOTE = "note"  # The column is shown to the driver, and is in the plan's tables.
CARRY = "carry"  # It is in the tables only.
HIDE = "hide"  # It is in no output.
OPEN = "?"  # It is an open question.
UNUSED = (NOTE, CARRY, HIDE, OPEN)  # The roles of columns that play no part in planning.
STOPS, VEHICLES, DEPOTS, DISTANCES, DURATIONS = TABLES = "stops", "vehicles", "depots", "distances", "durations"


@dataclass(frozen=True)
class ColumnSetup:
    """With `values`, each cell is replaced by its entry there before it is read.

    With a `source`, it is no column of the file, but a second reading of the one with that header.
    """

    role: str
    unit: str | None = None
    values: Mapping[str, str] | None = None
    source: str | None = None


@dataclass(frozen=True)
class Join:
    """Each row gains the columns of the other table's row whose column `to` equals its own column `on`.

    Without a `file`, the other table is a sheet of the same workbook.
    """

    file: Any = None
    sheet: str | None = None
    on: str | None = None
    to: str | None = None


@dataclass(frozen=True)
class TableSetup:
    """`file` is a path, or from Python also a DataFrame or an array. `columns` is by header."""

    file: Any
    sheet: str | None = None
    joins: Sequence[Join] = ()
    columns: Mapping[str, ColumnSetup] = field(default_factory=dict)


@dataclass(frozen=True)
class Setup:
    """`tables` is by what they hold, and `options` has other keywords of `read`."""

    tables: Mapping[str, TableSetup] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)
