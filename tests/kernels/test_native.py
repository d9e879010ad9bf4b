"""Machine code that is kept, and loaded without Numba."""

import os
import platform
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

CALL = """
import sys
import numpy as np
from vrptw_kernels.toolchain.cache import on_building
from vrptw_kernels.toolchain.native import NativeKernel

stops, ends = np.zeros((2, 2), np.int64)
with on_building(lambda: print("compiled")):
    kernel = NativeKernel("vrptw_kernels.anneal.entry", "list_routes")
    kernel(np.array([2, 0, 1], np.int32), np.zeros(1, np.int32), 2, stops, ends)
print(*stops, ends[0], "numba" in sys.modules)
"""
pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="elsewhere Numba's own cache is used"
)


def call(cache, **settings):
    environment = os.environ | {"VRPTW_PLUGIN_CACHE": str(cache), "NUMBA_BOUNDSCHECK": ""} | settings
    environment = {name: value for name, value in environment.items() if value}
    lines = subprocess.run([sys.executable, "-c", CALL], env=environment, capture_output=True, text=True, check=True)
    return "compiled" in lines.stdout, lines.stdout.splitlines()[-1]


def test_a_second_process_needs_no_numba_and_damage_costs_a_compilation(tmp_path):
    assert [call(tmp_path), call(tmp_path)] == [(True, "1 0 2 True"), (False, "1 0 2 False")]
    (stored,) = tmp_path.rglob("*.code")
    stored.write_bytes(stored.read_bytes()[:-40])
    assert [call(tmp_path), call(tmp_path)] == [(True, "1 0 2 True"), (False, "1 0 2 False")]


def test_with_bounds_checks_numba_runs_the_kernel(tmp_path):
    assert call(tmp_path, NUMBA_BOUNDSCHECK="1") == (True, "1 0 2 True") and not list(tmp_path.rglob("*.code"))


def test_solving_imports_no_numba_once_the_kernels_are_there():
    solve = "import sys, vrptw_plugin as vp; vp.solve(vp.read('examples/demo100.txt'), iterations=9)"
    solve += "; print('numba' in sys.modules)"
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_BOUNDSCHECK"}
    runs = [subprocess.check_output([sys.executable, "-c", solve], env=environment, cwd=ROOT) for _ in range(2)]
    assert runs[1].strip() == b"False"
