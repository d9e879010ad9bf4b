"""Editing routes, and keeping their times, loads and cost up to date."""

from vrptw_kernels.anneal.costs import cost_of, is_careful, reprice
from vrptw_kernels.anneal.journal import count_vehicle, mark, touch
from vrptw_kernels.anneal.layout import NO_KIND, UNPLACED, Arcs, Routes
from vrptw_kernels.anneal.pool import add_pending
from vrptw_kernels.anneal.rich_layout import DIRECT
from vrptw_kernels.anneal.rules import hooks, surcharges
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.anneal.rules.splits import demand_of
from vrptw_kernels.anneal.rules.trips import way
from vrptw_kernels.anneal.timing import arrive, departure_after, latest_start, leg_after, leg_out, refresh_times
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def join(chain: Chain, tail: int, head: int) -> None:
    chain.now.succ[tail] = head
    chain.now.pred[head] = tail
    mark(chain, tail)
    mark(chain, head)


@helper
def link(instance: Instance, arcs: Arcs, now: Routes, kind: int, tail: int, via: int, head: int) -> None:
    """Sets all that a node holds of the arc that leaves it. A reload lies between two stops, or is dropped."""
    place = head if head < instance.first_start else instance.end_place[kind]
    taken = way(instance, arcs, kind, now.place[tail], via if max(tail, head) < instance.first_start else DIRECT, place)
    now.succ[tail] = head
    now.next_place[tail] = place
    now.via[tail] = taken.via
    now.arc_distance[tail] = taken.distance
    now.arc_duration[tail] = taken.duration
    now.to_reload[tail] = taken.to_reload.duration


@inline
def _set_arc(instance: Instance, arcs: Arcs, chain: Chain, kind: int, tail: int, head: int) -> None:
    """Joins two nodes, and looks up the arc between them."""
    now = chain.now
    join(chain, tail, head)
    if instance.has_reloads:
        link(instance, arcs, now, kind, tail, now.via[tail], head)
    else:
        place = head if head < instance.first_start else instance.end_place[kind]
        now.next_place[tail] = place
        leg = leg_out(instance, arcs, kind, now.place[tail], place)
        now.arc_distance[tail], now.arc_duration[tail] = leg.distance, leg.duration


@helper
def assign_kind(instance: Instance, chain: Chain, route: int, kind: int) -> None:
    """Gives the route's vehicle back, and takes one of `kind` or none."""
    now = chain.now
    start = instance.first_start + route
    touch(instance, chain, route)
    mark(chain, start)
    count_vehicle(chain, now.kind[route], -1)
    count_vehicle(chain, kind, 1)
    now.kind[route] = kind
    now.room[start] = -1
    if kind == NO_KIND:
        now.distance[route] = 0
    else:
        now.place[start] = instance.start_place[kind]
        now.departure[start] = instance.opens[kind]


@inline
def can_open(chain: Chain, kind: int) -> bool:
    return chain.spare[kind] > 0 and chain.route_count < chain.route_limit


@helper
def open_route(instance: Instance, chain: Chain, kind: int) -> int:
    """Takes the first free slot for an empty route, and returns its start node."""
    route = 0
    while chain.now.kind[route] != NO_KIND:
        route += 1
    chain.route_span = max(chain.route_span, route + 1)
    assign_kind(instance, chain, route, kind)
    start = instance.first_start + route
    join(chain, start, start)
    chain.now.arc_distance[start] = 0
    if instance.is_swept:
        chain.now.surplus[route] = 0.0
    if instance.has_surcharges:
        chain.now.surcharge[route] = 0.0
    chain.now.latest_next[start] = instance.closes[kind]
    return start


@helper
def _refresh_around(instance: Instance, arcs: Arcs, chain: Chain, route: int, first: int, last: int) -> None:
    """Updates the times and the room of a route whose nodes `first` to `last` have changed."""
    refresh_times(instance, arcs, chain, route, first, last)
    now = chain.now
    room = min(instance.capacity[0, now.kind[route]] - now.load[0, route], instance.largest_demand)
    node = instance.first_start + route
    while now.room[node] != room:
        now.room[node] = room
        mark(chain, node)
        node = now.succ[node]


@helper
def _add_other_loads(instance: Instance, chain: Chain, route: int, stop: int, sign: int) -> None:
    for measure in range(1, instance.load_count):
        chain.now.load[measure, route] += sign * demand_of(instance, chain, measure, stop)


@inline
def _add_to_totals(instance: Instance, chain: Chain, route: int, stop: int, sign: int) -> None:
    """The first measure stands apart, because a loop of one turn slows plain problems measurably."""
    if instance.has_surcharges:
        chain.now.surcharge[route] += sign * surcharges.of_stop(instance, stop, chain.now.kind[route])
    chain.now.load[0, route] += sign * demand_of(instance, chain, 0, stop)
    if instance.load_count > 1:
        _add_other_loads(instance, chain, route, stop, sign)


