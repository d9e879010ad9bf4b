"""Traffic and rests by hours, on the integers."""

import math
from dataclasses import replace

import numpy as np

from vrptw_kernels import hours_data
from vrptw_kernels.data import Tour
from vrptw_kernels.formulas import HORIZON, UNLIMITED
from vrptw_kernels.hours_data import REST_IS_PAID, REST_LENGTH, REST_LIMITS, REST_PARTS, REST_PARTS_TAKEN, REST_USED
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Vehicle
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rests import LIMITS, Rest, Tiredness
from vrptw_plugin.model.timing.periods import Periods
from vrptw_plugin.model.timing.terms import Call, Day
from vrptw_plugin.model.units import MINUTES_A_DAY
from vrptw_plugin.scaling.rounding import down, up
from vrptw_plugin.scaling.scaled import ScaledProblem


def with_hours(problem: Problem, scaled: ScaledProblem) -> ScaledProblem:
    if not problem.resolved.rules & {Rule.TRAFFIC, Rule.RESTS}:
        return scaled
    vehicles, scale = [kind.rules for kind in problem.resolved.fleet.kinds], scaled.time_scale
    table = np.zeros((len(vehicles), max(len(each.rests) for each in vehicles), hours_data.REST_COLUMNS), np.int64)
    for rows, vehicle in zip(table, vehicles, strict=True):
        _fill_rests(rows, vehicle, scale)
    pasts = [vehicle._past or Tiredness(0, 0.0, (), (), 0.0) for vehicle in vehicles]
    fleet = replace(
        scaled.fleet,
        rests=table,
        past_visits=np.array([past.visits for past in pasts], np.int32),
        past_moment=down(np.array([past.moment for past in pasts]) - scaled.time_origin, scale, HORIZON).astype(
            np.int32
        ),
        past_unpaid=down(np.array([past.unpaid for past in pasts]), scale, HORIZON).astype(np.int32),
    )
    balances_distance = problem.resolved.balance is not None and problem.resolved.balance.measure == "distance"
    minds_distance = balances_distance or any(v.cost_per_distance or v.max_distance < math.inf for v in vehicles)
    cycle = MINUTES_A_DAY if problem.clock else math.inf
    return replace(scaled, fleet=fleet, traffic_cycle=cycle, ignores_distance=not minds_distance)


def _fill_rests(rows: np.ndarray, vehicle: Vehicle, scale: float) -> None:
    used = iter(vehicle._past.used if vehicle._past else ())
    for number, (row, rest) in enumerate(zip(rows, vehicle.rests, strict=False)):
        lengths = up(np.array([rest.duration, *rest.parts]), scale, HORIZON + 1)
        row[REST_LENGTH], row[REST_PARTS][: len(rest.parts)], row[REST_IS_PAID] = lengths[0], lengths[1:], rest.paid
        row[REST_PARTS_TAKEN] = vehicle._past.parts_taken[number] if vehicle._past else 0
        row[REST_LIMITS] = UNLIMITED
        for counts, name in enumerate(LIMITS):
            if (limit := getattr(rest, name)) is not None:
                row[REST_LIMITS][counts] = max(down(np.array(limit), scale, 2.0**40), 1)
                row[REST_USED][counts] = up(np.array(next(used, 0.0)), scale, 2.0**40)


def under_hours(scaled: ScaledProblem, tour: Tour, day: Day, calls: list[Call]) -> tuple[Day, list[Call]]:
    """Returns a tour's terms with the traffic and the rests that the kernels see."""
    fleet, kind = scaled.fleet, tour.kind
    rows = fleet.rests[kind][fleet.rests[kind, :, REST_LENGTH] > 0]
    day, visits = replace(day, rests=tuple(map(_rest_of, rows))), int(fleet.past_visits[kind])
    if visits:
        used = rows[:, REST_USED][rows[:, REST_LIMITS] < UNLIMITED].tolist()
        moment, unpaid = float(fleet.past_moment[kind]), float(fleet.past_unpaid[kind])
        day = replace(
            day, past=Tiredness(visits, moment, tuple(used), tuple(rows[:, REST_PARTS_TAKEN].tolist()), unpaid)
        )
    if (travel := scaled.travels[fleet.profile[kind]]).traffic is None:
        return day, calls
    path = np.array([fleet.start[kind], *scaled.visit_places[list(tour.stops)], fleet.end[kind]])
    traffic, least = scaled.traffic_by(travel, path[:-1], path[1:]), np.array([[call.drive] for call in calls])
    if traffic.durations:
        durations = np.maximum(np.transpose(traffic.durations) * fleet.pace[kind], least) * (least > 0)
    else:
        durations = least * traffic.slowness[0 if traffic.classes is None else traffic.classes]
    ahead = [
        call._replace(durations=own if any(own) else ()) for call, own in zip(calls, durations.tolist(), strict=True)
    ]
    day = replace(
        day,
        periods=Periods(tuple(traffic.starts.tolist()), traffic.cycle),
        cost_per_driving=float(fleet.cost_per_driving[kind]),
        max_driving=math.inf if fleet.max_driving[kind] == UNLIMITED else float(fleet.max_driving[kind]),
    )
    return day, [*calls[:visits], *ahead[visits:]]


def _rest_of(row: np.ndarray) -> Rest:
    limits = {name: limit for name, limit in zip(LIMITS, row[REST_LIMITS].tolist(), strict=True) if limit < UNLIMITED}
    parts = [part for part in row[REST_PARTS].tolist() if part]
    return Rest(int(row[REST_LENGTH]), parts=parts, paid=bool(row[REST_IS_PAID]), **limits)
