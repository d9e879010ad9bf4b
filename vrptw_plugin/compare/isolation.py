"""Running work in another process, so that a solver that crashes or hangs costs only its own row.

The process does not import the caller's script again, so that needs no `__main__` guard.
"""

import contextlib
import pickle
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import IO, Any, NamedTuple

from vrptw_plugin import pipes

Allow = Callable[[float | None], None]  # Says how many seconds the next part of the work may take, or None for any.
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from vrptw_plugin.compare.isolation import serve; serve()"


class WorkLost(Exception):
    """The process died or was stopped. `status` is "crashed" or "overran"."""

    def __init__(self, status: str, message: str, seconds: float) -> None:
        super().__init__(message)
        self.status, self.seconds = status, seconds


class _Allowance(NamedTuple):
    seconds: float | None


def _listen(stream: IO[bytes], messages: "queue.SimpleQueue[bytes | None]") -> None:
    for payload in pipes.payloads(stream):
        messages.put(payload)
    messages.put(None)


def serve() -> None:
    """Runs in the other process. It ends when its standard input does."""
    del sys.argv[1:]
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    answers = pipes.connect_to_parent(waiting.put)
    while True:
        work = pickle.loads(waiting.get())
        pipes.write(answers, work(lambda seconds: pipes.write(answers, _Allowance(seconds))))


class WorkProcess:
    """Takes one piece of work at a time, and is started again after a failure or a `close`."""

    def __init__(self) -> None:
        self.process: Any = None

    def _start(self) -> None:
        words = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        self.process = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=_listen, args=(self.process.stdout, self._answers), daemon=True).start()

    def call(self, work: Callable[[Allow], Any]) -> Any:
        """Returns what `work` does over there. Raises `WorkLost` if it dies, or takes longer than it has asked for."""
        if self.process is None:
            self._start()
        patience, began = None, time.perf_counter()
        try:
            with contextlib.suppress(OSError):
                pipes.write(self.process.stdin, work)
            while payload := self._answers.get(timeout=patience):
                if not isinstance(answer := pickle.loads(payload), _Allowance):
                    return answer
                patience, began = answer.seconds, time.perf_counter()
            lost = WorkLost("crashed", "its process died", time.perf_counter() - began)
        except queue.Empty:
            lost = WorkLost("overran", f"was stopped after {patience:.0f} s", time.perf_counter() - began)
        self.close()
        raise lost

    def close(self) -> None:
        if process := self.process:
            self.process = None
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()
