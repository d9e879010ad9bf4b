"""What the stops need in all, beside what the fleet has."""

from dataclasses import dataclass

import numpy as np

from vrptw_plugin.model.problem import Problem


@dataclass(frozen=True)
class Total:
    measure: str  # A load, or "service time".
    unit: str | None
    needed: float
    available: float  # With one trip for each vehicle.
    largest_need: float
    largest_room: float


def totals_of(problem: Problem) -> list[Total]:
    facts, totals = problem.resolved, []
    kinds = [kind for kind in facts.fleet.kinds if kind.ids]

    def add(measure: str, unit_of: str, needed: float, needs: np.ndarray, rooms: list[float]) -> None:
        available = sum(len(kind.ids) * room for kind, room in zip(kinds, rooms, strict=True))
        if needs.any():
            unit, largest = problem.units.get(unit_of), float(needs.max())
            totals.append(Total(measure, unit, float(needed), float(available), largest, max(rooms, default=0.0)))

    for at, measure in enumerate(problem.measures):
        needs = np.maximum(facts.goods.room_needed[:, at], facts.demands[:, at])
        needed = max(facts.demands[:, at].sum(), facts.goods.pickups[:, at].sum(), needs.max(initial=0))
        add(measure, measure, needed, needs, [kind.capacity[at] for kind in kinds])
    hours = [min(max(kind.closes - kind.opens, 0.0), kind.rules.max_duration) for kind in kinds]
    add("service time", "time", facts.times[2].sum(), facts.times[2], hours)
    return totals
