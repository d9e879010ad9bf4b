"""What is refused before a route sees it: a foreign host or origin, and a missing token."""

import hmac
import ipaddress
import re
import socket
from http import HTTPStatus

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from vrptw_plugin.service.config import Config, is_loopback
from vrptw_plugin.service.messages import Refusal
from vrptw_plugin.service.metrics import Metrics
from vrptw_plugin.service.web.replies import refusal_reply

PUBLIC_PATHS = ("/health", "/docs", "/openapi.json")  # They tell nothing about any job.
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]*)?")
_ON_EVERY_REPLY = {"Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "Referrer-Policy": "no-referrer"}


def _is_an_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


class ForeignRequestGuard:
    """A web page elsewhere can make a browser send requests here, by our address or by a name of its own for it.

    The first kind has a foreign `Origin`, and the second a foreign `Host`. This also counts and marks all replies.
    """

    def __init__(self, app: ASGIApp, config: Config, metrics: Metrics) -> None:
        self._app, self._config, self._metrics = app, config, metrics
        self._is_local = is_loopback(config.host)
        own_names = () if self._is_local else (config.host, socket.gethostname())
        self._names = {name.lower() for name in (*config.allowed_hosts, *own_names)}

    def _fault(self, headers: Headers) -> str | None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        name = (found[1] or found[2]) if (found := _HOST.fullmatch(host)) else ""
        if not (is_loopback(name) or name in self._names or (not self._is_local and _is_an_address(name))):
            return f"the Host {host[:80]!r} is not this service's; its operator can add a name with --allow-host"
        if origin not in (None, f"http://{host}", f"https://{host}", *self._config.allowed_origins):
            return f"the Origin {origin!r:.80} is not allowed; the service's operator can add it with --allow-origin"
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_ON_EVERY_REPLY)
                route = getattr(scope.get("route"), "path", "other")  # The pattern, so no text of the client's.
                self._metrics.requests.labels(route, int(message["status"])).inc()
            await send(message)

        fault = self._fault(Headers(scope=scope))
        app = refusal_reply(scope, Refusal(HTTPStatus.FORBIDDEN, fault)) if fault else self._app
        await app(scope, receive, send_marked)


class TokenGuard:
    """The word Bearer may be left out, as the openrouteservice client does with its key."""

    def __init__(self, app: ASGIApp, token: str) -> None:
        self._app, self._token = app, token.encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        given = re.sub("(?i)^bearer +", "", Headers(scope=scope).get("authorization", ""))
        app = self._app
        if scope["path"] not in PUBLIC_PATHS and not hmac.compare_digest(given.encode(), self._token):
            flaw = "the token is missing or wrong; send it in the header Authorization: Bearer TOKEN"
            app = refusal_reply(scope, Refusal(HTTPStatus.UNAUTHORIZED, flaw))
        await app(scope, receive, send)
