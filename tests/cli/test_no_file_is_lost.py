"""An output replaces only an empty file or one of ours, and one that fails costs no other."""

import io
import json
import shutil

import openpyxl
import pytest

import vrptw_plugin as vp
from tests.support.paths import FIXTURES
from tests.support.sheets import workbook
from vrptw_plugin import writing

STOPS = "id,type,lat,lon,demand\nD,depot,52,5,\nA,,52.1,5,3\nB,,52.1,5.1,4\n"
QUICK = ["--capacity", 9, "--iterations", 20, "--workers", 1]
THEIRS = {
    "csv": b"vehicle,order,id\n1,1,A\n",
    "json": b'{"format_version": 1, "depots": [], "stops": []}',
    "geojson": b'{"type": "FeatureCollection", "features": []}',
    "html": b"<!doctype html>\n<title>Plan: ours</title>",
    "sol": b"Route #1: 1 2\nCost 5\nChecked by Ann\n",
    "xlsx": workbook(Routes=[["vehicle", "id"], [1, "A"]]),
}


@pytest.fixture(autouse=True)
def stops(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(STOPS, "stops.csv")


@pytest.mark.parametrize("suffix", THEIRS)
def test_another_file_is_replaced_only_on_request_and_ours_at_any_time(suffix, save, command):
    path = save(THEIRS[suffix], f"out.{suffix}")
    code, output, errors = command("solve", "stops.csv", *QUICK, "-o", path)
    assert (code, output, path.read_bytes()) == (2, "", THEIRS[suffix]) and "--overwrite" in errors
    assert command("solve", "stops.csv", *QUICK, "-o", path, "--overwrite")[0] == 0
    assert command("solve", "stops.csv", *QUICK, "-o", path)[0] == 0
    assert command("solve", "stops.csv", *QUICK, "-o", save("", f"empty.{suffix}"))[0] == 0


@pytest.mark.parametrize("suffix", ["csv", "json", "xlsx"])
def test_a_plan_of_an_earlier_release_is_ours(suffix, command):
    shutil.copy(FIXTURES / f"version1/plan.{suffix}", ".")
    assert command("solve", "stops.csv", *QUICK, "-o", f"plan.{suffix}")[0] == 0


def test_a_bare_solution_of_an_earlier_release_may_be_anybodys(command):
    shutil.copy(FIXTURES / "version1/plan.sol", ".")
    assert [
        command("solve", "stops.csv", *QUICK, "-o", "plan.sol", *more)[0] for more in ([], ["--overwrite"], [])
    ] == [2, 0, 0]


def test_a_sheet_that_was_added_keeps_the_workbook(command):
    command("solve", "stops.csv", *QUICK, "-o", "plan.xlsx")
    in_place = ["solve", "stops.csv", *QUICK, "--initial", "plan.xlsx", "-o", "plan.xlsx"]
    assert command(*in_place)[0] == 0
    book = openpyxl.load_workbook("plan.xlsx")
    book.create_sheet("Mine")["A1"] = "Ring Ann"
    book.save("plan.xlsx")
    code, _, errors = command(*in_place)
    assert code == 2 and "'Mine'" in errors and "Mine" in openpyxl.load_workbook("plan.xlsx").sheetnames


@pytest.mark.parametrize("way", ["name", "link", "standard input", "setup", "join"])
def test_an_input_is_never_replaced(way, stops, save, command, monkeypatch):
    words, output = ["stops.csv"], stops
    if way == "link":
        (output := stops.with_name("link.csv")).symlink_to(stops)
    elif way == "standard input":
        words = ["-"]
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(STOPS.encode())))
    elif way == "setup":
        words = [save('format_version = 1\n[stops]\nfile = "stops.csv"\n', "day.toml")]
    elif way == "join":
        words += ["--join", output := save("id,name\nD,Yard\nA,Bakery\nB,Garage\n", "names.csv")]
    before = output.read_bytes()
    code, _, errors = command("solve", *words, *QUICK, "-o", output, "--overwrite")
    assert code == 2 and "own files" in errors and output.read_bytes() == before


