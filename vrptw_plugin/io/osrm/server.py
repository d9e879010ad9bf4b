"""One server: its address, and a request to it with its time-outs and retries."""

import json
import os
import time
from collections.abc import Sequence
from typing import Any

import urllib3
from urllib3.exceptions import HTTPError, LocationParseError, MaxRetryError, NewConnectionError

from vrptw_plugin.errors import InputError

Position = tuple[float, float]  # Longitude first.

_TIMEOUT_VARIABLE, _USUAL_SECONDS, _CONNECT_SECONDS = "VRPTW_PLUGIN_OSRM_TIMEOUT", 15.0, 5.0
_RETRIES = urllib3.Retry(
    total=3, read=1, redirect=False, backoff_factor=0.2, status_forcelist=(429, 500, 502, 503, 504),
    raise_on_status=False, respect_retry_after_header=False,
)  # fmt: skip
_LARGEST_REPLY = 1 << 27
_TOO_LONG = (413, 414, 431)
_IS_IT_OSRM = "check that this is the address and port of osrm-routed"


class ServerError(InputError):
    """The server is down, slow, not OSRM, or answers nonsense."""


class TooBig(ServerError):
    """A smaller request may succeed."""


def _seconds_allowed() -> float:
    text = os.environ.get(_TIMEOUT_VARIABLE) or str(_USUAL_SECONDS)
    if not text.replace(".", "", 1).isdecimal() or not 0 < float(text) < 1e6:
        raise InputError(f"{_TIMEOUT_VARIABLE} must be a number of seconds, not {text!r:.40}")
    return float(text)


class Server:
    """`url` may end in a service's path, as in /table/v1/driving. `name` is fit to show: it has no password or key."""

    def __init__(self, url: str) -> None:
        try:
            parts = urllib3.util.parse_url(url.strip() if "://" in url else f"http://{url.strip()}")
        except LocationParseError:
            parts = urllib3.util.Url()
        if parts.scheme not in ("http", "https") or not parts.host:
            raise InputError(f"--osrm takes a server's address, such as http://127.0.0.1:5000, not {url!r:.80}")
        words = (parts.path or "").rstrip("/").split("/")
        service = next(
            (at - 1 for at, word in enumerate(words) if word == "v1" and words[at - 1] in ("table", "route")), None
        )
        self._profile = "driving" if service is None else next(iter(words[service + 2 :]), "driving")
        self.name = parts._replace(auth=None, path="/".join(words[:service]), query=None, fragment=None).url
        self.key, self._query = f"{self.name} {self._profile}", f"&{parts.query}" if parts.query else ""
        headers = urllib3.make_headers(accept_encoding=True, user_agent="vrptw-plugin", basic_auth=parts.auth)
        self._seconds = _seconds_allowed()
        timeout = urllib3.Timeout(connect=min(_CONNECT_SECONDS, self._seconds), read=self._seconds)
        self._pool = urllib3.PoolManager(headers=headers, timeout=timeout, retries=_RETRIES)

    def error(self, what: str, remedy: str = _IS_IT_OSRM) -> ServerError:
        return ServerError(f"the OSRM server at {self.name} {what}; {remedy}")

    def _too_slow(self) -> ServerError:
        remedy = f"check that it is not overloaded, or allow more seconds with {_TIMEOUT_VARIABLE}"
        return self.error(f"did not answer within {self._seconds:g} s", remedy)

    def _get(self, url: str) -> tuple[int, bytes]:
        try:
            reply = self._pool.request("GET", url, redirect=False, preload_content=False)
            body, deadline = bytearray(), time.monotonic() + 2 * self._seconds
            while chunk := reply.read1(1 << 20):
                body += chunk
                if len(body) > _LARGEST_REPLY or time.monotonic() > deadline:
                    reply.close()
                    raise self._too_slow() if len(body) <= _LARGEST_REPLY else self.error("answers without end")
            reply.release_conn()
            return reply.status, bytes(body)
        except HTTPError as error:
            cause = error.reason if isinstance(error, MaxRetryError) else error
            if isinstance(cause, urllib3.exceptions.TimeoutError) and not isinstance(cause, NewConnectionError):
                raise self._too_slow() from None
            why = str(getattr(cause, "__cause__", None) or type(cause).__name__)[:120]
            raise self.error(
                f"cannot be reached ({why})", "check that it is running, and its address and port"
            ) from None

    def ask(self, service: str, positions: Sequence[Position], options: str) -> dict[str, Any]:
        """A reply whose code is Ok."""
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in positions)
        status, body = self._get(f"{self.name}/{service}/v1/{self._profile}/{places}?{options}{self._query}")
        try:
            reply = json.loads(body)
        except (ValueError, RecursionError):
            reply = None
        code = reply.get("code") if isinstance(reply, dict) else None
        if code == "Ok" and status == 200:
            return dict(reply)
        if code == "TooBig" or status in _TOO_LONG:
            raise TooBig(str(self.error("refuses even the smallest request", "raise its --max-table-size")))
        if isinstance(code, str) and code != "Ok":
            said = f"{code[:40]}: {str(reply.get('message', 'no reason given'))[:120]}"
            raise self.error(f"answered {said!r}", "check that its map covers these places, and its log")
        if status in (401, 403):
            raise self.error(f"refused us with status {status}", "check the user, password or key in the address")
        raise self.error(f"answered with status {status} and not as OSRM does")
