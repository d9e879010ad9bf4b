"""What `doctor` finds out about this installation."""

import os
import platform
from collections.abc import Iterator
from dataclasses import dataclass

from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.compare.comparison import installed_version
from vrptw_plugin.errors import DeviceError, install_line
from vrptw_plugin.search.choices import Method


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    is_fault: bool = False  # A missing extra or GPU is none.


def _cache() -> Finding:
    from vrptw_kernels.toolchain.cache import cache_folder

    if (folder := cache_folder()) is None:
        return Finding(
            "compile cache", "not writable, so every run compiles; set VRPTW_PLUGIN_CACHE to a folder of yours"
        )
    compiled = sum(path.suffix in (".nbc", ".cuda") for path in folder.iterdir())
    if not os.access(folder, os.W_OK):
        return Finding("compile cache", f"{folder} ({compiled} kernels; read-only, so every run compiles any others)")
    return Finding(
        "compile cache",
        f"{folder} ({compiled} kernels; the self-tests compile any that are missing, for up to three minutes)",
    )


def _self_test(topic: str, build: str, method: Method = "hybrid") -> Finding:
    from vrptw_plugin.routing.build import to_ortools
    from vrptw_plugin.search.builds import Build, example_for
    from vrptw_plugin.search.solving import solve

    square, cost = example_for(Build(build)), 14
    result = solve(square, method=method, iterations=200, workers=1)
    if result.interrupted:
        raise KeyboardInterrupt
    to_ortools(square, result.plan)
    verdict = "passed" if result.cost == cost else f"FAILED: cost {result.cost}, not {cost}"
    return Finding(topic, verdict, result.cost != cost)


def _other_kernels() -> Finding:
    """Compiles the CPU's part of a search on a GPU, and the standalone kernels."""
    import numpy as np

    from vrptw_kernels.rows.on_cpu import CpuRows
    from vrptw_kernels.standalone import evaluate_moves, insertion_probabilities
    from vrptw_plugin.model.synthetic import generated
    from vrptw_plugin.scaling.convert import scale
    from vrptw_plugin.search.loading import tiny_problem
    from vrptw_plugin.search.rows.tables import row_problem

    data, routes = tiny_problem(2), CpuRows(row_problem(scale(generated(20)))).savings_tours()
    chances = insertion_probabilities(data, np.ones((3, 3)), [[0]], np.array([[False, True]]))
    changes = evaluate_moves(data, [[0], [1]], np.array([[1, 0, 1]]))
    has_passed = bool(routes and np.isclose(chances.sum(), 1) and changes.min() < 0)
    return Finding("other kernels", "passed" if has_passed else "FAILED", not has_passed)


def _gpu() -> Iterator[Finding]:
    from vrptw_kernels.toolchain.gpu import cupy_package, driver_version, gpu_install_line, version_text
    from vrptw_plugin.model.synthetic import generated
    from vrptw_plugin.scaling.convert import scale
    from vrptw_plugin.search.gpu_self_tests import tested_for_paper, tested_for_rows
    from vrptw_plugin.search.loading import open_device

    driver, cupy = driver_version(), cupy_package()
    yield Finding(
        "NVIDIA driver", f"for CUDA {version_text(driver)}" if driver else "none; only --device gpu needs one"
    )
    yield Finding("CuPy", cupy or f"not installed; for --device gpu: {gpu_install_line()}")
    try:
        gpu = open_device()
        yield Finding("GPU", f"{gpu.name}, {gpu.free_bytes / 1e9:.1f} GB free")
        tested_for_paper(gpu)
        tested_for_rows(gpu, scale(generated(100)))
        yield Finding("GPU self-test", "passed")
    except DeviceError as error:
        yield Finding(
            "GPU", f"not usable: {error}" if driver and cupy else "none in use; the CPU path is complete without one"
        )


def findings() -> Iterator[Finding]:
    yield Finding("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for package in ("vrptw-plugin", "numpy", "numba", "ortools"):
        version = installed_version(package)
        yield Finding(package, version or f"missing: pip install {package}", version is None)
    for package, extra, use in (
        ("pyvrp", "peers", "--solvers pyvrp"),
        ("pyvroom", "peers", "--solvers vroom"),
        ("distributed", "cluster", "--scheduler"),
    ):
        yield Finding(package, installed_version(package) or f"not installed; for {use}: {install_line(extra)}")
    yield Finding("cores", str(available_cores()))
    try:
        yield _cache()
        yield _self_test("CPU self-test", "plain")
        yield _self_test("rich rules", "rich")
        yield _self_test("paper's method", "plain", "paper")
        yield _other_kernels()
    except Exception as error:
        yield Finding("CPU self-test", f"FAILED: {type(error).__name__}: {error}", True)
    yield from _gpu()
