"""The comparison on a user's own OR-Tools model."""

import json
import textwrap

import pytest

import vrptw_plugin as vp
from tests.routing.town import Town
from tests.support import trials
from vrptw_plugin.compare import isolation
from vrptw_plugin.compare.api import builders_of, checked_settings
from vrptw_plugin.compare.model_contest import model_contest

MODEL = """\
from ortools.constraint_solver import pywrapcp


def build():
    places = [0, 1000, 2000, 90_000]
    manager = pywrapcp.RoutingIndexManager(4, 2, 0)
    routing = pywrapcp.RoutingModel(manager)
    node = manager.IndexToNode
    drive = routing.RegisterTransitCallback(lambda i, j: abs(places[node(i)] - places[node(j)]))
    routing.SetArcCostEvaluatorOfAllVehicles(drive)
    routing.AddDimension(drive, 9000, 900_000, False, "Time")
    routing.GetDimensionOrDie("Time").CumulVar(1).SetMin(1500)
    routing.SetFixedCostOfAllVehicles(7)
    routing.AddDisjunction([3], 500)
    print("What a model prints does no harm.")
    return routing, manager, pywrapcp.DefaultRoutingSearchParameters()
"""


@pytest.fixture(autouse=True)
def _unhurried(monkeypatch, tmp_path):
    monkeypatch.setattr(isolation, "_PROGRAM", trials.PROGRAM)
    monkeypatch.chdir(tmp_path)


def test_one_command_gives_the_models_own_costs_and_totals(command, save, tmp_path):
    save(MODEL, "model.py"), save("Route #1: 1\nRoute #2: 2\n", "today.sol")
    options = ["--plan", "today.sol", "--time-unit", "seconds", "--distance-unit", "m", "--baseline-time", 3]
    code, output, _ = command("compare", tmp_path / "model.py:build", *options, "-o", "r.json", "-o", "r.html")
    stored = json.loads((tmp_path / "r.json").read_text())
    rows = {row["solver"]: row for row in stored["summary"]}
    assert code == 0 and list(rows) == ["ortools", "ortools-warm", "drop-in", "today"]
    assert [row["cost"] for row in rows.values()] == [4507, 4507, 4507, 6514]
    assert [rows["drop-in"][name] for name in ("vehicles", "distance", "dropped")] == [1, 4000, 1]
    assert rows["drop-in"]["duration"] == pytest.approx(4000 / 3600)
    assert "Against today's plan, the drop-in saves 2,007 (30.8%)." in output and "(3 s for ortools)" in output
    assert str(tmp_path) not in json.dumps(stored) + (tmp_path / "r.html").read_text()


def test_a_closure_from_python_and_a_run_that_dies():
    def build():
        import os
        import sys

        town = Town(8, 2, search="GREEDY_DESCENT")
        if "vrptw_plugin.search.hybrid.policy" not in sys.modules:  # So in OR-Tools' run alone.
            town.routing.AddAtSolutionCallback(lambda: os._exit(1))
        return town.arguments

    frame = vp.compare_model(build, time_limit=30).to_dataframe().set_index("solver")
    assert frame.note["ortools"] == "crashed: its process died"
    assert frame.cost["drop-in"] == frame.cost["ortools-warm"] <= Town(8, 2, search="GREEDY_DESCENT").alone()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("def make(): pass", "model.py: has no function 'build'; it defines make"),
        ("def build():\n    return {}['depot']", "model.py, line 2: KeyError: 'depot'"),
        ("\ndef build():\n    return 1, 2", r"model.py, line 2: build must return \(routing, .* returned 2 values"),
        ("def build():\n    return 1, 2, 3", "model.py, line 1: build must return .* not int and int"),
        ("import sys\nsys.exit(3)", "model.py, line 2: SystemExit"),
        ("def build(:", "model.py, line 1: SyntaxError"),
        ("def build(day): pass", "model.py, line 1: build: TypeError"),
    ],
)
def test_a_wrong_build_is_named_with_its_line(source, words, save):
    save(textwrap.dedent(source), "model.py")
    with pytest.raises(vp.InputError, match=words):
        vp.compare_model("model.py:build")


@pytest.mark.parametrize(
    ("words", "told"), [(["nowhere.py:build"], "no such file"), (["model.py", "--speed", 5], "--speed has no effect")]
)
def test_what_does_not_fit_a_model_is_refused(words, told, command, save):
    save(MODEL, "model.py")
    code, _, errors = command("compare", *words)
    assert code == 2 and told in errors


def test_a_file_that_the_model_reads_is_an_input(command, save):
    save(MODEL.replace("AllVehicles(7)", "AllVehicles(int(open('fixed.csv').read()))"), "model.py")
    digests = set()
    for text in ("7", "7 "):
        save(text, "fixed.csv")
        contest = model_contest(builders_of("model.py"), checked_settings(None, None, 1, 1, "cpu"), (), {}, "")
        digests.add(contest.comparison.instances[0]["digest"])
    assert len(digests) == 2
    with pytest.raises(vp.InputError, match="own files"):
        contest.comparison.write("fixed.csv", overwrite=True)


def test_a_solution_callback_that_raises_is_named(save):
    save(MODEL.replace("    print(", "    routing.AddAtSolutionCallback(lambda: 1 / 0)\n    print("), "model.py")
    assert all("model.py, line 15: ZeroDivisionError" in run.message for run in vp.compare_model("model.py").runs)


def test_a_callback_that_returns_floats_gives_no_cost_of_zero(save):
    save(MODEL.replace("places[node(j)]))", "places[node(j)]) / 7)"), "model.py")
    runs = vp.compare_model("model.py").runs
    assert all(run.status == "invalid" and "returned the float" in run.message for run in runs)
