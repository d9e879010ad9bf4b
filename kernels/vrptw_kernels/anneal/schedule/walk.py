"""The walk: the exact price of a route's time, at its cheapest schedule. It reads a *path* that is listed first."""

import math

from vrptw_kernels.anneal.layout import NEVER, Arcs
from vrptw_kernels.anneal.rich_layout import ALL_LABELS, DIRECT, MOST_LABELS
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.shipments import list_rides
from vrptw_kernels.anneal.rules.splits import part
from vrptw_kernels.anneal.schedule.labels import Hop, best_departure, enter
from vrptw_kernels.anneal.schedule.rates import late_return, pay
from vrptw_kernels.anneal.schedule.rides import walk_with_rides
from vrptw_kernels.anneal.sweep.greedy import fits_greedily
from vrptw_kernels.anneal.sweep.sweep import sweep
from vrptw_kernels.formulas import UNLIMITED
from vrptw_kernels.toolchain.jit import helper, inline


@helper
def list_path(instance: Instance, chain: Chain, route: int, stop: int, after: int, inward: int, outward: int) -> int:
    """Lists a route for a walk, and returns its driving time.

    If `after` is a node, `stop` is put after it, with drives of these lengths. No reload may lie on that arc.
    """
    now, position, driving, reloads = chain.now, 0, 0, 0
    has_reloads = instance.has_reloads
    node = start = instance.first_start + route
    while True:
        drive = now.arc_duration[node] + 0
        if node == after:
            chain.path_stop[position], chain.path_drive[position] = stop, inward
            position += 1
            driving += inward
            drive = outward
        driving += drive
        if has_reloads and now.via[node] != DIRECT:
            chain.path_stop[position], chain.path_drive[position] = now.via[node], now.to_reload[node]
            position += 1
            reloads += 1
            drive -= now.to_reload[node]
        node = now.succ[node]
        chain.path_stop[position], chain.path_drive[position] = node, drive
        position += 1
        if node == start:
            chain.path_reloads = reloads
            return driving


@inline
def _hold_for_releases(instance: Instance, chain: Chain, count: int) -> None:
    release, chain.path_floor[count + 1] = 0, 0
    for position in range(count - 1, -1, -1):
        stop = chain.path_stop[position]
        if stop < instance.stop_count:
            chain.path_floor[position + 1], release = 0, max(release, instance.release[stop])
        else:
            chain.path_floor[position + 1], release = release - instance.service[stop], 0
    chain.path_floor[0] = release


@helper
def _bar_breaks(instance: Instance, chain: Chain, kind: int, count: int) -> None:
    for leg in range(count + 1):
        chain.path_barred[leg] = 0
    for measure in range(instance.load_count):
        load = 0
        for leg in range(count + 1):
            if leg > 0 and chain.path_stop[leg - 1] < instance.stop_count:
                stop = chain.path_stop[leg - 1]
                load += instance.gain[measure, stop] - part(instance, chain, measure, stop)
            else:  # A trip sets out with all that it will drop.
                load, position = 0, leg
                while position < count and chain.path_stop[position] < instance.stop_count:
                    stop = chain.path_stop[position]
                    load += instance.drop[measure, stop] + part(instance, chain, measure, stop)
                    position += 1
            for number in range(instance.limited_breaks):
                chain.path_barred[leg] |= int(load > instance.break_load[kind, number, measure]) << number


@inline
def _list_services(instance: Instance, chain: Chain, kind: int, count: int) -> float:
    """Sets how long each visit of the path takes, and returns the pay for that."""
    column, site, served = instance.service_column[kind], instance.start_site[kind], 0
    for position in range(count):
        stop = chain.path_stop[position]
        service = instance.service[stop] + 0
        if instance.services_vary:
            service += instance.more_service[column, stop]
            if instance.site[stop] != site:
                service += instance.setup[column, stop]
            site = instance.site[stop]
        chain.path_service[position] = service
        if stop < instance.stop_count:
            served += service
    return instance.cost_per_service[kind] * served


@inline
def _overruns(instance: Instance, arcs: Arcs, chain: Chain, kind: int, count: int) -> bool:
    """Returns whether the path is past the limit on its odometer."""
    if instance.max_odometer[kind] == UNLIMITED:
        return False
    origin, total = instance.start_place[kind], 0
    for position in range(count + 1):
        place = instance.place_of[chain.path_stop[position]] if position < count else instance.end_place[kind]
        origin, total = place, total + arcs[instance.odometer[kind] + origin * instance.stride + place]
    return total > instance.max_odometer[kind]


@inline
def _set_deadlines(instance: Instance, chain: Chain, kind: int, count: int) -> int:
    """Sets the latest start at each stop, as if no break or gap were in the way. Returns the latest departure."""
    latest = instance.closes[kind]
    for position in range(count - 1, -1, -1):
        stop = chain.path_stop[position]
        latest = max(
            min(latest - chain.path_drive[position + 1] - chain.path_service[position], instance.due[stop]), -1
        )
        chain.path_deadline[position] = latest
    return min(latest - chain.path_drive[0], instance.latest_start[kind])


