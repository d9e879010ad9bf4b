"""Running trials in another process, so that a solver that crashes or hangs costs only its own row."""

import multiprocessing
import os
import signal
import threading
from multiprocessing.connection import Connection
from typing import Any

from vrptw_plugin.compare.trials import Record, Trial, grace, run_trial


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides.
    os.dup2(2, 1)  # What a solver prints must not mix with the results.
    parent = multiprocessing.parent_process()
    assert parent is not None
    threading.Thread(target=lambda: (parent.join(), os._exit(1)), daemon=True).start()  # type: ignore[func-returns-value]
    try:
        while True:
            pipe.send(run_trial(pipe.recv(), lambda: pipe.send(None)))
    except (EOFError, OSError):
        return


class TrialProcess:
    """Takes one trial at a time, and is started again after a failure."""

    def __init__(self) -> None:
        self.process: Any = None

    def _start(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, other_end = context.Pipe()
        self.process = context.Process(target=_serve, args=(other_end,), daemon=True)
        self.process.start()
        other_end.close()

    def run(self, trial: Trial) -> Record:
        if self.process is None:
            self._start()
        patience = trial.time_limit and trial.time_limit + 5 * grace(trial.time_limit) + len(trial.problem.stops) / 200
        try:
            self._pipe.send(trial)
            # None says that the solver is loaded and its clock runs.
            if (record := self._pipe.recv()) is not None:
                return record
            if self._pipe.poll(patience):
                return self._pipe.recv()
            record = Record.of(trial, "overran", f"was stopped after {patience:.0f} s", patience or 0.0)
        except (EOFError, OSError):
            record = Record.of(trial, "crashed", "its process died")
        self.close()
        return record

    def close(self) -> None:
        if process := self.process:
            self.process = None
            process.kill()
            process.join()
