"""The first plans of the default search: from the colony, by greedy insertion, or from the user's own plan."""

import math
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.layout import MAX_STOPS
from vrptw_kernels.data import Tour
from vrptw_kernels.paper.network import build_network, row_width
from vrptw_plugin.model.scaling.scaled import ScaledProblem
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.hybrid.parts import greedy_plan_by_parts
from vrptw_plugin.search.hybrid.search import Search
from vrptw_plugin.search.paper.colony import Colony
from vrptw_plugin.search.paper.engines import Engines
from vrptw_plugin.search.settings import PaperSettings
from vrptw_plugin.search.solution import Solution, share_of
from vrptw_plugin.search.stage import Stage
from vrptw_plugin.search.workers.chains import Workload
from vrptw_plugin.search.workers.jobs import Job, Link, run_job

_INSERTION_TESTS_PER_STEP = 2500  # What an annealing step costs, in the colony's own currency.
_MOST_ANTS = 20
# The array kernels pay for each step of an iteration, however few ants there are.
_ARRAY_STEP_SECONDS, _MOST_ARRAY_SHARE = 1e-3, 0.1
_RUNNING_SHARE = 0.1
_SHIPMENTS, _OTHER_GOODS = 4.0, 0.4  # Factors on the unit of temperature.


def colony_plans(search: Search, engines: Engines) -> list[Solution]:
    """As many ants as the colony's share of the budget pays for; that may be none."""
    share, budget, monitor = search.settings.colony_share, search.budget, search.monitor
    if search.whole is None or not share:
        return []
    data = search.whole.instance.data
    network = build_network(data)
    one_ant = data.stop_count**2 * row_width(network) / 4 + 100_000
    ants = int(share * budget.planned_steps * _INSERTION_TESTS_PER_STEP / one_ant)
    array_seconds = data.stop_count * _ARRAY_STEP_SECONDS if engines.device != "cpu" else 0.0
    if ants == 0 or (budget.steps is None and array_seconds > _MOST_ARRAY_SHARE * budget.seconds):
        return []
    iterations = min(math.ceil(ants / _MOST_ANTS), 50)
    settings = PaperSettings(
        ants=min(ants // iterations, 100), colony_iterations=iterations, candidates=8, elite=4, max_elite=8
    )
    colony = Colony(data, network, settings, engines, search.seed)
    with monitor.phase(Stage.COLONY, lambda: colony.iteration / iterations) as trace:
        return colony.run(monitor, trace, lambda: monitor.stop.is_set() or budget.used > 3 * share)


def first_plan(search: Search, tours: list[Tour]) -> None:
    """Completes these routes greedily, and finds the unit of temperature."""
    scaled, monitor = search.scaled, search.monitor
    if search.whole:
        first = _greedy_plan(search.whole, tours, (search.seed,))
    else:
        first = greedy_plan_by_parts(
            scaled, search.tuning, tours, search.seed, Link(monitor.stop.is_set), search.known_prices
        )
    monitor.offer(first)
    search.unit = _usual_arc(scaled, first)
    if search.whole and search.goes_on():
        # A short descent shows what an arc really costs.
        job = search.job(search.whole, first.tours, 0.1)
        steps = min(4 * scaled.stop_count, job.allowance.steps or MAX_STOPS * 4)
        outcome = run_job(replace(job, allowance=replace(job.allowance, steps=steps)), search.link)
        monitor.count("cpu", "steps", outcome.steps)
        search.take([outcome])
        search.unit = _usual_arc(scaled, outcome.best)


def _usual_arc(scaled: ScaledProblem, plan: Solution) -> float:
    """Driving cost for each stop served: the unit of temperature, so that the user's units do not matter."""
    if served := sum(len(tour.served) for tour in plan.tours):
        cost = scaled.driving_cost(plan.tours)
        if scaled.pricing:  # Where lateness or overtime is most of the cost, a part of that stands in.
            running = share_of(scaled, plan).cost - sum(scaled.fleet.fixed_cost[tour.kind] for tour in plan.tours)
            cost = max(cost, _RUNNING_SHARE * running) + scaled.balance_cost * plan.peak
        return max(cost / served * _stiffness(scaled), 1.0)
    sample = scaled.stop_places[:: 1 + scaled.stop_count // 50]
    return max(float(np.quantile(scaled.arcs(sample[:, None], sample)[0], 0.25) * scaled.fleet.rate.mean()), 1.0)


def _stiffness(scaled: ScaledProblem) -> float:
    """A shipment changes four arcs when it moves, and takes more heat. The other goods are best cooled further."""
    if (goods := scaled.goods) is None:
        return 1.0
    usual = 1.0 if goods.depot_places.size else _OTHER_GOODS
    return float(usual + (_SHIPMENTS - usual) * 2 * goods.cargo.is_delivery.mean())


def _greedy_plan(whole: Workload, tours: list[Tour], seed: tuple[int, ...]) -> Solution:
    """Keeps those of the routes that hold, and inserts the other stops."""
    return run_job(Job(whole, tours, seed, Allowance(0.0), 1.0, fill=True)).best
