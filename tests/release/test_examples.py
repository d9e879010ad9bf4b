"""A release's examples, and the code in its manual, run as they were."""

import json
import runpy
import shutil
import sys

import pytest

from tests.support.paths import RELEASES

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::vrptw_plugin.errors.ModelWarning")]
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


def test_the_manuals_python_runs(release):
    from my_model import build

    for page, code in json.loads((release / "manual.json").read_text())["python"].items():
        exec(compile(code, page, "exec"), dict(zip(("routing", "manager", "parameters"), build(), strict=True)))


def test_the_manuals_commands_run(release, command):
    for words in json.loads((release / "manual.json").read_text())["commands"]:
        code, _, errors = command(*words, *["--time-limit", 0.3] * (words[0] != "check"))
        assert code == 0, (words, errors)
