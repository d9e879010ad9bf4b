"""The quality and speed of the step on rows, on the GPU's twin. Every plan goes through the checker.

python -m benchmarks.rows DATA [--only chain | rounds] [--model PROGRAM]

PROGRAM is a build of the scalar C++ model that the step was designed on. It runs the same number of steps in turn.
"""

import argparse
import math
import os
import re
import subprocess
import tempfile
import time
from pathlib import Path

import vrptw_plugin as vp
from vrptw_kernels.rows.on_cpu import CpuRows
from vrptw_plugin.compare.running import best_known_cost
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.tours import to_plan
from vrptw_plugin.search.budget import Allowance
from vrptw_plugin.search.rows.cooling import Cooling
from vrptw_plugin.search.rows.plans import drivable_tours
from vrptw_plugin.search.rows.tables import row_problem

GENERATED = "generated"
# The problem, the steps, the steps in a round, and the highest gap in per cent or else the highest cost.
RUNS = {
    "chain": [
        ("large/Ghent1", 4_000_000, 1, 0.9),
        ("large/Antwerp2", 4_000_000, 1, 1.4),
        ("large/Brussels1", 4_000_000, 1, 1.4),
        ("homberger/R1_10_4", 4_000_000, 1, 1.2),
        (GENERATED, 4_000_000, 1, 375_000),
    ],
    "rounds": [("large/Ghent1", 120_000_000, 4096, 0.42)],
}
LEAST_SHARE_OF_MODEL = 0.6
_MODEL_SETTINGS = {"HOT": "1.2", "COLD": ".03", "GAP": ".6", "LOCAL": "1", "SAVINGS": "1"}


def load(data: Path, name: str) -> tuple[vp.Problem, float | None]:
    """Returns the problem, and its best known cost if it has one."""
    if name == GENERATED:
        return generated(10_000), None
    path = data / f"{name}.vrp"
    problem = vp.read(path, rounding="round" if name.startswith("large") else "dimacs")
    return problem, best_known_cost(path, problem)


def anneal(problem: vp.Problem, steps: int, width: int, seed: int = 0) -> tuple[float, float]:
    """Returns the twin's cost, and its steps a second."""
    scaled = scale(problem)
    twin = CpuRows(row_problem(scaled))
    cooling = Cooling(twin, scaled, drivable_tours(scaled, twin.savings_tours()), seed, width=width)
    began = time.perf_counter()
    best = cooling.run(Allowance(math.inf, steps))
    speed = cooling.steps / (time.perf_counter() - began)
    report = vp.check(problem, to_plan(problem, best.tours))
    if not report.ok:
        raise SystemExit(f"the plan for {problem.name} fails the checker")
    return report.cost, speed


def run_model(program: Path, problem: vp.Problem, steps: int, width: int) -> tuple[float, float]:
    """Returns the model's cost, and its steps a second. With windows, it takes times in tenths."""
    has_windows, (depot,), (vehicle,) = problem.rounding == "dimacs", problem.depots, problem.vehicles
    lines = [f"{len(problem.stops)} {vehicle.capacity:.0f} 1 {0 if has_windows else 1}"]
    visits = [(depot, 0, 0), *((stop, stop.demand, stop.service) for stop in problem.stops)]
    for place, demand, service in visits:
        times = (10 * place.ready, 10 * place.due, 10 * service) if has_windows else (0, 10**9, 0)
        lines.append(" ".join(f"{value:.0f}" for value in (place.x, place.y, demand, *times)))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "problem").write_text("\n".join(lines))
        environment = os.environ | _MODEL_SETTINGS | {"W": str(width)}
        output = subprocess.check_output([program.resolve(), path, str(steps / 1e6)], env=environment, text=True)
    ((cost, thousands),) = re.findall(r"-> (\d+) .* (\d+)k/s", output)
    return float(cost), 1000 * float(thousands)


def _shown(cost: float, record: float | None) -> tuple[float, str]:
    if record is None:
        return cost, f"{cost:,.0f}"
    gap = 100 * (cost / record - 1)
    return gap, f"{gap:.2f}%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--only", choices=RUNS)
    parser.add_argument("--model", type=Path)
    options = parser.parse_args()
    print("| problem | steps | at once | result | target | steps a second | model | share of its speed | met |")
    print("|---" * 9 + "|")
    for name, steps, width, target in RUNS[options.only] if options.only else RUNS["chain"] + RUNS["rounds"]:
        problem, record = load(options.data, name)
        cost, speed = anneal(problem, steps, width)
        result, shown = _shown(cost, record)
        is_met, beside = result <= target, "|"
        if options.model:
            its_cost, its_speed = run_model(options.model, problem, steps, width)
            is_met &= speed >= LEAST_SHARE_OF_MODEL * its_speed
            beside = f"{_shown(its_cost, record)[1]} | {speed / its_speed:.2f}"
        figures = f"{steps:,} | {width:,} | {shown} | {target:,} | {speed:,.0f} | {beside}"
        print(f"| {Path(name).name} | {figures} | {'yes' if is_met else 'NO'} |", flush=True)


if __name__ == "__main__":
    main()
