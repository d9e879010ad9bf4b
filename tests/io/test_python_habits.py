"""Reading from memory, tables for pandas, and the types that calls return."""

import csv
import dataclasses
import io
import json
import pickle

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.paths import DEMO, TOWN


def test_a_problem_is_read_from_a_dict_or_a_stream(square, tmp_path):
    vp.write_problem(path := tmp_path / "problem.json", square)
    for source in (json.loads(path.read_text()), io.StringIO(path.read_text()), io.BytesIO(path.read_bytes())):
        assert vp.read(source).stops == square.stops
    with open(DEMO) as benchmark, open(TOWN[0], "rb") as sheet:
        assert vp.read(benchmark).stops == vp.read(DEMO).stops
        assert vp.read(sheet, fleet=TOWN[2]).stops == vp.read(TOWN[0], fleet=TOWN[2]).stops


def test_a_dict_may_be_vrooms_and_hold_arrays():
    request = {"vehicles": [{"id": 1, "start_index": 0}], "jobs": [{"id": 1, "location_index": np.int64(1)}]}
    request["matrices"] = {"car": {"durations": np.array([[0, 40], [40, 0]])}}
    assert vp.solve(vp.read(request), iterations=1).cost == 40
    with pytest.raises(vp.InputError, match="it has a set"):
        vp.read({"stops": {1}})


def test_a_plans_table_has_the_rows_of_its_csv_file(tmp_path):
    result = vp.solve(problem := vp.read(TOWN[0], fleet=TOWN[2]), iterations=50, workers=1)
    vp.write_plan(path := tmp_path / "plan.csv", problem, result.plan)
    header, *rows = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
    for plan in (result.plan, vp.read_plan(path, problem)):
        frame = plan.to_dataframe()
        assert list(frame.columns) == header and frame.id.tolist() == [row[2] for row in rows]


def test_a_plan_carries_no_problem_into_a_file(square):
    plan = vp.solve(square, iterations=1).plan
    assert "_problem" not in dataclasses.asdict(plan)
    with pytest.raises(vp.InputError, match="to_dataframe"):
        pickle.loads(pickle.dumps(plan)).to_dataframe()
    assert len(pickle.loads(pickle.dumps(plan)).to_dataframe(square)) == len(square.stops)


def test_all_that_a_call_returns_has_an_exported_type():
    problem = vp.read(TOWN[0], fleet=TOWN[2])
    result, report = vp.solve(problem, iterations=50, workers=1), vp.check(problem, vp.Plan.from_routes([]))
    route = result.plan.routes[0]
    returned = [result, result.phases[0], result.history[0], route, route.visits[0], route.breaks[0], report]
    returned += [
        report.violations[0],
        report.plan.unassigned[0],
        vp.to_routing_data(vp.read(DEMO)),
        vp.to_ortools(problem)[1],
    ]
    assert all(getattr(vp, type(each).__name__) is type(each) for each in returned)
