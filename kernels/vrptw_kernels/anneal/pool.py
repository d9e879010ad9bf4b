"""Stops that are on no route: the pending ones of the open step, and the pool of required ones left out."""

import math

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import NEIGHBOURS, UNPLACED, Chain, Instance, Routes
from vrptw_kernels.toolchain.jit import helper, inline

_REQUIRED_TRIES = 8
_OPTIONAL_TRIES = 16


@inline
def add_pending(chain: Chain, stop: int, anchor: int) -> None:
    """Queues a stop for insertion. The block of `anchor` is scanned for it, however far away that is."""
    chain.pending[chain.pending_count] = stop
    chain.pending_count += 1
    chain.is_pending[stop] = 1
    chain.anchor[stop] = anchor


@inline
def is_absent(instance: Instance, routes: Routes, stop: int) -> bool:
    """Whether its penalty is due."""
    return routes.route[stop] == UNPLACED


@inline
def charge_absence(instance: Instance, chain: Chain, stop: int, sign: float) -> None:
    if instance.penalty[stop] == math.inf:
        chain.owed += sign * chain.price[stop]
    else:
        chain.change += sign * chain.price[stop]


@helper
def recall(instance: Instance, chain: Chain, stop: int) -> None:
    """Gives a stop that is left out another try in this step."""
    if chain.now.route[stop] == UNPLACED and not chain.is_pending[stop]:
        add_pending(chain, stop, stop)
        charge_absence(instance, chain, stop, -1.0)


@helper
def recall_some(instance: Instance, chain: Chain, seed: int) -> None:
    """Recalls a few required stops from anywhere, and a few stops from around the seed."""
    tries = min(chain.pool_count, _REQUIRED_TRIES)
    first = below(chain, chain.pool_count)
    for index in range(tries):
        recall(instance, chain, chain.pool[(first + index) % chain.pool_count])
    if instance.has_optional or chain.pool_count > tries:
        enough = chain.pending_count + 1 + below(chain, _OPTIONAL_TRIES)
        for rank in range(min(instance.stop_count, NEIGHBOURS)):
            if chain.pending_count < enough and (rank == 0 or below(chain, 4) > 0):
                recall(instance, chain, instance.neighbours[seed, rank])


@helper
def update_pool(instance: Instance, chain: Chain) -> None:
    """Brings the pool in line with a step that is about to be kept."""
    count = 0
    for index in range(chain.pool_count):
        if not chain.is_pending[chain.pool[index]]:
            chain.pool[count] = chain.pool[index]
            count += 1
    for index in range(chain.pending_count):
        stop = chain.pending[index]
        if is_absent(instance, chain.now, stop) and instance.penalty[stop] == math.inf:
            chain.pool[count] = stop
            count += 1
    chain.pool_count = count


@inline
def raise_prices(chain: Chain) -> None:
    """The longer a required stop is absent, the more it is worth displacing others for it."""
    if chain.price_growth > 0.0:
        for index in range(chain.pool_count):
            stop = chain.pool[index]
            chain.price[stop] = min(chain.price[stop] + chain.price_growth, chain.price_ceiling)
