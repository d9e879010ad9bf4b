import os
import shutil
import sys

import pytest

from tests.support.strict_cupy import StrictCupy


@pytest.fixture
def stand_in(monkeypatch):
    """The strict CuPy, whose kernels g++ compiles."""
    if shutil.which("g++") is None and not os.environ.get("VRPTW_REQUIRE_EXTRAS"):
        pytest.skip("the stand-in for a GPU needs g++")
    monkeypatch.setitem(sys.modules, "cupy", cupy := StrictCupy())
    return cupy


@pytest.fixture(params=["stand_in", pytest.param("real", marks=pytest.mark.gpu)])
def cupy(request):
    if request.param == "stand_in":
        return request.getfixturevalue("stand_in")
    from vrptw_kernels.toolchain.gpu import OR_THE_CPU, GpuError, open_gpu

    try:
        return open_gpu().cupy
    except GpuError as error:
        why = str(error).replace(f", {OR_THE_CPU}", "")
    if not os.environ.get("VRPTW_REQUIRE_GPU"):
        pytest.skip(why)
    request.session.shouldfail = "these tests need a GPU"  # All the others would fail in the same way.
    pytest.fail(why, pytrace=False)


@pytest.fixture
def few_routes_do(monkeypatch):
    """The stand-in is too slow for a problem that a GPU would really take."""
    monkeypatch.setattr("vrptw_plugin.search.hybrid.on_gpu.LEAST_ROUTES", 1)
    monkeypatch.setattr("vrptw_plugin.search.hybrid.on_gpu.STEPS_PER_ITERATION", 1)
    monkeypatch.setattr("vrptw_plugin.search.gpu_self_tests._TEST_ROUNDS", 1)
