"""PyVRP, on the same integers as our own search."""

import importlib
import time
from collections.abc import Mapping
from typing import Any

from vrptw_kernels.data import Tour
from vrptw_plugin.compare.peers.pyvrp_data import PyvrpData
from vrptw_plugin.compare.peers.task import PeerTask
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import resolved
from vrptw_plugin.model.scaling.convert import scale
from vrptw_plugin.model.scaling.tours import to_plan

_DAY_RULES = {Rule.WINDOWS, Rule.PAID_TIME, Rule.OVERTIME, Rule.SPEED_FACTORS, Rule.PROFILES}
COVERAGE = Coverage("PyVRP", FLEET_RULES - {Rule.WAIT_LIMIT} | _DAY_RULES)


def load() -> None:
    importlib.import_module("pyvrp")


def describe(options: Mapping[str, Any]) -> str:
    return "PyVRP with its default settings"


def solve(task: PeerTask) -> Plan | None:
    import pyvrp

    scaled, used = scale(task.problem), resolved(task.problem).rules
    may_wait_too_long = (scaled.fleet.max_wait < scaled.fleet.closes - scaled.fleet.opens).any()
    COVERAGE.require(used if may_wait_too_long else used - {Rule.WAIT_LIMIT})
    data = PyvrpData(scaled, task.fewest_vehicles)
    evaluator = pyvrp.CostEvaluator([0] * data.problem.num_load_dimensions, 0, 0)

    class Watcher(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                task.report((evaluator.cost(best) - data.surcharge * best.num_routes()) / data.cost_scale)

    # The cap on its penalties grows with the rates, so that they keep their bite.
    penalty = pyvrp.PenaltyParams(max_penalty=pyvrp.PenaltyParams().max_penalty * data.largest_rate)
    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Watcher()), penalty=penalty)
    best = pyvrp.solve(
        data.problem,
        lambda _: time.perf_counter() >= task.deadline,
        task.seed,
        collect_stats=False,
        display=False,
        params=settings,
    ).best
    if not best.is_feasible():
        return None
    tours = (
        Tour(route.vehicle_type(), tuple(data.stop_of[step.idx] for step in route if step.is_client()))
        for route in best.routes()
    )
    return to_plan(task.problem, tours)
