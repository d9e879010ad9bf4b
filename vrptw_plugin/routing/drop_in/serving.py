"""The sidecar's own side: it loads the kernels, and then runs one errand after another."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import TYPE_CHECKING

from vrptw_plugin.errors import DeviceError
from vrptw_plugin.routing.drop_in import messages
from vrptw_plugin.routing.drop_in.messages import Compiling, Done, Lost, Order, Preload, Ready, Report

if TYPE_CHECKING:
    from vrptw_plugin.search.builds import Build


def serve(orders: "SimpleQueue[Order | bytes]", say: Callable[[Report], None]) -> None:
    try:
        from vrptw_plugin.routing.drop_in.errands import Rounds
        from vrptw_plugin.search.builds import Build

        say(Ready(_load(say, Build.PLAIN)))
        loaded = {Build.PLAIN}
        while (order := orders.get()) is not messages.LEAVE:
            errand = pickle.loads(order) if isinstance(order, bytes) else order
            if isinstance(errand, Preload):
                load_searches()
                loaded.update(Build)
                say(Done(errand.number))
            elif errand:
                build = Build.for_rules(errand.problem.resolved.rules)
                compile_seconds = 0.0 if build in loaded else _load(say, build)
                loaded.add(build)
                if compile_seconds:  # The errand is then sent again, with a later deadline.
                    say(Ready(compile_seconds))
                else:
                    Rounds(errand, say, lambda: not orders.empty()).run()
                    say(Done(errand.number))
    except DeviceError as error:
        from vrptw_kernels.toolchain.cache import NotCompiledError

        say(Lost(str(error), isinstance(error.__cause__, NotCompiledError)))
    except Exception as error:
        say(Lost(f"{type(error).__name__}: {error}"))


def load_searches() -> None:
    """Solves a tiny problem with each build, which leaves nothing for a first real search to import or load."""
    from vrptw_plugin.routing.drop_in import errands  # noqa: F401
    from vrptw_plugin.search.builds import Build, example_for
    from vrptw_plugin.search.solving import solve

    for build in Build:
        if solve(example_for(build), iterations=1, workers=1).interrupted:
            raise KeyboardInterrupt


def _load(say: Callable[[Report], None], build: "Build") -> float:
    """Returns the seconds that went into compiling."""
    began: list[float] = []

    def compiling() -> None:
        if not began:
            began.append(time.perf_counter())
            say(Compiling())

    from vrptw_plugin.search.loading import load_annealer

    load_annealer(build, compiling)
    return time.perf_counter() - began[0] if began else 0.0


def main() -> None:
    """As a process. It ends when its standard input does, and so never outlives the one that started it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    reports = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A library that prints must not garble the reports.
    orders: SimpleQueue[Order | bytes] = SimpleQueue()

    def listen() -> None:
        for payload in messages.payloads(sys.stdin.buffer):
            orders.put(payload)
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    serve(orders, lambda report: messages.write(reports, report))
    os._exit(1)
