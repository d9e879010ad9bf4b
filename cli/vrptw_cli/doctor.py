"""`vrptw-plugin doctor`."""

import os
from typing import Annotated

import typer

from vrptw_cli.terminal import BAD_INPUT, emit
from vrptw_plugin.errors import InputError


def _without_home(text: str) -> str:
    """People paste this report into public places."""
    home = os.path.expanduser("~").rstrip(os.sep)
    return text.replace(home + os.sep, "~" + os.sep) if home else text


def doctor(
    benchmark: Annotated[
        bool, typer.Option("--benchmark", help="Also time the GPU beside the CPU, for about a minute.")
    ] = False,
    portable: Annotated[
        bool, typer.Option("--portable", help="Compile for any x86-64 processor with AVX2, as an image needs.")
    ] = False,
) -> None:
    """Compile and test every search, show versions, cores and the GPU, and say how to install what is missing."""
    from vrptw_kernels.toolchain.cache import NO_COMPILE
    from vrptw_kernels.toolchain.processors import compile_portably, runs_portable_code
    from vrptw_plugin.doctor import findings

    os.environ.pop(NO_COMPILE, None)
    if portable:
        if not runs_portable_code():
            raise InputError("--portable needs an x86-64 processor with AVX2, to test the code on; leave it out")
        compile_portably()
    healthy = True
    for finding in findings():
        emit(f"{finding.topic:<14} {_without_home(finding.text)}")
        healthy &= not finding.is_fault
    if benchmark and healthy:
        from vrptw_plugin.speed_test import report

        emit("")
        for line in report():
            emit(line)
    raise typer.Exit(0 if healthy else BAD_INPUT)
