"""Secrets, folders and the office's columns stay out of what is passed on."""

import re

import openpyxl
import pytest

import vrptw_plugin as vp
from vrptw_cli.privacy import public_command, without_secrets
from vrptw_plugin.io.words.for_drivers import is_for_drivers

ORDERS = """id,type,lat,lon,Name,Phone,Gate colour,Internal note,Rating
D,depot,52,5,,,,,
A,,52.1,5,Bakery,555-0100,green,pays late,dubious
"""
QUICK = ["--iterations", 9, "--workers", 1]


def sheet_text(path, name):
    return str(list(openpyxl.load_workbook(path)[name].values))


@pytest.mark.parametrize(
    ("address", "shown"),
    [
        ("http://ann:hush@roads:5000/?key=hush", "http://roads:5000/"),
        ("http://roads/hush/table/v1/car", "http://roads/..."),
        ("ann:hush@roads:5000", "roads:5000"),
        ("roads?key=hush", "roads"),
        ("bike=https://ann:hu@sh@roads#hush", "bike=https://roads"),
        ("http://ann:hu?sh@roads", "ADDRESS"),
        ("http://roads:5000", "http://roads:5000"),
    ],
)
def test_a_recorded_command_has_only_the_host_and_no_folder(address, shown):
    words = ["compare", "/home/ann/day.csv", "--osrm", address, f"--osrm={address}"]
    assert public_command(words, [address], ["/home/ann/day.csv"]) == f"compare day.csv --osrm {shown} --osrm={shown}"


def test_an_address_in_place_of_a_file_is_not_repeated(command):
    assert without_secrets("from http://roads/..., and on") == "from http://roads/..., and on"
    code, _, errors = command("solve", "https://ann:hush@127.0.0.1/hush.csv?key=hush")
    assert code == 2 and "hush" not in errors


def test_no_output_names_the_folder_of_an_input(save, command, tmp_path, monkeypatch):
    orders = save(ORDERS, "orders.csv")
    plans = [tmp_path / f"plan.{suffix}" for suffix in ("json", "csv", "html", "geojson", "sol")]
    command("solve", orders, *QUICK, "-o", tmp_path / "plan.xlsx", *(word for plan in plans for word in ("-o", plan)))
    report = tmp_path / "report.md"
    words = ["compare", str(orders), "--solvers", "plugin", "--time-limit", "0.05", "-o", str(report)]
    monkeypatch.setattr("sys.argv", ["vrptw-plugin", *words])
    texts = [command(*words)[1], command("inspect", orders, "--json")[1], sheet_text(tmp_path / "plan.xlsx", "Notes")]
    texts += [path.read_text() for path in (*plans, report, tmp_path / "report.runs.json")]
    assert not any(tmp_path.name in text for text in texts)


def test_drivers_see_only_what_they_need(save, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outputs = [word for suffix in ("xlsx", "html", "csv", "geojson", "json") for word in ("-o", f"plan.{suffix}")]
    command("solve", save(ORDERS), *QUICK, "--ignore", "Rating", "--column", "note=Gate colour", *outputs)

    def cells_in(text):
        text = re.sub(r'"+Rating"+: "+ignore"', "", text)  # The plan's settings name it, so that it stays hidden.
        return [cell for cell in ("Bakery", "555-0100", "green", "pays late", "dubious", "Rating") if cell in text]

    for text in (sheet_text("plan.xlsx", "1"), (tmp_path / "plan.html").read_text()):
        assert cells_in(text) == ["Bakery", "555-0100", "green"] and "Internal note" not in text
    for text in (
        sheet_text("plan.xlsx", "Routes"),
        *((tmp_path / f"plan.{s}").read_text() for s in ("csv", "geojson")),
    ):
        assert cells_in(text) == ["Bakery", "555-0100", "green", "pays late"]
    assert not cells_in((tmp_path / "plan.json").read_text())


@pytest.mark.parametrize(
    ("then", "today"),
    [
        (["--ignore", "Rating"], []),
        (["--column", "hide=Rating"], []),
        (["--ignore", "Rating"], ["--column", "carry=Rating"]),
    ],
)
def test_the_page_does_not_repeat_options_that_name_a_private_column(then, today, save, command, tmp_path):
    orders, plan, page = save(ORDERS), tmp_path / "plan.json", tmp_path / "plan.html"
    command("solve", orders, *QUICK, *then, "-o", plan)
    assert re.search("the plan: .*Rating", command("check", orders, plan, *today, "-o", page)[2])
    assert "Rating" not in page.read_text()


def test_a_header_tells_whether_a_driver_needs_the_column():
    needed = ["Customer name", "Straße", "Postal code", "Telefon", "Delivery instructions", "Adresse de livraison"]
    private = ["Margin EUR", "Internal note", "Account name", "Billing address", "Credit limit", "E-mail", "IBAN"]
    assert [header for header in needed + private if is_for_drivers(header)] == needed


@pytest.mark.parametrize("mark", ["\n", "\r", "\x1b[2K", "\x85", "\u2028", "\u202e", "\u2067"])
def test_an_id_cannot_forge_or_reverse_a_line(mark, command, tmp_path):
    stops = [vp.Stop(f"a{mark}Feasible", 1, 1), vp.Stop(f"b{mark}Feasible", 9, 9, due=1)]
    problem = vp.Problem(stops, [vp.Vehicle(f"v{mark}Feasible")], [vp.Depot("D", 0, 0)])
    vp.write_problem(path := tmp_path / "problem.json", problem)
    vp.write_plan(plan := tmp_path / "plan.json", problem, vp.Plan(()))
    for words in (["solve", path, *QUICK, "--initial", plan], ["check", path, plan], ["inspect", path]):
        lines = "".join(command(*words)[1:]).split("\n")
        assert not any(mark in line or line.startswith("Feasible") for line in lines)
