"""Plans over several days, from sheets."""

import datetime

import pytest

import vrptw_plugin as vp
from tests.support.sheets import workbook
from vrptw_plugin.model.entities import open_windows

DAY = 1440
WEEK = "2027-01-04..2027-01-08"  # Monday to Friday.
FLEET = "id,capacity,shift_start,shift_end\nVan,10,06:00,15:00\n"


def orders(header, *cells):
    rows = "".join(
        f"{name},,{number},0,10,{cell}\n" for number, (name, cell) in enumerate(zip("ABC", cells, strict=False), 1)
    )
    return f"id,type,x,y,demand,{header}\nD,depot,0,0,{',' * (header.count(',') + 1)}\n{rows}"


def read(save, stops, fleet=FLEET, **options):
    return vp.read(save(stops, "orders.csv"), fleet=save(fleet, "fleet.csv"), **options)


def served(problem):
    plan = vp.solve(problem, iterations=60, workers=1).plan
    assert vp.check(problem, plan).ok
    return {route.vehicle: list(route.stops) for route in plan.routes}


@pytest.mark.parametrize(
    ("cell", "days"),
    [
        ('"Tue, Thu"', [1, 3]),
        ("Tuesday/Thursday", [1, 3]),
        ("Thu-Mon", [0, 3, 4]),
        ("Di und Mi", [1, 2]),
        ("weekdays", [0, 1, 2, 3, 4]),
        ("46392", [1]),
        ("2027-01-05; 2027-01-08", [1, 4]),
        ("2027-01-06..2027-01-07", [2, 3]),
    ],
)
def test_a_window_is_repeated_on_the_days_of_its_stop(save, cell, days):
    problem = read(save, orders("window,days", f"8:00-9:00,{cell}"), days=WEEK)
    assert open_windows(problem.stops[0]) == tuple((day * DAY + 480, day * DAY + 540) for day in days)


def test_each_vehicle_is_repeated_on_its_days(save):
    fleet = "id,count,capacity,shift,days\nVan,1,10,06:00-15:00,Mon-Tue\nBike,2,10,08:00-12:00,Tue\n"
    problem = read(save, orders("window", "8:00-9:00"), fleet, days=WEEK)
    assert [(each.id, each.shift_start, each.shift_end) for each in problem.vehicles] == [
        ("Van Mon", 360, 900),
        ("Van Tue", DAY + 360, DAY + 900),
        ("Bike-1 Tue", DAY + 480, DAY + 720),
        ("Bike-2 Tue", DAY + 480, DAY + 720),
    ]


def test_a_stop_is_served_once_unless_it_is_for_every_day(save):
    problem = read(save, orders("days,every_day", "Mon-Tue,yes", "Mon-Wed,", "Fri,no"), days=WEEK)
    assert served(problem) == {"Van Mon": ["A Mon"], "Van Tue": ["A Tue"], "Van Wed": ["B"], "Van Fri": ["C"]}


def test_over_more_than_a_week_ids_have_dates(save):
    problem = read(save, orders("days,every_day", "Mon,yes"), days="2027-01-04..2027-01-11")
    assert served(problem) == {"Van 2027-01-04": ["A 2027-01-04"], "Van 2027-01-11": ["A 2027-01-11"]}


def test_first_and_last_dates_need_no_option(save):
    stops = orders("Earliest Date,Latest Date", "2027-01-11,2027-01-11", "2027-01-11,2027-01-12")
    assert served(read(save, stops)) == {"Van Mon": ["A"], "Van Tue": ["B"]}


def test_dated_windows_keep_a_vehicle_to_its_working_days(save):
    fleet = "id,capacity,fixed_cost,shift,Working Days\nVan,10,1,06:00-15:00,Mon-Fri\nTaxi,10,9,06:00-15:00,Sat\n"
    saturday, friday = "2027-01-09 08:00,2027-01-09 12:00", "2027-01-08 08:00,2027-01-08 12:00"
    assert served(read(save, orders("ready,due", saturday), fleet)) == {"Taxi": ["A"]}
    assert served(read(save, orders("ready,due", saturday, friday), fleet)) == {"Van Fri": ["B"], "Taxi Sat": ["A"]}


