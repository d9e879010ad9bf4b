"""The cheapest schedule for a given order of stops."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from vrptw_plugin.model.breaks import NONE_TAKEN, Pause, break_orders
from vrptw_plugin.model.timing.labels import Labelling, TimeLabel
from vrptw_plugin.model.timing.plain import plain_schedule
from vrptw_plugin.model.timing.rests import with_breaks
from vrptw_plugin.model.timing.rides import keeps_the_rides, labels_with_rides
from vrptw_plugin.model.timing.task import Call, Day, Schedule, exceeds


class _Choice(NamedTuple):
    """A whole label, with the departure that suits it best. `starts` ends with the end of the route."""

    cost: float
    departure: float
    starts: list[float]
    trail: list[TimeLabel]


def schedule(day: Day, calls: Sequence[Call]) -> Schedule:
    """Where a rule cannot be kept, the times show by how much it is missed."""
    is_plain = not (day.breaks or day.cost_per_time or day.overtime_cost) and day.depart == "late"
    is_plain = is_plain and all(len(call.windows) == 1 and not call.late_cost for call in calls)
    has_rides = any(call.max_ride < math.inf for call in calls)
    if is_plain and not has_rides:
        return plain_schedule(day, calls)
    overlong = replace(day, max_duration=math.inf, keep_short=True)
    for terms in dict.fromkeys([day, overlong, replace(overlong, max_wait=math.inf)]):
        if found := cheapest_schedule(terms, calls):
            return found
    if has_rides or any(call.barred for call in calls):
        return schedule(day, [call._replace(max_ride=math.inf, barred=NONE_TAKEN) for call in calls])
    return _earliest_schedule(day, calls)


def cheapest_schedule(day: Day, calls: Sequence[Call]) -> Schedule | None:
    """None if there is no schedule that keeps every rule."""
    if not (choices := _choices(day, calls, Labelling(day, calls).to_the_end())):
        return None
    keys: list[Callable[[_Choice], float]] = [lambda choice: choice.cost]
    keys += [lambda choice: choice.starts[-1] - choice.departure] * day.keep_short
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
    return with_breaks(day, calls, best.departure, best.starts, [label.pause for label in best.trail])


def time_cost(day: Day, calls: Sequence[Call], departure: float, starts: Iterable[float]) -> float:
    """Pay and lateness. `starts` ends with the end of the route."""
    cost = start = 0.0
    for call, start in zip(calls, starts, strict=True):
        cost += call.late_cost * max(start - call.soft_due, 0.0)
    return cost + day.pay(start - departure)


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
    return with_breaks(day, calls, departure, starts, pauses)
