"""Editing routes, and keeping their times, loads and cost up to date."""

from vrptw_kernels.anneal.journal import count_vehicle, mark, touch
from vrptw_kernels.anneal.layout import NO_KIND, Arcs, Chain, Instance
from vrptw_kernels.anneal.rules.access import is_allowed
from vrptw_kernels.anneal.rules.limits import within_limits
from vrptw_kernels.rules_compiled import route_cost
from vrptw_kernels.toolchain.jit import helper, inline


@inline
def join(chain: Chain, tail: int, head: int) -> None:
    chain.now.succ[tail] = head
    chain.now.pred[head] = tail
    mark(chain, tail)
    mark(chain, head)


@inline
def set_arc(instance: Instance, arcs: Arcs, chain: Chain, tail: int, head: int) -> None:
    """Joins two nodes and looks up the arc between them."""
    now = chain.now
    join(chain, tail, head)
    place = head if head < instance.first_start else instance.end_place[now.kind[head - instance.first_start]]
    cell = now.place[tail] * instance.stride + place
    now.next_place[tail] = place
    now.arc_distance[tail] = arcs[cell]
    now.arc_duration[tail] = arcs[instance.durations_out + cell]


@inline
def cost_of(instance: Instance, chain: Chain, route: int) -> float:
    if chain.now.size[route] == 0:
        return 0.0
    kind = chain.now.kind[route]
    return route_cost(instance.fixed_cost[kind], instance.rate[kind], chain.now.distance[route])


@inline
def cost_on(instance: Instance, chain: Chain, route: int, kind: int) -> float:
    """What the route would cost on a vehicle of another kind, between the same places."""
    return route_cost(instance.fixed_cost[kind], instance.rate[kind], chain.now.distance[route])


@helper
def assign_kind(instance: Instance, chain: Chain, route: int, kind: int) -> None:
    """Gives the route's vehicle back and takes one of `kind`, or none."""
    now = chain.now
    start = instance.first_start + route
    touch(chain, route)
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
    chain.now.latest_next[start] = instance.closes[kind]
    return start


@inline
def _push_departures(instance: Instance, chain: Chain, node: int) -> None:
    """Carries a change forward, as far as it has an effect."""
    now = chain.now
    departure = now.departure[node]
    while now.succ[node] < instance.first_start:
        arrival = departure + now.arc_duration[node]
        node = now.succ[node]
        departure = max(arrival, instance.ready[node]) + instance.service[node]
        if departure == now.departure[node]:
            break
        now.departure[node] = departure
        mark(chain, node)


@inline
def _pull_deadlines(instance: Instance, chain: Chain, node: int) -> None:
    """Carries a change backward, as far as it has an effect."""
    now = chain.now
    latest = now.latest_next[node]
    while node < instance.first_start:
        latest = min(instance.due[node], latest - now.arc_duration[node] - instance.service[node])
        node = now.pred[node]
        if latest == now.latest_next[node]:
            break
        now.latest_next[node] = latest
        mark(chain, node)


@inline
def share_room(instance: Instance, chain: Chain, route: int) -> None:
    now = chain.now
    room = min(instance.capacity[0, now.kind[route]] - now.load[0, route], instance.largest_demand)
    node = instance.first_start + route
    while now.room[node] != room:
        now.room[node] = room
        mark(chain, node)
        node = now.succ[node]


@helper
def refresh_around(instance: Instance, chain: Chain, route: int, first: int, last: int) -> None:
    """Updates a route whose nodes `first` to `last` are right, and whose other nodes may be out of date."""
    _push_departures(instance, chain, last)
    _pull_deadlines(instance, chain, first)
    share_room(instance, chain, route)


@helper
def _add_other_loads(instance: Instance, chain: Chain, route: int, stop: int, sign: int) -> None:
    for measure in range(1, instance.load_count):
        chain.now.load[measure, route] += sign * instance.demand[measure, stop]


@inline
def add_load(instance: Instance, chain: Chain, route: int, stop: int, sign: int) -> None:
    """The first measure stands apart, because a loop of one turn slows plain problems measurably."""
    chain.now.load[0, route] += sign * instance.demand[0, stop]
    if instance.load_count > 1:
        _add_other_loads(instance, chain, route, stop, sign)


@inline
def insert(instance: Instance, arcs: Arcs, chain: Chain, stop: int, after: int) -> None:
    """Makes an insertion that is known to fit. The caller accounts for its price."""
    now = chain.now
    route = now.route[after]
    touch(chain, route)
    replaced = now.arc_distance[after]
    now.route[stop] = route
    set_arc(instance, arcs, chain, stop, now.succ[after])
    set_arc(instance, arcs, chain, after, stop)
    now.room[stop] = now.room[after]
    now.size[route] += 1
    now.distance[route] += now.arc_distance[after] + now.arc_distance[stop] - replaced
    add_load(instance, chain, route, stop, 1)
    service = instance.service[stop]
    now.departure[stop] = max(now.departure[after] + now.arc_duration[after], instance.ready[stop]) + service
    now.latest_next[stop] = now.latest_next[after]
    now.latest_next[after] = min(instance.due[stop], now.latest_next[stop] - now.arc_duration[stop] - service)
    refresh_around(instance, chain, route, after, stop)


@helper
def _refresh_loads(instance: Instance, chain: Chain, route: int) -> bool:
    now = chain.now
    for measure in range(instance.load_count):
        load = 0
        node = now.succ[instance.first_start + route]
        while node < instance.first_start:
            load += instance.demand[measure, node]
            node = now.succ[node]
        if load > instance.capacity[measure, now.kind[route]]:
            return False
        now.load[measure, route] = load
    return True


@helper
def refresh_route(instance: Instance, arcs: Arcs, chain: Chain, route: int) -> bool:
    """Recomputes a route from its links and adds its cost to the step. False if it breaks a rule.

    The caller has taken the route's former cost off the step. Span rules wait for the end of the step.
    """
    now = chain.now
    kind = now.kind[route]
    node = start = instance.first_start + route
    touch(chain, route)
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
        set_arc(instance, arcs, chain, node, head)
        distance += now.arc_distance[node]
        arrival = now.departure[node] + now.arc_duration[node]
        now.room[node] = now.latest_next[node] = -1
        if head == start:
            break
        if arrival > instance.due[head] or (instance.has_rules and not is_allowed(instance, head, kind)):
            return False
        now.departure[head] = max(arrival, instance.ready[head]) + instance.service[head]
        size += 1
        node = head
    if arrival > instance.closes[kind] or not within_limits(instance, kind, distance, size):
        return False
    now.size[route] = size
    now.distance[route] = distance
    now.latest_next[node] = instance.closes[kind]
    refresh_around(instance, chain, route, node, node)
    chain.change += cost_of(instance, chain, route)
    return True
