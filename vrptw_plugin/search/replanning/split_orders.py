"""Replanning split orders: each part that has left the depot becomes an ordinary stop, and the rest stays split."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.model.cargo import load_text
from vrptw_plugin.model.checker import check_after, past_at, with_vehicles
from vrptw_plugin.model.deriving import matrices_over, unused_id
from vrptw_plugin.model.entities import Stop
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.past import Past
from vrptw_plugin.model.plan import Plan, Route, Trip, Unassigned, stated_times
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.shares import NOISE, visits_with_shares, with_shares_as_loaded
from vrptw_plugin.model.splits import Part, shares_by_id
from vrptw_plugin.search.replanning.remainder import HeldSplitError, too_late
from vrptw_plugin.search.replanning.run import Replanning
from vrptw_plugin.search.request import Request
from vrptw_plugin.search.result import Result


class Loaded(NamedTuple):
    """Where a part of an order is, or was."""

    vehicle: str
    trip: int
    stop: int


FixedPart = tuple[Loaded, float, bool]  # With its share, and whether its visit is settled.


def _parts_among(vehicle: str, visits: list[int], is_settled: bool) -> Iterator[FixedPart]:
    for number, trip in enumerate(trips_of(visits), 1):
        yield from (
            (Loaded(vehicle, number, int(visit)), visit.share, is_settled) for visit in trip if isinstance(visit, Part)
        )


def _gone(problem: Problem, stop: int) -> str:
    """Returns an id for goods that their order no longer needs. No stop has it, so they count as cancelled."""
    return unused_id(problem, f"{problem.stops[stop].id} (not needed)")


def _cut_to_the_orders(problem: Problem, plan: Plan, now: float) -> Plan:
    """Where an order has shrunk, the visits that come last bring less or drop out. Those that have begun are facts."""
    given = list(with_vehicles(problem, plan, []))
    visits, parts = visits_with_shares(problem, given), list[tuple[float, int, int, Part]]()
    for number, (_, route) in enumerate(given):
        stated = stated_times(route)
        for at, visit in enumerate(visits[number]):
            start = stated.visits[at].start if stated and stated.visits else None
            if isinstance(visit, Part):
                parts.append((now if start is None else start, number, at, visit))
    ids, shares = [list(route.stops) for _, route in given], dict[tuple[int, int], float]()
    rests, names = defaultdict[int, float](lambda: 1.0), dict[tuple[str, int, str], str]()
    for start, number, at, part in sorted(parts):
        share = part.share if start < now or part.share <= rests[part] + NOISE else rests[part]
        if share > NOISE:
            shares[number, at] = share
            rests[part] -= share
        else:
            trip = 1 + sum((visit or 0) < 0 for visit in visits[number][:at])
            names[given[number][0], trip, problem.stops[part].id] = ids[number][at] = _gone(problem, part)
    routes = []
    for number, (vehicle, route) in enumerate(given):
        own = shares_by_id(ids[number], (shares.get((number, at)) for at in range(len(route.stops))))
        routes.append(replace(route, vehicle=vehicle, stops=tuple(ids[number]), shares=own))
    return replace(plan, routes=tuple(routes), _trips=tuple(_renamed(trip, names) for trip in plan._trips))


def _renamed(trip: Trip, names: Mapping[tuple[str, int, str], str]) -> Trip:
    """`names` has the new ids by vehicle, trip and old id."""
    new = {name: names.get((trip.vehicle, trip.number, name), name) for name in (*trip.brings, *trip.categories)}
    brings = {new[name]: amounts for name, amounts in trip.brings.items()}
    return replace(
        trip, brings=brings, categories={new[name]: own for name, own in trip.categories.items()}, delivers={}
    )


def _parts_that_have_left(problem: Problem, past: Past) -> Iterator[FixedPart]:
    """Yields them with their shares, the delivered ones first. What has come back undelivered is at the depot again."""
    facts, on_board = problem.resolved, []
    for vehicle, state in past.states.items():
        yield from _parts_among(vehicle, state.visits, True)
        trip = len(trips_of(state.visits))
        if state.trips and state.end is None and not state.is_reloading:
            for name, amounts in state.trips[-1].brings.items():
                if (stop := facts.stop_index.get(name)) is not None and facts.splits.is_split[stop]:
                    measure = facts.splits.leading_measure[stop]
                    on_board.append(
                        (Loaded(vehicle, trip, stop), float(amounts[measure] / facts.demands[stop, measure]), False)
                    )
    yield from on_board


def _planned_parts(problem: Problem, plan: Plan) -> Iterator[FixedPart]:
    routes = list(with_vehicles(problem, plan, []))
    for (vehicle, _), visits in zip(routes, visits_with_shares(problem, routes), strict=True):
        yield from _parts_among(vehicle, [visit for visit in visits if visit is not None], False)


class FixedParts:
    """`problem` has a stop for each `fixed` part. `_origins` says which part of which order each new stop is."""

    def __init__(self, whole: Problem, fixed: Iterable[FixedPart]) -> None:
        self._whole, self._origins = whole, dict[str, Part]()
        by_stop, self._rests = defaultdict[int, dict[Loaded, float]](dict), dict[int, float]()
        self._ids: dict[Loaded, str] = {}
        for loaded, share, is_settled in fixed:
            rest = self._rests.get(loaded.stop, 1.0)
            if loaded in by_stop[loaded.stop]:
                continue
            if is_settled or rest > NOISE:
                by_stop[loaded.stop][loaded] = share = share if is_settled else min(share, rest)
                self._rests[loaded.stop] = rest - share
            else:
                self._ids[loaded] = _gone(whole, loaded.stop)
        stops, rows = list(whole.stops), list(range(len(whole.places)))
        for stop, parts in by_stop.items():
            for number, (loaded, share) in enumerate(parts.items(), 1):
                # If nothing is left at the depot, the last part takes the place of the order.
                is_the_order = number == len(parts) and self._rests[stop] <= NOISE
                self._ids[loaded] = whole.stops[stop].id if is_the_order else self._new_id(stop, number)
                if is_the_order:
                    stops[stop] = self._stop_for(Part(stop, share), self._ids[loaded], split=False)
                else:
                    stops.append(self._stop_for(Part(stop, share), self._ids[loaded], split=False))
                    rows.append(len(whole.depots) + stop)
            if parts and self._rests[stop] > NOISE:
                stops[stop] = self._stop_for(Part(stop, self._rests[stop]), whole.stops[stop].id, split=True)
        matrices = matrices_over(whole, rows) if len(rows) > len(whole.places) else {}
        self.problem = replace(whole, stops=stops, node_numbers=None, **matrices)

    def _new_id(self, stop: int, number: int) -> str:
        return unused_id(self._whole, f"{self._whole.stops[stop].id} (part {number})")

    def _stop_for(self, part: Part, name: str, split: bool) -> Stop:
        """An order of which some has gone out is owed in full."""
        self._origins[name] = part
        demand = dict(zip(self._whole.measures, self._whole.resolved.goods.dropped([part])[0].tolist(), strict=True))
        stop = self._whole.stops[part]
        return replace(stop, id=name, demand=demand, split=split, penalty=stop.penalty if part.share == 1 else None)

    def from_whole_plan(self, plan: Plan) -> Plan:
        given, routes = list(with_vehicles(self._whole, plan, [])), []
        for (vehicle, route), visits in zip(given, visits_with_shares(self._whole, given), strict=True):
            ids, own, trip = [], list[float | None](), 1
            for name, visit in zip(route.stops, visits, strict=True):
                trip += visit is not None and visit < 0
                fixed = self._ids.get(Loaded(vehicle, trip, visit)) if isinstance(visit, Part) else None
                ids.append(fixed or name)
                if isinstance(visit, Part) and fixed is None:
                    own.append(visit.share / max(self._rests.get(visit, 1.0), NOISE))
                else:
                    own.append(None)
            routes.append(replace(route, vehicle=vehicle, stops=tuple(ids), shares=shares_by_id(ids, own)))
        names = {(vehicle, trip, self._whole.stops[stop].id): name for (vehicle, trip, stop), name in self._ids.items()}
        trips = tuple(_renamed(trip, names) for trip in plan._trips)
        return replace(plan, routes=tuple(_without_odd_shares(routes)), _trips=trips)

    def whole_plan(self, plan: Plan) -> Plan:
        """Two parts of an order that have come onto one trip are delivered together."""
        routes = []
        for route in plan.routes:
            ids, shares, on_this_trip = list[str](), list[float](), dict[str, int]()
            for visit in route.visits:
                origin = self._origins.get(visit.id)
                name = visit.id if origin is None else self._whole.stops[origin].id
                share = visit.share * (1.0 if origin is None else origin.share)
                if visit.reload:
                    on_this_trip.clear()
                if name in on_this_trip:
                    shares[on_this_trip[name]] += share
                else:
                    if not visit.reload:
                        on_this_trip[name] = len(ids)
                    ids.append(name)
                    shares.append(share)
            routes.append(Route(route.vehicle, tuple(ids), shares=shares_by_id(ids, shares)))
        return Plan(tuple(routes), tuple(map(self._left_out, plan.unassigned)))

    def _left_out(self, stop: Unassigned) -> Unassigned:
        if (origin := self._origins.get(stop.id)) is None:
            return stop
        amount = load_text(self._whole, self._whole.resolved.goods.dropped([origin])[0])
        reason = stop.reason if origin.share == 1 else f"lacks {amount} of its order: {stop.reason}"
        return replace(stop, id=self._whole.stops[origin].id, reason=reason)


def _without_odd_shares(routes: list[Route]) -> Iterator[Route]:
    """Forgets the shares of an order that they no longer add up to, so that they are found afresh."""
    totals = defaultdict[str, float](float)
    for route in routes:
        for name, shares in route.shares.items():
            totals[name] += sum(shares)
    for route in routes:
        yield replace(route, shares={name: own for name, own in route.shares.items() if abs(totals[name] - 1) < 1e-6})


class SplitReplanning(Replanning):
    def __init__(self, problem: Problem, request: Request, started: float, before: Plan, now: float) -> None:
        before = _cut_to_the_orders(problem, with_shares_as_loaded(problem, before), now)
        self._given, self._given_plan, self._given_past = problem, before, past_at(problem, before, now)
        fixed = list(_parts_that_have_left(problem, self._given_past))
        try:
            self._begin(FixedParts(problem, fixed), request, started, now)
        except HeldSplitError:
            self._begin(FixedParts(problem, [*fixed, *_planned_parts(problem, before)]), request, started, now)

    def _begin(self, parts: FixedParts, request: Request, started: float, now: float) -> None:
        self._parts = parts
        plan, states = parts.from_whole_plan(self._given_plan), self._given_past.states
        # The goods of later trips are yet to be loaded, and their shares may change.
        loaded = (
            trip
            for trip in plan._trips
            if trip.vehicle in states and trip.number <= max(len(states[trip.vehicle].trips), 1)
        )
        super().__init__(parts.problem, request, started, replace(plan, _trips=tuple(loaded)), now)

    def _found(self, interrupted: bool) -> Result:
        result = super()._found(interrupted)
        report = check_after(self._given, self._parts.whole_plan(result.plan), self._given_past)
        if report.broken:
            raise too_late(self._given, self._given_past, report.broken[0].message)
        return replace(result, plan=report.plan, problem=self._given)
