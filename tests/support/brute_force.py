"""The optimum of a small problem, by trying everything."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.costs import measure_of


class Optimum(NamedTuple):
    missing: int
    shortfall: int
    cost: float
    servable: set  # The ids that some route can serve, if it may use up the margin.


def valid_routes(problem, vehicle, servable):
    """By the checker, the lowest cost for each set of stops that this vehicle can serve and each balanced measure."""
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
            key = frozenset(stop for stop in route if stop >= 0), measure
            cheapest[key] = min(checked.cost, cheapest.get(key, math.inf))

    def extend(route, place, clock, riding):
        for index, stop in enumerate(problem.stops):
            arrival, longer = clock + durations[place][first + index], [*route, index]
            if (
                set(goods.options(index)) & set(route)
                or (goods.is_delivery[index] and index not in riding)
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
    reached, servable, goods = {(frozenset(), 0): (0, 0.0)}, set(), problem.resolved.goods
    on_one_route = [set(stops) for stops in (*goods.together, *goods.choices)]
    for kind in problem.resolved.fleet.kinds:
        routes, least = valid_routes(problem, kind.ids[0], servable), kind.rules.min_stops
        routes |= {} if kind.rules.first_stops else {(frozenset(), 0): 0.0}
        for _ in kind.ids:
            pairs = itertools.product(reached.items(), routes.items())
            reached = {}
            for ((served, peak), (lacking, cost)), ((route, measure), more) in pairs:
                if not served & route and not any(stops & served and stops & route for stops in on_one_route):
                    key, score = (
                        (served | route, max(peak, measure)),
                        (lacking + max(least - len(route), 0), cost + more),
                    )
                    reached[key] = min(score, reached.get(key, score))

    def score(served, peak):
        penalties = [absence.penalty for absence in goods.absences(served)]
        lacking, cost = reached[served, peak]
        balance = problem.balance.cost * peak if problem.balance else 0
        return penalties.count(None), lacking, cost + sum(filter(None, penalties)) + balance

    return Optimum(*min(itertools.starmap(score, reached)), servable)
