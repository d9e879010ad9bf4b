"""Trials that end by the work done, however busy the machine is."""

import os
import threading
import time

from vrptw_plugin.compare import isolation, model_trials, trials

PROGRAM = isolation._PROGRAM.replace("vrptw_plugin.compare.isolation", "tests.support.trials")


def an_hour(time_limit):
    return 3600.0


def allow_an_hour():
    trials.grace = model_trials.grace = model_trials.patience_for_a_build = an_hour


def serve():
    """Runs in the trials' own process. Its clock shows processor time, and OR-Tools counts solutions."""
    from vrptw_plugin.routing import judge

    allow_an_hour()
    limited, time.perf_counter = judge.limited, time.process_time
    judge.limited = lambda parameters, seconds, solutions=None: limited(parameters, 3600.0, min(solutions or 60, 60))
    isolation.serve()


def die(allow):
    os._exit(1)


def hang(allow):
    allow(0.0)
    threading.Event().wait()
