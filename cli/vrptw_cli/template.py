"""`vrptw-plugin template`."""

from typing import Annotated

import typer

from vrptw_cli import options
from vrptw_cli.saving import require_no_edits_lost
from vrptw_cli.terminal import emit
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import option
from vrptw_plugin.io.output import format_of, require_writable, write_atomically


def template(
    file: Annotated[str | None, typer.Argument(metavar="[FILE]", help="By default, template.xlsx.")] = None,
    output: Annotated[
        str | None, typer.Option("--output", "-o", metavar="FILE", help="The same, as an option.")
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write a workbook of stops and vehicles to fill in."""
    from vrptw_plugin.io.formats.template import template_xlsx

    if file and output:
        raise InputError("name the workbook once, with or without --output")
    path = file or output or "template.xlsx"
    format_of(path, [".xlsx"])
    require_writable(path)
    require_no_edits_lost(path, overwrite, "may have been filled in")
    write_atomically(path, template_xlsx())
    emit(f"Wrote {path}. Replace its example rows, then run: {option('vrptw-plugin solve', path)}")
