"""Proofs that a model has no solution. They rest on the exact and the looser parts of a reading alone."""

from dataclasses import dataclass, field

import numpy as np

from vrptw_plugin.model.impossible import impossible_stops
from vrptw_plugin.routing.read.overload import fleet_room, overload, too_small
from vrptw_plugin.routing.read.reading import ModelReading


@dataclass(frozen=True)
class Infeasibility:
    sentence: str
    nodes: dict[int, str] = field(default_factory=dict)  # The required ones that cannot be served, and why.


def prove_infeasible(reading: ModelReading) -> Infeasibility | None:
    # A way through an alternative that the reading left out may be shorter, or the only one.
    codes = "impossible" if reading.model.has_every_stop else ("impossible_capacity", "impossible_vehicle")
    ruled_out = impossible_stops(reading.relaxed).values()
    nodes = {int(stop.id): stop.reason for stop in ruled_out if stop.required and stop.code.startswith(codes)}
    if nodes:
        node, reason = next(iter(nodes.items()))
        others = f" Nor can {len(nodes) - 1:,} more." if len(nodes) > 1 else ""
        remedy = "Mend that, or make such stops optional with AddDisjunction."
        return Infeasibility(f"Node {node} cannot be served ({reason}).{others} {remedy}", nodes)
    sentence = overload(reading.model) or _overtime(reading)
    return Infeasibility(sentence) if sentence else None


def _overtime(reading: ModelReading) -> str | None:
    """Each required stop must at least be left by its shortest arc."""
    model = reading.model
    required = [model.is_surely_required(index) for index in model.stops]
    for dimension in model.dimensions if model.has_every_stop else ():
        table = reading.tables[dimension.name]
        if table.is_whole and min(table.least.min(), table.outward.min(), table.homeward.min()) >= 0:
            onward = np.where(np.eye(len(required), dtype=bool), np.inf, table.least).min(axis=1)
            needed = float(np.minimum(onward, table.homeward.min(axis=0))[required].sum())
            vehicles, room = fleet_room(model, dimension)
            if needed > room * (1 + 1e-12):
                return too_small(dimension.name, needed, vehicles, room)
    return None
