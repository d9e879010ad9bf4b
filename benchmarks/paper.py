"""The paper's Table 1 beside ours, and its Figures 1 to 3.

python -m benchmarks.paper DATA TABLE1.csv [--figure docs/paper-figures.png]
"""

import argparse
import csv
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

import vrptw_plugin as vp
from vrptw_plugin.compare.tables import markdown_table

AS_WRITTEN = vp.PaperSettings()
WITH_OPTIONS = vp.PaperSettings(
    inside_route=True,
    chains=4,
    spare_routes=5,
    neighbours=3000,
    tabu_iterations=15_000,
    tabu_length=20,
    or_opt_length=2,
)


def _means(problem: vp.Problem, settings: vp.PaperSettings, seeds: int, workers: int | None) -> list[float]:
    """Cost, vehicles and seconds of phase 1, then of phase 2."""
    results = [
        vp.solve(problem, method="paper", settings=settings, seed=seed, workers=workers) for seed in range(seeds)
    ]
    figures = [
        [value for phase in result.phases for value in (phase.cost, phase.vehicles, phase.seconds)]
        for result in results
    ]
    return [fmean(column) for column in zip(*figures, strict=True)]


def draw_figures(problem: vp.Problem, path: Path) -> None:
    colony, tabu = (phase.trace for phase in vp.solve(problem, method="paper").phases)
    curves = {
        "Figure 1: travel time in phase 1": [cost for cost, _ in colony],
        "Figure 2: vehicles in phase 1": [vehicles for _, vehicles in colony],
        "Figure 3: travel time in phase 2": [cost for cost, _ in tabu],
    }
    figure = Figure(figsize=(11, 3), layout="constrained")
    for axis, (title, values) in zip(figure.subplots(1, 3), curves.items(), strict=True):
        axis.plot(range(1, len(values) + 1), values, color="#0072b2", linewidth=1)
        axis.set(title=title, xlabel="iteration")
        axis.locator_params(integer=True)
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("table", type=Path)
    parser.add_argument("--figure", type=Path, default=Path("results/paper-figures.png"))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--workers", type=int)
    arguments = parser.parse_args()
    with open(arguments.table) as file:
        published = {row["instance"]: row for row in csv.DictReader(file) if row["instance"].startswith("R1")}
    rows = {}
    vp.solve(vp.read(arguments.data / "solomon/R101.txt"), method="paper", time_limit=0.1)  # Loads the kernels.
    for name, row in published.items():
        problem = vp.read(arguments.data / "solomon" / f"{name}.txt")
        written, extended = (
            _means(problem, settings, arguments.seeds, arguments.workers) for settings in (AS_WRITTEN, WITH_OPTIONS)
        )
        rows[name] = [*(float(row[key]) for key in ("travel_time", "vehicles", "seconds")), *written, *extended[3:]]
    rows["mean"] = [fmean(column) for column in zip(*rows.values(), strict=True)]
    cells = [
        [name, *("{:.2f} / {:.4g} / {:.1f} s".format(*row[at : at + 3]) for at in range(0, 12, 3))]
        for name, row in rows.items()
    ]
    print(
        markdown_table(
            ["instance", "the paper", "our phase 1", "our phase 2, as written", "our phase 2, with options"], cells
        )
    )
    arguments.figure.parent.mkdir(exist_ok=True)
    draw_figures(vp.read(arguments.data / "solomon/R107.txt"), arguments.figure)


if __name__ == "__main__":
    main()
