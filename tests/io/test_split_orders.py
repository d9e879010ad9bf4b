"""Split orders in sheets, in the outputs, and in the DIMACS format."""

import json

import pytest

import vrptw_plugin as vp

FLEET = "Vehicle,Payload Kg\nTruck,2500\nVan,1200\n"


def read(save, header="note", cell="", **options):
    rows = f"id,type,lat,lon,kg,{header}\nD,depot,60.1,24.9,,\nMill,,60.2,24.9,3400,{cell}\nShop,,60.2,25,100,\n"
    return vp.read(save(rows, "orders.csv"), fleet=save(FLEET, "fleet.csv"), **options)


@pytest.mark.parametrize("header", ["split", "Can Split", "Split allowed?", "Teilbar"])
def test_a_column_says_which_orders_may_be_split(save, header):
    assert [stop.split for stop in read(save, header, "Yes").stops] == [True, False]


@pytest.mark.parametrize(("which", "flags"), [("yes", [True, True]), ("oversize", [True, False]), ("no", [False] * 2)])
def test_the_option_sets_it(save, which, flags):
    assert [stop.split for stop in read(save, split=which).stops] == flags


def test_an_uncounted_fleet_has_enough_vehicles_for_a_large_order(save):
    problem = vp.read(save("id,type,x,y,kg\nD,depot,0,0,\nMill,,1,0,45\n", "orders.csv"), capacity=10, split="yes")
    assert vp.solve(problem, iterations=100).plan.vehicles == 5


def test_a_header_that_forbids_it_is_a_question(save):
    with pytest.raises(vp.InputError, match="splitting an order"):
        read(save, "Do not split", "yes")


def test_the_outputs_say_how_much_to_drop(save, tmp_path):
    problem = read(save, split="oversize")
    routes = vp.Route("Truck", ("Mill",), shares={"Mill": [2500 / 3400]}), vp.Route("Van", ("Mill", "Shop"))
    for suffix in ("html", "geojson"):
        vp.write_plan(tmp_path / f"plan.{suffix}", problem, vp.Plan(routes))
    assert "Drop 900 kg (a part of the order of 3,400 kg)" in (tmp_path / "plan.html").read_text()
    points = [each["properties"] for each in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert [(each["vehicle"], round(3400 * each["share"])) for each in points if "share" in each] == [
        ("Truck", 2500),
        ("Van", 900),
    ]


def test_a_planner_changes_the_shares_in_the_table(save, tmp_path):
    problem, path = read(save, split="oversize"), tmp_path / "plan.csv"
    vp.write_plan(path, problem, vp.Plan.from_routes({"Truck": ["Mill"], "Van": ["Mill", "Shop"]}))
    path.write_text(path.read_text("utf-8-sig").replace(",2500,", ",2400,").replace(",900,", ",1000,"))
    assert [route.load["weight"] for route in vp.read_plan(path, problem).routes] == [2400, 1100]


def test_a_drop_that_is_no_amount_is_an_error(save, tmp_path):
    problem, path = read(save, split="oversize"), tmp_path / "plan.csv"
    vp.write_plan(path, problem, vp.Plan.from_routes({"Truck": ["Mill"], "Van": ["Mill", "Shop"]}))
    path.write_text(path.read_text("utf-8-sig").replace(",900,", ",25%,"))
    with pytest.raises(vp.InputError, match="drops '25%'"):
        vp.read_plan(path, problem)


def test_the_dimacs_format(save):
    problem = vp.read(save("2 10\r\n25  4\r\n0 0\r\n3 -4\r\n0 1.4\r\n"))
    assert [(stop.id, stop.demand, stop.split) for stop in problem.stops] == [("1", 25, True), ("2", 4, True)]
    assert vp.solve(problem, iterations=500).cost == 32


def test_a_dimacs_file_that_lacks_a_position(save):
    with pytest.raises(vp.InputError, match="which are 8 numbers, but found 6"):
        vp.read(save("2 10\n25 4\n0 0\n3 4\n"))
