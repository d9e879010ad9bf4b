"""Plans and problems to files, in the format that the extension names."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from vrptw_plugin.io.formats.geojson import plan_geojson, require_on_globe
from vrptw_plugin.io.formats.json_plan import plan_json
from vrptw_plugin.io.formats.json_problem import problem_json
from vrptw_plugin.io.formats.own_outputs import require_replaceable
from vrptw_plugin.io.formats.sol import sol_text
from vrptw_plugin.io.output import PathLike, format_of, write_atomically
from vrptw_plugin.model.checker import Violation, drivable
from vrptw_plugin.model.coverage import FLEET_RULES, PRICED_RULES, Coverage, Rule
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

Faults = Sequence[Violation]


# These take long to import.
def _csv(problem: Problem, plan: Plan, faults: Faults) -> str:
    from vrptw_plugin.io.formats.plan_table import plan_csv

    return plan_csv(problem, plan, faults)


def _xlsx(problem: Problem, plan: Plan, faults: Faults) -> bytes:
    from vrptw_plugin.io.formats.plan_table import plan_xlsx

    return plan_xlsx(problem, plan, faults)


def _require_for_xlsx(problem: Problem) -> None:
    from vrptw_plugin.io.formats.plan_table import require_ids_fit_cells

    require_ids_fit_cells(problem)


def _page(problem: Problem, plan: Plan, faults: Faults) -> str:
    from vrptw_plugin.views.pages import plan_page

    return plan_page(problem, plan, faults)


@dataclass(frozen=True)
class PlanFormat:
    """`rules` are those under which it shows all that a driver must do."""

    render: Callable[[Problem, Plan, Faults], str | bytes]
    rules: frozenset[Rule] = FLEET_RULES | PRICED_RULES
    require: Callable[[Problem], None] = lambda problem: None


PLAN_FORMATS = {
    ".sol": PlanFormat(lambda problem, plan, _: sol_text(problem, plan)),
    ".json": PlanFormat(lambda problem, plan, _: plan_json(problem, plan)),
    ".csv": PlanFormat(_csv),
    ".xlsx": PlanFormat(_xlsx, require=_require_for_xlsx),
    ".geojson": PlanFormat(plan_geojson, require=require_on_globe),
    ".html": PlanFormat(_page),
}


def require_format_fits(suffix: str, problem: Problem) -> None:
    """Can be asked before any work is spent."""
    form = PLAN_FORMATS[suffix]
    Coverage(f"a {suffix} plan", form.rules, "choose another extension").require(problem.resolved.rules)
    form.require(problem)


def render_plan(suffix: str, problem: Problem, plan: Plan, faults: Faults = (), **facts: Any) -> str | bytes:
    """For a plan that has been through the checker, which found `faults`. `facts` go into the JSON form."""
    if suffix == ".json":
        return plan_json(problem, plan, **facts)
    require_format_fits(suffix, problem)
    return PLAN_FORMATS[suffix].render(problem, plan, faults)


def write_plan(path: PathLike, problem: Problem, plan: Plan, *, overwrite: bool = False) -> None:
    """Checks the plan and writes it as .sol, .json, .csv, .xlsx, .geojson or .html, never leaving half a file.

    It replaces an empty file or an earlier plan, and with `overwrite` any file but those that the problem was read
    from. For another file it raises `InputError`.
    """
    suffix = format_of(path, PLAN_FORMATS)
    require_replaceable(path, problem.input_files, overwrite)
    write_atomically(path, render_plan(suffix, problem, drivable(problem, plan)))


def write_problem(path: PathLike, problem: Problem, *, overwrite: bool = False) -> None:
    """Writes the whole problem as JSON, which `read` gives back equal.

    It replaces an empty file or an earlier output, and with `overwrite` any file but those that the problem was read
    from. For another file it raises `InputError`.
    """
    format_of(path, (".json",))
    require_replaceable(path, problem.input_files, overwrite, by_a_problem=True)
    write_atomically(path, problem_json(problem))
