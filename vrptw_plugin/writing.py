"""Plans and problems to files, in the format that the extension names."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from vrptw_plugin.io.formats.geojson import plan_geojson, require_on_globe
from vrptw_plugin.io.formats.json_plan import plan_json
from vrptw_plugin.io.formats.json_problem import problem_json
from vrptw_plugin.io.formats.own_outputs import require_replaceable
from vrptw_plugin.io.formats.plan_table import plan_csv, plan_xlsx, require_ids_fit_cells
from vrptw_plugin.io.formats.sol import sol_text
from vrptw_plugin.io.output import PathLike, format_of, write_atomically
from vrptw_plugin.model.checker import CheckReport, Violation, drivable
from vrptw_plugin.model.coverage import FLEET_RULES, RICH_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.stoppages import after_stoppages

if TYPE_CHECKING:
    from vrptw_plugin.search.result import Result

Faults = Sequence[Violation]


def _page(problem: Problem, plan: Plan, faults: Faults, changes: Sequence[str] = ()) -> str:
    from vrptw_plugin.views.pages import plan_page  # Jinja is slow to import.

    return plan_page(problem, plan, faults, changes)


@dataclass(frozen=True)
class PlanFormat:
    """`rules` are those under which it shows all that a driver must do."""

    render: Callable[[Problem, Plan, Faults], str | bytes]
    rules: frozenset[Rule] = FLEET_RULES | RICH_RULES
    require: Callable[[Problem], None] = lambda problem: None


PLAN_FORMATS = {
    ".sol": PlanFormat(lambda problem, plan, _: sol_text(problem, plan)),
    ".json": PlanFormat(lambda problem, plan, _: plan_json(problem, plan)),
    ".csv": PlanFormat(plan_csv),
    ".xlsx": PlanFormat(plan_xlsx, require=require_ids_fit_cells),
    ".geojson": PlanFormat(plan_geojson, require=require_on_globe),
    ".html": PlanFormat(_page),
}


def require_format_fits(suffix: str, problem: Problem) -> None:
    """Can be asked before any work is spent."""
    form = PLAN_FORMATS[suffix]
    Coverage(f"a {suffix} plan", form.rules, "choose another extension").require(problem.resolved.rules)
    form.require(problem)


def render_plan(suffix: str, problem: Problem, plan: Plan, faults: Faults = (), **facts: Any) -> str | bytes:
    """For a plan that has been through the checker, which found `faults`. `facts` go into the JSON form.

    Of those, `told` is for the page instead: sentences on what has changed.
    """
    problem = after_stoppages(problem, plan._stoppages)
    if suffix == ".json":
        return plan_json(problem, plan, **{name: own for name, own in facts.items() if name != "told"})
    require_format_fits(suffix, problem)
    if suffix == ".html":
        return _page(problem, plan, faults, facts.get("told", ()))
    return PLAN_FORMATS[suffix].render(problem, plan, faults)


def render_result(suffix: str, result: "Result") -> str | bytes:
    """Returns its plan, with how that was found and what has changed."""
    from vrptw_plugin.search.bonds import told_changes

    names = ["seconds", "compile_seconds", "time_limit", "interrupted", "work", "notes", "changes"]
    if result.changes:
        names += ["extra_costs", "moved", "change_cost"]
    facts = {name: getattr(result, name) for name in names}
    facts["phases"] = []
    for phase in result.phases:
        cost = phase.cost if math.isfinite(phase.cost) else None
        facts["phases"].append({"name": phase.name, "seconds": phase.seconds, "cost": cost, "vehicles": phase.vehicles})
    facts["history"] = [{"seconds": at.seconds, "cost": at.cost, "missing": at.missing} for at in result.history]
    return render_plan(suffix, result.problem, result.plan, **facts, told=list(told_changes(result)))


def render_report(suffix: str, problem: Problem, report: CheckReport) -> str | bytes:
    """Returns the checked plan, with the rules that it breaks."""
    verdict: dict[str, Any] = {"ok": report.ok, "violations": [asdict(violation) for violation in report.violations]}
    if report.broken:
        verdict["status"] = "invalid"
    return render_plan(suffix, problem, report.plan, report.violations, **verdict)


def write_plan(path: PathLike, problem: Problem, plan: Plan, *, overwrite: bool = False) -> None:
    """Checks a plan and writes it, never leaving half a file.

    Args:
        path: The file. Its extension names the format: .sol, .json, .csv, .xlsx, .geojson or .html.
        problem: The problem that the plan is for.
        plan: The plan. Its times and costs are worked out again.
        overwrite: Whether any file may be replaced, except those that the problem was read from. By default, only an
            empty file or an earlier output of ours is.

    Raises:
        InputError: If the plan cannot be driven, the format is unknown or cannot show this problem, or the file may
            not be replaced or cannot be written.
    """
    suffix = format_of(path, PLAN_FORMATS)
    require_replaceable(path, problem.input_files, overwrite)
    write_atomically(path, render_plan(suffix, problem, drivable(problem, plan)))


def write_problem(path: PathLike, problem: Problem, *, overwrite: bool = False) -> None:
    """Writes the whole problem as JSON, from which `read` gives back an equal one.

    Args:
        path: The file, whose extension must be .json.
        problem: The problem, which is written with its matrices.
        overwrite: Whether any file may be replaced, except those that the problem was read from. By default, only an
            empty file or an earlier output of ours is.

    Raises:
        InputError: If the extension is another, or the file may not be replaced or cannot be written.
    """
    format_of(path, (".json",))
    require_replaceable(path, problem.input_files, overwrite, by_a_problem=True)
    write_atomically(path, problem_json(problem))
