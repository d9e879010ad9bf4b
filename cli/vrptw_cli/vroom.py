"""`vrptw-plugin vroom`: VROOM's flags, input, output and exit codes."""

import json
import os
import re
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vrptw_cli import terminal
from vrptw_cli.terminal import BAD_INPUT, emit, emit_json, note
from vrptw_plugin import __version__
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.own_outputs import require_no_input
from vrptw_plugin.io.output import require_writable, write_atomically

if TYPE_CHECKING:
    from vrptw_plugin.vroom.input.request import VroomRequest

SETTINGS = {"help_option_names": ["-h", "--help"], "ignore_unknown_options": True}
_INTERNAL_ERROR, _ROUTING_ERROR = 1, 3
_ROUTERS = ("osrm", "libosrm", "ors", "valhalla")
_SWITCHES = ("--choose-eta", "--geometry", "--apply-tsp-fix")
_YES, _NO = ("true", "True", "t", "T", "1"), ("false", "False", "f", "F", "0")
_LONGEST_SECONDS = 1e8
_AN_ANSWER = rb'\s*\{\s*"code"\s*:\s*\d+\s*,\s*"(summary|error|routes)"\s*:'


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
    # The long forms of these three may have a value, which Typer refuses for a switch. `_leftovers` reads them.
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
    from vrptw_plugin.vroom.answering import Servers, VroomOptions, answer_request
    from vrptw_plugin.vroom.input.request import NeedsRouting

    if version:
        emit(f"vrptw-plugin {__version__}")
        return
    try:
        if output:
            _require_usable(output, input_path, overwrite)
    except InputError as error:
        raise _failure(BAD_INPUT, str(error), None) from None
    try:
        texts, switches = _leftovers(inline or [])
        if router and router not in _ROUTERS:
            raise InputError(f"-r must be osrm, libosrm, ors or valhalla, not {router!r:.40}")
        options = VroomOptions(
            limit=_seconds_of(limit),
            threads=_whole_number("-t", threads),
            explore=_whole_number("-x", explore),
            choose_eta=switches.get("--choose-eta", choose_eta),
            geometry=switches.get("--geometry", geometry),
            servers=Servers(router or "osrm", _by_profile(host or []), _by_profile(port or [])),
            is_verbose=sys.stderr.isatty(),
            on_note=note,
            on_roads=terminal.show_roads,
            on_progress=terminal.compile_notice() if sys.stderr.isatty() else None,
        )
        request = _request(stdin or next(iter(texts), ""), input_path, output if overwrite else None)
        answer, interrupted = answer_request(request, options, context.obj)
    except InputError as error:
        raise _failure(_ROUTING_ERROR if isinstance(error, NeedsRouting) else BAD_INPUT, str(error), output) from None
    except Exception as error:
        raise _failure(_INTERNAL_ERROR, f"{type(error).__name__}: {error}", output) from None
    with terminal.uninterrupted():
        is_saved = _write_answer(answer, output)
    if interrupted:
        raise typer.Exit(terminal.INTERRUPTED)
    raise typer.Exit(0 if is_saved else _INTERNAL_ERROR)


def _leftovers(words: Sequence[str]) -> tuple[list[str], dict[str, bool]]:
    """Returns the arguments among the words that Typer has passed over, and the value of each long switch."""
    texts, switches = [], {}
    for word in words:
        flag, mark, value = word.partition("=")
        if not word.startswith("-"):
            texts.append(word)
        elif flag not in _SWITCHES:
            raise InputError(f"there is no flag {flag!r:.40}; -h lists the flags")
        elif mark and value not in (*_YES, *_NO):
            raise InputError(f"{flag} takes true or false, not {value!r:.40}")
        else:
            switches[flag] = value not in _NO
    return texts, switches


def _whole_number(flag: str, text: str) -> int:
    if re.fullmatch(r"[0-9]{1,10}", text):
        return int(text)
    if re.fullmatch(r"0x[0-9a-fA-F]{1,8}", text):
        return int(text, 16)
    raise InputError(f"{flag} must be a whole number, 0 or more, not {text!r:.40}")


def _seconds_of(limit: str | None) -> float | None:
    """VROOM reads the number that the text begins with, as in 5s, and takes a negative one as no time at all."""
    if not limit:
        return None
    if not (number := re.match(r"\s*[-+]?(([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?|inf)", limit, re.IGNORECASE)):
        raise InputError(f"-l must be a number of seconds, not {limit!r:.40}")
    return min(max(float(number[0]), 0.0), _LONGEST_SECONDS)


def _by_profile(texts: Sequence[str]) -> dict[str, str]:
    """One flag may list several, with commas between them. A value with no profile is the car's."""
    values = {}
    for text in texts:
        text, mark, query = text.partition("?")  # Options have commas of their own.
        listed = text.split(",")
        listed[-1] += mark + query
        for each in filter(None, listed):
            profile, colon, value = each.partition(":")
            if colon and "://" not in each[: len(profile) + 3]:
                values[profile] = value
            else:
                values["car"] = each
    return values


def _request(inline: str, path: str | None, replaced: str | None) -> "VroomRequest":
    """Reads the input, which must not be the file that is `replaced`, however it came in."""
    from vrptw_plugin.io.json_text import read_object
    from vrptw_plugin.io.text import Source
    from vrptw_plugin.vroom.input.parsing import parse_request

    if path or not inline:
        source = Source.open(path or "-")
    else:
        source = Source("the argument", inline.encode(errors="surrogateescape"))
    if replaced and not _is_stream(replaced):
        require_no_input(replaced, [source.input_file])
    return parse_request(read_object(source))


def _failure(code: int, message: str, path: str | None) -> typer.Exit:
    """An error is not worth a file that --overwrite gives up for an answer, and which may even be the input."""
    note(f"[Error] {message}")
    _write_answer({"code": code, "error": message}, path if path and _is_expendable(path) else None)
    return typer.Exit(code)


def _is_stream(path: str) -> bool:
    """Returns whether it is a device, a pipe or an open descriptor, which is written to and never replaced."""
    if not os.path.exists(path) or os.path.isdir(path):
        return False
    return not os.path.isfile(path) or bool(re.fullmatch(r"/dev/std(out|err)|/(dev|proc/self)/fd/\d+", path))


def _is_expendable(path: str) -> bool:
    """Returns whether writing there loses nothing but an earlier answer, be it ours or VROOM's."""
    if _is_stream(path) or not os.path.exists(path):
        return True
    try:
        with open(path, "rb") as file:
            head = file.read(256)
    except OSError:
        return False
    return not head or re.match(_AN_ANSWER, head) is not None


def _require_usable(path: str, input_path: str | None, overwrite: bool) -> None:
    """Refuses a path that cannot be written, is the input, or without `overwrite` holds something else."""
    if _is_stream(path):
        return
    require_writable(path, [input_path] if input_path else [])
    if not overwrite and not _is_expendable(path):
        remedy = "choose another name, or give --overwrite"
        raise InputError(f"{path}: is there already, and is no earlier answer; {remedy}")


def _write_answer(answer: dict[str, Any], path: str | None) -> bool:
    """Returns whether it went where it should. What cannot be saved is printed."""
    text = json.dumps(answer, ensure_ascii=False, separators=(",", ":"))
    try:
        if path:
            write = _write_to_stream if _is_stream(path) else write_atomically
            write(path, text.encode(errors="replace"))
            return True
    except InputError as error:
        note(f"[Error] {error}")
    emit_json(text)
    return not path


def _write_to_stream(path: str, content: bytes) -> None:
    try:
        with open(path, "ab") as stream:
            stream.write(content)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
