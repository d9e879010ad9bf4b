"""A tour's schedule and price on the integers, by the checker's scheduler and so with none of the kernels' code."""

import math
from typing import NamedTuple

import numpy as np

from vrptw_kernels.data import BY_DURATION, Tour
from vrptw_kernels.rules import HORIZON
from vrptw_plugin.model.breaks import Slot
from vrptw_plugin.model.scaling.scaled import ScaledProblem
from vrptw_plugin.model.timing.schedule import cheapest_schedule, time_cost
from vrptw_plugin.model.timing.task import Call, Day, Depart, Schedule


class Appraisal(NamedTuple):
    """`measure` is what the problem balances. Without a schedule, the cost is infinite."""

    cost: float
    measure: float = 0.0
    times: Schedule | None = None


def _day(scaled: ScaledProblem, kind: int, depart: Depart) -> Day:
    fleet, names = (
        scaled.fleet,
        ("opens", "latest_start", "max_duration", "cost_per_time", "overtime_after", "overtime_cost"),
    )
    return Day(
        **{name: float(getattr(fleet, name)[kind]) for name in names},
        max_wait=float(fleet.max_wait[kind]) if fleet.max_wait[kind] < HORIZON else math.inf,
        breaks=tuple(Slot(*row) for row in fleet.breaks[kind].tolist() if row[2] >= 0),
        depart=depart,
        keep_short=bool(scaled.pricing and scaled.balance_cost and scaled.pricing.balance_by == BY_DURATION),
    )


def appraise(scaled: ScaledProblem, tour: Tour, depart: Depart = "late") -> Appraisal:
    stops, fleet, kind, visited = scaled.stops, scaled.fleet, tour.kind, list(tour.stops)
    path = np.array([fleet.start[kind], *scaled.stop_places[visited], fleet.end[kind]])
    distances, drives = (lengths.tolist() for lengths in scaled.own_arcs(kind, path[:-1], path[1:]))
    drives = drives if visited else [0]  # An unused vehicle stays where it is.
    windows = [list(dict.fromkeys(map(tuple, rows))) for rows in stops.windows[visited].tolist()]
    terms = (column[visited].tolist() for column in (stops.service, stops.soft_due, stops.late_cost))
    home = Call(
        drives[-1], [(0, int(fleet.closes[kind]))], 0, int(fleet.soft_shift_end[kind]), float(fleet.late_cost[kind])
    )
    day, calls = _day(scaled, kind, depart), [*map(Call, drives, windows, *terms), home]
    if sum(drives) > fleet.max_driving[kind] or (times := cheapest_schedule(day, calls)) is None:
        return Appraisal(math.inf)
    cost = fleet.fixed_cost[kind] + fleet.rate[kind] * sum(distances) + fleet.cost_per_driving[kind] * sum(drives)
    cost += time_cost(day, calls, times.departure, [*times.starts, times.end])
    measures = [times.end - times.departure, sum(distances), len(visited), *stops.demand[visited].sum(axis=0).tolist()]
    return Appraisal(float(cost), measures[scaled.pricing.balance_by if scaled.pricing else BY_DURATION], times)
