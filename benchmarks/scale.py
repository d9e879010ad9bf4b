"""Large generated problems: the first complete plan, memory and cost; and Dask workers against local ones.

python -m benchmarks.scale [sizes] [cluster]
"""

import json
import sys
import tempfile
from pathlib import Path

import vrptw_plugin as vp
from benchmarks.data import generated
from benchmarks.processes import COMMAND, measure
from vrptw_plugin.compare.tables import markdown_table


def sizes() -> None:
    """Whole commands on all cores, with reading and writing."""
    rows = []
    for stops, seconds in ((1000, 5), (10_000, 20), (50_000, 60), (200_000, 120)):
        with tempfile.TemporaryDirectory() as folder:
            vp.write_problem(path := Path(folder) / "problem.json", generated(stops))
            run = measure(*COMMAND, "solve", path, "--time-limit", seconds, "--json")
        plan = json.loads(run.output)
        first = next(point for point in plan["history"] if not point["missing"])
        figures = (
            f"{first['seconds']:.1f} s",
            f"{first['cost']:,.0f}",
            f"{seconds} s",
            f"{run.seconds:.1f} s",
            f"{plan['cost']:,.0f}",
        )
        rows.append([f"{stops:,}", *figures, f"{run.megabytes:,.0f} MB"])
    print(
        markdown_table(
            ["stops", "first complete plan", "its cost", "limit", "wall time", "final cost", "peak memory"], rows
        )
    )


def cluster() -> None:
    from distributed import Client, LocalCluster

    problem = generated(10_000)
    local = vp.solve(problem, time_limit=60, workers=2)
    private = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=2, threads_per_worker=1, **private) as workers, Client(workers) as client:
        remote = vp.solve(problem, time_limit=60, workers=2, executor=client.get_executor(pure=False))
    print(
        f"10,000 stops, 60 s: two threads {local.cost:,.0f}; "
        f"two Dask workers {remote.cost:,.0f} ({remote.cost / local.cost - 1:+.2%})"
    )


if __name__ == "__main__":
    vp.solve(generated(100), iterations=1)  # Compiles, if that is still to do.
    for part in sys.argv[1:] or ["sizes", "cluster"]:
        {"sizes": sizes, "cluster": cluster}[part]()
