"""The working day in sheets, in options and in the outputs."""

import csv
import json

import pytest

import vrptw_plugin as vp
from vrptw_plugin import Break

STOPS = "id,type,x,y,ready,due\nD,depot,0,0,7:00,18:00\nA,,10,0,9:00,17:00\n"
TWICE = ((540, 720), (840, 1020))
LUNCH = (Break(720, 810, 30),)


def stop_with(save, headers, cells, depot=""):
    depot = depot or "," * headers.count(",")
    return vp.read(save(f"id,type,x,y,{headers}\nD,depot,0,0,{depot}\nA,,10,0,{cells}\n")).stops[0]


def vehicle_with(save, headers, cells, stops=STOPS, **options):
    return vp.read(save(stops), fleet=save(f"id,{headers}\nvan,{cells}\n", "fleet.csv"), **options).vehicles[0]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("window", '"9:00-12:00, 14:00-17:00"'),
        ("Time windows", "14:00 - 17:00; 9:00 - 12:00"),
        ("windows", "9am-12pm and 2pm-5pm"),
        ("window", "9:00–12:00 / 14:00–17:00"),
        ("window", "9:00-12:00 14:00-17:00"),
        ("window 1,window 2", "9:00-12:00,14:00-17:00"),
        ("window,window_2", "9:00-12:00,14:00-17:00"),
        ("ready,due,ready_2,due_2", "9:00,12:00,14:00,17:00"),
        ("ready1,due1,ready2,due2", "9:00,12:00,14:00,17:00"),
        ("TW1 start,TW1 end,TW2 start,TW2 end", "9:00,12:00,14:00,17:00"),
        ("from,to,from 2,to 2", "9:00,12:00,14:00,17:00"),
    ],
)
def test_several_windows(save, headers, cells):
    stop = stop_with(save, headers, cells)
    assert (stop.windows, stop.ready, stop.due, stop.details) == (TWICE, 0, float("inf"), {})


def test_one_window_stays_a_ready_and_a_due(save):
    stop = stop_with(save, "ready,due,ready_2,due_2,to 3", "9:00,12:00,,,Mr X")
    assert (stop.windows, stop.ready, stop.due, stop.details) == ((), 540, 720, {"to 3": "Mr X"})


def test_times_past_midnight_follow_the_night_shift(save):
    stop = stop_with(save, "window,soft_due,late_cost", "22:00-23:00; 1:00-2:00,1:30,1", depot="21:00-5:00,,")
    assert (stop.windows, stop.soft_due) == (((1320, 1380), (1500, 1560)), 1530)
    van = vehicle_with(save, "shift_start,shift_end,break,soft_shift_end", "21:00,5:00,1:00-2:00 30min,4:00")
    assert (van.breaks, van.soft_shift_end) == ((Break(1500, 1560, 30),), 1680)


def test_the_depots_night_is_the_vehicles_too(save):
    night, rules = "id,type,x,y,ready,due\nD,depot,0,0,20:00,6:00\nA,,9,0,,\n", ("1:00-2:00 30min", "4:00", "5:00")
    in_table = vehicle_with(save, "break,soft_shift_end,shift_end", ",".join(rules), night)
    options = dict(zip(("break", "soft_shift_end", "shift_end"), rules, strict=True))
    for van in (in_table, *vp.read(save(night), vehicle_rules=options).vehicles):
        assert (van.breaks, van.soft_shift_end, van.shift_end) == ((Break(1500, 1560, 30),), 1680, 1740)


def test_a_break_without_a_date_is_daily(save):
    days = "id,type,x,y,ready,due,Due (soft)\nD,depot,0,0,2026-03-04 6:00,2026-03-05 20:00,\n"
    days += "A,,9,0,2026-03-05 9:00,2026-03-05 12:00,10:00\n"
    problem = vp.read(save(days), vehicle_rules={"break": "12:00-13:30 30min", "soft_shift_end": "17:00"})
    (van,) = problem.vehicles
    assert (van.breaks, van.soft_shift_end, problem.stops[0].soft_due) == ((*LUNCH, Break(2160, 2250, 30)), 2460, 2040)


