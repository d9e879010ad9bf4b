"""What the operator has chosen. A request can change none of it."""

import ipaddress
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vrptw_plugin.cgroups import available_cores
from vrptw_plugin.errors import InputError
from vrptw_plugin.search.choices import Device

_MOST_USUAL_SOLVERS = 4


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True, kw_only=True)
class Config:
    """`docs/service.md` describes each field, under the name of its option."""

    data: Path
    host: str = "127.0.0.1"
    port: int = 8000
    token: str | None = field(default=None, repr=False)
    workers: int | None = None
    device: Device = "cpu"
    scheduler: str | None = None
    osrm: Mapping[str | None, str] = field(default_factory=dict, repr=False)  # By profile.
    allowed_hosts: Sequence[str] = ()
    allowed_origins: Sequence[str] = ()
    most_body_bytes: int = 64_000_000
    most_seconds: float = 3600
    most_queued: int = 1000
    most_store_bytes: int = 10_000_000_000
    keep_days: float | None = None

    def __post_init__(self) -> None:
        if not (self.token or is_loopback(self.host)):
            remedy = "give --token, or set VRPTW_PLUGIN_TOKEN"
            raise InputError(f"--host {self.host!r} lets other machines in, so it needs a token; {remedy}")
        if self.token and not (self.token.isascii() and self.token.isprintable() and " " not in self.token):
            raise InputError("the token goes in a header, so it must be ASCII without spaces")
        for origin in self.allowed_origins:
            scheme, _, host = origin.partition("://")
            if scheme not in ("http", "https") or not host or {"/", "*"} & set(host):
                raise InputError(f"--allow-origin takes one such as https://app.example.org, not {origin!r}")

    @property
    def solvers(self) -> int:
        """How many jobs run at once. A GPU or a cluster is best used by one."""
        if self.workers is not None:
            return self.workers
        return 1 if self.device == "gpu" or self.scheduler else min(available_cores(), _MOST_USUAL_SOLVERS)

    @property
    def cores_of_a_job(self) -> int:
        return max(available_cores() // self.solvers, 1)
