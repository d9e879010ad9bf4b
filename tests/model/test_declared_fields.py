"""What follows from a field's declaration, with `max_stops` as the example."""

import dataclasses
import json

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import needs
from tests.support.schema import SCHEMA_FILE, problem_schema
from vrptw_kernels.standalone import evaluate_moves
from vrptw_plugin import writing
from vrptw_plugin.compare.trials import Contestant, Trial, run_trial
from vrptw_plugin.model.coverage import FLEET_RULES, Rule
from vrptw_plugin.scaling.convert import scale

STOPS = "id,x,y,{}\nD,0,0,0\nA,1,0,2\nB,2,0,2\nC,3,0,2\n"


def on_a_line(*vehicles):
    return vp.Problem([vp.Stop(name, x, 0) for x, name in enumerate("ABC", 1)], vehicles, [vp.Depot("D", 0, 0)])


def test_the_schema_is_current():
    assert json.loads(SCHEMA_FILE.read_text()) == problem_schema(), "run python -m tests.support.schema"


@pytest.mark.parametrize(
    ("wrong", "words"),
    [(-1, "not be negative"), (2.5, "be a whole number"), ("3", "be a number"), (True, "be a number")],
)
def test_a_count_is_validated(wrong, words):
    with pytest.raises(vp.InputError, match=f"vehicle 'van': max_stops must {words}"):
        vp.Vehicle("van", max_stops=wrong)


def test_a_subclass_with_fields_of_its_own_is_still_validated():
    order = dataclasses.make_dataclass("Order", [("phone", str, "")], bases=(vp.Stop,), frozen=True, kw_only=True)
    assert order(7, phone="1", skills="cold").skills == {"cold"}
    with pytest.raises(vp.InputError, match="service must not be negative"):
        order("a", service=-1)


def test_json_holds_a_field_only_where_it_is_set(tmp_path):
    vp.write_problem(path := tmp_path / "problem.json", problem := on_a_line(vp.Vehicle(max_stops=2.0), vp.Vehicle()))
    assert '{"max_stops": 2},\n  {}' in path.read_text() and vp.read(path) == problem


@pytest.mark.parametrize("header", ["max_stops", "Max. Stops", "maximum stops"])
def test_a_sheet_has_the_column(save, header):
    fleet = save(f"id,capacity,{header}\nvan,9,2\nlorry,9,\n", "fleet.csv")
    assert [each.max_stops for each in vp.read(save(STOPS.format("demand")), fleet=fleet).vehicles] == [2, np.inf]


def test_a_load_of_that_name_keeps_its_column(save):
    (van,) = vp.read(save(STOPS.format("demand_stops")), fleet=save("id,max_stops\nvan,4\n", "fleet.csv")).vehicles
    assert (van.capacity, van.max_stops) == ({"stops": 4}, np.inf)


def test_a_bad_cell_is_named_with_its_column(save):
    with pytest.raises(vp.InputError, match=r"row 2, column 'Max stops'.*whole number"):
        vp.read(save(STOPS.format("demand")), fleet=save("id,capacity,Max stops\nvan,9,1.5\n", "fleet.csv"))


def test_the_limit_binds_exactly():
    plan = vp.Plan.from_routes([["A", "B", "C"]])
    assert vp.check(on_a_line(vp.Vehicle(max_stops=3)), plan).ok
    (violation,) = vp.check(on_a_line(vp.Vehicle(max_stops=2)), plan).violations
    assert (violation.rule, violation.message) == ("max_stops", "vehicle '1' makes 3 stops; the limit is 2")


@pytest.mark.parametrize(("limit", "codes"), [(0, ["impossible_stops"] * 3), (2, ["no_room_stops"])])
def test_a_stop_that_is_left_out_names_the_limit(limit, codes):
    plan = vp.solve(on_a_line(vp.Vehicle(max_stops=limit)), iterations=200).plan
    assert [stop.code for stop in plan.unassigned] == codes


@pytest.mark.parametrize("solver", ["plugin", "ortools", pytest.param("pyvrp", marks=needs("pyvrp"))])
def test_every_solver_keeps_the_limit(solver):
    trial = Trial("line", on_a_line(vp.Vehicle(count=2, max_stops=2)), Contestant(solver, solver), 0, 0.2)
    assert run_trial(trial).cost == 8


def test_one_value_has_the_rules_in_use(square, town):
    assert square.resolved.rules == set()
    assert on_a_line(vp.Vehicle(max_stops=2), vp.Vehicle(count=0, max_wait=1)).resolved.rules == {Rule.STOP_LIMIT}
    assert {Rule.VEHICLE_TYPES, Rule.SKILLS, Rule.OPTIONAL_STOPS} <= town.resolved.rules


def test_what_is_not_covered_is_refused_by_name(monkeypatch, tmp_path):
    problem = on_a_line(vp.Vehicle(max_stops=2, max_wait=0, shift_end=99))
    with pytest.raises(vp.InputError, match="method does not cover a cap on waiting and a maximum number of stops;"):
        vp.solve(problem, method="paper")
    with pytest.raises(ValueError, match="kernels do not cover max_stops"):
        evaluate_moves(scale(problem).dense(), [[0]], np.zeros((0, 3), np.int64))
    narrow = dataclasses.replace(writing.PLAN_FORMATS[".sol"], rules=FLEET_RULES - {Rule.STOP_LIMIT})
    monkeypatch.setitem(writing.PLAN_FORMATS, ".sol", narrow)
    with pytest.raises(vp.InputError, match=r"a \.sol plan does not cover a maximum number of stops"):
        vp.write_plan(tmp_path / "plan.sol", problem, vp.Plan(()))


@needs("pyvrp")
def test_a_peer_refuses_only_a_rule_that_can_bind():
    def record(cap):
        problem = on_a_line(vp.Vehicle(max_wait=cap, shift_end=99))
        return run_trial(Trial("line", problem, Contestant("pyvrp", "pyvrp"), 0, 0.05))

    assert (record(5).message, record(500).cost) == ("PyVRP does not cover a cap on waiting", 6)
