"""Reconstructing the past of a plan: where each vehicle is, and which goods it has."""

import math
from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace

import numpy as np

from vrptw_plugin.errors import InputError
from vrptw_plugin.model import unlisted
from vrptw_plugin.model.cargo import has_goods_for, in_measures_of, load_text, loads_on, planned_trip, without_goods
from vrptw_plugin.model.codes import Fault, ViolationCode
from vrptw_plugin.model.goods import NO_LINK, trips_of
from vrptw_plugin.model.past import Past, VehicleState, needs_goods
from vrptw_plugin.model.past_times import PastTimes, at_home
from vrptw_plugin.model.plan import NO_STOP, Plan, Route, StatedTimes, Trip, stated_times
from vrptw_plugin.model.problem import Problem, time_rounding
from vrptw_plugin.model.shares import visits_with_shares
from vrptw_plugin.model.timing.terms import beyond

_NO_TIMES = StatedTimes(None, (), None, ())


def past_of(problem: Problem, routes: Sequence[tuple[str, Route]], plan: Plan, now: float) -> Past:
    """`routes` are the plan's, by vehicle. Stops that the problem no longer has drop out, but not their goods."""
    facts, states, goods = problem.resolved, dict[str, VehicleState](), _KnownGoods(problem, plan)
    called_back = {trip.vehicle: trip for trip in goods.trips.values() if trip.ends is not None}
    for (vehicle, route), visits in zip(routes, visits_with_shares(problem, routes), strict=True):
        stated = stated_times(route) or _NO_TIMES
        if stated.fault:
            raise InputError(stated.fault)
        if vehicle not in facts.fleet.kind_of or vehicle in states:
            if stated.departure is not None and stated.departure < now:
                raise InputError(f"vehicle {vehicle!r} has set off in the plan, so the fleet must have it, and once")
        elif _has_times(stated) or not plan._trips or (vehicle, 1) in goods.trips:  # Else it was added by hand.
            rows = list(unlisted.planned_visits(route.stops, visits, stated, now))
            history = _RouteHistory(goods, vehicle, rows, stated, now)
            if state := history.state():
                states[vehicle] = state
            elif trip := history.called_back():
                earlier = called_back[vehicle].made if vehicle in called_back else ()
                called_back[vehicle] = replace(trip, made=(*earlier, *trip.made))
    idle = [at_home(kind, {}, now, is_idle=True) for kind in facts.fleet.kinds]
    states = {vehicle: idle[number] for vehicle, number in facts.fleet.kind_of.items()} | states
    called_back = {name: trip for name, trip in called_back.items() if name in states}
    out = [trip for trip in called_back.values() if (trip.ends or now) > now and not states[trip.vehicle].trips]
    for trip in (trip for trip in called_back.values() if not states[trip.vehicle].trips):
        kind = facts.fleet.kind(trip.vehicle)
        if (unloaded := (trip.ends or now) + problem.depots[kind.start].service) > now:
            states[trip.vehicle] = at_home(kind, dict(states[trip.vehicle].rests), unloaded)
    for vehicle, state in states.items():
        states[vehicle] = unlisted.with_unlisted_visits(problem, vehicle, state, called_back.get(vehicle))
    remembered = [trip for trip in called_back.values() if trip.made or trip in out]
    out += [own.trips[-1] for own in states.values() if _is_out(own, now)]
    return Past(now, states, _on_board(problem, out, states), tuple(remembered))


def _has_times(stated: StatedTimes) -> bool:
    return stated.departure is not None or any(moment is not None for moments in stated.visits for moment in moments)


def _is_out(state: VehicleState, now: float) -> bool:
    """Returns whether its last trip is yet to reach a depot."""
    if state.is_reloading:
        return state.settled[-1].arrival > now
    return bool(state.trips) and (state.end is None or state.end > now)


def _on_board(problem: Problem, trips: Sequence[Trip], states: Mapping[str, VehicleState]) -> dict[int, str]:
    """Returns the vehicle of each stop that is yet to get its goods from one of these trips.

    A split stop may have goods on several, so only the trips tell of those.
    """
    index, on_board = problem.resolved.stop_index, {}
    settled = {visit for state in states.values() for visit in state.visits}
    for trip in trips:
        state = states[trip.vehicle]
        reloads = [each.departure for each in state.settled if each.visit < 0]
        left = [state.departure, *reloads][trip.number - 1] if trip.number else None
        for stop in (index[name] for name in trip.brings if name in index):
            was_released = left is None or problem.stops[stop].release <= left + time_rounding(problem)
            is_awaited = (
                stop not in settled and needs_goods(problem, stop) and not problem.resolved.splits.is_split[stop]
            )
            if is_awaited and was_released and has_goods_for(problem, trip, stop):
                on_board[stop] = trip.vehicle
    return on_board


def _with_loaded_categories(trip: Trip) -> Trip:
    """Drops the categories of goods that are only planned to be picked up, since another trip may still do that."""
    loaded = {*trip.made, *(name for name, amounts in trip.brings.items() if any(amounts))}
    return replace(trip, categories={name: own for name, own in trip.categories.items() if name in loaded})


