"""The rest of a day as an ordinary problem, and the way back from its plans."""

import math
from collections import Counter, defaultdict
from collections.abc import Container
from dataclasses import replace
from typing import Any

import numpy as np

from vrptw_kernels.formulas import HORIZON
from vrptw_plugin.errors import InputError
from vrptw_plugin.model.cargo import collected_for_no_stop, scarce_measures, undelivered
from vrptw_plugin.model.checker import with_vehicles
from vrptw_plugin.model.deriving import allowed_vehicles, matrices_over, with_single_vehicles_preferred
from vrptw_plugin.model.entities import Stop, Vehicle
from vrptw_plugin.model.first_stops import FirstStopsError, locked_routes
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.goods import NO_LINK, trips_of
from vrptw_plugin.model.itinerary import places_of
from vrptw_plugin.model.links import Shipment
from vrptw_plugin.model.past import Past, needs_goods
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.extents import extents, time_span
from vrptw_plugin.search.replanning.vehicles import ResumedVehicle, Tolerance

_LEAD_LEGS = 8  # Beyond those of the longest route.


class HeldSplitError(Exception):
    """A vehicle must be held to a planned visit, which cannot be done while that visit's share is open."""


def _step_for(problem: Problem) -> float:
    first, last = time_span(problem, extents(problem)[1].longest, [])
    return max(10 * (last - first) / HORIZON, 4 * math.ulp(last))


def too_late(problem: Problem, past: Past, fault: str) -> InputError:
    now = moment_text(problem, past.now)
    return InputError(f"after what has happened by {now}, {fault}; loosen that rule, or correct the plan's times")


