"""Taking in the bodies of requests, within limits on each and on all together."""

import asyncio
import contextlib
import tempfile
from collections.abc import AsyncIterator
from http import HTTPStatus
from typing import IO

from starlette.requests import ClientDisconnect, Request

from vrptw_plugin.service.config import Config
from vrptw_plugin.service.messages import Refusal

_SPOOLED_BYTES = 1_000_000
_LARGEST_BODIES_AT_ONCE = 8
_SILENT_SECONDS = 30


class Receiver:
    """A large body arrives in a file that has no name, so one that turns out too large is never in memory."""

    def __init__(self, config: Config) -> None:
        self._config, self._held_bytes = config, 0

    def _require_within_the_limit(self, size: int) -> None:
        if size > (most := self._config.most_body_bytes):
            raise Refusal(HTTPStatus.REQUEST_ENTITY_TOO_LARGE, f"the body is past the limit of {most / 1e6:g} MB")

    async def _receive(self, request: Request, file: IO[bytes]) -> None:
        try:
            async with asyncio.timeout(_SILENT_SECONDS) as patience:
                async for chunk in request.stream():
                    self._require_within_the_limit(file.tell() + len(chunk))
                    if self._held_bytes + len(chunk) > _LARGEST_BODIES_AT_ONCE * self._config.most_body_bytes:
                        raise Refusal(HTTPStatus.TOO_MANY_REQUESTS, "too many large bodies are waiting; try again")
                    self._held_bytes += file.write(chunk)
                    patience.reschedule(asyncio.get_running_loop().time() + _SILENT_SECONDS)
        except (TimeoutError, ClientDisconnect):
            raise Refusal(HTTPStatus.REQUEST_TIMEOUT, f"the body paused for over {_SILENT_SECONDS} s") from None

    @contextlib.asynccontextmanager
    async def body(self, request: Request) -> AsyncIterator[bytes]:
        """It counts towards the limit on all bodies until the block ends."""
        self._require_within_the_limit(int(request.headers.get("content-length", 0)))
        if request.headers.get("content-encoding", "identity") != "identity":
            raise Refusal(HTTPStatus.BAD_REQUEST, "the body has a Content-Encoding; send it as plain JSON")
        with tempfile.SpooledTemporaryFile(_SPOOLED_BYTES, dir=str(self._config.data)) as file:
            size = None
            try:
                await self._receive(request, file)
                size = file.tell()
                file.seek(0)
                yield file.read() if size <= _SPOOLED_BYTES else await asyncio.to_thread(file.read)
            finally:
                self._held_bytes -= file.tell() if size is None else size
