"""`vrptw-plugin suggest`."""

import json
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from vrptw_cli import options
from vrptw_cli.options import InputOptions, with_input_options
from vrptw_cli.printing import counted
from vrptw_cli.terminal import INCOMPLETE, emit, emit_json, emit_table

if TYPE_CHECKING:
    from vrptw_plugin.model.problem import Problem
    from vrptw_plugin.model.suggestions import Suggestion

_MOST_ROWS = 20  # Of those that fit, and of those that do not.


@with_input_options
def suggest(
    instance: options.Instance,
    plan: Annotated[str, typer.Argument(metavar="PLAN", help="A .sol, JSON, CSV or xlsx plan.")],
    stop: Annotated[str, typer.Argument(metavar="STOP", help="The id of one of the stops.")],
    inputs: InputOptions,
    as_json: options.AsJson = False,
    now: options.Now = None,
    plan_sheet: options.PlanSheet = None,
    new_settings: options.NewSettings = False,
) -> None:
    """Say where a stop could go on each vehicle, and for how much. Exits 3 if it fits on none."""
    from vrptw_plugin.model import suggestions

    problem, given, _ = inputs.read_with_plan(instance, plan, plan_sheet, new_settings)
    found = suggestions.suggest(problem, given, stop, now=now)
    if as_json:
        emit_json(json.dumps([asdict(each) for each in found], indent=1) + "\n")
    else:
        _print(problem, stop, found)
    raise typer.Exit(0 if any(each.reason is None for each in found) else INCOMPLETE)


def _print(problem: "Problem", stop: str, found: "list[Suggestion]") -> None:
    """A driver's sheet counts the visits from 1, and so does this."""
    from vrptw_plugin.model.formatting import moment_text

    rows = [
        [each.vehicle, str(each.position + 1), moment_text(problem, each.start), f"{each.extra_cost:,.2f}"]
        for each in found
        if each.position is not None and each.start is not None
    ]
    if rows:
        emit_table(["vehicle", "as visit", "starts", "extra cost"], rows[:_MOST_ROWS], (0,))
    unfit = [each for each in found if each.reason is not None]
    for each in unfit[:_MOST_ROWS]:
        emit(f"Vehicle {each.vehicle} {each.reason}.")
    if max(len(rows), len(unfit)) > _MOST_ROWS:
        emit(f"Only the first {_MOST_ROWS} are shown; --json gives all.")
    hint = "" if rows else " With solve --initial, other stops may move and reloads may be added."
    emit(f"Stop {stop!r} fits on {len(rows):,} of {counted(len(found), 'vehicle')}.{hint}")
