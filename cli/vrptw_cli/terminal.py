"""Standard output, standard error and exit codes."""

import contextlib
import functools
import json
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, TextIO

from vrptw_cli.privacy import without_secrets
from vrptw_plugin.errors import InputError
from vrptw_plugin.search.choices import Stage

BAD_INPUT, INCOMPLETE, INTERRUPTED = 2, 3, 130
# Control characters, line breaks, and the marks that change the direction of writing.
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u061c\u200e\u200f\u202a-\u202e\u2066-\u2069]")


def printable(text: str) -> str:
    """Ids come from files, and must not steer the terminal, start a line or reverse one."""
    return _CONTROLS.sub("?", text)


def _write(stream: TextIO, text: str) -> None:
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # Else Python complains once more on exit.
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):
            raise InputError(f"standard output cannot be written: {error.strerror}") from None


def emit(text: str) -> None:
    """Writes one line to standard output."""
    _write(sys.stdout, printable(text))


def emit_json(text: str) -> None:
    """Escaped, so that it is right whatever the terminal's encoding."""
    _write(sys.stdout, re.sub(r"[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text.rstrip("\n")))


def note(text: str) -> None:
    """Writes one line to standard error."""
    _write(sys.stderr, printable(without_secrets(text)))


def show_error(error: object) -> None:
    """An error may list several faults. Those after the first are indented, so that none passes for another message."""
    first, *others = str(error).split("\n")
    note(f"Error: {first}")
    for line in others:
        note(f"  {line}")


def interrupted() -> int:
    """The exit code for Ctrl-C outside a search, where there is no plan to speak of."""
    note("Interrupted.")
    return INTERRUPTED


def emit_table(headers: Sequence[str], rows: Iterable[Sequence[str]], left: Sequence[int] = (0,)) -> None:
    """Columns are right-aligned but for those in `left`. Nothing is cut short, however narrow the terminal."""
    from rich.cells import cell_len

    cells = [list(map(printable, row)) for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]
    if len(headers) - 1 in left:
        widths[-1] = len(headers[-1])

    def padded(column: int, text: str) -> str:
        room = " " * (widths[column] - cell_len(text))
        return text + room if column in left else room + text

    cells.insert(1, ["-" * width for width in widths])
    for row in cells:
        emit("  ".join(padded(*pair) for pair in enumerate(row)).rstrip())


def progress_bars() -> Any:
    """On standard error, and only if that is a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[status]}", markup=False),
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
        refresh_per_second=6,
        redirect_stdout=False,
    )


def compile_notice() -> Callable[[Any], None]:
    """Returns a callback for a search's progress, which says once that the kernels are being compiled."""
    note_once = functools.cache(note)

    def on_progress(progress: Any) -> None:
        if progress.phase == Stage.COMPILE:
            note_once("Compiling the kernels, which happens once and may take a minute...")

    return on_progress


def show_roads(server: str, done: float) -> None:
    """A bar that the next line on standard error overwrites, so that an error needs no tidying up."""
    if sys.stderr.isatty():
        bar = ("#" * round(20 * done)).ljust(20, "-")
        sys.stderr.write("\x1b[K" if done >= 1 else f"\x1b[KRoads from {printable(server)[:40]} {bar} {done:.0%}\r")
        sys.stderr.flush()


class Signals:
    """Remembers whether Ctrl-C or SIGTERM came."""

    def __init__(self) -> None:
        self.heard = False
        self._may_interrupt = False

    def hear(self, *_: object) -> None:
        self.heard = True
        if self._may_interrupt:
            self._may_interrupt = False
            raise KeyboardInterrupt

    @contextlib.contextmanager
    def interrupting_once(self) -> Iterator[None]:
        """Lets the first signal raise `KeyboardInterrupt`, even if it has come already."""
        try:
            self._may_interrupt = True
            if self.heard:
                self.hear()
            yield
        finally:
            self._may_interrupt = False


@contextlib.contextmanager
def uninterrupted() -> Iterator[Signals]:
    """Holds signals back, so that none costs a plan that is being saved or printed."""
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    signals = Signals()
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    handlers = {number: signal.signal(number, signals.hear) for number in heeded}
    try:
        yield signals
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
