"""A worker process: it takes one task after another, and turns each kind of failure into a refusal."""

import contextlib
import gc
import logging
import os
import pickle
import queue
import re
import threading
import traceback
from collections.abc import Callable
from functools import partial
from http import HTTPStatus
from typing import Any

from vrptw_plugin import pipes
from vrptw_plugin.errors import DeviceError, InputError, LimitError
from vrptw_plugin.io.roads.osrm.server import ServerError
from vrptw_plugin.service import messages
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Answer, Refusal, Report
from vrptw_plugin.service.workers import answers, solving, vroom
from vrptw_plugin.vroom.input.request import NeedsRouting

_SOLVERS_NICENESS = 5
_KEYS_BY_FLAG = {"--now": "now", "--initial": "initial", "--stopped": "stopped", "--lock": "locked"}
_KEYS_BY_FLAG |= {"--fit-in": "fit_in", "--change-cost": "change_cost"}
_STOP_PAYLOAD = pickle.dumps(messages.STOP, pickle.HIGHEST_PROTOCOL)


def _warm_up(config: Config, is_solver: bool) -> None:
    if is_solver:
        if hasattr(os, "nice"):  # The service must answer while every core searches.
            os.nice(_SOLVERS_NICENESS)
        solving.warm_up(config)
    else:
        answers.warm_up(config)
    gc.freeze()  # A full collection would otherwise walk through all of Numba, in the middle of some job.


def _do(task: Any, config: Config, stop: threading.Event, report: Callable[[Report], None]) -> Any:
    match task:
        case messages.WarmUp():
            return _warm_up(config, task.is_solver)
        case messages.Solve():
            return solving.solve(task, config, stop, report)
        case messages.Admit():
            return answers.admit(task.body, config)
        case messages.Render():
            return answers.render(task, config)
        case messages.Check():
            return answers.check(task.body, config)
        case messages.Suggest():
            return answers.suggest(task.body, config)
        case messages.AdmitVroom():
            return vroom.admit(task.body, config)
        case messages.SolveVroom():
            return vroom.solve(task.body, config)


def _with_keys_for_flags(message: str) -> str:
    """The library's errors name the options of the command line."""
    message = re.sub(rf" \(({'|'.join(_KEYS_BY_FLAG)})\)", "", message)
    return re.sub(rf"({'|'.join(_KEYS_BY_FLAG)})\b", lambda flag: _KEYS_BY_FLAG[flag[0]], message)


def _refusal(error: Exception) -> Refusal:
    if isinstance(error, ServerError | NeedsRouting):
        return Refusal(HTTPStatus.BAD_GATEWAY, str(error))
    if isinstance(error, LimitError):
        return Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, str(error))
    if isinstance(error, MemoryError):
        return Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, "there is not enough memory for this problem")
    if isinstance(error, InputError):
        return Refusal(HTTPStatus.BAD_REQUEST, _with_keys_for_flags(str(error)))
    if isinstance(error, DeviceError):
        return Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, str(error))
    # Its message may quote the request, so only the client gets that.
    frames = "".join(traceback.format_tb(error.__traceback__))
    logging.getLogger("vrptw_plugin.service").error("A worker met a %s at\n%s", type(error).__name__, frames)
    return Refusal(HTTPStatus.INTERNAL_SERVER_ERROR, f"an internal error: {type(error).__name__}: {error}")


def main() -> None:
    tasks, stop = queue.SimpleQueue[bytes](), threading.Event()

    def hear(payload: bytes) -> None:
        if payload == _STOP_PAYLOAD:
            stop.set()
        else:
            stop.clear()
            tasks.put(payload)

    send = partial(pipes.write, pipes.connect_to_parent(hear))
    with contextlib.suppress(BrokenPipeError):
        task = pickle.loads(tasks.get())
        config = task.config
        while True:
            try:
                send(Answer(_do(task, config, stop, send)))
            except BrokenPipeError:
                raise
            except Exception as error:
                send(_refusal(error))
            del task  # It may be large, and the next may be long in coming.
            task = pickle.loads(tasks.get())
    os._exit(0)
