"""A file with two readings is refused, and each way out that the error offers is followed."""

import pytest

from tests.support.sheets import GLOBE, PLAIN, TWO, advice

# The files, the options, what the error names, and the cost after its first way out.
ASKED = {
    "a window": (
        {"s_csv": TWO.format("rano,wieczor", ",", "8:00,8:10", "14:00,14:10")},
        "--vehicles 1 --speed 1000",
        "'rano' and 'wieczor'",
        40,
    ),
    "a range": (
        {"s_csv": TWO.format("okno", "", "8:00-9:00", "8:00-8:01")},
        "--speed 10 --shift-start 7:00",
        "'okno'",
        20,
    ),
    "a deadline": ({"s_csv": TWO.format("termin", "", "9:00", "0:10")}, "", "'termin'", 20),
    "an hour that may be either end": (
        {"s_csv": TWO.format("Hora de entrega", "", "9:00", "10:00")},
        "",
        "'Hora de entrega'",
        40,
    ),
    "times in words": ({"s_csv": TWO.format("Lieferung", "", "bis 10 Uhr", "")}, "", "'Lieferung'", 40),
    "a load": ({"s_csv": TWO.format("waga", "", 6, 7)}, "--capacity 9", "'waga'", 60),
    "a load that looks like a code": ({"s_csv": TWO.format("waga", "", 6001, 7002)}, "--capacity 9000", "'waga'", 60),
    "several days": ({"s_csv": TWO.format("Delivery date", "", "2026-03-04", "2026-03-05")}, "", "several days", 20),
    "a fleet's limit": (
        {"s_csv": PLAIN, "f_csv": "id,count,max_drops_ever\nv,2,1\n"},
        "--fleet f.csv",
        "'max_drops_ever'",
        60,
    ),
    "a fleet's times": ({"s_csv": PLAIN, "f_csv": "id,od,az\nv,8:00,8:40\n"}, "--fleet f.csv", "'od' and 'az'", 20),
    "no price": (
        {"s_csv": PLAIN, "f_csv": "id,cost_per_distance\nu,0.4\nv,n/a\n"},
        "--fleet f.csv",
        "row 3, column 'cost_per_distance'",
        40,
    ),
    "hours as minutes": (
        {"s_csv": PLAIN, "f_csv": "id,shift_start,max_duration\nu,8:00,8\n"},
        "--fleet f.csv",
        "looks like hours",
        40,
    ),
    "degrees as x and y": ({"s_csv": "id,x,y\nD,5,52\nA,5,52.1\n"}, "", "'x' and 'y'", 22.24),
    "metres as x and y": ({"s_csv": "id,x,y,due\nD,500000,0,18:00\nA,504000,0,9:00\n"}, "", "'x' and 'y'", 8000),
    "null island": ({"s_csv": "id,lat,lon\nD,52,5\nA,52.1,5\nB,0,0\n"}, "", "'B' is at (0, 0)", 22.24),
    "swapped": ({"s_csv": "id,lat,lon\nD,52,5\nA,52.1,5\nB,5,52.2\n"}, "", "'B' is far", 22.24),
    "a lost sign": ({"s_csv": "id,lat,lon\nD,40,-74\nA,40.1,-74\nB,40.05,-74\nC,40,74\n"}, "", "'C' is over", 22.24),
    "opening hours": (
        {"s_csv": GLOBE.format("open,close,service", "8,18,", "9,12,10")},
        "",
        "'open' and 'close'",
        22.24,
    ),
    "hhmm": ({"s_csv": GLOBE.format("open,close", "850,1800", "900,905")}, "", "'open' and 'close'", 0),
    "seconds of service": (
        {"s_csv": GLOBE.format("ready,due,service", "8:00,12:00,", ",,300")},
        "",
        "'service'",
        22.24,
    ),
    "an order first": ({"s_csv": "Order id,x,y\nA1,0,0\nA2,10,0\n"}, "", "there is no depot", 20),
    "a matrix in seconds": (
        {"s_csv": GLOBE.format("due", "12:00", ""), "m_csv": "0,900\n900,0\n"},
        "--durations m.csv",
        "m.csv: the durations",
        30,
    ),
    "a matrix in metres": (
        {"s_csv": GLOBE.format("due", "12:00", ""), "m_csv": "0,14000\n14000,0\n"},
        "--distances m.csv",
        "m.csv: the distances",
        28000,
    ),
    "an unknown unit": ({"s_csv": TWO.format("Weight (cwt)", "", 1, 2)}, "--capacity 250lb", "'cwt'", 60),
    "tons beside pounds": ({"s_csv": TWO.format("Weight (tons)", "", 1, 1)}, "--capacity 4100lb", "2,000 lb", 40),
    "an order on hold": ({"s_csv": TWO.format("Status", "", "open", "on hold")}, "", "row 4, column 'Status'", 20),
    "a status in unknown words": ({"s_csv": TWO.format("Status", "", "open", "qwv")}, "", "'qwv'", 20),
    "weekdays": ({"s_csv": TWO.format("Tag", "", "Montag", "Dienstag")}, "", "'Tag'", 20),
    "two deadlines": ({"s_csv": TWO.format("deadline,latest", ",", "50,60", "50,60")}, "", "'deadline' and", 40),
    "no usual position": ({"s_csv": "id,szer,dlug\nD,52.0001,5.0001\nA,52.1001,5.0001\n"}, "", "'szer'", 22.24),
    "a position in one cell": ({"s_csv": 'id,gdzie\nD,"52.0, 5.0"\nA,"52.1, 5.0"\n'}, "", "'gdzie'", 22.24),
    "a lost position": ({"s_csv": "id,x,y\nD,0,0\nA,,\nB,2,0\n"}, "", "row 3, column 'x'", 4),
    "a load with no capacity": (
        {"s_csv": TWO.format("weight,volume", ",", "1,4", "1,4")},
        "--capacity weight=5",
        "'volume'",
        60,
    ),
    "a column like one of the fleet": (
        {"s_csv": TWO.format("palety", "", 6, 7), "f_csv": "id,count,miejsca palety\nv,2,9\n"},
        "--fleet f.csv",
        "'miejsca palety'",
        60,
    ),
    "speeds in mph beside plain distances": (
        {"s_csv": "id,due\nD,18:00\nA,2:00\n", "m_csv": "0,100\n100,0\n", "f_csv": "id,speed (mph)\nv,40\n"},
        "--fleet f.csv --distances m.csv",
        "in mph",
        0,
    ),
    "metres with no positions": (
        {"s_csv": "id,due\nD,18:00\nA,9:00\n", "m_csv": "0,14000\n14000,0\n"},
        "--distances m.csv",
        "look like m",
        28000,
    ),
    "two columns with the matrix's labels": (
        {"s_csv": "id,p,q\nD,a,a\nA,b,c\n", "m_csv": ",a,b,c\na,0,1,2\nb,1,0,3\nc,2,3,0\n"},
        "--distances m.csv",
        "several columns",
        2,
    ),
    "one day in two spellings": (
        {"s_csv": TWO.format("Date", "", "2026-03-04", "46085") + "C,30,0,2026-03-05\nE,1,0,2026-03-05\n"},
        "",
        "'Date'",
        40,
    ),
    "a date of cancellation": ({"s_csv": TWO.format("Cancelled on", "", "", "2026-03-04")}, "", "'Cancelled on'", 20),
    "a reason to cancel": ({"s_csv": TWO.format("Stornogrund", "", "", "doppelt")}, "", "'Stornogrund'", 20),
    "a van off the road": (
        {"s_csv": PLAIN, "f_csv": "id,fixed_cost,Off road since\nu,0,2026-03-04\nv,7,\n"},
        "--fleet f.csv",
        "'Off road since'",
        47,
    ),
    "collected by the customer": (
        {"s_csv": TWO.format("Shipping method", "", "Van", "Click & Collect")},
        "",
        "'Click & Collect'",
        20,
    ),
    "hours with a word": (
        {"s_csv": TWO.format("Toimitusaika", "", "klo 8-12", "klo 0-0.05")},
        "",
        "'Toimitusaika'",
        20,
    ),
    "a weight for each unit": (
        {"s_csv": TWO.format("Qty,Unit weight (kg)", ",", "9,6", "9,7")},
        "--capacity 9kg",
        "each row's total",
        60,
    ),
    "a weight beside a quantity": (
        {"s_csv": TWO.format("Qty,Parcel mass (kg)", ",", "1,6", "1,7")},
        "--capacity 9",
        "'Parcel mass (kg)'",
        60,
    ),
    "a row pasted twice": ({"s_csv": "Order,type,x,y\nD,depot,0,0\nA7,,5,0\nA7,,5,0\n"}, "", "same as row 3", 10),
    "split orders": ({"s_csv": TWO.format("Max splits", "", "2", "3")}, "", "splitting an order", 40),
    "goods kept apart": ({"s_csv": TWO.format("Incompatible with", "", "B", "A")}, "", "goods apart", 40),
}
_FILLED_IN = {"X,Y": "5,5", "LAT,LON": "52,5", "weight=N": "weight=5", "volume=N": "volume=5"}


