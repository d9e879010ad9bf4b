"""The parts of a running service, and how they start and end together."""

import asyncio
from typing import Any

from vrptw_plugin.service.config import Config
from vrptw_plugin.service.jobs import OVERRUN_SECONDS, Jobs
from vrptw_plugin.service.messages import Closing, WarmUp
from vrptw_plugin.service.metrics import Metrics
from vrptw_plugin.service.pool import Pool
from vrptw_plugin.service.store import Store

_READERS = 2  # With two, one large request holds up no other.
_READING_SECONDS = 300


class Service:
    """Solvers search. Readers do what is answered at once, so that it never waits for a search."""

    def __init__(self, config: Config, store: Store) -> None:
        self.config, self.metrics = config, Metrics()
        self._solvers = Pool(config.solvers, WarmUp(config, is_solver=True))
        self._readers = Pool(_READERS, WarmUp(config, is_solver=False))
        self.jobs = Jobs(config, store, self._solvers, self.metrics)
        self._is_warm = self._is_closed = False
        self._calls: set[asyncio.Timeout] = set()

    async def start(self) -> None:
        """Requests are taken meanwhile. Raises a `Refusal` if the workers cannot start, as without their GPU."""
        self.jobs.start()
        await asyncio.gather(self._readers.start(), self._solvers.start())
        self._is_warm = True

    @property
    def fault(self) -> str | None:
        """Why it is not healthy. The cause of a failed start is for the operator's log alone."""
        if self._solvers.fault or self._readers.fault:
            return "a worker process cannot start; the log says why"
        return None if self._is_warm else "the kernels are not loaded yet"

    @property
    def restarts(self) -> int:
        return self._solvers.restarts + self._readers.restarts

    async def read(self, task: object) -> Any:
        return await self._call(self._readers, task, _READING_SECONDS)

    async def solve(self, task: object) -> Any:
        """Runs a search that is no job on the next free solver, ahead of all queued jobs but the first."""
        return await self._call(self._solvers, task, self.config.most_seconds + OVERRUN_SECONDS)

    async def _call(self, pool: Pool, task: object, seconds: float) -> Any:
        """Closing the service ends the call with a refusal, after which its client can try again."""
        try:
            async with asyncio.timeout(0 if self._is_closed else None) as patience:
                self._calls.add(patience)
                try:
                    return await pool.call(task, seconds)
                finally:
                    self._calls.discard(patience)
        except TimeoutError:
            raise Closing from None

    def close(self) -> None:
        self._is_closed = True
        for patience in self._calls:
            patience.reschedule(0)
        for part in (self.jobs, self._solvers, self._readers):
            part.close()
