"""The schedule of a route under traffic or rests: the best state at the end of a sweep, traced back."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from vrptw_plugin import limits
from vrptw_plugin.model.plan import TakenBreak
from vrptw_plugin.model.rests import limits_of
from vrptw_plugin.model.timing.course import Course, Halting
from vrptw_plugin.model.timing.placing import just_before, one_after_another
from vrptw_plugin.model.timing.spans import (
    DEPARTURE,
    DRIVING,
    HALTED_AT,
    PAID,
    RESTED,
    STARTS,
    TIME,
    UNPAID,
    Span,
    State,
    between,
    trail,
)
from vrptw_plugin.model.timing.sweep import Effort, Sweep
from vrptw_plugin.model.timing.terms import Call, Day, Schedule

_FRUGAL, _SMALL, _GREAT = Effort(4, is_frugal=True), Effort(8), Effort(160)
_LAST_RESORTS = Effort(400, is_frugal=True), _GREAT
_SPANS_FOR_A_ROUTE, _LEAST_SPANS = 800, 32


def swept_schedule(day: Day, calls: Sequence[Call]) -> Schedule | None:
    """Returns None if no schedule keeps every rule."""
    if _has_an_endless_leg(day, calls):
        return None
    course = Course(day, calls)
    if day.cost_per_time or day.overtime_cost or day.cost_per_driving or any(call.late_cost for call in calls):
        return _best(course, _SMALL if day.is_one_of_many else _usual_effort(course))
    effort = _FRUGAL if day.is_one_of_many else _usual_effort(course)
    first = Sweep(course, effort, only_soonest=True)
    soonest = None if day.keep_short else _best_of(first)
    if soonest is None:
        return _best(course, effort)
    if day.depart == "early":
        return soonest
    # Only the departures that end no later are left. On a route with many ways, few are tried, since none is cheaper.
    home = calls[-1]._replace(windows=[(calls[-1].windows[0][0], soonest.end)])
    effort = min(effort, _SMALL) if first.was_crowded else effort
    return _best_of(Sweep(Course(day, [*calls[:-1], home]), effort)) or soonest


def late_schedule(day: Day, calls: Sequence[Call]) -> Schedule | None:
    """Returns the schedule that takes its rests and is the least late, for a route that cannot be on time."""
    if _has_an_endless_leg(day, calls):
        return None
    lenient = []
    for call in calls:
        *earlier, (ready, due) = call.windows
        lenient.append(call._replace(windows=[*earlier, (ready, math.inf)], soft_due=due, late_cost=1.0))
    terms = dict.fromkeys(("latest_start", "max_duration", "max_wait", "max_driving"), math.inf)
    terms |= dict.fromkeys(("cost_per_time", "overtime_cost", "cost_per_driving"), 0.0)
    course = Course(replace(day, **terms, keep_short=False), lenient)  # type: ignore[arg-type]
    return _best(course, _SMALL if day.is_one_of_many else _usual_effort(course), only_soonest=True)


def _has_an_endless_leg(day: Day, calls: Sequence[Call]) -> bool:
    """A matrix may mark an arc as impassable by a huge number, and a sweep would follow it day by day."""
    stretches = [limit for rest in day.rests for limit in limits_of(rest)]
    shortest = min([day.periods.cycle if day.periods else math.inf, *stretches])
    return any(call.drive > limits.STRETCHES_OF_A_LEG * shortest for call in calls)


def _usual_effort(course: Course) -> Effort:
    """The more windows and periods a route passes, the fewer spans it keeps at each."""
    cycles = sum(call.drive for call in course.calls) / course.periods.cycle
    turns = sum(len(call.windows) for call in course.calls) + cycles * len(course.periods.starts)
    return min(Effort(max(int(_SPANS_FOR_A_ROUTE / turns), _LEAST_SPANS)), _GREAT)


def _best(course: Course, effort: Effort, only_soonest: bool = False) -> Schedule | None:
    """A route that fails while some ways were left out is tried again with greater efforts."""
    for own in dict.fromkeys([effort, *_LAST_RESORTS]):
        sweep = Sweep(course, own, only_soonest)
        found = _best_of(sweep)
        if found or not (sweep.was_crowded or own.is_frugal):
            break
    return found


def _best_of(sweep: Sweep) -> Schedule | None:
    course, day = sweep.course, sweep.course.day
    endings = [(state, span) for span in sweep.to_the_end() for state in _corners(span, day)]
    if not endings:
        return None
    per_time = day.cost_per_time + day.overtime_cost + day.cost_per_driving + sum(c.late_cost for c in course.calls)
    keys: list[Callable[[State], float]] = [lambda state: sweep.cost(state) / (per_time or 1.0), lambda s: s[UNPAID]]
    if day.keep_short:
        keys.append(lambda state: state[TIME] - state[DEPARTURE])
    if day.depart == "late":
        keys += [lambda state: state[TIME], lambda state: -state[DEPARTURE]]
    else:
        keys += [lambda state: state[DEPARTURE], lambda state: state[TIME]]
    keys += [lambda state: state[RESTED], lambda state: state[STARTS]]
    for key in keys:
        lowest = min(key(state) for state, _ in endings)
        endings = [pair for pair in endings if key(pair[0]) <= lowest + 4 * course.noise]
    return _traced(course, *endings[0])


def _corners(span: Span, day: Day) -> Iterator[State]:
    """Yields the states between which the cost is linear."""
    yield from span.ends
    low, high = (end[TIME] + end[PAID] - day.overtime_after for end in (span.ends[0], span.ends[-1]))
    if day.overtime_cost and min(low, high) < 0 < max(low, high):
        yield between(span.ends, low / (low - high))


def _traced(course: Course, last: State, span: Span) -> Schedule:
    (run, leaving), *halts = reversed(list(trail(span, last)))
    departure = clock = min(max(leaving[TIME], course.day.opens), max(course.day.latest_start, course.day.opens))
    breaks, rests = just_before(run, departure), list[TakenBreak]()
    arrivals, starts, break_times = list[float](), list[float](), list[float]()
    for (halting, is_at_the_call), state in halts:
        begin, end = max(state[HALTED_AT], clock), state[TIME]
        if is_at_the_call:
            end = _within_a_window(course.calls[len(starts)], end, course.noise)
            begin = min(begin, end)
        own = one_after_another(halting.run, begin)
        pieces = list(_rest_around(halting, list(own.values()), begin, end, is_at_the_call, course.noise))
        breaks, rests, clock = breaks | own, rests + pieces, end
        if is_at_the_call:
            clock += course.calls[len(starts)].service
            arrivals.append(begin)
            starts.append(end)
            break_times.append(sum(pause.end - pause.start for pause in (*own.values(), *pieces)))
    breaks |= one_after_another(course.orders.soonest_end(span.stage, starts[-1]), starts[-1])
    taken = (*(breaks[number] for number in sorted(breaks)), *rests)
    return Schedule(departure, arrivals[:-1], starts[:-1], starts[-1], break_times[:-1], taken, last[DRIVING])


def _within_a_window(call: Call, start: float, noise: float) -> float:
    """Takes the noise off a start that was meant to lie on the edge of a window."""
    edges = (edge for window in call.windows for edge in window)
    return next((edge for edge in edges if abs(start - edge) <= 100 * noise), start)


def _rest_around(
    halting: Halting, breaks: list[TakenBreak], begin: float, end: float, is_at_the_call: bool, noise: float
) -> Iterator[TakenBreak]:
    """Yields the pieces of a pause that no fixed break covers. At a stop, what is left over is a wait."""
    if is_at_the_call and not halting.is_a_night:
        if not (halting.length or halting.lasts_on or (halting.effect.completed and len(breaks) > 1)):
            return
        if not halting.lasts_on:
            end = max([begin + halting.length, *(pause.end for pause in breaks)])
        begin = max(begin, min([end - halting.length, *(pause.start for pause in breaks)]))
    for start, over in [*((pause.start, pause.end) for pause in breaks), (end, end)]:
        if start > begin + 100 * noise:
            yield TakenBreak(begin, start, rest=True, paid=halting.is_paid)
        begin = over
