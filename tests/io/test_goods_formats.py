"""Goods in benchmark files, in sheets and in the outputs."""

import csv
import json
import math
import re

import pytest

import vrptw_plugin as vp
from tests.support.paths import EXAMPLES
from tests.support.problems import with_goods
from vrptw_plugin import Choice, Shipment

LI_LIM = "2 10 1\n0 0 0 0 0 500 0 0 0\n1 6 8 -5 0 300 10 2 0\n2 3 4 5 0 200 10 0 1\n"
NODES = "DIMENSION: 3\nCAPACITY: 10\nNODE_COORD_SECTION\n1 0 0\n2 3 4\n3 6 8\n"
PAIRS = "id,type,x,y,demand,order\nD,depot,0,0,,\n"
TWO_PLACES = (
    "id,type,pickup_x,pickup_y,pickup_window,delivery_x,delivery_y,delivery_due,service,demand\nD,depot,0,0,,,,,,\n"
)


@pytest.fixture(scope="module")
def courier():
    problem = vp.read(EXAMPLES / "courier/stops.csv", fleet=EXAMPLES / "courier/fleet.csv")
    return problem, vp.solve(problem, iterations=2000, workers=1).plan


@pytest.mark.parametrize(
    ("folder", "rounding", "scale"), [("trips", "dimacs", 10), ("backhauls", "round", 1), ("choices", "round", 1)]
)
def test_published_solutions_are_reproduced(data, tmp_path, folder, rounding, scale):
    paths = sorted((data / folder).glob("*.vrp"))
    assert paths
    for path in paths:
        problem, solution = vp.read(path, rounding=rounding), path.with_suffix(".sol")
        report = vp.check(problem, vp.read_plan(solution, problem))
        published = float(re.search(r"Cost:? *([\d.]+)", solution.read_text())[1])
        assert report.ok and report.cost * scale == pytest.approx(published), path.name
        vp.write_plan(tmp_path / "own.sol", problem, report.plan)
        assert vp.read_plan(tmp_path / "own.sol", problem) == report.plan


def test_published_solutions_with_pairs_are_reproduced(data):
    with open(data / "pairs/best-known.csv") as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        problem = vp.read(data / f"pairs/{row['instance']}.txt")
        report = vp.check(problem, vp.read_plan(data / f"pairs/{row['instance']}.sol", problem))
        assert report.ok and report.plan.vehicles == int(row["vehicles"])
        assert report.cost == pytest.approx(float(row["distance"]), abs=1e-3)


def test_li_and_lim(save):
    problem = vp.read(save(LI_LIM))
    assert problem.shipments == (Shipment("2", "1", 5),) and problem.vehicles == (vp.Vehicle(count=2, capacity=10),)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("10 2 0", "10 7 0", "line 3.*is 7, which has no row"),
        ("-5", "-4", "line 4.*5 and -4"),
        (" 0 1\n", "\n", "line 4"),
    ],
)
def test_a_fault_in_li_and_lim_names_its_line(save, old, new, words):
    with pytest.raises(vp.InputError, match=words):
        vp.read(save(LI_LIM.replace(old, new)))


def test_the_type_says_what_the_last_two_columns_mean(save):
    section = "PICKUP_AND_DELIVERY_SECTION\n1 0 0 90 0 0 0\n2 4 5 50 1 0 3\n3 -4 0 70 2 2 0\nEOF\n"
    assert vp.read(save(f"TYPE: PDPTW\n{NODES}{section}")).shipments == (Shipment("2", "3", 4),)
    both_ways = vp.read(save(f"TYPE: VRPSPD\n{NODES}{section}"))
    assert [(stop.pickup, stop.demand, stop.due) for stop in both_ways.stops] == [(0, 3, 50), (2, 0, 70)]
    with pytest.raises(vp.InputError, match="expected TYPE PDPTW or VRPSPD"):
        vp.read(save(f"TYPE: CVRP\n{NODES}{section}"))


def test_backhauls_come_last_only_under_their_type(save):
    text = f"{NODES}DEMAND_SECTION\n1 0\n2 0\n3 1\nBACKHAUL_SECTION\n1 0\n2 1\n3 0\nEOF\n"
    pickup_first = vp.Plan.from_routes([["2", "3"]])
    assert vp.check(vp.read(save(f"TYPE: VRPSPD\n{text}")), pickup_first).ok
    assert vp.check(vp.read(save(f"TYPE: VRPB\n{text}")), pickup_first).violations[0].rule == "forbidden_arc"


