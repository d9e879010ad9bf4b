"""The position scan: where one stop is cheapest to insert, worked out for a block of nodes at a time.

The leg from each node to the stop is one contiguous read. The leg onward is a gather, which is slow on many
processors, so a block is first filtered without it: by arrival time, room, and a lower bound on the detour.

Where routes are priced, the whole scan is only a filter, on the hull of the stop's windows and the least of all kinds'
matrices. What passes it is priced one position at a time.
"""

from typing import NamedTuple

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import BLINK_PERIOD, BLOCK, BLOCK_BITS, NO_NODE, Arcs
from vrptw_kernels.anneal.offers import price_stop, with_surcharge
from vrptw_kernels.anneal.order_offers import price_order
from vrptw_kernels.anneal.rules import hooks, surcharges
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.minimums import lacks_stops
from vrptw_kernels.anneal.rules.splits import demand_of
from vrptw_kernels.formulas import FORBIDDEN, detour, visit_fits
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, Lanes, as_bits, choose, gather, load, lowest, lowest_bit, spread, store

NO_FIT = 2 * FORBIDDEN + 2


class Probe(NamedTuple):
    """What the scan needs of the stop, read once."""

    stop: int
    is_plain: bool  # There are no further rules, and all routes start at one place.
    distances_out: int
    distances_in: int
    durations_out: int
    durations_in: int
    slack: int
    blinks: int
    ready: Lanes
    due: Lanes
    service: Lanes
    demand: Lanes


class Best(NamedTuple):
    after: int
    price: float
    longest: int  # No detour of this length or more can have a lower price.


@inline
def _longest_detour(instance: Instance, price: float) -> int:
    if instance.is_tiny:
        return 2 * FORBIDDEN
    if instance.has_rules and price <= 0.0:
        return 0
    return int(max(min(price * instance.per_lowest_rate, 2.0 * FORBIDDEN), -1.0 * FORBIDDEN)) + 1


@inline
def price_after(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int, limit: float) -> float:
    """Returns what it adds for a stop, or its order, to follow a node of a priced route, or `limit` if that is less."""
    surcharge = surcharges.of_order(instance, stop, chain.now.kind[chain.now.route[after]])
    price = left = limit - surcharge
    if instance.has_goods:
        price = price_order(instance, arcs, chain, stop, after, left)
    elif hooks.admits(instance, arcs, chain, stop, after):
        price = price_stop(instance, arcs, chain, stop, after, left)
    return with_surcharge(price, surcharge, limit)


@helper
def _best_by_price(instance: Instance, arcs: Arcs, chain: Chain, stop: int, first: int, bits: int, best: Best) -> Best:
    """Prices the lanes that passed the filter, the shortest detour first."""
    while chain.fills_minimums and bits != 0:
        lane = lowest_bit(bits)
        bits &= bits - 1
        if not lacks_stops(instance, chain, chain.now.route[first + lane]):
            chain.detours[lane] = NO_FIT
    detours = load(chain.detours, 0)
    while True:
        shortest = lowest(detours)
        if shortest >= best.longest:
            return best
        is_shortest = detours <= spread(shortest)
        detours = choose(is_shortest, spread(NO_FIT), detours)
        bits = as_bits(is_shortest)
        while bits != 0:
            after = first + lowest_bit(bits)
            bits &= bits - 1
            price = price_after(instance, arcs, chain, stop, after, best.price)
            if price < best.price:
                taken = max(shortest, chain.chosen.detour) if instance.has_goods else shortest
                best = Best(after, price, min(_longest_detour(instance, price), taken + chain.leeway))


@helper
def _best_by_length(instance: Instance, arcs: Arcs, chain: Chain, stop: int, first: int, bits: int, best: Best) -> Best:
    """Goes through the lanes one by one, since routes differ in their rates and rules."""
    now = chain.now
    while bits != 0:
        lane = lowest_bit(bits)
        bits &= bits - 1
        after, added = first + lane, chain.detours[lane]
        route = now.route[after]
        price = added * instance.rate[now.kind[route]] + surcharges.of_order(instance, stop, now.kind[route])
        if (
            price < best.price
            and within_limits(instance, now.kind[route], now.distance[route] + added, now.size[route] + 1)
            and hooks.admits(instance, arcs, chain, stop, after)
        ):
            best = Best(after, price, _longest_detour(instance, price))
    return best


