"""The flags of `vrptw-plugin vroom` that name routing servers."""

import contextlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from vrptw_cli.terminal import note, show_roads
from vrptw_plugin.errors import InputError

if TYPE_CHECKING:
    from vrptw_plugin.io.formats.vroom.request import VroomRequest

_USUAL_PORT = "5000"


def servers(hosts: list[str], ports: list[str]) -> dict[str, str]:
    """By profile. As in VROOM, a value with no profile is the car's, and port 443 means https."""
    if any("://" in text for text in hosts):
        raise InputError("-a takes a host with no http:// and no port, as in -a car:127.0.0.1 -p car:5000")
    host_of, port_of = (
        {name if mark else "car": value if mark else name for name, mark, value in (t.partition(":") for t in texts)}
        for texts in (hosts, ports)
    )
    urls = {}
    for profile in host_of | port_of:
        (host, _, path), port = host_of.get(profile, "127.0.0.1").partition("/"), port_of.get(profile, _USUAL_PORT)
        urls[profile] = f"{'https' if port == '443' else 'http'}://{host}:{port}/{path}"
    return urls


@contextlib.contextmanager
def _asking_servers() -> Iterator[None]:
    from vrptw_plugin.io.formats.vroom.request import NeedsRouting
    from vrptw_plugin.io.osrm.server import ServerError

    try:
        yield
    except ServerError as error:
        raise NeedsRouting(str(error)) from None


def ask_for_roads(request: "VroomRequest", urls: dict[str, str], geometry: bool) -> "VroomRequest":
    from vrptw_plugin.io.findings import Findings
    from vrptw_plugin.io.formats.vroom.roads import with_roads
    from vrptw_plugin.vroom.geometry import require_servers

    if geometry:
        require_servers(request, urls)
    findings = Findings(on_progress=show_roads)
    try:
        with _asking_servers():
            return with_roads(request, urls, findings, with_distances=geometry)
    finally:
        for text in findings.warnings:
            note(f"Warning: {text}")


def ask_for_geometry(request: "VroomRequest", answer: dict[str, Any], urls: dict[str, str]) -> None:
    from vrptw_plugin.vroom.geometry import add_geometry

    with _asking_servers():
        add_geometry(request, answer, urls)
