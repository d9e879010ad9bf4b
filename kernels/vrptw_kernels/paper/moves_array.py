"""Move evaluation for all neighbours of all chains at once."""

from typing import Any

from vrptw_kernels.paper.network import INFEASIBLE, Moves, Network, RouteTimes
from vrptw_kernels.paper.schedule_array import time_on_the_way
from vrptw_kernels.toolchain.backend import Array


class _Batch:
    """Looks up entries by cell: an index into the flattened rows."""

    def __init__(self, xp: Any, network: Network, schedule: RouteTimes, cells: Array, moves: Moves) -> None:
        self.xp, self.network, self.schedule, self.length = xp, network, schedule, moves.length
        self.width = schedule.rows.shape[1]
        self.places, self.departure, self.latest, self.load = (
            table.reshape(-1) for table in (schedule.rows, schedule.departure, schedule.latest, schedule.load)
        )
        self._rows = self.places * network.distance.shape[1]  # One index is quicker than two.
        chains = xp.arange(cells.shape[0])[:, None]
        self.first, self.second = cells[chains, moves.first], cells[chains, moves.second]
        self.first_end, self.second_end = (self._last_cell(cell) for cell in (self.first, self.second))
        self.same_route = self.first_end == self.second_end

    def _last_cell(self, cell: Array) -> Array:
        row = cell // self.width
        return row * self.width + self.schedule.size[row]

    def distance(self, origin: Array, destination: Array) -> Array:
        return self.network.distance.reshape(-1)[self._rows[origin] + self.places[destination]].astype("int64")

    def arrival(self, departure: Array, origin: Array, destination: Array) -> Array:
        return departure + self.network.duration.reshape(-1)[self._rows[origin] + self.places[destination]]

    def can_join(self, departure: Array, origin: Array, destination: Array) -> Array:
        return self.arrival(departure, origin, destination) <= self.latest[destination]


def _tail_exchanges(batch: _Batch) -> Array:
    one, other, load = batch.first, batch.second, batch.load
    fits = batch.can_join(batch.departure[one], one, other + 1) & batch.can_join(batch.departure[other], other, one + 1)
    shift = (load[batch.second_end] - load[other]) - (load[batch.first_end] - load[one])
    fits = fits & (load[batch.first_end] + shift <= batch.network.capacity)
    fits = fits & (load[batch.second_end] - shift <= batch.network.capacity)
    changes_nothing = (one == batch.first_end) & (other == batch.second_end)
    changes_nothing = changes_nothing | ((one % batch.width == 0) & (other % batch.width == 0))
    delta = batch.distance(one, other + 1) + batch.distance(other, one + 1)
    delta = delta - batch.distance(one, one + 1) - batch.distance(other, other + 1)
    return batch.xp.where(fits & ~batch.same_route & ~changes_nothing, delta, INFEASIBLE)


def _through_string(batch: _Batch, departure: Array, last: Array, longest: int) -> Array:
    """Departure from the moved string when `second` is left at `departure`; INFEASIBLE if it is late."""
    xp, network, origin = batch.xp, batch.network, batch.second
    for offset in range(longest):
        cell = xp.minimum(batch.first + offset, last)
        place, arrival = batch.places[cell], batch.arrival(departure, origin, cell)
        leaves = xp.maximum(arrival, network.ready[place]) + network.service[place]
        departure = xp.where(
            offset < batch.length, xp.where(arrival <= network.due[place], leaves, INFEASIBLE), departure
        )
        origin = cell
    return departure


def _through_stretch(batch: _Batch, arrival: Array, first: Array, last: Array) -> Array:
    """Departure from the cells `first` to `last` of one row after this arrival; INFEASIBLE if it is late."""
    xp, network, rows = batch.xp, batch.network, batch.schedule.rows
    reach = time_on_the_way(xp, network, rows)
    row, positions = first // batch.width, xp.arange(batch.width)
    inside = (positions >= (first % batch.width)[:, :, None]) & (positions <= (last % batch.width)[:, :, None])
    earliest = xp.max(xp.where(inside, (network.ready[rows] - reach)[row], -INFEASIBLE), axis=2)
    latest = xp.min(xp.where(inside, (network.due[rows] - reach)[row], INFEASIBLE), axis=2)
    lead = arrival - reach.reshape(-1)[first]
    leaves = xp.maximum(lead, earliest) + reach.reshape(-1)[last] + network.service[batch.places[last]]
    return xp.where(lead <= latest, leaves, INFEASIBLE)


def _fits_inside_route(batch: _Batch, before: Array, last: Array, longest: int) -> Array:
    target = batch.second
    skipped = _through_stretch(batch, batch.arrival(batch.departure[before], before, last + 1), last + 1, target)
    forward = batch.can_join(_through_string(batch, skipped, last, longest), last, target + 1)
    moved = _through_string(batch, batch.departure[target], last, longest)
    skipped = _through_stretch(batch, batch.arrival(moved, last, target + 1), target + 1, before)
    return ((target > last) & forward) | ((target < before) & batch.can_join(skipped, before, last + 1))


def _or_opts(batch: _Batch, longest: int, inside_route: bool) -> Array:
    xp, first, target = batch.xp, batch.first, batch.second
    is_string = (first % batch.width > 0) & (first + batch.length - 1 <= batch.first_end)
    before, last = (
        xp.where(is_string, first - 1, first),
        xp.where(is_string, first + xp.maximum(batch.length, 1) - 1, first),
    )
    fits = batch.can_join(batch.departure[before], before, last + 1)
    fits = fits & batch.can_join(_through_string(batch, batch.departure[target], last, longest), last, target + 1)
    fits = fits & (batch.load[batch.second_end] + batch.load[last] - batch.load[before] <= batch.network.capacity)
    changes_nothing = (before % batch.width == 0) & (last == batch.first_end) & (batch.second_end % batch.width == 0)
    fits = fits & ~batch.same_route & ~changes_nothing
    if inside_route:
        fits = fits | (batch.same_route & _fits_inside_route(batch, before, last, longest))
    delta = batch.distance(before, last + 1) + batch.distance(target, first) + batch.distance(last, target + 1)
    delta = delta - batch.distance(before, first) - batch.distance(last, last + 1) - batch.distance(target, target + 1)
    return xp.where(is_string & fits, delta, INFEASIBLE)


def move_deltas(
    xp: Any, network: Network, schedule: RouteTimes, cells: Array, moves: Moves, longest: int, inside_route: bool
) -> Array:
    """The change in distance of each move, int64 [chains, moves]; INFEASIBLE if it breaks a rule or changes nothing.

    `schedule` holds the rows of all chains, and `cells` [chains, nodes] says where each node is in them.
    """
    batch = _Batch(xp, network, schedule, cells, moves)
    return xp.where(moves.length == 0, _tail_exchanges(batch), _or_opts(batch, longest, inside_route))
