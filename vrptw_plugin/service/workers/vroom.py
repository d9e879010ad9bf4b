"""VROOM's protocol, with the `options` that vroom-express takes."""

import json
import time
from dataclasses import dataclass, field

from vrptw_plugin.errors import InputError
from vrptw_plugin.service.config import Config
from vrptw_plugin.service.vroom_schemas import VroomFlags
from vrptw_plugin.service.workers.bodies import document_in, validated
from vrptw_plugin.vroom.answering import Servers, VroomOptions, answer_request, profiles_that_lack_travel
from vrptw_plugin.vroom.input.parsing import parse_request
from vrptw_plugin.vroom.input.request import VroomRequest


@dataclass(frozen=True)
class _OperatorsServers(Servers):
    """A request's profile only chooses among them, and never becomes a part of an address."""

    urls: dict[str | None, str] = field(default_factory=dict)

    def url(self, profile: str) -> str:
        if (url := self.urls.get(profile, self.urls.get(None))) is None:
            remedy = f"give matrices.{profile[:40]} and leave out g, or start the service with --osrm"
            raise InputError(f"this service has no router for the profile {profile!r:.40}; {remedy}")
        return url


def _read(body: bytes, config: Config) -> tuple[VroomRequest, VroomOptions]:
    document = document_in(body)
    flags = validated(VroomFlags, document.pop("options", None) or {}, "options")
    options = VroomOptions(
        limit=None if flags.l is None else min(max(0.0, flags.l), config.most_seconds),
        most_seconds=config.most_seconds,
        threads=int(min(flags.t, config.cores_of_a_job)),
        explore=int(min(flags.x, 5)),
        choose_eta=bool(flags.c),
        geometry=bool(flags.g),
        servers=_OperatorsServers(urls=dict(config.osrm)),
    )
    return parse_request(document), options


def admit(body: bytes, config: Config) -> None:
    """Refuses bad input without the wait for a solver."""
    request, options = _read(body, config)
    for profile in profiles_that_lack_travel(request, options.geometry):
        options.servers.url(profile)


def solve(body: bytes, config: Config) -> bytes:
    started = time.perf_counter()
    answer, _ = answer_request(*_read(body, config), started)
    return json.dumps(answer, separators=(",", ":")).encode()
