"""What the pages and the Matplotlib plots both draw: colours, positions and stretches of time."""

import math
from collections.abc import Iterator

import numpy as np

from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem, units_per_minute
from vrptw_plugin.model.timetable import periods_of
from vrptw_plugin.model.traffic import Traffic, speed_table

# Okabe and Ito's colours without the yellow, and two of Paul Tol's: all stay apart under colour blindness.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#332288", "#882255")
DRIVING, WAITING, SERVING = "#9aa3ad", "#e69f00", "#0072b2"
RESTING, LATE, RELOADING = "#009e73", "#882255", "#111111"
SLOW = "#d55e0022"
_MOST_SLOW_PERIODS = 200


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def flattened(problem: Problem, points: np.ndarray) -> np.ndarray:
    """Longitudes are narrowed to their true scale around the problem's places."""
    travel = problem.resolved.travel
    if not travel.on_globe or travel.points is None:
        return points
    narrowing = math.cos(np.radians(travel.points[:, 1].mean()))
    return np.asarray(np.c_[((points[:, 0] - travel.points[0, 0] + 180) % 360 - 180) * narrowing, points[:, 1]])


def positions(problem: Problem) -> dict[str, tuple[float, float]] | None:
    """Each place in the plane, by id; None without coordinates."""
    if (points := problem.resolved.travel.points) is None:
        return None
    return {place.id: (x, y) for place, (x, y) in zip(problem.places, flattened(problem, points).tolist(), strict=True)}


def time_range(plan: Plan) -> tuple[float, float]:
    spans = [(route.start_time, route.end_time) for route in plan.routes]
    spans += [(rest.start, rest.end) for route in plan.routes for rest in route.breaks]
    first = min((begin for begin, _ in spans), default=0.0)
    return first, max(*(end for _, end in spans), first + 1e-6, first * (1 + 1e-9))


def stretches(route: Route) -> Iterator[tuple[str, float, float]]:
    """(colour, from, to) for the whole trip, then for each wait, service and break."""
    yield DRIVING, route.start_time, route.end_time
    for visit in route.visits:
        if visit.wait:
            yield WAITING, visit.arrival, visit.start
        yield RELOADING if visit.reload else LATE if visit.lateness else SERVING, visit.start, visit.departure
    if route.lateness:
        yield LATE, route.end_time - min(route.lateness, route.end_time - route.visits[-1].departure), route.end_time
    yield from ((RESTING, rest.start, rest.end) for rest in route.breaks)


def pause_name(plan: Plan) -> str:
    """Returns what a legend calls the plan's pauses, or nothing if it has none."""
    return " or ".join(sorted({"rest" if pause.rest else "break" for route in plan.routes for pause in route.breaks}))


def slow_periods(problem: Problem, plan: Plan) -> list[list[tuple[float, float]]]:
    """Returns for each route the stretches of the plan's time in which its traffic is slow."""
    (first, last), known = time_range(plan), dict[str | None, list[tuple[float, float]]]()
    kinds = [problem.resolved.fleet.kind(str(route.vehicle)) for route in plan.routes]
    for kind in (kind for kind in kinds if kind.rules.profile not in known):
        stretches, time = known.setdefault(kind.rules.profile, []), first
        if kind.travel.traffic and (periods := periods_of(problem, kind.travel)):
            is_slow = _are_slow(kind.travel.traffic)
            while time < last and is_slow.any() and len(stretches) < _MOST_SLOW_PERIODS:
                period, end = periods.ahead_of(time)
                if is_slow[period]:
                    stretches.append((time, min(end, last)))
                time = end
    return [known[kind.rules.profile] for kind in kinds]


def _are_slow(traffic: Traffic) -> np.ndarray:
    """A period is slow below the usual speed. Where arcs differ in theirs, that is the mean of all periods."""
    if traffic.durations:
        speeds = np.array(
            [1 / (1e-9 + np.sum(matrix, where=np.isfinite(matrix), dtype=float)) for matrix in traffic.durations]
        )
    else:
        speeds = speed_table(traffic).mean(axis=0)
    usual = 1.0 if traffic.arc_classes is None and not traffic.durations else speeds.mean()
    return np.asarray(speeds < usual * (1 - 1e-9))


def time_ticks(problem: Problem, low: float, high: float, most: int = 7) -> list[float]:
    if not (problem.shown_clock and (per_minute := units_per_minute(problem))):
        return ticks(low, high, False, most)
    return [tick * per_minute for tick in ticks(low / per_minute, high / per_minute, True, most)]


def ticks(low: float, high: float, is_clock: bool = False, most: int = 7) -> list[float]:
    """Round values between two ends."""
    rough = max(high - low, 1e-9, abs(high) * 1e-9) / most
    power = 10 ** math.floor(math.log10(rough))
    steps = [power * n for n in (1, 2, 5, 10, 20)]
    if is_clock and rough <= 1440:
        steps = [1, 5, 10, 15, 30, 60, 120, 180, 360, 720, 1440]
    step = next(step for step in steps if step >= rough)
    return [n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1)]
