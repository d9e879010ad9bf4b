"""A plan remembers how it was made, and an edit to a driver's sheet is not dropped."""

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest
import vrplib

import vrptw_plugin as vp
from tests.support.paths import DEMO, FIXTURES

DAY = """id,type,lat,lon,weight,ready,due,service
D,depot,52.5,5.45,,08:00,18:00,
A,,52.55,5.45,30,09:00,09:30,10
B,,52.55,5.5,40,12:00,15:00,10
"""
QUICK = ["--iterations", 50, "--workers", 1]
FORMATS = ["json", "csv", "xlsx", "sol"]
MATRIX = ",D,A,B\nD,0,20,30\nA,20,0,10\nB,30,10,0\n"


@pytest.fixture(autouse=True)
def day(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return save(DAY, "day.csv")


def printed(command, *words):
    code, output, errors = command(*words, "--json")
    assert code == 0, errors
    return json.loads(output)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize(
    "options",
    [
        ["--speed", 15, "--margin", "10min"],
        ["--break", "11:00-11:30 20min", "--break", "14:00 5min", "--shift-start", "08:20", "--cost-per-hour", 20],
        ["--vehicles", 1, "--depart", "early", "--balance", "stops=3", "--rounding", "round", "--speed-factor", 0.8],
    ],
)
def test_check_and_initial_use_the_options_of_the_plan(options, suffix, command):
    plan = f"plan.{suffix}"
    made = printed(command, "solve", "day.csv", "--capacity", "weight=100", *options, *QUICK, "-o", plan)
    for words in (["check", "day.csv", plan], ["solve", "day.csv", "--initial", plan, *QUICK]):
        again = printed(command, *words)
        assert (again["routes"], again["settings"]) == (made["routes"], made["settings"])


def test_an_option_that_is_given_wins_and_new_settings_forgets_the_others(command):
    command("solve", "day.csv", "--capacity", 100, "--speed", 15, "--margin", 5, *QUICK, "-o", "plan.csv")
    checked = printed(command, "check", "day.csv", "plan.csv", "--speed", 20)
    assert (checked["settings"]["speed"], checked["settings"]["margin"]) == (20, 5)
    assert any("--speed 20 in place of --speed 15" in note for note in checked["notes"])
    checked = printed(command, "check", "day.csv", "plan.csv", "--capacity", 100, "--new-settings")
    assert checked["settings"]["speed"] == 30 and "margin" not in checked["settings"]


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("flag", ["--durations", "--distances", "--fleet", "--osrm"])
def test_a_file_or_a_server_that_is_left_out_is_named(flag, suffix, save, command, request):
    bare = ["--capacity", 100]
    if flag == "--fleet":
        save(DAY.replace(",30,", ",,").replace(",40,", ",,"), "day.csv")
        bare, given = [], save("id,shift_start\n1,08:30\n", "fleet.csv")
    else:
        given = request.getfixturevalue("osrm") if flag == "--osrm" else save(MATRIX, "matrix.csv")
    plan = f"plan.{suffix}"
    made = printed(command, "solve", "day.csv", *bare, flag, given, *QUICK, "-o", plan)
    assert str(given) not in json.dumps(made["settings"])
    for words in (["check", "day.csv", plan], ["solve", "day.csv", "--initial", plan, *QUICK]):
        code, _, errors = command(*words)
        assert code == 2 and f"made with {flag}," in errors
        assert command(*words, flag, given)[0] == command(*words, *bare, "--new-settings")[0] == 0


@pytest.mark.parametrize("suffix", FORMATS[:3])
def test_a_plan_keeps_the_moment_at_which_it_was_made(suffix, save, command):
    command("solve", "day.csv", "--capacity", 100, "--vehicles", 2, *QUICK, "-o", "morning.json")
    save(DAY + "C,,52.05,5.01,5,,,10\n", "day.csv")
    noon = f"noon.{suffix}"
    made = printed(command, "solve", "day.csv", "--initial", "morning.json", "--now", "13:00", *QUICK, "-o", noon)
    assert [len(route["stops"]) for route in made["routes"]] == [2, 1]
    for words in (["check", "day.csv", noon], ["solve", "day.csv", "--initial", noon, *QUICK]):
        again = printed(command, *words)
        assert again["now"] == 780 and [route["start_time_clock"] for route in again["routes"]][1] == "13:00"
        code, _, errors = command(*words, "--now", "08:00")
        assert code == 2 and "before the plan was made, at 13:00" in errors
        assert "now" not in printed(command, *words, "--capacity", 100, "--new-settings")


def test_the_moment_of_an_earlier_day_fixes_nothing(save, command):
    def dated(day):
        return save(f"id,type,x,y,ready,due\nD,depot,0,0,{day} 08:00,{day} 18:00\nA,,5,0,,\n", "day.csv")

    command("check", dated("2026-05-04"), save("vehicle,id\n1,A\n", "bare.csv"), "--now", "12:00", "-o", "plan.csv")
    assert printed(command, "check", dated("2026-05-04"), "plan.csv")["now"] == 720
    assert "now" not in printed(command, "check", dated("2026-05-05"), "plan.csv")


def test_the_settings_outlive_any_one_row(command, tmp_path):
    command("solve", "day.csv", "--capacity", 100, "--speed", 15, *QUICK, "-o", "plan.csv")
    header, *rows = (tmp_path / "plan.csv").read_text().splitlines()
    for row in rows:
        (tmp_path / "edited.csv").write_text(f"{header.upper()}\n{row}\n")
        assert "--speed 15" in command("check", "day.csv", "edited.csv")[2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('""speed"": 15.0,', '""speed"": ""x"",'),
        ('""options"": ', ""),
        ('""trip"": 1', '""trip"": []'),
        ("[30.0]", "[]"),
    ],
)
def test_fields_that_were_damaged_are_refused(old, new, command, tmp_path):
    command("solve", "day.csv", "--capacity", 100, "--speed", 15, *QUICK, "-o", "plan.csv")
    (tmp_path / "edited.csv").write_text((tmp_path / "plan.csv").read_text().replace(old, new))
    code, _, errors = command("check", "day.csv", "edited.csv")
    assert code == 2 and "cannot be read; restore" in errors