@pytest.mark.parametrize("seed", range(20))
def test_json_holds_every_rule(tmp_path, seed):
    vp.write_problem(tmp_path / "problem.json", problem := with_goods(seed))
    assert vp.read(tmp_path / "problem.json") == problem


@pytest.mark.parametrize(
    "rows",
    [
        "A,pickup,1,0,4,7\nB,delivery,2,0,4,7\n",
        "B,drop-off,2,0,-4,7\nA,Pick up,1,0,4,7\n",
        "A,P,1,0,4,7\nB,D,2,0,,7\nC,,3,0,2,\n",
    ],
)
def test_two_rows_with_one_order_number_are_a_shipment(save, rows):
    assert vp.read(save(PAIRS + rows), capacity=9).shipments == (Shipment("A", "B", 4),)


def test_an_order_number_may_be_the_id(save):
    rows = "Order no,type,x,y,weight,penalty\nD,depot,0,0,,\n7,pickup,1,0,4,30\n7,delivery,2,0,4,30\n8,pickup,3,0,2,\n"
    problem = vp.read(save(rows), capacity=9)
    assert problem.shipments == (Shipment("7-pickup", "7-delivery", {"weight": 4}, 30),)
    assert problem.stops[2].pickup == {"weight": 2}


def test_one_row_with_two_places_is_a_shipment(save):
    problem = vp.read(
        save(TWO_PLACES + "J,,1,0,8:00-9:00,2,0,10:00,5,3\nK,,,,,4,0,11:00,5,2\nSum,,1,0,,6,0,,10,5\n"), capacity=9
    )
    assert problem.shipments == (Shipment("J-pickup", "J-delivery", 3),)
    facts = [(stop.id, stop.x, stop.due, stop.service, stop.demand) for stop in problem.stops]
    assert facts == [("J-pickup", 1, 540, 5, None), ("J-delivery", 2, 600, 5, None), ("K", 4, 660, 5, 2)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PAIRS + "A,pickup,1,0,4,7\nB,delivery,2,0,4,7\nC,pickup,3,0,1,8\n", "row 5.*'8' has a pickup but no delivery"),
        (PAIRS.replace("order", "shipment") + "A,pickup,1,0,4,7\n", "row 3.*no delivery"),
        (PAIRS + "A,pickup,1,0,4,7\nB,delivery,2,0,5,7\n", "row 4, column 'demand': differs from row 3"),
        (PAIRS + "A,pickup,1,0,4,7\nB,delivery,2,0,2,7\nC,delivery,2,0,2,7\n", "row 3.*2 deliveries"),
        (TWO_PLACES + "J,,1,0,,,,,5,3\n", "row 3.*position of its delivery"),
        (TWO_PLACES + "J,,,,8:00-9:00,2,0,,5,3\n", "row 3.*position of its pickup"),
    ],
)
def test_half_a_pair_names_its_row(save, text, words):
    with pytest.raises(vp.InputError, match=words):
        vp.read(save(text), capacity=9)


@pytest.mark.parametrize(
    ("headers", "cells", "demand", "pickup"),
    [
        ("type,demand", "pickup,8", None, 8),
        ("Delivery amount,Pickup amount", "3,8", 3, 8),
        ("weight,pickup", "3,8", {"weight": 3}, {"weight": 8}),
        ("delivery_weight,pickup_weight", "3,8", {"weight": 3}, {"weight": 8}),
        ("Action,demand", "Collections,8", None, 8),
        ("demand,pickup", "8,yes", None, 8),
        ("Deliver (kg),Collect (kg)", "3,8", 3, 8),
        ("demand,pickup", "3,Gate B", 3, None),
    ],
)
def test_an_amount_to_collect(save, headers, cells, demand, pickup):
    (stop,) = vp.read(save(f"id,x,y,{headers}\nD,0,0,,\nA,1,0,{cells}\n"), capacity=9).stops
    assert (stop.demand, stop.pickup) == (demand, pickup)


