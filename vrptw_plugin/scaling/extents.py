"""How large and how fine a problem's lengths and times are, which settles their scales."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from vrptw_plugin.model.entities import Depot, break_slots
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rests import Rest, limits_of
from vrptw_plugin.model.traffic import speed_table
from vrptw_plugin.model.travel import Travel
from vrptw_plugin.model.units import MINUTES_A_DAY
from vrptw_plugin.scaling.scaled import ROWS_AT_ONCE
from vrptw_plugin.scaling.visits import visit_counts

_LONGEST_ROUTE = 10_240
_MOST_DIVISIONS = 1000


@dataclass(frozen=True)
class Extent:
    """The longest and a usual arc, and values that show how many decimals the arcs have (None: any number)."""

    longest: float
    usual: float
    decimals: list[np.ndarray] | None


def vehicle_values(problem: Problem, name: str) -> np.ndarray:
    return np.array([getattr(kind.rules, name) for kind in problem.resolved.fleet.kinds], dtype=np.float64)


def fastest_by_profile(problem: Problem) -> dict[str | None, Travel]:
    kinds = sorted(problem.resolved.fleet.kinds, key=lambda kind: kind.rules.speed_factor)
    return {kind.rules.profile: kind.travel for kind in kinds} or {None: problem.resolved.travel}


def _extents_by(travel: Travel, places: np.ndarray) -> list[Extent]:
    # With coordinates, twice the longest arc from any one place bounds them all.
    origins = places if travel.has_matrix or travel.arc_costs is not None else places[:1]
    longest, usual, whole = [0.0, 0.0], [0.0, 0.0], [travel.has_matrix] * 2
    for first in range(0, len(origins), ROWS_AT_ONCE):
        ends = origins[first : first + ROWS_AT_ONCE, None], places
        measured = list(enumerate(travel.legs(*ends)))
        for which, lengths in measured if travel.arc_costs is None else [(0, travel.paid_legs(*ends)[0]), *measured]:
            lengths = lengths[np.isfinite(lengths) & (lengths > 0)]
            if lengths.size:
                longest[which] = max(longest[which], float(lengths.max()))
                usual[which] = usual[which] or float(np.quantile(lengths, 0.1, method="nearest"))
                whole[which] = whole[which] and bool((lengths == np.floor(lengths)).all())
    step = {"dimacs": 0.1, "round": 1.0}.get(travel.rounding)
    return [
        Extent(
            most if travel.has_matrix else 2 * most + 3 * (step or 0),
            common,
            [np.array([step or 1.0])] if step or is_whole else None,
        )
        for most, common, is_whole in zip(longest, usual, whole, strict=True)
    ]


def _extents_in_traffic(travel: Travel, places: np.ndarray) -> list[Extent]:
    distance, duration = _extents_by(replace(travel, speed_factor=1.0, traffic=None), places)
    if (traffic := travel.traffic) is None:
        return [distance, duration]
    if traffic.durations is None:
        longest = duration.longest / speed_table(traffic).min()
    else:
        longest = 1 + max(np.max(matrix, where=np.isfinite(matrix), initial=0) for matrix in traffic.durations)
    return [distance, Extent(float(longest), duration.usual, None)]


def extents(problem: Problem) -> tuple[Extent, Extent]:
    """Of the distances and the durations, over all profiles. The decimals are those before any speed factor."""
    travels, places = fastest_by_profile(problem).values(), np.arange(len(problem.places))
    distance, duration = (
        Extent(
            max(extent.longest for extent in alike),
            max(extent.usual for extent in alike),
            alike[0].decimals if all(extent.decimals for extent in alike) else None,
        )
        for alike in zip(*(_extents_in_traffic(travel, places) for travel in travels), strict=True)
    )
    return distance, replace(
        duration, longest=duration.longest / min(vehicle_values(problem, "speed_factor"), default=1.0)
    )


def divisions(problem: Problem) -> int | None:
    """Into how many parts a unit of time must be cut to stay whole under every speed factor, if that is a few."""
    factors = set(vehicle_values(problem, "speed_factor").tolist())
    fractions = [Fraction(factor).limit_denominator(_MOST_DIVISIONS) for factor in factors]
    parts = math.lcm(*(fraction.numerator for fraction in fractions))
    return parts if parts <= _MOST_DIVISIONS and set(map(float, fractions)) == factors else None


def day_times(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """Moments and lengths of time that only the rules of a working day and on goods have."""
    slots = [slot for kind in problem.resolved.fleet.kinds for slot in break_slots(kind.rules)]
    moments = [stop.soft_due for stop in problem.stops if stop.late_cost]
    moments += [moment for slot in slots for ends in slot.ranges for moment in ends]
    moments += [end for windows in problem.resolved.planned_windows.values() for window in windows for end in window]
    moments += [*_waited_for(problem), *(depot.due for depot in _reload_depots(problem))]
    lengths = [*(slot.duration for slot in slots), *(depot.service for depot in _reload_depots(problem))]
    lengths += [length for rest in _rests(problem) for length in (rest.duration, *rest.parts, *limits_of(rest))]
    services = problem.resolved.services
    lengths += [*{*services.service.ravel().tolist(), *services.setup.ravel().tolist()}]
    return np.array(moments), np.array([*lengths, *(shipment.max_ride or 0.0 for shipment in problem.shipments)])


def _rests(problem: Problem) -> set[Rest]:
    return {rest for kind in problem.resolved.fleet.kinds for rest in kind.rules.rests}


def _with_rests(problem: Problem, work: float) -> float:
    """Returns more than so much work can take with its rests. A service may cut each stretch to half."""
    for rest in _rests(problem):
        shortest = min(limits_of(rest))
        work += (2 * work / shortest + 1) * max(rest.duration, sum(rest.parts))
    return work


def _reload_depots(problem: Problem) -> list[Depot]:
    return [problem.depots[depot] for depot in problem.resolved.fleet.reload_depots]


def _waited_for(problem: Problem) -> list[float]:
    """At a depot."""
    moments = *(stop.release for stop in problem.stops), *(depot.ready for depot in _reload_depots(problem))
    return [moment for moment in moments if moment]


def time_span(problem: Problem, longest_leg: float, deadlines: list[np.ndarray]) -> tuple[float, float]:
    """The first and last moments that can matter, so that epoch times and "never" cost no precision."""
    (ready, due, _), service = problem.resolved.planned_times, problem.resolved.services.most
    kinds = problem.resolved.fleet.kinds
    opens, closes = np.array([(kind.opens, kind.closes) for kind in kinds]).reshape(-1, 2).T
    if problem.resolved.fleet.reload_depots:  # Then one route may make all the visits of a split order.
        service = np.repeat(service, visit_counts(problem))
    visits = min(len(service), _LONGEST_ROUTE)
    work = (visits + 1) * longest_leg + np.sort(service)[::-1][:visits].sum()
    work += visits * max((longest_leg + depot.service for depot in _reload_depots(problem)), default=0.0)
    work += max((sum(rest.duration for rest in kind.rules.breaks) for kind in kinds), default=0.0)
    work, traffics = _with_rests(problem, work), [kind.travel.traffic for kind in kinds if kind.travel.traffic]
    # It may pay to leave in any period, and with a clock on any day's.
    changes = [start for traffic in traffics for start in (opens if problem.clock else traffic.starts[1:])]
    marks = np.concatenate([ready[ready > 0], due, closes, *deadlines, day_times(problem)[0], changes])
    marks = marks[np.isfinite(marks)]
    first = min(opens, default=0.0)
    if marks.size:
        first = max(first, math.floor(marks.min() - work))
    waits_until = [first, *opens, ready.max(initial=0.0), *_waited_for(problem), *changes]
    work += MINUTES_A_DAY if traffics and problem.clock else 0.0
    waits_until += [windows[-1][0] for windows in problem.resolved.planned_windows.values()]
    waits_until += [slot.ranges[-1][0] for kind in kinds for slot in break_slots(kind.rules)]
    last = min(max(closes, default=0.0), max(waits_until) + work)
    return math.floor(first), max(last, first)
