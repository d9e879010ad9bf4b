"""Proofs that a stop can be on no valid route. Each uses lower bounds only, so detours are allowed for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.fields import UNNAMED_MEASURE
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.plan import Unassigned
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.travel import NOWHERE
from vrptw_plugin.model.units import number_text, time_text

# Above this many places, shortest paths through rounded straight lines take too long, and no bound is used.
_MOST_FOR_PATHS = 5000
_STAGES = ("allowed", "capacity", "unreachable", "window", "shift", "duration", "distance")


def beyond(values: np.ndarray, limit: np.ndarray | float) -> np.ndarray:
    """Clearly past the limit: by more than the checker forgives."""
    return np.asarray(values > limit + 1e-8 + 1e-12 * np.abs(limit))


@dataclass(frozen=True)
class _Bounds:
    """For one kind of vehicle and each stop: the first stage that rules it out, and the best that could be done."""

    stage: np.ndarray
    arrival: np.ndarray
    end: np.ndarray
    duration: np.ndarray
    distance: np.ndarray


class _Paths:
    """Lengths between a depot and every stop: of the direct legs, or of the shortest paths through other stops."""

    def __init__(self, problem: Problem, shortest: bool) -> None:
        self.problem, self.shortest = problem, shortest
        self.places = np.arange(len(problem.depots), len(problem.places))
        self._known: dict[tuple[int, bool, int], np.ndarray] = {}

    def _legs(self, place: int, outward: bool, which: int) -> np.ndarray:
        return resolved(self.problem).travel.legs(*((place, self.places) if outward else (self.places, place)))[which]

    def lengths(self, depot: int, outward: bool, which: int) -> np.ndarray:
        """`which` is 0 for distances and 1 for durations."""
        if (depot, outward, which) not in self._known:
            self._known[depot, outward, which] = self._search(depot, outward, which)
        return self._known[depot, outward, which]

    def _search(self, depot: int, outward: bool, which: int) -> np.ndarray:
        best, travel = self._legs(depot, outward, which), resolved(self.problem).travel
        if not self.shortest or depot == NOWHERE or (not travel.has_matrix and travel.rounding == "exact"):
            return best
        if not travel.has_matrix and len(best) > _MOST_FOR_PATHS:
            return np.zeros_like(best)
        passing, settled = resolved(self.problem).times[2] * which, np.zeros(len(best))
        for _ in best:
            nearest = int(np.argmin(best + settled))
            settled[nearest] = np.inf
            best = np.minimum(best, best[nearest] + passing[nearest] + self._legs(self.places[nearest], outward, which))
        return best


def _bounds(problem: Problem, kind: Kind, paths: _Paths) -> _Bounds:
    ready, due, service = resolved(problem).times
    out, back = paths.lengths(kind.start, True, 1), paths.lengths(kind.end, False, 1)
    distance = np.zeros_like(out)
    if kind.rules.max_distance < np.inf:
        distance = paths.lengths(kind.start, True, 0) + paths.lengths(kind.end, False, 0)
    arrival, duration = kind.opens + out, out + service + back
    end = np.maximum(arrival, ready) + service + back
    ruled_out = [
        ~kind.allowed,
        beyond(resolved(problem).demands, np.array(kind.capacity)).any(axis=1),
        np.isinf(duration),
        beyond(arrival, due),
        beyond(end, kind.closes),
        beyond(duration, kind.rules.max_duration),
        beyond(distance, kind.rules.max_distance),
    ]
    return _Bounds(np.argmax([*ruled_out, np.ones(len(out), bool)], axis=0), arrival, end, duration, distance)


def impossible_stops(problem: Problem) -> dict[int, Unassigned]:
    """By index in `problem.stops`. Each reason is that of the vehicle that comes closest."""
    kinds = resolved(problem).fleet.kinds
    stage, closest = np.zeros(len(problem.stops), int), np.zeros(len(problem.stops), int)
    for paths in (_Paths(problem, shortest=False), _Paths(problem, shortest=True)):
        for number, kind in enumerate(kinds):
            own = _bounds(problem, kind, paths).stage
            closest, stage = np.where(own > stage, number, closest), np.maximum(own, stage)
        if not np.isin(stage, range(_STAGES.index("unreachable"), len(_STAGES))).any():
            break
    ruled_out = np.flatnonzero(stage < len(_STAGES)).tolist()
    bounds = {number: _bounds(problem, kinds[number], paths) for number in set(closest[ruled_out].tolist()) if kinds}
    found = {}
    for index in ruled_out:
        stop, name = problem.stops[index], _STAGES[stage[index]]
        if name == "allowed":
            code, reason = _not_allowed(stop, kinds)
        elif name == "capacity":
            code, reason = name, _too_large(problem, index)
        else:
            code, reason = name, _out_of_reach(problem, index, name, kinds[closest[index]], bounds[closest[index]])
        found[index] = Unassigned(stop.id, f"impossible_{code}", reason, stop.penalty is None)
    return found


def _skills_text(stop: Stop) -> str:
    return f"skill{'s' * (len(stop.skills) > 1)} {', '.join(map(repr, sorted(stop.skills)))}"


def _not_allowed(stop: Stop, kinds: list[Kind]) -> tuple[str, str]:
    if not kinds:
        return "vehicle", "the fleet has no vehicles"
    if stop.vehicles is None or not any(set(stop.skills) <= set(kind.rules.skills) for kind in kinds):
        return "skills", f"needs {_skills_text(stop)}; no vehicle has {'them all' if len(stop.skills) > 1 else 'it'}"
    return (
        "vehicle",
        f"none of the vehicles allowed there has {_skills_text(stop)}"
        if stop.skills
        else "no vehicle is allowed there",
    )


def demand_text(measure: str, amount: float) -> str:
    if measure == "weight":
        return f"weighs {number_text(amount)}"
    return f"has a {'demand' if measure == UNNAMED_MEASURE else measure} of {number_text(amount)}"


def _too_large(problem: Problem, index: int) -> str:
    stop, demand = problem.stops[index], resolved(problem).demands[index]
    largest = np.max([kind.capacity for kind in resolved(problem).fleet.kinds if kind.allowed[index]], axis=0)
    which = f" with {_skills_text(stop)}" if stop.skills else "" if stop.vehicles is None else " allowed there"
    for measure, amount, most in zip(problem.measures, demand, largest, strict=True):
        if amount > most:
            return f"{demand_text(measure, amount)}; the largest vehicle{which} carries {number_text(most)}"
    needs = " and ".join(demand_text(*pair) for pair in zip(problem.measures, demand, strict=True) if pair[1])
    return f"{needs}; no one vehicle{which} carries all of that"


def _out_of_reach(problem: Problem, index: int, stage: str, kind: Kind, bounds: _Bounds) -> str:
    def at(time: float) -> str:
        return time_text(problem.clock, time)

    vehicle, rules = f"vehicle {kind.ids[0]!r}", kind.rules
    if stage == "unreachable":
        return (
            f"no allowed arcs lead {'to it from a depot' if np.isinf(bounds.arrival[index]) else 'from it to a depot'}"
        )
    if stage == "window":
        return (
            f"closes at {at(problem.stops[index].due)}; {vehicle} cannot arrive before {at(bounds.arrival[index])}, "
            "and no other in time"
        )
    if stage == "shift":
        return (
            f"would keep {vehicle} out until {at(bounds.end[index])}, past its end at {at(kind.closes)}; "
            "no other has the time"
        )
    least, limit = (
        (bounds.duration, rules.max_duration) if stage == "duration" else (bounds.distance, rules.max_distance)
    )
    return (
        f"needs a route with a {stage} of {number_text(least[index])} or more; "
        f"the limit of {vehicle} is {number_text(limit)}"
    )


def fleet_shortfall(problem: Problem) -> Iterator[str]:
    """A sentence for each measure in which the required stops need more than the whole fleet carries."""
    required = np.array([stop.penalty is None for stop in problem.stops], dtype=bool)
    carried = sum(
        (len(kind.ids) * np.array(kind.capacity) for kind in resolved(problem).fleet.kinds),
        np.zeros(len(problem.measures)),
    )
    for measure, needed, room in zip(
        problem.measures, resolved(problem).demands[required].sum(axis=0), carried, strict=True
    ):
        if beyond(needed, room):
            name = "demand" if measure == UNNAMED_MEASURE else measure
            yield (
                f"The total {name} is {number_text(needed)}, but the fleet carries {number_text(room)}: "
                "some stops must be left out."
            )
