"""The machine, the versions, and what a first run waits for."""

import importlib
import platform
import shutil
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import metadata

from benchmarks.gpu.record import ROOT, Record


def _commit() -> str | None:
    if shutil.which("git") is None:
        return None
    words = ["git", "describe", "--always", "--dirty"]
    return subprocess.run(words, cwd=ROOT, capture_output=True, text=True).stdout.strip() or None


@contextmanager
def _timed(record: Record, what: str) -> Iterator[None]:
    began = time.perf_counter()
    yield
    record.add(timed=what, seconds=round(time.perf_counter() - began, 3))


def require_gpu(record: Record) -> None:
    """Raises `GpuError` if there is no GPU. It takes the place of the facts in a run that does not begin with them."""
    from vrptw_kernels.toolchain.gpu import open_gpu

    record.add(gpu=open_gpu().name)


def run(record: Record) -> None:
    with _timed(record, "import vrptw_plugin"):
        importlib.import_module("vrptw_plugin.search.solving")
    from vrptw_kernels.paper.on_gpu import paper_source
    from vrptw_kernels.rows.on_gpu import rows_source
    from vrptw_kernels.toolchain.cuda import Program
    from vrptw_kernels.toolchain.gpu import open_gpu, version_text
    from vrptw_plugin.cgroups import available_cores
    from vrptw_plugin.model.synthetic import generated
    from vrptw_plugin.scaling.convert import scale
    from vrptw_plugin.search.rows.tables import row_problem

    versions = {name: package.version for name in ("numpy", "numba") for package in metadata.distributions(name=name)}
    record.add(
        commit=_commit(), tiny=record.is_tiny, cores=available_cores(), python=platform.python_version(), **versions
    )
    with _timed(record, "import CuPy and open the GPU"):
        gpu = open_gpu()
    driver = version_text(gpu.cupy.cuda.runtime.driverGetVersion())
    record.add(gpu=gpu.name, free_bytes=gpu.free_bytes, driver_cuda=driver, cupy=gpu.cupy.__version__)
    source = rows_source(row_problem(scale(generated(100))).facts)
    with _timed(record, "compile the step on rows"):
        Program(gpu.cupy, source)
    with _timed(record, "compile the paper's kernels"):
        Program(gpu.cupy, paper_source())
