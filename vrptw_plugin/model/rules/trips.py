"""Reloads, and the goods that a trip has to wait for."""

from collections.abc import Iterator

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.timing.terms import beyond, exceeds


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    rules, trips = timed.kind.rules, trips_of(timed.visits)
    for stop in (timed.problem.stops[index] for index in trips[0]):
        if not timed.settled and exceeds(stop.release, rules.latest_start):
            goods = f"the goods for {stop.label} come at {timed.at(stop.release)}"
            message = f"must leave by {timed.at(rules.latest_start)}, but {goods}"
            yield Fault(ViolationCode.RELEASE, message, stop.id, blames_release=True)
    if len(trips) == 1:
        return
    if len(trips) > rules.max_trips:
        yield Fault(ViolationCode.MAX_TRIPS, f"makes {len(trips)} trips; the limit is {rules.max_trips}")
    for index, visit in zip(timed.visits[timed.settled :], timed.route.visits[timed.settled :], strict=True):
        if not visit.reload:
            continue
        depot = timed.problem.depots[index]
        if depot.id not in rules.reload_at:
            yield Fault(ViolationCode.RELOAD, f"may not reload at {depot.label}", depot.id)
        if exceeds(visit.start, depot.due):
            times = f"at {timed.at(visit.start)}, after it closes at {timed.at(depot.due)}"
            yield Fault(ViolationCode.LATE, f"starts to reload at {depot.label} {times}", depot.id)
        if exceeds(visit.wait, rules.max_wait, visit.start):
            message = f"waits {timed.span(visit.wait)} at {depot.label}; the cap is {timed.span(rules.max_wait)}"
            yield Fault(ViolationCode.MAX_WAIT, message, depot.id)


def _rules_out(reach: Reach) -> np.ndarray:
    releases, kind = reach.problem.resolved.goods.releases, reach.kind
    if not releases.any():
        return np.zeros(len(releases), bool)
    with np.errstate(invalid="ignore"):
        delay = np.maximum(reach.released_arrival - reach.start, 0.0)
    is_late = beyond(reach.released_arrival, reach.problem.resolved.times[1]) | beyond(reach.end + delay, kind.closes)
    return np.asarray(is_late | (beyond(releases, kind.rules.latest_start) & (not kind.reloads)))


def _reason(reach: Reach, index: int) -> Reason:
    kind, arrival, due = reach.kind, reach.released_arrival[index], reach.problem.resolved.times[1, index]
    why = f"must leave by {reach.at(kind.rules.latest_start)}"
    if exceeds(arrival, due):
        why = f"then arrives at {reach.at(arrival)}, after it closes at {reach.at(due)}"
    elif exceeds(end := reach.end[index] + max(arrival - reach.start[index], 0.0), kind.closes):
        why = f"is then out until {reach.at(end)}, past its end at {reach.at(kind.closes)}"
    released = reach.at(reach.problem.stops[index].release)
    return Reason(ReasonCode.IMPOSSIBLE_RELEASE, f"has goods that are released at {released}; {reach.vehicle} {why}")


RELEASED_TOO_LATE = Proof(_rules_out, _reason)
