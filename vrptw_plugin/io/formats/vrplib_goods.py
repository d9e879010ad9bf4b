"""VRPLIB's sections on backhauls, shipments, reloads, releases and choices."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.formats.li_lim import ShipmentEnd, shipments_of
from vrptw_plugin.io.formats.vrplib_document import Document
from vrptw_plugin.io.text import whole_number
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.links import Choice

_PAIRS, _GROUPS, _RELOADS = "PICKUP_AND_DELIVERY", "MUTUALLY_EXCLUSIVE_GROUP", "VEHICLES_RELOAD_DEPOT"
_STOP_FIELDS = {"LINEHAUL": "demand", "BACKHAUL": "pickup", "RELEASE_TIME": "release"}
KEYS = {"VEHICLES_MAX_RELOADS"}
SECTIONS = {_PAIRS, _GROUPS, _RELOADS, *_STOP_FIELDS, *KEYS}
_NEEDED_BY_TYPE = {
    "VRPB": "BACKHAUL",
    "VRPBTW": "BACKHAUL",
    "GVRP": _GROUPS,
    "PDPTW": _PAIRS,
    "MTVRPTWR": "RELEASE_TIME",
}
_BOTH_WAYS = ("VRPSPD", "VRPSPDTW", "VRPMPD", "VRPMPDTW", "MVRPB")


def with_goods(document: Document, draft: Draft) -> Draft:
    """The ids of the draft's places are their node numbers."""
    kind, size = document.kind, len(draft.places)
    if (needed := _NEEDED_BY_TYPE.get(kind)) and needed not in document.sections:
        raise document.missing(f"{needed}_SECTION, since TYPE is {kind}")
    for section, name in _STOP_FIELDS.items():
        if section == "BACKHAUL" and _lists_backhauls(document):
            _turn_into_backhauls(document, draft)
        elif section in document.sections:
            values = document.table(section, size, 1 if name == "release" else document.width(section))
            draft.stops = [
                _changed(document, section, stop, **{name: values[int(stop.id) - 1]}) for stop in draft.stops
            ]
    if _PAIRS in document.sections:
        _add_pairs(document, draft, kind)
    if _RELOADS in document.sections:
        _add_reloads(document, draft)
    draft.choices = [Choice(list(map(str, nodes))) for _, _, nodes in document.lists(_GROUPS, size) if nodes]
    if kind in ("VRPB", "VRPBTW"):
        draft.distances = _with_pickups_last(document, draft)
    return draft


def _lists_backhauls(document: Document) -> bool:
    """LKH-3 lists their nodes and ends in -1, where PyVRP gives each node's amount."""
    section = document.sections.get("BACKHAUL")
    return section is not None and bool(section.rows) and section.rows[-1][1].split()[-1] == "-1"


def _turn_into_backhauls(document: Document, draft: Draft) -> None:
    """What DEMAND_SECTION gives for a listed node is collected there."""
    stops, nodes = {stop.id for stop in draft.stops}, set()
    *listed, _ = ((line, token) for line, text in document.sections["BACKHAUL"].rows for token in text.split())
    for line, token in listed:
        if (node := str(whole_number(document.source, token, line, "a backhaul"))) not in stops:
            raise document.source.error(f"expected customers in BACKHAUL_SECTION, found {node}", line)
        nodes.add(node)
    draft.stops = [replace(stop, demand=None, pickup=stop.demand) if stop.id in nodes else stop for stop in draft.stops]


@contextmanager
def _at_line(document: Document, section: str, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise document.source.error(str(error), document.line_of(number, section)) from None


def _changed(document: Document, section: str, place: Any, **fields: Any) -> Any:
    with _at_line(document, section, int(place.id)):
        return replace(place, **fields)


def _add_pairs(document: Document, draft: Draft, kind: str) -> None:
    """Its last two columns are partners or amounts, as the type says."""
    if kind != "PDPTW" and kind not in _BOTH_WAYS:
        wanted = f"TYPE PDPTW or VRPSPD, which says what {_PAIRS}_SECTION means, found {kind[:40] or 'none'}"
        raise document.source.error(f"expected {wanted}", document.sections[_PAIRS].line)
    table, stops, rows = document.table(_PAIRS, len(draft.places), 6), [], []
    lines = {int(float(text.split()[0])): line for line, text in document.sections[_PAIRS].rows}
    for stop in draft.stops:
        amount, ready, due, service, one, other = table[int(stop.id) - 1]
        amounts = {"demand": None} if kind == "PDPTW" else {"pickup": one, "demand": other}
        stops.append(_changed(document, _PAIRS, stop, ready=ready, due=due, service=service, **amounts))
        rows.append(ShipmentEnd(lines[int(stop.id)], stop.id, amount, f"{one:.15g}", f"{other:.15g}"))
    hours = (table[int(depot.id) - 1][1:3] for depot in draft.depots)
    draft.depots = [
        _changed(document, _PAIRS, depot, ready=ready, due=due)
        for depot, (ready, due) in zip(draft.depots, hours, strict=True)
    ]
    draft.stops = stops
    if kind == "PDPTW":
        draft.shipments = shipments_of(document.source, rows)


def _add_reloads(document: Document, draft: Draft) -> None:
    vehicles, size = list(draft.vehicles or ()), len(draft.places)
    for line, number, nodes in document.lists(_RELOADS, size):
        if not 1 <= number <= len(vehicles):
            raise document.source.error(f"expected a vehicle from 1 to {len(vehicles)}, found {number}", line)
        vehicle = vehicles[number - 1]
        vehicles[number - 1] = replace(vehicle, reload_at={*vehicle.reload_at, *map(str, nodes)})
    for number, most in enumerate(document.table("VEHICLES_MAX_RELOADS", len(vehicles), 1)):
        if isinstance(most, list):
            raise document.source.error("expected one number", document.keys["VEHICLES_MAX_RELOADS"][0])
        with _at_line(document, "VEHICLES_MAX_RELOADS", number + 1):
            vehicles[number] = vehicles[number] if most is None else replace(vehicles[number], max_trips=most + 1)
    draft.vehicles = vehicles
    if "SERVICE_TIME" in document.sections:  # The key of that name is for the customers alone.
        times = document.table("SERVICE_TIME", size, 1)
        draft.depots = [_changed(document, "SERVICE_TIME", d, service=times[int(d.id) - 1]) for d in draft.depots]


def _with_pickups_last(document: Document, draft: Draft) -> np.ndarray:
    """No delivery follows a pickup. Without windows, no route starts with one either."""
    limits.require_at_most(f"{document.source.name}: places of a VRPB", len(draft.places), limits.MATRIX_PLACES)
    if draft.distances is None:
        x, y = np.array([(place.x, place.y) for place in draft.places]).T
        matrix = np.sqrt((x[:, None] - x) ** 2 + (y[:, None] - y) ** 2)
    else:
        matrix = np.array(draft.distances, np.float64)
    depots, stops = np.split(np.arange(len(matrix)), [len(draft.depots)])
    collects = np.array([any(named_amounts(stop.pickup).values()) for stop in draft.stops], bool)
    matrix[np.ix_(stops[collects], stops[~collects])] = np.inf
    if document.kind == "VRPB":
        matrix[np.ix_(depots, stops[collects])] = np.inf
    return matrix
