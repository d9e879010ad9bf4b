"""The life of a job: from the queue to a solver, and with every better plan into the store."""

import asyncio
import contextlib
import datetime
import hashlib
import logging
import sqlite3
import time
from collections.abc import AsyncIterator, Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from http import HTTPStatus
from typing import Any, TypeVar

from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Closing, Refusal, Report, Solve
from vrptw_plugin.service.metrics import Metrics
from vrptw_plugin.service.pool import Pool, Worker, WorkerLost
from vrptw_plugin.service.store import State, Store, StoredJob

T = TypeVar("T")
OVERRUN_SECONDS = 900  # What a solver may take beyond the longest time limit, as for a first compilation.
_SAVING_SECONDS, _HEARTBEAT_SECONDS, _SWEEPING_SECONDS = 5, 15, 600
_log = logging.getLogger("vrptw_plugin.service")


@dataclass
class _OpenJob:
    """What is known only in memory of a job that has not ended."""

    id: str
    seconds: float
    saved_seconds: float
    state: State = State.QUEUED
    progress: dict[str, Any] | None = None
    solver: Worker | None = None  # While it has this job's task.
    is_stopping: bool = False
    has_changed: asyncio.Event = field(default_factory=asyncio.Event)

    def announce(self) -> None:
        self.has_changed.set()
        self.has_changed = asyncio.Event()


