"""The matrices that a VROOM request lacks, from the user's OSRM servers."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.roads.osrm.review import review_distances_to_roads, table_on_the_map
from vrptw_plugin.io.roads.osrm.server import Server
from vrptw_plugin.io.roads.osrm.table import RoadTable
from vrptw_plugin.vroom.input.request import Location, Matrices, NeedsRouting, Task, VroomRequest, VroomVehicle

Places = Sequence[tuple[str, Location]]  # Each with its label.
Review = Callable[[Server, RoadTable, Sequence[str], Findings], None]

_SNAPPING_METRES = 35_000.0  # The radius that VROOM gives OSRM.


def _end(vehicle: VroomVehicle, key: str) -> Places:
    return [(f"the {key} of vehicle {vehicle.id}", place)] if (place := getattr(vehicle, key)) else []


def _place(task: Task) -> tuple[str, Location]:
    return f"{task.type} {task.id}", task.location


def _all_places(request: VroomRequest) -> Places:
    ends = [end for vehicle in request.vehicles for key in ("start", "end") for end in _end(vehicle, key)]
    return [*ends, *map(_place, request.tasks)]


def _given_routes(request: VroomRequest, profile: str) -> Iterator[Places]:
    for vehicle in request.vehicles:
        if vehicle.steps and vehicle.profile == profile:
            visits = [_place(step.work) for step in vehicle.steps if isinstance(step.work, Task)]
            yield [*_end(vehicle, "start"), *visits, *_end(vehicle, "end")]


def require_positions(request: VroomRequest, why: str) -> None:
    for label, place in _all_places(request):
        if place.position is None:
            raise InputError(f"{label}: {why} needs its position, as longitude and latitude")


def _position(label: str, place: Location) -> tuple[float, float]:
    if place.position is None or abs(place.position[0]) > 180 or abs(place.position[1]) > 90:
        raise NeedsRouting(f"{label}: its position is not on the globe; give its longitude and then its latitude")
    return place.position


def _with_rows(request: VroomRequest) -> VroomRequest:
    rows: dict[str, int] = {}

    def numbered(place: Location) -> Location:
        return place._replace(row=rows.setdefault(place.site, len(rows)), has_own_row=False)

    ends = [(v.start and numbered(v.start), v.end and numbered(v.end)) for v in request.vehicles]
    tasks: dict[Any, Task] = {task: replace(task, location=numbered(task.location)) for task in request.tasks}
    vehicles = [
        replace(v, start=start, end=end, steps=tuple(s._replace(work=tasks.get(s.work, s.work)) for s in v.steps))
        for v, (start, end) in zip(request.vehicles, ends, strict=True)
    ]
    shipments = [(tasks[pickup], tasks[delivery]) for pickup, delivery in request.shipments]
    return replace(request, vehicles=vehicles, tasks=list(tasks.values()), shipments=shipments)


def with_roads_for_a_problem(request: VroomRequest, urls: Mapping[str, str], findings: Findings) -> VroomRequest:
    """Asks the servers, which are by profile, for what the request does not give. If that is nothing, it refuses."""
    wanted = {}
    for vehicle in request.vehicles:
        own = request.matrices.get(vehicle.profile, Matrices())
        is_lacking = own.durations is None or (own.distances is None and request.needs_distances(vehicle))
        if is_lacking and vehicle.profile in urls:
            wanted[vehicle.profile] = urls[vehicle.profile]
    if not wanted:
        raise InputError("has its own matrices, so --osrm would not be used; take out either them or --osrm")
    return with_roads(request, wanted, findings, review_distances_to_roads)


def with_roads(
    request: VroomRequest, urls: Mapping[str, str], findings: Findings, review: Review, only_steps: bool = False
) -> VroomRequest:
    """Fills in the durations and distances that each profile of `urls` lacks.

    `review` judges each table. With `only_steps`, just the legs of the vehicles' steps are needed.
    """
    require_positions(request, "the routing server")
    request = request if request.matrices else _with_rows(request)
    everywhere, matrices = _all_places(request), dict(request.matrices)
    size = max(place.row or 0 for _, place in everywhere) + 1
    limits.require_at_most("places for a routing server", max(size, len(everywhere)), limits.MATRIX_PLACES)
    for profile, url in sorted(urls.items()):
        server, own = Server(url), matrices.get(profile, Matrices())
        durations, distances = np.zeros((2, size, size), np.uint32)
        for places in _given_routes(request, profile) if only_steps else [everywhere]:
            labels, rows = [label for label, _ in places], [place.row or 0 for _, place in places]
            positions = [_position(*each) for each in places]
            table = table_on_the_map(server, positions, labels, findings, _SNAPPING_METRES)
            review(server, table, labels, findings)
            _require_roads(server, table, labels, only_steps)
            for matrix, values in ((durations, table.seconds), (distances, table.metres)):
                matrix[np.ix_(rows, rows)] = np.nan_to_num(values) + 0.5
        matrices[profile] = own._replace(
            durations=durations if own.durations is None else own.durations,
            distances=distances if own.distances is None else own.distances,
        )
    return replace(request, matrices=matrices)


def _require_roads(server: Server, table: RoadTable, labels: Sequence[str], only_in_order: bool) -> None:
    """Names a leg with no road. Among several, it is one at the place that has the most."""
    is_gap = np.isnan(table.seconds)
    if only_in_order:
        is_gap &= np.eye(len(labels), k=1, dtype=bool)
    if is_gap.any():
        gaps, counts = np.argwhere(is_gap), is_gap.sum(axis=0) + is_gap.sum(axis=1)
        origin, destination = gaps[counts[gaps].max(axis=1).argmax()]
        remedy = "move the position to a through road, or use a larger map"
        raise server.error(f"has no road from {labels[origin]} to {labels[destination]}", remedy)
