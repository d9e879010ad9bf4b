"""One vehicle as it stands now, in the terms of an ordinary problem: its past becomes its first stops."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from vrptw_plugin.model.entities import Break, Depot, Stop, Vehicle, break_slots
from vrptw_plugin.model.fields import FieldInputError
from vrptw_plugin.model.goods import NO_LINK
from vrptw_plugin.model.past import VehicleState
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.timetable import drives_along, past_driving, tiredness

_UNBOUND: dict[str, Any] = {"penalty": None, "skills": (), "vehicles": None, "release": 0.0, "setup": 0.0}
_UNBOUND |= {"ready": 0.0, "due": math.inf, "windows": (), "soft_due": math.inf, "late_cost": 0.0}
_UNBOUND |= {"service_per_type": None, "setup_per_type": None}
_DONE: dict[str, Any] = dict.fromkeys(("max_duration", "max_distance", "max_driving"), math.inf)
_DONE |= {"open_route": True, "end": None, "breaks": (), "reload_at": (), "max_wait": math.inf, "rests": ()}


class Tolerance(NamedTuple):
    """`step` bounds what the search's integers lose on one leg. It believes vehicles `lead` ahead of their time."""

    step: float
    lead: float


class PastStop(NamedTuple):
    """A stop of the past, or one that stands for a depot. `place` is its row in the problem's matrices."""

    stop: Stop
    place: int


