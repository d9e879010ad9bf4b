"""A plan as GeoJSON: a line for each route, and a point for each place."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from vrptw_plugin.errors import InputError
from vrptw_plugin.io.formats.plan_settings import settings_of
from vrptw_plugin.io.json_text import json_text
from vrptw_plugin.io.sheets.cells.writing import titles_apart
from vrptw_plugin.model.checker import Violation
from vrptw_plugin.model.formatting import shown_zone
from vrptw_plugin.model.itinerary import route_places
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.units import windows_text

_TIMES = ("arrival", "start", "departure")
_PROPERTIES_OF_A_POINT = {"id", "kind", "vehicle", "order", "share", "lateness", "code", "reason", "faults", *_TIMES}
_PROPERTIES_OF_A_POINT |= {f"{name}_clock" for name in _TIMES}


def require_on_globe(problem: Problem) -> None:
    if any(place.lat is None for place in problem.places):
        raise InputError("a .geojson output needs lat and lon for every stop and depot; choose another extension")


def _cut_at_the_antimeridian(line: list[Any]) -> list[list[Any]]:
    parts = [[line[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(line):
        if abs(next_lon - lon) > 180:
            edge = 180.0 if lon > 0 else -180.0
            crossing = lat + (next_lat - lat) * (edge - lon) / (next_lon + 2 * edge - lon or 1.0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([next_lon, next_lat])
    return parts


def _lines(problem: Problem, plan: Plan) -> tuple[list[list[Any]], dict[str, str]]:
    """Each route's, and the credit that is due for them."""
    lines = [[[place.lon, place.lat] for place in route_places(problem, route)] for route in plan.routes]
    if not problem.osrm:
        return lines, {}
    from vrptw_plugin.io.roads.osrm.lines import CREDIT, CREDIT_URL, joined, plan_streets

    streets = {number: joined(legs) for number, legs in plan_streets(problem, plan).items()}
    return [streets.get(number, line) for number, line in enumerate(lines)], {"attribution": f"{CREDIT}, {CREDIT_URL}"}


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def plan_geojson(problem: Problem, plan: Plan, faults: Sequence[Violation] = ()) -> str:
    features, clock, (lines, credit) = [], problem.shown_clock, _lines(problem, plan)
    facts: dict[str, dict[str, Any]] = {depot.id: {"kind": "depot"} for depot in problem.depots}
    facts |= {stop: {"kind": "alternative"} for choice in problem.choices for stop in choice.stops}
    facts |= {stop.id: {"kind": "unassigned", "code": stop.code, "reason": stop.reason} for stop in plan.unassigned}
    earlier_visits: dict[str, list[dict[str, Any]]] = defaultdict(list)  # A split stop has a point for each visit.
    for route, line in zip(plan.routes, lines, strict=True):
        totals = {"kind": "route", "vehicle": route.vehicle, "distance": route.distance, "cost": route.cost}
        breaks = windows_text(clock, ((pause.start, pause.end) for pause in route.breaks if not pause.rest))
        rests = windows_text(clock, ((pause.start, pause.end) for pause in route.breaks if pause.rest))
        reloads = windows_text(clock, ((each.start, each.departure) for each in route.visits if each.reload))
        totals |= {
            name: text for name, text in (("breaks", breaks), ("rests", rests), ("reloads", reloads)) if text
        } | credit
        parts = _cut_at_the_antimeridian(line)
        shape, coordinates = ("MultiLineString", parts) if len(parts) > 1 else ("LineString", line)
        features.append(_feature(shape, coordinates, totals))
        for order, visit in enumerate(route.visits, 1):
            if visit.reload:
                continue
            times = {name: getattr(visit, name) for name in _TIMES}
            if "share" in facts.get(visit.id, ()):
                earlier_visits[visit.id].append(facts[visit.id])
            facts[visit.id] = {"kind": "stop", "vehicle": route.vehicle, "order": order}
            if visit.share != 1:
                facts[visit.id]["share"] = visit.share
            if visit.lateness:
                facts[visit.id]["lateness"] = visit.lateness
            facts[visit.id] |= {name: problem.clock.text(t) if problem.clock else t for name, t in times.items()}
            if clock and not problem.clock:
                facts[visit.id] |= {f"{name}_clock": clock.text(t) for name, t in times.items()}
    for fault in faults:
        if fault.stop in facts:
            facts[fault.stop].setdefault("faults", []).append(fault.message)
    titles = titles_apart((name for place in problem.places for name in place.details), _PROPERTIES_OF_A_POINT)
    for place in problem.places:
        details = {titles[name]: text for name, text in place.details.items()}
        for own in (*earlier_visits.get(place.id, ()), facts[place.id]):
            features.append(_feature("Point", [place.lon, place.lat], {**details, "id": place.id, **own}))
    told: dict[str, Any] = {"units": problem.units, "warnings": problem.warnings, "notes": problem.notes, **credit}
    told["settings"] = settings_of(problem, plan).fields()
    if zone := shown_zone(problem):
        told["time_zone"] = zone
    if faults:
        told["faults"] = [fault.message for fault in faults]
    return json_text({"type": "FeatureCollection", **told, "features": features})
