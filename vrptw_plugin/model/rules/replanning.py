"""What the past allows: goods that have left the depot stay on their vehicle, and others are not on it."""

from collections.abc import Iterator
from itertools import takewhile

from vrptw_plugin.model.cargo import without_goods_text
from vrptw_plugin.model.past import needs_goods
from vrptw_plugin.model.plan import stop_count
from vrptw_plugin.model.rules.parts import Drive, Fault
from vrptw_plugin.model.timing.task import exceeds


def check_route(drive: Drive) -> Iterator[Fault]:
    if (past := drive.past) is None:
        return
    vehicle, stops = str(drive.route.vehicle), drive.problem.stops
    standing, ahead = past.standings[vehicle], drive.visits[drive.settled :]
    if standing.is_done:
        yield Fault("past", f"has ended its route by {drive.at(past.now)}, and can go out again only after a reload")
    made, limit = len(standing.unlisted) + stop_count(drive.route), drive.kind.rules.max_stops
    if standing.unlisted and ahead and made > limit:
        with_those = f"with the {len(standing.unlisted):,} that the stops no longer have"
        yield Fault("max_stops", f"makes {made:,} stops, {with_those}; the limit is {limit:g}", no_room="no_room_stops")
    for stop in ahead:
        if past.on_board.get(stop, vehicle) != vehicle:
            yield Fault(
                "past", f"lacks the goods for {stops[stop].label}: {past.on_board[stop]!r} has them", stops[stop].id
            )
    if standing.end is not None and ahead and ahead[0] != drive.kind.end - len(drive.problem.depots):
        yield Fault("past", f"has ended its route by {drive.at(past.now)}, and can go out again only after a reload")
    for stop in takewhile(lambda visit: visit >= 0, ahead) if standing.settled else ():
        if standing.is_reloading:
            is_behind = exceeds(stops[stop].release, standing.settled[-1].departure)
        else:
            is_behind = stop not in past.on_board and needs_goods(drive.problem, stop)
        if is_behind:
            yield Fault("release", without_goods_text(drive.problem, standing, stop), stops[stop].id)
