"""Days to replan, and what replanning promises, stated afresh."""

from dataclasses import replace

import numpy as np
import pytest

import vrptw_plugin as vp
from tests.support.draws import OVER_ALL_RULES
from tests.support.problems import scattered
from vrptw_plugin.model.fields import named_amounts
from vrptw_plugin.model.traffic import traffic_among
from vrptw_plugin.model.travel import matrices_of

DRAWS = [*OVER_ALL_RULES, lambda seed, most: scattered(most, seed)]


def without(problem, names):
    stops = [stop for stop in problem.stops if stop.id not in names]
    categories = {stop.category for stop in stops}
    return replace(
        problem,
        stops=stops,
        incompatible=[[name for name in own if name in categories] for own in problem.incompatible],
        node_numbers=None,
        **_cut(problem, names),
    )


def _cut(problem, names):
    rows = [row for row, place in enumerate(problem.places) if place.id not in names]

    def cut(matrix):
        return None if matrix is None else matrix[np.ix_(rows, rows)]

    profiles = {
        name: vp.Profile(**{k: cut(m) for k, m in matrices_of(own).items()}, traffic=traffic_among(own.traffic, rows))
        for name, own in problem.profiles.items()
    }
    return {
        "distances": cut(problem.distances),
        "durations": cut(problem.durations),
        "profiles": profiles,
        "traffic": traffic_among(problem.traffic, rows),
    }


def loose_stops(problem):
    linked = [*problem.together, *problem.all_or_none, *problem.in_order, *(choice.stops for choice in problem.choices)]
    linked += [(each.pickup, each.delivery) for each in problem.shipments] + [v.first_stops for v in problem.vehicles]
    return [stop.id for stop in problem.stops if not any(stop.id in names for names in linked)]


def some_moment(plan, chance):
    return chance.uniform(0, max((route.end_time for route in plan.routes), default=1))


def _kept(route, now):
    """The visits that have begun, and the one that it drives to."""
    leaves = [route.start_time, *(visit.departure for visit in route.visits)]
    return [visit for visit, left in zip(route.visits, leaves, strict=False) if left < now]


def times_of(visits):
    return [time for visit in visits for time in (visit.arrival, visit.start, visit.departure)]


def _trip_ahead(route, now):
    """The stops whose goods have left the depot."""
    kept, ahead = _kept(route, now), []
    for visit in route.visits[len(kept) :] if kept and not (kept[-1].reload and kept[-1].departure >= now) else ():
        if visit.reload:
            break
        ahead.append(visit.id)
    return ahead


def assert_the_past_is_kept(problem, old, new, now, within=1e-6):
    routes, before = {route.vehicle: route for route in new.routes}, {route.vehicle: route for route in old.routes}
    with_goods = {stop.id for stop in problem.stops if any(named_amounts(stop.demand).values()) and not stop.split}
    for vehicle, route in before.items():
        if kept := _kept(route, now):
            own = routes[vehicle]
            assert own.stops[: len(kept)] == route.stops[: len(kept)]
            assert own.start_time == pytest.approx(route.start_time, abs=within)
            assert times_of(own.visits[: len(kept)]) == pytest.approx(times_of(kept), abs=within)
            assert [visit.share for visit in own.visits[: len(kept)]] == pytest.approx([visit.share for visit in kept])
            for rest, same in zip(route.breaks, own.breaks, strict=True):
                assert rest.start >= now or same.start == pytest.approx(rest.start, abs=within)
    carrier = {stop: vehicle for vehicle, route in before.items() for stop in _trip_ahead(route, now)}
    for vehicle, route in routes.items():
        kept = _kept(before[vehicle], now) if vehicle in before else []
        assert kept or route.start_time >= now - within
        assert all(visit.start >= now - within for visit in route.visits[len(kept) :])
        assert all(carrier.get(stop, vehicle) == vehicle for stop in with_goods.intersection(route.stops))
        assert all(carrier.get(stop) == vehicle for stop in with_goods.intersection(_trip_ahead(route, now)))
