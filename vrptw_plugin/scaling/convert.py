"""`scale`: a problem's integers."""

import numpy as np

from vrptw_kernels.data import FLEET_COLUMNS, FleetData, StopData
from vrptw_kernels.formulas import FORBIDDEN, HORIZON
from vrptw_kernels.goods_data import NO_LABEL
from vrptw_plugin.model.coverage import GOODS_RULES, PRICED_RULES, TURNOVER_RULES
from vrptw_plugin.model.entities import Vehicle
from vrptw_plugin.model.fields import Flag, Unit, declared
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.day import with_day_rules
from vrptw_plugin.scaling.extents import (
    day_times,
    divisions,
    extents,
    fastest_by_profile,
    time_span,
    vehicle_values,
)
from vrptw_plugin.scaling.goods import with_goods
from vrptw_plugin.scaling.hours import with_hours
from vrptw_plugin.scaling.rounding import down, scale_for, up, whole_times
from vrptw_plugin.scaling.scaled import ScaledProblem

_LONGEST_ARC = 1 << 27


def _limits(problem: Problem, unit: Unit, origin: float = 0.0) -> dict[str, np.ndarray]:
    """The vehicles' limits in this unit that the kernels take as they are, by name."""
    fields = (field for field in declared(Vehicle) if field.is_limit and field.unit is unit)
    return {field.name: vehicle_values(problem, field.name) - origin for field in fields if field.name in FLEET_COLUMNS}


def _scaled_limits(by_name: dict[str, np.ndarray], scale: float) -> dict[str, np.ndarray]:
    columns = ((name, FLEET_COLUMNS[name]) for name in by_name)
    return {name: down(by_name[name], scale, own.highest, own.lowest).astype(own.dtype) for name, own in columns}


def _flags(problem: Problem) -> dict[str, np.ndarray]:
    """Returns the vehicles' flags that the kernels know, by name."""
    names = (field.name for field in declared(Vehicle) if isinstance(field.form, Flag) and field.name in FLEET_COLUMNS)
    return {name: vehicle_values(problem, name).astype(np.int32) for name in names}


def scale(problem: Problem) -> ScaledProblem:
    kinds = problem.resolved.fleet.kinds
    distances, durations = extents(problem)
    origin, last = time_span(problem, durations.longest, list(_limits(problem, Unit.MOMENT).values()))
    ready, due, service = problem.resolved.planned_times
    opens, closes = np.array([(kind.opens, kind.closes) for kind in kinds]).reshape(-1, 2).T - origin
    time_limits = {"closes": closes} | _limits(problem, Unit.MOMENT, origin) | _limits(problem, Unit.TIME)
    moments, lengths = day_times(problem)
    times = [ready - origin, due - origin, service, opens, *time_limits.values(), np.abs(moments - origin), lengths]
    parts = durations.decimals and divisions(problem)
    decimals = [*durations.decimals, *times] if durations.decimals and parts else None
    time_scale = (parts or 1) * scale_for((last - origin) * (parts or 1), HORIZON * 0.99, decimals)
    travels = tuple(fastest_by_profile(problem).values())

    # A matrix may mark "unreachable" with a huge number. That is cut short rather than allowed to cost precision.
    distance_limits = _limits(problem, Unit.DISTANCE)
    is_limited = np.isfinite(list(distance_limits.values())).any()
    longest = distances.longest if is_limited else min(distances.longest, 1e5 * distances.usual)
    distance_scale = scale_for(longest, _LONGEST_ARC, distances.decimals)
    if (
        all(travel.is_one_matrix for travel in travels)
        and (parts or 1) == 1
        and distances.longest * time_scale <= FORBIDDEN - 1
    ):
        distance_scale = time_scale if time_scale * 1000 >= distance_scale else distance_scale

    rate, fixed_cost = vehicle_values(problem, "cost_per_distance"), vehicle_values(problem, "fixed_cost")
    penalty = problem.resolved.goods.penalties
    surcharge = problem.resolved.fleet.surcharges
    prices = [rate, fixed_cost * distance_scale, penalty * distance_scale, surcharge * distance_scale]
    rate_scale = scale_for(rate.max(initial=0.0) or 1.0, 1e6, prices)
    cost_scale = distance_scale * rate_scale
    demand, capacity, load_scales = _scale_loads(problem)

    # A vehicle whose hours are empty can serve nothing.
    count = np.where(opens > np.minimum(closes, time_limits["latest_start"]), 0, [len(kind.ids) for kind in kinds])
    fleet = FleetData(
        count=count.astype(np.int32),
        start=np.array([kind.start for kind in kinds], np.int32),
        end=np.array([kind.end for kind in kinds], np.int32),
        opens=up(opens, time_scale, HORIZON).astype(np.int32),
        fixed_cost=np.round(fixed_cost * cost_scale),
        rate=np.round(rate * rate_scale),
        capacity=capacity,
        **_scaled_limits(time_limits, time_scale),
        **_scaled_limits(distance_limits, distance_scale),
        **_scaled_limits(_limits(problem, Unit.COUNT), 1.0),
        **_flags(problem),
    )
    allowed = np.array([kind.allowed for kind in kinds], dtype=bool).reshape(len(kinds), len(ready)).T
    allowed = allowed & (due >= origin)[:, None] & (ready <= last)[:, None]
    ready, due, service = whole_times(problem.resolved.planned_times, origin, time_scale)
    more = _ties(problem) | _categories(problem)
    if any(kind.is_second_choice.any() for kind in kinds):
        more["surcharge"] = np.round(surcharge * cost_scale)
        more["is_surcharged"] = np.array([kind.is_second_choice for kind in kinds]).T
    stops = StopData(ready, due, service, demand, np.round(penalty * cost_scale), allowed, **more)
    places = np.arange(len(problem.depots), len(problem.places))
    scaled = ScaledProblem(stops, fleet, places, travels, distance_scale, time_scale, cost_scale, load_scales, origin)
    if problem.resolved.rules & PRICED_RULES:
        scaled = with_hours(problem, with_day_rules(problem, scaled, longest, last, parts or 1))
    return with_goods(problem, scaled) if problem.resolved.rules & GOODS_RULES else scaled


