import functools
import os
import sys

import pytest

from tests.support.strict_cupy import StrictCupy


@pytest.fixture
def stand_in(monkeypatch):
    """The strict CuPy, with kernels in the CUDA simulator."""
    if os.environ["NUMBA_ENABLE_CUDASIM"] != "1":
        pytest.skip("this machine has a real device, on which the same comparisons run")
    from vrptw_kernels.paper import fused_cuda as fused
    from vrptw_kernels.toolchain import cuda as toolkit
    from vrptw_plugin.search.gpu import backend
    from vrptw_plugin.search.workers import gpu

    cupy, launch = StrictCupy(), toolkit.launch

    def counted_launch(*arguments):
        cupy.count("launches")
        launch(*arguments)

    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(toolkit, "device_view", cupy.device_view)
    monkeypatch.setattr(toolkit, "THREADS_PER_BLOCK", 2)
    monkeypatch.setattr(backend, "_THREADS_PER_MULTIPROCESSOR", 2)
    monkeypatch.setattr(gpu, "_THREADS_PER_CHAIN", 1)
    # The simulator scans a function's globals at every call, in order to swap a name that only kernels use.
    monkeypatch.setattr(toolkit, "_device_function", functools.cache(toolkit._ported))
    for module in (toolkit, fused):
        monkeypatch.setattr(module, "launch", counted_launch)
    return cupy


@pytest.fixture(params=["stand_in", pytest.param("real", marks=pytest.mark.gpu)])
def cupy(request):
    if request.param == "stand_in":
        return request.getfixturevalue("stand_in")
    real = pytest.importorskip("cupy")
    if os.environ["NUMBA_ENABLE_CUDASIM"] == "1" or not real.is_available():
        pytest.skip("there is no NVIDIA device")
    return real
