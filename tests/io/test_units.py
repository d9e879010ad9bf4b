"""A unit that is named is converted, and shown."""

import pytest

import vrptw_plugin as vp

pytestmark = pytest.mark.filterwarnings("error::vrptw_plugin.InputWarning")
GLOBE = "id,type,lat,lon,due\nD,depot,52,5,18:00\nA,,52.5,5,\n"
THERE = vp.Plan.from_routes([["A"]])


@pytest.fixture
def read(save):
    return lambda stops, fleet=None, **options: vp.read(
        save(stops), fleet=fleet and save(fleet, "fleet.csv"), **options
    )


def room(problem):
    capacity = problem.vehicles[0].capacity
    return list(capacity.values()) if isinstance(capacity, dict) else [capacity]


@pytest.mark.parametrize(
    ("loads", "cells", "capacities", "rooms", "expected", "units"),
    [
        ("Weight (kg)", "800", "Capacity weight (lbs)", "2000", [907.18474], ["kg"]),
        ("weight_lb", "800", "payload_t", "1", [2204.62262], ["lb"]),
        ("Demand (kg)", "800", "Capacity (t)", "1.1", [1100], ["kg"]),
        ("weight", "800 kg", "capacity", "1.2 t", [1200], ["kg"]),
        ("order_wt", "800 lb", "vehicle_capacity", "900", [900], ["lb"]),
        ("Peso (q.li)", "5", "capacity_kg", "900", [9], ["q"]),
        ("Gewicht (to)", "1", "capacity_kg", "900", [0.9], ["t"]),
        ("Weight,UoM", "1.2,TO", "capacity_kg", "900", [0.9], ["t"]),
        ("weight", "800", "capacity_kg", "900", [900], ["kg"]),
        ("Volume (litres)", "800", "Capacity (cubic metres)", "2", [2000], ["l"]),
        ("demand_kg,demand_m3", "8,1", "Capacity (t),Capacity (l)", "1,3000", [1000, 3], ["kg", "m3"]),
        ("quantity,unit", "800,kg", "capacity_t", "2", [2000], ["kg"]),
        ("quantity,Weight (kg)", "3,800", "capacity,max_weight_t", "5,1", [5, 1000], ["kg"]),
    ],
)
def test_capacities_take_the_unit_of_the_loads(read, loads, cells, capacities, rooms, expected, units):
    problem = read(f"id,x,y,{loads}\nD,0,0\nA,1,0,{cells}\n", f"id,{capacities}\nv,{rooms}\n")
    assert room(problem) == pytest.approx(expected) and list(problem.units.values()) == units
    assert len(problem.measures) == len(expected)


def test_cells_and_options_with_units_of_their_own(read):
    problem = read("id,x,y,Weight (kg)\nD,0,0,\nA,1,0,1.5 t\nB,1,0,500 g\n", capacity="2t")
    assert [stop.demand["weight"] for stop in problem.stops] == [1500, 0.5] and room(problem) == [2000]


def test_a_weight_is_never_held_against_a_volume(read):
    with pytest.raises(vp.InputError, match=r"'Weight \(kg\)'.*but no capacity"):
        read("id,x,y,Weight (kg)\nD,0,0,\nA,1,0,5\n", "id,Capacity (m3)\nv,9\n")


def test_a_row_of_units(read):
    problem = read("id,x,y,weight,service,due\n,km,km,[t],h,hh:mm\nD,0,0,,,18:00\nA,1,0,1.5,0.5,\n", capacity="2000kg")
    assert (problem.stops[0].service, room(problem), problem.units["weight"]) == (30, [2], "t")


def test_miles_in_the_fleet_and_in_the_options(read):
    problem = read(GLOBE, "id,Cost per mile,Max distance (mi)\nv,1,70\n")
    assert vp.check(problem, THERE).ok and vp.check(problem, THERE).cost == pytest.approx(69.09, abs=0.01)
    (broken,) = vp.check(read(GLOBE, vehicle_rules={"max_distance": "69 mi"}), THERE).violations
    assert broken.message.endswith("drives 111.2 km; the limit is 111.04 km")


def test_the_fleet_takes_the_unit_of_the_matrix(read, save):
    arcs = save("origin,destination,distance_m\nD,A,60000\n", "arcs.csv")
    (route,) = vp.check(read(GLOBE, "id,cost_per_km,speed (mph)\nv,2,50\n", distances=arcs), THERE).plan.routes
    assert (route.distance, route.cost, route.driving) == pytest.approx((120_000, 240, 89.48), abs=0.01)


def test_each_vehicle_has_its_speed(read):
    problem = read(GLOBE, "id,Average speed km/h\nu,60\nv,30\n")
    plans = [vp.check(problem, vp.Plan.from_routes({name: ["A"]})).plan for name in "uv"]
    assert [plan.routes[0].driving for plan in plans] == pytest.approx([111.2, 222.39], abs=0.01)


@pytest.mark.parametrize(
    ("headers", "cells", "options"),
    [
        ("open (hhmm),close (HHMM)", "850,1705", {}),
        ("open,close", "0850,1705", {}),
        ("open,close", "850,1705", {"time_unit": "hhmm"}),
    ],
)
def test_hours_and_minutes_in_one_number(read, headers, cells, options):
    (depot,) = read(f"id,x,y,{headers}\nD,0,0,{cells}\n", **options).depots
    assert (depot.ready, depot.due) == (530, 1025)


def test_reasons_have_units_and_a_stored_problem_keeps_them(read, tmp_path):
    vp.write_problem(tmp_path / "p.json", read("id,x,y,Weight (kg)\nD,0,0,\nA,1,0,1300\n", capacity="1.2t"))
    (left_out,) = vp.solve(vp.read(tmp_path / "p.json"), iterations=5).plan.unassigned
    assert left_out.reason == "weighs 1,300 kg; the largest vehicle carries 1,200 kg"


def test_a_row_of_units_may_have_only_currencies(read):
    assert read("id,x,y\nD,0,0\n", "id,count,fixed_cost\n,-,$\nv,2,40\n").vehicles[0].fixed_cost == 40


@pytest.mark.parametrize(
    ("header", "minutes"),
    [
        ("service_time_s", 2),
        ("durationInS", 2),
        ("t (sec)", 2),
        ("Service (s) 作業時間", 2),
        ("Service (h) per stop", 7200),
        ("How long do you think that the driver will have to stay at the door of this customer, in seconds", 2),
        ("Durée après", 120),
    ],
)
def test_the_unit_of_time_in_a_header(read, header, minutes):
    problem = read(f'id,x,y,due,"{header}"\nD,0,0,18:00,\nA,1,0,,120\n', columns={"service": header})
    assert problem.stops[0].service == pytest.approx(minutes)


def test_a_rate_may_be_for_a_fraction_of_an_hour(read):
    assert read(GLOBE, "id,cost per 0.5 h\nv,30\n").vehicles[0].cost_per_time == 1


def test_millilitres_are_no_litres(read):
    assert room(read("id,x,y,Volume (mL)\nD,0,0,\nA,1,0,500\n", "id,Capacity (l)\nv,2\n")) == [2000]


def test_a_fleets_speed_is_kept_where_it_equals_the_default(read):
    assert read(GLOBE, "id,speed\nv,30\n").speed == 30
