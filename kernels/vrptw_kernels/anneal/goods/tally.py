"""A route's loads, its trips' times and its links, from which an insertion is judged in a few operations."""

from vrptw_kernels.anneal.goods.layout import DIRECT, PAST_RELOAD
from vrptw_kernels.anneal.goods.links import keeps_links
from vrptw_kernels.anneal.goods.ways import may_go_by, reloaded_at
from vrptw_kernels.anneal.layout import NO_NODE, Chain, Instance
from vrptw_kernels.anneal.priced.terms import start_after, start_before
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def _list_slots(instance: Instance, chain: Chain, route: int) -> tuple[int, bool]:
    """Returns their number, and whether the reloads are allowed and each shipment is whole and within one trip."""
    now, kind = chain.now, chain.now.kind[route]
    node = start = instance.first_start + route
    count, riding, trips, is_sound, trip = 0, 0, 1, True, chain.trips_seen + 1
    while True:
        chain.slots[count], chain.riding[node] = node, riding
        count += 1
        if now.via[node] != DIRECT:
            is_sound &= riding == 0 and may_go_by(instance, kind, now.via[node])
            chain.slots[count] = node + PAST_RELOAD
            count, trips, trip = count + 1, trips + 1, trip + 1
        node = now.succ[node]
        if node == start:
            break
        if instance.partner[node] != NO_NODE:
            chain.seen_in[node] = trip
            is_sound &= chain.seen_in[instance.leader[node]] == trip
            riding += 1 - 2 * instance.is_delivery[node]
    chain.trips[route], chain.trips_seen = trips, trip
    return count, is_sound and riding == 0 and trips <= instance.max_trips[kind]


@inline
def _weigh_shipments(instance: Instance, chain: Chain, measure: int, count: int) -> int:
    """All that there is to weigh, when nothing comes from the depot or goes to it."""
    load = heaviest = 0
    for index in range(1, count):
        slot = chain.slots[index]
        load += instance.gain[measure, slot] if slot < instance.first_start else 0
        chain.on_board[measure, slot], heaviest = load, max(heaviest, load)
    return heaviest


@inline
def _weigh(instance: Instance, chain: Chain, measure: int, count: int) -> int:
    """Returns the highest load."""
    to_drop = shipped = peak = 0
    for index in range(count - 1, -1, -1):
        slot = chain.slots[index]
        chain.to_drop[measure, slot], chain.peak_after[measure, slot] = to_drop, peak
        if slot < instance.first_start:
            gain, drop = instance.gain[measure, slot], instance.drop[measure, slot]
            to_drop, shipped = to_drop + drop, shipped - (gain + drop - instance.collect[measure, slot])
            peak = max(peak + instance.collect[measure, slot], to_drop + shipped)
        else:
            to_drop = shipped = peak = 0
    load = collected = heaviest = 0
    for index in range(count):
        slot = chain.slots[index]
        if slot < instance.first_start:
            load, collected = load + instance.gain[measure, slot], collected + instance.collect[measure, slot]
            peak = max(peak, load)
        else:
            load, peak, collected = chain.to_drop[measure, slot], chain.to_drop[measure, slot], 0
        chain.on_board[measure, slot], chain.collected[measure, slot] = load, collected
        chain.peak_before[measure, slot], heaviest = peak - chain.to_drop[measure, slot], max(heaviest, peak)
    return heaviest


@inline
def _time_backwards(instance: Instance, chain: Chain, kind: int, count: int) -> None:
    now, latest, release = chain.now, instance.closes[kind], 0
    for index in range(count - 1, -1, -1):
        slot = chain.slots[index]
        chain.release_ahead[slot] = release
        if slot >= PAST_RELOAD:
            node = slot - PAST_RELOAD
            via, chain.deadline[node], release = now.via[node], latest, 0
            latest -= now.arc_duration[node] - now.to_reload[node] + instance.service[via]
            latest = start_before(instance, via, latest)
            chain.leave_by[slot] = latest + instance.service[via]
            continue
        if now.via[slot] == DIRECT:
            chain.deadline[slot] = latest
        latest -= now.arc_duration[slot] if now.via[slot] == DIRECT else now.to_reload[slot]
        if slot < instance.first_start:
            latest = start_before(instance, slot, latest - instance.service[slot])
            release = max(release, instance.release[slot])
        else:
            chain.leave_by[slot] = min(latest, instance.latest_start[kind])


@inline
def _time_forwards(instance: Instance, chain: Chain, kind: int, count: int) -> bool:
    """Returns whether all is on time."""
    now, head = chain.now, chain.slots[0]
    clock, work, drive = max(instance.opens[kind], chain.release_ahead[head]), 0, 0
    leaves_in_time = clock <= instance.latest_start[kind]
    for index in range(count):
        slot = chain.slots[index]
        if slot < instance.first_start:
            clock = start_after(instance, slot, clock + drive) + instance.service[slot]
            work += drive + instance.service[slot]
        if slot < PAST_RELOAD:
            drive = now.arc_duration[slot]
        else:
            node, head, work = slot - PAST_RELOAD, slot, 0
            clock = reloaded_at(instance, now.via[node], clock + now.to_reload[node], chain.release_ahead[slot])
            drive -= now.to_reload[node]
        chain.leaves[slot], chain.since_head[slot], chain.head[slot] = clock, work, head
    return leaves_in_time and clock + drive <= instance.closes[kind]


@helper
def _take_tally(instance: Instance, chain: Chain, route: int) -> None:
    kind = chain.now.kind[route]
    count, is_sound = _list_slots(instance, chain, route)
    for measure in range(instance.load_count):
        if instance.has_cargo:
            chain.heaviest[measure, route] = _weigh(instance, chain, measure, count)
        else:
            chain.heaviest[measure, route] = _weigh_shipments(instance, chain, measure, count)
        is_sound &= chain.heaviest[measure, route] <= instance.hold[measure, kind]
    if instance.has_trips:
        _time_backwards(instance, chain, kind, count)
        is_sound &= _time_forwards(instance, chain, kind, count)
    chain.is_sound[route] = is_sound and (not instance.has_links or keeps_links(instance, chain, route))
    chain.is_tallied[route] = 1


@inline
def tally(instance: Instance, chain: Chain, route: int) -> bool:
    """Brings it up to date, and returns whether the route keeps the rules on goods. A walk may still find a fault."""
    if not chain.is_tallied[route]:
        _take_tally(instance, chain, route)
    return chain.is_sound[route] != 0


@inline
def slot_past(chain: Chain, node: int) -> int:
    """The last slot before the node's successor."""
    return node + PAST_RELOAD * (chain.now.via[node] != DIRECT)


@inline
def leaves_at(instance: Instance, chain: Chain, node: int, release: int) -> int:
    """If its trip also waits for goods that are released then."""
    return (
        max(chain.leaves[node], release + chain.since_head[node]) if instance.has_trips else chain.now.departure[node]
    )


@inline
def deadline_after(instance: Instance, chain: Chain, node: int) -> int:
    return chain.deadline[node] if instance.has_trips else chain.now.latest_next[node]


@inline
def can_wait_for(instance: Instance, chain: Chain, node: int, release: int) -> bool:
    """Whether the node's trip can."""
    return not instance.has_releases or release <= chain.leave_by[chain.head[node]]
