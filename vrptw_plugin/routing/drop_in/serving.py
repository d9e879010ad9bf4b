"""The sidecar's own side: it loads the kernels, and then runs one job after another."""

import os
import pickle
import time
from collections.abc import Callable
from queue import SimpleQueue
from typing import TYPE_CHECKING

from vrptw_plugin import pipes
from vrptw_plugin.errors import DeviceError
from vrptw_plugin.routing.drop_in import messages
from vrptw_plugin.routing.drop_in.messages import Command, Compiling, Done, Failed, Preload, Ready, Reply

if TYPE_CHECKING:
    from vrptw_plugin.search.builds import Build


def serve(commands: "SimpleQueue[Command | bytes]", send: Callable[[Reply], None]) -> None:
    try:
        from vrptw_plugin.routing.drop_in.rounds import SearchRounds
        from vrptw_plugin.search.builds import Build

        send(Ready(_load(send, Build.PLAIN)))
        loaded = {Build.PLAIN}
        while (command := commands.get()) is not messages.LEAVE:
            job = pickle.loads(command) if isinstance(command, bytes) else command
            if isinstance(job, Preload):
                load_searches()
                loaded.update(Build)
                send(Done(job.number))
            elif job:
                build = Build.for_rules(job.problem.resolved.rules)
                compile_seconds = 0.0 if build in loaded else _load(send, build)
                loaded.add(build)
                if compile_seconds:  # The job is then sent again, with a later deadline.
                    send(Ready(compile_seconds))
                else:
                    SearchRounds(job, send, lambda: not commands.empty()).run()
                    send(Done(job.number))
    except DeviceError as error:
        from vrptw_kernels.toolchain.cache import NotCompiledError

        send(Failed(str(error), isinstance(error.__cause__, NotCompiledError)))
    except Exception as error:
        send(Failed(f"{type(error).__name__}: {error}"))


def load_searches() -> None:
    """Solves a tiny problem with each build, which leaves nothing for a first real search to import or load."""
    from vrptw_plugin.routing.drop_in import rounds  # noqa: F401
    from vrptw_plugin.search.builds import Build, example_for
    from vrptw_plugin.search.solving import solve

    for build in Build:
        if solve(example_for(build), iterations=1, workers=1).interrupted:
            raise KeyboardInterrupt


def _load(send: Callable[[Reply], None], build: "Build") -> float:
    """Returns the seconds that went into compiling."""
    began: list[float] = []

    def compiling() -> None:
        if not began:
            began.append(time.perf_counter())
            send(Compiling())

    from vrptw_plugin.search.loading import load_annealer

    load_annealer(build, compiling)
    return time.perf_counter() - began[0] if began else 0.0


def main() -> None:
    """As a process. It ends when its standard input does, and so never outlives the one that started it."""
    commands: SimpleQueue[Command | bytes] = SimpleQueue()
    replies = pipes.connect_to_parent(commands.put)
    serve(commands, lambda reply: pipes.write(replies, reply))
    os._exit(1)
