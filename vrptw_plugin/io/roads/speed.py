"""The unit of a problem's distances, and the speed that turns them into times."""

import math
from dataclasses import replace

import numpy as np

from vrptw_plugin.io.draft import Draft
from vrptw_plugin.io.options import ReadOptions, is_a_file
from vrptw_plugin.io.sheets.cells.moments import MINUTES_IN
from vrptw_plugin.io.words.units import KILOMETRE, TIME_SYMBOLS, UNITS, PhysicalUnit
from vrptw_plugin.model.problem import default_speed
from vrptw_plugin.model.travel import great_circle

_SAMPLE = 60
_LONGEST_USUAL_LEG_KM = 2000
_SLOWEST_KMH, _FASTEST_KMH = 2.0, 300.0


def _has_times(draft: Draft) -> bool:
    limits = (min(vehicle.shift_end, vehicle.max_duration, vehicle.max_driving) for vehicle in draft.vehicles or ())
    return any(limit < math.inf for limit in limits) or any(place.due < math.inf for place in draft.places)


def _name(table: object, options: ReadOptions) -> str:
    return options.open(table).name if is_a_file(table) else "the table"


def _per_straight_km(matrix: np.ndarray, draft: Draft) -> float | None:
    """The matrix's usual value for a kilometre as the crow flies."""
    places = draft.places[:_SAMPLE]
    if any(place.lat is None for place in places) or np.shape(matrix) != (len(draft.places),) * 2:
        return None
    lon, lat = np.array([(place.lon, place.lat) for place in places]).T
    straight, given = great_circle(lon[:, None], lat[:, None], lon, lat), np.asarray(matrix[:_SAMPLE, :_SAMPLE], float)
    is_usable = (straight > 0.2) & np.isfinite(given) & (given > 0)
    return float(np.median(given[is_usable] / straight[is_usable])) if is_usable.any() else None


def doubt_durations(matrix: np.ndarray, unit: str, draft: Draft, options: ReadOptions) -> None:
    if not _has_times(draft):
        return
    sample = np.asarray(matrix[:_SAMPLE, :_SAMPLE], float)
    minutes = float(np.median(sample[np.isfinite(sample)])) * MINUTES_IN[unit]
    if pace := _per_straight_km(matrix, draft):
        speed = 60 / (pace * MINUTES_IN[unit])
        likely = "seconds" if speed < _SLOWEST_KMH else "hours" if speed > _FASTEST_KMH else unit
        if likely == "hours" and unit == "seconds":
            likely = "minutes"
        sign = f"travel at {speed:,.1f} km/h"
    else:
        is_a_day = draft.clock is not None and draft.clock.day is None
        likely = "seconds" if is_a_day and minutes > 300 else unit
        sign = f"a usual leg of {minutes / 60:.0f} hours"
        legs = sample[np.isfinite(sample) & (sample > 0)]
        if draft.clock and unit == "minutes" and (legs % 1).any() and np.median(legs) < 2 and legs.max() < 6:
            likely, sign = "hours", f"a usual leg of {60 * np.median(legs):.0f} seconds"
    if likely != unit:
        remedy = f"give --duration-unit {likely}, or else --duration-unit {unit}"
        doubt = f"the durations would be in {unit}, which means {sign}"
        options.ask(f"{_name(options.durations, options)}: {doubt}; {remedy}")


def settle_distance_unit(draft: Draft, options: ReadOptions) -> PhysicalUnit | None:
    """That to which the fleet's distances are converted. It is the fleet's own where nothing else says."""
    fleet_units = draft.fleet_distance_units
    fleet_unit = fleet_units.get("max_distance") or fleet_units.get("cost_per_distance")
    if draft.distances is None and draft.durations is not None and options.durations is not None:
        for role in fleet_units:
            doubt = f"the fleet's {role} is for distances, but with only --durations it counts travel time"
            options.ask(f"{doubt}; give --distances FILE too, or take its unit out of the header")
        return None
    if draft.distances is None and draft.is_on_globe:
        unit: PhysicalUnit | None = KILOMETRE
    else:
        told = UNITS[options.distance_unit] if options.distance_unit else UNITS.get(draft.units.get("distance", ""))
        draft.distance_unit = draft.distance_unit or told
        unit = draft.distance_unit or (KILOMETRE if draft.distances is None and draft.clock else fleet_unit)
        if draft.distance_unit is None and options.distances is not None:
            _doubt_distances(draft, fleet_unit, options)
        if unit is fleet_unit:
            draft.distance_unit = unit  # Travel times follow from it too.
        if draft.distance_unit is None and draft.durations is None and draft.are_speeds_mph:
            remedy = "give --distance-unit mi, or else --distance-unit km"
            doubt = "the speeds are in mph, but the distances name no unit"
            options.ask(f"{_name(options.fleet, options)}: {doubt}; {remedy}")
    for role, own in fleet_units.items():
        if unit and own != unit:
            options.note(f"The fleet's {role} is converted from {own.symbol} to {unit.symbol}.")
    draft.units = {**draft.units, "distance": unit.symbol} if unit else draft.units
    return unit


