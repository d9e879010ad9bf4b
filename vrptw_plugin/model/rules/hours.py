"""Traffic and rests by hours: the check of a schedule against them, and the stops that they make impossible."""

import math
from collections.abc import Iterator

import numpy as np

from vrptw_plugin.model.codes import Fault, Reason, ReasonCode, ViolationCode
from vrptw_plugin.model.rules.base import Length, Proof, Reach, TimedRoute
from vrptw_plugin.model.timetable import path_of, periods_of, tiredness
from vrptw_plugin.model.timing.counters import Activity, Law, Tally, law_of, stints_of
from vrptw_plugin.model.timing.terms import beyond
from vrptw_plugin.model.traffic import speed_table

_DOES = {Activity.DRIVING: "drives for", Activity.WORKING: "works for", Activity.WAITING: "is on duty for"}


def check_route(timed: TimedRoute) -> Iterator[Fault]:
    """Counts through the day as it is listed, whatever the scheduler has made of it. The past is not judged."""
    route, vehicle, state = timed.route, timed.kind.rules, timed.state
    if not vehicle.rests:
        return
    law, past, slack = law_of(tuple(vehicle.rests)), vehicle._past, 1e-6 + 1e-11 * route.end_time
    if state and state.departure is not None:
        past = tiredness(timed.problem, timed.kind, timed.visits, state)
    if past and past.visits > len(route.visits):
        return
    visits = [(visit.arrival, visit.start, visit.departure) for visit in route.visits]
    tally, begin = Tally(law, slack), route.start_time
    if past:
        begin = max(visits[past.visits - 1][2], timed.state.free_from if timed.state else 0.0)
        tally.resume(past, begin)
    for stint in stints_of(begin, visits[past.visits if past else 0 :], route.end_time, route.breaks):
        tally.add(stint)
        for used, (rest, counts, limit) in zip(tally.used, law.counters, strict=True):
            if stint.activity <= min(counts, Activity.WORKING) and used > limit + slack:
                without = f"without a rest of {timed.span(law.rests[rest].duration)}"
                message = f"{_DOES[counts]} {timed.span(used)} {without}; the limit is {timed.span(limit)}"
                yield Fault(ViolationCode.REST, message)
                return


def cause_of_delay(timed: TimedRoute, time: float, delay: float) -> ReasonCode | None:
    """Returns the code of the rests or of the traffic, if the route might have been on time then without them."""
    route = timed.route
    if sum(rest.end - rest.start for rest in route.breaks if rest.rest and rest.start < time) >= delay:
        return ReasonCode.NO_ROOM_REST
    if timed.kind.travel.traffic is None:
        return None
    path = path_of(timed.problem, timed.kind, timed.visits)
    slowed = route.driving - timed.kind.travel.legs(path[:-1], path[1:])[1].sum()
    return ReasonCode.NO_ROOM_TRAFFIC if slowed >= delay else None


def _least_rest(law: Law, driving: np.ndarray, work: np.ndarray) -> np.ndarray:
    """Returns a lower bound on the pauses within so much driving and work."""
    least = np.zeros(len(driving))
    for rest, counts, limit in law.counters:
        stretches = np.ceil((driving if counts is Activity.DRIVING else work) / limit - 1e-9)
        least = np.maximum(least, np.maximum(stretches - 1, 0) * law.rests[rest].duration)
    return least


