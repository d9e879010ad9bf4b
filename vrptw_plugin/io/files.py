"""Plans and problems to and from files, by extension when writing and by content when reading."""

from typing import Any

from vrptw_plugin.io.geojson import plan_geojson
from vrptw_plugin.io.json_plan import plan_document, read_json_plan
from vrptw_plugin.io.json_problem import problem_json
from vrptw_plugin.io.json_text import json_text, looks_like_json
from vrptw_plugin.io.output import PathLike, format_of, write_atomically
from vrptw_plugin.io.plan_table import plan_csv, plan_xlsx, read_plan_table
from vrptw_plugin.io.sol import looks_like_sol, read_sol, sol_text
from vrptw_plugin.io.text import Source
from vrptw_plugin.io.workbook import is_workbook
from vrptw_plugin.model.checker import check, drivable
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

PLAN_FORMATS = (".sol", ".json", ".csv", ".xlsx", ".geojson", ".html")


def parse_plan(source: Source, problem: Problem) -> Plan:
    if looks_like_json(source):
        return read_json_plan(source)
    return (
        read_sol(source, problem)
        if not is_workbook(source) and looks_like_sol(source)
        else read_plan_table(source, problem)
    )


def read_plan(path: PathLike, problem: Problem, *, encoding: str | None = None) -> Plan:
    """Reads `.sol`, JSON, CSV or xlsx. A drivable plan gets its times and cost; `check` says what breaks another."""
    plan = parse_plan(Source.open(path, encoding), problem)
    report = check(problem, plan)
    return plan if report.broken else report.plan


def render_plan(suffix: str, problem: Problem, plan: Plan, **facts: Any) -> str | bytes:
    """For a plan that has been through the checker. `facts` go into the JSON form."""
    if suffix == ".json":
        return json_text(plan_document(problem, plan, **facts))
    if suffix == ".html":
        from vrptw_plugin.report.pages import plan_page

        return plan_page(problem, plan)
    return {".sol": sol_text, ".csv": plan_csv, ".xlsx": plan_xlsx, ".geojson": plan_geojson}[suffix](problem, plan)  # type: ignore[return-value]


def write_plan(path: PathLike, problem: Problem, plan: Plan) -> None:
    """Checks the plan and writes it as .sol, .json, .csv, .xlsx, .geojson or .html, replacing the file atomically."""
    write_atomically(path, render_plan(format_of(path, PLAN_FORMATS), problem, drivable(problem, plan)))


def write_problem(path: PathLike, problem: Problem) -> None:
    """Writes the whole problem as JSON, which `read` gives back equal."""
    format_of(path, (".json",))
    write_atomically(path, problem_json(problem))
