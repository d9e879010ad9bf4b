"""This checkout beside other solvers, and beside a git revision of itself.

python -m benchmarks.against_baseline DATA SUITE ... [--baseline REV] [--filo2 PROGRAM] [--seeds 3]

Three suites need a baseline: `start` times a whole process, `speed` counts the steps a second on plain problems, and
`rules` counts them under each rich rule. `fewest` puts the fewest vehicles first.

The other suites give gaps in percent, or costs where no best is known. Their runs are saved in results/ as they finish,
and are not repeated; delete a file there to measure it again.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np

from benchmarks.data import instance_paths
from benchmarks.day_rules import OVERLAYS
from benchmarks.goods import SUITES as GOODS
from benchmarks.working_day import PEERS

ROOT = Path(__file__).parents[1]
# Problems, as Python that both builds evaluate.
TIMED = ["public('solomon/R107.txt')", "public('homberger/R1_10_4.vrp')", "public('homberger/R2_10_4.vrp')", "town()"]
ROAD_DAY = "roads/ORTEC-VRPTW-ASYM-00c5356f-d1-n258-k12.txt"
SECONDS_FOR_A_RULE = 7
STARTS = {
    "a command": ["-m", "vrptw_cli", "solve", "examples/demo100.txt", "--iterations", "1"],
    "a script": [
        "-c",
        "import os, vrptw_plugin as vp; vp.solve(vp.read('examples/demo100.txt'), iterations=1); os._exit(0)",
    ],
}


class Contestant(NamedTuple):
    name: str
    workers: int = 1
    stretch: float = 1.0  # Of the time.


OURS_AND_PEERS = ("now", "pyvrp", "ortools", "vroom", "commiv", "filo2")  # These run on this checkout.
NOW, PYVRP, ORTOOLS, VROOM, COMMIV, FILO2, BASELINE = map(Contestant, (*OURS_AND_PEERS, "baseline"))


class Suite(NamedTuple):
    patterns: str
    moments: tuple[float, ...]  # At which a run is looked at. The last is its limit.
    contestants: tuple[Contestant, ...] = (NOW, BASELINE, PYVRP)
    rules: tuple[str, ...] = ()  # Of `day_rules`. Each is laid over every instance in turn.


THOUSAND, SHORT_ROUTES = "homberger/*_10_*", "homberger/R1_10_* homberger/RC1_10_*"
CITIES = "large/Ghent1.* large/Antwerp2.* large/Brussels1.*"
ON_TWO_CORES = Contestant("now", 2), Contestant("baseline", 2)
SUITES = {
    "anytime": Suite(THOUSAND, (1, 3, 10, 30)),
    "thousand-10s": Suite(THOUSAND, (10,)),
    "two-cores": Suite(THOUSAND, (60,), (*ON_TWO_CORES, PYVRP)),
    "short-routes": Suite(SHORT_ROUTES, (60,), ON_TWO_CORES),
    "cities": Suite(CITIES, (60,), (NOW, FILO2, BASELINE)),
    "cities-12s": Suite(CITIES, (12,), (NOW, BASELINE)),
    "cities-two-cores": Suite(CITIES, (60,), ON_TWO_CORES),
    "second-core": Suite(THOUSAND, (5,), (Contestant("now", 2), Contestant("now", 1, 1.8))),
    "five-minutes": Suite("homberger/R1_10_4.* homberger/R*2_10_4.*", (300,)),
    "four-hundred": Suite("homberger/*_4_*", (30,)),
    "solomon": Suite("solomon/*", (5,)),
    "x-set": Suite("capacitated/*", (20,)),
    "roads": Suite("roads/*", (10,), (NOW, BASELINE, PYVRP, ORTOOLS)),
    "fleets": Suite("fleets/*/*", (30,)),
    "peers-100": Suite("solomon/*", (5,), (NOW, ORTOOLS)),
    "peers-1000": Suite(THOUSAND, (30,), (NOW, ORTOOLS, VROOM, COMMIV)),
    # A baseline must know the rules of these.
    "working-day": Suite("roads/*", (15,), (NOW, BASELINE), tuple(PEERS)),
    **{name: Suite(suite.pattern, (suite.seconds,), (NOW, BASELINE)) for name, suite in GOODS.items()},
}


class Build:
    """A process that has imported the packages of one folder."""

    def __init__(self, folder: Path, data: Path) -> None:
        paths = os.pathsep.join(str(folder / name) for name in ("", "kernels", "cli"))
        self.folder, self.environment = folder, os.environ | {"PYTHONPATH": paths}
        self.process = subprocess.Popen(
            [sys.executable, "-P", ROOT / "benchmarks/either_build.py", data.resolve()],
            cwd=folder,
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, expression: str) -> list[str]:
        print(expression, file=self.process.stdin, flush=True)
        return self.process.stdout.readline().split() or sys.exit(f"{expression} failed")

    def start_seconds(self, words: list[str], bytecode: Path) -> float:
        """Of a whole process that makes one step, with cached bytecode as after an installation."""
        environment = self.environment | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(bytecode)}
        began = time.perf_counter()
        subprocess.run([sys.executable, *words], cwd=self.folder, env=environment, capture_output=True, check=True)
        return time.perf_counter() - began


Lane = dict[str, Build]  # By the contestants' names.


@contextmanager
def two_lanes(baseline: str | None, data: Path) -> Iterator[list[Lane]]:
    with tempfile.TemporaryDirectory() as export, ExitStack() as processes:

        def started(folder: Path) -> Build:
            build = Build(folder, data)
            processes.enter_context(build.process)
            build.ask(f"speed({TIMED[0]})")  # Loads the kernels.
            return build

        names = [name for name in OURS_AND_PEERS if name != FILO2.name or "FILO2" in os.environ]
        lanes = [dict.fromkeys(names, started(ROOT)) for _ in range(2)]
        if baseline:
            archive = subprocess.check_output(["git", "archive", baseline], cwd=ROOT)
            subprocess.run(["tar", "-x", "-C", export], input=archive, check=True)
            for lane in lanes:
                lane["baseline"] = started(Path(export))
        yield lanes


def starts(pair: tuple[Build, Build]) -> None:
    for name, words in STARTS.items():
        with tempfile.TemporaryDirectory() as folder:
            turns = [[build.start_seconds(words, Path(folder)) for build in pair] for _ in range(16)]
        before, now = map(median, zip(*turns[1:], strict=True))
        print(f"start of {name}: {now:.2f} s for {before:.2f} s, which is {now / before:.2f} of it", flush=True)


def speeds(pair: tuple[Build, Build]) -> None:
    for problem in TIMED:
        # In turns, so that the machine's noise falls on both.
        turns = ([float(build.ask(f"speed({problem})")[0]) for build in pair] for _ in range(31))
        print(f"{problem}: {median(now / before for before, now in turns) - 1:+.1%} steps a second", flush=True)


def rule_speeds(pair: tuple[Build, Build], data: Path) -> None:
    problems = {rule: f"{ROAD_DAY} with {rule}" for rule in OVERLAYS}
    for name, suite in GOODS.items():
        problems[name] = str(instance_paths(data, suite.pattern)[0].relative_to(data))
    problems["together"] = "homberger/R2_10_4.vrp with together"
    for rule, problem in problems.items():
        for build in pair:
            build.ask(f"speed(named({problem!r}), 1)")  # Reads the problem, and compiles what it needs.
        turns, deadline = [], time.perf_counter() + SECONDS_FOR_A_RULE
        while not turns or time.perf_counter() < deadline:
            turns.append([float(build.ask(f"speed(named({problem!r}), 20_000)")[0]) for build in pair])
        before, now = map(median, zip(*turns, strict=True))
        change = median(after / earlier for earlier, after in turns) - 1
        print(
            f"{rule}: {now:,.0f} steps a second against {before:,.0f}, {change:+.1%} in {len(turns)} turns", flush=True
        )


def measure(lanes: list[Lane], runs: list[tuple[Contestant, str]], journal: Path) -> dict[str, list[float]]:
    """One-core runs go two at a time, in their order, so that an instance's contestants meet the same noise."""
    found, lock = json.loads(journal.read_text()) if journal.exists() else {}, threading.Lock()

    def work(lane: Lane, waiting: Iterator[tuple[Contestant, str]]) -> None:
        for contestant, run in waiting:
            figures = [float(word) for word in lane[contestant.name].ask(run)]
            with lock:
                found[run] = figures
                journal.write_text(json.dumps(found, indent=0))

    for workers in (2, 1):
        waiting = iter([(who, run) for who, run in runs if who.workers == workers and run not in found])
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(work, lanes[: 2 // workers], [waiting] * 2))
    return found


def gaps(lanes: list[Lane], name: str, data: Path, seeds: int, journal: Path) -> None:
    suite = SUITES[name]
    contestants = [who for who in suite.contestants if who.name in lanes[0]]
    names = [str(path.relative_to(data)) for path in instance_paths(data, *suite.patterns.split())]
    names = [f"{each} with {rule}" for rule in suite.rules for each in names] or names
    subsets = {label: [each for each in names if label in each] for label in ("_10_7", *suite.rules)}

    def run(each: str, seed: int, who: Contestant) -> str:
        return f"gaps({each!r}, {[at * who.stretch for at in suite.moments]}, {who.name!r}, {seed}, {who.workers})"

    runs = [(who, run(each, seed, who)) for seed in range(seeds) for each in names for who in contestants]
    found = measure(lanes, runs, journal)
    for label, chosen in ({"all": names} | subsets).items():
        for who in contestants if chosen else ():
            own = np.array([found[run(each, seed, who)] for each in chosen for seed in range(seeds)])
            means = ", ".join(
                f"{gap:.3f} at {at * who.stretch:g} s" for gap, at in zip(own.mean(axis=0), suite.moments, strict=True)
            )
            reached = (own[:, -1] < 1e-4).sum() / seeds
            print(f"{name}, {label}, {who.name} on {who.workers}: {means}; the best known on {reached:.1f}", flush=True)


def fewest_vehicles(lanes: list[Lane], name: str, data: Path, seeds: int, journal: Path) -> None:
    paths = [str(path.relative_to(data)) for path in instance_paths(data, THOUSAND)]
    runs = {
        who: [f"fewest({path!r}, 60, {seed}, {who.workers})  # {who.name}" for seed in range(seeds) for path in paths]
        for who in ON_TWO_CORES
        if who.name in lanes[0]
    }
    found = measure(lanes, [(who, run) for who, own in runs.items() for run in own], journal)
    for who, own in runs.items():
        more, gap = np.array([found[run] for run in own]).T
        figures = f"{more.sum() / seeds:.1f} vehicles over the records, and {gap[more == 0].mean():.2f}% further"
        print(f"{name}, {who.name} on {who.workers}: {figures} where level", flush=True)


def commit_of(revision: str) -> str:
    """Saved runs go by the commit, since a name such as HEAD moves."""
    words = ["git", "rev-parse", "--quiet", "--verify", "--short", f"{revision}^{{commit}}"]
    commit = subprocess.run(words, cwd=ROOT, stdout=subprocess.PIPE, text=True).stdout.strip()
    if not commit:
        raise argparse.ArgumentTypeError(f"git knows no revision {revision!r}")
    return commit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("suites", nargs="+", choices=["start", "speed", "rules", "fewest", *SUITES])
    parser.add_argument("--baseline", type=commit_of, metavar="REV", help="a git revision to run beside this checkout")
    parser.add_argument("--filo2", type=Path, metavar="PROGRAM", help="a build of FILO2, for the suite cities")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--results", type=Path, default=Path("results"))
    arguments = parser.parse_args()
    if not arguments.baseline and not set(arguments.suites) <= {"fewest", *SUITES}:
        parser.error("start, speed and rules need --baseline")
    if arguments.filo2:
        os.environ["FILO2"] = str(arguments.filo2.resolve())
    arguments.results.mkdir(exist_ok=True)
    with two_lanes(arguments.baseline, arguments.data) as lanes:
        for name in arguments.suites:
            if name == "fewest" or name in SUITES:
                journal = arguments.results / f"{name}-against-{arguments.baseline or 'peers'}.json"
                (fewest_vehicles if name == "fewest" else gaps)(lanes, name, arguments.data, arguments.seeds, journal)
                continue
            pair = (lanes[0]["baseline"], lanes[0]["now"])
            if name == "start":
                starts(pair)
            elif name == "speed":
                speeds(pair)
            else:
                rule_speeds(pair, arguments.data)


if __name__ == "__main__":
    main()
