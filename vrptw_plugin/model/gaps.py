"""Every place where a stop could go: between two visits of a plan, or alone on an unused vehicle."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.codes import Fault
from vrptw_plugin.model.costs import measure_of
from vrptw_plugin.model.coverage import PRICED_RULES, TURNOVER_RULES
from vrptw_plugin.model.itinerary import visits_on
from vrptw_plugin.model.past import Past
from vrptw_plugin.model.plan import Plan
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timing.terms import beyond

_MOST_PRICED_VISITS, _MOST_PLAIN_VISITS = 10_000, 30_000
_SWEEP_EFFORT = 4  # Traffic and rests make a schedule so many times as slow.


class Gaps:
    """`vehicles`, `kinds` and `visits` are by route. `route` and `position` are by gap.

    The `locked` vehicles have none. With a `past`, the times go on from those of the visits that are settled.
    """

    def __init__(self, problem: Problem, plan: Plan, locked: Collection[str] = (), past: Past | None = None) -> None:
        self.problem, self._past, fleet = problem, past, problem.resolved.fleet
        used = {route.vehicle: route for route in plan.routes if route.vehicle not in locked}
        self._plan, self._used = plan, used
        # Scheduling a route is slow, above all under the priced rules, so only so many visits are tried.
        self._most_visits = _MOST_PRICED_VISITS if problem.resolved.rules & PRICED_RULES else _MOST_PLAIN_VISITS
        self._visits_to_try = self._most_visits
        unused = (
            next((name for name in kind.ids if name not in used and name not in locked), None) for kind in fleet.kinds
        )
        self.vehicles = [str(name) for name in (*used, *filter(None, unused))]
        self.kinds = [fleet.kind(name) for name in self.vehicles]
        self.visits = [visits_on(problem, used[name]) if name in used else [] for name in self.vehicles]
        self._allowed = np.array([kind.allowed for kind in fleet.kinds])
        self._kind_numbers = np.array([fleet.kind_of[name] for name in self.vehicles])
        travels = {(kind.rules.profile, kind.rules.speed_factor): kind.travel for kind in self.kinds}
        self._travels, keys = list(travels.values()), list(travels)
        self._travel_numbers = np.array([keys.index((k.rules.profile, k.rules.speed_factor)) for k in self.kinds])
        self._rates = np.array([kind.rules.cost_per_distance for kind in self.kinds])
        self._opening_costs = np.array(
            [0.0 if visits else kind.rules.fixed_cost for kind, visits in zip(self.kinds, self.visits, strict=True)]
        )
        self._times = np.concatenate([problem.resolved.times, problem.resolved.depot_times], axis=1)
        columns = zip(*(self._of_route(route) for route in range(len(self.vehicles))), strict=True)
        self.route, self.position, self._tail, self._head, self._length, self._departure, self._latest = map(
            np.concatenate, columns
        )

    def _of_route(self, route: int) -> tuple[np.ndarray, ...]:
        kind, stops = self.kinds[route], self.visits[route]
        path = np.array([kind.start, *(len(self.problem.depots) + stop for stop in stops), kind.end])
        lengths, legs = kind.travel.paid_legs(path[:-1], path[1:]) if stops else (np.zeros(1), np.zeros(1))
        ready, due, service = self._times[:, stops]
        opens, legs = kind.opens, np.where(np.isinf(legs), 0.0, legs)  # A stop may yet bridge a forbidden arc.
        if settled := self._past.states[self.vehicles[route]].settled if self._past else ():
            count, opens = len(settled), 0.0
            ready[:count], due[:count] = settled[-1].departure, np.inf
            legs[:count] = service[:count] = 0.0
        work = np.concatenate([[0.0], np.cumsum(legs[:-1] + service)])  # Up to each departure, without waiting.
        arrivals = work + legs
        departure = work + np.maximum.accumulate(np.concatenate([[opens], ready - arrivals[:-1]]))
        latest = arrivals + np.minimum.accumulate((np.append(due, kind.closes) - arrivals)[::-1])[::-1]
        return np.full(len(legs), route), np.arange(len(legs)), path[:-1], path[1:], lengths, departure, latest

    def allowed(self, index: int) -> np.ndarray:
        """By route."""
        return np.asarray(self._allowed[self._kind_numbers, index])

    def fit(self, index: int, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For a stop in each of these gaps: how late the route runs at least, and what the detour costs."""
        routes, place = self.route[gaps], len(self.problem.depots) + index
        to_stop, inward, from_stop, onward = legs = np.empty((4, len(gaps)))
        for number, travel in enumerate(self._travels):
            own = self._travel_numbers[routes] == number
            legs[:, own] = (
                *travel.paid_legs(self._tail[gaps[own]], place),
                *travel.paid_legs(place, self._head[gaps[own]]),
            )
        ready, due, service = self._times[:, index]
        start = np.maximum(self._departure[gaps] + inward, ready)
        with np.errstate(invalid="ignore"):
            late = np.maximum(start - due, start + service + onward - self._latest[gaps])
            extra = (to_stop + from_stop - self._length[gaps]) * self._rates[routes] + self._opening_costs[routes]
        return np.where(np.isinf(inward + onward), np.inf, late), extra

    def promising(self, index: int) -> list[str]:
        """Returns the vehicles that may serve a stop: first those with room and time, by their cheapest detour."""
        late, extra = self.fit(index, np.arange(len(self.route)))
        is_full = np.asarray(beyond(self.overloads(index), 0.0).any(axis=1))
        order = np.lexsort([extra, beyond(late, 0.0) | is_full[self.route]])
        allowed = self.allowed(index)
        return [self.vehicles[route] for route in dict.fromkeys(self.route[order].tolist()) if allowed[route]]

    def shortcuts(self, index: int, gaps: np.ndarray) -> np.ndarray:
        """Returns for these gaps whether the way through a stop is quicker than the direct one."""
        place, numbers = len(self.problem.depots) + index, self._travel_numbers[self.route[gaps]]
        is_quicker = np.zeros(len(gaps), bool)
        for number, travel in enumerate(self._travels):
            tails, heads = self._tail[gaps[numbers == number]], self._head[gaps[numbers == number]]
            through = travel.legs(tails, place)[1] + travel.legs(place, heads)[1]
            is_quicker[numbers == number] = beyond(travel.legs(tails, heads)[1], through)
        return is_quicker

    def overloads(self, index: int) -> np.ndarray:
        """Returns by route and measure by how much a stop's goods would not fit, where loads only fall on the way."""
        facts = self.problem.resolved
        if facts.rules & TURNOVER_RULES:
            return np.asarray(facts.goods.room_needed[index] - self._capacities)
        return np.asarray(self._loads + facts.goods.room_needed[index] - self._capacities)

    @cached_property
    def _capacities(self) -> np.ndarray:
        return np.array([kind.capacity for kind in self.kinds])

    @cached_property
    def _loads(self) -> np.ndarray:
        nothing = [0.0] * len(self.problem.measures)
        return np.array(
            [list(self._used[name].load.values()) if name in self._used else nothing for name in self.vehicles]
        )

    @property
    def can_try_more(self) -> bool:
        """Whether there are tries to spare for the less likely places of a stop."""
        return 2 * self._visits_to_try > self._most_visits

    def try_route(self, route: int, visits: list[int]) -> tuple[float, list[Fault]] | None:
        """What these visits in place of the route's would add to the cost, and their faults. None after too many."""
        stages = 1 + len(self.kinds[route].rules.breaks)  # A schedule pairs the stages of the breaks.
        is_swept = self.kinds[route].rules.rests or self.kinds[route].travel.traffic
        self._visits_to_try -= len(self.visits[route]) * max(stages**2 // 4, 1) * (_SWEEP_EFFORT if is_swept else 1)
        if self._visits_to_try < 0:
            return None
        checked, faults = check_route(self.problem, vehicle := self.vehicles[route], visits, True)
        added = checked.cost - (self._used[vehicle].cost if vehicle in self._used else 0.0)
        if balance := self.problem.balance:
            largest = balance.cost * measure_of(self.problem, checked, balance.measure)
            added += max(largest - self._plan.costs["balance"], 0.0)
        return added, faults
