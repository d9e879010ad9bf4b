"""Why a stop that is not impossible was left out: it does not pay, or a named rule leaves it no room."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from vrptw_plugin.model.checker import check_route
from vrptw_plugin.model.costs import measure_of
from vrptw_plugin.model.coverage import DAY_RULES
from vrptw_plugin.model.plan import Plan, Route, Unassigned
from vrptw_plugin.model.problem import Problem, resolved
from vrptw_plugin.model.rules.loads import demand_text
from vrptw_plugin.model.rules.parts import beyond
from vrptw_plugin.model.units import number_text, time_text

_MOST_GAP_TESTS = 20_000_000
_MOST_ROUTE_CHECKS = 3
_MOST_PRICED_VISITS = 10_000
_NOT_EXAMINED = "no_room", "no place was found for it; so many stops are left out that each was not examined"


class _Gaps:
    """Every place where a stop could go: between two visits of the plan, or alone on an unused vehicle."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, fleet = problem, resolved(problem).fleet
        used = {route.vehicle: route for route in plan.routes}
        self.plan, self.used = plan, used
        # Scheduling a route under the rules of a working day is slow, so only so many visits are tried.
        self.visits_to_try = _MOST_PRICED_VISITS if resolved(problem).rules & DAY_RULES else math.inf
        unused = (next((name for name in kind.ids if name not in used), None) for kind in fleet.kinds)
        self.vehicles = [str(name) for name in (*used, *filter(None, unused))]
        self.kinds = [fleet.kind(name) for name in self.vehicles]
        self.stops = [
            [resolved(problem).stop_index[stop] for stop in used[name].stops] if name in used else []
            for name in self.vehicles
        ]
        self.room = np.array(
            [
                np.array(k.capacity) - resolved(problem).demands[s].sum(axis=0)
                for k, s in zip(self.kinds, self.stops, strict=True)
            ]
        )
        self.allowed = np.array([kind.allowed for kind in fleet.kinds])
        self.kind_numbers = np.array([fleet.kind_of[name] for name in self.vehicles])
        travels = {(kind.rules.profile, kind.rules.speed_factor): kind.travel for kind in self.kinds}
        self.travels, keys = list(travels.values()), list(travels)
        self.travel_numbers = np.array([keys.index((k.rules.profile, k.rules.speed_factor)) for k in self.kinds])
        self.rates = np.array([kind.rules.cost_per_distance for kind in self.kinds])
        self.opening_costs = np.array(
            [0.0 if s else k.rules.fixed_cost for k, s in zip(self.kinds, self.stops, strict=True)]
        )
        columns = zip(*(self._of_route(route) for route in range(len(self.vehicles))), strict=True)
        self.route, self.position, self.tail, self.head, self.length, self.departure, self.latest = map(
            np.concatenate, columns
        )

    def _of_route(self, route: int) -> tuple[np.ndarray, ...]:
        kind, stops = self.kinds[route], self.stops[route]
        path = np.array([kind.start, *(len(self.problem.depots) + stop for stop in stops), kind.end])
        lengths, legs = kind.travel.legs(path[:-1], path[1:]) if stops else (np.zeros(1), np.zeros(1))
        ready, due, service = resolved(self.problem).times[:, stops]
        work = np.concatenate([[0.0], np.cumsum(legs[:-1] + service)])  # Up to each departure, without waiting.
        arrivals = work + legs
        departure = work + np.maximum.accumulate(np.concatenate([[kind.opens], ready - arrivals[:-1]]))
        latest = arrivals + np.minimum.accumulate((np.append(due, kind.closes) - arrivals)[::-1])[::-1]
        return np.full(len(legs), route), np.arange(len(legs)), path[:-1], path[1:], lengths, departure, latest

    def reason(self, index: int, in_detail: bool) -> tuple[str, str]:
        problem, stop = self.problem, self.problem.stops[index]
        allowed, demand = self.allowed[self.kind_numbers, index], resolved(problem).demands[index]
        roomy = allowed & ~beyond(demand, self.room).any(axis=1)
        if not roomy.any():
            measure = int(beyond(demand, self.room[allowed]).sum(axis=0).argmax())
            most = self.room[allowed & beyond(demand[measure], self.room[:, measure]), measure].max()
            needs = demand_text(problem.measures[measure], demand[measure])
            return (
                "no_room_capacity",
                f"{needs}; the vehicles that may serve it are full, with at most {number_text(most)} to spare",
            )
        if not in_detail:
            return _NOT_EXAMINED
        gaps, place = np.flatnonzero(roomy[self.route]), len(problem.depots) + index
        to_stop, inward, from_stop, onward = legs = np.empty((4, len(gaps)))
        for number, travel in enumerate(self.travels):
            own = self.travel_numbers[self.route[gaps]] == number
            legs[:, own] = *travel.legs(self.tail[gaps[own]], place), *travel.legs(place, self.head[gaps[own]])
        ready, due, _ = resolved(problem).times[:, index]
        if np.isinf(inward + onward).all():
            return "no_room_arcs", "every place on a vehicle with room for it needs a forbidden arc"
        start = np.maximum(self.departure[gaps] + inward, ready)
        with np.errstate(invalid="ignore"):
            late = np.maximum(start - due, start + stop.service + onward - self.latest[gaps])
            late = np.where(np.isinf(inward + onward), np.inf, late)
            extra = (to_stop + from_stop - self.length[gaps]) * self.rates[self.route[gaps]] + self.opening_costs[
                self.route[gaps]
            ]
        if beyond(late, 0.0).all():
            vehicle = self.vehicles[self.route[gaps[late.argmin()]]]
            window = f" between {time_text(problem.clock, ready)} and {time_text(problem.clock, due)}" * bool(
                due < np.inf
            )
            return (
                "no_room_window",
                f"no vehicle with room has time for it{window}; at best, "
                f"vehicle {vehicle!r} would run {number_text(late.min())} late",
            )
        on_time = np.flatnonzero(~beyond(late, 0.0))
        cheapest = on_time[np.argsort(extra[on_time], kind="stable")]
        return self._closest_call(index, gaps[cheapest], extra[cheapest])

    def _closest_call(self, index: int, gaps: np.ndarray, extra: np.ndarray) -> tuple[str, str]:
        """For a stop that fits some gaps by load and time, the cheapest first."""
        penalty, faults, prices = self.problem.stops[index].penalty, [], []
        for gap, least in zip(gaps[:_MOST_ROUTE_CHECKS], extra, strict=False):
            if penalty is not None and least >= penalty:
                prices.append(least)
                break
            stops, position, vehicle = self.stops[self.route[gap]], self.position[gap], self.vehicles[self.route[gap]]
            self.visits_to_try -= len(stops)
            if self.visits_to_try < 0:
                return _NOT_EXAMINED
            route, broken = check_route(self.problem, vehicle, [*stops[:position], index, *stops[position:]], True)
            if broken:
                faults.append((vehicle, broken[0]))
            elif penalty is not None and (price := self._added_cost(route)) >= penalty:
                prices.append(price)
            else:
                return "no_room_unfinished", f"the search ended without it, although vehicle {vehicle!r} could take it"
        if prices:
            is_priced = resolved(self.problem).rules & DAY_RULES
            how = "to the cost, at the nearest places" if is_priced else "or more to the cost"
            adds = f"serving it would add {number_text(min(prices))} {how}"
            return "not_worth_penalty", f"{adds}; its penalty is {number_text(penalty or 0.0)}"
        vehicle, fault = faults[0]
        return fault.no_room, f"with it at its cheapest place, vehicle {vehicle!r} {fault.message}"

    def _added_cost(self, route: Route) -> float:
        added = route.cost - (self.used[route.vehicle].cost if route.vehicle in self.used else 0.0)
        if balance := self.problem.balance:
            added += max(balance.cost * measure_of(route, balance.measure) - self.plan.costs["balance"], 0.0)
        return added


def with_reasons(problem: Problem, plan: Plan, impossible: Mapping[int, Unassigned]) -> Plan:
    """A checked plan, with a reason for each stop that it leaves out."""
    gaps = _Gaps(problem, plan) if len(plan.unassigned) > len(impossible) else None
    unassigned = []
    for number, stop in enumerate(plan.unassigned):
        index = resolved(problem).stop_index[stop.id]
        if gaps is None or index in impossible:
            unassigned.append(impossible[index])
        else:
            unassigned.append(
                Unassigned(stop.id, *gaps.reason(index, number * len(gaps.route) < _MOST_GAP_TESTS), stop.required)
            )
    return replace(plan, unassigned=tuple(unassigned))
