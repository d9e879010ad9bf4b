"""`vrptw-plugin check`."""

from typing import Annotated

import typer

from vrptw_cli import options
from vrptw_cli.options import InputOptions, with_input_options
from vrptw_cli.printing import closing_line, counted, totals
from vrptw_cli.saving import Outputs
from vrptw_cli.terminal import BAD_INPUT, INCOMPLETE, emit, emit_json, note


@with_input_options
def check(
    instance: options.Instance,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A .sol, JSON, CSV or xlsx plan.")],
    inputs: InputOptions,
    as_json: options.AsJson = False,
    output: options.Outputs = None,
    overwrite: options.Overwrite = False,
    now: options.Now = None,
    plan_sheet: options.PlanSheet = None,
    new_settings: options.NewSettings = False,
) -> None:
    """Check a plan against every rule. Exits 0 if it passes, and 3 with each broken rule if not."""
    from vrptw_plugin.model import checker
    from vrptw_plugin.model.formatting import moment_text
    from vrptw_plugin.model.slack import past_faults
    from vrptw_plugin.model.stoppages import after_stoppages
    from vrptw_plugin.writing import PLAN_FORMATS, render_report

    outputs = Outputs(output or (), PLAN_FORMATS, overwrite)
    problem, given, plan_file = inputs.read_with_plan(instance, plan, plan_sheet, new_settings)
    outputs.require_nothing_lost([*problem.input_files, plan_file])
    problem = after_stoppages(problem, given._stoppages)
    report = checker.check(problem, given, now=now)
    if now is None and given.now is not None:
        note(f"The plan was made at {moment_text(problem, given.now)}, so what had begun by then keeps its times.")
    if report.plan.now is not None and not report.broken:
        for text in past_faults(problem, report.plan):
            note(text)
    saved = outputs.save_all(lambda suffix: render_report(suffix, problem, report))
    if as_json:
        emit_json(str(render_report(".json", problem, report)))
    else:
        for violation in report.violations:
            emit(f"{violation.rule}: {violation.message}")
        verdict = "passes" if report.ok else f"fails, with {counted(len(report.violations), 'broken rule')}"
        emit(closing_line(problem, f"The plan {verdict}: {totals(problem, report.plan)}"))
    if not saved:
        raise typer.Exit(BAD_INPUT)
    raise typer.Exit(0 if report.ok else INCOMPLETE)
