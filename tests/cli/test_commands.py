import io
import json
import subprocess
import sys

import openpyxl
import pytest

from tests.support.paths import DEMO, TOWN

QUICK = ["--iterations", 500]


def test_solve_then_check(command, tmp_path):
    code, output, _ = command("solve", DEMO, *QUICK, "--json", "-o", tmp_path / "plan.sol")
    plan = json.loads(output)
    assert (code, plan["format_version"], plan["status"], plan["unassigned"]) == (0, 1, "feasible", [])
    assert {"id", "arrival", "start", "departure"} <= plan["routes"][0]["stops"][0].keys()
    code, output, _ = command("check", DEMO, tmp_path / "plan.sol", "--json")
    assert (code, json.loads(output)["cost"]) == (0, plan["cost"])


def test_an_impossible_stop_exits_3_and_the_rest_is_written(command, save, tmp_path):
    table = save("id,x,y,demand\nD,0,0,0\nA,1,0,5\nB,2,0,50\n")
    code, output, errors = command("solve", table, "--capacity", 10, "-o", tmp_path / "plan.sol")
    assert (
        code == 3 and "has a demand of 50; the largest vehicle carries 10" in output and "searching for 0.5 s" in errors
    )
    assert (tmp_path / "plan.sol").read_text() == "Route #1: 1\t\nCost 2\n"


def test_a_planner_moves_a_stop_in_the_sheet(command, tmp_path):
    sheet = tmp_path / "routes.xlsx"
    assert command("solve", *TOWN, *QUICK, "-o", sheet)[0] == 0
    book = openpyxl.load_workbook(sheet)
    next(row for row in book.active.iter_rows() if row[2].value == "017")[0].value = "van-1"
    book.save(sheet)
    code, output, _ = command("check", TOWN[0], sheet, *TOWN[1:])
    assert code == 3 and "capacity: vehicle 'van-1' carries weight" in output
    assert command("solve", *TOWN, *QUICK, "--initial", sheet)[0] == 0


def test_standard_input_and_the_papers_settings(command, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(DEMO.read_bytes())))
    code, output, _ = command(
        "solve", "-", "--method", "paper", "--ants", 3, "--colony-iterations", 2, "--tabu-iterations", 5, "--json"
    )
    assert (code, json.loads(output)["work"]) == (0, {"cpu": {"ants": 6, "neighbours": 10_000}})


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["absent.txt"], "absent.txt: cannot be read"),
        ([DEMO, "-o", "plan.pdf"], "extension must be one of"),
        ([DEMO, "-o", "no/such/folder/plan.sol"], "cannot be written"),
        ([*TOWN, "-o", TOWN[2]], "problem's own files"),
        ([DEMO, "-o", "plan.geojson"], "needs lat and lon"),
        ([DEMO, "--ants", 5], "need --method paper"),
        ([DEMO, "--time-limit", -1], "time_limit"),
        ([DEMO, "--capacity", "many"], "--capacity"),
    ],
)
def test_bad_input_is_refused_before_the_search(command, words, message):
    code, output, errors = command("solve", *words, "--iterations", 10**12)
    assert (code, output) == (2, "") and message in errors


def test_help_and_import_load_nothing_heavy():
    script = (
        "import sys; from vrptw_cli.app import run; run(['solve', '--help']); "
        "print({'numba', 'ortools', 'cupy', 'numpy'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith("set()\n")