@pytest.mark.parametrize("kind", ASKED)
def test_a_question_and_each_way_out(sheets, tmp_path, kind):
    files, options, named, cost = ASKED[kind]
    solve, words = sheets(**files), ["s.csv", *options.split()]
    code, _, errors = solve(*words, "--output", "plan.json")
    assert code == 2 and named in errors and ".csv" in errors and not (tmp_path / "plan.json").exists()
    ways = [way for way in advice(errors[errors.index("Error:") :]) if "FILE" not in way]
    plans = [solve(*words, *(_FILLED_IN.get(word, word) for word in way), "--strict")[1] for way in ways]
    assert all(plans) and plans[0]["cost"] == pytest.approx(cost, abs=0.01)


def test_to_keep_a_doubtful_status_brings_no_cancelled_row_back(sheets):
    solve = sheets(s_csv=TWO.format("Status", "", "on hold", "cancelled"))
    _, keeping = advice(solve("s.csv")[2].partition("Error:")[2])
    assert solve("s.csv", *keeping)[1]["cost"] == 20


def test_one_error_lists_every_question_and_one_more_run_settles_them(sheets):
    rows = "id,lat,lon,rano,wieczor,waga,Status\nD,52,5,,,,\nA,52.1,5,8:00,9:00,6,open\nB,52.2,5,8:00,9:00,7,on hold\n"
    solve = sheets(s_csv=rows + "C,0,0,8:00,9:00,1,open\n")
    code, _, errors = solve("s.csv", "--capacity", 9)
    questions = errors[errors.index("Error:") :].splitlines()
    assert code == 2 and len(questions) == 4 and all("s.csv, row " in line and "column" in line for line in questions)
    code, plan, _ = solve("s.csv", "--capacity", 9, *(word for line in questions for word in advice(line)[0]))
    assert code == 0 and plan["cost"] == pytest.approx(22.24, abs=0.01)


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--ignore state", "no such column"),
        ("--skip state=old", "no such column"),
        ("--unit state=kg", "no such column"),
        ("--unit id=kg", "has no unit"),
        ("--column shift_end=x", "has no effect"),
        ("--column nonsense=x", "the roles are"),
        ("--fleet-sheet Vans", "no workbook"),
    ],
)
def test_an_option_that_has_no_effect_is_an_error(sheets, option, words):
    code, _, errors = sheets(s_csv=PLAIN)("s.csv", *option.split())
    assert code == 2 and words in errors


def test_a_plan_that_shares_few_ids_with_its_orders_is_an_error(sheets):
    rows = "id,x,y\nD,0,0\n" + "".join(f"{{0}}{n},{n},1\n" for n in range(1, 9))
    solve = sheets(s_csv=rows.format("A"), t_csv=rows.format("B"))
    assert solve("s.csv", "--output", "plan.json")[0] == 0
    code, _, errors = solve("t.csv", "--initial", "plan.json")
    assert code == 2 and "'A" in errors
