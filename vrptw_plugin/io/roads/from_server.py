"""Giving a problem the distances and durations of its OSRM servers."""

from vrptw_plugin import limits
from vrptw_plugin.errors import InputError
from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import ReadOptions
from vrptw_plugin.io.roads.osrm.review import review_distances_to_roads, table_on_the_map, warn_of_cut_off_stops
from vrptw_plugin.io.roads.osrm.server import Server
from vrptw_plugin.io.sheets.tables.times import MINUTES_IN
from vrptw_plugin.io.words.units import KILOMETRE, TIME_SYMBOLS, UNITS
from vrptw_plugin.model.travel import Profile

_BYTES_PER_PAIR = 48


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
