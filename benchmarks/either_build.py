"""Answers the lines of `against_baseline`, with the packages of this checkout or of an older one.

What an older one may lack is imported only where it is needed.
"""

import csv
import functools
import math
import os
import sys
from dataclasses import replace
from pathlib import Path

import vrptw_plugin as vp
from benchmarks.data import entries

DATA, TOWN = Path(sys.argv[1]), Path(__file__).parents[1] / "tests/fixtures/d808124/examples/town"
History = list[list[float]]  # Seconds and cost.


@functools.cache
def public(name: str) -> vp.Problem:
    return vp.read(DATA / name, rounding="dimacs")


def town() -> vp.Problem:
    return vp.read(TOWN / "stops.csv", fleet=TOWN / "fleet.csv")


def speed(problem: vp.Problem, steps: int = 50_000) -> list[float]:
    # Crossing counts other work as steps. An older build has two more parts, which are switched off with it.
    parts = {"crossing", "colony_share", "recombination"} & set(vars(vp.HybridSettings()))
    settings = vp.HybridSettings(**dict.fromkeys(parts, 0))
    result = vp.solve(problem, iterations=steps, workers=1, settings=settings)
    return [result.steps / result.phases[-1].seconds]


def _with_best_known(name: str) -> tuple[vp.Problem, float | None]:
    path, _, rule = name.partition(" with ")
    (entry,) = entries(DATA, path, rounding="round" if path.startswith(("capacitated", "large")) else None)
    if rule == "together":
        return replace(entry.problem, together=[[stop.id for stop in entry.problem.stops[:2]]]), None
    if rule:
        from benchmarks.day_rules import OVERLAYS

        return OVERLAYS[rule](entry.problem), None
    if path.startswith("pairs") and "_10_" in path:  # Their `.sol` files put the fewest vehicles first.
        with open(DATA / "pairs/best-known.csv") as file:
            (row,) = (row for row in csv.DictReader(file) if row["instance"] == entry.name)
        return entry.problem, float(row["distance_with_any_vehicles"])
    return entry.problem, entry.best_known


@functools.cache
def named(name: str) -> vp.Problem:
    """Returns an instance such as "solomon/R107.txt", or with a rule laid over it: "solomon/R107.txt with breaks"."""
    return _with_best_known(name)[0]


def _by_peer(problem: vp.Problem, solver: str, seconds: float, seed: int) -> tuple[History, float]:
    if solver == "commiv":
        from benchmarks.commiv_peer import cost_within

        return [], cost_within(problem, seconds, seed)
    from vrptw_plugin.compare.trials import Contestant, Trial, run_trial

    record = run_trial(Trial("", problem, Contestant(solver, solver), seed, seconds))
    return record.history, math.inf if record.cost is None or record.unserved else record.cost


def gaps(name: str, moments: list[float], solver: str, seed: int, workers: int) -> list[float]:
    problem, best = _with_best_known(name)
    if solver == "filo2":
        from benchmarks.filo2_peer import cost_within

        history, last = [], cost_within(os.environ["FILO2"], DATA / name, moments[-1], seed)
    elif solver in ("now", "baseline"):
        objective = "vehicles" if name.startswith("pairs") and "_10_" not in name else "cost"
        result = vp.solve(problem, time_limit=moments[-1], seed=seed, workers=workers, objective=objective)
        history = [[point.seconds, point.cost] for point in result.history if not point.missing]
        last = math.inf if result.plan.missing else result.cost
    else:
        history, last = _by_peer(problem, solver, moments[-1], seed)
    costs = [min([cost for seconds, cost in history if seconds <= at], default=math.inf) for at in moments[:-1]]
    return [100 * (cost / best - 1) if best else cost for cost in (*costs, last)]


def fewest(name: str, seconds: float, seed: int, workers: int) -> list[float]:
    """Returns the vehicles over the record, and the gap in distance, with the fewest vehicles first."""
    with open(DATA / "fewest-vehicles-best-known.csv") as file:
        (record,) = (row for row in csv.DictReader(file) if row["instance"] == Path(name).stem)
    result = vp.solve(vp.read(DATA / name), time_limit=seconds, seed=seed, workers=workers, objective="vehicles")
    return [result.plan.vehicles - int(record["vehicles"]), 100 * (result.cost / float(record["distance"]) - 1)]


if __name__ == "__main__":
    for line in sys.stdin:
        print(*eval(line), flush=True)
