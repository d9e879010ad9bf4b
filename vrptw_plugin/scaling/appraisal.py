"""A tour's schedule and price on the integers, by the checker's scheduler and so with none of the kernels' code."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrptw_kernels.data import BY_DURATION, Tour
from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.goods_data import GoodsData
from vrptw_kernels.split_orders import part_loads
from vrptw_plugin.model.breaks import Slot, Stage
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.plan import unpaid_time
from vrptw_plugin.model.timing.schedule import cheapest_schedule, time_cost
from vrptw_plugin.model.timing.terms import MANY_STOPS, Call, Day, Depart, Schedule
from vrptw_plugin.scaling.hours import under_hours
from vrptw_plugin.scaling.scaled import ScaledProblem


class Appraisal(NamedTuple):
    """`measure` is what the problem balances. Without a schedule, the cost is infinite."""

    cost: float
    measure: float = 0.0
    times: Schedule | None = None


def _slots(scaled: ScaledProblem, kind: int) -> Iterator[Slot]:
    fleet, goods = scaled.fleet, scaled.goods
    for number, (earliest, latest, duration) in enumerate(fleet.breaks[kind].tolist()):
        windows = tuple(dict.fromkeys(map(tuple, fleet.break_windows[kind, number].tolist())))
        minds_the_load = bool(goods and (goods.break_loads[kind, number] < FORBIDDEN).any())
        if duration >= 0:
            several = windows if len(windows) > 1 else ()
            yield Slot(earliest, latest, duration, several, bool(fleet.breaks_in_order[kind]), minds_the_load)


def _services(scaled: ScaledProblem, tour: Tour) -> np.ndarray:
    """Of its stops."""
    stops, visits, column = scaled.stops, np.array(tour.stops, np.int64), scaled.fleet.service_column[tour.kind]
    sites = np.concatenate([stops.site, scaled.goods.depot_sites]) if scaled.goods else stops.site
    is_new = np.diff(sites[visits], prepend=scaled.fleet.start_site[tour.kind])[visits >= 0] != 0
    own = visits[visits >= 0]
    return np.asarray(stops.service[own] + stops.more_service[own, column] + stops.setup[own, column] * is_new)


def _barred(goods: GoodsData, tour: Tour) -> Iterator[Stage]:
    parts = part_loads(goods, tour)
    drop, gain = goods.cargo.drop + parts, goods.cargo.gain - parts
    for trip in trips_of(tour.stops):
        for load in np.cumsum([drop[trip].sum(axis=0), *gain[trip]], axis=0):
            yield Stage(np.flatnonzero((load > goods.break_loads[tour.kind]).any(axis=1)).tolist())


def _day(scaled: ScaledProblem, kind: int, depart: Depart) -> Day:
    fleet, names = (
        scaled.fleet,
        ("opens", "latest_start", "max_duration", "cost_per_time", "overtime_after", "overtime_cost"),
    )
    terms: dict[str, Any] = {name: float(getattr(fleet, name)[kind]) for name in names}
    return Day(
        **terms,
        max_wait=float(fleet.max_wait[kind]) if fleet.max_wait[kind] < HORIZON else math.inf,
        breaks=tuple(_slots(scaled, kind)),
        depart=depart,
        is_one_of_many=scaled.stop_count > MANY_STOPS,
        keep_short=bool(scaled.pricing and scaled.balance_cost and scaled.pricing.balance_by == BY_DURATION),
    )


def _with_goods(goods: GoodsData, tour: Tour, calls: list[Call], releases: list[int]) -> Iterator[Call]:
    """`calls` are those of the stops, and `releases` those of the trips after the first. The drives are left open."""
    cargo, of_stops, later, boarded = goods.cargo, iter(calls), iter(releases), dict[int, int]()
    for position, visit in enumerate(tour.stops):
        if visit < 0:
            ready, due, service = goods.depot_times[:, visit].tolist()
            yield Call(0, [(max(ready, next(later) - service), due)], service)
            continue
        boards_at, ride = boarded.setdefault(int(cargo.shipment[visit]), position), int(cargo.max_ride[visit])
        is_bound = cargo.is_delivery[visit] and ride < UNLIMITED
        yield next(of_stops)._replace(boards_at=boards_at, max_ride=ride) if is_bound else next(of_stops)


def appraise(scaled: ScaledProblem, tour: Tour, depart: Depart = "late") -> Appraisal:
    stops, fleet, kind, visited = scaled.stops, scaled.fleet, tour.kind, list(tour.served)
    path = np.array([fleet.start[kind], *scaled.visit_places[list(tour.stops)], fleet.end[kind]])
    distances, drives = (lengths.tolist() for lengths in scaled.own_arcs(kind, path[:-1], path[1:]))
    drives = drives if visited else [0]  # An unused vehicle stays where it is.
    windows = [list(dict.fromkeys(map(tuple, rows))) for rows in stops.windows[visited].tolist()]
    services = _services(scaled, tour)
    terms = (column.tolist() for column in (services, stops.soft_due[visited], stops.late_cost[visited]))
    home = Call(
        drives[-1], [(0, int(fleet.closes[kind]))], 0, int(fleet.soft_shift_end[kind]), float(fleet.late_cost[kind])
    )
    day, calls = _day(scaled, kind, depart), list(map(Call, drives, windows, *terms))
    if scaled.goods:
        first, *later = (int(scaled.goods.cargo.release[trip].max(initial=0)) for trip in trips_of(tour.stops))
        day, open_calls = replace(day, opens=max(day.opens, first)), _with_goods(scaled.goods, tour, calls, later)
        calls = [call._replace(drive=drive) for call, drive in zip(open_calls, drives, strict=False)]
    calls.append(home)
    if scaled.goods and any(slot.minds_the_load for slot in day.breaks):
        calls = [call._replace(barred=own) for call, own in zip(calls, _barred(scaled.goods, tour), strict=True)]
    day, calls = under_hours(scaled, tour, day, calls)
    limit = fleet.max_odometer[kind]
    if limit < UNLIMITED and visited and scaled.true_distances(fleet.profile[kind], path[:-1], path[1:]).sum() > limit:
        return Appraisal(math.inf)
    if sum(drives) > fleet.max_driving[kind] or (times := cheapest_schedule(day, calls)) is None:
        return Appraisal(math.inf)
    driving = sum(drives) if times.driving is None else times.driving
    cost = fleet.fixed_cost[kind] + fleet.rate[kind] * sum(distances) + fleet.cost_per_driving[kind] * driving
    cost += time_cost(
        day, calls, times.departure, [*times.starts, times.end], unpaid_time(times.breaks) + fleet.past_unpaid[kind]
    )
    cost += fleet.cost_per_service[kind] * services.sum() + stops.surcharges(tour)
    measures = [
        math.ceil(times.end - times.departure - 1e-5),
        sum(distances),
        len(visited),
        *(stops.demand + part_loads(scaled.goods, tour) if any(tour.units) else stops.demand)[visited]
        .sum(axis=0)
        .tolist(),
    ]
    return Appraisal(float(cost), measures[scaled.pricing.balance_by if scaled.pricing else BY_DURATION], times)