def test_choices_groups_reloads_and_first_stops_in_sheets(save):
    rows = "id,type,x,y,service,choice,penalty,together\nD,depot,0,0,15,,,\nA,,1,0,,c,9,g\nB,,2,0,,c,,\nC,,3,0,,,,g\n"
    fleet = save('id,reload_at,max_trips,first_stops\nvan,yes,2,"C, A"\n', "fleet.csv")
    problem = vp.read(save(rows), fleet=fleet)
    assert (problem.choices, problem.together) == ((Choice(["A", "B"], 9),), (("A", "C"),))
    assert problem.vehicles == (vp.Vehicle("van", reload_at=["D"], max_trips=2, first_stops=["C", "A"]),)
    assert problem.depots[0].service == 15 and vp.read(save(rows)).depots[0].service == 0


def test_options_let_every_vehicle_reload(save, command):
    rows = save("id,x,y,demand\nD,0,0,0\nA,1,0,8\nB,2,0,8\n")
    code, output, _ = command("solve", rows, "--capacity", 9, "--vehicles", 1, "--reload-at", "D", "--iterations", 99)
    assert code == 0 and "[reload at D" in output and "2 of 2 stops served" in output


def test_a_drivers_rows_add_up(courier, tmp_path):
    vp.write_plan(tmp_path / "plan.csv", *courier)
    with open(tmp_path / "plan.csv", encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["action"]]
    on_board = 0
    for row in rows:
        on_board += int(row["take_on"] or 0) - int(row["drop"] or 0)
        assert on_board == int(row["load"] or 0)
    assert {row["action"] for row in rows} == {"start", "deliver", "pick up", "reload", "end"}
    assert next(row["other_end"] for row in rows if row["id"] == "J1-from") == "J1-to"


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol"])
def test_a_plan_with_reloads_is_read_back(courier, tmp_path, suffix):
    vp.write_plan(tmp_path / f"plan.{suffix}", *courier)
    assert vp.read_plan(tmp_path / f"plan.{suffix}", courier[0]) == courier[1]


def test_the_map_and_the_page_show_reloads_and_alternatives(courier, tmp_path):
    for name in ("plan.geojson", "plan.html"):
        vp.write_plan(tmp_path / name, *courier)
    features = [feature["properties"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    kinds = [feature["kind"] for feature in features]
    assert (kinds.count("depot"), kinds.count("alternative")) == (1, 4) and any("reloads" in each for each in features)
    page = (tmp_path / "plan.html").read_text()
    assert "serve 44 of 44 stops" in page and 'class="serve reload" style' in page and "for J1-to" in page


@pytest.mark.parametrize("cell", ["-", "N/A", "no"])
def test_a_placeholder_is_no_label(save, cell):
    problem = vp.read(save(f"id,x,y,choice,together\nD,0,0,,\nA,1,0,{cell},{cell}\nB,2,0,{cell},{cell}\n"))
    assert problem.choices == problem.together == ()


def test_labels_ignore_case_and_a_group_may_name_a_stop(save):
    problem = vp.read(save("id,x,y,choice,together\nD,0,0,,\nA,1,0,k,C\nB,2,0,K,\nC,3,0,,\n"))
    assert (problem.choices, problem.together) == ((Choice(["A", "B"]),), (("A", "C"),))


def test_a_slip_in_a_type_or_a_pickup_is_pointed_out(save):
    notes = []
    vp.read(save("id,type,x,y\nD,depot,0,0\nA,pikcup,1,0\nB,Delivery,1,0\n"), on_note=notes.append)
    assert "rows of the type 'pikcup' are deliveries" in notes[0]
    with pytest.raises(vp.InputError, match="row 4, column 'pickup'"):
        vp.read(save("id,x,y,pickup\nD,0,0,\nA,1,0,4\nB,1,0,4o\n"), capacity=9)


def test_each_end_has_its_own_columns(save):
    rows = save("Job,From X,From Y,To X,To Y,Abholzeit,Deliver By\nJ,1,0,2,0,9:00,11:00\n")
    pickup, delivery = vp.read(rows, depot="0,0", columns={"pickup_ready": "Abholzeit"}).stops
    assert (pickup.id, pickup.ready, pickup.due, delivery.ready, delivery.due) == ("J-pickup", 540, math.inf, 0, 660)
