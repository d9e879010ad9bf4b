"""The optimum of a small problem, by trying everything."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.costs import measure_of
from vrptw_plugin.model.problem import resolved


class Optimum(NamedTuple):
    missing: int
    shortfall: int
    cost: float
    servable: set  # The ids that some route can serve, if it may use up the margin.


def valid_routes(problem, vehicle, servable):
    """By the checker, the lowest cost for each set of stops that this vehicle can serve and each balanced measure."""
    kind, first, cheapest = resolved(problem).fleet.kind(vehicle), len(problem.depots), {}
    places = np.arange(len(problem.places))
    durations = kind.travel.legs(places[:, None], places)[1].tolist()

    def extend(route, place, clock):
        for index, stop in enumerate(problem.stops):
            arrival = clock + durations[place][first + index]
            load = resolved(problem).demands[[*route, index]].sum(axis=0)
            if (
                index in route
                or len(route) >= kind.rules.max_stops
                or arrival > min(resolved(problem).times[1, index], kind.closes, 1e9) + 1e-9
                or not kind.allowed[index]
                or (load > np.add(kind.capacity, 1e-9)).any()
            ):
                continue
            checked, faults = check_route(problem, vehicle, longer := [*route, index], planning=True)
            if all(fault.rule == "margin" for fault in faults):
                servable.update(checked.stops)
            if not faults:
                key = (
                    frozenset(longer),
                    round(measure_of(checked, problem.balance.measure), 9) if problem.balance else 0,
                )
                cheapest[key] = min(checked.cost, cheapest.get(key, math.inf))
            extend(longer, first + index, max(arrival, stop.ready) + stop.service)

    extend([], kind.start, kind.opens)
    return cheapest


def optimum(problem):
    """The fewest required stops left out, then the fewest lacking for the minimums, then the lowest cost."""
    reached, servable = {(frozenset(), 0): (0, 0.0)}, set()
    for kind in resolved(problem).fleet.kinds:
        routes, least = valid_routes(problem, kind.ids[0], servable), kind.rules.min_stops
        for _ in kind.ids:
            pairs = itertools.product(reached.items(), [((frozenset(), 0), 0.0), *routes.items()])
            reached = {}
            for ((served, peak), (lacking, cost)), ((route, measure), more) in pairs:
                if not served & route:
                    key, score = (
                        (served | route, max(peak, measure)),
                        (lacking + max(least - len(route), 0), cost + more),
                    )
                    reached[key] = min(score, reached.get(key, score))

    def score(served, peak):
        penalties = [stop.penalty for index, stop in enumerate(problem.stops) if index not in served]
        lacking, cost = reached[served, peak]
        balance = problem.balance.cost * peak if problem.balance else 0
        return penalties.count(None), lacking, cost + sum(filter(None, penalties)) + balance

    return Optimum(*min(itertools.starmap(score, reached)), servable)
