"""An urgent order and a breakdown, on the command line."""

import json

import pytest

ORDERS = "id,type,x,y,demand,service\nD,depot,0,0,,\nA,,10,0,1,10\nB,,20,0,1,10\nC,,0,30,1,10\nN,,20,1,1,10\n"
FLEET = "id,capacity,shift_start,shift_end\nVan 1,5,08:00,17:00\nVan 2,5,08:00,17:00\n"
PLAN = "vehicle,order,id\nVan 1,1,A\nVan 1,2,B\nVan 2,1,C\n"


@pytest.fixture
def day(command, save, tmp_path, monkeypatch):
    """Runs a command with the orders and the fleet. The morning's plan lacks the order N."""
    monkeypatch.chdir(tmp_path)
    for name, text in {"orders.csv": ORDERS, "fleet.csv": FLEET, "morning.csv": PLAN}.items():
        save(text, name)

    def run(name, *words):
        search = ["--iterations", 60, "--workers", 1] * (name == "solve")
        return command(name, "orders.csv", *words, "--fleet", "fleet.csv", *search)

    return run


def routes(output):
    return {route["vehicle"]: [visit["id"] for visit in route["stops"]] for route in json.loads(output)["routes"]}


def test_suggest_lists_the_cheapest_vehicle_first(day):
    code, output, _ = day("suggest", "morning.csv", "N", "--json")
    first, second = json.loads(output)
    assert (code, first["vehicle"], first["position"], second["vehicle"]) == (0, "Van 1", 2, "Van 2")
    assert first["extra_cost"] == pytest.approx(1 + 401**0.5 - 20)


def test_suggest_says_why_an_order_fits_nowhere(day):
    code, output, _ = day("suggest", "morning.csv", "N", "--now", "8:05")
    assert code == 3
    assert "fits on 0 of 2 vehicles" in output


@pytest.mark.parametrize(
    ("options", "vehicle", "kept"),
    [
        (["--fit-in"], "Van 2", {"C"}),
        (["--lock", "Van 1"], "Van 2", {"C", "N"}),
        (["--change-cost", 99], "Van 2", {"C"}),
    ],
)
def test_an_option_keeps_a_route_that_a_free_search_would_merge(day, options, vehicle, kept):
    assert len(routes(day("solve", "--initial", "morning.csv", "--json")[1])) == 1
    assert set(routes(day("solve", "--initial", "morning.csv", *options, "--json")[1])[vehicle]) == kept


def test_the_summary_and_the_page_say_what_changed_and_what_it_costs(day, tmp_path):
    _, output, _ = day("solve", "--initial", "morning.csv", "--fit-in", "--output", "new.html")
    for text in (output, (tmp_path / "new.html").read_text()):
        assert "1.02" in next(line for line in text.splitlines() if "Van 1" in line and "gains" in line)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json"])
def test_a_plan_remembers_a_breakdown(day, suffix):
    plan = f"rescue.{suffix}"
    _, output, _ = day("solve", "--initial", "morning.csv", "--stopped", "Van 1=8:25", "--output", plan, "--json")
    assert routes(output)["Van 1"] == ["A"]
    assert routes(output)["Van 2"] == ["C", "B (collect from Van 1)", "B"]
    assert day("check", plan, "--json")[1].count('"rule": "missing"') == 1  # Nobody has the goods for N.
    assert routes(day("solve", "--initial", plan, "--now", "8:30", "--json")[1]) == routes(output)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--lock", "Van 1"], "--lock needs a plan"),
        (["--fit-in"], "--fit-in needs a plan"),
        (["--initial", "morning.csv", "--lock", "Van 9"], "'Van 9'"),
        (["--initial", "morning.csv", "--stopped", "Van 9=9:00"], "'Van 9'"),
        (["--initial", "morning.csv", "--stopped", "Van 1"], "--stopped takes a vehicle and a time"),
        (["--initial", "morning.csv", "--stopped", "Van 1=10:00", "--now", "9:00"], "which is after --now"),
        (["--initial", "morning.csv", "--change-cost", -1], "change_cost"),
    ],
)
def test_a_wrong_option_is_named(day, words, message):
    code, _, errors = day("solve", *words)
    assert code == 2
    assert message in errors


@pytest.mark.parametrize(("order", "stops"), [(0.5, ["B", "C"]), (2, ["C", "B"])])
def test_a_moved_stop_stays_between_the_rows_of_the_start_and_the_end(day, tmp_path, order, stops):
    day("check", "morning.csv", "--reload-at", "yes", "--output", "whole.csv")
    text = (tmp_path / "whole.csv").read_text("utf-8-sig")
    (tmp_path / "edited.csv").write_text(text.replace("Van 1,2,B", f"Van 2,{order},B"))
    assert routes(day("check", "edited.csv", "--json")[1]) == {"Van 1": ["A"], "Van 2": stops}
