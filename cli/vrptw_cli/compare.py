"""`vrptw-plugin compare`."""

import hashlib
import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vrptw_cli import options, terminal
from vrptw_cli.options import InputOptions, with_input_options
from vrptw_cli.privacy import public_command, require_plain_scheduler
from vrptw_cli.saving import Outputs
from vrptw_cli.terminal import emit, emit_table, note
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.own_outputs import require_replaceable

if TYPE_CHECKING:
    from vrptw_plugin.compare.records import Record
    from vrptw_plugin.compare.running import Contest, Entry

_USUAL_SOLVERS = "plugin,ortools"
_PROBLEM_SUFFIXES = {".txt", ".vrp", ".csv", ".tsv", ".xlsx", ".json"}


@with_input_options
def compare(
    instances: Annotated[
        list[str],
        typer.Argument(
            metavar="INSTANCE...", help="Files, or folders of them; or your own OR-Tools model, as model.py:build."
        ),
    ],
    inputs: InputOptions,
    solvers: Annotated[
        str, typer.Option(metavar="LIST", help="From plugin, paper, ortools, ortools-warm, pyvrp and vroom.")
    ] = _USUAL_SOLVERS,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="S", help="Seconds for each run; by default a model's own, or chosen from the size."),
    ] = None,
    baseline_time: Annotated[float | None, typer.Option(metavar="S", help="Other seconds for OR-Tools alone.")] = None,
    plan: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="The plan that is driven today; one for each instance, in order."),
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="N", min=1, max=1000, help="Runs of each solver on each instance.")] = 1,
    device: options.Device = "cpu",
    objective: options.Objective = "cost",
    workers: Annotated[int, typer.Option(metavar="N", min=1, help="Cores for our solver; the others use one.")] = 1,
    output: Annotated[
        list[str] | None,
        typer.Option("--output", "-o", metavar="FILE", help=".html, .md, .csv or .json; may be repeated."),
    ] = None,
    overwrite: options.Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the runs that this command has saved.")] = False,
    scheduler: options.Scheduler = None,
) -> None:
    """Run solvers side by side, on the same problems or on your own OR-Tools model."""
    from vrptw_plugin.compare import api
    from vrptw_plugin.compare.model_contest import model_contest
    from vrptw_plugin.compare.rendering import COMPARISON_FORMATS, render_comparison
    from vrptw_plugin.compare.running import Contest
    from vrptw_plugin.compare.user_model import names_a_builder

    settings = api.checked_settings(time_limit, baseline_time, seeds, workers, device)
    plans = plan or []
    require_plain_scheduler(scheduler)
    outputs = Outputs(output or (), COMPARISON_FORMATS, overwrite)
    kept = next((path for path, suffix in outputs.suffixes.items() if suffix == ".json"), None)
    journal = Path(kept) if kept else _journal(list(outputs.suffixes), instances)
    words = ["vrptw-plugin", *(word for word in sys.argv[1:] if word != "--resume")]
    command = public_command(words, inputs.osrm or (), [*instances, *plans, *inputs.paths(), *outputs.suffixes])
    if any(map(names_a_builder, instances)):
        _require_only_models(instances, inputs, solvers, scheduler, objective)
        builders = api.builders_of(instances)
        api.require_one_plan_each(plans, len(builders))
        contest = model_contest(builders, settings, plans, _model_units(inputs), command)
    else:
        contestants = api.contestants(solvers, workers, device, baseline_time)
        entries = api.with_plans(_entries(instances, inputs), plans)
        contest = Contest.of_problems(entries, contestants, time_limit, seeds, objective, command, baseline_time)
    comparison = contest.comparison
    outputs.require_nothing_lost(comparison.input_files)
    require_replaceable(journal, comparison.input_files, overwrite)
    if resume:
        contest.resume(journal)
        note(f"Resuming: {contest.done} of {len(contest.trials)} runs are done.")
    finished = _run(contest, journal, scheduler)
    with terminal.uninterrupted() as signals:
        saved = not comparison.runs or outputs.save_all(lambda suffix: render_comparison(suffix, comparison))
        _print(contest)
    if not finished:
        note(f"Interrupted. The finished runs are in {journal.name}; add --resume to go on.")
    if not finished or signals.heard:
        raise typer.Exit(terminal.INTERRUPTED)
    if not saved:
        raise typer.Exit(terminal.BAD_INPUT)


