"""An image is compiled on one machine, runs on another, and may forbid compiling there."""

import os
import subprocess
import sys

import pytest

from tests.support.paths import COMMAND, DEMO, ROOT
from vrptw_kernels.toolchain.processors import runs_portable_code

DROP_IN = "from tests.routing.town import Town; Town().solve(workers=1)"


def run(cache, *words):
    environment = os.environ | {"VRPTW_PLUGIN_CACHE": str(cache), "VRPTW_PLUGIN_NO_COMPILE": "1"}
    return subprocess.run(list(map(str, words)), env=environment, cwd=ROOT, capture_output=True, text=True)


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_missing_compilation_can_be_an_error(method, tmp_path):
    done = run(tmp_path, *COMMAND, "solve", DEMO, "--method", method)
    assert done.returncode == 2 and "doctor --portable" in done.stderr and "compiling" not in done.stderr.lower()


def test_so_it_is_in_the_drop_in(tmp_path):
    assert "DeviceError: the cache has no compiled search" in run(tmp_path, sys.executable, "-c", DROP_IN).stderr


@pytest.mark.slow
@pytest.mark.skipif(not runs_portable_code(), reason="needs an x86-64 processor with AVX2")
def test_what_doctor_compiles_for_any_processor_serves_this_one(tmp_path):
    assert run(tmp_path, *COMMAND, "doctor", "--portable").returncode == 0
    for rules in (["--method", "paper"], [], ["--cost-per-hour", 9], ["--reload-at", "yes"]):
        done = run(tmp_path, *COMMAND, "solve", DEMO, "--iterations", 9, *rules)
        assert done.returncode == 0, done.stderr
    assert run(tmp_path, sys.executable, "-c", DROP_IN).returncode == 0
