"""Mending a plan that breaks a rule which we lack, with OR-Tools' propagation saying which routes hold."""

import math
import random
import time
from bisect import bisect_left

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.routing.judge import IndexRoutes, Judge
from vrptw_plugin.routing.read.reading import ModelReading

_PLACES_TRIED = 60
_MOST_RUINED, _SKIPPED_PLACES = 8, 0.15
_STEPS_FOR_A_CAP = 10  # If the stops do not all fit by then, the routes may grow by one.


class _OutOfTime(Exception):
    pass


class Repair:
    """Takes out each stop at which a route is refused, and puts it in the cheapest place that is admitted."""

    def __init__(self, judge: Judge, reading: ModelReading, deadline: float, trials: float) -> None:
        """It gives up at the `deadline`, or after that many `trials` of routes."""
        self._judge, self._reading, self._deadline, self._trials_left = judge, reading, deadline, trials
        known, model = reading.problem.resolved.stop_index, reading.model
        self._numbers = {index: known[name] for index in model.stops if (name := str(model.node(index))) in known}

    def of(self, given: IndexRoutes) -> IndexRoutes | None:
        """None if it finds nothing to mend, or no way to."""
        routes, model = [list(route) for route in given], self._reading.model
        if any(index not in self._numbers for route in routes for index in route):  # It reloads.
            return None
        try:
            with self._judge.propagated():
                unassigned = [stop for vehicle, route in enumerate(routes) for stop in self._take_out(vehicle, route)]
                is_whole = all(self._put_in(stop, routes) or model.penalties[stop] is not None for stop in unassigned)
                is_whole = is_whole and all(routes[v] or self._send_out(v, routes) for v in model.needed)
        except _OutOfTime:
            return None
        return routes if is_whole and routes != given else None

    def _count_a_trial(self) -> None:
        self._trials_left -= 1
        if self._trials_left < 0 or time.perf_counter() > self._deadline:
            raise _OutOfTime

    def _holds(self, vehicle: int, route: list[int], closed: bool = True) -> bool:
        self._count_a_trial()
        return not route or self._judge.admits([*[[]] * vehicle, route], closed)

    def _take_out(self, vehicle: int, route: list[int]) -> list[int]:
        unassigned = []
        while not self._holds(vehicle, route):
            fault = bisect_left(range(1, len(route)), True, key=lambda n: not self._holds(vehicle, route[:n], False))
            unassigned.append(route.pop(fault))
        return unassigned

    def _fits(self, vehicle: int, route: list[int]) -> bool:
        numbers = [self._numbers[index] for index in route]
        return not check_route(self._reading.problem, str(vehicle), numbers)[1] and self._holds(vehicle, route)

    def _detours(self, stop: int, vehicle: int, route: list[int]) -> np.ndarray:
        """For each place on the route, the first being before its first stop."""
        problem = self._reading.problem
        kind, first = problem.resolved.fleet.kind(str(vehicle)), len(problem.depots)
        path = np.array([kind.start, *(first + self._numbers[index] for index in route), kind.end])
        place, legs = first + self._numbers[stop], kind.travel.paid_legs
        saved = legs(path[:-1], path[1:])[0] if route else 0.0
        detours = legs(path[:-1], place)[0] + legs(place, path[1:])[0] - saved
        return np.asarray(detours * (kind.rules.cost_per_distance or 1) + (0.0 if route else kind.rules.fixed_cost))

    def _put_in(self, stop: int, routes: IndexRoutes) -> bool:
        for vehicle, at in self._cheapest_places(stop, routes):
            if self._fits(vehicle, longer := [*routes[vehicle][:at], stop, *routes[vehicle][at:]]):
                routes[vehicle] = longer
                return True
        return False

    def _cheapest_places(self, stop: int, routes: IndexRoutes) -> list[tuple[int, int]]:
        """Returns vehicles and positions, with every vehicle that has no route yet."""
        places = [
            (detour, vehicle, at)
            for vehicle, route in enumerate(routes)
            for at, detour in enumerate(self._detours(stop, vehicle, route).tolist())
            if detour < np.inf
        ]
        places.sort()
        alone = [place for place in places[_PLACES_TRIED:] if not routes[place[1]]]
        return [(vehicle, at) for _, vehicle, at in places[:_PLACES_TRIED] + alone]

    def _send_out(self, vehicle: int, routes: IndexRoutes) -> bool:
        """Gives a vehicle that must go out the nearest stop that another can spare."""
        owners = {stop: other for other, route in enumerate(routes) if len(route) > 1 for stop in route}
        for stop in sorted(owners, key=lambda stop: self._detours(stop, vehicle, [])[0])[:_PLACES_TRIED]:
            shorter = [index for index in routes[owners[stop]] if index != stop]
            if self._fits(vehicle, [stop]) and self._fits(owners[stop], shorter):
                routes[vehicle], routes[owners[stop]] = [stop], shorter
                return True
        return False


