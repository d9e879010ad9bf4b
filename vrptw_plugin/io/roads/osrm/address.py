"""A server's address, with the parts that may be shown kept apart from those that may be secret."""

import base64
import re
from dataclasses import dataclass
from urllib.parse import unquote, unquote_to_bytes

from urllib3.exceptions import LocationParseError
from urllib3.util import Url, parse_url

from vrptw_plugin.errors import InputError

_SERVICES = ("table", "route")
# An address that was copied from a request may have these options. Each of our requests settles them itself.
_OUR_OPTIONS = frozenset({
    "sources", "destinations", "annotations", "skip_waypoints", "generate_hints", "overview", "geometries",
    "continue_straight", "steps", "alternatives",
})  # fmt: skip
_TABLE_OPTIONS = ("scale_factor", "fallback_coordinate")
_PUBLIC_OPTIONS = ("exclude", "snapping", *_TABLE_OPTIONS)
_SHORTEST_SECRET = 3


class AddressError(InputError):
    """The text is no usable address. The message never repeats it, since it may hold a password."""


@dataclass(frozen=True, repr=False)
class Address:
    """Only `name` is fit to show. A gateway may take its key in the path, in an option or as a password."""

    origin: str  # The scheme, the host and the port.
    path: str
    profile: str
    options: tuple[str, ...]  # Each as name=value.
    login: str  # As user:password, percent-encoded.

    @property
    def name(self) -> str:
        return f"{self.origin}/..." if self.path else self.origin

    @property
    def headers(self) -> dict[str, str]:
        return {"Authorization": f"Basic {self._token()}"} if self.login else {}

    def _token(self) -> str:
        user, _, password = self.login.partition(":")
        return base64.b64encode(unquote_to_bytes(f"{user}:{password}")).decode()

    def url(self, service: str, places: str, options: str) -> str:
        """Returns the URL of one request, in which the address's own options follow `options`."""
        own = [each for each in self.options if service == "table" or _name(each) not in _TABLE_OPTIONS]
        return f"{self.origin}{self.path}/{service}/v1/{self.profile}/{places}?{'&'.join([options, *own])}"

    def without_secrets(self, text: str) -> str:
        """Returns a server's own words without any part of the address that they repeat."""
        secrets = [*self.login.split(":", 1), *self.path.split("/")]
        secrets += [each.split("=", 1)[-1] for each in self.options if _name(each) not in _PUBLIC_OPTIONS]
        secrets += [unquote(secret) for secret in secrets]
        if self.login:
            secrets.append(self._token())
        for secret in sorted(secrets, key=len, reverse=True):
            if len(secret) >= _SHORTEST_SECRET:
                text = text.replace(secret, "...")
        return text


def _name(option: str) -> str:
    return option.partition("=")[0]


def parse_address(text: str) -> Address:
    """Reads an address, which may lack its http:// and may end in a service's path, such as /table/v1/driving."""
    parts = _parts(text.strip())
    words, profile = (parts.path or "").rstrip("/").split("/"), "driving"
    for at in range(len(words) - 1):
        if words[at] in _SERVICES and words[at + 1] == "v1":
            words, profile = words[:at], next(iter(words[at + 2 :]), profile)
            break
    options = tuple(each for each in (parts.query or "").split("&") if each and _name(each) not in _OUR_OPTIONS)
    if "fallback_speed" in map(_name, options):
        raise AddressError("fallback_speed would put straight lines where no road leads; take it out of the address")
    origin = Url(parts.scheme, host=parts.host, port=parts.port).url
    return Address(origin, "/".join(words), profile, options, parts.auth or "")


def _parts(text: str) -> Url:
    expected = "--osrm takes a server's address, such as http://127.0.0.1:5000"
    scheme, rest = text.split("://", 1) if re.match(r"\w+://", text) else ("http", text)
    # One of these marks in a password ends the host early, and a piece of the password would be taken for the host.
    if re.search(r"[/?#\\].*@", re.sub(r"(?<=[?&])[\w.-]+=[^&#]*", "", rest)):
        remedy = "in a user or a password, write / as %2F, ? as %3F, # as %23 and \\ as %5C, and elsewhere @ as %40"
        raise AddressError(f"{expected}, but this one has an @ after the end of its host; {remedy}")
    if scheme.lower() not in ("http", "https"):
        raise AddressError(f"{expected}; begin it with http:// or https://")
    try:
        parts = parse_url(f"{scheme}://{rest}")
    except LocationParseError:
        parts = Url()
    if not parts.host:
        raise AddressError(f"{expected}; check the host and the port of this one")
    return parts
