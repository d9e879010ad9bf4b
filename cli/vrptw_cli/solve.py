"""`vrptw-plugin solve`."""

import contextlib
import inspect
import math
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from vrptw_cli import options, terminal
from vrptw_cli.options import InputOptions, with_group, with_input_options
from vrptw_cli.printing import closing_line, print_changes, print_plan, totals
from vrptw_cli.privacy import require_plain_scheduler
from vrptw_cli.saving import Outputs
from vrptw_cli.terminal import emit, emit_json, note
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.own_outputs import is_a_result_of_ours
from vrptw_plugin.io.output import write_atomically
from vrptw_plugin.model.inputs import InputFile
from vrptw_plugin.search.choices import Stage
from vrptw_plugin.search.settings import PaperSettings

_PAPER_HELP = {
    "ants": "Ants in the colony.",
    "colony_iterations": "Iterations of phase 1.",
    "initial_trail": "tau at the start.",
    "alpha": "Weight of the trails.",
    "beta": "Weight of k / c.",
    "rho": "Persistence of the trails, at the start.",
    "elite": "w at the start.",
    "max_elite": "w_max.",
    "candidates": "L_max.",
    "candidate_decay": "Factor on L in each iteration.",
    "vehicle_cost": "Weight of a vehicle in f.",
    "time_cost": "Weight of travel time in f.",
    "neighbours": "Random moves in each tabu iteration.",
    "tabu_iterations": "Iterations of phase 2.",
    "tabu_length": "Moves that the tabu list keeps.",
    "or_opt_length": "Most customers that Or-opt moves.",
    "inside_route": "Past the paper: Or-opt also within a route.",
    "chains": "Past the paper: several tabu searches.",
    "spare_routes": "Past the paper: empty routes that phase 2 may fill.",
    "grow": "Past the paper: neighbours and iterations grow with the size.",
}
if TYPE_CHECKING:
    from vrptw_plugin.search.result import Progress, Result
    from vrptw_plugin.search.run import Run

_PHASES: dict[str, str] = {
    Stage.COLONY: "Phase 1, ant colony",
    Stage.TABU: "Phase 2, tabu search",
    Stage.ANNEAL: "Phase 2, annealing",
}


def _paper_option(part: Any) -> inspect.Parameter:
    flag = f"--{part.name.replace('_', '-')}"
    kind = Annotated[part.type, typer.Option(flag, help=_PAPER_HELP[part.name], rich_help_panel="With --method paper")]
    return inspect.Parameter(part.name, inspect.Parameter.KEYWORD_ONLY, default=part.default, annotation=kind)


def _change(help_text: str, metavar: str | None, *flags: str) -> Any:
    return typer.Option(*flags, help=help_text, metavar=metavar, rich_help_panel="Changing the --initial plan")


def _moments_by_vehicle(texts: list[str]) -> dict[str, str]:
    pairs = [text.rpartition("=") for text in texts]
    for text, (vehicle, _, moment) in zip(texts, pairs, strict=True):
        if not (vehicle.strip() and moment.strip()):
            raise InputError(f'--stopped takes a vehicle and a time, such as "Van 1=11:00", not {text!r}')
    if len({vehicle.strip() for vehicle, _, _ in pairs}) < len(pairs):
        raise InputError("--stopped names a vehicle twice; give each one moment")
    return {vehicle.strip(): moment.strip() for vehicle, _, moment in pairs}


