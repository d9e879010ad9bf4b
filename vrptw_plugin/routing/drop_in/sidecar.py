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

from vrptw_plugin.routing.drop_in import messages
from vrptw_plugin.routing.drop_in.messages import LEAVE, Compiling, Errand, Lost, Order, Preload, Ready, Report

# Until the first step. A thread gets room to spare, since OR-Tools waits for it, and loses all that if it is late.
_PROCESS_LOADING_SECONDS, _THREAD_LOADING_SECONDS = 0.75, 1.3
_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from vrptw_plugin.routing.drop_in.serving import main; main()"


class Sidecar(ABC):
    def __init__(self, loading_seconds: float) -> None:
        self._loading_seconds, self._started = loading_seconds, math.inf
        self.is_ready = self.is_compiling = self.is_lost = False
        self._reports: SimpleQueue[Report | bytes] = SimpleQueue()
        self._orders: SimpleQueue[Order | bytes] = SimpleQueue()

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

    def send(self, errand: Errand | Preload) -> None:
        self._orders.put(errand)
        self.start()

    def halt(self) -> None:
        self._orders.put(None)

    def receive(self, patience: float = 0.0) -> Report | None:
        try:
            got = self._reports.get(timeout=patience) if patience else self._reports.get_nowait()
        except Empty:
            return None
        report: Report = pickle.loads(got) if isinstance(got, bytes) else got
        if isinstance(report, Compiling | Ready | Lost):
            self.is_compiling, self.is_ready = isinstance(report, Compiling), isinstance(report, Ready)
            self.is_lost = isinstance(report, Lost)
        return report

    def release(self) -> None:
        self._orders.put(LEAVE)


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

        arguments = (self._orders, self._reports.put)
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
            self._reports.put(Lost(f"its process could not be started: {error}"))
            return
        for work in (self._listen, self._speak):
            threading.Thread(target=work, name="vrptw-sidecar", daemon=True).start()
        atexit.register(self.kill)

    def _listen(self) -> None:
        assert self.process.stdout is not None
        with self.process.stdout as stream:
            for payload in messages.payloads(stream):
                self._reports.put(payload)
        self._reports.put(Lost(f"its process ended with code {self.process.wait()}"))
        self._orders.put(LEAVE)

    def _speak(self) -> None:
        assert self.process.stdin is not None
        with contextlib.suppress(OSError), self.process.stdin as stream:
            while not isinstance(order := self._orders.get(), bytes):
                messages.write(stream, order)
                del order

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
            if not sidecar.is_lost:
                return sidecar
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    return ProcessSidecar()