def test_python_keeps_files_too(stops, save):
    problem = vp.read(stops, capacity=9)
    plan, theirs = vp.Plan.from_routes([["A", "B"]]), save(THEIRS["json"], "theirs.json")
    with pytest.raises(vp.InputError, match="own files"):
        vp.write_plan(stops, problem, plan, overwrite=True)
    with pytest.raises(vp.InputError, match="overwrite=True"):
        vp.write_problem(theirs, problem)
    vp.write_problem(theirs, problem, overwrite=True)
    vp.write_problem(theirs, problem)
    with pytest.raises(vp.InputError, match="overwrite=True"):
        vp.write_plan(theirs, problem, plan)


def test_one_output_that_fails_costs_no_other(command, monkeypatch, tmp_path):
    monkeypatch.setitem(writing.PLAN_FORMATS, ".xlsx", writing.PlanFormat(lambda *_: 1 / 0))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    code, output, errors = command("solve", "stops.csv", *QUICK, "-o", "plan.xlsx", "-o", "plan.csv")
    assert code == 2 and "plan.xlsx is not written" in errors and "Feasible" in output
    assert (tmp_path / "plan.csv").exists() and not (tmp_path / "plan.xlsx").exists()


def test_any_text_names_a_vehicle_in_a_workbook():
    names = ["\U0001f69a" * 20, "\U0001f69a" * 21, "<r>a & b</r>", "a\tb", "_x0041_", "Soma", "Total", "'"]
    stops = [vp.Stop(f"s{number}", number, 1) for number in range(len(names))]
    problem = vp.Problem(stops, [vp.Vehicle(name) for name in names], [vp.Depot("D", 0, 0)])
    vp.write_plan("plan.xlsx", problem, plan := vp.Plan.from_routes([[stop.id] for stop in stops]))
    assert vp.read_plan("plan.xlsx", problem) == vp.check(problem, plan).plan
    assert len(openpyxl.load_workbook("plan.xlsx").worksheets) == 2 + len(names)


def test_no_cell_is_cut_in_silence():
    stop = vp.Stop("A", 1, 1, details={"remark": "long " * 7000})
    problem = vp.Problem([stop], [vp.Vehicle()], [vp.Depot("D", 0, 0)])
    with pytest.warns(vp.InputWarning, match="is cut"):
        vp.write_plan("plan.xlsx", problem, vp.Plan.from_routes([["A"]]))
    assert any("cut here" in str(cell.value) for cell in openpyxl.load_workbook("plan.xlsx")["Routes"][2])


def test_columns_named_like_our_properties_survive_in_geojson(save, command, tmp_path):
    save("id,type,lat,lon,order,kind\nD,depot,52,5,,\nA,stop,52.1,5,SO-1,frozen\n", "stops.csv")
    assert command("solve", "stops.csv", "--iterations", 9, "-o", "plan.geojson")[0] == 0
    point = json.loads((tmp_path / "plan.geojson").read_text())["features"][-1]["properties"]
    assert [point[name] for name in ("order", "kind", "input order", "input kind")] == [1, "stop", "SO-1", "frozen"]


@pytest.mark.parametrize("suffix", ["json", "csv", "md", "html"])
def test_a_comparison_replaces_only_an_earlier_one(suffix, save, command):
    words = ["compare", "stops.csv", "--capacity", 9, "--solvers", "plugin", "--time-limit", 0.05]
    words += ["-o", save("theirs", f"report.{suffix}")]
    assert [command(*words, *more)[0] for more in ([], ["--overwrite"], [])] == [2, 0, 0]


@pytest.mark.parametrize("change", ["copied", "a column added"])
def test_a_drivers_sheet_that_was_made_ones_own_keeps_the_workbook(command, change):
    command("solve", "stops.csv", *QUICK, "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    if change == "copied":
        book.copy_worksheet(book["1"]).title = "Piet"
    else:
        book["1"].cell(4, 15, "Signed by")
    book.save("plan.xlsx")
    code, _, errors = command("solve", "stops.csv", *QUICK, "-o", "plan.xlsx")
    assert code == 2 and "--overwrite" in errors