@inline
def _depart(instance: Instance, chain: Chain, kind: int, leave_by: int) -> int:
    """Makes a label for each stage in which the vehicle can leave, and returns their number."""
    end = 0
    for number in range(instance.first_stage[kind], instance.first_stage[kind] + instance.stage_count[kind]):
        stage, label = instance.stages[number], chain.labels[end]
        first, last = max(instance.opens[kind], stage.done_at, chain.path_floor[0]), min(leave_by, stage.free_by)
        label.first = label.earliest = first
        # Where the duration is free, nothing is gained by leaving later than it can.
        label.last = label.latest = last if instance.minds_duration[kind] else first
        label.stage, label.work, label.longest, label.least_late, label.most_late = number, 0, 0, 0.0, 0.0
        end += first <= last and stage.load_limited & chain.path_barred[0] == 0
    return end


@inline
def _walk_with_labels(instance: Instance, chain: Chain, kind: int, count: int, heeds_cap: bool) -> tuple[float, int]:
    is_capped = heeds_cap and instance.is_capped[kind] != 0
    slack = instance.max_wait[kind] if is_capped else NEVER
    may_merge = not is_capped and not instance.has_lateness
    width = min(ALL_LABELS // (count + 3), MOST_LABELS)
    begin, end = 0, _depart(instance, chain, kind, _set_deadlines(instance, chain, kind, count))
    service_before = 0
    for position in range(count):
        stop = chain.path_stop[position]
        drive, service = chain.path_drive[position], chain.path_service[position]
        soft_due, late_cost = instance.soft_due[stop], instance.stop_late_cost[stop]
        hop = Hop(service_before, drive, service, slack, soft_due, late_cost, is_capped, may_merge, end, end + width)
        for before in range(begin, hop.begin):
            stage = instance.stages[chain.labels[before].stage]
            for number in range(stage.first_pause, stage.end_pause):
                pause, passed = instance.pauses[number], -1
                if pause.load_limited & chain.path_barred[position] != 0:
                    continue
                deadline = min(chain.path_deadline[position], instance.stages[pause.leads_to].free_by - service)
                for window in range(instance.first_window[stop], instance.first_window[stop + 1]):
                    opens = max(instance.window_ready[window], chain.path_floor[position + 1])
                    closes = instance.window_due[window]
                    end = enter(chain, hop, before, pause, opens, min(closes, deadline), passed, end)
                    passed = closes
        begin, service_before = hop.begin, service
        if begin == end:
            return math.inf, 0
    return _return(instance, chain, kind, count, begin, end, service_before, is_capped)


@helper
def _return(
    instance: Instance, chain: Chain, kind: int, count: int, begin: int, end: int, service: int, is_capped: bool
) -> tuple[float, int]:
    """Takes each of the last stop's labels home in every way, and prices it."""
    hop = Hop(service, chain.path_drive[count], 0, NEVER, 0, 0.0, is_capped, False, end, end + 1)
    lowest, shortest, home = math.inf, 0, chain.labels[end]
    for before in range(begin, end):
        stage = instance.stages[chain.labels[before].stage]
        if stage.load_limited_left & chain.path_barred[count] != 0:
            continue
        for number in range(stage.first_pause, stage.end_pause):
            pause = instance.pauses[number]
            closes = min(instance.closes[kind], instance.stages[pause.leads_to].free_by)
            if enter(chain, hop, before, pause, 0, closes, -1, end) > end and home.work <= instance.max_duration[kind]:
                returning = late_return(instance, kind, home.earliest)
                cost, duration = pay(instance, kind, home.work) + home.least_late + returning, home.work
                if home.most_late > home.least_late and cost <= lowest:
                    cost, duration = best_departure(instance, chain, kind, end, count)
                    cost += returning
                if cost < lowest or (cost == lowest and duration < shortest):
                    lowest, shortest = cost, duration
    return lowest, shortest


@inline
def _needs_a_sweep(instance: Instance, kind: int) -> bool:
    return instance.traffic[kind].period_count > 0 or instance.laws[kind].rest_count > 0


@helper
def has_time_to_rest(instance: Instance, arcs: Arcs, chain: Chain, kind: int, stops: int) -> bool:
    """Returns whether the rests of the listed path can be placed greedily."""
    count = stops + chain.path_reloads
    if instance.has_releases:
        _hold_for_releases(instance, chain, count)
    _list_services(instance, chain, kind, count)
    return fits_greedily(instance, arcs, chain, kind, count)


@helper
def walk(instance: Instance, arcs: Arcs, chain: Chain, kind: int, stops: int, heeds_cap: bool) -> tuple[float, int]:
    """Returns the pay and lateness of the listed path, and the least duration at that price.

    The price is infinite if the path has no schedule. Without `heeds_cap`, waits may be of any length.
    """
    count = stops + chain.path_reloads
    if _overruns(instance, arcs, chain, kind, count):
        return math.inf, 0
    if instance.has_releases:
        _hold_for_releases(instance, chain, count)
    if instance.limited_breaks > 0:
        _bar_breaks(instance, chain, kind, count)
    for_services = _list_services(instance, chain, kind, count)
    if instance.is_swept and _needs_a_sweep(instance, kind):
        cost, duration = sweep(instance, arcs, chain, kind, count, heeds_cap)
    elif instance.has_rides and list_rides(instance, chain, count):
        cost, duration = walk_with_rides(instance, chain, kind, count, heeds_cap)
    else:
        cost, duration = _walk_with_labels(instance, chain, kind, count, heeds_cap)
    return cost + for_services, duration
