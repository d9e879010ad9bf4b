"""Replanning goes by what is on each vehicle, and not by what the orders say now."""

import csv
import json
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import vrptw_plugin as vp

HEAD = "id,type,x,y,weight,pickup,ready,due,service\nD,depot,0,0,,,08:00,18:00,\n"
A, B = "A,,5,0,10,,08:30,08:30,30\n", "B,,10,0,80,,11:00,12:00,10\n"
COLLECTION, URGENT = "C,,8,0,,90,,,10\n", "U,,-1,0,4,,,09:40,10\n"
QUICK = ["--iterations", 200, "--workers", 1]
# An older plan has its loads, but no fields for what is on board.
PLANS = ["plan.json", "plan.csv", "plan.xlsx", "older.json", "older.csv"]


@pytest.fixture
def day(save, command, tmp_path, monkeypatch):
    """Gives a function that plans the morning, and returns one that runs a command on the orders of noon."""
    monkeypatch.chdir(tmp_path)

    def morning(orders, *options):
        outputs = [word for plan in PLANS[:3] for word in ("-o", plan)]
        fleet = ["--capacity", 100, "--vehicles", 1, *options]
        assert command("solve", save(HEAD + orders, "morning.csv"), *fleet, *QUICK, *outputs)[0] == 0
        stored = json.loads((tmp_path / "plan.json").read_text())
        save(json.dumps({key: stored[key] for key in stored.keys() - {"on_board", "settings"}}), "older.json")
        write_rows("older.csv", [{**row, "on_board": "", "settings": ""} for row in read_rows("plan.csv")])

        def noon(verb, orders, plan, *more):
            words = ["--initial", plan, *QUICK] if verb == "solve" else [plan]
            code, output, errors = command(verb, save(HEAD + orders, "noon.csv"), *words, *fleet, "--json", *more)
            return code, json.loads(output) if output else None, errors

        return noon

    return morning


def read_rows(path):
    with open(path, newline="") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def loads(plan):
    """Returns for each route its load at the departure, and each visit with the load after it."""
    return [
        [route["load"]["weight"], *((stop["id"], stop["load"]["weight"]) for stop in route["stops"])]
        for route in plan["routes"]
    ]


@pytest.mark.parametrize("plan", PLANS)
def test_cancelled_goods_stay_on_board_until_the_vehicle_is_back(plan, day):
    noon = day(A + B)
    code, result, errors = noon("solve", A + COLLECTION, plan, "--now", "08:45", "-o", "new.csv")
    assert (code, loads(result)) == (3, [[90, ("A", 80)]]) and "weight 80 on board for 'B'" in errors
    assert loads(noon("solve", A + COLLECTION, "new.csv", "--now", "08:50")[1]) == [[90, ("A", 80)]]
    code, result, _ = noon("solve", A + COLLECTION, "new.csv", "--reload-at", "yes")
    assert (code, loads(result)) == (0, [[90, ("A", 80), ("D", 0), ("C", 90)]])
    rows = read_rows("new.csv")
    write_rows("edited.csv", [*rows[:2], {"vehicle": 1, "order": 2, "id": "C"}, *rows[2:-1]])
    assert [fault["rule"] for fault in noon("check", A + COLLECTION, "edited.csv")[1]["violations"]] == ["capacity"]


@pytest.mark.parametrize("plan", PLANS)
def test_a_visit_that_was_made_has_moved_its_goods_even_if_its_order_is_gone(plan, day):
    last = "L,,9,0,1,,14:00,15:00,10\n"
    assert day(A + B + last)("solve", last + COLLECTION, plan, "--now", "11:30")[0] == 0
    early = "E,,5,1,,50,09:10,09:20,10\n"
    assert day(A + early + last)("solve", last + COLLECTION, plan, "--now", "11:30")[0] == 3


def test_a_vehicle_does_not_drive_on_to_a_pickup_that_no_longer_fits(day):
    collection = COLLECTION.replace(",,,10", ",13:00,,10")
    code, result, errors = day(A + B + collection)("solve", A + collection, "plan.csv", "--now", "09:05")
    assert (code, loads(result)) == (3, [[90, ("A", 80)]]) and "has no room at stop 'C'" in errors


def test_a_shipment_whose_pickup_no_longer_fits_is_left_out_whole():
    stops = [vp.Stop("B", 9, 0, demand=80, due=9), vp.Stop("from", 10, 0), vp.Stop("to", 11, 0)]
    problem = vp.Problem(
        stops, [vp.Vehicle(capacity=100)], [vp.Depot("D", 0, 0)], shipments=[vp.Shipment("from", "to", 90)]
    )
    plan = vp.check(problem, vp.Plan.from_routes([["B", "from", "to"]])).plan
    result = vp.solve(replace(problem, stops=stops[1:]), initial=plan, now=2, iterations=50, workers=1)
    assert not vp.check(result.problem, result.plan).broken
    assert all(route.start_time >= 4 for route in result.plan.routes)


