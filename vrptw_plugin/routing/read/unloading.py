"""Vehicles that must come home empty: their way home leads through a copy of the place where they unload."""

from dataclasses import replace

import numpy as np

from vrptw_plugin.routing.read.loads import as_tally, reload_copies
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import Table
from vrptw_plugin.routing.read.worth import Part, Subject, Worth

_BY_WAY_OF_A_COPY = Part(
    "vehicles that must come home empty, whose last unloading is part of the way home", Worth.TIGHTER, Subject.ROUTES
)


class LastUnloading:
    """`copies` has, for each such vehicle and each last stop, the number of the copy on its cheapest way home."""

    def __init__(self, model: Structure, costs: Table, tables: dict[str, Table]) -> None:
        self._model, self.copies = model, dict[int, np.ndarray]()
        numbers = {index: number for number, index in enumerate(model.stops)}
        pairs = [(numbers[pickup], numbers[delivery]) for pickup, delivery in model.pairs]
        for load in (each for each in model.dimensions if each.name in model.hidden.ends_empty):
            amounts, tally = np.array(load.amounts), as_tally(load, tables[load.name])
            is_copy = reload_copies(model, [tally] if tally else [])
            for pickup, delivery in pairs:
                amounts[[pickup, delivery]] = amounts[pickup] + amounts[delivery]
            if not amounts.any():  # Each delivery takes off what its pickup put on.
                continue
            if not is_copy.any() or amounts[~is_copy].min() < 0:
                model.doubts.add(
                    Part(f"no load at the end on {load.name!r}", Worth.LOOSER, Subject.DIMENSION, load.name)
                )
                continue
            model.doubts.add(_BY_WAY_OF_A_COPY)
            for v in model.hidden.ends_empty[load.name]:
                ways = costs.betweens[costs.which[v]][:, is_copy] + costs.homeward[v, is_copy]
                self.copies[v] = np.flatnonzero(is_copy)[ways.argmin(axis=1)]

    def on_the_way_home(self, table: Table) -> Table:
        """Returns the table with each way home by way of its copy."""
        if not self.copies:
            return table
        homeward, stops = table.homeward.copy(), np.arange(len(self._model.stops))
        for v, copies in self.copies.items():
            homeward[v] = table.betweens[table.which[v]][stops, copies] + table.homeward[v, copies]
        return replace(table, homeward=homeward)
