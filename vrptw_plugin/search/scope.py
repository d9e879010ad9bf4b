"""The part of a problem that a search may change, and the way between its tours and plans."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from vrptw_kernels.data import Tour
from vrptw_plugin import limits
from vrptw_plugin.model.codes import ReasonCode
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.itinerary import visits_of
from vrptw_plugin.model.plan import Plan, Unassigned
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.scaling.convert import scale
from vrptw_plugin.scaling.scaled import ScaledProblem, served_stops
from vrptw_plugin.scaling.tours import to_plan, to_tours
from vrptw_plugin.scaling.visits import on_own_stops, with_a_stop_for_each_visit
from vrptw_plugin.search.changes import with_the_same_drivers
from vrptw_plugin.search.request import Request


class Scope:
    """The search's stop i is `stops[i]` of the problem, and `tours` is the initial plan in its numbers.

    It has no locked vehicle, none of their stops, and none that is `ruled_out`. Where it matters which of several
    identical vehicles has a route, each vehicle of the initial plan is a kind of its own.
    """

    def __init__(
        self, problem: Problem, initial: Plan | None, request: Request, impossible: Mapping[int, Unassigned]
    ) -> None:
        self._problem, self._request, facts = problem, request, problem.resolved
        routes = initial.routes if initial else ()
        self.locked = tuple(route for route in routes if route.vehicle in request.locked)
        self.vehicles = [str(route.vehicle) for route in routes if route.vehicle not in request.locked]
        tours = to_tours(problem, Plan(tuple(route for route in routes if route.vehicle not in request.locked)))
        on_locked = {
            stop: str(route.vehicle) for route in self.locked for stop in visits_of(problem, route.stops) if stop >= 0
        }
        self.ruled_out = dict(self._held_by_locks(on_locked, served_stops(tours)) if request.locked else ()) | dict(
            impossible
        )
        is_open = np.ones(len(problem.stops), bool)
        is_open[[*self.ruled_out, *(option for stop in on_locked for option in facts.goods.options(stop))]] = False
        is_open[served_stops(tours)] = True  # A split order may be on a locked route too.
        self.served_by_locked = list(on_locked)
        self.stops = with_a_stop_for_each_visit(problem, np.flatnonzero(is_open), tours)
        self._tells_vehicles_apart = bool(request.change_cost) or (request.fit_in and facts.splits.is_used)
        self.tours = self._with_own_kinds(on_own_stops(tours, self.stops))

    def _held_by_locks(self, on_locked: Mapping[int, str], served: np.ndarray) -> Iterator[tuple[int, Unassigned]]:
        """Yields the stops that only a locked vehicle could serve, with those that are served only with them."""
        facts, stops, reasons = self._problem.resolved, self._problem.stops, {}
        has_a_vehicle = np.zeros(len(stops), bool)
        for kind in facts.fleet.kinds:
            if any(name not in self._request.locked for name in kind.ids):
                has_a_vehicle |= kind.allowed
        reasons = dict.fromkeys(np.flatnonzero(~has_a_vehicle).tolist(), "every vehicle that may serve it is locked")
        for group in facts.goods.together:
            if (mate := next((stop for stop in group if stop in on_locked), None)) is not None:
                reasons |= dict.fromkeys(
                    group, f"must share vehicle {on_locked[mate]!r} with {stops[mate].label}, and that is locked"
                )
        for group in (*facts.goods.pairs, *facts.goods.wholes):
            if (held := next((stop for stop in group if stop in reasons), None)) is not None:
                reasons |= {
                    stop: f"is served only with {stops[held].label}: {reasons[held]}"
                    for stop in group
                    if stop not in reasons
                }
        for stop in reasons.keys() - {*on_locked, *served.tolist()}:
            is_required = bool(np.isinf(facts.goods.penalties[stop]))
            yield stop, Unassigned(stops[stop].id, ReasonCode.NO_ROOM_LOCKED, reasons[stop], is_required)

    def _with_own_kinds(self, tours: list[Tour]) -> list[Tour]:
        """Also lists the kinds of the search, and the vehicles of each."""
        kinds = self._problem.resolved.fleet.kinds
        apart = [name for name, tour in zip(self.vehicles, tours, strict=True) if len(kinds[tour.kind].ids) > 1]
        numbers = {name: number for number, name in enumerate(apart if self._tells_vehicles_apart else (), len(kinds))}
        limits.require_at_most("vehicles that must be told apart", len(kinds) + len(numbers), limits.VEHICLE_KINDS)
        self._ids = [
            [name for name in kind.ids if name not in numbers and name not in self._request.locked] for kind in kinds
        ]
        self._ids += [[name] for name in numbers]
        self._kinds = np.array([*range(len(kinds)), *map(self._problem.resolved.fleet.kind_of.get, numbers)], np.int64)
        return [
            tour._replace(kind=numbers.get(name, tour.kind)) for name, tour in zip(self.vehicles, tours, strict=True)
        ]

    def scaled(self) -> ScaledProblem:
        scaled = scale(self._problem)
        if not np.array_equal(self.stops, np.arange(scaled.stop_count)):
            scaled = scaled.part(self.stops, scaled.fleet.count)
        if self._request.locked or self._tells_vehicles_apart:
            counts = np.array(list(map(len, self._ids))) * (scaled.fleet.count[self._kinds] > 0)
            scaled = scaled.with_kinds(self._kinds, counts)
        if self.locked and self._problem.resolved.splits.is_used:
            scaled = scaled.owing(self.tours)
        return self._with_change_cost(scaled) if self._request.change_cost else scaled

    def _with_change_cost(self, scaled: ScaledProblem) -> ScaledProblem:
        """A further visit to a split order counts as moved, unless the vehicle of one of its visits makes it."""
        by_order = np.full(len(self._problem.stops), NO_LINK)
        for tour in self.tours:
            by_order[self.stops[list(tour.served)]] = tour.kind
        usual = by_order[self.stops]
        for tour in self.tours:
            usual[list(tour.served)] = tour.kind
        stops, price = scaled.stops, max(round(self._request.change_cost * scaled.cost_scale), 1)
        is_surcharged = stops.is_surcharged if stops.is_surcharged.size else np.zeros_like(stops.allowed)
        move_cost = np.where(usual == NO_LINK, 0.0, float(price))
        stops = replace(stops, is_surcharged=is_surcharged, move_cost=move_cost, usual_kind=np.maximum(usual, 0))
        return replace(scaled, stops=stops)

    def plan_of(self, tours: list[Tour]) -> Plan:
        """Returns the search's routes with the locked ones, in the order of the fleet."""
        stops, initial = self.stops.tolist(), self._request.initial
        plan = to_plan(self._problem, [tour.renumbered(stops) for tour in tours], self._ids)
        if initial is not None and not self._tells_vehicles_apart:
            plan = with_the_same_drivers(self._problem, initial, plan, self._request.locked)
        routes = {route.vehicle: route for route in (*plan.routes, *self.locked)}
        return Plan(tuple(routes[name] for name in self._problem.vehicle_ids if name in routes))
