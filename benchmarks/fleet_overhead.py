"""What the fleet rules cost a plain problem: its steps a second, against a build with those rules compiled out.

python -m benchmarks.fleet_overhead DATA
"""

import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import vrptw_kernels

_CONSTANTS = {r"has_(rules|span_rules|optional|several_starts)": "False", r"(kind|load)_count": "1"}
_TIMER = """
import sys, time
import vrptw_plugin as vp
from vrptw_kernels.anneal.annealer import Annealer
from vrptw_kernels.anneal.instance import PreparedInstance, Tuning
from vrptw_plugin.scaling.convert import scale
for path in sys.stdin:
    data = scale(vp.read(path.strip(), rounding="dimacs")).dense()
    chain = Annealer(PreparedInstance(data, Tuning()), 0)
    chain.insert(range(data.stop_count))
    began = time.perf_counter()
    chain.anneal(15_000, 100.0)
    print(time.perf_counter() - began, chain.score[1], flush=True)
"""


def _plain_build(folder: Path) -> None:
    shutil.copytree(Path(vrptw_kernels.__file__).parent, folder / "vrptw_kernels")
    for source in (folder / "vrptw_kernels/anneal").glob("*.py"):
        text = source.read_text()
        for field, constant in _CONSTANTS.items():
            text = re.sub(rf"\binstance\.{field}\b", constant, text)
        source.write_text(text)


def main(data: Path) -> None:
    with tempfile.TemporaryDirectory() as plain, tempfile.TemporaryDirectory() as empty:
        _plain_build(Path(plain))
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        timers = [subprocess.Popen([sys.executable, "-c", _TIMER], cwd=folder, **pipes) for folder in (plain, empty)]
        for path in (
            data.resolve() / name for name in ("solomon/R107.txt", "homberger/R1_10_4.vrp", "homberger/R2_10_4.vrp")
        ):
            losses = []
            for _ in range(41):  # In turns, so that the machine's noise falls on both.
                (without, cost), (shipped, same_cost) = (
                    timer.stdin.write(f"{path}\n") and timer.stdout.readline().split() for timer in timers
                )
                assert cost == same_cost, "both builds must make the same steps"
                losses.append(1 - float(without) / float(shipped))
            print(f"{path.stem}: the fleet rules cost {median(losses):.1%} of the steps a second")
        for timer in timers:
            timer.communicate()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