def test_goods_that_are_not_delivered_make_no_room_for_pickups(day):
    pickups = "P,,6,0,,45,,09:10,1\nQ,,6,0,,45,,09:10,1\n"
    code, result, _ = day(A + B)("solve", A + B + pickups, "plan.csv", "--now", "08:45")
    assert (code, loads(result)) == (3, [[90, ("A", 80), ("B", 0)]])


def test_a_plan_with_no_loads_is_refused_where_they_matter(day, save):
    noon, bare = day(A + B), save("vehicle,id,start\n1,A,08:30\n1,B,11:00\n", "bare.csv")
    code, _, errors = noon("solve", A + COLLECTION, bare, "--now", "08:45")
    assert code == 2 and "has no loads" in errors and "'B'" in errors
    assert noon("solve", A, bare, "--now", "08:45")[0] == 0


@pytest.mark.parametrize("plan", ["plan.csv", "older.csv"])
@pytest.mark.parametrize("order", [0.5, 1.5, 3])
@pytest.mark.parametrize("is_a_copy", [False, True])
def test_a_row_added_by_hand_does_not_bring_its_goods(is_a_copy, order, plan, day):
    noon, orders = day(A + B), A + B + "N,,7,0,5,,,,1\n"
    rows = read_rows(plan)
    write_rows(
        "edited.csv", [*rows, (rows[1] | {"drop": 5} if is_a_copy else {}) | {"vehicle": 1, "order": order, "id": "N"}]
    )
    code, result, _ = noon("check", orders, "edited.csv", "--now", "08:45")
    faults = [fault["message"] for fault in result["violations"] if fault["rule"] == "release"]
    assert code == 3 and faults[0].endswith("without the goods for stop 'N': it left at 08:20 with weight 90")
    code, result, errors = noon("solve", orders, "edited.csv", "--now", "08:45")
    assert (code, loads(result)) == (3, [[90, ("A", 80), ("B", 0)]]) and faults[0] in errors
    assert "with --reload-at yes, vehicle '1' could" in result["unassigned"][0]["reason"]


@pytest.mark.parametrize("edit", ["moved", "deleted"])
def test_goods_stay_on_their_vehicle_whatever_becomes_of_their_row(edit, day):
    noon = day(A + B, "--vehicles", 2)
    first, second = read_rows("plan.csv")
    write_rows("edited.csv", [first, second | {"vehicle": 2}] if edit == "moved" else [first])
    assert noon("check", A + B, "edited.csv", "--now", "08:45")[0] == 3
    assert loads(noon("solve", A + B, "edited.csv", "--now", "08:45")[1]) == [[90, ("A", 80), ("B", 0)]]


@pytest.mark.parametrize("plan", PLANS)
def test_an_order_that_has_grown_or_shrunk_does_not_change_the_load(plan, day):
    noon = day(A + B)
    assert loads(noon("solve", A + B.replace("80", "85"), plan, "--now", "08:45")[1]) == [[90, ("A", 80)]]
    assert loads(noon("solve", A + B.replace("80", "60"), plan, "--now", "08:45")[1]) == [[90, ("A", 80), ("B", 20)]]


def test_a_driver_loads_only_what_is_not_on_board(day):
    assert (
        day(A + B)("solve", A + B + URGENT, "plan.xlsx", "--now", "08:45", "--reload-at", "yes", "-o", "n.xlsx")[0] == 0
    )
    tasks = [row[6] for row in openpyxl.load_workbook("n.xlsx")["1"].iter_rows(min_row=5, values_only=True)]
    assert tasks[:5] == ["Load weight 90", "Drop weight 10", "Load weight 4", "Drop weight 4", "Drop weight 80"]


def test_a_vehicle_whose_orders_are_all_cancelled_must_first_come_back(day):
    far = "F,,20,0,95,,08:50,09:00,300\n"
    noon = day(A + far, "--depart", "early", "--vehicles", 2)
    for plan, more in (("plan.csv", ["--now", "08:26", "-o", "new.csv"]), ("new.csv", [])):
        code, result, _ = noon("solve", far + "N,,1,0,50,,,,1\n", plan, *more)
        departures = {route["stops"][0]["id"]: route["start_time_clock"] for route in result["routes"]}
        assert (code, departures["N"]) == (0, "08:36")


