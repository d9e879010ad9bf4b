import datetime as dt
import io
import math

import pytest

import vrptw_plugin as vp
from tests.support.sheets import workbook

CLEAN = """id,x,y,demand,ready,due,service,name
D,0,0,0,07:00,18:00,0,Depot
007,1.5,2,1200,08:30,14:15,10,Café Müller
B,-3,4.25,7.5,,,5,Straße
"""
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(save):
    return lambda content, **options: vp.read(save(content), **{"capacity": 2000} | options)


def test_the_clean_table(read):
    notes = []
    problem = read(CLEAN, on_note=notes.append)
    assert problem.stops == (
        vp.Stop("007", 1.5, 2, demand=1200, ready=510, due=855, service=10, details={"name": "Café Müller"}),
        vp.Stop("B", -3, 4.25, demand=7.5, service=5, details={"name": "Straße"}),
    )
    assert problem.clock == vp.Clock() and "shown to the driver: 'name'" in notes[0]
    assert "'D', is the depot" in notes[0]


SAVED = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")},
    "decimal commas": EUROPEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "point thousands": EUROPEAN.replace("1200", "1.200"),
    "space thousands": EUROPEAN.replace("1200", "1\u202f200,0"),
    "comma thousands": CLEAN.replace("1200", '"1,200"'),
    "sep line": "sep=;\n" + EUROPEAN,
    "synonyms": CLEAN.replace(
        "id,x,y,demand,ready,due,service",
        "CUST NO.,XCOORD.,YCOORD.,Demand (kg),tw_start,Time_Window_End,service_time_min",
    ),
    "spaces": CLEAN.replace(",", " , "),
    "title": "Deliveries, week 12\n\n" + CLEAN,
    "empty rows and columns": "".join(f",{line},,\n,,,\n" for line in CLEAN.splitlines()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "other clocks": CLEAN.replace("08:30", "8:30:00")
    .replace("14:15", "2:15 PM")
    .replace(",10,", ",0:10,")
    .replace(",5,", ",5 min,"),
    "seconds": CLEAN.replace("service", "service (s)").replace(",10,", ",600,").replace(",5,", ",300,"),
    "total": CLEAN + "Total,-1.5,6.25,1207.5,,,,\n",
    "one window column": CLEAN.replace("ready,due", "time window")
    .replace(":00,18", ":00-18")
    .replace(":30,14", ":30 - 14")
    .replace(",,,", ",,"),
    "excel cells": workbook(
        Notes=[["Week 12"]],
        Stops=[
            ["Deliveries"],
            [],
            CLEAN.splitlines()[0].split(","),
            ["D", 0, 0, 0, dt.time(7), dt.timedelta(hours=18), 0, "Depot"],
            ["007", 1.5, 2, 1200, dt.time(8, 30), dt.time(14, 15), dt.time(0, 10), "Café Müller"],
            ["B", -3, "4,25", 7.5, None, None, 5, "Straße"],
        ],
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(read, form):
    assert read(SAVED[form]) == read(CLEAN)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("Гиде Вемива", "cp1251"), ("東京都の配送センター", "cp932"), ("서울특별시 강남구 물류센터", "cp949")],
)
def test_other_encodings_are_named_by_an_option(read, name, encoding):
    content = f"id,x,y,name\nD,0,0,{name}\n".encode(encoding)
    assert read(content, encoding=encoding).depots[0].details["name"] == name


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_cubic_metres_survive_every_usual_encoding(read, encoding):
    problem = read("id;x;y;Volumen (m³)\nD;0;0;\nA;1;0;4\n".encode(encoding), capacity="9000l")
    assert problem.units["volume"] == "m3" and problem.vehicles[0].capacity in (9, {"volume": 9})


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_data_frames(read, library):
    module = pytest.importorskip(library)
    assert vp.Problem.from_dataframe(module.read_csv(io.StringIO(CLEAN)), capacity=2000).stops == read(CLEAN).stops


def test_ambiguous_values_name_the_flag_that_settles_them(read):
    numbers, dates = "id;x;y;demand\nD;0;0;0\nA;1;1;1,234\n", "id,x,y,due\nD,0,0,03/04/2026 18:00\n"
    with pytest.raises(vp.InputError, match=r"row 3, column 'demand'.*--decimal"):
        read(numbers)
    with pytest.raises(vp.InputError, match=r"row 2, column 'due'.*--date-order"):
        read(dates)
    assert [read(numbers, decimal=mark).stops[0].demand for mark in ("point", "comma")] == [1234, 1.234]
    assert [read(dates, date_order=order).clock.day.month for order in ("dmy", "mdy")] == [4, 3]
    assert read(dates + "A,1,1,13/04/2026 2:15 PM\n").stops[0].due == 10 * 1440 + 855


def test_windows_past_midnight(read):
    problem = read("id,x,y,ready,due\nD,0,0,20:00,06:00\nA,1,1,23:00,01:00\nB,1,1,02:00,03:00\n")
    assert [(place.ready / 60, place.due / 60) for place in problem.places] == [(20, 30), (23, 25), (26, 27)]


