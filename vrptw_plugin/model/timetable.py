"""A problem's own routes as something to schedule.

To schedule the rest of a route that has begun, its past becomes calls that can only be made as they were.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vrptw_plugin.model.breaks import Slot, Stage
from vrptw_plugin.model.cargo import loads_on
from vrptw_plugin.model.entities import break_slots, open_windows
from vrptw_plugin.model.fleet import Kind
from vrptw_plugin.model.goods import trips_of
from vrptw_plugin.model.past import VehicleState
from vrptw_plugin.model.plan import fixed_breaks, unpaid_time
from vrptw_plugin.model.problem import Problem, time_rounding
from vrptw_plugin.model.rests import Tiredness
from vrptw_plugin.model.timing.counters import Activity, Stint, Tally, law_of, stints_of
from vrptw_plugin.model.timing.periods import Periods
from vrptw_plugin.model.timing.schedule import cheapest_schedule, schedule
from vrptw_plugin.model.timing.terms import MANY_STOPS, Call, Day, Schedule, beyond
from vrptw_plugin.model.travel import Travel
from vrptw_plugin.model.units import MINUTES_A_DAY


def trip_releases(problem: Problem, visits: Sequence[int]) -> list[float]:
    """When each trip's goods are all at the depot."""
    return [max((problem.stops[stop].release for stop in trip), default=0.0) for trip in trips_of(visits)]


def _barred_breaks(problem: Problem, kind: Kind, visits: Sequence[int], state: VehicleState | None) -> list[Stage]:
    """For each leg, those that its load is too high for."""
    loads = loads_on(problem, visits, state)
    is_over = np.asarray(beyond(loads[:, None], np.array(kind.break_loads)).any(axis=2))
    return [Stage(np.flatnonzero(row).tolist()) for row in is_over]


def _calls(
    problem: Problem, visits: Sequence[int], drives: Sequence[float], services: Sequence[float], margin: float
) -> Iterator[Call]:
    goods, releases = problem.resolved.goods, iter(trip_releases(problem, visits)[1:])
    positions: dict[int, int] = {}
    for position, (visit, drive) in enumerate(zip(visits, drives, strict=False)):
        if visit < 0:
            depot = problem.depots[visit]
            yield Call(drive, [(max(depot.ready, next(releases) - depot.service), depot.due)], depot.service)
            continue
        stop, positions[visit] = problem.stops[visit], position
        call = Call(drive, open_windows(stop, margin), services[position], stop.soft_due, stop.late_cost)
        if goods.max_ride[visit] < math.inf and goods.is_delivery[visit] and goods.partner[visit] in positions:
            call = call._replace(boards_at=positions[goods.partner[visit]], max_ride=float(goods.max_ride[visit]))
        yield call


def path_of(problem: Problem, kind: Kind, visits: Sequence[int]) -> list[int]:
    """Returns the numbers of a route's places, from its start to its end."""
    return [kind.start, *(len(problem.depots) + index for index in visits), kind.end]


def drives_along(problem: Problem, kind: Kind, visits: Sequence[int]) -> tuple[list[float], list[float]]:
    """The distance and the duration of each leg."""
    path = path_of(problem, kind, visits)
    distances, durations = kind.travel.legs(path[:-1], path[1:])
    return distances.tolist(), durations.tolist()


def periods_of(problem: Problem, travel: Travel) -> Periods | None:
    if travel.traffic is None:
        return None
    return Periods(travel.traffic.starts, MINUTES_A_DAY if problem.clock else math.inf)


def durations_along(problem: Problem, kind: Kind, visits: Sequence[int]) -> list[list[float]]:
    """Returns each leg's duration in every period of traffic. A leg that traffic does not change has none."""
    path = path_of(problem, kind, visits)
    if kind.travel.traffic is None:
        return [[] for _ in path[1:]]
    rows = kind.travel.durations_by_period(path[:-1], path[1:]).tolist()
    return [row if min(row) < max(row) < math.inf else [] for row in rows]


def _day(problem: Problem, kind: Kind, visits: Sequence[int]) -> Day:
    vehicle, balance = kind.rules, problem.balance
    return Day(
        opens=max(kind.opens, trip_releases(problem, visits)[0]),
        latest_start=vehicle.latest_start,
        max_duration=vehicle.max_duration,
        max_wait=vehicle.max_wait,
        cost_per_time=vehicle.cost_per_time,
        overtime_after=vehicle.overtime_after,
        overtime_cost=vehicle.overtime_cost,
        breaks=break_slots(vehicle),
        depart=problem.depart,
        keep_short=bool(balance and balance.cost and balance.measure == "duration"),
        periods=periods_of(problem, kind.travel),
        cost_per_driving=vehicle.cost_per_driving if kind.travel.traffic else 0.0,
        max_driving=vehicle.max_driving if kind.travel.traffic else math.inf,
        rests=tuple(vehicle.rests),
        past=vehicle._past,
        is_one_of_many=len(problem.stops) > MANY_STOPS,
    )