@inline
def insert(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int) -> None:
    """Makes an insertion that is known to fit. The caller accounts for its price."""
    now = chain.now
    route = now.route[after]
    kind, replaced = now.kind[route], now.arc_distance[after]
    touch(instance, chain, route)
    now.route[stop] = route
    _set_arc(instance, arcs, chain, kind, stop, now.succ[after])
    _set_arc(instance, arcs, chain, kind, after, stop)
    now.room[stop] = now.room[after]
    now.size[route] += 1
    now.distance[route] += now.arc_distance[after] + now.arc_distance[stop] - replaced
    _add_to_totals(instance, chain, route, stop, 1)
    now.departure[stop] = departure_after(instance, arcs, stop, leg_after(now, after), now.departure[after])
    now.latest_next[stop] = now.latest_next[after]
    now.latest_next[after] = latest_start(instance, arcs, stop, leg_after(now, stop), now.latest_next[stop])
    _refresh_around(instance, arcs, chain, route, after, stop)


@helper
def resize(instance: Instance, arcs: Arcs, chain: Chain, stop: int, units: int) -> None:
    """Gives a stop on a route so many units of its split order, for which there must be room."""
    route = chain.now.route[stop]
    touch(instance, chain, route)
    mark(chain, stop)
    chain.change -= cost_of(instance, chain, route)
    _add_to_totals(instance, chain, route, stop, -1)
    chain.now.units[stop] = units
    _add_to_totals(instance, chain, route, stop, 1)
    _refresh_around(instance, arcs, chain, route, stop, stop)
    chain.change += cost_of(instance, chain, route)


@helper
def cut_out(instance: Instance, arcs: Arcs, chain: Chain, before: int, count: int) -> bool:
    """Makes just the `count` stops after a node pending. Returns False if the shortcut breaks a rule."""
    now = chain.now
    route = now.route[before]
    kind = now.kind[route]
    touch(instance, chain, route)
    chain.change -= cost_of(instance, chain, route)
    distance = now.distance[route] - now.arc_distance[before]
    stop = before
    for _ in range(count):
        stop = now.succ[stop]
        if not (instance.has_splits and chain.is_pending[stop]):  # A visit may be given up again in one step.
            add_pending(chain, stop, before)
        mark(chain, stop)
        now.route[stop] = UNPLACED
        now.room[stop] = -1
        distance -= now.arc_distance[stop]
        _add_to_totals(instance, chain, route, stop, -1)
    now.size[route] -= count
    if now.size[route] == 0:
        assign_kind(instance, chain, route, NO_KIND)
        return True
    _set_arc(instance, arcs, chain, kind, before, now.succ[stop])
    now.latest_next[before] = now.latest_next[stop]
    now.distance[route] = distance + now.arc_distance[before]
    if arrive(instance, arcs, leg_after(now, before), now.departure[before]) > now.latest_next[before]:
        return False
    _refresh_around(instance, arcs, chain, route, before, before)
    chain.change += cost_of(instance, chain, route)
    if not within_limits(instance, kind, now.distance[route], now.size[route]):
        return False
    if instance.is_priced:
        return reprice(instance, arcs, chain, route, is_careful(instance, chain))
    return True


@helper
def _refresh_loads(instance: Instance, chain: Chain, route: int) -> bool:
    now = chain.now
    for measure in range(instance.load_count):
        load = 0
        node = now.succ[instance.first_start + route]
        while node < instance.first_start:
            load += demand_of(instance, chain, measure, node)
            node = now.succ[node]
        if load > instance.capacity[measure, now.kind[route]]:
            return False
        now.load[measure, route] = load
    return True


@helper
def refresh_route(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> bool:
    """Works a route out afresh from its links, and adds its cost to the step. Returns False if it breaks a rule.

    The caller has taken the route's former cost off the step.
    """
    now = chain.now
    kind = now.kind[route]
    node = start = instance.first_start + route
    touch(instance, chain, route)
    if not _refresh_loads(instance, chain, route):
        return False
    if now.succ[start] == start:
        now.size[route] = 0
        assign_kind(instance, chain, route, NO_KIND)
        return True
    size = distance = 0
    while True:
        head = now.succ[node]
        now.route[node] = route
        _set_arc(instance, arcs, chain, kind, node, head)
        distance += now.arc_distance[node]
        arrival = arrive(instance, arcs, leg_after(now, node), now.departure[node])
        now.room[node] = now.latest_next[node] = -1
        if head == start:
            break
        if arrival > instance.due[head]:
            return False
        now.departure[head] = max(arrival, instance.ready[head]) + instance.service[head]
        size += 1
        node = head
    if arrival > instance.closes[kind]:
        return False
    now.size[route] = size
    now.distance[route] = distance
    if instance.has_surcharges:
        now.surcharge[route] = surcharges.of_route(instance, chain, route, kind)
    now.latest_next[node] = instance.closes[kind]
    if instance.has_rules and not hooks.holds(instance, chain, route):
        return False
    _refresh_around(instance, arcs, chain, route, start if instance.is_priced else node, node)
    chain.change += cost_of(instance, chain, route)
    if instance.is_priced:
        return reprice(instance, arcs, chain, route, is_careful(instance, chain))
    return True
