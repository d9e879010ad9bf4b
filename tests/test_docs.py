"""The code in the manual and in examples/ runs, and the reference describes every public name."""

import dataclasses
import inspect
import re
import runpy
import shlex
import shutil
from types import FunctionType

import griffe
import nbclient
import nbformat
import pytest

import vrptw_plugin as vp
from tests.support.paths import EXAMPLES, ROOT
from vrptw_kernels import standalone

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NOTEBOOK = EXAMPLES / "first_plan.ipynb"
SERVER = "http://127.0.0.1:5000"
pytestmark = pytest.mark.filterwarnings("ignore::vrptw_plugin.errors.ModelWarning")


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def commands(page):
    lines = (shlex.split(line, comments=True) for block in blocks(page, "sh") for line in block.splitlines())
    return [
        words[1:]
        for words in lines
        if words[0] == "vrptw-plugin" and not {"gpu", "--scheduler", "doctor", "serve"} & set(words)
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


def test_the_notebook_is_stored_without_outputs():
    cells = nbformat.read(NOTEBOOK, as_version=4).cells
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)


def test_the_notebook_runs(tmp_path):
    notebook = nbclient.execute(nbformat.read(NOTEBOOK, as_version=4), cwd=tmp_path / "examples", timeout=None)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    printed = "".join(output.get("text", "") for output in outputs)
    assert "The plan is feasible" in printed
    assert "farm (impossible_window)" in printed
    assert any("image/png" in output.get("data", {}) for output in outputs)
    assert (tmp_path / "examples/routes.xlsx").exists()


def test_the_example_data_is_what_the_generator_makes(tmp_path):
    runpy.run_path(str(EXAMPLES / "generate.py"))["write_all"](tmp_path)
    for name in ("demo100.txt", "town/stops.csv", "town/fleet.csv", "town/noon.csv"):
        assert (tmp_path / name).read_text() == (EXAMPLES / name).read_text()


def anchors(page):
    """Returns the anchors that a git host makes from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page, target)
            assert not anchor or anchor in anchors(path), (page, target, anchor)


def public_objects():
    """Returns the public functions and classes by their full names."""
    objects = {f"vrptw_plugin.{name}": getattr(vp, name) for name in vp.__all__}
    for name, function in inspect.getmembers(standalone, inspect.isfunction):
        if function.__module__ == standalone.__name__ and not name.startswith("_"):
            objects[f"{standalone.__name__}.{name}"] = function
    return objects


def described(docstring):
    """Returns the names that have a description under Args, Keyword Args or Attributes."""
    names = set()
    for section in griffe.Docstring(docstring or "").parse("google", warnings=False):
        if section.kind.value in ("parameters", "other parameters", "attributes"):
            names |= {entry.name.lstrip("*") for entry in section.value if entry.description}
    return names


def parameters_or_fields(thing):
    if dataclasses.is_dataclass(thing):
        names = [field.name for field in dataclasses.fields(thing)]
    elif inspect.isclass(thing) and issubclass(thing, BaseException) and "__init__" not in vars(thing):
        names = []
    else:
        names = inspect.signature(thing).parameters
    return [name for name in names if name not in ("self", "cls") and not name.startswith("_")]


def undescribed(thing):
    """Lists what the docstrings of a function, or of a class and its public methods, leave out."""
    # A dataclass or a named tuple that has no docstring is given its signature as one.
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):
        return [thing.__qualname__]
    known = described(thing.__doc__)
    if inspect.isclass(thing):
        known |= described(thing.__init__.__doc__)
    missing = [f"{thing.__qualname__}: {name}" for name in parameters_or_fields(thing) if name not in known]
    if inspect.isclass(thing):
        for name, member in vars(thing).items():
            if not name.startswith("_") and isinstance(member, FunctionType | classmethod | staticmethod):
                missing += undescribed(getattr(thing, name))
    return missing


def test_the_reference_lists_every_public_name():
    listed = re.findall(r"(?m)^::: (.*)", (ROOT / "docs/reference.md").read_text())
    assert sorted(listed) == sorted(public_objects())


def test_docstrings_describe_every_parameter_and_field():
    missing = [entry for thing in public_objects().values() for entry in undescribed(thing)]
    assert not missing, "\n".join(missing)