def test_in_python_a_problem_that_lacks_a_setting_is_refused(day):
    problem = vp.read(day, capacity=100, speed=15, vehicle_rules={"break": "11:00 20min"})
    vp.write_plan("plan.xlsx", problem, plan := vp.solve(problem, iterations=50).plan)
    with pytest.raises(vp.InputError, match='--speed 15 and --break "11:00 20min"'):
        vp.read_plan("plan.xlsx", vp.read(day, capacity=100))
    assert vp.read(day, like="plan.xlsx") == problem
    assert vp.read_plan("plan.xlsx", vp.read(day, capacity=100), new_settings=True) == plan


def test_a_json_problem_holds_its_own_settings(day, save, command):
    problem = vp.read(day, fleet=save("id,capacity\nvan,100\n", "fleet.csv"), speed=15, margin="5min")
    vp.write_problem("problem.json", problem)
    vp.write_plan("plan.json", problem, plan := vp.solve(problem, iterations=50).plan)
    assert (
        printed(command, "check", "problem.json", "plan.json")["routes"][0]["start_time"] == plan.routes[0].start_time
    )


def test_a_benchmarks_solution_stays_bare_and_other_programs_read_any(command, tmp_path):
    command("solve", DEMO, "--rounding", "dimacs", "--capacity", 250, *QUICK, "-o", "bare.sol")
    command("solve", DEMO, "--speed", 2, *QUICK, "-o", "plan.sol")
    assert "Settings" not in (tmp_path / "bare.sol").read_text()
    assert set(vrplib.read_solution("plan.sol")) == {"routes", "cost"}


def test_the_moment_in_a_json_plan_of_an_earlier_release_counts(command, tmp_path):
    shutil.copy(FIXTURES / "version1/problem.json", ".")
    stored = json.loads((FIXTURES / "version1/plan.json").read_text())
    (tmp_path / "plan.json").write_text(json.dumps(stored | {"now": 485}))
    checked = printed(command, "check", "problem.json", "plan.json")
    assert (checked["now"], checked["routes"][0]["load"]) == (485, stored["routes"][0]["load"])


def test_a_long_route_with_long_ids_keeps_its_goods_in_a_workbook():
    stops = [vp.Stop(f"{number:0100}x", number, 1, demand=1) for number in range(400)]
    problem = vp.Problem(stops, [vp.Vehicle(capacity=400)], [vp.Depot("D", 0, 0)])
    plan = vp.Plan.from_routes([[stop.id for stop in stops]])
    for path in ("plan.xlsx", "plan.csv"):
        vp.write_plan(path, problem, plan)
        assert vp.check(problem, vp.read_plan(path, problem), now=5).ok
    with open("plan.csv", newline="") as file:
        assert sum(bool(row["on_board"]) for row in csv.DictReader(file)) < 20


def _swap(sheet):
    sheet["F6"], sheet["F7"] = sheet["F7"].value, sheet["F6"].value


def _strike(sheet):
    sheet["F6"].font = openpyxl.styles.Font(strike=True)


SHEET_EDITS = {
    "a swap": _swap,
    "a stop struck through": _strike,
    "a row deleted": lambda sheet: sheet.delete_rows(6),
    "a row added": lambda sheet: sheet.append(["3", "", "", "", "", "C"]),
    "a time": lambda sheet: sheet.cell(6, 2, "09:45"),
}


