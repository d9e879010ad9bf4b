"""FILO2 (github.com/acco93/filo2) as a peer on problems without windows. The program is built elsewhere."""

import functools
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_TRIAL_ITERATIONS = 1000, 9000


def _run(program: str, instance: Path, iterations: int, seed: int) -> tuple[float, float]:
    """Returns the cost that it reports, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--outpath", f"{folder}/", "--coreopt-iterations", str(iterations), "--seed", str(seed)]
        began = time.perf_counter()
        subprocess.run([program, instance, *options], check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - began
        (result,) = Path(folder).glob("*.out")
        return float(result.read_text().split()[0]), seconds


@functools.cache
def _start_and_pace(program: str, instance: Path) -> tuple[float, float]:
    """Returns the seconds before its first iteration and for each, from two runs that are not counted."""
    few, many = _TRIAL_ITERATIONS
    short, long = (_run(program, instance, iterations, 0)[1] for iterations in (few, many))
    pace = (long - short) / (many - few)
    return short - few * pace, pace


def cost_within(program: str, instance: Path, seconds: float, seed: int) -> float:
    """It runs for a number of iterations and not for a time, so that number is chosen to fit."""
    start, pace = _start_and_pace(program, instance)
    cost, taken = _run(program, instance, max(int((seconds - start) / pace), 1), seed)
    print(f"FILO2 took {taken:.0f} s of {seconds:g} on {instance.stem}.", file=sys.stderr)
    return cost
