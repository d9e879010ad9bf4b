"""One HTTP request, with its deadline, its retries and its waits for a rate limit."""

import contextlib
import os
import threading
import time
from collections.abc import Mapping
from concurrent.futures import Future
from typing import NamedTuple

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, NewConnectionError, SSLError

from vrptw_plugin.errors import InputError

RATE_LIMITED = 429
_TIMEOUT_VARIABLE, _USUAL_SECONDS, _CONNECT_SECONDS = "VRPTW_PLUGIN_OSRM_TIMEOUT", 15.0, 5.0
_PASSING_FAULTS = (500, 502, 503, 504)
# The seconds before each further try, unless the server says how long to wait.
_PAUSES, _RATE_LIMIT_PAUSES = (0.0, 0.4, 0.8), (0.5, 1.0, 2.0, 4.0, 8.0)
_LONGEST_WAIT = 60.0
_LARGEST_REPLY = 1 << 27


class Reply(NamedTuple):
    status: int
    body: bytes
    retry_after: float | None  # The seconds for which the server asks us to wait.


class NoReply(Exception):
    """Its arguments are what the server did and the remedy."""


class _TooSlow(Exception):
    pass


def _seconds_allowed() -> float:
    text = os.environ.get(_TIMEOUT_VARIABLE) or str(_USUAL_SECONDS)
    if not text.replace(".", "", 1).isdecimal() or not 0 < float(text) < 1e6:
        raise InputError(f"{_TIMEOUT_VARIABLE} must be a number of seconds, not {text!r:.40}")
    return float(text)


class Transport:
    """Follows neither proxies nor redirects."""

    def __init__(self, headers: Mapping[str, str]) -> None:
        self._seconds = _seconds_allowed()
        usual = urllib3.make_headers(accept_encoding=True, user_agent="vrptw-plugin")
        timeout = urllib3.Timeout(connect=min(_CONNECT_SECONDS, self._seconds), read=self._seconds)
        self._pool = urllib3.PoolManager(headers={**usual, **headers}, timeout=timeout, retries=False)

    def get(self, url: str) -> Reply:
        """Returns the first reply that is no passing fault, or else the last one."""
        pauses, rate_limit_pauses, was_slow = iter(_PAUSES), iter(_RATE_LIMIT_PAUSES), False
        while True:
            try:
                reply = self._within_deadline(url)
            except _TooSlow:
                if was_slow:
                    remedy = f"check that it is not overloaded, or allow more seconds with {_TIMEOUT_VARIABLE}"
                    raise NoReply(f"did not answer within {self._seconds:g} s", remedy) from None
                was_slow = True
                continue
            except HTTPError as error:
                if (pause := next(pauses, None)) is None:
                    raise _unreachable(error) from None
                time.sleep(pause)
                continue
            if reply.status != RATE_LIMITED and reply.status not in _PASSING_FAULTS:
                return reply
            pause = next(rate_limit_pauses if reply.status == RATE_LIMITED else pauses, None)
            if pause is None or (reply.retry_after or 0) > _LONGEST_WAIT:
                return reply
            time.sleep(reply.retry_after or pause)

    def _within_deadline(self, url: str) -> Reply:
        """A socket's time-out starts anew with each byte, so the whole exchange is timed from another thread."""
        outcome, given_up = Future[Reply](), threading.Event()

        def exchange() -> None:
            try:
                outcome.set_result(self._exchange(url, given_up))
            except Exception as error:
                is_silent = isinstance(error, urllib3.exceptions.TimeoutError)
                outcome.set_exception(_TooSlow() if is_silent and not isinstance(error, NewConnectionError) else error)

        threading.Thread(target=exchange, name="vrptw-osrm", daemon=True).start()
        try:
            return outcome.result(2 * self._seconds)
        except TimeoutError:
            raise _TooSlow from None
        finally:
            given_up.set()

    def _exchange(self, url: str, given_up: threading.Event) -> Reply:
        response = self._pool.request("GET", url, redirect=False, preload_content=False)
        body = bytearray()
        while chunk := response.read1(1 << 20):
            body += chunk
            if len(body) > _LARGEST_REPLY or given_up.is_set():
                response.close()
                raise NoReply("answers without end", "check that this is the address and port of osrm-routed")
        response.release_conn()
        retry_after = None
        with contextlib.suppress(InvalidHeader):
            retry_after = urllib3.Retry().get_retry_after(response)
        return Reply(response.status, bytes(body), retry_after)


def _unreachable(error: HTTPError) -> NoReply:
    """The error's own text may have the URL in it, so only the system's words are shown."""
    cause = error.args[0] if isinstance(error, SSLError) else error.__cause__
    why = getattr(cause, "strerror", None) or type(error).__name__
    if isinstance(error, SSLError):
        return NoReply(f"cannot be reached safely ({why})", "check its certificate, and that it takes https")
    return NoReply(f"cannot be reached ({why})", "check that it is running, and its address and port")
