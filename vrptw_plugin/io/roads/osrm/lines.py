"""The streets that a route follows."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from contextlib import closing
from itertools import pairwise
from typing import Any

import numpy as np

from vrptw_plugin.io.roads.osrm.cache import Cache
from vrptw_plugin.io.roads.osrm.server import Position, Server, TooBig
from vrptw_plugin.model.itinerary import route_places
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem

Line = list[list[float]]
CREDIT, CREDIT_URL = "© OpenStreetMap contributors", "https://www.openstreetmap.org/copyright"
_MOST_LEGS = 99
# As in the table, a vehicle may turn round at a stop.
_OPTIONS = "overview=full&geometries=geojson&continue_straight=false"


def street_legs(server: Server, routes: Sequence[Sequence[Position]]) -> list[list[Line]]:
    """Returns the legs of each route. They are cached beside the table, whose check also notices a changed map."""
    found = []
    with closing(Cache(server.key)) as cache:
        for positions in routes:
            key = f"along {hashlib.sha256(json.dumps(positions).encode()).hexdigest()}"
            if (stored := next(cache.values(key), None)) is None:
                stored = json.dumps(legs_along(server, positions)).encode()
                cache.add([(key, stored)])
            found.append(json.loads(stored))
    return found


def joined(legs: Sequence[Line]) -> Line:
    line: Line = []
    for leg in legs:
        line += leg[1:] if line and leg[0] == line[-1] else leg
    return line if len(line) > 1 else line * 2


def legs_along(server: Server, positions: Sequence[Position]) -> list[Line]:
    """Asks the server for a line from each position to the next."""
    if len(positions) < 2:
        return []
    if len(positions) <= _MOST_LEGS + 1:
        try:
            return _cut(server, server.ask("route", positions, _OPTIONS), positions)
        except TooBig:
            if len(positions) == 2:
                raise
    middle = len(positions) // 2
    return legs_along(server, positions[: middle + 1]) + legs_along(server, positions[middle:])


def _cut(server: Server, reply: dict[str, Any], positions: Sequence[Position]) -> list[Line]:
    """At the point where the line first comes closest to each waypoint."""
    try:
        line = np.array(reply["routes"][0]["geometry"]["coordinates"], np.float64)
        waypoints = np.array([each["location"] for each in reply.get("waypoints", ())] or positions, np.float64)
        is_sound = line.ndim == 2 and (np.abs(line) <= (180, 90)).all() and waypoints.shape == (len(positions), 2)
    except (TypeError, ValueError, LookupError, OverflowError):
        is_sound = False
    if not is_sound:
        raise server.error("answered with no line for a route")
    cuts = [0]
    for waypoint in waypoints[1:-1]:
        cuts.append(cuts[-1] + int(np.abs(line[cuts[-1] :] - waypoint).sum(axis=1).argmin()))
    return [line[first : last + 1].tolist() for first, last in zip(cuts, [*cuts[1:], len(line) - 1], strict=True)]


def encoded(line: Line) -> str:
    """As a polyline of five decimals, latitude first."""
    letters = []
    for change in np.diff(np.rint(np.array(line)[:, ::-1] * 1e5).astype(np.int64), axis=0, prepend=0).ravel().tolist():
        bits = -2 * change - 1 if change < 0 else 2 * change
        while bits >= 32:
            bits, lowest = divmod(bits, 32)
            letters.append(95 + lowest)
        letters.append(63 + bits)
    return bytes(letters).decode()


def plan_streets(problem: Problem, plan: Plan) -> dict[int, list[Line]]:
    """The legs of each route that has a server, by its number. A route with a leg that no road has is left out."""
    rows = {place.id: row for row, place in enumerate(problem.places)}
    by_url: dict[str, dict[int, list[Position]]] = defaultdict(dict)
    for number, route in enumerate(plan.routes):
        kind, places = problem.resolved.fleet.kind(str(route.vehicle)), route_places(problem, route)
        legs = np.array(list(pairwise(rows[place.id] for place in places)))
        if (url := problem.osrm.get(kind.rules.profile)) and np.isfinite(kind.travel.legs(*legs.T)[0]).all():
            by_url[url][number] = [(place.lon or 0.0, place.lat or 0.0) for place in places]
    return {
        number: legs
        for url, routes in by_url.items()
        for number, legs in zip(routes, street_legs(Server(url), list(routes.values())), strict=True)
    }
