"""Traffic and rests: the published instances, the steps a second, and 10,000 stops under both.

python -m benchmarks.traffic DATA published|dabia|lera-400|lera-1000|speed|large ... [--seeds 1]
"""

import argparse
import gzip
import json
import resource
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from statistics import fmean, median
from typing import Any, NamedTuple

import numpy as np

import vrptw_plugin as vp
from benchmarks.data import generated, read_public

SUITES = {
    "dabia": ("dabia/*_100.json", 10),
    "lera-400": ("lera/*_4_4-*.vrp.json", 30),
    "lera-1000": ("lera/*_10_4-*.vrp.json", 60),
}
RUSH = [1, 0.7, 1, 0.75, 1]
RUSH_STARTS = np.array([0, 0.1, 0.25, 0.65, 0.8])  # As shares of the day.
ROAD_DAY = "roads/ORTEC-VRPTW-ASYM-00c5356f-d1-n258-k12.txt"


class Published(NamedTuple):
    name: str
    problem: vp.Problem
    plan: vp.Plan
    cost: float


def _problem(given: dict[str, Any], count: int, fleet: int, capacity: int, **options: Any) -> vp.Problem:
    """The cost is the time from each departure to its return."""
    return vp.Problem.from_arrays(
        vehicles=[vp.Vehicle(count=fleet, capacity=capacity, cost_per_distance=0, cost_per_time=1)],
        **{name: given[name][:count] for name in ("demands", "time_windows", "service_times")},
        **options,
    )


def _dabia(path: Path) -> Published:
    """The last node is a copy of the depot, and the arcs into the depot are those into that copy."""
    given, name = json.loads(path.read_text()), path.stem.split("_")[0]
    count, best = given["end_depot"], json.loads((path.parent / "best.json").read_text())[name]
    distances, classes = (np.array(given[key])[:count, [count, *range(1, count)]] for key in ("distances", "clusters"))
    traffic = vp.Traffic([start for start, _ in given["speed_zones"]], given["cluster_speeds"], arc_classes=classes)
    problem = _problem(given, count, given["vehicle_count"], given["capacity"], distances=distances, traffic=traffic)
    return Published(name, problem, vp.Plan.from_routes(best["routes"]), best["cost"])


def _lera(path: Path) -> Published:
    given, name = json.loads(path.read_text()), path.name.split(".")[0]
    best, speeds = json.loads(path.with_name(f"{name}.bks.Duration.json").read_text()), given["td"]
    rows = json.loads(gzip.decompress(path.with_name(speeds["categories_path"]).read_bytes()))["categories"]
    classes = np.array([np.frombuffer(row.encode(), np.uint8) - ord("0") for row in rows])
    traffic = vp.Traffic([start for start, _ in speeds["time_periods"]], speeds["speeds"], arc_classes=classes)
    fleet = given["num_vehicles"], given["vehicle_capacity"]
    problem = _problem(given, len(rows), *fleet, coordinates=given["coordinates"], traffic=traffic)
    return Published(name, problem, vp.Plan.from_routes(best["routes"]), best["cost"])


def instances(data: Path, *suites: str) -> Iterator[Published]:
    for suite in suites or SUITES:
        for path in sorted((data / "traffic").glob(SUITES[suite][0])):
            yield _dabia(path) if suite == "dabia" else _lera(path)


def published(data: Path) -> None:
    for name, problem, plan, cost in instances(data):
        report = vp.check(problem, plan)
        print(f"{name}: {report.cost - cost:+.1e} from the published cost, {len(report.violations)} violations")


def gaps(data: Path, suite: str, seeds: int) -> None:
    """Two runs go side by side, each on one core."""

    def gap(instance: Published, seed: int) -> float:
        result = vp.solve(instance.problem, time_limit=SUITES[suite][1], workers=1, seed=seed)
        return float("inf") if result.plan.missing else 100 * (result.cost / instance.cost - 1)

    runs = [(instance, seed) for instance in instances(data, suite) for seed in range(seeds)]
    with ThreadPoolExecutor(2) as lanes:
        found = list(lanes.map(gap, *zip(*runs, strict=True)))
    each = ", ".join(f"{instance.name} {own:.2f}" for (instance, _), own in zip(runs, found, strict=True))
    print(f"{suite}: {fmean(found):.2f}% from the records; {each}", flush=True)


def in_the_rush(problem: vp.Problem) -> vp.Problem:
    return replace(problem, traffic=vp.Traffic(RUSH_STARTS * problem.depots[0].due, RUSH))


def with_terms(problem: vp.Problem, **terms: Any) -> vp.Problem:
    return replace(problem, vehicles=[replace(vehicle, **terms) for vehicle in problem.vehicles])


def under_the_law(problem: vp.Problem, per_minute: float = 1) -> vp.Problem:
    """Returns the problem with the rests of `eu`, where a minute has so many of its units."""
    rests = []
    for rest in vp.legal_rests("eu"):
        lengths = {name: value * per_minute for name, value in vars(rest).items() if isinstance(value, float)}
        rests.append(replace(rest, **lengths, parts=[part * per_minute for part in rest.parts]))  # type: ignore[arg-type]
    return with_terms(problem, rests=rests)


def speeds(data: Path) -> None:
    def speed(problem: vp.Problem) -> float:
        result = vp.solve(problem, iterations=40_000, workers=1, settings=vp.HybridSettings(crossing=False))
        return result.steps / result.phases[-1].seconds

    plain = {"a day on roads": (read_public(data / ROAD_DAY), 60), "1000 generated stops": (generated(1000), 1)}
    plain |= {name: (read_public(data / f"homberger/{name}.txt"), 1) for name in ("R1_4_4", "R2_4_4")}
    for name, (problem, per_minute) in plain.items():
        overlays = {
            "traffic": in_the_rush(problem),
            "traffic and paid time": with_terms(in_the_rush(problem), cost_per_time=1),
            "eu": under_the_law(problem, per_minute),
        }
        shares = {rule: median(speed(own) / speed(problem) for _ in range(3)) for rule, own in overlays.items()}
        print(
            f"{name}: {', '.join(f'{rule} {share:.2f}' for rule, share in shares.items())} of the plain speed",
            flush=True,
        )


def large() -> None:
    problem, began = under_the_law(in_the_rush(generated(10_000)), per_minute=4), time.perf_counter()
    result = vp.solve(problem, time_limit=30, workers=1)
    seconds, megabytes = (
        time.perf_counter() - began - result.compile_seconds,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10,
    )
    print(f"10,000 stops: {result.plan.missing} missing, cost {result.cost:,.0f}, {seconds:.1f} s, {megabytes} MB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="+", choices=["published", *SUITES, "speed", "large"])
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    for name in arguments.suites:
        if name in SUITES:
            gaps(arguments.data, name, arguments.seeds)
        elif name == "large":
            large()
        else:
            (published if name == "published" else speeds)(arguments.data)


if __name__ == "__main__":
    main()
