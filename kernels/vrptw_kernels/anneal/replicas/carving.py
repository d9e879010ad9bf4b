"""A group's instance, from the whole problem. `first` and `step` share the work among a block's threads."""

from vrptw_kernels.anneal.layout import BLOCK, NEAR_BLOCKS, NEIGHBOURS, ORDERS, Arcs, Instance
from vrptw_kernels.anneal.replicas.layout import GROUP_ROUTES, Facts, Group
from vrptw_kernels.rules import HORIZON
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _carve_stop(facts: Facts, group: Group, instance: Instance, own: int) -> None:
    stop = facts.stops[group.stops[own]]
    instance.ready[own], instance.due[own], instance.service[own] = stop.ready, stop.due, stop.service
    instance.penalty[own], instance.in_order[own] = stop.penalty, own
    for measure in range(instance.load_count):
        instance.demand[measure, own] = stop.demand[measure]
    for order in range(ORDERS):
        instance.order_key[order, own] = stop.keys[order]
    for block in range(NEAR_BLOCKS):  # A scan covers the whole group, in order.
        instance.near_blocks[own, block] = block


@inline
def _carve_kind(facts: Facts, group: Group, instance: Instance, own: int) -> None:
    kind = facts.kinds[group.kinds[own]]
    instance.start_place[own], instance.end_place[own] = group.stop_count + 2 * own, group.stop_count + 2 * own + 1
    instance.opens[own], instance.closes[own], instance.latest_start[own] = kind.opens, kind.closes, kind.latest_start
    instance.max_duration[own], instance.max_wait[own] = kind.max_duration, kind.max_wait
    instance.max_distance[own], instance.max_stops[own] = kind.max_distance, kind.max_stops
    instance.fixed_cost[own], instance.rate[own] = kind.fixed_cost, kind.rate
    for measure in range(instance.load_count):
        instance.capacity[measure, own] = kind.capacity[measure]


@inline
def _allowed_byte(facts: Facts, group: Group, byte: int) -> int:
    bits = 0
    for own in range(8 * byte, min(8 * byte + 8, group.stop_count * group.kind_count)):
        bit = group.stops[own // group.kind_count] * len(facts.kinds) + group.kinds[own % group.kind_count]
        bits |= (facts.allowed[bit >> 3] >> (bit & 7) & 1) << (own & 7)
    return bits


@helper
def carve(facts: Facts, group: Group, instance: Instance, arcs: Arcs, first: int, step: int) -> None:
    count, places = group.stop_count, group.stop_count + 2 * group.kind_count
    layer, has_timings = places * group.stride, group.timings != group.matrix
    if first == 0:
        instance.stop_count, instance.first_start, instance.kind_count = count, count + -count % BLOCK, group.kind_count
        instance.route_slots, instance.stride, instance.tuning.window = GROUP_ROUTES, group.stride, count
        instance.distances_in, instance.durations_out = layer, 2 * layer * has_timings
        instance.durations_in = instance.durations_out + layer
    for own in range(first, count, step):
        _carve_stop(facts, group, instance, own)
    for own in range(first, group.kind_count, step):
        _carve_kind(facts, group, instance, own)
    for byte in range(first, (count * group.kind_count + 7) >> 3, step):
        instance.allowed[byte] = _allowed_byte(facts, group, byte)
    for tail in range(places):
        for head in range(first, places, step):
            cell = group.columns[tail] * group.width + group.columns[head]
            out, back = tail * group.stride + head, layer + head * group.stride + tail
            arcs[out] = arcs[back] = facts.matrices[group.matrix + cell]
            if has_timings:
                arcs[2 * layer + out] = arcs[2 * layer + back] = facts.matrices[group.timings + cell]


@helper
def rank_neighbours(instance: Instance, arcs: Arcs, first: int, step: int) -> None:
    """By the measure of `PreparedInstance`. It follows `carve`, after a barrier."""
    count, ranked = instance.stop_count, instance.remoteness
    keep = min(count, NEIGHBOURS)
    for stop in range(first, count, step):
        leaves_by = min(instance.due[stop] + instance.service[stop], HORIZON)
        for other in range(count):
            cell = other * instance.stride + stop
            other_leaves_by = min(instance.due[other] + instance.service[other], HORIZON)
            idle = max(instance.ready[other] - leaves_by, instance.ready[stop] - other_leaves_by)
            wait = max(idle - arcs[instance.durations_in + cell], 0)
            apart = int(min(arcs[cell], arcs[instance.distances_in + cell]) + wait * instance.wait_weight)
            key, rank = (-1 if other == stop else apart) << 16 | other, min(other, keep - 1)
            if other < keep or key < ranked[stop, rank]:
                while rank > 0 and ranked[stop, rank - 1] > key:
                    ranked[stop, rank] = ranked[stop, rank - 1]
                    rank -= 1
                ranked[stop, rank] = key
        for rank in range(keep):
            instance.neighbours[stop, rank] = ranked[stop, rank] & 0xFFFF
