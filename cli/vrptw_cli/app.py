"""The commands, and how each kind of failure ends."""

import importlib
import sys
import time
from typing import Annotated

import typer

from vrptw_cli.terminal import BAD_INPUT, emit, interrupted, note, show_error
from vrptw_plugin import __version__
from vrptw_plugin.errors import DeviceError, InputError

# Each is a function in its module.
_COMMANDS = ("solve", "check", "suggest", "inspect", "template", "compare", "doctor", "vroom", "serve")


def _show_version(wanted: bool) -> None:
    if wanted:
        emit(f"vrptw-plugin {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Vehicle routing with time windows: solve, check, and compare with OR-Tools."""


def build_app(only: str) -> typer.Typer:
    """With just the command that is called, if it is one: to set up the others takes a tenth of a start."""
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_root)
    for name in [only] if only in _COMMANDS else _COMMANDS:
        module = importlib.import_module(f"vrptw_cli.{name}")
        app.command(context_settings=getattr(module, "SETTINGS", None))(getattr(module, name))
    return app


def run(arguments: list[str] | None = None, head_start: float = 0.0) -> int:
    """The exit code of one command line, whose time limit has run for `head_start` seconds already."""
    started = time.perf_counter() - head_start
    command, *_ = (sys.argv[1:] if arguments is None else arguments) or [""]
    try:
        build_app(command)(arguments, prog_name="vrptw-plugin", obj=started)
    except SystemExit as ending:
        if ending.__context__ and isinstance(ending.__context__.__cause__, KeyboardInterrupt):  # Typer caught it.
            return interrupted()
        return int(ending.code or 0)
    except (InputError, DeviceError) as error:
        show_error(error)
        return BAD_INPUT
    except MemoryError:
        note("Error: there is not enough memory for this problem.")
        return BAD_INPUT
    except KeyboardInterrupt:
        return interrupted()
    return 0