def _journal(outputs: list[str], instances: list[str]) -> Path:
    """Beside the first output; with none, in the user's cache folder."""
    import platformdirs

    if outputs:
        return Path(outputs[0]).with_suffix(".runs.json")
    key = hashlib.sha256(repr([str(Path(name).resolve()) for name in instances]).encode()).hexdigest()[:12]
    try:
        return platformdirs.user_cache_path("vrptw-plugin", ensure_exists=True) / f"comparison-{key}.runs.json"
    except OSError:
        return Path("comparison.runs.json")


def _require_only_models(
    instances: list[str], inputs: InputOptions, solvers: str, scheduler: str | None, objective: str
) -> None:
    from vrptw_plugin.compare.user_model import names_a_builder

    if other := next((text for text in instances if not names_a_builder(text)), None):
        raise InputError(f"{other}: is no model such as model.py:build; compare models and files apart")
    given = {name: value for name, value in vars(inputs).items() if name not in ("rules", "distance_unit", "time_unit")}
    given |= vars(inputs.rules)
    given |= {"solvers": solvers != _USUAL_SOLVERS, "scheduler": scheduler, "objective": objective != "cost"}
    if name := next((name for name, value in given.items() if value), None):
        raise InputError(f"--{name.replace('_', '-')} has no effect on a model of your own; leave it out")


def _model_units(inputs: InputOptions) -> dict[str, str]:
    symbols = {"seconds": "s", "minutes": "min", "hours": "h"}
    if inputs.time_unit and inputs.time_unit not in symbols:
        raise InputError(f"--time-unit must be one of {', '.join(symbols)} for a model")
    units = {"distance": inputs.distance_unit, "time": symbols.get(inputs.time_unit or "")}
    return {name: symbol for name, symbol in units.items() if symbol}


def _entries(instances: list[str], inputs: InputOptions) -> list["Entry"]:
    """A file that is named must be readable; one in a folder is skipped with a note if it is no problem."""
    from vrptw_plugin.compare.running import Entry, best_known_cost

    problems = {}
    for given in map(Path, instances):
        if not given.is_dir():
            problems[given] = inputs.read(str(given))
            continue
        files = [path for path in given.rglob("*") if path.suffix.lower() in _PROBLEM_SUFFIXES and path.is_file()]
        for path in sorted(files):
            try:
                problems[path] = inputs.read(str(path))
            except InputError as error:
                note(f"Skipped {str(error).splitlines()[0]}")
    if not problems:
        raise InputError(f"there is no problem to read in {', '.join(instances)}")
    stems = [path.stem for path in problems]
    entries = []
    for path, problem in problems.items():
        name = path.stem
        if stems.count(name) > 1:  # It gets just enough of its path to tell it from the others of that name.
            namesakes = [os.path.abspath(other) for other in problems if other.stem == name]
            name = os.path.relpath(path, os.path.commonpath([os.path.dirname(other) for other in namesakes]))
        entries.append(Entry(name, problem, best_known_cost(path, problem)))
    return entries


def _run(contest: "Contest", journal: Path, scheduler: str | None) -> bool:
    from vrptw_plugin.search.workers.dask import connected

    try:
        with connected(scheduler) as (cluster, slots), terminal.progress_bars() as bars:

            def status() -> str:
                left = sum(trial.time_limit or 0 for trial in contest.waiting) / (slots or 1)
                clock = f"{left // 60:.0f}:{left % 60:02.0f}"
                return f"{contest.done} of {len(contest.trials)} runs, about {clock} remaining"

            def on_record(record: "Record") -> None:
                bars.update(task, completed=contest.done, status=status())
                if bars.disable:
                    note(f"{record.instance}, {record.solver}: {record.message or f'{record.cost:.2f}'} ({status()})")

            task = bars.add_task("Comparing", total=len(contest.trials), completed=contest.done, status=status())
            contest.run(journal, on_record, cluster=cluster, note=note)
    except KeyboardInterrupt:
        return False
    return True


def _print(contest: "Contest") -> None:
    from vrptw_plugin.compare.summary import Summary
    from vrptw_plugin.compare.tables import conditions, opening_lines, shown_rows

    summary = Summary(contest.comparison)
    headers, rows = shown_rows(summary)
    left = [0, 1]
    if any(row.note for row, _ in rows):
        left.append(len(headers) - 1)
    emit_table(headers, [cells for _, cells in rows], left)
    about = [f"{name}: {text}" for name, text in conditions(contest.comparison).items()]
    for line in ("", *about, "", *opening_lines(summary)):
        emit(line)
