"""The rules beyond one capacity and time windows. Plain problems never reach this file."""

from vrptw_kernels.anneal.layout import NO_NODE, UNLIMITED, Arcs, Instance, Routes
from vrptw_kernels.toolchain.jit import helper, inline

BROKEN = UNLIMITED


@inline
def is_allowed(instance: Instance, stop: int, kind: int) -> bool:
    bit = stop * instance.kind_count + kind
    return (instance.allowed[bit >> 3] >> (bit & 7)) & 1 == 1


@helper
def excess_wait(instance: Instance, arcs: Arcs, now: Routes, route: int, stop: int, after: int) -> int:
    """Waiting beyond the cap, or BROKEN when the route lasts too long; with `stop` put after `after`, if given."""
    kind = now.kind[route]
    node = start = instance.first_start + route
    earliest = instance.opens[kind]
    latest = latest_start = instance.latest_start[kind]
    work = excess = 0
    place = now.place[start]
    while True:
        if node == after:
            visited, after = stop, NO_NODE
        else:
            node = visited = now.succ[node]
        next_place = instance.end_place[kind] if visited == start else visited
        travel = arcs[instance.durations_out + place * instance.stride + next_place]
        work += travel
        if visited == start:
            break
        earliest = max(earliest + travel, instance.ready[visited])
        latest = min(latest + travel + instance.max_wait[kind], instance.due[visited])
        excess += max(earliest - latest, 0)
        latest = max(latest, earliest) + instance.service[visited]
        latest_start = min(latest_start, instance.due[visited] - work)
        earliest += instance.service[visited]
        work += instance.service[visited]
        place = next_place
    # Leaving at `latest_start` removes all the waiting that can be removed.
    if max(work, earliest + travel - latest_start) > instance.max_duration[kind]:
        return BROKEN
    return excess


@inline
def admits(instance: Instance, arcs: Arcs, now: Routes, stop: int, after: int, added_distance: int) -> bool:
    """Whether the fleet rules let `stop` follow `after`, given that its window and first capacity do."""
    route = now.route[after]
    kind = now.kind[route]
    if not is_allowed(instance, stop, kind) or now.distance[route] + added_distance > instance.max_distance[kind]:
        return False
    for measure in range(1, instance.load_count):
        if now.load[measure, route] + instance.demand[measure, stop] > instance.capacity[measure, kind]:
            return False
    if not instance.has_span_rules:
        return True
    excess = excess_wait(instance, arcs, now, route, stop, after)
    # A ruined route may wait too long for now; an insertion must not make that worse.
    return excess == 0 or (excess != BROKEN and excess <= excess_wait(instance, arcs, now, route, NO_NODE, NO_NODE))


@inline
def admits_alone(instance: Instance, stop: int, kind: int, distance: int, outward: int, onward: int) -> bool:
    """Whether the fleet rules let a vehicle serve just `stop`. `onward` is service plus the leg to the end."""
    for measure in range(1, instance.load_count):
        if instance.demand[measure, stop] > instance.capacity[measure, kind]:
            return False
    wait = max(instance.ready[stop] - instance.latest_start[kind] - outward, 0)
    return (
        is_allowed(instance, stop, kind)
        and distance <= instance.max_distance[kind]
        and wait <= instance.max_wait[kind]
        and outward + wait + onward <= instance.max_duration[kind]
    )
