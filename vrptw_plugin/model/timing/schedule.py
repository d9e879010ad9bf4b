"""The cheapest schedule for a given order of stops."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.model.breaks import NONE_TAKEN, Pause, break_orders
from vrptw_plugin.model.timing.labels import Labelling, TimeLabel, keeps_the_rides, labels_with_rides
from vrptw_plugin.model.timing.placing import just_before, one_after_another
from vrptw_plugin.model.timing.swept import late_schedule, swept_schedule
from vrptw_plugin.model.timing.terms import Call, Day, Schedule, exceeds


class _Choice(NamedTuple):
    """The labels of a whole route, with the departure that suits them best. `starts` ends with the end of the route."""

    cost: float
    departure: float
    starts: list[float]
    trail: list[TimeLabel]


def schedule(day: Day, calls: Sequence[Call]) -> Schedule:
    """Where a rule cannot be kept, the times show by how much it is missed."""
    is_plain = not (day.breaks or day.cost_per_time or day.overtime_cost) and day.depart == "late"
    is_plain = is_plain and not day.needs_a_sweep
    is_plain = is_plain and all(len(call.windows) == 1 and not call.late_cost for call in calls)
    has_rides = any(call.max_ride < math.inf for call in calls)
    if is_plain and not has_rides:
        return _plain_schedule(day, calls)
    overlong = day
    if min(day.max_duration, day.max_driving, day.max_wait) < math.inf:
        overlong = replace(day, max_duration=math.inf, max_driving=math.inf, keep_short=True)
    for terms in dict.fromkeys([day, overlong, replace(overlong, max_wait=math.inf)]):
        if found := cheapest_schedule(terms, calls):
            return found
    if has_rides or any(call.barred for call in calls):
        return schedule(day, [call._replace(max_ride=math.inf, barred=NONE_TAKEN) for call in calls])
    if day.needs_a_sweep and (found := late_schedule(day, calls)):
        return found
    slowest = [call._replace(drive=max(call.durations or [call.drive])) for call in calls]
    return replace(_earliest_schedule(day, slowest), driving=math.fsum(call.drive for call in slowest))


def _plain_schedule(day: Day, calls: Sequence[Call]) -> Schedule:
    """Schedules a route on which time is free, with one window at each stop and no break.

    It leaves as late as it can without ending later, and then serves each stop as early as it can.
    """
    stops, earliest, clock = calls[:-1], [], day.opens
    for stop in stops:
        earliest.append(max(clock + stop.drive, stop.windows[0][0]))
        clock = earliest[-1] + stop.service

    # Backwards: the latest start of each service that delays nothing, and the earliest that keeps the next wait short.
    latest_departure, next_lower = clock, -math.inf
    lower = [0.0] * len(stops)
    for index in reversed(range(len(stops))):
        stop = stops[index]
        latest = min(latest_departure - stop.service, max(stop.windows[0][1], earliest[index]))
        lower[index] = max(earliest[index], min(next_lower - stop.service, latest))
        latest_departure = latest - stop.drive
        next_lower = lower[index] - stop.drive - day.max_wait
    latest_departure = min(latest_departure, day.latest_start)
    departure = clock = latest_departure if latest_departure > day.opens + 1e-11 else day.opens

    arrivals, starts = [], []
    for stop, bound in zip(stops, lower, strict=True):
        arrivals.append(clock + stop.drive)
        starts.append(max(arrivals[-1], stop.windows[0][0], min(bound, arrivals[-1] + day.max_wait)))
        clock = starts[-1] + stop.service
    return Schedule(departure, arrivals, starts, clock + calls[-1].drive, [0.0] * len(stops))


def cheapest_schedule(day: Day, calls: Sequence[Call]) -> Schedule | None:
    """None if there is no schedule that keeps every rule."""
    if day.needs_a_sweep:
        return swept_schedule(day, calls)
    if not (choices := _choices(day, calls, Labelling(day, calls).to_the_end())):
        return None
    keys: list[Callable[[_Choice], float]] = [lambda choice: choice.cost]
    if day.keep_short:
        keys.append(lambda choice: choice.starts[-1] - choice.departure)
    if day.depart == "late":
        keys += [lambda choice: choice.starts[-1], lambda choice: -choice.departure]
    else:
        keys += [lambda choice: choice.departure, lambda choice: choice.starts[-1]]
    best = _least(choices, *keys)
    if day.breaks:
        # Leaving then, the breaks may still go in several places.
        again = _choices(day, calls, Labelling(day, calls, best.departure).to_the_end())
        best = _least(
            [*again, best], *keys, lambda c: c is best, lambda c: c.trail[-1].rank, lambda c: c.trail[-1].paid_rest
        )
    if not keeps_the_rides(calls, best.starts):
        if not (choices := _choices(day, calls, labels_with_rides(day, calls))):
            return None
        best = _least(sorted(choices, key=lambda choice: choice.starts), *keys)
    return _with_breaks(day, calls, best.departure, best.starts, [label.pause for label in best.trail])


def time_cost(day: Day, calls: Sequence[Call], departure: float, starts: Iterable[float], unpaid: float = 0.0) -> float:
    """Pay and lateness. `starts` ends with the end of the route."""
    cost = start = 0.0
    for call, start in zip(calls, starts, strict=True):
        cost += call.late_cost * max(start - call.soft_due, 0.0)
    return cost + day.pay(start - departure - unpaid)


def _least(choices: list[_Choice], *keys: Callable[[_Choice], float]) -> _Choice:
    """By each key in turn, where a difference within the noise is none."""
    for key in keys:
        lowest = min(map(key, choices))
        choices = [choice for choice in choices if not exceeds(key(choice), lowest, abs(choice.starts[-1]))]
    return choices[0]


def _choices(day: Day, calls: Sequence[Call], endings: list[TimeLabel]) -> list[_Choice]:
    return [_choice(day, calls, last) for last in endings if not exceeds(last.work, day.max_duration, last.earliest)]


def _choice(day: Day, calls: Sequence[Call], last: TimeLabel) -> _Choice:
    trail, floors = [last], [last.earliest]
    while (label := trail[-1].before) is not None:
        # Under a cap on waiting, a stop that opens late holds back the ones before it.
        number = len(calls) - len(trail)
        gap = calls[number - 1].service + calls[number].drive + trail[-1].pause.duration
        floors.append(max(label.earliest, floors[-1] - gap - day.max_wait) if len(trail) > 1 else label.earliest)
        trail.append(label)
    trail.reverse()
    bounds = [(floor, label.work) for floor, label in zip(floors[-2::-1], trail[1:], strict=True)]
    departure = _departure(day, calls, last, bounds)
    starts = [max(floor, departure + work) for floor, work in bounds]
    return _Choice(time_cost(day, calls, departure, starts), departure, starts, trail)


def _departure(day: Day, calls: Sequence[Call], last: TimeLabel, bounds: list[tuple[float, float]]) -> float:
    """Leaving later saves pay until no waiting is left, but makes one stop after another late: the cost is convex."""
    end = last.earliest
    latest = max(min(end - last.work, last.last), last.first)
    departure = min(max(last.first, end - day.max_duration), latest)
    rises = [
        (max(floor, call.soft_due) - work, call.late_cost)
        for call, (floor, work) in zip(calls, bounds, strict=True)
        if call.late_cost
    ]
    slope, goes_on_level = -day.cost_per_time - day.overtime_cost, day.depart == "late" or day.keep_short
    noise = -1e-12 * slope
    for moment, rise in sorted([*rises, (end - day.overtime_after, day.overtime_cost), (latest, math.inf)]):
        if slope > noise or (slope >= -noise and not goes_on_level):
            break
        departure, slope = max(departure, moment), slope + rise
    return departure


def _earliest_schedule(day: Day, calls: Sequence[Call]) -> Schedule:
    """Everything as soon as it can be, however late that is; each break is put off for as long as it may be."""
    orders = break_orders(day.breaks)

    def over(clock: float, pause: Pause) -> float:
        return max(clock + pause.duration, pause.over_at)

    def shortest(pauses: list[Pause], busy_until: Callable[[Pause], float]) -> Pause:
        return next(
            pause
            for pause in pauses
            if pause.leads_to in orders.remaining
            and not exceeds(busy_until(pause), orders.remaining[pause.leads_to].begin_by)
        )

    pauses = [shortest(orders.pauses[NONE_TAKEN], lambda pause: max(day.opens, pause.over_at))]
    departure = clock = max(day.opens, pauses[0].over_at)
    starts = []
    for call in calls:

        def start(pause: Pause, call: Call = call, clock: float = clock) -> float:
            arrival = over(clock + call.drive, pause)
            return next((max(arrival, ready) for ready, due in call.windows if not exceeds(arrival, due)), arrival)

        possible = [pause for pause in orders.pauses[pauses[-1].leads_to] if not exceeds(clock, pause.begin_by)]
        pauses.append(shortest(possible, lambda pause, call=call: start(pause) + call.service))  # type: ignore[misc]
        starts.append(start(pauses[-1]))
        clock = starts[-1] + call.service
    return _with_breaks(day, calls, departure, starts, pauses)


def _with_breaks(
    day: Day, calls: Sequence[Call], departure: float, starts: list[float], pauses: list[Pause]
) -> Schedule:
    """Gives each break its moment. `pauses` are taken before the departure and then on each leg.

    A break is taken on arrival if it can wait that long, and else as soon as it may be.
    """
    rests = just_before(pauses[0], departure)
    arrivals, break_times, clock = [], [], departure
    for number, (call, start, pause) in enumerate(zip(calls, starts, pauses[1:], strict=True), 1):
        arrival, waiting = clock + call.drive, 0.0
        if pause.order:
            on_arrival = number < len(calls) and not exceeds(arrival, pause.begin_by)
            own = one_after_another(pause, arrival if on_arrival else clock)
            for rest in own.values():
                if exceeds(arrival, rest.start):
                    arrival += rest.end - rest.start
                else:
                    waiting += rest.end - rest.start
            rests |= own
        arrivals.append(min(arrival, start))
        break_times.append(waiting)
        clock = start + call.service
    rests |= one_after_another(break_orders(day.breaks).soonest_end(pauses[-1].leads_to, starts[-1]), starts[-1])
    taken = tuple(rests[number] for number in sorted(rests))
    return Schedule(departure, arrivals[:-1], starts[:-1], starts[-1], break_times[:-1], taken)
