"""The sidecar's own side: it loads the kernels, and then runs one errand after another."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from queue import SimpleQueue

from vrptw_plugin.routing.drop_in import messages
from vrptw_plugin.routing.drop_in.messages import Compiling, Done, Lost, Order, Ready, Report


def serve(orders: "SimpleQueue[Order | bytes]", say: Callable[[Report], None]) -> None:
    try:
        say(Ready(_load(say)))
        from vrptw_plugin.routing.drop_in.errands import Rounds

        while (order := orders.get()) is not messages.LEAVE:
            if errand := pickle.loads(order) if isinstance(order, bytes) else order:
                Rounds(errand, say, lambda: not orders.empty()).run()
                say(Done(errand.number))
    except Exception as error:
        say(Lost(f"{type(error).__name__}: {error}"))


def _load(say: Callable[[Report], None]) -> float:
    """Returns the seconds that went into compiling."""
    began: list[float] = []

    def compiling() -> None:
        if not began:
            began.append(time.perf_counter())
            say(Compiling())

    import vrptw_plugin.routing.drop_in.errands  # noqa: F401  So that an errand starts at once.
    from vrptw_plugin.search.loading import load_kernels

    load_kernels(annealing=True, colony=True, tabu=False, compiling=compiling)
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
