"""The debug mode: after every step, all that the kernels predicted is worked out afresh and compared."""

import math

import numpy as np

from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.data import RoutingData, Tour


def _keeps_the_times(data: RoutingData, tour: Tour) -> bool:
    """The time rules are bounds on differences between moments, so they hold unless they form a negative cycle."""
    stops, fleet, kind = data.stops, data.fleet, tour.kind
    path, visited = [fleet.start[kind], *tour.stops, fleet.end[kind]], list(tour.stops)
    gaps = data.duration[path[:-1], path[1:]] + np.array([0, *stops.service[visited]], np.float64)
    zero, steps = len(path), np.arange(len(path) - 1)
    most = np.full((zero + 1, zero + 1), np.inf)  # Moment j is at most `most[i, j]` after moment i.
    most[zero, :zero] = [fleet.latest_start[kind], *stops.due[visited], fleet.closes[kind]]
    most[:zero, zero] = -np.array([fleet.opens[kind], *stops.ready[visited], 0])
    most[steps + 1, steps], most[steps, steps + 1] = -gaps, gaps + fleet.max_wait[kind]
    most[0, zero - 1] = fleet.max_duration[kind]
    for via in range(zero + 1):
        most = np.minimum(most, most[:, via, None] + most[via])
    return bool((most.diagonal() >= 0).all())


def keeps_the_limits(data: RoutingData, tour: Tour) -> bool:
    path, visited = data.path_of(tour), list(tour.served)
    profiles = data.pricing.profiles if data.pricing else ()
    distance = profiles[data.fleet.profile[tour.kind]][0] if profiles else data.distance
    return bool(
        data.stops.allowed[visited, tour.kind].all()
        and (data.stops.demand[visited].sum(axis=0, dtype=np.int64) <= data.fleet.capacity[tour.kind]).all()
        and distance[path[:-1], path[1:]].sum(dtype=np.int64) <= data.fleet.max_distance[tour.kind]
        and len(visited) <= data.fleet.max_stops[tour.kind]
    )


def is_valid(data: RoutingData, tour: Tour) -> bool:
    return keeps_the_limits(data, tour) and _keeps_the_times(data, tour)


class AuditedAnnealer(Annealer):
    """Makes the same steps as `Annealer`, a few hundred times more slowly, and raises AssertionError at a wrong one."""

    def anneal(self, steps: int, temperature: float) -> None:
        for _ in range(steps):
            before = set(self.tours())
            super().anneal(1, temperature)
            self.audit(before)

    def breed(self, children: int) -> bool:
        is_better = super().breed(children)
        self.audit(set())
        return is_better

    def audit(self, known_valid: set[Tour]) -> None:
        data, tours = self.instance.data, self.tours()
        served = [stop for tour in tours for stop in tour.served]
        penalties = self._penalties_due(served)
        used = np.bincount(np.array([tour.kind for tour in tours], np.int64), minlength=len(data.fleet.count))
        facts = {
            "each stop is served once at most": len(served) == len(set(served)),
            **self._facts_on_cost(tours, penalties[np.isfinite(penalties)].sum()),
            "the pool holds the missing stops": self.score[0] == np.isinf(penalties).sum(),
            "the fleet suffices": (used <= data.fleet.count).all(),
            "each changed route is valid": all(map(self._is_valid, set(tours) - known_valid)),
            "the stored times and loads are fresh": set(tours) == known_valid or self._matches_a_fresh_load(tours),
        }
        if wrong := [fact for fact, holds in facts.items() if not holds]:
            raise AssertionError(f"after step {self.steps}, it is not true that {wrong[0]}")

    def _penalties_due(self, served: list[int]) -> np.ndarray:
        return np.delete(self.instance.data.stops.penalty, served)

    def _fresh(self) -> Annealer:
        return Annealer(self.instance, 0)

    def _is_valid(self, tour: Tour) -> bool:
        return is_valid(self.instance.data, tour)

    def _predicted(self, cost: float) -> bool:
        return math.isclose(self.score[1], cost, rel_tol=1e-9, abs_tol=1e-3)

    def _facts_on_cost(self, tours: list[Tour], penalties: float) -> dict[str, bool]:
        cost = sum(map(self.instance.data.tour_cost, tours)) + penalties
        return {"the predicted cost is the real one": self._predicted(cost)}

    def _matches_a_fresh_load(self, tours: list[Tour]) -> bool:
        """Stale tables would make later predictions of feasibility wrong in either direction."""
        fresh = self._fresh()
        served = self.instance.renumbered[[stop for tour in tours for stop in tour.served]]
        tables = ("departure", "latest_next", "arc_distance", "arc_duration", "room")
        return not fresh.load(tours) and all(
            (self.record["now"][name][served] == fresh.record["now"][name][served]).all() for name in tables
        )
