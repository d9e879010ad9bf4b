"""`solve_model` against OR-Tools' guided local search alone, on models with Python callbacks, at equal wall time.

python -m benchmarks.plug_in [--sizes 100 400 1000] [--recipes windows ...] [--workers 1 2]
"""

import argparse
import math
import time
import warnings
from typing import Any

import vrptw_plugin as vp
from benchmarks.guide_models import FULLY_READ, RECIPES, GuideModel
from vrptw_plugin.report.tables import markdown_table
from vrptw_plugin.search.workers import available_cores

SECONDS = {100: 3, 400: 10, 1000: 30}
SHOWN = ["windows", "mixed capacities", "global span", "pickup and delivery", "breaks", "solver rule"]


def measure(recipe: str, stops: int, workers: int | None) -> tuple[float, float]:
    """The objective and the wall time. With no `workers`, OR-Tools is alone."""
    model, began = GuideModel(recipe, stops, SECONDS[stops]), time.perf_counter()
    with warnings.catch_warnings(action="ignore", category=vp.ModelWarning):
        found: Any = (
            vp.solve_model(*model.arguments, workers=workers)
            if workers
            else model.routing.SolveWithParameters(model.parameters)
        )
    return found.ObjectiveValue() if found else math.inf, time.perf_counter() - began


def _cell(objective: float, seconds: float, alone: float) -> str:
    if objective == math.inf:
        return "no solution"
    return f"{objective:,}" + f" ({objective / alone - 1:+.1%})" * (alone < math.inf) + f" in {seconds:.1f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--sizes", type=int, nargs="+", choices=SECONDS, default=list(SECONDS))
    parser.add_argument("--recipes", nargs="+", choices=RECIPES, default=SHOWN)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, available_cores()])
    arguments = parser.parse_args()
    vp.solve_model(*GuideModel("windows", 10, 0.1).arguments)  # Loads the kernels.
    print(
        markdown_table(
            [
                "model",
                "stops",
                "OR-Tools alone",
                *(f"plug-in, {count} core{'s' * (count > 1)}" for count in arguments.workers),
            ],
            [],
        ),
        end="",
    )
    for recipe in arguments.recipes:
        for stops in arguments.sizes:
            alone, seconds = measure(recipe, stops, None)
            ours = (_cell(*measure(recipe, stops, workers), alone) for workers in arguments.workers)
            print(
                "",
                recipe + " (partly read)" * (recipe not in FULLY_READ),
                stops,
                _cell(alone, seconds, math.inf),
                *ours,
                "",
                sep=" | ",
                flush=True,
            )


if __name__ == "__main__":
    main()
