"""Traffic and rests in sheets, in options, in JSON and in the outputs."""

import csv
import json

import openpyxl
import pytest

import vrptw_plugin as vp
from tests.support.hours import with_hours
from vrptw_plugin import Rest

ORDERS = "id,type,x,y,ready,due\nD,depot,0,0,5:00,22:00\nA,,150,0,6:00,21:00\n"
PLAIN = "id,type,x,y,due\nD,depot,0,0,90000\nA,,150,0,80000\n"
DRIVING = Rest(45, after_driving=270)
RUSH = vp.Traffic([0, 420, 540, 960, 1080], [1, 0.7, 1, 0.75, 1])


def vehicle_with(save, headers, cells):
    return vp.read(save(ORDERS), fleet=save(f"id,{headers}\nvan,{cells}\n", "fleet.csv")).vehicles[0]


@pytest.mark.parametrize(
    ("header", "cell", "rests"),
    [
        ("hours", "EU", vp.legal_rests("eu")),
        ("hours", "eu.", vp.legal_rests("eu")),
        ("rests", "45min\u00a0after\u00a04.5h", [DRIVING]),
        ("Hours of service", "us", vp.legal_rests("us")),
        ("rests", "45min after 4.5h", [DRIVING]),
        ("break", "45 min after 4:30", [DRIVING]),
        ("EU Rule", "45min after 4.5h", [DRIVING]),
        ("Pause", '"45 min nach 4,5 h Lenkzeit"', [DRIVING]),
        ("rests", "45min after 4.5h; 30min after 6h work", [DRIVING, Rest(30, after_work=360)]),
        ("rests", "45min (15min + 30min) after 4.5h driving", vp.legal_rests("eu")[:1]),
        ("rests", "11h unpaid after 9h driving or 13h elapsed", vp.legal_rests("eu")[2:]),
    ],
)
def test_a_cell_gives_its_rests(save, header, cell, rests):
    assert list(vehicle_with(save, header, cell).rests) == rests


def test_a_cell_may_hold_a_break_and_a_rest(save):
    vehicle = vehicle_with(save, "break", "12:00-13:30 30min; 45min after 4.5h")
    assert (vehicle.breaks, vehicle.rests) == ((vp.Break(720, 810, 30),), (DRIVING,))


@pytest.mark.parametrize(
    ("rules", "rests"),
    [
        ({"rest": "10min after 5h"}, [*vp.legal_rests("eu"), Rest(10, after_driving=300)]),
        ({"hours": "us"}, [Rest(30, after_driving=180), *vp.legal_rests("us")]),
        ({"hours": "none"}, [Rest(30, after_driving=180)]),
    ],
)
def test_an_option_replaces_only_its_own_column(save, rules, rests):
    fleet = save("id,hours,rests\nvan,eu,30min after 3h\n", "fleet.csv")
    assert list(vp.read(save(ORDERS), fleet=fleet, vehicle_rules=rules).vehicles[0].rests) == rests


def test_a_column_of_hours_may_still_be_the_shift(save):
    vehicle = vehicle_with(save, "hours", "8:00-17:00")
    assert (vehicle.shift_start, vehicle.shift_end, vehicle.rests) == (480, 1020, ())


@pytest.mark.parametrize(
    ("header", "cell", "message"),
    [
        ("hours", "uk", "row 2, column 'hours': there is no law on hours 'uk'"),
        ("hours", "EU 561/2006", "or the law eu or us"),
        ("rests", "as the law asks", "there is no law on hours"),
        ("rests", "45min after 4.5h or 5h", "two limits of one kind"),
        ("Break After Driving", "4:30", "write it like '45min after 4.5h'"),
        ("Rush Hours", "07:00-09:00", "like --traffic 07:00-09:00=0.7"),
    ],
)
def test_a_cell_that_does_not_say_all_is_refused(save, header, cell, message):
    with pytest.raises(vp.InputError, match=message):
        vehicle_with(save, header, cell)


@pytest.mark.parametrize(("unit", "per_minute"), [("seconds", 60), ("minutes", 1), ("hours", 1 / 60)])
def test_the_law_and_the_periods_follow_the_unit_of_time(save, unit, per_minute):
    orders = save(f"id,type,x,y,due\nD,depot,0,0,{1200 * per_minute:g}\nA,,1,0,{900 * per_minute:g}\n")
    problem = vp.read(orders, time_unit=unit, vehicle_rules={"hours": "eu"}, traffic="07:00-09:00=0.7")
    minute = 1 if problem.units["time"] == "min" else per_minute
    assert problem.vehicles[0].rests[0].after_driving == pytest.approx(270 * minute)
    assert problem.traffic.starts == pytest.approx([0, 420 * minute, 540 * minute])


