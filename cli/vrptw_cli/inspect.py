"""`vrptw-plugin inspect`."""

import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vrptw_cli import options
from vrptw_cli.options import InputOptions, with_input_options
from vrptw_cli.printing import counted, warning_count
from vrptw_cli.privacy import without_secrets
from vrptw_cli.saving import require_no_edits_lost
from vrptw_cli.terminal import BAD_INPUT, emit, emit_json, emit_table, note, show_error
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import Findings, TableReport
from vrptw_plugin.io.formats.own_outputs import require_no_input
from vrptw_plugin.io.output import format_of, require_writable, write_atomically
from vrptw_plugin.model.units import number_text

if TYPE_CHECKING:
    from vrptw_plugin.model.problem import Problem

_WIDEST_SAMPLE = 24


@with_input_options
def inspect(
    instance: options.Instance,
    inputs: InputOptions,
    as_json: options.AsJson = False,
    write_setup: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write a .toml file that says what each table and column is.")
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Show how each column is understood, and the totals against the fleet, without solving."""
    from vrptw_plugin.io.json_text import json_text

    if write_setup:
        format_of(write_setup, [".toml"])
        require_writable(write_setup)
    findings = Findings(is_for_a_setup=bool(write_setup))
    problem = error = None
    try:
        problem = inputs.read_quietly(instance, findings)
    except InputError as refusal:
        if not findings.tables and not (write_setup and findings.setup and os.path.exists(instance)):
            raise
        error = without_secrets(str(refusal))
    tables = [_without_folders(table, findings) for table in findings.tables]
    if write_setup:
        _write_setup(write_setup, findings, error, overwrite)
    if as_json:
        told = {"tables": list(map(asdict, tables)), "notes": findings.notes, "warnings": findings.warnings}
        totals = _totals(problem) if problem else {}
        emit_json(json_text({"error": error and findings.without_folders(error), **totals, **told}))
    else:
        for table in tables:
            _print_columns(table)
        for text in findings.notes:
            note(text)
        if problem:
            _print_totals(problem)
    inputs.show_warnings(findings)
    if error:
        show_error(error)
        raise typer.Exit(BAD_INPUT)


def _without_folders(table: TableReport, findings: Findings) -> TableReport:
    columns = [replace(each, doubt=each.doubt and findings.without_folders(each.doubt)) for each in table.columns]
    return replace(table, name=findings.without_folders(table.name), columns=columns)


def _write_setup(path: str, findings: Findings, error: str | None, overwrite: bool) -> None:
    from vrptw_plugin.io.formats.setup_writing import setup_text

    require_no_input(path, findings.files.values())
    require_no_edits_lost(path, overwrite, "may hold corrections")
    write_atomically(path, setup_text(findings, error, Path(path).parent))
    note(f"Wrote {path}. {'Settle what is open in it' if error else 'Check it'}, and then give it to solve.")


def _print_columns(table: TableReport) -> None:
    def short(text: str) -> str:
        text = " ".join(text.split())
        return text if len(text) <= _WIDEST_SAMPLE else text[: _WIDEST_SAMPLE - 3] + "..."

    emit(f"{table.name}: the {table.holds}, in {counted(table.rows, 'row')}")
    rows = (
        [" ".join(each.header.split()), each.role or "not used", each.unit or "", " | ".join(map(short, each.sample))]
        for each in table.columns
    )
    emit_table(["column", "read as", "unit", "sample"], rows, left=range(4))
    emit("")


def _totals(problem: "Problem") -> dict[str, Any]:
    from vrptw_plugin.model.totals import totals_of

    sizes = {"stops": len(problem.stops), "depots": len(problem.depots), "vehicles": len(problem.vehicle_ids)}
    totals = [
        {key: None if value == float("inf") else value for key, value in asdict(each).items()}
        for each in totals_of(problem)
    ]
    return {"name": problem.name, **sizes, "units": problem.units, "totals": totals}


def _print_totals(problem: "Problem") -> None:
    from vrptw_plugin.model.totals import totals_of

    totals = totals_of(problem)
    rows = []
    for each in totals:
        amounts = (each.needed, each.available, each.largest_need, each.largest_room)
        rows.append([each.measure, each.unit or "", *map(number_text, amounts)])
    if rows:
        emit_table(["total", "unit", "stops need", "fleet has", "largest stop", "largest vehicle"], rows, left=(0, 1))
    for each in totals:
        if each.needed > each.available:
            emit(f"The stops need more {each.measure} than the fleet has in one trip.")
    sizes = (("stop", len(problem.stops)), ("depot", len(problem.depots)), ("vehicle", len(problem.vehicle_ids)))
    counts = ", ".join(counted(count, name) for name, count in sizes)
    emit(f"Read {counts}{warning_count(problem)}.")
