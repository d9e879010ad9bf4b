"""Warm worker processes, as the answering process sees them. One that dies is replaced."""

import asyncio
import contextlib
import logging
import pickle
import subprocess
import sys
import threading
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from http import HTTPStatus
from typing import Any

from vrptw_plugin import pipes
from vrptw_plugin.service.messages import STOP, Answer, Refusal, Report, WarmUp

_PROGRAM = "import sys; sys.path[:] = sys.argv[1:]; from vrptw_plugin.service.workers.main import main; main()"
_STOPPING_SECONDS, _RESTART_SECONDS = 10, 5
_log = logging.getLogger("vrptw_plugin.service")


class WorkerLost(Refusal):
    def __init__(self) -> None:
        super().__init__(HTTPStatus.INTERNAL_SERVER_ERROR, "its worker process died, perhaps for want of memory")


class Worker:
    """It does one task at a time, and ends when the answering process does, however that ends."""

    def __init__(self) -> None:
        words = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        self._process: Any = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True
        )
        self._loop, self._replies = asyncio.get_running_loop(), asyncio.Queue[bytes | None]()
        self._writer = ThreadPoolExecutor(1)
        self._last_chance: asyncio.TimerHandle | None = None
        self.is_dead = asyncio.Event()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with contextlib.suppress(RuntimeError):  # The loop may have closed meanwhile.
            for payload in pipes.payloads(self._process.stdout):
                self._loop.call_soon_threadsafe(self._replies.put_nowait, payload)
            self._process.wait()
            self._loop.call_soon_threadsafe(self.kill)

    def _send(self, message: object) -> None:
        if not self.is_dead.is_set():
            self._writer.submit(pipes.write, self._process.stdin, message)

    async def call(self, task: object, on_report: Callable[[Report], Awaitable[None]] | None = None) -> Any:
        """Returns the task's answer, or raises a `Refusal`. A call that is given up costs the worker its life."""
        self._send(task)
        try:
            while payload := await self._replies.get():
                if isinstance(reply := pickle.loads(payload), Answer | Refusal):
                    break
                if on_report:
                    await on_report(reply)
            else:
                raise WorkerLost
        except BaseException:
            self.kill()
            raise
        finally:
            if self._last_chance:
                self._last_chance.cancel()
                self._last_chance = None
        if isinstance(reply, Refusal):
            raise reply
        return reply.value

    def ask_to_stop(self) -> None:
        """Ends the search of the present call. A worker that cannot hear it, as while compiling, is killed."""
        if self._last_chance is None:
            self._send(STOP)
            self._last_chance = self._loop.call_later(_STOPPING_SECONDS, self.kill)

    def kill(self) -> None:
        if not self.is_dead.is_set():
            self.is_dead.set()
            self._process.kill()
            self._replies.put_nowait(None)
            self._writer.submit(self._process.stdin.close)
            self._writer.shutdown(wait=False)


class Pool:
    """Workers are handed out in the order in which they were asked for."""

    def __init__(self, size: int, warm_up: WarmUp) -> None:
        self._size, self._warm_up = size, warm_up
        self._idle, self._turn = asyncio.Queue[Worker](), asyncio.Lock()
        self._keepers: list[asyncio.Task[None]] = []
        self.fault: str | None = None  # Why the last worker could not be started.
        self.restarts = 0

    async def start(self) -> None:
        """Returns once all are warm. The first goes ahead, so that any compiling is done only once."""
        for count in (1, self._size - 1):
            for worker in await asyncio.gather(*(self._warm_worker() for _ in range(count))):
                self._keepers.append(asyncio.create_task(self._keep(worker)))

    async def _warm_worker(self) -> Worker:
        worker = Worker()
        try:
            await worker.call(self._warm_up)
        except Refusal:
            worker.kill()
            raise
        return worker

    async def _keep(self, worker: Worker) -> None:
        try:
            while True:
                self.give_back(worker)
                await worker.is_dead.wait()
                self.restarts += 1
                _log.warning("A worker process has ended, and another takes its place.")
                worker = await self._replacement()
        finally:
            worker.kill()

    async def _replacement(self) -> Worker:
        while True:
            try:
                worker, self.fault = await self._warm_worker(), None
                return worker
            except (Refusal, OSError) as error:
                self.fault = error.message if isinstance(error, Refusal) else str(error)
                _log.error("A worker process cannot start: %s", self.fault)
                await asyncio.sleep(_RESTART_SECONDS)

    async def take(self) -> Worker:
        async with self._turn:  # A queue alone would let a newcomer overtake those that wait.
            while True:
                if not (worker := await self._idle.get()).is_dead.is_set():
                    return worker

    def give_back(self, worker: Worker) -> None:
        if not worker.is_dead.is_set():
            self._idle.put_nowait(worker)

    @contextlib.asynccontextmanager
    async def taken(self) -> AsyncIterator[Worker]:
        worker = await self.take()
        try:
            yield worker
        finally:
            self.give_back(worker)

    async def call(self, task: object, seconds: float) -> Any:
        """Runs a task for at most so long. If the worker dies, another tries once more."""
        with contextlib.suppress(WorkerLost):
            return await self._call_once(task, seconds)
        return await self._call_once(task, seconds)

    async def _call_once(self, task: object, seconds: float) -> Any:
        try:
            async with self.taken() as worker, asyncio.timeout(seconds):
                return await worker.call(task)
        except TimeoutError:
            flaw = f"the request took longer than the limit of {seconds:g} s; send a smaller one"
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, flaw) from None

    def close(self) -> None:
        for keeper in self._keepers:
            keeper.cancel()
