"""On the host: dealing a plan's routes into groups, and taking their new routes back."""

from typing import Any

from vrptw_kernels.anneal.chance import below
from vrptw_kernels.anneal.layout import BLOCK
from vrptw_kernels.anneal.replicas.layout import (
    GROUP_KINDS,
    GROUP_ROUTES,
    GROUP_STOPS,
    INNER,
    LAST,
    LAYERS,
    LOOSE,
    MOST_GROUP_ARCS,
    Group,
)
from vrptw_kernels.rules import UNLIMITED
from vrptw_kernels.toolchain.backend import Array
from vrptw_kernels.toolchain.jit import helper, kernel


@helper
def _list_items(links: Array, members: Array, part: Any, items: Array) -> int:
    """A part's routes and loose stops."""
    count = 0
    for index in range(part.first, part.first + part.count):
        stop = members[index]
        if links[stop].kind != INNER:
            items[count].first, items[count].size = stop, 0
            while stop != LAST:
                items[count].size += 1
                stop = links[stop].succ
            count += 1
    return count


@helper
def _measure_from_a_seed(deal: Any, links: Array, matrices: Array, part: Any, items: Array, count: int) -> None:
    item = items[below(deal, count)]
    seed = item.first
    for _ in range(below(deal, item.size)):
        seed = links[seed].succ
    row = part.matrix + links[seed].column * part.width
    for index in range(count):
        stop, nearest = items[index].first, UNLIMITED
        while stop != LAST:
            nearest = min(nearest, matrices[row + links[stop].column])
            stop = links[stop].succ
        items[index].remoteness = nearest


@helper
def _add_vehicle(group: Group, kind: int) -> int:
    """Returns the group's own number for the kind."""
    own = 0
    while own < group.kind_count and group.kinds[own] != kind:
        own += 1
    if own == group.kind_count:
        group.kinds[own], group.vehicles[own] = kind, 0
        group.kind_count += 1
    group.vehicles[own] += 1
    return own


@helper
def _fill(deal: Any, links: Array, items: Array, count: int, group: Group) -> int:
    """Takes the nearest items, and returns how many are left. Loose stops wait in `order` until the routes are in."""
    loose = group.stop_count = group.route_count = group.kind_count = 0
    while count > 0 and group.route_count < GROUP_ROUTES // 2 and group.kind_count < GROUP_KINDS:
        nearest = 0
        for index in range(count):
            nearest = index if items[index].remoteness < items[nearest].remoteness else nearest
        item, size = items[nearest], group.stop_count + loose
        if size + item.size > GROUP_STOPS or (size >= deal.least_stops and group.route_count >= deal.least_routes):
            break
        stop = item.first
        if links[stop].kind == LOOSE:
            group.order[loose] = stop
            loose += 1
        else:
            group.sizes[group.route_count] = item.size
            group.kind_of[group.route_count] = _add_vehicle(group, links[stop].kind)
            group.route_count += 1
            while stop != LAST:
                group.stops[group.stop_count] = stop
                group.stop_count += 1
                stop = links[stop].succ
        count -= 1
        item.first, item.size, item.remoteness = items[count].first, items[count].size, items[count].remoteness
    for index in range(loose):
        group.stops[group.stop_count + index] = group.order[index]
    group.stop_count += loose
    return count


@helper
def _equip(deal: Any, links: Array, fleet: Array, part: Any, group: Group) -> None:
    for _ in range(deal.spares):
        kind = below(deal, len(fleet))
        if fleet[kind].spare > 0 and group.kind_count < GROUP_KINDS:
            fleet[kind].spare -= 1
            _add_vehicle(group, kind)
    if group.kind_count == 0:  # An instance needs a kind, even with no vehicle of it.
        group.vehicles[_add_vehicle(group, 0)] = 0
    for index in range(group.stop_count):
        group.columns[index] = links[group.stops[index]].column
    for own in range(group.kind_count):
        group.columns[group.stop_count + 2 * own] = fleet[group.kinds[own]].start
        group.columns[group.stop_count + 2 * own + 1] = fleet[group.kinds[own]].end
    places = group.stop_count + 2 * group.kind_count
    group.matrix, group.timings, group.width = part.matrix, part.timings, part.width
    group.first_arc, group.stride = deal.arc_count, places + -places % BLOCK
    deal.arc_count += LAYERS * places * group.stride


@kernel
def deal_groups(
    deals: Array, links: Array, members: Array, parts: Array, matrices: Array, fleet: Array, items: Array, groups: Array
) -> bool:
    """False if there was no room for some routes, which then sit the round out."""
    deal = deals[0]
    deal.group_count = 0
    first = below(deal, len(parts))
    for number in range(first, first + len(parts)):
        part = parts[number % len(parts)]
        count = _list_items(links, members, part, items)
        while count > 0:
            if deal.group_count == deal.group_room or deal.arc_count + MOST_GROUP_ARCS > deal.arc_room:
                return False
            _measure_from_a_seed(deal, links, matrices, part, items, count)
            count = _fill(deal, links, items, count, groups[deal.group_count])
            _equip(deal, links, fleet, part, groups[deal.group_count])
            deal.group_count += 1
    return True


@helper
def _is_well_formed(group: Group, harvest: Group, seen: Array) -> bool:
    if not 0 <= harvest.route_count <= GROUP_ROUTES:
        return False
    for index in range(group.stop_count):
        seen[index] = 0
    index = 0
    for route in range(harvest.route_count):
        own, size = harvest.kind_of[route], harvest.sizes[route]
        if not (0 <= own < group.kind_count and group.vehicles[own] > 0 and 0 < size <= group.stop_count - index):
            return False
        group.vehicles[own] -= 1
        for _ in range(size):
            if not 0 <= harvest.order[index] < group.stop_count or seen[harvest.order[index]]:
                return False
            seen[harvest.order[index]] = 1
            index += 1
    return True


@kernel
def take_back(groups: Array, harvests: Array, links: Array, fleet: Array) -> bool:
    """False if a harvest makes no sense. Nothing that a card wrote is used as an index before it is checked."""
    for number in range(len(groups)):
        group, harvest = groups[number], harvests[number]
        if not _is_well_formed(group, harvest, group.columns):
            return False
        for index in range(group.stop_count):
            links[group.stops[index]].succ, links[group.stops[index]].kind = LAST, LOOSE
        for own in range(group.kind_count):
            fleet[group.kinds[own]].spare += group.vehicles[own]
        first = 0
        for route in range(harvest.route_count):
            links[group.stops[harvest.order[first]]].kind = group.kinds[harvest.kind_of[route]]
            for index in range(first + 1, first + harvest.sizes[route]):
                stop = group.stops[harvest.order[index]]
                links[group.stops[harvest.order[index - 1]]].succ, links[stop].kind = stop, INNER
            first += harvest.sizes[route]
    return True
