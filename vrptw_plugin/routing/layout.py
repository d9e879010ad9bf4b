"""What the parts of a built model share: its nodes, and the kind of each vehicle."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.scaling.scaled import Arcs, ScaledProblem


class Weights(NamedTuple):
    """Of the terms of an arc. `visit` is the time spent where it begins, and `service` the same at stops alone."""

    paid_length: int = 0
    distance: int = 0
    driving: int = 0
    visit: int = 0
    service: int = 0


class ModelLayout:
    """`places` has a place for each node, and `kinds` a kind for each vehicle.

    `reloads` are the copies of depots, each with its number in a `Tour`.
    """

    def __init__(
        self, routing: Any, scaled: ScaledProblem, places: np.ndarray, kinds: np.ndarray, reloads: Mapping[int, int]
    ) -> None:
        self.scaled, self.places, self.kinds = scaled, places, kinds
        self.stop_indices: list[int] = [routing.manager.NodeToIndex(node) for node in scaled.stop_places.tolist()]
        self.reload_indices: dict[int, int] = {routing.manager.NodeToIndex(n): own for n, own in reloads.items()}
        self._reload_nodes = list(reloads)
        self.depot_nodes = np.delete(np.arange(len(places)), [*scaled.stop_places, *reloads])
        self._unused = np.ix_(self.depot_nodes, self.depot_nodes)  # Only an unused vehicle "drives" these.
        self.reload_times = scaled.goods.depot_times[:, list(reloads.values())] if scaled.goods else np.zeros((3, 0))
        self._arcs: dict[Hashable, Arcs] = {}
        self._evaluators: dict[Hashable, int] = {}

    def by_vehicle(self, by_kind: np.ndarray) -> list[int]:
        return [round(value) for value in by_kind[self.kinds].tolist()]

    def by_node(self, by_stop: np.ndarray | int, by_reload: np.ndarray | int = 0) -> np.ndarray:
        values = np.zeros(len(self.places), np.int64)
        values[self.scaled.stop_places], values[self._reload_nodes] = by_stop, by_reload
        return values

    def services(self, kind: int) -> np.ndarray:
        stops = self.scaled.stops
        return np.asarray(stops.service + stops.more_service[:, self.scaled.fleet.service_column[kind]])

    def visits(self, kind: int) -> np.ndarray:
        """How long each node takes."""
        return self.by_node(self.services(kind), self.reload_times[2])

    def _way_of(self, kind: int) -> Hashable:
        return self.scaled.fleet.profile[kind], self.scaled.fleet.pace[kind]

    def arcs(self, kind: int) -> Arcs:
        if (way := self._way_of(kind)) not in self._arcs:
            matrices = self.scaled.own_arcs(kind, self.places[:, None], self.places)
            distance, duration = (matrix.astype(np.int64) for matrix in matrices)
            distance[self._unused] = duration[self._unused] = 0
            self._arcs[way] = distance, duration
        return self._arcs[way]

    def forget_matrices(self) -> None:
        """Once OR-Tools has its own copies."""
        self._arcs.clear()

    def _distances(self, kind: int) -> np.ndarray:
        profile = self.scaled.fleet.profile[kind]
        if self.scaled.travels[profile].arc_costs is None:
            return self.arcs(kind)[0]
        distances = self.scaled.true_distances(profile, self.places[:, None], self.places).astype(np.int64)
        distances[self._unused] = 0
        return distances

    def _weighed(self, kind: int, weights: Weights) -> np.ndarray:
        lengths, drives = self.arcs(kind)
        at_origin = weights.visit * self.visits(kind) + weights.service * self.by_node(self.services(kind))
        matrix = weights.paid_length * lengths + weights.driving * drives + at_origin[:, None]
        return np.asarray(matrix + weights.distance * self._distances(kind) if weights.distance else matrix)

    def evaluators(self, routing: Any, weights: Callable[[int], Weights]) -> list[int]:
        """For each vehicle, by the weights of its kind."""
        columns = self.scaled.fleet.service_column
        keys = [(self._way_of(kind), columns[kind], weights(kind)) for kind in self.kinds.tolist()]
        for kind, key in zip(self.kinds.tolist(), keys, strict=True):
            if key not in self._evaluators:
                self._evaluators[key] = routing.RegisterTransitMatrix(self._weighed(kind, key[2]).tolist())
        return [self._evaluators[key] for key in keys]
