"""When `vrptw-plugin vroom` asks a routing server, and which. Each fault has the code that VROOM gives it."""

import contextlib
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import quote

from vrptw_cli.terminal import note, show_roads
from vrptw_plugin.errors import InputError

if TYPE_CHECKING:
    from vrptw_plugin.io.findings import Findings
    from vrptw_plugin.io.roads.osrm.server import Server
    from vrptw_plugin.io.roads.osrm.table import RoadTable
    from vrptw_plugin.vroom.input.request import VroomRequest

_ROUTERS = ("osrm", "libosrm", "ors", "valhalla")
_USUAL_PROFILE, _USUAL_HOST, _USUAL_PORT = "car", "127.0.0.1", "5000"


class Servers(NamedTuple):
    """The hosts and the ports are by profile. They are judged only when a server is needed."""

    router: str
    hosts: Mapping[str, str]
    ports: Mapping[str, str]

    @classmethod
    def from_flags(cls, router: str, hosts: Sequence[str], ports: Sequence[str]) -> "Servers":
        if router and router not in _ROUTERS:
            raise InputError(f"-r must be osrm, libosrm, ors or valhalla, not {router!r:.40}")
        return cls(router or "osrm", _by_profile(hosts), _by_profile(ports))

    def url(self, profile: str) -> str:
        """As in VROOM, port 443 means https, and the profile's name is part of the path."""
        from vrptw_plugin.vroom.input.request import NeedsRouting

        if profile not in self.hosts and profile not in self.ports:
            remedy = f"give matrices.{profile} and leave out -g, or name its server with -a and -p"
            fault = NeedsRouting if profile == _USUAL_PROFILE or self.router == "libosrm" else InputError
            raise fault(f"the profile {profile!r} needs a routing server; {remedy}")
        if self.router != "osrm":
            raise NeedsRouting(f"-r {self.router} cannot be asked; give the matrices, or an OSRM server")
        address, _, query = self.hosts.get(profile, _USUAL_HOST).partition("?")
        (host, _, path), port = address.partition("/"), self.ports.get(profile, _USUAL_PORT)
        path = "/".join(word for word in (path.strip("/"), "table/v1", quote(profile, safe="")) if word)
        return f"{'https' if port == '443' else 'http'}://{host}:{port}/{path}?{query}"


def _by_profile(texts: Sequence[str]) -> dict[str, str]:
    """One flag may list several, with commas between them. A value with no profile is the car's."""
    values = {}
    for text in texts:
        text, mark, query = text.partition("?")  # Options have commas of their own.
        listed = text.split(",")
        listed[-1] += mark + query
        for each in filter(None, listed):
            profile, colon, value = each.partition(":")
            if colon and "://" not in each[: len(profile) + 3]:
                values[profile] = value
            else:
                values[_USUAL_PROFILE] = each
    return values


class Travel(NamedTuple):
    """`request` has every matrix that it needs."""

    request: "VroomRequest"
    reports_distances: bool
    has_asked: bool


def with_travel(request: "VroomRequest", servers: Servers, geometry: bool, only_steps: bool) -> Travel:
    """Asks for durations that are not given, and for distances if -g or a cost per kilometre needs them."""
    profiles = sorted({vehicle.profile for vehicle in request.vehicles})
    with_durations = {name for name, own in request.matrices.items() if own.durations is not None}
    with_distances = {name for name, own in request.matrices.items() if own.distances is not None}
    paid_by_distance = {vehicle.profile for vehicle in request.vehicles if vehicle.per_km}
    lacking = []
    for profile in profiles:
        if with_distances and profile not in with_distances:
            raise InputError(f"matrices.{profile}.distances is missing; give distances for every profile or for none")
        if with_distances and profile not in with_durations:
            raise InputError(f"matrices.{profile} has distances and no durations; give its durations too")
        if profile not in with_durations or (not with_distances and (geometry or profile in paid_by_distance)):
            lacking.append(profile)
    if geometry or lacking:
        from vrptw_plugin.vroom.input.roads import require_positions

        require_positions(request, "-g" if geometry else f"with no matrices.{_missing(request, lacking[0])}, routing")
        urls = {profile: servers.url(profile) for profile in (profiles if geometry else lacking)}
        if lacking:
            request = _with_roads(request, {profile: urls[profile] for profile in lacking}, only_steps)
    reports_distances = geometry or bool(with_distances or paid_by_distance)
    return Travel(_with_no_distances_as_zeros(request), reports_distances, bool(lacking))


def _missing(request: "VroomRequest", profile: str) -> str:
    own = request.matrices.get(profile)
    return f"{profile}.durations" if own is None or own.durations is None else f"{profile}.distances"


def _with_no_distances_as_zeros(request: "VroomRequest") -> "VroomRequest":
    """VROOM takes the distances that it neither has nor asks for as 0, so no max_distance binds there."""
    import numpy as np

    vehicles, matrices = list(request.vehicles), dict(request.matrices)
    lacking = {vehicle.profile for vehicle in vehicles if matrices[vehicle.profile].distances is None}
    if limited := [vehicle for vehicle in vehicles if vehicle.profile in lacking and vehicle.max_distance < math.inf]:
        remedy = f"give matrices.{limited[0].profile}.distances"
        note(f"Warning: with no distances, max_distance limits nothing, here as in VROOM; {remedy}.")
        vehicles = [replace(vehicle, max_distance=math.inf) if vehicle in limited else vehicle for vehicle in vehicles]
    if any(vehicle.profile not in lacking for vehicle in vehicles):  # Then all routes have a distance.
        for profile in lacking:
            matrices[profile] = matrices[profile]._replace(distances=np.zeros_like(matrices[profile].durations))
    return replace(request, vehicles=vehicles, matrices=matrices)


@contextlib.contextmanager
def _asking_servers() -> Iterator[None]:
    from vrptw_plugin.io.roads.osrm.address import AddressError
    from vrptw_plugin.io.roads.osrm.server import ServerError
    from vrptw_plugin.vroom.input.request import NeedsRouting

    try:
        yield
    except AddressError:
        example = "as in -a car:127.0.0.1 -p car:5000"
        raise NeedsRouting(f"-a takes a host with no http:// and no port, and -p a port, {example}") from None
    except ServerError as error:
        raise NeedsRouting(str(error)) from None


def _review(server: "Server", table: "RoadTable", labels: Sequence[str], findings: "Findings") -> None:
    """Programs take any standard error for a fault, so they hear only of places that are far from a road."""
    from vrptw_plugin.io.roads.osrm.review import BESIDE_THE_ROAD_METRES, NEAR_THE_ROAD_METRES, far_from_roads

    metres = BESIDE_THE_ROAD_METRES if sys.stderr.isatty() else NEAR_THE_ROAD_METRES
    if doubt := far_from_roads(server, table, labels, metres):
        findings.warn(doubt)


def _with_roads(request: "VroomRequest", urls: Mapping[str, str], only_steps: bool) -> "VroomRequest":
    from vrptw_plugin.io.findings import Findings
    from vrptw_plugin.vroom.input.roads import with_roads

    findings = Findings(on_progress=show_roads)
    with _asking_servers():
        request = with_roads(request, urls, findings, _review, only_steps)
    for text in findings.warnings:
        note(f"Warning: {text}")
    return request


def add_streets(request: "VroomRequest", answer: dict[str, Any], servers: Servers) -> None:
    from vrptw_plugin.vroom.output.geometry import add_geometry

    with _asking_servers():
        add_geometry(request, answer, {vehicle.profile: servers.url(vehicle.profile) for vehicle in request.vehicles})
