"""`vrptw-plugin vroom`: VROOM's flags, input, output and exit codes."""

import sys
import time
from typing import TYPE_CHECKING, Annotated

import typer

from vrptw_cli import terminal
from vrptw_cli.terminal import BAD_INPUT, emit, note
from vrptw_cli.vroom_flags import leftovers, seconds_of, whole_number
from vrptw_cli.vroom_output import is_expendable, is_stream, require_usable, write_answer
from vrptw_cli.vroom_roads import Servers, add_streets, with_travel
from vrptw_plugin import __version__
from vrptw_plugin.errors import InputError

if TYPE_CHECKING:
    from vrptw_plugin.vroom.input.request import VroomRequest

SETTINGS = {"help_option_names": ["-h", "--help"], "ignore_unknown_options": True}
_INTERNAL_ERROR, _ROUTING_ERROR = 1, 3
_RULE_KEYS = (
    "time_window", "time_windows", "service", "setup", "service_per_type", "setup_per_type", "delivery", "pickup",
    "amount", "capacity", "skills", "priority", "breaks", "max_load", "max_tasks", "max_travel_time", "max_distance",
    "speed_factor", "profile", "costs", "fixed", "per_hour", "per_task_hour", "per_km", "jobs", "shipments", "steps",
)  # fmt: skip


def vroom(
    context: typer.Context,
    inline: Annotated[list[str] | None, typer.Argument(metavar="[JSON]", help="The input itself.")] = None,
    input_path: Annotated[
        str | None, typer.Option("-i", "--input", metavar="FILE", help="By default, standard input.")
    ] = None,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="By default, standard output.")
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Let -o replace a file that is no earlier answer.")
    ] = False,
    limit: Annotated[
        str | None, typer.Option("-l", "--limit", metavar="S", help="Seconds; by default from the size and -x.")
    ] = None,
    threads: Annotated[str, typer.Option("-t", "--threads", metavar="N", help="At most one for each core.")] = "4",
    explore: Annotated[str, typer.Option("-x", "--explore", metavar="0..5", help="The effort, without -l.")] = "5",
    # The long forms of these three may have a value, which Typer refuses for a switch. `leftovers` reads them.
    choose_eta: Annotated[
        bool, typer.Option("-c", help="Or --choose-eta. Time the given steps, and list what they break.")
    ] = False,
    geometry: Annotated[bool, typer.Option("-g", help="Or --geometry. Add each route's streets.")] = False,
    tsp_fix: Annotated[bool, typer.Option("-f", hidden=True)] = False,  # It tunes VROOM's own search.
    stdin: Annotated[str | None, typer.Option("--stdin", hidden=True)] = None,  # VROOM's name for the argument.
    router: Annotated[str, typer.Option("-r", "--router", metavar="NAME", help="Only osrm can be asked.")] = "osrm",
    host: Annotated[
        list[str] | None,
        typer.Option("-a", "--host", metavar="PROFILE:HOST", help="Your OSRM server, which gets the positions."),
    ] = None,
    port: Annotated[
        list[str] | None, typer.Option("-p", "--port", metavar="PROFILE:PORT", help="Its port; 5000 by default.")
    ] = None,
    version: Annotated[bool, typer.Option("-v", "--version", help="Show the version.")] = False,
) -> None:
    """Stand in for VROOM's command. Exits with the answer's code: 0, 2 for bad input, or 3 for want of roads."""
    from vrptw_plugin.vroom.input.request import NeedsRouting
    from vrptw_plugin.vroom.output.answers import drop_distances

    if version:
        emit(f"vrptw-plugin {__version__}")
        return
    try:
        if output:
            require_usable(output, input_path, overwrite)
    except InputError as error:
        raise _failure(BAD_INPUT, str(error), None) from None
    try:
        texts, switches = leftovers(inline or [])
        choose_eta, geometry = switches.get("--choose-eta", choose_eta), switches.get("--geometry", geometry)
        seconds, workers, effort = seconds_of(limit), whole_number("-t", threads), whole_number("-x", explore)
        servers = Servers.from_flags(router, host or [], port or [])
        given = _request(stdin or next(iter(texts), ""), input_path, output if overwrite else None)
        request, reports_distances, has_asked = with_travel(given, servers, geometry, only_steps=choose_eta)
        loaded = time.perf_counter()
        if choose_eta:
            from vrptw_plugin.vroom.output.answers import answer_for_steps

            answer, interrupted = answer_for_steps(request), False
        else:
            from vrptw_cli.vroom_search import search

            answer, interrupted = search(request, seconds, effort, workers, loaded if has_asked else context.obj)
        if not reports_distances:
            drop_distances(answer)
        solved = time.perf_counter()
        if geometry:
            add_streets(request, answer, servers)
    except InputError as error:
        raise _failure(_ROUTING_ERROR if isinstance(error, NeedsRouting) else BAD_INPUT, str(error), output) from None
    except Exception as error:
        raise _failure(_INTERNAL_ERROR, f"{type(error).__name__}: {error}", output) from None
    spans = {
        "loading": loaded - context.obj,
        "solving": solved - loaded,
        "routing": (time.perf_counter() - solved) * geometry,
    }
    answer["summary"]["computing_times"] = {name: round(span * 1000) for name, span in spans.items()}
    with terminal.uninterrupted():
        is_saved = write_answer(answer, output)
    raise typer.Exit(terminal.INTERRUPTED if interrupted else 0 if is_saved else _INTERNAL_ERROR)


def _request(inline: str, path: str | None, replaced: str | None) -> "VroomRequest":
    """Reads the input, which must not be the file that is `replaced`, however it came in."""
    from vrptw_plugin.io.json_text import read_object
    from vrptw_plugin.io.text import Source
    from vrptw_plugin.vroom.input.parsing import parse_request

    if path or not inline:
        source = Source.open(path or "-")
    else:
        source = Source("the argument", inline.encode(errors="surrogateescape"))
    if replaced and not is_stream(replaced):
        from vrptw_plugin.io.formats.own_outputs import require_no_input

        require_no_input(replaced, [source.input_file])
    request = parse_request(read_object(source))
    if request.unread:
        _name_unread_keys(request)
    return request


def _name_unread_keys(request: "VroomRequest") -> None:
    """Programs take any standard error for a fault, so they hear only of keys that look like a rule."""
    from difflib import get_close_matches

    from vrptw_plugin.vroom.input.parsing import unread_keys_note

    owners = {
        key: owner
        for key, owner in request.unread.items()
        if sys.stderr.isatty() or get_close_matches(key.lower(), _RULE_KEYS, cutoff=0.85)
    }
    if owners:
        note(unread_keys_note(owners))


def _failure(code: int, message: str, path: str | None) -> typer.Exit:
    """An error is not worth a file that --overwrite gives up for an answer, and which may even be the input."""
    note(f"[Error] {message}")
    write_answer({"code": code, "error": message}, path if path and is_expendable(path) else None)
    return typer.Exit(code)
