"""A server's table for named places, and what a user must know of it: who is far from a road, and who is cut off."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from vrptw_plugin.errors import first_few
from vrptw_plugin.io.findings import Findings
from vrptw_plugin.io.roads.osrm.cache import KEPT_DAYS
from vrptw_plugin.io.roads.osrm.server import Position, Server, ServerError
from vrptw_plugin.io.roads.osrm.table import OutOfReach, RoadTable, road_table

_MOST_NAMED = 30
BESIDE_THE_ROAD_METRES, NEAR_THE_ROAD_METRES, _ON_THE_MAP_METRES = 300.0, 2000.0, 50_000.0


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
    if table.mended:
        findings(f"{server.name}: {table.mended:,} slightly negative values are taken as 0.")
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
