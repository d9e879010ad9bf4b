"""`serve`: opens the store and the port, and runs until it is told to end."""

import asyncio
import logging
import socket

import uvicorn

from vrptw_plugin.errors import InputError
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Refusal
from vrptw_plugin.service.service import Service
from vrptw_plugin.service.store import Store
from vrptw_plugin.service.web.app import build_app

_CLOSING_SECONDS = 2
_log = logging.getLogger("vrptw_plugin.service")


class _Server(uvicorn.Server):
    """It closes the service before it waits for open replies, which a stream of events would never let end."""

    def __init__(self, service: Service) -> None:
        # Its log of requests would hold each query, and clients put keys there.
        config = uvicorn.Config(
            build_app(service), log_config=None, log_level="warning", access_log=False, lifespan="off", ws="none",
            proxy_headers=False, server_header=False, timeout_graceful_shutdown=_CLOSING_SECONDS,
        )  # fmt: skip
        super().__init__(config)
        self._service = service
        self.failure: str | None = None

    async def startup(self, sockets: list[socket.socket] | None = None) -> None:
        await super().startup(sockets)
        self._warming = asyncio.create_task(self._warm_up())

    async def _warm_up(self) -> None:
        try:
            await self._service.start()
            _log.info("The kernels are loaded. Jobs that run at once: %d.", self._service.config.solvers)
        except Refusal as refusal:
            self.failure, self.should_exit = refusal.message, True

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._warming.cancel()
        self._service.close()
        await super().shutdown(sockets)
        await self._service.jobs.close_the_store()


def _listening(config: Config) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in config.host else socket.AF_INET
        listener = socket.create_server((config.host, config.port), family=family)
    except OSError as error:
        raise InputError(f"cannot listen on {config.host}, port {config.port}: {error.strerror}") from None
    # Each connection inherits this. Without it, a reply's body waits 40 ms for its header to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def serve(config: Config) -> None:
    """Returns after SIGTERM or Ctrl-C. Jobs that have not ended go on at the next start."""
    with _listening(config) as listener:
        server = _Server(Service(config, Store(config.data)))
        host = f"[{config.host}]" if ":" in config.host else config.host
        address = f"http://{host}:{listener.getsockname()[1]}"
        _log.info("Listening on %s with the jobs in %s. The routes are described at /docs.", address, config.data)
        _log.info("Loading the kernels. The first time, they are compiled, which may take a minute.")
        server.run([listener])
    if server.failure:
        raise InputError(f"the service cannot start: {server.failure}")
