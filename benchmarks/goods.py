"""The rules on goods: gaps to the best known plans beside PyVRP, and 5,000 shipments.

python -m benchmarks.goods DATA [SUITE ...] [--lanes 2]
"""

import argparse
import csv
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.data import entries, generated_shipments
from benchmarks.large import report_on
from vrptw_plugin.compare.running import Contest
from vrptw_plugin.compare.summary import Summary
from vrptw_plugin.compare.trials import Contestant


class Suite(NamedTuple):
    pattern: str
    seconds: float
    objective: str = "cost"


SUITES = {
    "pairs-100": Suite("pairs/*[cr][12][01][0-9].*", 10, "vehicles"),
    "pairs-1000": Suite("pairs/*_10_*", 30),
    "stacks": Suite("stacks/*", 10, "vehicles"),
    "trips": Suite("trips/*", 20),
    "backhauls": Suite("backhauls/*", 20),
    "choices": Suite("choices/*", 20),
}


def quality(data: Path, name: str, solvers: list[str], lanes: int) -> None:
    suite = SUITES[name]
    with open(data / ("stacks/best.csv" if name == "stacks" else "pairs/best-known.csv")) as file:
        pairs = {row["instance"]: row for row in csv.DictReader(file)}
    chosen = entries(data, suite.pattern)
    if name == "pairs-1000":  # Their `.sol` files put the fewest vehicles first.
        chosen = [replace(each, best_known=float(pairs[each.name]["distance_with_any_vehicles"])) for each in chosen]
    contest = Contest.of_problems(
        chosen, [Contestant(each, each) for each in solvers], suite.seconds, 1, suite.objective, name
    )
    rows = Summary(contest.run(None, lambda _: None, lanes)).rows
    for solver in solvers:
        taken = {instance: own[solver] for instance, own in rows.items() if solver in own}
        if not taken:
            print(f"{name}, {solver}: takes none of these instances", flush=True)
            continue
        done = {instance: row for instance, row in taken.items() if row.gap is not None}
        if suite.objective == "vehicles":
            done = {key: row for key, row in done.items() if (row.vehicles or 0) <= int(pairs[key]["vehicles"])}
        gaps = {instance: row.gap or 0.0 for instance, row in done.items()}
        counted = "with the best known vehicles" if suite.objective == "vehicles" else "complete"
        print(f"{name}, {solver}: {len(gaps)} of {len(rows)} {counted}, mean gap {fmean(gaps.values() or [0]):z.2f}%")
        print("   ", *(f"{instance} {gap:z.2f}" for instance, gap in gaps.items()), sep="  ", flush=True)


def scale() -> None:
    report_on(generated_shipments(5000), 60)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"all by default: {', '.join(SUITES)}, scale")
    parser.add_argument("--solvers", nargs="+", default=["plugin", "pyvrp"])
    parser.add_argument("--lanes", type=int, default=1, help="one-core runs side by side; no more than there are cores")
    arguments = parser.parse_args()
    for name in arguments.suites or ["scale", *SUITES]:
        if name == "scale":
            scale()
        else:
            quality(arguments.data, name, arguments.solvers, arguments.lanes)


if __name__ == "__main__":
    main()