class Remainder:
    """Routes often meet a deadline to the second, which the search's rounding would take for being late. So, unless
    it `is_exact`, vehicles on the road are a fraction of a second ahead of their time in it.

    It takes the goods on a vehicle to be delivered on its present trip, but for those of the `stranded` stops.
    """

    def __init__(
        self, whole: Problem, plan: Plan, past: Past, is_exact: bool = False, stranded: Container[int] = ()
    ) -> None:
        self._whole, self._past = whole, past
        self._legs = 0 if is_exact else max((len(route.stops) for route in plan.routes), default=0) + _LEAD_LEGS
        self._ahead = self._ahead_in(plan)
        self._dead_loads = {name: _dead_load(whole, past, name, stranded) for name in past.states}
        self._staying, self._held = set[str](), Counter[str]()
        step = 2 * _step_for(whole)
        while not self._is_built(step):
            step = max(step, 2 * _step_for(self.problem))

    def _ahead_in(self, plan: Plan) -> dict[str, list[str]]:
        """Returns the visits of each route that are yet to be settled."""
        known, ahead = self._whole.resolved.visit_index, {}
        for name, route in with_vehicles(self._whole, plan, []):
            if state := self._past.states.get(name):
                stops = [stop for stop in route.stops if stop in known and known[stop] not in state.barred]
                ahead[name] = stops[len(state.settled) :]
        return ahead

    def _is_built(self, step: float) -> bool:
        """If a vehicle cannot go straight home from where it is, it is held to more of its plan for the next try."""
        self._tolerance = Tolerance(step, 2 * step * self._legs)
        self._resumed = {
            name: ResumedVehicle(
                self._whole, name, state, self._tolerance, name not in self._staying, self._dead_loads[name]
            )
            for name, state in self._past.states.items()
        }
        self.problem = self._problem()
        if _step_for(self.problem) > step:
            return False
        try:
            locked_routes(self.problem, self._ahead)
        except FirstStopsError as error:
            name, ahead = error.vehicle, self._ahead.get(error.vehicle, [])
            if self._resumed[name].goes_again:
                self._staying.add(name)
            elif self._held[name] < len(ahead) and self._resumed[name].past_stops:
                self._held[name] += 1 if ahead[self._held[name]] in self._whole.resolved.stop_index else 2
            else:
                raise too_late(self._whole, self._past, f"vehicle {name!r} {error.fault}") from None
            return False
        return True

    def _problem(self) -> Problem:
        whole, first = self._whole, len(self._whole.depots)
        past_stops = [each for vehicle in self._resumed.values() for each in vehicle.past_stops]
        settled = {each.place - first: each.stop for each in past_stops if each.place >= first}
        stand_ins = [each for each in past_stops if each.place < first]
        vehicles = [each.vehicle(self._ahead.get(name, [])[: self._held[name]]) for name, each in self._resumed.items()]
        held = {name for each in vehicles for name in each.first_stops}
        if any(whole.stops[stop].id in held for stop in np.flatnonzero(whole.resolved.splits.is_split).tolist()):
            raise HeldSplitError
        begun = [ids for ids in whole.all_or_none if any(whole.resolved.stop_index[name] in settled for name in ids)]
        stops = self._open_stops({name for ids in begun for name in ids}, settled)
        rows = [*range(len(whole.places)), *(each.place for each in stand_ins)]
        stops = [*(settled.get(index, stop) for index, stop in enumerate(stops)), *(each.stop for each in stand_ins)]
        # An order of one unit may be marked as split, and cannot be.
        stops = [replace(stop, split=False) if stop.split and stop.id in held else stop for stop in stops]
        categories = {stop.category for stop in stops}
        return replace(
            whole,
            stops=with_single_vehicles_preferred(whole, stops),
            incompatible=[[name for name in names if name in categories] for names in whole.incompatible],
            vehicles=self._with_reachable_minimums(vehicles, len(rows) - first),
            depots=[replace(depot, ready=0.0) if depot.ready <= self._past.now else depot for depot in whole.depots],
            shipments=self._shipments(),
            all_or_none=[ids for ids in whole.all_or_none if ids not in begun],
            together=[*whole.together, *begun],
            node_numbers=None,
            **(matrices_over(whole, rows) if stand_ins else {}),
        )

    @staticmethod
    def _with_reachable_minimums(vehicles: list[Vehicle], stops: int) -> list[Vehicle]:
        is_reachable = sum(vehicle.min_stops for vehicle in vehicles) <= stops
        return vehicles if is_reachable else [replace(vehicle, min_stops=0) for vehicle in vehicles]

    def _open_stops(self, owed: set[str], settled: Container[int]) -> list[Stop]:
        whole, past = self._whole, self._past
        at_home = {name for name, state in past.states.items() if state.departure is None}
        loading = at_home | {name for name, own in past.states.items() if own.is_reloading or own.end is not None}
        stops, unfit_for = [], _unfit_vehicles(whole, past)
        for index, (stop, allowed) in enumerate(zip(whole.stops, allowed_vehicles(whole), strict=True)):
            terms: dict[str, Any] = {"penalty": None} if stop.id in owed else {}
            if index in past.on_board:
                carrier = {past.on_board[index]}
                allowed = carrier if allowed is None else allowed & carrier
                terms["release"] = 0.0
            elif len(at_home) < len(past.states) and needs_goods(whole, index):
                if whole.resolved.goods.partner[index] == NO_LINK:
                    terms["release"] = max(stop.release, past.now)
                else:  # An end of a shipment can have no release.
                    allowed = loading if allowed is None else allowed & loading
            if not needs_goods(whole, index) and (unfit := unfit_for.get(whole.resolved.goods.category_of(index))):
                allowed = (set(past.states) if allowed is None else allowed) - unfit
            is_the_same = allowed is None and not terms
            stops.append(stop if is_the_same or index in settled else replace(stop, vehicles=allowed, **terms))
        return stops

    def _shipments(self) -> list[Shipment]:
        """Returns those that are yet to be delivered. The stops of the others carry nothing any more."""
        settled = {visit for state in self._past.states.values() for visit in state.visits}
        shipments, index = [], self._whole.resolved.stop_index
        for shipment in self._whole.shipments:
            if index[shipment.delivery] in settled:
                continue
            if index[shipment.pickup] in settled and shipment.max_ride is not None:
                shipment = replace(shipment, max_ride=shipment.max_ride + self._tolerance.lead)
            shipments.append(shipment)
        return shipments

    def from_whole_plan(self, plan: Plan) -> Plan:
        """Returns what a plan of the whole day with this past is in the remainder."""
        routes = {}
        for name, ahead in self._ahead_in(plan).items():
            resumed = self._resumed[name]
            has_its_reload = resumed.goes_again and ahead[:1] == resumed.first_stops[-2:-1]
            routes[name] = [*resumed.first_stops, *(ahead[1:] if has_its_reload else ahead)]
        shares = {name: route.shares for name, route in with_vehicles(self._whole, plan, [])}
        return Plan(tuple(Route(name, tuple(stops), shares=shares[name]) for name, stops in routes.items()))

    def whole_routes(self, plan: Plan) -> tuple[Route, ...]:
        """Returns the routes of the whole day for a plan of the remainder."""
        routes = []
        for route in plan.routes:
            resumed, visits = self._resumed[name := str(route.vehicle)], self._past.states[name].visits
            ahead = route.stops[len(resumed.first_stops) :]
            reload = resumed.first_stops[-2:-1] if resumed.goes_again and ahead else []
            routes.append(
                Route(
                    name,
                    (*(place.id for place in places_of(self._whole, visits)), *reload, *ahead),
                    shares=route.shares,
                )
            )
        order = {name: number for number, name in enumerate(self._whole.vehicle_ids)}
        return tuple(sorted(routes, key=lambda route: order[str(route.vehicle)]))


def _unfit_vehicles(problem: Problem, past: Past) -> dict[str | None, set[str]]:
    """Returns, by category, the vehicles that are out with goods which clash with it."""
    unfit = defaultdict[str | None, set[str]](set)
    for vehicle, state in past.states.items():
        if state.trips and state.end is None and not state.is_reloading:
            for category in set(state.trips[-1].categories.values()):
                for other in problem.resolved.goods.clashes.get(category, ()):
                    unfit[other].add(vehicle)
    return unfit


def _dead_load(problem: Problem, past: Past, vehicle: str, stranded: Container[int]) -> np.ndarray:
    """Returns what stays on the vehicle until its present trip ends, as far as that could get in its way."""
    state, facts = past.states[vehicle], problem.resolved
    if not state.trips or state.end is not None or state.is_reloading:
        return np.zeros(len(problem.measures))
    trip = state.trips[-1]
    own = (facts.stop_index[name] for name in trip.brings if name in facts.stop_index)
    open_stops = (stop for stop in own if stop not in stranded and facts.times[1, stop] >= past.now)
    served = [*trips_of(state.visits)[-1], *(stop for stop in open_stops if past.on_board.get(stop) == vehicle)]
    dead_load = undelivered(problem, trip, served) + collected_for_no_stop(trip)
    return dead_load * scarce_measures(problem, vehicle) if dead_load.any() else dead_load
