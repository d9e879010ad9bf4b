"""The rest of a day with very long routes, in which each vehicle on the road starts anew from where it is.

The search cuts a long route into stretches only if it has no first stops, which a `Remainder` gives to all of them.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.coverage import FLEET_RULES, Rule
from vrptw_plugin.model.deriving import allowed_vehicles, matrices_over, with_single_vehicles_preferred
from vrptw_plugin.model.entities import Depot, Stop, Vehicle
from vrptw_plugin.model.itinerary import places_of
from vrptw_plugin.model.past import Past, needs_goods
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timetable import drives_along
from vrptw_plugin.search.hybrid.stretches import VERY_LONG_ROUTE
from vrptw_plugin.search.replanning.vehicles import ResumedVehicle, Tolerance


def has_long_simple_routes(problem: Problem, plan: Plan) -> bool:
    """Returns whether the routes are long, and the past leaves nothing on them but a place, a time and totals."""
    stops = sum(len(route.stops) for route in plan.routes)
    is_long = stops > VERY_LONG_ROUTE * len(plan.routes)
    return is_long and problem.resolved.rules <= FLEET_RULES - {Rule.WAIT_LIMIT}


class LongRouteRemainder:
    """`problem` has only the stops that are not settled, and a depot wherever a vehicle on the road is."""

    def __init__(self, whole: Problem, past: Past) -> None:
        self._whole, self._past = whole, past
        settled = {visit for state in past.states.values() for visit in state.visits}
        open_stops = [stop for stop in range(len(whole.stops)) if stop not in settled]
        last_visits = [state.visits[-1] for state in past.states.values() if state.settled]
        places = (whole.stops[visit] for visit in last_visits)
        depots = [Depot(stop.id, stop.x, stop.y, lat=stop.lat, lon=stop.lon) for stop in places]
        first = len(whole.depots)
        rows = [*range(first), *(first + stop for stop in (*last_visits, *open_stops))]
        self.problem = replace(
            whole,
            stops=with_single_vehicles_preferred(whole, self._stops(open_stops)),
            incompatible=(),
            in_order=(),
            vehicles=[self._vehicle(name) for name in past.states],
            depots=[*whole.depots, *depots],
            node_numbers=None,
            **matrices_over(whole, rows),
        )

    def _stops(self, indices: list[int]) -> list[Stop]:
        whole, past, allowed_at = self._whole, self._past, allowed_vehicles(self._whole)
        at_home = {name for name, state in past.states.items() if state.departure is None}
        stops = []
        for index in indices:
            stop, allowed = whole.stops[index], allowed_at[index]
            if needs_goods(whole, index):
                carriers = {past.on_board[index]} if index in past.on_board else at_home
                allowed = carriers if allowed is None else allowed & carriers
            stops.append(stop if allowed is None else replace(stop, vehicles=allowed))
        return stops

    def _vehicle(self, name: str) -> Vehicle:
        whole, state = self._whole, self._past.states[name]
        if state.departure is None:
            return ResumedVehicle(whole, name, state, Tolerance(0.0, 0.0), False, np.zeros(0)).vehicle(())
        kind = whole.resolved.fleet.kind(name)
        rules, leaves = kind.rules, state.free_from
        limits_left: dict[str, Any] = {
            "max_stops": rules.max_stops - len(state.settled) - len(state.unlisted),
            "max_duration": rules.max_duration - (leaves - state.departure),
            "max_distance": rules.max_distance - sum(drives_along(whole, kind, state.visits)[0][:-1]),
        }
        if state.end is not None or leaves > kind.closes or min(limits_left.values()) <= 0:
            return Vehicle(name, count=0, capacity=rules.capacity)
        return replace(
            rules,
            id=name,
            start=whole.stops[state.visits[-1]].id,
            end=None if rules.open_route else whole.depots[kind.end].id,
            shift_start=leaves,
            latest_start=leaves,
            fixed_cost=0.0,
            **limits_left,
        )

    def from_whole_plan(self, plan: Plan) -> Plan:
        """Returns what a plan of the whole day with this past is from here on."""
        known, routes = self.problem.resolved.stop_index, with_vehicles(self._whole, plan, [])
        return Plan.from_routes({name: [stop for stop in route.stops if stop in known] for name, route in routes})

    def whole_routes(self, plan: Plan) -> tuple[Route, ...]:
        """Returns the routes of the whole day for a plan of the remainder."""
        ahead, routes = {route.vehicle: route.stops for route in plan.routes}, []
        for name in self._whole.vehicle_ids:
            past = (place.id for place in places_of(self._whole, self._past.states[name].visits))
            if stops := (*past, *ahead.get(name, ())):
                routes.append(Route(name, stops))
        return tuple(routes)