def _edited(command, edit, keeps_properties=True):
    command("solve", "day.csv", "--capacity", 100, *QUICK, "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    edit(book)
    if not keeps_properties:
        book.custom_doc_props.props.clear()
    book.save("plan.xlsx")
    return command("check", "day.csv", "plan.xlsx")


@pytest.mark.parametrize("kind", SHEET_EDITS)
@pytest.mark.parametrize("keeps_properties", [True, False])
def test_an_edit_to_a_drivers_sheet_is_refused(kind, keeps_properties, command):
    code, _, errors = _edited(command, lambda book: SHEET_EDITS[kind](book["1"]), keeps_properties)
    if keeps_properties or kind != "a time":
        assert code == 2 and "sheet '1' differs from 'Routes'" in errors and "--plan-sheet Routes" in errors
        assert command("solve", "day.csv", "--initial", "plan.xlsx")[0] == 2
    assert command("check", "day.csv", "plan.xlsx", "--plan-sheet", "Routes")[0] == 0


@pytest.mark.parametrize("keeps_properties", [True, False])
@pytest.mark.parametrize("in_both", [True, False])
def test_an_edit_to_routes_is_read(in_both, keeps_properties, command):
    def edit(book):
        book["Routes"]["B2"] = 3
        if in_both:
            _swap(book["1"])

    code, output, _ = _edited(command, edit, keeps_properties)
    assert code == 3 and "reaches stop 'A'" in output


@pytest.mark.parametrize("today", [[], ["--ignore", "Floor"], ["--column", "carry=Floor"]])
def test_a_reprint_keeps_what_was_said_of_the_columns(command, save, today):
    save("id,x,y,weight,Phone,Remarks,Floor\nD,0,0,,,,\nA,3,4,20,555-0199,bad payer,2\n", "s.csv")
    said = ["--ignore", "Phone", "--column", "carry=Remarks", "--unit", "weight=lb", "--capacity", "10kg"]
    assert command("solve", "s.csv", *said, *QUICK, "-o", "plan.xlsx")[0] == 0
    assert command("check", "s.csv", "plan.xlsx", *today, "-o", "again.html")[0] == 0
    page = Path("again.html").read_text("utf-8")
    assert "555-0199" not in page and "bad payer" not in page and "Phone" not in page


def test_a_plan_that_was_made_with_a_setup_needs_it_again(command, save):
    save('[stops.columns]\n"weight" = "hide"\n', "day.toml")
    assert command("solve", "day.csv", "--setup", "day.toml", *QUICK, "-o", "plan.json")[0] == 0
    code, _, errors = command("check", "day.csv", "plan.json", "--capacity", 99)
    assert code == 2 and "--setup" in errors and command("check", "day.csv", "plan.json", "--setup", "day.toml")[0] == 0


def test_a_missing_fleet_is_named_before_what_follows_from_it(save, command):
    command("solve", "day.csv", "--fleet", save("id,weight\n1,100\n", "fleet.csv"), *QUICK, "-o", "plan.csv")
    code, _, errors = command("check", "day.csv", "plan.csv")
    assert code == 2 and "made with --fleet" in errors and "--capacity" not in errors


def test_rows_and_columns_that_were_left_out_stay_out_and_may_be_gone(save, command):
    header, depot, first, second = DAY.splitlines()
    save(f"{header},area,code\n{depot},,\n{first},north,x\n{second},south,y\n", "wide.csv")
    command("solve", "wide.csv", "--capacity", 100, "--skip", "area=south", "--ignore", "code", *QUICK, "-o", "p.csv")
    assert printed(command, "check", "wide.csv", "p.csv")["unassigned"] == []
    assert command("check", save(f"{header}\n{depot}\n{first}\n", "narrow.csv"), "p.csv")[0] == 0


@pytest.mark.parametrize(("old", "new", "column"), [("ring twice", "back door", "remark"), ("15:00", "16:00", "due")])
def test_an_edit_to_a_column_that_repeats_the_orders_is_pointed_out(old, new, column, save, command):
    header, depot, first, second = DAY.splitlines()
    save(f"{header},remark\n{depot},\n{first},=007\n{second},ring twice\n", "day.csv")
    command("solve", "day.csv", "--capacity", 100, *QUICK, "-o", "plan.csv", "-o", "plan.xlsx")
    assert all("differs" not in command("check", "day.csv", plan)[2] for plan in ("plan.csv", "plan.xlsx"))
    edited = save(Path("plan.csv").read_text().replace(old, new), "edited.csv")
    assert f"differs from the orders in '{column}' of 'B'" in command("check", "day.csv", edited)[2]


def test_a_csv_plan_calls_its_times_estimates(command):
    command("solve", "day.csv", "--capacity", 100, *QUICK, "-o", "plan.csv")
    assert "Times are straight-line estimates." in Path("plan.csv").read_text()


@pytest.mark.parametrize("sheet", ["Routes", "Totals"])
def test_a_workbook_with_an_added_column_is_not_replaced(sheet, command):
    _edited(command, lambda book: book[sheet].cell(1, book[sheet].max_column + 1, "driver"))
    code, _, errors = command("solve", "day.csv", "--capacity", 100, *QUICK, "-o", "plan.xlsx")
    assert code == 2 and ("a column that we did not write" in errors or "'Totals'" in errors)


def test_a_published_solution_is_not_replaced_but_a_bare_one_of_ours_is(save, command):
    published = save("Route #1: 1 2\nCost 12\n", "best.sol")
    assert command("solve", DEMO, *QUICK, "-o", published)[0] == 2
    assert [command("solve", DEMO, *QUICK, "-o", "ours.sol")[0] for _ in range(2)] == [0, 0]
    assert sum(map(len, vrplib.read_solution("ours.sol")["routes"])) == 100