@inline
def _scan_lanes(
    instance: Instance,
    arcs: Arcs,
    chain: Chain,
    probe: Probe,
    first: int,
    distance: Lanes,
    duration: Lanes,
    best: Best,
) -> Best:
    """Tries the nodes from `first` on, whose legs to the stop are `distance` and `duration`."""
    now = chain.now
    arrival, latest_next = load(now.departure, first) + duration, load(now.latest_next, first)
    replaced = load(now.arc_distance, first)
    # By the triangle inequality, a detour is at least twice the amount by which the stop is farther than the successor.
    fits = (distance - replaced <= spread((best.longest >> 1) + probe.slack)) & (probe.demand <= load(now.room, first))
    fits = fits & visit_fits(arrival, probe.ready, probe.due, probe.service, latest_next)
    if as_bits(fits) == 0:
        return best
    heads = load(now.next_place, first)
    distance_out = duration_out = gather(arcs, probe.distances_out, heads)
    if probe.durations_out != probe.distances_out:
        duration_out = gather(arcs, probe.durations_out, heads)
    added = detour(distance, distance_out, replaced)
    fits = fits & visit_fits(arrival, probe.ready, probe.due, probe.service + duration_out, latest_next)
    fits = fits & (
        added + load(instance.blink, probe.blinks + (first & (BLINK_PERIOD - 1))) <= spread(best.longest - 1)
    )
    if as_bits(fits) == 0:
        return best
    if not probe.is_plain and instance.has_rules:
        store(chain.detours, 0, choose(fits, added, spread(NO_FIT)))
        if instance.is_priced:
            return _best_by_price(instance, arcs, chain, probe.stop, first, as_bits(fits), best)
        return _best_by_length(instance, arcs, chain, probe.stop, first, as_bits(fits), best)
    shortest = lowest(choose(fits, added, spread(NO_FIT)))
    return Best(
        first + lowest_bit(as_bits(fits & (added <= spread(shortest)))), shortest * instance.lowest_rate, shortest
    )


@inline
def _scan_block(instance: Instance, arcs: Arcs, chain: Chain, probe: Probe, block: int, best: Best) -> Best:
    for lane in range(0, BLOCK, WIDTH):
        first = block * BLOCK + lane
        distance, duration = load(arcs, probe.distances_in + first), load(arcs, probe.durations_in + first)
        best = _scan_lanes(instance, arcs, chain, probe, first, distance, duration, best)
    return best


@inline
def _scan_starts(instance: Instance, arcs: Arcs, chain: Chain, probe: Probe, best: Best) -> Best:
    distance = spread(arcs[probe.distances_in + instance.start_place[0]])
    duration = spread(arcs[probe.durations_in + instance.start_place[0]])
    first, end = instance.first_start, instance.first_start + chain.route_span
    while first < end:
        if not probe.is_plain and instance.has_several_starts:
            distance = duration = gather(arcs, probe.distances_in, load(chain.now.place, first))
            if probe.durations_in != probe.distances_in:
                duration = gather(arcs, probe.durations_in, load(chain.now.place, first))
        best = _scan_lanes(instance, arcs, chain, probe, first, distance, duration, best)
        first += WIDTH
    return best


@inline
def _probe_for(instance: Instance, chain: Chain, stop: int, everywhere: bool, blinks: int, plain: bool) -> Probe:
    row = stop * instance.stride
    return Probe(
        stop,
        plain,
        row,
        row + instance.distances_in,
        row + instance.durations_out,
        row + instance.durations_in,
        FORBIDDEN if everywhere else instance.triangle_slack,
        blinks,
        spread(instance.ready[stop]),
        spread(instance.due[stop]),
        spread(instance.service[stop]),
        spread(demand_of(instance, chain, 0, stop)),
    )


@inline
def _scan(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool, plain: bool
) -> tuple[int, float]:
    offset = below(chain, BLINK_PERIOD) if blinks else 2 * BLINK_PERIOD
    probe = _probe_for(instance, chain, stop, everywhere, offset, plain)
    best = Best(NO_NODE, limit, _longest_detour(instance, limit))
    blocks = instance.first_start >> BLOCK_BITS
    if everywhere:
        for block in range(blocks):
            best = _scan_block(instance, arcs, chain, probe, block, best)
    else:
        origin = chain.anchor[stop] >> BLOCK_BITS
        for index in range(min(instance.tuning.near_blocks, blocks)):
            block = instance.near_blocks[stop, index]
            best = _scan_block(instance, arcs, chain, probe, block, best)
            origin = blocks if block == origin else origin
        if origin < blocks:
            best = _scan_block(instance, arcs, chain, probe, origin, best)
    best = _scan_starts(instance, arcs, chain, probe, best)
    return (best.after, best.price) if best.price < limit else (NO_NODE, limit)


@helper
def cheapest_position(
    instance: Instance, arcs: Arcs, chain: Chain, stop: int, limit: float, everywhere: bool, blinks: bool
) -> tuple[int, float]:
    """Returns the node for a stop to follow and the price, if there is one below `limit`, or else NO_NODE and `limit`.

    It looks at the blocks near the stop, the one that it came from and the starts, unless `everywhere`.
    With `blinks`, a random few nodes are overlooked, so that the same ruin is not always repaired the same way.
    """
    # There are two inlined copies, so that the plain one has no call in its loops and keeps its vectors in registers.
    if instance.has_rules or instance.has_several_starts:
        return _scan(instance, arcs, chain, stop, limit, everywhere, blinks, False)
    return _scan(instance, arcs, chain, stop, limit, everywhere, blinks, True)
