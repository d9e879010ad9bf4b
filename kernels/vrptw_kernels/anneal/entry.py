"""The compiled entry points. `annealer.py` validates their arguments and is what other code uses."""

import math

import numpy as np

from vrptw_kernels.anneal.costs import settle_step
from vrptw_kernels.anneal.crossing.breed import breed
from vrptw_kernels.anneal.crossing.layout import Crossover
from vrptw_kernels.anneal.journal import undo_step
from vrptw_kernels.anneal.layout import ADD_ROUTE, ANNEAL, BREED, NO_KIND, Arcs
from vrptw_kernels.anneal.pool import is_absent, recall
from vrptw_kernels.anneal.recreate import recreate
from vrptw_kernels.anneal.routes import can_open, join, open_route, refresh_route
from vrptw_kernels.anneal.rules import all_or_none
from vrptw_kernels.anneal.rules.hooks import Chain, Instance
from vrptw_kernels.anneal.step import accept, anneal
from vrptw_kernels.toolchain.compiling import kernel
from vrptw_kernels.toolchain.jit import helper
from vrptw_kernels.toolchain.records import Table


@helper
def insert_stops(instance: Instance, arcs: Arcs, chain: Chain, stops: np.ndarray) -> None:
    """Inserts those of the stops that are on no route, each in a step of its own."""
    for index in range(len(stops)):
        recall(instance, chain, stops[index])
        is_done = recreate(instance, arcs, chain, math.inf, True, False, 1.0)
        if instance.has_all_or_none and not (is_done and all_or_none.step_holds(instance, arcs, chain)):
            undo_step(instance, chain)
        if instance.has_splits:
            is_served = is_done and not is_absent(instance, chain.now, stops[index])
            if not (is_served and settle_step(instance, arcs, chain)):
                undo_step(instance, chain)
        accept(instance, chain)


@helper
def add_route(instance: Instance, arcs: Arcs, chain: Chain, kind: int, stops: np.ndarray) -> bool:
    """Adds a route, if it keeps every rule and a vehicle is spare."""
    if not can_open(chain, kind):
        return False
    node = start = open_route(instance, chain, kind)
    for index in range(len(stops)):
        recall(instance, chain, stops[index])
        join(chain, node, stops[index])
        node = stops[index]
    join(chain, node, start)
    if refresh_route(instance, arcs, chain, start - instance.first_start) and settle_step(instance, arcs, chain):
        if instance.has_splits:  # The plan so far may seem the better one, for lack of a part that this route brings.
            chain.best_missing = instance.stop_count + 1
        accept(instance, chain)
        return True
    undo_step(instance, chain)
    return False


@kernel
def run(
    instances: Table[Instance],
    arcs: Arcs,
    chains: Table[Chain],
    crossovers: Table[Crossover],
    task: int,
    count: int,
    temperature: float,
    stops: np.ndarray,
) -> bool:
    """Does any task, because each further entry point would compile all that it calls once more.

    It is compiled once for each layout of the records, which makes the two builds.
    """
    instance, chain = instances[0], chains[0]
    if task == ANNEAL:
        anneal(instance, arcs, chain, count, temperature)
    elif task == ADD_ROUTE:
        return add_route(instance, arcs, chain, count, stops)
    elif task == BREED:
        return breed(instance, arcs, chain, crossovers[0], count)
    else:
        insert_stops(instance, arcs, chain, stops)
    return True


@kernel
def list_routes(succ: np.ndarray, kinds: np.ndarray, first_start: int, stops: np.ndarray, ends: np.ndarray) -> bool:
    """Writes the stops of each route slot one after another, and where each slot's stops end."""
    count = 0
    for route in range(len(kinds)):
        node = succ[first_start + route]
        while kinds[route] != NO_KIND and node < first_start:
            stops[count] = node
            count += 1
            node = succ[node]
        ends[route] = count
    return True
