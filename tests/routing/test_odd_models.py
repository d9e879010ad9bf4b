import subprocess
import sys
from pathlib import Path


def test_odd_models_get_an_answer_or_an_exception():
    run = subprocess.run([sys.executable, Path(__file__).with_name("odd_models.py")], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert dict(line.split(": ") for line in run.stdout.splitlines()) == {
        **dict.fromkeys(("plain", "closed", "solved", "no limit", "huge arcs", "huge limits"), "8"),
        "no stops": "0",
        "one stop": "2",
        "other manager": "InputError",
        "swapped": "InputError",
        "zero costs": "0 zero",
        "raises": "KeyError",
        "alone": "5",
    }
