"""The first plans of the default search: from the colony, by greedy insertion, or from the user's own plan."""

import math
from dataclasses import replace

import numpy as np

from vrptw_kernels.anneal.instance import Tuning
from vrptw_kernels.data import Tour
from vrptw_kernels.locality import split_evenly
from vrptw_kernels.paper.network import build_network, row_width
from vrptw_plugin.model.scaling import ScaledProblem
from vrptw_plugin.search.budget import Allowance, Budget
from vrptw_plugin.search.colony import Colony
from vrptw_plugin.search.engines import Engines
from vrptw_plugin.search.groups import make_group, spare_vehicles, unplaced_stops
from vrptw_plugin.search.jobs import Job, Link, Workload, run_job
from vrptw_plugin.search.monitor import Monitor, Solution
from vrptw_plugin.search.settings import PaperSettings

_INSERTION_TESTS_PER_STEP = 2500  # What an annealing step costs, in the colony's own currency.
_MOST_ANTS = 20
# The array kernels pay for each step of an iteration, however few ants there are.
_ARRAY_STEP_SECONDS, _MOST_ARRAY_SHARE = 1e-3, 0.1
_PART_STOPS = 1000


def colony_plans(
    whole: Workload, share: float, engines: Engines, budget: Budget, monitor: Monitor, seed: int
) -> list[Solution]:
    """As many ants as the share of the budget pays for; that may be none."""
    data = whole.instance.data
    network = build_network(data)
    one_ant = data.stop_count**2 * row_width(network) / 4 + 100_000
    ants = int(share * budget.planned_steps * _INSERTION_TESTS_PER_STEP / one_ant)
    array_seconds = data.stop_count * _ARRAY_STEP_SECONDS * (engines.device != "cpu")
    if ants == 0 or (budget.steps is None and array_seconds > _MOST_ARRAY_SHARE * budget.seconds):
        return []
    iterations = min(math.ceil(ants / _MOST_ANTS), 50)
    settings = PaperSettings(
        ants=min(ants // iterations, 100), colony_iterations=iterations, candidates=8, elite=4, max_elite=8
    )
    try:
        colony = Colony(data, network, settings, engines, seed)
        with monitor.phase("colony", lambda: colony.iteration / iterations) as trace:
            return colony.run(monitor, trace, lambda: monitor.stop.is_set() or budget.used > 3 * share)
    except Exception as error:
        if engines.device != "gpu":
            raise
        monitor.note_device_fault(error)
        return []


def usual_arc(scaled: ScaledProblem, tours: list[Tour]) -> float:
    """Driving cost for each stop served: the unit of temperature, so that the user's units do not matter."""
    served = sum(len(tour.stops) for tour in tours)
    if served:
        return max(scaled.driving_cost(tours) / served, 1.0)
    sample = scaled.stop_places[:: 1 + scaled.stop_count // 50]
    return max(float(np.quantile(scaled.arcs(sample[:, None], sample)[0], 0.25) * scaled.fleet.rate.mean()), 1.0)


def assess(scaled: ScaledProblem, tours: list[Tour]) -> Solution:
    return Solution(tours, int(np.isinf(scaled.stops.penalty[unplaced_stops(scaled, tours)]).sum()), scaled.cost(tours))


def greedy_plan(whole: Workload, tours: list[Tour], seed: tuple[int, ...]) -> Solution:
    """Keeps those of the routes that hold, and inserts the other stops."""
    return run_job(Job(whole, tours, seed, Allowance(0.0), 1.0, fill=True)).best


def greedy_plan_by_parts(scaled: ScaledProblem, tuning: Tuning, given: list[Tour], seed: int, link: Link) -> Solution:
    """The same for a problem too large for one matrix: a neighbourhood at a time, with the vehicles still unused."""

    def distances(one: int, others: np.ndarray) -> np.ndarray:
        return scaled.arcs(scaled.stop_places[one], scaled.stop_places[others])[0]

    tours, loose = list(given), unplaced_stops(scaled, given)
    for number, stops in enumerate(split_evenly(loose, distances, _PART_STOPS) if loose.size else []):
        if link.halted():
            break
        group = make_group(scaled, [], stops, spare_vehicles(scaled, tours))
        job = Job(Workload(group.scaled, tuning), [], (seed, number), Allowance(math.inf, len(stops)), 1.0, fill=True)
        tours += group.in_whole(run_job(job, replace(link, report=None)).best.tours)
    return assess(scaled, tours)