class ResumedVehicle:
    """`past_stops` reproduce the past by their lengths of service alone, and the last is pinned to its time.

    A reload of the past is a plain stop, so the present trip is the first, which takes nothing that is released now.
    A reload that is yet to end is a real one, between two stops that stand for its depot.
    `dead_load` stays on board until the present trip ends, so one of that trip's past stops picks it up.
    """

    def __init__(
        self,
        problem: Problem,
        name: str,
        state: VehicleState,
        tolerance: Tolerance,
        may_go_again: bool,
        dead_load: np.ndarray,
    ) -> None:
        self._problem, self._name, self._state, self._tolerance = problem, name, state, tolerance
        self._kind = kind = problem.resolved.fleet.kind(name)
        self.past_stops: list[PastStop] = []
        self.first_stops: list[str] = []
        home, is_homeward = kind.end - len(problem.depots), state.end is not None
        can_reload = kind.end in kind.reloads and kind.rules.max_wait == math.inf
        self.goes_again = is_homeward and may_go_again and can_reload and state.visits[-1] != home
        self._is_done = is_homeward and not self.goes_again
        if state.departure is None:
            return
        ends = [(each.visit, each.departure) for each in state.settled]
        if not is_homeward:  # An overdue break may follow its last visit.
            ends[-1] = (ends[-1][0], state.free_from)
        if self.goes_again:
            ends.append((home, state.free_from + problem.depots[home].service))
        self._reloads = self.goes_again or state.is_reloading
        self._leaves = max(state.departure - tolerance.lead, 0.0)
        if dead_load.any() and not any(self._can_pick_up(visit) for visit, _ in ends):
            ends.insert(0, (kind.start - len(problem.depots), state.departure))
        self._add_past_stops(ends)
        if dead_load.any():
            self._pick_up(dead_load, max(at for at, (visit, _) in enumerate(ends) if self._can_pick_up(visit)))

    def _can_pick_up(self, visit: int) -> bool:
        return visit < 0 or self._problem.resolved.goods.partner[visit] == NO_LINK

    def _pick_up(self, amounts: np.ndarray, at: int) -> None:
        stop, place = self.past_stops[at]
        if (visit := place - len(self._problem.depots)) >= 0:
            amounts = amounts + self._problem.resolved.goods.pickups[visit]
        pickup = dict(zip(self._problem.measures, amounts.tolist(), strict=True))
        self.past_stops[at] = PastStop(replace(stop, pickup=pickup), place)

    def _stand_in(self, depot: Depot) -> Stop:
        name = f"{depot.id} ({self._name}, {len(self.past_stops) + 1})"
        while name in self._problem.resolved.visit_index:
            name += "'"
        return Stop(name, depot.x, depot.y, lat=depot.lat, lon=depot.lon, site=depot.site)

    def _add(self, stop: Stop, visit: int) -> None:
        self.past_stops.append(PastStop(stop, len(self._problem.depots) + visit))
        self.first_stops.append(stop.id)

    def _add_past_stops(self, ends: list[tuple[int, float]]) -> None:
        problem, visits, clock = self._problem, [visit for visit, _ in ends], self._leaves
        last_reload = max((at for at, visit in enumerate(visits) if visit < 0), default=-1)
        drives = drives_along(problem, self._kind, visits)[1]
        for at, (visit, end) in enumerate(ends):
            stop = self._stand_in(problem.depots[visit]) if visit < 0 else problem.stops[visit]
            terms: dict[str, Any] = _UNBOUND | {"category": problem.resolved.goods.category_of(visit)}
            if at < last_reload:
                terms = terms | {"demand": dict.fromkeys(problem.measures, 0.0), "pickup": None, "category": None}
            is_open_reload = self._reloads and at == last_reload
            reloading = problem.depots[visit].service if is_open_reload else 0.0
            start = clock + (drives[at] if drives[at] < math.inf else 0.0)
            clock = max(end - self._tolerance.lead - reloading, start)
            self._add(replace(stop, **terms, service=clock - start), visit)
            if is_open_reload:
                self.first_stops.append(problem.depots[visit].id)
                self._add(self._stand_in(problem.depots[visit]), visit)
                start = clock + reloading
        # Releases count on the trip after an open reload, so that is left on the true time.
        start = max(start, ends[-1][1]) if self._reloads else start
        room = math.inf if self.goes_again else (2 * len(self.past_stops) + 4) * self._tolerance.step + problem.margin
        stop, place = self.past_stops[-1]
        self.past_stops[-1] = PastStop(replace(stop, ready=0.0 if self.goes_again else start, due=start + room), place)

    def _open_breaks(self, opens: float) -> list[Break]:
        rules, rests = self._kind.rules, self._state.rests
        listed = enumerate(zip(rules.breaks, break_slots(rules), strict=True))
        return [
            replace(rest, earliest=min(max(slot.earliest, opens), slot.latest), latest=slot.latest)
            for number, (rest, slot) in listed
            if number not in rests
        ]

    def vehicle(self, held: Sequence[str]) -> Vehicle:
        """It goes on with the visits that are `held`. Its count is 0 if it is too late to set off."""
        problem, kind, state, rules = self._problem, self._kind, self._state, self._kind.rules
        end = None if rules.open_route else problem.depots[kind.end].id
        terms: dict[str, Any] = {"id": self._name, "start": problem.depots[kind.start].id, "end": end}
        terms["breaks"] = breaks = self._open_breaks(state.free_from)
        if state.departure is None:
            terms["shift_start"] = opens = max(kind.opens, state.free_from)
            terms["max_stops"] = rules.max_stops - len(state.unlisted)
            terms["min_stops"] = max(rules.min_stops - len(state.unlisted), 0)
            may_go = not state.is_done and terms["max_stops"] > 0
            if not may_go or opens > min(kind.closes, rules.latest_start, *(rest.latest for rest in breaks)):
                return Vehicle(self._name, count=0, capacity=rules.capacity)
        else:
            terms |= self._terms_on_the_road(held)
        try:
            return replace(rules, **terms, soft_shift_end=max(rules.soft_shift_end, terms["shift_start"]))
        except FieldInputError as error:
            if state.departure is not None or error.field != "breaks":
                raise
            return Vehicle(self._name, count=0, capacity=rules.capacity)  # Its breaks no longer fit its day.

    def _terms_on_the_road(self, held: Sequence[str]) -> dict[str, Any]:
        rules, (step, lead), visits = self._kind.rules, self._tolerance, self._state.visits
        # The search counts the stops that stand for depots, and does not know of the unlisted visits.
        surplus = len(self.past_stops) - sum(visit >= 0 for visit in visits) - len(self._state.unlisted)
        ended_trips = sum(visit < 0 for visit in visits) - self._state.is_reloading
        terms = {
            "shift_start": max(self._leaves - 2 * step, 0.0),
            "latest_start": self._leaves,
            "first_stops": [*self.first_stops, *(held or rules.first_stops[len(visits) :])],
            "max_stops": max(rules.max_stops + surplus, len(self.past_stops)),
            "min_stops": rules.min_stops and max(rules.min_stops + surplus, 0),
            "max_trips": max(rules.max_trips - ended_trips, 1),
            "max_duration": rules.max_duration + 2 * lead,
            "max_wait": rules.max_wait + 2 * lead,
        }
        if rules.rests or self._kind.travel.traffic:
            terms |= self._terms_under_traffic_and_rests()
        if not self._is_done:
            return terms
        # A shift with no end would stretch the search's scale of time, and so make it coarse.
        last = self.past_stops[-1].stop
        shift_end = last.due + last.service + 4 * step
        return terms | _DONE | {"max_stops": len(self.past_stops), "min_stops": 0, "shift_end": shift_end}

    def _terms_under_traffic_and_rests(self) -> dict[str, Any]:
        """The legs of the past take their least time here, so the limit on driving gives up the difference."""
        state, rules, home = self._state, self._kind.rules, self._kind.end - len(self._problem.depots)
        visits = [*state.visits, home] if self.goes_again else state.visits
        past = tiredness(self._problem, self._kind, visits, state)
        # The search is ahead of its time, and so is the moment that the counters are of.
        moment = past.moment - (0.0 if self._reloads else self._tolerance.lead)
        terms: dict[str, Any] = {"_past": past._replace(visits=len(self.first_stops), moment=moment)}
        if self._kind.travel.traffic:
            least = sum(drives_along(self._problem, self._kind, visits)[1][:-1])
            terms["max_driving"] = max(rules.max_driving - past_driving(state), 0.0) + least
        return terms
