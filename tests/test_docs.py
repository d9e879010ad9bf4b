"""The code in the manual and in examples/ is run."""

import re
import runpy
import shlex
import shutil

import pytest

import vrptw_plugin as vp
from tests.support.paths import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SERVER = "http://127.0.0.1:5000"
pytestmark = pytest.mark.filterwarnings("ignore::vrptw_plugin.errors.ModelWarning")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def commands(page):
    lines = (shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines())
    return [
        words[1:] for words in lines if words[0] == "vrptw-plugin" and not {"gpu", "--scheduler", "doctor"} & set(words)
    ]


@pytest.fixture(autouse=True)
def beside_the_examples(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(EXAMPLES / "ortools")


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")], ids=lambda page: page.name)
def test_python_samples_run(page):
    from my_model import build

    names = dict(zip(("routing", "manager", "parameters"), build(), strict=True))
    exec("\n".join(blocks(page, "python")), names)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands_run(page, command, request):
    for words in commands(page):
        if SERVER in words:
            words[words.index(SERVER)] = request.getfixturevalue("osrm")
        code, _, errors = command(*words, *["--time-limit", 0.3] * (words[0] in ("solve", "compare")))
        assert code == 0, (words, errors)


def test_the_json_sample_is_a_problem(save):
    assert vp.solve(vp.read(save(blocks(ROOT / "docs/api.md", "json")[0])), iterations=9).cost == 10


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("drop_in", "Objective"),
        ("warm_start", "Objective"),
        ("extra_constraint", "Together"),
        ("why_infeasible", "node 23 closes at 1"),
    ],
)
def test_examples_run(script, words, capsys):
    runpy.run_path(str(EXAMPLES / "ortools" / f"{script}.py"))
    assert words in capsys.readouterr().out


def test_the_example_data_is_what_the_generator_makes(tmp_path):
    runpy.run_path(str(EXAMPLES / "generate.py"))["write_all"](tmp_path)
    for name in ("demo100.txt", "town/stops.csv", "town/fleet.csv", "town/noon.csv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text()) if anchor else []
            assert path.exists() and (
                not anchor or anchor in [title.lower().replace(" ", "-") for title in headings]
            ), (page, target)
