"""Compiles, links and launches every kernel for a card with no card there, and says what the code is like.

python -m benchmarks.device_code [75 80 90]

It compiles into the usual cache; set VRPTW_PLUGIN_CACHE to an empty folder to time a first run.
"""

import contextlib
import re
import subprocess
import sys
import tempfile
import time
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.mocked_driver import mocked_driver
from vrptw_kernels.anneal.replicas import on_card
from vrptw_kernels.paper import insertion_blocks, tabu_blocks
from vrptw_kernels.toolchain import cuda as toolkit
from vrptw_plugin.compare.tables import markdown_table
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.search.gpu.backend import open_card, paper_engines
from vrptw_plugin.search.gpu.checks import open_device

_THREADS = {
    on_card.carve_groups: on_card.CARVING_THREADS,
    on_card.anneal_replicas: on_card.WARPS_PER_BLOCK * 32,
    on_card.harvest_groups: 1,
    insertion_blocks.build_ants: insertion_blocks.THREADS,
    tabu_blocks.advance_chains: tabu_blocks.THREADS,
}
_REGISTERS = 65_536
_MOST_WARPS = {75: 32, 80: 64, 90: 64}
_MOST_BLOCKS = {75: 16, 80: 32, 90: 32}
_FIGURES = (r"Used (\d+) registers", r"(\d+) bytes spill stores", r"(\d+) bytes stack frame", r"(\d+) bytes smem")


def _ptxas_figures(ptx: str, capability: int) -> list[int]:
    ptxas = metadata.distribution("nvidia-cuda-nvcc-cu12").locate_file("nvidia/cuda_nvcc/bin/ptxas")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "kernel.ptx").write_text(ptx)
        target = re.findall(r"\.target (\w+)", ptx)[0]
        words = [str(ptxas), "-v", f"-arch={target}", f"-maxrregcount={toolkit.MOST_REGISTERS}", "kernel.ptx"]
        report = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True).stderr
    if not target.startswith(f"sm_{capability}"):
        raise ValueError(f"the code is for {target}")
    return [max(map(int, re.findall(pattern, report)), default=0) for pattern in _FIGURES]


def _row(kernel: Any, threads: int, capability: int) -> list[str]:
    (ptx,) = kernel.inspect_asm().values()
    registers, *memory = _ptxas_figures(ptx, capability)
    warps = -(-threads // 32)
    blocks = min(
        _REGISTERS // (-(-registers // 8) * 256) // warps, _MOST_WARPS[capability] // warps, _MOST_BLOCKS[capability]
    )
    widths = re.findall(r"^\s*(?:@!?%p\d+ )?(?:ld|st)\.(?!param)[\w.]*?[busf](\d+)\s", ptx, re.MULTILINE)
    figures = (
        registers,
        *memory,
        f"{blocks * warps} of {_MOST_WARPS[capability]}",
        f"{widths.count('8') / len(widths):.1%}",
    )
    return [kernel.py_func.__name__, f"sm_{capability}", *map(str, figures)]


def main(capabilities: list[int]) -> None:
    rows = []
    for capability in capabilities:
        toolkit.device_kernel.cache_clear()
        with mocked_driver(divmod(capability, 10)) as driver:
            for method, opening in (("hybrid", open_card), ("paper", paper_engines)):
                began, announced = time.perf_counter(), list[bool]()
                with _only_a_wrong_answer():
                    opening(open_device(), compiling=lambda said=announced: said.append(True))
                verb = "compiled" if announced else "loaded"
                print(f"sm_{capability}, {method}: {verb} in {time.perf_counter() - began:.1f} s", flush=True)
            rows += [_row(toolkit.device_kernel(kernel), threads, capability) for kernel, threads in _THREADS.items()]
            print(f"sm_{capability}: {len(driver.images)} images linked, {len(driver.launches)} launches")
    headers = [
        "kernel",
        "for",
        "registers",
        "spilled bytes",
        "stack bytes",
        "shared bytes",
        "warps at once",
        "one-byte accesses",
    ]
    print(markdown_table(headers, rows))


@contextlib.contextmanager
def _only_a_wrong_answer() -> Any:
    """Nothing runs, so the self-test must find just that."""
    try:
        yield
    except DeviceError as error:
        if "its answer differs" not in str(error):
            raise
    else:
        raise SystemExit("the self-test passed a card that does nothing")


if __name__ == "__main__":
    main([int(word) for word in sys.argv[1:]] or [75, 80, 90])