def test_several_faults_are_reported_at_once(read):
    rows = (
        "id,lat,lon,ready,due,service\nD,1,1,,,\nA,1,1,14:00,09:00,\nA,1,1,,,\nB,1,1,,,-5\nC,95,1,,,\nE,1,x,,,\n"
        "F,1,1,8,,\n"
    )
    with pytest.raises(vp.InputError) as caught:
        read(rows)
    expected = zip(range(3, 9), ("due", "id", "service", "lat", "lon", "ready"), strict=True)
    assert [line.split(", ", 1)[1].split(":")[0] for line in str(caught.value).splitlines()] == [
        f"row {n}, column {c!r}" for n, c in expected
    ]


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        (CLEAN, {"capacity": None}, "add --capacity N"),
        ("id,x,y,demand\nA,1,1,5\n", {}, "there is no depot"),
        (CLEAN, {"columns": {"due": "Ende"}}, "no such column"),
        ("id,x,y\nD,0,0\nA,1,5,2\n", {}, "row 3: has 4 cells"),
        (CLEAN.encode("utf-32"), {}, "--encoding"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "cannot be read as utf-8"),
        ("id,x,y,ready,due\nD,0,0,46095.25,46095.75\n", {}, "Excel's day numbers"),
        (workbook(S=[["id", "x", "y", "due"], ["D", 0, 0, "#DIV/0!"]]), {}, "row 2, column 'due'.*#DIV/0!"),
        (workbook(S=[["id", "x", "y", "due"], ["D", 0, 0, "=B2+9"]]), {}, "a formula without a result"),
        ("id,x,y,demand\n", {}, "there is no depot"),
        (CLEAN[:-18], {}, "cut off"),
        ('id,x,y\nD,0,0\n"A,1,1\nB,2,2\n', {}, "quotation"),
        ("id,x,y,deadline,latest\nD,0,0,1,2\n", {}, "each look like due"),
    ],
    ids=lambda value: str(value)[:12] if isinstance(value, str) else "",
)
def test_refusals(read, content, options, words):
    with pytest.raises(vp.InputError, match=words):
        read(content, **options)


def test_ways_to_name_the_depot_and_a_column(read):
    rows = "id,lat,lng,Lieferende,is_depot\nA,51,0,9:00,\nB,50,0,,{}\n"
    assert read(rows.format("yes")).depots[0].id == read(rows.format(""), depot="B").depots[0].id == "B"
    problem = read(rows.format(""), depot="50,0", columns={"due": "lieferende"}, speed=60)
    assert problem.stops[0].due == 540
    route = vp.check(problem, vp.Plan.from_routes([["A", "B"]])).plan.routes[0]
    assert route.distance == pytest.approx(2 * 111.195, abs=0.01) == route.duration


def test_the_fleet_table(town):
    assert town.vehicle_ids == ("van-1", "van-2", "van-3", "fridge-1", "fridge-2", "bike")
    assert town.vehicles[2] == vp.Vehicle(
        "bike", capacity={"weight": 120, "volume": 1}, start="DEPOT", open_route=True, shift_start=480, shift_end=840,
        fixed_cost=10, cost_per_distance=0.1, max_duration=300, cost_per_time=0.3,
    )  # fmt: skip


def test_a_fleet_sheet_is_found(read):
    book = workbook(
        Fleet=[["id", "capacity"], ["van", 9]], Orders=[["id", "x", "y", "weight"], [1, 0, 0], [2, 1, 1, 4]]
    )
    problem = read(book, capacity=None)
    assert (problem.vehicle_ids, problem.stops[0].id, problem.stops[0].due) == (("van",), "2", math.inf)


def test_a_semicolon_in_a_bad_cell_does_not_cost_the_remedy(save):
    with pytest.raises(vp.InputError, match=r"found '1;2'; correct the cell$"):
        vp.read(save('id,x,y\nD,0,0\nA,"1;2",0\n'))
    with pytest.raises(vp.InputError, match=r"found '1;2'; write a plain number"):
        vp.read(save("id\nD\nA\n"), distances=save('from,to,distance\nD,A,"1;2"\nA,D,3\n', "arcs.csv"))


@pytest.mark.parametrize(
    ("row", "ending"),
    [
        ("A,1,1,9,5,0", r"column 'ready': stop 'A': ready \(9\) is after due \(5\); correct the cell"),
        ("A,1,1,0,5,-2", "column 'service': stop 'A': service must not be negative, but is -2; correct the cell"),
        ("A,,1,0,5,0", "column 'x': x is empty; fill it in[^;]* by --join FILE"),
    ],
)
def test_an_error_of_the_model_about_a_cell_has_one_remedy(row, ending, save):
    with pytest.raises(vp.InputError, match=f"{ending}$"):
        vp.read(save(f"id,x,y,ready,due,service\ndepot,0,0,0,99,0\n{row}\n"))


def test_rare_characters_in_utf_8_are_not_taken_for_cp1252(save):
    fleet = "id,capacity_weight,shift_start,shift_end,fixed_cost,cost_per_distance\n获粗宠浪,900,06:30,17:00,40,0.6\n"
    problem = vp.read(
        save("id,type,x,y,weight\nD,depot,0,0,\nA,,1,0,1\n"), fleet=save(fleet + "spare,700,07:00,13:00,55,0.8\n", "f")
    )
    assert problem.vehicle_ids[0] == "获粗宠浪"
