"""All these rules together, for one insertion. Plain problems never reach this file."""

from vrptw_kernels.anneal.layout import NO_NODE, Arcs, Instance, Routes
from vrptw_kernels.anneal.rules.access import is_allowed
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.spans import BROKEN, excess_wait
from vrptw_kernels.toolchain.jit import inline


@inline
def admits(instance: Instance, arcs: Arcs, now: Routes, stop: int, after: int, added_distance: int) -> bool:
    """Whether the fleet rules let `stop` follow `after`, given that its window and first capacity do."""
    route = now.route[after]
    kind = now.kind[route]
    distance, size = now.distance[route] + added_distance, now.size[route] + 1
    if not (is_allowed(instance, stop, kind) and within_limits(instance, kind, distance, size)):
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
def admits_load(instance: Instance, stop: int, kind: int, distance: int) -> bool:
    """Whether a vehicle may serve just `stop`, by all the fleet rules but those on time."""
    for measure in range(1, instance.load_count):
        if instance.demand[measure, stop] > instance.capacity[measure, kind]:
            return False
    return is_allowed(instance, stop, kind) and within_limits(instance, kind, distance, 1)


@inline
def admits_alone(instance: Instance, stop: int, kind: int, distance: int, outward: int, onward: int) -> bool:
    """Whether the fleet rules let a vehicle serve just `stop`. `onward` is service plus the leg to the end."""
    wait = max(instance.ready[stop] - instance.latest_start[kind] - outward, 0)
    return (
        admits_load(instance, stop, kind, distance)
        and wait <= instance.max_wait[kind]
        and outward + wait + onward <= instance.max_duration[kind]
    )
