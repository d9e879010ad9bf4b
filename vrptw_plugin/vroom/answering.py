"""From a request to its answer, as VROOM's command does it: the roads, then the search or the check, then the streets.

The modules for routing servers and for the search take long to import, so each is imported only if it is needed.
"""

import contextlib
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any
from urllib.parse import quote

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.vroom.input.parsing import unread_keys_note
from vrptw_plugin.vroom.input.request import ALWAYS, Matrices, NeedsRouting, VroomRequest
from vrptw_plugin.vroom.output.answers import answer_for_steps, drop_distances
from vrptw_plugin.vroom.output.routes import Json

_USUAL_HOST, _USUAL_PORT = "127.0.0.1", "5000"
_RULE_KEYS = (
    "time_window", "time_windows", "service", "setup", "service_per_type", "setup_per_type", "delivery", "pickup",
    "amount", "capacity", "skills", "priority", "breaks", "max_load", "max_tasks", "max_travel_time", "max_distance",
    "speed_factor", "profile", "costs", "fixed", "per_hour", "per_task_hour", "per_km", "jobs", "shipments", "steps",
)  # fmt: skip


@dataclass(frozen=True)
class Servers:
    """The routing servers, with their hosts and ports by profile. They are judged only when one is needed."""

    router: str = "osrm"
    hosts: Mapping[str, str] = field(default_factory=dict)
    ports: Mapping[str, str] = field(default_factory=dict)

    def url(self, profile: str) -> str:
        """As in VROOM, port 443 means https, and the profile's name is part of the path."""
        if profile not in self.hosts and profile not in self.ports:
            remedy = f"give matrices.{profile} and leave out -g, or name its server with -a and -p"
            fault = NeedsRouting if profile == "car" or self.router == "libosrm" else InputError
            raise fault(f"the profile {profile!r} needs a routing server; {remedy}")
        if self.router != "osrm":
            raise NeedsRouting(f"-r {self.router} cannot be asked; give the matrices, or an OSRM server")
        address, _, query = self.hosts.get(profile, _USUAL_HOST).partition("?")
        host, _, path = address.partition("/")
        port = self.ports.get(profile, _USUAL_PORT)
        path = "/".join(word for word in (path.strip("/"), "table/v1", quote(profile, safe="")) if word)
        return f"{'https' if port == '443' else 'http'}://{host}:{port}/{path}?{query}"


@dataclass(frozen=True, kw_only=True)
class VroomOptions:
    """VROOM's flags under their long names, and who hears what meanwhile."""

    limit: float | None = None  # Seconds.
    most_seconds: float = math.inf  # It caps the time that is chosen without a limit.
    threads: int = 4
    explore: int = 5
    choose_eta: bool = False
    geometry: bool = False
    servers: Servers = Servers()
    is_verbose: bool = False  # Programs take any note for a fault, so without this only likely mistakes get one.
    on_note: Callable[[str], None] = lambda text: None
    on_roads: Callable[[str, float], None] | None = None  # Gets a server's name, and the share that it has answered.
    on_progress: Callable[[Any], None] | None = None  # Gets each `Progress` of the search.


def answer_request(given: VroomRequest, options: VroomOptions, started: float) -> tuple[Json, bool]:
    """Returns the answer, and whether the search was interrupted.

    The limit runs from `started`, by `time.perf_counter`, or from the last reply of a routing server. Where VROOM's
    code would be 3, this raises `NeedsRouting`, and where it would be 2, another `InputError`.
    """
    _note_unread_keys(given, options)
    lacking = profiles_that_lack_travel(given, options.geometry)
    request = _with_roads(given, lacking, options) if lacking or options.geometry else given
    request = _with_missing_distances_as_zeros(request, options.on_note)
    loaded = time.perf_counter()
    if options.choose_eta:
        answer, interrupted = answer_for_steps(request), False
    else:
        answer, interrupted = _search(request, options, loaded if lacking else started)
    has_distances = any(own.distances is not None for own in given.matrices.values())
    if not (options.geometry or has_distances or any(vehicle.per_km for vehicle in given.vehicles)):
        drop_distances(answer)
    solved = time.perf_counter()
    spans = {"loading": loaded - started, "solving": solved - loaded, "routing": 0.0}
    if options.geometry:
        _add_geometry(request, answer, options.servers)
        spans["routing"] = time.perf_counter() - solved
    answer["summary"]["computing_times"] = {name: round(span * 1000) for name, span in spans.items()}
    return answer, interrupted


