"""What the past allows: goods that have left the depot stay on their vehicle, and others are not on it."""

from collections.abc import Iterator
from itertools import takewhile

from vrptw_plugin.model.cargo import has_goods_for, without_goods
from vrptw_plugin.model.codes import Fault, ViolationCode
from vrptw_plugin.model.past import needs_goods
from vrptw_plugin.model.plan import stop_count
from vrptw_plugin.model.rules.base import TimedRoute
from vrptw_plugin.model.splits import Part
from vrptw_plugin.model.timing.terms import exceeds


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    if (past := timed.past) is None:
        return
    vehicle, stops = str(timed.route.vehicle), timed.problem.stops
    state, ahead = past.states[vehicle], timed.visits[timed.settled :]
    has_ended = f"has ended its route by {timed.at(past.now)}, and can go out again only after a reload"
    if state.is_done:
        yield Fault(ViolationCode.PAST, has_ended)
    made, limit = len(state.unlisted) + stop_count(timed.route), timed.kind.rules.max_stops
    if state.unlisted and ahead and made > limit:
        with_those = f"with the {len(state.unlisted):,} that the stops no longer have"
        yield Fault(ViolationCode.MAX_STOPS, f"makes {made:,} stops, {with_those}; the limit is {limit:g}")
    for stop in ahead:
        if past.on_board.get(stop, vehicle) != vehicle:
            message = f"lacks the goods for {stops[stop].label}: {past.on_board[stop]!r} has them"
            yield Fault(ViolationCode.PAST, message, stops[stop].id)
    if state.end is not None and ahead and ahead[0] != timed.kind.end - len(timed.problem.depots):
        yield Fault(ViolationCode.PAST, has_ended)
    if not state.settled:
        return
    for stop in takewhile(lambda visit: visit >= 0, ahead):
        if state.is_reloading:
            is_behind = exceeds(stops[stop].release, state.settled[-1].departure)
        elif isinstance(stop, Part):
            is_behind = not has_goods_for(timed.problem, state.trips[-1], stop)
        else:
            is_behind = stop not in past.on_board and needs_goods(timed.problem, stop)
        if is_behind:
            yield without_goods(timed.problem, state, stop)
