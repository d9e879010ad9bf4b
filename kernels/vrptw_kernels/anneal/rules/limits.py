"""The limits on a route's totals, which are always at hand."""

from vrptw_kernels.anneal.layout import Instance
from vrptw_kernels.data import RoutingData
from vrptw_kernels.rules import UNLIMITED
from vrptw_kernels.toolchain.jit import inline


def any_limit_binds(data: RoutingData) -> bool:
    return bool((data.fleet.max_distance < UNLIMITED).any() or (data.fleet.max_stops < data.stop_count).any())


@inline
def within_limits(instance: Instance, kind: int, distance: int, size: int) -> bool:
    """For a route of this length and number of stops."""
    return distance <= instance.max_distance[kind] and size <= instance.max_stops[kind]
