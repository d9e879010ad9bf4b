import os
import subprocess
import sys
from pathlib import Path

from tests.support.paths import needs


@needs("numba_cuda")
def test_every_kernel_compiles_to_ptx():
    words = [sys.executable, Path(__file__).with_name("compile_to_ptx.py"), "75", "80", "90"]
    run = subprocess.run(words, env=os.environ | {"NUMBA_ENABLE_CUDASIM": "0"}, capture_output=True, text=True)
    assert run.stdout.split()[2::3] == ["True"] * 9, run.stderr[-3000:]
