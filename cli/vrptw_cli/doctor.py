"""`vrptw-plugin doctor`."""

import typer

from vrptw_cli.terminal import BAD_INPUT, emit


def doctor() -> None:
    """Show versions, cores, the compile cache and the GPU, run a self-test, and say how to install what is missing."""
    from vrptw_plugin.doctor import findings

    healthy = True
    for finding in findings():
        emit(f"{finding.topic:<14} {finding.text}")
        healthy &= not finding.is_fault
    raise typer.Exit(0 if healthy else BAD_INPUT)
