"""A setup says what every table and column is. `inspect` writes one, and the reader follows it."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

import vrptw_plugin as vp
from tests.support.paths import EXAMPLES, ROOT, TOWN
from tests.support.sheets import TWO, workbook


@pytest.fixture
def day(tmp_path, monkeypatch):
    """The setup of format version 1, in a folder below the current one. Never edit that fixture."""
    shutil.copytree(ROOT / "tests/fixtures/version1/setup", tmp_path / "day")
    monkeypatch.chdir(tmp_path)
    return Path("day/day.toml")


def change(path, old, new):
    text = Path(path).read_text("utf-8")
    assert old in text
    Path(path).write_text(text.replace(old, new), "utf-8")


def test_version_1_opens_whole(day):
    problem = vp.read(day, strict=True)
    assert [(stop.id, stop.x, stop.y, stop.due, set(stop.skills), stop.site) for stop in problem.stops] == [
        ("701", 3, 4, 600, {"fridge"}, "Berg"),
        ("702", 0, 8, 720, set(), "Dal"),
    ]
    assert [(van.id, van.capacity, set(van.skills)) for van in problem.vehicles] == [
        ("vit", {"weight": 1}, set()),
        ("blå", {"weight": 1}, {"fridge"}),
    ]
    assert (problem.depots[0].id, problem.speed, problem.stops[0].details["Port"]) == ("Kajen", 30, "A")


def test_every_command_takes_a_setup_and_shows_no_hidden_column(day, command):
    assert command("solve", day, "--iterations", 50, "-o", "plan.csv")[0] == 0
    plan = Path("plan.csv").read_text("utf-8")
    assert "Port" in plan and "Belopp" not in plan and "950" not in plan
    assert command("check", day, "plan.csv")[0] == command("inspect", day)[0] == 0


def test_a_setup_gives_another_file_the_same_meaning(day):
    Path("next.csv").write_text("Kund,Nr,Vikt,Vara,Läge,Senast,service\nHolm,801,0.1,torr,klar,9:00,15\n", "utf-8")
    (stop,) = vp.read("next.csv", setup=day).stops
    assert (stop.id, stop.x, stop.demand, stop.service) == ("801", 9, {"weight": 0.1}, 15)


def test_options_are_edits_to_the_setup(day):
    problem = vp.read(day, speed=50, columns={"ready": "Senast"}, units={"Vikt": "kg"}, skip={"Nr": "702"})
    (stop,) = problem.stops
    assert (problem.speed, stop.ready, problem.vehicles[0].capacity) == (50, 600, {"weight": 1000})


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("ordrar.csv", "702,Dal", "702,Dahl", "row 3, column 'Kund': 'Dahl' is not in"),
        ("kunder.csv", "Holm", "Dal", "row 3, column 'Kund': 'Dal' is in rows 2 and 4"),
        ("ordrar.csv", "0.6,torr", "0.6,fryst", "row 3, column 'Vara'.*'fryst'"),
        ("ordrar.csv", "torr,klar", "torr,oklar", "row 3, column 'Läge'.*'oklar'"),
        ("ordrar.csv", "Senast", "Tid", "has no column 'Senast'"),
        ("day.toml", '"due"', '"?"', "column 'Senast': is still \"\\?\""),
        ("day.toml", '"due"', '"deadline"', "the role 'deadline'"),
        ("day.toml", '"due"', '"id"', "both are id"),
        ("day.toml", 'unit = "t"', 'unit = "km"', "'km' is no unit"),
        ("day.toml", 'to = "Namn"', 'to = "Name"', "no column 'Name' to join on"),
        ("day.toml", "speed", "sped", "unknown key 'sped'"),
        ("day.toml", "speed = 30", 'speed = "fast"', "must be a whole number or a number"),
        ("day.toml", "format_version = 1", "format_version = 2", "update vrptw-plugin"),
        ("day.toml", '"Nr" = "id"', '"Nr" = id', "no valid setup.*line 8"),
        ("day.toml", "bilar.csv", "gone.csv", "gone.csv: cannot be read"),
    ],
)
def test_faults_are_named(day, file, old, new, words):
    change(day.parent / file, old, new)
    with pytest.raises(vp.InputError, match=words):
        vp.read(day)


def test_a_written_setup_gives_the_same_problem(command, tmp_path, town):
    assert command("inspect", *TOWN, "--write-setup", tmp_path / "town.toml")[0] == 0
    assert vp.read(tmp_path / "town.toml") == town
    assert vp.read(EXAMPLES / "town/noon.csv", setup=tmp_path / "town.toml").vehicles == town.vehicles


def test_a_setup_survives_being_written_again(day, command):
    assert command("inspect", day, "--write-setup", "again.toml")[0] == 0
    assert vp.read("again.toml") == vp.read(day)
    assert tomllib.loads(Path("again.toml").read_text("utf-8"))["stops"]["file"] == "day/ordrar.csv"


def test_a_refused_file_gets_a_setup_to_correct(sheets, command):
    solve = sheets(s_csv=TWO.format('termin,"a ""b""\n= c"', ",", "9:00,x", "0:10,y"))
    assert command("inspect", "s.csv", "--write-setup", "s.toml")[0] == 2
    assert '"termin" = "?" # 9:00, 0:10: perhaps due' in Path("s.toml").read_text()
    assert solve("s.toml")[0] == 2
    change("s.toml", '= "?"', '= "due"')
    assert solve("s.toml")[1]["cost"] == 20


def test_a_corrected_setup_is_not_overwritten(day, command):
    before = day.read_bytes()
    assert command("inspect", day, "--write-setup", day)[0] == 2 and day.read_bytes() == before


def test_a_setup_keeps_the_id_column_when_another_would_be_guessed(sheets, command):
    rows = "Customer ID,Order no,x,y\ndepot,0,0,0\nK1,71,1,0\n{},72,2,0\n"
    sheets(morning_csv=rows.format("K1"), noon_csv=rows.format("K2"))
    command("inspect", "morning.csv", "--write-setup", "s.toml")
    assert [stop.id for stop in vp.read("noon.csv").stops] == ["K1", "K2"]
    assert [stop.id for stop in vp.read("noon.csv", setup="s.toml").stops] == ["71", "72"]


def test_the_tables_of_a_workbook_move_to_the_next_one(sheets, command):
    def book(cost):
        return workbook(Stopp=[["id", "x", "y"], ["D", 0, 0], ["A", 1, 0]], Bilar=[["id", "fixed_cost"], ["v", cost]])

    solve = sheets(a_xlsx=book(5), b_xlsx=book(7))
    assert command("inspect", "a.xlsx", "--fleet-sheet", "Bilar", "--write-setup", "s.toml")[0] == 0
    assert [solve(*words)[1]["cost"] for words in (["s.toml"], ["b.xlsx", "--setup", "s.toml"])] == [7, 9]


def test_a_join_by_option_finds_its_key(sheets):
    solve = sheets(s_csv="order id,customer\n1,Ash\n2,Elm\n", c_csv="customer,x,y\nDepot,0,0\nElm,2,0\nAsh,1,0\n")
    assert solve("s.csv", "--join", "c.csv")[1]["cost"] == 4


def test_a_column_may_be_read_twice(sheets):
    columns = '"At" = "ready"\n"At again" = { from = "At", role = "due" }'
    sheets(s_csv=TWO.format("At", "", "9:00", "10:00"), s_toml=f'[stops]\nfile = "s.csv"\n[stops.columns]\n{columns}\n')
    assert [(stop.ready, stop.due) for stop in vp.read("s.toml").stops] == [(540, 540), (600, 600)]


def test_a_table_without_a_header_is_read_by_position(sheets):
    solve = sheets(s_csv="0,0,0\n1,3,4\n")
    assert solve("s.csv")[0] == 2
    assert solve("s.csv", "--column", "id=#1", "--column", "x=#2", "--column", "y=#3")[1]["cost"] == 10


def test_inspect_tells_the_open_questions_as_json(sheets, command):
    sheets(s_csv=TWO.format("termin", "", "9:00", "0:10"))
    code, output, _ = command("inspect", "s.csv", "--json")
    assert code == 2 and "--column due=termin" in json.loads(output)["tables"][0]["columns"][3]["doubt"]


@pytest.mark.parametrize("first", ["Order", "Remarks"])
def test_a_written_setup_keeps_the_depot_when_rows_are_sorted_again(command, save, tmp_path, first):
    header, depot, one, other = f"{first},x,y,demand\n", "Works,0,0,\n", "A7,3,0,1\n", "B2,5,0,1\n"
    setup, morning = tmp_path / "day.toml", save(header + depot + one + other, "morning.csv")
    assert command("inspect", morning, "--capacity", 5, "--write-setup", setup)[0] == 0
    noon = save(header + other + depot + one, "noon.csv")
    if first == "Order":
        problem = vp.read(noon, setup=setup)
        assert [place.id for place in problem.places] == ["Works", "B2", "A7"]
    else:
        with pytest.raises(vp.InputError, match="there is no depot"):
            vp.read(noon, setup=setup)


@pytest.mark.parametrize("line", ['"Weight (lb)" = "demand_weight"', '"Weight" = { role = "demand", unit = "lb" }'])
def test_a_column_with_another_unit_is_another_column(save, line):
    setup = save(f"[stops.columns]\n{line}\n", "day.toml")
    with pytest.raises(vp.InputError, match=r"has no column 'Weight.*but only id, x, y, Weight \(kg\)"):
        vp.read(save(TWO.format("Weight (kg)", "", 1, 2)), setup=setup, capacity="9kg")


@pytest.mark.parametrize(("name", "remedy"), [("Cancellations", "--skip COLUMN=VALUE"), ("Shifts", "--fleet-sheet")])
def test_an_unread_sheet_gets_a_remedy_that_suits_it(save, name, remedy):
    sheets = {"Stops": [["id", "x", "y"], ["D", 0, 0], ["A", 1, 0]], name: [["Who", "Why"], ["A", "moved"]]}
    with pytest.raises(vp.InputError, match=remedy):
        vp.read(save(workbook(**sheets), "day.xlsx"))


def test_a_setup_suggests_a_role_whatever_the_spacing_of_the_header(sheets, command):
    sheets(s_csv="id,x,y,senast  kl\nD,0,0,\nA,1,0,9:00\n")
    assert command("inspect", "s.csv", "--write-setup", "s.toml")[0] == 2
    assert '"senast  kl" = "?" # 9:00: perhaps due, or ready, or carry' in Path("s.toml").read_text()
