"""A release's examples, and the code in its manual, run as they were."""

import json
import runpy
import shutil
import sys

import pytest

from tests.support.paths import RELEASES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::vrptw_plugin.errors.ModelWarning")]
SERVER = "http://127.0.0.1:5000"  # The manual's OSRM, for which the tests start one of their own.
WITH_ROADS = RELEASES[1:]
PRINTED = {
    "drop_in": "Objective",
    "warm_start": "Objective",
    "extra_constraint": "Together",
    "why_infeasible": "node 23 closes at 1",
}


@pytest.fixture(params=RELEASES, ids=lambda release: release.name)
def release(request, tmp_path, monkeypatch):
    shutil.copytree(request.param / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(request.param / "examples/ortools")
    sys.modules.pop("my_model", None)
    yield request.param
    sys.modules.pop("my_model", None)


@pytest.mark.parametrize("script", PRINTED)
def test_scripts_run(release, script, capsys):
    runpy.run_path(str(release / "examples/ortools" / f"{script}.py"))
    assert PRINTED[script] in capsys.readouterr().out


def manual(release):
    return json.loads((release / "manual.json").read_text())


def run_briefly(command, words):
    if words[0] in ("solve", "compare"):
        words = [*words, "--time-limit", 0.3]
    code, _, errors = command(*words)
    assert code == 0, (words, errors)


def test_the_manuals_python_runs(release):
    from my_model import build

    for page, code in manual(release)["python"].items():
        exec(compile(code, page, "exec"), dict(zip(("routing", "manager", "parameters"), build(), strict=True)))


def test_the_manuals_commands_run(release, command):
    for words in manual(release)["commands"]:
        if SERVER not in words:
            run_briefly(command, words)


@pytest.mark.parametrize("release", WITH_ROADS, indirect=True, ids=lambda release: release.name)
def test_the_manuals_commands_on_roads_run(release, command, osrm):
    on_roads = [words for words in manual(release)["commands"] if SERVER in words]
    assert on_roads
    for words in on_roads:
        run_briefly(command, [osrm if word == SERVER else word for word in words])
