"""Hong and Park's two-phase method: the colony, then a random tabu search from its best solution."""

import time
from collections.abc import Callable
from operator import methodcaller

import numpy as np

from vrptw_kernels.counter import mix
from vrptw_kernels.data import RoutingData, Tour
from vrptw_kernels.paper.network import Network, as_rows, build_network, row_width
from vrptw_kernels.paper.schedule_array import holds
from vrptw_kernels.paper.tabu_state import TabuRules
from vrptw_plugin import limits
from vrptw_plugin.model.coverage import Coverage
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Budget
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.monitor import Monitor
from vrptw_plugin.search.paper.colony import Colony
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.settings import PaperSettings
from vrptw_plugin.search.solution import Solution

# Its colony and its tabu search know one depot, one kind of vehicle, one capacity and windows.
COVERAGE = Coverage("the paper's method", frozenset(), "use the hybrid method")
_COLONY_SHARE = 0.7  # Of a time limit, at most.
_SLICE_SECONDS = 0.05


def search_paper(
    scaled: ScaledProblem,
    settings: PaperSettings,
    engines: Engines,
    budget: Budget,
    monitor: Monitor,
    seed: int,
    initial: list[Tour] | None,
) -> None:
    """From a complete `initial` plan, only phase 2 runs."""
    data = scaled.dense()
    network = build_network(data)
    start: Solution | None
    if (
        initial
        and sum(len(tour.stops) for tour in initial) == data.stop_count
        and holds(network, [tour.stops for tour in initial])
    ):
        monitor.offer(start := Solution(initial, 0, scaled.cost(initial)))
    else:
        colony = Colony(data, network, settings, engines, seed)
        with monitor.phase(Stage.COLONY, lambda: colony.iteration / settings.colony_iterations) as trace:
            start = colony.run(monitor, trace, lambda: monitor.stop.is_set() or budget.used >= _COLONY_SHARE)
    if start and start.tours:
        search = _TabuSearch(data, network, settings, engines, seed, start)
        with monitor.phase(Stage.TABU, lambda: search.iteration / max(search.iterations, 1)) as trace:
            search.run(monitor, trace, lambda: monitor.stop.is_set() or budget.used >= 1)


class _TabuSearch:
    def __init__(
        self, data: RoutingData, network: Network, settings: PaperSettings, engines: Engines, seed: int, start: Solution
    ) -> None:
        self.engines, self.start, self.depot, self.rate = engines, start, data.stop_count, float(data.fleet.rate[0])
        growth = max(data.stop_count / 100, 1.0) if settings.grow else 1.0
        self.iteration, self.iterations = 0, round(settings.tabu_iterations * growth)
        neighbours = round(settings.neighbours * growth)
        rules = TabuRules(
            neighbours, int(settings.tabu_length), int(settings.or_opt_length), bool(settings.inside_route)
        )
        self.neighbours = neighbours * settings.chains
        spare = min(settings.spare_routes, int(data.fleet.count[0]) - len(start.tours))
        rows = as_rows([tour.stops for tour in start.tours] + [()] * spare, self.depot, row_width(network))
        limits.require_memory(f"a tabu search with {settings.chains:,} chains", rows.nbytes * 8 * settings.chains)
        self.batches = engines.tabu(network, rows, mix(seed, 2), settings.chains, rules)

    def run(self, monitor: Monitor, trace: list[tuple[float, int]], halted: Callable[[], bool]) -> None:
        count = 1
        while self.iteration < self.iterations and not halted():
            began, span = time.perf_counter(), range(self.iteration, min(self.iteration + count, self.iterations))
            costs = np.concatenate(self.engines.map(methodcaller("advance", span), self.batches)).min(axis=0)
            self.iteration = span.stop
            monitor.count(self.engines.device, "neighbours", len(span) * self.neighbours)
            best = self._best()
            monitor.offer(best)
            trace += [(monitor.in_user_units(cost * self.rate), len(best.tours)) for cost in costs.tolist()]
            count = max(min(2 * count, int(count * _SLICE_SECONDS / (time.perf_counter() - began))), 1)
        # Earlier offers depend on timing. This makes the last word among equal costs that of the final state.
        if (best := self._best()).cost == monitor.best.cost and best.missing == monitor.best.missing:
            monitor.best = best

    def _best(self) -> Solution:
        costs, rows = (np.concatenate(parts) for parts in zip(*(batch.best() for batch in self.batches), strict=True))
        routes = (tuple(row[row != self.depot].tolist()) for row in rows[costs.argmin()])
        return Solution(
            [Tour(0, stops) for stops in routes if stops], self.start.missing, float(costs.min() * self.rate)
        )
