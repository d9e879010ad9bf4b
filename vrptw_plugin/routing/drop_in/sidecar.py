"""Where our search runs while OR-Tools, which holds the GIL, searches in the user's process.

A process stays for later calls, with its kernels loaded. It sees problems only, never a model or a callback.
"""

import atexit
import contextlib
import math
import os
import pickle
import subprocess
import sys
import threading
import time
from abc import ABC, abstractmethod
from pathlib import Path
from queue import Empty, SimpleQueue

from vrptw_plugin import pipes
from vrptw_plugin.routing.drop_in.messages import LEAVE, Command, Compiling, Failed, Preload, Ready, Reply, SearchJob

# Until the first step. A thread gets room to spare, since OR-Tools waits for it, and loses all that if it is late.
_PROCESS_LOADING_SECONDS, _THREAD_LOADING_SECONDS = 0.75, 1.3
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from vrptw_plugin.routing.drop_in.serving import main; main()"


class Sidecar(ABC):
    def __init__(self, loading_seconds: float) -> None:
        self._loading_seconds, self._started = loading_seconds, math.inf
        self.is_ready = self.is_compiling = self.has_failed = False
        self._replies: SimpleQueue[Reply | bytes] = SimpleQueue()
        self._commands: SimpleQueue[Command | bytes] = SimpleQueue()

    @abstractmethod
    def _launch(self) -> None: ...

    def start(self) -> None:
        if self._started == math.inf:
            self._started = time.perf_counter()
            self._launch()

    @property
    def seconds_to_ready(self) -> float:
        """A guess."""
        loaded_for = max(time.perf_counter() - self._started, 0.0)
        return 0.0 if self.is_ready else max(self._loading_seconds - loaded_for, 0.0)

    def send(self, job: SearchJob | Preload) -> None:
        self._commands.put(job)
        self.start()

    def halt(self) -> None:
        self._commands.put(None)

    def receive(self, timeout: float = 0.0) -> Reply | None:
        try:
            got = self._replies.get(timeout=timeout) if timeout else self._replies.get_nowait()
        except Empty:
            return None
        reply: Reply = pickle.loads(got) if isinstance(got, bytes) else got
        if isinstance(reply, Compiling | Ready | Failed):
            self.is_compiling, self.is_ready = isinstance(reply, Compiling), isinstance(reply, Ready)
            self.has_failed = isinstance(reply, Failed)
        return reply

    def release(self) -> None:
        self._commands.put(LEAVE)


def _has_loaded_a_search() -> bool:
    """Asks the module without importing it, since another thread may be doing that."""
    return bool(getattr(sys.modules.get("vrptw_plugin.search.loading"), "loaded_builds", ()))


class ThreadSidecar(Sidecar):
    """Gets on only while OR-Tools waits."""

    def __init__(self) -> None:
        super().__init__(_THREAD_LOADING_SECONDS)
        self.is_ready = _has_loaded_a_search()

    def _launch(self) -> None:
        from vrptw_plugin.routing.drop_in.serving import serve

        arguments = (self._commands, self._replies.put)
        threading.Thread(target=serve, args=arguments, name="vrptw-sidecar", daemon=True).start()


class ProcessSidecar(Sidecar):
    def __init__(self) -> None:
        super().__init__(_PROCESS_LOADING_SECONDS)
        self._owner = os.getpid()

    def _launch(self) -> None:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            )
        except OSError as error:
            self._replies.put(Failed(f"its process could not be started: {error}"))
            return
        for work in (self._listen, self._speak):
            threading.Thread(target=work, name="vrptw-sidecar", daemon=True).start()
        atexit.register(self.kill)

    def _listen(self) -> None:
        assert self.process.stdout is not None
        for payload in pipes.payloads(self.process.stdout):
            self._replies.put(payload)
        self._replies.put(Failed(f"its process ended with code {self.process.wait()}"))
        self._commands.put(LEAVE)

    def _speak(self) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError), self.process.stdin as stream:
            while not isinstance(command := self._commands.get(), bytes):
                pipes.write(stream, command)
                del command

    def kill(self) -> None:
        if self._owner == os.getpid():
            self.process.kill()
            self.process.wait()

    def release(self) -> None:
        self.halt()
        _idle.append(self)


_idle: list[ProcessSidecar] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def process_sidecar() -> ProcessSidecar | None:
    """An idle one or a new one. None in a frozen program, or where Python is embedded in another."""
    with contextlib.suppress(IndexError):
        while True:
            sidecar = _idle.pop()
            while sidecar.receive():
                pass
            if not sidecar.has_failed:
                return sidecar
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    return ProcessSidecar()