@with_group("paper", [_paper_option(part) for part in fields(PaperSettings)], PaperSettings)
@with_input_options
def solve(
    context: typer.Context,
    instance: options.Instance,
    inputs: InputOptions,
    paper: PaperSettings,
    method: Annotated[
        Literal["hybrid", "paper"], typer.Option(help="The default search, or Hong and Park's as written.")
    ] = "hybrid",
    device: options.Device = "cpu",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Seconds; by default chosen from the size.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Steps of each worker instead of time, to repeat a run.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the random numbers.")] = 0,
    workers: Annotated[int | None, typer.Option(metavar="N", help="By default, all cores.")] = None,
    objective: options.Objective = "cost",
    initial: Annotated[
        str | None, typer.Option(metavar="PLAN", help="Start from this plan, even a partial or outdated one.")
    ] = None,
    output: options.Outputs = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
    scheduler: options.Scheduler = None,
    now: options.Now = None,
    plan_sheet: options.PlanSheet = None,
    new_settings: options.NewSettings = False,
    lock: Annotated[
        options.Texts, _change("This vehicle's route stays exactly as it is; may be repeated.", "VEHICLE")
    ] = None,
    fit_in: Annotated[
        bool, _change("Keep every stop's vehicle and order, and only place the others.", None, "--fit-in")
    ] = False,
    change_cost: Annotated[float, _change("What it costs the search to give a stop another vehicle.", "COST")] = 0.0,
    stopped: Annotated[
        options.Texts, _change("It does nothing more from then on; may be repeated.", "VEHICLE=TIME")
    ] = None,
) -> None:
    """Plan routes. Exits 0 if the plan is complete, and 3 with the best partial plan if not."""
    from vrptw_plugin.model.slack import tight_visits
    from vrptw_plugin.search.loading import opening_meanwhile
    from vrptw_plugin.search.request import Request
    from vrptw_plugin.search.solving import prepared
    from vrptw_plugin.search.workers.dask import connected
    from vrptw_plugin.writing import PLAN_FORMATS, require_format_fits

    if method != "paper" and paper != PaperSettings():
        raise InputError("the paper's settings need --method paper")
    of_a_plan = {"--now": now, "--plan-sheet": plan_sheet, "--new-settings": new_settings, "--lock": lock}
    of_a_plan |= {"--fit-in": fit_in, "--change-cost": bool(change_cost), "--stopped": stopped}
    for flag, is_given in of_a_plan.items():
        if is_given and initial is None:
            raise InputError(f"{flag} needs a plan; give it with --initial")
    require_plain_scheduler(scheduler)
    outputs = Outputs(output or (), PLAN_FORMATS, overwrite)
    with opening_meanwhile() if device == "gpu" else contextlib.nullcontext():
        if initial is None:
            problem, start, plan_file = inputs.read(instance), None, None
        else:
            problem, start, plan_file = inputs.read_with_plan(instance, initial, plan_sheet, new_settings)
    for suffix in outputs.suffixes.values():
        require_format_fits(suffix, problem)
    kept = list(problem.input_files)
    # To go on from a plan of ours in place is no loss.
    if plan_file and not any(_is_our_plan(plan_file, path) for path in outputs.suffixes):
        kept.append(plan_file)
    outputs.require_nothing_lost(kept)
    bars, show = _progress()
    with connected(scheduler) as (executor, slots):
        request = Request(
            method=method,
            device=device,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=slots if workers is None else workers,
            objective=objective,
            initial=start,
            callback=show,
            settings=paper if method == "paper" else None,
            executor=executor,
            now=now,
            locked=lock or (),
            fit_in=fit_in,
            change_cost=change_cost,
            stopped=_moments_by_vehicle(stopped or []),
        )
        # A server may take any time to answer, and the search should not pay for that.
        run = prepared(problem, request, time.perf_counter() if inputs.osrm else context.obj)
        said = list(run.monitor.notes)
        for text in said:
            note(text)
        if run.time_limit != time_limit and not fit_in:
            note(f"No --time-limit was given; searching for {run.time_limit or 0:g} s.")
        with terminal.uninterrupted() as signals:
            with bars:
                result = _searched(run, signals)
            # Such a result says nothing about any stop, and must not replace an earlier file.
            has_no_plan = result.interrupted and not result.plan.routes and bool(problem.stops)
            saved = has_no_plan or _save(result, outputs)
            for text in [*result.notes[len(said) :], *tight_visits(result.problem, result.plan)]:
                note(text)
            if has_no_plan:
                note("Interrupted before there was a plan, so nothing was written.")
            if as_json or not has_no_plan:
                _print(result, as_json, initial)
    if result.interrupted or signals.heard:
        raise typer.Exit(terminal.INTERRUPTED)
    if not saved:
        raise typer.Exit(terminal.BAD_INPUT)
    raise typer.Exit(0 if result.status == "feasible" else terminal.INCOMPLETE)


def _searched(run: "Run", signals: terminal.Signals) -> "Result":
    from vrptw_plugin.search.solving import supervise

    try:
        with signals.interrupting_once():
            return supervise(run)
    except KeyboardInterrupt:  # It came just before the search, or just after it.
        return run.result(interrupted=True)


def _is_our_plan(file: InputFile, path: str) -> bool:
    return Path(path).is_file() and file.is_at(Path(path)) and is_a_result_of_ours(path)


def _progress() -> tuple[contextlib.AbstractContextManager[Any], Callable[["Progress"], None]]:
    """Returns the context within which the bars are shown, and the callback that moves them."""
    compile_notice = terminal.compile_notice()
    if not sys.stderr.isatty():
        return contextlib.nullcontext(), compile_notice
    bars, tasks = terminal.progress_bars(), dict[str, Any]()

    def show(progress: "Progress") -> None:
        compile_notice(progress)
        if progress.phase not in _PHASES:
            return
        if progress.phase not in tasks:
            for earlier in tasks.values():
                bars.update(earlier, completed=1.0)
            tasks[progress.phase] = bars.add_task(_PHASES[progress.phase], total=1.0, status="")
        best = f"best {progress.cost:,.2f}, {progress.vehicles} vehicles"
        if progress.missing:
            best += f", {progress.missing} unserved"
        bars.update(tasks[progress.phase], completed=progress.done, status=best if math.isfinite(progress.cost) else "")

    return bars, show


def _save(result: "Result", outputs: Outputs) -> bool:
    """Tries every output. If one fails, the plan also goes to the temporary folder."""
    from vrptw_plugin.writing import render_result

    if not (saved := outputs.save_all(lambda suffix: render_result(suffix, result))):
        with contextlib.suppress(InputError, OSError):
            rescue = Path(tempfile.mkdtemp(prefix="vrptw-plugin-")) / "plan.json"
            write_atomically(rescue, render_result(".json", result))
            note(f"The plan is saved as {rescue} instead.")
    return saved


def _print(result: "Result", as_json: bool, initial: str | None) -> None:
    from vrptw_plugin.search.bonds import told_changes
    from vrptw_plugin.writing import render_result

    if result.compile_seconds:
        note(f"Compiling took {result.compile_seconds:.0f} s, which the time limit does not count.")
    if as_json:
        emit_json(str(render_result(".json", result)))
        return
    print_plan(result.problem, result.plan)
    if initial is not None:
        print_changes(Path(initial).name, list(told_changes(result)))
    how = "interrupted after" if result.interrupted else "in"
    verdict = f"{result.status.capitalize()}, and checked: {totals(result.problem, result.plan)}"
    emit(closing_line(result.problem, f"{verdict}, {how} {result.seconds:.1f} s"))
