"""The optimum of a small problem, by trying everything."""

import itertools
import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.costs import measure_of
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.plan import stop_count
from vrptw_plugin.model.splits import Part


class Optimum(NamedTuple):
    missing: int
    shortfall: int
    cost: float
    servable: set  # The ids that some route can serve, if it may use up the margin.


class Served(NamedTuple):
    stops: frozenset = frozenset()  # Those that are not split.
    units: tuple = ()  # The split stops in order, each once for every unit that it gets.

    def __or__(self, other):
        return Served(self.stops | other.stops, tuple(sorted(self.units + other.units)))


def units_of(problem, route):
    whole = problem.resolved.splits.units
    return [int(stop) for stop in route if isinstance(stop, Part) for _ in range(round(stop.share * whole[stop]))]


def next_visits(problem, route):
    """Yields each stop that the route does not have yet, and each part that a split stop could still get."""
    goods = problem.resolved.goods
    for index, whole in enumerate(goods.splits.units.tolist()):
        if whole and index not in trips_of(route)[-1]:
            yield from (
                Part(index, units / whole) for units in range(1, whole + 1 - units_of(problem, route).count(index))
            )
        elif not set(goods.options(index)) & set(route):
            yield index


def valid_routes(problem, vehicle, servable):
    """By the checker, the lowest cost for each `Served` that this vehicle can make and each balanced measure."""
    kind, first, cheapest = problem.resolved.fleet.kind(vehicle), len(problem.depots), {}
    goods, places = problem.resolved.goods, np.arange(len(problem.places))
    durations = kind.travel.legs(places[:, None], places)[1].tolist()

    def record(route):
        if any(set(whole) & set(route) and set(whole) - set(route) for whole in goods.wholes):
            return
        checked, faults = check_route(problem, vehicle, route, planning=True)
        if all(fault.rule == "margin" for fault in faults):
            servable.update(checked.stops)
        if not faults:
            measure = round(measure_of(problem, checked, problem.balance.measure), 9) if problem.balance else 0
            stops = frozenset(stop for stop in route if stop >= 0 and not isinstance(stop, Part))
            key = Served(stops, tuple(sorted(units_of(problem, route)))), measure, stop_count(checked)
            cheapest[key] = min(checked.cost, cheapest.get(key, math.inf))

    def extend(route, place, clock, riding):
        for index in next_visits(problem, route):
            stop = problem.stops[index]
            arrival, longer = clock + durations[place][first + index], [*route, index]
            if (
                (goods.is_delivery[index] and index not in riding)
                or sum(visit >= 0 for visit in route) >= kind.rules.max_stops
                or arrival > min(problem.resolved.times[1, index], kind.closes, 1e9) + 1e-9
                or not kind.allowed[index]
                or (goods.loads_along(longer) > np.add(kind.capacity, 1e-9)).any()
            ):
                continue
            still_riding = (riding | {goods.partner[index]}) - {-1, *longer}
            if not still_riding:
                record(longer)
            extend(longer, first + index, max(arrival, stop.ready) + problem.resolved.times[2, index], still_riding)
        may_reload = route and route[-1] >= 0 and not riding and sum(v < 0 for v in route) + 1 < kind.rules.max_trips
        for depot in kind.reloads if may_reload else ():
            extend([*route, depot - first], depot, clock + durations[place][depot], riding)

    extend([], kind.start, kind.opens, set())
    return cheapest


def optimum(problem):
    """The fewest required stops left out, then the fewest lacking for the minimums, then the lowest cost."""
    reached, servable, goods = {(Served(), 0): (0, 0.0)}, set(), problem.resolved.goods
    on_one_route = [set(stops) for stops in (*goods.together, *goods.choices)]

    def fit_together(served, route):
        if any(count > goods.splits.units[stop] for stop, count in Counter(served.units + route.units).items()):
            return False
        return not served.stops & route.stops and not any(
            own & served.stops and own & route.stops for own in on_one_route
        )

    for kind in problem.resolved.fleet.kinds:
        routes, least = valid_routes(problem, kind.ids[0], servable), kind.rules.min_stops
        routes |= {} if kind.rules.first_stops else {(Served(), 0, 0): 0.0}
        for _ in kind.ids:
            pairs = itertools.product(reached.items(), routes.items())
            reached = {}
            for ((served, peak), (lacking, cost)), ((route, measure, visits), more) in pairs:
                if fit_together(served, route):
                    key, score = (
                        (served | route, max(peak, measure)),
                        (lacking + max(least - visits, 0), cost + more),
                    )
                    reached[key] = min(score, reached.get(key, score))

    def score(served, peak):
        penalties = [absence.penalty for absence in goods.absences({*served.stops, *served.units})]
        lacking, cost = reached[served, peak]
        balance = problem.balance.cost * peak if problem.balance else 0
        return penalties.count(None), lacking, cost + sum(filter(None, penalties)) + balance

    in_full = [
        key for key in reached if all(n == goods.splits.units[stop] for stop, n in Counter(key[0].units).items())
    ]
    servable -= {problem.stops[stop].id for stop in np.flatnonzero(goods.splits.is_split)}
    servable |= {problem.stops[stop].id for served, _ in in_full for stop in served.units}
    return Optimum(*min(itertools.starmap(score, in_full)), servable)