def test_a_header_is_read_with_its_unit(save):
    headers = "Speed factor (%),Max driving (km),Max deliveries,soft_shift_end,Late cost (EUR/15min),break"
    van = vehicle_with(save, headers, "80,200,4,16:00,3,12:00 0:30")
    assert (van.speed_factor, van.max_distance, van.max_stops, van.late_cost) == (0.8, 200, 4, 0.2)
    assert van.breaks == (Break(720, 720, 30),)


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("break", "12:00-13:30 30min"),
        ("break", "30 min between 12:00 and 13:30"),
        ("Lunch break", "12:00 - 13:30 (30 min)"),
        ("break", "12:00-13:30 (30)"),
        ("break", "12:00-13:30 0:30"),
        ("break", "12:00-13:30/30"),
        ("break", '"12:00-13:30, 30 minutes"'),
        ("break", "30 min between 12:00-13:30"),
        ("break", "12:00 PM to 1:30 PM for 0.5h"),
        ("break,break_duration", "12:00-13:30,30"),
        ("Break,Break length (h)", "12:00-13:30,0.5"),
        ("break,break_minutes", "12:00-13:30,30"),
        ("break_earliest,break_latest,break_duration", "12:00,13:30,0:30"),
    ],
)
def test_a_break(save, headers, cells):
    assert vehicle_with(save, headers, cells).breaks == LUNCH


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("breaks", "10:00 15min; 12:00-13:30 30min"),
        ("breaks", '"10:00-10:00 15min, 12:00-13:30 30min"'),
        ("break 1,break 1 duration,break 2,break 2 duration", "10:00-10:00,15,12:00-13:30,30"),
        ("break,break_2,break_duration", "10:00 15min,12:00-13:30,30"),
    ],
)
def test_several_breaks(save, headers, cells):
    assert vehicle_with(save, headers, cells).breaks == (Break(600, 600, 15), *LUNCH)


@pytest.mark.parametrize(
    ("header", "field"),
    [
        ("cost_per_hour", "cost_per_time"),
        ("Cost per hour (EUR)", "cost_per_time"),
        ("Hourly rate", "cost_per_time"),
        ("Wage (€/h)", "cost_per_time"),
        ("cost_per_driving_hour", "cost_per_driving"),
        ("Overtime cost per hour", "overtime_cost"),
        ("late_cost_per_hour", "late_cost"),
    ],
)
def test_a_rate_is_converted(save, header, field):
    van = vehicle_with(save, f"overtime_after,soft_shift_end,{header}", "8h,16:00,30")
    assert (getattr(van, field), van.overtime_after, van.soft_shift_end) == (0.5, 480, 960)


def test_a_rate_follows_the_unit_of_the_times(save):
    seconds, notes = "id,type,x,y,due\nD,depot,0,0,60000\nA,,10,0,40000\n", []
    van = vehicle_with(save, "cost_per_hour,cost_per_driving,cost", "36,2,9", seconds, on_note=notes.append)
    assert (van.cost_per_time, van.cost_per_driving) == (pytest.approx(0.01), 2)
    assert "'cost_per_driving' is per second" in notes[1] and "ignored: 'cost'" in notes[1]


def test_limits_are_rules_unless_a_load_has_their_name(save):
    van = vehicle_with(save, "max_driving,max_trips,min_stops", "4:30,2,1")
    assert (van.max_driving, van.max_trips, van.min_stops, van.capacity) == (270, 2, 1, None)
    stops = "id,x,y,demand_trips,demand_driving\nD,0,0,0,0\nA,1,0,1,1\n"
    assert vehicle_with(save, "max_driving,max_trips", "4,2", stops).capacity == {"driving": 4, "trips": 2}


@pytest.mark.parametrize(
    ("headers", "cells", "words"),
    [
        ("break", "12:00-13:30", "row 2, column 'break': the break has no length"),
        ("break_minutes", "30", "row 2, column 'break_minutes': the break has no times"),
        ("break", "12:00 12:30", "expected a break such as"),
        ("break", "after lunch", "is no break at a fixed time"),
        ("break", "11:30-1:30 30min", "write the afternoon like 13:30"),
        ("overtime_after", "8", "8 would be minutes, but looks like hours; give --unit overtime_after=h"),
        ("break", "yes", "column 'break': expected a break such as"),
        ("shift_end,break", "12:15,12:00-13:30 30min", "row 2, column 'break': .*cannot fit the shift"),
        ("overtime_cost_per_hour", "10", "column 'overtime_cost_per_hour': .*give overtime_after"),
        ("profile", "bike", "there is no profile 'bike'"),
    ],
)
def test_refusals(save, headers, cells, words):
    with pytest.raises(vp.InputError, match=words):
        vehicle_with(save, headers, cells)


