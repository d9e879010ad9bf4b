"""One server: a request to it, with its deadline, retries and waits, and what each of its refusals means."""

import contextlib
import json
import os
import re
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from typing import Any, NamedTuple

import urllib3
from urllib3.exceptions import HTTPError, InvalidHeader, NewConnectionError, SSLError

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.roads.osrm.address import parse_address

Position = tuple[float, float]  # Longitude first.

_TOO_LONG = (413, 414, 431)
_IS_IT_OSRM = "check that this is the address and port of osrm-routed"
_IS_IT_ON_THE_MAP = "check that its map covers these places, and its log"
_REMEDIES = {
    **dict.fromkeys(("InvalidUrl", "InvalidService", "InvalidVersion"), "check the path in the address"),
    **dict.fromkeys(
        ("InvalidOptions", "InvalidQuery", "InvalidValue"),
        "check the options after the ? in the address, since osrm-routed takes only its own",
    ),
    **dict.fromkeys(("NoTable", "NoRoute"), "move the positions to through roads, or use a larger map"),
    "NoSegment": "move the position to a road, use a larger map, or raise the server's --default-radius",
    "DisabledDataset": "start it without --disable-feature-dataset",
    "NotImplemented": "use a release of OSRM whose tables have distances",
}
RATE_LIMITED = 429
_TIMEOUT_VARIABLE, _USUAL_SECONDS, _CONNECT_SECONDS = "VRPTW_PLUGIN_OSRM_TIMEOUT", 15.0, 5.0
_PASSING_FAULTS = (500, 502, 503, 504)
# The seconds before each further try, unless the server says how long to wait.
_PAUSES, _RATE_LIMIT_PAUSES = (0.0, 0.4, 0.8), (0.5, 1.0, 2.0, 4.0, 8.0)
_LONGEST_WAIT = 60.0
_LARGEST_REPLY = 1 << 27


class ServerError(InputError):
    """The server is down, slow, not OSRM, or answers nonsense."""


class TooBig(ServerError):
    """A smaller request may succeed."""


class NoSegment(ServerError):
    """Some position of the request has no road within the server's radius."""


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
                raise NoReply("answers without end", _IS_IT_OSRM)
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


class Server:
    """`name` is fit to show, since it has no password, path or key. `key` tells its replies from another's."""

    def __init__(self, url: str) -> None:
        self._address = parse_address(url)
        self._transport = Transport(self._address.headers)
        self.name, self.key = self._address.name, self._address.url("table", "", "")

    def error(self, what: str, remedy: str = _IS_IT_OSRM, kind: type[ServerError] = ServerError) -> ServerError:
        return kind(f"the OSRM server at {self.name} {what}; {remedy}")

    def ask(self, service: str, positions: Sequence[Position], options: str) -> dict[str, Any]:
        """Returns a reply whose code is Ok."""
        if len(positions) == 1:  # OSRM takes no fewer than two.
            positions = [*positions, *positions]
        places = ";".join(f"{lon:.6f},{lat:.6f}" for lon, lat in positions)
        try:
            reply = self._transport.get(self._address.url(service, places, options))
        except NoReply as failure:
            raise self.error(*failure.args) from None
        try:
            members = json.loads(reply.body)
        except (ValueError, RecursionError):
            members = None
        if not isinstance(members, dict):
            members = {}
        if members.get("code") != "Ok" or reply.status != 200:
            raise self._refusal(service, reply, members)
        return members

    def _refusal(self, service: str, reply: Reply, members: dict[str, Any]) -> ServerError:
        status, code = reply.status, members.get("code")
        if status == RATE_LIMITED:
            when = f"in {reply.retry_after:,.0f} s" if reply.retry_after else "later"
            remedy = f"run again {when}, which goes on from the replies so far, or use a server of your own"
            return self.error(f"holds us to a rate limit (status {status})", remedy)
        if status in (401, 403):
            return self.error(f"refused us with status {status}", "check the user, password or key in the address")
        if code == "TooBig" or status in _TOO_LONG:
            limit = "--max-table-size" if service == "table" else "--max-viaroute-size"
            return self.error("refuses even the smallest request", f"raise its {limit}", TooBig)
        if isinstance(code, str) and code != "Ok":
            # A coordinate's number is its place in our request, which means nothing to the user.
            message = re.sub(r" for coordinate \d+", "", str(members.get("message", "no reason given")))
            said = self._address.without_secrets(f"{code}: {message}")[:160]
            kind = NoSegment if code == "NoSegment" else ServerError
            return self.error(f"answered {said!r}", _REMEDIES.get(code, _IS_IT_ON_THE_MAP), kind)
        if 300 <= status < 400:
            return self.error(f"redirects with status {status}", "give the address that it redirects to")
        if status >= 500:
            return self.error(f"keeps failing with status {status}", "check its log, or run again later")
        return self.error(f"answered with status {status} and not as OSRM does")
