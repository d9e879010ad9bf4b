"""Giving a problem the matrices of the options, in its own order and units."""

from typing import Any

import numpy as np

from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import ReadOptions, is_a_file
from vrptw_plugin.io.roads.matrices import (
    Matrix,
    MatrixPlaces,
    has_travel_times,
    labels_in,
    read_matrix,
    without_skipped,
)
from vrptw_plugin.io.roads.speed import doubt_durations
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.words.units import KILOMETRE, UNITS
from vrptw_plugin.model.matrices import as_matrix
from vrptw_plugin.model.travel import Profile, matrices_of


def matrix_labels(options: ReadOptions, places: int) -> set[str]:
    """In lower case."""
    files = filter(is_a_file, (options.distances, options.durations))
    return {label for file in files for label in labels_in(options.open(file), places)}


def add_matrices(draft: Draft, options: ReadOptions) -> None:
    unit = draft.time_unit or options.plain_time_unit or ("minutes" if draft.clock else None)
    if options.distances is not None:
        draft.distance_unit = None  # That of the coordinates says nothing of the matrix.

    def loaded(given: Profile) -> Profile:
        distances = None if given.distances is None else _distances(given.distances, draft, options)
        durations = None if given.durations is None else _durations(given.durations, draft, options, unit)
        arc_costs = None if given.arc_costs is None else _matrix("arc_costs", given.arc_costs, draft, options).values
        return Profile(distances, durations, arc_costs=arc_costs, traffic=given.traffic)

    durations = options.durations
    arcs = options.open(options.distances) if is_a_file(options.distances) else None
    if durations is None and arcs and has_travel_times(arcs, options.ignore):
        options.note(f"{arcs.name} has travel times too, which are used.")
        durations = arcs
    for name, matrix in matrices_of(loaded(Profile(options.distances, durations))).items():
        if matrix is not None:
            setattr(draft, name, matrix)
    draft.profiles = {**draft.profiles, **{name: loaded(given) for name, given in options.profiles.items()}}


def _matrix(what: str, given: Any, draft: Draft, options: ReadOptions) -> Matrix:
    """A bare one is in the order of the input's rows, and a problem has the depots first."""
    places, numbers = draft.places, draft.node_numbers
    rows = np.argsort(numbers) if numbers is not None and len(numbers) == len(places) else np.arange(len(places))
    places = [places[row] for row in rows]
    points = np.array([(place.lon, place.lat) for place in places]) if all(p.lat is not None for p in places) else None
    details, sites = [place.details for place in places], [place.site or place.id for place in places]
    wanted = MatrixPlaces([place.id for place in places], points, details, draft.skipped, sites)
    if is_a_file(given):
        matrix = read_matrix(options.open(given), what, wanted, options)
    else:
        matrix = Matrix(as_matrix(what, without_skipped(given, wanted), list(wanted.ids)))
    if (np.diff(rows) != 1).any():
        return matrix._replace(values=matrix.values[np.ix_(np.argsort(rows), np.argsort(rows))])
    return matrix


def _distances(given: Any, draft: Draft, options: ReadOptions) -> np.ndarray:
    """The first matrix that states its unit gives it to the problem."""
    values, is_osrm, title = _matrix("distances", given, draft, options)
    if is_osrm:
        options.note("Distances: OSRM's metres are used as kilometres, divided by 1,000.")
        values, own = values / 1000, KILOMETRE
    elif options.distance_unit:
        own = UNITS[options.distance_unit]
    elif title and title.unit and title.unit.dimension == "distance":
        own = title.unit
    else:
        return values
    is_straight_too = options.distances is None and draft.distances is None and draft.places[0].lat is not None
    draft.distance_unit = draft.distance_unit or (KILOMETRE if is_straight_too else own)
    return values if own == draft.distance_unit else values * own.convert(1.0, draft.distance_unit)


def _durations(given: Any, draft: Draft, options: ReadOptions, unit: str | None) -> np.ndarray:
    """`unit` is that of the problem's times, if it is known."""
    values, is_osrm, title = _matrix("durations", given, draft, options)
    if unit is None:
        return values
    stated = "seconds" if is_osrm else options.duration_unit or (title and title.time_unit)
    own_unit = stated or unit
    options.note(f"Durations: the matrix is in {own_unit} (--duration-unit), and other times in {unit} (--time-unit).")
    if not stated:
        doubt_durations(values, unit, draft, options)
    return values if own_unit == unit else values / (MINUTES_IN[unit] / MINUTES_IN[own_unit])