def route_schedule(
    problem: Problem,
    kind: Kind,
    visits: Sequence[int],
    drives: Sequence[float],
    services: Sequence[float],
    state: VehicleState | None = None,
) -> Schedule:
    """It keeps the margin if it can. With `state`, what is settled keeps its times."""
    vehicle, day = kind.rules, _day(problem, kind, visits)

    def calls(margin: float) -> list[Call]:
        home = Call(drives[-1], [(0.0, kind.closes)], 0.0, vehicle.soft_shift_end, vehicle.late_cost)
        listed = [*_calls(problem, visits, drives, services, margin), home]
        if any(slot.minds_the_load for slot in day.breaks):
            barred = _barred_breaks(problem, kind, visits, state)
            listed = [call._replace(barred=own) for call, own in zip(listed, barred, strict=True)]
        if day.periods:
            past = day.past.visits if day.past else 0
            rows = durations_along(problem, kind, visits)
            listed[past:] = [call._replace(durations=row) for call, row in zip(listed, rows, strict=True)][past:]
        return _resumed_calls(day, listed, state) if state else listed

    terms = _resumed_day(day, state) if state else day
    driven = 0.0  # In the past, beyond the drives of the resumed calls.
    if state and state.departure is not None and day.needs_a_sweep:
        driven = past_driving(state) - (0.0 if state.end is None else state.end - state.settled[-1].departure)
        past = tiredness(problem, kind, visits, state)
        terms = replace(terms, past=past, max_driving=terms.max_driving - driven)
    with_margin = cheapest_schedule(terms, calls(problem.margin)) if problem.margin else None
    times = with_margin or schedule(terms, calls(0.0))
    if times.driving is not None:
        times = replace(times, driving=times.driving + driven if day.periods else None)
    return _with_the_past(times, state) if state else times


def _past_stints(state: VehicleState) -> list[Stint]:
    assert state.departure is not None
    visits = [(each.arrival, each.start, each.departure) for each in state.settled]
    end = visits[-1][2] if state.end is None else state.end
    return list(stints_of(state.departure, visits, end, [*state.rests.values(), *state.legal_rests]))


def past_driving(state: VehicleState) -> float:
    """Returns the time at the wheel of a vehicle that has set off, up to the end of what is settled."""
    return sum(stint.end - stint.start for stint in _past_stints(state) if stint.activity is Activity.DRIVING)


def tiredness(problem: Problem, kind: Kind, visits: Sequence[int], state: VehicleState) -> Tiredness:
    """Returns where a driver who has set off stands after what is settled, and after any reload that it drives to."""
    tally, stints = Tally(law_of(tuple(kind.rules.rests)), 2 * time_rounding(problem)), _past_stints(state)
    count, moment = len(state.settled), state.settled[-1].departure if state.end is None else state.end
    stints.append(Stint(moment, moment := max(moment, state.free_from), Activity.PAUSING, count))
    if state.end is not None:
        reloading = problem.depots[kind.end].service if len(visits) > count else 0.0
        stints.append(Stint(moment, moment := moment + reloading, Activity.WORKING, count))
        count += 1
    for stint in stints:
        if stint.end > stint.start:
            tally.add(stint)
    return Tiredness(count, moment, tuple(tally.used), tally.parts_taken, unpaid_time(state.legal_rests))


def _slot_from(slot: Slot, moment: float) -> Slot:
    moment = min(moment, slot.latest)
    windows = tuple((max(ready, moment), due) for ready, due in slot.windows if due >= moment)
    return slot._replace(earliest=windows[0][0] if windows else max(slot.earliest, moment), windows=windows)


def _open_breaks(day: Day, state: VehicleState) -> list[int]:
    return [number for number in range(len(day.breaks)) if number not in state.rests]


def _resumed_day(day: Day, state: VehicleState) -> Day:
    breaks = tuple(_slot_from(day.breaks[number], state.free_from) for number in _open_breaks(day, state))
    if state.departure is None:
        return replace(day, opens=max(day.opens, state.free_from), breaks=breaks)
    return replace(day, opens=state.departure, latest_start=state.departure, breaks=breaks)


def _resumed_calls(day: Day, calls: Sequence[Call], state: VehicleState) -> list[Call]:
    numbers = _open_breaks(day, state)
    resumed = [call._replace(barred=Stage(at for at, n in enumerate(numbers) if n in call.barred)) for call in calls]
    if (left := state.departure) is None:
        return resumed
    for position, settled in enumerate(state.settled):
        resumed[position], left = Call(0.0, [(left, left)], settled.departure - left), settled.departure
    if state.end is None:  # An overdue break may follow the last visit.
        last = resumed[position := len(state.settled) - 1]
        resumed[position] = last._replace(service=last.service + state.free_from - left)
    else:
        call = resumed[position := len(state.settled)]
        ((ready, due), *_), is_home = call.windows, position == len(calls) - 1
        window = (state.end, state.end) if is_home else (max(ready, state.free_from), due)
        resumed[position] = call._replace(drive=state.end - left, windows=[window], max_ride=math.inf, durations=())
    return resumed


def _with_the_past(times: Schedule, state: VehicleState) -> Schedule:
    fixed, count, settled = fixed_breaks(times.breaks), len(state.settled), state.settled
    open_breaks = iter(fixed)
    rests = tuple(state.rests.get(n) or next(open_breaks) for n in range(len(fixed) + len(state.rests)))
    rests += (*state.legal_rests, *times.breaks[len(fixed) :])
    break_times = [
        sum(max(min(rest.end, each.start) - max(rest.start, each.arrival), 0.0) for rest in rests) for each in settled
    ]
    return replace(
        times,
        arrivals=[*(each.arrival for each in settled), *times.arrivals[count:]],
        starts=[*(each.start for each in settled), *times.starts[count:]],
        break_times=[*break_times, *times.break_times[count:]],
        breaks=rests,
    )
