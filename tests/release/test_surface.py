"""Nothing that a release made public may go or change. Never edit a release's fixtures to make these pass."""

import copy
import json
import subprocess
import sys

import pytest

from tests.release import surface
from tests.support.paths import RELEASES


def recorded(release):
    return json.loads((release / "surface.json").read_text())


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_the_released_surface_is_whole(release):
    present = subprocess.run([sys.executable, surface.__file__], stdout=subprocess.PIPE, check=True).stdout
    assert surface.breaks(recorded(release), json.loads(present)) == []


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        ("names/solve/parameters/seed", None, "has lost 'seed'"),
        ("names/solve/parameters/seed/default", "1", "was '0'"),
        ("names/solve/parameters/depot", {"required": True}, "now requires 'depot'"),
        ("names/Stop/parameters/x/position", 2, "was 1"),
        ("names/InputError/bases", ["InputError", "Exception"], "has lost 'ValueError'"),
        ("returned/route/duration", None, "has lost 'duration'"),
        ("flags/solve/--output/spellings", ["--output"], "has lost '-o'"),
        ("commands/Ctrl-C/exit code", 1, "was 130"),
        ("files/plan.json/routes/each/cost", "text", "was 'number'"),
    ],
)
def test_the_guard_notices_each_kind_of_break(path, value, words):
    released = recorded(RELEASES[0])
    holder = changed = copy.deepcopy(released)
    *way, last = path.split("/")
    for key in way:
        holder = holder[key]
    holder[last] = value
    if value is None:
        del holder[last]
    assert words in " ".join(surface.breaks(released, changed))