def _doubt_distances(draft: Draft, fleet_unit: PhysicalUnit | None, options: ReadOptions) -> None:
    if fleet_unit is None and (draft.durations is not None or not _has_times(draft)):
        return
    taken, ratio = (fleet_unit or KILOMETRE).symbol, _per_straight_km(draft.distances, draft)
    # No road is shorter than the straight line, but in miles most seem so.
    if ratio is None:
        sample = np.asarray(draft.distances[:_SAMPLE, :_SAMPLE], float)
        likely = "m" if np.median(sample[np.isfinite(sample)]) > _LONGEST_USUAL_LEG_KM else taken
    else:
        likely = "m" if ratio > 300 else "km" if ratio >= 0.99 or not fleet_unit else "mi"
    if likely != taken:
        remedy = f"give --distance-unit {likely}, or else --distance-unit {taken}"
        doubt = f"the distances would be in {taken}, but they look like {likely}"
        options.ask(f"{_name(options.distances, options)}: {doubt}; {remedy}")
    elif fleet_unit:
        options.note(f"Distances: the matrix is taken to be in {taken}, as the fleet's are (--distance-unit).")


def _fleet_speed(draft: Draft) -> float | None:
    """The first vehicle's. The others' become their `speed_factor`."""
    if not (first := next(filter(None, draft.fleet_speeds), None)):
        return None
    pairs = zip(draft.vehicles or (), draft.fleet_speeds, strict=True)
    draft.vehicles = [replace(each, speed_factor=each.speed_factor * (own or first) / first) for each, own in pairs]
    return first


def _choose_speed(draft: Draft, options: ReadOptions, default: float) -> None:
    """Gives the draft the speed of the options, of its fleet or of its format. None stands for the `default`."""
    given = _fleet_speed(draft) if options.speed is None else options.speed
    if given is not None:
        draft.speed = given
        return
    if not (draft.is_on_globe or draft.clock):
        return
    if draft.speed is None and draft.unstated_speed is not None and draft.durations is None:
        draft.speed = draft.unstated_speed
        if draft.is_on_globe and draft.distances is None and not draft.profiles:
            draft.units = {"time": "min", **draft.units}
    if draft.speed == default:  # JSON states the default speed, and must give back an equal problem.
        draft.speed = None


def settle_speed(draft: Draft, options: ReadOptions) -> None:
    unit, on_globe = draft.time_unit or options.plain_time_unit, draft.is_on_globe
    default = default_speed(draft.vehicles or (), draft.distances, draft.profiles)
    _choose_speed(draft, options, default)
    has_own_times = draft.vehicles and all(
        vehicle.profile in draft.profiles and draft.profiles[str(vehicle.profile)].durations is not None
        for vehicle in draft.vehicles
    )
    is_hourly = bool(on_globe or draft.clock)  # As `Problem` takes it.
    if draft.durations is not None or has_own_times or not unit or not (is_hourly or draft.are_speeds_kmh):
        return
    speed, length = default if draft.speed is None else draft.speed, draft.distance_unit or KILOMETRE
    is_straight = on_globe and draft.distances is None
    if is_straight:
        how = "great-circle kilometres"
    else:
        how = f"in {length.symbol}" if draft.distance_unit else "taken as kilometres"
    pace = f"{speed:g} km/h (--speed)" if len(set(filter(None, draft.fleet_speeds))) < 2 else "each vehicle's speed"
    options.note(f"Travel: distances are {how}, driven at {pace}; times are in {unit} (--time-unit).")
    factor = MINUTES_IN[unit] / (1 if is_hourly else 60) * (1 if is_straight else KILOMETRE.convert(1.0, length))
    draft.speed = draft.speed if factor == 1 else speed * factor
    draft.units = {**draft.units, "time": TIME_SYMBOLS[unit]}
