"""A group's routes into a replica's chain, and back."""

import math

import numpy as np

from vrptw_kernels.anneal.entry import add_route
from vrptw_kernels.anneal.layout import BLOCK, NO_KIND, UNPLACED, Arcs, Chain, Instance, Routes
from vrptw_kernels.anneal.replicas.layout import GROUP_ROUTES, Group
from vrptw_kernels.rules_compiled import mix
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.jit import helper, inline

_ABSENCE_PRICE = 1e30


@inline
def _clear_routes(instance: Instance, routes: Routes, first: int, step: int) -> None:
    for node in range(first, instance.first_start + GROUP_ROUTES, step):
        routes.route[node] = UNPLACED if node < instance.first_start else node - instance.first_start
        routes.place[node] = node if node < instance.stop_count else 0
        routes.next_place[node], routes.room[node] = 0, -1
    for route in range(first, GROUP_ROUTES, step):
        routes.kind[route], routes.size[route], routes.distance[route] = NO_KIND, 0, 0
        for measure in range(instance.load_count):
            routes.load[measure, route] = 0


@helper
def clear(instance: Instance, chain: Chain, first: int, step: int) -> None:
    """Any thread's share of what comes before `plant`."""
    _clear_routes(instance, chain.now, first, step)
    _clear_routes(instance, chain.saved, first, step)
    for stop in range(first, instance.stop_count, step):
        chain.price[stop] = min(instance.penalty[stop], _ABSENCE_PRICE)


@helper
def plant(group: Group, instance: Instance, arcs: Arcs, chain: Chain, key: int, replica: int) -> bool:
    """False if a route breaks a rule, or a required stop is on none."""
    chain.random = np.uint64(mix(key, 2 * replica) << 31 | mix(key, 2 * replica + 1))
    chain.route_count = chain.route_span = chain.route_limit = chain.pool_count = chain.steps = 0
    chain.cost, chain.best_missing = 0.0, -1  # No plan sets a record, so `best_cost` stays that of the start.
    for stop in range(instance.stop_count):
        chain.cost += instance.penalty[stop] if instance.penalty[stop] < math.inf else 0.0
    for kind in range(group.kind_count):
        chain.spare[kind] = group.vehicles[kind]
        chain.route_limit += group.vehicles[kind]
    first = 0
    for route in range(group.route_count):
        stops = instance.in_order[first : first + group.sizes[route]]
        if not add_route(instance, arcs, chain, group.kind_of[route], stops):
            return False
        first += group.sizes[route]
    chain.best_cost = chain.cost
    while first < instance.stop_count and instance.penalty[first] < math.inf:
        first += 1
    return first == instance.stop_count


@helper
def harvest(group: Group, chains: Array, first: int, count: int) -> None:
    """Writes the routes of the cheapest of these chains over the group's own."""
    cheapest = first
    for replica in range(first, first + count):
        cheapest = replica if chains[replica].cost < chains[cheapest].cost else cheapest
    chain, first_start = chains[cheapest], group.stop_count + -group.stop_count % BLOCK
    group.cost, group.change = chain.cost, chain.cost - chain.best_cost
    listed = group.route_count = 0
    for route in range(chain.route_span):
        if chain.now.kind[route] != NO_KIND:
            group.kind_of[group.route_count], group.sizes[group.route_count] = (
                chain.now.kind[route],
                chain.now.size[route],
            )
            group.route_count += 1
            node = chain.now.succ[first_start + route]
            while node < first_start:
                group.order[listed] = node
                listed, node = listed + 1, chain.now.succ[node]
