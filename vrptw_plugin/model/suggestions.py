"""`suggest`: the cheapest place for one stop on each vehicle, found by the checker and without a search."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import check, check_route, past_at
from vrptw_plugin.model.codes import Fault, ViolationCode
from vrptw_plugin.model.costs import measure_of
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.formatting import amount_text, moment_text
from vrptw_plugin.model.gaps import Gaps
from vrptw_plugin.model.goods import NO_LINK, without_empty_trips
from vrptw_plugin.model.itinerary import require_shared_ids, visits_on
from vrptw_plugin.model.links import listed
from vrptw_plugin.model.past import Past
from vrptw_plugin.model.past_times import now_for
from vrptw_plugin.model.plan import Plan, Route
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.rules.catalogue import PLAN_CHECKS
from vrptw_plugin.model.shares import with_shares_as_loaded
from vrptw_plugin.model.splits import Part
from vrptw_plugin.model.stoppages import after_stoppages
from vrptw_plugin.model.timing.terms import beyond

# Under these, a further stop may make the rest of a route cheaper, so its detour is no bound on its price.
_UNBOUNDED = {Rule.WAIT_LIMIT, Rule.SETUP, Rule.TRAFFIC, Rule.RESTS, Rule.BREAK_LOADS, Rule.BREAKS, Rule.BALANCE}


@dataclass(frozen=True)
class Suggestion:
    """The cheapest place for a stop on one vehicle.

    Attributes:
        vehicle: The vehicle's id.
        position: The index that the stop would get in the route's `stops`, or None if it does not fit.
        start: When its service would start, in the problem's unit of time, or None.
        extra_cost: By how much the routes would cost more, with any balance but without a penalty saved, or None.
        reason: Why it does not fit, or None if it does.
        other_position: For an end of a shipment, the index that the other end would get. Otherwise None.
    """

    vehicle: str
    position: int | None = None
    start: float | None = None
    extra_cost: float | None = None
    reason: str | None = None
    other_position: int | None = None


def suggest(problem: Problem, plan: Plan, stop: Any, *, now: Any = None) -> list[Suggestion]:
    """Says where a stop could go, with an entry for each vehicle and the cheapest first.

    The other stops keep their vehicles and their order, and no reload is added.

    Args:
        problem: The problem, which must have the stop.
        plan: The plan. If it has the stop, that is taken out first, so its own vehicle's entry is what it costs.
        stop: The stop's id. A shipment is placed with both its ends, and a split order as one visit.
        now: The present time, as for `check`. By default, the plan's own `now`, if it has one.

    Raises:
        InputError: If there is no such stop, or if it has been begun by `now`.
    """
    if not (isinstance(problem, Problem) and isinstance(plan, Plan)):
        raise InputError("suggest takes a Problem, a Plan and the id of a stop")
    problem, now = after_stoppages(problem, plan._stoppages), now_for(problem, plan, now)
    if (index := problem.resolved.stop_index.get(str(getattr(stop, "id", stop)))) is None:
        alike = [name for name in problem.resolved.stop_index if name.startswith(f"{stop} ")]
        remedy = f"name one of {listed(alike)}" if alike else "add it to the stops first, or see which column is the id"
        raise InputError(f"there is no stop {stop!r:.60}; {remedy}")
    if not problem.vehicle_ids:
        return []
    require_shared_ids(problem, plan)
    past = None if now is None else past_at(problem, with_shares_as_loaded(problem, plan), now)
    if plan.now != now or not plan._is_timed_for(problem):
        plan = check(problem, plan, now=now).plan
    found = list(_Insertions(problem, plan, index, past).by_vehicle())
    return sorted(found, key=lambda each: math.inf if each.extra_cost is None else each.extra_cost)


class _Insertions:
    """`_ends` are the stops to place, in their order. `_routes` has the plan's routes without them, by vehicle."""

    def __init__(self, problem: Problem, plan: Plan, stop: int, past: Past | None) -> None:
        self._problem, self._stop, self._past, goods = problem, stop, past, problem.resolved.goods
        self._stopped, self._ends = plan.stopped, [Part(stop) if goods.splits.is_split[stop] else stop]
        if (partner := int(goods.partner[stop])) != NO_LINK:
            self._ends = [partner, stop] if goods.is_delivery[stop] else [stop, partner]
        self._routes, self._spoilt = dict[str, Route](), dict[str, str]()
        self._take_out({problem.stops[each].id for each in (*self._ends, *goods.options(stop))}, plan)
        self._gaps = Gaps(problem, Plan(tuple(self._routes.values())), past=past)
        self._overloads = self._gaps.overloads(self._ends[0]) if not isinstance(self._ends[0], Part) else None
        every = np.arange(len(self._gaps.route))
        self._fits = [self._gaps.fit(end, every) for end in self._ends]
        self._bounds = self._least_costs(every)
        self._firsts = self._gaps.route.searchsorted(np.arange(len(self._gaps.vehicles) + 1)).tolist()
        balance = problem.resolved.balance
        self._measures = (
            {name: measure_of(problem, own, balance.measure) for name, own in self._routes.items()} if balance else {}
        )

    def _take_out(self, ids: set[str], plan: Plan) -> None:
        """A route that breaks a rule without them is `_spoilt`, unless they go back on it."""
        for route in plan.routes:
            vehicle = str(route.vehicle)
            if ids.isdisjoint(route.stops):
                self._routes[vehicle] = route
                continue
            visits, settled = visits_on(self._problem, route), self._settled(vehicle)
            for name in ids.intersection(route.stops[:settled]):
                raise InputError(
                    f"vehicle {vehicle!r} has begun stop {name!r} or is driving to it, so it cannot be moved"
                )
            rest = without_empty_trips(
                visit for visit, name in zip(visits, route.stops, strict=True) if name not in ids
            )
            if rest := visits[:settled] if len(rest) < settled else rest:
                self._routes[vehicle], faults = check_route(self._problem, vehicle, rest, past=self._past)
                if faults:
                    self._spoilt[vehicle] = faults[0].message

    def _settled(self, vehicle: str) -> int:
        return len(self._past.states[vehicle].settled) if self._past else 0

    def _least_costs(self, gaps: np.ndarray) -> np.ndarray:
        """Returns for each gap a lower bound on the price of the stop there."""
        if self._problem.resolved.rules & _UNBOUNDED or len(self._ends) > 1 or self._spoilt:
            return np.full(len(gaps), -math.inf)
        return np.where(self._gaps.shortcuts(self._stop, gaps), -math.inf, self._fits[0][1])

    def by_vehicle(self) -> Iterator[Suggestion]:
        """Unused vehicles of one kind are alike, unless their past differs."""
        fleet, numbers = self._problem.resolved.fleet, {name: at for at, name in enumerate(self._gaps.vehicles)}
        unused = {fleet.kind_of[name]: at for name, at in numbers.items() if name not in self._routes}
        known: dict[tuple[int, int], Suggestion] = {}
        for vehicle in fleet.ids:
            if vehicle in self._routes:
                yield self._best_on(vehicle, numbers[vehicle])
                continue
            is_bound = vehicle in self._stopped or (self._past and vehicle in self._past.on_board.values())
            key = fleet.kind_of[vehicle], id(vehicle if is_bound else self._past and self._past.states[vehicle])
            if key not in known:
                known[key] = self._best_on(vehicle, unused[key[0]])
            yield known[key] if known[key].vehicle == vehicle else replace(known[key], vehicle=vehicle)

    def _obstacle(self, vehicle: str, route: int) -> str | None:
        """Returns what rules the vehicle out, wherever the stop goes."""
        problem, facts = self._problem, self._problem.resolved
        if vehicle in self._stopped:
            return f"has stopped at {moment_text(problem, self._stopped[vehicle])}"
        for other in self._spoilt.keys() - {vehicle}:
            return f"cannot have it, since vehicle {other!r} then {self._spoilt[other]}"
        if self._overloads is not None:
            for measure, overload in zip(problem.measures, self._overloads[route].tolist(), strict=True):
                if overload > 1e-6 and not self._past:
                    return f"has no room: its {measure} would be {amount_text(problem, measure, overload)} too much"
        if facts.goods.together or facts.rules & {Rule.FIRST_STOPS}:
            served = {
                facts.stop_index[visit.id]: name
                for name, own in self._routes.items()
                for visit in own.visits
                if not visit.reload
            }
            for check_plan in PLAN_CHECKS:
                for violation in check_plan(problem, served | dict.fromkeys(self._ends, vehicle)):
                    return f"cannot have it: {violation.message}"
        return None

    def _places(self, route: int, settled: int) -> list[tuple[float, Sequence[int]]]:
        """Returns the positions that the windows do not plainly rule out, each with a bound, and the lowest first."""
        own = slice(self._firsts[route] + settled, self._firsts[route + 1])
        if len(self._ends) == 1:
            timely = np.flatnonzero(~beyond(self._fits[0][0][own], 0.0))
            return sorted(
                zip(self._bounds[own][timely].tolist(), ([settled + at] for at in timely.tolist()), strict=True)
            )
        # One end may be a shortcut to the other, so only straight lines let each be judged alone.
        travel, count = self._gaps.kinds[route].travel, own.stop - own.start
        is_straight = not travel.has_matrix and travel.rounding == "exact" and not travel.traffic
        firsts, lasts = (
            np.flatnonzero(~beyond(late[own], 0.0)).tolist() if is_straight else range(count) for late, _ in self._fits
        )
        return [
            (-math.inf, [settled + first, settled + last + 1]) for first in firsts for last in lasts if first <= last
        ]

    def _best_on(self, vehicle: str, route: int) -> Suggestion:
        if obstacle := self._obstacle(vehicle, route):
            return Suggestion(vehicle, reason=obstacle)
        best, fault = Suggestion(vehicle), None
        for bound, positions in self._places(route, self._settled(vehicle)):
            if best.extra_cost is not None and bound >= best.extra_cost - 1e-9:
                break
            found, faults = self._tried(vehicle, self._gaps.visits[route], positions)
            fault = fault or next(iter(faults), None)
            if not faults and (best.extra_cost is None or (found.extra_cost or 0.0) < best.extra_cost):
                best = found
            if any(each.rule in (ViolationCode.SKILLS, ViolationCode.VEHICLE_NOT_ALLOWED) for each in faults):
                break
        if best.extra_cost is not None:
            return best
        return Suggestion(vehicle, reason=fault.message if fault else self._lateness(vehicle, route))

    def _lateness(self, vehicle: str, route: int) -> str:
        own = slice(self._firsts[route] + self._settled(vehicle), self._firsts[route + 1])
        late = max(float(late[own].min()) for late, _ in self._fits)
        if late == math.inf:
            return "cannot drive there"
        if late <= 0:
            return "has no time for both ends of the shipment"
        return f"has no time: at best it would run {amount_text(self._problem, 'time', late)} late"

    def _tried(self, vehicle: str, visits: list[int], positions: Sequence[int]) -> tuple[Suggestion, list[Fault]]:
        problem, visits = self._problem, list(visits)
        for end, position in zip(self._ends, positions, strict=True):
            visits.insert(position, end)
        route, faults = check_route(problem, vehicle, visits, past=self._past)
        extra = route.cost - (self._routes[vehicle].cost if vehicle in self._routes else 0.0)
        if balance := problem.resolved.balance:
            measures = self._measures | {vehicle: measure_of(problem, route, balance.measure)}
            extra += balance.cost * (max(measures.values()) - max(self._measures.values(), default=0.0))
        position = positions[self._ends.index(self._stop)]
        other = sum(positions) - position if len(positions) > 1 else None
        return Suggestion(vehicle, position, route.visits[position].start, extra, None, other), faults
