"""Reading a plan, whose format is told from the content."""

import warnings
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.errors import InputWarning
from vrptw_plugin.io.formats.edited_plan import plan_grid, read_plan_table
from vrptw_plugin.io.formats.json_plan import read_json_plan
from vrptw_plugin.io.formats.sol import looks_like_sol, read_sol
from vrptw_plugin.io.formats.vroom.files import is_vroom_answer, read_vroom_plan
from vrptw_plugin.io.json_text import looks_like_json, read_object
from vrptw_plugin.io.output import PathLike
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.checker import check, with_vehicles
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem


class PlanFile(NamedTuple):
    """`sheet` and `doubt` are set if the workbook has others that could be the plan."""

    plan: Plan
    sheet: str | None = None
    doubt: str | None = None


def parse_plan(source: Source, problem: Problem, sheet: str | None = None) -> PlanFile:
    if sheet is None and looks_like_json(source):
        document = read_object(source)
        return PlanFile((read_vroom_plan if is_vroom_answer(document) else read_json_plan)(source, document))
    if sheet is None and not source.is_workbook and looks_like_sol(source):
        return PlanFile(read_sol(source, problem))
    grid, others = plan_grid(source, sheet)
    if not others:
        return PlanFile(read_plan_table(grid, problem))
    doubt = f"the plan is read from the sheet {grid.sheet!r}, but {listed(others)} could be it too"
    return PlanFile(read_plan_table(grid, problem), grid.sheet, f"{source.name}: {doubt}; name one with --plan-sheet")


def read_plan(path: PathLike, problem: Problem, *, encoding: str | None = None, sheet: str | None = None) -> Plan:
    """Reads `.sol`, JSON (VROOM's too), CSV or xlsx.

    A drivable plan gets its times and cost; `check` says what breaks another. The file's own times count with `now`.
    """
    plan, _, doubt = parse_plan(Source.open(path, encoding), problem, sheet)
    if doubt:
        warnings.warn(doubt, InputWarning, stacklevel=2)
    report = check(problem, plan)
    if report.broken:
        return plan
    stated = {vehicle: route._stated for vehicle, route in with_vehicles(problem, plan, [])}
    return replace(report.plan, routes=tuple(replace(r, _stated=stated[str(r.vehicle)]) for r in report.plan.routes))
