"""Cost against time, through the machinery of `vrptw-plugin compare`.

    python -m benchmarks.quality DATA [SUITE ...] [--lanes 2]

Runs are saved in results/ as they finish, and are not repeated; delete a file there to measure it again.
"""

import argparse
import csv
import re
import shlex
import sys
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any

from benchmarks.data import entries, generated
from vrptw_plugin.compare.running import Contest, Entry
from vrptw_plugin.compare.summary import Summary
from vrptw_plugin.compare.tables import markdown_table
from vrptw_plugin.compare.trials import Contestant
from vrptw_plugin.model.travel import Rounding
from vrptw_plugin.search.settings import HybridSettings

PLUGIN, PYVRP = (Contestant(name, name) for name in ("plugin", "pyvrp"))
HARD = tuple(f"solomon/{name}.*" for name in ("R108", "R110", "R112", "R202", "R210", "R211", "RC103", "RC106"))


def _with(name: str, **changes: Any) -> Contestant:
    return Contestant(name, "plugin", {"settings": HybridSettings(**changes)})


PARTS = (
    PLUGIN,
    _with("no tail exchanges", tail_exchanges=False),
    _with("no crossing", crossing=False),
)
VARIANTS = tuple(
    Contestant(name, "ortools", {"variant": name})
    for name in ("insertion+guided", "insertion+iterated", "savings+guided", "savings+near", "savings+iterated")
)


@dataclass(frozen=True)
class Suite:
    patterns: tuple[str, ...]  # None of them stands for the generated problem of 10,000 stops.
    seconds: float
    contestants: tuple[Contestant, ...] = (PLUGIN, PYVRP)
    seeds: int = 1
    rounding: Rounding | None = None
    objective: str = "cost"


SUITES = {
    "ortools-settings": Suite(
        ("solomon/R112.*", "solomon/RC202.*", "homberger/C1_4_4.*", "homberger/R2_4_4.*"), 5, VARIANTS
    ),
    "r1-exact": Suite(("solomon/R1*",), 2, (PLUGIN,), rounding="exact"),
    "vehicles": Suite(("solomon/*",), 10, (PLUGIN,), rounding="exact", objective="vehicles"),
    "parts-100": Suite(HARD, 2, PARTS, seeds=3),
    "parts-1000": Suite(("homberger/*_10_4.*",), 5, PARTS, seeds=3),
    "ten-thousand": Suite((), 60),
}


def _class_of(instance: str) -> str:
    found = re.match(r"[a-z-]+(?=/)|[RC]+\d", instance)
    return found[0] if found else instance


def _by_class(summary: Summary) -> str:
    """The mean gap in percent, or the cost where no best is known."""
    members = defaultdict(list)
    for instance in summary.rows:
        members[_class_of(instance)].append(instance)
    rows = []
    for name, instances in (members | {"all": list(summary.rows)}).items():
        cells = []
        for solver in summary.solvers:
            done = [
                row
                for instance in instances
                if (row := summary.rows[instance][solver]).cost is not None and not row.unserved
            ]
            gaps = [row.gap for row in done if row.gap is not None]
            figure = (
                f"{fmean(gaps):z.3f}%"
                if gaps and len(gaps) == len(done)
                else f"{fmean(row.cost or 0 for row in done):,.2f}"
                if done
                else "none"
            )
            cells.append(figure + f" ({len(done)} of {len(instances)} complete)" * (len(done) < len(instances)))
        rows.append([name, *cells])
    return markdown_table(["class", *summary.solvers], rows)


def _totals(summary: Summary) -> str:
    rows = []
    for solver in summary.solvers:
        own = [by_solver[solver] for by_solver in summary.rows.values()]
        gaps = [row.gap for row in own if row.gap is not None]
        steps = [
            run.facts.get("steps", 0) / run.seconds
            for run in summary.comparison.runs
            if run.solver == solver and run.seconds
        ]
        figures = (
            sum(gap < 1e-4 for gap in gaps),
            max(gaps, default=0),
            sum(row.vehicles or 0 for row in own),
            fmean(steps or [0]),
        )
        rows.append([solver, *"{} {:.2f}% {:g} {:,.0f}".format(*figures).split()])
    return markdown_table(["solver", "reach the best known", "worst gap", "vehicles", "steps a second"], rows)


def run_suite(name: str, data: Path, results: Path, lanes: int) -> None:
    suite = SUITES[name]
    chosen = (
        entries(data, *suite.patterns, rounding=suite.rounding)
        if suite.patterns
        else [Entry("generated", generated(10_000))]
    )
    command = shlex.join(["python", "-m", "benchmarks.quality", "DATA", name])
    contest = Contest.of_problems(chosen, suite.contestants, suite.seconds, suite.seeds, suite.objective, command)
    contest.resume(journal := results / f"{name}.json")
    summary = Summary(contest.run(journal, lambda _: print(".", end="", file=sys.stderr, flush=True), lanes))
    print(
        f"\n## {name}, {suite.seconds:g} s\n\n{_by_class(summary)}\n{_totals(summary)}\n{summary.verdict}", flush=True
    )
    if suite.objective == "vehicles":
        with open(data / "fewest-vehicles-best-known.csv") as file:
            print(
                "Best known:",
                sum(int(row["vehicles"]) for row in csv.DictReader(file) if row["instance"] in summary.rows),
                "vehicles",
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"all by default: {', '.join(SUITES)}")
    parser.add_argument("--lanes", type=int, default=1, help="one-core runs side by side; no more than there are cores")
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - SUITES.keys():
        parser.error(f"unknown suites: {', '.join(unknown)}")
    arguments.results.mkdir(exist_ok=True)
    for name in arguments.suites or SUITES:
        run_suite(name, arguments.data, arguments.results, arguments.lanes)


if __name__ == "__main__":
    main()
