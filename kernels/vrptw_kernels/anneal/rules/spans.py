"""The limits on duration and waiting, for which a route must be walked."""

from vrptw_kernels.anneal.layout import NO_NODE, Arcs, Instance, Routes
from vrptw_kernels.rules import UNLIMITED
from vrptw_kernels.toolchain.jit import helper

BROKEN = UNLIMITED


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
