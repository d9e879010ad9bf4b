"""Ending a vehicle's route in a plan, and recording what it has on board then."""

from collections.abc import Mapping
from dataclasses import replace

from vrptw_plugin.errors import InputError
from vrptw_plugin.model.checker import past_at, with_vehicles
from vrptw_plugin.model.formatting import moment_text
from vrptw_plugin.model.goods import NO_LINK, trips_of
from vrptw_plugin.model.itinerary import places_of
from vrptw_plugin.model.past import VehicleState, needs_goods
from vrptw_plugin.model.plan import Plan, Route, Stoppage, Trip, stated_times
from vrptw_plugin.model.problem import Problem
from vrptw_plugin.model.shares import with_shares_as_loaded
from vrptw_plugin.model.stoppages import after_stoppages, part_id
from vrptw_plugin.model.timing.terms import exceeds


def with_stopped(problem: Problem, plan: Plan, stopped: Mapping[str, float]) -> tuple[Problem, Plan]:
    """Returns the problem and the plan once these vehicles have stopped, one after another."""
    for moment, vehicle in sorted((moment, vehicle) for vehicle, moment in stopped.items()):
        if (earlier := plan.stopped.get(vehicle)) is not None:
            if exceeds(earlier, moment) or exceeds(moment, earlier):
                flaw = f"vehicle {vehicle!r} has stopped at {moment_text(problem, earlier)} in the plan already"
                raise InputError(f"{flaw}; to correct that, go on from an earlier plan")
            continue
        plan = with_shares_as_loaded(problem, plan)
        past = past_at(problem, plan, moment)
        stoppage = _stoppage(problem, vehicle, moment, past.states[vehicle])
        before, problem = problem, after_stoppages(problem, [stoppage])
        plan = _cut_short(before, plan, stoppage, len(trips_of(past.states[vehicle].visits[: len(stoppage.made)])))
        plan = replace(plan, routes=tuple(_with_shares_of_the_rest(before, problem, route) for route in plan.routes))
        plan = with_shares_as_loaded(problem, _with_parts_renamed(problem, plan, stoppage))
    return problem, plan


def _stoppage(problem: Problem, vehicle: str, moment: float, state: VehicleState) -> Stoppage:
    """A visit that has begun counts as made. The vehicle stands at the last place that it has reached."""
    kind = problem.resolved.fleet.kind(vehicle)
    reached = [each.visit for each in state.settled if each.arrival < moment]
    place = places_of(problem, reached[-1:])[0] if reached else problem.depots[kind.start]
    made = [each.visit for each in state.settled if each.start < moment]
    is_home = state.end is not None and state.end <= moment
    is_unloaded = is_home or (state.is_reloading and state.settled[-1].arrival < moment)
    goods = {} if is_unloaded or not state.trips else _undelivered(problem, state.trips[-1], trips_of(made)[-1])
    while made and made[-1] < 0:
        made.pop()
    breaks = [number for number, pause in state.rests.items() if pause.start < moment and made]
    ids = [each.id for each in places_of(problem, made)]
    return Stoppage(vehicle, moment, place.id, ids, goods, breaks, is_home)


def _undelivered(problem: Problem, trip: Trip, made: list[int]) -> dict[str, dict[str, float]]:
    """Returns the goods from the depot that a trip still has, and those of the shipments that it has picked up."""
    goods, index = problem.resolved.goods, problem.resolved.stop_index
    on_board = {
        index[name]: own for name, own in trip.brings.items() if name in index and needs_goods(problem, index[name])
    }
    for stop in made:
        if goods.partner[stop] != NO_LINK and not goods.is_delivery[stop]:
            on_board[int(goods.partner[stop])] = goods.amounts[stop].tolist()
    return {
        problem.stops[stop].id: dict(zip(problem.measures, amounts, strict=True))
        for stop, amounts in on_board.items()
        if stop not in made
    }


def _cut_short(problem: Problem, plan: Plan, stoppage: Stoppage, trips: int) -> Plan:
    routes = [replace(route, vehicle=vehicle) for vehicle, route in with_vehicles(problem, plan, [])]
    routes = [_as_driven(route, stoppage) if route.vehicle == stoppage.vehicle else route for route in routes]
    kept = [
        trip for trip in plan._trips if trip.vehicle != stoppage.vehicle or (stoppage.made and trip.number <= trips)
    ]
    stoppages = (*plan._stoppages, stoppage)
    return replace(
        plan, routes=tuple(route for route in routes if route.stops), _trips=tuple(kept), _stoppages=stoppages
    )


def _as_driven(route: Route, stoppage: Stoppage) -> Route:
    """The route may list stops that the problem no longer has. Those before its last visit stay."""
    count = 0
    for name in stoppage.made:
        count = route.stops.index(name, count) + 1
    stops, stated = route.stops[:count], stated_times(route)
    if stated:
        breaks = tuple(pause for pause in stated.breaks if pause.start < stoppage.moment)
        stated = replace(
            stated, visits=stated.visits[:count], end=stated.end if stoppage.is_home else None, breaks=breaks
        )
    shares = {name: own[: stops.count(name)] for name, own in route.shares.items() if name in stops}
    return Route(route.vehicle, stops, shares=shares, _stated=stated)


def _with_shares_of_the_rest(before: Problem, after: Problem, route: Route) -> Route:
    """A split order has shrunk by what the vehicle has of it, and the other visits keep their amounts."""
    old, new, shares = before.resolved, after.resolved, dict(route.shares)
    for name in shares.keys() & old.stop_index.keys() & new.stop_index.keys():
        if new.splits.is_split[stop := new.stop_index[name]]:
            measure = new.splits.leading_measure[stop]
            factor = float(old.demands[old.stop_index[name], measure] / new.demands[stop, measure])
            shares[name] = tuple(share * factor for share in shares[name])
    return replace(route, shares=shares)


def _with_parts_renamed(problem: Problem, plan: Plan, stoppage: Stoppage) -> Plan:
    """What the vehicle has of a split order is a stop of its own now, and no part of that order any more."""
    parts = {name for name in stoppage.goods if part_id(stoppage, name) in problem.resolved.stop_index}
    last = max((trip.number for trip in plan._trips if trip.vehicle == stoppage.vehicle), default=0)
    made_on_it = set(stoppage.made)

    def renamed(trip: Trip) -> Trip:
        if (trip.vehicle, trip.number) != (stoppage.vehicle, last) or not (own := parts - made_on_it):
            return trip
        brings = {part_id(stoppage, name) if name in own else name: each for name, each in trip.brings.items()}
        return replace(
            trip, brings=brings, delivers={name: each for name, each in trip.delivers.items() if name not in own}
        )

    return replace(plan, _trips=tuple(map(renamed, plan._trips)))