class Rebuilding(Repair):
    """Looks for any solution where a rule binds the routes to each other, as a loading dock does.

    It is ruin and recreate, in which a stop goes in only where propagation admits all routes together.
    """

    def of(self, given: IndexRoutes) -> IndexRoutes | None:
        """Returns routes that OR-Tools accepts, or None. Not for use during a search."""
        if any(index not in self._numbers for route in given for index in route):
            return None
        self._random, routes, unassigned = random.Random(0), [list(route) for route in given], list[int]()
        self._most_stops = len(self._numbers)
        try:
            while True:
                with self._judge.propagated():
                    self._shorten(routes, unassigned)
                    steps = 0
                    while unassigned:
                        routes, unassigned = self._step(routes, unassigned)
                        if (steps := steps + 1) % _STEPS_FOR_A_CAP == 0:
                            self._most_stops += 1
                if self._judge.accepts(routes, min(max(self._deadline - time.perf_counter(), 0.0), 1.0)):
                    return routes
                self._count_a_trial()
                # Propagation has missed the fault. Most rules are easier to keep on shorter routes.
                sizes = list(map(len, routes))
                self._most_stops = self._random.randint(math.ceil(sum(sizes) / len(sizes)), max(sizes))
                self._ruin(routes, unassigned, self._random.choice(list(self._numbers)))
        except _OutOfTime:
            return None

    def _hold_together(self, routes: IndexRoutes, is_whole: bool, changed: int | None = None) -> bool:
        """One route is left unfinished, or the stops that are still unassigned would have nowhere to go."""
        self._count_a_trial()
        others = [vehicle for vehicle in range(len(routes)) if vehicle != changed] or [0]
        unfinished = [] if is_whole else [min(others, key=lambda vehicle: len(routes[vehicle]))]
        return self._judge.least_cost(routes, is_whole, unfinished) is not None

    def _shorten(self, routes: IndexRoutes, unassigned: list[int]) -> None:
        for route in routes:
            unassigned += route[self._most_stops :]
            del route[self._most_stops :]
        while any(routes) and not self._hold_together(routes, not unassigned):
            unassigned.append(max(routes, key=len).pop())

    def _ruin(self, routes: IndexRoutes, unassigned: list[int], around: int) -> None:
        """Takes out some of the stops near this one, and one more at random."""
        problem, served = self._reading.problem, [stop for route in routes for stop in route]
        if not served:
            return
        places = len(problem.depots) + np.array([self._numbers[stop] for stop in (around, *served)])
        order = problem.resolved.fleet.kinds[0].travel.legs(places[0], places[1:])[0].argsort(kind="stable")
        ruined = {served[at] for at in order[: self._random.randint(1, _MOST_RUINED)]} | {self._random.choice(served)}
        unassigned += sorted(ruined)
        routes[:] = [[stop for stop in route if stop not in ruined] for route in routes]

    def _step(self, before: IndexRoutes, was_unassigned: list[int]) -> tuple[IndexRoutes, list[int]]:
        """Returns the routes and the unassigned stops after one ruin and recreate, unless that leaves more out."""
        routes, waiting, unassigned = [list(route) for route in before], list(was_unassigned), list[int]()
        self._ruin(routes, waiting, self._random.choice(waiting))
        self._random.shuffle(waiting)
        for position, stop in enumerate(waiting, 1):
            if not self._join(stop, routes, is_last=position == len(waiting) and not unassigned):
                unassigned.append(stop)
        return (routes, unassigned) if len(unassigned) <= len(was_unassigned) else (before, was_unassigned)

    def _join(self, stop: int, routes: IndexRoutes, is_last: bool) -> bool:
        for vehicle, at in self._cheapest_places(stop, routes):
            if len(routes[vehicle]) >= self._most_stops or self._random.random() < _SKIPPED_PLACES:
                continue
            routes[vehicle].insert(at, stop)
            if self._hold_together(routes, is_last, vehicle):
                return True
            routes[vehicle].pop(at)
        self._count_a_trial()
        return False