def test_half_a_second_window_is_refused(save):
    with pytest.raises(vp.InputError, match="column 'due_2': is the end of a window with no start"):
        stop_with(save, "ready,due,ready_2,due_2", "9:00,12:00,,17:00")


def test_a_minimum_needs_a_fleet_size(save):
    with pytest.raises(vp.InputError, match="--vehicles N"):
        vp.read(save(STOPS), vehicle_rules={"min_stops": 1})


def test_a_depot_has_one_window(save):
    with pytest.raises(vp.InputError, match="row 2, column 'window': windows are for stops"):
        stop_with(save, "window", "", depot="7:00-12:00; 13:00-18:00")


def test_options_give_every_vehicle_its_rules(save, command):
    rules = [
        "--cost-per-hour",
        "30",
        "--shift-start",
        "8:00",
        "--max-driving",
        "1h",
        "--min-stops",
        "1",
        "--vehicles",
        "1",
        "--depart",
        "early",
    ]
    rules += ["--break", "8:10 20min", "--break", "12:00-13:30 30min", "--balance", "stops=7", "--margin", "10min"]
    code, out, _ = command("solve", save(STOPS), *rules, "--iterations", 50, "--json")
    (route,) = (plan := json.loads(out))["routes"]
    assert (code, plan["costs"]["time"], plan["costs"]["balance"], route["start_time_clock"]) == (0, 20, 7, "08:40")
    assert [rest["start_clock"] for rest in route["breaks"]] == ["08:10", "12:00"]
    code, _, errors = command("solve", save(STOPS), "--cost-per-hour", "much")
    assert code == 2 and "--cost-per-hour: expected a number" in errors


def test_a_profile_is_read_from_its_own_file(save, command):
    fleet, paths = save("id,profile\nbike,Bike\n", "fleet.csv"), save(",A,D\nA,0,4\nD,3,0\n", "paths.csv")
    _, out, _ = command(
        "solve", save(STOPS), "--fleet", fleet, "--profile-distances", f"Bike={paths}", "--iterations", 9, "--json"
    )
    assert json.loads(out)["distance"] == 7


def test_an_underused_vehicle_ends_in_exit_code_3(save, command):
    fleet = save("id,min_stops,shift_end\nvan,,\nbike,1,8:00\n", "fleet.csv")
    code, out, _ = command("solve", save(STOPS), "--fleet", fleet, "--iterations", 50)
    assert code == 3 and "Underused: vehicle 'bike'" in out


def test_the_outputs_show_breaks_and_lateness(save, tmp_path):
    stops = "id,type,x,y,window,soft_due,late_cost,service\nD,depot,0,0,7:00-18:00,,,\n"
    stops += "A,,10,0,11:50-11:55,11:45,1,20\n(break),,20,0,9:00-9:01; 12:50-14:00,,,5\n"
    problem = vp.read(save(stops), vehicle_rules={"break": "12:00-12:15 30min", "cost_per_hour": 60})
    plan = vp.check(problem, vp.Plan.from_routes([["A", "(break)"]])).plan
    for suffix in ("csv", "xlsx", "json", "sol"):
        vp.write_plan(tmp_path / f"plan.{suffix}", problem, plan)
        assert vp.read_plan(tmp_path / f"plan.{suffix}", problem) == plan
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    shown = [(row["id"], row["start"], row["departure"], row["lateness"]) for row in rows]
    assert shown == [
        ("A", "11:50", "12:10", "5"),
        ("((break))", "12:10", "12:40", ""),
        ("(break)", "13:00", "13:05", ""),
    ]
    assert rows[2]["windows"] == "09:00 to 09:01; 12:50 to 14:00"
    vp.write_plan(tmp_path / "plan.html", problem, plan)
    page = (tmp_path / "plan.html").read_text()
    assert 'title="break, 12:10 to 12:40"' in page and '<i class="serve late" style' in page and "late by 5" in page
    legend = vp.plot_timeline(problem, plan).get_legend()
    assert [text.get_text() for text in legend.get_texts()][-2:] == ["break", "late"]