def _note_unread_keys(request: VroomRequest, options: VroomOptions) -> None:
    owners = request.unread
    if not options.is_verbose:
        owners = {key: owners[key] for key in owners if get_close_matches(key.lower(), _RULE_KEYS, cutoff=0.85)}
    if owners:
        options.on_note(unread_keys_note(owners))


def _search(request: VroomRequest, options: VroomOptions, started: float) -> tuple[Json, bool]:
    from vrptw_plugin.vroom.search import planned_seconds, search

    if options.is_verbose and any(step.forced != ALWAYS for vehicle in request.vehicles for step in vehicle.steps):
        options.on_note("service_at, service_after and service_before count only with -c, here as in VROOM.")
    limit = options.limit
    if limit is None and planned_seconds(len(request.tasks), None, options.explore) > options.most_seconds:
        limit = options.most_seconds
    return search(request, limit, options.explore, options.threads, started, options.on_note, options.on_progress)


def profiles_that_lack_travel(request: VroomRequest, geometry: bool) -> list[str]:
    """Returns those with no durations, or with no distances where -g or a cost per kilometre needs them."""
    with_durations = {name for name, own in request.matrices.items() if own.durations is not None}
    with_distances = {name for name, own in request.matrices.items() if own.distances is not None}
    paid_by_distance = {vehicle.profile for vehicle in request.vehicles if vehicle.per_km}
    lacking = []
    for profile in sorted({vehicle.profile for vehicle in request.vehicles}):
        if with_distances and profile not in with_distances:
            raise InputError(f"matrices.{profile}.distances is missing; give distances for every profile or for none")
        if with_distances and profile not in with_durations:
            raise InputError(f"matrices.{profile} has distances and no durations; give its durations too")
        if profile not in with_durations or (not with_distances and (geometry or profile in paid_by_distance)):
            lacking.append(profile)
    return lacking


def _with_roads(request: VroomRequest, lacking: Sequence[str], options: VroomOptions) -> VroomRequest:
    """Asks for the matrices that are `lacking`. What -g will need after the search is checked now."""
    from vrptw_plugin.io.roads.osrm.review import BESIDE_THE_ROAD_METRES, NEAR_THE_ROAD_METRES, far_from_roads
    from vrptw_plugin.vroom.input.roads import require_positions, with_roads

    if options.geometry:
        require_positions(request, "-g")
        for profile in sorted({vehicle.profile for vehicle in request.vehicles}):
            options.servers.url(profile)
    else:
        key = "durations" if request.matrices.get(lacking[0], Matrices()).durations is None else "distances"
        require_positions(request, f"with no matrices.{lacking[0]}.{key}, routing")
    if not lacking:
        return request
    metres = BESIDE_THE_ROAD_METRES if options.is_verbose else NEAR_THE_ROAD_METRES

    def review(server: Any, table: Any, labels: Sequence[str], findings: Findings) -> None:
        if doubt := far_from_roads(server, table, labels, metres):
            findings.warn(doubt)

    urls = {profile: options.servers.url(profile) for profile in lacking}
    findings = Findings(on_progress=options.on_roads)
    with _asking_servers():
        request = with_roads(request, urls, findings, review, only_steps=options.choose_eta)
    for text in findings.warnings:
        options.on_note(f"Warning: {text}")
    return request


def _with_missing_distances_as_zeros(request: VroomRequest, note: Callable[[str], None]) -> VroomRequest:
    """VROOM takes the distances that it neither has nor asks for as 0, so no max_distance binds there."""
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

    try:
        yield
    except AddressError:
        example = "as in -a car:127.0.0.1 -p car:5000"
        raise NeedsRouting(f"-a takes a host with no http:// and no port, and -p a port, {example}") from None
    except ServerError as error:
        raise NeedsRouting(str(error)) from None


def _add_geometry(request: VroomRequest, answer: Json, servers: Servers) -> None:
    from vrptw_plugin.io.roads.osrm.lines import encoded, joined, legs_along
    from vrptw_plugin.io.roads.osrm.server import Server

    vehicles = iter(request.vehicles)  # In the order of the routes. Their ids may repeat.
    with _asking_servers():
        by_profile = {vehicle.profile: Server(servers.url(vehicle.profile)) for vehicle in request.vehicles}
        for route in answer["routes"]:
            profile = next(vehicle.profile for vehicle in vehicles if vehicle.id == route["vehicle"])
            positions = [step["location"] for step in route["steps"] if "location" in step]
            legs = legs_along(by_profile[profile], positions)
            route["geometry"] = encoded(joined(legs) or positions) if positions else ""