def _rested_times(reach: Reach) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns lower bounds on the arrival at each stop, and on the duration and the end of a route through it."""
    law, kind = law_of(tuple(reach.kind.rules.rests)), reach.kind
    there, back = reach.paths.there_and_back(kind, Length.DRIVING)
    ready, _, service = reach.problem.resolved.times
    with np.errstate(invalid="ignore"):
        arrival = reach.arrival + _least_rest(law, there, reach.arrival - kind.opens)
        duration = reach.duration + _least_rest(law, reach.driving, reach.duration)
        end = np.maximum(arrival, ready) + service + back + _least_rest(law, back, service + back)
        return arrival, duration, np.maximum(end, kind.opens + duration)


def _lacks_time_to_rest(reach: Reach) -> np.ndarray:
    kind, due = reach.kind, reach.problem.resolved.times[1]
    if not kind.rules.rests or kind.rules._past:
        return np.zeros(len(due), bool)
    arrival, duration, end = _rested_times(reach)
    return np.asarray(beyond(arrival, due) | beyond(duration, kind.rules.max_duration) | beyond(end, kind.closes))


def _without_time_to_rest(reach: Reach, index: int) -> Reason:
    arrival, duration, end = (times[index] for times in _rested_times(reach))
    if arrival > (due := reach.problem.resolved.times[1, index]):
        text = f"closes at {reach.at(due)}; with its rests, {reach.vehicle} cannot arrive before {reach.at(arrival)}"
    elif end > reach.kind.closes:
        times = f"until {reach.at(end)} with its rests, past its end at {reach.at(reach.kind.closes)}"
        text = f"would keep {reach.vehicle} out {times}"
    else:
        times = f"for {reach.span(duration)} with its rests, past its {reach.span(reach.kind.rules.max_duration)}"
        text = f"would keep {reach.vehicle} out {times}"
    return Reason(ReasonCode.IMPOSSIBLE_REST, f"{text}; no other has the time")


def _times_in_traffic(reach: Reach, stops: np.ndarray) -> Iterator[tuple[float, float]]:
    """Yields lower bounds on the arrival at each of these stops, and on the end of a route through it.

    Each way is taken to be as short as it ever is, and to be slowed only as much as the least slowed class of arc.
    """
    kind, periods = reach.kind, periods_of(reach.problem, reach.kind.travel)
    assert periods and kind.travel.traffic
    speeds = speed_table(kind.travel.traffic)
    slowness = (speeds.max(axis=1, keepdims=True) / speeds).min(axis=0)
    there, back = reach.paths.there_and_back(kind, Length.DRIVING)
    ready, _, service = reach.problem.resolved.times
    for stop in stops.tolist():
        arrival = periods.arrive((there[stop] * slowness).tolist(), kind.opens)
        yield arrival, periods.arrive((back[stop] * slowness).tolist(), max(arrival, ready[stop]) + service[stop])


def _is_too_slow(reach: Reach) -> np.ndarray:
    kind, due = reach.kind, reach.problem.resolved.times[1]
    ruled_out, traffic = np.zeros(len(due), bool), kind.travel.traffic
    if traffic is None or traffic.speeds is None or kind.rules._past:
        return ruled_out
    speeds = speed_table(traffic)
    with np.errstate(invalid="ignore"):
        most_lost = reach.driving * (speeds.max() / speeds.min() - 1)
        in_doubt = (reach.arrival + most_lost > due) | (reach.end + most_lost > kind.closes)
    stops = np.flatnonzero(in_doubt & (reach.driving < math.inf))
    arrival, end = np.array(list(_times_in_traffic(reach, stops))).reshape(-1, 2).T
    ruled_out[stops] = beyond(arrival, due[stops]) | beyond(end, kind.closes)
    return ruled_out


def _too_slow(reach: Reach, index: int) -> Reason:
    ((arrival, end),) = _times_in_traffic(reach, np.array([index]))
    if arrival > (due := reach.problem.resolved.times[1, index]):
        text = f"closes at {reach.at(due)}; in the traffic, {reach.vehicle} cannot arrive before {reach.at(arrival)}"
    else:
        times = f"until {reach.at(end)} in the traffic, past its end at {reach.at(reach.kind.closes)}"
        text = f"would keep {reach.vehicle} out {times}"
    return Reason(ReasonCode.IMPOSSIBLE_TRAFFIC, f"{text}; no other has the time")


TOO_SLOW = Proof(_is_too_slow, _too_slow)
NO_TIME_TO_REST = Proof(_lacks_time_to_rest, _without_time_to_rest)
