"""PyVRP, on the same integers as our own search."""

import importlib
import time
from collections.abc import Mapping
from typing import Any

from vrptw_plugin.compare.solvers import PeerTask
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.coverage import FLEET_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan

_DAY_RULES = {Rule.WINDOWS, Rule.PAID_TIME, Rule.OVERTIME, Rule.SPEED_FACTORS, Rule.PROFILES}
_GOODS_RULES = {Rule.SHIPMENTS, Rule.PICKUPS, Rule.RELOADS, Rule.RELEASES, Rule.CHOICES}
COVERAGE = Coverage("PyVRP", FLEET_RULES - {Rule.WAIT_LIMIT} | _DAY_RULES | _GOODS_RULES)


def load() -> None:
    importlib.import_module(f"{__package__}.pyvrp_data")


def describe(options: Mapping[str, Any]) -> str:
    return "PyVRP with its default settings"


def _require_no_clash(problem: Problem) -> None:
    """Rules that it has only one at a time, since we state the first through a load or a group."""
    facts = problem.resolved
    if Rule.STOP_LIMIT in facts.rules and (clashing := facts.rules & {Rule.SHIPMENTS, Rule.RELOADS}):
        other = min(rule.value for rule in clashing)
        raise InputError(f"PyVRP does not cover {Rule.STOP_LIMIT.value} together with {other}")
    if any(stop in facts.several_windows for pair in facts.goods.pairs for stop in pair):
        raise InputError("PyVRP does not cover several windows at an end of a shipment")


def solve(task: PeerTask) -> Plan | None:
    import pyvrp

    from vrptw_plugin.compare.peers.pyvrp_data import PyvrpData

    scaled, used = scale(task.problem), task.problem.resolved.rules
    may_wait_too_long = (scaled.fleet.max_wait < scaled.fleet.closes - scaled.fleet.opens).any()
    COVERAGE.require(used if may_wait_too_long else used - {Rule.WAIT_LIMIT})
    _require_no_clash(task.problem)
    data = PyvrpData(scaled, task.fewest_vehicles)
    evaluator = pyvrp.CostEvaluator([0] * data.problem.num_load_dimensions, 0, 0)

    class Watcher(pyvrp.IteratedLocalSearchCallbacks):
        def on_best(self, best: Any) -> None:
            if best.is_feasible():
                task.report((evaluator.cost(best) - data.offset - data.surcharge * best.num_routes()) / data.cost_scale)

    # The cap on its penalties grows with the rates, so that they keep their bite.
    penalty = pyvrp.PenaltyParams(max_penalty=pyvrp.PenaltyParams().max_penalty * data.largest_rate)
    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Watcher()), penalty=penalty)

    def is_time_up(_: object) -> bool:
        return time.perf_counter() >= task.deadline

    best = pyvrp.solve(data.problem, is_time_up, task.seed, collect_stats=False, display=False, params=settings).best
    if not best.is_feasible():
        return None
    return to_plan(task.problem, map(data.tour_of, best.routes()))
