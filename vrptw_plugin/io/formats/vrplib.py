"""VRPLIB, with the fleet sections of PyVRP's dialect."""

import math
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.formats import vrplib_goods
from vrptw_plugin.io.formats.vrplib_document import Document, Section
from vrptw_plugin.io.text import FORMATS, Source, plain_number, whole_number
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.fields import FieldInputError

# Rules that hold for all vehicles as a key, or for each as a section.
_VEHICLE_RULES = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "fixed_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
    "VEHICLES_MAX_DISTANCE": "max_distance",
    "DISTANCE": "max_distance",
}
_KEYS = {"NAME", "COMMENT", "TYPE", "DIMENSION", "VEHICLES", "SERVICE_TIME", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"}
_KEYS |= {"NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "SCALE", *_VEHICLE_RULES}
_SECTIONS = {"NODE_COORD", "DISPLAY_DATA", "DEMAND", "SERVICE_TIME", "TIME_WINDOW", "PRIZE", "DEPOT", "EDGE_WEIGHT"}
_SECTIONS |= {"VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *_VEHICLE_RULES}
_SECTION_OF = {
    "ready": "TIME_WINDOW",
    "due": "TIME_WINDOW",
    "demand": "DEMAND",
    "service": "SERVICE_TIME",
    "penalty": "PRIZE",
}
# Any other type has a rule or an objective that no section states, such as CCVRP's sum of arrival times.
_TYPES = (
    "TSP ATSP TSPTW VRP CVRP ACVRP DCVRP ADCVRP VRPTW CVRPTW OVRP OVRPTW HFVRP HFVRPTW MDVRP MDVRPTW SDVRPTW PCVRP "
    "PCVRPTW GVRP MTVRP MTVRPTW MTVRPTWR VRPB VRPBTW MVRPB VRPSPD VRPSPDTW VRPMPD VRPMPDTW PDPTW"
)
_STRAIGHT = ("EUC_2D", "EXACT_2D")
# For each triangular format: whether it is the upper half by rows, and whether it has the diagonal.
_TRIANGLES = {
    f"{half}{diagonal}_{order}": ((half == "UPPER") == (order == "ROW"), bool(diagonal))
    for half in ("UPPER", "LOWER")
    for diagonal in ("", "_DIAG")
    for order in ("ROW", "COL")
}
_EARTH_RADIUS, _PI = 6378.388, 3.141592  # As TSPLIB has them, which its published costs depend on.


def looks_like_vrplib(source: Source) -> bool:
    pattern = r"(?im)^[ \t]*((DIMENSION|EDGE_WEIGHT_TYPE|NAME|COMMENT)[ \t]*:|[A-Z_]+_SECTION[ \t:]*$)"
    return bool(re.search(pattern, source.head))


def read_vrplib(source: Source) -> Draft:
    """Ids are the file's node numbers, which start at 1."""
    if not re.search(r"(?im)^\s*(DIMENSION\b|[A-Z_]+_SECTION)", source.text):
        raise source.error(f"is not VRPLIB, since it has no DIMENSION and no section; the formats read are {FORMATS}")
    document = Document(source, _KEYS | vrplib_goods.KEYS, _SECTIONS | vrplib_goods.SECTIONS, _TYPES.split())
    if "DIMENSION" not in document.keys:
        raise document.missing("DIMENSION")
    size = document.count("DIMENSION", limits.STOPS)
    matrix = _matrix(document, size)
    _require_complete(document)
    depots = _depots(document, size)
    order = depots + sorted(set(range(size)) - set(depots))
    vehicles, allowed = _vehicles(document, size)
    places = _places(document, size, set(depots), allowed)
    if matrix is not None and order != list(range(size)):
        matrix = matrix[np.ix_(order, order)]
    draft = Draft(
        name=document.keys.get("NAME", (0, source.stem))[1],
        depots=[places[node] for node in depots],
        stops=[places[node] for node in order[len(depots) :]],
        vehicles=vehicles,
        distances=matrix,
        node_numbers=order,
    )
    if document.kind.startswith("OVRP"):
        draft.vehicles = vehicles = [replace(vehicle, open_route=True) for vehicle in vehicles]
    if len(depots) > 1 and "VEHICLES_DEPOT" not in {*document.keys, *document.sections}:
        _share_out_the_depots(document, draft)
    return _with_service_in_the_limit(document, vrplib_goods.with_goods(document, draft))


def _share_out_the_depots(document: Document, draft: Draft) -> None:
    """A fleet of no stated size has vehicles at every depot. A fleet with a size must say where each one is."""
    first, *others = draft.vehicles or ()
    if others or "VEHICLES" in document.keys or "TSP" in document.kind:
        where = f"{document.source.name}, line {document.sections['DEPOT'].line}"
        doubt = f"there are {len(draft.depots)} depots, but nothing says where each vehicle is"
        draft.fleet_question = f"{where}: {doubt}; add a VEHICLES_DEPOT_SECTION, or give a table of vehicles as --fleet"
    else:
        count = min(first.count, limits.VEHICLES // len(draft.depots))
        draft.vehicles = [replace(first, count=count, start=depot.id) for depot in draft.depots]


def _with_service_in_the_limit(document: Document, draft: Draft) -> Draft:
    """DISTANCE bounds a route's driving and its service together."""
    if "DISTANCE" not in {*document.keys, *document.sections} or not any(stop.service for stop in draft.stops):
        return draft
    draft.vehicles = [
        replace(each, max_distance=math.inf, max_duration=min(each.max_distance, each.max_duration))
        for each in draft.vehicles or ()
    ]
    if any(stop.ready for stop in draft.stops):
        remedy = "call it VEHICLES_MAX_DURATION if that is meant, or VEHICLES_MAX_DISTANCE for driving alone"
        draft.warnings = [f"{document.source.name}: DISTANCE is taken to bound driving, service and waiting; {remedy}"]
    return draft


def _require_complete(document: Document) -> None:
    """A file that is cut between two sections would otherwise read as an easier problem."""
    kind, sections = document.kind, document.sections
    if "CAPACITY" in document.keys and not sections.keys() & {"DEMAND", "LINEHAUL", "PICKUP_AND_DELIVERY"}:
        raise document.missing("DEMAND_SECTION")
    if kind.endswith("TW") and not sections.keys() & {"TIME_WINDOW", "PICKUP_AND_DELIVERY"}:
        raise document.missing(f"TIME_WINDOW_SECTION, since TYPE is {kind}")
    if not document.has_end_mark and "DEPOT" not in sections and "TSP" not in kind:
        raise document.missing("DEPOT_SECTION or EOF")


def _depots(document: Document, size: int) -> list[int]:
    depots = []
    for line, text in document.sections.get("DEPOT", Section(0)).rows:
        for token in text.split():
            node = whole_number(document.source, token, line, "a depot")
            if node != -1 and (not 1 <= node <= size or node - 1 in depots):
                raise document.source.error(f"expected each depot once, between 1 and {size}, found {node}", line)
            if node != -1:
                depots.append(node - 1)
    return depots or [0]


def _matrix(document: Document, size: int) -> np.ndarray | None:
    source = document.source
    kind = document.word("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT" in document.sections else "EUC_2D")
    if kind not in (known := (*_STRAIGHT, *_METRICS, "EXPLICIT")):
        wanted = f"expected an EDGE_WEIGHT_TYPE among {', '.join(known)}"
        raise source.error(f"{wanted}, found {kind[:40]}", document.keys["EDGE_WEIGHT_TYPE"][0])
    needed = "EDGE_WEIGHT" if kind == "EXPLICIT" else "NODE_COORD"
    if needed not in document.sections:
        raise document.missing(f"{needed}_SECTION")
    if kind in _STRAIGHT:
        return None
    limits.require_at_most(f"{source.name}: places in the matrix", size, limits.MATRIX_PLACES)
    if kind in _METRICS:
        limits.require_memory(f"{source.name}: its matrix", 12 * size * size)
        # LKH-3 multiplies all arcs and times by SCALE before it rounds, so that only sets the precision.
        scale = document.count("SCALE", 10**9) if "SCALE" in document.keys and kind != "GEO" else 1
        return _arcs_by(kind, scale * np.array(document.table("NODE_COORD", size, 2))) / scale
    section, form = document.sections["EDGE_WEIGHT"], document.word("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if form != "FULL_MATRIX" and form not in _TRIANGLES:
        line = document.keys["EDGE_WEIGHT_FORMAT"][0]
        raise source.error(f"expected FULL_MATRIX or a triangular format, found {form[:40]}", line)
    values = np.concatenate([np.zeros(0), *(_numbers(source, line, text) for line, text in section.rows)])
    upper, diagonal = _TRIANGLES.get(form, (False, False))
    expected = size * size if form == "FULL_MATRIX" else size * (size + (1 if diagonal else -1)) // 2
    if len(values) != expected:
        raise source.error(
            f"expected {expected:,} numbers in EDGE_WEIGHT_SECTION, found {len(values):,}", section.last_line
        )
    if form == "FULL_MATRIX":
        return values.reshape(size, size)
    matrix, offset = np.zeros((size, size)), 0 if diagonal else 1
    rows, columns = np.triu_indices(size, offset) if upper else np.tril_indices(size, -offset)
    matrix[rows, columns] = matrix[columns, rows] = values
    return matrix


def _numbers(source: Source, line: int, text: str) -> np.ndarray:
    try:
        return np.array(text.split(), dtype=np.float64)
    except ValueError:
        return np.array([plain_number(source, token, line, "an arc") for token in text.split()])


def _vehicles(document: Document, size: int) -> tuple[list[Vehicle], dict[float, list[str]] | None]:
    parts = (part for name, part in document.sections.items() if name.startswith(("VEHICLES", "CAPACITY")))
    listed = [len({text.split()[0] for _, text in part.rows}) for part in parts]
    count = max(listed, default=1 if "TSP" in document.kind else max(size - 1, 1))
    if "VEHICLES" in document.keys:
        count = document.count("VEHICLES", limits.VEHICLES)
    rules: list[dict[str, Any]] = [{} for _ in range(count if listed else 1)]
    for name, rule in {**_VEHICLE_RULES, "VEHICLES_DEPOT": "start"}.items():
        values = document.table(name, len(rules), document.width(name) if rule == "capacity" else 1)
        for own, value in zip(rules, values, strict=True):
            if value is not None:
                own[rule] = f"{value:.15g}" if rule == "start" else value
    with document.source.at_line():
        vehicles = [Vehicle(count=1 if listed else count, **own) for own in rules]
    if "VEHICLES_ALLOWED_CLIENTS" not in document.sections:
        return vehicles, None
    allowed: dict[float, list[str]] = {}
    for number, nodes in enumerate(document.table("VEHICLES_ALLOWED_CLIENTS", count, None), 1):
        for node in nodes if isinstance(nodes, list) else [nodes]:
            if node % 1 or not 1 <= node <= size:
                line = document.line_of(number, "VEHICLES_ALLOWED_CLIENTS")
                raise document.source.error(f"expected nodes between 1 and {size}, found {node:g}", line)
            allowed.setdefault(node, []).append(str(number))
    return vehicles, allowed


def _places(document: Document, size: int, depots: set[int], allowed: dict[float, list[str]] | None) -> list[Any]:
    points = document.table("NODE_COORD" if "NODE_COORD" in document.sections else "DISPLAY_DATA", size, 2)
    demands, windows = document.table("DEMAND", size, document.width("DEMAND")), document.table("TIME_WINDOW", size, 2)
    services, prizes = document.table("SERVICE_TIME", size, 1), document.table("PRIZE", size, 1)
    places: list[Any] = []
    for node in range(size):
        ready, due = windows[node] or (0.0, math.inf)
        where: tuple[Any, ...] = (str(node + 1), *(points[node] or ()))
        rules = {"demand": demands[node], "service": services[node] or 0.0, "penalty": prizes[node] or None}
        try:
            if node in depots:
                places.append(Depot(*where, ready=ready, due=due))
            else:
                vehicles = None if allowed is None else allowed.get(node + 1, [])
                places.append(Stop(*where, ready=ready, due=due, vehicles=vehicles, **rules))
        except InputError as error:
            section = _SECTION_OF.get(error.field if isinstance(error, FieldInputError) else "", "NODE_COORD")
            raise document.source.error(str(error), document.line_of(node + 1, section)) from None
    return places


def _euclidean(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt(((others - one) ** 2).sum(axis=1)))


def _geographical(one: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The coordinates are latitude and longitude as DDD.MM."""
    (lat, lon), (to_lat, to_lon) = (
        (_PI * (np.trunc(given) + 5 * (given - np.trunc(given)) / 3) / 180).T for given in (one, others)
    )
    along = np.cos(lon - to_lon)
    cosine = ((1 + along) * np.cos(lat - to_lat) - (1 - along) * np.cos(lat + to_lat)) / 2
    return np.asarray(np.floor(_EARTH_RADIUS * np.arccos(np.clip(cosine, -1, 1)) + 1))


_METRICS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "CEIL_2D": lambda one, others: np.ceil(_euclidean(one, others)),
    "FLOOR_2D": lambda one, others: np.floor(_euclidean(one, others)),
    "ATT": lambda one, others: np.ceil(np.sqrt(((others - one) ** 2).sum(axis=1) / 10)),
    "MAN_2D": lambda one, others: np.floor(np.abs(others - one).sum(axis=1) + 0.5),
    "MAX_2D": lambda one, others: np.floor(np.abs(others - one).max(axis=1) + 0.5),
    "GEO": _geographical,
}


def _arcs_by(metric: str, points: np.ndarray) -> np.ndarray:
    matrix = np.empty((len(points), len(points)))
    with np.errstate(all="ignore"):
        for row, point in zip(matrix, points, strict=True):
            row[:] = _METRICS[metric](point, points)
    np.fill_diagonal(matrix, 0)
    return matrix
