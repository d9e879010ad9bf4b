"""Phase 1: an ant colony that builds routes by insertion."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from vrptw_kernels.counter import mix
from vrptw_kernels.data import RoutingData, Tour
from vrptw_kernels.formulas import visit_fits
from vrptw_kernels.paper.network import Network
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.paper import pheromone
from vrptw_plugin.search.paper.engines import Engines, in_batches
from vrptw_plugin.search.settings import PaperSettings
from vrptw_plugin.search.solution import Solution

# The paper's trails and vehicle cost suit Solomon's R1, whose customers lie this far from the depot on average.
_R1_MEAN_DISTANCE = 25.0


@dataclass(frozen=True)
class _Ant:
    missing: int
    score: float  # f
    distance: int
    successor: np.ndarray
    firsts: np.ndarray

    @property
    def rank(self) -> tuple[int, float]:
        return self.missing, self.score

    def laid(self) -> tuple[float, np.ndarray]:
        """The score, and the arcs as indices into the flattened trails."""
        places, served = len(self.successor) + 1, np.flatnonzero(self.successor >= 0)
        return self.score, np.concatenate(
            [served * places + self.successor[served], (places - 1) * places + self.firsts]
        )

    def tours(self) -> list[Tour]:
        successor, tours = self.successor.tolist(), []
        for first in self.firsts.tolist():
            stops = [first]
            while successor[stops[-1]] < len(successor):
                stops.append(successor[stops[-1]])
            tours.append(Tour(0, tuple(stops)))
        return tours


class Colony:
    def __init__(
        self, data: RoutingData, network: Network, settings: PaperSettings, engines: Engines, seed: int
    ) -> None:
        self.data, self.network, self.settings, self.engines = data, network, settings, engines
        self.key, depot = mix(seed, 1), data.stop_count
        self.ants = engines.ants(network, int(data.fleet.count[0]), settings.beta)
        self.unit = max(float(network.distance[depot, :depot].mean()), 1.0) / _R1_MEAN_DISTANCE
        arrival, onward = network.ready[depot] + network.duration[depot], network.service + network.duration[:, depot]
        alone = visit_fits(arrival, network.ready, network.due, onward, network.due[depot])
        self.possible_starts = np.flatnonzero((alone & (network.demand <= network.capacity))[:depot])
        self.iteration = 0

    def run(self, monitor: Monitor, trace: list[tuple[float, int]], halted: Callable[[], bool]) -> Solution | None:
        """Returns the best solution by the paper's score, or None if no vehicle can serve any stop."""
        settings, xp = self.settings, self.engines.backend.xp
        trails = xp.full(self.network.distance.shape, float(settings.initial_trail), dtype="float64")
        rho, elite = settings.rho, min(settings.elite, settings.max_elite)
        best, ranked = None, list[_Ant]()
        while self.iteration < settings.colony_iterations and self.possible_starts.size and not (best and halted()):
            self.iteration += 1
            if not (built := self._build(trails, monitor, halted)):
                break
            previous, ranked = ranked, sorted(built, key=lambda ant: ant.rank)
            best = ranked[0] if best is None or ranked[0].rank < best.rank else best
            leader = self._solution(ranked[0])
            monitor.offer(leader)
            trace.append((monitor.in_user_units(leader.cost), len(leader.tours)))
            laid = pheromone.deposits([ant.laid() for ant in ranked[: round(elite)]], best.laid(), elite)
            trails = pheromone.updated_trails(xp, trails, rho, *laid)
            gain = pheromone.gain(previous[0].score, ranked[0].score) if previous else 0.0
            rho, elite = pheromone.next_rho(rho, gain), pheromone.next_elite(elite, settings.max_elite, gain)
        return self._solution(best) if best else None

    def _build(self, trails: Any, monitor: Monitor, halted: Callable[[], bool]) -> list[_Ant]:
        settings, key = self.settings, mix(self.key, self.iteration)
        candidates = pheromone.candidate_limit(settings.candidates, settings.candidate_decay, self.iteration)
        powered = trails if settings.alpha == 1 else trails**settings.alpha

        def build(ants: range) -> np.ndarray | None:
            may_halt = halted if ants.start or self.iteration > 1 else lambda: False
            if may_halt():
                return None
            turns = (np.array(ants) + (self.iteration - 1) * settings.ants) % len(self.possible_starts)
            built = self.ants.build(powered, key, ants, self.possible_starts[turns], candidates, may_halt)
            monitor.count(self.engines.device, "ants", 0 if built is None else len(ants))
            return built

        # The very first ant goes alone and to its end, so that there is a plan however short the time is.
        alone = [range(1)] if self.iteration == 1 else []
        batches = in_batches(range(len(alone), settings.ants), self.ants.batch, self.engines.shares)
        built = [batch for batch in [*map(build, alone), *self.engines.map(build, batches)] if batch is not None]
        return self._assess(np.concatenate(built)) if built else []

    def _assess(self, successors: np.ndarray) -> list[_Ant]:
        depot, distance, served = self.data.stop_count, self.network.distance, successors >= 0
        first = np.pad(served, ((0, 0), (0, 1)))
        first[np.arange(len(successors))[:, None], successors] = False
        onward = distance[np.arange(depot), successors].sum(axis=1, where=served)
        driven = onward + np.where(first, distance[depot], 0).sum(axis=1)
        scores = self.settings.vehicle_cost * first.sum(axis=1) + self.settings.time_cost * driven / self.unit
        facts = zip((~served).sum(axis=1).tolist(), np.maximum(scores, 1e-9).tolist(), driven.tolist(), strict=True)
        return [_Ant(*fact, successors[ant], np.flatnonzero(first[ant])) for ant, fact in enumerate(facts)]

    def _solution(self, ant: _Ant) -> Solution:
        fleet = self.data.fleet
        return Solution(
            ant.tours(), ant.missing, float(fleet.rate[0] * ant.distance + fleet.fixed_cost[0] * len(ant.firsts))
        )
