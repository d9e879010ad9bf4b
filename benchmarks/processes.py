"""Timing a command in a process of its own."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass

COMMAND = [sys.executable, "-m", "vrptw_cli"]


@dataclass(frozen=True)
class Measured:
    output: str
    seconds: float
    megabytes: float


def measure(*words: object, **environment: str) -> Measured:
    began = time.perf_counter()
    with subprocess.Popen(
        list(map(str, words)), stdout=subprocess.PIPE, text=True, env=os.environ | environment
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 3):
        raise SystemExit(f"{words} failed")
    return Measured(output, time.perf_counter() - began, usage.ru_maxrss / 1024)
