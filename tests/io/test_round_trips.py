import csv
import json
from dataclasses import replace

import jsonschema
import openpyxl
import pytest
import vrplib

import vrptw_plugin as vp
from tests.support.paths import FIXTURES, ROOT
from tests.support.problems import with_all_rules
from vrptw_plugin.compare.comparison import Comparison

FORMATS = ["json", "sol", "csv", "xlsx"]
AWKWARD_IDS = ["=1+1", "<b>x</b>", "007", '서울, "2"']


@pytest.fixture(scope="module")
def plan(town):
    return vp.solve(town, iterations=3000, workers=1).plan


def test_problems_come_back_equal_and_fit_the_schema(tmp_path, town, demo):
    schema = json.loads((ROOT / "vrptw_plugin/io/problem.schema.json").read_text())
    for problem in (town, demo, *map(with_all_rules, range(15))):
        vp.write_problem(path := tmp_path / "problem.json", problem)
        jsonschema.validate(json.loads(path.read_text()), schema)
        assert vp.read(path) == problem


@pytest.mark.parametrize("extension", FORMATS)
def test_plans_come_back_equal(tmp_path, town, plan, square, extension):
    odd = replace(square, stops=[replace(stop, id=name) for stop, name in zip(square.stops, AWKWARD_IDS, strict=True)])
    for problem, own in ((town, plan), (odd, vp.solve(odd, iterations=99).plan)):
        vp.write_plan(path := tmp_path / f"plan.{extension}", problem, own)
        back = vp.read_plan(path, problem)
        assert (back, back.cost) == (own, own.cost)
        assert extension == "sol" or back.unassigned == own.unassigned


def test_ids_stay_text(tmp_path, square):
    problem = replace(square, stops=[replace(square.stops[0], id="=1+1")])
    for name in ("plan.csv", "plan.xlsx"):
        vp.write_plan(tmp_path / name, problem, vp.Plan.from_routes([["=1+1"]]))
    cell = openpyxl.load_workbook(tmp_path / "plan.xlsx").active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s") and ",'=1+1," in (tmp_path / "plan.csv").read_text()


def test_a_driver_gets_clock_times_addresses_and_reasons(tmp_path, town, plan):
    vp.write_plan(tmp_path / "plan.csv", town, plan)
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines()))
    assert rows[0]["arrival"] == town.clock.text(plan.routes[0].visits[0].arrival) and rows[0]["address"]
    assert next(row["reason"] for row in rows if row["id"] == "017").startswith("weighs 1,200")


def test_geojson_is_longitude_first(tmp_path, town, plan):
    vp.write_plan(tmp_path / "plan.geojson", town, plan)
    features = json.loads((tmp_path / "plan.geojson").read_text())["features"]
    assert features[0]["geometry"]["coordinates"][0] == [5.45, 52.5] and len(features) == plan.vehicles + len(
        town.places
    )


def test_the_vrplib_package_reads_our_solutions(tmp_path, square):
    vp.write_plan(tmp_path / "plan.sol", square, vp.Plan.from_routes([[1, 2, 3], [4]]))
    assert vrplib.read_solution(tmp_path / "plan.sol") == {"routes": [[1, 2, 3], [4]], "cost": 24}


def test_a_broken_plan_is_not_written(tmp_path, square):
    with pytest.raises(vp.InputError, match="closes at 5"):
        vp.write_plan(tmp_path / "plan.sol", square, vp.Plan.from_routes([[2, 1]]))
    assert not list(tmp_path.iterdir())


def test_a_newer_plan_is_refused(save, square):
    with pytest.raises(vp.InputError, match="format_version 2"):
        vp.read_plan(save('{"format_version": 2, "routes": []}'), square)


@pytest.mark.parametrize("extension", FORMATS)
def test_version_1_files_still_open(extension):
    """These files are never made again: users have stored their like."""
    problem = vp.read(FIXTURES / "version1/problem.json")
    plan = vp.read_plan(FIXTURES / f"version1/plan.{extension}", problem)
    assert plan == vp.Plan.from_routes({"van-1": ["007"], "bike": ["B"]}) and plan.cost == 10 + 2 * 7 + 4 + 3
    assert (problem.stops[0].demand, problem.stops[0].skills, problem.vehicles[0].max_duration) == (
        {"weight": 5, "volume": 0.5},
        {"cold"},
        300,
    )


def test_a_version_1_comparison_still_opens():
    comparison = Comparison.load(FIXTURES / "version1/comparison.json")
    assert [(run.solver, run.cost) for run in comparison.runs] == [("plugin", 31), ("ortools", 31)]
