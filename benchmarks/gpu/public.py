"""Whole runs of `solve` with and without the GPU, on public instances and under the paper's method.

python -m benchmarks.gpu.public DATA RECORD [--seconds 3] [--seeds 2]
"""

import argparse
from pathlib import Path

import vrptw_plugin as vp
from benchmarks.data import entries
from benchmarks.gpu.record import Record
from vrptw_plugin.model.synthetic import generated
from vrptw_plugin.search.choices import Device

DEVICES: tuple[Device, ...] = "cpu", "gpu"


def _default_search(record: Record, data: Path, seconds: float, seeds: int) -> None:
    instances = [*entries(data, "large/*", rounding="round"), *entries(data, "homberger/R1_10_4.*")]
    for entry in instances:
        vp.solve(entry.problem, device="gpu", iterations=2)  # Compiles and loads the kernels for its rules.
        for seed in range(seeds):
            for device in DEVICES:
                result = vp.solve(entry.problem, device=device, time_limit=seconds, seed=seed)
                gap = entry.best_known and round(100 * (result.cost / entry.best_known - 1), 3)
                run = {"problem": entry.name, "limit": seconds, "seed": seed, "device": device}
                record.add(**run, gap=gap, missing=result.plan.missing, seconds=round(result.seconds, 2))


def _papers_method(record: Record) -> None:
    """The first of two runs loads the kernels."""
    problem = generated(100)
    for device in DEVICES:
        _, result = (vp.solve(problem, method="paper", device=device) for _ in range(2))
        record.add(problem=problem.name, paper=device, cost=result.cost, seconds=round(result.seconds, 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("record", type=Path, help="the file of JSON lines to add to")
    parser.add_argument("--seconds", type=float, default=3.0)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    record = Record(options.record, "public", is_tiny=False)
    _default_search(record, options.data, options.seconds, options.seeds)
    _papers_method(record)


if __name__ == "__main__":
    main()
