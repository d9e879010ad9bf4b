"""Rules for every vehicle, given as options. They are read as one row of a fleet's table."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from vrptw_plugin.io.draft import in_distance_unit
from vrptw_plugin.io.setup import VEHICLES, ColumnSetup
from vrptw_plugin.io.sheets.tables.breaks import split_break_columns
from vrptw_plugin.io.sheets.tables.days import on_their_days
from vrptw_plugin.io.sheets.tables.fleet import SHIFT, distance_units, read_rules, reload_depots
from vrptw_plugin.io.sheets.tables.roles import ROLES
from vrptw_plugin.io.sheets.tables.sheet import Sheet
from vrptw_plugin.io.sheets.tables.table import Table, raise_faults
from vrptw_plugin.io.sheets.tables.timeline import Timeline
from vrptw_plugin.io.words.units import Unit
from vrptw_plugin.model.entities import Depot, Vehicle


class RuleOptions(Table):
    def __init__(self, sheet: Sheet, setup: Mapping[str, ColumnSetup], decimal: str | None) -> None:
        super().__init__(sheet, setup, ROLES[VEHICLES], decimal)
        split_break_columns(self)

    def where(self, line: int, role: str | None) -> str:
        return f"--{self.header(role or '').replace('_', '-')}"

    def fault(self, line: int, role: str | None, flaw: str, remedy: str | None = None) -> None:
        super().fault(line, role, flaw, remedy or "correct its value")

    def applier(self, timeline: Timeline, depots: Sequence[Depot]) -> Callable[[Vehicle, Unit | None], Vehicle]:
        """What gives a vehicle these rules, given the unit of distance."""
        (shift,), (rules,) = timeline.windows(self, *SHIFT), read_rules(self, timeline)
        raise_faults([self])

        def apply(vehicle: Vehicle, unit: Unit | None) -> Vehicle:
            start = shift[0] if "shift_start" in self.roles else vehicle.shift_start
            end = shift[1] if "shift_end" in self.roles else vehicle.shift_end
            home = next((depot for depot in depots if depot.id == vehicle.start), depots[0])
            own = on_their_days(rules, (start, end), home, timeline)
            if "reload_at" in rules:
                own |= {"reload_at": reload_depots(rules["reload_at"], home.id, [depot.id for depot in depots])}
            return in_distance_unit(replace(vehicle, **own), distance_units(self), unit)

        return apply