class _KnownGoods:
    """What a plan knows of the goods on its trips, which are keyed by vehicle and number."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem
        self.trips = {(trip.vehicle, trip.number): in_measures_of(problem, trip) for trip in plan._trips}
        self.ids = {name for trip in plan._trips for name in trip.brings}
        self.left_on: dict[str, list[int]] = defaultdict(list)  # By vehicle, the stops whose goods no trip lists.
        for name, vehicle in plan._carriers.items():
            if name in problem.resolved.stop_index and name not in self.ids:
                self.left_on[vehicle].append(problem.resolved.stop_index[name])


class _RouteHistory:
    """One route with its goods. A visit that its goods rule out is no part of the past, whatever its times say."""

    def __init__(
        self, goods: _KnownGoods, vehicle: str, rows: list[unlisted.PlannedVisit], stated: StatedTimes, now: float
    ) -> None:
        self._goods, self._problem, self._vehicle = goods, goods.problem, vehicle
        self._rows, self._stated, self._now = rows, stated, now
        self._end = unlisted.planned_end(self._rows[-1], goods.trips.get((vehicle, self._rows[-1].trip)), stated)

    def _lacks_goods(self, row: unlisted.PlannedVisit) -> bool:
        if row.visit is None or row.visit < 0 or not needs_goods(self._problem, row.visit):
            return False
        if (trip := self._goods.trips.get((self._vehicle, row.trip))) is None:
            return row.trip == 1 and row.id in self._goods.ids
        is_served = row.id in trip.brings and row.has_begun
        return not is_served and not has_goods_for(self._problem, trip, row.visit)

    def state(self) -> VehicleState | None:
        """Returns None if it has no stop left to serve."""
        lacking = [row for row in self._rows if self._lacks_goods(row)]
        too_heavy: dict[int, Fault] = {}
        while state := self._without({*(row.visit for row in lacking), *too_heavy}):
            if any(row.trip > len(state.trips) for row in lacking):  # Those trips can still be loaded.
                lacking = [row for row in lacking if row.trip <= len(state.trips)]
            elif overload := self._overload(state):
                last = state.visits[-1]
                for stop in (last, int(self._problem.resolved.goods.partner[last])):
                    if stop != NO_LINK:
                        too_heavy[stop] = Fault(ViolationCode.CAPACITY, overload, self._problem.stops[stop].id)
            else:
                stops = (row.visit for row in lacking if row.visit is not None)
                barred = {stop: without_goods(self._problem, state, stop) for stop in stops}
                return replace(state, barred=barred | too_heavy)
        return None

    def _without(self, barred: Container[int | None]) -> VehicleState | None:
        known = [(row.visit, row.moments) for row in self._rows if row.visit is not None and row.visit not in barred]
        if not any(visit >= 0 for visit, _ in known):
            return None
        unlisted.require_times_after(self._problem, self._vehicle, self._rows, self._stated.departure, self._now)
        end = self._end or unlisted.latest_end(self._problem, self._vehicle, self._rows, known[-1][0])
        stated = replace(self._stated, end=end)
        state = PastTimes(self._problem, self._vehicle, known, stated, self._now).state()
        if state.departure is None:
            return state
        trips = trips_of([visit for visit, _ in known])
        begun = sum(visit < 0 for visit in state.visits) + (not state.is_reloading)
        is_under_way = state.end is None and not state.is_reloading
        if is_under_way and (self._vehicle, begun) not in self._goods.trips:
            unlisted.require_no_unknown_goods(self._problem, self._vehicle, self._rows, begun)
        trips[begun - 1] += self._goods.left_on[self._vehicle]
        return replace(state, trips=[self._trip(number, stops) for number, stops in enumerate(trips[:begun], 1)])

    def _trip(self, number: int, stops: Sequence[int]) -> Trip:
        """Returns it as it is now. A visit that had begun was made, even if the problem has lost its stop since."""
        visited = [row for row in self._rows if row.visit is None and row.has_begun]
        made, own = {row.id for row in visited}, tuple(row.id for row in visited if row.trip == number)
        trip = self._goods.trips.get((self._vehicle, number))
        if trip is None:
            return _with_loaded_categories(replace(planned_trip(self._problem, self._vehicle, number, stops), made=own))
        trip = _with_loaded_categories(replace(trip, made=(*trip.made, *own)))
        brings = {name: amounts for name, amounts in trip.brings.items() if name not in made}
        if left_on := [stop for stop in self._goods.left_on[self._vehicle] if stop in stops]:
            brings |= planned_trip(self._problem, self._vehicle, number, left_on).brings
        collected = [amounts for name, amounts in trip.collects.items() if name == NO_STOP or name in made]
        collects = {NO_STOP: np.sum(collected, axis=0).tolist()} if collected else {}
        return replace(trip, brings=brings, collects=collects)

    def _overload(self, state: VehicleState) -> str | None:
        """Says why it cannot make the visit that it is driving to, if goods that stay on board leave no room."""
        problem, visits = self._problem, state.visits
        if not visits or visits[-1] < 0 or state.settled[-1].start < self._now:
            return None
        goods = problem.resolved.goods
        if not (goods.pickups[visits[-1]].any() or goods.amounts[visits[-1]].any()):
            return None
        before, after = loads_on(problem, visits, state)[-2:]
        capacity = np.array(problem.resolved.fleet.kind(self._vehicle).capacity)
        if not (beyond(after, capacity) & (after > before)).any():
            return None
        return f"has no room at {problem.stops[visits[-1]].label}, with {load_text(problem, before)} on board"

    def called_back(self) -> Trip | None:
        """Returns the trip of a vehicle that is out with no stop left. The way back is no longer than the way out."""
        left, driven, number = self._stated.departure, 0.0, 1
        if left is None or left >= self._now:
            return None
        for row in self._rows:
            arrival, _, departure = row.moments
            if left >= self._now or arrival is None or departure is None:
                break
            driven += max(min(arrival, self._now) - left, 0.0)
            left, number = departure if row.has_begun else self._now, row.trip
        ends = self._end
        if ends is None or not self._rows[-1].has_begun:
            ends = min(left + driven, ends or math.inf)
        trips = [self._trip(each, ()) for each in range(1, number + 1)]
        return replace(trips[-1], number=0, ends=ends, made=tuple(name for trip in trips for name in trip.made))
