"""Rules for every vehicle, given as options. They are read as one row of a fleet's table."""

from collections.abc import Mapping
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.tables.breaks import split_break_columns
from vrptw_plugin.io.tables.fleet import SHIFT, read_rules
from vrptw_plugin.io.tables.grid import Grid
from vrptw_plugin.io.tables.headers import FLEET
from vrptw_plugin.io.tables.table import Table, TableOptions
from vrptw_plugin.io.tables.timeline import Timeline

_NOT_RULES = {"id", "count", "start", "end", "capacity"}


class RuleOptions(Table):
    def __init__(self, given: Mapping[str, Any], decimal: str | None) -> None:
        for name in given:
            if not (match := FLEET.role_of(str(name))) or match.role.partition("_")[0] in _NOT_RULES:
                raise InputError(f"vehicle_rules: {name!r} is not a rule that a fleet's table has a column for")
        cells = [
            "; ".join(map(str, value)) if isinstance(value, list | tuple) else str(value) for value in given.values()
        ]
        grid = Grid("the options", [(1, list(map(str, given))), (2, [cell.strip() for cell in cells])])
        super().__init__(grid, FLEET, TableOptions(decimal=decimal))
        split_break_columns(self)

    def fault(self, row: int, role: str | None, message: str) -> None:
        self.faults.append((row, f"--{self.header(role or '').replace('_', '-')}: {message}"))

    def keywords(self, timeline: Timeline) -> dict[str, Any]:
        """Those of `Vehicle`."""
        shifts = timeline.windows(self, *SHIFT)
        (rules,) = read_rules(self, timeline, shifts)
        self.raise_faults()
        return rules | {role: time for role, time in zip(SHIFT, shifts[0], strict=True) if role in self.roles}
