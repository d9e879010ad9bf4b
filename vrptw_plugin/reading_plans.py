"""Reading a plan, whose format is told from the content."""

from collections.abc import Callable
from dataclasses import replace

from vrptw_plugin.io.findings import option
from vrptw_plugin.io.formats.driver_sheets import require_no_edit_is_dropped
from vrptw_plugin.io.formats.edited_plan import plan_grid, read_plan_table
from vrptw_plugin.io.formats.json_plan import read_json_plan
from vrptw_plugin.io.formats.plan_settings import plan_document, stored_settings
from vrptw_plugin.io.formats.sol import looks_like_sol, read_sol
from vrptw_plugin.io.json_text import looks_like_json
from vrptw_plugin.io.output import PathLike
from vrptw_plugin.io.remembering import require_same_settings
from vrptw_plugin.io.text import Source
from vrptw_plugin.model.checker import check, with_vehicles
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past import migrate_goods_on_board
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.stoppages import after_stoppages
from vrptw_plugin.vroom.input.files import is_vroom_answer, read_vroom_plan


def parse_plan(
    source: Source,
    problem: Problem,
    sheet: str | None = None,
    new_settings: bool = False,
    on_note: Callable[[str], None] | None = None,
) -> Plan:
    """Returns it with its own `now`, and refuses a problem that lacks its settings, unless there are `new_settings`."""
    if new_settings:
        return migrate_goods_on_board(problem, _routes_in(source, problem, sheet, on_note))
    settings = stored_settings(source)
    stoppages = settings.stoppages_in(problem)
    plan = _routes_in(source, after_stoppages(problem, stoppages), sheet, on_note)
    require_same_settings(source.name, settings, problem)
    return replace(migrate_goods_on_board(problem, plan), now=settings.now_in(problem), _stoppages=stoppages)


def _routes_in(source: Source, problem: Problem, sheet: str | None, on_note: Callable[[str], None] | None) -> Plan:
    if sheet is None and looks_like_json(source):
        if is_vroom_answer(document := plan_document(source)):
            return read_vroom_plan(source, document)
        return read_json_plan(source, document, problem)
    if sheet is None and not source.is_workbook and looks_like_sol(source):
        return read_sol(source, problem)
    grid, others = plan_grid(source, sheet)
    if others:
        ways = ", or ".join(option("--plan-sheet", name) for name in (grid.sheet, *others[:8]))
        raise source.error(f"the sheets {listed([grid.sheet, *others])} could each be the plan; give {ways}")
    plan = read_plan_table(source, grid, problem, on_note)
    if sheet is None and source.is_workbook:
        require_no_edit_is_dropped(source, grid, problem, plan)
    return plan


def read_plan(
    path: PathLike,
    problem: Problem,
    *,
    encoding: str | None = None,
    sheet: str | None = None,
    new_settings: bool = False,
) -> Plan:
    """Reads a plan as .sol, JSON (VROOM's too), CSV or xlsx, and tells the format from the content.

    Only the vehicles and the order of their stops count, and the times and costs are worked out again. The file's own
    times count only for what is past in a replanning. A plan keeps the `now` at which it was made.

    Args:
        path: The file, or "-" for standard input.
        problem: The problem that the plan is for.
        encoding: The encoding of a text file, such as "cp1250". By default, UTF-8, UTF-16 and cp1252 are detected.
        sheet: The workbook's sheet that holds the plan. By default it is the one with the columns of a plan, and an
            edit that was made only on a driver's sheet is an error.
        new_settings: Whether to forget the plan's `now` and the options with which it was made. It is False by default.

    Returns:
        The plan, with its times and costs if it can be driven. If it cannot, `check` says why.

    Raises:
        InputError: If the file cannot be read as a plan. Without `new_settings`, also if the problem lacks the plan's
            source of travel, its speed, its margin or another option with which it was made.
    """
    plan = parse_plan(Source.open(path, encoding), problem, sheet, new_settings)
    report = check(problem, plan)
    if report.broken:
        return replace(plan, _problem=problem)
    stated = {vehicle: route._stated for vehicle, route in with_vehicles(problem, plan, [])}
    routes = tuple(replace(route, _stated=stated[str(route.vehicle)]) for route in report.plan.routes)
    return replace(report.plan, routes=routes, _trips=plan._trips)
