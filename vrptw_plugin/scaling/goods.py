"""The rules on goods, on the integers."""

from dataclasses import replace

import numpy as np

from vrptw_kernels.formulas import FORBIDDEN, HORIZON, UNLIMITED
from vrptw_kernels.goods_data import NO_LABEL, CargoData, GoodsData
from vrptw_plugin.model.coverage import TURNOVER_RULES
from vrptw_plugin.model.first_stops import locked_routes
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.extents import vehicle_values
from vrptw_plugin.scaling.rounding import down, up, whole_times
from vrptw_plugin.scaling.scaled import ScaledProblem
from vrptw_plugin.scaling.tours import to_tour


def with_goods(problem: Problem, scaled: ScaledProblem) -> ScaledProblem:
    facts, cargo = problem.resolved, _cargo(problem, scaled)
    carried = cargo.drop.astype(np.int64) + cargo.collect + cargo.amount * ~cargo.is_delivery[:, None]
    fleet, allowed = scaled.fleet, scaled.stops.allowed.copy()
    if facts.rules & TURNOVER_RULES:
        everything = np.minimum(np.where(carried < FORBIDDEN, carried, 0).sum(axis=0), FORBIDDEN - 1)
        if facts.splits.is_used:  # Each part is rounded up.
            everything = np.full_like(everything, FORBIDDEN - 1)
        fleet = replace(fleet, capacity=np.tile(everything, (len(fleet.count), 1)).astype(np.int32))
    pinned, ends = cargo.pinned_to != NO_LABEL, cargo.shipment != NO_LABEL
    allowed[pinned] &= cargo.pinned_to[pinned, None] == np.arange(len(fleet.count))
    allowed[ends] &= allowed[facts.goods.partner[ends]]
    # Else a plan without the first stops, which is none, might rank as the cheapest.
    is_settled = pinned | ((cargo.choice != NO_LABEL) & np.isin(cargo.choice, cargo.choice[pinned]))
    penalty, demand = np.where(is_settled, np.inf, scaled.stops.penalty), np.minimum(carried, FORBIDDEN)
    stops = replace(scaled.stops, demand=demand.astype(np.int32), penalty=penalty, allowed=allowed)
    return replace(scaled, stops=stops, fleet=fleet, goods=_with_depots(problem, scaled, cargo))


def _cargo(problem: Problem, scaled: ScaledProblem) -> CargoData:
    goods, splits, time_scale = problem.resolved.goods, problem.resolved.splits, scaled.time_scale
    drop, collect, amount = (
        np.where(scaled.stops.demand < FORBIDDEN, up(amounts, scaled.load_scales, FORBIDDEN), FORBIDDEN * (amounts > 0))
        for amounts in (goods.demands * ~splits.is_split[:, None], goods.pickups, goods.amounts)
    )
    # From the pickup's start, because its service has been rounded up.
    pickups = np.where(goods.is_delivery, goods.partner, np.arange(len(goods.partner)))
    ride = down(goods.max_ride + problem.resolved.times[2, pickups], time_scale, UNLIMITED)
    ride = np.where(ride < HORIZON, np.maximum(ride - scaled.stops.service[pickups], -1), UNLIMITED)
    services = problem.resolved.services
    if services.differ_by_type or services.setup.any():  # Then it may have been rounded up by nearly a unit more.
        lengths = np.c_[services.service, services.service + services.setup][pickups]
        ride -= (
            (ride < UNLIMITED)
            & (ride >= 0)
            & (up(lengths, time_scale, HORIZON) > down(lengths, time_scale, HORIZON)).any(axis=1)
        )
    release = up(goods.releases - scaled.time_origin, time_scale, FORBIDDEN)
    return CargoData(
        *(array.astype(np.int32) for array in (drop, collect, amount, release)),  # type: ignore[call-arg]
        goods.shipment_of,
        goods.is_delivery,
        ride.astype(np.int64),
        np.where(splits.is_split, len(goods.choices) + np.arange(len(release)), goods.choice_of),
        *_pins(problem),
        goods.whole_of,
        splits.units.astype(np.int32),
        goods.room_needed * splits.is_split[:, None] * scaled.load_scales,
    )


def _pins(problem: Problem) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    count = len(problem.stops)
    pinned_to, is_locked = np.full(count, NO_LABEL), np.zeros(count, bool)
    pin_rank, reload_after = np.zeros((2, count), np.int64)
    for vehicle, visits in locked_routes(problem).items():
        tour, locked = to_tour(problem, vehicle, visits), len(problem.resolved.fleet.kind(vehicle).rules.first_stops)
        for rank, (stop, following) in enumerate(zip(tour.stops, [*tour.stops[1:], 0], strict=True)):
            if stop >= 0:
                pinned_to[stop], pin_rank[stop], reload_after[stop] = tour.kind, rank, min(following, 0)
                is_locked[stop] = rank < locked
    return pinned_to, pin_rank, reload_after, is_locked


def _with_depots(problem: Problem, scaled: ScaledProblem, cargo: CargoData) -> GoodsData:
    fleet = problem.resolved.fleet
    times = problem.resolved.depot_times[:, fleet.reload_depots]
    reloads_at = np.array([[depot in kind.reloads for depot in fleet.reload_depots] for kind in fleet.kinds], bool)
    reloads_at = reloads_at.reshape(len(fleet.kinds), len(times[1])) & (times[1] >= scaled.time_origin)
    return GoodsData(
        cargo,
        scaled.fleet.capacity,
        np.minimum(vehicle_values(problem, "max_trips"), HORIZON).astype(np.int32),
        reloads_at,
        np.array(fleet.reload_depots, np.int32),
        whole_times(times, scaled.time_origin, scaled.time_scale),
        problem.resolved.services.sites[fleet.reload_depots],
        _break_loads(problem, scaled),
    )


def _break_loads(problem: Problem, scaled: ScaledProblem) -> np.ndarray:
    table = np.full((*scaled.fleet.breaks.shape[:2], len(problem.measures)), np.inf)
    for rows, kind in zip(table, problem.resolved.fleet.kinds, strict=True):
        rows[: len(kind.break_loads)] = np.reshape(kind.break_loads, (-1, len(problem.measures)))
    return down(table, scaled.load_scales, FORBIDDEN).astype(np.int32)
