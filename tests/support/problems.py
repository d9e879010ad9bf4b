"""Seeded random problems, and their optimum by trying everything."""

import itertools
import math
import random

import numpy as np

import vrptw_plugin as vp
from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.problem import resolved


def scattered(stops, seed=0, capacity=60, vehicles=None):
    chance = np.random.default_rng(seed)
    ready = chance.integers(0, 500, stops + 1)
    windows = np.c_[ready, ready + chance.integers(80, 300, stops + 1)]
    windows[0] = 0, 1000
    points, demands = chance.integers(0, 100, (stops + 1, 2)), chance.integers(1, 15, stops + 1)
    points[0] = 50
    return vp.Problem.from_arrays(
        coordinates=points,
        demands=demands,
        time_windows=windows,
        service_times=5,
        vehicles=vehicles or stops,
        capacity=capacity,
    )


def with_all_rules(seed, most_stops=7):
    """Each rule is present by chance. The matrices are asymmetric and break the triangle inequality."""
    chance = random.Random(seed)

    def maybe(probability, **rules):
        return rules if chance.random() < probability else {}

    depots = [vp.Depot(f"D{n}", **maybe(0.3, ready=3, due=150)) for n in range(chance.randint(1, 2))]
    vehicles = []
    for number in range(chance.randint(1, 3)):
        rules = {"capacity": {"weight": chance.randint(8, 25), "volume": chance.choice([2.5, 4.25, 9])}}
        rules |= maybe(0.3, open_route=True) or maybe(0.4, end=chance.choice(depots).id)
        rules |= maybe(0.3, shift_start=chance.randint(0, 20), shift_end=chance.randint(70, 130))
        rules |= maybe(0.5, fixed_cost=chance.randint(0, 30)) | maybe(
            0.4, cost_per_distance=chance.choice([0.5, 1.5, 2])
        )
        rules |= maybe(0.3, max_duration=chance.randint(30, 90)) | maybe(0.3, max_distance=chance.randint(25, 80))
        rules |= (
            maybe(0.15, max_wait=chance.randint(0, 10)) | maybe(0.15, latest_start=25) | maybe(0.5, skills=["cold"])
        )
        rules |= maybe(0.25, max_stops=chance.randint(0, 3))
        vehicles.append(vp.Vehicle(f"V{number}", count=chance.randint(1, 2), start=chance.choice(depots).id, **rules))
    stops = []
    for number in range(chance.randint(1, most_stops)):
        ready = chance.randint(0, 60)
        rules = maybe(0.6, ready=ready, due=ready + chance.randint(0, 40)) | maybe(0.25, penalty=chance.randint(0, 60))
        rules |= maybe(0.15, skills=["cold"]) | maybe(0.15, vehicles=[chance.choice(vehicles).id])
        demand = {"weight": chance.randint(0, 9), "volume": chance.choice([0, 0.25, 1.1, 2])}
        stops.append(vp.Stop(f"S{number}", demand=demand, service=chance.randint(0, 5), **rules))
    size, holes = len(depots) + len(stops), chance.choice([0, 0, 0.15])

    def matrix():
        return [
            [None if chance.random() < holes / 2 else chance.randint(0, 25) for _ in range(size)] for _ in range(size)
        ]

    return vp.Problem(
        stops, vehicles, depots, distances=matrix(), durations=matrix() if chance.random() < 0.7 else None
    )


def valid_routes(problem, vehicle):
    """The lowest cost for each set of stops that this vehicle can serve, by the checker."""
    kind, first, cheapest = resolved(problem).fleet.kind(vehicle), len(problem.depots), {}
    places = np.arange(len(problem.places))
    durations = resolved(problem).travel.legs(places[:, None], places)[1].tolist()

    def extend(route, place, clock):
        for index, stop in enumerate(problem.stops):
            arrival = clock + durations[place][first + index]
            load = resolved(problem).demands[[*route, index]].sum(axis=0)
            if (
                index in route
                or arrival > min(stop.due, 1e9)
                or not kind.allowed[index]
                or (load > np.add(kind.capacity, 1e-9)).any()
            ):
                continue
            checked, faults = check_route(problem, vehicle, longer := [*route, index])
            if not faults:
                cheapest[frozenset(longer)] = min(checked.cost, cheapest.get(frozenset(longer), math.inf))
            extend(longer, first + index, max(arrival, stop.ready) + stop.service)

    extend([], kind.start, kind.opens)
    return cheapest


def optimum(problem):
    """The fewest required stops left out, the lowest cost with that, and the ids that some route can serve."""
    reached, servable = {frozenset(): 0.0}, set()
    for kind in resolved(problem).fleet.kinds:
        routes = valid_routes(problem, kind.ids[0])
        servable.update(problem.stops[index].id for route in routes for index in route)
        for _ in kind.ids:
            for (served, cost), (route, more) in itertools.product(list(reached.items()), routes.items()):
                if not served & route:
                    reached[served | route] = min(cost + more, reached.get(served | route, math.inf))

    def score(served):
        penalties = [stop.penalty for index, stop in enumerate(problem.stops) if index not in served]
        return penalties.count(None), reached[served] + sum(filter(None, penalties))

    return *min(map(score, reached)), servable
