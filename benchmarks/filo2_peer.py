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
def _iterations_within(program: str, instance: Path, seconds: float) -> int:
    """Returns how many fit, from runs that are not counted. Short runs flatter its pace, so the last is a long one."""
    few, iterations = _TRIAL_ITERATIONS
    short = _run(program, instance, few, 0)[1]
    for _ in range(2):
        pace = (_run(program, instance, iterations, 0)[1] - short) / (iterations - few)
        iterations = few + max(int((seconds - short) / pace), 1)
    return iterations


def cost_within(program: str, instance: Path, seconds: float, seed: int) -> float:
    """It runs for a number of iterations and not for a time, so that number is chosen to fit."""
    cost, taken = _run(program, instance, _iterations_within(program, instance, seconds), seed)
    print(f"FILO2 took {taken:.0f} s of {seconds:g} on {instance.stem}.", file=sys.stderr)
    return cost
