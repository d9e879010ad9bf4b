"""A problem's travel from its servers, and what a user must know of it: who is far from a road, and who is cut off."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError, first_few
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.roads.osrm.cache import KEPT_DAYS
from vrptw_plugin.io.roads.osrm.server import Position, Server, ServerError
from vrptw_plugin.io.roads.osrm.table import OutOfReach, RoadTable, road_table
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.words.units import KILOMETRE, TIME_SYMBOLS, UNITS
from vrptw_plugin.model.travel import Profile

_MOST_NAMED = 30
BESIDE_THE_ROAD_METRES, NEAR_THE_ROAD_METRES, _ON_THE_MAP_METRES = 300.0, 2000.0, 50_000.0
_BYTES_PER_PAIR = 48


def _named(labels: Sequence[str], flags: np.ndarray) -> str:
    return first_few(list(dict.fromkeys(compress(labels, flags))), _MOST_NAMED)


def table_on_the_map(
    server: Server,
    positions: Sequence[Position],
    labels: Sequence[str],
    findings: Findings,
    most_metres: float = _ON_THE_MAP_METRES,
) -> RoadTable:
    """Returns the server's own table. A place with no road within `most_metres`, or the server's radius, is refused."""
    try:
        table = road_table(server, positions, findings.on_progress)
    except OutOfReach as error:
        raise ServerError(f"no road was found near {_named(labels, error.is_out)}: {error}") from None
    if (is_off := table.off_road > most_metres).any():
        where = f"has no road within {most_metres / 1000:g} km of {_named(labels, is_off)}"
        remedy = "check that lat and lon are not swapped, and that its map covers the area"
        raise server.error(f"{where} (up to {table.off_road.max() / 1000:,.0f} km)", remedy)
    pairs = f"{table.asked:,} pairs of places were asked for, and any others were" if table.asked else "all were"
    findings(f"Travel: by road, from {server.name}; {pairs} kept from the last {KEPT_DAYS} days and spot-checked.")
    if table.negatives:
        findings(f"{server.name}: {table.negatives:,} slightly negative values are taken as 0.")
    return table


def far_from_roads(server: Server, table: RoadTable, labels: Sequence[str], metres: float) -> str | None:
    """Returns a sentence that names the places with no road within `metres`, if there are any."""
    if not (is_far := table.off_road > metres).any():
        return None
    lost = f"is up to {table.off_road.max() / 1000:,.1f} km from {_named(labels, is_far)}, which the travel leaves out"
    return f"{server.name}: the nearest road {lost}; move the position to the road, or use a larger map"


def review_distances_to_roads(server: Server, table: RoadTable, labels: Sequence[str], findings: Findings) -> None:
    """A place far from any road becomes a question, which ends the reading. One that is near gets a warning."""
    if doubt := far_from_roads(server, table, labels, NEAR_THE_ROAD_METRES):
        findings.ask(doubt)
    elif doubt := far_from_roads(server, table, labels, BESIDE_THE_ROAD_METRES):
        findings.warn(doubt)


def warn_of_cut_off_stops(
    server: Server, table: RoadTable, labels: Sequence[str], depots: int, findings: Findings
) -> None:
    """The first places are the `depots`."""
    has_road = np.isfinite(table.seconds)
    is_cut_off = ~(has_road[:depots, depots:].any(axis=0) & has_road[depots:, :depots].any(axis=1))
    if not is_cut_off.any():
        return
    remedy = "move the position to a through road, or use a larger map"
    if is_cut_off.mean() > 0.5:
        reach = f"only {(~is_cut_off).sum():,} of the {len(is_cut_off):,} stops"
        findings.warn(
            f"{server.name}: from {_named(labels, np.ones(depots))}, roads lead to {reach} and back; {remedy}"
        )
    findings.warn(f"{server.name}: no road leads to {_named(labels[depots:], is_cut_off)} and back; {remedy}")


def add_roads(name: str, draft: Draft, options: ReadOptions) -> None:
    if lacking := [place for place in draft.places if place.lat is None]:
        raise InputError(f"{name}: --osrm needs lat and lon for every stop and depot, but {lacking[0].label} has none")
    if options.speed is not None and None in options.osrm:
        raise InputError(
            "--speed plays no part beside --osrm; leave it out, and give --speed-factor to change the pace"
        )
    limits.require_at_most("places for --osrm", len(draft.places), limits.MATRIX_PLACES)
    limits.require_memory("the matrices of --osrm", _BYTES_PER_PAIR * len(draft.places) ** 2)
    stored = next((unit for unit, symbol in TIME_SYMBOLS.items() if symbol == draft.units.get("time")), None)
    unit = draft.time_unit or options.plain_time_unit or stored or "minutes"
    length = UNITS.get(draft.units.get("distance", ""), KILOMETRE)
    positions = [(place.lon or 0.0, place.lat or 0.0) for place in draft.places]
    labels = [place.label for place in draft.places]
    _require_use(draft, options)
    for profile, url in options.osrm.items():
        table = table_on_the_map(server := Server(url), positions, labels, options.findings)
        review_distances_to_roads(server, table, labels, options.findings)
        warn_of_cut_off_stops(server, table, labels, len(draft.depots), options.findings)
        travel = Profile(table.metres / length.convert(1.0, UNITS["m"]), table.seconds / (60 * MINUTES_IN[unit]))
        if profile is None:
            draft.distances, draft.durations = travel.distances, travel.durations
        else:
            draft.profiles = {**draft.profiles, profile: travel}
        draft.osrm = {**draft.osrm, profile: url}
    if draft.osrm:
        draft.distance_unit, draft.units = length, {**draft.units, "time": TIME_SYMBOLS[unit]}


def _require_use(draft: Draft, options: ReadOptions) -> None:
    """Refuses a server on whose roads no vehicle would drive."""
    in_use = {vehicle.profile for vehicle in draft.vehicles or ()}
    for profile in options.osrm:
        if profile is not None and profile not in in_use:
            remedy = "give --osrm URL without a profile, or name it in a column profile of the fleet"
            raise InputError(f"no vehicle has the profile {profile!r} of --osrm, so it would not be used; {remedy}")
    if list(options.osrm) == [None] and in_use and in_use <= {*draft.profiles, *options.profiles}:
        remedy = "name the profile, as in --osrm PROFILE=URL, or leave --osrm out"
        raise InputError(f"every vehicle has a profile with matrices, so --osrm would not be used; {remedy}")
