"""This checkout beside a release: the same routes for the same seed, and the steps a second.

python -m benchmarks.against_release DATA [--release d808124] [--turns 31]
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

ROOT = Path(__file__).parents[1]
# A problem and the keywords of `solve`, as Python that both builds evaluate.
SHAPES = {
    "restarts and recombination": ("public('solomon/R101.txt')", "iterations=400_000, workers=2"),
    "the colony's start": ("public('solomon/RC208.txt')", "iterations=100_000, workers=1"),
    "fewest vehicles": ("public('solomon/R112.txt')", "iterations=100_000, workers=2, objective='vehicles'"),
    "the paper's method": ("public('solomon/R105.txt')", "method='paper', iterations=100"),
    "one cooling": ("public('homberger/R1_10_4.vrp')", "iterations=60_000, workers=1"),
    "groups of routes": ("public('homberger/RC1_10_1.vrp')", "iterations=60_000, workers=2"),
    "no whole matrix": ("generated(4000)", "iterations=40_000, workers=2"),
    "fewest vehicles in groups": ("generated(4000, 1)", "iterations=20_000, workers=2, objective='vehicles'"),
    "too small a fleet": ("public('solomon/R101.txt', vehicles=15)", "iterations=60_000, workers=2"),
    "a sheet with all rules": ("town()", "iterations=40_000, workers=2"),
    "a start of the user's": ("town()", "iterations=9000, workers=1, initial=vp.solve(town(), iterations=9).plan"),
    **{
        folder: (f"first_in('{folder}')", "iterations=30_000, workers=2")
        for folder in ("mixed", "multi-depot", "prizes", "site-dependent", "roads")
    },
}
TIMED = ["public('solomon/R107.txt')", "public('homberger/R1_10_4.vrp')", "public('homberger/R2_10_4.vrp')", "town()"]
_SERVER = """
import functools, hashlib, sys
from pathlib import Path
import vrptw_plugin as vp
from benchmarks.data import generated, read_public
DATA, QUICK = Path(sys.argv[1]), vp.HybridSettings(colony_share=0, recombination=False)
TOWN = Path(sys.argv[2])
public = functools.cache(lambda name, **options: vp.read(DATA / name, rounding="dimacs", **options))
town = lambda: vp.read(TOWN / "stops.csv", fleet=TOWN / "fleet.csv")
first_in = lambda folder: read_public(min(DATA.rglob(f"{folder}/*.{'txt' if folder == 'roads' else 'vrp'}")))
def routes(problem, **options):
    plan = vp.solve(problem, seed=3, **options).plan
    return plan.cost, hashlib.md5(repr([(route.vehicle, route.stops) for route in plan.routes]).encode()).hexdigest()
def speed(problem):
    result = vp.solve(problem, iterations=50_000, workers=1, settings=QUICK)
    return [result.steps / result.phases[-1].seconds]
for line in sys.stdin:
    print(*eval(line), flush=True)
"""


class Build:
    """A process that has imported the packages of one folder."""

    def __init__(self, folder: Path, data: Path) -> None:
        paths = os.pathsep.join(str(folder / name) for name in ("", "kernels", "cli"))
        self.process = subprocess.Popen(
            [sys.executable, "-c", _SERVER, data.resolve(), ROOT / "tests/fixtures/d808124/examples/town"],
            cwd=folder,
            env=os.environ | {"PYTHONPATH": paths},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, expression: str) -> list[str]:
        print(expression, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().split() or sys.exit(f"{expression} failed")


@contextmanager
def builds(release: str, data: Path) -> Iterator[tuple[Build, Build]]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        released, present = Build(Path(folder), data), Build(ROOT, data)
        with released.process, present.process:
            yield released, present


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--release", default="d808124")
    parser.add_argument("--turns", type=int, default=31)
    arguments = parser.parse_args()
    with builds(arguments.release, arguments.data) as (released, present):
        for shape, (problem, options) in SHAPES.items():
            before, now = (build.ask(f"routes({problem}, {options})") for build in (released, present))
            verdict = "the same routes" if before == now else f"OTHER ROUTES, at {now[0]} for {before[0]}"
            print(f"{shape}: {verdict}", flush=True)
        for problem in TIMED if arguments.turns else ():
            # In turns, so that the machine's noise falls on both.
            turns = (
                [float(build.ask(f"speed({problem})")[0]) for build in (released, present)]
                for _ in range(arguments.turns)
            )
            print(f"{problem}: {median(now / before for before, now in turns) - 1:+.1%} steps a second", flush=True)


if __name__ == "__main__":
    main()
