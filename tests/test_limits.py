import subprocess
import sys
from pathlib import Path


def test_each_limit_is_refused_under_a_cap_on_memory_and_time(tmp_path):
    run = subprocess.run(
        [sys.executable, Path(__file__).with_name("past_the_limits.py"), tmp_path], capture_output=True, text=True
    )
    assert run.stdout.splitlines() == ["refused"] * 13, run.stderr
