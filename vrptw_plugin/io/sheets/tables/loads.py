"""Putting each load and the capacity of the same name in one unit."""

from collections.abc import Mapping

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.sheets.tables.table import Table
from vrptw_plugin.io.words.units import Unit
from vrptw_plugin.model.fields import UNNAMED_MEASURE

Capacities = Mapping[str, tuple[float, Unit | None]]  # Those of the options, by measure.


def units_of_loads(stops: Table) -> dict[str, Unit | None]:
    """Returns the unit of each measure that some stop has a cell for."""
    units: dict[str, Unit | None] = {}
    for family in ("demand", "pickup"):
        for measure, role in stops.measures(family).items():
            if stops.content(role).texts:
                units[measure] = units.get(measure) or stops.unit(role)
    return units


class Loads:
    """`units` has the unit of each load that has one: the stops' own, or else its capacity's."""

    def __init__(self, stated: Mapping[str, Unit | None], fleet: Table | None, capacities: Capacities) -> None:
        self._measures, self._fleet, self._capacities = list(stated), fleet, capacities
        rooms = {name: unit for name, (_, unit) in capacities.items()}
        if fleet:
            rooms = {name: fleet.unit(role) for name, role in fleet.measures("capacity").items()}
        self._rooms = list(rooms)
        self.units = {name: unit for name, unit in stated.items() if unit}
        for room, unit in rooms.items():
            if unit and (load := self._load_in(room)):
                own = self.units.setdefault(load, unit)
                if own.dimension != unit.dimension:
                    flaw = f"the load {load!r} is a {own.dimension}, but its capacity is a {unit.dimension}"
                    raise InputError(f"{flaw}; correct one of their units")

    def _load_in(self, room: str) -> str | None:
        """One general capacity serves one load, whatever its name."""
        if self._rooms == [UNNAMED_MEASURE] and len(self._measures) == 1:
            return self._measures[0]
        return room if room in self._measures else None

    def convert_stops(self, stops: Table) -> None:
        for family in ("demand", "pickup"):
            for measure, role in stops.measures(family).items():
                if measure in self.units:
                    stops.wanted_units[role] = self.units[measure]

    def convert_fleet(self) -> None:
        if not (fleet := self._fleet):
            return
        for room, role in fleet.measures("capacity").items():
            header, own, load = fleet.header(role), fleet.unit(role), self._load_in(room)
            if wanted := self.units.get(load or "", own):
                fleet.wanted_units[role] = wanted
            if load is None:
                fleet.remarks.append(f"{header!r} limits nothing, since no stop has a load {room!r}")
            elif own and wanted and own != wanted:
                fleet.remarks.append(f"{header!r} is converted from {own.symbol} to {wanted.symbol}")
            elif wanted and not own:
                fleet.remarks.append(f"{header!r} is taken to be in {wanted.symbol}, as the stops are")

    def capacity(self) -> dict[str, float]:
        """Returns that of the options, in the units of the loads."""
        amounts = {}
        for room, (amount, unit) in self._capacities.items():
            wanted = self.units.get(self._load_in(room) or "")
            amounts[room] = unit.convert(amount, wanted) if unit and wanted else amount
        return amounts
