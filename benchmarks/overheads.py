"""What is spent outside the search, and what the vector scan and the fleet rules cost.

python -m benchmarks.overheads DATA
"""

import csv
import json
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import vrptw_plugin as vp
from benchmarks.data import generated
from benchmarks.guide_models import GuideModel
from benchmarks.processes import COMMAND, measure
from vrptw_plugin.compare.tables import markdown_table

Figures = Iterator[tuple[str, str]]
_ASSEMBLY = """
from vrptw_kernels.anneal import annealer, entry
from vrptw_kernels.toolchain import internals, lanes_compiled
from vrptw_plugin.search.loading import load_annealer
annealer.run = internals.cached_dispatcher(entry.run.__wrapped__)
annealer.run._cache.load_overload = lambda *_: None  # Cached code cannot be inspected.
load_annealer()
print(*annealer.run.inspect_asm().values())
"""


def _seconds(action: Callable[[], Any], repeats: int = 3) -> float:
    def once() -> float:
        began = time.perf_counter()
        action()
        return time.perf_counter() - began

    return median(once() for _ in range(repeats))


def commands(data: Path, folder: Path) -> Figures:
    small, large = data / "solomon/R107.txt", data / "homberger/R1_10_4.vrp"
    for method in ("hybrid", "paper"):
        first = measure(*COMMAND, "solve", small, "--method", method, "--json", VRPTW_PLUGIN_CACHE=str(folder / method))
        yield f"first compilation, `--method {method}`", f"{json.loads(first.output)['compile_seconds']:.0f} s"
        runs = [measure(*COMMAND, "solve", small, "--method", method, "--json") for _ in range(3)]
        outside = median(
            run.seconds - sum(phase["seconds"] for phase in json.loads(run.output)["phases"]) for run in runs
        )
        yield f"a later run outside the search, `--method {method}`", f"{outside:.2f} s"
    yield "`--help`", f"{_seconds(lambda: measure(*COMMAND, '--help'), 7):.2f} s"
    run = measure(*COMMAND, "solve", large, "--time-limit", 2, "--json")
    yield "a 2 s limit on 1000 stops, whole command", f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"
    problem = vp.read(large)
    yield "a 2 s limit on 1000 stops, `vp.solve`", f"{_seconds(lambda: vp.solve(problem, time_limit=2)):.2f} s"
    with subprocess.Popen(
        [*COMMAND, "solve", large, "--time-limit", "60", "-o", folder / "plan.sol"], stdout=subprocess.DEVNULL
    ) as process:
        time.sleep(4)
        process.send_signal(signal.SIGTERM)
        yield "from an interrupt to the exit, plan written", f"{_seconds(process.wait, 1):.2f} s"


def sheets(folder: Path) -> Figures:
    import xlsxwriter

    for count in (10_000, 100_000):
        rows: list[list[Any]] = [["id", "name", "lat", "lon", "demand", "ready", "due", "service"]]
        rows.append(["D", "Depot", 52, 5, 0, "7:00", "18:00", 0])
        for n in range(count):
            rows.append([f"S{n}", f"Shop {n}", 52 + n / 1e6, 5 + n % 997 / 1e3, n % 9, f"8:{n % 60:02}", "17:00", 5])
        with open(folder / f"{count}.csv", "w", newline="") as file:
            csv.writer(file).writerows(rows)
        with xlsxwriter.Workbook(folder / f"{count}.xlsx") as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    for suffix in (".csv", ".xlsx"):
        small, large = (partial(vp.read, folder / f"{n}{suffix}", vehicles=99, capacity=500) for n in (10_000, 100_000))
        # In turns, so that the machine's noise falls on both.
        times = [(_seconds(small), _seconds(large, 1)) for _ in range(3)]
        few, many = map(median, zip(*times, strict=True))
        yield f"reading 10,000 and 100,000 rows of {suffix}", f"{few:.2f} s and {many:.1f} s ({many / few:.1f} times)"


def models_and_pages(folder: Path) -> Figures:
    models = [GuideModel("windows", 1000) for _ in range(3)]
    yield (
        "reading an OR-Tools model of 1000 stops with Python callbacks",
        f"{_seconds(lambda: vp.read_model(*models.pop().arguments)):.1f} s",
    )
    vp.write_plan(folder / "plan.html", problem := generated(1000), vp.solve(problem, iterations=0).plan)
    yield "the plan page for 1000 stops", f"{(folder / 'plan.html').stat().st_size / 1e6:.2f} MB"


def vector_instructions() -> Figures:
    assembly = measure(sys.executable, "-c", _ASSEMBLY).output
    counts = {
        name: len(re.findall(rf"\b{name}\w*\s[^\n]*%[yz]mm", assembly)) for name in ("vpgather", "vpcmp", "vpadd")
    }
    yield (
        "256- and 512-bit instructions in the annealer",
        ", ".join(f"{count} `{name}`" for name, count in counts.items()),
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        figures = [
            *commands(Path(sys.argv[1]), folder),
            *sheets(folder),
            *models_and_pages(folder),
            *vector_instructions(),
        ]
    print(markdown_table(["what", "measured"], [list(pair) for pair in figures]))
