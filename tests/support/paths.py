import importlib.util
import os
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES, FIXTURES, SHARED_DATA = ROOT / "examples", ROOT / "tests/fixtures", ROOT.parent / "shared/data"
RELEASES = [FIXTURES / "d808124", FIXTURES / "ac008c2"]
DEMO = EXAMPLES / "demo100.txt"
TOWN = [EXAMPLES / "town/stops.csv", "--fleet", EXAMPLES / "town/fleet.csv"]
COMMAND = [sys.executable, "-m", "vrptw_cli"]


def needs(*modules):
    """Skips where an extra is not installed, but never in CI."""
    absent = [module for module in modules if importlib.util.find_spec(module) is None]
    return pytest.mark.skipif(
        bool(absent) and not os.environ.get("VRPTW_REQUIRE_EXTRAS"), reason=f"needs {', '.join(absent)}"
    )
