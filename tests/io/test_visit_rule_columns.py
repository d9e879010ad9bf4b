"""Categories, orders of visits and preferred vehicles, in sheets and options."""

import json

import pytest

import vrptw_plugin as vp

FLEET = "id,count\nAnna,1\nBen,1\n"


def read(save, header, *cells, **options):
    rows = "".join(
        f"{name},,{10 * number},0,{cell}\n" for number, (name, cell) in enumerate(zip("ABC", cells, strict=True), 1)
    )
    orders = save(f"id,type,x,y,{header}\nD,depot,0,0,\n{rows}", "orders.csv")
    return vp.read(orders, fleet=save(FLEET, "fleet.csv"), **options)


@pytest.mark.parametrize("header", ["category", "Warengruppe"])
def test_the_column_that_has_the_names_holds_the_categories(save, header):
    problem = read(save, header, "Food", "ACID", "food", incompatible="food, Acid")
    assert [stop.category for stop in problem.stops] == ["food", "acid", "food"]
    assert problem.incompatible == (("food", "acid"),)


def test_without_the_option_a_category_is_carried_to_the_outputs(save):
    assert read(save, "category", "food", "acid", "").stops[0].details == {"category": "food"}


@pytest.mark.parametrize(
    ("header", "pairs"), [("predecessor", (("B", "A"), ("C", "A"))), ("Before stop", (("A", "B"), ("A", "C")))]
)
def test_a_column_names_the_stops_that_come_before_or_after(save, header, pairs):
    assert read(save, header, "B; c", "", "-").in_order == pairs


@pytest.mark.parametrize(
    ("header", "cells", "options", "message"),
    [
        ("category", ["food", "acid", "food/acid"], {"incompatible": "food,acid"}, "stop 'C' has several categories"),
        ("category", ["food", "acid", ""], {"incompatible": "food,acd"}, "no stop has the category 'acd'"),
        ("category", ["food", "acid", ""], {"incompatible": "food"}, "two categories or more"),
        ("predecessor", ["X", "", ""], {}, "row 3, column 'predecessor': there is no stop 'X'"),
        ("predecessor", ["B", "A", ""], {}, "runs in a circle"),
        ("Preferred driver", ["Anna", "Bne", ""], {}, "there is no vehicle 'Bne'"),
    ],
)
def test_bad_cells_are_named(save, header, cells, options, message):
    with pytest.raises(vp.InputError, match=message):
        read(save, header, *cells, **options)


@pytest.mark.parametrize(("options", "cost"), [({}, 5), ({"preference_cost": 8}, 8)])
def test_a_preference_without_a_price_gets_one(save, options, cost):
    stop = read(save, "Preferred driver", "Ben", "Anna", "", **options).stops[0]
    assert (stop.preferred, stop.preference_cost, stop.vehicles) == ({"Ben"}, cost, None)


@pytest.mark.filterwarnings("ignore::vrptw_plugin.InputWarning")
def test_a_yes_or_no_is_no_preferred_vehicle(save):
    assert not read(save, "preferred", "yes", "no", "yes").stops[0].preferred


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_an_earlier_plan_gives_the_preferences(save, command, tmp_path, suffix):
    yesterday = read(save, "note", "", "", "")
    vp.write_plan(tmp_path / f"old.{suffix}", yesterday, vp.Plan.from_routes({"Anna": "A", "Ben": "BC"}))
    orders = save("id,type,x,y\nD,depot,0,0\nA,,10,0\nB,,20,0\nNew,,21,0\n", "today.csv")
    words = "--fleet", tmp_path / "fleet.csv", "--prefer", tmp_path / f"old.{suffix}", "--preference-cost", 50
    code, output, _ = command("solve", orders, *words, "--iterations", 200, "--output", tmp_path / "new.json")
    routes = json.loads((tmp_path / "new.json").read_text())["routes"]
    assert code == 0 and "2 of 2 preferences kept" in output
    assert {route["vehicle"]: {stop["id"] for stop in route["stops"]} for route in routes} == {
        "Anna": {"A"},
        "Ben": {"B", "New"},
    }


def test_a_plan_remembers_what_is_kept_apart(save, command, tmp_path):
    read(save, "goods", "food", "acid", "food", incompatible="food,acid")
    files = tmp_path / "orders.csv", "--fleet", tmp_path / "fleet.csv"
    plan = tmp_path / "plan.csv"
    assert command("solve", *files, "--incompatible", "food,acid", "--iterations", 50, "--output", plan)[0] == 0
    plan.write_text(plan.read_text("utf-8-sig").replace("\nBen,", "\nAnna,"))
    code, output, _ = command("check", files[0], plan, *files[1:])
    assert code == 3 and "on one trip" in output


@pytest.mark.parametrize(("header", "pair"), [("After", "BA"), ("Depends on", "BA"), ("Deliver before", "AB")])
def test_a_vague_header_over_ids_gives_an_order_of_visits(save, header, pair):
    assert read(save, header, "B", "", "").in_order == (tuple(pair),)


def test_two_columns_with_the_names_are_a_question(save):
    with pytest.raises(vp.InputError, match="say which holds the categories"):
        read(save, "goods,also", "food,", "acid,", ",acid", incompatible="food,acid")


def test_the_column_that_marks_the_depot_may_hold_the_categories(save):
    orders = save("id,type,x,y\nD,depot,0,0\nA,food,1,0\nB,acid,2,0\n", "orders.csv")
    assert [stop.category for stop in vp.read(orders, incompatible="food,acid").stops] == ["food", "acid"]


def test_either_row_of_a_shipment_gives_its_category(save):
    rows = "id,type,x,y,shipment,goods\nD,depot,0,0,,\nP,pickup,1,0,s,\nQ,delivery,2,0,s,acid\nB,,2,0,,food\n"
    assert vp.read(save(rows, "orders.csv"), incompatible="food,acid").stops[0].category == "acid"


def test_a_remembered_category_may_be_gone(save, tmp_path):
    problem = read(save, "goods", "food", "acid", "food", incompatible="food,acid")
    vp.write_plan(plan := tmp_path / "plan.json", problem, vp.Plan.from_routes({"Anna": "AC", "Ben": "B"}))
    assert read(save, "goods", "food", "food", "food", like=plan).incompatible == (("food",),)
