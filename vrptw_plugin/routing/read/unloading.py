"""Vehicles that must come home empty: their way home leads through a copy of the place where they unload."""

from dataclasses import replace

import numpy as np

from vrptw_plugin.routing.read.fidelity import Difference, Fidelity
from vrptw_plugin.routing.read.loads import as_unary, reload_copies
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable

_BY_WAY_OF_A_COPY = Difference(
    "vehicles that must come home empty, whose last unloading is part of the way home", Fidelity.TIGHTER
)


class LastUnloading:
    """`copies` has, for each such vehicle and each last stop, the number of the copy on its cheapest way home."""

    def __init__(self, model: Structure, costs: TransitTable, tables: dict[str, TransitTable]) -> None:
        self._model, self.copies = model, dict[int, np.ndarray]()
        numbers = {index: number for number, index in enumerate(model.stops)}
        pairs = [(numbers[pickup], numbers[delivery]) for pickup, delivery in model.pairs]
        for load in (each for each in model.dimensions if each.name in model.implicit.ends_empty):
            amounts, unary = np.array(load.amounts), as_unary(load, tables[load.name])
            is_copy = reload_copies(model, [unary] if unary else [])
            for pickup, delivery in pairs:
                amounts[[pickup, delivery]] = amounts[pickup] + amounts[delivery]
            if not amounts.any():  # Each delivery takes off what its pickup put on.
                continue
            if not is_copy.any() or amounts[~is_copy].min() < 0:
                model.differences.add_on(load.name, "no load at the end", Fidelity.LOOSER)
                continue
            model.differences.add(_BY_WAY_OF_A_COPY)
            for v in model.implicit.ends_empty[load.name]:
                ways = costs.matrices[costs.which[v]][:, is_copy] + costs.homeward[v, is_copy]
                self.copies[v] = np.flatnonzero(is_copy)[ways.argmin(axis=1)]

    def on_the_way_home(self, table: TransitTable) -> TransitTable:
        """Returns the table with each way home by way of its copy."""
        if not self.copies:
            return table
        homeward, stops = table.homeward.copy(), np.arange(len(self._model.stops))
        for v, copies in self.copies.items():
            homeward[v] = table.matrices[table.which[v]][stops, copies] + table.homeward[v, copies]
        return replace(table, homeward=homeward)
