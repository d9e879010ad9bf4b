"""When things must happen: windows, shifts and the cap on waiting."""

from collections.abc import Iterator

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.coverage import Rule
from vrptw_plugin.model.entities import Stop, open_windows
from vrptw_plugin.model.fields import Window
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.plan import Visit
from vrptw_plugin.model.rules.base import Proof, Reach, TimedRoute
from vrptw_plugin.model.rules.hours import cause_of_delay
from vrptw_plugin.model.timetable import trip_releases
from vrptw_plugin.model.timing.terms import beyond, exceeds
from vrptw_plugin.model.travel import NOWHERE


def window_at(stop: Stop, start: float, margin: float = 0.0) -> Window:
    """The last of its windows to have opened."""
    windows = open_windows(stop, margin)
    for window in windows[:0:-1]:
        if not exceeds(window[0], start):
            return window
    return windows[0]


def _last_released(timed: TimedRoute, stop: Stop) -> Stop | None:
    """Returns the stop for whose goods the trip to this one had to wait, if there is any."""
    if Rule.RELEASES not in timed.problem.resolved.rules:
        return None
    index = timed.problem.resolved.stop_index[stop.id]
    trip = next(trip for trip in trips_of(timed.visits) if index in trip)
    last = max((timed.problem.stops[other] for other in trip), key=lambda other: other.release)
    return last if last.release > timed.kind.opens else None


def _after_break(timed: TimedRoute, time: float) -> str:
    """Returns a clause on the last break that was taken on the way, if there is any."""
    taken = [rest for rest in timed.route.breaks if timed.route.start_time <= rest.start < time]
    if not taken:
        return ""
    last = max(taken, key=lambda rest: rest.start)
    return f", having taken a {'rest' if last.rest else 'break'} at {timed.at(last.start)}"


def check_visit(timed: TimedRoute, stop: Stop, visit: Visit) -> Iterator[Fault]:
    ready, due = window_at(stop, visit.start)
    if exceeds(ready, visit.start):
        raise AssertionError(f"{stop.label} was scheduled before it opens")
    if exceeds(visit.start, due):
        delay = f"{timed.span(visit.start - due)} after it closes at {timed.at(due)}{_after_break(timed, visit.start)}"
        message = f"reaches {stop.label} at {timed.at(visit.start)}, {delay}"
        if awaited := _last_released(timed, stop):
            message += f", with the goods for {awaited.label} released at {timed.at(awaited.release)}"
        cause = cause_of_delay(timed, visit.start, visit.start - due)
        yield Fault(ViolationCode.LATE, message, stop.id, blames_release=awaited is not None, cause=cause)
    if exceeds(visit.wait, cap := timed.kind.rules.max_wait, visit.start):
        message = f"waits {timed.span(visit.wait)} at {stop.label}; the cap is {timed.span(cap)}"
        yield Fault(ViolationCode.MAX_WAIT, message, stop.id)


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    route, kind, last = timed.route, timed.kind, timed.route.stops[-1]
    release = trip_releases(timed.problem, timed.visits)[0]  # If that is to blame, it has a fault of its own.
    if exceeds(route.end_time, kind.closes) and not timed.is_over:
        action = "finishes" if kind.end == NOWHERE else "is back from"
        times = f"at {timed.at(route.end_time)}, but must be done by {timed.at(kind.closes)}"
        times += _after_break(timed, route.end_time)
        cause = cause_of_delay(timed, route.end_time, route.end_time - kind.closes)
        yield Fault(ViolationCode.SHIFT, f"{action} stop {last!r} {times}", last, cause=cause)
    leaves_late = exceeds(route.start_time, kind.rules.latest_start) and not timed.settled
    if leaves_late and not exceeds(release, kind.rules.latest_start):
        reason = "now" if timed.past and route.start_time >= timed.past.now > kind.opens else "its depot opens"
        yield Fault(ViolationCode.SHIFT, f"must leave by {timed.at(kind.rules.latest_start)}, before {reason}")


def check_margin(timed: TimedRoute) -> Iterator[Fault]:
    for stop, visit in timed.stops:
        if exceeds(visit.start, window_at(stop, visit.start, timed.problem.margin)[1]):
            message = f"reaches {stop.label} at {timed.at(visit.start)}, within the margin"
            yield Fault(ViolationCode.MARGIN, f"{message} of {timed.span(timed.problem.margin)}", stop.id)


def _arrival_text(reach: Reach, index: int) -> str:
    closes, arrives = reach.at(reach.problem.resolved.times[1, index]), reach.at(reach.arrival[index])
    return f"closes at {closes}; {reach.vehicle} cannot arrive before {arrives}"


def _within_the_margin(reach: Reach, index: int) -> Reason:
    margin = f"within the margin of {reach.span(reach.problem.margin)}"
    return Reason(ReasonCode.NO_ROOM_MARGIN, f"{_arrival_text(reach, index)}, {margin}")


def _unreachable(reach: Reach, index: int) -> Reason:
    way = "to it from a depot" if np.isinf(reach.arrival[index]) else "from it to a depot"
    return Reason(ReasonCode.IMPOSSIBLE_UNREACHABLE, f"no allowed arcs lead {way}")


def _too_late(reach: Reach, index: int) -> Reason:
    return Reason(ReasonCode.IMPOSSIBLE_WINDOW, f"{_arrival_text(reach, index)}, and no other in time")


def _past_the_shift(reach: Reach, index: int) -> Reason:
    times = f"until {reach.at(reach.end[index])}, past its end at {reach.at(reach.kind.closes)}"
    return Reason(ReasonCode.IMPOSSIBLE_SHIFT, f"would keep {reach.vehicle} out {times}; no other has the time")


UNREACHABLE = Proof(lambda reach: np.isinf(reach.duration), _unreachable)
TOO_LATE = Proof(lambda reach: beyond(reach.arrival, reach.problem.resolved.times[1]), _too_late)
WITHIN_THE_MARGIN = Proof(
    lambda reach: beyond(reach.arrival, reach.problem.resolved.planned_times[1]), _within_the_margin
)
PAST_THE_SHIFT = Proof(lambda reach: beyond(reach.end, reach.kind.closes), _past_the_shift)
