"""PyVRP, on the same integers as our own search."""

import importlib
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_kernels.rules import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_plugin import limits
from vrptw_plugin.compare.peers.task import PeerTask
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import resolved
from vrptw_plugin.model.scaling import ScaledProblem, scale, to_plan

COVERAGE = Coverage("PyVRP", FLEET_RULES - {Rule.WAIT_LIMIT})
_UNUSABLE = 1 << 40
# PyVRP caps its penalties, so they lose their bite when arcs are much longer than this.
_LONGEST_USUAL_ARC = 20_000


def _coarsened(scaled: ScaledProblem, distance: np.ndarray) -> int:
    """The power of ten to divide full-precision integers by; 1 for integers that are exact."""
    usual = max(float(np.median(distance[:200][distance[:200] < FORBIDDEN])), 1.0)
    is_whole = scaled.travel.rounding != "exact" or scaled.distance_scale == 1
    return 1 if is_whole else 10 ** max(int(np.log10(usual / _LONGEST_USUAL_ARC) + 0.5), 0)


def _problem_data(scaled: ScaledProblem, fewest_vehicles: bool) -> tuple[Any, float, int]:
    """PyVRP's problem, its cost scale, and what was added to each fixed cost."""
    import pyvrp

    data = scaled.dense()
    stops, fleet, count = data.stops, data.fleet, data.stop_count
    masks, profile_of = np.unique(stops.allowed.T, axis=0, return_inverse=True)
    limits.require_memory("PyVRP's matrices", data.distance.size * 40 * len(masks))
    step = _coarsened(scaled, data.distance)
    tick = _coarsened(scaled, data.duration) if scaled.time_scale > 1 else 1

    # As PyVRP's own reader does, loads are scaled along with the arcs, which keeps its capped penalties in proportion.
    weights = np.maximum(scaled.distance_scale / step // scaled.load_scales, 1).astype(np.int64)
    demand, capacity = stops.demand * weights, fleet.capacity * weights
    if (fleet.max_stops < count).any():  # One more load, of which each stop has a unit.
        one_stop = max(int(scaled.distance_scale / step), 1)
        demand = np.c_[demand, np.full(count, one_stop)]
        capacity = np.c_[capacity, np.minimum(fleet.max_stops, count).astype(np.int64) * one_stop]

    def matrices(lengths: np.ndarray, unit: int) -> list[np.ndarray]:
        found = []
        for mask in masks:
            matrix = -(-lengths.astype(np.int64) // unit)
            barred = np.flatnonzero(~mask)
            matrix[barred] = matrix[:, barred] = matrix[data.duration >= FORBIDDEN] = _UNUSABLE
            np.fill_diagonal(matrix, 0)
            found.append(matrix)
        return found

    def window(opens: int, closes: int) -> dict[str, int]:
        return {"tw_early": min(-(-int(opens) // tick), int(closes) // tick), "tw_late": int(closes) // tick}

    surcharge = int(data.distance[data.distance < FORBIDDEN].max() * fleet.rate.max()) * 20 // step * fewest_vehicles
    clients = [
        pyvrp.Client(
            stop,
            delivery=demand[stop].tolist(),
            service_duration=-(-int(stops.service[stop]) // tick),
            **window(stops.ready[stop], stops.due[stop]),
            prize=0 if np.isinf(penalty) else int(penalty / step),
            required=bool(np.isinf(penalty)),
        )
        for stop, penalty in enumerate(stops.penalty)
    ]
    kinds = []
    for kind in range(len(fleet.count)):
        rules = window(fleet.opens[kind], fleet.closes[kind])
        rules["start_late"] = max(min(int(fleet.latest_start[kind]) // tick, rules["tw_late"]), rules["tw_early"])
        rules |= {"shift_duration": int(fleet.max_duration[kind]) // tick} if fleet.max_duration[kind] < HORIZON else {}
        rules |= {"max_distance": int(fleet.max_distance[kind]) // step} if fleet.max_distance[kind] < UNLIMITED else {}
        rules |= {
            "fixed_cost": int(fleet.fixed_cost[kind] / step) + surcharge,
            "unit_distance_cost": int(fleet.rate[kind]),
        }
        depots = int(fleet.start[kind]) - count, int(fleet.end[kind]) - count
        kinds.append(
            pyvrp.VehicleType(
                int(fleet.count[kind]),
                capacity[kind].tolist(),
                *depots,
                profile=int(profile_of[kind]),
                **rules,
            )
        )
    places = range(len(data.distance))
    depots_list = [pyvrp.Depot(place) for place in places[count:]]
    built = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in places],
        clients,
        depots_list,
        kinds,
        matrices(data.distance, step),
        matrices(data.duration, tick),
    )
    return built, scaled.cost_scale / step, surcharge


def load() -> None:
    importlib.import_module("pyvrp")


def describe(options: Mapping[str, Any]) -> str:
    return "PyVRP with its default settings"


def solve(task: PeerTask) -> Plan | None:
    import pyvrp

    scaled, used = scale(task.problem), resolved(task.problem).rules
    may_wait_too_long = (scaled.fleet.max_wait < scaled.fleet.closes - scaled.fleet.opens).any()
    COVERAGE.require(used if may_wait_too_long else used - {Rule.WAIT_LIMIT})
    data, cost_scale, surcharge = _problem_data(scaled, task.fewest_vehicles)
    evaluator = pyvrp.CostEvaluator([0] * data.num_load_dimensions, 0, 0)

    class Watcher(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                task.report((evaluator.cost(best) - surcharge * best.num_routes()) / cost_scale)

    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Watcher()))
    best = pyvrp.solve(
        data,
        lambda _: time.perf_counter() >= task.deadline,
        task.seed,
        collect_stats=False,
        display=False,
        params=settings,
    ).best
    if not best.is_feasible():
        return None
    tours = (
        Tour(route.vehicle_type(), tuple(step.idx for step in route if step.is_client())) for route in best.routes()
    )
    return to_plan(task.problem, tours)
