"""Compiles every kernel for several GPUs, and prints what each needs. It takes CuPy's compiler, but no GPU.

python -m benchmarks.device_code [75 80 90]
"""

import argparse
import itertools
import re
import sys
import time
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vrptw_kernels.paper.on_gpu import paper_source
from vrptw_kernels.rows import layout
from vrptw_kernels.rows.on_gpu import rows_source
from vrptw_kernels.toolchain.cuda import OPTIONS
from vrptw_kernels.toolchain.gpu import gpu_install_line

ARCHITECTURES = ("75", "80", "90")
_SOURCES = {"plane": layout.PLANE, "globe": layout.GLOBE, "matrix": layout.MATRIX}
_TIMES = {"no times": (0, 0), "times": (1, 0), "own durations": (1, 1)}
_REPORT = re.compile(
    r"Function properties for (\w+)\n\D*(\d+) bytes stack frame, (\d+) bytes spill stores.*\n.*Used (\d+) registers"
)


class Usage(NamedTuple):
    kernel: str
    stack_bytes: int
    spilled_bytes: int
    registers: int


def variants() -> Iterator[tuple[str, str]]:
    """Yields a name and a text for the paper's kernels, and for the step on rows under each sort of rules."""
    yield "paper", paper_source()
    for source, times, loads in itertools.product(_SOURCES, _TIMES, (1, 3)):
        if (source, times) != ("matrix", "no times"):
            facts = np.zeros(1, layout.Facts.dtype())
            facts["source"], facts["load_count"], facts["has_skills"] = _SOURCES[source], loads, loads > 1
            facts["has_times"], facts["has_durations"] = _TIMES[times]
            yield f"{source}, {times}, {'one load' if loads == 1 else 'loads and skills'}", rows_source(facts)


def compiled(source: str, architecture: str) -> list[Usage]:
    from cupy_backends.cuda.libs import nvrtc

    program = nvrtc.createProgram(source, "kernels.cu", [], [])
    try:
        # CuPy adds the first of these to every compilation.
        nvrtc.compileProgram(program, ["-ftz=true", *OPTIONS, f"-arch=sm_{architecture}", "--ptxas-options=-v"])
    except nvrtc.NVRTCError as error:
        raise RuntimeError(nvrtc.getProgramLog(program)) from error
    log = nvrtc.getProgramLog(program)
    nvrtc.destroyProgram(program)
    return [Usage(name, *map(int, numbers)) for name, *numbers in _REPORT.findall(log)]


def _obstacle(architectures: list[str]) -> str | None:
    """Returns the reason why nothing can be compiled for these GPUs, if there is one."""
    try:
        from cupy_backends.cuda.libs import nvrtc

        known = list(map(str, nvrtc.getSupportedArchs()))
    except Exception as error:
        why = " ".join(str(error).split())[:200]
        return f"This needs CuPy's compiler, which cannot be loaded ({why}). Run {gpu_install_line()}."
    if unknown := [name for name in architectures if name not in known]:
        return f"The compiler knows no architecture {unknown[0]!r}. Choose from {', '.join(known)}."
    return None


def _print_table(architectures: list[str]) -> None:
    print("| rules | GPU | seconds | registers | stack and spills |\n|---|---|---|---|---|")
    for (name, source), architecture in itertools.product(variants(), architectures):
        began = time.perf_counter()
        usages = compiled(source, architecture)
        seconds = time.perf_counter() - began
        registers = ", ".join(f"{usage.kernel} {usage.registers}" for usage in usages)
        wasted = sum(usage.stack_bytes + usage.spilled_bytes for usage in usages)
        print(f"| {name} | sm_{architecture} | {seconds:.1f} | {registers} | {wasted} bytes |", flush=True)


def main(words: list[str]) -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.device_code", description=__doc__.splitlines()[0])
    parser.add_argument("architectures", nargs="*", default=list(ARCHITECTURES), help="such as 90 for sm_90")
    architectures = parser.parse_args(words).architectures
    if obstacle := _obstacle(architectures):
        print(obstacle, file=sys.stderr)
        return 2
    _print_table(architectures)
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
