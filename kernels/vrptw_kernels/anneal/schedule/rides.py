"""The walk of a path with a longest ride, on which a late delivery holds back its pickup.

Labels cannot look back, so each way to place the breaks is tried. Within one, every rule is a floor for some moment,
and the floors are raised until all hold. Moment 0 is the departure, and moment `count + 1` the end.
"""

import math

from vrptw_kernels.anneal.layout import NEVER
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.schedule.labels import best_departure
from vrptw_kernels.anneal.schedule.rates import late_return
from vrptw_kernels.anneal.timing import start_after
from vrptw_kernels.toolchain.jit import helper, inline

_MOST_TURNS_PER_STOP = 400


@inline
def _set_bounds(instance: Instance, chain: Chain, kind: int, count: int) -> bool:
    """Sets them from the pauses chosen. Returns False if a ride is too long even without a wait."""
    before, service = chain.moments[0], 0
    before.floor, before.ceiling, before.work, before.gap = before.free, instance.latest_start[kind], 0, 0
    for at in range(1, count + 2):
        before, moment = chain.moments[at - 1], chain.moments[at]
        pause = instance.pauses[moment.pause]
        before.ceiling = min(before.ceiling, pause.begin_by - service)
        moment.gap = service + chain.path_drive[at - 1] + pause.duration
        service = chain.path_service[at - 1] if at <= count else 0
        moment.work, moment.floor = before.work + moment.gap, moment.free - service
        moment.ceiling = min(instance.closes[kind], instance.stages[moment.stage].free_by)
        if at <= count and moment.work - chain.moments[moment.boards_at].work > moment.ride:
            return False
    return True


@helper
def _raise_floors(instance: Instance, chain: Chain, count: int, slack: int) -> bool:
    has_moved = True
    while has_moved:
        has_moved, clock = False, 0
        for at in range(count + 2):
            moment = chain.moments[at]
            clock = max(clock + moment.gap, moment.floor)
            moment.floor = clock = start_after(instance, chain.path_stop[at - 1], clock) if 0 < at <= count else clock
            if clock > moment.ceiling:
                return False
        for at in range(count, 0, -1):
            moment, before = chain.moments[at], chain.moments[at - 1]
            pickup, by_wait = chain.moments[moment.boards_at], moment.floor - moment.gap - slack
            has_moved |= by_wait > before.floor or moment.floor - moment.ride > pickup.floor
            before.floor = max(before.floor, by_wait)
            pickup.floor = max(pickup.floor, moment.floor - moment.ride)
    return True


@inline
def _latest_departure(instance: Instance, chain: Chain, count: int) -> tuple[int, int]:
    """Returns it for the windows that the floors lie in, with the moment that sets it."""
    last, binding = NEVER, 0
    for at in range(count + 2):
        moment = chain.moments[at]
        closes = moment.ceiling
        if 0 < at <= count:
            window = instance.first_window[chain.path_stop[at - 1]]
            while instance.window_due[window] < moment.floor:
                window += 1
            closes = min(closes, instance.window_due[window])
        if closes - moment.work < last:
            last, binding = closes - moment.work, at
    return last, binding


@helper
def _price_placing(instance: Instance, chain: Chain, kind: int, count: int, slack: int) -> tuple[float, int]:
    """Each choice of windows that some departure leads to is written as labels, for the usual pricing."""
    lowest, shortest, home = math.inf, 0, chain.labels[count + 1]
    goes_on = _set_bounds(instance, chain, kind, count)
    while goes_on and _raise_floors(instance, chain, count, slack):
        last, binding = _latest_departure(instance, chain, count)
        for at in range(count + 2):
            label, moment = chain.labels[at], chain.moments[at]
            label.before, label.reach, label.first = at - 1, NEVER, chain.moments[0].floor
            label.earliest, label.work = moment.floor, max(moment.work, moment.floor - last)
        if home.work <= instance.max_duration[kind]:
            cost, duration = best_departure(instance, chain, kind, count + 1, count)
            cost += late_return(instance, kind, home.earliest)
            if cost < lowest or (cost == lowest and duration < shortest):
                lowest, shortest = cost, duration
        chain.moments[binding].floor = last + chain.moments[binding].work + 1
        goes_on = instance.minds_duration[kind] != 0 and instance.has_windows
    return lowest, shortest


@inline
def _takes_its_pause(instance: Instance, chain: Chain, kind: int, count: int, at: int) -> bool:
    """Returns whether a driver who is never held back has time for the pause chosen on the way to a moment."""
    moment, free = chain.moments[at], chain.moments[at - 1].free
    pause = instance.pauses[moment.pause]
    moment.stage = pause.leads_to
    moment.free = max(free + chain.path_drive[at - 1] + pause.duration, pause.over_at, chain.path_floor[at])
    if at <= count:
        stop = chain.path_stop[at - 1]
        moment.free = start_after(instance, stop, moment.free) + chain.path_service[at - 1]
    load_limited = pause.load_limited if at <= count else instance.stages[chain.moments[at - 1].stage].load_limited_left
    if load_limited & chain.path_barred[at - 1] != 0:
        return False
    return free <= pause.begin_by and moment.free <= min(instance.stages[moment.stage].free_by, instance.closes[kind])


@helper
def walk_with_rides(instance: Instance, chain: Chain, kind: int, count: int, heeds_cap: bool) -> tuple[float, int]:
    slack = instance.max_wait[kind] if heeds_cap and instance.is_capped[kind] else NEVER
    lowest, shortest, turns = math.inf, 0, _MOST_TURNS_PER_STOP * (count + 2)
    for number in range(instance.first_stage[kind], instance.first_stage[kind] + instance.stage_count[kind]):
        departure, stage = chain.moments[0], instance.stages[number]
        departure.stage, departure.free = number, max(instance.opens[kind], stage.done_at, chain.path_floor[0])
        can_leave = departure.free <= instance.latest_start[kind] and stage.load_limited & chain.path_barred[0] == 0
        at, chain.moments[1].pause = int(can_leave), stage.first_pause - 1
        while at > 0 and turns > 0:
            moment = chain.moments[at]
            moment.pause, turns = moment.pause + 1, turns - 1
            if moment.pause == instance.stages[chain.moments[at - 1].stage].end_pause:
                at -= 1
            elif not _takes_its_pause(instance, chain, kind, count, at):
                continue
            elif at <= count:
                at += 1
                chain.moments[at].pause = instance.stages[moment.stage].first_pause - 1
            else:
                cost, duration = _price_placing(instance, chain, kind, count, slack)
                if cost < lowest or (cost == lowest and duration < shortest):
                    lowest, shortest = cost, duration
                at = 0 if instance.stage_count[kind] == 1 else at
    chain.was_crowded |= turns <= 0
    return lowest, shortest
