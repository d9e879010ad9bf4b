"""One server: a request to it, and what each of its refusals means."""

import json
import re
from collections.abc import Sequence
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.roads.osrm.address import parse_address
from vrptw_plugin.io.roads.osrm.transport import RATE_LIMITED, NoReply, Reply, Transport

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


class ServerError(InputError):
    """The server is down, slow, not OSRM, or answers nonsense."""


class TooBig(ServerError):
    """A smaller request may succeed."""


class NoSegment(ServerError):
    """Some position of the request has no road within the server's radius."""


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
