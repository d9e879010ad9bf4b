"""Split orders, categories, orders of visits and preferred vehicles: gaps, speed, 10,000 stops, and the drop-in.

python -m benchmarks.visit_rules DATA split|speed|large|drop-in ...
"""

import argparse
import csv
import random
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any

import vrptw_plugin as vp
from benchmarks.data import generated, read_public
from benchmarks.traffic import ROAD_DAY

_CATEGORIES = "food", "acid", "soap"


def with_categories(problem: vp.Problem) -> vp.Problem:
    """A third of the stops clash with another third."""
    chance = random.Random(0)
    stops = [replace(stop, category=chance.choice(_CATEGORIES)) for stop in problem.stops]
    return replace(problem, stops=stops, incompatible=[_CATEGORIES[:2]])


def _some_plan(problem: vp.Problem) -> vp.Plan:
    return vp.solve(problem, iterations=20 * len(problem.stops), workers=1).plan


def with_orders(problem: vp.Problem) -> vp.Problem:
    """The second, fourth and sixth stop of each route of some plan keep their order."""
    return replace(problem, in_order=[route.stops[1:6:2] for route in _some_plan(problem).routes])


def with_preferences(problem: vp.Problem) -> vp.Problem:
    """Each stop prefers its vehicle in some plan, for half of what a stop costs there."""
    plan = _some_plan(problem)
    had, cost = {stop: route.vehicle for route in plan.routes for stop in route.stops}, plan.cost / len(problem.stops)
    stops = [replace(stop, preferred=[str(had[stop.id])], preference_cost=round(cost / 2)) for stop in problem.stops]
    return replace(problem, stops=stops)


OVERLAYS: dict[str, Callable[[vp.Problem], vp.Problem]] = {
    "categories": with_categories,
    "orders": with_orders,
    "preferences": with_preferences,
}


def split_gaps(data: Path) -> None:
    """Two runs go side by side, each on one core for 20 s."""
    with (data / "split/best.csv").open() as rows:
        best = {row["instance"]: float(row["best"]) for row in csv.DictReader(rows)}
    paths = [path for path in sorted((data / "split").iterdir()) if path.stem in best]

    def gap(path: Path) -> float:
        result = vp.solve(vp.read(path), time_limit=20, workers=1)
        return float("inf") if result.plan.missing else 100 * (result.cost / best[path.stem] - 1)

    vp.solve(vp.read(paths[0]), iterations=1)  # Loads the kernels.
    with ThreadPoolExecutor(2) as lanes:
        gaps = list(lanes.map(gap, paths))
    each = ", ".join(f"{path.stem} {own:.2f}" for path, own in zip(paths, gaps, strict=True))
    print(f"split: {fmean(gaps):.2f}% from the records; {each}")


def with_splits(problem: vp.Problem) -> vp.Problem:
    return replace(problem, stops=[replace(stop, split=True) for stop in problem.stops])


def speeds(data: Path) -> None:
    def speed(problem: vp.Problem) -> float:
        settings = vp.HybridSettings(crossing=False)
        result = vp.solve(problem, iterations=60_000, workers=1, settings=settings)
        return result.steps / result.phases[-1].seconds

    plain = {
        "a day on roads": read_public(data / ROAD_DAY),
        "1000 on long routes": generated(1000, has_long_routes=True),
    }
    plain |= {name: read_public(data / f"homberger/{name}.txt") for name in ("R1_4_4", "R2_4_4")}
    for name, problem in plain.items():
        ruled = {rule: overlay(problem) for rule, overlay in OVERLAYS.items()}
        shares = {rule: median(speed(own) / speed(problem) for _ in range(3)) for rule, own in ruled.items()}
        print(f"{name}: {', '.join(f'{rule} {share:.2f}' for rule, share in shares.items())} of the plain speed")


def large() -> None:
    for rule, overlay in (OVERLAYS | {"split orders": with_splits}).items():
        problem, began = overlay(generated(10_000)), time.perf_counter()
        plan = vp.solve(problem, time_limit=10).plan
        print(
            f"10,000 stops with {rule}: {plan.missing} missing, {plan.cost:,.0f}, {time.perf_counter() - began:.1f} s"
        )


def _model_with_types(seed: int) -> tuple[Any, Any, Any]:
    """Returns 150 stops on 30 vehicles with a capacity. Of four visit types, two pairs clash."""
    from ortools.constraint_solver import pywrapcp, routing_enums_pb2

    chance = random.Random(seed)
    points = [(chance.randint(0, 1000), chance.randint(0, 1000)) for _ in range(151)]
    matrix = [[round(((x - u) ** 2 + (y - v) ** 2) ** 0.5) for u, v in points] for x, y in points]
    manager = pywrapcp.RoutingIndexManager(len(points), 30, 0)
    routing = pywrapcp.RoutingModel(manager)
    routing.SetArcCostEvaluatorOfAllVehicles(routing.RegisterTransitMatrix(matrix))
    demands = routing.RegisterUnaryTransitVector([0, *(chance.randint(1, 9) for _ in points[1:])])
    routing.AddDimension(demands, 0, 60, True, "Load")
    for node in range(1, len(points)):
        routing.SetVisitType(manager.NodeToIndex(node), chance.randrange(4), routing.TYPE_ADDED_TO_VEHICLE)
    routing.AddHardTypeIncompatibility(0, 1)
    routing.AddHardTypeIncompatibility(2, 3)
    parameters = pywrapcp.DefaultRoutingSearchParameters()
    parameters.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    parameters.time_limit.seconds = 3
    return routing, manager, parameters


def drop_in() -> None:
    vp.solve(with_categories(generated(50)), iterations=1)  # Loads the kernels.
    for seed in range(3):
        routing, _, parameters = _model_with_types(seed)
        alone = routing.SolveWithParameters(parameters).ObjectiveValue()
        routing, manager, parameters = _model_with_types(seed)
        ours = vp.solve_model(routing, manager, parameters).ObjectiveValue()
        print(f"seed {seed}: OR-Tools {alone}, the drop-in {ours}, {100 * (ours / alone - 1):+.1f}%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="+", choices=["split", "speed", "large", "drop-in"])
    arguments = parser.parse_args()
    suites = {
        "split": lambda: split_gaps(arguments.data),
        "speed": lambda: speeds(arguments.data),
        "large": large,
        "drop-in": drop_in,
    }
    for name in arguments.suites:
        suites[name]()


if __name__ == "__main__":
    main()
