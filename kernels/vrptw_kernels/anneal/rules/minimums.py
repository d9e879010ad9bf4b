"""The least number of stops that a vehicle must make. The stops that the fleet lacks for that are its *shortfall*."""

from vrptw_kernels.anneal.layout import IntByKind, Routes, RuleData
from vrptw_kernels.anneal.rich_layout import RichChain, RichInstance
from vrptw_kernels.toolchain.jit import helper, inline


class MinimumsInstance(RichInstance, optional=True):
    has_minimums: bool
    min_stops: IntByKind


class MinimumsChain(RichChain, optional=True):
    shortfall: int
    best_shortfall: int
    shortfall_price: float
    fills_minimums: bool  # The order that is being placed may only go to a vehicle that lacks stops.


def prepare(instance: MinimumsInstance, data: RuleData) -> None:
    if data.fleet.min_stops.any():
        instance.has_minimums = True


@inline
def lacks_stops(instance: MinimumsInstance, chain: MinimumsChain, route: int) -> bool:
    return chain.now.size[route] < instance.min_stops[chain.now.kind[route]]


@inline
def _towards_minimum(instance: MinimumsInstance, routes: Routes, route: int) -> int:
    return min(routes.size[route], instance.min_stops[routes.kind[route]]) if routes.size[route] > 0 else 0


@helper
def shortfall_change(instance: MinimumsInstance, chain: MinimumsChain) -> int:
    """Returns the open step's effect on the shortfall."""
    change = 0
    for index in range(chain.touched_count):
        route = chain.touched[index]
        change += _towards_minimum(instance, chain.saved, route) - _towards_minimum(instance, chain.now, route)
    return change
