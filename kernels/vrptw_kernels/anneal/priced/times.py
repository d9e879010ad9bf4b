"""Keeping each node's earliest departure and latest next start true under several windows and breaks.

With breaks there is one of each for every stage, and the plain two are their outer bounds, for the sieve.
"""

from vrptw_kernels.anneal.journal import blocks_in_use, mark
from vrptw_kernels.anneal.layout import BLOCK, Chain, Instance, Routes
from vrptw_kernels.anneal.priced.layout import NEVER
from vrptw_kernels.anneal.priced.terms import start_after, start_before
from vrptw_kernels.anneal.routes import share_room
from vrptw_kernels.rules import FORBIDDEN
from vrptw_kernels.toolchain.jit import helper, inline
from vrptw_kernels.toolchain.lanes import WIDTH, load, store


@inline
def refresh_around(instance: Instance, chain: Chain, route: int, first: int, last: int) -> None:
    """Whoever edits a route calls `refresh_times` next."""
    share_room(instance, chain, route)


@inline
def _push(instance: Instance, chain: Chain, node: int, last: int) -> None:
    now, is_past = chain.now, node == last
    departure = now.departure[node]
    while now.succ[node] < instance.first_start:
        arrival, node = departure + now.arc_duration[node], now.succ[node]
        departure = min(start_after(instance, node, arrival) + instance.service[node], FORBIDDEN)
        if is_past and departure == now.departure[node]:
            break
        now.departure[node], is_past = departure, is_past or node == last
        mark(chain, node)


@inline
def _pull(instance: Instance, chain: Chain, node: int, first: int, is_past: bool) -> None:
    """`node` is a stop whose own deadline is right."""
    now = chain.now
    latest = now.latest_next[node]
    while node < instance.first_start:
        latest = start_before(instance, node, latest - now.arc_duration[node] - instance.service[node])
        node = now.pred[node]
        if is_past and latest == now.latest_next[node]:
            break
        now.latest_next[node], is_past = latest, is_past or node == first
        mark(chain, node)


@helper
def _push_stages(instance: Instance, chain: Chain, kind: int, node: int, last: int) -> None:
    now, is_past = chain.now, node == last
    first, count = instance.first_stage[kind], instance.stage_count[kind]
    for own in range(count if node >= instance.first_start else 0):
        departure = max(instance.opens[kind], instance.stages[first + own].done_at)
        now.free_at[own, node] = departure if departure <= instance.latest_start[kind] else FORBIDDEN
    while now.succ[node] < instance.first_start:
        head, drive, soonest, changed = now.succ[node], now.arc_duration[node], FORBIDDEN, not is_past
        for own in range(count):
            stage = instance.stages[first + own]
            arrival = now.free_at[own, node] + drive
            for number in range(stage.first_way_in, stage.end_way_in):
                pause = instance.pauses[number]
                free = now.free_at[pause.leads_to - first, node]
                arrival = min(
                    arrival, max(free + drive + pause.duration, pause.over_at) if free <= pause.begin_by else NEVER
                )
            leaves = start_after(instance, head, arrival) + instance.service[head]
            leaves = leaves if leaves <= min(stage.free_by, FORBIDDEN) else FORBIDDEN
            changed |= leaves != now.free_at[own, head]
            now.free_at[own, head], soonest = leaves, min(soonest, leaves)
        if not changed:
            break
        node, is_past = head, is_past or head == last
        now.departure[node] = soonest
        mark(chain, node)


@inline
def latest_leave(instance: Instance, now: Routes, first: int, own: int, node: int) -> int:
    """When a node must be left at a stage. `first` is the kind's first stage."""
    stage, drive = instance.stages[first + own], now.arc_duration[node]
    leave_by = now.next_start_by[own, node] - drive
    for number in range(stage.first_pause + 1, stage.end_pause):
        pause = instance.pauses[number]
        start_by = now.next_start_by[pause.leads_to - first, node]
        leave_by = max(
            leave_by, min(pause.begin_by, start_by - drive - pause.duration) if pause.over_at <= start_by else -1
        )
    return leave_by


@helper
def _pull_stages(instance: Instance, chain: Chain, kind: int, node: int, first_node: int, is_past: bool) -> None:
    now, first = chain.now, instance.first_stage[kind]
    while node < instance.first_start:
        tail, latest, changed = now.pred[node], -1, not is_past
        for own in range(instance.stage_count[kind]):
            start_by = start_before(
                instance, node, latest_leave(instance, now, first, own, node) - instance.service[node]
            )
            start_by = start_by if start_by >= instance.stages[first + own].done_at else -1
            changed |= start_by != now.next_start_by[own, tail]
            now.next_start_by[own, tail], latest = start_by, max(latest, start_by)
        if not changed:
            break
        node, is_past = tail, is_past or tail == first_node
        now.latest_next[node] = latest
        mark(chain, node)


@helper
def refresh_times(instance: Instance, chain: Chain, route: int, first: int, last: int) -> None:
    """After a change to the arcs that leave the nodes from `first` to `last`."""
    now, kind = chain.now, chain.now.kind[route]
    is_the_end, count = now.succ[last] >= instance.first_start, instance.stage_count[kind]
    behind = last if is_the_end else now.succ[last]
    if is_the_end:
        now.latest_next[last] = instance.closes[kind]
    if count == 1:
        _push(instance, chain, first, last)
        _pull(instance, chain, behind, first, behind == first)
        return
    for own in range(count if is_the_end else 0):
        now.next_start_by[own, last] = max(
            min(instance.closes[kind], instance.stages[instance.first_stage[kind] + own].free_by), -1
        )
    _push_stages(instance, chain, kind, first, last)
    _pull_stages(instance, chain, kind, behind, first, behind == first)


@inline
def copy_stages(instance: Instance, chain: Chain, source: Routes, target: Routes) -> None:
    for block in range(blocks_in_use(instance, chain) if instance.most_stages > 1 else 0):
        for own in range(instance.most_stages if chain.is_dirty[block] else 0):
            for node in range(block * BLOCK, (block + 1) * BLOCK, WIDTH):
                store(target.free_at[own], node, load(source.free_at[own], node))
                store(target.next_start_by[own], node, load(source.next_start_by[own], node))
