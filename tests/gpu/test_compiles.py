import os
import re
import subprocess
import sys

import pytest

from tests.support.paths import ROOT, needs

pytestmark = [needs("numba_cuda"), pytest.mark.slow]


def _device_code(cache, *capabilities):
    words = [sys.executable, "-m", "benchmarks.device_code", *capabilities]
    run = subprocess.run(
        words, cwd=ROOT, env=os.environ | {"VRPTW_PLUGIN_CACHE": str(cache)}, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr[-3000:]
    return run.stdout, re.findall(r"(?:hybrid|paper): (\w+)", run.stdout)


def test_every_kernel_is_linked_launched_and_cached(tmp_path):
    output, verbs = _device_code(tmp_path, "75", "80", "90")
    assert verbs == ["compiled"] * 6 and output.count("5 images linked, 5 launches") == 3
    shares = [float(share) for share in re.findall(r"([\d.]+)% \|", output)]
    assert len(shares) == 15 and max(shares) < 5
    assert _device_code(tmp_path, "80")[1] == ["loaded", "loaded"]
    for entry in tmp_path.glob("*/*advance_chains*.cuda"):
        entry.write_bytes(entry.read_bytes()[:-9])
    assert _device_code(tmp_path, "80")[1] == ["loaded", "compiled"]
