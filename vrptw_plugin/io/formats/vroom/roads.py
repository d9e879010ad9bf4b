"""The matrices that a VROOM request lacks, from the user's OSRM servers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.formats.vroom.request import Location, Matrices, NeedsRouting, Task, VroomRequest
from vrptw_plugin.io.osrm.review import cut_off, review
from vrptw_plugin.io.osrm.server import Server
from vrptw_plugin.io.osrm.table import road_table


def _labelled_places(request: VroomRequest) -> tuple[list[tuple[str, Location]], int]:
    """The vehicles' places first, and how many of those there are."""
    ends = [(f"the {key} of vehicle {d.id}", getattr(d, key)) for d in request.drivers for key in ("start", "end")]
    ends = [(label, place) for label, place in ends if place]
    return [*ends, *((f"{task.type} {task.id}", task.location) for task in request.tasks)], len(ends)


def require_positions(request: VroomRequest, why: str) -> None:
    for label, place in _labelled_places(request)[0]:
        if (position := place.position) is None or abs(position[0]) > 180 or abs(position[1]) > 90:
            raise NeedsRouting(f"{label}: {why} needs its position, as longitude and latitude")


def _with_rows(request: VroomRequest) -> VroomRequest:
    rows: dict[str, int] = {}

    def numbered(place: Location) -> Location:
        return place._replace(row=rows.setdefault(place.site, len(rows)), has_own_row=False)

    ends = [(d.start and numbered(d.start), d.end and numbered(d.end)) for d in request.drivers]
    tasks: dict[Any, Task] = {task: replace(task, location=numbered(task.location)) for task in request.tasks}
    drivers = [
        replace(d, start=start, end=end, steps=tuple(s._replace(work=tasks.get(s.work, s.work)) for s in d.steps))
        for d, (start, end) in zip(request.drivers, ends, strict=True)
    ]
    shipments = [(tasks[pickup], tasks[delivery]) for pickup, delivery in request.shipments]
    return replace(request, drivers=drivers, tasks=list(tasks.values()), shipments=shipments)


def with_roads(
    request: VroomRequest, urls: Mapping[str, str], findings: Findings, with_distances: bool = False
) -> VroomRequest:
    """`urls` are by profile. A server is asked only for what the request does not give."""
    wanted = set()
    for driver in request.drivers:
        own = request.matrices.get(driver.profile, Matrices())
        if own.durations is None or (own.distances is None and (with_distances or request.needs_distances(driver))):
            wanted.add(driver.profile)
    if not (wanted := wanted & urls.keys()):
        return request
    require_positions(request, "the routing server")
    request = request if request.matrices else _with_rows(request)
    (places, depots), matrices = _labelled_places(request), dict(request.matrices)
    labels, rows = [label for label, _ in places], [place.row or 0 for _, place in places]
    limits.require_at_most("places for a routing server", max(*rows, len(rows)), limits.MATRIX_PLACES)
    for profile in sorted(wanted):
        server, own = Server(urls[profile]), matrices.get(profile, Matrices())
        table = road_table(server, [place.position or (0.0, 0.0) for _, place in places], findings.on_progress)
        review(server, table, labels, depots, findings)
        if (gaps := np.argwhere(np.isnan(table.seconds))).size:
            lost = depots + np.flatnonzero(cut_off(table, depots))
            which = (
                f"to {labels[lost[0]]} and back"
                if lost.size
                else "from {} to {}".format(*(labels[at] for at in gaps[0]))
            )
            raise server.error(f"has no road {which}", "move the position to a through road, or use a larger map")
        durations, distances = np.zeros((2, max(rows) + 1, max(rows) + 1), np.uint32)
        durations[np.ix_(rows, rows)], distances[np.ix_(rows, rows)] = table.seconds + 0.5, table.metres + 0.5
        matrices[profile] = own._replace(
            durations=durations if own.durations is None else own.durations,
            distances=distances if own.distances is None else own.distances,
        )
    return replace(request, matrices=matrices)
