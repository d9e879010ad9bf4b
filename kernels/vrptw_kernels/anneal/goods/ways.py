"""An arc, with or without a reload."""

from typing import NamedTuple

from vrptw_kernels.anneal.goods.layout import DIRECT
from vrptw_kernels.anneal.layout import Arcs, Instance
from vrptw_kernels.anneal.priced.terms import leg, leg_in, start_after
from vrptw_kernels.rules import FORBIDDEN
from vrptw_kernels.toolchain.jit import inline


class Way(NamedTuple):
    via: int
    distance: int
    drive: int  # In all.
    to_reload: int


@inline
def way(instance: Instance, arcs: Arcs, kind: int, origin: int, via: int, destination: int) -> Way:
    if via == DIRECT:
        distance, drive = leg(instance, arcs, kind, origin, destination)
        return Way(via, distance + 0, drive, 0)
    depot = instance.reload_place[via - instance.stop_count]
    there, inward = leg_in(instance, arcs, kind, origin, depot)
    onward, outward = leg(instance, arcs, kind, depot, destination)
    return Way(via, min(there + onward, FORBIDDEN), min(inward + outward, FORBIDDEN), inward)


@inline
def reloaded_at(instance: Instance, via: int, arrival: int, release: int) -> int:
    """When the depot can be left again, with goods that are released then."""
    return start_after(instance, via, max(arrival, release - instance.service[via])) + instance.service[via]


@inline
def arrival_by(instance: Instance, leaves: int, taken: Way, release: int) -> int:
    if taken.via == DIRECT:
        return leaves + taken.drive
    return reloaded_at(instance, taken.via, leaves + taken.to_reload, release) + taken.drive - taken.to_reload


@inline
def may_go_by(instance: Instance, kind: int, via: int) -> bool:
    return via == DIRECT or instance.reloads_at[kind, via - instance.stop_count] != 0


@inline
def numbered_via(instance: Instance, number: int) -> int:
    """From 0, which is none, to `reload_count`."""
    return DIRECT if number == 0 else instance.stop_count + number - 1