def _ties(problem: Problem) -> dict[str, np.ndarray]:
    """Returns for each stop the numbers of the groups with which it shares a vehicle, and its rank in each."""
    goods = problem.resolved.goods
    groups = [group for group in goods.together if len(group) > 1]
    members = np.array([stop for group in groups for stop in group], np.int64)
    memberships = np.bincount(members, minlength=len(problem.stops))
    labels, ranks = np.full((2, len(problem.stops), memberships.max(initial=0)), NO_LABEL)
    for label, group in enumerate(groups):
        memberships[group] -= 1
        labels[group, memberships[group]] = label
        if label >= len(groups) - len(goods.in_order):  # Those come last.
            ranks[group, memberships[group]] = np.arange(len(group))
    return {"together": labels, "rank": ranks}


def _categories(problem: Problem) -> dict[str, np.ndarray]:
    """Returns each stop's category as a bit, and the bits of those that clash with it."""
    goods = problem.resolved.goods
    if not goods.clashes:
        return {}
    bits: dict[str | None, int] = {name: 1 << number for number, name in enumerate(goods.clashes)}
    clashes: dict[str | None, int] = {name: sum(bits[other] for other in own) for name, own in goods.clashes.items()}
    tables, names = {"category": bits, "clashes": clashes}, list(map(goods.category_of, range(len(problem.stops))))
    return {key: np.array([own.get(name, 0) for name in names], np.int64) for key, own in tables.items()}


def _scale_loads(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    goods, splits = problem.resolved.goods, problem.resolved.splits
    demands = np.where(splits.is_split[:, None], 0.0, goods.room_needed)
    capacities = np.array([kind.capacity for kind in problem.resolved.fleet.kinds]).reshape(-1, demands.shape[1])
    # Capacity beyond all the demand is of no use, and neither is precision for a demand that nothing can carry.
    fitting = np.where(demands <= capacities.max(axis=0, initial=0.0), demands, 0.0)
    useful = np.minimum(capacities, 2 * fitting.sum(axis=0))
    given = fitting
    if problem.resolved.rules & TURNOVER_RULES:
        given = np.concatenate([part * (fitting > 0) for part in (goods.demands, goods.pickups, goods.amounts)])
        useful = 2 * given.sum(axis=0, keepdims=True)
    if splits.is_used:  # The search sums up their parts as it does any load.
        given = np.concatenate([given, goods.demands[splits.is_split]])
        useful = 2 * given.sum(axis=0, keepdims=True)
    are_whole = splits.is_counted[splits.is_split].all()
    largest = useful.max(axis=0, initial=0.0).tolist()
    scales = np.array(
        [
            scale_for(most or 1.0, HORIZON, [own] if are_whole else None)
            for most, own in zip(largest, given.T, strict=True)
        ]
    )
    demand = np.where(demands > fitting, FORBIDDEN, up(demands, scales, FORBIDDEN))
    return demand.astype(np.int32), down(capacities, scales, HORIZON).astype(np.int32), scales