def _day_of_goods(chance):
    stops = []
    for number in range(16):
        amount = {"demand" if number % 3 else "pickup": float(chance.integers(5, 40))}
        due = float(chance.uniform(60, 400))
        stops.append(vp.Stop(f"s{number}", *chance.uniform(-20, 20, 2), due=due, service=5, **amount))
    ends = [vp.Stop(f"e{number}", *chance.uniform(-20, 20, 2)) for number in range(4)]
    shipments = [vp.Shipment(f"e{number}", f"e{number + 1}", 20, 500) for number in (0, 2)]
    fleet = [vp.Vehicle(count=3, capacity=100, reload_at=["D"] if chance.random() < 0.5 else [])]
    return vp.Problem([*stops, *ends], fleet, [vp.Depot("D", 0, 0)], shipments=shipments)


def _only(problem, ids):
    shipments = [each for each in problem.shipments if each.pickup in ids]
    return replace(problem, stops=[stop for stop in problem.stops if stop.id in ids], shipments=shipments)


def _trip_under_way(route, now):
    """Returns the load with which the trip that is under way began, and its visits."""
    load, visits = route.load["load"], []
    for visit in route.visits:
        if visit.reload and visit.departure >= now:
            break
        load, visits = (visit.load["load"], []) if visit.reload else (load, [*visits, visit])
    return load, visits


@pytest.mark.parametrize("seed", range(20))
def test_no_replanning_changes_what_a_vehicle_left_with(seed, tmp_path):
    chance = np.random.default_rng(seed)
    whole = _day_of_goods(chance)
    ids = {stop.id for stop in whole.stops} - {"s0", "s1", "s3", "s6", "e2", "e3"}
    problem = _only(whole, ids)
    plan = vp.solve(problem, iterations=300, seed=seed, workers=1).plan
    for now, new, suffix in ((25.0, {"s0", "s1", "e2", "e3"}, "csv"), (60.0, {"s3", "s6"}, "json")):
        vp.write_plan(path := tmp_path / f"plan.{suffix}", problem, plan)
        ahead = [v.id for r in plan.routes for v in r.visits if v.start > now and v.id.startswith("s")]
        ids = (ids | new) - set(ahead[::3])
        problem, before = _only(whole, ids), {route.vehicle: route for route in plan.routes}
        plan = vp.solve(problem, initial=vp.read_plan(path, problem), now=now, iterations=300, workers=1).plan
        assert not vp.check(problem, plan).broken
        for route in (route for route in plan.routes if route.start_time < now):
            load, visits = _trip_under_way(route, now)
            assert load == pytest.approx(_trip_under_way(before[route.vehicle], now)[0])
            for visit in visits:
                stop = next(stop for stop in whole.stops if stop.id == visit.id)
                shipped = {"e0": 20, "e1": -20, "e2": 20, "e3": -20}.get(stop.id, 0)
                load += (stop.pickup or 0) - (stop.demand or 0) + shipped
                assert 0 <= load <= 100 and visit.load["load"] == pytest.approx(load)


def _in_a_line(names):
    return "".join(f"{name},,{'abcdefgh'.index(name) + 1},0,,,,,30\n" for name in names)


@pytest.mark.parametrize("plan", PLANS[:3])
def test_visits_that_were_made_count_after_their_orders_leave_the_file(plan, day):
    noon = day("a,,1,0,,,,08:10,30\nb,,2,0,,,,08:40,30\n" + _in_a_line("cd"), "--max-stops", 5, "--depart", "early")
    new = plan.replace("plan", "new")
    for source, more in ((plan, ["--now", "09:10", "-o", new]), (new, ["--now", "09:15"])):
        code, result, errors = noon("solve", _in_a_line("cdefg"), source, *more)
        assert (code, len(result["routes"][0]["stops"])) == (3, 3)
        assert "visits to 'a'" in errors and "cancelled" not in str(result["changes"])
    code, result, _ = noon("check", _in_a_line("cdefg"), new, "--max-stops", 4)
    assert "max_stops" in [fault["rule"] for fault in result["violations"]]
    code, _, errors = noon("solve", _in_a_line("cdefg"), plan, "--now", "09:10", "--max-distance", 50)
    assert code == 2 and "max_distance" in errors and "keep the orders that are done" in errors


@pytest.mark.parametrize("plan", PLANS[:3])
def test_a_route_that_is_over_stays_over_when_its_orders_leave_the_file(plan, day):
    day(A + B)
    problem = vp.read("morning.csv", capacity=100, vehicles=1)
    done, later = vp.read_plan(plan, problem), replace(problem, stops=[vp.Stop("N", 1, 0)])
    after = vp.check(later, done, now="13:00").plan
    again = replace(after, routes=vp.Plan.from_routes({"1": ["N"]}).routes)
    assert [fault.rule for fault in vp.check(later, again).violations] == ["past"]