class Jobs:
    """The store is used from one thread of its own, so that no request waits for the disk unless it needs it."""

    def __init__(self, config: Config, store: Store, solvers: Pool, metrics: Metrics) -> None:
        self._config, self._store, self._solvers, self._metrics = config, store, solvers, metrics
        self._disk, self._adding = ThreadPoolExecutor(1), asyncio.Lock()
        self._open: dict[str, _OpenJob] = {}
        self._queue: asyncio.Queue[_OpenJob] = asyncio.Queue()
        self._tasks: set[asyncio.Task[None]] = set()
        self._is_closed = False
        for stored in store.queued():
            self._enqueue(stored)

    async def _on_disk(self, action: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._disk, action, *arguments)

    def _spawn(self, work: Coroutine[None, None, None]) -> None:
        self._tasks.add(task := asyncio.create_task(work))
        task.add_done_callback(self._tasks.discard)

    def start(self) -> None:
        self._spawn(self._dispatch())
        if self._config.keep_days is not None:
            self._spawn(self._sweep(self._config.keep_days))

    def close(self) -> None:
        """The jobs that are open stay queued in the store."""
        self._is_closed = True
        for task in self._tasks:
            task.cancel()
        for job in self._open.values():
            job.announce()

    async def close_the_store(self) -> None:
        await self._on_disk(self._store.close)

    def count(self, state: State) -> int:
        """Returns how many are queued, or running."""
        return sum(job.state is state for job in self._open.values())

    async def used_bytes(self) -> int:
        return await self._on_disk(self._store.used_bytes)

    def _described(self, stored: StoredJob) -> dict[str, Any]:
        created = datetime.datetime.fromtimestamp(stored.created, datetime.UTC).isoformat(timespec="milliseconds")
        facts = {"id": stored.id, "state": stored.state, "created": created, "seconds": stored.seconds}
        facts |= {"error": stored.error, "progress": None}
        if stored.state == State.QUEUED and (job := self._open.get(stored.id)):
            facts |= {"state": job.state, "seconds": job.seconds, "progress": job.progress}
        return facts

    async def _stored(self, job_id: str) -> StoredJob:
        if (stored := await self._on_disk(self._store.job, job_id)) is None:
            raise Refusal(HTTPStatus.NOT_FOUND, "there is no job with this id; it may have been deleted")
        return stored

    async def describe(self, job_id: str) -> dict[str, Any]:
        return self._described(await self._stored(job_id))

    async def body(self, job_id: str) -> bytes | None:
        return await self._on_disk(self._store.body, job_id)

    async def plan(self, job_id: str) -> bytes | None:
        return await self._on_disk(self._store.plan, job_id)

    async def page(self, count: int, cursor: int | None) -> dict[str, Any]:
        found = await self._on_disk(self._store.newest, count + 1, cursor)
        following = found[count - 1].number if len(found) > count else None
        return {"jobs": [self._described(stored) for stored in found[:count]], "next": following}

    async def changes(self, job_id: str) -> AsyncIterator[dict[str, Any]]:
        """Yields the job's description whenever it changes, and now and then besides, until it has ended."""
        last: dict[str, Any] | None = None
        while not self._is_closed:
            has_changed = job.has_changed if (job := self._open.get(job_id)) else None
            if (stored := await self._on_disk(self._store.job, job_id)) is None:
                if last:  # It was stopped, and has been deleted already.
                    yield last | {"state": State.STOPPED, "progress": None}
                return
            yield (last := self._described(stored))
            if has_changed is None or stored.state != State.QUEUED:
                return
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(has_changed.wait(), _HEARTBEAT_SECONDS)

    async def repeated_job(self, key: str | None, size: int) -> StoredJob | None:
        """Returns the job that has this idempotency key. If there is none, a new one of this size must have room."""
        if key is not None and (stored := await self._on_disk(self._store.job_with_key, _hashed(key))):
            return stored
        if self.count(State.QUEUED) >= (most := self._config.most_queued):
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, f"the queue is at its limit of {most:,} jobs; try again later")
        if await self.used_bytes() + size > (most := self._config.most_store_bytes):
            flaw = f"the store is at its limit of {most / 1e6:,g} MB; delete some jobs that have ended"
            raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, flaw)
        return None

    async def add(self, body: bytes, digest: str, key: str | None) -> dict[str, Any]:
        async with self._adding:
            if (stored := await self.repeated_job(key, len(body))) is None:
                stored = await self._on_disk(self._store.add, body, digest, key and _hashed(key))
                self._enqueue(stored)
        if stored.digest != digest:
            raise Refusal(HTTPStatus.CONFLICT, "this Idempotency-Key was used with another body; choose a new one")
        return self._described(stored)

    def _enqueue(self, stored: StoredJob) -> None:
        job = self._open[stored.id] = _OpenJob(stored.id, stored.seconds, stored.seconds)
        self._queue.put_nowait(job)

    async def stop(self, job_id: str) -> None:
        """Returns once it has ended."""
        if (job := self._open.get(job_id)) is None:
            return
        was_stopping, job.is_stopping = job.is_stopping, True
        if job.solver:
            job.solver.ask_to_stop()
        elif job.state is State.QUEUED and not was_stopping:
            await self._end(job, State.STOPPED)
        while job_id in self._open:
            if self._is_closed:
                raise Closing
            await job.has_changed.wait()

    async def delete(self, job_id: str) -> None:
        await self._stored(job_id)
        await self.stop(job_id)
        await self._on_disk(self._store.delete, [job_id])

    async def _sweep(self, days: float) -> None:
        while True:
            if old := await self._on_disk(self._store.ended_before, time.time() - days * 86_400):
                await self._on_disk(self._store.delete, [stored.id for stored in old])
            await asyncio.sleep(_SWEEPING_SECONDS)

    async def _dispatch(self) -> None:
        while True:
            if (job := await self._queue.get()).is_stopping:
                continue
            solver = await self._solvers.take()
            if job.is_stopping:
                self._solvers.give_back(solver)
                continue
            job.state = State.RUNNING
            job.announce()
            self._spawn(self._run(job, solver))

    async def _run(self, job: _OpenJob, solver: Worker) -> None:
        """A job that loses its solver gets one more, since the fault need not be the job's."""
        try:
            try:
                plan = await self._solve(job, solver)
            except WorkerLost:
                plan = None if job.is_stopping else await self._solve(job, await self._solvers.take())
        except Refusal as refusal:
            await self._end(job, State.FAILED, error=refusal.message)
        except TimeoutError:
            await self._end(job, State.FAILED, error="its search ran far past the longest time limit, and was ended")
        except sqlite3.Error as error:
            await self._end(job, State.FAILED, error=f"its plan could not be stored: {error}")
        else:
            await self._end(job, State.STOPPED if job.is_stopping else State.DONE, plan)

    async def _solve(self, job: _OpenJob, solver: Worker) -> bytes | None:
        """Returns the last plan, unless the stored one is better. The solver is given back."""
        try:
            body, plan = await self.body(job.id), await self.plan(job.id)
            if body is None or job.is_stopping:
                return None
            job.solver = solver
            async with asyncio.timeout(self._config.most_seconds + OVERRUN_SECONDS):
                last = await solver.call(Solve(body, plan, job.seconds), partial(self._hear, job))
        finally:
            job.solver = None
            self._solvers.give_back(solver)
        job.seconds = last.seconds
        return last.plan

    async def _hear(self, job: _OpenJob, report: Report) -> None:
        if report.plan or report.seconds > job.saved_seconds + _SAVING_SECONDS:
            await self._on_disk(self._store.save, job.id, State.QUEUED, report.seconds, report.plan)
            job.saved_seconds = report.seconds
        job.seconds, job.progress = report.seconds, report.progress
        job.announce()

    async def _end(self, job: _OpenJob, state: State, plan: bytes | None = None, error: str | None = None) -> None:
        """While the disk is full, it keeps trying, so that no client is told of an end that a restart would undo."""
        while True:
            try:
                await self._on_disk(self._store.save, job.id, state, job.seconds, plan, error)
                break
            except sqlite3.Error as fault:
                _log.error("Job %s cannot be stored: %s", job.id, fault)
                await asyncio.sleep(_SAVING_SECONDS)
        del self._open[job.id]
        job.announce()
        self._metrics.count_the_end(state, job.seconds)
        _log.info("Job %s has ended as %s, after %.2f s.", job.id, state, job.seconds)


def _hashed(key: str) -> str:
    """A client may build its keys from its customers' data."""
    return hashlib.sha256(key.encode()).hexdigest()
