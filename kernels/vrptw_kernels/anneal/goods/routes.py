"""Editing routes whose arcs may hold reloads."""

from vrptw_kernels.anneal.fleet_moves import carries as plain_carries
from vrptw_kernels.anneal.fleet_moves import change_kind as plain_change_kind
from vrptw_kernels.anneal.goods.layout import DIRECT
from vrptw_kernels.anneal.goods.tally import tally
from vrptw_kernels.anneal.goods.ways import may_go_by, way
from vrptw_kernels.anneal.layout import NO_NODE, Arcs, Chain, Instance, Routes
from vrptw_kernels.anneal.priced.routes import refresh_route as priced_refresh_route
from vrptw_kernels.anneal.priced.routes import touch as priced_touch
from vrptw_kernels.anneal.routes import join
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def touch(chain: Chain, route: int) -> None:
    chain.is_tallied[route] = 0
    priced_touch(chain, route)


@helper
def link(instance: Instance, arcs: Arcs, now: Routes, kind: int, tail: int, via: int, head: int) -> None:
    """Sets all that a node holds of the arc that leaves it. A reload lies between two stops, or is dropped."""
    place = head if head < instance.first_start else instance.end_place[kind]
    taken = way(instance, arcs, kind, now.place[tail], via if max(tail, head) < instance.first_start else DIRECT, place)
    now.succ[tail], now.next_place[tail] = head, place
    now.via[tail], now.arc_distance[tail], now.arc_duration[tail], now.to_reload[tail] = taken


@inline
def set_arc(instance: Instance, arcs: Arcs, chain: Chain, tail: int, head: int) -> None:
    now = chain.now
    join(chain, tail, head)
    link(instance, arcs, now, now.kind[now.route[tail]], tail, now.via[tail], head)


@helper
def refresh_route(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> bool:
    return priced_refresh_route(instance, arcs, chain, route) and (
        chain.now.size[route] == 0 or tally(instance, chain, route)
    )


@helper
def carries(instance: Instance, chain: Chain, route: int, kind: int) -> bool:
    tally(instance, chain, route)
    fits = plain_carries(instance, chain, route, kind) and chain.trips[route] <= instance.max_trips[kind]
    for measure in range(instance.load_count):
        fits &= chain.heaviest[measure, route] <= instance.hold[measure, kind]
    node = chain.now.succ[instance.first_start + route]
    while fits and chain.trips[route] > 1 and node < instance.first_start:
        fits, node = may_go_by(instance, kind, chain.now.via[node]), chain.now.succ[node]
    return fits


@inline
def change_kind(instance: Instance, arcs: Arcs, chain: Chain, route: int, kind: int) -> bool:
    is_free = instance.first_locked[chain.now.kind[route]] == NO_NODE and instance.first_locked[kind] == NO_NODE
    return is_free and plain_change_kind(instance, arcs, chain, route, kind)