@pytest.mark.parametrize(
    "text", ["07:00-09:00=0.7,16:00-18:00=0.75", "16:00-18:00=75%; 7:00-9:00=70%", "7am-9am=0,7,4pm-6pm=0,75"]
)
def test_the_option_lists_the_periods(save, text):
    assert vp.read(save(ORDERS), traffic=text).traffic == RUSH


@pytest.mark.parametrize(
    "table",
    [
        "from,to,speed\n07:00,09:00,0.7\n16:00,18:00,0.75\n",
        "Name;Speed %;To;From\nmorning;70;09:00;07:00\nevening;75;18:00;16:00\n",
        "Rush hours 2027\n\nfrom,to,speed\n07:00,09:00,7E-1\n16:00,18:00,75%\n",
        "Von;Bis;Faktor\n07:00;09:00;0,7\n16:00;18:00;0,75\n",
        "07:00-09:00,0.7\n16:00-18:00,0.75\n",
    ],
)
def test_the_option_names_a_table(save, table):
    assert vp.read(save(ORDERS), traffic=save(table, "traffic.csv")).traffic == RUSH


def test_a_reduction_is_not_taken_for_the_speed(save):
    with pytest.raises(vp.InputError, match="on the usual speed"):
        vp.read(save(ORDERS), traffic=save("from,to,speed reduction\n07:00,09:00,30%\n", "traffic.csv"))


def test_the_option_may_be_repeated(save, command, tmp_path):
    words = "--traffic", "07:00-09:00=0.7", "--traffic", "16:00-18:00=0.75", "--iterations", 0
    code, _, notes = command("solve", save(ORDERS), *words, "--output", tmp_path / "plan.json")
    assert code == 0 and "07:00-09:00=0.7;16:00-18:00=0.75" in notes
    assert vp.read(save(ORDERS), like=tmp_path / "plan.json").traffic == RUSH
    assert vp.read(save(ORDERS), like=tmp_path / "plan.json", traffic="none").traffic is None


def test_a_period_runs_past_midnight_or_has_plain_numbers(save):
    assert vp.read(save(ORDERS), traffic="22:00-06:00=1.2").traffic == vp.Traffic([0, 360, 1320], [1.2, 1, 1.2])
    assert vp.read(save(PLAIN), traffic="100-250=0.5").traffic == vp.Traffic([0, 100, 250], [1, 0.5, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("07:00-09:00=0", "must be above 0"),
        ("07:00-09:00=30", "at most 5"),
        ("07:00-09:00=0.7,08:00-10:00=0.8", "overlap"),
        ("7-9=0.7", "write them like 07:00"),
        ("07:00-09:00", "expected periods such as"),
    ],
)
def test_bad_periods_are_named(save, text, message):
    with pytest.raises(vp.InputError, match=message):
        vp.read(save(ORDERS), traffic=text)


@pytest.mark.parametrize("seed", range(25))
def test_a_problem_comes_back_from_json(tmp_path, seed):
    vp.write_problem(tmp_path / "problem.json", problem := with_hours(seed))
    assert vp.read(tmp_path / "problem.json") == problem


@pytest.fixture
def planned(save, command, tmp_path):
    """Solves a day of 300 km at 60 km/h, and writes its plan in every format."""
    orders, outputs = save(ORDERS, "orders.csv"), []
    for suffix in ("json", "csv", "xlsx", "html"):
        outputs += ["--output", tmp_path / f"plan.{suffix}"]
    options = "--speed", 60, "--hours", "eu", "--traffic", "05:00-06:00=0.5", "--depart", "early"
    code, output, _ = command("solve", orders, *options, "--iterations", 10, *outputs)
    assert code == 0 and "[rest " in output
    return orders


def test_the_outputs_show_the_rest_and_the_slow_period(planned, tmp_path):
    (route,) = json.loads((tmp_path / "plan.json").read_text())["routes"]
    assert (route["driving"], route["end_time"]) == pytest.approx((330, 300 + 330 + 45))
    assert [(rest["start"], rest["end"], rest["rest"]) for rest in route["breaks"]] == [(570, 615, True)]
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["id"], row["start"]) for row in rows] == [("A", "08:00"), ("(rest)", "09:30")]
    assert [bool(row["settings"]) for row in rows] == [True, False]
    assert any("Rest" in row for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets[-1].values)
    page = (tmp_path / "plan.html").read_text()
    assert "slow traffic" in page and "is-rest" in page


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_remembers_its_hours_and_its_traffic(planned, command, tmp_path, suffix):
    for words in (["check", planned], ["solve", planned, "--iterations", 10, "--now", "9:45", "--initial"]):
        assert command(*words, tmp_path / f"plan.{suffix}", "--output", tmp_path / "again.json")[0] == 0
        (route,) = json.loads((tmp_path / "again.json").read_text())["routes"]
        assert (route["end_time"], len(route["breaks"])) == (pytest.approx(675), 1)
