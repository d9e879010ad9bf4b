"""What the parts of a built model share: its nodes, and the kind of each vehicle."""

from collections.abc import Callable, Hashable, Mapping
from typing import Any

import numpy as np

from vrptw_plugin.model.scaling.scaled import Arcs, ScaledProblem


class ModelLayout:
    """`places` has a place for each node, and `kinds` a kind for each vehicle.

    `reload_nodes` are the copies of depots, each with its number in a `Tour`.
    """

    def __init__(
        self,
        routing: Any,
        scaled: ScaledProblem,
        places: np.ndarray,
        kinds: np.ndarray,
        reload_nodes: Mapping[int, int],
    ) -> None:
        self.scaled, self.places, self.kinds = scaled, places, kinds
        self.stop_indices: list[int] = [routing.manager.NodeToIndex(node) for node in scaled.stop_places.tolist()]
        self.reload_indices: dict[int, int] = {routing.manager.NodeToIndex(n): own for n, own in reload_nodes.items()}
        self._reload_nodes = list(reload_nodes)
        self.depot_nodes = np.delete(np.arange(len(places)), [*scaled.stop_places, *reload_nodes])
        self.reload_times = (
            scaled.goods.depot_times[:, list(reload_nodes.values())] if scaled.goods else np.zeros((3, 0))
        )
        self.services = self.by_node(scaled.stops.service, self.reload_times[2])
        self._arcs: dict[Hashable, Arcs] = {}
        self._evaluators: dict[Hashable, int] = {}

    def by_vehicle(self, by_kind: np.ndarray) -> list[int]:
        return [round(value) for value in by_kind[self.kinds].tolist()]

    def by_node(self, by_stop: np.ndarray | int, by_reload: np.ndarray | int = 0) -> np.ndarray:
        values = np.zeros(len(self.places), np.int64)
        values[self.scaled.stop_places], values[self._reload_nodes] = by_stop, by_reload
        return values

    def _way_of(self, kind: int) -> Hashable:
        return self.scaled.fleet.profile[kind], self.scaled.fleet.pace[kind]

    def arcs(self, kind: int) -> Arcs:
        if (way := self._way_of(kind)) not in self._arcs:
            distance, duration = (
                m.astype(np.int64) for m in self.scaled.own_arcs(kind, self.places[:, None], self.places)
            )
            unused = np.ix_(self.depot_nodes, self.depot_nodes)  # Only an unused vehicle "drives" these.
            distance[unused] = duration[unused] = 0
            self._arcs[way] = distance, duration
        return self._arcs[way]

    def forget_matrices(self) -> None:
        """Once OR-Tools has its own copies."""
        self._arcs.clear()

    def evaluators(self, routing: Any, weights: Callable[[int], tuple[int, int, int]]) -> list[int]:
        """For each vehicle, one that weighs its distance, its driving and the service before them, by its kind."""
        keys = [(self._way_of(kind), weights(kind)) for kind in self.kinds.tolist()]
        for kind, key in zip(self.kinds.tolist(), keys, strict=True):
            if key not in self._evaluators:
                terms = *self.arcs(kind), self.services[:, None]
                matrix = sum(
                    (term * weight for term, weight in zip(terms, key[1], strict=True) if weight), 0 * terms[0]
                )
                self._evaluators[key] = routing.RegisterTransitMatrix(matrix.tolist())
        return [self._evaluators[key] for key in keys]
