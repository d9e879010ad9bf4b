"""The depots and matrices of a model. Vehicles whose arcs at one depot differ get a copy of it each."""

from functools import cache
from typing import Any

import numpy as np

from vrptw_plugin.model.travel import Profile
from vrptw_plugin.routing.read.bounds import ENDLESS
from vrptw_plugin.routing.read.structure import Structure
from vrptw_plugin.routing.read.tables import TransitTable


def removed_arcs(model: Structure, idle: set[int]) -> TransitTable:
    """True where an arc may not be driven.

    A fixed successor is read as the only way into that stop, which is the same rule because the stop is required.
    Unlike a single way out, it lets a search add the stops of such a chain one at a time.
    """
    stops, count = model.stops, len(model.stops)
    rows = {index: row for row, index in enumerate(stops + model.starts)}
    heads = np.array(stops + model.ends)
    removed = np.zeros((len(rows), len(heads)), bool)
    for tail, left in model.open_successors.items():
        removed[rows[tail]] = ~np.isin(heads, left)
    for tail, head in model.successors.items():
        if tail in rows and head in model.penalties and head != tail:
            removed[np.arange(len(rows)) != rows[tail], rows[head]] = True
        elif tail in rows:
            removed[rows[tail]] = heads != head
    removed[[count + vehicle for vehicle in idle]] = True
    between, outward, homeward = removed[:count, :count], removed[count:, :count], removed[:count, count:].T
    return TransitTable([between], [0] * len(model.vehicles), outward, homeward)


class ModelNetwork:
    """`nodes` has the node of each depot by its id, and `starts` and `ends` the ids for each vehicle."""

    def __init__(self, model: Structure, tables: list[TransitTable], removed: TransitTable) -> None:
        self._removed = removed
        starts = self._copies(model, model.starts, [table.outward for table in tables])
        ends = self._copies(model, model.ends, [table.homeward for table in tables])
        self._depots = sorted({*starts, *ends})
        self._leaving = {depot: starts.index(depot) for depot in set(starts)}
        self._arriving = {depot: ends.index(depot) for depot in set(ends)}
        ids = {(node, copy): f"{node}/{copy + 1}" if copy else str(node) for node, copy in self._depots}
        self.nodes = {name: node for (node, _), name in ids.items()}
        self.starts, self.ends = [ids[depot] for depot in starts], [ids[depot] for depot in ends]

    @staticmethod
    def _copies(model: Structure, indices: list[int], rows: list[np.ndarray]) -> list[tuple[int, int]]:
        """For each vehicle, its node and which copy of it."""
        seen: dict[int, dict[bytes, int]] = {}
        depots = []
        for vehicle, index in enumerate(indices):
            copies = seen.setdefault(node := model.node(index), {})
            depots.append((node, copies.setdefault(b"".join(each[vehicle].tobytes() for each in rows), len(copies))))
        return depots

    def _matrix(self, table: TransitTable, which: int) -> np.ndarray:
        """Depots first, then stops."""
        first = len(self._depots)
        matrix = np.pad(table.matrices[which], (first, 0))
        for place, depot in enumerate(self._depots):
            if depot in self._leaving:
                matrix[place, first:] = table.outward[self._leaving[depot]]
            if depot in self._arriving:
                matrix[first:, place] = table.homeward[self._arriving[depot]]
        np.fill_diagonal(matrix, 0)
        return matrix

    def travel(
        self,
        distances: TransitTable,
        durations: TransitTable | None,
        arc_costs: TransitTable | None = None,
        order: list[int] | None = None,
        forbids_the_endless: bool = True,
    ) -> tuple[dict[str, Any], list[str | None]]:
        """The keywords of a problem, with the stops in this `order`, and each vehicle's profile."""
        tables = {"distances": distances, "durations": durations, "arc_costs": arc_costs}
        used, first = {name: table for name, table in tables.items() if table}, len(self._depots)

        @cache
        def matrix(name: str, which: int) -> np.ndarray:
            own = self._matrix(used[name], which).clip(0, ENDLESS)
            if forbids_the_endless:
                own[own == ENDLESS] = np.inf
            if name == "distances":
                own[self._matrix(self._removed, 0)] = np.inf
            return own if order is None else own[np.ix_(*[np.r_[:first, first + np.array(order)]] * 2)]

        keys = list(zip(*(table.which for table in used.values()), strict=True))
        own: dict[Any, Any] = {
            key: {name: matrix(name, at) for name, at in zip(used, key, strict=True)} for key in keys
        }
        if len(own) == 1 and arc_costs is None:
            return own[keys[0]], [None] * len(keys)
        names = {key: str(number) for number, key in enumerate(own, 1)}
        profiles = {names[key]: Profile(**matrices) for key, matrices in own.items()}
        shared = {name: matrix for name, matrix in own[keys[0]].items() if name != "arc_costs"}
        return shared | {"profiles": profiles}, [names[key] for key in keys]