def test_a_driver_who_was_called_back_unloads_first(day):
    far = "F,,20,0,95,,08:50,09:00,300\n"
    noon = day(A + far, "--depart", "early", "--vehicles", 2)
    noon("solve", far + "N,,1,0,50,,,,1\n", "plan.csv", "--now", "08:26", "-o", "new.xlsx")
    cells = [cell for sheet in openpyxl.load_workbook("new.xlsx") for row in sheet.values for cell in row]
    assert "Unload weight 10. Load weight 50" in cells


def test_a_corrected_position_moves_the_arrival_that_is_still_ahead(day):
    result = day(A + "B,,10,0,80,,,,10\n")("solve", A + "B,,45,0,80,,,,10\n", "plan.csv", "--now", "09:05")[1]
    assert result["routes"][0]["stops"][1]["arrival_clock"] == "10:20"


@pytest.mark.parametrize(("latest", "rests_at", "is_told"), [("13:00", None, False), ("08:10", "09:10", True)])
def test_a_break_that_the_real_times_rule_out_is_taken_later(latest, rests_at, is_told, day):
    noon = day("A,,5,0,10,,08:40,12:00,30\nB,,10,0,10,,,12:00,10\n", "--break", f"08:00-{latest} 30min")
    rows = [{"vehicle": 1, "id": "(break)", "start": "08:00", "departure": "08:30", "leave_depot": ""}]
    write_rows(
        "typed.csv",
        [*rows, {"vehicle": 1, "id": "A", "leave_depot": "08:20", "start": "08:40"}, {"vehicle": 1, "id": "B"}],
    )
    code, result, errors = noon(
        "solve", "A,,5,0,10,,08:40,12:00,30\nB,,10,0,10,,,12:00,10\n", "typed.csv", "--now", "08:45"
    )
    (route,) = result["routes"]
    (rest,), (_, second) = route["breaks"], route["stops"]
    assert code == 0 and rest["start"] >= 550 and ("was to start a break by 08:10" in errors) == is_told
    if rests_at:
        assert (rest["start_clock"], second["arrival_clock"]) == (rests_at, "09:50")


def _typed(**cells_by_id):
    write_rows("typed.csv", [row | cells_by_id.get(row["id"], {}) for row in read_rows("plan.csv")])
    return "typed.csv"


NO_TIMES = dict.fromkeys(("arrival", "start", "departure"), "")


def test_a_typed_departure_counts_when_all_other_times_are_cleared(day):
    noon = day(A + B)
    result = noon("solve", A + B, _typed(A=NO_TIMES | {"leave_depot": "08:40"}, B=NO_TIMES), "--now", "08:45")[1]
    assert result["routes"][0]["stops"][0]["arrival_clock"] == "08:50"


def test_a_departure_before_the_start_is_an_error(day):
    code, _, errors = day(A + B)("solve", A + B, _typed(A={"departure": "08:25"}), "--now", "09:05")
    assert code == 2 and "but leaves it at 08:25" in errors


@pytest.mark.parametrize(("next_times", "next_order"), [(NO_TIMES, "B,,10,0,80,,,,10\n"), ({}, "B,,45,0,80,,,,10\n")])
def test_the_drive_from_an_order_that_is_gone_is_not_guessed(next_times, next_order, day):
    noon = day(A + "B,,10,0,80,,,,10\n")
    code, _, errors = noon("solve", next_order, _typed(B=next_times), "--now", "09:05")
    assert code == 2 and "not known when it reaches 'B'" in errors


def test_a_late_last_visit_delays_the_return_although_its_order_is_gone(day):
    far = "F,,20,0,95,,08:50,09:00,300\n"
    noon = day(A + far, "--depart", "early", "--vehicles", 2, "--reload-at", "yes")
    result = noon("solve", far + "N,,1,0,50,,,10:30,1\n", _typed(A={"departure": "10:00"}), "--now", "10:05")[1]
    assert {route["stops"][0]["id"]: route["start_time_clock"] for route in result["routes"]}["N"] == "10:10"


def test_a_route_with_no_loads_may_be_gone(day):
    kept = "a,,1,0,,,08:10,08:10,90\n"
    noon = day(kept + "b,,-1,0,,,08:10,08:10,5\n", "--vehicles", 2)
    code, _, errors = noon("solve", kept, "plan.csv", "--now", "09:00")
    assert code == 0, errors