def test_the_hours_of_a_depot_hold_on_every_day(save):
    stops = "id,type,x,y,ready,due\nD,depot,0,0,07:00,12:00\nA,,1,0,2027-01-05 08:00,2027-01-05 09:00\n"
    fleet = "id,shift_start,shift_end\n" + "".join(
        f"Van {day},2027-01-0{day} 06:00,2027-01-0{day} 15:00\n" for day in "45"
    )
    shifts = [(each.id, each.shift_start, each.shift_end) for each in read(save, stops, fleet).vehicles]
    assert shifts == [("Van 4", 420, 720), ("Van 5", DAY + 420, DAY + 720)]


@pytest.mark.parametrize(
    ("stops", "days", "message"),
    [
        (orders("days", "Mon", "Sun"), WEEK, "stop 'B': none of its days is among 2027-01-04..2027-01-08"),
        (orders("days", "Mon", "2027-01-12"), WEEK, "stop 'B': its day 2027-01-12 is outside the days"),
        (orders("days", "Mon", "Someday"), WEEK, "row 4.*found 'Someday'"),
        (orders("due", "2027-02-01 09:00"), WEEK, "stop 'A': its window is outside its days"),
        (orders("soft_due", "9:00"), WEEK, "stop 'A': a soft_due cannot hold on several days"),
        (orders("days", "Mon"), "2027-01-08..2027-01-04", "--days.*ends before it begins"),
        (orders("days", "Mon"), "2027-01-04..2999-01-04", "--days.*limit of 62 days"),
        (orders("days", "Mon"), "next week", "--days.*expected a date"),
        (orders("Delivery Days", "Mon", "Tue"), None, "plan several days with --days"),
    ],
)
def test_a_day_that_cannot_be_planned_is_named(save, stops, days, message):
    with pytest.raises(vp.InputError, match=message):
        read(save, stops, days=days)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "sol"])
def test_a_plan_remembers_its_days(save, command, tmp_path, suffix):
    stops, fleet = save(orders("days", "Thu", "Tue"), "orders.csv"), save(FLEET, "fleet.csv")
    plan = tmp_path / f"week.{suffix}"
    code, output, _ = command("solve", stops, "--fleet", fleet, "--days", WEEK, "--iterations", 20, "--output", plan)
    assert code == 0
    assert output.index("Tuesday 2027-01-05: 1 route") < output.index("Thursday 2027-01-07: 1 route")
    assert command("check", stops, plan, "--fleet", fleet)[0] == 0


def test_a_deadline_is_a_last_day(save):
    assert served(read(save, orders("Deliver by", "2027-01-04"), days=WEEK)) == {"Van Mon": ["A"]}


@pytest.mark.parametrize(("header", "cell"), [("Holiday", "2027-01-08"), ("Day off", "Fri")])
def test_days_off_are_asked_about_and_never_offered_as_working_days(save, header, cell):
    with pytest.raises(vp.InputError, match=f"{header}.*write the other days in a column days"):
        read(save, orders("days", "Fri"), f"id,capacity,{header}\nVan,10,{cell}\nCar,10,\n", days=WEEK)


def test_a_vehicle_stops_on_its_own_day(save):
    problem = read(save, orders("window,days", "8:00-9:00,Wed"), days=WEEK)
    plan = vp.solve(problem, iterations=20).plan
    after = vp.solve(problem, initial=plan, stopped={"Van Wed": "9:30"}, iterations=20).plan
    assert (after.stopped, after.missing) == ({"Van Wed": 2 * DAY + 570}, 0)


def test_a_stop_moves_to_another_day_by_its_vehicle_alone(save, tmp_path):
    problem, path = read(save, orders("days", "Tue-Wed"), days=WEEK), tmp_path / "week.csv"
    vp.write_plan(path, problem, vp.Plan((vp.Route("Van Tue", ("A",)),)))
    text = path.read_text("utf-8-sig")
    moved = vp.read_plan(save(text.replace(",Van Tue,", ",Van Wed,"), "moved.csv"), problem)
    assert moved.routes[0].vehicle == "Van Wed"
    with pytest.raises(vp.InputError, match="give it a vehicle of the new day"):
        vp.read_plan(save(text.replace("2027-01-05,Van", "2027-01-06,Van"), "edited.csv"), problem)


def test_a_due_date_in_a_workbook_is_the_end_of_that_day(save):
    rows = [["id", "type", "x", "y", "due"], ["D", "depot", 0, 0], ["A", None, 1, 0, datetime.date(2027, 1, 4)]]
    assert vp.read(save(workbook(Stops=rows), "orders.xlsx")).stops[0].due == DAY
