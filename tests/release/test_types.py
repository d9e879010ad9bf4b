"""A type checker sees the public names and the fields of the kernels' records, and no others."""

import re
import subprocess
import sys

import pytest

import vrptw_plugin as vp
from tests.support.paths import ROOT

SCRIPT = """
import vrptw_plugin as vp
from vrptw_kernels.anneal.rules.hooks import Chain, Instance


def use(instance: Instance, chain: Chain) -> None:
    print(vp.solve(vp.read("stops.csv")).cost, vp.__version__, instance.has_ties, chain.is_sound)
    print(vp.nonsense)
    print(instance.no_such_rule)
    print(chain.no_such_summary)
"""


@pytest.mark.slow
def test_mypy_rejects_unknown_names_and_accepts_real_ones(save):
    script = save(SCRIPT + "".join(f"print(vp.{name})\n" for name in vp.__all__), "script.py")
    run = subprocess.run([sys.executable, "-m", "mypy", script], cwd=ROOT, capture_output=True, text=True)
    assert re.findall(r": error: (.*?)(?:;|  \[)", run.stdout) == [
        'Module has no attribute "nonsense"',
        '"Instance" has no attribute "no_such_rule"',
        '"Chain" has no attribute "no_such_summary"',
    ], run.stdout + run.stderr


def test_an_unknown_name_is_an_attribute_error():
    with pytest.raises(AttributeError, match="no attribute 'nonsense'"):
        _ = vp.nonsense
