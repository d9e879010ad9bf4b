import functools
import importlib.util
import os
import sys

import pytest

from tests.support.simulated_warps import add_warps
from tests.support.strict_cupy import StrictCupy


@pytest.fixture
def stand_in(monkeypatch):
    """The strict CuPy, with kernels in the CUDA simulator."""
    if os.environ["NUMBA_ENABLE_CUDASIM"] != "1":
        pytest.skip("this machine has a real device, on which the same comparisons run")
    from vrptw_kernels.anneal.replicas import on_card
    from vrptw_kernels.paper import insertion_blocks, tabu_blocks
    from vrptw_kernels.toolchain import cuda as toolkit
    from vrptw_kernels.toolchain import warps
    from vrptw_plugin.search.gpu import backend

    cupy, launch = StrictCupy(), toolkit.Launcher.__call__

    def counted_launch(*arguments):
        cupy.count("kernels")
        cupy.count("launches")
        launch(*arguments)

    @functools.cache
    def device_function(function):
        """The simulator scans a function's globals at every call, in order to swap a name that few of them use."""
        ported = toolkit._ported(function)
        return warps.cuda.jit(ported, device=True) if function.__module__ == warps.__name__ else ported

    add_warps(monkeypatch)
    jit = warps.cuda.jit
    monkeypatch.setattr(warps.cuda, "jit", lambda function, max_registers=None, **options: jit(function, **options))
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(toolkit, "device_view", cupy.device_view)
    monkeypatch.setattr(toolkit, "_device_function", device_function)
    monkeypatch.setattr(toolkit.Launcher, "__call__", counted_launch)
    for module, name in ((insertion_blocks, "THREADS"), (tabu_blocks, "THREADS"), (on_card, "CARVING_THREADS")):
        monkeypatch.setattr(module, name, 3)
    monkeypatch.setattr(on_card, "WARPS_PER_BLOCK", 2)
    monkeypatch.setattr(backend, "_WARPS_PER_MULTIPROCESSOR", 2)
    return cupy


@pytest.fixture
def cupy_alone(stand_in, monkeypatch):
    find_spec = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *more: None if name == "numba_cuda" else find_spec(name, *more)
    )
    return stand_in


@pytest.fixture
def few_routes_do(monkeypatch):
    """The simulator is too slow for a problem that a card would really take."""
    from vrptw_plugin.search import run
    from vrptw_plugin.search.hybrid import on_card

    for module in (run, on_card):
        monkeypatch.setattr(module, "LEAST_ROUTES", 1)
    monkeypatch.setattr(on_card, "_LEAST_ROUND_STEPS", 2)


@pytest.fixture(params=["stand_in", pytest.param("real", marks=pytest.mark.gpu)])
def cupy(request):
    if request.param == "stand_in":
        return request.getfixturevalue("stand_in")
    real = pytest.importorskip("cupy")
    if os.environ["NUMBA_ENABLE_CUDASIM"] == "1" or not real.is_available():
        (pytest.fail if os.environ.get("VRPTW_REQUIRE_GPU") else pytest.skip)("there is no NVIDIA device")
    return real
